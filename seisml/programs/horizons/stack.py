"""Tie relative geologic time to the tracked horizons, and extract a horizon stack from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from seisml.engine.mapping import Traces, reduce_to_maps, surface_at_samples
from seisml.engine.slices import live_limits
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task
from seisml.engine.tracking import TrackedHorizon
from seisml.errors import InputError
from seisml.methods.horizons.geologic_time import horizon_ties, levels_of_times, retimed
from seisml.options.horizons import TrackingOptions
from seisml.running.deriving import with_geologic_time
from seisml.running.lifetime import Run

_SLICES_SHOWN = 12  # in the report, when no stack is asked for


def stack_names(options: TrackingOptions) -> list[str]:
    return [f"{number + 1:03}" for number in range(options.count or 0)]


@dataclass(frozen=True, eq=False)
class _TimesOnSurfaces:
    """Reads the untied geologic time on each horizon, and at the window's top and base."""

    surfaces: list[np.ndarray]

    def __call__(self, traces: Traces) -> dict[str, np.ndarray]:
        times, valid, rows = traces.values[0], traces.valid, np.arange(len(traces.top))
        first, stop = live_limits(valid)
        last = stop - 1
        levels = {str(n): one.ravel()[traces.numbers] for n, one in enumerate(self.surfaces)}
        found = {}
        for name, own in (levels | {"top": traces.top, "base": traces.base}).items():
            inside = np.nan_to_num(own).clip(first, last)
            above = inside.astype(int)
            upper, lower = times[rows, above], times[rows, np.minimum(above + 1, last)]
            has_time = np.isfinite(own) & valid[rows, above]
            found[name] = np.where(has_time, upper + (inside - above) * (lower - upper), np.nan)
        return found


@dataclass(frozen=True, eq=False)
class _TiedTime(Task):
    """A task that remaps geologic time so that it is constant along each tracked horizon."""

    tied: np.ndarray  # the geologic time assigned to each horizon
    untied: np.ndarray  # (inlines, crosslines, horizons): the time from dips alone, on each horizon
    wanted: np.ndarray  # the geologic time of each horizon of the stack

    @property
    def voxel_bytes(self) -> float:
        return 12

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        times = block.values[0][block.core]
        flat = times.reshape(-1, times.shape[2])
        untied = self.untied[block.box.relative_to(block.stack.window.box)[:2]]
        untied = untied.reshape(len(flat), len(self.tied))
        return [
            retimed(flat, untied, np.broadcast_to(self.tied, untied.shape)).reshape(times.shape)
        ]

    def levels(self, traces: Traces) -> dict[str, np.ndarray]:
        untied = self.untied[np.divmod(traces.numbers, self.untied.shape[1])]
        wanted = np.tile(self.wanted, (len(untied), 1))
        wanted = retimed(wanted, np.broadcast_to(self.tied, untied.shape), untied)
        levels = levels_of_times(traces.values[0], traces.valid, wanted)
        levels[~((levels >= traces.top[:, None]) & (levels <= traces.base[:, None]))] = np.nan
        return {str(n): column for n, column in enumerate(levels.T)}


def _tied_time(run: Run, times: Stack, horizons: Sequence[TrackedHorizon], count: int) -> _TiedTime:
    job = _TimesOnSurfaces([horizon.levels for horizon in horizons])
    maps = reduce_to_maps(run.executor, times, job, "Tying geologic time")
    if not np.isfinite(maps.get("top", np.nan)).any():
        raise InputError("The window holds no live samples.")
    untied = np.array([maps[str(n)] for n in range(len(horizons))], np.float32)
    untied = untied.reshape(len(horizons), *maps["top"].shape)
    tied, untied = horizon_ties(untied, joins=not times.grid.has_separate_lines)
    if len(horizons) > 1:
        wanted = np.linspace(tied[0], tied[-1], count + 2)[1:-1]
    else:
        top, base = (float(np.nanmean(maps[end])) for end in ("top", "base"))
        wanted = top + (base - top) * (np.arange(count) + 0.5) / max(count, 1)
    return _TiedTime(tied, np.moveaxis(untied, 0, 2), wanted)


def make_stack(
    run: Run, options: TrackingOptions, stack: Stack, horizons: Sequence[TrackedHorizon]
) -> None:
    """Write the tied geologic time, the evenly spaced horizons, or both, as requested."""
    times, names = (
        with_geologic_time(stack, run.executor, run.outputs.scratch),
        stack_names(options),
    )
    with run.log.timed("geologic_time"):
        task = _tied_time(run, times, horizons, len(names) or _SLICES_SHOWN)
    for horizon, time in zip(horizons, task.tied, strict=True):
        run.log.results["horizons"][horizon.name]["geologic_time"] = float(time)
    if options.write_geologic_time:
        run.outputs.write(times, task, options.volume_stems(stack.names), "Writing geologic time")
        run.log.summary.append(
            "The geologic time of a sample is the mean level, over the survey, of its stratal "
            "slice."
        )
    if not names and not run.report.is_wanted:
        return
    maps = reduce_to_maps(run.executor, times, task.levels, "Slicing")
    titles = names or [f"Level {time:.0f}" for time in task.wanted]
    surfaces = {title: maps[str(n)] for n, title in enumerate(titles)}
    if names:
        _write_stack(run, stack, surfaces, task.wanted, horizons)
    if run.report.is_wanted:
        from seisml.programs.horizons.figures import show_stack

        show_stack(run.report, stack, surfaces)


def _write_stack(
    run: Run,
    stack: Stack,
    surfaces: dict[str, np.ndarray],
    times: np.ndarray,
    horizons: Sequence[TrackedHorizon],
) -> None:
    run.log.results["stack"] = {}
    for (name, levels), time in zip(surfaces.items(), times, strict=True):
        file, surface = (
            f"horizon_{name}_{run.outputs.tag}.txt",
            surface_at_samples(stack, levels, name),
        )
        run.outputs.write_map(file, surface)
        run.log.results["stack"][name] = {"file": file, "geologic_time": float(time)}
    where = (
        f"between {horizons[0].name} and {horizons[-1].name}"
        if len(horizons) > 1
        else "in the window"
    )
    run.log.summary.append(
        f"The stack has {len(surfaces)} horizons, evenly spaced in geologic time {where}."
    )
