"""Files of format version 2, which release 0.2.0 writes. They are never regenerated.

results.npz has every third inline and crossline of what the models gave.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from stored import restore
from support import cube, invoke, log, refuse, run, same_bytes

from seisml import open_volume

STORED = Path(__file__).parent / "format_v2"
LOGS = sorted(path.name for path in STORED.glob("*.out"))
FIRST_MODELS = {"rfc3d_model_seisml.npz", "facies_model_seisml.npz"}  # results in volumes.npz
MODELS = sorted({path.name for path in STORED.glob("*_model_*.npz")} - FIRST_MODELS)


@pytest.fixture(autouse=True)
def stored_files(in_scratch_folder):
    restore(STORED)


def test_the_stored_files_are_all_there():
    assert (len(LOGS), len(MODELS)) == (15, 13)


@pytest.mark.parametrize("suffix", ["zgy", "zarr"])
def test_volumes_open(suffix):
    for name, original in (("coherence", "coherence"), ("facies", "facies_classification_carry")):
        volume = open_volume(f"{name}.{suffix}")
        np.testing.assert_array_equal(volume[:], cube(f"{original}.sgy"))
        assert (volume.inlines[0], volume.crosslines[-1], volume.z[1]) == (100, 211, 1004)
        assert volume.z_unit == "ms" and volume.is_categorical == (name == "facies")
        assert volume.grid.bin_size() == pytest.approx((25, 12.5), abs=0.01)


@pytest.mark.parametrize("name", MODELS)
def test_every_kind_of_model_gives_its_stored_volumes(name):
    project = name.removesuffix(".npz").rpartition("_")[2]
    assert "Warning" not in run(f"apply {name} amplitude.sgy --project {project} --out-dir again")
    written = list(Path("again").glob("*.sgy"))
    assert written
    with np.load("results.npz") as stored:
        for path in written:
            assert (np.abs(cube(path)[::3, ::3] - stored[path.name]) < 0.02).mean() > 0.98, path


@pytest.mark.parametrize("name", LOGS)
def test_logs_repeat_their_runs_with_the_same_names(name):
    """A library is free to train another model from the same seed, so values are not compared."""
    stored = yaml.safe_load(Path(name).read_text())
    command, output = stored["command"], stored["parameters"].get("output")
    Path("again").mkdir()
    run(f"run {name} --set {f'output=again/{Path(output).name}' if output else 'out_dir=again'}")
    repeated = log(command, stored["parameters"]["project"], "again")
    assert set(stored["results"]) <= set(repeated["results"])
    for path in stored["outputs"]:
        assert Path("again", Path(path).name).exists()


def test_erasers_accepted_lines_and_colors_keep_their_meaning():
    run("define_training_data amplitude.sgy --polygons painted.yaml --project b")
    labels = cube("training_mask_b.sgy")
    assert (labels[1, :, 5] == 1).all() and labels[1, 3:8, 20].tolist() == [2, 2, 0, 2, 2]
    assert labels[10, 4, 9:14].tolist() == [1, 1, 2, 1, 0]
    run("apply facies_model_carry.npz amplitude.sgy --project b")
    assert same_bytes("facies_classification_b.alut", "facies_classification_carry.alut")


def test_a_stored_surface_is_a_horizon():
    facts = json.loads(invoke("info facies_top_shale_carry.txt --json", False).stdout)
    assert facts["kind"] == "horizon"


@pytest.mark.parametrize("name", ["rfc3d", "facies"])
def test_models_give_the_stored_results_from_amplitude(name):
    assert "Warning" not in run(f"apply {name}_model_seisml.npz amplitude.sgy")
    with np.load("volumes.npz") as stored:
        for kind in ("classification", "confidence"):
            found = open_volume(f"{name}_{kind}_seisml.sgy")[:]
            assert (np.abs(found - stored[f"{name}_{kind}"]) < 0.02).mean() > 0.98


def test_recipes_of_volumes_and_tables_are_read():
    for name in ("coherence.sgy", "coherence.H", "coherence.zgy", "coherence.zarr"):
        recipe = json.loads(invoke(f"info {name} --json", False).stdout)["recipe"]
        assert recipe == "coherence window_samples=5 coherence_traces=3"
    refuse("rfc3d coherence.H --training training_seisml.csv", "window_samples", "has 9")
    assert "Deriving 6 attributes" in run(
        "rfc3d amplitude.sgy --training training_seisml.csv --trees 5 --project b"
    )


def test_strokes_give_the_stored_table():
    run("define_training_data amplitude.sgy --polygons strokes.yaml --project b")
    ours, stored = (
        np.loadtxt(f"training_{tag}.csv", str, delimiter=",")[:, [0, 1, 2, -1]]
        for tag in ("b", "seisml")
    )
    np.testing.assert_array_equal(ours, stored)
