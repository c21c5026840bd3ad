"""Volumes as arrays, and commands as functions."""

import logging
import runpy
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import segyio
import xarray
from support import cube, log, map_position, noise, run, same_bytes, write_attributes, write_segy

import seisml

VALUES = noise(6, 8, 20)


@pytest.fixture
def array():
    write_segy("a.sgy", VALUES, words={(233, "i4"): 1 + np.arange(48)})
    return seisml.open_volume("a.sgy").to_xarray()


def word(path, byte):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.attributes(byte)[:]


def test_the_array_has_the_surveys_coordinates(array):
    assert array.dims == ("inline", "crossline", "z") and array.z.units == "ms"
    assert np.array_equal(array.z, 1000 + 4 * np.arange(20))
    lines = np.meshgrid(100 + np.arange(6), 200 + np.arange(8), indexing="ij")
    np.testing.assert_allclose([array.x, array.y], map_position(*lines), atol=0.01, rtol=0)
    write_segy("bare.sgy", VALUES, xy_bytes=())
    assert set(seisml.open_volume("bare.sgy").to_xarray().coords) == set(array.dims)


@pytest.mark.parametrize(
    "key",
    [
        {},
        {"inline": 2, "crossline": -1, "z": 3},
        {"inline": slice(None, None, -2), "z": [7, 2, 2]},
        {"crossline": slice(3, 3)},
        {"inline": xarray.Variable("well", [4, 1]), "crossline": xarray.Variable("well", [0, 7])},
    ],
)
def test_selections_match_those_of_an_array_in_memory(array, key):
    xarray.testing.assert_equal(array.isel(key), array.copy(data=VALUES).isel(key))


def test_only_what_is_selected_is_read(array, monkeypatch):
    counts, kind = [], type(seisml.open_volume("a.sgy"))
    read = kind.read_traces
    monkeypatch.setattr(kind, "read_traces", lambda *a: counts.append(a[1].size) or read(*a))
    repr(array), (2 * array.chunk(inline=2)).sum("z")
    assert not any(counts)
    assert np.array_equal(array.sel(inline=[100, 105]), VALUES[[0, 5]]) and sum(counts) == 16


@pytest.mark.parametrize("extension", ["sgy", "H", "zgy", "zarr"])
def test_every_format_is_written_and_replaced_only_when_asked(array, extension):
    path = seisml.write_volume(f"out/b.{extension}", -VALUES, like="a.sgy")
    with pytest.raises(ValueError, match="already exists. Pass overwrite=True"):
        seisml.write_volume(path, VALUES, like="a.sgy")
    assert np.array_equal(seisml.open_volume(path)[:], -VALUES)
    part = array.sel(inline=slice(101, 104), z=slice(1008, 1040))
    seisml.write_volume(path, part, like="a.sgy", overwrite=True)
    back = seisml.open_volume(path).to_xarray()
    assert np.array_equal(back, VALUES[1:5, :, 2:11])
    for name in part.coords:
        np.testing.assert_allclose(back[name], part[name], atol=0.3, rtol=0)
    assert not list(Path("out").glob(".*"))


@pytest.mark.parametrize(
    ("change", "part"),
    [
        (lambda a: a.values.astype(float), np.s_[:, :, :]),
        (lambda a: xarray.DataArray(a.values), np.s_[:, :, :]),
        (lambda a: a.transpose("z", "inline", "crossline"), np.s_[:, :, :]),
        (lambda a: a[::-1, :, ::-1].chunk(inline=4, z=7).T, np.s_[:, :, :]),
        (lambda a: a.drop_vars(["inline", "z"])[:, 2:5], np.s_[:, 2:5, :]),
        (lambda a: a[1::2, 2::3, 3::2], np.s_[1::2, 2::3, 3::2]),
        (lambda a: a.sel(inline=103), np.s_[3:4, :, :]),
    ],
)
def test_an_array_lands_on_its_own_traces_with_their_headers(array, change, part):
    seisml.write_volume("b.sgy", change(array), like="a.sgy")
    assert np.array_equal(cube("b.sgy"), VALUES[part])
    for byte in (181, 185, 189, 193, 233):
        assert np.array_equal(
            word("b.sgy", byte), word("a.sgy", byte).reshape(6, 8)[part[:2]].ravel()
        )
    with segyio.open("b.sgy", ignore_geometry=True) as file:
        assert np.array_equal(file.samples, array.z[part[2]])


def test_no_data_is_written_as_zero_and_dead_traces_stay_dead(caplog):
    write_segy("a.sgy", VALUES, traces=np.arange(1, 48))
    values = np.ma.masked_array(VALUES.astype(float), np.zeros(VALUES.shape, bool))
    values[1, 1, :3], values[2, 2, 5] = (np.nan, np.inf, -np.inf), np.ma.masked
    seisml.write_volume("b.sgy", values, like=seisml.open_volume("a.sgy"))
    expected = VALUES.copy()
    expected[0, 0] = expected[1, 1, :3] = expected[2, 2, 5] = 0
    assert np.array_equal(cube("b.sgy"), expected) and word("b.sgy", 29)[:2].tolist() == [2, 1]
    assert "values on 1 traces that are missing or dead" in caplog.text


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (lambda a: a.values.T, r"shape \(20, 8, 6\), and a.sgy has \(6, 8, 20\)"),
        (lambda a: a.values * 1j, "real numbers"),
        (lambda a: a.values.astype(float) * 1e300, "Scale the array"),
        (lambda a: a.to_dataset(), "Dataset"),
        (lambda a: a.mean("z"), "dimensions"),
        (lambda a: a.assign_coords(inline=a.inline + 1), "inline 106, and a.sgy has 100 to 105"),
        (lambda a: a.assign_coords(z=a.z + 1), "z 1001"),
        (lambda a: a.assign_coords(z=a.z.assign_attrs(units="m")), "z is in m"),
        (lambda a: a[[0, 1, 3]], "evenly spaced"),
        (lambda a: a[:0], "no numbers"),
        (lambda a: a.drop_vars("z")[..., 1:], "length 19 along z"),
    ],
)
def test_an_array_that_does_not_fit_is_refused(array, change, phrase):
    with pytest.raises(ValueError, match=phrase):
        seisml.write_volume("b.sgy", change(array), like="a.sgy")
    assert list(Path().iterdir()) == [Path("a.sgy")]


def test_a_failure_leaves_the_old_file_and_the_source_is_never_replaced(array):
    Path("b.sgy").write_text("old")
    broken = array.chunk().data.map_blocks(lambda _: 1 / 0, meta=VALUES[:0, :0, :0])
    with pytest.raises(ZeroDivisionError):
        seisml.write_volume("b.sgy", broken, like="a.sgy", overwrite=True)
    with pytest.raises(ValueError, match="is the source of the headers"):
        seisml.write_volume("a.sgy", -VALUES, like="a.sgy", overwrite=True)
    assert Path("b.sgy").read_text() == "old" and len(list(Path().iterdir())) == 2


def test_a_lazy_array_is_never_whole_in_memory_and_each_chunk_is_computed_once(monkeypatch):
    monkeypatch.setattr("seisml.engine.blocks._QUICK_BYTES", 1_000_000)
    values, computed = noise(100, 40, 500), []
    like = seisml.open_volume(write_segy("a.sgy", values))
    lazy = like.to_xarray().chunk(inline=5).data
    lazy = lazy.map_blocks(lambda x: computed.append(1) or -x, meta=values[:0, :0, :0])
    seisml.write_volume("b.sgy", lazy, like=like)
    assert len(computed) == 20 and np.array_equal(cube("b.sgy"), -values)
    tracemalloc.start()
    seisml.write_volume("c.sgy", lazy, like=like)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 2


def test_a_call_writes_what_the_shell_does_and_returns_its_log():
    names = write_attributes(noise(3, 12, 14, 30))
    run(f"gtm3d {names} --iterations 3 --inlines 102: --decimate 1,2,2 --end 1100 --out-dir shell")
    options = {"iterations": np.int64(3), "inlines": (102, None), "decimate": np.array([1, 2, 2])}
    done = seisml.run("gtm3d", map(Path, names.split()), end=1100, report=False, **options)
    logged = log("gtm3d")
    assert done.results == logged["results"] and done.summary
    assert list(map(str, done.outputs[:-1])) == logged["outputs"]
    assert done.volumes and all(same_bytes(v, Path("shell", v.name)) for v in done.volumes)


def test_commands_without_a_log_of_their_own(array):
    assert seisml.run("info", "a.sgy").results["a.sgy"]["shape"] == [6, 8, 20]
    assert any("envelope" in line for line in seisml.run("attributes", list=True).summary)
    Path("flow.yaml").write_text("steps: [{name: c, command: convert, inputs: a.sgy, output: b.H}]")
    for _ in range(2):  # the second time, it is up to date
        done = seisml.run("run", "flow.yaml", set={"c.end": 1036})
        assert done.volumes == [Path("b.H").absolute()] and done.results["c"]["live_voxels"] == 480


def test_mistakes_are_value_errors(array):
    for phrase, command, inputs, options in [
        ("Did you mean gtm3d", "gtm", "a.sgy", {}),
        ("Did you mean clusters", "kmeans3d", "a.sgy", {"cluster": 3}),
        ("whole number", "kmeans3d", "a.sgy", {"clusters": 2.5}),
        ("does not exist", "smooth3d", "b.sgy", {}),
        ("cannot take a DataArray", "smooth3d", [array], {}),
    ]:
        with pytest.raises(ValueError, match=phrase):
            seisml.run(command, inputs, **options)


def test_calls_from_threads_keep_their_own_notes_whatever_the_logging(caplog):
    names = write_attributes(noise(2, 12, 14, 30)).split()
    caplog.set_level(logging.ERROR, "seisml")
    with ThreadPoolExecutor(2) as pool:
        calls = [
            pool.submit(seisml.run, "pca3d", names, decimate=[n] * 3, suffix=n, report=False)
            for n in (5, 1)
        ]
    assert ["is reduced to" in str(call.result().results["notes"]) for call in calls] == [
        True,
        False,
    ]


GUEST = """
import gc, logging, os, signal, sys, warnings
import matplotlib, numba, scipy.linalg, sklearn, threadpoolctl
import seisml

logging.basicConfig()
matplotlib.use("svg")
matplotlib.rcParams.update({"font.size": 20, "text.usetex": True})
signal.signal(signal.SIGTERM, lambda *_: None)
call = seisml.run

def state():
    loggers = [logging.getLogger(name) for name in ("", "seisml", "jax._src.xla_bridge")]
    return (
        [signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)],
        [(logger.level, logger.handlers[:], logger.propagate) for logger in loggers],
        dict(os.environ), gc.get_threshold(), gc.isenabled(), warnings.filters[:],
        {pool["filepath"]: pool["num_threads"] for pool in threadpoolctl.threadpool_info()},
        dict(matplotlib.rcParams), "matplotlib.pyplot" in sys.modules,
    )

before = state()
for _ in range(2):
    seisml.run("pca3d", ["a.sgy", "b.sgy"], overwrite=True)
    for old, new in zip(before, state()):
        assert old == new, (old, new)
"""


def test_a_call_leaves_the_process_as_it_was_and_prints_nothing():
    write_attributes(noise(2, 12, 14, 30))
    done = subprocess.run([sys.executable, "-c", GUEST], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert "data:image" in Path("pca3d_seisml.html").read_text()


def test_the_example_script(monkeypatch):
    write_segy("a.sgy", noise(12, 14, 40))
    monkeypatch.setattr(sys, "argv", ["", "a.sgy", "sure.sgy"])
    runpy.run_path(Path(__file__).parents[1] / "examples/segy_to_facies.py")
    facies, confidence = (
        cube(f"kmeans3d_{n}_seisml.sgy") for n in ("classification", "confidence")
    )
    assert np.array_equal(cube("sure.sgy"), facies * (confidence > 0.6))
    assert set(np.unique(cube("sure.sgy"))) == {0, 1, 2, 3, 4}
    assert seisml.open_volume("sure.sgy").is_categorical
