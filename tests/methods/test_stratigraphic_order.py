from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisml.learning.facies.label_runs import LabelRuns
from seisml.learning.facies.ordering import chosen_order
from seisml.methods.stratigraphic_order import keep_order


@given(st.integers(0, 1000))
def test_the_kept_order_is_the_most_probable_of_all_ordered_sequences(seed):
    chances = np.random.default_rng(seed).dirichlet(np.ones(4), (3, 6)).astype(np.float32)
    probabilities, order, free = np.ascontiguousarray(chances.swapaxes(1, 2)), [2, 0, 3], 1
    classes, confidence = chances.argmax(axis=2).astype(np.int16), chances.max(axis=2)
    keep_order(classes, confidence, probabilities, order)
    for own, found, sure in zip(chances, classes, confidence, strict=True):
        best = max(
            np.maximum(own[range(6), units], own[:, free]).prod()
            for units in combinations_with_replacement(order, 6)
        )
        assert own[range(6), found].prod() == pytest.approx(best, rel=1e-4)
        assert sure.tolist() == own[range(6), found].tolist()
        assert (np.diff([order.index(n) for n in found if n != free]) >= 0).all()


def order_of(section):
    traces = np.arange(len(section))
    runs = LabelRuns.of_traces(0 * traces, traces, section, 0)
    return chosen_order(["auto"], runs, list("abcdef"))


def test_units_are_found_and_bodies_stay_free():
    section = np.tile(np.repeat([2, 0, 3, 1], 10), (100, 1))
    section[50:, 20:30] = 0  # a unit that pinches out
    assert order_of(section) == [2, 0, 3, 1]
    section[:40, 13:16] = 4  # a channel within a unit
    section[55:75, 25:] = section[75:90, 5:] = 5  # salt that cuts through two
    assert order_of(section) == [2, 0, 3, 1]


def test_interbedded_facies_and_one_body_have_no_order():
    assert order_of(np.tile(np.repeat([0, 1, 0, 1], 10), (100, 1))) == []
    section = np.zeros((100, 40), int)
    section[30:70, 20:] = 1
    assert order_of(section) == []
