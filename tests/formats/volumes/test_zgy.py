"""ZGY files that OpenZGY wrote, and ours as OpenZGY and pyzgy read them."""

import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from support import cube, map_position, noise, refuse, run, same_bytes, write_segy

from seisml import open_volume, write_volume
from seisml.errors import InputError
from seisml.formats.volumes.bricks import layout
from seisml.formats.volumes.zgy.library import openzgy

api = openzgy().api
UNIT = api.UnitDimension
FOREIGN = Path(__file__).parent / "foreign"
VALUES = noise(10, 19, 21)
CORNERS = np.transpose(map_position([100, 118, 100, 118], [200, 200, 254, 254])).tolist()


def write_zgy(path="a.zgy", values=VALUES, **stated):
    settings = {
        "size": VALUES.shape, "bricksize": (8, 8, 8), "corners": CORNERS,
        "annotstart": (100, 200), "annotinc": (2, 3), "zstart": 1000, "zinc": 4,
        "zunitdim": UNIT.time, "zunitname": "ms", "zunitfactor": 0.001,
    }  # fmt: skip
    with api.ZgyWriter(path, **settings | stated) as file:
        file.write((0, 0, 0), values)
    return Path(path)


def level(path, lod=0):
    with api.ZgyReader(str(path)) as file:
        values = np.empty([-(-n // 2**lod) for n in file.size], np.float32)
        file.read((0, 0, 0), values, lod=lod)
    return values


@pytest.mark.parametrize("kind", ["int8", "int16", "float"])
def test_samples_and_positions_of_a_rotated_survey(kind):
    values = VALUES[:8].copy()  # the bricks of the last inlines are never written
    values[:, :8, :8], values[:, 8:16, :8] = -1.5, 0  # stored as one value each
    step = {"int8": 1 / 16, "int16": 1 / 4096, "float": 0}[kind]
    write_zgy(values=values, datatype=api.SampleDataType[kind], datarange=(-8, 8 - step))
    volume = open_volume("a.zgy")
    np.testing.assert_allclose(volume[:8], values, atol=step / 2, rtol=0)
    np.testing.assert_allclose(volume[:], level("a.zgy"), atol=1e-6)
    assert np.array_equal(volume[3:9:2, ::-3, 7:18], volume[:][3:9:2, ::-3, 7:18])
    run("convert a.zgy b.sgy")
    with segyio.open("b.sgy") as file:
        assert np.array_equal(file.ilines, range(100, 119, 2))
        assert np.array_equal(file.xlines, range(200, 255, 3))
        assert np.array_equal(file.samples, range(1000, 1084, 4))
        x, y, *lines = (file.attributes(byte)[:] for byte in (181, 185, 189, 193))
    np.testing.assert_allclose([x / 100, y / 100], map_position(*lines), atol=0.006, rtol=0)
    assert np.array_equal(cube("b.sgy"), volume[:])


def test_falling_line_numbers_keep_their_traces_and_places():
    write_zgy(annotstart=(118, 200), annotinc=(-2, 3), corners=[CORNERS[n] for n in (1, 0, 3, 2)])
    array = open_volume("a.zgy").to_xarray()
    assert np.array_equal(array, VALUES[::-1])
    np.testing.assert_allclose([array.x[0, 0], array.y[0, 0]], CORNERS[0], atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    ("domain", "name", "factor", "start", "step", "expected"),
    [
        ("time", "s", 1, 1.2, 0.002, (1200, 1202, "ms")),
        ("time", "ms", 1, 8, 2.7, (8, 10.7, "ms")),
        ("length", "m", 1, 2500, 5, (2500, 2505, "m")),
        ("length", "", 0.3048, -40, 10, (-40, -30, "ft")),
    ],
)
def test_vertical_axes(domain, name, factor, start, step, expected, caplog):
    write_zgy(zunitdim=UNIT[domain], zunitname=name, zunitfactor=factor, zstart=start, zinc=step)
    write_volume("b.zgy", VALUES, like="a.zgy")
    for volume in map(open_volume, ["a.zgy", "b.zgy"]):
        assert (*volume.z[:2], volume.z_unit) == expected
    with api.ZgyReader("b.zgy") as file:
        assert file.zunitdim == UNIT[domain]
        assert file.zinc * file.zunitfactor == pytest.approx(
            step * (factor if name != "ms" else 1e-3)
        )
    assert not caplog.text


def test_the_public_specimen_matches_its_segy_twin(specimens):
    ours, twin = (
        open_volume(specimens / f"zgy/small-8bit.{e}").to_xarray() for e in ("zgy", "sgy")
    )
    np.testing.assert_allclose(ours, cube(specimens / "zgy/small-8bit.sgy"), atol=1e-5)
    for name in twin.coords:
        np.testing.assert_allclose(ours[name], twin[name], atol=1e-6)


def test_a_line_reads_only_its_own_bytes(monkeypatch):
    volume, sizes, read = open_volume(write_zgy()), [], layout.read_into
    monkeypatch.setattr(layout, "read_into", lambda *a: sizes.append(a[1].nbytes) or read(*a))
    assert np.array_equal(volume[9], VALUES[9]) and 0 < sum(sizes) <= 4 * 19 * 24


def test_ours_has_true_corners_statistics_and_levels_of_detail():
    import pyzgy

    values = noise(6, 66, 130) + 3
    write_segy("a.sgy", values, inlines=100 + 2 * np.arange(6))
    assert "Warning" not in run("convert a.sgy a.zgy")
    assert np.array_equal(pyzgy.tools.cube("a.zgy"), values)
    with api.ZgyReader("a.zgy") as file:
        assert file.datatype == api.SampleDataType.float and file.nlods == 3
        assert (file.annotstart, file.annotinc) == ((100, 200), (2, 1))
        assert (file.zstart, file.zinc, file.hunitname) == (1000, 4, "m")
        corners = np.transpose(map_position([100, 110, 100, 110], [200, 200, 265, 265]))
        np.testing.assert_allclose(file.corners, corners, atol=0.005, rtol=0)
        exact, limits = values.astype(float), (values.min(), values.max())
        assert file.statistics == pytest.approx(
            (exact.size, exact.sum(), (exact**2).sum(), *limits)
        )
        assert file.datarange == limits == (file.histogram.min, file.histogram.max)
        half = np.ptp(exact) / 510  # the limits are the centers of the end bins
        counts = np.histogram(exact, 256, (exact.min() - half, exact.max() + half))[0]
        assert np.abs(file.histogram.bin - counts).max() <= 1
    for lod in (1, 2):
        step = 2**lod  # so amplitudes do not fade
        np.testing.assert_array_equal(level("a.zgy", lod), values[::step, ::step, ::step])
    run("convert a.sgy a.zgy --out-dir again --threads 3 --memory 1MB")
    assert same_bytes("a.zgy", "again/a.zgy")


@pytest.mark.parametrize("count", [1, 255])
def test_class_numbers_stay_exact_at_every_level(count):
    classes = np.random.default_rng(0).integers(1, count + 1, (3, 4, 140))
    write_volume("a.zgy", classes, like=write_segy("a.sgy", noise(3, 4, 140)), categorical=True)
    for step, lod in ((1, 0), (2, 1), (4, 2)):
        assert np.array_equal(level("a.zgy", lod), classes[::step, ::step, ::step])
    assert open_volume("a.zgy").is_categorical


@pytest.mark.parametrize(
    ("inlines", "kept"), [(1, "a line's two ends"), (10, "a survey's corners")]
)
def test_traces_off_the_regular_grid_draw_a_warning(inlines, kept):
    x = map_position(*np.mgrid[100 : 100 + inlines, 200:219])[0] + 6 * (np.arange(19) == 9)
    write_segy("a.sgy", VALUES[:inlines], words={(181, "i4"): np.rint(100 * x).ravel()})
    assert f"ZGY keeps only {kept}, which moves traces of a.zgy by up to 6 m" in run(
        "convert a.sgy a.zgy"
    )


def test_a_compressed_file_is_read():
    pytest.importorskip("zfpy")
    values = open_volume(FOREIGN / "compressed.zgy")[:]
    np.testing.assert_allclose(values.ravel(), np.sin(np.arange(960) / 7 + 1), atol=1e-3)


def test_without_zfpy_the_message_says_what_to_install_and_the_library_is_silent():
    write_zgy()
    script = "import sys; sys.modules['zfpy'] = None; from seisml.cli.main import main; main()"
    done = subprocess.run(
        [
            sys.executable,
            "-W",
            "always",
            "-c",
            script,
            "info",
            "--quiet",
            "a.zgy",
            FOREIGN / "compressed.zgy",
        ],
        capture_output=True,
        text=True,
    )
    [message] = done.stderr.splitlines()
    assert done.returncode == 2 and "compressed ZGY file. To read it: pip install zfpy" in message


def test_truncated_and_half_written_files_are_refused():
    whole = write_zgy().read_bytes()
    for content, phrase in [
        (whole[:-1], "is truncated"),
        (whole[: len(whole) // 2], "is truncated"),
        (whole[:200], "is truncated"),
        (whole[:5], "is truncated"),
        (bytes(4096) + whole[4096:], "half written"),
        (b"VCS" + whole[3:], "old ZGY compression"),
        (whole[:4] + struct.pack("<I", 9) + whole[8:], "version after 4"),
    ]:
        Path("b.zgy").write_bytes(content)
        refuse("convert b.zgy b.sgy", "b.zgy", phrase)
    with api.ZgyWriter("c.zgy", size=VALUES.shape, zinc=4) as unfinished:
        unfinished.write((0, 0, 0), VALUES)
        refuse("convert c.zgy c.sgy", "half written")


@given(st.integers(4, 345), st.binary(min_size=1, max_size=4))
def test_a_damaged_header_is_read_or_refused_with_a_message(offset, junk):
    whole = (Path("a.zgy") if Path("a.zgy").exists() else write_zgy()).read_bytes()
    Path("b.zgy").write_bytes(whole[:offset] + junk + whole[offset + len(junk) :])
    try:
        volume = open_volume("b.zgy")
    except InputError as error:
        assert "b.zgy" in str(error)
    else:
        assert volume[0].shape == volume.shape[1:] and np.isfinite(volume.z).all()
