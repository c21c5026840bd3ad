"""The viewer's web server. Requests name volumes and files by number or role, never by path."""

import logging
import re
import secrets
import socket
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException
from werkzeug.serving import make_server

from seisml.errors import InputError, SeismlError, describe_failure
from seisml.viewer.picks import EditConflict, PolygonFile
from seisml.viewer.scene import Scene

_LOOPBACK = "127.0.0.1"
# Any port, because a tunnel's near end may differ from ours.
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server:
    def __init__(
        self, scene: Scene, contents: dict, files: Mapping[str, PolygonFile], port: int | None
    ) -> None:
        token = secrets.token_hex(16)
        app = Flask(__name__, static_url_path=f"/{token}/static")
        app.config["MAX_CONTENT_LENGTH"] = 20_000_000
        _guard(app, token)
        _route(app, f"/{token}", scene, contents, files)
        logging.getLogger("werkzeug").setLevel(logging.ERROR)  # request lines hold the token
        try:
            listener = socket.create_server((_LOOPBACK, port or 0))
        except OSError:
            raise InputError(
                f"Port {port} is in use or not allowed. Choose another --port."
            ) from None
        with listener:
            self.port = listener.getsockname()[1]
            self._server = make_server(
                _LOOPBACK, self.port, app, threaded=True, fd=listener.fileno()
            )
        self.address = f"http://{_LOOPBACK}:{self.port}/{token}/"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self._server.server_close()

    def serve(self) -> None:
        self._server.serve_forever()


def _guard(app: Flask, token: str) -> None:
    @app.before_request
    def check() -> None:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not _LOCAL_HOST.fullmatch(host):
            abort(403, "The viewer answers only to localhost. Reach it through an SSH tunnel.")
        if origin != f"http://{host}" and (origin or request.method not in ("GET", "HEAD")):
            abort(403, "The request did not come from the viewer's own page.")
        if not secrets.compare_digest(request.path.split("/")[1].encode(), token.encode()):
            abort(403, "Open the whole address that 'seisml view' printed.")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    def explain(error: Exception) -> Response:
        if isinstance(error, HTTPException):
            return Response(error.description, error.code, mimetype="text/plain")
        if isinstance(error, EditConflict):
            return Response(str(error), 409, mimetype="text/plain")
        status = 400 if isinstance(error, InputError) else 500
        return Response(describe_failure(error), status, mimetype="text/plain")

    for kind in (HTTPException, EditConflict, SeismlError, OSError):
        app.register_error_handler(kind, explain)


def _route(
    app: Flask, root: str, scene: Scene, contents: dict, files: Mapping[str, PolygonFile]
) -> None:
    @app.get(f"{root}/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get(f"{root}/survey")
    def survey() -> dict:
        return contents

    @app.get(f"{root}/<any(volume, horizon, matches):kind>/<int:number>/<int:axis>/<int:index>")
    def layer(kind: str, number: int, axis: int, index: int) -> Response:
        counts = {"volume": scene.stacks, "horizon": scene.horizons, "matches": scene.pair[:1]}
        if number >= len(counts[kind]) or axis > 2 or index >= scene.grid.shape[axis]:
            abort(404, "There is no such slice.")
        if kind == "matches":
            values = scene.matches(files["crossplot"].polygons(), axis, index)
        else:
            values = (scene.slice if kind == "volume" else scene.horizon)(number, axis, index)
        stored = np.ascontiguousarray(values, "<f4").tobytes()
        return Response(stored, mimetype="application/octet-stream")

    @app.route(f"{root}/polygons/<role>", methods=["GET", "PUT"])
    def polygons(role: str) -> dict[str, Any]:
        if role not in files:
            abort(404, "The viewer was not started with such a file.")
        if request.method != "PUT":
            return files[role].state()
        body = request.get_json()
        if not isinstance(body, dict) or not isinstance(body.get("polygons"), list):
            abort(400, "Expected polygons and a revision.")
        return {"revision": files[role].save(body["polygons"], body.get("revision"))}
