"""The shape of the spectrum at each voxel. Frequencies are in cycles per sample."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from seisml.attributes.catalog import SPECTRAL_SHAPES
from seisml.attributes.wavelets import MORLET_OMEGA, Wavelets, as_columns
from seisml.attributes.windows import correlate, gaussian_taps
from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    aligned_zeros,
    fma,
    if_greater,
    load,
    log2,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
)
from seisml.kernels.threads import chunks

_BANK_RATIO = 1.16
_NEARBY = 0.1  # the local RMS window's sigma, in periods of the lowest frequency: usually 25 ms
_TINY = 1e-30


def frequency_bank(rate: float) -> np.ndarray:
    """Return log-spaced frequencies from 4 Hz or lower to 85% of Nyquist.

    They are closer together than the wavelets' bandwidths. ``rate`` is in samples per second.
    """
    low, high = min(4 / rate, 1 / 60), 0.425
    return np.geomspace(low, high, math.ceil(math.log(high / low, _BANK_RATIO)) + 1)


class _Leakage:
    """A correction for energy that leaks into long wavelets from distant reflectors.

    In a quiet zone, a long wavelet mostly measures the strong reflectors above and below. Short
    wavelets do not, so the spectrum would be biased toward low frequencies. Each magnitude is
    therefore multiplied by the local RMS amplitude divided by the RMS amplitude under the whole
    wavelet, if that ratio is below 1.
    """

    def __init__(self, bank: np.ndarray, count: int) -> None:
        near, sigmas = _NEARBY / bank[0], MORLET_OMEGA / (2 * np.pi * bank)
        self.stride = round(near / 2)  # the ratios are smooth, so few samples need them
        self._knots = (count - 1) // self.stride + 2
        self._near = _taps(near, count + self.stride)
        further = np.sqrt(sigmas[sigmas > near] ** 2 - near**2) / self.stride
        self._further = [_taps(sigma, self._knots) for sigma in further]

    def corrections(self, columns: np.ndarray) -> np.ndarray:
        """Return the correction factors, with shape (long wavelets, knots, traces).

        The knots are every ``stride``th sample, and the last one lies past the end of the trace.
        """
        power = np.zeros((1, (self._knots - 1) * self.stride + 1, columns.shape[1]), np.float32)
        np.square(columns, out=power[0, : len(columns)])
        near = np.ascontiguousarray(correlate(power, self._near, 1)[:, :: self.stride])
        whole = np.concatenate([correlate(near, taps, 1) for taps in self._further])
        return np.sqrt(near / np.maximum(whole, near + _TINY))


def _taps(sigma: float, most: int) -> np.ndarray:
    radius = math.ceil(4 * sigma)
    return gaussian_taps(sigma, radius)[max(radius - most, 0) : radius + most + 1]


class SpectralShape(NamedTuple):
    peak: np.ndarray
    bandwidth: np.ndarray
    roughness: np.ndarray
    attenuation: np.ndarray  # magnitude per unit of frequency


def spectral_shape(
    traces: np.ndarray,
    bank: np.ndarray,
    gains: np.ndarray,
    part: slice,
    *,
    is_local: bool = True,
    wanted: Collection[str] = SPECTRAL_SHAPES,
) -> SpectralShape:
    """Return four attributes of the local magnitude spectrum at each sample.

    Parameters
    ----------
    traces : ndarray of shape (traces, samples)
        Amplitudes of whole traces.
    bank : ndarray of shape (frequencies,)
        Log-spaced wavelet frequencies in cycles per sample, from :func:`frequency_bank`.
    gains : ndarray of shape (frequencies, samples of ``part``)
        Spectral balancing factors, by which the magnitudes are multiplied.
    part : slice
        The samples to compute.
    is_local : bool
        Whether to correct long wavelets for leakage from strong reflectors above and below.
    wanted : collection of str
        The names of the attributes to compute. The others are left at 0.

    Returns
    -------
    SpectralShape
        Four arrays of shape (traces, samples of ``part``). Peak and bandwidth are in cycles per
        sample, roughness has no unit, and attenuation is in magnitude per (cycle per sample).

    Notes
    -----
    S(f) is the Morlet wavelet magnitude. The peak is the interpolated frequency of its maximum. The
    bandwidth runs from 15% to 85% of the area under S. The roughness is the RMS misfit of a
    straight line in that band, divided by the mean of S there. The attenuation is (S(f85) - S(f65))
    / (f85 - f65), where f65 and f85 lie at 65% and 85% of the area under S^2. These definitions are
    seisml's own.
    """
    leakage, gains = _Leakage(bank, traces.shape[1]), np.ascontiguousarray(gains, np.float32)
    wavelets, samples = Wavelets(bank, traces.shape[1]), part.stop - part.start
    out = np.zeros((4, len(traces), samples), np.float32)
    is_wanted = np.array([name in wanted for name in SPECTRAL_SHAPES])
    edges = np.r_[bank[0], np.sqrt(bank[1:] * bank[:-1]), bank[-1]]
    tables = np.array([bank, np.diff(edges), 1 / np.diff(bank, append=np.inf)], np.float32)
    values, work = (
        aligned_zeros((1, len(bank), samples, LANES)),
        aligned_zeros((2, len(bank), LANES)),
    )
    for rows in chunks(len(traces), 24 * LANES):
        columns = as_columns(traces[rows])
        corrections = leakage.corrections(columns) if is_local else np.empty((0, 0, 0), np.float32)
        shapes = np.empty((4, samples, columns.shape[1]), np.float32)
        for lane in range(0, columns.shape[1], LANES):
            wavelets.fill(columns, lane, part.start, values)
            _shapes(
                values[0],
                gains,
                corrections,
                leakage.stride,
                part.start,
                lane,
                tables,
                is_wanted,
                work,
                shapes,
            )
        for n in np.flatnonzero(is_wanted):
            out[n, rows] = shapes[n].T[: rows.stop - rows.start]
    return SpectralShape(*out)


@kernel
def _shapes(
    values: np.ndarray,
    gains: np.ndarray,
    corrections: np.ndarray,
    stride: int,
    first: int,
    lane: int,
    tables: np.ndarray,
    is_wanted: np.ndarray,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    """Compute the wanted attributes of ``values`` times the gains and any leakage factors."""
    spectrum, samples, traces = work[0], values.shape[1], out.shape[2]
    for k in range(samples):
        knot, step = divmod(first + k, stride)
        ramp = np.float32(step) / np.float32(stride)
        for f in range(len(values)):
            value = load(values, (f * samples + k) * LANES) * gains[f, k]
            if f < len(corrections):
                at = (f * corrections.shape[1] + knot) * traces + lane
                value *= fma(
                    load(corrections, at + traces) - load(corrections, at),
                    ramp,
                    load(corrections, at),
                )
            store(spectrum, f * LANES, value)
        at, plane = k * traces + lane, samples * traces
        if is_wanted[0]:
            store(out, at, _peak(spectrum, tables[0]))
        if is_wanted[1] or is_wanted[2]:
            bandwidth, roughness = _bandwidth_and_roughness(spectrum, tables, work[1])
            store(out, plane + at, bandwidth)
            store(out, 2 * plane + at, roughness)
        if is_wanted[3]:
            store(out, 3 * plane + at, _attenuation(spectrum, tables))


@inlined
def _peak(spectrum: np.ndarray, bank: np.ndarray) -> Any:
    """Return the peak frequency, interpolated between the three bands around the maximum.

    A sinusoid's log magnitude is a parabola in the period, so three points locate it exactly.
    """
    top = below = above = previous = splat(0.0)
    found = splat(bank[0])
    for f in range(len(bank)):
        s, following = load(spectrum, f * LANES), load(spectrum, min(f + 1, len(bank) - 1) * LANES)
        below, above = if_greater(s, top, previous, below), if_greater(s, top, following, above)
        found, top, previous = if_greater(s, top, bank[f], found), maximum(top, s), s
    step, inverse = bank[1] / bank[0], 1.0 / (top + _TINY)
    longer, shorter = step - 1, 1 / step - 1  # the neighbors' periods, relative to the peak's
    rise = log2((below + _TINY) * inverse) / longer
    fall = log2((above + _TINY) * inverse) / shorter
    curvature = minimum((rise - fall) / (longer - shorter), -_TINY)
    offset = minimum(maximum((longer - rise / curvature) * 0.5, shorter), longer)
    offset = if_greater(found, bank[0], if_greater(bank[len(bank) - 1], found, offset, 0.0), 0.0)
    return found / (offset + 1.0)


@inlined
def _fraction(value: Any) -> Any:
    return minimum(maximum(value, 0.0), 1.0)


@inlined
def _bandwidth_and_roughness(
    spectrum: np.ndarray, tables: np.ndarray, weights: np.ndarray
) -> tuple[Any, Any]:
    """Return the width of the spectrum's central band, and the misfit of a straight line in it."""
    frequency, width, bands = tables[0], tables[1], len(spectrum)
    area = summed = span = f_sum = s_sum = ff = fs = ss = splat(0.0)
    for f in range(bands):
        area = fma(load(spectrum, f * LANES), width[f], area)
    # Weight each band by the fraction of it that lies between two percentiles.
    for f in range(bands):
        s = load(spectrum, f * LANES)
        per_area = 1.0 / fma(s, width[f], _TINY)
        low, high = (area * 0.15 - summed) * per_area, (area * 0.85 - summed) * per_area
        weight, summed = (_fraction(high) - _fraction(low)) * width[f], fma(s, width[f], summed)
        store(weights, f * LANES, weight)
    for f in range(bands):
        s, weight = load(spectrum, f * LANES), load(weights, f * LANES)
        span, f_sum, s_sum = span + weight, fma(weight, frequency[f], f_sum), fma(weight, s, s_sum)
    f_mean, s_mean = f_sum / (span + _TINY), s_sum / (span + _TINY)
    for f in range(bands):
        s, weight = load(spectrum, f * LANES), load(weights, f * LANES)
        df, ds = frequency[f] - f_mean, s - s_mean
        ff, fs, ss = fma(weight * df, df, ff), fma(weight * df, ds, fs), fma(weight * ds, ds, ss)
    misfit = sqrt(maximum(ss - fs * fs / (ff + _TINY), 0.0) / (span + _TINY))
    return span, misfit / (s_mean + _TINY)


@inlined
def _attenuation(spectrum: np.ndarray, tables: np.ndarray) -> Any:
    """Return the slope of the spectrum from 65% to 85% of its energy."""
    frequency, width, per_gap, bands = tables[0], tables[1], tables[2], len(spectrum)
    energy = summed = drop = splat(0.0)
    for f in range(bands):
        s = load(spectrum, f * LANES)
        energy = fma(s * s, width[f], energy)
    f65 = f85 = splat(frequency[0])
    for f in range(bands):
        s = load(spectrum, f * LANES)
        per_energy = 1.0 / fma(s * s, width[f], _TINY)
        f65 = fma(_fraction((energy * 0.65 - summed) * per_energy), width[f], f65)
        f85 = fma(_fraction((energy * 0.85 - summed) * per_energy), width[f], f85)
        summed = fma(s * s, width[f], summed)
    for f in range(bands - 1):
        low, high = (f65 - frequency[f]) * per_gap[f], (f85 - frequency[f]) * per_gap[f]
        rise = load(spectrum, (f + 1) * LANES) - load(spectrum, f * LANES)
        drop = fma(_fraction(high) - _fraction(low), rise, drop)
    return drop / (f85 - f65 + _TINY)
