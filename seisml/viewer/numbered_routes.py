"""The routes that name a slice by the number of an axis and an index, as scripts use them.

Axes 0 to 2 are the survey's. Any more are the surfaces along the horizons that were given as
files. The volumes are those given, and then the facies and the confidence of the latest run.
"""

import json
from typing import Any

import numpy as np
from flask import Blueprint, Response, abort

from seisml.engine.stack import Stack
from seisml.viewer.background import NotReady
from seisml.viewer.layers.base import NotFound
from seisml.viewer.layers.preview import Preview
from seisml.viewer.routes import binary, report_of
from seisml.viewer.scene import MapSlice, Slice, VerticalSlice
from seisml.viewer.session import Session, Viewer

_SLICE = "<int:axis>/<int:index>"


def _slice(session: Session, axis: int, index: int) -> Slice:
    scene, series = session.scene, [session.scene.levels, *session.horizons.given_surfaces]
    counts = [*scene.grid.shape[:2], *(surfaces.axis.count for surfaces in series)]
    if axis >= len(counts) or index >= counts[axis]:
        raise NotFound("There is no such slice.")
    if axis < 2:
        return scene.line(axis, index)
    own = series[axis - 2]
    return MapSlice(own, float(own.axis.first + index * own.axis.step))


def _stacks(session: Session) -> list[Stack]:
    return [
        *session.volumes.stacks,
        *(s for run in session.results.runs()[-1:] for s in run.stacks),
    ]


def _preview(session: Session) -> Preview:
    if session.preview is None:
        raise NotFound(session.cannot_learn)
    return session.preview


def numbered_routes(viewer: Viewer) -> Blueprint:
    site = Blueprint("numbered", __name__)

    @site.get("/survey")
    def survey() -> dict[str, Any]:
        session = viewer.session()
        volumes, selections = session.volumes.describe(), session.selections
        latest = [one for run in session.results.runs()[-1:] for one in run.appearances]
        stride = {"stride": session.scene.strides[2]}
        found = session.describe() | {
            "surfaces": [one.describe() | stride for one in session.horizons.given_surfaces],
            "volumes": volumes + latest,
            "given": len(volumes),
            "horizons": list(session.horizons.given),
            "wells": session.layers["wells"].describe(),
            "crossplot": selections and selections.histogram(*selections.pair),
        }
        return found | (
            {"command": session.crossplot_command(*selections.pair)} if selections else {}
        )

    @site.get(f"/<any(volume, horizon, matches):kind>/<int:number>/{_SLICE}")
    def layer(kind: str, number: int, axis: int, index: int) -> Response:
        session = viewer.session()
        place, horizons = _slice(session, axis, index), list(session.horizons.given.values())
        if kind == "volume" and number < len(stacks := _stacks(session)):
            values = session.scene.read(stacks[number], place)
        elif kind == "horizon" and number < len(horizons):
            values = session.horizons.on_slice(horizons[number], place)
        elif kind == "matches" and number == 0 and session.selections:
            values = session.selections.read("", place).values
        else:
            raise NotFound("There is no such slice.")
        return binary(np.ascontiguousarray(values, "<f4").tobytes())

    @site.get(f"/values/{_SLICE}/<int:first>/<int:second>")
    def values(axis: int, index: int, first: int, second: int) -> dict[str, Any]:
        session = viewer.session()
        scene, place = session.scene, _slice(session, axis, index)
        free = [shown for n, shown in enumerate(scene.shown) if n != min(axis, 2)]
        if first >= len(free[0]) or second >= len(free[1]):
            raise NotFound("There is no such voxel.")
        if isinstance(place, VerticalSlice):
            row, column, sample = place.rows[first], place.columns[first], free[1][second]
        else:
            row, column = free[0][first], free[1][second]
            sample = scene.samples_on(place)[first, second]
        level = float(scene.grid.z.value(sample)) if np.isfinite(sample) else None
        return {"z": level, "values": scene.values_at(_stacks(session), row, column, sample)}

    @site.get(f"/preview/{_SLICE}")
    def preview(axis: int, index: int) -> Response:
        """Send a line of JSON, a byte for each voxel's facies, and one for its uncertainty."""
        session = viewer.session()
        planes, about = _preview(session).read("", _slice(session, axis, index))
        if about and not about["isFinal"]:
            raise NotReady("encoding")
        return binary(json.dumps(about).encode() + b"\n" + planes.tobytes())

    @site.get(f"/outlines/{_SLICE}")
    def outlines(axis: int, index: int) -> dict[str, Any]:
        session = viewer.session()
        if not isinstance(place := _slice(session, axis, index), VerticalSlice):
            abort(400, "A prediction can be accepted on an inline or a crossline.")
        return _preview(session).as_labels(place)

    @site.get("/next-line")
    def next_line() -> dict[str, int]:
        return _preview(viewer.session()).next_line()

    @site.get("/report")
    def report() -> Response:
        return report_of(next((one.run for one in viewer.session().results.runs()[-1:]), None))

    return site
