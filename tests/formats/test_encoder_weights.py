"""Fetch the encoder's weights from a stand-in for the model hub, on loopback."""

import hashlib
import http.server
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from safetensors.numpy import save

from seisml.formats.encoder_weights import REVISIONS

BODY = save({"a": np.ones(3), "b": np.zeros(2)})


def fetch(port, seconds=None, **more):
    settings = (
        f"w.SHA256 = '{hashlib.sha256(BODY).hexdigest()}'"
        + f"; w._TIMEOUT_SECONDS = {seconds}" * bool(seconds)
    )
    code = f"from seisml.formats import encoder_weights as w; {settings}; print(len(w.read_weights(None)))"
    hub = {
        "HF_ENDPOINT": f"http://127.0.0.1:{port}",
        "HF_HOME": "home",
        "HF_HUB_CACHE": "hub",
        "HF_HUB_OFFLINE": "0",
        "HF_HUB_DISABLE_XET": "1",
        "NO_PROXY": "127.0.0.1",
    }
    environment = {k: v for k, v in os.environ.items() if not k.startswith("HF_")} | hub | more
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, timeout=40
    )
    return done.stdout + done.stderr


@contextmanager
def hub(status=lambda request: 200, **headers):
    """Yield the port, and the path and the authorization of each request."""
    asked = []

    class Hub(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            asked.append((self.path, self.headers["Authorization"]))
            self.send_response(status(self))
            usual = {"X-Repo-Commit": REVISIONS[0], "ETag": '"1"', "Content-Length": len(BODY)}
            for header in (usual | headers).items():
                self.send_header(*header)
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            self.wfile.write(BODY)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.server_port, asked
        server.shutdown()


def test_one_revision_is_fetched_once_and_checked_and_no_token_is_sent_unasked():
    with hub() as (port, asked):
        assert fetch(port, HF_TOKEN="mine").startswith("2\n")
        assert set(asked) == {
            (f"/facebook/dinov2-small/resolve/{REVISIONS[0]}/model.safetensors", None)
        }
        asked.clear()
        next(Path("hub").rglob("model.safetensors")).write_bytes(BODY[:20])
        assert "damaged or half downloaded" in fetch(port) and not asked


def test_a_slow_mirror_that_needs_a_token_and_serves_only_main():
    def status(request):
        time.sleep(6 * (len(asked) == 1))
        return (
            401
            if request.headers["Authorization"] != "Bearer mine"
            else 200
            if "/main/" in request.path
            else 404
        )

    with hub(status) as (port, asked):
        assert fetch(port, HF_TOKEN="mine").startswith("2\n")


def test_a_hub_or_a_file_host_that_never_answers_is_given_up():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        assert "Hugging Face cannot be reached" in fetch(port, 1)
        with hub(lambda request: 302, Location=f"http://127.0.0.1:{port}/file") as (front, _):
            assert "Hugging Face cannot be reached" in fetch(front, 1)
