"""Tables of points and polygons as people keep them. One file means the same under any option."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    cube,
    log,
    map_position,
    noise,
    read_csv,
    refuse,
    run,
    write_horizon,
    write_las,
    write_segy,
)

from seisml.formats.labels.shapes import looks_like_outline

DEFINE = "define_training_data a.sgy --overwrite"
SHAPE = 10, 14, 40
PICKS = [(i, x, k) for i in (2, 7) for x in (1, 6, 11) for k in (3, 9, 15, 21, 27, 33)]


@pytest.fixture(autouse=True)
def survey(in_scratch_folder):
    write_segy("a.sgy", noise(*SHAPE))


def labelled():
    rows = read_csv("training_seisml.csv")
    return {
        (int(r["inline"]) - 100, int(r["crossline"]) - 200, (int(r["z"]) - 1000) // 4): r["facies"]
        for r in rows
    }


def warnings():
    return log("define_training_data")["results"]["warnings"]


def row(pattern, voxel, **more):
    inline, crossline, z = 100 + voxel[0], 200 + voxel[1], 1000 + 4 * voxel[2]
    x, y = map_position(inline, crossline)
    return pattern.format(il=inline, xl=crossline, x=x, y=y, z=z, s=z / 1000, **more) + "\n"


def unit(voxel):
    return "upper" if voxel[2] < 18 else "lower"


PICK_SET = "dTect V7.0\nPickSet Group\nMon 01 Jan 2024, 09:00:00\n!\nRef: a\nSize: 3\nConnect: {}\n"


@pytest.mark.parametrize("option", ["--labels", "--points", "--polygons", "--mask"])
@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("", "{il}\t{xl}\t{z}\t{amplitude}"),
        ("", "{il} {xl} {z} {byte}"),
        ("", "{il} {xl} {z}"),
        (PICK_SET.format("None"), "{x:.2f} {y:.2f} {s}"),
        ("", "{x:.2f}\t{y:.2f}\t{z}\t{il}\t{xl}"),
        ("", "{x:.2f}\t{y:.2f}\t{z}\t0\t0\t0"),
        ("X,Y,TWT,Amplitude\n", "{x:.2f},{y:.2f},{z},{amplitude}"),
    ],
)
def test_a_file_of_picks_is_named_for_its_facies(option, header, pattern):
    random = np.random.default_rng(0)
    for name in ("upper", "lower"):
        rows = (
            row(pattern, v, amplitude=random.integers(-900, 900), byte=random.integers(256))
            for v in PICKS
            if unit(v) == name
        )
        Path(f"{name}.txt").write_text(header + "".join(rows))
    said = run(f"{DEFINE} {option} upper.txt {option} lower.txt")
    assert labelled() == {voxel: unit(voxel) for voxel in PICKS} and not warnings()
    assert "upper.txt: read as 18 points" in said and "upper (18)" in said
    assert "upper: 18" in run("info upper.txt")


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        (",X_UTME,Y_UTMN,Z_TVDSS,Facies\n", "{n},{x:.2f},{y:.2f},{z},{name}"),
        ("Unnamed: 0,inline,crossline,top,facies\n", "{n},{il},{xl},{z},{name}"),
        ('"inline" "crossline" "z" "facies"\n', '"{m}" {il} {xl} {z} "{name}"'),
        ("Float Porosity\nString Facies\n", "{x:.2f} {y:.2f} {z} 0.2 {name}"),
        ("", "{n},{x:.2f},{y:.2f},{z},{name}"),
        ("", '"{name}"\t{x:.2f}\t{y:.2f}\t{z}'),
        ("", "{il} {xl} {x:.2f} {y:.2f} {z} {name}"),
    ],
)
def test_points_from_other_libraries(header, pattern):
    rows = (row(pattern, v, n=n, m=n + 1, name=unit(v)) for n, v in enumerate(PICKS))
    Path("p.txt").write_text(header + "".join(rows))
    run(f"{DEFINE} --labels p.txt")
    assert labelled() == {voxel: unit(voxel) for voxel in PICKS} and not warnings()


@pytest.mark.parametrize(
    "null",
    ["NaN", "#N/A", "UNDEF", "", "<NA>", "None", "-1", "255", "-999.25", "2000000000", "#VALUE!"],
)
def test_rows_with_a_null_facies_are_left_out(null):
    codes = {v: null if v[1] == 6 else str(v[2] // 18) for v in PICKS}
    rows = (row("{il},{xl},{z},{code}", v, code=code) for v, code in codes.items())
    Path("p.csv").write_text("inline,crossline,z,facies\n" + "".join(rows))
    run(f"{DEFINE} --points p.csv")
    assert labelled() == {voxel: code for voxel, code in codes.items() if voxel[1] != 6}
    [read] = log("define_training_data")["results"]["labels"]
    assert read["left_out"] == {"with no facies": 12} and read["facies"] == {"0": 12, "1": 12}
    assert "12 rows are left out" in warnings()[0] and "with no facies: 12" in run("info p.csv")


def rectangle(inline, top, is_closed):
    corners = [
        (inline, 2, top),
        (inline, 6, top),
        (inline, 9, top),
        (inline, 9, top + 5),
        (inline, 2, top + 5),
    ]
    return corners + corners[:is_closed]


@pytest.mark.parametrize("option", ["--labels", "--polygons"])
@pytest.mark.parametrize("is_closed", [True, False])
@pytest.mark.parametrize(
    ("header", "pattern", "end", "names"),
    [
        ("", "{x:.2f} {y:.2f} {z} {id}", "", "pp"),
        ("", "{x:.0f} {y:.0f} {z}", "\n", "pp"),
        ("", "{x:.2f} {y:.2f} {z}", "999 999 999\n", "pp"),
        ("", "{il} {xl} {z} {id}", "", "pp"),
        (",X_UTME,Y_UTMN,Z_TVDSS,POLY_ID\n", "{n},{x:.2f},{y:.2f},{z},{id}", "", "pp"),
        ("X,Y,Z,ID,Facies\n", "{x:.2f},{y:.2f},{z},{id},{name}", "", "ab"),
        ("Facies,Polygon,Z,Y,X\n", "{name},{id},{z},{y:.2f},{x:.2f}", "", "ab"),
    ],
)
def test_polygons_keep_their_end_traces(option, is_closed, header, pattern, end, names):
    text, expected = header, {}
    for number, (inline, top) in enumerate([(3, 4), (8, 20)]):
        corners = rectangle(inline, top, is_closed)
        text += (
            "".join(
                row(pattern, v, n=9 * number + n, id=number + 1, name=names[number])
                for n, v in enumerate(corners)
            )
            + end
        )
        expected |= {
            (inline, x, k): names[number] for x in range(2, 10) for k in range(top, top + 6)
        }
    Path("p.txt").write_text(text)
    assert "read as 2 polygons" in run(f"{DEFINE} {option} p.txt")
    assert labelled() == expected


def test_opendtect_says_whether_picks_are_joined():
    rows = "".join(row("{x:.2f}\t{y:.2f}\t{s}", v) for v in rectangle(3, 4, False))
    for connect, count in (("None", 5), ("Close", 48)):
        Path("p.pck").write_text(PICK_SET.format(connect) + rows + "!\n")
        run(f"{DEFINE} --labels p.pck")
        assert len(labelled()) == count


@given(st.integers(5, 40), st.floats(0, 6.3), st.integers(0, 1000))
def test_a_ring_is_an_outline_on_any_bearing_and_a_zigzag_is_not(count, bearing, seed):
    angles = (
        (np.arange(count) + np.random.default_rng(seed).uniform(-0.1, 0.1, count))
        * 2
        * np.pi
        / count
    )
    ring = np.c_[
        np.outer(np.cos(angles), [np.cos(bearing), np.sin(bearing)]) * 900, 40 * np.sin(angles)
    ]
    assert looks_like_outline(ring)
    assert not looks_like_outline(ring[np.r_[0, 2, 1, 3:count]])


def test_files_that_are_not_labels_are_named():
    write_horizon("top.txt", np.full(SHAPE[:2], 1040.0) + np.arange(14))
    refuse(f"{DEFINE} --labels top.txt", "top.txt is a horizon", "--upper-horizon")
    np.savetxt("three.txt", np.loadtxt("top.txt")[:, 2:])
    refuse(f"{DEFINE} --labels three.txt", "is a horizon")
    refuse(f"{DEFINE} --labels {write_las('w.las', [1, 2], {'GR': [1, 2]})}", "well log", "--well")
    Path("zones.csv").write_text(
        "inline,crossline,z,zone\n"
        + "".join(row("{il},{xl},{z},{name}", v, name=unit(v)) for v in PICKS)
    )
    refuse(f"{DEFINE} --labels zones.csv", "column zone could be one")
    refuse(f"{DEFINE} --labels zones.csv --upper-horizon a.sgy", "a.sgy is a seismic volume")
    for name in ("upper", "lower"):
        Path(f"{name}.pts").write_text(
            "".join(row("{il} {xl} {z} 1", v) for v in PICKS if unit(v) == name)
        )
    refuse(f"{DEFINE} --labels upper.pts --labels lower.pts", "Column 4 is read as the facies")


@pytest.mark.parametrize(
    ("name", "start", "phrase"),
    [
        ("a.nc", b"CDF\x01", "netCDF"),
        ("a.seisnc", b"\x89HDF\r\n\x1a\n", "to_zarr"),
        ("a.sgz", b"\2", "sgz2sgy"),
        ("a.vds", b"H", "SEGYExport"),
        ("a.pkl", b"\x80\x04\x95", "pickle"),
    ],
)
def test_formats_that_are_not_read_are_named(name, start, phrase):
    Path(name).write_bytes(start + bytes(5000))
    for line in (
        f"info {name}",
        f"{DEFINE} --labels {name}",
        f"plot {name}",
        f"plot a.sgy --horizon {name}",
    ):
        refuse(line, phrase)


def write_lines():
    values = noise(2, 30, 40)
    write_segy("st_north_mig.sgy", values[:1], inlines=[1], crosslines=11 + np.arange(30))
    write_segy("st_south_mig.sgy", values[1:], inlines=[90], crosslines=5001 + 2 * np.arange(30))
    return values


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        ("line,cdp", (1, 90)),
        ("line,cdp", ("north", "South")),
        ("Line name,CDP", ("ST-north", "st_south_mig.sgy")),
        ("inline,crossline", (1, 90)),
    ],
)
def test_labels_on_2d_lines_use_each_lines_own_cdp(header, lines):
    values = write_lines()
    Path("p.csv").write_text(f"{header},twt,facies\n{lines[0]},12,1008,a\n{lines[1]},5007,1012,b\n")
    run("define_training_data st_north_mig.sgy st_south_mig.sgy --points p.csv")
    found = [np.float32(list(r.values())[4]) for r in read_csv("training_seisml.csv")]
    assert found == [values[0, 1, 2], values[1, 3, 3]]


def test_trace_numbers_that_could_be_either_draw_a_warning():
    values, command = (
        write_lines(),
        "define_training_data st_north_mig.sgy st_south_mig.sgy --overwrite --points p.csv",
    )
    for column, trace, is_warned in (("cdp", 1, False), ("crossline", 11, True)):
        Path("p.csv").write_text(f"line,{column},twt,facies\n1,12,1008,a\n")
        assert ("count each line from 1, and not" in run(command)) == is_warned
        assert (
            np.float32(list(read_csv("training_seisml.csv")[0].values())[4]) == values[0, trace, 2]
        )
    Path("p.csv").write_text("line,cdp,twt,facies\nnorht,12,1008,a\n")
    refuse(command, "no line is called norht", "Did you mean north")


def test_one_line_needs_no_line_column():
    values = write_lines()
    Path("p.csv").write_text("cdp,twt,facies\n12,1008,a\n15,1020,b\n")
    run("define_training_data st_north_mig.sgy --labels p.csv")
    assert [np.float32(r["st_north_mig"]) for r in read_csv("training_seisml.csv")] == [
        values[0, 1, 2],
        values[0, 4, 5],
    ]
    refuse(f"{DEFINE} --labels p.csv", "single 2D line")


@pytest.mark.parametrize(
    ("depth", "codes"),
    [
        ([1009, 1047.2, 1047.9, 1101, 1133], [1, 2, 3, 2, -999.25]),
        ([1009, 1047.19, 1047.2, 1047.89, 1047.9, 1100.99, 1101, 1133], [1, 1, 2, 2, 3, 3, 2, 2]),
    ],
)
def test_a_blocked_log_holds_each_code_down_to_the_next_row(depth, codes):
    write_las("w.las", depth, {"FACIES": codes})
    Path("td.txt").write_text("0 0\n2000 2000\n")
    run(f"{DEFINE} --well w.las --curve FACIES --time-depth td.txt --well-position 103,205")
    expected = np.zeros(40)
    expected[2:12], expected[12:26], expected[26:34] = 1, 3, 2
    np.testing.assert_array_equal(cube("training_mask_seisml.sgy")[3, 5], expected)


def test_a_gap_in_a_regular_log_stays_a_gap():
    depth = np.r_[np.arange(1002.1, 1022, 0.5), np.arange(1062.1, 1082, 0.5)]
    write_las("w.las", depth, {"FACIES": 1 + (depth > 1050)})
    Path("td.txt").write_text("0 0\n2000 2000\n")
    run(f"{DEFINE} --well w.las --curve FACIES --time-depth td.txt --well-position 103,205")
    assert len(labelled()) == 10


def test_numbered_polygons_outlast_a_blank_line_but_not_a_mistyped_facies():
    rows = [row("{x:.2f},{y:.2f},{z},1,sand", v) for v in rectangle(3, 4, True)]
    Path("p.csv").write_text("X,Y,Z,ID,Facies\n" + "".join([*rows[:2], "\n", *rows[2:]]))
    run(f"{DEFINE} --labels p.csv")
    assert len(labelled()) == 48
    Path("p.csv").write_text("X,Y,Z,ID,Facies\n" + "".join(rows).replace("sand", "Sand", 1))
    refuse(f"{DEFINE} --labels p.csv", "line 3", "facies changes within one polygon")
