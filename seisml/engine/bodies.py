"""Label the connected bodies of a survey's facies, one slab of inlines at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml import limits
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task
from seisml.errors import InputError
from seisml.formats.files import read_into, write_from
from seisml.kernels.threads import chunks
from seisml.messages import progress
from seisml.methods.bodies import Outcomes, Sweep
from seisml.survey.grid import Box

_VOXEL_BYTES = 500  # worst case: each voxel is its own component, with a row in three tables


@dataclass(frozen=True)
class BodyNumbers(Task):
    """A task that reads body numbers from a raw int32 file that covers the window."""

    path: Path
    window: Box
    reads_samples = needs_live_voxels = False

    @property
    def voxel_bytes(self) -> float:
        return 8

    def __call__(self, block: Block) -> Iterator[np.ndarray]:
        box, (_, width, depth) = block.box.relative_to(self.window), self.window.shape
        numbers = np.empty(box.shape, np.int32)
        with self.path.open("rb") as file:
            for row, line in enumerate(numbers, box.inlines.start):
                offset = 4 * depth * (row * width + box.crosslines.start)
                read_into(file.fileno(), line, offset, self.path)
        yield numbers


def number_bodies(
    stack: Stack, sweep: Sweep, facies_of: Callable[[Block], np.ndarray], path: Path, memory: int
) -> np.ndarray:
    """Write each voxel's body number to ``path``, and return the table of bodies.

    A forward pass labels the connected components of each slab. A backward pass then replaces
    each component's label with the number of the body that it belongs to.
    """
    window = stack.window.box
    line = window.shape[1] * window.shape[2]
    is_apart = stack.grid.has_separate_lines  # no body then extends beyond its own 2D line
    most = 1 if is_apart else max(min(memory // _VOXEL_BYTES, 4_000_000) // line, 1)
    slabs = list(chunks(window.shape[0], most))
    with path.open("w+b") as file, progress("Finding bodies", 2 * len(slabs)) as advance:
        for n, slab in enumerate(slabs):
            inlines = slice(window.start[0] + slab.start, window.start[0] + slab.stop)
            classes = facies_of(stack.read(window._replace(inlines=inlines))).astype(np.int32)
            labels, fates = sweep.add(classes, is_last=is_apart or slab is slabs[-1])
            if sweep.kept_count > limits.BODIES:
                raise InputError(f"There are over {limits.BODIES:,} bodies. Raise --min-voxels.")
            write_from(file.fileno(), labels, 4 * line * slab.start)
            np.savez(f"{path}_{n}.npz", fates.pieces, fates.earlier)
            advance(1)
        table, ranks = sweep.ranked()
        later = np.empty(0, int)
        for n, slab in reversed(list(enumerate(slabs))):
            with np.load(f"{path}_{n}.npz") as stored:
                fates = Outcomes(*stored.values()).settled(later)
            labels, offset = (
                np.empty(line * (slab.stop - slab.start), np.int32),
                4 * line * slab.start,
            )
            read_into(file.fileno(), labels, offset, path)
            write_from(file.fileno(), ranks[fates.pieces].astype(np.int32)[labels], offset)
            later = fates.earlier
            advance(1)
    return table


def weighted_counts(path: Path, weights: np.ndarray, bodies: int) -> np.ndarray:
    """Count each body's voxels in the file from ``number_bodies``, weighted by sample index."""
    totals, at_once = np.zeros(bodies + 1), len(weights) * (1_000_000 // len(weights) + 1)
    with path.open("rb") as file:
        while len(numbers := np.fromfile(file, np.int32, at_once)):
            inside = np.flatnonzero(numbers)
            totals += np.bincount(numbers[inside], weights[inside % len(weights)], bodies + 1)
    return totals[1:]
