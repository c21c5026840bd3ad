"""Horizons and wells drawn over a section."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from seisml.reports.painting import robust_range, scaled
from seisml.survey.grid import Grid
from seisml.survey.section import Section
from seisml.survey.well import TiedLog

_NEAR_BINS = 10
_HORIZON_COLORS = "#ffd21f", "#19d3f3", "#ff5fa2", "#7dff6b", "#ff8c1a", "#b48cff"


def _outlined(width: float) -> list[Any]:
    return [withStroke(linewidth=width, foreground="white")]


def draw_horizons(axes: Any, section: Section, horizons: Sequence[tuple[str, np.ndarray]]) -> None:
    """Draw each horizon's levels along a vertical section. If there are several, name them."""
    for (name, levels), color in zip(horizons, cycle(_HORIZON_COLORS)):
        axes.plot(section.x.values, levels, color=color, linewidth=1.3)
        if name and len(horizons) > 1 and len(known := np.flatnonzero(np.isfinite(levels))):
            start = section.x.value(known[0]), levels[known[0]]
            axes.annotate(
                name, start, (4, 4), textcoords="offset points", path_effects=_outlined(2.5)
            )


def draw_well(axes: Any, section: Section, grid: Grid, log: TiedLog) -> bool:
    """Draw a well, with its log on a vertical section. Return False if it is too far away."""
    rows, columns, samples = log.voxels.T
    if section.rows is None or section.columns is None:
        draw_well_path(axes, log.name, grid.crosslines.value(columns), grid.inlines.value(rows))
        return True
    gaps = np.hypot(rows[:, None] - section.rows, columns[:, None] - section.columns)
    near = gaps.min(axis=1) <= _NEAR_BINS
    if not near.any():
        return False
    x, y = section.x.value(gaps.argmin(axis=1))[near], grid.z.value(samples)[near]
    swing = 0.06 * section.x.count * section.x.step * scaled(log.mean, robust_range(log.mean))
    axes.plot(x + swing[near], y, color="#c2185b", linewidth=0.9, path_effects=_outlined(2.2))
    draw_well_path(axes, log.name, x, y, marker="")
    return True


def draw_well_path(axes: Any, name: str, x: np.ndarray, y: np.ndarray, marker: str = "o") -> None:
    line = {"color": "black", "linewidth": 1.2, "marker": marker, "markevery": [0]}
    axes.plot(x, y, **line, path_effects=_outlined(3))
    text = {"textcoords": "offset points", "fontweight": "bold"}
    axes.annotate(name, (x[0], y[0]), (6, -12), **text, path_effects=_outlined(3))
