from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn.linear_model import Ridge
from sklearn.metrics.pairwise import rbf_kernel
from support import noise

from seisml.methods.gaussians.classifiers import (
    center_rows,
    fit_inverse_temperature,
    parzen_densities,
    proximal_planes,
    row_weights,
)
from seisml.methods.gaussians.sums import GaussianSums, heights


@given(st.integers(1, 100), st.integers(1, 50), st.integers(1, 7), st.sampled_from([0.2, 1, 5]))
def test_sums_follow_the_equation_wherever_a_voxel_falls(count, attributes, sums, smoothing):
    centers, weights = noise(count, attributes).astype(float), noise(sums, count, seed=1)
    weights[noise(sums, count, seed=3) < 0] = 0
    voxels, ours = noise(attributes, 150, seed=2), GaussianSums(centers, weights, smoothing)
    squares = cdist(centers, voxels.T, "sqeuclidean") / attributes
    expected = weights @ np.exp(-squares / (2 * smoothing**2))
    np.testing.assert_allclose(ours(voxels), expected, atol=1e-4)
    np.testing.assert_array_equal(ours(voxels[:, 7:80]), ours(voxels)[:, 7:80])


def test_densities_keep_their_ratios_where_every_gaussian_underflows():
    centers, classes = noise(90, 2).astype(float), np.arange(90) // 30
    voxels = 30 * noise(2, 200, seed=1)
    sums = parzen_densities(centers, classes, np.ones(3), 0.2).relative(voxels)[0]
    each = softmax(-cdist(centers, voxels.T, "sqeuclidean") / (4 * 0.2**2), axis=0)
    np.testing.assert_allclose(sums / sums.sum(axis=0), each.reshape(3, 30, -1).sum(1), atol=1e-3)


@pytest.mark.parametrize("gaussian", [False, True])
def test_proximal_planes_are_ridge_regression_with_a_penalized_offset(gaussian):
    samples = noise(5000, 3).astype(float)
    classes, centers = np.digitize(samples[:, 0] + samples[:, 1] ** 2, [0, 2]), samples[:40]
    weights = row_weights(classes, balanced=True)
    assert np.bincount(classes, weights) == pytest.approx([5000 / 3] * 3)
    features = partial(heights, centers=centers, smoothing=0.5) if gaussian else np.asarray
    ours = proximal_planes(samples, classes, weights, 0.01, features, threads=2)
    design = rbf_kernel(samples, centers, 1 / (2 * 0.25 * 3)) if gaussian else samples
    peer = Ridge(100, fit_intercept=False).fit(
        np.c_[design, np.ones(5000)], 2 * np.eye(3)[classes] - 1, weights
    )
    np.testing.assert_allclose(np.column_stack(ours), peer.coef_, atol=1e-9)


def test_the_slope_that_made_the_classes_is_found():
    scores = noise(4, 20_000)
    classes = (3 * scores + np.random.default_rng(1).gumbel(size=scores.shape)).argmax(axis=0)
    assert fit_inverse_temperature(scores, classes, np.ones(20_000)) == pytest.approx(3, rel=0.03)


@pytest.mark.parametrize(
    ("most", "kept"),
    [
        (2, [1, 1, 1]),
        (24, [8, 8, 8]),
        (110, [50, 10, 50]),
        (300, [190, 10, 100]),
        (999, [500, 10, 100]),
    ],
)
def test_small_classes_leave_their_centers_to_the_others(most, kept):
    classes = np.random.default_rng(0).permutation(np.repeat([0, 1, 2], [500, 10, 100]))
    rows = center_rows(classes, most, 0)
    assert classes[rows].tolist() == np.repeat([0, 1, 2], kept).tolist()
    assert len(set(rows)) == len(rows)
