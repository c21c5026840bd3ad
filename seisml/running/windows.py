"""Open the volumes, horizons and window that the shared options describe."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisml.engine.resampled import like, on_lattice_of
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.horizons.reader import read_horizon
from seisml.options.groups import (
    HorizonOptions,
    LayoutOptions,
    LineSetOption,
    WindowOptions,
    require_inputs,
)
from seisml.running.line_files import by_line, joined
from seisml.running.overrides import horizon_overrides, open_input
from seisml.survey.grid import Grid
from seisml.survey.horizon import levels_on
from seisml.survey.trace_map import LEVEL
from seisml.survey.window import Window, between_surfaces, crop_box
from seisml.units import Level


def open_volumes(paths: Sequence[Path], options: LayoutOptions, over: Grid | None = None) -> Stack:
    """Open volumes as a stack that covers their whole overlap.

    If they are to be drawn ``over`` a grid, resample them to that grid's sampling.
    """
    volumes, null = [open_input(path, options) for path in paths], options.input_null
    if over:
        volumes = [on_lattice_of(over, volume, null) for volume in volumes]
    if template := getattr(options, "like", None):
        volumes = [like(open_input(template, options), volume, null) for volume in volumes]
    if not isinstance(options, LineSetOption):
        return Stack.of(volumes, null)
    groups = by_line(volumes, options.files_per_line)
    if options.takes:
        require_inputs(options.command, tuple(v.path for v in groups[0]), *options.takes)
    return joined(groups, null) if len(groups) > 1 else Stack.of(volumes, null)


def open_stack(paths: Sequence[Path], options: WindowOptions, over: Grid | None = None) -> Stack:
    """Open volumes as a stack, limited to the window that the options describe."""
    stack = open_volumes(paths, options, over)
    return replace(stack, window=window_on(stack.grid, options))


def window_on(grid: Grid, options: WindowOptions) -> Window:
    start, end = (
        level.to(grid.z_unit) if level else None for level in (options.start, options.end)
    )
    if start is not None and end is not None and start > end:
        raise InputError(
            f"The window is empty: --start {options.start} is below --end {options.end}."
        )
    box = crop_box(grid, options.inlines, options.crosslines, (start, end))
    names = options.horizon_name or (None,)
    sources = (options.upper_horizon, names[0]), (options.lower_horizon, names[-1])
    levels = {
        (path, name): horizon_levels(path, options, grid.part(box), grid, name)
        for path, name in dict.fromkeys(sources)
        if path
    }
    upper, lower = (
        levels[path, name] + shift_in(grid, shift) if path else None
        for (path, name), shift in zip(
            sources, (options.upper_shift, options.lower_shift), strict=True
        )
    )
    return between_surfaces(
        grid, box, upper, lower, options.zone_fractions, may_be_thin=options.allows_thin_window
    )


def shift_in(grid: Grid, shift: Level | None) -> float:
    return shift.to(grid.z_unit) if shift else 0.0


def horizon_levels(
    path: Path, options: HorizonOptions, grid: Grid, survey: Grid, name: str | None = None
) -> np.ndarray:
    """Read a horizon, and return its level at each trace of ``grid``, a part of ``survey``."""
    name = name or (options.horizon_name or (None,))[0]
    overrides = replace(horizon_overrides(options), volume_unit=survey.z_unit)
    horizon = read_horizon(path, overrides, name)
    if horizon.quantity != LEVEL:
        raise InputError(f"{path} is not a horizon, but a map of other values: {horizon.title}.")
    return levels_on(horizon, grid, survey)
