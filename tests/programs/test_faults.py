"""faults and sof3d, on layers with one known fault, and the network against its equations."""

from pathlib import Path

import numpy as np
import pytest
from earths import reflections, write_labels
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import binary_dilation, correlate, gaussian_filter
from support import cube, log, map_position, noise, read_csv, refuse, run, write_segy

from seisml.engine import faults as tiles
from seisml.formats.fault_sticks import Stick, read_sticks, write_sticks
from seisml.methods.faults.network import _convolved
from seisml.methods.faults.synthetic import synthetic_faults

I, J, K = np.ix_(range(40), range(72), range(90))  # noqa: E741
DISTANCE = J - 24 - 0.25 * K + 0 * I  # it dips toward the higher crosslines
UNFAULTED = K - 0.1 * I - 2 * np.sin(J / 11)
AGE = UNFAULTED - 5 * (DISTANCE > 0)
IS_NEAR = np.abs(DISTANCE) <= 3


def probability(tag="seisml"):
    return cube(f"fault_probability_{tag}.sgy")


@given(st.sampled_from([1, 3]), st.tuples(*[st.integers(1, 8)] * 3), st.sampled_from([8, 32]))
def test_the_convolution_equals_scipys(side, shape, count):
    values, weights, bias = (
        noise(*shape, 3),
        noise(side, side, side, 3, count, seed=1),
        noise(count),
    )
    expected = [
        sum(correlate(values[..., a], weights[..., a, b], mode="constant") for a in range(3))
        for b in range(count)
    ]
    found = _convolved(values, weights, bias, 0.0)
    np.testing.assert_allclose(found, np.maximum(np.stack(expected, 3) + bias, 0), atol=1e-4)


def test_the_generator_is_seeded_and_labels_only_its_faults():
    first, again = (synthetic_faults((16, 24, 32), np.random.default_rng(4), 3) for _ in range(2))
    np.testing.assert_array_equal(first[0], again[0])
    assert (
        first[1].any() and not synthetic_faults((16, 24, 32), np.random.default_rng(4), 0)[1].any()
    )


def test_one_fault_is_found_thinned_measured_and_scored():
    write_segy("a.sgy", reflections(AGE))
    ends = [[110, 224, *map_position(110, 224), 1000], [110, 246, *map_position(110, 246), 1352]]
    write_sticks(Path("truth.txt"), [Stick("f 1", np.array(ends))])
    run(
        "faults a.sgy --write-thinned --write-sticks --velocity 2000 --check truth.txt", report=True
    )
    found, thinned = probability() > 0.5, cube("fault_thinned_seisml.sgy") > 0
    assert IS_NEAR[found].mean() > 0.95 and (found & IS_NEAR).any(axis=1).mean() > 0.9
    assert np.mean(thinned.sum(axis=1) == 1) > 0.85
    assert log("faults")["results"]["check"]["f1"] > 0.9
    row = read_csv("fault_table_seisml.csv")[0]
    down_dip = np.subtract(map_position(100, 201), map_position(100, 200))
    strike = np.degrees(np.arctan2(*down_dip)) - 90
    assert (float(row["strike"]) - strike + 180) % 360 == pytest.approx(180, abs=4)
    assert float(row["dip"]) == pytest.approx(np.degrees(np.arctan2(4, 0.25 * 12.5)), abs=3)
    assert float(row["length_m"]) == pytest.approx(39 * 25, rel=0.1)
    points = np.vstack(
        [s.points for s in read_sticks(Path("fault_sticks_seisml.txt")) if s.fault == row["fault"]]
    )
    assert np.abs(points[:, 1] - 224 - (points[:, 4] - 1000) / 16).max() < 2.5
    np.testing.assert_allclose(points[:, 2:4].T, map_position(*points[:, :2].T), atol=0.1)

    np.save("wrong.npy", (np.abs(DISTANCE - 15) < 0.5).astype(np.uint8))
    run("faults a.sgy --check wrong.npy --project w")
    assert log("faults", "w")["results"]["check"]["f1"] < 0.05


def test_tiles_leave_no_seam_and_nothing_depends_on_the_window_or_the_command(monkeypatch):
    write_segy("a.sgy", 1e4 * reflections(AGE))
    run("faults a.sgy --project whole")
    monkeypatch.setattr(tiles, "_TILE", 16)
    run("faults a.sgy")
    assert np.abs(probability() - probability("whole")).max() < 0.15
    run(
        "attributes a.sgy --attribute fault_probability --crosslines 230:250 --threads 1 --project c"
    )
    np.testing.assert_array_equal(probability("c"), probability()[:, 30:51])


def test_dead_traces_and_a_ragged_outline_make_no_faults():
    kept = (I + 3 * noise(40, 72, 1) < J)[..., 0]
    kept[:, 50] = kept[5:9, 30:36] = False
    write_segy("a.sgy", reflections(UNFAULTED) * (K > 8 + J // 9), traces=np.flatnonzero(kept))
    run("faults a.sgy --write-sticks", report=True)
    assert log("faults")["results"]["fault_share"] < 0.002


@pytest.mark.parametrize("step", [1, 4])
def test_a_2d_line_at_any_sampling(step):
    fine = np.arange(90 * step) / step
    distance = np.arange(72)[:, None] - 24 - 0.25 * fine
    values = gaussian_filter(reflections((fine - 5 * (distance > 0))[None]), (0, 0, step / 4))
    write_segy("a.sgy", values, interval=4000 // step)
    run("faults a.sgy --write-sticks --write-thinned", report=True)
    found = probability()[0] > 0.5
    assert np.mean(np.abs(distance[found]) <= 3) > 0.9 and found.any(axis=0).mean() > 0.7


def test_bad_input_is_named():
    write_segy("zero.sgy", np.zeros((4, 5, 30), np.float32))
    write_segy("envelope.sgy", np.abs(noise(4, 5, 30)))
    write_segy("tiny.sgy", noise(3, 5, 9))
    Path("sticks.txt").write_text("1 2 3\n")
    for command in ("faults", "sof3d"):
        refuse(f"{command} zero.sgy", "no amplitudes")
        refuse(f"{command} envelope.sgy", "looks like an attribute")
    refuse("faults tiny.sgy --check sticks.txt", "line 1", "Charisma")
    refuse("sof3d tiny.sgy --faults tiny.sgy", "not a fault probability")
    run("faults tiny.sgy", report=True)
    assert probability().shape == (3, 5, 9)


def test_sof3d_removes_noise_and_keeps_the_fault():
    clean = np.sin(AGE / 1.5) + np.sin(AGE / 2.3 + 1)
    noisy = (clean + 0.4 * noise(*clean.shape)).astype(np.float32)
    write_segy("a.sgy", noisy)
    run("sof3d a.sgy --write-noise", report=True)
    filtered = cube("sof3d_filtered_seisml.sgy")
    np.testing.assert_allclose(filtered + cube("sof3d_noise_seisml.sgy"), noisy, atol=1e-5)
    assert 20 * np.log10(0.4 / (filtered - clean).std()) > 6
    at_fault = binary_dilation(np.abs(DISTANCE) < 1)
    assert (filtered - clean)[at_fault].std() < 0.4
    run("sof3d a.sgy --inlines 110:130 --memory 30MB --project part")
    np.testing.assert_allclose(cube("sof3d_filtered_part.sgy"), filtered[10:31], atol=1e-5)
    write_segy("all.sgy", np.ones_like(noisy))
    run("sof3d a.sgy --faults all.sgy --project none")
    np.testing.assert_allclose(cube("sof3d_filtered_none.sgy"), noisy, atol=1e-5)


def test_sof3d_keeps_the_step_at_a_dipping_fault():
    clean = reflections(AGE) / reflections(AGE).std()
    write_segy("a.sgy", clean + 0.3 * noise(*clean.shape))
    run("sof3d a.sgy")
    is_crossing = np.diff(DISTANCE > 0, axis=1)
    before, after = (
        np.diff(v, axis=1)[is_crossing] for v in (clean, cube("sof3d_filtered_seisml.sgy"))
    )
    assert before @ after / (before @ before) > 0.92


def test_horizons_end_at_a_given_fault_that_the_waveform_does_not_show():
    write_segy("a.sgy", np.sin(np.pi * UNFAULTED / 4 + 0 * I).astype(np.float32))
    write_segy("f.sgy", (np.abs(J - 12 + 0 * (I + K)) < 2).astype(np.float32))
    first, second = (1000 + 4 * (age - UNFAULTED[20, j, 0]) for age, j in ((42, 5), (50, 66)))
    picks = f"--pick 120,205,{first} --pick 120,266,{second}"
    for flags, on_first in (("", True), ("--faults f.sgy", False)):
        run(f"horizons a.sgy {picks} {flags} --overwrite")
        rows = np.loadtxt("horizon_picked_seisml.txt")
        age = (rows[rows[:, 1] == 222, 4] - 1000) / 4 + UNFAULTED[:, 22, 0]
        assert np.abs(age - (42 if on_first else 50)).max() < 1


def test_facies_do_not_cross_a_given_fault_and_the_model_applies_alike():
    write_segy("a.sgy", reflections(UNFAULTED))
    write_segy("f.sgy", 0.01 + 0.98 * (np.abs(I - 8 + 0 * (J + K)) < 2).astype(np.float32))
    write_labels("l.csv", 1 + (np.where(I < 8, 30, 55) < UNFAULTED), inlines=[2, 38])
    shares = []
    for flags in ("", "--faults f.sgy"):
        run(f"facies a.sgy --labels l.csv --method carry {flags} --overwrite")
        found = cube("facies_classification_seisml.sgy")
        shares.append(np.mean(found[12:18] == 1 + (UNFAULTED[12:18] > 55)))
    assert shares[1] > shares[0] + 0.05
    run("apply facies_model_seisml.npz a.sgy f.sgy --project again")
    np.testing.assert_array_equal(cube("facies_classification_again.sgy"), found)
