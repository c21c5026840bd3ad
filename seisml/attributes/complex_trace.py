"""Attributes of single traces (Taner, Koehler and Sheriff, 1979). The last axis is the sample."""

import numpy as np
import scipy.fft

from seisml.attributes.windows import box_taps, correlate, ratio


def quadrature(traces: np.ndarray) -> np.ndarray:
    """The Hilbert transform. Zero padding keeps the bottom of a trace from wrapping to its top."""
    count = traces.shape[-1]
    length = scipy.fft.next_fast_len(2 * count, real=True)
    turn = np.full(length // 2 + 1, -1j, np.complex64)
    turn[0] = 0
    turn[-1] *= length % 2
    out = np.empty_like(traces)
    for section, result in zip(traces, out, strict=True):
        result[:] = scipy.fft.irfft(scipy.fft.rfft(section, length) * turn, length)[:, :count]
    return out


def phase_advance(real: np.ndarray, imaginary: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Change of phase per sample, in cycles: the mean of the steps to the two neighbors.

    Each step is the angle between consecutive analytic samples. Unlike a differenced phase it
    needs no unwrapping, and is exact for a tone of any frequency below Nyquist.
    """
    a, b, c, d = real[..., :-1], imaginary[..., :-1], real[..., 1:], imaginary[..., 1:]
    known = valid[..., :-1] & valid[..., 1:]
    steps = np.arctan2(a * d - b * c, a * c + b * d)
    steps *= known
    total, count = np.zeros_like(real), np.zeros(real.shape, np.int8)
    for side in (slice(None, -1), slice(1, None)):
        total[..., side] += steps
        count[..., side] += known
    total *= np.where(count == 2, np.float32(0.25 / np.pi), np.float32(0.5 / np.pi))
    return total


def _neighbors(traces: np.ndarray, valid: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The step to the sample above and to the one below, and whether each exists."""
    known = valid[..., :-1] & valid[..., 1:]
    steps = np.diff(traces) * known
    pads = [(0, 0), (0, 0), (1, 0)], [(0, 0), (0, 0), (0, 1)]
    return [(np.pad(steps, pad), np.pad(known, pad)) for pad in pads]


def first_derivative(traces: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Per sample: central differences, and one-sided ones beside missing data."""
    (above, has_above), (below, has_below) = _neighbors(traces, valid)
    return (above + below) * np.where(has_above & has_below, np.float32(0.5), np.float32(1))


def second_derivative(traces: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Per sample squared; 0 where a neighbor is missing."""
    (above, has_above), (below, has_below) = _neighbors(traces, valid)
    return (below - above) * (has_above & has_below)


def weighted_mean(values: np.ndarray, weights: np.ndarray, samples: int) -> np.ndarray:
    """Mean in a vertical window."""
    taps = box_taps(samples)
    return ratio(correlate(values * weights, taps, 2), correlate(weights, taps, 2))
