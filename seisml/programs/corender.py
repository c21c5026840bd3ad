"""``corender``: combine two or three volumes into one index volume and full-color pictures."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.figure import Figure

from seisml.engine.cuts import representative_cuts
from seisml.engine.ranges import Cells, Range
from seisml.engine.sampling import draw_sample
from seisml.engine.slices import sections_at
from seisml.engine.stack import Stack
from seisml.engine.tasks import VoxelTask
from seisml.errors import InputError
from seisml.formats.colorbars import HueAxes, colorbar_names
from seisml.messages import note
from seisml.options.display import CorenderOptions
from seisml.reports.figures import figure_bytes
from seisml.reports.hues import Hues
from seisml.reports.painting import Blend, Paint, robust_range
from seisml.reports.slices import Layer, Panel, panel_rows
from seisml.running.color_keys import write_cell_colors
from seisml.running.lifetime import Run
from seisml.survey.polygons import SLICE_KINDS
from seisml.survey.section import Section

_OF_AN_ANGLE = r"(?<![a-z])(cos|sin)"
_PARTS = {"h": "hue", "l": "lightness", "s": "saturation"}


@dataclass(frozen=True)
class _CyclicCells(Cells):
    """Cells whose first axis wraps around, so that values one period apart share a cell."""

    def number(self, columns: np.ndarray) -> np.ndarray:
        low, high = self.limits[0]
        wrapped = low + (columns[0] - np.float64(low)) % (high - low)
        return super().number(np.vstack([wrapped, columns[1:]]))


def execute(run: Run, options: CorenderOptions) -> None:
    stack = run.inputs.open(options.inputs)
    [stem] = options.volume_stems(stack.names)
    values = draw_sample(run.executor, stack, (5, 5, 5), 200_000, 0).values
    period = _period(stack.names[0], values[:, 0], options) if options.has_hue else 0
    cuts = {
        f"corender_{kind}_{options.tag}.png": cut
        for kind, cut in _cuts(stack, options, is_cyclic=period > 0).items()
    }
    legend = f"legend_{stem}.png"
    run.outputs.claim([*colorbar_names(stem), *cuts, *[legend] * options.has_hue], stack, [stem])
    cells = _cells(stack.names, values, period, options)
    run.outputs.write(
        stack, VoxelTask(cells.index, len(cells.counts), 1), [stem], "Coloring", [stem]
    )
    paint: Paint
    if options.has_hue:
        axes = HueAxes(options.scheme, tuple(stack.names), cells.limits, cells.counts, period > 0)
        paint = Hues(axes)
        colors = paint.cell_colors()[tuple(cells.places().T)]
        parts = [_PARTS[letter] for letter in options.scheme]
        run.log.results["period"] = period
    else:
        paint = Blend(stack.names, cells.limits, options.scheme)
        strengths = cells.places() / (np.array(cells.counts) - 1)
        colors = strengths if options.scheme == "rgb" else 1 - strengths
        parts = ["first", "second", "third"]
    write_cell_colors(run.outputs, stem, cells, colors, parts, stack.names, period)
    run.log.results |= {"ranges": cells.limits, "cells": cells.counts}
    run.report.heading("Slices in full color")
    for name, cut in cuts.items():
        panel = Panel([Layer([section.trimmed() for section in cut], paint)])
        _show(run, name, panel_rows([[panel]]))
    if isinstance(paint, Hues):
        run.report.heading("Colors of the index volume")
        _show(run, legend, paint.legend_figure())


def _show(run: Run, name: str, figure: Figure) -> None:
    image = figure_bytes(figure)
    run.outputs.path(name).write_bytes(image)
    run.report.picture(image, name)


def _cuts(stack: Stack, options: CorenderOptions, *, is_cyclic: bool) -> dict[str, list[Section]]:
    """Return the requested slices, keyed by kind, or one of each kind if none was requested."""
    asked = options.slice_values(stack.grid.z_unit)
    cuts = {
        SLICE_KINDS[n]: sections_at(stack, n, at) for n, at in enumerate(asked) if at is not None
    }
    if cuts:
        return cuts
    middle = representative_cuts(stack)
    if is_cyclic:  # use the nearest sample, since interpolating 359 and 1 would give 180
        first = replace(stack.volumes[0], is_categorical=True)
        stack = replace(stack, volumes=(first, *stack.volumes[1:]))
    kinds = [kind for kind, at in zip(SLICE_KINDS, middle[:3], strict=True) if at is not None]
    return dict(zip(kinds, middle.sections(stack), strict=True))


def _period(name: str, values: np.ndarray, options: CorenderOptions) -> float:
    """Return the period of the hue volume, or 0 if it is not cyclic.

    Without ``--period``, it is a full turn if both the name and the values suggest an angle.
    """
    if options.period is not None:
        return options.period
    largest = np.abs(values).max()
    period = 2 * np.pi if largest < 6.3 else 360.0
    low, high = options.ranges[0] if options.ranges else (None, None)
    is_whole = low is None if high is None else low is not None and abs(high - low - period) < 0.01
    is_named = re.search("azim|phase", name.lower()) and not re.search(_OF_AN_ANGLE, name.lower())
    is_cyclic = is_named and is_whole and largest <= 360.5 and np.ptp(values) > 3
    note(
        f"The hue of {name} is cyclic, with a period of {period:.4g}. --period changes that."
        if is_cyclic
        else f"The hue of {name} is not cyclic. For an angle, set --period."
    )
    return period if is_cyclic else 0


def _counts(options: CorenderOptions) -> tuple[int, ...]:
    """Return the number of color steps for each volume. One color is reserved for no data."""
    free = options.colors - 1
    if not options.has_hue:
        side = int((free + 1e-6) ** (1 / 3))
        # The eye resolves green best, so it gets the steps that are left over.
        return side, free // side**2, side
    others = len(options.scheme) - 1
    side = max(int((free / (1.6 * others)) ** (1 / (others + 1))), 2)
    hues = free // side**others
    hues -= hues % 4 if hues > 4 else 0  # each quarter turn gets a hue of its own
    return (hues, free // hues) if others == 1 else (hues, free // (hues * side), side)


def _cells(
    names: Sequence[str], values: np.ndarray, period: float, options: CorenderOptions
) -> Cells:
    counts = _counts(options)
    limits: list[Range] = []
    spans = options.ranges or [(None, None)] * len(names)
    for name, column, (low, high) in zip(names, values.T, spans, strict=True):
        if period and not limits:
            half = period / counts[0] / 2  # so that 0 is the middle of a cell
            limits.append((-half, period - half))
            continue
        found = robust_range(column, options.clip) if np.ptp(column) else (float(column[0]),) * 2
        limits.append((found[0] if low is None else low, found[1] if high is None else high))
        if limits[-1][0] >= limits[-1][1]:
            raise InputError(
                f"{name} is constant, or its range is empty, so it cannot be given a color."
            )
    return (_CyclicCells if period else Cells)(tuple(limits), counts)
