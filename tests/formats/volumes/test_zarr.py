"""Stores that xarray and MDIO wrote, and ours as xarray reads them."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray
import zarr
from support import map_position, noise, refuse, run, write_segy

from seisml import open_volume, write_volume

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # the libraries' own
FOREIGN = Path(__file__).parent / "foreign"
VALUES = noise(6, 8, 20)


def dataset(values=VALUES):
    lines = {"iline": 100 + np.arange(6), "xline": 200 + np.arange(8)}
    x, y = map_position(lines["iline"][:, None], lines["xline"])
    return xarray.Dataset(
        {"amplitude": (("iline", "xline", "twt"), values)},
        lines
        | {"twt": ("twt", 1 + 0.004 * np.arange(20), {"units": "s"})}
        | {"cdp_x": (("iline", "xline"), x), "cdp_y": (("iline", "xline"), y)},
    )


@pytest.fixture
def ours(monkeypatch):
    monkeypatch.setattr("seisml.formats.volumes.zarr.writer._CHUNK_TRACES", 16)
    monkeypatch.setattr("seisml.formats.volumes.zarr.writer._CHUNK_SAMPLES", 8)
    write_segy("a.sgy", VALUES, traces=np.arange(1, 48))
    run("convert a.sgy a.zarr")
    return Path("a.zarr")


def test_plain_xarray_opens_ours_and_we_open_its_copy(ours):
    opened, expected = xarray.open_zarr(ours), VALUES.copy()
    expected[0, 0] = 0
    assert list(opened) == ["data"] and opened.data.dims == ("inline", "crossline", "z")
    assert np.array_equal(opened.data, expected) and opened.live.sum() == 47
    assert np.array_equal(opened.z, range(1000, 1080, 4)) and opened.z.units == "ms"
    lines = np.meshgrid(opened.inline, opened.crossline, indexing="ij")
    assert np.array_equal(lines, np.mgrid[100:106, 200:208])
    np.testing.assert_allclose([opened.x, opened.y], map_position(*lines), atol=0.006, rtol=0)
    (2 * opened).drop_encoding().compute().to_zarr("copy.zarr")
    write_volume("b.sgy", 2 * opened.data, like=ours)
    for path in ("copy.zarr", "b.sgy"):
        assert np.array_equal(open_volume(path)[:], 2 * expected)


@pytest.mark.parametrize(
    ("change", "version", "encoding"),
    [
        (lambda d: d, 3, {"chunks": (4, 3, 7), "compressors": None}),
        (lambda d: d, 3, {"chunks": (2, 2, 10), "shards": (4, 4, 20)}),
        (lambda d: d.transpose("twt", "xline", "iline"), 3, {"chunks": (7, 3, 4)}),
        (lambda d: d.isel(iline=[5, 4, 3, 2, 1, 0], xline=[1, 0, *range(2, 8)]), 2, {}),
        (lambda d: d, 2, {"dtype": "i2", "scale_factor": 1 / 64, "_FillValue": -32768}),
        (lambda d: d, 3, {"dtype": "f8", "_FillValue": -999.25}),
    ],
)
def test_stores_that_xarray_wrote(change, version, encoding, monkeypatch, caplog):
    monkeypatch.setattr("seisml.formats.volumes.zarr.chunks._LEAST_VALUES", 1)
    values = np.rint(64 * VALUES) / 64
    values[2, 3, 4] = np.nan
    change(dataset(values)).to_zarr("a.zarr", zarr_format=version, encoding={"amplitude": encoding})
    array = open_volume("a.zarr").to_xarray()
    np.testing.assert_array_equal(array, values)
    np.testing.assert_array_equal(array[1:5, ::3, 6:15:2], values[1:5, ::3, 6:15:2])
    for part in np.s_[1:, 1:, 2:], np.s_[:4, :7, :19], np.s_[::-1], np.s_[:, ::-1], np.s_[2, 3]:
        np.testing.assert_array_equal(open_volume("a.zarr")[part], values[part])
    assert np.array_equal(array.z, range(1000, 1080, 4)) and not caplog.text
    np.testing.assert_allclose([array.x, array.y], [dataset().cdp_x, dataset().cdp_y], rtol=1e-12)


def test_a_store_that_mdio_wrote():
    """foreign/make.py says how. One of its four chunks has no live trace, and so no file."""
    made = runpy.run_path(FOREIGN / "make.py")
    assert "Warning" not in run(f"convert {FOREIGN}/poststack.mdio a.zarr")
    copy = xarray.open_zarr("a.zarr")
    assert np.array_equal(copy.data, made["VALUES"] * made["LIVE"][..., None])
    assert np.array_equal(copy.z, 1000 + 2.5 * np.arange(20))
    for name, key in [("inline", "INLINES"), ("crossline", "CROSSLINES"), ("live", "LIVE")]:
        assert np.array_equal(copy[name], made[key])
    np.testing.assert_allclose([copy.x, copy.y], [made["X"], made["Y"]], atol=1e-6, rtol=0)
    shutil.copytree(FOREIGN / "poststack.mdio", "cut.mdio")
    Path("cut.mdio/amplitude/c/1/0/0").unlink()
    refuse("convert cut.mdio b.sgy", "half written")


def test_a_store_of_ours_that_lacks_any_file_is_refused(ours):
    files = [file for file in ours.rglob("*") if file.is_file()]
    assert len(files) > 20
    for file in files:
        content = file.read_bytes()
        for damage in (file.unlink, lambda file=file: file.write_bytes(b"\1")):
            damage()
            with pytest.raises(ValueError, match="a.zarr.* half written"):
                open_volume(ours)
        file.write_bytes(content)


def test_a_foreign_store_that_was_cut_short():
    encoding = {"amplitude": {"chunks": (3, 8, 20)}}
    dataset().chunk(iline=3).to_zarr("none.zarr", compute=False)
    refuse("convert none.zarr a.sgy", "half written")
    dataset().to_zarr("a.zarr", encoding=encoding)
    chunk = Path("a.zarr/amplitude/c/1/0/0")
    chunk.write_bytes(chunk.read_bytes()[:-50])
    refuse("convert a.zarr a.sgy", "damaged or half written")
    chunk.unlink()
    assert "Warning: a.zarr: 1 of its 2 chunks of samples are missing" in run(
        "convert a.zarr a.sgy"
    )


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (lambda d: d.expand_dims(offset=2), "not a post-stack volume"),
        (lambda d: d.rename(iline="lat", xline="lon"), "amplitude (lat, lon, twt)"),
        (lambda d: d.assign(phase=d.amplitude), "several volumes: amplitude, phase"),
        (lambda d: d.drop_vars("iline"), "no array iline"),
        (lambda d: d.isel(twt=[0, 1, 3]), "even steps"),
    ],
)
def test_a_store_that_is_not_a_volume(change, phrase):
    change(dataset()).to_zarr("a.zarr")
    refuse("convert a.zarr a.sgy", phrase)


def test_bare_empty_and_pickled_stores():
    zarr.create_array("bare.zarr", data=VALUES)
    refuse("info bare.zarr", "bare Zarr array")
    Path("empty.zarr").mkdir()
    refuse("info empty.zarr", "not a Zarr store")
    dataset().to_zarr("a.zarr", zarr_format=2)
    described = Path("a.zarr/amplitude/.zarray")
    pickled = {"dtype": "|O", "filters": [{"id": "vlen-utf8"}], "compressor": {"id": "pickle"}}
    described.write_text(
        json.dumps(json.loads(described.read_text()) | pickled | {"fill_value": ""})
    )
    refuse("info a.zarr", "is pickled")


def test_overwrite_replaces_a_volume_and_no_other_folder(ours):
    for name, extra in [("notes.zarr", "notes.txt"), ("deep.zarr", "data/notes.txt")]:
        shutil.copytree(ours, name)
        Path(name, extra).write_text("mine")
    dataset().assign(data=dataset().amplitude).to_zarr("two.zarr")
    dataset().mean("twt").to_zarr("map.zarr")
    for name in ("thesis.zarr", "thesis.zgy"):
        Path(name).mkdir()
        Path(name, "1").write_text("mine")
    shutil.copytree(ours, "store.sgy")
    before = set(Path().glob("*/**/*"))
    for name in {path.parts[0] for path in before} - {"a.zarr"}:
        refuse(f"convert a.sgy {name} --overwrite", f"{name} is a folder")
        with pytest.raises(ValueError, match="is a folder"):
            write_volume(name, VALUES, like="a.sgy", overwrite=True)
    refuse("convert a.zarr a.zarr --overwrite", "never overwritten")
    refuse("convert a.sgy a.zarr", "already exists")
    assert set(Path().glob("*/**/*")) == before
    run("convert a.sgy a.zarr --inlines 101 --end 1008 --overwrite")
    assert np.array_equal(xarray.open_zarr(ours).data, VALUES[1:2, :, :3])
    assert len(list(ours.glob("data/c*"))) == 1
