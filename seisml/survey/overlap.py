"""The part that several volumes on one grid have in common."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from seisml.errors import InputError
from seisml.messages import note
from seisml.survey.grid import Axis, Grid
from seisml.survey.lines import LineNumbers, LinePaths

_AXIS_NAMES = ("inlines", "crosslines", "samples")
_ALIGNED = 0.02  # of a step: allows for a start time that was rounded on export


def common_grid(grids: Sequence[Grid], names: Sequence[str], *, quiet: bool = False) -> Grid:
    """Return the overlap of all the grids. Refuse grids that are not parts of one lattice."""
    common = grids[0]
    for grid, name in zip(grids[1:], names[1:], strict=True):
        cause = _difference(grids[0], grid)
        axes = [_shared(ours, theirs) for ours, theirs in zip(common.axes, grid.axes, strict=True)]
        if not cause and min(axis.count for axis in axes) < 1:
            cause = "they do not overlap"
        if cause:
            raise InputError(
                f"{names[0]} and {name} are on different grids: {cause}. The first has "
                f"{grids[0]}; the second has {grid}. Export both on one grid, or resample one with "
                "seisml convert --like."
            )
        geometry = common.geometry or grid.geometry
        common = replace(common, inlines=axes[0], crosslines=axes[1], z=axes[2], geometry=geometry)
        common = replace(
            common, has_separate_lines=common.has_separate_lines or grid.has_separate_lines
        )
    if not quiet and any(grid.shape != common.shape for grid in grids):
        note(f"The volumes differ in extent; using their overlap: {common}.")
    return common


def coarsest_grid(grids: Sequence[Grid]) -> Grid | None:
    """Return the overlap of grids with different steps: their shared lines and coarsest levels.

    Return None if they are on one lattice already, differ in vertical unit or do not overlap.
    """
    first = grids[0]
    if any(g.z_unit != first.z_unit for g in grids) or all(is_on_lattice(g, first) for g in grids):
        return None
    lines = [reduce(np.intersect1d, [g.axes[n].values for g in grids]) for n in (0, 1)]
    coarsest = max((g.z for g in grids), key=lambda z: round(z.step, 6))
    levels = coarsest.between(max(g.z.first for g in grids), min(g.z.last for g in grids))
    if not all(map(len, lines)) or levels.stop == levels.start:
        return None
    inlines, crosslines = map(Axis.spanning, lines)
    if inlines.count > len(lines[0]):
        inlines = LineNumbers.of(lines[0])
    return replace(first, inlines=inlines, crosslines=crosslines, z=coarsest.part(levels))


def joint_grid(grids: Sequence[Grid], names: Sequence[str]) -> Grid:
    """Return the grid on which volumes with these grids would be used together."""
    if coarsest := coarsest_grid(grids):
        axes: dict[str, Any] = dict(zip(("inlines", "crosslines", "z"), coarsest.axes, strict=True))
        grids = [replace(grid, **axes) for grid in grids]
    return common_grid(grids, names, quiet=True)


def is_on_lattice(grid: Grid, lattice: Grid) -> bool:
    return not _lattice_difference(grid, lattice)


def offset_in(outer: Grid, inner: Grid) -> tuple[int, ...]:
    """Return the index in ``outer`` of the first node of ``inner``."""
    pairs = zip(outer.axes, inner.axes, strict=True)
    return tuple(int(np.rint(ours.position(theirs.first))) for ours, theirs in pairs)


def _are_listed(*axes: Axis) -> bool:
    return any(isinstance(axis, LineNumbers) for axis in axes)


def _shared(ours: Axis, theirs: Axis) -> Axis:
    if _are_listed(ours, theirs):
        nodes = ours.between(theirs.first, theirs.last)
        return ours.part(nodes) if nodes.stop > nodes.start else Axis(ours.first, 1, 0)
    start, last = (int(np.rint(ours.position(value))) for value in (theirs.first, theirs.last))
    return ours.part(slice(max(start, 0), min(last + 1, ours.count)))


def _difference(first: Grid, second: Grid) -> str | None:
    if first.z_unit != second.z_unit:
        return "their vertical units differ (if one is misread, set --z-unit)"
    for ours, theirs in zip(first.axes, second.axes, strict=True):
        if max(ours.first, theirs.first) - min(ours.last, theirs.last) > _ALIGNED * ours.step:
            return "they do not overlap"
    return _lattice_difference(first, second) or _map_difference(first, second)


def _lattice_difference(first: Grid, second: Grid) -> str | None:
    for ours, theirs, name in zip(first.axes, second.axes, _AXIS_NAMES, strict=True):
        if _are_listed(ours, theirs):
            if not np.array_equal(_shared(ours, theirs).values, _shared(theirs, ours).values):
                return "they hold different lines"
            continue
        drift = abs(ours.step - theirs.step) * min(ours.count, theirs.count)
        if min(ours.count, theirs.count) > 1 and drift > _ALIGNED * ours.step:
            return f"their {name} are spaced differently"
        longer, shorter = (ours, theirs) if ours.count > 1 else (theirs, ours)
        position = float(longer.position(shorter.first))
        if abs(position - round(position)) > _ALIGNED:
            return f"the {name} of one fall between those of the other"
    return None


def _map_difference(first: Grid, second: Grid) -> str | None:
    if isinstance(first.line_paths, LinePaths) and isinstance(second.line_paths, LinePaths):
        moved = first.line_paths.first_moved(second.line_paths)
        return None if moved is None else f"line {moved} lies elsewhere on the map"
    bins = first.bin_size()
    if first.geometry is None or second.geometry is None or bins is None:
        return None
    inlines, crosslines = (_shared(first.axes[n], second.axes[n]) for n in (0, 1))
    if min(inlines.count, crosslines.count) < 1:
        return None
    corners = np.array([[inlines.first, crosslines.first], [inlines.last, crosslines.last]])
    gaps = first.geometry.to_map(corners) - second.geometry.to_map(corners)
    gap = np.linalg.norm(gaps, axis=1).max()
    if gap > max(bins):
        return f"the same line numbers lie {gap:,.0f} {first.geometry.unit} apart on the map"
    return None
