"""What the page may ask for. Requests name volumes and files by number or role, never by path."""

import hashlib
import json
from typing import Any

import numpy as np
from flask import Blueprint, Response, abort, current_app, request

from seisml.viewer.layers.base import Layer, LayerData, NotFound
from seisml.viewer.runs import FinishedRun
from seisml.viewer.scene import MapSlice, Slice
from seisml.viewer.session import Session, Viewer

_RUN_REQUEST_BYTES = 200
_MOST_CORNERS = 200
_REPORT_POLICY = (
    "sandbox allow-scripts; default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'; frame-ancestors 'none'"
)


def routes(viewer: Viewer) -> Blueprint:
    site = Blueprint("viewer", __name__)
    _browsing(site, viewer)
    _labelling(site, viewer)
    _running(site, viewer)
    return site


def binary(content: bytes) -> Response:
    return Response(content, mimetype="application/octet-stream")


def _layer_response(data: LayerData) -> Response:
    """Send a line of JSON, and then the values. Padding aligns them for a typed array."""
    is_bytes = data.values.dtype == np.uint8
    about = json.dumps((data.about or {}) | {"isBytes": bool(is_bytes)})
    values = np.ascontiguousarray(data.values, "u1" if is_bytes else "<f4")
    return binary(f"{about}{' ' * (-(len(about) + 1) % 4)}\n".encode() + values.tobytes())


def _corners() -> np.ndarray:
    try:
        corners = np.array(request.args.get("corners", "").split(","), float).reshape(-1, 2)
    except ValueError:
        corners = np.empty((0, 2))
    if not 2 <= len(corners) <= _MOST_CORNERS:
        abort(400, f"An arbitrary line needs from 2 to {_MOST_CORNERS} corners.")
    return corners


def _asked_slice(session: Session) -> Slice:
    kind = request.args.get("slice", "")
    if kind == "path":
        return session.scene.path(_corners())[0]
    return session.slice_at(
        kind, request.args.get("at", np.nan, float), request.args.get("along", "")
    )


def _layer(session: Session, kind: str) -> Layer:
    if kind not in session.layers:
        raise NotFound("There is no such layer.")
    return session.layers[kind]


def _browsing(site: Blueprint, viewer: Viewer) -> None:
    @site.get("/")
    def page() -> Response:
        return current_app.send_static_file("index.html")

    @site.get("/geometry")
    def geometry() -> dict[str, Any]:
        return viewer.session().describe()

    @site.get("/contents")
    def contents() -> dict[str, Any]:
        return viewer.session().contents()

    @site.get("/layer/<kind>")
    def layer(kind: str) -> Response:
        session, which = viewer.session(), request.args.get("which", "")
        return _layer_response(_layer(session, kind).read(which, _asked_slice(session)))

    @site.get("/overview/<kind>")
    def overview(kind: str) -> Response:
        which = request.args.get("which", "")
        return _layer_response(_layer(viewer.session(), kind).overview(which))

    @site.get("/path")
    def path() -> dict[str, Any]:
        place, distances = viewer.session().scene.path(_corners())
        return {
            "rows": place.rows.tolist(),
            "columns": place.columns.tolist(),
            "step": distances.step,
        }

    @site.get("/voxel/<int:row>/<int:column>")
    def voxel(row: int, column: int) -> dict[str, Any]:
        """Return a voxel's place and values. It lies at the level ``z``, or on the asked map."""
        session = viewer.session()
        scene, grid, level = session.scene, session.scene.grid, request.args.get("z", None, float)
        if row >= grid.shape[0] or column >= grid.shape[1]:
            raise NotFound("There is no such voxel.")
        if level is None and isinstance(place := _asked_slice(session), MapSlice):
            sample = scene.samples_on(place)[row // scene.strides[0], column // scene.strides[1]]
        else:
            sample = np.rint(grid.z.position(np.nan if level is None else level))
        lines = np.array([grid.inlines.value(row), grid.crosslines.value(column)], float)
        geometry = grid.line_paths or grid.geometry
        return {
            "z": float(grid.z.first + grid.z.step * sample) if np.isfinite(sample) else None,
            "xy": geometry and geometry.to_map(lines).tolist(),
            "values": scene.values_at(session.volumes.stacks, row, column, float(sample)),
        }

    @site.get("/crossplot/<int:x>/<int:y>")
    def crossplot(x: int, y: int) -> dict[str, Any]:
        session = viewer.session()
        if not session.selections:
            raise NotFound("A crossplot needs two volumes.")
        return session.selections.histogram(x, y) | {"command": session.crossplot_command(x, y)}

    @site.get("/news")
    def news() -> dict[str, Any]:
        """Return enough for the page to notice any change. ``contents`` is only a digest."""
        state, session = viewer.run.state(), viewer.session()
        return {
            "revisions": {role: file.current().revision for role, file in viewer.files.items()},
            "run": None if session.cannot_learn else state,
            "contents": hashlib.sha256(json.dumps(session.contents()).encode()).hexdigest(),
        }


def _labelling(site: Blueprint, viewer: Viewer) -> None:
    @site.route("/polygons/<role>", methods=["GET", "PUT"])
    def polygons(role: str) -> dict[str, Any]:
        if role not in viewer.files:
            raise NotFound("The viewer was not started with such a file.")
        file, remaining = viewer.files[role], viewer.remaining if role == "slices" else None
        if request.method != "PUT":
            return file.state(remaining)
        body = request.get_json()
        if not isinstance(body, dict) or not isinstance(body.get("polygons"), list):
            abort(400, "Expected polygons and a revision.")
        facies, picks = body.get("facies"), body.get("picks")
        if not isinstance(facies, list | None) or not isinstance(picks, list | None):
            abort(400, "Expected lists of facies and of picks.")
        saved = file.save(body["polygons"], body.get("revision"), facies, picks)
        counts = remaining(saved) if remaining else None
        return {"revision": saved.revision, "digest": saved.digest, "remaining": counts}

    @site.post("/tracking")
    def prepare_tracking() -> dict[str, Any]:
        if tracking := viewer.session().horizons.tracking:
            tracking.prepare()
        return {}


def _running(site: Blueprint, viewer: Viewer) -> None:
    @site.route("/run", methods=["GET", "POST", "DELETE"])
    def whole_survey() -> dict[str, Any]:
        session = viewer.session()
        if session.cannot_learn:
            raise NotFound(session.cannot_learn)
        if request.method == "POST":
            refusal = "A run takes only its effort, or the number of a run to update."
            if not 0 < (request.content_length or 0) <= _RUN_REQUEST_BYTES:
                abort(413, refusal)
            body, labels = request.get_json(), viewer.labels.current()
            if not isinstance(body, dict) or list(body) not in (["effort"], ["update"]):
                abort(400, refusal)
            if "update" in body:
                viewer.run.correct(session.results.run(body["update"]).run, labels)
            else:
                viewer.run.train(body["effort"], labels)
        elif request.method == "DELETE":
            viewer.run.cancel()
        return viewer.run.state()

    @site.delete("/runs/<int:number>")
    def delete_run(number: int) -> dict[str, Any]:
        if viewer.run.state()["status"] == "running":
            abort(400, "Wait for the current run to finish, since it may need this one.")
        viewer.folder.delete(viewer.session().results.run(number).run)
        return {}

    @site.get("/runs/<int:number>/report")
    def run_report(number: int) -> Response:
        return report_of(viewer.session().results.run(number).run)


def report_of(run: FinishedRun | None) -> Response:
    if run is None or run.report is None:
        raise NotFound("No run has finished yet.")
    response = Response(run.report.read_bytes(), mimetype="text/html")
    # Its own origin, so that nothing in it can use the viewer.
    response.headers["Content-Security-Policy"] = _REPORT_POLICY
    return response
