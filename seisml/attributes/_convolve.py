"""Direct convolution along the axes of a volume.

Every output is summed in the same order, so its rounding does not depend on its position.
"""

from typing import Any

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    PANEL,
    WIDE,
    fma,
    load,
    load_panel,
    load_wide,
    splat,
    splat_panel,
    splat_wide,
    store,
)

ROWS = 4  # output rows that are computed from each loaded vector
SOURCES = 5  # callers pad their tuple to this length, so the kernel is compiled only once
Sources = tuple[np.ndarray, ...]


def row_taps(taps: np.ndarray) -> np.ndarray:
    """Pad the taps with zeros, so that a loaded row adds nothing to outputs beyond its reach."""
    zeros = np.zeros(ROWS - 1, np.float32)
    return np.concatenate([zeros, taps, zeros])


@inlined
def _start(out: np.ndarray, at: int, is_continued: bool, zero: Any) -> Any:
    return load_panel(out, at) if is_continued else zero


@kernel
def across_rows(
    source: np.ndarray, taps: np.ndarray, first: int, adds: bool, out: np.ndarray
) -> None:
    """Filter (groups, rows, length) along the rows, for the rows from ``first``.

    ``taps`` come from :func:`row_taps`. Rows beyond the source count as zero. With ``adds``,
    the sums continue from what ``out`` holds. The length is at least a panel, and with ``adds``
    it is whole panels.
    """
    groups, rows, length = source.shape
    half, count = len(taps) // 2 - (ROWS - 1), out.shape[1]
    zero = splat_panel(0.0)
    for group in range(groups):
        # Narrow strips keep the rows under the filter in cache from one output to the next.
        for strip in range(0, length, 4 * PANEL):
            for row in range(0, count, ROWS):
                top, left = first + row - half, count - row
                low, high = max(-top, 0), min(rows - top, 2 * half + ROWS)
                if adds and low >= high:
                    continue
                for column in range(strip, min(strip + 4 * PANEL, length), PANEL):
                    k = min(column, length - PANEL)  # the last panel overlaps the one before
                    start, to = (
                        (group * rows + top) * length + k,
                        (group * count + row) * length + k,
                    )
                    a = _start(out, to, adds, zero)
                    b = _start(out, to + length, adds and left > 1, zero)
                    c = _start(out, to + 2 * length, adds and left > 2, zero)
                    d = _start(out, to + 3 * length, adds and left > 3, zero)
                    for tap in range(low, high):
                        values = load_panel(source, start + tap * length)
                        a = fma(values, taps[np.uint64(tap + 3)], a)
                        b = fma(values, taps[np.uint64(tap + 2)], b)
                        c = fma(values, taps[np.uint64(tap + 1)], c)
                        d = fma(values, taps[np.uint64(tap)], d)
                    store(out, to, a)
                    if left > 1:
                        store(out, to + length, b)
                    if left > 2:
                        store(out, to + 2 * length, c)
                    if left > 3:
                        store(out, to + 3 * length, d)


@kernel
def along_traces(
    source: np.ndarray, taps: np.ndarray, line: np.ndarray, result: np.ndarray, out: np.ndarray
) -> None:
    """Filter (traces, samples) along the samples.

    ``line`` is a zeroed buffer with room for one trace and the filter's margin at each end.
    """
    samples, half = source.shape[1], len(taps) // 2
    inner = line[half:]
    for trace in range(len(source)):
        for k in range(samples):
            inner[k] = source[trace, k]
        for k in range(0, samples, 4 * LANES):
            a = b = c = d = splat(0.0)
            for tap in range(len(taps)):
                at, weight = k + tap, splat(taps[tap])
                a, b = fma(load(line, at), weight, a), fma(load(line, at + LANES), weight, b)
                c = fma(load(line, at + 2 * LANES), weight, c)
                d = fma(load(line, at + 3 * LANES), weight, d)
            store(result, k, a)
            store(result, k + LANES, b)
            store(result, k + 2 * LANES, c)
            store(result, k + 3 * LANES, d)
        for k in range(samples):
            out[trace, k] = result[k]


@inlined
def _product(sources: Sources, factors: np.ndarray, at: int) -> Any:
    value = load_wide(sources[factors[0]], at)
    if factors[1] >= 0:
        value *= load_wide(sources[factors[1]], at)
    if factors[2] >= 0:
        value *= load_wide(sources[factors[2]], at)
    return value


@kernel
def product_in_windows(
    sources: Sources,
    factors: np.ndarray,
    taps: tuple[np.ndarray, np.ndarray, np.ndarray],
    corner: tuple[int, int],
    ring: np.ndarray,
    line: np.ndarray,
    out: np.ndarray,
) -> None:
    """Filter the product of up to three sources along all axes, for the traces from ``corner``.

    Traces have at least ``WIDE`` samples, and their last vector overlaps the one before. ``ring``
    is a ring buffer whose row count is a power of two. ``line`` is a zeroed buffer with room for
    one trace and the filter's margin at each end.
    """
    (rows, columns, samples), zero, last = sources[0].shape, splat_wide(0.0), len(ring) - 1
    down, across, along = taps
    for i in range(len(out)):
        top = corner[0] + i - len(down) // 2
        low, high = max(-top, 0), min(rows - top, len(down))
        for j in range(out.shape[1] + len(across) - 1):
            column = corner[1] + j - len(across) // 2
            for start in range(0, samples, WIDE):
                k, total = min(start, samples - WIDE), zero
                for tap in range(low, high if 0 <= column < columns else low):
                    at = ((top + tap) * columns + column) * samples + k
                    total = fma(_product(sources, factors, at), down[np.uint64(tap)], total)
                store(ring, (j & last) * ring.shape[1] + start, total)
            done = j - len(across) + 1
            if done < 0:
                continue
            for start in range(0, samples, WIDE):
                total = zero
                for tap in range(len(across)):
                    values = load_wide(ring, (done + tap & last) * ring.shape[1] + start)
                    total = fma(values, across[tap], total)
                store(line, min(start, samples - WIDE) + len(along) // 2, total)
            for start in range(0, samples, WIDE):
                k, total = min(start, samples - WIDE), zero
                for tap in range(len(along)):
                    total = fma(load_wide(line, k + tap), along[tap], total)
                store(out, (i * out.shape[1] + done) * samples + k, total)
