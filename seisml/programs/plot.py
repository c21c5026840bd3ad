"""``plot``: draw a slice, a sheet of slices, or a map."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from seisml.engine import slices
from seisml.engine.cuts import representative_cuts
from seisml.engine.sampling import with_classes_detected
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.horizons.reader import read_horizon
from seisml.formats.kinds import is_surface_file
from seisml.formats.volumes.base_reader import Volume
from seisml.messages import warn
from seisml.options.declare import flag_of
from seisml.options.display import PlotOptions
from seisml.reports.annotations import draw_horizons, draw_well
from seisml.reports.appearance import paint_for, paint_together
from seisml.reports.figures import figure_bytes
from seisml.reports.overlays import show_panels, with_distinct_colors
from seisml.reports.painting import Continuous, Paint
from seisml.reports.slices import Layer, Panel, panel_rows, sheet
from seisml.reports.surfaces import MapStyle, contours_of, map_panel, with_limits
from seisml.reports.titles import horizon_in_words, in_sentence, in_words
from seisml.running.deriving import with_requested_attributes
from seisml.running.lifetime import Run
from seisml.running.overrides import horizon_overrides
from seisml.running.wells import read_wells
from seisml.running.windows import horizon_levels, shift_in
from seisml.survey.map_grids import on_own_grid
from seisml.survey.overlap import common_grid
from seisml.survey.section import Section
from seisml.survey.well import TiedLog, course_on_map, tie

Cut = Callable[[Stack], list[list[Section]]]  # for each slice, a section of each volume


def execute(run: Run, options: PlotOptions) -> None:
    run.log.is_wanted = run.report.is_wanted
    if all(not options.sample_format_of(path) and is_surface_file(path) for path in options.inputs):
        _save(run, options, options.inputs[0].stem, _surface_rows(run, options))
        return
    stack = with_requested_attributes(
        run.inputs.open(options.inputs), options, run.executor, run.outputs.scratch
    )
    stack = with_classes_detected(stack)
    # An overlay of smaller extent covers its own part of the picture, and does not crop the rest.
    top = None
    if options.overlay:
        top = with_classes_detected(run.inputs.open(options.overlay, over=stack.grid))
        common_grid([stack.grid, top.grid], [stack.names[0], top.names[0]], quiet=True)
    logs = [tie(well, stack.grid) for well in read_wells(run.inputs, options)]
    rows = _volume_rows(stack, top, _chosen_cuts(stack, top, logs, options), logs, options)
    title = rows[0][0].section.title
    if len(options.fractions) > 1:
        title = "stratal slices" if options.upper_horizon else "slices"
    label = re.sub(r"(?<=\d) |[^\w .+-]", "", title.lower()).replace(" ", "_")
    _save(
        run, options, stack.names[0] + (f"_with_{top.names[0]}" if top else "") + f"_{label}", rows
    )


def _save(run: Run, options: PlotOptions, subject: str, rows: list[list[Panel]]) -> None:
    tag = "" if options.tag == "seisml" else f"_{options.tag}"
    path = run.outputs.path(options.output.name if options.output else f"plot_{subject}{tag}.png")
    if is_sheet := len(options.fractions) > 1:
        if len(rows) > len(options.fractions):
            raise InputError("A sheet of slices takes one volume, or three with --rgb.")
        panels = [replace(panel, title=panel.section.words) for [panel] in rows]
        figure = sheet(panels, options.title or (rows[0][0].title or "").rpartition(", ")[0])
    else:
        figure = panel_rows(rows, title=options.title)
    path.write_bytes(figure_bytes(figure, path.suffix[1:].lower(), dpi=140))
    if run.report.is_wanted and is_sheet:
        run.report.figure(figure, path.name)
    elif run.report.is_wanted:
        show_panels(run.report, rows, path.name, options.title)


def _surface_rows(run: Run, options: PlotOptions) -> list[list[Panel]]:
    """Draw horizons or maps by themselves, each on its own grid."""
    for key in (
        "inline",
        "crossline",
        "z",
        "line",
        "horizon",
        "stratal",
        "sheet",
        "overlay",
        "attribute",
        "upper_horizon",
        "lower_horizon",
        "inlines",
        "crosslines",
    ):
        if getattr(options, key) not in (None, ()):
            raise InputError(
                f"{flag_of(key)} is for volumes, and {options.inputs[0]} is a horizon or a map."
            )
    rows = []
    for path in options.inputs:
        horizon = read_horizon(
            path, horizon_overrides(options), (options.horizon_name or [None])[0]
        )
        horizon = replace(horizon, map_unit=options.map_unit or horizon.map_unit)
        surface, is_on_map = on_own_grid(horizon, in_words(horizon.label or path.stem))
        wells = read_wells(run.inputs, options)
        courses = {well.name: course_on_map(well, surface.grid) for well in wells}
        panel = map_panel(
            surface, MapStyle(options.range, options.contours, options.colormap, courses)
        )
        if is_on_map:
            x, y = (f"{axis} ({horizon.map_unit})" for axis in "xy")
            section = replace(panel.section, x_label=x, y_label=y)
            panel = replace(panel, layers=[replace(panel.layers[0], sections=[section])])
        rows.append([panel])
    return rows


def _volume_rows(
    stack: Stack, top: Stack | None, cut: Cut, logs: Sequence[TiedLog], options: PlotOptions
) -> list[list[Panel]]:
    """Return a row of panels for each slice of each volume. Blended volumes count as one."""
    is_together = options.rgb or options.attribute
    cuts = (
        cut(stack)
        if is_together
        else [
            [*chain(*one)]
            for one in zip(
                *(cut(stack.select([n])) for n in range(len(stack.volumes))), strict=True
            )
        ]
    )
    if not any(np.isfinite(section.values).any() for sections in cuts for section in sections):
        warn(f"{cuts[0][0].words} holds no live samples.")
    pooled = _pooled(cuts)
    if options.rgb:
        bases = [
            (
                "Blend",
                slice(None),
                paint_together(stack.volumes, pooled, options.clip, options.scheme),
            )
        ]
    else:
        pairs = enumerate(zip(stack.volumes, pooled, strict=True))
        bases = [
            (in_words(v.name), slice(n, n + 1), _base_paint(v, one, options))
            for n, (v, one) in pairs
        ]
    overlays, names = _overlays(top, cut, options) if top else ([[]] * len(cuts), [])
    rows = []
    for number, (sections, overlay) in enumerate(zip(cuts, overlays, strict=True)):
        annotate = _annotations(stack, sections[0], number, logs, options)
        for name, own, paint in bases:
            subject = (
                " over ".join([*names[:1], *map(in_sentence, [*names[1:], name])])
                if names
                else name
            )
            title = f"{subject}, {in_sentence(sections[0].words)}"
            rows.append([Panel([Layer(sections[own], paint), *overlay], title, annotate)])
    return rows


def _pooled(cuts: list[list[Section]]) -> list[Section]:
    """Join each volume's slices, so that one color scale is fitted to all of them."""
    return [
        own[0].with_values(np.vstack([one.values for one in own]))
        for own in zip(*cuts, strict=True)
    ]


def _overlays(top: Stack, cut: Cut, options: PlotOptions) -> tuple[list[list[Layer]], list[str]]:
    """Return the overlay layers of each slice, and their names from the top down.

    Attributes are blended into one layer. Facies numbers cannot be blended, so if any volume
    holds facies, each volume gets its own layer.
    """
    is_stacked = any(volume.is_categorical for volume in top.volumes)
    parts = [top.select([n]) for n in range(len(top.volumes))] if is_stacked else [top]
    layers = []
    for part in parts:
        cuts = cut(part)
        paint = paint_together(
            part.volumes, _pooled(cuts), options.clip, options.scheme, options.colormap
        )
        layers.append(
            [Layer(one, with_limits(paint, options.range), options.opacity) for one in cuts]
        )
    names = [in_words(part.names[0]) if len(part.names) == 1 else "Blend" for part in parts[::-1]]
    return [with_distinct_colors(own) for own in zip(*layers, strict=True)], names


def _base_paint(volume: Volume, section: Section, options: PlotOptions) -> Paint:
    if options.overlay:
        return Continuous.fitted(section.values, colormap="gray", clip=options.clip)
    return with_limits(
        paint_for(volume, section.values, options.colormap, options.clip), options.range
    )


def _chosen_cuts(
    stack: Stack, top: Stack | None, logs: Sequence[TiedLog], options: PlotOptions
) -> Cut:
    for axis, value in enumerate(options.slice_values(stack.grid.z_unit)):
        if value is not None:
            return partial(_slice_at, axis, value)
    if corners := options.line:
        return lambda one: [slices.path_sections(one, np.reshape(corners, (-1, 2)))]
    if options.sheet and not options.upper_horizon:
        samples = stack.window.box.samples
        edges = np.linspace(samples.start, samples.stop, options.sheet + 1)
        levels = stack.grid.z.value(((edges[:-1] + edges[1:]) / 2).astype(int))
        return partial(_slices_at_levels, levels)
    if options.fractions:
        return partial(slices.stratal_sections, fractions=options.fractions)
    if options.horizon:
        return partial(_along_horizons, options)
    shown = stack if logs or top is None else top
    inline, crossline, *_ = representative_cuts(shown)
    axis = int(inline is None)
    index = logs[0].voxels[0, axis] if logs else (inline, crossline)[axis]
    return partial(_slice_at, axis, shown.grid.axes[axis].value(index or 0).item())


def _slice_at(axis: int, value: float, stack: Stack) -> list[list[Section]]:
    return [slices.sections_at(stack, axis, value)]


def _slices_at_levels(levels: np.ndarray, stack: Stack) -> list[list[Section]]:
    return slices.level_sections(stack, [slices.index_of(stack, 2, z, "--sheet") for z in levels])


def _along_horizons(options: PlotOptions, stack: Stack) -> list[list[Section]]:
    shift = shift_in(stack.grid, options.shift)
    moved = f" {shift:+g} {stack.grid.z_unit}" if shift else ""
    surfaces = [stack.grid.z.position(_levels(path, stack, options)) for path in options.horizon]
    cuts = slices.surface_sections(stack, surfaces, [path.stem + moved for path in options.horizon])
    return [
        [
            replace(one, heading=f"Along {horizon_in_words(path.stem, options.tag)}{moved}")
            for one in sections
        ]
        for path, sections in zip(options.horizon, cuts, strict=True)
    ]


def _levels(horizon: Path, stack: Stack, options: PlotOptions) -> np.ndarray:
    levels = horizon_levels(horizon, options, stack.output_grid, stack.grid)
    return levels + shift_in(stack.grid, options.shift)


def _annotations(
    stack: Stack, section: Section, number: int, logs: Sequence[TiedLog], options: PlotOptions
) -> Callable[[Any], None]:
    """Return a function that draws contours, horizons and wells on slice ``number``.

    On a horizon slice, the contours show the horizon's structure and not the slice's values.
    """
    horizons, contours = [], None
    if options.contours not in (None, "none"):
        if not section.is_map:
            raise InputError("--contours is for maps, and this is a vertical section.")
        levels = _levels(options.horizon[number], stack, options) if options.horizon else None
        shown = section if levels is None else slices.map_section(stack, levels, "")
        contours = contours_of(shown, options.contours)
    if section.rows is not None and section.columns is not None:
        first = stack.window.box.start
        traces = section.rows - first[0], section.columns - first[1]
        horizons = [(path.stem, _levels(path, stack, options)[traces]) for path in options.horizon]

    def annotate(axes: Any) -> None:
        if contours:
            contours(axes)
        draw_horizons(axes, section, horizons)
        for log in logs:
            if not draw_well(axes, section, stack.grid, log):
                warn(f"Well {log.name} is not near {section.title}, so it is not drawn.")

    return annotate
