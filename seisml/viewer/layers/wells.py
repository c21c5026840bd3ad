"""Wells, with their logs and tops."""

from typing import Any

import numpy as np

from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.wells.tops import read_tops
from seisml.options.labels import WellOptions
from seisml.reports.painting import robust_range
from seisml.running.wells import read_well, well_entries
from seisml.survey.grid import Grid
from seisml.survey.well import Well, course_on_map, positions_at, tie
from seisml.units import is_time
from seisml.viewer.layers.base import Layer


class Wells(Layer):
    """The page draws them from their description, whose voxels are indices of the window."""

    def __init__(self, options: WellOptions, stack: Stack) -> None:
        self._drawings = [_drawing(entry, stack) for entry in well_entries(options)]

    def describe(self) -> list[dict[str, Any]]:
        return self._drawings


def _drawing(entry: WellOptions, stack: Stack) -> dict[str, Any]:
    well, grid, origin = read_well(entry), stack.grid, np.array(stack.window.box.start)
    drawing: dict[str, Any] = {"name": well.name, "curve": entry.curve, "words": list(well.words)}
    if entry.well and entry.curve:
        log = tie(well, grid)
        voxels, values = log.voxels, log.commonest if well.words else log.mean
        drawing |= {"values": values.tolist(), "limits": robust_range(values, 99)}
    else:
        voxels, drawing["curve"] = _hole(well, grid), None
    drawing["tops"] = []
    if path := getattr(entry, "tops", None):
        tops = read_tops(path, well.name, well.known_as, entry.depth_unit or well.depth_unit)
        places = _indices(positions_at(well, tops.depths, tops.kind, grid), grid) - origin
        pairs = zip(tops.names, places.round(2).tolist(), strict=True)
        drawing["tops"] = [{"name": n, "voxel": at} for n, at in pairs if np.isfinite(at).all()]
    return drawing | {"voxels": (voxels - origin).tolist()}


def _indices(positions: np.ndarray, grid: Grid) -> np.ndarray:
    pairs = zip(grid.axes, positions.T, strict=False)
    return np.stack([axis.position(values) for axis, values in pairs], 1)


def _hole(well: Well, grid: Grid) -> np.ndarray:
    """Return the voxels along a well with no log. If it has no depths, it runs straight down."""
    course, samples = course_on_map(well, grid), np.arange(grid.z.count)
    if not grid.fraction_inside(course):
        raise InputError(f"Well {well.name} is outside the survey, which has {grid}.")
    depths, kind = well.depth, well.kind
    if not len(depths) and well.track and well.track.measured is not None:
        depths, kind = well.track.measured, well.track.measured_kind
    places = np.empty((0, 3))
    if len(depths) and (well.time_depth or not is_time(grid.z_unit)):
        places = _indices(positions_at(well, depths, kind, grid), grid)
    places = places[np.isfinite(places).all(axis=1)]
    if len(places) < 2:
        places = np.c_[np.tile(_indices(course[:1], grid), (2, 1)), samples[[0, -1]]]
    levels = np.maximum.accumulate(places[:, 2])
    first, last = np.rint(levels[[0, -1]]).clip(0, samples[-1]).astype(int)
    lateral = [np.interp(samples, levels, places[:, n]).round() for n in (0, 1)]
    return np.asarray(np.c_[*lateral, samples][first : last + 1], int)
