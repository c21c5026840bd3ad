"""Group input files by 2D line, and join the lines into one stack."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisml.engine.line_set import Line, LineSet
from seisml.engine.resampled import on_axes
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.volumes.base_reader import Volume
from seisml.messages import note, warn
from seisml.survey.grid import Axis, Box, Grid
from seisml.survey.lines import LineNumbers, LinePaths, are_one_line, path_of
from seisml.survey.overlap import is_on_lattice

Group = list[Volume]  # the files of one line
_FLAG = "--files-per-line"
_MAX_SPAN_RATIO = 20  # all trace numbers may span at most this many times the longest line


def by_line(volumes: Sequence[Volume], files_per_line: int | None) -> list[Group]:
    """Group volumes by the 2D line that they lie on. If any is 3D, they all form one group."""
    if cube := next((volume for volume in volumes if not volume.grid.is_line), None):
        if files_per_line and files_per_line != len(volumes):
            raise InputError(
                f"{_FLAG} is for files of one 2D line each; {cube.path} has {cube.grid}."
            )
        return [list(volumes)]
    if files_per_line:
        if len(volumes) % files_per_line:
            raise InputError(
                f"{len(volumes)} files cannot be divided evenly into lines with {_FLAG} "
                f"{files_per_line}."
            )
        starts = range(0, len(volumes), files_per_line)
        return [list(volumes[n : n + files_per_line]) for n in starts]
    groups: list[Group] = []
    for volume in volumes:
        if home := next((g for g in groups if are_one_line(g[0].grid, volume.grid)), None):
            home.append(volume)
        else:
            groups.append([volume])
    for group in groups:
        if len(group) > 1 and any(path_of(volume.grid) is None for volume in group):
            is_alike = len({volume.grid.axes[:2] for volume in group}) == 1
            (note if is_alike else warn)(
                f"{_listed(group)} are taken as attributes of one 2D line, with no coordinates to "
                f"confirm it. If they are different lines, add {_FLAG} 1, or the number of files "
                "that each line has."
            )
    return groups


def joined(groups: Sequence[Group], null: float | None) -> Stack:
    """Join groups of files into one stack, with each 2D line on an inline of its own."""
    if odd := next((group for group in groups if len(group) != len(groups[0])), None):
        raise InputError(
            "The files lie on different 2D lines, and each line needs the same attributes: one has "
            f"{_listed(groups[0])}, and another has {_listed(odd)}. If the files are grouped "
            f"wrongly, set {_FLAG}."
        )
    names, titles, groups = _named(groups)
    stacks = _on_one_axis([Stack.of(group, null) for group in groups], null)
    numbers = [int(s.grid.axes[s.grid.shape[0] > 1].first) for s in stacks]
    if len(set(numbers)) < len(numbers):
        numbers = list(range(1, len(numbers) + 1))
    order = np.argsort(numbers)
    stacks = [stacks[n] for n in order]
    inlines = LineNumbers.of(sorted(numbers), tuple(names[n] for n in order))
    grid, lines = _laid_out(inlines, [stack.grid for stack in stacks])
    listed = ", ".join(f"{a} as {b}" for a, b in zip(inlines.names, inlines.numbers, strict=True))
    held = f", each with {', '.join(titles)}" if len(titles) > 1 else ""
    note(
        f"The files are taken as {len(lines)} separate 2D lines{held}. They are numbered as "
        f"inlines: {listed}."
    )
    members = zip(*(stack.volumes for stack in stacks), strict=True)
    return Stack.of(
        [LineSet.of(t, grid, lines, m) for t, m in zip(titles, members, strict=True)], null
    )


def _listed(group: Group) -> str:
    return ", ".join(volume.path.name for volume in group)


def _named(groups: Sequence[Group]) -> tuple[list[str], list[str], list[Group]]:
    """Return the line names, the attribute names, and each line's files in attribute order.

    A line is named by the words that all its file names share, except those in every line's files.
    """
    words = [[volume.name.split("_") for volume in group] for group in groups]
    everywhere = set.intersection(*(set(one) for line in words for one in line))
    own = [set.intersection(*map(set, line)) - everywhere for line in words]
    names = _first_distinct(
        ["_".join(w for w in line[0] if w in mine) for line, mine in zip(words, own, strict=True)],
        [group[0].name for group in groups],
        [group[0].path.absolute().parent.name for group in groups],
        [str(n + 1) for n in range(len(groups))],
    )
    titles = [
        ["_".join(w for w in one if w not in mine) or "amplitude" for one in line]
        for line, mine in zip(words, own, strict=True)
    ]
    wanted = titles[0]
    if len(set(wanted)) == len(wanted) and all(set(line) == set(wanted) for line in titles):
        groups = [
            [g[t.index(name)] for name in wanted] for g, t in zip(groups, titles, strict=True)
        ]
    else:
        wanted = [volume.name for volume in groups[0]]
        warn(
            "The names of the files do not show which attribute each one holds, so every line's "
            f"files are taken in the order of {_listed(groups[0])}."
        )
    for members in zip(*groups, strict=True):
        _require_alike(members)
    return names, wanted, list(groups)


def _first_distinct(*choices: list[str]) -> list[str]:
    return next(c for c in choices if all(c) and len({n.casefold() for n in c}) == len(c))


def _require_alike(members: Sequence[Volume]) -> None:
    made = [(volume.path, volume.recipe) for volume in members if volume.recipe]
    for path, recipe in made[1:]:
        if recipe.name != made[0][1].name:
            raise InputError(
                f"{made[0][0]} and {path} lie on different 2D lines, and are different attributes: "
                f"{made[0][1].name} and {recipe.name}. Give every line the same ones."
            )
        if difference := next(recipe.differences(made[0][1]), None):
            warn(
                f"{made[0][0].name} and {path.name} differ in {difference.what}, so their values "
                "may not be comparable. Give all the lines to one run of seisml attributes."
            )


def _on_one_axis(stacks: list[Stack], null: float | None) -> list[Stack]:
    """Resample the lines to the coarsest vertical sampling, each within its own top and base."""
    coarsest = max((stack.grid for stack in stacks), key=lambda grid: round(grid.z.step, 6))
    z, moved = coarsest.z, []
    for stack in stacks:
        grid, path = stack.grid, stack.volumes[0].path
        if grid.z_unit != coarsest.z_unit:
            raise InputError(
                f"The lines' vertical units differ: {path} is in {grid.z_unit}, and another in "
                f"{coarsest.z_unit}. If one is misread, set --z-unit."
            )
        if is_on_lattice(grid, replace(grid, z=z)):
            moved.append(stack)
            continue
        first, last = np.ceil(z.position(grid.z.first)), np.floor(z.position(grid.z.last))
        grid = replace(grid, z=z.part(slice(int(first), int(max(last, first)) + 1)))
        note(f"The lines differ in sampling. {path.name}: resampled to {grid.z} {grid.z_unit}.")
        moved.append(Stack.of([on_axes(volume, grid, null) for volume in stack.volumes], null))
    return moved


def _laid_out(inlines: LineNumbers, grids: Sequence[Grid]) -> tuple[Grid, list[Line]]:
    traces = [grid.axes[grid.shape[0] == 1] for grid in grids]
    crosslines = Axis.spanning(np.concatenate([axis.values for axis in traces]))
    if any(axis.step != crosslines.step for axis in traces) or (
        crosslines.count > _MAX_SPAN_RATIO * max(axis.count for axis in traces)
    ):
        note(
            "The lines' trace numbers differ so much that each line's crosslines are renumbered "
            "from 1. Labels in a column headed cdp keep each line's own numbers."
        )
        inlines = replace(inlines, own_traces=tuple(traces))
        traces = [Axis(1, 1, axis.count) for axis in traces]
        crosslines = max(traces, key=lambda axis: axis.count)
    top = min((grid.z for grid in grids), key=lambda z: z.first)
    z = replace(top, count=round(float(top.position(max(grid.z.last for grid in grids)))) + 1)
    lines, paths = [], {}
    for row, (grid, along) in enumerate(zip(grids, traces, strict=True)):
        column, level = int(crosslines.nearest(along.first)), int(z.nearest(grid.z.first))
        box = Box.of_shape((1, along.count, grid.z.count)).moved((row, column, level))
        lines.append(Line(inlines.names[row], grid, box))
        if grid.geometry:
            xy = grid.geometry.to_map(grid.line_numbers().reshape(-1, 2))
            paths[inlines.numbers[row]] = np.c_[along.values, xy]
    units = {grid.geometry.unit for grid in grids if grid.geometry}
    line_paths = LinePaths.of(paths, units.pop()) if len(units) == 1 else None
    grid = Grid(
        inlines, crosslines, z, grids[0].z_unit, has_separate_lines=True, line_paths=line_paths
    )
    return grid, lines
