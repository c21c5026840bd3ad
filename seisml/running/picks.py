"""Read picks from files, options and well tops, and place them on a survey's traces."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisml.engine.stack import Stack
from seisml.errors import InputError, shorten, unknown_name
from seisml.formats.horizons.reader import read_horizons
from seisml.formats.kinds import file_kind, is_well_list
from seisml.formats.labels.placing import level_factor
from seisml.formats.labels.polygons import read_drawing
from seisml.messages import note, warn
from seisml.options.groups import HorizonOptions
from seisml.running.inputs import Inputs
from seisml.running.overrides import horizon_overrides
from seisml.running.wells import tops_of_wells
from seisml.survey.grid import Grid
from seisml.survey.horizon import pick_positions
from seisml.survey.lines import in_set_numbering
from seisml.survey.picks import Picks
from seisml.survey.trace_map import LEVEL

_SAME_PICK = 2.0  # picks within this many samples count as the same


class GivenPicks(NamedTuple):
    """Some picks of one horizon, as rows of inline, crossline and level."""

    name: str
    positions: np.ndarray
    well: str | None = None


def picks_in_file(
    path: Path, inputs: Inputs, options: HorizonOptions, grid: Grid
) -> list[GivenPicks]:
    """Read a horizon file, a table of picks, a label file, or a list of wells with tops."""
    if is_well_list(path):
        return picks_in_wells(path, inputs, grid)
    if file_kind(path) == "yaml":
        drawn = read_drawing(path, grid.z_unit).picks
        if not drawn:
            raise InputError(
                f"{path} holds no horizon picks, such as "
                "{horizon: top, inline: 328, picks: [[350, 1565], [450, 1540]]}."
            )
        return [
            GivenPicks(one.horizon, typed_positions(one.positions, path.name, grid))
            for one in drawn
        ]
    horizons = read_horizons(path, replace(horizon_overrides(options), volume_unit=grid.z_unit))
    if horizons[0].quantity != LEVEL:
        raise InputError(
            f"{path} is not a horizon, but a map of other values: {horizons[0].title}."
        )
    return [GivenPicks(one.label or path.stem, pick_positions(one, grid)) for one in horizons]


def typed_positions(positions: np.ndarray, source: str, grid: Grid) -> np.ndarray:
    """Convert picks that a user typed to the grid's units and numbering.

    Levels may be in seconds or have the opposite sign, and a 2D line may use its own numbers.
    """
    levels = positions[:, 2] * level_factor(source, None, positions[:, 2], grid)
    return np.c_[in_set_numbering(grid, positions[:, :2], source), levels]


def picks_in_wells(listed: Path, inputs: Inputs, grid: Grid) -> list[GivenPicks]:
    tops = tops_of_wells(inputs, listed, grid)
    names = list(dict.fromkeys(name for own in tops.values() for name in own))
    inside = {n for own in tops.values() for n, at in own.items() if grid.z.nearest(at[2]) >= 0}
    if tops and not inside:
        raise InputError(
            f"No top in {listed} lies within the volume's {grid.z} {grid.z_unit}. Check the "
            "time-depth tables and their units."
        )
    if outside := [name for name in names if name not in inside]:
        note(
            f"These tops lie outside the volume in every well: {shorten(', '.join(outside), 400)}."
        )
    for well, own in tops.items():
        if lacking := [name for name in names if name in inside and name not in own]:
            note(
                f"Well {well} has no {shorten(', '.join(lacking), 200)}. The other wells are used."
            )
    return [
        GivenPicks(name, at[None], well)
        for well, own in tops.items()
        for name, at in own.items()
        if name in inside
    ]


def placed_picks(
    given: Sequence[GivenPicks], stack: Stack, wanted: Sequence[str] | None = None
) -> list[Picks]:
    """Gather the picks of each horizon, or of those ``wanted``, and keep those on live data."""
    names = list(dict.fromkeys(one.name for one in given))
    for name in wanted or ():
        if name not in names:
            raise unknown_name("horizon", name, names)
    placed = [
        _picks_on_traces([one for one in given if one.name == n], stack) for n in wanted or names
    ]
    placed = [picks for picks in placed if len(picks)]
    if given and not placed:
        raise InputError(f"No well top lies on the data, which cover {stack.output_grid}.")
    return placed


def _picks_on_traces(given: list[GivenPicks], stack: Stack) -> Picks:
    name, grid, box = given[0].name, stack.grid, stack.window.box
    positions = np.vstack([one.positions for one in given])
    is_top = np.repeat([one.well is not None for one in given], [len(g.positions) for g in given])
    voxels = np.c_[*(axis.nearest(positions[:, n]) for n, axis in enumerate(grid.axes))]
    is_on_map = ((voxels >= box.start) & (voxels < np.add(box.start, box.shape)))[:, :2].all(axis=1)
    top, bottom = stack.window.limits(*voxels[is_on_map, :2].T)
    is_inside = is_on_map.copy()
    is_inside[is_on_map] = (voxels[is_on_map, 2] >= top) & (voxels[is_on_map, 2] < bottom)
    is_live = is_inside.copy()
    if is_inside.any():
        is_live[is_inside] = stack.select([0]).read_voxels(voxels[is_inside])[1]
    reasons = {
        "outside the survey": ~is_on_map,
        "above or below the window": is_on_map & ~is_inside,
        "on dead traces or in a mute": is_inside & ~is_live,
    }
    left_out = "; ".join(
        f"{own.sum():,} {why}, as at {_place(positions[own.argmax()], grid)}"
        for why, own in reasons.items()
        if own.any()
    )
    if not is_live.any() and not is_top.all():
        raise InputError(
            f"No pick of {name} can be used: {left_out}. The data cover {stack.output_grid}."
        )
    if left_out:
        warn(f"Some picks of {name} are left out: {left_out}.")
    picks = Picks(name, voxels[:, 0], voxels[:, 1], grid.z.position(positions[:, 2]), is_top)[
        is_live
    ]
    offsets = [grid.axes[n].position(positions[is_live, n]) - voxels[is_live, n] for n in (0, 1)]
    return _one_on_each_trace(picks, np.hypot(*offsets).round(1), grid)


def _one_on_each_trace(picks: Picks, offsets: np.ndarray, grid: Grid) -> Picks:
    """Keep one pick per trace: the nearest one or, if several are equally near, the last."""
    traces = picks.rows * grid.shape[1] + picks.columns
    order = np.lexsort((-np.arange(len(picks)), offsets, traces))
    picks, traces, offsets = picks[order], traces[order], offsets[order]
    is_first = np.diff(traces, prepend=-1) != 0
    differs = np.abs(np.diff(picks.levels, prepend=0)) > _SAME_PICK
    if (clash := np.flatnonzero(~is_first & differs & (offsets == 0))).size:
        n = int(clash[0])
        later, earlier = (grid.z.first + grid.z.step * picks.levels[n - k] for k in (1, 0))
        place = grid.inlines.value(picks.rows[n]), grid.crosslines.value(picks.columns[n]), earlier
        problem = (
            f"{picks.name} has different picks on one trace, in {len(clash):,} places, as at "
            f"{_place(place, grid)} and {later:g} {grid.z_unit}"
        )
        if len(clash) > max(0.2 * len(picks), 10):
            raise InputError(f"{problem}. If these are two horizons, give them two names.")
        warn(f"{problem}. The later pick is used.")
    return picks[is_first]


def _place(position: Sequence[Any] | np.ndarray, grid: Grid) -> str:
    return f"inline {position[0]:.7g}, crossline {position[1]:.7g}, {position[2]:g} {grid.z_unit}"


def require_uncrossed(picked: Sequence[Picks], grid: Grid) -> None:
    """Check for horizons whose picks cross. Warn of a few crossings, and refuse many."""
    for n, first in enumerate(picked):
        for second in picked[:n]:
            traces = (one.rows * grid.shape[1] + one.columns for one in (first, second))
            _, a, b = np.intersect1d(*traces, return_indices=True)
            gaps = second.levels[b] - first.levels[a]
            above, below = a[gaps > _SAME_PICK], a[gaps < -_SAME_PICK]
            if not len(above) or not len(below):
                continue
            places = [
                f"inline {grid.inlines.value(first.rows[k])}, crossline "
                f"{grid.crosslines.value(first.columns[k])}"
                for k in (above[0], below[0])
            ]
            problem = (
                f"The picks of {first.name} and {second.name} cross: {first.name} is above at "
                f"{places[0]}, and below at {places[1]}."
            )
            if min(len(above), len(below)) > 0.02 * len(a):
                raise InputError(f"{problem} Correct one of them.")
            warn(f"{problem} Where they do, the lower horizon ends on the upper one.")
