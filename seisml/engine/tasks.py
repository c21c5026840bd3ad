"""The tasks that programs give to the engine, and the jobs that run them over a survey."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Generic, TypeVar

import numpy as np

from seisml.engine._live import keep_live
from seisml.engine.executors import Executor
from seisml.engine.stack import Block, Stack
from seisml.formats.volumes.base_writer import VolumeWriter
from seisml.survey.grid import Axis, Box

R = TypeVar("R")


class Task(ABC):
    """A pure, picklable function from a block to the core of each output volume."""

    needs_live_voxels = True  # if true, a window with no live voxels is an error
    reads_samples = True
    # If true, the task streams its halo from ``block.stack``, so the halo takes no memory.
    reads_own_halo = False

    @property
    def halo(self) -> tuple[int, int]:
        """The neighbors needed on each side, in inlines and crosslines.

        Without a halo, computed volumes have values only at the window's levels.
        """
        return 0, 0

    @property
    def voxel_bytes(self) -> float:
        """The working bytes for each voxel of a block and its halo, in addition to the inputs."""
        return 0

    @property
    def output_axis(self) -> Axis | None:
        """The vertical axis of the outputs, or None if it is that of the inputs.

        A task that has its own axis must zero the voxels that are not live itself.
        """
        return None

    @abstractmethod
    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        """Yield a core-shaped array for each output. Each is written before the next is made."""


@dataclass(frozen=True, eq=False)
class VoxelTask(Task):
    """A task that maps live voxels through ``function``, (inputs, voxels) to (outputs, voxels)."""

    function: Callable[[np.ndarray], np.ndarray]
    inputs: int
    outputs: int

    @property
    def voxel_bytes(self) -> float:
        return 8 * self.inputs + 12 * self.outputs

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        return block.scatter(self.function(block.columns()))


@dataclass(frozen=True, eq=False)
class WriteJob:
    """A job that reads a block, runs the task, writes the results and counts the live voxels."""

    stack: Stack
    task: Task
    writers: list[VolumeWriter]

    @np.errstate(over="ignore", invalid="ignore")  # overflowed values are written as no data
    def __call__(self, box: Box) -> int:
        halo = (0, 0) if self.task.reads_own_halo else self.task.halo
        if not self.task.reads_samples:
            return self._write(self.stack.blank(box))
        return sum(map(self._write, self.stack.blocks(box, halo, self.task.voxel_bytes)))

    def _write(self, block: Block) -> int:
        box = block.box
        count = int(np.count_nonzero(block.live))
        target = self.stack.in_output(box)
        headers = self.writers[0].encode_headers(target, self.stack.headers(box))
        out = np.zeros((*target.shape[:2], self.writers[0].grid.z.count), np.float32)
        live = block.live if self.task.output_axis is None else np.ones(out.shape, bool)
        results = self.task(block) if count else [out] * len(self.writers)
        for writer, result in zip(self.writers, results, strict=True):
            flat = np.ascontiguousarray(result, np.float32).reshape(-1)
            keep_live(flat, live.reshape(-1), out.reshape(-1))
            writer.write(target, out, headers)
        return count


@dataclass(frozen=True, eq=False)
class _ScanJob(Generic[R]):
    stack: Stack
    function: Callable[[Block], R]

    def __call__(self, box: Box) -> list[R]:
        return list(
            map(self.function, self.stack.blocks(box, (0, 0), 16 * len(self.stack.volumes)))
        )


def scan(
    executor: Executor, stack: Stack, function: Callable[[Block], R], label: str
) -> Iterator[R]:
    """Apply ``function`` to each block, and yield its small result, such as a histogram."""
    plan = executor.plan(stack, voxel_bytes=16 * len(stack.volumes))
    return chain.from_iterable(executor.map(_ScanJob(stack, function), plan, label))
