import re
from pathlib import Path

import numpy as np
import pytest
from earths import write_labels
from scipy.special import softmax
from support import (
    cube,
    log,
    noise,
    read_csv,
    refuse,
    run,
    same_bytes,
    write_attributes,
    write_segy,
)

from seisml.learning.learners.gtm import figures

NAMES = np.array(["", "channel", "mud", "salt"])
TRUTH = np.broadcast_to(1 + (np.arange(24)[:, None] // 4 + np.arange(20) // 10) % 3, (16, 24, 20))
VALUES = noise(4, *TRUTH.shape) + 5.0 * np.array([TRUTH == 1, TRUTH == 2, 0 * TRUTH, 0 * TRUTH])
VOLUMES = "a.sgy b.sgy c.sgy d.sgy"
TRAINING = "--training training_seisml.csv"
GTM = "--latent-points 100 --basis-functions 16 --iterations 10"


def write_points(path, inlines):
    write_labels(path, TRUTH, inlines=inlines, names=NAMES)


@pytest.fixture(autouse=True)
def training(in_scratch_folder):
    write_attributes(VALUES)
    write_points("train.csv", [0, 2])
    write_points("check.csv", [3, 12])
    run(f"define_training_data {VOLUMES} --points train.csv")


def test_forest_end_to_end():
    flags = "--trees 5,10,20 --write-probabilities --check check.csv --check-margin 5"
    run(f"rfc3d d.sgy b.sgy a.sgy c.sgy {TRAINING} {flags}", report=True)
    classes, results = cube("rfc3d_classification_seisml.sgy"), log("rfc3d")["results"]
    assert (classes == TRUTH).mean() > 0.97
    shares = np.array([cube(f"rfc3d_probability_{n}_seisml.sgy") for n in (1, 2, 3)])
    np.testing.assert_allclose(shares.sum(axis=0), 1, atol=1e-5)
    np.testing.assert_array_equal(cube("rfc3d_confidence_seisml.sgy"), shares.max(axis=0))
    check, right = results["check"], classes == TRUTH
    assert check["accuracy"] == pytest.approx(right[[3, 12]].mean())
    assert check["away_from_training"]["accuracy"] == pytest.approx(right[12].mean())
    assert check["depth_only_accuracy"] == pytest.approx(1 / 3)
    ours, true = classes[[3, 12]] == 3, TRUTH[[3, 12]] == 3
    assert check["iou"]["salt"] == pytest.approx((ours & true).sum() / (ours | true).sum())
    assert (results["blocked_by"], len(results["tree_counts"])) == ("group", 3)
    assert sum(results["gini_importance"].values()) == pytest.approx(1)
    for kind in ("gini", "permutation"):
        importance = results[f"{kind}_importance"]
        assert min(importance["a"], importance["b"]) > 0.2 > max(importance["c"], importance["d"])
    assert_explains_the_planted_facies("rfc3d_seisml.html")
    assert [row["facies"] for row in read_csv("rfc3d_classification_seisml.csv")] == list(NAMES)
    run(f"apply rfc3d_model_seisml.npz {VOLUMES} --out-dir again --memory 100kB")
    np.testing.assert_array_equal(cube("again/rfc3d_classification_seisml.sgy"), classes)


def test_forest_from_a_bare_table_whatever_the_threads():
    rows = np.c_[VALUES[:2, 0].reshape(2, -1).T, TRUTH[0].ravel() * 2]
    np.savetxt("bare.txt", rows, "%.5f %.5f %d", header="2 3 480", comments="")
    for threads in (1, 2):
        run(
            "rfc3d a.sgy b.sgy --training bare.txt --skip-lines 1 --trees 10 --normalize "
            f"--threads {threads} --out-dir t{threads}"
        )
    assert (cube("t1/rfc3d_classification_seisml.sgy") == 2 * TRUTH).mean() > 0.97
    assert same_bytes("t1/rfc3d_model_seisml.npz", "t2/rfc3d_model_seisml.npz")
    refuse(
        f"rfc3d {VOLUMES} --training bare.txt --skip-lines 1", "2 attribute columns", "4 volumes"
    )


def test_selection_feeds_the_forest_from_another_folder():
    run(f"attribute_selection {TRAINING} --out-dir picked", report=True)
    results = log("attribute_selection", folder="picked")["results"]
    assert results["recommended"] == ["a", "b"] and {"a", "b"} <= set(results["highest_distance"])
    assert len(read_csv("picked/attribute_selection_seisml.csv")) == 15
    run(f"rfc3d @picked/selected_attributes_seisml.txt {TRAINING} --trees 5")
    assert log("rfc3d")["results"]["attributes"] == ["a", "b"]
    assert "are still confused" in run(f"attribute_selection a.sgy c.sgy {TRAINING} --no-sem")
    assert log("attribute_selection")["results"]["confusable"] == [["mud", "salt"]]


@pytest.mark.parametrize(
    "labels", [f"{TRAINING} --manifold training", "--mask training_mask_seisml.sgy"]
)
def test_supervised_gtm_matches_the_equations(labels):
    flags = f"{GTM} {labels} --check check.csv --write-probabilities"
    run(f"gtm3d a.sgy b.sgy c.sgy {flags}", report="mask" in labels)
    model = np.load("gtm3d_model_seisml.npz")
    samples = (np.moveaxis(VALUES[:3], 0, -1) - model["mean"]) / model["scale"]
    weights = softmax(
        -model["beta"] / 2 * np.square(samples[..., None, :] - model["centers"]).sum(axis=-1),
        axis=-1,
    )
    for number in (1, 2, 3):
        density = weights[[0, 2]][TRUTH[[0, 2]] == number].mean(axis=0)
        coefficient = cube(f"gtm_bhattacharyya_distance_mask_{number}_seisml.sgy")
        np.testing.assert_allclose(coefficient, np.sqrt(weights * density).sum(axis=-1), atol=1e-3)
    shares = np.array([cube(f"gtm_probability_{n}_seisml.sgy") for n in (1, 2, 3)])
    np.testing.assert_allclose(
        np.moveaxis(shares, 0, -1), weights @ model["facies_given_node"].T, atol=1e-3
    )
    np.testing.assert_allclose(shares.sum(axis=0), 1, atol=1e-5)
    np.testing.assert_array_equal(cube("gtm_classification_seisml.sgy"), shares.argmax(axis=0) + 1)
    assert (cube("gtm_classification_seisml.sgy") == TRUTH).mean() > 0.97
    assert log("gtm3d")["results"]["check"]["accuracy"] > 0.97
    run("apply gtm3d_model_seisml.npz c.sgy a.sgy b.sgy --out-dir again")
    np.testing.assert_array_equal(
        cube("again/gtm_classification_seisml.sgy"), cube("gtm_classification_seisml.sgy")
    )
    np.testing.assert_array_equal(cube("again/gtm_probability_3_seisml.sgy"), shares[2])


def test_gtm_writes_probabilities_only_when_asked_and_supervised():
    refuse(f"gtm3d {VOLUMES} --write-probabilities", "--training or --mask")
    run(f"gtm3d {VOLUMES} {GTM} {TRAINING}")
    assert not list(Path().glob("gtm_probability*"))


def test_gtm_draws_the_projections_that_it_writes(monkeypatch):
    drawn, draw = {}, figures.stages_figure
    monkeypatch.setattr(
        figures, "stages_figure", lambda stages: drawn.update(stages) or draw(stages)
    )
    run(
        f"gtm3d --table training_seisml.csv --columns a,b,c {GTM} --write-training-projections",
        report=True,
    )
    assert list(drawn) == [0, 1, 2, 4, 6, 8, 10]
    for step, points in drawn.items():
        written = np.loadtxt(f"gtm_training_projection_{step}_seisml.txt")
        np.testing.assert_allclose(points, written, atol=1e-6)


def assert_explains_the_planted_facies(report):
    """Channel is high in a, mud is high in b, and salt is low in both."""
    table = Path(report).read_text().partition("Attribute range")[2].partition("</table>")[0]
    cells = re.findall("<td[^>]*>(.*?)</td>", table)
    rows = {name: [] for name in NAMES[1:]}
    for name, attribute, _, span in zip(*[iter(cells)] * 4, strict=True):
        rows[name].append((attribute, *map(float, span.split(" to "))))
    for name, expected in (("channel", "a"), ("mud", "b")):
        attribute, low, high = rows[name][0]
        assert attribute == expected and 3 < low < 5 < high < 7
    assert {attribute for attribute, _, high in rows["salt"][:2] if high < 2} == {"a", "b"}


def test_boosting_end_to_end():
    flags = "--rounds 2,8 --max-depth 3 --write-probabilities --check check.csv"
    run(f"boost3d d.sgy b.sgy a.sgy c.sgy {TRAINING} {flags}", report=True)
    classes, results = cube("boost3d_classification_seisml.sgy"), log("boost3d")["results"]
    assert results["check"]["accuracy"] > 0.97 and len(results["round_counts"]) == 2
    shares = np.array([cube(f"boost3d_probability_{n}_seisml.sgy") for n in (1, 2, 3)])
    np.testing.assert_allclose(shares.sum(axis=0), 1, atol=1e-5)
    np.testing.assert_array_equal(cube("boost3d_confidence_seisml.sgy"), shares.max(axis=0))
    assert_explains_the_planted_facies("boost3d_seisml.html")
    run(f"apply boost3d_model_seisml.npz {VOLUMES} --out-dir again --memory 100kB")
    np.testing.assert_array_equal(cube("again/boost3d_classification_seisml.sgy"), classes)
    np.testing.assert_array_equal(cube("again/boost3d_probability_2_seisml.sgy"), shares[1])
    arrays = dict(np.load("boost3d_model_seisml.npz"))
    for change in ({"unit": np.array(-1.0)}, {"nodes": arrays["nodes"] + 1000}):
        np.savez("damaged.npz", **arrays | change)
        refuse(f"apply damaged.npz {VOLUMES} --project damaged", "malformed")


@pytest.mark.parametrize("command", ["rfc3d --trees 5", "boost3d --rounds 5"])
def test_trees_with_constant_and_repeated_attributes(command, monkeypatch):
    monkeypatch.delattr("seisml.learning.learners.explanations.shapley_values")  # no report
    write_attributes([VALUES[0], VALUES[0] * 0 + 3], names="ek")
    rows = np.c_[VALUES[[0, 0, 1], 0].reshape(3, -1).T, np.full(480, 3), TRUTH[0].ravel()]
    np.savetxt("bare.txt", rows, "%.5f %.5f %.5f %d %d")
    np.savetxt("flat.txt", rows[:, 3:], "%d")
    refuse(f"{command} k.sgy --training flat.txt", "Every attribute is constant")
    assert "k is constant" in run(f"{command} a.sgy e.sgy b.sgy k.sgy --training bare.txt")
    assert (cube(f"{command.split()[0]}_classification_seisml.sgy") == TRUTH).mean() > 0.95


@pytest.mark.parametrize("command", ["rfc3d", "boost3d", "gtm3d", "attribute_selection"])
def test_bad_training(command):
    header, *rows = Path("training_seisml.csv").read_text().splitlines(keepends=True)
    salt, mud = ([row for row in rows if name in row] for name in ("salt", "mud"))
    Path("one.csv").write_text("".join([header, *salt]))
    Path("few.csv").write_text("".join([header, *salt, *mud[:3]]))
    write_segy("other.sgy", VALUES[0])
    refuse(f"{command} {VOLUMES} --training one.csv", "only one facies")
    refuse(f"{command} {VOLUMES} --training few.csv", "mud has too few voxels: 3")
    refuse(f"{command} a.sgy b.sgy other.sgy {TRAINING}", "none for other", "a, b, c, d")
    refuse(f"{command} {VOLUMES} --training train.csv", "define_training_data --points")


def test_check_labels_must_be_trained_facies():
    Path("odd.csv").write_text("inline,crossline,z,facies\n101,201,1008,reef\n")
    refuse(f"rfc3d {VOLUMES} {TRAINING} --check odd.csv", "'reef'", "channel, mud, salt")
