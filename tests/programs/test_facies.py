from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from earths import (
    AGE,
    SHAPE,
    I,
    J,
    K,
    copied,
    reflections,
    units,
    write_labels,
    write_survey,
)
from support import (
    cube,
    invoke,
    log,
    noise,
    refuse,
    run,
    same_bytes,
    write_horizon,
    write_las,
    write_segy,
)

from seisml.engine.tasks import WriteJob
from seisml.learning.facies.config import EFFORTS
from seisml.learning.facies.models.network import NetworkModel
from seisml.methods.network.training import TrainingSettings

TRUTH, AMPLITUDE, LINES = units(AGE), reflections(AGE), (6, 24, 42)
FACIES = "facies amp.sgy --labels labels.csv"
AUTO, PROPAGATION = f"{FACIES} --weights tiny.safetensors", f"{FACIES} --method carry"
CLASSES, CONFIDENCE, MODEL = (
    "facies_classification_seisml.sgy",
    "facies_confidence_seisml.sgy",
    "facies_model_seisml.npz",
)


@pytest.fixture(autouse=True)
def survey(in_scratch_folder, monkeypatch):
    write_survey(monkeypatch, LINES)


def configure(monkeypatch, **groups):
    config = EFFORTS["normal"]
    changed = {name: replace(getattr(config, name), **values) for name, values in groups.items()}
    monkeypatch.setitem(EFFORTS, "normal", replace(config, **changed))


def accuracy(truth=TRUTH, folder="."):
    return (cube(Path(folder, CLASSES)) == truth).mean()


def test_end_to_end():
    write_labels("labels.csv", TRUTH, inlines=LINES, names=["", "a top", "b <i>", "c/d", "e"])
    write_labels("check.csv", TRUTH, crosslines=[30], names=["", "a top", "b <i>", "c/d", "e"])
    run(f"{AUTO} --check check.csv --write-probabilities --write-surfaces", report=True)
    results, confidence = log("facies")["results"], cube(CONFIDENCE)
    assert accuracy() > 0.98 > 0.96 > (copied(TRUTH, LINES) == TRUTH).mean()
    assert results["expected_accuracy"] == pytest.approx(accuracy(), abs=0.02)
    assert confidence.mean() == pytest.approx(accuracy(), abs=0.02)
    assert results["check"]["accuracy"] == pytest.approx((cube(CLASSES) == TRUTH)[:, 30].mean())
    assert list(results["methods"]) == ["carry", "pretrained", "network"] and list(
        results["not_run"]
    ) == ["forest"]
    shares = np.array([cube(f"facies_probability_{n}_seisml.sgy") for n in (1, 2, 3, 4)])
    np.testing.assert_allclose(shares.sum(axis=0), 1, atol=1e-5)
    np.testing.assert_array_equal(shares.max(axis=0), confidence)
    assert list(results["surfaces"]) == ["b <i>", "c/d", "e"]
    top = np.loadtxt("facies_top_c_d_seisml.txt")[:, 4].reshape(SHAPE[:2])
    assert np.abs(top - (1000 + 4 * (42 + K - AGE)[..., 0])).mean() < 2
    run("plot amp.sgy --horizon facies_top_c_d_seisml.txt")
    report = Path("facies_seisml.html").read_text()
    assert "<i>" not in report and report.count("<img") >= 9 and "Where to label next" in report


@pytest.mark.parametrize(
    ("method", "least"), [("carry", 0.98), ("network", 0.93), ("pretrained", 0.8), ("forest", 0.95)]
)
def test_each_method_maps_alike_whatever_the_blocks_threads_window_or_executor(
    method, least, cluster, monkeypatch
):
    run(f"{AUTO} --method {method}")
    assert accuracy() > least and list(log("facies")["results"]["methods"]) == [method]
    Path("tiny.safetensors").unlink()
    for n, flags in enumerate(("--threads 1 --memory 20MB", f"--scheduler {cluster[0]}")):
        assert "Warning: amp is not" not in run(f"apply {MODEL} amp.sgy {flags} --out-dir {n}")
        np.testing.assert_array_equal(cube(f"{n}/{CONFIDENCE}"), cube(CONFIDENCE))
    run(f"apply {MODEL} amp.sgy --inlines 111:115 --crosslines 233:240 --start 1100 --out-dir crop")
    np.testing.assert_array_equal(cube(f"crop/{CONFIDENCE}"), cube(CONFIDENCE)[11:16, 33:41, 25:])


@pytest.mark.parametrize(
    ("method", "least"), [("carry", 0.98), ("network", 0.93), ("pretrained", 0.8)]
)
def test_wide_sections_are_cut_into_tiles(method, least, monkeypatch):
    configure(
        monkeypatch,
        paths={"strip": 24, "halo": 8},
        network={"tile": 24, "halo": 16},
        encoder={"tile": (2, 3), "halo": (1, 1)},
    )
    run(f"{AUTO} --method {method}")
    assert accuracy() > least
    run(f"apply {MODEL} amp.sgy --inlines 130:131 --crosslines 250:251 --out-dir crop")
    np.testing.assert_array_equal(cube(f"crop/{CONFIDENCE}"), cube(CONFIDENCE)[30:32, 50:52])


def test_it_names_a_facies_that_could_not_be_held_out():
    assert "does not cover" not in run(f"{AUTO} --method network")
    truth = TRUTH.copy()
    truth[LINES[0], 10:30, 5:15] = 5
    write_labels("labels.csv", truth, inlines=LINES, names=["", *"abcd", "lens"])
    assert "does not cover lens," in run(f"{AUTO} --method network --overwrite")


def test_a_rerun_gives_the_same_bytes_and_resuming_does_not_train_again(monkeypatch):
    Path("flow.yaml").write_text(
        "steps: [{command: facies, inputs: [amp.sgy], labels: [labels.csv], weights: tiny.safetensors, out_dir: whole, report: false}]"
    )
    run("run flow.yaml")

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(WriteJob, "__call__", interrupt)
        assert invoke(AUTO, report=False).exit_code == 130
    monkeypatch.setattr(NetworkModel, "fit", interrupt)
    assert "network method is already trained" in run(f"{AUTO} --resume")
    assert same_bytes(CONFIDENCE, f"whole/{CONFIDENCE}") and same_bytes(MODEL, f"whole/{MODEL}")
    assert not list(Path().glob(".seisml-partial*"))


def test_another_survey_gets_the_parts_that_transfer():
    run(AUTO)
    write_segy("loud.sgy", 1000 * AMPLITUDE)
    assert "is not the training survey" not in run(f"apply {MODEL} loud.sgy --out-dir loud")
    assert accuracy(cube(CLASSES), "loud") > 0.999
    write_segy("other.sgy", AMPLITUDE[::-1, ::-1])
    assert "no labels are propagated" in run(f"apply {MODEL} other.sgy --out-dir other")
    assert accuracy(TRUTH[::-1, ::-1], "other") > 0.85
    run(f"{PROPAGATION} --project c")
    refuse("apply facies_model_c.npz other.sgy --project d", "only propagates labels")


@pytest.mark.parametrize("dip", [0, 0.05, 1])
def test_thin_units_and_one_line_are_no_worse_than_copying(dip):
    age = K + dip * (AGE - K)
    truth = units(age, np.arange(8, 80, 5.13)) % 5 + 1
    write_segy("amp.sgy", reflections(age))
    write_labels("labels.csv", truth, inlines=[10])
    run(AUTO)
    assert accuracy(truth) >= (truth[10] == truth).mean() - 0.001 and accuracy(truth) > 0.85
    assert "overfit" in log("facies")["results"]["not_run"]["network"]


def test_labels_do_not_cross_a_fault_from_the_nearer_side():
    age = AGE + 17 * (I > 12)
    write_segy("amp.sgy", reflections(age))
    write_labels("labels.csv", units(age), inlines=[6, 42])
    run(PROPAGATION)
    assert (cube(CLASSES) == units(age))[14:24].mean() > 0.95


def test_the_suggested_line_helps_more_than_one_at_random():
    """Toward high inlines, chaotic rock cuts ever deeper into the units."""
    is_cut = (np.abs(AGE - 45) < 1.2 * (I - 27)) & (J > 8)
    truth = np.where(is_cut, 2, TRUTH)
    write_segy("amp.sgy", np.where(is_cut, reflections(AGE + 3 * noise(*SHAPE[:2], 1)), AMPLITUDE))

    def gain(**lines):
        write_labels(
            "labels.csv",
            truth,
            inlines=[4, 20, *lines.get("inline", [])],
            crosslines=lines.get("crossline", []),
        )
        run(f"{PROPAGATION} --overwrite")
        return accuracy(truth)

    before = gain()
    [(kind, number)] = log("facies")["results"]["next_lines"][0].items()
    suggested = gain(**{kind: [number % 100]}) - before
    random = [gain(inline=[n]) - before for n in range(2, 48, 6)] + [
        gain(crossline=[n]) - before for n in range(4, 64, 16)
    ]
    assert suggested > 1.3 * np.mean(random) > 0


def test_confidence_is_calibrated():
    age = AGE + np.cumsum(0.5 * noise(48, 1, 1) + 0 * J[..., :1], axis=0) * np.sin(J / 5)
    truth = units(age + np.cumsum(noise(48, 1, 1, seed=3), axis=0) * np.cos(J / 7 + I / 9))
    write_segy("amp.sgy", reflections(age))
    write_labels("labels.csv", truth, inlines=(3, 17, 31, 45))
    run(PROPAGATION)
    confidence, right = cube(CONFIDENCE), cube(CLASSES) == truth
    assert log("facies")["results"]["expected_accuracy"] == pytest.approx(right.mean(), abs=0.03)
    assert right[np.abs(confidence - 0.8) < 0.1].mean() == pytest.approx(0.8, abs=0.1)


def test_labels_of_every_kind_mix():
    write_labels("labels.csv", TRUTH, crosslines=[10], levels=[40])
    write_segy("mask.sgy", TRUTH * (I == 8))
    legs = [
        [[200 + j, 1000 + 4 * float((age + K - AGE)[40, j, 0])] for j in range(0, 64, 3)]
        for age in (18, 33, 51, 66)
    ]
    Path("strokes.yaml").write_text(
        "".join(
            f"- {{facies: {n}, inline: 140, stroke: {leg}, width: 9}}\n"
            for n, leg in enumerate(legs, 1)
        )
    )
    write_las("w.las", 1000 + 4.0 * np.arange(80), {"F": TRUTH[25, 50]})
    Path("td.txt").write_text("depth_m twt_ms\n1000 1000\n1400 1400\n")
    Path("wells.yaml").write_text(
        "- {well: w.las, curve: F, time_depth: td.txt, well_position: [125, 250]}"
    )
    run(f"{PROPAGATION} --labels mask.sgy --labels strokes.yaml --labels wells.yaml", report=True)
    assert accuracy() > 0.95
    lines = log("facies")["results"]["labelled_lines"]
    assert all(line in lines for line in ({"inline": 108}, {"inline": 140}, {"crossline": 210}))


def test_a_single_well_gives_a_result_but_no_estimate():
    write_labels("labels.csv", TRUTH * (J == 30), inlines=[24])
    assert "accuracy cannot be estimated" in run(AUTO, report=True)
    assert log("facies")["results"]["expected_accuracy"] is None and accuracy() > 0.8


def test_a_ragged_muted_survey_between_horizons_with_further_inputs():
    is_live = (I + J > 14) & (I != 15) & (K > 4 + J / 12)
    write_segy("amp.sgy", AMPLITUDE * is_live, traces=np.flatnonzero(is_live.any(axis=2)))
    write_segy("hint.sgy", TRUTH + noise(*SHAPE))
    write_horizon("base.txt", 1000 + 4 * (55.2 + K - AGE)[..., 0])
    flags = "--attribute envelope --context 4 --lower-horizon base.txt --effort thorough"
    run(
        f"facies amp.sgy hint.sgy --labels labels.csv --weights tiny.safetensors {flags}",
        report=True,
    )
    assert log("facies")["results"]["not_run"] == {}
    classes, inside = cube(CLASSES), is_live & (AGE < 55.2)
    np.testing.assert_array_equal(classes > 0, inside)
    assert (classes == TRUTH)[inside].mean() > 0.95
    run(f"apply {MODEL} amp.sgy hint.sgy --lower-horizon base.txt --out-dir again")
    np.testing.assert_array_equal(cube(f"again/{CONFIDENCE}"), cube(CONFIDENCE))


@pytest.mark.parametrize("method", ["auto", "network", "forest"])
@pytest.mark.parametrize("part", [np.s_[:1], np.s_[:, :1], np.s_[:3, :9, 10:39]])
def test_lines_and_surveys_smaller_than_a_patch(part, method):
    truth = TRUTH[part]
    write_segy("amp.sgy", AMPLITUDE[part])
    write_labels(
        "labels.csv",
        truth * ((I + J)[part] % 16 < 8),
        inlines=range(len(truth)) if truth.shape[1] == 1 else [0],
    )
    run(f"{AUTO} --method {method}", report=method == "auto")
    assert accuracy(truth) > (0.9 if method == "auto" else 0.8)


def test_bad_labels_and_amplitudes():
    write_labels("one.csv", 0 * TRUTH + 1, inlines=[3])
    refuse("facies amp.sgy --labels one.csv", "only one facies")
    Path("far.csv").write_text("inline,crossline,z,facies\n900,200,1000,a\n900,201,1000,b\n")
    refuse("facies amp.sgy --labels far.csv", "2 lie outside the survey")
    Path("few.csv").write_text("inline,crossline,z,facies\n110,200,1000,7\n")
    refuse(f"{FACIES} --labels few.csv", "Facies 7 has too few voxels")
    write_segy("zero.sgy", 0 * AMPLITUDE)
    refuse("facies zero.sgy --labels labels.csv", "has no amplitudes")
    refuse("facies amp.sgy", "needs --labels")
    write_labels("cross.csv", units(AGE + 5), crosslines=[30])
    assert "voxels given two different facies" in run(f"{PROPAGATION} --labels cross.csv")
    assert accuracy() > 0.9


def test_labels_that_mean_nothing_are_called_so():
    write_labels("labels.csv", np.random.default_rng(0).integers(1, 5, SHAPE), inlines=LINES)
    assert "is expected to be classified correctly" in run(PROPAGATION)
    assert log("facies")["results"]["expected_accuracy"] < 0.4


def test_training_that_diverges(monkeypatch):
    configure(monkeypatch, network={"training": TrainingSettings(learning_rate=1e30)})
    result = invoke(f"{FACIES} --method network", report=False)
    assert result.exit_code == 1 and "diverged" in result.stderr and not Path(CLASSES).exists()
    assert "Continuing without it" in run(AUTO)
    assert accuracy() > 0.97


@pytest.mark.parametrize(
    ("name", "value"),
    [("carry_labels", 9), ("survey_axes", 0), ("network_parameters", np.nan), ("key_lines", -1)],
)
def test_a_damaged_model_is_refused(name, value):
    run(f"{FACIES} --method network")
    with np.load(MODEL) as stored:
        arrays = dict(stored)
    arrays[name][...] = value
    np.savez("bad.npz", **arrays)
    refuse("apply bad.npz amp.sgy --project b", "damaged")


def test_without_weights_or_with_damaged_ones():
    Path("half.safetensors").write_bytes(Path("tiny.safetensors").read_bytes()[:5000])
    refuse(f"{FACIES} --weights half.safetensors", "half downloaded")
    refuse(f"{FACIES} --method pretrained", "HF_HUB_OFFLINE is set", "--weights")
    write_labels("labels.csv", TRUTH, inlines=[24])
    output = run(FACIES)
    assert "without the pretrained encoder" in output and "--weights" in output
    assert list(log("facies")["results"]["methods"]) == ["carry", "forest"] and accuracy() > 0.95


def test_reversed_polarity_is_turned_back():
    run(f"{FACIES} --method forest")
    write_segy("reversed.sgy", -AMPLITUDE)
    assert "reversed polarity" in run(f"apply {MODEL} reversed.sgy --out-dir reversed")
    np.testing.assert_array_equal(cube(f"reversed/{CLASSES}"), cube(CLASSES))


def test_each_2d_line_is_scaled_by_itself():
    rows = [
        f"{n},{200 + j},{1000 + 4 * k},{TRUTH[n, j, k]}\n"
        for n in (6, 42)
        for j, k in np.ndindex(64, 80)
    ]
    Path("labels.csv").write_text("line,cdp,z,facies\n" + "".join(rows))
    for tag, gains in (("alike", (1, 1, 1)), ("unlike", (1, 100, 0.3))):
        for line, gain in zip(LINES, gains, strict=True):
            write_segy(f"{line}.sgy", gain * (AMPLITUDE * 2.0**TRUTH)[line, None], inlines=[line])
        said = run(
            f"facies 6.sgy 24.sgy 42.sgy --labels labels.csv --method forest --project {tag}"
        )
        assert ("scaled separately" in said) == (tag == "unlike")
        assert (cube(f"facies_classification_{tag}_24.sgy") == TRUTH[24]).mean() > 0.9
    assert "times the amplitude of" in run(
        "kmeans3d 6.sgy 24.sgy --attribute envelope --clusters 2"
    )


def test_a_further_input_may_be_zero_nearly_everywhere():
    hint = np.zeros(TRUTH.shape)
    write_segy("hint.sgy", hint)
    command = "facies amp.sgy hint.sgy --labels labels.csv --method carry"
    refuse(command, "hint is constant (0) over the whole survey")
    hint[1:3, 1:4] = 5
    write_segy("hint.sgy", hint)
    run(command)
    assert log("facies")["results"]["scaling"]["standard_deviation"][1] == pytest.approx(hint.std())


def test_a_disk_with_no_room_for_the_working_files_is_refused_before_training(monkeypatch):
    free = 2 * Path("amp.sgy").stat().st_size + 300_000  # the outputs, and the label maps
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(free=free))
    monkeypatch.setattr(
        "seisml.learning.facies.cross_validation.EnsembleTrainer._predict_fold", None
    )
    refuse(AUTO, "the working files need")
