"""The viewer's web server, and who may use it."""

import logging
import re
import secrets
import socket
from typing import Self

from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException
from werkzeug.serving import make_server

from seisml.errors import InputError, SeismlError, describe_failure
from seisml.viewer.background import NotReady
from seisml.viewer.label_file import EditConflict
from seisml.viewer.layers.base import NotFound
from seisml.viewer.numbered_routes import numbered_routes
from seisml.viewer.routes import routes
from seisml.viewer.session import Viewer

_LOOPBACK = "127.0.0.1"
# Any port, because a tunnel's near end may differ from ours.
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?")
_STATUSES: dict[type[Exception], int] = {NotReady: 202, NotFound: 404, EditConflict: 409}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server:
    def __init__(self, viewer: Viewer, port: int | None) -> None:
        token = secrets.token_hex(16)
        app = Flask(__name__, static_url_path=f"/{token}/static")
        app.config["MAX_CONTENT_LENGTH"] = 20_000_000
        _guard(app, token)
        for site in (routes(viewer), numbered_routes(viewer)):
            app.register_blueprint(site, url_prefix=f"/{token}")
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
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        response.headers["Cache-Control"] = "no-store"
        return response

    def explain(error: Exception) -> Response:
        if isinstance(error, HTTPException):
            return Response(error.description, error.code, mimetype="text/plain")
        if status := _STATUSES.get(type(error)):
            return Response(str(error), status, mimetype="text/plain")
        if isinstance(error, RecursionError):
            return Response("The request is nested too deeply.", 400, mimetype="text/plain")
        status = 400 if isinstance(error, InputError) else 500
        return Response(describe_failure(error), status, mimetype="text/plain")

    kinds: list[type[Exception]] = [HTTPException, SeismlError, OSError, RecursionError]
    for kind in (*kinds, *_STATUSES):
        app.register_error_handler(kind, explain)
