import numpy as np
import pytest
from scipy.special import softmax
from skfuzzy.cluster import cmeans
from sklearn.metrics import adjusted_rand_score

from seisml import FuzzySOM

SAMPLES = np.random.default_rng(0).normal(size=(900, 3)) + 3 * np.repeat(np.eye(3), 300, axis=0)


def memberships(samples, centers, norms, fuzziness):
    offsets = samples[:, None] - centers
    squares = np.einsum("nci,cij,ncj->nc", offsets, norms, offsets)
    return softmax(-np.log(squares + 1e-300) / (fuzziness - 1), axis=1), squares


@pytest.mark.parametrize("fuzziness", [1.2, 1.6, 2.5])
def test_euclidean_agrees_with_scikit_fuzzy_from_the_same_start(fuzziness):
    start = SAMPLES[::200] + 0.1
    first = memberships(SAMPLES, start, np.tile(np.eye(3), (5, 1, 1)), fuzziness)[0]
    centers, theirs, *_ = cmeans(SAMPLES.T, 5, fuzziness, 0, 20, init=first.T)
    ours = FuzzySOM(
        clusters=5, fuzziness=fuzziness, metric="euclidean", init=start, iterations=20, tolerance=0
    )
    ours = ours.fit(SAMPLES)
    np.testing.assert_allclose(ours.centers_, centers, atol=2e-3)
    np.testing.assert_allclose(ours.transform(SAMPLES), theirs.T, atol=3e-3)


def test_gustafson_kessel_matches_the_equations():
    centers, volumes = SAMPLES[::300] + 0.1, np.array([1, 2, 0.5])
    som = FuzzySOM(
        clusters=3, init=centers, cluster_volumes=volumes, iterations=8, tolerance=0
    ).fit(SAMPLES)
    norms = np.eye(3) * np.cbrt(volumes)[:, None, None]
    for objective in som.objectives_:
        shares, squares = memberships(SAMPLES, centers, norms, 1.6)
        assert objective == pytest.approx((shares**1.6 * squares).sum(), rel=1e-5)
        centers = np.array([np.average(SAMPLES, 0, w) for w in shares.T**1.6])
        covariances = np.array([np.cov(SAMPLES.T, aweights=w, bias=True) for w in shares.T**1.6])
        norms = (
            np.linalg.inv(covariances)
            * np.cbrt(volumes * np.linalg.det(covariances))[:, None, None]
        )
    np.testing.assert_allclose(som.centers_, centers, atol=1e-4)
    np.testing.assert_allclose(
        som.transform(SAMPLES), memberships(SAMPLES, centers, norms, 1.6)[0], atol=1e-4
    )


@pytest.mark.parametrize("seed", range(3))
def test_gk_separates_long_parallel_clusters_that_c_means_cannot(seed):
    truth = np.repeat([0, 1], 400)
    samples = (
        np.random.default_rng(seed).normal(size=(800, 2)) * [5, 0.15]
        + np.c_[0 * truth, 1.5 * truth]
    ) @ [[1, 1], [-1, 1]]
    gk, euclidean = (
        FuzzySOM(clusters=2, metric=metric).fit_predict(samples) for metric in ("gk", "euclidean")
    )
    assert adjusted_rand_score(truth, gk) > 0.98 and adjusted_rand_score(truth, euclidean) < 0.1


@pytest.mark.parametrize("metric", ["gk", "euclidean"])
@pytest.mark.parametrize("thickness", [1, 1e-4])
def test_objective_never_rises_even_on_flat_data(metric, thickness):
    start = SAMPLES[::120] * [1, 1, thickness]
    som = FuzzySOM(clusters=8, metric=metric, init=start, tolerance=0, iterations=80).fit(
        SAMPLES * [1, 1, thickness]
    )
    assert (np.diff(som.objectives_) <= 2e-6 * som.objectives_[1:]).all()
    assert som.objectives_[-1] < 0.9 * som.objectives_[0]
    assert metric == "euclidean" or np.linalg.cond(som.norms_).max() <= 1.001e4


def test_sample_order_does_not_matter_and_neighbors_are_numbered_together():
    first, second = (
        FuzzySOM(clusters=6).fit(s)
        for s in (SAMPLES, np.random.default_rng(1).permutation(SAMPLES))
    )
    np.testing.assert_array_equal(first.centers_, second.centers_)
    assert (np.diff(FuzzySOM(clusters=7).fit(SAMPLES[:, :1]).centers_[:, 0]) > 0).all()


def test_fuzziness_near_one_and_zero_distance():
    som = FuzzySOM(clusters=3, fuzziness=1.0001, metric="euclidean").fit(SAMPLES)
    np.testing.assert_allclose(som.transform(som.centers_), np.eye(3), atol=1e-6)
    np.testing.assert_allclose(
        som.transform(np.r_[SAMPLES, 1e20 * SAMPLES[:5]]).sum(axis=1), 1, atol=1e-6
    )
    with pytest.raises(ValueError, match="above 1"):
        FuzzySOM(fuzziness=0.8).fit(SAMPLES)


def test_a_falling_fuzziness_ends_at_the_same_clusters():
    plain, falling = (
        FuzzySOM(clusters=3, start_fuzziness=start, iterations=120).fit(SAMPLES)
        for start in (None, 2.5)
    )
    assert falling.objectives_[0] < plain.objectives_[0] / 1.5
    assert adjusted_rand_score(plain.labels_, falling.labels_) > 0.99
