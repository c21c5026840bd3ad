"""The GTM posterior, fused so that no voxel's responsibilities ever leave the cache.

Nodes are grouped into tiles of 16 neighbors, one vector each. A first pass gives every node's
log2 weight for four voxels at once: a bias plus one multiply-add per attribute. Only tiles
with a node within ``cutoff`` of the voxel's best are then exponentiated, usually a quarter.
"""

from typing import Any, NamedTuple

import numpy as np

from seisml.compiled import inlined, kernel
from seisml.simd import (
    LANES,
    PANEL,
    aligned_zeros,
    exp2,
    fma,
    fold_max,
    greater_bits,
    if_greater,
    lane_max,
    lane_sum,
    load,
    load_panel,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
)

GROUP = 4
PADDING_BIAS = -1e30
# Float32 sums of terms this large are good to about 1e-4. Beyond it, float64 takes over.
FLOAT32_TERMS = 2000.0
_FLUSH_SAMPLES = 256


class Scratch(NamedTuple):
    group: np.ndarray  # (attributes, LANES): the voxels in hand, in the first GROUP lanes
    logits: np.ndarray  # (GROUP, nodes)
    peaks: np.ndarray  # (GROUP, LANES): running maxima
    sizes: np.ndarray  # (LANES,): of the terms in each voxel's logits
    active: np.ndarray  # offsets of the tiles that matter to one voxel
    doubles: np.ndarray  # (tiles, LANES)

    @classmethod
    def for_tiles(cls, exact: np.ndarray) -> "Scratch":
        tiles, depth, _ = exact.shape
        floats = (depth - 1, LANES), (GROUP, tiles * LANES), (GROUP, LANES), (LANES,)
        group, logits, peaks, sizes = map(aligned_zeros, floats)
        active, doubles = np.empty(tiles + 1, np.int64), np.empty((tiles, LANES))
        return cls(group, logits, peaks, sizes, active, doubles)


@inlined
def _load_group(columns: np.ndarray, first: int, group: np.ndarray) -> None:
    last = columns.shape[1] - 1
    for d in range(columns.shape[0]):
        for v in range(GROUP):
            group[d, v] = min(max(columns[d, min(first + v, last)], -1e30), 1e30)


@inlined
def _group_logits(table: np.ndarray, x: np.ndarray, logits: np.ndarray, peaks: np.ndarray) -> None:
    """``table`` is (panels, 1 + attributes, PANEL). Each load of it serves four voxels."""
    panels, depth = table.shape[0], table.shape[1]
    for v in range(GROUP):
        store(peaks, v * LANES, splat(PADDING_BIAS))
    for panel in range(panels):
        a0 = a1 = a2 = a3 = load_panel(table, panel * depth * PANEL)
        for d in range(depth - 1):
            w = load_panel(table, (panel * depth + d + 1) * PANEL)
            a0, a1 = fma(w, x[d, 0], a0), fma(w, x[d, 1], a1)
            a2, a3 = fma(w, x[d, 2], a2), fma(w, x[d, 3], a3)
        _keep(a0, 0, panel, logits, peaks)
        _keep(a1, 1, panel, logits, peaks)
        _keep(a2, 2, panel, logits, peaks)
        _keep(a3, 3, panel, logits, peaks)


@inlined
def _keep(values: Any, v: int, panel: int, logits: np.ndarray, peaks: np.ndarray) -> None:
    store(logits, v * logits.shape[1] + panel * PANEL, values)
    store(peaks, v * LANES, maximum(load(peaks, v * LANES), fold_max(values)))


@inlined
def _measure_group(x: np.ndarray, peaks: np.ndarray, limits: np.ndarray, sizes: np.ndarray) -> None:
    """Move each voxel's peak to lane 0, and bound the terms in the logits that matter to it."""
    gain, reach = limits[0], limits[1]  # reach is the length of the longest node vector
    for v in range(GROUP):
        sizes[v] = lane_max(load(peaks, v * LANES))
    square = splat(0.0)
    for d in range(x.shape[0]):
        square = fma(load(x, d * LANES), load(x, d * LANES), square)
    for v in range(GROUP):
        peaks[v, 0] = sizes[v]
    length, nearest = sqrt(square), sqrt(maximum(square - load(sizes, 0) * (2 / gain), 0.0))
    node = minimum(length + nearest, reach)
    store(sizes, 0, if_greater(1e12, square, node * gain * fma(node, 0.5, length), np.inf))


@inlined
def _active_tiles(logits: np.ndarray, v: int, floor: float, active: np.ndarray) -> int:
    """List, without a branch, the offsets of the tiles that have a node above ``floor``."""
    row, count, threshold = logits.shape[1], 0, splat(floor)
    for at in range(0, row, LANES):
        active[np.uint64(count)] = at
        count += greater_bits(load(logits, v * row + at), threshold) != 0
    return count


@kernel
def _redo_in_float64(
    exact: np.ndarray,
    x: np.ndarray,
    v: int,
    active: np.ndarray,
    count: int,
    logits: np.ndarray,
    scratch: np.ndarray,
) -> float:
    """Store the active tiles' exact logits relative to their peak, and return the peak."""
    peak = -np.inf
    for n in range(count):
        tile = active[n] // LANES
        for lane in range(LANES):
            scratch[n, lane] = exact[tile, 0, lane]
        for d in range(x.shape[0]):
            value = np.float64(x[d, v])
            for lane in range(LANES):
                scratch[n, lane] += exact[tile, d + 1, lane] * value
        for lane in range(LANES):
            peak = max(peak, scratch[n, lane])
    for n in range(count):
        for lane in range(LANES):
            logits[v, active[n] + lane] = max(scratch[n, lane] - peak, -1e4)
    return peak


@inlined
def _prepare(
    exact: np.ndarray, v: int, limits: np.ndarray, work: Scratch
) -> tuple[int, float, float]:
    """The count of active tiles, the peak of the stored logits, and the true peak."""
    x, logits, peaks, sizes, active, scratch = work
    peak, size, cutoff, float32_terms = peaks[v, 0], sizes[v], limits[2], limits[3]
    if size <= float32_terms:
        return _active_tiles(logits, v, peak - cutoff, active), np.float64(peak), np.float64(peak)
    if size < 1e9:
        count = _active_tiles(logits, v, peak - cutoff - 1e-5 * size, active)
    else:
        count = len(active) - 1
        for tile in range(count):
            active[tile] = tile * LANES
    return count, 0.0, _redo_in_float64(exact, x, v, active, count, logits, scratch)


@kernel
def project(
    columns: np.ndarray,
    table: np.ndarray,
    exact: np.ndarray,
    limits: np.ndarray,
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
    row = exact.shape[0] * LANES
    x, logits, peaks, sizes, active, _ = work
    for first in range(0, columns.shape[1], GROUP):
        _load_group(columns, first, x)
        _group_logits(table, x, logits, peaks)
        _measure_group(x, peaks, limits, sizes)
        for v in range(min(GROUP, columns.shape[1] - first)):
            count, peak, _ = _prepare(exact, v, limits, work)
            voxel, own, top = first + v, v * row, splat(peak)
            if len(modes):
                modes[voxel] = _best_node(logits, v, active, count, peak)
            total = weighted = along = across = splat(0.0)
            for n in range(count):
                at = active[np.uint64(n)]
                logit = maximum(load(logits, own + at) - top, -60.0)
                weight = exp2(logit)
                store(logits, own + at, weight)
                total += weight
                weighted = fma(weight, logit, weighted)
                along = fma(weight, load(linear, at), along)
                across = fma(weight, load(linear, row + at), across)
            mass = lane_sum(total)
            share = np.float32(1) / mass
            out[0, voxel] = np.log2(mass) - lane_sum(weighted) * share
            out[1, voxel], out[2, voxel] = lane_sum(along) * share, lane_sum(across) * share
            for c in range(2, len(linear)):
                total = splat(0.0)
                for n in range(count):
                    at = active[np.uint64(n)]
                    total = fma(load(logits, own + at), load(linear, c * row + at), total)
                out[1 + c, voxel] = lane_sum(total) * share
            for n in range(count if len(rooted) else 0):
                at = own + active[np.uint64(n)]
                store(logits, at, sqrt(load(logits, at)))
            for c in range(len(rooted)):
                total = splat(0.0)
                for n in range(count):
                    at = active[np.uint64(n)]
                    total = fma(load(logits, own + at), load(rooted, c * row + at), total)
                out[1 + len(linear) + c, voxel] = lane_sum(total) * np.sqrt(share)


@inlined
def _best_node(logits: np.ndarray, v: int, active: np.ndarray, count: int, peak: float) -> int:
    for n in range(count):
        if greater_bits(splat(peak), load(logits, v * logits.shape[1] + active[n])) != 0xFFFF:
            for lane in range(LANES):
                if logits[v, active[n] + lane] >= peak:
                    return active[n] + lane
    return 0


@kernel
def accumulate(
    columns: np.ndarray,
    table: np.ndarray,
    exact: np.ndarray,
    limits: np.ndarray,
    work: Scratch,
    recent: np.ndarray,
    sums: np.ndarray,
) -> float:
    """The E-step. Adds R and R x to ``sums``, laid out like ``exact``.

    Returns the sum of the samples' log2 normalizers. ``recent`` holds float32 partial sums of a
    few hundred samples, which then move to the float64 ``sums``.
    """
    depth, row = exact.shape[1], exact.shape[0] * LANES
    x, logits, peaks, sizes, active, _ = work
    flat_recent, flat_sums = recent.reshape(-1), sums.reshape(-1)
    log_normalizer = 0.0
    for first in range(0, columns.shape[1], GROUP):
        _load_group(columns, first, x)
        _group_logits(table, x, logits, peaks)
        _measure_group(x, peaks, limits, sizes)
        for v in range(min(GROUP, columns.shape[1] - first)):
            count, peak, true_peak = _prepare(exact, v, limits, work)
            total, top = splat(0.0), splat(peak)
            for n in range(count):
                at = v * row + active[np.uint64(n)]
                weight = exp2(load(logits, at) - top)
                store(logits, at, weight)
                total += weight
            mass = np.float64(lane_sum(total))
            log_normalizer += true_peak + np.log2(mass)
            share = splat(1 / mass)
            for n in range(count):
                at = active[np.uint64(n)]
                weight = load(logits, v * row + at) * share
                at *= depth
                store(recent, at, load(recent, at) + weight)
                for d in range(depth - 1):
                    at += LANES
                    store(recent, at, fma(weight, x[d, v], load(recent, at)))
        if (first + GROUP) % _FLUSH_SAMPLES == 0 or first + GROUP >= columns.shape[1]:
            for n in range(len(flat_sums)):
                flat_sums[n] += flat_recent[n]
                flat_recent[n] = 0
    return log_normalizer
