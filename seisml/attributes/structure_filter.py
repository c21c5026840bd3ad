"""Structure-oriented filtering: a bilateral filter along the reflectors' dip."""

from collections.abc import Sequence

import numpy as np

from seisml.attributes import dip
from seisml.attributes.windows import gaussian_taps, separable
from seisml.kernels.compiled import kernel
from seisml.kernels.simd import (
    LANES,
    exp2,
    if_greater,
    load,
    maximum,
    minimum,
    padded,
    splat,
    store,
)

_OFFSETS = -1, 1, -2, 2, -3, 3  # traces
_VERTICAL, _LATERAL = gaussian_taps(3.5, 7), gaussian_taps(1.0, 1)
# A misfit of up to _SAME times the smallest is noise. Past that, the weight decays at rate _FALL.
_SAME, _FALL = 1.8, 2.0
_OUTLIER = 5.5  # like _SAME, for the squared difference of a single sample
_OWN_SHARE = 0.1  # the fraction of that squared difference that is added to the window's misfit
_SHIFT = 6  # samples by which the window may move up or down
_SHIFT_GAIN = 1.3  # it moves only if the misfit is then smaller by this factor
_DIP_REACH = 4  # traces, within which a fault bends the measured dip
HALO = dip.LATERAL_REACH + _DIP_REACH + 4


def structure_filtered(
    amplitude: np.ndarray,
    valid: np.ndarray,
    survey_shape: Sequence[int],
    faults: np.ndarray | None = None,
) -> np.ndarray:
    """Average each sample with its neighbors on the same reflector, without blurring faults.

    Parameters
    ----------
    amplitude : ndarray of shape (inlines, crosslines, samples)
        Amplitudes scaled to about 1, with 0 where there is no data.
    valid : bool ndarray of the same shape
        True where there is data.
    survey_shape : sequence of three ints
        The whole survey's shape. An axis with a single line is not filtered.
    faults : ndarray of the same shape as ``amplitude``, optional
        Fault probability from 0 to 1. A neighbor's weight is multiplied by 1 minus the highest
        probability on the way to it.

    Returns
    -------
    ndarray of the same shape and unit as ``amplitude``
        The filtered amplitudes, with 0 where there is no data.

    Notes
    -----
    The filter runs along each lateral axis in turn, and uses three traces on each side. A
    neighbor's misfit m is its mean squared difference in a short window, plus a tenth of the
    squared difference d^2 at the sample itself. The smallest of the six misfits, m0, estimates the
    noise. The sample has weight 1, and each neighbor has::

        weight = 2^(-2 max(m / m0 - 1.8, d^2 / m0 - 5.5, 0))

    A neighbor across an edge therefore counts for little. Where a dipping fault cuts the window,
    a window just above or below is used instead, as in a Kuwahara filter.
    """
    dips, live = dip.estimate_dip(amplitude, valid, survey_shape), valid.astype(np.float32)
    values, size = np.ascontiguousarray(amplitude, np.float32), amplitude.size
    # The misfits are the middle array of one allocation, so a shifted load stays inside it.
    neighbors, misfits, weights = np.zeros((3, len(_OFFSETS), padded(size)), np.float32)
    samples = np.arange(amplitude.shape[2] + LANES) % amplitude.shape[2]
    barred = np.float32(1e30) * np.array([samples < _SHIFT, samples >= amplitude.shape[2] - _SHIFT])
    for axis in (axis for axis in (0, 1) if survey_shape[axis] > 1):
        window = [_LATERAL if n != axis and survey_shape[n] > 1 else None for n in (0, 1)]
        clear = live if faults is None else live * (1 - faults.clip(0, 1))
        slopes = _without_faults(dips[axis], axis)
        for offset, *rows in zip(_OFFSETS, neighbors, misfits, weights, strict=True):
            neighbor, misfit, weight = (row[:size].reshape(values.shape) for row in rows)
            _along_dip(values, slopes, live, clear, axis, offset, neighbor, misfit, weight)
            misfit[:] = separable(misfit, [*window, _VERTICAL])
        out = np.zeros(padded(size), np.float32)
        out[:size] = values.ravel()
        _blend(neighbors, misfits, weights, barred, out)
        values = out[:size].reshape(values.shape) * live
    return values


def _without_faults(dips: np.ndarray, axis: int) -> np.ndarray:
    """Take the median of three dips some traces apart, so that a throw is not followed as a dip."""
    places = np.arange(dips.shape[axis])
    before, after = (dips.take(places + n, axis, mode="clip") for n in (-_DIP_REACH, _DIP_REACH))
    return np.asarray(dips.clip(np.minimum(before, after), np.maximum(before, after)))


@kernel
def _along_dip(
    values: np.ndarray,
    dips: np.ndarray,
    live: np.ndarray,
    clear: np.ndarray,
    axis: int,
    offset: int,
    neighbor: np.ndarray,
    misfit: np.ndarray,
    weight: np.ndarray,
) -> None:
    """Follow the dip from each sample to the trace at ``offset``, and interpolate it by a cubic."""
    inlines, crosslines, samples = values.shape
    two, sixth, scale = np.float32(2), np.float32(1 / 6), np.float32(offset)
    near, far = max(min(offset, 1), -1), max(min(offset, 2), -2)  # the traces on the way
    for i in range(inlines):
        for j in range(crosslines):
            a, b = i + offset * (axis == 0), j + offset * (axis == 1)
            found, misfits, weights = neighbor[i, j], misfit[i, j], weight[i, j]
            found[:], misfits[:], weights[:] = 0, 0, 0
            if not (0 <= a < inlines and 0 <= b < crosslines):
                continue
            own, other, slopes, has_data = values[i, j], values[a, b], dips[i, j], live[a, b]
            there, first = clear[a, b], clear[i + near * (axis == 0), j + near * (axis == 1)]
            second = clear[i + far * (axis == 0), j + far * (axis == 1)]
            for k in range(samples):
                level = np.float32(k) + scale * slopes[k]
                if 1 <= level < samples - 2:
                    n = np.uint32(level)
                    t = level - np.float32(n)
                    p, q, r, s = other[n - np.uint32(1)], other[n], other[n + 1], other[n + 2]
                    bend = (two - t) * (p - two * q + r) + (np.float32(1) + t) * (q - two * r + s)
                    found[k] = q + t * (r - q + (t - np.float32(1)) * bend * sixth)
                    is_live = has_data[n - np.uint32(1)] * has_data[n + 2]
                    misfits[k] = (found[k] - own[k]) ** 2 * is_live
                    weights[k] = is_live * min(there[n], first[k], second[k])


@kernel
def _blend(
    neighbors: np.ndarray,
    misfits: np.ndarray,
    weights: np.ndarray,
    barred: np.ndarray,
    values: np.ndarray,
) -> None:
    """Replace ``values`` with the weighted mean of each sample and its neighbors.

    ``barred`` is a huge penalty at samples whose window cannot move up (row 0) or down (row 1).
    """
    size, length = len(values), barred.shape[1]
    for k in range(0, size, LANES):
        own = load(values, k)
        centered = above = below = splat(1e30)
        for n in range(len(neighbors)):
            at = n * size + k
            difference = load(neighbors, at) - own
            unusable = maximum(0.01 - load(weights, at), 0.0) * 1e30
            extra = _OWN_SHARE * difference * difference + unusable
            centered = minimum(centered, load(misfits, at) + extra)
            above = minimum(above, load(misfits, at - _SHIFT) + extra)
            below = minimum(below, load(misfits, at + _SHIFT) + extra)
        above += load(barred, k % (length - LANES))
        below += load(barred, length + k % (length - LANES))
        shifted = minimum(above, below)
        gain = centered - _SHIFT_GAIN * shifted
        scale = 1.0 / (if_greater(gain, 0.0, shifted, centered) + 1e-12)
        total, norm = own, splat(1.0)
        for n in range(len(neighbors)):
            at = n * size + k
            difference = load(neighbors, at) - own
            squared = difference * difference
            misfit = if_greater(
                above, below, load(misfits, at + _SHIFT), load(misfits, at - _SHIFT)
            )
            misfit = if_greater(gain, 0.0, misfit, load(misfits, at)) + _OWN_SHARE * squared
            excess = maximum(maximum(misfit * scale - _SAME, 0.0), squared * scale - _OUTLIER)
            weight = load(weights, at) * exp2(0.0 - _FALL * excess)
            total, norm = total + weight * load(neighbors, at), norm + weight
        store(values, k, total / norm)
