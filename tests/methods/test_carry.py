import numpy as np
import pytest
from earths import AGE, reflections, units
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from seisml.methods.carry import shifts
from seisml.methods.carry.filling import filled
from seisml.methods.carry.margins import margin_maps


@pytest.mark.parametrize("shift", [0, 0.3, -1.2, 2.0])
def test_a_known_shift_is_found(shift):
    pair = shifts.balanced(reflections(np.array([AGE[0], AGE[0] - shift])))
    found, misfits = shifts.shifts_between(pair[:1], pair[1:])
    assert found[..., 4:-4].mean() == pytest.approx(shift, abs=0.03)
    assert np.abs(found[..., 4:-4] - shift).max() < 0.25
    unrelated = shifts.balanced(reflections(AGE[:1], seed=5))
    assert np.median(shifts.shifts_between(pair[:1], unrelated)[1]) > 5 * np.median(misfits)


def test_short_strokes_spread_along_thin_units():
    truth = units(AGE[0], np.arange(10, 80, 4)).astype(np.int16) % 3
    strokes = np.where(np.abs(np.arange(64)[:, None] - 30) < 2, truth, -1).astype(np.int16)
    nearest, gap = filled(reflections(AGE[:1])[0], strokes)
    assert (nearest == truth).mean() > 0.85 > 0.6 > (truth[30] == truth).mean()
    assert np.median(gap[50]) == 19


@given(
    arrays(np.int16, st.tuples(st.integers(1, 9), st.integers(8, 14)), elements=st.integers(-1, 2))
)
def test_filling_and_margins_keep_every_label(classes):
    classes[0, 0] = 1
    nearest, gap = filled(reflections(AGE[:1])[0, : len(classes), : classes.shape[1]], classes)
    assert (nearest >= 0).all() and (nearest == classes)[classes >= 0].all()
    np.testing.assert_array_equal(gap == 0, classes >= 0)
    np.testing.assert_array_equal(margin_maps(nearest, gap, 3)[..., :3].argmax(axis=2), nearest)
