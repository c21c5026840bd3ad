import itertools

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from support import cube, log, noise, refuse, run, same_bytes, write_attributes, write_segy

from seisml.attributes.kuwahara import adaptive_lengths, kuwahara


@pytest.mark.parametrize(
    ("size", "is_positive"), [((3, 3, 3), False), ((3, 3, 3), True), ((1, 5, 3), False)]
)
def test_kuwahara_matches_the_definition(size, is_positive):
    values = np.exp(noise(7, 11, 20))
    result = kuwahara(values, size, None, is_positive=is_positive)
    for voxel in [(3, 5, 9), (2, 4, 2), (4, 6, 17)]:
        starts = itertools.product(
            *(range(v - n + 1, v + 1) for v, n in zip(voxel, size, strict=True))
        )
        windows = [
            values[tuple(slice(s, s + n) for s, n in zip(start, size, strict=True))]
            for start in starts
        ]
        best = min(windows, key=lambda w: w.std() / (w.mean() if is_positive else 1))
        assert result[voxel] == np.median(best)


def test_kuwahara_removes_speckle_and_leaves_a_step_in_place():
    clean = np.where(np.arange(20)[:, None] < 9, 1.0, 3.0) + np.zeros((12, 20, 30))
    speckled = np.where(noise(12, 20, 30) > 2, 1.8 * clean, clean)
    speckled[:3, :4], speckled[6, 12, 10] = 0, np.nan
    run(f"kuwahara3d {write_attributes([speckled])} --passes 2", report=True)
    np.testing.assert_array_equal(
        cube("kuwahara_a.sgy"), np.where(np.nan_to_num(speckled) == 0, 0, clean)
    )
    assert log("kuwahara3d")["results"]["criterion"] == {"a": "least std/mean"}


def test_following_dip_keeps_a_steep_thin_bed_that_level_windows_damage():
    _, j, k = np.ogrid[:9, :16, :90]
    age = k - 2 * j + np.zeros((9, 1, 1))
    bed = np.where(np.abs(age - 30) <= 1, 5.0, 1.0)
    write_attributes([bed, np.sin(0.5 * age + 0.1)])
    run("kuwahara3d a.sgy --follow-dip --amplitude b.sgy --out-dir dip")
    run("kuwahara3d a.sgy")
    np.testing.assert_array_equal(cube("dip/kuwahara_a.sgy"), bed)
    assert (cube("kuwahara_a.sgy") != bed).any()


@pytest.mark.parametrize(("period", "length"), [(5, 3), (10, 5), (14, 7), (40, 9)])
def test_adaptive_windows_are_half_a_period(period, length):
    tone = np.tile(np.cos(2 * np.pi * np.arange(200, dtype=np.float32) / period), (3, 3, 1))
    assert (adaptive_lengths(tone, np.ones(tone.shape, bool))[..., 60:-60] == length).all()


@pytest.mark.parametrize(
    ("command", "output"),
    [
        ("kuwahara3d a.sgy --passes 2", "kuwahara_a.sgy"),
        ("kuwahara3d a.sgy --follow-dip --adaptive --amplitude b.sgy", "kuwahara_a.sgy"),
        ("smooth3d a.sgy --sigma 2.5", "smooth2.5_a.sgy"),
    ],
)
def test_blocks_and_crops_do_not_change_results(command, output):
    values = noise(2, 30, 34, 45)
    values[0, :9, :7, :12] = 0
    write_attributes(values)
    run(f"{command} --threads 1")
    run(f"{command} --memory 9MB --out-dir small")
    run(f"{command} --inlines 110:120 --crosslines 212:230 --start 1060 --end 1100 --out-dir crop")
    assert same_bytes(output, f"small/{output}")
    np.testing.assert_array_equal(cube(f"crop/{output}"), cube(output)[10:21, 12:31, 15:26])
    assert not cube(output)[:9, :7, :12].any()


@pytest.mark.parametrize("shape", [(20, 23, 50), (1, 40, 9), (30, 1, 21)])
def test_smoothing_matches_scipy_and_does_not_darken_edges(shape):
    live = noise(*shape[:2], 1, seed=2) + np.zeros(shape) < 1
    values = (5 + noise(*shape)) * live
    run(
        f"smooth3d {write_attributes([values, 7.0 * live])} --sigma 1,6 --memory 1MB",
        report=shape[0] == 1,
    )
    for sigma in (1, 6):
        total, weight = (gaussian_filter(a, sigma, mode="constant") for a in (values, 1.0 * live))
        np.testing.assert_allclose(cube(f"smooth{sigma}_a.sgy"), live * total / weight, atol=1e-4)
        np.testing.assert_allclose(cube(f"smooth{sigma}_b.sgy"), 7 * live, atol=1e-4)


def test_bad_input():
    write_segy("a.sgy", noise(4, 9, 30))
    refuse("kuwahara3d a.sgy --size 5", "larger than the volume")
    refuse("kuwahara3d a.sgy --size 4", "odd")
    refuse("kuwahara3d a.sgy --follow-dip", "--amplitude")
    refuse("kuwahara3d a.sgy a.sgy", "both be named")
    refuse("smooth3d a.sgy --sigma 99", "larger than the volume")
