import numpy as np
import pytest
from support import cube, noise, refuse, run, write_segy

from seisml.attributes.spectra import frequency_bank, magnitudes, spectral_shape

TIME = 0.004 * np.arange(400)
INNER = np.s_[..., 120:-120]


@pytest.mark.parametrize("frequency", [14, 30, 47.5, 80])
def test_a_tone_gives_its_frequency_and_amplitude(frequency):
    write_segy("in.sgy", np.tile(3 * np.sin(2 * np.pi * frequency * TIME), (2, 2, 1)))
    run(
        "attributes in.sgy --attribute peak_frequency,spectral_magnitude "
        f"--frequencies {frequency},5"
    )
    np.testing.assert_allclose(cube("peak_frequency_seisml.sgy")[INNER], frequency, rtol=0.003)
    np.testing.assert_allclose(
        cube(f"spectral_magnitude_{frequency}hz_seisml.sgy")[INNER], 3, rtol=0.01
    )
    assert cube("spectral_magnitude_5hz_seisml.sgy")[INNER].max() < 0.02


def test_magnitude_matches_convolution_with_a_morlet_wavelet():
    traces, lags = noise(3, 200), np.arange(-60, 61)
    wavelet = np.exp(-0.5 * (2 * np.pi * 0.1 * lags / 5) ** 2)
    wavelet = 2 * wavelet / wavelet.sum() * np.exp(2j * np.pi * 0.1 * lags)
    [(_, result)] = magnitudes(traces, np.array([0.1]), slice(0, 200))
    np.testing.assert_allclose(
        result[0], [np.abs(np.convolve(t, wavelet, "same")) for t in traces], atol=1e-4
    )


def test_shape_matches_numpy():
    traces, bank = noise(2, 150), frequency_bank(250)
    shape = spectral_shape(traces, bank, np.ones(len(bank)), slice(0, 150))
    [(_, spectra)] = magnitudes(traces, bank, slice(0, 150))
    edges = np.r_[bank[0], np.sqrt(bank[1:] * bank[:-1]), bank[-1]]
    for k in range(0, 150, 13):
        spectrum = spectra[:, 1, k].astype(float)
        area, energy = (np.r_[0, np.cumsum(s * np.diff(edges))] for s in (spectrum, spectrum**2))
        low, high = np.interp([0.15, 0.85], area / area[-1], edges)
        weights = np.diff(np.clip(edges, low, high))
        misfit = spectrum - np.polyval(np.polyfit(bank, spectrum, 1, w=np.sqrt(weights)), bank)
        roughness = np.sqrt(np.average(misfit**2, weights=weights)) / np.average(
            spectrum, weights=weights
        )
        ends = np.interp([0.65, 0.85], energy / energy[-1], edges)
        slope = np.diff(np.interp(ends, bank, spectrum))[0] / np.diff(ends)[0]
        actual = shape.bandwidth[1, k], shape.roughness[1, k], shape.attenuation[1, k]
        np.testing.assert_allclose(actual, [high - low, roughness, slope], rtol=2e-3, atol=1e-3)


def test_balancing_evens_the_average_spectrum():
    write_segy(
        "in.sgy",
        np.tile(4 * np.sin(2 * np.pi * 20 * TIME) + 2 * np.sin(2 * np.pi * 60 * TIME), (2, 2, 1)),
    )
    run("attributes in.sgy --frequencies 20:60:40 --balance-spectrum")
    low, high = (cube(f"spectral_magnitude_{f}hz_seisml.sgy")[INNER].mean() for f in (20, 60))
    assert high / low == pytest.approx(1, abs=0.1)


def test_bad_frequencies():
    write_segy("in.sgy", noise(2, 2, 50))
    refuse(
        "attributes in.sgy --attribute spectral_magnitude --frequencies 30,130", "Nyquist", "125 Hz"
    )
    refuse("attributes in.sgy --attribute spectral_magnitude", "needs --frequencies")
    refuse("attributes in.sgy --frequencies 80:25:5", "FIRST:LAST:STEP")
