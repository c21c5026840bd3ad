"""The ensemble's interface, its cross-validation, and what it says of its own accuracy."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from earths import AGE, SHAPE, I, J, K, reflections, stroke, units, write_labels, write_survey
from support import cube, log, noise, run, write_segy

from seisml.learning.facies.models import MODELS
from seisml.learning.facies.models.base import TiledModel, line_of
from seisml.learning.facies.models.propagation import PropagationModel

TRUTH, LINES = units(AGE), (6, 24, 42)
FACIES = "facies amp.sgy --labels labels.csv --overwrite"
AUTO, PROPAGATION = f"{FACIES} --weights tiny.safetensors", f"{FACIES} --method carry"
CLASSES = "facies_classification_seisml.sgy"


@pytest.fixture(autouse=True)
def survey(in_scratch_folder, monkeypatch):
    write_survey(monkeypatch, LINES)


def results():
    return log("facies")["results"]


@dataclass(frozen=True)
class NearestMean(TiledModel):
    """The facies whose mean amplitude is nearest."""

    means: np.ndarray
    name, title = "mean", "the nearest mean"

    @classmethod
    def fit(cls, training, context):
        values, classes = [], []
        for section in training.sections:
            traces = section.labelled_traces
            values.append(context.survey.sections.without_holes(*section.line, traces).ravel())
            classes.append(section.classes(traces, 0).ravel())
        values, classes = np.concatenate(values), np.concatenate(classes)
        return cls(np.array([values[classes == c].mean() for c in range(context.survey.facies)]))

    def predict(self, survey, tile):
        traces = np.arange(tile.read[1].start, tile.read[1].stop)
        section = survey.sections.without_holes(survey.axis, line_of(tile, survey), traces)
        return -4 * np.square(section - self.means)[None]

    def to_arrays(self):
        return {"mean_means": self.means}

    @classmethod
    def from_arrays(cls, model, config):
        return cls(model.array("mean_means", len(model.facies)))


def only(monkeypatch, *kinds):
    for name in list(MODELS):
        monkeypatch.delitem(MODELS, name)
    for kind in (PropagationModel, *kinds):
        monkeypatch.setitem(MODELS, kind.name, kind)


def test_a_new_model_is_one_class_and_one_entry(monkeypatch):
    only(monkeypatch, NearestMean)
    truth = 1 + (noise(*SHAPE) > 0)  # which nothing but the amplitude itself can tell
    write_segy("amp.sgy", 2.0 * truth - 3 + 0.1 * noise(*SHAPE, seed=1))
    write_labels("labels.csv", truth, inlines=LINES)
    run(AUTO, report=True)
    methods = results()["methods"]
    assert methods["mean"]["held_out_accuracy"] > 0.99 > 0.6 > methods["carry"]["held_out_accuracy"]
    assert methods["mean"]["weight"] > 0.2 and (cube(CLASSES) == truth).mean() > 0.99
    run("apply facies_model_seisml.npz amp.sgy --out-dir again")
    np.testing.assert_array_equal(cube(f"again/{CLASSES}"), cube(CLASSES))


def test_a_model_that_adds_nothing_is_stopped_after_one_fold(monkeypatch):
    only(monkeypatch, NearestMean)
    run(AUTO)
    assert results()["methods"]["mean"] | {"held_out_accuracy": 0} == {
        "weight": 0,
        "held_out_accuracy": 0,
        "folds": 1,
    }
    assert results()["methods"]["carry"]["folds"] == 3


def test_no_held_out_label_reaches_a_model_or_its_prior(monkeypatch):
    """The lines' boundaries are unrelated, so only a leak could predict those of a held-out one."""
    seen = []

    class Prior(NearestMean):
        uses_prior = True

        @classmethod
        def fit(cls, training, context):
            held_out = {section.line for section, _ in context.held_out}
            seen.append((held_out, {section.line for section in training.sections}))
            return cls(np.zeros(4))

        def predict(self, survey, tile):
            if not survey.prior:
                return np.zeros((1, *SHAPE[1:], 4))
            traces = np.full(SHAPE[1], line_of(tile, survey)), np.arange(SHAPE[1])
            return survey.prior.at(*traces, SHAPE[2]).swapaxes(1, 2)[None]

    only(monkeypatch, Prior)
    write_labels("labels.csv", 1 + (TRUTH + I // 18) % 4, inlines=LINES)
    run(AUTO)
    assert all(method["held_out_accuracy"] < 0.2 for method in results()["methods"].values())
    assert all(
        not held_out & trained and len(held_out | trained) == 3 for held_out, trained in seen
    )
    assert results()["expected_accuracy"] < 0.5 and len(seen[0][0]) == 1


def test_the_network_earns_its_place_where_boundaries_leave_the_reflectors():
    """A bright body whose outline changes from line to line, across flat reflectors."""
    truth = 1 + (np.abs(K - 40 - 22 * np.sin(I / 5 + J / 30)) < 12)
    write_segy("amp.sgy", reflections(K * 1.0) * 0.3 + 1.5 * (truth == 2) * np.cos(1.2 * K))
    write_labels("labels.csv", truth, inlines=LINES)
    run(PROPAGATION)
    alone = (cube(CLASSES) == truth).mean()
    run(AUTO)
    assert (cube(CLASSES) == truth).mean() > 0.94 > 0.8 > alone
    assert results()["methods"]["network"]["weight"] > 0.3


@pytest.mark.parametrize(
    ("method", "least"), [("pretrained", 0.75), ("forest", 0.9), ("network", 0.9)]
)
def test_each_model_tells_textures_apart_that_depth_cannot(method, least):
    truth = 1 + ((J + I // 2) % 64 < 32)
    write_segy("amp.sgy", np.where(truth == 2, 2 * noise(*SHAPE), 0.5 * reflections(AGE)))
    write_labels("labels.csv", truth, inlines=LINES)
    run(f"{AUTO} --method {method}")
    assert (cube(CLASSES) == truth).mean() > least


@pytest.mark.parametrize("wander", [0, 1, 2.5])
def test_the_estimates_follow_the_true_accuracy(wander):
    drift = wander * np.cumsum(noise(48, 1, 1, seed=3), axis=0) * np.cos(J / 7 + I / 9)
    truth = units(AGE + drift, (25, 42, 48))
    write_labels("labels.csv", truth, inlines=(3, 17, 31, 45))
    said, found = run(PROPAGATION), cube(CLASSES)
    assert results()["expected_accuracy"] == pytest.approx((found == truth).mean(), abs=0.03)
    iou = {
        str(n): ((found == n) & (truth == n)).sum() / ((found == n) | (truth == n)).sum()
        for n in (1, 2, 3, 4)
    }
    assert results()["expected_iou"] == pytest.approx(iou, abs=0.1)
    assert said.index("Weakest facies: 3,") < said.index("Expected accuracy")
    assert "no label near" not in said


@pytest.mark.parametrize("labels", ["upper half", "time slice"])
def test_levels_with_no_labels_lower_the_estimate(labels):
    truth = units(AGE, np.arange(14, 80, 12))
    if labels == "upper half":
        write_labels("labels.csv", truth * (AGE < 38), inlines=LINES)
    else:
        write_labels("labels.csv", truth, levels=[30])
    assert "of the window has no label near it" in run(PROPAGATION)
    right, confidence = (cube(CLASSES) == truth).mean(), cube("facies_confidence_seisml.sgy")
    assert right < 0.6 and results()["expected_accuracy"] == pytest.approx(right, abs=0.12)
    assert confidence[AGE > 65].mean() < 0.5


@pytest.mark.parametrize(
    "added",
    [
        stroke(4, 15, 66, 20, 30),
        stroke(2, 8, 33, 0, 64),
        "- {facies: 3, z: 1200, stroke: [[102, 205], [104, 208]], width: 1}\n",
    ],
    ids=["a dab between lines", "a stroke beside a line", "a dab on a time slice"],
)
def test_one_more_correct_label_keeps_the_estimate_the_models_and_the_accuracy(added):
    run(AUTO)
    before, right = results(), (cube(CLASSES) == TRUTH).mean()
    Path("more.yaml").write_text(added)
    run(f"{AUTO} --labels more.yaml")
    assert results()["expected_accuracy"] == pytest.approx(before["expected_accuracy"], abs=0.01)
    assert results()["held_out"] == "whole lines" and results()["not_run"] == before["not_run"]
    assert (cube(CLASSES) == TRUTH).mean() > right - 0.002


def test_suggested_lines_are_never_labelled_or_beside_one():
    lines = range(1, 48, 9)
    write_labels("labels.csv", units(AGE + 6 * noise(48, 1, 1)), inlines=lines, crosslines=[30])
    run(PROPAGATION)
    assert results()["next_lines"]
    for [(kind, number)] in map(dict.items, results()["next_lines"]):
        assert np.abs(number % 100 - np.array(lines if kind == "inline" else [30])).min() > 3


def test_labels_outside_the_window_still_train():
    run(PROPAGATION)
    whole = cube(CLASSES)
    assert "left out" not in run(f"{PROPAGATION} --inlines 110:120 --start 1100")
    np.testing.assert_array_equal(cube(CLASSES), whole[10:21, :, 25:])


def test_fine_sampling_and_steep_dips_do_no_harm():
    rows, columns, levels = np.mgrid[:48, :64, :320]
    age = levels / 4 - 1.5 * (rows - 24) - 3 * np.sin(columns / 9)
    truth = units(age, np.arange(-30, 120, 14)) % 3 + 1
    write_segy("amp.sgy", reflections(age))
    write_labels("labels.csv", truth, inlines=LINES)
    assert "oversampled" in run(PROPAGATION)
    assert results()["configuration"]["decimation"] in (4, 5)
    assert (cube(CLASSES) == truth)[..., 80:240].mean() > 0.95


def test_labels_go_around_an_oblique_fault():
    """The fault's far side is labelled, but only far along the line."""
    is_thrown = J + 0.9 * I > 62
    age = AGE + 21 * is_thrown
    write_segy("amp.sgy", reflections(age))
    write_labels("labels.csv", units(age), inlines=[14])
    run(PROPAGATION)
    assert (cube(CLASSES) == units(age))[is_thrown & (I > 34) & (J < 46)].mean() > 0.75
