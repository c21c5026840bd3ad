import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import RandomForestClassifier

from seisml import RandomForest
from seisml.methods.forest import trees as forests
from seisml.methods.forest.estimator import trees_of
from seisml.methods.validation import Confusion, blocked_folds


@given(
    trees=st.integers(1, 40),
    depth=st.sampled_from([1, 4, None]),
    classes=st.sampled_from([2, 3, 19]),
    count=st.integers(1, 700),
    rounding=st.sampled_from([0, 8]),
)
def test_gives_scikit_learns_classes_and_shares(trees, depth, classes, count, rounding):
    random = np.random.default_rng(trees)
    samples = random.normal(size=(150 + count, 4)).round(rounding)
    labels = 10 * ((3 * samples[:150, 0] + random.normal(size=150)).astype(int) % classes)
    ours = RandomForest(trees=trees, max_depth=depth).fit(samples[:150], labels)
    theirs = RandomForestClassifier(trees, max_depth=depth, random_state=0).fit(
        samples[:150], labels
    )
    np.testing.assert_array_equal(ours.predict(samples), theirs.predict(samples))
    np.testing.assert_allclose(
        ours.predict_proba(samples), theirs.predict_proba(samples), atol=1e-6
    )
    np.testing.assert_allclose(ours.feature_importances_, theirs.feature_importances_, atol=1e-9)


def test_values_at_a_threshold_and_trees_of_one_leaf():
    samples = (1 + np.arange(6) * np.finfo(np.float32).eps * 3).astype(np.float32)[:, None]
    labels = [0, 0, 0, 0, 0, 1]
    probes = (1 + np.arange(20) * np.finfo(np.float32).eps).astype(np.float32)[:, None]
    theirs = RandomForestClassifier(30, random_state=0).fit(samples, labels)
    assert any(tree.tree_.node_count == 1 for tree in theirs.estimators_)
    ours = RandomForest(trees=30).fit(samples, labels)
    np.testing.assert_allclose(ours.predict_proba(probes), theirs.predict_proba(probes), atol=1e-6)


@pytest.mark.parametrize("attributes", [3, 300])
@given(trees=st.integers(1, 20), classes=st.sampled_from([2, 19]), seed=st.integers(0, 99))
def test_walking_and_masks_cast_the_same_votes(attributes, trees, classes, seed):
    random = np.random.default_rng(seed)
    values = [-np.inf, -3e38, -1, -0.5, -1e-40, -0.0, 0.0, 1e-40, 0.5, 1, 3e38, np.inf, np.nan]
    columns = random.choice(np.array(values, np.float32), (attributes, 300))
    samples = random.choice([-2, -1, 1, 2], (80, attributes)) * random.choice([0.5, 1], (80, 1))
    forest = trees_of(RandomForest(trees=trees).fit(samples, np.arange(80) % classes))
    expected = np.zeros((300, classes))
    for node in forest.roots[:, None].repeat(300, axis=1):
        while (inner := np.flatnonzero(node >= 0)).size:
            is_above = columns[forest.nodes[node[inner], 0], inner] > forest.thresholds[node[inner]]
            node[inner] = forest.nodes[node[inner], 1 + is_above]
        expected += forest.shares[~node] / trees
    found = []
    for cost in (0, 10**6):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(forests, "_VISIT_COST", cost)
            found.append(forest.vote(columns)[1].T)
    np.testing.assert_array_equal(*found)
    np.testing.assert_allclose(found[0], expected, atol=1e-6)


def test_the_first_trees_are_the_smaller_forest():
    samples = np.random.default_rng(0).normal(size=(200, 3))
    large, small = (RandomForest(trees=n).fit(samples, samples.sum(axis=1) > 0) for n in (20, 7))
    np.testing.assert_array_equal(
        trees_of(large).first(7).vote(samples.T)[1].T, small.predict_proba(samples)
    )


def test_blocked_folds_keep_groups_whole_or_fall_back_to_regions():
    groups = np.repeat(np.arange(7), 20)
    labels = np.array([1, 1, 1, 2, 2, 3, 3])[groups]
    folds, kind = blocked_folds(labels, groups, None)
    assert kind == "group" and all(np.ptp(folds[groups == g]) == 0 for g in range(7))
    assert all(set(labels[folds != fold]) == {1, 2, 3} for fold in set(folds))
    crosslines = np.random.default_rng(0).permutation(140)
    folds, kind = blocked_folds(labels, np.zeros(140, int), np.c_[np.ones(140), crosslines, groups])
    assert kind == "region"
    assert (np.diff(folds[labels == 1][np.argsort(crosslines[labels == 1])]) >= 0).all()


def test_scores():
    confusion = Confusion.of(np.array([0, 0, 0, 1]), np.array([0, 0, 1, 1]), 2)
    assert confusion.accuracy == 0.75
    np.testing.assert_allclose([confusion.balanced_accuracy, *confusion.iou], [5 / 6, 2 / 3, 1 / 2])
