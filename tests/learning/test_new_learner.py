"""A learner with no code but its own method gets all that the pipelines offer."""

import importlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from earths import write_labels
from scipy.ndimage import uniform_filter1d
from sklearn.neighbors import NearestCentroid
from support import (
    cube,
    invoke,
    log,
    noise,
    refuse,
    run,
    same_bytes,
    write_attributes,
    write_horizon,
)

import seisml.programs
from seisml.engine.tasks import WriteJob
from seisml.learning.learner import LEARNERS
from seisml.options.commands import COMMANDS

FOLDER = str(Path(__file__).with_name("example"))
TRUTH = np.broadcast_to(1 + (np.arange(24)[:, None] // 4 + np.arange(20) // 10) % 3, (16, 24, 20))
VALUES = noise(2, *TRUTH.shape) + 4.0 * np.array([TRUTH == 1, TRUTH == 2])
COMMAND = "centroid3d a.sgy b.sgy --training training_seisml.csv"
RESULT = "centroid3d_classification_seisml.sgy"


def write_points(path, inlines):
    write_labels(path, TRUTH, inlines=inlines)


@pytest.fixture(autouse=True)
def program(in_scratch_folder, monkeypatch):
    """As if the file lay in programs/, and its options were listed among the commands."""
    monkeypatch.setattr(seisml.programs, "__path__", [*seisml.programs.__path__, FOLDER])
    module = importlib.import_module("seisml.programs.centroid3d")
    monkeypatch.setitem(COMMANDS, "centroid3d", module.CentroidOptions)
    write_attributes(VALUES)
    write_points("train.csv", [0, 2, 4])
    run("define_training_data a.sgy b.sgy --points train.csv")
    return module


def nearest_centroid(inlines):
    """Fitted on those inlines, with the scaling of all three."""
    rows = np.moveaxis(VALUES, 0, -1)
    labelled = rows[[0, 2, 4]].reshape(-1, 2)
    rows = (rows - labelled.mean(axis=0)) / labelled.std(axis=0)
    peer = NearestCentroid().fit(rows[inlines].reshape(-1, 2), TRUTH[inlines].ravel())
    return peer.predict(rows.reshape(-1, 2)).reshape(TRUTH.shape)


def test_validation_check_model_and_report(program):
    assert len(Path(program.__file__).read_text().splitlines()) < 60
    write_points("check.csv", [12])
    run(f"{COMMAND} --check check.csv --write-probabilities", report=True)
    expected, results = nearest_centroid([0, 2, 4]), log("centroid3d")["results"]
    np.testing.assert_array_equal(cube(RESULT), expected)
    assert results["check"]["accuracy"] == pytest.approx((expected == TRUTH)[12].mean())
    held_out = [
        (nearest_centroid([n for n in (0, 2, 4) if n != out]) == TRUTH)[out] for out in (0, 2, 4)
    ]
    assert results["blocked_accuracy"] == pytest.approx(np.mean(held_out))
    report = Path("centroid3d_seisml.html").read_text()
    assert all(
        f"<h2>{title}" in report for title in ("Facies", "Confidence", "Check", "Cross-validation")
    )
    run("apply centroid3d_model_seisml.npz b.sgy a.sgy --out-dir again")
    for name in (RESULT, "centroid3d_confidence_seisml.sgy", "centroid3d_probability_3_seisml.sgy"):
        np.testing.assert_array_equal(cube(f"again/{name}"), cube(name))


def test_a_model_of_no_known_learner_is_refused(monkeypatch):
    run(COMMAND)
    monkeypatch.delitem(LEARNERS, "centroid3d")
    refuse(
        "apply centroid3d_model_seisml.npz a.sgy b.sgy --out-dir .", "no command named 'centroid3d'"
    )


def test_windows():
    write_horizon("top.txt", np.full((16, 24), 1020.0))
    run(f"{COMMAND} --inlines 103:107 --end 1060 --upper-horizon top.txt")
    expected = nearest_centroid([0, 2, 4])[3:8, :, :16] * (np.arange(16) >= 5)
    np.testing.assert_array_equal(cube(RESULT), expected)


def test_resuming(monkeypatch):
    write, boxes = WriteJob.__call__, []

    def interrupted_once(job, box):
        boxes.append(box)
        if len(boxes) == 4:
            raise KeyboardInterrupt
        return write(job, box)

    monkeypatch.setattr(WriteJob, "__call__", interrupted_once)
    line = f"{COMMAND} --threads 1 --memory 400kB"
    assert invoke(line, report=False).exit_code == 130 and not Path(RESULT).exists()
    assert "Resuming: 3 of" in run(f"{line} --resume")
    assert boxes.count(boxes[0]) == 1
    np.testing.assert_array_equal(cube(RESULT), nearest_centroid([0, 2, 4]))


def test_dask(cluster):
    def install(folder):
        importlib.import_module("seisml.programs").__path__.append(folder)

    with Client(cluster[0]) as client:
        client.run(install, FOLDER)
    run(COMMAND)
    assert "2 Dask workers" in run(
        f"{COMMAND} --out-dir remote --memory 1MB --scheduler {cluster[0]}"
    )
    assert same_bytes(RESULT, f"remote/{RESULT}")


def test_a_learner_may_see_a_neighborhood(program, monkeypatch):
    @dataclass(frozen=True)
    class Blurred(program.Centroids):
        halo = (1, 0)

        def features(self, block, model):
            blurred = uniform_filter1d(block.values, 3, axis=1)[(slice(None), *block.core)]
            return ((blurred[:, block.live].T - model.mean) / model.scale).T

    monkeypatch.setattr(program, "Centroids", Blurred)
    run(COMMAND)
    run(f"{COMMAND} --out-dir small --memory 100kB")
    assert same_bytes(RESULT, f"small/{RESULT}")
    assert (cube(RESULT) != TRUTH).sum() < (nearest_centroid([0, 2, 4]) != TRUTH).sum() / 4
