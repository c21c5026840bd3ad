"""Reduce every trace of a window to a few values, in one pass over the survey."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.stack import Block, Stack
from seisml.errors import InputError
from seisml.kernels.threads import chunks
from seisml.methods.mapping.intervals import Intervals, NotFaciesError
from seisml.methods.mapping.terraces import without_terraces
from seisml.survey.grid import ON_NODE, Box
from seisml.survey.trace_map import LEVEL, TraceMap
from seisml.survey.window import Window

R = TypeVar("R")
_STRIP_VOXELS = 600_000  # small enough to still be in the CPU cache when it is reduced


@dataclass(frozen=True, eq=False)
class Traces:
    """A batch of whole traces, with the window's top and base on each as fractional samples."""

    stack: Stack
    values: np.ndarray  # (inputs, traces, samples); 0 where not valid
    valid: np.ndarray
    top: np.ndarray  # NaN where the trace is not in the window
    base: np.ndarray
    numbers: np.ndarray  # flat indices into the traces of the window's box

    def intervals(self, classes: np.ndarray | None = None) -> Intervals:
        """Return the runs of equal facies in the first volume, or in ``classes`` if given.

        ``classes`` has shape (traces, samples).
        """
        classes = self.values[0] if classes is None else classes.astype(np.float32)
        try:
            return Intervals.of(classes, self.top, self.base)
        except NotFaciesError as error:
            raise not_facies(self.stack, error.args[0]) from None


def not_facies(stack: Stack, value: float) -> InputError:
    """Return the error for a facies volume that holds a value which is not a facies number."""
    return InputError(
        f"{stack.volumes[0].path} is not a facies volume: it holds {value:g}, and facies are whole "
        "numbers from 1, with 0 for none."
    )


def window_levels(stack: Stack) -> tuple[np.ndarray, np.ndarray]:
    """Return the window's top and base on each trace of its box, as fractional samples.

    A crop includes the full thickness of its first and last samples. Both results are NaN where
    a horizon is missing or where the two horizons cross.
    """
    window = stack.window
    first, last = window.box.samples.start - 0.5, window.box.samples.stop - 0.5
    top, base = (np.full(window.box.shape[:2], end, np.float32) for end in (first, last))
    top = top if window.upper is None else np.maximum(window.upper, top)
    base = base if window.lower is None else np.minimum(window.lower, base)
    return np.where(top <= base, top, np.nan), np.where(top <= base, base, np.nan)


@dataclass(frozen=True, eq=False)
class _ReductionJob(Generic[R]):
    stack: Stack
    top: np.ndarray
    base: np.ndarray
    reduce: Callable[[Traces], R]

    def __call__(self, box: Box) -> list[tuple[np.ndarray, R]]:
        if self.stack.source_bytes:
            blocks = self.stack.blocks(box, (0, 0), 24)
            return [self._reduced(b.box, *_whole_traces(b)) for b in blocks]
        width = min(box.shape[1], max(_STRIP_VOXELS // self.stack.grid.z.count, 1))
        height = max(_STRIP_VOXELS // (self.stack.grid.z.count * width), 1)
        strips = (
            Box(rows, columns, slice(0, box.shape[2])).moved(box.start)
            for rows in chunks(box.shape[0], height)
            for columns in chunks(box.shape[1], width)
        )
        return [self._reduced(one, *self.stack.read_traces(*one.traces())) for one in strips]

    def _reduced(self, box: Box, values: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, R]:
        rows, columns = box.relative_to(self.stack.window.box).traces()
        top, base = self.top[rows, columns].ravel(), self.base[rows, columns].ravel()
        numbers, shape = (rows * self.top.shape[1] + columns).ravel(), (rows.size, valid.shape[-1])
        traces = Traces(
            self.stack, values.reshape(-1, *shape), valid.reshape(shape), top, base, numbers
        )
        return numbers, self.reduce(traces)


def _whole_traces(block: Block) -> tuple[np.ndarray, np.ndarray]:
    return block.values[:, *block.core[:2]], block.valid[block.core[:2]]


def reduce_traces(
    executor: Executor, stack: Stack, reduce: Callable[[Traces], R], label: str
) -> Iterator[tuple[np.ndarray, R]]:
    """Yield, batch by batch, the traces' flat indices in the window's box and their result."""
    top, base = window_levels(stack)
    # Derived attributes are computed only inside the window, so widen it: values at its top and
    # base need the samples just outside.
    count, box = stack.grid.z.count, stack.window.box
    first, stop = np.floor(np.nan_to_num(top)) - 1, np.ceil(np.nan_to_num(base, nan=-9)) + 2
    limits = (np.clip(end, 0, count).astype(np.int32) for end in (first, stop))
    wider = replace(stack, window=Window(box._replace(samples=slice(0, count)), *limits))
    plan = executor.plan(wider, voxel_bytes=2)
    for parts in executor.map(_ReductionJob(wider, top, base, reduce), plan, label):
        yield from parts


def reduce_to_maps(
    executor: Executor, stack: Stack, reduce: Callable[[Traces], dict[str, np.ndarray]], label: str
) -> dict[str, np.ndarray]:
    """Reduce each trace to named values, and return an (inlines, crosslines) map of each."""
    shape, maps = stack.window.box.shape[:2], dict[str, np.ndarray]()
    for numbers, found in reduce_traces(executor, stack, reduce, label):
        for name, values in found.items():
            if name not in maps:
                maps[name] = np.full(shape, np.nan, np.float32)
            maps[name].ravel()[numbers] = values
    return maps


def between_samples(
    stack: Stack, top: np.ndarray, base: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Smooth the one-sample steps out of a facies' top and base, except at the window's edge."""
    upper, lower = window_levels(stack)
    top = without_terraces(top, np.abs(top - upper) > ON_NODE).clip(upper, lower)
    return top, without_terraces(base, np.abs(base - lower) > ON_NODE).clip(top, lower)


def surface_at_samples(stack: Stack, samples: np.ndarray, title: str) -> TraceMap:
    """Make a surface from a fractional sample on each trace of the window's box."""
    grid = stack.grid
    levels = grid.z.first + grid.z.step * samples.astype(float)
    return TraceMap(stack.output_grid, levels, title, LEVEL, grid.z_unit)
