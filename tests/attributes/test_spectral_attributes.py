from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from support import cube, noise, refuse, run, write_segy

from seisml import open_volume
from seisml.attributes.formulas import shared_settings
from seisml.attributes.recipes import Recipe
from seisml.attributes.spectra import frequency_bank, spectral_shape
from seisml.attributes.wavelets import magnitudes, phases
from seisml.attributes.workspace import Settings
from seisml.errors import InputError
from seisml.running.deriving import validate_recipes

TIME = 0.004 * np.arange(400)
INNER = np.s_[..., 120:-120]
SHAPES = "peak_frequency,spectral_bandwidth,attenuation_gradient"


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


def test_magnitude_and_phase_match_convolution_with_a_morlet_wavelet():
    traces, lags = noise(3, 200), np.arange(-60, 61)
    wavelet = np.exp(-0.5 * (2 * np.pi * 0.1 * lags / 5) ** 2)
    wavelet = 2 * wavelet / wavelet.sum() * np.exp(2j * np.pi * 0.1 * lags)
    [(_, result)] = magnitudes(traces, np.array([0.1]), slice(0, 200))
    [(_, angles)] = phases(traces, np.array([0.1]), slice(0, 200))
    np.testing.assert_allclose(
        result[0] * np.exp(1j * np.radians(angles[0])),
        [np.convolve(t, wavelet, "same") for t in traces],
        atol=1e-4,
    )


def test_shape_matches_numpy():
    traces, bank = noise(2, 150), frequency_bank(250)
    shape = spectral_shape(traces, bank, np.ones((len(bank), 150)), slice(0, 150), is_local=False)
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


def tone(hertz, degrees=0):
    return np.cos(2 * np.pi * hertz * TIME + np.radians(degrees))


def test_each_tone_gives_its_own_phase():
    write_segy("in.sgy", np.tile(tone(15, 40) + 3 * tone(60, -110), (2, 2, 1)))
    run("attributes in.sgy --attribute spectral_phase --frequencies 15,60 --balance-spectrum")
    for hertz, start in ((15, 40), (60, -110)):
        error = cube(f"spectral_phase_{hertz}hz_seisml.sgy") - (360 * hertz * TIME + start)
        assert np.abs((error + 180) % 360 - 180)[INNER].max() < 0.2
    assert (
        str(open_volume("spectral_phase_15hz_seisml.sgy").recipe) == "spectral_phase frequency=15"
    )
    assert not list(Path().rglob("spectral_magnitude*"))


def test_angles_are_not_averaged():
    write_segy("in.sgy", noise(6, 6, 50))
    refuse("attributes in.sgy --attribute spectral_phase", "spectral_phase needs --frequencies")
    run("attributes in.sgy --attribute spectral_phase --frequencies 30")
    refuse("smooth3d spectral_phase_30hz_seisml.sgy --sigma 2", "is an angle")
    refuse("kuwahara3d spectral_phase_30hz_seisml.sgy", "is an angle")
    refuse("pca3d in.sgy --attribute envelope,smooth2_spectral_phase_30hz", "is an angle")
    run("pca3d in.sgy --attribute envelope,spectral_phase_30hz,dip_azimuth --context 2")
    text = run("info pca3d_model_seisml.npz")
    assert "spectral_phase_30hz" in text and "smooth2_envelope" in text
    assert "smooth2_spectral" not in text and "smooth2_dip" not in text


def test_a_quiet_zone_keeps_its_own_spectrum_between_strong_reflectors():
    quiet, middle = 0.01 * tone(40), np.s_[..., 190:210]
    loud = gaussian_filter1d(noise(4, 4, 400), 2) * (np.abs(np.arange(400) - 200) > 50)
    for name, values in (("alone", np.tile(quiet, (4, 4, 1))), ("between", quiet + loud)):
        write_segy("in.sgy", values)
        run(f"attributes in.sgy --attribute {SHAPES} --project {name}")
    np.testing.assert_allclose(cube("peak_frequency_between.sgy")[middle], 40, rtol=0.003)
    for name in ("spectral_bandwidth", "attenuation_gradient"):
        found, alone = (cube(f"{name}_{tag}.sgy")[middle] for tag in ("between", "alone"))
        assert np.median(found) == pytest.approx(np.median(alone), rel=0.25), name


def test_a_real_low_frequency_is_still_found():
    write_segy("in.sgy", np.tile(tone(6) + 0.3 * tone(40), (2, 2, 1)))
    run("attributes in.sgy --attribute peak_frequency")
    np.testing.assert_allclose(cube("peak_frequency_seisml.sgy")[INNER], 6, rtol=0.02)


def test_the_local_spectrum_matches_numpy():
    bank, part = frequency_bank(250), slice(131, 270)
    traces = (noise(1, 400) * (1.05 + tone(1.7))).astype(np.float32)
    near, *whole = (
        gaussian_filter1d(traces[0].astype(float) ** 2, max(sigma, 6.25), mode="constant")[part]
        for sigma in (0, *5 / (2 * np.pi * bank))
    )
    shares = np.sqrt(np.minimum(near / np.array(whole), 1))
    found = spectral_shape(traces, bank, np.ones_like(shares), part)
    expected = spectral_shape(traces, bank, shares, part, is_local=False)
    np.testing.assert_allclose(found.bandwidth, expected.bandwidth, rtol=0.01)
    np.testing.assert_allclose(found.roughness, expected.roughness, rtol=0.03)


def test_a_stored_recipe_keeps_the_spectrum_that_it_was_trained_on():
    steps = [
        Recipe.parse(f"peak_frequency balance_spectrum=0 {end}").steps[0]
        for end in ("", "local_spectrum=1")
    ]
    settings = shared_settings(steps, Settings((1, 1, 9), 0, 4))
    assert [settings[step].local_spectrum for step in steps] == [False, True]


def test_frequencies_alone_give_a_learner_the_magnitudes():
    write_segy("a.sgy", noise(4, 5, 80))
    run("kmeans3d a.sgy --frequencies 20,60 --clusters 3 --out-dir implied")
    run("kmeans3d a.sgy --frequencies 20,60 --clusters 3 --attribute spectral_magnitude")
    name = "kmeans3d_classification_seisml.sgy"
    np.testing.assert_array_equal(cube(f"implied/{name}"), cube(name))


def test_a_running_window_makes_up_for_absorption():
    write_segy("in.sgy", np.tile(tone(20) + tone(60) * np.exp(-TIME), (2, 2, 1)))
    ratios = {}
    for tag, flag in (("whole", "--balance-spectrum"), ("running", "--balance-window 400")):
        run(f"attributes in.sgy --frequencies 20,60 {flag} --project {tag}")
        low, high = (cube(f"spectral_magnitude_{f}hz_{tag}.sgy")[0, 0, 60:-60] for f in (20, 60))
        ratios[tag] = high / low
    assert ratios["whole"].max() > 2.5 * ratios["whole"].min()
    np.testing.assert_allclose(
        ratios["running"], 0.95, atol=0.1
    )  # the water level holds it below 1


def test_running_balance_matches_numpy_in_any_window_and_below_a_mute():
    values, bank = gaussian_filter1d(noise(3, 4, 201), 1), frequency_bank(250)
    values[..., :60] = 0
    write_segy("in.sgy", values)
    command = "attributes in.sgy --frequencies 70 --attribute peak_frequency --balance-window 400"
    run(command)
    run(f"{command} --inlines 101:101 --start 1404 --project crop")
    for name in ("peak_frequency", "spectral_magnitude_70hz"):
        np.testing.assert_array_equal(
            cube(f"{name}_crop.sgy"), cube(f"{name}_seisml.sgy")[1:2, :, 101:]
        )
    [(_, found)] = magnitudes(values.reshape(12, -1), np.r_[bank, 0.28], slice(0, 201))
    centers = [50, 100, 150, 200]
    means = [found[:-1, :, max(c - 50, 60) : c + 51].mean(axis=(1, 2)) for c in centers]
    shares = np.interp(range(60, 201), centers, [np.interp(0.28, bank, m / m.max()) for m in means])
    np.testing.assert_allclose(
        cube("spectral_magnitude_70hz_seisml.sgy").reshape(12, -1)[:, 60:],
        found[-1, :, 60:] / np.hypot(shares, 0.1),
        rtol=0.003,
    )


def test_a_model_keeps_its_running_spectra():
    values = noise(4, 4, 120)
    write_segy("a.sgy", values)
    write_segy("b.sgy", np.concatenate([values, gaussian_filter1d(9 * values, 3)]))
    run(
        "pca3d a.sgy --attribute spectral_phase,spectral_magnitude --frequencies 20,60 --balance-window 200"
    )
    run("apply pca3d_model_seisml.npz b.sgy --project b")
    np.testing.assert_allclose(
        cube("pca_component_1_b.sgy")[:4], cube("pca_component_1_seisml.sgy"), atol=1e-4
    )


def test_the_most_spectra_fit_a_text_header_with_filters():
    write_segy("in.sgy", noise(3, 3, 1500))
    refuse("attributes in.sgy --frequencies 30 --balance-window 100", "at least 500")
    text = run("attributes in.sgy --attribute attenuation_gradient --balance-window 500")
    text += run("kuwahara3d attenuation_gradient_seisml.sgy")
    [path] = Path().glob("kuwahara_*.sgy")
    first, _ = open_volume(path).recipe.steps
    assert len(first.values("mean_spectrum")) == 13 * 24 and "Warning" not in text


@pytest.mark.parametrize(
    ("span", "spectra"),
    [("0,9", [1] * 47), ("9,0", [1] * 48), ("0", [1] * 48), ("0,9", [1] * 24 + [0] * 24)],
)
def test_damaged_running_spectra_are_refused(span, spectra):
    write_segy("in.sgy", noise(2, 2, 50))
    recipe = Recipe.parse(
        "peak_frequency balance_spectrum=1 balance_window=9 spectrum_rate=250 "
        f"spectrum_span={span} mean_spectrum={','.join(map(str, spectra))}"
    )
    with pytest.raises(InputError, match="malformed"):
        validate_recipes({"peak": recipe}, open_volume("in.sgy").grid)
