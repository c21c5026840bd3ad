"""Direct convolution along one axis. Each output is summed in one order wherever it lies."""

import numpy as np

from seisml.compiled import kernel
from seisml.simd import LANES, fma, load, splat, store


@kernel
def across_rows(
    source: np.ndarray, taps: np.ndarray, first: int, adds: bool, out: np.ndarray
) -> None:
    """Filter (groups, rows, length) along the rows, for the rows from ``first``.

    Rows beyond the source count as zero. With ``adds``, the sums continue from what ``out`` holds,
    and the length must be whole vectors.
    """
    groups, rows, length = source.shape
    half, wide = len(taps) // 2, 4 * LANES
    for group in range(groups):
        # Narrow strips keep the rows under the filter in cache from one output to the next.
        for strip in range(0, length, 4 * wide):
            end = min(strip + 4 * wide, length)
            for row in range(out.shape[1]):
                top = first + row - half
                low, high = max(-top, 0), min(rows - top, len(taps))
                start, target = (group * rows + top) * length, (group * out.shape[1] + row) * length
                k = end if adds and low >= high else strip
                while k + wide <= end:
                    a = b = c = d = splat(0.0)
                    if adds:
                        a, b = load(out, target + k), load(out, target + k + LANES)
                        c, d = load(out, target + k + 2 * LANES), load(out, target + k + 3 * LANES)
                    for tap in range(low, high):
                        at, weight = start + tap * length + k, splat(taps[np.uint64(tap)])
                        a, b = (
                            fma(load(source, at), weight, a),
                            fma(load(source, at + LANES), weight, b),
                        )
                        c = fma(load(source, at + 2 * LANES), weight, c)
                        d = fma(load(source, at + 3 * LANES), weight, d)
                    store(out, target + k, a)
                    store(out, target + k + LANES, b)
                    store(out, target + k + 2 * LANES, c)
                    store(out, target + k + 3 * LANES, d)
                    k += wide
                while k < end:
                    k = min(k, length - LANES)  # the last vector overlaps the one before
                    a = load(out, target + k) if adds else splat(0.0)
                    for tap in range(low, high):
                        a = fma(load(source, start + tap * length + k), taps[np.uint64(tap)], a)
                    store(out, target + k, a)
                    k += LANES


@kernel
def along_traces(
    source: np.ndarray, taps: np.ndarray, line: np.ndarray, result: np.ndarray, out: np.ndarray
) -> None:
    """Filter (traces, samples) along the samples. ``line`` is zeros with room for both margins."""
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
