"""Compute the levels of detail, statistics and histogram that a ZGY file stores."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product

import numpy as np

from seisml.formats.files import write_from
from seisml.formats.volumes.bricks.layout import Position
from seisml.formats.volumes.zgy._summaries import count_bins, sum_down
from seisml.formats.volumes.zgy.bricks import ZgyBricks
from seisml.kernels.threads import ordered_map
from seisml.portable import open_descriptor

_BINS = 256


@dataclass(frozen=True)
class Statistics:
    total: float
    squares: float
    low: float
    high: float


def _read(level: ZgyBricks, position: Position) -> np.ndarray:
    """Read one brick, without its padding."""
    rows, columns, samples = (part.stop - part.start for part in level.extent(position))
    brick = level.traces(position, 0, rows * level.size[1]).reshape(rows, *level.size[1:])
    return np.ascontiguousarray(brick[:, :columns, :samples])


def _measure(brick: np.ndarray) -> Statistics:
    sums, limits = np.zeros((2, brick.shape[2])), np.full((2, brick.shape[2]), brick[0, 0, 0])
    sum_down(brick, sums, limits)
    total, squares = sums.sum(axis=1).tolist()
    return Statistics(total, squares, float(limits[0].min()), float(limits[1].max()))


def _together(parts: Iterable[Statistics]) -> Statistics:
    table = np.array([(part.total, part.squares, part.low, part.high) for part in parts])
    total, squares = table[:, :2].sum(axis=0).tolist()
    return Statistics(total, squares, float(table[:, 2].min()), float(table[:, 3].max()))


def _coarsen(fine: ZgyBricks, coarse: ZgyBricks, at: Position) -> Statistics:
    """Write one coarse brick from the eight finer ones it covers, and return their statistics.

    It takes every second sample, since averaging would weaken amplitudes and mix facies numbers.
    """
    out, parts = np.zeros(coarse.size, np.float32), []
    for octant in product((0, 1), repeat=3):
        position = tuple(2 * n + half for n, half in zip(at, octant, strict=True))
        if all(n < count for n, count in zip(position, fine.counts, strict=True)):
            brick = _read(fine, position)
            parts.append(_measure(brick))
            small = brick[::2, ::2, ::2]
            i, j, k = (half * side // 2 for half, side in zip(octant, coarse.size, strict=True))
            out[i : i + small.shape[0], j : j + small.shape[1], k : k + small.shape[2]] = small
    descriptor = open_descriptor(coarse.path, os.O_WRONLY)
    try:
        write_from(descriptor, out.astype(coarse.dtype, copy=False), coarse.place(at)[1])
    finally:
        os.close(descriptor)
    return _together(parts)


def write_levels(levels: Sequence[ZgyBricks], threads: int) -> Statistics:
    """Fill each level of detail from the one before, and return the statistics of the finest."""
    found = [
        _together(ordered_map(partial(_coarsen, fine, coarse), list(coarse.positions()), threads))
        for fine, coarse in pairwise(levels)
    ]
    return found[0] if found else _measure(_read(levels[0], (0, 0, 0)))


def histogram(level: ZgyBricks, low: float, high: float, threads: int) -> np.ndarray:
    """Count the samples in 256 bins, whose centers run from ``low`` to ``high``."""

    def count(position: Position) -> np.ndarray:
        counts = np.zeros((4, _BINS), np.int64)
        count_bins(_read(level, position), low, (_BINS - 1) / (high - low), counts)
        return counts.sum(axis=0)

    return sum(ordered_map(count, list(level.positions()), threads), np.zeros(_BINS, np.int64))
