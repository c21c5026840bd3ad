from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path as Outline
from support import (
    cube,
    log,
    map_position,
    noise,
    read_csv,
    refuse,
    run,
    write_attributes,
    write_las,
    write_segy,
)

from seisml.survey.polygons import Polygon, topmost

VALUES = noise(2, 10, 12, 30)
DEFINE = "define_training_data a.sgy b.sgy"


@pytest.fixture(autouse=True)
def volumes(in_scratch_folder):
    write_attributes(VALUES, words={(29, "i2"): np.where(np.arange(120) == 119, 2, 1)})
    Path("td.txt").write_text("0 0\n2000 2000\n")


def mask():
    return cube("training_mask_seisml.sgy")


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 1)), min_size=3, max_size=8))
def test_inside_matches_matplotlib(corners):
    points = np.random.default_rng(0).random((200, 2))
    expected = Outline([*corners, corners[0]], closed=True).contains_points(points)
    np.testing.assert_array_equal(topmost([Polygon("a", np.array(corners))], *points.T), expected)


def test_names_that_look_alike_are_noticed_across_files():
    Path("p.yaml").write_text("- {facies: Salt, inline: 102, stroke: [[201, 1008], [204, 1008]]}")
    Path("p.csv").write_text("inline,crossline,z,facies\n105,205,1040,salt\n")
    assert run(f"{DEFINE} --polygons p.yaml --points p.csv").count("'Salt' and 'salt' differ") == 1


def test_an_attribute_with_unreadable_numbers_is_never_dropped():
    rows = "".join(f"{n},{n}.5{'-' * (n % 3 > 0)},{1 + n % 2}\n" for n in range(30))
    Path("t.csv").write_text("a,b,facies\n" + rows)
    refuse("rfc3d a.sgy b.sgy --training t.csv", "line 3", "'1.5-' in column b")


def test_polygons_on_all_three_kinds_of_slice():
    Path("p.yaml").write_text("""
- {facies: salt, inline: 102, points: [[201, 1008], [204, 1008], [204, 1020], [201, 1020]]}
- {facies: salt, crossline: 209, points: [[105, 1040], [108, 1040], [105, 1052]]}
- {facies: "<b>mud", z: 1.1s, points: [[108, 210], [108, 212], [109, 212], [109, 210]]}
- {facies: "<b>mud", inline: 102, points: [[204, 1016], [206, 1016], [206, 1020], [204, 1020]]}
""")
    output = run(f"{DEFINE} --polygons p.yaml", report=True)
    expected = np.zeros((10, 12, 30))
    expected[2, 1:5, 2:6] = 2
    for step in range(4):
        expected[5 + step, 9, 10 : 14 - step] = 2
    expected[8:10, 10:12, 25] = expected[2, 4:7, 4:6] = 1
    expected[9, 11] = 0
    np.testing.assert_array_equal(mask(), expected)
    assert log("define_training_data")["results"]["dropped"] == {
        "outside_survey": 2,
        "outside_window": 0,
        "conflicting": 0,
        "dead": 1,
    }
    assert "two different facies" not in output  # the later polygon wins
    rows = read_csv("training_seisml.csv")
    assert list(rows[0]) == ["inline", "crossline", "z", "group", "a", "b", "facies"]
    assert len(rows) == (expected > 0).sum() and len({row["group"] for row in rows}) == 4
    for row in rows:
        voxel = int(row["inline"]) - 100, int(row["crossline"]) - 200, (int(row["z"]) - 1000) // 4
        assert [np.float32(row[name]) for name in "ab"] == list(VALUES[:, *voxel])
        assert row["facies"] == ["<b>mud", "salt"][int(expected[voxel]) - 1]
    assert "<b>mud" not in Path("define_training_data_seisml.html").read_text()


def test_points_by_map_position_with_label_0_and_then_as_a_mask():
    x, y = map_position([101, 103, 300], [202, 207, 207])
    Path("p.csv").write_text(
        f"X,Y,Z,Facies\n{x[0]},{y[0]},1.009,0\n{x[1]},{y[1]},1.1,4\n{x[2]},{y[2]},1.1,4\n"
    )
    assert "plus 1" in run(f"{DEFINE} --points p.csv")
    assert {tuple(at): mask()[*at] for at in np.argwhere(mask())} == {(1, 2, 2): 1, (3, 7, 25): 5}
    run(f"{DEFINE} --mask training_mask_seisml.sgy --project again")
    assert [(row["z"], row["facies"]) for row in read_csv("training_again.csv")] == [
        ("1008", "0"),
        ("1100", "4"),
    ]


@pytest.mark.parametrize(("unit", "factor"), [("m", 1), ("F", 1 / 0.3048)])
def test_well_facies_curve_takes_the_commonest_value_in_each_sample(unit, factor):
    depth = np.arange(1018.1, 1042, 0.25)
    facies = np.where(depth < 1030, 3, 7)
    facies[::5] = 9
    x, y = map_position(104, 205)
    write_las(
        "w.las",
        depth * factor,
        {"LITH": facies},
        unit=unit,
        header=f"LOC. X = {x} Y = {y}: place\n",
    )
    run(f"{DEFINE} --well w.las --curve lith --time-depth td.txt")
    assert mask()[4, 5, 5:11].tolist() == [3, 3, 3, 7, 7, 7] and np.count_nonzero(mask()) == 6


def test_deviated_well_with_cutoffs_on_the_averaged_log():
    depth = np.arange(998.1, 1014, 0.5)
    write_las("w.las", depth, {"GR": np.where(depth < 1006, 40, 100) + 35 * (-1) ** np.arange(32)})
    np.savetxt("track.txt", np.c_[*map_position([101, 101], [200, 203]), [900, 910], [1000, 1012]])
    Path("wells.yaml").write_text("- {well: w.las, time_depth: td.txt, well_track: track.txt}")
    run(f"{DEFINE} --wells wells.yaml --curve GR --cutoffs 70 --facies-names sand,shale")
    assert {tuple(at): mask()[*at] for at in np.argwhere(mask())} == {
        (1, 0, 0): 1,
        (1, 1, 1): 1,
        (1, 2, 2): 2,
        (1, 3, 3): 2,
    }


def test_bad_input():
    Path("two.yaml").write_text(
        "# picks\n- {facies: a, inline: 102, points: [[201, 1008], [204, 1008]]}"
    )
    refuse(f"{DEFINE} --polygons two.yaml", "two.yaml, line 2", "at least three points")
    Path("far.csv").write_text("inline,crossline,z,facies\n1,2,1000,a\n")
    refuse(f"{DEFINE} --points far.csv", "1 lie outside the survey")
    write_segy("smooth.sgy", VALUES[0])
    refuse(f"{DEFINE} --mask smooth.sgy", "not a facies mask")
    refuse(DEFINE, "--polygons")
    write_las("w.las", np.arange(1000, 1050), {"GR": np.linspace(1, 9, 50), "DT": np.ones(50)})
    well = f"{DEFINE} --well w.las --time-depth td.txt"
    refuse(f"{well} --curve RHOB", "no curve 'RHOB'", "GR, DT")
    refuse(f"{well} --curve GR", "has no position")
    refuse(f"{well} --curve GR --well-position 101,201", "--cutoffs")
    refuse(f"{well} --curve GR --well-position 1,201", "outside the survey")
