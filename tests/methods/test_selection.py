import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline

from seisml import AttributeSelector, RandomForest
from seisml.methods.mixtures.fitting import MODELS, Mixture, MixtureFitter, bhattacharyya
from seisml.methods.mixtures.selection import Search


def two_clusters(seed=0):
    random = np.random.default_rng(seed)
    parts = [
        random.normal(size=(n, 3)) @ random.normal(size=(3, 3)) * n / 300 + at
        for n, at in ((300, 0), (500, 18))
    ]
    return np.vstack(parts), np.repeat([0, 1], [300, 500])


def closed_form(model, scatters, counts):
    size, total, pooled = 3, counts.sum(), scatters.sum(axis=0)
    if model[2] == "I":
        scatters, pooled = scatters * np.eye(size), pooled * np.eye(size)
    volumes = np.linalg.det(scatters) ** (1 / size)
    lengths, axes = np.linalg.eigh(scatters)
    equal_volume = scatters / volumes[:, None, None] * volumes.sum() / total
    return {
        "EII": [np.eye(size) * np.trace(pooled) / total / size] * 2,
        "VII": [
            np.eye(size) * np.trace(w) / n / size for w, n in zip(scatters, counts, strict=True)
        ],
        "EEI": [pooled / total] * 2,
        "EEE": [pooled / total] * 2,
        "EVI": equal_volume,
        "EVV": equal_volume,
        "EEV": axes * (lengths.sum(axis=0) / total) @ axes.swapaxes(1, 2),
    }.get(model, scatters / counts[:, None, None])


@pytest.mark.parametrize("model", MODELS)
def test_each_covariance_model_matches_its_closed_form(model):
    samples, labels = two_clusters()
    mixture, partition = MixtureFitter(samples, np.zeros(3)).fit(model, labels, 2)
    np.testing.assert_array_equal(partition, labels)
    scatters = np.array(
        [np.cov(samples[labels == g].T, bias=True) * (labels == g).sum() for g in (0, 1)]
    )
    np.testing.assert_allclose(
        mixture.covariances, closed_form(model, scatters, np.array([300, 500])), atol=2e-3
    )
    parts = zip(mixture.weights, mixture.means, mixture.covariances, strict=True)
    density = np.log(sum(w * multivariate_normal(m, c).pdf(samples) for w, m, c in parts))
    np.testing.assert_allclose(mixture.log_density(samples), density, atol=1e-8)
    assert mixture.log_likelihood == pytest.approx(density.sum(), rel=1e-4)


def test_bic_matches_scikit_learn_and_picks_the_true_model():
    samples, _ = two_clusters()
    best = MixtureFitter(samples, np.zeros(3)).best(3)
    assert (best.model, len(best.weights)) == ("VVV", 2)
    assert -2 * best.bic == pytest.approx(
        GaussianMixture(2, random_state=0).fit(samples).bic(samples), rel=1e-4
    )
    round_cloud = MixtureFitter(np.random.default_rng(0).normal(size=(900, 3)), np.zeros(3)).best(2)
    assert (round_cloud.model, len(round_cloud.weights)) == ("EII", 1)


def test_bhattacharyya_known_value():
    def mixture(weights, means, variances):
        return Mixture(
            "",
            np.array(weights),
            np.array(means)[:, None],
            np.array(variances)[:, None, None],
            0,
            0,
        )

    far = 9 / (8 * 2.5) + 0.5 * np.log(2.5 / 2)
    assert bhattacharyya(
        mixture([1.0], [0.0], [1.0]), mixture([0.25, 0.75], [0.0, 3.0], [1.0, 4.0])
    ) == pytest.approx(0.75 * far)


def planted(extra_noise=0):
    random = np.random.default_rng(1)
    labels = np.repeat([0, 1, 2], 400)
    a, b = random.normal(size=(2, 1200)) + 4.0 * np.array([labels == 1, labels == 2])
    useless = random.normal(size=(3 + extra_noise, 1200))
    useless[1], useless[2] = useless[1] > 0, np.minimum(useless[2], 0.5)  # quantized, and clipped
    return np.column_stack([useless[0], a, useless[1], b, a, *useless[2:]]), labels


def test_recommends_the_informative_attributes_only():
    samples, labels = planted()
    pipeline = make_pipeline(AttributeSelector(), RandomForest(trees=10)).fit(samples, labels)
    assert pipeline[0].recommended_ in ([1, 3], [3, 4])
    assert pipeline.score(samples, labels) > 0.95


def test_singular_clusters_do_not_win():
    samples, labels = planted()
    by_size = Search(samples, labels, 2, True, 0, 1).subsets()
    assert sum(map(len, by_size)) == 2**6 - 1
    assert {subset.columns[0] for subset in by_size[0][:3]} == {1, 3, 4}
    assert (
        max(subset.distance for rated in by_size for subset in rated) < 2 * by_size[1][0].distance
    )


def test_beam_search_beyond_twelve_attributes():
    samples, labels = planted(extra_noise=7)
    search = Search(samples, labels, 1, False, 0, 1)
    by_size = search.subsets()
    assert not search.is_exhaustive and sum(map(len, by_size)) < 500
    assert by_size[1][0].columns in ((1, 3), (3, 4))
