import numpy as np
import pytest
from earths import AGE, reflections, units
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.ndimage import map_coordinates
from support import noise

from seisml.methods.propagation import paths, shifts, signed_distance
from seisml.methods.propagation.filling import nearest_labels
from seisml.methods.propagation.strokes import StrokeSettings, grow_strokes, usual_contacts

SMALL = arrays(
    np.int16, st.tuples(st.integers(1, 19), st.integers(8, 14)), elements=st.integers(-1, 2)
)


@pytest.mark.parametrize("traces_in_cell", [1, 2])
@pytest.mark.parametrize("shift", [0, 0.3, -1.2, 2.0])
def test_a_known_shift_is_found(shift, traces_in_cell):
    pair = shifts.automatic_gain_control(reflections(np.array([AGE[0], AGE[0] - shift])))
    found, misfits = shifts.shifts_between(pair[:1], pair[1:], traces_in_cell)
    assert found[..., 4:-4].mean() == pytest.approx(shift, abs=0.03)
    assert np.abs(found[..., 4:-4] - shift).max() < 0.35
    unrelated = shifts.automatic_gain_control(reflections(AGE[:1], seed=5))
    others = shifts.shifts_between(pair[:1], unrelated, traces_in_cell)[1]
    assert np.median(others) > 5 * np.median(misfits)


def test_a_path_takes_a_detour_along_its_reflector_only_where_that_is_shorter():
    state = np.zeros((10, 3, 30), np.float32)
    state[:, 1] = np.where(np.arange(10) < 4, 20, 29)[:, None]
    paths.take_detours(state, np.full((10, 30), 0.5, np.float32), np.ones((10, 30), np.float32))
    assert state[:, 1, 15].tolist() == [20, 20, 20, 20, 22, 24, 26, 28, 29, 29]
    assert state[7, :, 15].tolist() == [-4, 28, -8] and not state[8, ::2].any()


def test_short_strokes_spread_along_thin_units():
    truth = units(AGE[0], np.arange(10, 80, 4)).astype(np.int16) % 3
    is_labelled = np.broadcast_to(np.abs(np.arange(64)[:, None] - 30) < 2, truth.shape).copy()
    origin, along, _ = nearest_labels(is_labelled, shifts.dips_of(reflections(AGE[:1])[0]))
    assert (truth.ravel()[origin] == truth).mean() > 0.85 > 0.6 > (truth[30] == truth).mean()
    assert np.median(along[50]) == 19


def strokes_at(*ages, age=AGE[0]):
    strokes = np.full(age.shape, -1, np.int16)
    for number, middle in enumerate(ages):
        strokes[np.abs(age - middle) < 1.5] = number
    return strokes


def grown(section, strokes, contacts=None):
    contacts = np.ones((4, 4), bool) if contacts is None else contacts
    section, settings = section.astype(np.float32), StrokeSettings(trace_step=1)
    return grow_strokes(section, strokes, shifts.dips_of(section), contacts, settings)[0]


@pytest.mark.parametrize("top", [35, 46])
def test_strokes_grow_up_to_a_strong_reflector(top):
    section = np.cos(AGE[0] - top) * (0.1 + np.exp(-np.square((AGE[0] - top) / 3)))
    is_between = (AGE[0] > 22) & (AGE[0] < 64)
    assert (grown(section, strokes_at(22, 64)) == (AGE[0] > top))[is_between].mean() > 0.92


def test_with_no_reflector_to_go_by_each_stroke_ends_up_mid_unit():
    levels = np.broadcast_to(np.arange(600.0), (30, 600))
    found = grown(np.cos(levels), strokes_at(150, 330, 480, age=levels))
    assert (found == np.searchsorted([300, 360], levels)).mean() > 0.98


def test_a_known_fault_keeps_the_boundary_offset():
    age = np.arange(90.0) - 6 * (np.arange(64)[:, None] >= 32)
    section = (np.cos(age - 40) * (0.1 + np.exp(-np.square((age - 40) / 3)))).astype(np.float32)
    strokes, flat = strokes_at(34, 46, age=age), np.zeros(age.shape, np.float32)
    faults = flat.copy()
    faults[31] = 1
    throws = []
    for known in (None, faults):
        found, _ = grow_strokes(
            section, strokes, flat, np.ones((3, 3), bool), StrokeSettings(1), known
        )
        tops = (found == 1).argmax(axis=1)
        throws.append(tops[34] - tops[29])
    assert throws[0] <= 2 and throws[1] == pytest.approx(6, abs=1)


def test_a_dashed_stroke_grows_like_a_whole_one():
    section, whole = reflections(AGE[:1])[0], strokes_at(18, 40, 66)
    dashed = whole.copy()
    dashed[12:50][dashed[12:50] == 1] = -1
    assert (grown(section, dashed) == grown(section, whole)).mean() > 0.97


def test_a_gap_that_leaves_a_unit_out_is_not_closed():
    contacts = usual_contacts([np.array([0, 1, 2])] * 50 + [np.array([0, 2])], 3, 0.2)
    assert contacts[0, 1] and contacts[3, 0] and not (contacts[0, 2] or contacts[3, 1])
    strokes = np.where((own := strokes_at(18, 40, 66)) == 1, -1, own).astype(np.int16)
    assert (grown(reflections(AGE[:1])[0], strokes, contacts)[np.abs(AGE[0] - 40) < 15] == -1).all()


@pytest.mark.parametrize("gain", [0, 1])
@given(SMALL)
def test_growing_keeps_every_label_and_invents_no_facies(gain, classes):
    classes[0, 0] = 2
    found = grown(gain * reflections(AGE[:1])[0, : len(classes), : classes.shape[1]], classes)
    assert (found == classes)[classes >= 0].all() and np.isin(found, classes).all()


@given(SMALL)
def test_a_label_map_keeps_every_label(classes):
    classes[0, 0] = 1
    zeros, settings = np.zeros(classes.shape, np.float32), signed_distance.DistanceSettings()
    stored = signed_distance.label_map(classes, zeros, zeros + 0.4, 3, 1, settings)
    np.testing.assert_array_equal(signed_distance.labels_of(stored, 0, 0), classes)
    assert ((stored[..., :3] > 0).sum(axis=2) == 1).all()


def test_labels_are_read_along_paths_and_weighted_by_inverse_distance():
    stored = (20 * noise(9, 40, 5)).astype(np.int8)
    stored[..., 3] = 6  # a distance of 4
    traces, totals, expected = np.arange(3, 6), np.zeros((3, 5, 40), np.float32), 0
    for offset, length, lateral in ((1.25, 6, 2), (-2.5, 16, -2)):
        own = np.broadcast_to(np.float32([[offset], [length], [lateral]]), (3, 3, 20)).copy()
        work = np.empty((2, 40), np.uint64), np.empty((2, 40), np.float32)
        signed_distance.add_along_paths(
            stored.ravel(), np.arange(9), traces, own, np.float32(20), np.arange(3), *work, totals
        )
        places = np.meshgrid(traces + lateral, np.arange(40) + offset, np.arange(3), indexing="ij")
        expected = expected + map_coordinates(stored / 127, places, order=1) / (length + 4.05) ** 2
    found, weight = signed_distance.weighted_mean(totals), 10.05**-2 + 20.05**-2
    np.testing.assert_allclose(
        found.signed.swapaxes(1, 2)[:, 3:-3], expected[:, 3:-3] / weight, atol=1e-5
    )
    np.testing.assert_allclose(found.distance[:, 3:-3], weight**-0.5, rtol=1e-5)
