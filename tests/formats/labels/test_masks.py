from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import log, noise, read_csv, refuse, run, write_segy

from seisml import open_volume
from seisml.formats.volumes.zgy.library import openzgy

DEFINE = "define_training_data a.sgy --overwrite --labels"
SHAPE = 8, 12, 30
UNITS = np.digitize(np.tensordot([-0.4, -0.2, 1], np.indices(SHAPE), 1), [8, 18])  # from 0
ON_LINES = np.isin(np.indices(SHAPE)[0], [1, 6])


@pytest.fixture(autouse=True)
def survey(in_scratch_folder):
    write_segy("a.sgy", noise(*SHAPE))


def labels(name=int):
    """The label of every voxel, or -1."""
    found = np.full(SHAPE, -1)
    for r in read_csv("training_seisml.csv"):
        found[int(r["inline"]) - 100, int(r["crossline"]) - 200, (int(r["z"]) - 1000) // 4] = name(
            r["facies"]
        )
    return found


def warnings():
    return " ".join(log("define_training_data")["results"]["warnings"])


def test_a_complete_volume_that_counts_from_0_is_pointed_out():
    write_segy("m.sgy", UNITS)
    run(f"{DEFINE} m.sgy")
    assert f"0 is taken as unlabelled, on {(UNITS == 0).sum():,} voxels" in warnings()
    np.testing.assert_array_equal(labels(), np.where(UNITS, UNITS, -1))
    run(f"{DEFINE} m.sgy --mask-null none")
    np.testing.assert_array_equal(labels(), UNITS)
    run("run aaspi_define_training_data_seisml.out --overwrite")
    assert not warnings() and (labels() == UNITS).all()


@pytest.mark.parametrize("suffix", ["sgy", "npy"])
@pytest.mark.parametrize(
    ("null", "first"), [(0, 1), (255, 1), (255, 0), (-1, 0), (np.nan, 0), (-999, 1)]
)
def test_sparse_masks_with_any_null(suffix, null, first):
    mask = np.where(ON_LINES, UNITS + first, null).astype(np.float32)
    write_segy("m.sgy", mask), np.save("m.npy", mask)
    run(f"{DEFINE} m.{suffix}")
    np.testing.assert_array_equal(labels(), np.where(ON_LINES, UNITS + first, -1))
    assert ("255" in warnings()) == (null == 255) and (
        null == -999 or bool(warnings()) == (null == 255)
    )
    assert f"2: {(ON_LINES & (UNITS + first == 2)).sum()}" in run(f"info m.{suffix}")


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0), (1, 0, 2)])
def test_a_complete_array_in_any_order_keeps_its_class_0(order):
    np.savez_compressed("m.npz", labels=UNITS.transpose(order).astype("i1"), other=[1])
    run(f"{DEFINE} m.npz")
    assert (labels() == UNITS).all() and not warnings()


def test_pictures_of_lines():
    Image.fromarray(UNITS[2].T.astype("u1")).save("inline_102.png")
    palette = Image.fromarray(UNITS[:, 5].T.astype("u1")).convert("P")
    palette.putpalette([200, 0, 0, 0, 200, 0, 0, 0, 200]), palette.save("mask_XL205.png")
    Image.fromarray(UNITS[6].astype("u2")).save("il-106_labels.tif")
    run(f"{DEFINE} inline_102.png --labels mask_XL205.png --labels il-106_labels.tif")
    expected = np.full(SHAPE, -1)
    expected[[2, 6]], expected[:, 5] = UNITS[[2, 6]], UNITS[:, 5]
    assert (labels() == expected).all() and not warnings()


def test_pictures_in_color_in_black_and_white_and_with_strokes():
    colors = np.array([[255, 0, 0, 255], [0, 0, 255, 255], [9, 9, 9, 0]], "u1")
    Image.fromarray(colors[UNITS[2].T]).save("inline_102.png")
    run(f"{DEFINE} inline_102.png")
    found = labels(["rgb_ff0000", "rgb_0000ff"].index)[2]
    np.testing.assert_array_equal(found, np.where(UNITS[2] < 2, UNITS[2], -1))
    Image.fromarray((255 * (UNITS[2].T == 1)).astype("u1")).save("inline_102.png")
    run(f"{DEFINE} inline_102.png")
    np.testing.assert_array_equal(labels()[2], 255 * (UNITS[2] == 1))
    strokes = np.zeros(SHAPE[1:], "u1")
    strokes[:, 4], strokes[:, 20] = 1, 2
    Image.fromarray(strokes.T).save("inline_102.png")
    run(f"{DEFINE} inline_102.png")
    np.testing.assert_array_equal(labels()[2], np.where(strokes, strokes.astype(int), -1))


def test_a_picture_of_a_2d_line_is_named_for_it():
    values = noise(2, 20, 30)
    write_segy("north.sgy", values[:1], inlines=[1])
    write_segy("south.sgy", values[1:, :15], inlines=[90], crosslines=5000 + np.arange(15))
    Image.fromarray(np.repeat([[1], [2]], 15, 0).repeat(15, 1).astype("u1")).save("south_mask.png")
    run("define_training_data north.sgy south.sgy --labels south_mask.png")
    found = [
        np.float32(list(r.values())[4])
        for r in read_csv("training_seisml.csv")
        if r["facies"] == "2"
    ]
    np.testing.assert_array_equal(found, values[1, :15, 15:].ravel())


def test_an_ambiguous_orientation_is_refused():
    write_segy("square.sgy", noise(8, 8, 30))
    np.save("m.npy", UNITS[:, :8].swapaxes(0, 1) + 1)
    command = "define_training_data square.sgy --labels m.npy"
    refuse(command, "more than one way", "--mask-axes")
    run(f"{command} --mask-axes crossline,inline,z")
    np.testing.assert_array_equal(labels()[:, :8], UNITS[:, :8] + 1)


def test_bad_masks():
    np.save("short.npy", UNITS[..., 1:])
    refuse(f"{DEFINE} short.npy", "(8, 12, 29)", "30 (z)")
    np.save("amplitude.npy", noise(*SHAPE))
    refuse(f"{DEFINE} amplitude.npy", "not a facies mask")
    for name, phrase in (("line.png", "does not say which"), ("inline_2.png", "counted from 0")):
        Image.fromarray(UNITS[2].T.astype("u1")).save(name)
        refuse(f"{DEFINE} {name}", phrase)
    for name in ("short.npy", "line.png"):
        Path(name).write_bytes(Path(name).read_bytes()[:60])
        refuse(f"{DEFINE} {name}", "damaged or cut short")
    refuse("plot amplitude.npy", "an array or a picture")


def test_a_pickle_is_never_loaded():
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("loaded"),)

    np.save("m.npy", np.array([Trap()], object)), np.savez("m.npz", np.array([Trap()], object))
    for name in ("m.npy", "m.npz"):
        refuse(f"{DEFINE} {name}", "pickled")
    assert not Path("loaded").exists()


@pytest.mark.parametrize("top", [4, 100])
def test_an_8_bit_zgy_mask_holds_whole_numbers(top):
    api, mask = openzgy().api, np.where(ON_LINES, UNITS + 1, 0).astype("f4")
    layout = {"zstart": 1000, "zinc": 4, "annotstart": (100, 200), "annotinc": (1, 1)}
    with api.ZgyWriter(
        "m.zgy", size=SHAPE, datatype=api.SampleDataType.int8, datarange=(0, top), **layout
    ) as file:
        file.write((0, 0, 0), mask)
    np.testing.assert_array_equal(open_volume("m.zgy")[:], mask)
    run(f"{DEFINE} m.zgy")
    np.testing.assert_array_equal(labels(), np.where(ON_LINES, UNITS + 1, -1))
