"""Weighted sums in moving windows. Values beyond the array count as zero."""

from collections.abc import Iterator, Sequence

import numpy as np

from seisml.attributes import _convolve
from seisml.kernels.simd import LANES, PANEL, WIDE, aligned_zeros, padded

Traces = tuple[slice, slice]
_TILE = 6, 32  # traces whose sources stay in cache


def box_taps(length: int) -> np.ndarray:
    return np.ones(length, np.float32)


def gaussian_taps(sigma: float, radius: int) -> np.ndarray:
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    taps /= taps.sum()
    return np.where(taps > 1e-12, taps, 0).astype(np.float32)


def correlate(
    values: np.ndarray, taps: np.ndarray, axis: int, part: slice | None = None
) -> np.ndarray:
    """Correlate a 3D array with ``taps`` along an axis, and return ``part`` of that axis."""
    values, taps = np.ascontiguousarray(values, np.float32), np.asarray(taps, np.float32)
    part = part or slice(0, values.shape[axis])
    if axis == 2:
        out = np.empty_like(values)
        length = padded(values.shape[2], 4 * LANES)
        line, result = np.zeros(length + len(taps), np.float32), np.empty(length, np.float32)
        traces = -1, values.shape[2]
        _convolve.along_traces(values.reshape(traces), taps, line, result, out.reshape(traces))
        return out[..., part]
    count, shape = part.stop - part.start, list(values.shape)
    source = values.reshape(1, shape[0], -1) if axis == 0 else values
    length = source.shape[2]
    if length < PANEL:
        source = np.pad(source, [(0, 0), (0, 0), (0, PANEL - length)])
    out = np.empty((len(source), count, source.shape[2]), np.float32)
    _convolve.across_rows(source, _convolve.row_taps(taps), part.start, False, out)
    shape[axis] = count
    return np.ascontiguousarray(out[..., :length]).reshape(shape)


def separable(values: np.ndarray, taps: Sequence[np.ndarray | None]) -> np.ndarray:
    """Apply one filter along each axis in turn. None skips the axis."""
    for axis, axis_taps in enumerate(taps):
        if axis_taps is not None:
            values = correlate(values, axis_taps, axis)
    return values


def sums_by_tile(
    sources: Sequence[np.ndarray],
    terms: Sequence[tuple[tuple[int, ...], Sequence[np.ndarray]]],
    core: Traces | None = None,
) -> Iterator[tuple[Traces, np.ndarray]]:
    """Yield small tiles of traces with each term's window sums, to be used while still in cache.

    A term holds the indices of up to three sources to multiply, and the taps along each axis.
    Traces shorter than ``WIDE`` are padded, so that kernels have whole vectors.
    """
    rows, columns, samples = sources[0].shape
    arrays = [np.ascontiguousarray(source, np.float32) for source in sources]
    if samples < WIDE:
        arrays = [np.pad(array, [(0, 0), (0, 0), (0, WIDE - samples)]) for array in arrays]
    filled = (*arrays, *arrays[:1] * (_convolve.SOURCES - len(arrays)))
    length, core = arrays[0].shape[2], core or (slice(0, rows), slice(0, columns))
    ring = aligned_zeros((1 << max(len(t[1]) for _, t in terms).bit_length(), padded(length, WIDE)))
    jobs = [
        (np.array([*factors, -1, -1][:3]), tuple(taps), aligned_zeros((length + len(taps[2]),)))
        for factors, taps in terms
    ]
    for j in range(core[1].start, core[1].stop, _TILE[1]):
        for i in range(core[0].start, core[0].stop, _TILE[0]):
            height, width = min(_TILE[0], core[0].stop - i), min(_TILE[1], core[1].stop - j)
            sums = np.empty((len(terms), height, width, length), np.float32)
            for (factors, taps, line), out in zip(jobs, sums, strict=True):
                _convolve.product_in_windows(filled, factors, taps, (i, j), ring, line, out)
            yield (slice(i, i + height), slice(j, j + width)), sums


def ratio(numerator: np.ndarray, denominator: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    """Divide two arrays, giving ``otherwise`` where the denominator is not positive."""
    out = np.full(numerator.shape, otherwise, np.float32)
    return np.divide(numerator, denominator, out=out, where=denominator > 0)
