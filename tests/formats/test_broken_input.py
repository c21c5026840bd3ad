"""Damaged and hostile files get an InputError: no crash, hang or huge allocation.

SEISML_EXAMPLES sets how many mutations each reader gets.
"""

import io
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    invoke,
    noise,
    read_csv,
    read_points,
    refuse,
    run,
    write_attributes,
    write_las,
    write_segy,
)

from seisml import open_volume
from seisml.errors import InputError
from seisml.formats.horizons.reader import read_horizon
from seisml.formats.labels.label_table import read_label_table
from seisml.formats.labels.placing import polygons_on, positions_on
from seisml.formats.labels.polygons import read_polygons
from seisml.formats.labels.training import read_training
from seisml.formats.wells.depth_tables import read_time_depth, read_track
from seisml.formats.wells.las import read_las
from seisml.survey.horizon import levels_on

TOKENS = [
    b"",
    b" ",
    b"\n",
    b"-1",
    b"0",
    b"1e308",
    b"nan",
    b"99999999999",
    b'"',
    b",",
    b";",
    b"#",
    b"@",
    b"\xff",
    b"\0",
    b"=",
    b"[",
    b"*a",
    b".",
]
EDITS = st.lists(
    st.tuples(st.integers(0, 10**6), st.integers(0, 9), st.sampled_from(TOKENS)),
    min_size=1,
    max_size=4,
)
XY = "500914.58 6003415.06", "500925.41 6003421.31", "500902.08 6003436.71", "500912.91 6003442.96"
TEXTS = {
    "columns": "".join(f"{100 + n // 2} {200 + n % 2} {xy} 101{n}.5\n" for n, xy in enumerate(XY)),
    "scattered": "x,y,z\n" + "".join(f"{xy.replace(' ', ',')},101{n}\n" for n, xy in enumerate(XY)),
    "earthvision": "# Field: 1 x\n# Field: 4 column\n# Field: 5 row\n" + "".join(f"{xy} -1010 {n % 2} {n // 2}\n" for n, xy in enumerate(XY)),
    "zmap": "@a, GRID, 4\n15, 1e30, , 3, 1\n2, 2, 500000, 502000, 6003000, 6004000\n0,0,0\n@\n1010 "
    "1011\n1012 1013\n",
    "irap": "-996 2 2000 1000\n0 0 0 0\n2 0 500000 6003000\n0 0 0 0 0 0 0\n1010 1011 1012 1013\n",
    "charisma": "".join(f"INLINE : 100 XLINE : 20{n} {xy} 1010\n" for n, xy in enumerate(XY[:2])),
    "iesx": "PROFILE a TYPE 1 m ms\n  5.00914580E+05  6.00341506E+06  0 14  1010.62    200.00    "
    "200.00  200 3.4028235E+38 I    100 XX\nEOD\n",
    "training": "inline,crossline,z,group,a,facies\n100,200,1000,g,0.5,1\n100,201,1004,h,1.5,2\n",
    "time-depth": "MD,TWT\n0,0\n1000,900\n2000,1700\n",
    "track": "x y tvdss md\n1 2 0 10\n3 4 90 100\n",
    "polygons": "- &a {facies: a, inline: 100, points: [[200, 1000], [202, 1000], [201, "
    "1020]]}\n- *a\n",
    "map polygons": "".join(f"{xy} 1010\n" for xy in XY) + "999 999 999\n",
}  # fmt: skip


def placed_labels(path, grid):
    found = read_label_table(path)
    return (positions_on if found.rings is None else polygons_on)(found, grid)


READERS = {
    "training": lambda path, grid: (read_training(path).labels, read_points(path, grid)),
    "time-depth": lambda path, grid: read_time_depth(path, ""),
    "track": lambda path, grid: read_track(path, "m"),
    "polygons": lambda path, grid: read_polygons(path),
    "map polygons": placed_labels,
    "las": lambda path, grid: read_las(path, "GR"),
}


def edited(content, edits):
    for place, length, token in edits:
        at = place % (len(content) + 1)
        content = content[:at] + token + content[at + length :]
    return content


def succeeds_or_refuses(line):
    result = invoke(line, report=False)
    assert result.exit_code in (0, 2), result.output


@pytest.mark.parametrize("kind", [*TEXTS, "las"])
@given(edits=EDITS)
def test_fuzzed_text(kind, edits):
    grid = open_volume(write_segy("a.sgy", noise(3, 3, 9))).grid
    clean = write_las("w.las", [1, 2], {"GR": [3, 4]}).read_text() if kind == "las" else TEXTS[kind]
    Path("f.txt").write_bytes(edited(clean.encode(), edits))
    with suppress(InputError):
        READERS.get(kind, lambda path, grid: levels_on(read_horizon(path), grid))(
            Path("f.txt"), grid
        )
    succeeds_or_refuses("info f.txt")


BINARY_HEADER = [3216, 3220, 3224, 3228, 3254, 3268, 3272, 3500, 3504, 3506, 3520, 3528]
TRACE_HEADER = [
    3600 + 276 * trace + byte
    for trace in (0, 1, 8)
    for byte in (8, 20, 28, 36, 70, 108, 114, 116, 180, 188, 192, 214)
]


@given(
    edits=st.lists(
        st.tuples(st.sampled_from(BINARY_HEADER + TRACE_HEADER), st.binary(min_size=1, max_size=4)),
        max_size=6,
    ),
    cut=st.sampled_from([None, None, None, 3600, 3900, 5000]),
    revision=st.sampled_from([0, 512]),
)
def test_fuzzed_segy(edits, cut, revision):
    content = bytearray(
        write_segy("f.sgy", noise(3, 3, 9), binary={(3501, "H"): revision}).read_bytes()
    )
    for at, token in edits:
        content[at : at + len(token)] = token
    Path("f.sgy").write_bytes(content[:cut])
    succeeds_or_refuses("info f.sgy")
    succeeds_or_refuses("convert f.sgy out.sgy --overwrite --inlines 100:102 --crosslines 200:202")


@given(edits=EDITS, part=st.sampled_from(["f.H", "f.H", "f.H@@", "f.H@@@"]))
def test_fuzzed_sep(edits, part):
    run(f"convert {write_segy('a.sgy', noise(3, 3, 9))} f.H --overwrite")
    Path(part).write_bytes(edited(Path(part).read_bytes(), edits))
    succeeds_or_refuses("info f.H")
    succeeds_or_refuses("convert f.H out.H --overwrite --inlines 100:102 --crosslines 200:202")


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("models"))
        inputs = write_attributes(noise(3, 6, 6, 9))
        np.savetxt("t.txt", np.c_[noise(40, 3), np.arange(40) % 2 + 1], "%.3f %.3f %.3f %d")
        run(
            f"gtm3d {inputs} --latent-points 16 --basis-functions 4 --iterations 2 --training t.txt"
        )
        run(f"rfc3d {inputs} --trees 3 --training t.txt")
        for command in ("ica3d", "fsom --clusters 3", "ica_fusion --patch-size 3"):
            run(f"{command} {inputs}")
    return folder


@given(
    choice=st.integers(0, 10**6),
    value=st.sampled_from(
        [-1, 0, 3, 2**31 - 1, 1e300, np.nan, "short", "flat", "gone", "text", "bytes"]
    ),
    edits=EDITS,
)
@pytest.mark.parametrize("command", ["gtm3d", "rfc3d", "ica3d", "fsom", "ica_fusion"])
def test_fuzzed_models(models, command, choice, value, edits):
    path = models / f"{command}_model_seisml.npz"
    arrays = dict(np.load(path))
    name = sorted(arrays)[choice % len(arrays)]
    array = arrays.pop(name)
    if name == "metadata":
        arrays[name] = np.array(edited(str(array).encode(), edits).decode("latin-1"))
    elif isinstance(value, str):
        changed = {
            "short": np.atleast_1d(array)[:-1],
            "flat": array.ravel(),
            "text": array.astype(str),
            "bytes": array,
        }
        arrays |= {name: changed[value]} if value in changed else {}
    else:
        arrays[name] = array.astype(np.result_type(array, type(value)))
        arrays[name].flat[choice // 16 % array.size] = value
    np.savez("m.npz", **arrays)
    if value == "bytes":
        Path("m.npz").write_bytes(edited(path.read_bytes(), edits))
    succeeds_or_refuses(f"apply m.npz {models}/a.sgy {models}/b.sgy {models}/c.sgy --overwrite")


def test_models_cannot_run_code_or_claim_huge_arrays(models):
    np.savez("pickled.npz", metadata=np.array([{}], object))
    refuse("info pickled.npz", "not a seisml model")
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    )
    with zipfile.ZipFile("huge.npz", "w") as archive:
        archive.writestr("mean.npy", header.getvalue())
    refuse("info huge.npz", "shorter than its shape")
    arrays = dict(np.load(models / "rfc3d_model_seisml.npz"))
    np.savez(
        "new.npz",
        **arrays
        | {
            "metadata": str(arrays["metadata"]).replace(
                '"format_version": 3', '"format_version": 4'
            )
        },
    )
    refuse("info new.npz", "Upgrade seisml")
    arrays["nodes"][0, 1:] = 0
    np.savez("loop.npz", **arrays)
    refuse(f"apply loop.npz {models}/a.sgy {models}/b.sgy {models}/c.sgy", "trees are malformed")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000, "nest"),
        ("[" * 40 + "]" * 40, "nested more than 32"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 40)),
            "counting those of aliases",
        ),
        ("- !!python/object/apply:os.getcwd []", "is not allowed"),
        ("a: 1\na: 2", "line 2: 'a' is given twice"),
        ("&a [*a]", "refers to nothing"),
    ],
    ids=lambda text: text[:10],
)
def test_yaml_limits(text, message):
    Path("p.yaml").write_text(text)
    refuse("info p.yaml", message)


def test_wild_line_numbers_do_not_allocate_a_huge_grid():
    write_segy(
        "a.sgy", noise(3, 3, 9), inlines=[1, 2, 2_000_000], crosslines=[1, 2, 900_000], xy_bytes=()
    )
    refuse("info a.sgy --inline-byte 189:4 --crossline-byte 193:4", "not a survey's line numbers")


def test_names_stay_text_and_inside_the_output_folder():
    name = "=cmd|'<script>'!A1"
    write_segy("=a.sgy", noise(3, 3, 40))
    Path("p.csv").write_text(
        f"inline,crossline,z,facies\n100,200,1000,{name}\n100,200,1004,../../x\n"
    )
    run("define_training_data =a.sgy --points p.csv --out-dir out", report=True)
    assert (
        read_csv("out/training_seisml.csv")[0]["facies"] == "'" + name
        and "'=a" in read_csv("out/training_seisml.csv")[0]
    )
    assert read_training(Path("out/training_seisml.csv")).facies_names == {1: "../../x", 2: name}
    assert "<script>" not in Path("out/define_training_data_seisml.html").read_text()
    write_las("w.las", np.arange(1000, 1150), {"A/B": noise(150)})
    Path("td.txt").write_text("0 0\n2000 2000\n")
    run(
        "fsom =a.sgy --clusters 2 --well w.las --curve A/B --time-depth td.txt --well-position "
        "100,200 --out-dir out"
    )
    assert Path("out/fsom_A_B_seisml.sgy").exists()
