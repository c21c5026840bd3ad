"""Tables, polygons, wells and YAML, as people and spreadsheets save them again."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    cube,
    map_position,
    noise,
    read_csv,
    read_points,
    refuse,
    run,
    write_las,
    write_segy,
)

from seisml import open_volume
from seisml.errors import InputError
from seisml.formats.horizons.reader import read_horizon
from seisml.formats.labels.polygons import read_polygons
from seisml.formats.labels.training import read_training
from seisml.formats.text.safe_yaml import read_yaml
from seisml.formats.text.tables import read_table, write_table
from seisml.formats.wells.depth_tables import read_time_depth, read_track
from seisml.formats.wells.las import read_las

ENCODED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "decomposed accents": lambda text: text.replace("è", "e\u0300").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}
RESAVED = {
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "spaced": lambda text: text.replace(",", ", "),
    "quoted": lambda text: "".join(
        '"' + line.replace(",", '","') + '"\n' for line in text.splitlines()
    ),
    "title and blank rows": lambda text: (
        "Export of 2024,,\n\n" + text.replace("\n", "\n,,,\n", 2) + "\n\n"
    ),
    "trailing delimiter": lambda text: text.replace("\n", ",\n"),
    "capital header": lambda text: text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2],
    "separator line": lambda text: "sep=,\n" + text,
    "joined files": lambda text: "".join(text.splitlines(True)[n] for n in (0, 1, 0, 2, 3)),
}


def points(path):
    found = read_points(path, open_volume(write_segy("a.sgy", noise(4, 4, 80))).grid)
    return found.positions.tolist(), found.facies.counts()


TABLES = {
    "points": (
        points,
        "inline,crossline,z,facies\n101,202,1008.5,grès fin\n102,203,1100.25,unit "
        "2\n103,201,1200,grès fin\n",
    ),
    "training": (
        lambda path: (
            (t := read_training(path)).values.tolist(),
            t.facies_names,
            t.groups.distinct,
        ),
        "inline,crossline,z,group,a,b,facies\n1,2,3,line 1,0.5,-1250.75,grès\n1,2,4,line "
        "1,1e-3,2,mud\n2,2,4,line 2,3,4,mud\n",
    ),
    "horizon": (
        lambda path: ((h := read_horizon(path)).z.tolist(), h.lines.tolist()),
        "crossline,inline,z\n200,100,1200.5\n201,100,1201\n200,101,1202.25\n",
    ),
    "time-depth": (
        lambda path: ((t := read_time_depth(path, "")).depth.tolist(), t.time.tolist()),
        "twt,md\n0,30\n544.5,553.6\n3234,3150\n",
    ),
    "track": (
        lambda path: ((t := read_track(path, "m")).xy.tolist(), t.measured.tolist()),
        "md,x,y\n0,606554.5,6080126\n800,606560,6080126\n1695.5,606570,6080130\n",
    ),
}
LAS = (
    "~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\nWELL. Grès 1 :\n~C\nDEPT.m :\nGR.API "
    ":\n~A\n999.25 40.5\n1000 -999.25\n1001 60\n"
)
OTHERS = {
    "polygons": (
        lambda path: [(p.facies, p.points.tolist()) for p in read_polygons(path)],
        "- facies: grès\n  z: 1700\n  points: [[1, 2], [3, 4.5], [5, 0]]\n",
    ),
    "las": (
        lambda path: (
            (w := read_las(path, "GR")).name,
            w.depth.tolist(),
            np.nan_to_num(w.values).tolist(),
        ),
        LAS,
    ),
}


@pytest.mark.parametrize("kind", TABLES | OTHERS)
def test_every_resaved_form_reads_the_same(kind):
    read, text = (TABLES | OTHERS)[kind]
    path = Path("file.txt")
    path.write_text(text, "utf-8")
    expected = read(path)
    forms = {name: encode(text) for name, encode in ENCODED.items()}
    forms |= {name: resave(text).encode() for name, resave in RESAVED.items() if kind in TABLES}
    for name, content in forms.items():
        path.write_bytes(content)
        assert read(path) == expected, name


def test_other_code_pages_are_flagged_and_can_be_named():
    Path("p.csv").write_bytes("inline,crossline,z,facies\n101,202,1008,соль\n".encode("cp1251"))
    assert "--encoding" in run("info p.csv")
    assert "соль: 1" in run("info p.csv --encoding cp1251")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'a,b\n1,"1,200"\n2,3\n',
            "line 2: '1,200' in column b could be a decimal or a number in thousands",
        ),
        ("a;b\n1,5;1.200\n2;3\n", "line 2: '1.200'"),
        ("a,b\n1,2\n#DIV/0!,3\n4,5\n6,7", "line 3: '#DIV/0!' in column a is not a number"),
        ("a b\n1 2\n3\n4 5\n6 7", "line 3"),
        ("a,b\n", "no rows"),
    ],
)
def test_ambiguous_or_broken_tables_name_the_line(text, message):
    Path("t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table(Path("t.csv")).numbers([0, 1])


def test_grouped_digits_units_row_and_a_cell_of_two_lines():
    Path("t.csv").write_text('name,z,b\n,ms,-\n"two\nlines","1,234.5",1\nx,"2,000,000",2\n')
    table = read_table(Path("t.csv"))
    assert (table.text(0), table.numbers([1])[:, 0].tolist(), table.unit_of(1)) == (
        ["two lines", "x"],
        [1234.5, 2e6],
        "ms",
    )


@given(
    st.text(st.sampled_from("=+-@#!'\",;| aж岩1"), min_size=1, max_size=8)
    .map(str.strip)
    .filter(bool)
)
def test_names_come_back_and_never_start_a_formula(name):
    write_table(
        Path("t.csv"), ["name", "a", "b"], [[name, 1.5, 2], ["plain", 2.5, 3], ["more", 1, 1]]
    )
    assert read_table(Path("t.csv")).text(0)[0] == name
    cell = read_csv("t.csv")[0]["name"]
    assert cell[0] not in "=+-@" or cell.lstrip("+-").replace(",", "").isdigit()


def test_a_depth_of_999_25_is_not_null():
    Path("w.las").write_text(LAS.replace("999.25 40.5", "-999.25 40.5"), "utf-8")
    well = read_las(Path("w.las"), "GR")
    assert well.depth[0] == -999.25 and np.isnan(well.values).tolist() == [False, True, False]


def test_nulls_beside_a_text_column():
    Path("w.las").write_text(
        LAS.replace("GR.API :", "DATE. :\nGR.API :").partition("~A")[0]
        + "~A\n1 01-Jan-20 5\n2 02-Jan-20 -999.25\n",
        "utf-8",
    )
    np.testing.assert_array_equal(read_las(Path("w.las"), "GR").values, [5, np.nan])


def test_undeclared_null_is_a_warning(caplog):
    write_las("w.las", [1, 2, 3], {"GR": [40, -999.25, 50]}, null=-999.0)
    assert (
        np.isnan(read_las(Path("w.las"), "GR").values[1])
        and "-999.25 are taken as null" in caplog.text
    )


def test_wrapped_upward_log_in_feet_and_a_short_row():
    top = LAS.partition("~A")[0].replace("DEPT.m", "DEPT.F").replace("GR.API :", "DT. :\nGR.API :")
    Path("w.las").write_text(
        top.replace("WRAP. NO", "WRAP. YES") + "~A\n200\n1 50\n100\n2 60\n", "utf-8"
    )
    well = read_las(Path("w.las"), "GR")
    np.testing.assert_allclose([well.depth, well.values], [[30.48, 60.96], [60, 50]])
    Path("w.las").write_text(top + "~A\n100 1 50\n101 51\n102 52\n103 53\n", "utf-8")
    with pytest.raises(InputError, match="line 13: 2 values"):
        read_las(Path("w.las"), "GR")


def test_petrel_checkshots_and_deviation():
    Path("c.txt").write_text(
        "# Petrel checkshots format\n# Unit in depth: ft\nVERSION 1\nBEGIN HEADER\nX\nY\nZ\nTWT "
        "picked\nMD\nWell\nEND HEADER\n"
        '1 2 -900 -300 1000 "A 1"\n1 2 -1900 -550 2000 "A 1"\n1 2 -5 -9 10 "B"\n1 2 '
        '-50 -90 100 "B"\n'
    )
    table = read_time_depth(Path("c.txt"), "A 1")
    np.testing.assert_allclose([table.depth, table.time], [[304.8, 609.6], [300, 550]])
    Path("d.txt").write_text(
        "# WELL TRACE FROM PETREL\n# WELL DATUM (KB, Kelly bushing, from MSL): 54.9 (m)\n#=====\n "
        " MD X Y Z TVD DX DY\n#=====\n"
        "0 435050.2 6478566.2 54.9 0 0 0\n500 435060.2 6478566.2 -440.1 495 10 0\n900 435160.2 "
        "6478566.2 -800 854.9 110 0\n"
    )
    track = read_track(Path("d.txt"), "ft")
    np.testing.assert_allclose(
        [track.measured, track.vertical], [[0, 500, 900], [-54.9, 440.1, 800]]
    )


def test_irap_and_opendtect_polygons_label_their_slices():
    write_segy("a.sgy", noise(8, 9, 30))
    level = np.c_[
        *map_position([100.7, 100.7, 103.2, 103.2], [200.6, 204.4, 204.4, 200.6]), np.full(4, -1020)
    ]
    np.savetxt("salt.pol", np.vstack([level, [999, 999, 999]]), "%.3f")
    vertical = np.c_[
        *map_position(np.full(4, 106), [201.6, 204.4, 204.4, 201.6]), [1.039, 1.039, 1.051, 1.051]
    ]
    Path("picks.dat").write_text(
        "".join(f'"soft mud"\t{x:.2f}\t{y:.2f}\t{z}\n' for x, y, z in vertical) + "\n"
    )
    run("define_training_data a.sgy --polygons salt.pol --polygons picks.dat")
    expected = np.zeros((8, 9, 30))
    expected[1:4, 1:5, 5], expected[6, 2:5, 10:13] = 1, 2
    np.testing.assert_array_equal(cube("training_mask_seisml.sgy"), expected)
    np.savetxt("draped.pol", level + np.outer([0, 9, 30, 9], [0, 0, 1]), "%.3f")
    refuse("define_training_data a.sgy --polygons draped.pol --project b", "does not lie on one")


def test_yaml_scalars_stay_text_and_merges_work():
    Path("y.yaml").write_text("a: &x {k: no, r: 10:50}\nb: {<<: *x, k: 007, n: ~}")
    assert read_yaml(Path("y.yaml"))["b"] == {"k": "007", "r": "10:50", "n": None}
