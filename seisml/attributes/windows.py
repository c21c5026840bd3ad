"""Weighted sums in moving windows, with nothing counted beyond the array."""

from collections.abc import Sequence

import numpy as np

from seisml.attributes import _convolve
from seisml.kernels.simd import LANES, PANEL, padded


def box_taps(length: int) -> np.ndarray:
    return np.ones(length, np.float32)


def gaussian_taps(sigma: float, radius: int) -> np.ndarray:
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    taps /= taps.sum()
    return np.where(taps > 1e-12, taps, 0).astype(np.float32)


def correlate(
    values: np.ndarray, taps: np.ndarray, axis: int, part: slice | None = None
) -> np.ndarray:
    """The sum of ``taps`` times the neighbors along an axis of a 3D array, for ``part`` of it."""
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
    """One filter along each axis in turn; None skips the axis."""
    for axis, axis_taps in enumerate(taps):
        if axis_taps is not None:
            values = correlate(values, axis_taps, axis)
    return values


def ratio(numerator: np.ndarray, denominator: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    """A quotient with a set value where the denominator is not positive."""
    out = np.full(numerator.shape, otherwise, np.float32)
    return np.divide(numerator, denominator, out=out, where=denominator > 0)
