import numpy as np
import pytest
from scipy.signal import hilbert
from skimage.feature import graycomatrix, graycoprops
from support import cube, log, noise, refuse, run, write_segy

from seisml.attributes import texture
from seisml.attributes.continuity import coherence
from seisml.attributes.dip import Dip
from seisml.attributes.texture import glcm

INNER = np.s_[:, :, 40:-40]
ALL = np.s_[0:7, 0:8]


def reflectors(inline_dip, crossline_dip, shape=(14, 16, 140), shift=0):
    i, j, k = np.ogrid[: shape[0], : shape[1], : shape[2]]
    age = k - inline_dip * i - crossline_dip * j - shift
    return sum(np.cos(2 * np.pi * f * age + 9 * f) for f in (0.05, 0.073, 0.11))


def attributes(values, names, flags="", **layout):
    write_segy("in.sgy", values, **layout)
    run(f"attributes in.sgy --attribute {names} --overwrite {flags}")
    return [cube(f"{name}_seisml.sgy") for name in names.split(",")]


@pytest.mark.parametrize(("p", "q", "gain"), [(0, 0, 1), (0.4, -0.25, 1e12), (-1.5, 2.5, 1e-12)])
def test_planar_reflectors_give_their_dip_and_are_continuous_to_the_edges(p, q, gain):
    names = "inline_dip,crossline_dip,dip_magnitude,coherence,sobel_similarity,"
    names += "dip_deviation,reflector_convergence"
    results = [r[INNER] for r in attributes(gain * reflectors(p, q), names)]
    for result, expected in zip(results, (p, q, np.hypot(p, q)), strict=False):
        np.testing.assert_allclose(result, 4 * expected, rtol=0.02, atol=0.01)
    assert results[3].min() > 0.99 and results[4].min() > 0.9
    assert results[5].max() < 0.05 and results[6].max() < 0.01


@pytest.mark.parametrize(("p", "q", "degrees"), [(1, 0, 330), (0, 1, 60), (-1, -0.5, 195)])
def test_azimuth_is_from_map_north_on_a_turned_survey_with_oblong_bins(p, q, degrees):
    np.testing.assert_allclose(
        attributes(reflectors(p, q), "dip_azimuth")[0][INNER], degrees, atol=1
    )


def test_a_fault_lowers_continuity_only_beside_it():
    values = reflectors(0.3, 0.2, (14, 30, 140), shift=np.where(np.arange(30) < 15, 0, 6)[:, None])
    for result in attributes(values, "coherence,sobel_similarity"):
        profile = result[INNER].mean(axis=(0, 2))
        assert profile.argmin() in (14, 15) and profile.min() < 0.85
        assert profile[np.r_[:9, 21:30]].min() > 0.97


def test_converging_reflectors_give_their_rate():
    _, j, k = np.ogrid[:8, :12, :140]
    fan = np.cos(2 * np.pi * 0.08 * k * np.exp(-0.01 * j)) + np.zeros((8, 1, 1))
    np.testing.assert_allclose(
        attributes(fan, "reflector_convergence")[0][:, 5:7, 40:-40], 0.01, rtol=0.25
    )


def test_chaos_stands_out_from_layers():
    values = reflectors(0.5, 0.1, (14, 40, 140))
    values[:, 20:] = 1.2 * noise(14, 20, 140)
    names = "dip_deviation,energy_deviation,dip_energy_covariance,"
    names += "glcm_contrast,glcm_homogeneity,glcm_entropy"
    *rising, homogeneity, entropy = (
        (r[INNER][:, :12].mean(), r[INNER][:, 28:].mean()) for r in attributes(values, names)
    )
    assert all(chaos > 10 * layers for layers, chaos in rising)
    assert homogeneity[0] > 2 * homogeneity[1] and entropy[1] > entropy[0] + 1.5


def test_coherence_matches_an_eigenvalue_solver():
    values = reflectors(0, 0, (7, 8, 40)) * np.sign(noise(7, 8, 1)) + np.linspace(0, 3, 40) * noise(
        7, 8, 40
    )
    analytic = hilbert(values)
    result = coherence(analytic.real, analytic.imag, None, ALL, (1, 1), 9)
    padded = np.pad(analytic, [(1, 1), (1, 1), (4, 4)])
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3, 9)).reshape(7, 8, 40, 9, 9)
    eigenvalues = np.linalg.eigvalsh((windows @ windows.conj().swapaxes(-1, -2)).real)
    error = np.abs(result - eigenvalues[..., -1] / eigenvalues.sum(axis=-1))
    assert error.max() < 0.006 and np.median(error) < 1e-5


def skimage_texture(gray, levels):
    """Pairs along both lateral axes of a window, pooled over its levels."""
    matrices = [
        graycomatrix(gray[..., k], [1], [0, np.pi / 2], levels, symmetric=True)
        for k in range(gray.shape[2])
    ]
    pooled = np.sum(matrices, axis=(0, 4))[..., None]
    return [
        graycoprops(pooled, p)[0, 0] for p in ("entropy", "variance", "homogeneity", "contrast")
    ]


@pytest.mark.parametrize("levels", [16, 32])
def test_glcm_matches_scikit_image_edges_included(levels):
    values = noise(7, 8, 30)
    result = np.array(
        glcm(values, np.ones(values.shape, bool), None, ALL, (2, 2), 7, levels, (-2, 2))
    )
    gray = np.clip((values + 2) * levels / 4, 0, levels - 1).astype(np.uint8)
    for i, j, k in [(3, 4, 15), (0, 0, 0), (6, 3, 29), (2, 7, 2)]:
        window = gray[max(i - 2, 0) : i + 3, max(j - 2, 0) : j + 3, max(k - 3, 0) : k + 4]
        np.testing.assert_allclose(result[:, i, j, k], skimage_texture(window, levels), rtol=1e-5)


def test_the_shortcut_for_complete_windows_changes_no_glcm(monkeypatch):
    shape = 9, 10, 150
    valid = np.arange(150) >= 3 * np.arange(10)[:, None] * np.ones((9, 1, 1))  # a sloping mute
    valid[2, 3, 70] = False
    values = (noise(*shape) * valid).astype(np.float32)
    dips = Dip(*np.random.default_rng(1).uniform(-2, 2, (2, *shape)).astype(np.float32))
    first, stop = texture._complete_ranges(valid, ALL, (2, 2))
    assert (stop - first > 100).sum() > 10
    found = glcm(values, valid, dips, ALL, (2, 2), 9, 16, (-2, 2))
    monkeypatch.setattr(texture, "_complete_ranges", lambda *_: np.zeros((2, 9, 10), np.int64))
    expected = glcm(values, valid, dips, ALL, (2, 2), 9, 16, (-2, 2))
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-5)


def test_glcm_command_matches_scikit_image_on_flat_data():
    values = reflectors(0, 0).astype(np.float32)
    results = attributes(values, "glcm_entropy,glcm_variance,glcm_homogeneity,glcm_contrast")
    low, high = log("attributes")["results"]["glcm_range"]
    gray = np.clip((values - low) * 16 / (high - low), 0, 15).astype(np.uint8)
    np.testing.assert_allclose(
        [r[7, 8, 70] for r in results], skimage_texture(gray[5:10, 6:11, 66:75], 16), atol=1e-5
    )


def test_a_single_line_has_what_has_a_meaning_in_2d():
    dip, continuity = attributes(reflectors(0, 1.5, (1, 30, 140)), "crossline_dip,coherence")
    np.testing.assert_allclose(dip[INNER], 6, rtol=0.02)
    assert continuity[INNER].min() > 0.99
    run("attributes in.sgy --attribute texture_set,complex_trace_set,fusion_set --project sets")
    assert len(log("attributes", "sets")["outputs"]) == 17
    refuse("attributes in.sgy --attribute inline_dip", "no meaning")
    refuse("attributes in.sgy --attribute dip_azimuth", "no meaning")


def test_window_larger_than_the_volume():
    write_segy("in.sgy", noise(4, 9, 30))
    refuse("attributes in.sgy --attribute glcm_entropy", "larger than the volume", "4 inlines")
