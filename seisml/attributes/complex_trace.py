"""Attributes of single traces (Taner, Koehler and Sheriff, 1979). The last axis is the sample."""

import numpy as np
import scipy.fft

from seisml.attributes.windows import box_taps, correlate, ratio


def quadrature(traces: np.ndarray) -> np.ndarray:
    """Return the Hilbert transform of each trace.

    Parameters
    ----------
    traces : ndarray of shape (inlines, crosslines, samples)
        Amplitudes, with 0 where there is no data.

    Returns
    -------
    ndarray of the same shape and unit
        The imaginary part of the analytic trace.

    Notes
    -----
    Each positive frequency is multiplied by -i. Zero padding keeps the bottom of a trace from
    wrapping to its top. For a trace x with quadrature y, the envelope is sqrt(x^2 + y^2) and the
    instantaneous phase is atan2(y, x) (Taner, Koehler and Sheriff, 1979).
    """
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
    """Return the instantaneous frequency, in cycles per sample.

    Parameters
    ----------
    real, imaginary : ndarray of shape (..., samples)
        The two parts of the analytic trace z.
    valid : bool ndarray of the same shape
        True where there is data.

    Returns
    -------
    ndarray of the same shape
        The mean phase step to the valid neighbors above and below, or 0 if there are none.

    Notes
    -----
    Each step is angle(z[k + 1] * conj(z[k])) / (2 pi). Unlike a differenced phase it needs no
    unwrapping, and it is exact for a sinusoid of any frequency below Nyquist. The attribute is that
    of Taner, Koehler and Sheriff (1979).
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


def _steps(traces: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the backward and forward differences (0 if missing), and a mask where both exist."""
    known = np.zeros((*traces.shape[:-1], traces.shape[-1] + 1), bool)
    np.logical_and(valid[..., :-1], valid[..., 1:], out=known[..., 1:-1])
    steps = np.zeros(known.shape, traces.dtype)
    np.subtract(traces[..., 1:], traces[..., :-1], out=steps[..., 1:-1])
    steps *= known
    return steps[..., :-1], steps[..., 1:], known[..., :-1] & known[..., 1:]


def first_derivative(traces: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the vertical derivative of each trace.

    Parameters
    ----------
    traces : ndarray of shape (..., samples)
        The values x, which must be finite.
    valid : bool ndarray of the same shape
        True where there is data.

    Returns
    -------
    ndarray of the same shape
        (x[k + 1] - x[k - 1]) / 2, per sample. Beside missing data the difference is one-sided.
    """
    above, below, has_both = _steps(traces, valid)
    return (above + below) * (1 - np.float32(0.5) * has_both)


def second_derivative(traces: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the second vertical derivative of each trace.

    Parameters
    ----------
    traces : ndarray of shape (..., samples)
        The values x, which must be finite.
    valid : bool ndarray of the same shape
        True where there is data.

    Returns
    -------
    ndarray of the same shape
        x[k + 1] - 2 x[k] + x[k - 1], per sample squared, or 0 where a neighbor is missing.
    """
    above, below, has_both = _steps(traces, valid)
    return (below - above) * has_both


def weighted_mean(values: np.ndarray, weights: np.ndarray, samples: int) -> np.ndarray:
    """Return the weighted mean in a moving vertical window that is ``samples`` high."""
    taps = box_taps(samples)
    return ratio(correlate(values * weights, taps, 2), correlate(weights, taps, 2))
