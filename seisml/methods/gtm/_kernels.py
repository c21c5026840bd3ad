"""The GTM posterior, in one fused loop so that a voxel's responsibilities stay in the cache.

Nodes are grouped into tiles of 16 neighbors, one vector each. A node's logit, or log2 weight, is
a bias plus one multiply-add per attribute. It is computed only for the tiles that ``_screen``
selects (the *active* tiles), usually a fifth of them.
"""

from typing import Any, NamedTuple

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    WIDE,
    aligned_zeros,
    exp2,
    fma,
    greater_bits,
    if_greater,
    lane_max,
    lane_sum,
    load,
    load_wide,
    log2,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
)
from seisml.methods.gtm._screen import Batch, Screen, screen_batch

# Float32 sums of terms up to this size are good to about 1e-4. Larger terms use float64.
FLOAT32_TERMS = 2000.0
_FLUSH_SAMPLES = 256
_LARGEST = np.float32(1e30)


class Tiles(NamedTuple):
    table: np.ndarray  # (tiles, 1 + attributes, LANES): biases, then slopes
    exact: np.ndarray  # the same in float64
    screen: Screen
    gain: float  # beta / ln 2
    reach: float  # length of the longest node vector


class Scratch(NamedTuple):
    batch: Batch
    sizes: np.ndarray  # (WIDE,): a bound on the terms in each voxel's logits
    sums: np.ndarray  # (2, WIDE): of the weights, and of the weighted logits
    logits: np.ndarray  # (tiles and some spare, LANES): one voxel's, for its active tiles
    doubles: np.ndarray  # the same in float64

    @classmethod
    def for_tiles(cls, tiles: Tiles) -> "Scratch":
        count, depth, _ = tiles.table.shape
        sizes, sums, logits = map(aligned_zeros, [(WIDE,), (2, WIDE), (count + 4, LANES)])
        return cls(Batch.empty(depth - 1, count), sizes, sums, logits, np.empty(logits.shape))


@kernel
def center(columns: np.ndarray, origin: np.ndarray, out: np.ndarray) -> None:
    """Subtract ``origin``. It works in short runs, since ``columns`` is often a transposed view."""
    for first in range(0, columns.shape[1], WIDE):
        for d in range(len(columns)):
            for v in range(np.uint64(first), np.uint64(min(first + WIDE, columns.shape[1]))):
                out[d, v] = min(max(columns[d, v] - origin[d], -_LARGEST), _LARGEST)


@kernel
def _take_batch(columns: np.ndarray, first: int, tiles: Tiles, cutoff: float, work: Scratch) -> int:
    """Find the active tiles of the next voxels, and bound the terms in each voxel's logits."""
    batch = work.batch
    count = screen_batch(columns, first, tiles.screen, cutoff, batch)
    square, least_peak = (
        load_wide(batch.squares, 0),
        load_wide(batch.peaks, 0) - load_wide(batch.peak_errors, 0),
    )
    length, nearest = sqrt(square), sqrt(maximum(square - least_peak * (2 / tiles.gain), 0.0))
    node = minimum(length + nearest, tiles.reach)
    size = node * tiles.gain * fma(node, 0.5, length)
    store(work.sizes, 0, if_greater(1e12, square, size, np.inf))
    return count


@inlined
def _float32_logits(table: np.ndarray, batch: Batch, v: int, logits: np.ndarray) -> None:
    """Compute one voxel's logits, four tiles at a time.

    It may read stale tile numbers past the end of the active list, which is harmless.
    """
    depth, active = table.shape[1], batch.active
    for n in range(0, np.int64(batch.counts[v]), 4):
        i, j, k, m = (
            np.int64(active[v, np.uint64(n)]) * depth * LANES,
            np.int64(active[v, np.uint64(n + 1)]) * depth * LANES,
            np.int64(active[v, np.uint64(n + 2)]) * depth * LANES,
            np.int64(active[v, np.uint64(n + 3)]) * depth * LANES,
        )
        a, b, c, d = load(table, i), load(table, j), load(table, k), load(table, m)
        for attribute in range(depth - 1):
            x, at = splat(batch.voxels[attribute, v]), (attribute + 1) * LANES
            a, b = fma(load(table, i + at), x, a), fma(load(table, j + at), x, b)
            c, d = fma(load(table, k + at), x, c), fma(load(table, m + at), x, d)
        store(logits, n * LANES, a)
        store(logits, (n + 1) * LANES, b)
        store(logits, (n + 2) * LANES, c)
        store(logits, (n + 3) * LANES, d)


@kernel
def _float64_logits(exact: np.ndarray, v: int, work: Scratch) -> float:
    """Store the logits minus their maximum, and return the maximum."""
    peak, batch, doubles = -np.inf, work.batch, work.doubles
    for n in range(batch.counts[v]):
        tile = batch.active[v, n]
        for lane in range(LANES):
            doubles[n, lane] = exact[tile, 0, lane]
        for d in range(exact.shape[1] - 1):
            value = np.float64(batch.voxels[d, v])
            for lane in range(LANES):
                doubles[n, lane] += exact[tile, d + 1, lane] * value
        for lane in range(LANES):
            peak = max(peak, doubles[n, lane])
    for n in range(batch.counts[v]):
        for lane in range(LANES):
            work.logits[n, lane] = max(doubles[n, lane] - peak, -1e4)
    return peak


@inlined
def _highest(logits: np.ndarray, count: int) -> float:
    top = load(logits, 0)
    for n in range(1, count):
        top = maximum(top, load(logits, n * LANES))
    return lane_max(top)


@inlined
def _fill_logits(tiles: Tiles, v: int, float32_terms: float, work: Scratch) -> tuple[Any, float]:
    """Store one voxel's logits. Return a float32 value near their maximum, and its true value.

    The two differ if the logits were computed in float64, which stores them minus their maximum.
    """
    if not work.sizes[v] <= float32_terms:
        return np.float32(0), _float64_logits(tiles.exact, v, work)
    batch = work.batch
    _float32_logits(tiles.table, batch, v, work.logits)
    level = batch.peaks[v] if batch.peak_errors[v] < 4 else _highest(work.logits, batch.counts[v])
    return level, np.float64(level)


@inlined
def _dots(
    roots: np.ndarray, squared: bool, batch: Batch, v: int, rows: np.ndarray, first: int
) -> tuple[float, float, float, float]:
    """Return the dot products of a voxel's ``roots``, or their squares, with four of ``rows``.

    The rows start at ``first``. If fewer than four remain, the last is repeated.
    """
    width, last = rows.shape[1], len(rows) - 1
    i, j, k = (
        min(first + 1, last) * width,
        min(first + 2, last) * width,
        min(first + 3, last) * width,
    )
    a = b = c = d = splat(0.0)
    for n in range(np.int64(batch.counts[v])):
        at, weight = np.int64(batch.active[v, n]) * LANES, load(roots, n * LANES)
        if squared:
            weight = weight * weight
        a, b = fma(weight, load(rows, first * width + at), a), fma(weight, load(rows, i + at), b)
        c, d = fma(weight, load(rows, j + at), c), fma(weight, load(rows, k + at), d)
    return lane_sum(a), lane_sum(b), lane_sum(c), lane_sum(d)


@kernel
def project(
    columns: np.ndarray,
    tiles: Tiles,
    cutoff: float,
    linear: np.ndarray,
    rooted: np.ndarray,
    work: Scratch,
    out: np.ndarray,
    modes: np.ndarray,
) -> None:
    """Fill ``out`` with each voxel's entropy in bits, then R . linear, then sqrt(R) . rooted.

    ``columns`` is (attributes, voxels). ``linear`` has at least two rows. ``modes`` gets the
    tile-order index of each voxel's best node, unless it is empty.
    """
    batch, logits, sums = work.batch, work.logits, work.sums
    for first in range(0, columns.shape[1], WIDE):
        voxels = _take_batch(columns, first, tiles, cutoff, work)
        for v in range(voxels):
            voxel, count = np.uint64(first + v), np.int64(batch.counts[v])
            level = splat(_fill_logits(tiles, v, FLOAT32_TERMS, work)[0])
            if len(modes):
                modes[voxel] = _best_node(logits, batch, v)
            total = weighted = along = across = splat(0.0)
            for n in range(count):
                at = np.int64(batch.active[v, n]) * LANES
                logit = maximum(load(logits, n * LANES) - level, -60.0)
                root = exp2(logit * 0.5)
                store(logits, n * LANES, root)
                weight = root * root
                total += weight
                weighted = fma(weight, logit, weighted)
                along = fma(weight, load(linear, at), along)
                across = fma(weight, load(linear, linear.shape[1] + at), across)
            sums[0, v], sums[1, v] = lane_sum(total), lane_sum(weighted)
            inverse_mass = np.float32(1) / sums[0, v]
            out[1, voxel], out[2, voxel] = (
                lane_sum(along) * inverse_mass,
                lane_sum(across) * inverse_mass,
            )
            for row in range(2, len(linear), 4):
                dots = _dots(logits, True, batch, v, linear, row)
                for c in range(min(4, len(linear) - row)):
                    out[1 + row + c, voxel] = dots[c] * inverse_mass
            for row in range(0, len(rooted), 4):
                dots = _dots(logits, False, batch, v, rooted, row)
                for c in range(min(4, len(rooted) - row)):
                    out[1 + len(linear) + row + c, voxel] = dots[c] * np.sqrt(inverse_mass)
        mass = load_wide(sums, 0)
        store(sums, 0, log2(mass) - load_wide(sums, WIDE) / mass)
        for v in range(voxels):
            out[0, np.uint64(first + v)] = sums[0, v]


@inlined
def _best_node(logits: np.ndarray, batch: Batch, v: int) -> int:
    peak = _highest(logits, batch.counts[v])
    for n in range(batch.counts[v]):
        if greater_bits(splat(peak), load(logits, n * LANES)) != 0xFFFF:
            for lane in range(LANES):
                if logits[n, lane] >= peak:
                    return batch.active[v, n] * LANES + lane
    return 0


@kernel
def accumulate(
    columns: np.ndarray,
    tiles: Tiles,
    cutoff: float,
    float32_terms: float,
    work: Scratch,
    recent: np.ndarray,
    sums: np.ndarray,
) -> float:
    """Run the E-step: add R and R x to ``sums``, which is laid out like the tiles' table.

    Returns the sum of the samples' log2 normalizers. ``recent`` holds float32 partial sums of a
    few hundred samples, which then move to the float64 ``sums``.
    """
    depth, batch, logits = tiles.table.shape[1], work.batch, work.logits
    flat_recent, flat_sums = recent.reshape(-1), sums.reshape(-1)
    log_normalizer = 0.0
    for first in range(0, columns.shape[1], WIDE):
        for v in range(_take_batch(columns, first, tiles, cutoff, work)):
            level, true_level = _fill_logits(tiles, v, float32_terms, work)
            total, count = splat(0.0), np.int64(batch.counts[v])
            for n in range(count):
                weight = exp2(load(logits, n * LANES) - level)
                store(logits, n * LANES, weight)
                total += weight
            mass = np.float64(lane_sum(total))
            log_normalizer += true_level + np.log2(mass)
            inverse_mass = splat(1 / mass)
            for n in range(count):
                weight = load(logits, n * LANES) * inverse_mass
                at = np.int64(batch.active[v, n]) * depth * LANES
                store(recent, at, load(recent, at) + weight)
                for d in range(depth - 1):
                    at += LANES
                    store(recent, at, fma(weight, batch.voxels[d, v], load(recent, at)))
        if (first + WIDE) % _FLUSH_SAMPLES == 0 or first + WIDE >= columns.shape[1]:
            for n in range(len(flat_sums)):
                flat_sums[n] += flat_recent[n]
                flat_recent[n] = 0
    return log_normalizer
