from pathlib import Path

import numpy as np
import pytest
from plotting import drawn_by
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import pdist
from support import cube, log, noise, read_csv, refuse, run, write_attributes, write_las

from seisml.learning.learners.fuzzy import figures
from seisml.learning.log_classes import as_classes
from seisml.survey.well import Well

VALUES = gaussian_filter1d(noise(3, 8, 9, 300), 1.5, axis=-1)
VALUES /= VALUES.std()
PLANTED = 80 + 10 * VALUES[0] - 6 * np.tanh(VALUES[1])
LEVELS = 1000 + 4.0 * np.arange(300)
DEPTH = np.arange(998.25, 2198, 0.5)
WELL = "a.sgy b.sgy c.sgy --well w.las --curve GR --time-depth td.txt --well-position 103,204"


@pytest.fixture(autouse=True)
def survey(in_scratch_folder):
    write_attributes(VALUES)
    Path("td.txt").write_text("0 0\n3000 3\n")
    # Only averaging removes this ripple, which is far stronger than the signal.
    write_las("w.las", DEPTH, {"GR": np.repeat(PLANTED[3, 4], 8) + 60 * (-1) ** np.arange(2400)})


def matches(path, truth):
    return np.corrcoef(cube(path).ravel(), truth.ravel())[0, 1]


@pytest.mark.parametrize(
    "flags",
    ["", "--metric euclidean --train-on wells", "--metric euclidean --calibration strongest"],
)
def test_a_planted_log_is_recovered_blind(flags):
    assert "not be trusted" not in run(f"fsom {WELL} {flags}", report=not flags)
    assert log("fsom")["results"]["blind_correlation"] > 0.8
    assert matches("fsom_GR_seisml.sgy", PLANTED) > 0.8


def test_the_tolerance_only_decides_when_training_stops():
    def objectives(flags):
        run(f"fsom a.sgy b.sgy c.sgy --clusters 3 --metric euclidean --overwrite {flags}")
        return log("fsom")["results"]["objective"]

    loose, usual, endless = map(objectives, ["--tolerance 0.05", "", "--tolerance 0"])
    assert len(loose) < len(usual) < len(endless) == 300
    assert loose == endless[: len(loose)] and usual == objectives("--tolerance 0.001")
    refuse("fsom a.sgy b.sgy --tolerance -1", "--tolerance")


def test_memberships_classes_and_apply_agree():
    run(f"fsom {WELL} --clusters 5 --write-memberships --start 1100")
    shares = np.array([cube(f"fsom_membership_{n}_seisml.sgy") for n in range(1, 6)])
    np.testing.assert_allclose(shares.sum(axis=0), 1, atol=1e-5)
    np.testing.assert_array_equal(cube("fsom_classification_seisml.sgy"), shares.argmax(axis=0) + 1)
    np.testing.assert_array_equal(cube("fsom_confidence_seisml.sgy"), shares.max(axis=0))
    results, predicted = log("fsom")["results"], cube("fsom_GR_seisml.sgy")
    assert results["correlation"] == pytest.approx(
        np.corrcoef(predicted[3, 4], PLANTED[3, 4, 25:])[0, 1], abs=1e-3
    )
    run("apply fsom_model_seisml.npz c.sgy b.sgy a.sgy --out-dir again --memory 200kB")
    np.testing.assert_array_equal(cube("again/fsom_GR_seisml.sgy")[..., 25:], predicted)


def test_several_wells_in_feet_with_a_trend():
    truth = PLANTED + 0.1 * LEVELS
    for name, trace in (("p", truth[1, 1]), ("q", truth[6, 7])):
        write_las(f"{name}.las", DEPTH / 0.3048, {"GR": np.repeat(trace, 8)}, unit="FT")
    Path("wells.yaml").write_text(
        "- {well: p.las, time_depth: td.txt, well_position: [101, 201]}\n"
        "- {well: q.las, time_depth: td.txt, well_position: [106, 207]}\n"
    )
    assert "should not be trusted" in run("fsom a.sgy b.sgy c.sgy --wells wells.yaml --curve GR")
    run("fsom a.sgy b.sgy c.sgy --wells wells.yaml --curve GR --detrend --overwrite")
    results = log("fsom")["results"]
    assert results["blind_on"] == "wells" and results["blind_correlation"] > 0.8
    assert matches("fsom_GR_seisml.sgy", truth) > 0.98


def test_merged_centers_are_a_warning():
    assert "have merged" in run(
        "fsom a.sgy b.sgy c.sgy --clusters 4 --fuzziness 9 --metric euclidean"
    )


def test_bad_input():
    refuse(f"fsom {WELL} --fuzziness 1", "above 1")
    refuse(
        "fsom a.sgy b.sgy --inlines 100 --crosslines 200 --end 1030",
        "more clusters (16) than samples (8)",
    )
    refuse(f"fsom {WELL} --inlines 105:107", "outside the window")
    refuse(f"fsom {WELL.replace('103,', '503,')}", "outside the survey")
    Path("td.txt").write_text("0 0\n1500 1500\n1600 1400\n3000 3000\n")
    refuse(f"fsom {WELL}", "td.txt, line 3", "not monotonic")
    Path("td.txt").write_text("0 0\n8400 3000\n")
    refuse(f"fsom {WELL}", "metres and feet", "--depth-unit")


ROCKS = np.digitize(VALUES[0], [-0.5, 0.5])
ROCK_WELL = WELL.replace("GR", "LITH")


@pytest.mark.parametrize(
    ("codes", "flags"),
    [
        ([7, 1, 4], ""),
        ([65000, 0, 30000], "--calibration strongest"),
        ([2.5, 1.5, 9], "--curve-kind categorical --train-on wells --metric euclidean"),
    ],
)
def test_a_log_of_codes_gives_only_those_codes(codes, flags):
    truth = np.array(codes)[ROCKS]
    readings = np.repeat(truth[3, 4], 8)
    readings[3::8] = codes[0]  # thin beds, which a mean would mix in
    write_las("w.las", DEPTH, {"LITH": readings})
    assert "not be trusted" not in run(f"fsom {ROCK_WELL} {flags}", report=not flags)
    predicted, results = cube("fsom_LITH_seisml.sgy"), log("fsom")["results"]
    assert set(np.unique(predicted)) == set(codes) and np.mean(predicted == truth) > 0.7
    assert results["accuracy"] == pytest.approx(np.mean(predicted[3, 4] == truth[3, 4]))
    assert 0.65 < results["blind_accuracy"] <= results["accuracy"]
    run("apply fsom_model_seisml.npz c.sgy b.sgy a.sgy --out-dir again --memory 200kB")
    np.testing.assert_array_equal(cube("again/fsom_LITH_seisml.sgy"), predicted)


def test_wells_with_different_words_share_their_numbers():
    for name, words, at in (("p", "sand lime shale", 1), ("q", "sand shale shale", 6)):
        rows = zip(DEPTH, np.repeat(np.array(words.split())[ROCKS[at, at]], 8), strict=True)
        text = "".join(f"{depth} {word}\n" for depth, word in rows)
        Path(f"{name}.las").write_text(f"~V\nVERS. 2.0 :\n~C\nDEPT.m :\nLITH. :\n~A\n{text}")
    Path("wells.yaml").write_text(
        "- {well: p.las, time_depth: td.txt, well_position: [101, 201]}\n"
        "- {well: q.las, time_depth: td.txt, well_position: [106, 206]}\n"
    )
    run("fsom a.sgy b.sgy c.sgy --wells wells.yaml --curve LITH")
    assert log("fsom")["results"]["classes"] == {1: "lime", 2: "sand", 3: "shale"}
    assert np.mean(cube("fsom_LITH_seisml.sgy")[ROCKS == 0] == 2) > 0.7
    assert [row["facies"] for row in read_csv("fsom_LITH_seisml.csv")][-2:] == ["sand", "shale"]


def test_classes_that_the_attributes_do_not_know_and_the_override():
    write_las("w.las", DEPTH, {"LITH": np.repeat(np.random.default_rng(0).choice([1, 9], 60), 40)})
    assert "should not be trusted" in run(f"fsom {ROCK_WELL} --clusters 4")
    run(f"fsom {ROCK_WELL} --clusters 4 --curve-kind continuous --overwrite")
    assert "blind_correlation" in log("fsom")["results"]
    refuse(f"fsom {ROCK_WELL} --detrend --overwrite", "--curve-kind continuous")


BEDS = np.repeat(np.random.default_rng(1).permutation(60) % 20, 10).astype(float)


@pytest.mark.parametrize(
    ("curve", "unit", "values", "count"),
    [
        ("X1", "", BEDS % 4, 4),
        ("X1", "unitless", BEDS, 20),
        ("Facies", "", np.convolve(BEDS % 3 * 2, [0.3, 0.7], "valid").round(4), 3),
        ("PHI", "", np.round(15 + 10 * np.sin(np.arange(600) / 40)), 0),
        ("GR", "API", BEDS % 2 * 60 + 30, 0),
        ("SW", "", np.minimum(np.linspace(0, 20, 600), 1), 0),
        ("LITH_FRACTION", "", np.linspace(0, 1, 600), 0),
    ],
)
def test_codes_are_told_from_quantities(curve, unit, values, count):
    well = Well("w", curve, unit, np.arange(len(values)), values)
    assert len(as_classes([well], "auto")[1]) == count


@pytest.mark.parametrize("inputs", ["a.sgy", "a.sgy b.sgy"])
def test_the_centers_start_on_samples_and_end_where_the_log_says(monkeypatch, inputs):
    drawn = drawn_by(monkeypatch, figures, "network_figure")
    run(f"fsom {inputs} --clusters 3 --max-samples 500 --variance 1", report=True)
    before, after = (np.array(axes.collections[-1].get_offsets()) for axes in drawn[0].axes)
    results = log("fsom")["results"]
    mean, scale = (np.array(results["scaling"][key]) for key in ("mean", "standard_deviation"))
    # The principal components are a rotation of the z-scores, so distances are the same in both.
    np.testing.assert_allclose(pdist(after), pdist(results["centers"] / scale), atol=1e-4)
    radii = np.linalg.norm((VALUES[: len(mean)].reshape(len(mean), -1).T - mean) / scale, axis=1)
    assert all(np.abs(radii - np.linalg.norm(center)).min() < 1e-5 for center in before)
    assert np.abs(before - after).max() > 0.05
