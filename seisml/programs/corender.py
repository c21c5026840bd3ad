"""``corender``: three volumes as one RGB or CMY index volume, and as full-color pictures."""

import numpy as np

from seisml.engine.cuts import representative_cuts
from seisml.engine.executors import Executor
from seisml.engine.ranges import Cells, Range
from seisml.engine.sampling import draw_sample
from seisml.engine.slices import sections_at
from seisml.engine.stack import Stack
from seisml.engine.tasks import VoxelTask
from seisml.errors import InputError
from seisml.formats.colorbars import colorbar_names
from seisml.options.display import CorenderOptions
from seisml.reports.figures import figure_bytes
from seisml.reports.painting import Blend, robust_range
from seisml.reports.slices import Layer, Panel, panel_rows
from seisml.run.color_keys import write_cell_colors
from seisml.run.lifetime import Run
from seisml.survey.polygons import SLICE_KINDS
from seisml.survey.section import Section


def execute(run: Run, options: CorenderOptions) -> None:
    stack = run.inputs.open(options.inputs)
    [stem] = options.volume_stems(stack.names)
    cuts = {
        f"corender_{kind}_{options.tag}.png": cut for kind, cut in _cuts(stack, options).items()
    }
    run.outputs.claim([*colorbar_names(stem), *cuts], stack, [stem])
    limits = _limits(run.executor, stack, options)
    side = int((options.colors - 1 + 1e-6) ** (1 / 3))
    # The eye resolves green best, so it gets the steps that are left over.
    cells = Cells(limits, (side, (options.colors - 1) // side**2, side))
    run.outputs.write(stack, VoxelTask(cells.index, 3, 1), [stem], "Coloring", [stem])
    strengths = cells.places() / (np.array(cells.counts) - 1)
    write_cell_colors(
        run.outputs,
        stem,
        cells,
        strengths if options.scheme == "rgb" else 1 - strengths,
        ("first", "second", "third"),
        stack.names,
    )
    run.log.results |= {"ranges": limits, "cells": cells.counts}
    run.report.heading("Slices in full color")
    for name, cut in cuts.items():
        panel = Panel(
            [
                Layer(
                    [section.trimmed() for section in cut],
                    Blend(stack.names, limits, options.scheme),
                )
            ]
        )
        image = figure_bytes(panel_rows([[panel]]))
        run.outputs.path(name).write_bytes(image)
        run.report.picture(image, name)


def _cuts(stack: Stack, options: CorenderOptions) -> dict[str, list[Section]]:
    """By kind of slice: those asked for, or else one of each."""
    asked = options.slice_values(stack.grid.z_unit)
    cuts = {
        SLICE_KINDS[n]: sections_at(stack, n, at) for n, at in enumerate(asked) if at is not None
    }
    if cuts:
        return cuts
    middle = representative_cuts(stack)
    kinds = [kind for kind, at in zip(SLICE_KINDS, middle[:3], strict=True) if at is not None]
    return dict(zip(kinds, middle.sections(stack), strict=True))


def _limits(executor: Executor, stack: Stack, options: CorenderOptions) -> tuple[Range, ...]:
    values = draw_sample(executor, stack, (5, 5, 5), 200_000, 0).values
    limits = []
    for name, column, (low, high) in zip(
        stack.names, values.T, options.ranges or [(None, None)] * 3, strict=True
    ):
        found = robust_range(column, options.clip) if np.ptp(column) else (float(column[0]),) * 2
        limits.append((found[0] if low is None else low, found[1] if high is None else high))
        if limits[-1][0] >= limits[-1][1]:
            raise InputError(
                f"{name} is constant, or its range is empty, so it cannot be given a color."
            )
    return tuple(limits)
