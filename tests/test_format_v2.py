"""Files that added recipes, strokes and the facies model. They are never regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import invoke, refuse, run

from seisml import open_volume


@pytest.fixture(autouse=True)
def stored_files(in_scratch_folder):
    shutil.copytree(Path(__file__).parent / "format_v2", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("name", ["rfc3d", "facies"])
def test_models_give_the_stored_results_from_amplitude(name):
    assert "Warning" not in run(f"apply {name}_model_seisml.npz amplitude.sgy")
    with np.load("volumes.npz") as stored:
        for kind in ("classification", "confidence"):
            found = open_volume(f"{name}_{kind}_seisml.sgy")[:]
            assert (np.abs(found - stored[f"{name}_{kind}"]) < 0.02).mean() > 0.98


def test_recipes_of_volumes_and_tables_are_read():
    for name in ("coherence.sgy", "coherence.H"):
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
