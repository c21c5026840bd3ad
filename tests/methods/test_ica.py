import numpy as np
import pytest
from sklearn import decomposition
from sklearn.feature_extraction.image import extract_patches_2d, reconstruct_from_patches_2d

from seisml import ICA, PCA
from seisml.methods.components.fastica import fastica
from seisml.methods.fusion.patch_basis import entropy, learn_basis


def sources(count=20_000):
    random = np.random.default_rng(0)
    return np.c_[
        random.laplace(size=count), random.uniform(size=count), random.exponential(size=count)
    ]


def best_matches(first, second):
    count = first.shape[1]
    return np.abs(np.corrcoef(first, second, rowvar=False)[:count, count:]).max(axis=1)


MIXED = sources() @ np.random.default_rng(1).normal(size=(3, 5)) + 7


@pytest.mark.parametrize("contrast", ["exp", "logcosh"])
def test_recovers_sources_and_matches_scikit_learn(contrast):
    ica = ICA(components=3, contrast=contrast)
    ours = ica.fit_transform(MIXED)
    theirs = decomposition.FastICA(3, fun=contrast, tol=1e-9, random_state=0).fit_transform(MIXED)
    assert ica.converged_
    assert best_matches(sources(), ours).min() > 0.999
    assert best_matches(ours, theirs).min() > 0.999999
    np.testing.assert_allclose(ours @ ica.mixing_.T + ica.mean_, MIXED, atol=1e-8)


@pytest.mark.parametrize("count", [500, 20_000])
def test_unit_variance_order_and_sign_whatever_the_sample(count):
    part, whole = (ICA(components=3).fit(MIXED[:n]) for n in (count, None))
    np.testing.assert_allclose(np.cov(part.transform(MIXED[:count]).T), np.eye(3), atol=1e-9)
    assert np.diag(np.corrcoef(part.transform(MIXED).T, whole.transform(MIXED).T), 3).min() > 0.9


def test_a_symmetric_mixture_is_not_left_on_its_saddle():
    pair = np.array([(a, b) for a in np.linspace(-1, 1, 60) for b in np.linspace(-1, 1, 60)])
    assert (
        best_matches(pair, ICA(components=2).fit_transform(pair @ [[1, 0.5], [0.5, 1]])).min()
        > 0.999
    )


def test_pca_matches_scikit_learn():
    ours, theirs = PCA(variance=0.9).fit(MIXED), decomposition.PCA(0.9, whiten=True).fit(MIXED)
    np.testing.assert_allclose(ours.transform(MIXED), theirs.transform(MIXED), atol=1e-8)
    with pytest.raises(ValueError, match="only 3 independent"):
        PCA(components=4).fit(MIXED)


@pytest.mark.parametrize(("rule", "side"), [("coefficient", 8), ("patch", 3)])
def test_fusion_matches_the_equations(rule, side):
    images = np.random.default_rng(0).laplace(size=(3, 21, 75)).cumsum(axis=2) / 9
    patches = np.array(
        [extract_patches_2d(image, (side, side)).reshape(-1, side**2) for image in images]
    )
    basis, _ = learn_basis(patches.reshape(-1, side**2))
    means = patches.mean(axis=2, keepdims=True)
    coefficients = (patches - means) @ basis.forward.T
    np.testing.assert_allclose(
        np.cov(coefficients.reshape(-1, side**2 - 1).T), np.eye(side**2 - 1), atol=1e-6
    )
    sizes = (
        np.abs(coefficients)
        if rule == "coefficient"
        else np.abs(coefficients).sum(axis=2, keepdims=True)
    )
    fused = (sizes * coefficients).sum(axis=0) / sizes.sum(axis=0) @ np.linalg.pinv(
        basis.forward
    ).T + means.mean(axis=0)
    expected = reconstruct_from_patches_2d(fused.reshape(-1, side, side), (21, 75))
    np.testing.assert_allclose(
        basis.fuse(images[:, None], np.ones((1, 21, 75), bool), rule)[0], expected, atol=1e-4
    )


def test_entropy():
    assert entropy(np.array([5, 0, 5, 10])) == 1.5


@pytest.mark.parametrize("constant", [1, 2])
def test_the_contrast_constant_is_scikit_learns_alpha(constant):
    # On few samples, the solution depends measurably on the contrast function.
    samples = np.random.default_rng(1).laplace(size=(300, 3))
    white = decomposition.PCA(whiten=True).fit_transform(samples)
    ours = fastica(white.T, "logcosh", 500, 1e-13, constant=constant).matrix

    def error(alpha):
        settings = {"fun_args": {"alpha": alpha}, "w_init": ours, "tol": 1e-13, "max_iter": 500}
        theirs = decomposition.FastICA(whiten=False, **settings).fit(white).components_
        return np.abs(np.abs(theirs @ ours.T) - np.eye(3)).max()

    assert error(constant) < 1e-5 < 1e-3 < error(3 - constant)
