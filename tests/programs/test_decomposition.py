from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from sklearn.decomposition import PCA
from support import (
    cube,
    log,
    noise,
    refuse,
    run,
    same_bytes,
    write_attributes,
    write_horizon,
    write_segy,
)

SHAPE = (24, 30, 40)
SOURCES = np.array([
    np.sign(gaussian_filter(noise(*SHAPE), (2, 2, 0))),
    gaussian_filter(noise(*SHAPE, seed=1), (0.7, 0.7, 0)) ** 3,
    np.random.default_rng(2).uniform(size=SHAPE),
])  # fmt: skip
SOURCES /= SOURCES.std(axis=(1, 2, 3), keepdims=True)
MIXED = (
    np.tensordot([[1, 0.6, 0.2], [0.5, 1, -0.4], [0.1, 0.7, 1], [-0.8, 0.2, 0.9]], SOURCES, 1) + 3
)
NAMES = [f"m_{frequency}hz" for frequency in (20, 30, 40, 50)]


def standardized(values):
    return (values - values.mean()) / values.std()


def test_sources_come_back_most_continuous_first_and_reruns_are_identical():
    inputs = write_attributes(MIXED, NAMES)
    run(f"ica3d {inputs} --components 3", report=True)
    run(f"ica3d {inputs} --components 3 --out-dir again --memory 1MB --threads 1")
    run(f"apply ica3d_model_seisml.npz {inputs} --out-dir applied")
    for number, source in enumerate(SOURCES, 1):
        name = f"ica_component_{number}_seisml.sgy"
        assert abs(np.corrcoef(cube(name).ravel(), source.ravel())[0, 1]) > 0.99
        assert same_bytes(name, f"again/{name}")
        np.testing.assert_array_equal(cube(f"applied/{name}"), cube(name))
    results = log("ica3d")["results"]
    assert results["converged"] and results["variance_retained"] == pytest.approx(
        sum(results["energy"])
    ) == pytest.approx(1)


def test_not_converging_is_a_visible_warning():
    assert "Warning: FastICA did not converge" in run(
        f"ica3d {write_attributes(MIXED)} --iterations 1", report=True
    )
    assert "did not converge" in Path("ica3d_seisml.html").read_text()


def test_pca_volumes_match_scikit_learn():
    run(f"pca3d {write_attributes(MIXED)} --decimate 1,1,1 --variance 0.8", report=True)
    expected = PCA(0.8, whiten=True).fit_transform(
        np.stack([standardized(v).ravel() for v in MIXED], 1)
    )
    assert log("pca3d")["results"]["components"] == expected.shape[1] == 2
    np.testing.assert_allclose(
        [cube(f"pca_component_{n}_seisml.sgy").ravel() for n in (1, 2)], expected.T, atol=1e-3
    )


@pytest.mark.parametrize("command", ["pca3d", "ica3d"])
def test_bad_input(command):
    write_attributes([*MIXED[:2], 5 - 2 * MIXED[0], np.ones(SHAPE)])
    refuse(f"{command} a.sgy b.sgy c.sgy", "a is repeated: c has the same")
    refuse(f"{command} a.sgy b.sgy d.sgy", "d is constant")
    refuse(f"{command} a.sgy b.sgy --components 3", "more than the 2 inputs")


@pytest.mark.parametrize(
    "window", ["", "--upper-horizon h.txt --lower-horizon h.txt --lower-shift 60"]
)
def test_fusing_copies_returns_the_attribute_standardized_even_beside_holes(window):
    values = MIXED[0].copy()
    values[5:9, 7:12], values[:4, :3], values[15, :, :20] = 0, 0, 0
    write_segy("a.sgy", values)
    write_horizon("h.txt", 1010 + 2.3 * np.arange(30) + np.zeros((24, 1)))
    assert "repeated" in run(
        f"ica_fusion a.sgy a.sgy a.sgy --patch-size 5 --patches 900 {window}", report=bool(window)
    )
    results, fused = log("ica_fusion")["results"], cube("ica_fusion_seisml.sgy")
    expected = (values - results["scaling"]["mean"][0]) / results["scaling"]["standard_deviation"][
        0
    ]
    assert np.count_nonzero(fused) == results["live_voxels"] and not fused[values == 0].any()
    for volume in (fused, cube("pca_fusion_seisml.sgy")):
        np.testing.assert_allclose(volume[fused != 0], expected[fused != 0], atol=2e-3)
    shares = np.histogram(fused[fused != 0], 256)[0] / results["live_voxels"]
    assert results["entropy"]["ica"] == pytest.approx(
        -(shares * np.log2(shares + 1e-30)).sum(), abs=1e-3
    )


def test_fusion_leaves_no_halo_and_does_not_depend_on_blocks():
    smooth = 10 + np.array(
        [standardized(gaussian_filter(noise(*SHAPE, seed=n), (4, 4, 0))) for n in (0, 1)]
    )
    inputs = write_attributes(smooth)
    run(f"ica_fusion {inputs} --patches 1000 --rule patch")
    run(f"apply ica_fusion_model_seisml.npz {inputs} --out-dir small --memory 5MB")
    whole = cube("ica_fusion_seisml.sgy")
    np.testing.assert_array_equal(cube("small/ica_fusion_seisml.sgy"), whole)
    smooth[:, 10:14, 12:17] = 0
    run(f"apply ica_fusion_model_seisml.npz {write_attributes(smooth)} --out-dir holed")
    change = (cube("holed/ica_fusion_seisml.sgy") - whole)[9:15, 11:18][smooth[0, 9:15, 11:18] != 0]
    assert abs(change.mean()) < 0.01 and change.std() < 0.1


def test_fusion_follows_the_horizon():
    """Shifting the traces and the horizon together must shift the result and nothing else."""
    shifts = np.arange(30) // 3
    tilted = np.stack(
        [np.roll(MIXED[:2, :, j], shift, axis=-1) for j, shift in enumerate(shifts)], 2
    )
    write_horizon("h.txt", 1020.0 + 4 * shifts + np.zeros((24, 1)))
    run(f"ica_fusion {write_attributes(MIXED[:2])} --patch-size 4 --patches 500")
    run(
        f"apply ica_fusion_model_seisml.npz {write_attributes(tilted)} --upper-horizon h.txt "
        "--out-dir tilted"
    )
    level, result = cube("ica_fusion_seisml.sgy"), cube("tilted/ica_fusion_seisml.sgy")
    for j, shift in enumerate(shifts):
        np.testing.assert_array_equal(result[:, j, 5 + shift : 30 + shift], level[:, j, 5:30])


def test_patch_larger_than_the_slice():
    refuse(f"ica_fusion {write_attributes(MIXED[:2, :6])}", "larger than the slice", "6 inlines")


def test_the_fusions_contrast_constant_is_1_unless_it_is_set():
    command = f"ica_fusion {write_attributes(MIXED[:2])} --patch-size 3 --patches 500 --overwrite"

    def fused(flags):
        run(f"{command} {flags}")
        return cube("ica_fusion_seisml.sgy")

    usual = fused("")
    np.testing.assert_array_equal(fused("--contrast-constant 1"), usual)
    assert np.abs(fused("--contrast-constant 2") - usual).max() > 1e-3
    refuse(f"{command} --contrast-constant 0.5", "--contrast-constant", "at least 1")
