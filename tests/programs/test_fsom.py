from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from support import cube, log, noise, refuse, run, write_attributes, write_las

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
