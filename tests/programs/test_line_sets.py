"""Sets of 2D lines, in separate files and in one."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from scipy import ndimage
from support import cube, log, noise, read_csv, refuse, run, write_segy

from seisml import open_volume
from seisml.engine.stack import Stack

# By name: traces, samples, start, first trace number and azimuth.
LINES = {"a": (70, 60, 1000, 1, 0), "b": (50, 48, 1024, 11, 90), "c": (64, 60, 1000, 1, 40)}


def coordinates(count, azimuth, east=0):
    along = 25.0 * (np.arange(count) - 20)
    angle = np.radians(azimuth)
    return np.c_[500_000 + east + along * np.sin(angle), 6_000_000 + along * np.cos(angle)]


def xy_words(xy):
    return {(181, "i4"): np.rint(100 * xy[:, 0]), (185, "i4"): np.rint(100 * xy[:, 1])}


def write_line(path, name, values, *, is_placed=True, interval=4000):
    count, _, start, first, azimuth = LINES[name]
    words = {(21, "i4"): first + np.arange(count), (233, "i4"): ord(name)}
    words |= xy_words(coordinates(count, azimuth)) if is_placed else {}
    layout = {"line_bytes": (), "xy_bytes": (), "start": start, "interval": interval}
    write_segy(path, values[None], words=words, **layout)


def wavy(name, seed=0):
    values = noise(*LINES[name][:2], seed=ord(name) + seed)
    return ndimage.gaussian_filter(values, (2, 1))


def write_lines(stem="line", values_of=wavy, **layout):
    for name in LINES:
        write_line(f"{stem}_{name}.sgy", name, values_of(name), **layout)
    return " ".join(f"{stem}_{name}.sgy" for name in LINES)


def rock(name):
    """Line a has rocks 0 and 1, b has 1 and 2, and c has 2 and 0."""
    traces, samples = LINES[name][:2]
    return (ord(name) - ord("a") + (np.indices((traces, samples))[1] >= 24)) % 3


def write_rocks(stem="ip", seed=0, **layout):
    return write_lines(stem, lambda n: 10.0 + 10 * rock(n) + wavy(n, seed), **layout)


def section(path):
    return cube(path)[0]


def write_one_file(values):
    xy = np.vstack([coordinates(values.shape[1], 35 * n, 9000 * n) for n in range(len(values))])
    write_segy("all.sgy", values, inlines=1 + np.arange(len(values)), words=xy_words(xy))


def test_a_color_means_the_same_on_every_line_and_each_keeps_its_headers():
    files = f"{write_rocks()} {' '.join(write_rocks('vp', 5).split()[::-1])}"
    said = run(f"kmeans3d {files} --clusters 3", report=True)
    assert "3 separate 2D lines, each with ip, vp" in said
    assert "Base map" in Path("kmeans3d_seisml.html").read_text()
    pairs = set()
    for name in LINES:
        path = f"kmeans3d_classification_seisml_{name}.sgy"
        pairs |= set(zip(rock(name).ravel(), section(path).ravel(), strict=True))
        with (
            segyio.open(path, ignore_geometry=True) as ours,
            segyio.open(f"ip_{name}.sgy", ignore_geometry=True) as theirs,
        ):
            for byte in (21, 109, 115, 181, 185, 233):
                np.testing.assert_array_equal(ours.attributes(byte)[:], theirs.attributes(byte)[:])
    assert len(pairs) == len({number for _, number in pairs}) == 3
    run(f"apply kmeans3d_model_seisml.npz {files} --project again")
    run("apply kmeans3d_model_seisml.npz ip_b.sgy vp_b.sgy --project one")
    for path in ("kmeans3d_classification_again_b.sgy", "kmeans3d_classification_one.sgy"):
        np.testing.assert_array_equal(cube(path), cube("kmeans3d_classification_seisml_b.sgy"))


@pytest.mark.parametrize(
    "byte, numbers, kind",
    [(9, (101, 102, 900), "segy"), (189, (7, 8, 90_000), "zarr"), (5, (7, 8, 90_000), "sep")],
)
def test_lines_of_unlike_lengths_and_any_numbers_in_one_file(byte, numbers, kind):
    def write(path, east):
        xy = np.vstack([coordinates(n, 50 * k, east) for k, n in enumerate(counts)])
        words = xy_words(xy) | {(byte, "i4"): np.repeat(numbers, counts), (21, "i4"): traces}
        write_segy(path, 10.0 + 10 * rocks[None], line_bytes=(), words=words | {(233, "i4"): 9})
        return xy

    counts = 70, 50, 64
    traces = np.concatenate([1 + np.arange(count) for count in counts])
    rocks = np.vstack([rock(name)[:, :48] for name in LINES])
    xy = write("all.sgy", 0)
    assert "3 separate 2D lines" in run(f"kmeans3d all.sgy --clusters 3 --format {kind}")
    [written] = (p for p in Path().glob("*classi*") if p.suffix in (".sgy", ".H", ".zarr"))
    run(f"convert {written} back.sgy")
    with segyio.open(written if kind == "segy" else "back.sgy", ignore_geometry=True) as file:
        live = file.attributes(29)[:] == 1
        assert file.tracecount == 3 * 70
        got = [file.attributes(byte)[:][live] for byte in (189, 193, 181, 233)]
        assert len(set(zip(rocks.ravel(), file.trace.raw[:][live].ravel(), strict=True))) == 3
    wanted = np.repeat(numbers, counts), traces, np.rint(100 * xy[:, 0]), 9 * (kind == "segy")
    assert all((ours == theirs).all() for ours, theirs in zip(got, wanted, strict=True))
    write("elsewhere.sgy", 5000)
    refuse("pca3d all.sgy elsewhere.sgy", f"line {numbers[0]} lies elsewhere on the map")
    run(f"convert all.sgy two.sgy --inlines {numbers[1]}:")
    both = Stack.of([open_volume("all.sgy"), open_volume("two.sgy")])
    assert both.grid.inlines.values.tolist() == list(numbers[1:])
    np.testing.assert_array_equal(*both.read(both.grid.box).values)


def test_labels_by_x_and_y_on_two_lines_classify_the_third():
    files = write_rocks()
    rows = [
        f"{x},{y},{LINES[name][2] + 4 * k},{1 + rock(name)[0, k]}"
        for name in "ab"
        for x, y in coordinates(LINES[name][0], LINES[name][4])[25:45]
        for k in (5, 40)
    ]
    Path("picks.csv").write_text("\n".join(["x,y,z,facies", *rows]))
    run(f"define_training_data {files} --points picks.csv", report=True)
    assert {row["inline"] for row in read_csv("training_seisml.csv")} == {"1", "2"}
    run(f"rfc3d {files} --training training_seisml.csv")
    np.testing.assert_array_equal(section("rfc3d_classification_seisml_c.sgy"), 1 + rock("c"))


@pytest.mark.parametrize("in_one_file", [False, True])
def test_attributes_are_those_of_each_line_alone(in_one_file):
    asked = "--attribute coherence,crossline_dip,relative_geologic_time"
    if in_one_file:
        write_one_file(np.array([wavy("c", 1), wavy("c"), wavy("c", 2)]))
        write_segy("line_c.sgy", wavy("c")[None])
    run(f"attributes {'all.sgy' if in_one_file else write_lines()} {asked} --memory 20MB")
    run(f"attributes line_c.sgy {asked} --project alone")
    for name in ("coherence", "crossline_dip", "relative_geologic_time")[: 2 + in_one_file]:
        ours = cube(f"{name}_seisml.sgy")[1] if in_one_file else section(f"{name}_seisml_c.sgy")
        kept = slice(None) if in_one_file else slice(0, -8)  # past its end are dead traces
        np.testing.assert_allclose(ours[kept], section(f"{name}_alone.sgy")[kept], atol=2e-3)


def test_smoothing_is_scipys_on_each_line():
    run(f"smooth3d {write_rocks()} --sigma 2")
    for name in LINES:
        values = 10.0 + 10 * rock(name) + wavy(name)
        total, weight = (
            ndimage.gaussian_filter(a, 2, mode="constant") for a in (values, np.ones_like(values))
        )
        [path] = Path().glob(f"*smooth*_{name}.sgy")
        np.testing.assert_allclose(section(path), total / weight, rtol=1e-4)


def test_context_takes_nothing_from_another_line():
    write_one_file(np.array([wavy("c", 1) * 1000, wavy("c"), wavy("c", 2) * 1000]))
    write_segy("one.sgy", wavy("c")[None], inlines=[2])
    rows = [f"2,{200 + n},{1040 + 4 * n},{n % 2 + 1}" for n in range(40)]
    Path("picks.csv").write_text("\n".join(["inline,crossline,z,facies", *rows]))
    tables = []
    for name in ("all", "one"):
        asked = "--attribute envelope,coherence --context 2,6 --points picks.csv"
        run(f"define_training_data {name}.sgy {asked} --project {name}")
        rows = read_csv(f"training_{name}.csv")
        tables.append([[float(cell) for cell in list(row.values())[4:]] for row in rows])
    np.testing.assert_allclose(*tables, rtol=2e-3)


def test_facies_learns_from_two_lines_and_takes_nothing_from_the_next():
    def rocks(name):
        return wavy(name) * np.where(rock("a")[0, : LINES[name][1]], 8, 1)

    files = write_lines("amp", rocks)
    rows = [
        f"{n},{LINES[name][3] + trace},{LINES[name][2] + 4 * k},{'loud' if k >= 24 else 'quiet'}"
        for n, name in ((1, "a"), (3, "c"))
        for trace in range(0, 60, 3)
        for k in range(60)
    ]
    Path("picks.csv").write_text("\n".join(["inline,crossline,z,facies", *rows]))
    refuse(f"facies {files} --labels picks.csv --method carry", "separate 2D lines")
    said = run(f"facies {files} --labels picks.csv --method forest", report=True)
    assert "label next: Line b (inline 2)." in said
    assert log("facies")["results"]["held_out"] == "whole lines"
    got = section("facies_classification_seisml_b.sgy")
    assert (got[:, :16] == 2).mean() > 0.9 and (got[:, 28:] == 1).mean() > 0.9
    # Turning the other lines around keeps the amplitudes' scale, and changes all of b's neighbors.
    run(f"apply facies_model_seisml.npz {files} --project same")
    write_lines("amp", lambda name: rocks(name)[:, :: 1 if name == "b" else -1])
    run(f"apply facies_model_seisml.npz {files} --project other")
    np.testing.assert_array_equal(section("facies_classification_same_b.sgy"), got)
    np.testing.assert_array_equal(section("facies_classification_other_b.sgy"), got)


def test_bodies_end_with_their_line():
    values = 1.0 * (np.array([wavy("c")] * 3) > 0.1)
    write_one_file(values)
    run("geobodies all.sgy --min-voxels 1")
    assert log("geobodies")["results"]["bodies"] == 3 * ndimage.label(values[0])[1]


def test_lines_of_a_cube_in_both_directions_and_a_window():
    values = 5 + noise(30, 40, 20)
    write_segy("il.sgy", values[3:4], inlines=[103])
    write_segy("xl.sgy", values[:, 7:8], crosslines=[207])
    run("attributes il.sgy xl.sgy --attribute z --start 1008 --format sep")
    for name in ("il", "xl"):
        ours, theirs = open_volume(f"z_seisml_{name}.H"), open_volume(f"{name}.sgy")
        assert ours.grid.axes[:2] == theirs.grid.axes[:2]
        np.testing.assert_allclose(ours.grid.geometry.path, theirs.grid.geometry.path, atol=0.01)
        np.testing.assert_array_equal(ours[:], np.broadcast_to(theirs.z[2:], ours.shape))


def test_a_horizon_is_not_carried_from_line_to_line():
    files = write_rocks()
    picks = [
        f"{n} {trace} {level}" for n, level in ((1, 1100), (3, 1200)) for trace in range(1, 65)
    ]
    Path("top.txt").write_text("\n".join(["inline crossline z", *picks]))
    run(f"attributes {files} --attribute z --upper-horizon top.txt")
    tops = [(section(f"z_seisml_{name}.sgy")[:60] == 0).sum(axis=1) for name in LINES]
    assert [set(top) for top in tops] == [{25}, {48}, {50}]


def test_a_finer_line_takes_the_others_levels():
    write_line("ip_a.sgy", "a", 10.0 + rock("a"))
    write_line("ip_b.sgy", "b", 10.0 + rock("b"), interval=2000)
    assert "ip_b.sgy: resampled to 1024 to 1116 by 4" in run("smooth3d ip_a.sgy ip_b.sgy --sigma 1")


def test_without_coordinates_the_assumption_is_said_and_can_be_corrected():
    files = write_rocks(is_placed=False)
    assert "taken as attributes of one 2D line" in run(f"kmeans3d {files} --clusters 3")
    assert "--files-per-line" in log("kmeans3d")["results"]["warnings"][0]
    run(f"kmeans3d {files} --clusters 3 --files-per-line 1 --project set")
    assert section("kmeans3d_classification_set_b.sgy").shape == LINES["b"][:2]


def test_files_on_one_line_are_still_its_attributes():
    write_rocks(), write_rocks("vp", 5)
    assert "separate 2D" not in run("kmeans3d ip_a.sgy vp_a.sgy --clusters 2")
    assert log("kmeans3d")["results"]["attributes"] == ["ip_a", "vp_a"]


def test_what_cannot_be_a_set_is_refused():
    files = write_rocks()
    write_rocks("vp", 5), write_segy("cube.sgy", noise(4, 5, 20))
    refuse(f"kmeans3d {files} vp_a.sgy", "each line needs the same attributes")
    refuse(f"kmeans3d {files} --files-per-line 2", "3 files cannot be divided evenly into lines")
    refuse("kmeans3d ip_a.sgy cube.sgy --files-per-line 1", "one 2D line each")
    refuse("attributes ip_a.sgy vp_a.sgy --attribute envelope", "one amplitude volume")
    refuse(f"attributes {files} --attribute dip_azimuth", "separate 2D lines")
