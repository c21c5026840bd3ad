"""Give a surface that was read from a file a grid of its own, so that it can be drawn alone."""

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.survey.geometry import MapGeometry
from seisml.survey.grid import Axis, Grid
from seisml.survey.gridding import interpolate_picks
from seisml.survey.horizon import Horizon
from seisml.survey.trace_map import LEVEL, TraceMap

_CELLS_ACROSS = 700
_NO_LEVELS = Axis(0, 1, 1)


def on_own_grid(horizon: Horizon, title: str) -> tuple[TraceMap, bool]:
    """Return the map, and whether its axes are y and x in place of inline and crossline."""
    lines, xy, unit = horizon.lines, horizon.xy, horizon.map_unit
    if lines is not None and not (lines % 1).any():
        axes = [Axis.spanning(numbers) for numbers in lines.T]
        geometry = None if xy is None else MapGeometry.fit(lines, xy, unit)
        is_on_map, places = False, lines
    else:
        places, is_on_map = np.asarray(lines if xy is None else xy)[:, ::-1], True
        step = max(float(np.ptp(places, axis=0).max()) / _CELLS_ACROSS, 1e-9)
        axes = [Axis(n.min(), step, int(np.ptp(n) / step) + 1) for n in places.T]
        geometry = MapGeometry(np.zeros(2), np.eye(2)[::-1], unit=unit)
    grid = Grid(axes[0], axes[1], _NO_LEVELS, geometry=geometry)
    if grid.is_line or grid.box.size > limits.SURFACE_NODES:
        raise InputError(
            f"{horizon.name} does not cover an area, so it cannot be drawn as a map. Draw it on a "
            "section, as in: seisml plot amplitude.sgy --inline N --horizon FILE"
        )
    nodes = grid.line_numbers()
    if is_on_map and horizon.lattice is not None:
        values = horizon.lattice.at(nodes[..., ::-1])
    elif horizon.title and not is_on_map:  # seisml wrote it, so its gaps are deliberate
        values = np.full(grid.shape[:2], np.nan)
        values[axes[0].nearest(places[:, 0]), axes[1].nearest(places[:, 1])] = horizon.z
    else:
        values = interpolate_picks(horizon.name, places, horizon.z, nodes)
    is_upward = horizon.positive == "up" or (not horizon.positive and horizon.z.max() < 0)
    values = -values if horizon.quantity == LEVEL and is_upward else values
    own = horizon.title or title
    return TraceMap(
        grid, values, own, horizon.quantity, horizon.unit or "", horizon.facies
    ), is_on_map
