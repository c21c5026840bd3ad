from pathlib import Path

import numpy as np
import segyio
from support import cube, noise, run, write_segy

from seisml import open_volume

VALUES = noise(4, 6, 10)


def test_written_files_read_with_plain_numpy():
    write_segy("in.sgy", VALUES, inlines=[10, 12, 14, 16])
    run("convert in.sgy v.H")
    np.testing.assert_array_equal(np.fromfile("v.H@", ">f4").reshape(4, 6, 10), VALUES)
    words = Path("v.H").read_text().split()
    assert {"n1=10", "o1=1", "d1=0.004", "n2=6", "o2=200", "n3=4", "d3=2", 'in="v.H@"'} <= set(
        words
    )
    assert 'hdrkey2="line_no"' in Path("v.H@@").read_text()
    assert np.fromfile("v.H@@@", ">i4").reshape(24, -1)[7, :2].tolist() == [201, 12]


def test_round_trip_keeps_samples_line_numbers_and_coordinates():
    write_segy("in.sgy", VALUES, crosslines=np.arange(30, 0, -5))
    run("convert in.sgy v.H")
    run("convert v.H back.sgy")
    np.testing.assert_array_equal(cube("back.sgy"), VALUES[:, ::-1])
    with segyio.open("in.sgy") as before, segyio.open("back.sgy") as after:
        for byte in (71, 181, 185, 189, 193):
            expected = before.attributes(byte)[:].reshape(4, 6)[:, ::-1]
            np.testing.assert_array_equal(after.attributes(byte)[:].reshape(4, 6), expected)


def test_hand_built_volume_with_headers_and_unknown_keys():
    VALUES[:2, :2].astype(">f4").tofile("x.H@")
    np.array([[7, 200, 100], [8, 201, 100], [9, 200, 101], [6, 201, 101]], ">i4").tofile("x.H@@@")
    Path("x.H").write_text(
        'n1=10 o1=1.0 d1=0.004 unit1="s" n2=2 n3=2 dcdp=25\nin="x.H@" hff="x.H@@"'
    )
    Path("x.H@@").write_text("n1=3 n2=2 n3=2 in=x.H@@@ hdrkey1=fold hdrkey2=cdp_no hdrkey3=line_no")
    run("convert x.H y.H --crosslines 201")
    copy = open_volume("y.H")
    np.testing.assert_array_equal(copy[:], VALUES[:2, 1:2])
    assert (copy.inlines.tolist(), copy.z[1]) == ([100, 101], 1004)
    assert copy.history.keys["dcdp"] == "25"
    assert np.fromfile("y.H@@@", ">i4").reshape(2, -1)[:, -1].tolist() == [8, 6]
