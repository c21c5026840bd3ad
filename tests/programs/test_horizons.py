"""horizons, against layers whose levels are known."""

from pathlib import Path

import numpy as np
import pytest
from earths import write_labels
from scipy.ndimage import gaussian_filter
from support import (
    cube,
    invoke,
    log,
    map_position,
    noise,
    refuse,
    run,
    same_bytes,
    write_horizon,
    write_segy,
)

from seisml.demo import prospect
from seisml.engine import tracking
from seisml.engine.faults import _TileJob
from seisml.engine.tasks import WriteJob
from seisml.formats.labels.polygons import read_drawing
from seisml.formats.wells.tops import read_tops
from seisml.viewer.label_file import LabelFile

SHAPE = 44, 60, 110
I, J, K = np.ix_(*map(np.arange, SHAPE))  # noqa: E741
RELIEF = 0.2 * (I - 22) + 3 * np.sin(J / 9) + 0.37
# Reflectors by their age. Those at 40 and 70 are a lone peak and a lone trough.
EVENTS = {8: 1, 13: -0.6, 22: 0.8, 27: 0.5, 40: 1.5, 52: -0.7, 57: 0.9, 70: -1.4, 82: 0.6, 90: -1}


def layers(relief, stretch=1.0, level=0.15, events=EVENTS):
    depth = np.arange(round(SHAPE[2] * stretch)) / stretch
    lags = {age: (np.pi * (depth - relief - age) / 8) ** 2 for age in events}
    signal = sum(size * (1 - 2 * lags[age]) * np.exp(-lags[age]) for age, size in events.items())
    grain = gaussian_filter(noise(*signal.shape), (0, 0, stretch))
    return (signal + 0.5 * level * grain / grain.std()).astype(np.float32)


def truth(age, relief=RELIEF):
    return np.broadcast_to(1000 + 4 * (age + relief), (*SHAPE[:2], 1))[..., 0].copy()


def pick(age, row, column, relief=RELIEF, off=0.0):
    return f"{100 + row},{200 + column},{truth(age, relief)[row, column] + off:.2f}"


def surface(name, tag="seisml", shape=SHAPE[:2]):
    rows, values = np.loadtxt(f"horizon_{name}_{tag}.txt", ndmin=2), np.full(shape, np.nan)
    values[rows[:, 0].astype(int) - 100, rows[:, 1].astype(int) - 200] = rows[:, 4]
    return values


def share_within(found, expected, ms=4):
    return np.mean(np.abs(found - expected) <= ms)


@pytest.fixture(autouse=True)
def survey():
    write_segy("a.sgy", layers(RELIEF))


@pytest.mark.parametrize(("age", "event"), [(40, "peak"), (70, "trough")])
def test_one_click_beside_an_event_tracks_it_to_a_fraction_of_a_sample(age, event):
    Path("check.csv").write_text(f"inline,crossline,z\n{pick(age, 40, 50, off=8)}\n")
    run(f"horizons a.sgy --pick {pick(age, 5, 7, off=2)} --name top --check check.csv", report=True)
    assert np.abs(surface("top") - truth(age)).max() < 1.2
    found = log("horizons")["results"]["horizons"]["top"]
    assert (found["event"], found["coverage"], found["held_out"]) == (event, 1, None)
    assert found["check"]["median_offset"] == pytest.approx(-8, abs=1)
    assert surface("confidence_top").min() > 0.8
    assert not log("horizons").get("warnings")


def test_a_zero_crossing_and_a_plain_waveform():
    crossing = 40 + 8 / np.pi / np.sqrt(2)
    run(f"horizons a.sgy --pick {pick(crossing, 5, 7, off=1.5)} --event zero-crossing")
    assert np.abs(surface("picked") - truth(crossing)).mean() < 0.4
    run(f"horizons a.sgy --pick {pick(41, 5, 7)} --event none --project n")
    assert np.abs(surface("picked", "n") - truth(41)).mean() < 1


@pytest.mark.parametrize("picks", [[(5, 7)], [(5, 7), (30, 50)]])
def test_it_crosses_a_fault_of_more_than_a_cycle(picks):
    relief = RELIEF + 13 * (J > 28 + 0.2 * I)
    write_segy("a.sgy", layers(relief))
    run("horizons a.sgy " + " ".join(f"--pick {pick(40, *at, relief)}" for at in picks))
    assert share_within(surface("picked"), truth(40, relief)) > 0.97
    assert not log("horizons")["results"]["horizons"]["picked"]["suspect_picks"]


def test_gaps_where_the_event_leaves_the_volume_ends_in_salt_or_has_no_trace():
    relief = RELIEF + 0.02 * J**2
    values, kept = layers(relief), np.ones(SHAPE[:2], bool)
    values[14:40, 6:32] = 0.5 * np.diff(gaussian_filter(noise(26, 26, 111, seed=3), (0, 0, 1)))
    kept[:4, :9] = kept[8] = False
    write_segy("a.sgy", values, traces=np.flatnonzero(kept))
    run(f"horizons a.sgy --pick {pick(70, 5, 3, relief)}", report=True)
    found, expected = surface("picked"), truth(70, relief)
    assert np.isnan(found[~kept]).all()
    assert np.isnan(found[expected > 1450]).mean() > 0.98
    assert np.isnan(found[18:36, 10:28]).mean() > 0.95
    kept[11:43, 3:35] = False
    assert share_within(found[kept & (expected < 1420)], expected[kept & (expected < 1420)]) > 0.97


def test_a_pick_on_another_cycle_is_honored_and_pointed_out():
    good = [pick(40, *at) for at in ((4, 4), (4, 55), (40, 4), (40, 55))]
    picks = " ".join(f"--pick {one}" for one in [*good, pick(57, 22, 30)])
    assert "another cycle" in run(f"horizons a.sgy {picks}")
    found = log("horizons")["results"]["horizons"]["picked"]
    [suspect] = found["suspect_picks"]
    assert (suspect["inline"], suspect["crossline"]) == (122, 230)
    assert suspect["mistie"] == pytest.approx(68, abs=4)
    assert surface("picked")[22, 30] == pytest.approx(truth(57)[22, 30], abs=2)
    assert found["held_out"]["share_within_tolerance"] < 1


def test_picks_from_tables_label_files_and_coordinates_agree():
    at = (5, 7), (30, 50)
    rows = [f"{name},{pick(age, *p)}" for name, age in (("base", 70), ("top", 40)) for p in at]
    Path("p.csv").write_text("horizon,inline,crossline,z\n" + "\n".join(rows))
    run("horizons a.sgy --picks p.csv --project csv")
    found = log("horizons", "csv")["results"]["horizons"]
    assert list(found) == ["top", "base"]
    assert found["top"]["held_out"]["median_error"] < 1
    level = truth(40)[5, 7]
    Path("l.yaml").write_text(f"- {{horizon: top, inline: 105, picks: [[207, {level}]]}}")
    np.savetxt("top.txt", [[*map_position(105, 207), -level / 1000]] * 2, "%.4f")
    Path("flow.yaml").write_text(
        f"steps:\n- {{name: h, command: horizons, inputs: [a.sgy], pick: [[105, 207, {level}]], "
        "project: flow, report: false}\n- {command: flatten, inputs: [a.sgy], horizon: {from: h}}"
    )
    run("horizons a.sgy --picks l.yaml --project yaml")
    run("horizons a.sgy --picks top.txt --project xy")
    run("run flow.yaml")
    for name, tag in (("top", "csv"), ("top", "yaml"), ("top", "xy"), ("picked", "flow")):
        assert np.abs(surface(name, tag) - truth(40)).max() < 1.2


def test_well_tops_and_a_top_that_one_well_lacks():
    Path("td.txt").write_text("MD (m),TWT (ms)\n0,0\n2000,2000\n")
    Path("a.tops").write_text(f"30 Sea floor\n{truth(41)[5, 7]} Top A\n{truth(70)[5, 7]} Top B\n")
    Path("b.tops").write_text(f"Surface,MD (ft)\nTop A,{truth(41)[30, 50] / 0.3048}\n")
    Path("w.yaml").write_text(
        "- {tops: a.tops, time_depth: td.txt, well_position: [105, 207]}\n"
        "- {tops: b.tops, time_depth: td.txt, well_position: [130, 250]}\n"
    )
    output = run("horizons a.sgy --wells w.yaml")
    assert "Well b has no Top B" in output and "in every well: Sea floor" in output
    assert surface("Top_A")[30, 50] == pytest.approx(truth(41)[30, 50], abs=0.01)
    assert np.abs(surface("Top_A") - truth(41)).mean() < 1
    run("facies a.sgy --wells w.yaml --unit-names x,y,z --method carry")
    expected = (
        1 + (truth(41)[..., None] <= 1000 + 4 * K) + 1 * (truth(70)[..., None] <= 1000 + 4 * K)
    )
    assert np.mean(cube("facies_classification_seisml.sgy") == expected) > 0.98


@pytest.mark.parametrize(
    "text",
    [
        "1000\tFS 3\n1200.5\tTop chalk\n",
        "FS 3  1000\nTop chalk  1200.5\n",
        "FS 3;1000\nTop chalk;1200,5\n",
        "Well,Surface,TWT,MD\nA,FS 3,900,1000\nB,FS 3,1,2\nA,Top chalk,950,1200.5\n",
    ],
)
def test_tops_as_people_keep_them(text):
    Path("t.txt").write_text(text)
    tops = read_tops(Path("t.txt"), "A", ["A"], "m")
    assert (tops.names, tops.depths.tolist()) == (["FS 3", "Top chalk"], [1000, 1200.5])


def test_oversampled_data_on_every_second_trace_whatever_the_resources(monkeypatch):
    monkeypatch.setattr(tracking, "_EVERY_TRACE_UP_TO", 100)
    write_segy("a.sgy", layers(RELIEF, 4), interval=1000)
    run(f"horizons a.sgy --pick {pick(40, 5, 7)} --pick {pick(40, 31, 53)} --threads 2")
    run(
        f"horizons a.sgy --pick {pick(40, 5, 7)} --pick {pick(40, 31, 53)} --threads 1 --memory 30MB --project b"
    )
    assert np.abs(surface("picked") - truth(40)).max() < 2
    np.testing.assert_array_equal(surface("picked"), surface("picked", "b"))


def test_2d_lines_and_depth():
    write_segy("one.sgy", layers(RELIEF)[:1])
    run(f"horizons one.sgy --z-unit m --pick {pick(40, 0, 7)}m --count 3", report=True)
    assert np.abs(surface("picked")[0] - truth(40)[0]).max() < 1.2
    write_segy("two.sgy", layers(RELIEF)[20:21], inlines=[120])
    assert "1 of the 2 lines" in run(
        f"horizons one.sgy two.sgy --pick {pick(40, 20, 7)} --project s", report=True
    )
    found = surface("picked", "s")
    assert np.isnan(found[0]).all() and np.abs(found[20] - truth(40)[20]).max() < 1.2


def test_geologic_time_alone_shows_stratal_slices_and_writes_no_horizons():
    write_segy("a.sgy", layers(RELIEF))
    run("horizons a.sgy --write-geologic-time", report=True)
    assert Path("horizons_seisml.html").read_text().count("<img") == 2
    assert not list(Path().glob("horizon_*"))


def test_a_workflow_matches_a_horizon_by_a_name_with_spaces():
    write_segy("a.sgy", layers(RELIEF))
    Path("flow.yaml").write_text(
        "defaults: {inputs: [a.sgy], report: false}\nsteps:\n"
        "- {command: horizons, name: h, picks: [p.csv]}\n"
        "- {command: map, statistic: top, upper_horizon: {from: h, match: horizon_top sand_*}}"
    )
    rows = [f"{name},{pick(age, 20, 9, RELIEF)}" for name, age in (("top sand", 40), ("base", 70))]
    Path("p.csv").write_text("horizon,inline,crossline,z\n" + "\n".join(rows))
    run("run flow.yaml")
    assert log("map")["parameters"]["upper_horizon"].endswith("horizon_top_sand_seisml.txt")


def test_a_stack_and_geologic_time_honor_the_picks_across_a_fault():
    relief = RELIEF + 6 * (J > 30)
    write_segy("a.sgy", layers(relief))
    rows = [f"h{age},{pick(age, 20, j, relief)}" for age in (40, 70) for j in (9, 50)]
    Path("p.csv").write_text("horizon,inline,crossline,z\n" + "\n".join(rows))
    run("horizons a.sgy --picks p.csv --count 2 --write-geologic-time", report=True)
    assert share_within(surface("001"), truth(50, relief)) > 0.9
    assert (np.diff([surface(n) for n in ("h40", "001", "002", "h70")], axis=0) > 0).all()
    assert (np.diff(cube("geologic_time_seisml.sgy")) > 0).all()
    run("flatten a.sgy --geologic-time geologic_time_seisml.sgy", report=True)
    flat = cube("flattened_a.sgy")
    assert np.mean(np.abs(flat.argmax(axis=2) - np.median(flat.argmax(axis=2))) <= 1) > 0.97
    refuse("flatten a.sgy --geologic-time a.sgy --out-dir x", "is not a geologic time volume")


def test_a_stack_with_no_picks_follows_the_layers():
    run("horizons a.sgy --count 5")
    for name in ("002", "003", "004"):
        assert (surface(name) - truth(0)).std() < 2


def test_horizons_that_would_cross_end_on_each_other():
    picks = {"a": [(40, 5, 5), (70, 40, 55)], "b": [(57, 5, 55), (57, 40, 5)]}
    rows = [f"{name},{pick(*one)}" for name, own in picks.items() for one in own]
    Path("p.csv").write_text("horizon,inline,crossline,z\n" + "\n".join(rows))
    assert "would cross" in run("horizons a.sgy --picks p.csv --event none")
    gaps = surface("a") - surface("b")
    assert np.nanmin(gaps) * np.nanmax(gaps) >= 0


def test_bad_picks_are_named():
    refuse("horizons a.sgy", "--pick")
    refuse("horizons a.sgy --pick 900,207,1160", "outside the survey", "inline 900")
    refuse("horizons a.sgy --pick 105,207,3000", "above or below")
    rows = "a,105,207,1100\nb,105,207,1200\na,130,250,1300\nb,130,250,1200\n"
    Path("p.csv").write_text("horizon,inline,crossline,z\n" + rows)
    refuse("horizons a.sgy --picks p.csv", "cross", "inline 130, crossline 250")
    twice = run(f"horizons a.sgy --pick {pick(70, 5, 7)} --pick {pick(40, 5, 7)}")
    assert "different picks on one trace" in twice
    assert share_within(surface("picked"), truth(40)) == 1
    values = layers(RELIEF)
    values[5, 7] = 0
    write_segy("a.sgy", values)
    refuse("horizons a.sgy --pick 105,207,1160 --project d", "dead traces")
    write_segy("a.sgy", np.diff(gaussian_filter(noise(*SHAPE), (0, 0, 1.3))))
    assert "low confidence" in run("horizons a.sgy --pick 105,207,1160 --project n")
    assert log("horizons", "n")["results"]["horizons"]["picked"]["coverage"] < 0.1


def test_facies_between_horizons_on_two_lines_with_salt_that_cuts_them():
    for name, age in (("base", 70), ("top", 40)):
        write_horizon(f"{name}.txt", np.where(np.isin(I[..., 0], (6, 36)), truth(age), np.nan))
    Path("s.yaml").write_text(
        "- {facies: salt, inline: 120, points: [[220, 1100], [235, 1100], [235, 1436], [220, 1436]]}"
    )
    flags = "--horizon base.txt --horizon top.txt --method carry"
    refuse(f"facies a.sgy {flags} --unit-names a,b", "3 units")
    refuse(f"facies a.sgy {flags} --unit-names a,b,c --order c,a", "from the top down")
    run(f"facies a.sgy {flags} --unit-names a,b,c --labels s.yaml")
    assert log("facies")["results"]["order"] == ["a", "b", "c"]
    found, levels = cube("facies_classification_seisml.sgy"), 1000 + 4 * K
    expected = 1 + (levels >= truth(40)[..., None]) + 1 * (levels >= truth(70)[..., None])
    assert (found[6] == expected[6]).all() and (found[20, 22:34, 30:100] == 4).all()
    assert np.mean(found[:, 40:] == expected[:, 40:]) > 0.98
    run("apply facies_model_seisml.npz a.sgy --project again")
    assert (cube("facies_classification_again.sgy") == found).all()


def test_facies_from_wells_in_one_order_track_their_tops():
    expected = 1 + (K + 0 * RELIEF >= 40 + RELIEF) + 1 * (K >= 70 + RELIEF)
    wells = np.zeros(SHAPE, int)
    wells[5, 7], wells[30, 50] = expected[5, 7], expected[30, 50]
    write_labels("wells.csv", wells, inlines=[5, 30])
    assert "mostly by tracking" in run("facies a.sgy --labels wells.csv --method carry")
    assert log("facies")["results"]["units"]["horizons"] == ["2", "3"]
    assert np.mean(cube("facies_classification_seisml.sgy") == expected) > 0.985


def test_the_viewer_keeps_the_picks_in_its_label_file():
    Path("l.yaml").write_text("- {horizon: top, inline: 105, picks: [[207, 1160.5]]}")
    file = LabelFile(Path("l.yaml"), "ms", is_on_slices=True)
    stroke = {"facies": "a", "inline": 101, "stroke": [[200, 1000], [205, 1010]], "width": 3}
    file.save([stroke], file.state()["revision"])
    drawing = read_drawing(Path("l.yaml"))
    assert len(drawing.polygons) == 1
    assert drawing.picks[0].positions.tolist() == [[105, 207, 1160.5]]


@pytest.mark.parametrize(
    ("line", "output"),
    [
        (f"horizons a.sgy --pick {pick(40, 5, 7)} --count 1", "horizon_001_seisml.txt"),
        ("faults a.sgy --write-thinned", "fault_probability_seisml.sgy"),
        ("sof3d a.sgy", "sof3d_filtered_seisml.sgy"),
    ],
)
def test_a_cluster_and_a_resumed_run_give_the_same_bytes(line, output, cluster, monkeypatch):
    line += " --write-geologic-time" * line.startswith("horizons")
    run(f"{line} --out-dir here")
    run(f"{line} --out-dir far --scheduler {cluster[0]}")
    assert same_bytes(f"here/{output}", f"far/{output}")

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(WriteJob, "__call__", interrupt)
        assert invoke(line, report=False).exit_code == 130
    monkeypatch.setattr(tracking._Reader, "fill", interrupt)
    monkeypatch.setattr(_TileJob, "__call__", interrupt)
    run(f"{line} --resume")
    assert same_bytes(f"here/{output}", output)


def test_no_strip_in_a_fault_zone_jumps_to_a_distant_reflector():
    prospect.write_prospect(Path())
    truth = np.loadtxt("true_top_reservoir.txt")[:, -1].reshape(80, 112)
    for seed in (1, 2):
        write_segy("b.sgy", prospect._amplitude(seed), start=1400)
        run("horizons b.sgy --picks labels.yaml --horizon-name top_reservoir --overwrite")
        rows = np.loadtxt("horizon_top_reservoir_seisml.txt")
        errors = rows[:, 4] - truth[rows[:, 0].astype(int) - 100, rows[:, 1].astype(int) - 200]
        assert len(rows) > 0.97 * truth.size and np.abs(errors).max() < 45
