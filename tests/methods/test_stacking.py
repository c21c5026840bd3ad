import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.special import softmax
from support import noise

from seisml.methods.accuracy import error_at, growth_exponent
from seisml.methods.next_lines import best_lines
from seisml.methods.snapping import snap_to_reflectors
from seisml.methods.spatial_folds import spatial_folds
from seisml.methods.spatial_folds import testable as can_be_tested
from seisml.methods.stacking import fit_weights, softened_probabilities


def test_weights_undo_overconfidence_and_drop_noise():
    random = np.random.default_rng(0)
    honest = 2 * random.standard_normal((20_000, 3))
    classes = (honest + random.gumbel(size=honest.shape)).argmax(axis=1)
    weights, loss = fit_weights(
        np.array([4 * honest, noise(20_000, 3, seed=9)]), classes, np.ones(20_000), 0.3, 0.002
    )
    best = minimize_scalar(
        lambda w: -np.log(softmax(4 * w * honest, 1)[np.arange(20_000), classes]).mean(),
        bounds=(0, 1),
    )
    assert weights[0] == pytest.approx(best.x, rel=0.15) and weights[1] < 0.06
    assert loss == pytest.approx(best.fun, abs=0.02)


def test_probabilities_are_a_softmax_mixed_with_equal_odds():
    logits, uncertainty = 3 * noise(5, 4, 37), np.abs(noise(5, 37, seed=1)).clip(0, 5) / 8
    mixture = uncertainty[:, None] * 4 / 3
    expected = (1 - mixture) * softmax(0.7 * logits, axis=1) + mixture / 4
    winners, confidence, probabilities = softened_probabilities(logits.copy(), 0.7, uncertainty)
    np.testing.assert_allclose(probabilities, expected, atol=1e-6)
    np.testing.assert_array_equal(winners, logits.argmax(axis=1))
    np.testing.assert_array_equal(confidence, probabilities.max(axis=1))


def test_expected_error_of_a_boundary_that_is_a_random_walk():
    strayed = np.abs(np.random.default_rng(0).standard_normal((4000, 100)).cumsum(axis=1))
    found = error_at(strayed[:, -1].mean() / 100, np.full(9, 100.0), np.arange(1.0, 41), 0.5, 0.5)
    assert found == pytest.approx(strayed[:, :40].mean() / 100, rel=0.05)


@pytest.mark.parametrize(("true", "fitted"), [(0.2, 0.5), (0.7, 0.7), (1.5, 1)])
def test_the_growth_of_errors_with_distance_is_fitted(true, fitted):
    distance, chance = np.random.default_rng(0).random((2, 200_000))
    assert growth_exponent(chance < 0.3 * distance**true, distance) == pytest.approx(
        fitted, abs=0.03
    )


def test_next_lines_run_through_the_uncertainty_and_avoid_the_labelled_ones():
    uncertainty = np.full((40, 50), 0.001)
    uncertainty[30], uncertainty[:, 7] = 1, 0.5
    given = uncertainty, np.full((40, 50), 2.0), [np.arange(40), np.arange(50)], 2
    assert best_lines(*given, [], 3) == [(0, 30), (1, 7)]
    assert set(best_lines(*given, [(0, 31), (1, 6)], 3)) == {(0, 27), (1, 10)}


def test_a_blurred_boundary_snaps_onto_the_reflector_beside_it():
    levels = np.arange(120) - (60 + 8 * np.sin(np.arange(80) / 15))[:, None]
    section = np.cos(levels) * (0.1 + np.exp(-np.square(levels / 3)))
    below = 1 / (1 + np.exp(-(levels - 7) / 5))
    snapped = snap_to_reflectors(np.stack([1 - below, below], 2), section, 40)
    np.testing.assert_allclose(snapped.sum(axis=2), 1, atol=1e-3)
    assert (
        (snapped.argmax(axis=2) == (levels > 0)).mean()
        > 0.98
        > 0.95
        > ((below > 0.5) == (levels > 0)).mean()
    )


def folds_of(*lines):
    """Each line is a box of rows and columns, and its facies. Returns the folds of each."""
    parts = [np.mgrid[box].reshape(2, -1).T for box, _ in lines]
    counts = np.concatenate(
        [np.tile(own, (len(p), 1)) for p, (_, own) in zip(parts, lines, strict=True)]
    )
    folds = spatial_folds(np.concatenate(parts).astype(float), counts, 3, 8)
    return [set(own) for own in np.split(folds, np.cumsum(list(map(len, parts)))[:-1])]


def test_lines_are_held_out_whole_and_a_stroke_joins_the_nearest():
    lines = [(np.s_[row : row + 1, 0:700], [9, 9, 9]) for row in (28, 228, 400)]
    assert folds_of(*lines, (np.s_[100:101, 500:560], [0, 0, 3])) == [{0}, {1}, {2}, {0}]


def test_a_single_line_or_crossing_lines_are_cut_into_blocks():
    inline, crossline = (np.s_[50:51, 0:300], [9, 9]), (np.s_[0:200, 80:81], [9, 9])
    assert folds_of(inline) == [{0, 1, 2}]
    assert set.union(*folds_of(inline, crossline)) == {0, 1, 2}


@given(
    st.lists(
        st.tuples(*[st.integers(0, 60)] * 2, st.integers(1, 200), st.integers(1, 15)), max_size=5
    )
)
def test_more_labels_never_leave_nothing_to_test(added):
    counts = np.zeros((61, 300, 4), int)
    counts[20, 10:30, :2] = 5
    for row, first, length, bits in added:
        counts[row, first : first + length] += (bits >> np.arange(4)) % 2
    positions, counts = np.argwhere(counts.any(axis=2)), counts[counts.any(axis=2)]
    assert can_be_tested(spatial_folds(positions.astype(float), counts, 3, 8), counts).any()
