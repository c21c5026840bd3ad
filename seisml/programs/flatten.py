"""``flatten``: shift every trace so that a horizon becomes level."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.engine.sampling import with_classes_detected
from seisml.engine.slices import values_at
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task, scan
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.volumes.base_reader import Volume
from seisml.messages import note
from seisml.methods.horizons.geologic_time import levels_of_times
from seisml.options.display import FlattenOptions
from seisml.reports.page import Page
from seisml.running.color_keys import copy_colorbars
from seisml.running.lifetime import Run
from seisml.running.windows import horizon_levels
from seisml.survey.grid import ON_NODE, Axis
from seisml.units import plain_number


@dataclass(frozen=True, eq=False)
class _FlattenTask(Task):
    positions: np.ndarray  # the horizon's fractional sample on each trace of the window's box
    offsets: np.ndarray  # of the output samples from the horizon, in samples
    axis: Axis

    @property
    def output_axis(self) -> Axis:
        return self.axis

    @property
    def voxel_bytes(self) -> float:
        return 140

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        stack = block.stack
        horizon = (
            self.positions[block.box.relative_to(stack.window.box)[:2]] - block.box.samples.start
        )
        nearest = stack.volumes[0].is_categorical
        values, has_data = values_at(
            block.values[0][block.core],
            block.live,
            horizon[..., None] + self.offsets,
            nearest=nearest,
            fills_edges=True,
        )
        return [values * has_data]


@dataclass(frozen=True, eq=False)
class _StratalTask(Task):
    """A task that flattens the first volume along geologic time, which is the second volume."""

    times: np.ndarray  # the geologic time of each output sample
    axis: Axis

    @property
    def output_axis(self) -> Axis:
        return self.axis

    @property
    def voxel_bytes(self) -> float:
        return 280

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        shape = -1, block.live.shape[2]
        values, times = (volume[block.core].reshape(shape) for volume in block.values)
        live, nearest = block.live.reshape(shape), block.stack.volumes[0].is_categorical
        levels = levels_of_times(times, live, self.times)
        picked, has_data = values_at(values, live, levels, nearest=nearest, fills_edges=True)
        return [(picked * has_data).reshape(*block.live.shape[:2], -1)]


def _on_horizon(stack: Stack, path: Path, options: FlattenOptions) -> _FlattenTask:
    grid = stack.grid
    positions = grid.z.position(horizon_levels(path, options, stack.output_grid, grid))
    offsets = _offsets(stack, positions, options)
    first = options.datum.to(grid.z_unit) + grid.z.step * offsets[0]
    return _FlattenTask(positions, offsets, Axis(plain_number(first), grid.z.step, len(offsets)))


def _time_extremes(block: Block) -> tuple[float, float, int, int]:
    """Return the minimum and maximum time, and the counts of increases and decreases with depth."""
    times, live = block.values[0][block.core], block.live
    steps = np.diff(times)[live[..., 1:] & live[..., :-1]]
    low, high = times[live].min(initial=np.inf), times[live].max(initial=-np.inf)
    return float(low), float(high), int((steps > 0).sum()), int((steps < 0).sum())


def _in_geologic_time(run: Run, stack: Stack) -> _StratalTask:
    times, z = stack.select([-1]), stack.output_grid.z
    parts = np.array(list(scan(run.executor, times, _time_extremes, "Scanning"))).reshape(-1, 4)
    (low, high), (rises, falls) = (parts[:, 0].min(), parts[:, 1].max()), parts[:, 2:].sum(axis=0)
    if not rises > 10 * falls:
        raise InputError(
            f"{times.volumes[0].path} is not a geologic time volume, whose values must increase "
            "down every trace. Make one with seisml horizons --write-geologic-time."
        )
    # A range close to the volume's own means that the times are in its vertical unit, as those from
    # `seisml horizons` are.
    if 0.5 < (high - low) / (z.step * z.count) < 2.5:
        first, last = np.ceil((low - z.first) / z.step), np.floor((high - z.first) / z.step)
        axis = Axis(plain_number(z.first + z.step * first), z.step, int(last - first) + 1)
        return _StratalTask(axis.values, axis)
    note(f"The samples of the result are evenly spaced in geologic time, from {low:g} to {high:g}.")
    return _StratalTask(np.linspace(low, high, z.count), z)


def execute(run: Run, options: FlattenOptions) -> None:
    guide = [options.geologic_time] if options.geologic_time else []
    stack = with_classes_detected(run.inputs.open([*options.inputs, *guide]))
    grid, count = stack.grid, len(stack.volumes) - len(guide)
    task: _FlattenTask | _StratalTask
    if options.horizon:
        task, shown = _on_horizon(stack, options.horizon, options), options.datum.to(grid.z_unit)
    else:
        task = _in_geologic_time(run, stack)
        shown = float(task.axis.value(task.axis.count // 2))
    stems = options.volume_stems(stack.names[:count])
    run.outputs.claim(stack=stack, volumes=stems, axis=task.axis)
    run.log.results["z"] = task.axis.summary()
    for position, (volume, stem) in enumerate(zip(stack.volumes[:count], stems, strict=True)):
        written = run.outputs.write(
            stack.select([position, *range(count, len(stack.volumes))]),
            task,
            [stem],
            f"Flattening {volume.name}",
            [stem] * volume.is_categorical,
        )
        copy_colorbars(run.outputs, volume, stem)
        if run.report.is_wanted and position < 12:
            _report(run.report, written, volume, shown)


def _offsets(stack: Stack, positions: np.ndarray, options: FlattenOptions) -> np.ndarray:
    """Return the output's sample offsets from the horizon, covering the window on every trace."""
    z, unit = stack.grid.z, stack.grid.z_unit
    top, bottom = stack.window.limits(*stack.window.box.traces())
    is_open = np.isfinite(positions) & (bottom > top)
    first = np.ceil((top - positions)[is_open].min(initial=np.inf) - 0.5)
    last = np.floor((bottom - positions)[is_open].max(initial=-np.inf) - 0.5 - ON_NODE)
    if options.above:
        first = max(first, np.ceil(-options.above.to(unit) / z.step - ON_NODE))
    if options.below:
        last = min(last, np.floor(options.below.to(unit) / z.step + ON_NODE))
    if not 0 <= last - first < 4 * z.count + 1000:
        raise InputError(
            f"There is no usable interval to flatten: {options.horizon} and the window do not meet "
            "within --above and --below, or the horizon has outlying picks."
        )
    return np.arange(int(first), int(last) + 1)


def _report(page: Page, written: Written, source: Volume, datum: float) -> None:
    from seisml.reports.appearance import paint_for
    from seisml.running.pictures import show_volumes, values_of

    on_horizon = int(written.stack.grid.z.nearest(datum))
    chosen = (
        written.cuts._replace(crossline=None) if written.cuts.inline is not None else written.cuts
    )
    if chosen.level is not None and on_horizon >= 0:
        chosen = chosen._replace(level=on_horizon, follows_data=False)
    cuts = [[section.trimmed() for section in cut] for cut in chosen.sections(written.stack)]
    show_volumes(page, cuts, written.stack.names, paint_for(source, values_of(cuts, 0)))
