"""Every public specimen reads to the right values, or is refused for a true reason."""

import numpy as np
import pytest
import segyio
from support import refuse, run

from seisml import open_volume
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.horizons.reader import read_horizon, read_horizons
from seisml.formats.labels.label_table import read_label_table
from seisml.formats.wells.depth_tables import read_time_depth, read_track
from seisml.formats.wells.las import read_las

PRESTACK = {"1x1", "1xN", "Mx1", "small-ps", "shot-gather"}
# segyio 1.9 cannot open these. Their samples are those of a sibling that it can.
SIBLINGS = {
    "rotated-small-rev2": "small",
    "stanzas-unknown-count": "stanzas-known-count",
    "trace-header-extension1": "stanzas-known-count",
}


def test_segy(specimens):
    paths = sorted((specimens / "segy").glob("*.sgy"))
    assert len(paths) > 30
    for path in paths:
        if path.stem in PRESTACK:
            refuse(f"info {path}", "pre-stack")
            continue
        volume = open_volume(path)
        with segyio.open(
            path.with_stem(SIBLINGS.get(path.stem, path.stem)),
            ignore_geometry=True,
            endian="little" if "lsb" in path.stem else "big",
        ) as file:
            np.testing.assert_array_equal(
                volume[:].reshape(file.tracecount, -1), file.trace.raw[:], path.name
            )
            np.testing.assert_allclose(volume.z, file.samples, err_msg=path.name)
        run(f"convert {path} copy.H --overwrite")
        run("convert copy.H copy.sgy --overwrite")
        with segyio.open("copy.sgy") as file:
            np.testing.assert_array_equal(segyio.tools.cube(file).ravel(), volume[:].ravel())
    corner = open_volume(specimens / "segy/rotated-small-rev2.sgy").grid.geometry.to_map(
        np.array([1, 20])
    )
    np.testing.assert_allclose(corner, [2100, 0], atol=1e-6)  # from the header extension


def test_sep(specimens):
    folder = specimens / "sep"
    for name, shape in (("junk1.H", (1, 400, 140)), ("unscaled.HH", (21, 5, 2))):
        embedded = np.frombuffer((folder / name).read_bytes().partition(b"\x0c\x0c\x04")[2], ">f4")
        np.testing.assert_array_equal(open_volume(folder / name)[:], embedded.reshape(shape))
    rsf = open_volume(folder / "seis.rsf")
    np.testing.assert_array_equal(
        rsf[0], np.fromfile(folder / "seis.rsf@", "<f4").reshape(357, 401)
    )
    assert (rsf.z[1], rsf.z_unit) == (604, "m")
    refuse(f"info {folder}/scaled.H", "scaled.H@", "not there")


def test_one_horizon_in_every_layout(specimens):
    truth = np.loadtxt(specimens / "horizons/Segment_XY-and-ILXL_Multi-line-header.dat")
    paths = sorted((specimens / "horizons").glob("Segment_*"))
    assert len(paths) == 8
    for path in paths:
        horizon = read_horizon(path)
        expected = truth[np.loadtxt(path)[:, 2] < 1e29] if "NULL" in path.name else truth
        np.testing.assert_allclose(horizon.z, expected[:, 4], atol=0.006, err_msg=path.name)
        for ours, columns, is_there in (
            (horizon.xy, [0, 1], "ILXL_" not in path.name[:13]),
            (horizon.lines, [2, 3], "XY_" not in path.name),
        ):
            assert (ours is not None) == is_there, path.name
            assert ours is None or np.abs(ours - expected[:, columns]).max() < 0.011


def test_other_horizons(specimens):
    folder = specimens / "horizons"
    several = read_horizons(
        folder / "F3_Multi-H2-H4_ILXL_Single-line-header.dat", HorizonOverrides()
    )
    assert [(h.label, len(h.z)) for h in several] == [
        ("F3_Demo_2_FS6", 3019),
        ("F3_Demo_4_Truncation", 13498),
    ]
    blue = read_horizon(folder / "Test_Multi_XY-and-ILXL_Z-only.dat", name="blue event")
    assert (*blue.xy[-1], *blue.lines[-1], round(blue.z[-1], 3)) == (
        1702866.61,
        5817593.01,
        990,
        1024,
        1305.018,
    )
    five = read_horizon(folder / "ijxyz1.dat")
    np.testing.assert_array_equal(
        np.c_[five.lines, five.xy, five.z],
        np.loadtxt(folder / "ijxyz1.dat", comments=["#", "@", "EO"]),
    )
    points = read_horizon(folder / "Petrel_points_extract.txt")
    np.testing.assert_array_equal(
        np.c_[points.xy, points.z], np.loadtxt(folder / "Petrel_points_extract.txt", skiprows=9)
    )
    corners = np.array([[459218.9063, 5925787], [459218.9063, 5924787], [460718.9063, 5924787]])
    np.testing.assert_allclose(
        read_horizon(folder / "zmap_example.zmap").lattice.at(corners), [41.8596, 46.5453, 63.9811]
    )


@pytest.mark.parametrize("name", ["emerald2.pol", "polset2.pol"])
def test_polygons(specimens, name):
    rows, polygons = (
        np.loadtxt(specimens / "polygons" / name),
        read_label_table(specimens / "polygons" / name),
    )
    assert len(polygons.rings) == (rows[:, 0] == 999).sum()
    np.testing.assert_array_equal(polygons.table.numbers([0, 1, 2]), rows[rows[:, 0] != 999])


def test_well(specimens):
    folder = specimens / "f3/well"
    well = read_las(folder / "F02-1_logs.las", "GR")
    assert (well.name, well.xy, well.datum.height) == ("F02-1", (606554, 6080126), 30)
    assert np.isnan(well.values[0]) and well.values[-1] == 27.9759
    sparse, dense = (
        read_time_depth(folder / f"F02-1_{name}.txt", "")
        for name in ("checkshot_s", "time_depth_ms")
    )
    assert np.interp(1000, sparse.depth, sparse.time) == pytest.approx(
        np.interp(1000, dense.depth, dense.time), abs=35
    )
    assert read_track(folder / "F02-1.track", "m").measured.tolist() == [0, 1695]
    assert run("info " + " ".join(map(str, folder.iterdir()))).count("\n  kind ") == 5
