"""Find the value ranges of volumes, and divide them into equal bins."""

import math
from dataclasses import dataclass

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.sampling import no_live_voxels
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import scan

Range = tuple[float, float]


def _extremes(block: Block) -> np.ndarray:
    columns = block.columns()
    return np.c_[columns.min(axis=1, initial=np.inf), columns.max(axis=1, initial=-np.inf)]


def scan_ranges(executor: Executor, stack: Stack) -> list[Range]:
    """Return the minimum and maximum live value of each volume."""
    extremes = np.array(list(scan(executor, stack, _extremes, "Scanning ranges")))
    low, high = extremes[..., 0].min(axis=0), extremes[..., 1].max(axis=0)
    if np.isinf(low).any():
        raise no_live_voxels(stack)
    return list(zip(low.tolist(), high.tolist(), strict=True))


def bin_of(values: np.ndarray, limits: Range, count: int) -> np.ndarray:
    """Return each value's bin, counted from 0. Values outside the range go to the end bins."""
    position = (values - np.float64(limits[0])) * (count / (limits[1] - limits[0]))
    return np.clip(position, 0, count - 1, out=position).astype(np.int32)


@dataclass(frozen=True)
class Cells:
    """A grid of equal bins over two or three ranges, numbered from 0, first range fastest."""

    limits: tuple[Range, ...]
    counts: tuple[int, ...]

    def number(self, columns: np.ndarray) -> np.ndarray:
        number = np.zeros(columns.shape[1], np.int32)
        for values, limits, count in reversed(
            list(zip(columns, self.limits, self.counts, strict=True))
        ):
            number = number * count + bin_of(values, limits, count)
        return number

    def index(self, columns: np.ndarray) -> np.ndarray:
        """Return each voxel's cell number plus 1, since 0 means no data in an index volume."""
        return (self.number(columns) + 1).astype(np.float32)[None]

    def histogram(self, block: Block) -> np.ndarray:
        counts = np.bincount(self.number(block.columns()), minlength=math.prod(self.counts))
        return counts.reshape(self.counts[::-1]).T

    def places(self) -> np.ndarray:
        """Return each cell's bin index in every range, with shape (cells, ranges)."""
        return np.stack(
            np.unravel_index(np.arange(math.prod(self.counts)), self.counts, order="F"), 1
        )
