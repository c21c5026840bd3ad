import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax, xlogy
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from seisml import GTM
from seisml.methods.gtm.manifold import Manifold


def sheet(count, attributes, seed=0, noise=0.1):
    random = np.random.default_rng(seed)
    latent = random.uniform(-1, 1, (count, 2))
    waves = np.sin(latent @ random.normal(size=(2, attributes)) * 1.5)
    return waves + noise * random.normal(size=waves.shape)


def responsibilities(centers, beta, samples):
    return softmax(beta * (samples @ centers.T - 0.5 * np.square(centers).sum(axis=1)), axis=1)


@pytest.mark.parametrize(("attributes", "dimensions"), [(3, 2), (6, 2), (17, 2), (30, 2), (5, 3)])
def test_projection_matches_float64_with_outliers(attributes, dimensions):
    samples = sheet(2100, attributes)
    gtm = GTM(latent_dim=dimensions, iterations=8).fit(samples)
    probes = np.r_[samples[:300], 30 * samples[:50], 1e4 * samples[:50], 1e25 * samples[:20]]
    weights = responsibilities(gtm.centers_, gtm.beta_, probes)
    np.testing.assert_allclose(gtm.transform(probes), weights @ gtm.nodes_, atol=1e-4)
    entropy = -xlogy(weights, weights).sum(axis=1)
    np.testing.assert_allclose(
        gtm.confidence(probes), 1 - entropy / np.log(len(gtm.nodes_)), atol=1e-4
    )
    assert (
        np.isclose(gtm.mode(probes), gtm.nodes_[weights.argmax(axis=1)]).all(axis=1).mean() > 0.99
    )


@given(
    side=st.integers(2, 13),
    attributes=st.integers(1, 9),
    log_beta=st.floats(-2, 6),
    count=st.integers(1, 40),
)
def test_posterior_sums_match_numpy_for_any_size_and_noise(side, attributes, log_beta, count):
    random = np.random.default_rng(side)
    nodes = (np.argwhere(np.ones((side, side))) + 0.5) / side
    manifold = Manifold(nodes, random.normal(size=(side**2, attributes)), 10**log_beta)
    samples = 2 * random.normal(size=(count, attributes))
    weights = responsibilities(manifold.centers, manifold.beta, samples)
    table = random.dirichlet(np.ones(side**2), attributes)
    posterior = manifold.posterior(samples.T, values=table, densities=table)
    np.testing.assert_allclose(posterior.mean, weights @ nodes, atol=2e-4)
    np.testing.assert_allclose(posterior.expected, weights @ table.T, atol=2e-4)
    np.testing.assert_allclose(posterior.overlap, np.sqrt(weights) @ np.sqrt(table).T, atol=2e-4)
    expectation = manifold.expectation(samples.T)
    np.testing.assert_allclose(expectation.mass, weights.sum(axis=0), atol=1e-4)
    np.testing.assert_allclose(expectation.moment, weights.T @ samples, atol=1e-3)


@pytest.mark.parametrize("far", [1, 300, 1e5])
def test_a_distant_node_does_not_make_the_screen_miss_near_ones(far):
    """It sets the scale of the 16-bit numbers, so the others are rounded coarsely."""
    nodes = (np.argwhere(np.ones((30, 30))) + 0.5) / 30
    centers = sheet(900, 6, noise=0)
    centers[-1] *= far
    samples = sheet(3000, 6, noise=0.2).astype(np.float32)
    weights = responsibilities(centers, 200, samples.astype(float))
    posterior = Manifold(nodes, centers, 200).posterior(samples.T, mode=True)
    np.testing.assert_allclose(posterior.mean, weights @ nodes, atol=1e-4)
    assert np.isclose(posterior.mode, nodes[weights.argmax(axis=1)]).all(axis=1).mean() > 0.999
    shuffled = np.random.default_rng(0).permutation(3000)[:1001]
    again = Manifold(nodes, centers, 200).posterior(samples[shuffled].T)
    np.testing.assert_array_equal(again.mean, posterior.mean[shuffled])
    np.testing.assert_array_equal(again.confidence, posterior.confidence[shuffled])


@pytest.mark.parametrize("count", [300, 3000])
def test_training_matches_the_equations(count):
    samples = sheet(count, 4)
    samples -= samples.mean(axis=0)
    settings = {"latent_points": 100, "basis_functions": 16, "regularization": 0.05}
    start, end = (GTM(**settings, iterations=n).fit(samples) for n in (0, 5))
    ticks = np.linspace(0.05, 0.95, 4)
    squares = cdist(start.nodes_, [(a, b) for a in ticks for b in ticks], "sqeuclidean")
    basis = np.c_[np.exp(-squares / (2 * (0.5 * 0.3) ** 2)), np.ones(100)]
    centers, beta = start.centers_, start.beta_
    assert 1 / beta == pytest.approx(np.linalg.eigvalsh(np.cov(samples.T))[-3], rel=0.5)
    for _ in range(5):
        weights = responsibilities(centers, beta, samples)
        normal = basis.T @ np.diag(weights.sum(axis=0)) @ basis + 0.05 / beta * np.eye(17)
        centers = basis @ np.linalg.solve(normal, basis.T @ weights.T @ samples)
        beta = samples.size / (weights * cdist(samples, centers, "sqeuclidean")).sum()
    np.testing.assert_allclose(end.centers_, centers, atol=1e-4)
    assert end.beta_ == pytest.approx(beta, rel=1e-4)
    density = logsumexp(-beta / 2 * cdist(samples, centers, "sqeuclidean"), axis=1)
    assert end.score(samples) == pytest.approx(
        density.mean() + 2 * np.log(beta / 2 / np.pi) - np.log(100), abs=1e-4
    )


@pytest.mark.parametrize(("count", "noise"), [(12, 0.1), (500, 0.1), (4000, 0.1), (4000, 0.001)])
def test_likelihood_never_falls(count, noise):
    gtm = GTM(latent_points=400, basis_functions=36).fit(sheet(count, 5, noise=noise))
    assert np.diff(gtm.log_likelihoods_).min() > -1e-6
    assert gtm.log_likelihoods_[-1] > gtm.log_likelihoods_[0] + 0.5


def test_threads_do_not_change_the_result_and_it_fits_a_pipeline():
    samples = 100 + sheet(6000, 4) * [1, 10, 100, 1000]
    pipeline = make_pipeline(
        StandardScaler(), GTM(latent_points=64, basis_functions=9, iterations=4)
    )
    one, two = (clone(pipeline).set_params(gtm__n_jobs=n).fit_transform(samples) for n in (1, 2))
    np.testing.assert_array_equal(one, two)
    assert one.min() > 0 and one.max() < 1
