"""The figures in the report of ``horizons``."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seisml.engine.slices import line_sections, surface_sections
from seisml.engine.stack import Stack
from seisml.engine.tracking import TrackedHorizon
from seisml.programs.horizons.findings import HorizonQuality
from seisml.reports.annotations import draw_horizons
from seisml.reports.appearance import paint_for
from seisml.reports.page import Page
from seisml.reports.slices import Layer, Panel, panel_rows, sheet
from seisml.reports.surfaces import MapStyle, map_panel
from seisml.survey.section import Section
from seisml.survey.trace_map import FRACTION, VALUE, TraceMap

_MOST_MARKED, _SLICES_ON_A_SHEET, _MOST_SLICES = 3000, 12, 48
_MARGIN = 5  # dominant periods shown above and below a horizon


def show_horizon(page: Page, found: HorizonQuality, horizons: Sequence[TrackedHorizon]) -> None:
    horizon, stack, grid = found.horizon, found.stack, found.surface.grid
    page.heading(horizon.name)
    if not grid.is_line and not grid.has_separate_lines:
        structure = map_panel(found.surface, more=[lambda axes: _mark(axes, found)])
        page.figure(
            panel_rows([[structure]], 10),
            "Dots are picks, and a red cross is a suspected cycle skip. Numbers show where to pick "
            "next. Gray is a gap, where the event is outside the data or could not be followed.",
        )
        maps = (
            (TraceMap(grid, horizon.confidence, "Confidence", FRACTION), "viridis"),
            (TraceMap(grid, horizon.amplitude, f"Amplitude on {horizon.name}", VALUE), None),
        )
        panels = [map_panel(one, MapStyle(colormap=colors)) for one, colors in maps]
        page.figure(
            panel_rows([[panel] for panel in panels], 8),
            "Confidence falls where tracking runs disagree, where the waveform changes, and past a "
            "break in the reflector. It is a relative score, not a probability.",
        )
    lines = _far_lines(stack, horizon)
    surfaces = [(one.name, one.levels) for one in horizons]
    panels = [section_panel(stack, *line, surfaces, horizon.levels, found.period) for line in lines]
    page.figure(
        panel_rows([[panel] for panel in panels]),
        "The lines that are farthest from the picks." if len(lines) == 2 else "The tracked lines.",
    )


def _mark(axes: Any, found: HorizonQuality) -> None:
    picks, grid = found.horizon.picks, found.stack.grid
    if len(picks) < 0.2 * found.horizon.levels.size:
        picks = picks[:: len(picks) // _MOST_MARKED + 1]
        x, y = grid.crosslines.value(picks.columns), grid.inlines.value(picks.rows)
        edge = {"ms": 6, "mec": "white"} if len(picks) < 200 else {"ms": 1.5}
        axes.plot(x, y, "o", color="black", **edge)
    for pick in found.suspect_picks:
        axes.plot(pick["crossline"], pick["inline"], "X", color="red", mec="white", ms=11)
    for number, pick in enumerate(found.next_picks, 1):
        ring = {"boxstyle": "circle", "facecolor": "white"}
        axes.text(pick["crossline"], pick["inline"], number, ha="center", va="center", bbox=ring)


def _far_lines(stack: Stack, horizon: TrackedHorizon) -> list[tuple[int, int]]:
    """Return an inline and a crossline far from the picks, where the horizon has few gaps."""
    grid, start = stack.output_grid, stack.window.box.start
    if grid.has_separate_lines:
        return [(0, int(row)) for row in np.unique(horizon.picks.rows)[:3]]
    lines = []
    for axis, own in enumerate((horizon.picks.rows, horizon.picks.columns)):
        if grid.shape[1 - axis] > 1 and (grid.shape[axis] == 1 or not grid.is_line):
            every = start[axis] + np.arange(grid.shape[axis])
            gaps = np.abs(every[:, None] - np.unique(own)).min(axis=1)
            inward = np.minimum(every - every[0], every[-1] - every) * 10 / len(every)
            fraction = np.isfinite(horizon.levels).mean(axis=1 - axis)
            lines.append((axis, int(every[np.argmax((gaps + 1) * inward.clip(0.1, 1) * fraction)])))
    return lines


def section_panel(
    stack: Stack,
    axis: int,
    line: int,
    surfaces: Sequence[tuple[str, np.ndarray]],
    about: np.ndarray | None = None,
    period: float = 0.0,
) -> Panel:
    """Return a panel that shows surfaces over the seismic section of one line.

    Surfaces are in fractional samples, on the traces of the window's box. If the surface
    ``about`` is given, the section is cropped to a few periods above and below it.
    """
    [section], z, start = line_sections(stack, axis, line), stack.grid.z, stack.window.box.start
    assert section.rows is not None and section.columns is not None
    traces = section.rows - start[0], section.columns - start[1]
    if about is not None and np.isfinite(own := about[traces] - start[2]).any():
        first, last = np.nanmin(own) - _MARGIN * period, np.nanmax(own) + _MARGIN * period
        kept = slice(max(int(first), 0), min(int(last) + 1, section.y.count))
        section = replace(section, values=section.values[:, kept], y=section.y.part(kept))
    drawn = [(name, z.first + z.step * levels[traces]) for name, levels in surfaces]
    layer = Layer([section], paint_for(stack.volumes[0], section.values))
    return Panel([layer], annotate=lambda axes: draw_horizons(axes, section, drawn))


def show_stack(page: Page, stack: Stack, surfaces: dict[str, np.ndarray]) -> None:
    grid, box = stack.output_grid, stack.window.box
    page.heading("Stratal slices")
    if not grid.is_line and not grid.has_separate_lines:
        names = list(surfaces)[:: -(-len(surfaces) // _MOST_SLICES)]
        titles = [f"{name}: {_span(stack, surfaces[name])}" for name in names]
        cuts = surface_sections(stack, [surfaces[name] for name in names], titles)
        maps: list[Section] = [cut[0] for cut in cuts]
        paint = paint_for(stack.volumes[0], np.concatenate([m.values.ravel()[::7] for m in maps]))
        for first in range(0, len(maps), _SLICES_ON_A_SHEET):
            panels = [Panel([Layer([m], paint)]) for m in maps[first : first + _SLICES_ON_A_SHEET]]
            page.figure(sheet(panels), "Amplitude on stratal slices, with one color scale.")
    axes = [0] if grid.has_separate_lines else [n for n in (0, 1) if grid.shape[1 - n] > 1]
    unnamed = [("", levels) for levels in surfaces.values()]
    panels = [section_panel(stack, n, box.start[n] + box.shape[n] // 2, unnamed) for n in axes]
    page.figure(
        panel_rows([[panel] for panel in panels]),
        "The stratal slices follow the dips. They are not snapped to events, and cross a fault "
        "only as the picked horizons do.",
    )


def _span(stack: Stack, levels: np.ndarray) -> str:
    known, z = levels[np.isfinite(levels)], stack.grid.z
    if not len(known):
        return "outside the data"
    low, high = z.first + z.step * np.percentile(known[:: len(known) // 9999 + 1], [1, 99])
    return f"{low:.0f} to {high:.0f} {stack.grid.z_unit}"
