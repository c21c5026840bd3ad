import numpy as np
import pytest
from support import noise

from seisml.methods.forest.boosting import BoostedTrees, trained_booster

SAMPLES = noise(600, 5)
SAMPLES[:, 3], SAMPLES[:, 4] = SAMPLES[:, 3].round(), 7
# Whole and half numbers fall on the thresholds themselves.
VOXELS = np.r_[noise(3000, 5, seed=1), (2 * noise(500, 5, seed=2)).round() / 2].astype(np.float32)


def booster(count, rounds=12, depth=4, samples=SAMPLES, threads=1):
    score = SAMPLES[:, 0] * SAMPLES[:, 1] + SAMPLES[:, 3]
    classes = np.digitize(score, np.quantile(score, np.linspace(0, 1, count + 1)[1:-1] ** 2))
    return trained_booster(
        samples,
        classes,
        rounds=rounds,
        max_depth=depth,
        learning_rate=0.3,
        balance_classes=count == 3,
        seed=0,
        threads=threads,
    )


@pytest.mark.parametrize(("count", "depth"), [(2, 1), (2, 4), (3, 4), (5, 9)])
def test_every_round_matches_scikit_learn(count, depth):
    theirs = booster(count, depth=depth)
    ours = BoostedTrees.from_sklearn(theirs)
    for rounds, expected in enumerate(theirs.staged_predict_proba(VOXELS), 1):
        winners, shares = ours.first(rounds).decide(VOXELS.T)
        np.testing.assert_allclose(shares.T, expected, atol=2e-6)
        np.testing.assert_array_equal(winners, expected.argmax(axis=1))
    assert rounds == 12 and ours.trees.is_valid(5)


def test_a_voxel_gets_the_same_bits_in_any_company():
    ours = BoostedTrees.from_sklearn(booster(9, rounds=3))
    whole = ours.decide(VOXELS.T, threads=2)[1]
    for part in (slice(7, 8), slice(100, 433)):
        np.testing.assert_array_equal(ours.decide(VOXELS[part].T)[1], whole[:, part])


def test_training_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr("seisml.methods.forest.boosting._VALUES_PER_THREAD", 1)
    one, two = (BoostedTrees.from_sklearn(booster(3, rounds=2, threads=n)).trees for n in (1, 2))
    np.testing.assert_array_equal(one.nodes, two.nodes)
    np.testing.assert_array_equal(one.shares, two.shares)


def test_trees_that_cannot_split_give_the_classes_shares():
    shares = BoostedTrees.from_sklearn(booster(2, samples=0 * SAMPLES)).decide(VOXELS.T)[1]
    np.testing.assert_allclose(shares[0], 0.25, atol=1e-5)


def test_a_fold_with_one_class_predicts_it():
    winners, _ = BoostedTrees.from_sklearn(booster(1)).decide(VOXELS.T)
    assert not winners.any()
