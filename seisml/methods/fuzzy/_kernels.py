"""Fuzzy memberships and the sums that update the centers, with one sample in each SIMD lane."""

from typing import Any

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    WIDE,
    exp2,
    fma,
    fold_sum,
    load,
    load_wide,
    log2,
    minimum,
    splat_wide,
    store,
)


@inlined
def _log_distances(
    block: np.ndarray, centers: np.ndarray, roots: np.ndarray, offsets: np.ndarray, logs: np.ndarray
) -> Any:
    """Store log2 of each cluster's squared distance, and return the least.

    ``roots`` are lower-triangular factors of the norm matrices, or empty for the Euclidean norm.
    """
    clusters, size = centers.shape
    least = splat_wide(1e3)
    for c in range(clusters):
        square = splat_wide(1e-30)  # a sample on a center then belongs to it wholly
        for i in range(size):
            part = load_wide(block, i * WIDE) - centers[c, i]
            if len(roots):
                store(offsets, i * WIDE, part)
                part = part * roots[c, i, i]
                for j in range(i):
                    part = fma(load_wide(offsets, j * WIDE), roots[c, i, j], part)
            square = fma(part, part, square)
        logarithm = log2(minimum(square, 1e37))
        store(logs, c * WIDE, logarithm)
        least = minimum(least, logarithm)
    return least


@inlined
def _load_block(columns: np.ndarray, first: int, block: np.ndarray) -> int:
    """Copy the next samples into ``block``, and return their count.

    The last row of ``block`` is 1 for a real sample and 0 for padding.
    """
    count = min(WIDE, columns.shape[1] - first)
    if count < WIDE:
        block[:] = 0
    for i in range(len(columns)):
        source, target = columns[i, first:], block[i]
        for lane in range(count):
            target[lane] = min(max(source[lane], np.float32(-1e15)), np.float32(1e15))
    block[len(columns), :count] = 1
    return count


@kernel
def memberships(
    columns: np.ndarray,
    centers: np.ndarray,
    roots: np.ndarray,
    fuzziness: float,
    block: np.ndarray,
    offsets: np.ndarray,
    logs: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write the memberships to ``out``, which is (clusters, samples padded to whole blocks)."""
    power = 1 / (fuzziness - 1)
    for first in range(0, columns.shape[1], WIDE):
        _load_block(columns, first, block)
        least, total = _log_distances(block, centers, roots, offsets, logs), splat_wide(0.0)
        for c in range(len(centers)):
            membership = exp2((least - load_wide(logs, c * WIDE)) * power)
            store(logs, c * WIDE, membership)
            total += membership
        inverse = 1.0 / total
        for c in range(len(centers)):
            store(out, c * out.shape[1] + first, load_wide(logs, c * WIDE) * inverse)


@inlined
def _add(sums: np.ndarray, at: int, value: Any) -> None:
    store(sums, at * LANES, load(sums, at * LANES) + fold_sum(value))


@kernel
def accumulate(
    columns: np.ndarray,
    centers: np.ndarray,
    roots: np.ndarray,
    fuzziness: float,
    block: np.ndarray,
    offsets: np.ndarray,
    logs: np.ndarray,
    sums: np.ndarray,
) -> None:
    """With w = membership ** fuzziness and d = sample - center, add up each cluster's terms.

    ``sums`` is (clusters + 1, terms, LANES). The terms are w, each w d_i, and for Gustafson-Kessel
    each w d_i d_j with j <= i. The extra row starts with the objective.
    """
    (clusters, size), terms, power = centers.shape, sums.shape[1], 1 / (fuzziness - 1)
    for first in range(0, columns.shape[1], WIDE):
        _load_block(columns, first, block)
        least, total = _log_distances(block, centers, roots, offsets, logs), splat_wide(0.0)
        for c in range(clusters):
            logarithm = (least - load_wide(logs, c * WIDE)) * power
            store(logs, c * WIDE, logarithm)
            total += exp2(logarithm)
        log_total, is_real = log2(total), load_wide(block, size * WIDE)
        _add(
            sums,
            clusters * terms,
            exp2(minimum(fma(log_total, 1 - fuzziness, least), 120.0)) * is_real,
        )
        for c in range(clusters):
            weight = exp2((load_wide(logs, c * WIDE) - log_total) * fuzziness) * is_real
            _add(sums, c * terms, weight)
            at = c * terms + 1 + size
            for i in range(size):
                offset = load_wide(block, i * WIDE) - centers[c, i]
                weighted = weight * offset
                _add(sums, c * terms + 1 + i, weighted)
                if len(roots):
                    store(offsets, i * WIDE, offset)
                    for j in range(i + 1):
                        _add(sums, at + j, weighted * load_wide(offsets, j * WIDE))
                    at += i + 1
