"""Sums of Gaussians, in one fused loop so that a voxel's distances stay in the cache.

Each SIMD lane is a voxel. A Gaussian's *height* is its value at the voxel, and its logit is the
log2 of that. A logit costs a bias plus one multiply-add per attribute; the voxel's squared length
is the same for all centers, and is applied at the end. Sums are kept relative to the highest logit
so far, so a voxel far from every center does not underflow.
"""

from typing import Any, NamedTuple

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    PANEL,
    absolute,
    exp2,
    fma,
    if_greater,
    load_panel,
    maximum,
    minimum,
    splat_panel,
    store,
)

TILE = 32  # centers
FARTHEST = np.float32(1e6)  # z-scores are clipped here, so that a spike's square is finite


class Tiles(NamedTuple):
    table: np.ndarray  # (tiles, TILE / 4, 1 + attributes, 4): biases, then slopes
    weights: np.ndarray  # (tiles, sums, TILE)
    spans: np.ndarray  # (tiles, 2): the range of the sums in which the tile has any weight
    gain: float  # log2 height lost for each unit of squared distance


@inlined
def _take_voxels(columns: np.ndarray, first: int, count: int, voxels: np.ndarray) -> Any:
    """Copy the next voxels into ``voxels``, and return their squared lengths."""
    square = splat_panel(0.0)
    for d in range(len(columns)):
        for v in range(np.uint64(count)):
            voxels[d, v] = min(max(columns[d, np.uint64(first) + v], -FARTHEST), FARTHEST)
        x = load_panel(voxels, d * PANEL)
        square = fma(x, x, square)
    return square


@inlined
def _fill_logits(table: np.ndarray, voxels: np.ndarray, peak: Any, logits: np.ndarray) -> Any:
    """Compute one tile's logits, four centers at a time, and return the new running maximum."""
    for n in range(TILE // 4):
        a, b = splat_panel(table[n, 0, 0]), splat_panel(table[n, 0, 1])
        c, d = splat_panel(table[n, 0, 2]), splat_panel(table[n, 0, 3])
        for attribute in range(len(voxels)):
            x, row = load_panel(voxels, attribute * PANEL), np.uint64(attribute + 1)
            a, b = fma(x, table[n, row, 0], a), fma(x, table[n, row, 1], b)
            c, d = fma(x, table[n, row, 2], c), fma(x, table[n, row, 3], d)
        store(logits, 4 * n * PANEL, a)
        store(logits, (4 * n + 1) * PANEL, b)
        store(logits, (4 * n + 2) * PANEL, c)
        store(logits, (4 * n + 3) * PANEL, d)
        peak = maximum(peak, maximum(maximum(a, b), maximum(c, d)))
    return peak


@kernel
def sum_gaussians(
    columns: np.ndarray,
    tiles: Tiles,
    voxels: np.ndarray,
    heights: np.ndarray,
    sums: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill ``out`` with the sums, in units of the nearest center's height, and then that height.

    The scratch arrays are PANEL wide. ``voxels`` has as many rows as ``columns``, ``heights`` has
    TILE, and ``sums`` as many as ``out``.
    """
    last = len(out) - 1
    for first in range(0, columns.shape[1], PANEL):
        count = min(PANEL, columns.shape[1] - first)
        square, peak = _take_voxels(columns, first, count, voxels), splat_panel(-1e30)
        for row in range(last):
            store(sums, row * PANEL, splat_panel(0.0))
        for tile in range(len(tiles.table)):
            before, peak = peak, _fill_logits(tiles.table[tile], voxels, peak, heights)
            _rescale(sums, last, before - peak)
            for n in range(TILE):
                store(heights, n * PANEL, exp2(load_panel(heights, n * PANEL) - peak))
            for row in range(tiles.spans[tile, 0], tiles.spans[tile, 1]):
                weights, even, odd = tiles.weights[tile, row], splat_panel(0.0), splat_panel(0.0)
                for n in range(0, TILE, 2):
                    even = fma(load_panel(heights, n * PANEL), weights[n], even)
                    odd = fma(load_panel(heights, (n + 1) * PANEL), weights[n + 1], odd)
                store(sums, row * PANEL, load_panel(sums, row * PANEL) + (even + odd))
        store(sums, last * PANEL, exp2(minimum(peak - square * tiles.gain, 0.0)))
        for row in range(len(out)):
            for v in range(np.uint64(count)):
                out[row, np.uint64(first) + v] = sums[row, v]


@inlined
def _rescale(sums: np.ndarray, count: int, power: Any) -> None:
    """Multiply the sums by 2**power (power <= 0). Zero tiny ones before they become subnormal."""
    factor = if_greater(0.0, power, exp2(power), 1.0)
    for row in range(count):
        scaled = load_panel(sums, row * PANEL) * factor
        store(sums, row * PANEL, if_greater(absolute(scaled), 1e-18, scaled, 0.0))
