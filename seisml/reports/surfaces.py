"""Pictures of surfaces and maps."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seisml.errors import InputError
from seisml.reports.annotations import draw_well_path
from seisml.reports.maps import contour_levels, draw_contours
from seisml.reports.painting import Classes, Continuous, Paint, robust_range
from seisml.reports.slices import Layer, Panel
from seisml.survey.section import Section
from seisml.survey.trace_map import FACIES, FRACTION, LEVEL, THICKNESS, TraceMap

_COLORMAPS = {LEVEL: "Spectral", THICKNESS: "YlGnBu", FRACTION: "YlOrBr"}


@dataclass(frozen=True, eq=False)
class MapStyle:
    """The user's settings for the picture of a map."""

    limits: tuple[float | None, float | None] | None = None
    contours: float | str | None = None  # an interval, "auto" or "none"; None depends on the map
    colormap: str | None = None
    wells: Mapping[str, np.ndarray] = field(default_factory=dict)  # rows of (inline, crossline)


def with_limits(paint: Paint, limits: tuple[float | None, float | None] | None) -> Paint:
    """Override either end of a continuous color scale."""
    if limits is None or not isinstance(paint, Continuous):
        return paint
    low, high = (
        own if given is None else given for own, given in zip(paint.limits, limits, strict=True)
    )
    if not low < high:
        raise InputError(
            f"--range leaves no values to color: it would run from {low:g} to {high:g}."
        )
    return replace(paint, limits=(low, high))


def map_paint(
    surface: TraceMap, values: np.ndarray, style: MapStyle, colors: np.ndarray | None = None
) -> Paint:
    if surface.quantity == FACIES and not style.colormap:
        present = np.unique(values[values >= 1]).astype(int).tolist() or [1]
        names = {number: surface.facies.get(number, str(number)) for number in present}
        return Classes.named(names) if colors is None else Classes(colors, names)
    paint = Continuous.fitted(values, surface.title, style.colormap, signed_colormap="RdBu_r")
    if surface.quantity in _COLORMAPS:
        low, high = (0, 1) if surface.quantity == FRACTION else robust_range(values, 99.9)
        paint = Continuous(style.colormap or _COLORMAPS[surface.quantity], (low, high))
    is_downward = surface.quantity == LEVEL
    return with_limits(replace(paint, label=surface.label, is_downward=is_downward), style.limits)


def contours_of(section: Section, asked: float | str | None) -> Callable[[Any], None]:
    """Return a function that draws a map's contours, from slightly smoothed values."""
    from scipy.ndimage import uniform_filter

    known = np.isfinite(section.values)
    sums, counts = (
        uniform_filter(part, 3) for part in (np.where(known, section.values, 0.0), 1.0 * known)
    )
    smooth = section.with_values(np.where(counts > 0.99, sums, section.values))
    levels = contour_levels(section.values, None if isinstance(asked, str) else asked)
    return lambda axes: draw_contours(axes, smooth, levels)


def map_panel(
    surface: TraceMap,
    style: MapStyle | None = None,
    colors: np.ndarray | None = None,
    more: Sequence[Callable[[Any], object]] = (),
) -> Panel:
    """Return a map's panel. ``colors`` are for facies, and the ``more`` functions draw on top."""
    style, section = (
        style or MapStyle(),
        Section.of_map(surface.grid, surface.values, surface.title),
    )
    marks = list(more)
    is_surface = surface.quantity in (LEVEL, THICKNESS)
    if surface.quantity != FACIES and style.contours != "none" and (style.contours or is_surface):
        marks.insert(0, contours_of(section, style.contours))

    def annotate(axes: Any) -> None:
        for mark in marks:
            mark(axes)
        for name, lines in style.wells.items():
            draw_well_path(axes, name, lines[:, 1], lines[:, 0])

    return Panel(
        [Layer([section], map_paint(surface, section.values, style, colors))], annotate=annotate
    )
