"""Which column is the level, and which values are nulls, when the file does not say."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cube, map_position, noise, read_csv, read_points, refuse, run, write_segy

from seisml import open_volume
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.horizons.reader import read_horizon
from seisml.formats.labels.training import read_training
from seisml.messages import collecting
from seisml.survey.horizon import levels_on

INLINE, CROSSLINE = (index.ravel() for index in np.mgrid[100:110, 200:212])
X, Y = map_position(INLINE, CROSSLINE)
TIME = 1020 + 3.1 * (INLINE - 100) + 1.7 * (CROSSLINE - 200)
DEPTH = 1.1 * TIME
LEVELS = {"ms": TIME, "m": DEPTH}
PATH = Path("file.txt")


def write(header, *columns, delimiter=","):
    cells = zip(*np.broadcast_arrays(*columns), strict=True)
    PATH.write_text(header + "".join(delimiter.join(map(str, row)) + "\n" for row in cells))


def grid_in(unit):
    return open_volume(write_segy("a.sgy", noise(10, 12, 60)), z_unit=unit).grid


def levels(grid, **stated):
    horizon = read_horizon(PATH, HorizonOverrides(volume_unit=grid.z_unit, **stated))
    return levels_on(horizon, grid).ravel()


@pytest.mark.parametrize("unit", LEVELS)
@pytest.mark.parametrize(
    ("depth", "time"),
    [
        ("Z", "TWT"),
        ("Z", "T"),
        ("Depth", "Time"),
        ("depth_m", "z"),
        ("Z (m)", "Z (ms)"),
        ("TVDSS", "TWTT"),
        ("TopDepth", "TopTime"),
        ("Depth [m]", "Two-way time [ms]"),
    ],
)
def test_the_level_is_the_column_in_the_volumes_domain(depth, time, unit):
    grid = grid_in(unit)
    for names, columns in ((f"{depth},{time}", (DEPTH, TIME)), (f"{time},{depth}", (TIME, DEPTH))):
        write(f"x,y,{names},facies\n", X, Y, *columns, "sand")
        with collecting() as said:
            np.testing.assert_allclose(levels(grid), LEVELS[unit])
            np.testing.assert_allclose(read_points(PATH, grid).positions[:, 2], LEVELS[unit])
        assert said.warnings == []


@pytest.mark.parametrize("unit", LEVELS)
@pytest.mark.parametrize(
    "header",
    [
        "# Unit in depth: m\nVERSION 1\nBEGIN HEADER\nX\nY\nZ\nFLOAT,TWT picked\nEND HEADER\n",
        "# 1: X\n# 2: Y\n# 3: Z (m)\n# 4: TWT (ms)\n# - - -\n",
        "# Field: 1 x\n# Field: 2 y\n# Field: 3 z meters\n# Field: 4 twt milliseconds\n# End:\n",
    ],
    ids=["Petrel", "OpendTect", "EarthVision"],
)
def test_vendors_files_with_both_domains(header, unit):
    write_segy("a.sgy", np.ones((10, 12, 60)))
    write(header, X, Y, -1160.0, -1040.0, delimiter=" ")
    assert "Warning" not in run(f"convert a.sgy b.sgy --z-unit {unit} --upper-horizon {PATH}")
    assert np.flatnonzero(cube("b.sgy")[3, 3])[0] == {"ms": 10, "m": 40}[unit]


@pytest.mark.parametrize(
    ("names", "warning"), [("depth,amplitude", "named as a depth"), ("z,OWT", "beside OWT")]
)
def test_a_level_that_may_be_a_depth_is_not_taken_for_a_time_in_silence(names, warning):
    grid = grid_in("ms")
    write(f"x,y,{names}\n", X, Y, DEPTH, TIME / 2)
    with collecting() as said:
        levels(grid)
    assert warning in said.warnings[0]
    with collecting() as said:
        levels(grid, unit="ms")
    assert said.warnings == []


def test_points_in_metres_are_refused_on_a_time_volume():
    grid_in("ms")
    write("x,y,z (m),facies\n", X, Y, DEPTH, "sand")
    refuse(f"define_training_data a.sgy --points {PATH}", PATH.name, "--z-unit")


@pytest.mark.parametrize("null", [0, -99, -999.25, -999.99, 9999, -12345, -32767, 99999.9, 1e10])
@pytest.mark.parametrize("scale", [1, 0.001])
def test_undeclared_nulls_are_left_out_and_named(null, scale):
    grid, is_null = grid_in("ms"), np.arange(len(TIME)) < 24
    write(
        "inline,crossline,z,facies\n", INLINE, CROSSLINE, np.where(is_null, null, TIME * scale), 1
    )
    with collecting() as said:
        np.testing.assert_allclose(levels(grid), np.where(is_null, np.nan, TIME))
    assert f"{null:.10g} lies far" in said.warnings[0]
    with collecting() as said:
        np.testing.assert_allclose(read_points(PATH, grid).positions[:, 2], TIME[~is_null])
    assert f"{null:.10g} lies far" in said.warnings[0]


@pytest.mark.parametrize("null", [0, -999.25, 1e30])
def test_rows_whose_position_is_null_too(null):
    is_null = np.arange(len(TIME)) < 12
    write("", INLINE, CROSSLINE, *(np.where(is_null, null, v) for v in (X, Y, TIME)))
    np.testing.assert_allclose(levels(grid_in("ms")), np.where(is_null, np.nan, TIME))


def test_a_null_within_the_range_shows_against_its_neighbors():
    z = -700 - 35.0 * (INLINE - 100) - 0.1 * (CROSSLINE - 200)
    z[3] = -999.25
    write("inline,crossline,z\n", INLINE, CROSSLINE, z)
    np.testing.assert_allclose(read_horizon(PATH).z, np.delete(z, 3))


@given(
    through=st.sampled_from([0, -1, 999, -999, -999.25, 999.99, 9999]),
    pick=st.integers(0, len(TIME) - 1),
    dips=st.tuples(st.integers(-20, 20), st.integers(1, 20)),
    throw=st.integers(0, 200),
)
def test_a_true_pick_at_a_usual_null_is_kept(through, pick, dips, throw):
    z = dips[0] * INLINE + dips[1] * CROSSLINE + throw * (INLINE > 104)
    z = z - z[pick] + through
    write("inline,crossline,z\n", INLINE, CROSSLINE, z)
    with collecting() as said:
        np.testing.assert_allclose(read_horizon(PATH).z, z)
    assert said.warnings == []


def test_a_stated_null_keeps_a_true_zero():
    z = np.r_[0, 7, TIME[2:]]
    write("inline,crossline,z\n", INLINE, CROSSLINE, z)
    np.testing.assert_allclose(read_horizon(PATH, HorizonOverrides(null=7)).z, np.delete(z, 1))


def test_points_on_a_far_slice_are_kept():
    z = np.where(INLINE < 102, 1230, 1000 + 0.1 * CROSSLINE)
    write("inline,crossline,z,facies\n", INLINE, CROSSLINE, z, "sand")
    np.testing.assert_allclose(read_points(PATH, grid_in("ms")).positions[:, 2], z)


def write_logs(null):
    random = np.random.default_rng(0)
    density = random.uniform(2.1, 2.6, 40).round(3)
    density[[4, 9]] = null
    # Zero is a true value in the last two.
    others = random.uniform(40, 120, 40), np.arange(40) / 100, np.arange(40) % 2
    write("RHOB,GR,VSH,CORED,facies\n", density, *others, ["sand", "mud"] * 20)


@pytest.mark.parametrize("null", [-999.25, -999, -9999, 99999])
def test_a_tables_nulls_are_empty_cells(null):
    write_logs(null)
    with collecting() as said:
        values = read_training(PATH).values
    assert len(values) == 38 and values[:, 0].min() > 2 and values.max() < 121
    assert f"{null} is taken as empty, in 2 cells of RHOB." in said.warnings[0]


@pytest.mark.parametrize("null", [0, -1, -99])
def test_a_tables_doubtful_values_are_named_and_kept(null):
    write_logs(null)
    with collecting() as said:
        assert len(read_training(PATH).values) == 40
    (warning,) = said.warnings
    assert f"{null} lies far from the other values of RHOB," in warning
    assert f"--input-null {null}" in warning


def test_a_clean_table_draws_no_warning():
    write_logs(2.3)
    with collecting() as said:
        assert len(read_training(PATH).values) == 40
    assert said.warnings == []


@pytest.mark.parametrize("command", ["psvm3d", "attribute_selection"])
def test_a_command_applies_the_stated_null_to_its_training_table(command):
    write_logs(-99)
    write_segy("RHOB.sgy", 2.3 + 0.1 * noise(4, 4, 10))
    line = f"{command} RHOB.sgy --training {PATH} --overwrite"
    assert "set --input-null -99" in " ".join(run(line).split())
    assert "2 rows have an empty or null" in " ".join(run(f"{line} --input-null -99").split())


def test_stating_one_null_does_not_hide_another():
    write_logs([-99, -999.25])
    assert len(read_training(PATH, null=-99).values) == 38


def test_gtm3d_gives_null_rows_no_position():
    write_logs(-999.25)
    assert "-999.25 is taken as empty" in run(f"gtm3d --table {PATH} --latent-points 100")
    rows = read_csv("gtm_projection_seisml.csv")
    assert [n for n, row in enumerate(rows) if not row["axis1"]] == [4, 9]


def test_gtm3d_leaves_out_a_row_of_totals():
    write("well,a,b,c\n", [*"ABCDEFGH", "Total"], *noise(3, 9))
    assert "line 10 is a summary" in run(f"gtm3d --table {PATH} --latent-points 100")
    assert [row["well"] for row in read_csv("gtm_projection_seisml.csv")] == list("ABCDEFGH")


@pytest.mark.parametrize("twin", ["MUD", "mud.", "\uff4dud"])
def test_facies_that_look_alike_are_noticed(twin):
    PATH.write_text(f"a,b,facies\n1,2,mud\n3,4,{twin}\n", "utf-8")
    with collecting() as said:
        assert len(read_training(PATH).facies_names) == 2
    assert "differ only" in said.warnings[0]


def test_a_null_facies_is_no_facies():
    write("a,b,facies\n", [1, 2, 3, 4], [5, 6, 7, 8], ["1", "-999.25", "2", "1"])
    assert read_training(PATH).facies.counts() == {"1": 2, "2": 1}
