"""``plot``: a picture of a slice."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seisml.engine import slices
from seisml.engine.cuts import representative_cuts
from seisml.engine.sampling import with_classes_detected
from seisml.engine.stack import Stack
from seisml.formats.volumes.base_reader import Volume
from seisml.messages import warn
from seisml.options.display import PlotOptions
from seisml.reports.annotations import draw_horizons, draw_well
from seisml.reports.appearance import paint_for, paint_together
from seisml.reports.figures import figure_bytes
from seisml.reports.overlays import show_panels, with_distinct_colors
from seisml.reports.painting import Continuous
from seisml.reports.slices import Layer, Panel, panel_rows
from seisml.running.deriving import with_asked
from seisml.running.lifetime import Run
from seisml.running.wells import read_wells
from seisml.running.windows import horizon_levels, shift_in
from seisml.survey.overlap import common_grid
from seisml.survey.section import Section
from seisml.survey.well import TiedLog, tie

Cut = Callable[[Stack], list[Section]]


def execute(run: Run, options: PlotOptions) -> None:
    run.log.is_wanted = run.report.is_wanted
    stack = with_asked(run.inputs.open(options.inputs), options, run.executor, run.outputs.scratch)
    stack = with_classes_detected(stack)
    # An overlay of smaller extent covers its own part of the picture, and does not crop the rest.
    top = None
    if options.overlay:
        top = with_classes_detected(run.inputs.open(options.overlay, over=stack.grid))
        common_grid([stack.grid, top.grid], [stack.names[0], top.names[0]], quiet=True)
    logs = [tie(well, stack.grid) for well in read_wells(run.inputs, options)]
    cuts = _chosen_cuts(stack, top, logs, options)
    rows = [row for cut in cuts for row in _panels(stack, top, cut, logs, options)]
    label = re.sub(r"(?<=\d) |[^\w .+-]", "", rows[0][0].section.title.lower()).replace(" ", "_")
    tag = "" if options.tag == "seisml" else f"_{options.tag}"
    shown = stack.names[0] + (f"_with_{top.names[0]}" if top else "")
    path = run.outputs.path(
        options.output.name if options.output else f"plot_{shown}_{label}{tag}.png"
    )
    figure = panel_rows(rows, title=options.title)
    path.write_bytes(figure_bytes(figure, path.suffix[1:].lower(), dpi=140))
    if run.report.is_wanted:
        show_panels(run.report, rows, path.name, options.title)


def _panels(
    stack: Stack, top: Stack | None, cut: Cut, logs: Sequence[TiedLog], options: PlotOptions
) -> list[list[Panel]]:
    """Return a row for each volume on one slice, or a single row if they are blended."""
    sections = (
        cut(stack)
        if options.rgb or options.attribute
        else [cut(stack.select([n]))[0] for n in range(len(stack.volumes))]
    )
    if not any(np.isfinite(section.values).any() for section in sections):
        warn(f"{sections[0].title} holds no live samples.")
    annotate = _annotations(stack, sections[0], logs, options)
    if options.rgb:
        paint = paint_together(stack.volumes, sections, options.clip, options.scheme)
        bases = [("", Layer(sections, paint))]
    else:
        pairs = zip(stack.volumes, sections, strict=True)
        bases = [(f"{v.name}, ", _base_layer(v, section, options)) for v, section in pairs]
    overlay = _overlay(top, cut, options) if top else []
    is_blend = any(len(layer.sections) > 1 for layer in overlay)
    prefix = (
        "".join(f"{name} over " for name in reversed(top.names)) if top and not is_blend else ""
    )
    return [
        [Panel([layer, *overlay], prefix + name + sections[0].title, annotate)]
        for name, layer in bases
    ]


def _overlay(top: Stack, cut: Cut, options: PlotOptions) -> list[Layer]:
    """Blend attributes into one layer. Facies numbers are not values, so each gets its own."""
    is_stacked = any(volume.is_categorical for volume in top.volumes)
    parts = [top.select([n]) for n in range(len(top.volumes))] if is_stacked else [top]
    layers = []
    for part in parts:
        over = cut(part)
        paint = paint_together(part.volumes, over, options.clip, options.scheme, options.colormap)
        layers.append(Layer(over, paint, options.opacity))
    return with_distinct_colors(layers)


def _base_layer(volume: Volume, section: Section, options: PlotOptions) -> Layer:
    if options.overlay:
        return Layer(
            [section], Continuous.fitted(section.values, colormap="gray", clip=options.clip)
        )
    return Layer([section], paint_for(volume, section.values, options.colormap, options.clip))


def _chosen_cuts(
    stack: Stack, top: Stack | None, logs: Sequence[TiedLog], options: PlotOptions
) -> list[Cut]:
    for axis, value in enumerate(options.slice_values(stack.grid.z_unit)):
        if value is not None:
            return [partial(slices.sections_at, axis=axis, value=value)]
    if options.line:
        return [partial(slices.path_sections, corners=np.reshape(options.line, (-1, 2)))]
    if options.stratal is not None:
        return [partial(slices.stratal_sections, fraction=options.stratal)]
    if options.horizon:
        return [partial(_along_horizon, horizon, options) for horizon in options.horizon]
    shown = stack if logs or top is None else top
    inline, crossline, *_ = representative_cuts(shown)
    axis = int(inline is None)
    index = logs[0].voxels[0, axis] if logs else (inline, crossline)[axis]
    value = shown.grid.axes[axis].value(index or 0).item()
    return [partial(slices.sections_at, axis=axis, value=value)]


def _along_horizon(horizon: Path, options: PlotOptions, stack: Stack) -> list[Section]:
    shift = shift_in(stack.grid, options.shift)
    title = horizon.stem + (f" {shift:+g} {stack.grid.z_unit}" if shift else "")
    return slices.map_sections(
        stack, stack.grid.z.position(_levels(horizon, stack, options)), title
    )


def _levels(horizon: Path, stack: Stack, options: PlotOptions) -> np.ndarray:
    levels = horizon_levels(horizon, options, stack.output_grid, stack.grid)
    return levels + shift_in(stack.grid, options.shift)


def _annotations(
    stack: Stack, section: Section, logs: Sequence[TiedLog], options: PlotOptions
) -> Callable[[Any], None]:
    horizons = []
    if section.rows is not None and section.columns is not None:
        first = stack.window.box.start
        traces = section.rows - first[0], section.columns - first[1]
        horizons = [(path.stem, _levels(path, stack, options)[traces]) for path in options.horizon]

    def annotate(axes: Any) -> None:
        draw_horizons(axes, section, horizons)
        for log in logs:
            if not draw_well(axes, section, stack.grid, log):
                warn(f"Well {log.name} is not near {section.title}, so it is not drawn.")

    return annotate
