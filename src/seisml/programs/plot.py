"""``plot``: a picture of a slice."""

import re

import numpy as np

from seisml.engine import slices
from seisml.engine.stack import Stack
from seisml.messages import warn
from seisml.options.volumes import PlotOptions
from seisml.programs.common.appearance import paint_for
from seisml.programs.common.run import Run
from seisml.reports.figures import figure_bytes
from seisml.reports.painting import Continuous
from seisml.reports.slices import Layer, Panel, panel_rows
from seisml.survey.overlap import common_grid


def execute(run: Run, options: PlotOptions) -> None:
    run.keeps_log = False
    stack = run.open(options.inputs)
    # An overlay of smaller extent covers its own part of the picture, and does not crop the rest.
    top = run.open([options.overlay]) if options.overlay else None
    if top:
        common_grid([stack.grid, top.grid], [stack.names[0], top.names[0]], quiet=True)
    cut = _chosen_cut(top or stack, options)
    sections = [slices.sections_at(stack.select([n]), *cut)[0] for n in range(len(stack.volumes))]
    if not any(np.isfinite(section.values).any() for section in sections):
        warn(f"{sections[0].title} holds no live samples.")
    panels = []
    for volume, section in zip(stack.volumes, sections, strict=True):
        title = f"{volume.name}, {section.title}"
        if top:
            [over] = slices.sections_at(top, *cut)
            paint = paint_for(
                top.volumes[0], over.values, options.colormap, options.clip, is_overlay=True
            )
            gray = Continuous.fitted(section.values, colormap="gray", clip=options.clip)
            layers = [Layer([section], gray), Layer([over], paint, options.opacity)]
            panels.append(Panel(layers, f"{top.names[0]} over {title}"))
        else:
            paint = paint_for(volume, section.values, options.colormap, options.clip)
            panels.append(Panel([Layer([section], paint)], title))
    label = re.sub(r"(?<=\d) |[^\w .+-]", "", sections[0].title.lower()).replace(" ", "_")
    path = run.path(options.output.name if options.output else f"plot_{stack.names[0]}_{label}.png")
    figure = panel_rows([[panel] for panel in panels], title=options.title)
    path.write_bytes(figure_bytes(figure, path.suffix[1:].lower(), dpi=140))


def _chosen_cut(stack: Stack, options: PlotOptions) -> tuple[int, float]:
    """The axis that the slice holds fixed, and its line number or level."""
    level = options.z.to(stack.grid.z_unit) if options.z else None
    for axis, value in enumerate((options.inline, options.crossline, level)):
        if value is not None:
            return axis, value
    middle = slices.representative_cuts(stack)
    if middle.inline is not None:
        return 0, float(stack.grid.inlines.value(middle.inline))
    return 1, float(stack.grid.crosslines.value(middle.crossline or 0))
