"""Spectral balancing: gains that flatten a survey's mean spectrum, overall or level by level."""

import math
from dataclasses import dataclass

import numpy as np

from seisml.attributes.wavelets import magnitudes

_WATER_LEVEL = 0.1  # of the peak, so that balancing lifts nothing more than tenfold
_NOISE, _SIGNAL = 0.1, 0.25  # of the peak: high frequencies fade from signal to noise in this range
# This many integers (thousandths) fit in a SEG-Y text header with the rest of a recipe.
_MOST_VALUES = 330


@dataclass(frozen=True, eq=False)
class Balance:
    """A survey's mean magnitude spectra, from which the balancing gains are computed."""

    bank: np.ndarray  # the frequencies of the spectra, in cycles per sample
    spectra: np.ndarray  # (levels, frequencies), at evenly spaced levels
    span: tuple[float, ...] = (0.0, 0.0)  # the first and the last of those levels

    def gains(self, frequencies: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return the gains that flatten the survey's mean spectrum.

        Parameters
        ----------
        frequencies : ndarray of shape (frequencies,)
            In cycles per sample.
        levels : ndarray of shape (levels,)
            Times or depths in ms, m or ft. Outside ``span``, the nearest spectrum is used.

        Returns
        -------
        ndarray of shape (frequencies, levels)
            Factors of at most 10, by which spectral magnitudes are multiplied.

        Notes
        -----
        gain = 1 / sqrt(s^2 + 0.1^2), where s is the mean spectrum divided by its peak, interpolated
        linearly in frequency and level. For balancing that varies with time, see Chopra and Marfurt
        (2016).
        """
        knots = np.linspace(self.span[0], self.span[1], len(self.spectra))
        rows = [np.interp(frequencies, self.bank, row / row.max()) for row in self.spectra]
        spectra = np.array([np.interp(levels, knots, column) for column in np.transpose(rows)])
        return 1 / np.sqrt(spectra**2 + _WATER_LEVEL**2)


def summed_magnitudes(traces: np.ndarray, valid: np.ndarray, bank: np.ndarray) -> np.ndarray:
    """Sum the wavelet magnitudes over the traces that have data, giving (frequencies, samples)."""
    total = np.zeros((len(bank), traces.shape[1]))
    for rows, values in magnitudes(traces, bank, slice(0, traces.shape[1])):
        total += (values * valid[rows]).sum(axis=1, dtype=float)
    return total


def mean_spectrum(sums: np.ndarray) -> list[float]:
    """Return the mean spectrum of all samples, divided by its peak."""
    total = sums.sum(axis=1) if sums.any() else np.ones(len(sums))
    return [float(f"{value:.8g}") for value in total / total.max()]


def without_noise_gain(spectra: np.ndarray) -> np.ndarray:
    """Raise each spectrum to its peak above the signal band, so that noise is not amplified."""
    peaks = spectra.max(axis=1, keepdims=True)
    # The band ends where nothing at a higher frequency is strong, so a notch is still filled.
    strongest = np.maximum.accumulate(spectra[:, ::-1], axis=1)[:, ::-1] / peaks
    return np.asarray(spectra + np.interp(strongest, [_NOISE, _SIGNAL], [1, 0]) * (peaks - spectra))


def most_spectra(bands: int) -> int:
    """Return how many spectra of ``bands`` frequencies fit in a recipe."""
    return max(_MOST_VALUES // bands, 2)


def running_spectra(sums: np.ndarray, window: float) -> np.ndarray:
    """Return the mean spectra of running windows that are ``window`` samples long.

    The centers are evenly spaced from the first sample to the last. Windows overlap by half if a
    recipe has room for that many. Each row is in thousandths of its own peak.
    """
    bands, count = sums.shape
    wanted = math.ceil(round(2 * (count - 1) / window, 6)) + 1
    centers = np.linspace(0, count - 1, min(wanted, most_spectra(bands)))
    inside = np.abs(np.arange(count) - centers[:, None]) <= max(window / 2, 0.5) + 1e-6
    spectra = np.array([sums[:, samples].sum(axis=1) for samples in inside])
    if not (filled := np.flatnonzero(spectra.any(axis=1))).size:
        return np.full(spectra.shape, 1000.0)
    # A muted window takes the spectrum of the nearest window that has data.
    spectra = spectra[filled[np.abs(filled - np.arange(len(spectra))[:, None]).argmin(axis=1)]]
    return np.round(1000 * spectra / spectra.max(axis=1, keepdims=True))
