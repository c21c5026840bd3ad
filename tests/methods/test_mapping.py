import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import noise

from seisml.formats.text.number_rows import Column, rows_text, significant
from seisml.methods.mapping.closures import find_closures
from seisml.methods.mapping.intervals import Intervals
from seisml.methods.mapping.statistics import trace_statistics
from seisml.methods.mapping.terraces import without_terraces
from seisml.reports.maps import contour_levels
from seisml.survey.polygons import fraction_inside

K = np.arange(30)


def window(seed, traces=40):
    random = np.random.default_rng(seed)
    top = random.uniform(-3, 22, traces)
    base = np.maximum(top, 0) + random.uniform(1, 12, traces)
    return (
        top,
        base,
        (np.minimum(K + 0.5, base[:, None]) - np.maximum(K - 0.5, top[:, None])).clip(0),
    )


@given(st.integers(0, 1000))
def test_statistics_match_numpy(seed):
    values, (top, base, weights) = noise(40, 30, seed=seed), window(seed)
    found = trace_statistics(values, np.ones(values.shape, bool), top, base)
    np.testing.assert_allclose(found.thickness, weights.sum(1))
    np.testing.assert_allclose(found.mean, np.average(values, 1, weights), atol=1e-6)
    np.testing.assert_allclose(found.rms, np.sqrt(np.average(values**2, 1, weights)), rtol=1e-6)
    for trace, a, b, low, high, mean in zip(
        values, top, base, found.min, found.max, found.mean, strict=True
    ):
        inside = np.r_[trace[(a <= K) & (b >= K)], np.interp([a, b], K, trace), mean]
        assert (low, high) == pytest.approx((inside.min(), inside.max()), abs=1e-6)


@given(st.integers(0, 1000))
def test_intervals_match_numpy(seed):
    classes = np.random.default_rng(seed).integers(0, 4, (40, 10)).repeat(3, 1).astype(np.float32)
    top, base, weights = window(seed)
    found = Intervals.of(classes, top, base)
    net = np.array([(weights * (classes == n)).sum(1) for n in (1, 2, 3)])
    np.testing.assert_allclose(found.of_facies([2]).thickness(40), net[1], atol=1e-5)
    np.testing.assert_array_equal(
        found.thickest_facies(40), np.where(net.any(0), net.round(4).argmax(0) + 1, np.nan)
    )


@given(st.floats(0.03, 1.5), st.floats(0, 6.3))
def test_terraces_become_the_plane_that_was_rounded(dip, bearing):
    true = (
        np.tensordot(dip * np.array([np.cos(bearing), np.sin(bearing)]), np.indices((120, 120)), 1)
        + 0.13
    )
    rounded = np.rint(true)
    smooth = without_terraces(rounded, np.ones(true.shape, bool))
    np.testing.assert_array_equal(np.rint(smooth), rounded)
    inner = np.s_[35:-35, 35:-35]
    assert (smooth - true)[inner].std() < max(
        0.6 * (rounded - true)[inner].std(), 0.05
    ) or dip > 0.8


def test_a_fault_and_a_flat_stay_as_they_are():
    levels = np.where(np.indices((20, 20))[0] < 10, 5.5, 12.5)
    np.testing.assert_allclose(without_terraces(levels, np.ones((20, 20), bool)), levels, atol=1e-6)


@given(st.integers(0, 300))
def test_a_closure_holds_down_to_its_spill_point_and_leaks_just_below(seed):
    from scipy.ndimage import gaussian_filter, label

    surface = 200 * gaussian_filter(noise(40, 40, seed=seed), 3).astype(float)
    closures = find_closures(surface, np.ones(surface.shape, bool))
    for closure in closures:
        held, level = closure.traces(surface), surface.flat[closure.spill]
        assert not (held[[0, -1]].any() or held[:, [0, -1]].any())
        assert closure.capacity == pytest.approx((level - surface[held]).sum())
        regions = label(surface <= level, np.ones((3, 3)))[0]
        joined = regions == regions.flat[closure.crest]
        assert joined.sum() > held.sum() + 1 or closure.reaches_edge


def test_the_share_of_each_bin_inside_a_polygon():
    angles = np.linspace(0, 2 * np.pi, 200)
    circle = np.c_[20.3 + 9 * np.cos(angles), 14.1 + 9 * np.sin(angles)]
    assert fraction_inside([circle], (40, 40)).sum() == pytest.approx(81 * np.pi, rel=0.003)
    assert fraction_inside(
        [np.array([[2, 2], [2, 12], [7, 12], [7, 2.0]])], (40, 40)
    ).sum() == pytest.approx(50)


@given(st.lists(st.floats(-(2.0**90), 2.0**90, width=32), min_size=1, max_size=20))
def test_numbers_are_written_to_seven_digits(values):
    values = np.array(values, np.float32)
    text = (
        rows_text([Column(np.arange(len(values)) - 3, before=""), significant(values)])
        .tobytes()
        .decode()
    )
    read = np.loadtxt(text.splitlines(), ndmin=2)
    np.testing.assert_array_equal(read[:, 0], np.arange(len(values)) - 3)
    exact = values.astype(float)  # the tolerance of a tiny value would underflow in float32
    np.testing.assert_allclose(read[:, 1], exact, rtol=0, atol=1e-6 * np.abs(exact).max())


def test_no_contour_runs_through_a_flat_area_at_the_minimum():
    assert contour_levels(np.array([0, 0, 0, 25, 40.0]), 10).tolist() == [10, 20, 30]
