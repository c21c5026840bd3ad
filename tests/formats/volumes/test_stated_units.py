"""What other programs state about a Zarr or ZGY volume, and what we state for them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import segyio
import xarray as xr
from support import log, map_position, noise, refuse, run, write_segy

from seisml import open_volume, write_volume
from seisml.formats.volumes.zgy.library import openzgy

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
VALUES = noise(6, 8, 20)
X, Y = map_position(*np.meshgrid(100 + np.arange(6), 200 + np.arange(8), indexing="ij"))
ON = "iline", "xline"


def dataset(name="twt", levels=None, **attributes):
    levels = 800.0 + 4 * np.arange(20) if levels is None else levels
    return xr.Dataset(
        {"data": ((*ON, name), VALUES), "cdp_x": (ON, X), "cdp_y": (ON, Y)},
        {
            "iline": 100 + np.arange(6),
            "xline": 200 + np.arange(8),
            name: (name, levels, attributes),
        },
    )


def facts(store=None, flags="", path="a.zarr"):
    if store is not None:
        store.to_zarr(path, mode="w")
    return json.loads(run(f"info {path} --json {flags}").splitlines()[-1])


def test_segysak_leaves_its_coordinates_unscaled():
    raw = dataset().assign(cdp_x=(ON, np.rint(100 * X)), cdp_y=(ON, np.rint(100 * Y)))
    for store, is_scaled in ((raw, False), (dataset(), True)):
        found = facts(
            store.assign_attrs(seisnc=json.dumps({"coord_scalar": -100, "coord_scaled": is_scaled}))
        )
        assert found["x"] == pytest.approx([X.min(), X.max()], abs=0.02) and not found["warnings"]
    assert facts(raw, "--coordinate-scalar -100")["y"] == pytest.approx(
        [Y.min(), Y.max()], abs=0.02
    )


def test_levels_as_xarray_decodes_them():
    delta = (800_000 + 2500 * np.arange(20)).astype("m8[us]").astype("m8[ns]")
    assert facts(dataset(levels=delta))["z"] == [800, 847.5, 2.5]
    packed = dataset(units="ms")
    packed.twt.encoding = {
        "dtype": "i2",
        "scale_factor": 0.5,
        "add_offset": 100.0,
        "_FillValue": -1,
    }
    assert facts(packed)["z"] == [800, 876, 4]
    found = facts(dataset(units="s"))
    assert found["z"] == [800, 876, 4] and "not credible" in found["warnings"][0]
    rounded = dataset(levels=(2.5 * np.arange(20)).astype(int))
    assert facts(rounded, "--sample-interval 2.5ms")["z"] == [0, 47.5, 2.5]


@pytest.mark.parametrize("order", [1, -1])
def test_elevations_are_turned_into_depths(order):
    store = dataset("z", -(2000.0 + 5 * np.arange(20)), positive="up", units="m")
    store.isel(z=slice(None, None, order)).to_zarr(
        "a.zarr", encoding={"data": {"chunks": (3, 8, 7)}}
    )
    volume = open_volume("a.zarr")
    assert volume.z[[0, -1]].tolist() == [2000, 2095]
    np.testing.assert_array_equal(volume[:, :, 2:], VALUES[..., 2:])


def test_the_map_unit_is_stated_noted_or_given():
    found = facts(dataset("depth").assign_attrs(measurement_system="ft"))
    assert (found["z_unit"], found["map_unit"]) == ("ft", "ft")
    assert facts(dataset())["map_unit"] == "m" and "--map-unit" in run("info a.zarr")
    write_zgy(
        corners=np.c_[X[[0, -1, 0, -1], [0, 0, -1, -1]], Y[[0, -1, 0, -1], [0, 0, -1, -1]]].tolist()
    )
    write_segy("a.sgy", VALUES)
    for path in ("a.zarr", "a.zgy", "a.sgy"):
        assert "--map-unit overrides" in run(f"info {path}")
        assert facts(None, "--map-unit ft", path)["map_unit"] == "ft"


def test_one_selected_line_keeps_its_number():
    found = facts(dataset().sel(iline=103))
    assert (found["inlines"][0], found["shape"]) == (103, [1, 8, 20])
    found = facts(dataset().sel(xline=205))
    assert (found["crosslines"][0], found["shape"]) == (205, [6, 1, 20])
    np.testing.assert_array_equal(open_volume("a.zarr")[:, 0], VALUES[:, 5])


def test_a_huge_chunk_is_named():
    dataset().to_zarr("a.zarr", consolidated=False)
    described = json.loads(Path("a.zarr/data/zarr.json").read_text())
    described["chunk_grid"]["configuration"]["chunk_shape"] = [2000, 2000, 1000]
    Path("a.zarr/data/zarr.json").write_text(json.dumps(described))
    refuse("info a.zarr", "16.0 GB", "2000 x 2000 x 1000")


def test_headers_as_mdio_1_2_describes_them():
    shutil.copytree(Path(__file__).parent / "foreign/poststack.mdio", "a.mdio")
    described = json.loads(Path("a.mdio/headers/zarr.json").read_text())
    fields = described["data_type"]["configuration"]["fields"]
    described["data_type"] = {
        "name": "struct",
        "configuration": {"fields": [{"name": n, "data_type": t} for n, t in fields]},
    }
    described["fill_value"] = {name: 0 for name, _ in fields}
    Path("a.mdio/headers/zarr.json").write_text(json.dumps(described))
    assert open_volume("a.mdio").z[:2].tolist() == [1000, 1002.5]


def write_zgy(**settings):
    layout = {"zinc": 4, "annotstart": (100, 200), "annotinc": (1, 1)} | settings
    with openzgy().api.ZgyWriter("a.zgy", size=VALUES.shape, **layout) as file:
        file.write((0, 0, 0), VALUES)


@pytest.mark.parametrize(
    ("dimension", "name", "factor", "step", "expected"),
    [
        ("length", "m", 0.3048, 4, (4, "ft")),
        ("length", "ft", 1, 4, (4, "m")),
        ("unknown", "m", 0.3048, 4, (4, "ft")),
        ("time", "ms", 1, 0.004, (4, "ms")),
        ("time", "s", 0.001, 4, (4, "ms")),
        ("time", "ms", 1e-6, 4000, (4, "ms")),
    ],
)
def test_a_zgy_factor_wins_over_the_units_name(dimension, name, factor, step, expected):
    write_zgy(
        zunitdim=openzgy().api.UnitDimension[dimension],
        zunitname=name,
        zunitfactor=factor,
        zinc=step,
    )
    found = facts(path="a.zgy")
    assert (found["z"][2], found["z_unit"]) == expected and "The factor is used" in found[
        "warnings"
    ][0]


@pytest.mark.parametrize("form", ["segy", "sep", "zarr", "zgy"])
def test_a_recipe_holds_only_for_the_samples_that_it_was_written_with(form):
    write_segy("a.sgy", VALUES)
    run(f"attributes a.sgy --attribute envelope --format {form}")
    path = log("attributes")["outputs"][0]
    assert open_volume(path).recipe
    if form == "zarr":
        store = xr.open_zarr(path).load().drop_encoding()
        store.to_zarr("same.zarr")
        assert open_volume("same.zarr").recipe
        store.data.values **= 2
        store.to_zarr(path := "edited.zarr")
    elif form == "segy":
        with segyio.open(path, "r+") as file:
            file.trace[5] = 2 * file.trace[5]
    else:
        samples = np.memmap(path + "@" * (form == "sep"), "u4")
        samples[3 + (form == "zgy") * 64**3] ^= 256
        samples.flush()
    assert open_volume(path).recipe is None and "has been edited" in run(f"info {path}")


def test_values_that_a_volume_cannot_hold_are_refused():
    write_segy("a.sgy", VALUES)
    for value, is_categorical in ((1.5, True), (-2, True), (1e300, False), (1e30, False)):
        with pytest.raises(ValueError, match="The array holds"):
            write_volume("b.sgy", np.full(VALUES.shape, value), "a.sgy", categorical=is_categorical)
    assert not Path("b.sgy").exists()


def test_zgy_with_no_coordinates_draws_a_warning():
    write_segy("a.sgy", VALUES, xy_bytes=())
    assert "every x and y in its ZGY files is 0" in run("convert a.sgy b.zgy")
