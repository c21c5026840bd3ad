"""``facies --update``, and a model applied to a cropped copy of its survey."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from earths import AGE, I, J, K, reflections, stroke, units, write_labels, write_survey
from support import cube, log, refuse, run, same_bytes, write_segy

TRUTH = units(AGE)
PROPAGATION = "facies amp.sgy --labels labels.csv --method carry"
UPDATE = "facies amp.sgy --update facies_model_seisml.npz --labels fix.yaml --project b"


@pytest.fixture(autouse=True)
def survey(in_scratch_folder, monkeypatch):
    write_survey(monkeypatch, (2, 45))
    Path("fix.yaml").write_text(stroke(1, 20, 31, 24, 36))  # the top unit goes deeper here


def volume(tag, kind="classification"):
    return cube(f"facies_{kind}_{tag}.sgy")


def test_a_correction_is_honored_follows_the_reflectors_and_stays_local():
    run(f"{PROPAGATION} --write-probabilities")
    assert "Mapping the survey again" not in run(f"{UPDATE} --write-probabilities", report=True)
    before, after = volume("seisml"), volume("b")
    assert (after[20, 24:36][np.abs(AGE[20, 24:36] - 31) < 1] == 1).all()
    near = (np.abs(I - 20) < 5) & (np.abs(J - 30) < 6)
    assert (after == 1)[near & (AGE < 31)].all()  # with no sliver left above the stroke
    assert (after == before)[AGE > 34].all()
    far = (np.abs(I - 20) > 16) | (AGE > 40)
    np.testing.assert_array_equal(
        volume("b", "confidence")[far], volume("seisml", "confidence")[far]
    )
    results = log("facies", "b")["results"]
    assert results["changed_share"] == pytest.approx((after != before).mean())
    assert {"inline": 120} in results["labelled_lines"]
    assert set(log("facies")["results"]) - set(results) == set()
    assert "What changed" in Path("facies_b.html").read_text()
    probabilities = np.array([volume("b", f"probability_{n}") for n in (1, 2, 3, 4)])
    np.testing.assert_allclose(probabilities.sum(axis=0), 1, atol=1e-5)
    np.testing.assert_array_equal(probabilities.max(axis=0), volume("b", "confidence"))


def test_the_result_is_the_same_without_the_earlier_volumes_and_through_apply(cluster):
    run("facies amp.sgy --labels labels.csv --weights tiny.safetensors --method network")
    run(UPDATE)
    Path("alone").mkdir()
    shutil.copy("facies_model_seisml.npz", "alone")
    said = run(UPDATE.replace("facies_model", "alone/facies_model") + " --suffix 2")
    run(f"apply facies_model_b.npz amp.sgy --project c --scheduler {cluster[0]}")
    assert "Mapping the survey again" in said and (volume("b") != volume("seisml")).any()
    for kind in ("classification", "confidence"):
        np.testing.assert_array_equal(volume("b_2", kind), volume("b", kind))
        np.testing.assert_array_equal(volume("c", kind), volume("b", kind))


@pytest.mark.parametrize("change", ["replaced", "window"])
def test_volumes_of_another_result_are_not_taken_for_the_earlier_one(change):
    run(PROPAGATION)
    run(UPDATE)
    if change == "replaced":
        write_segy("facies_classification_seisml.sgy", 5.0 - volume("seisml"))
    else:
        run(f"{PROPAGATION} --end 1200 --overwrite")
    assert "Mapping the survey again" in run(f"{UPDATE} --suffix 2")
    np.testing.assert_array_equal(volume("b_2"), volume("b"))


def test_an_updated_model_is_updated_again_from_a_growing_file():
    Path("colors.yaml").write_text("- {facies: 3, color: '#123456'}\n" + stroke(3, 2, 51, 0, 9))
    run(f"{PROPAGATION} --labels colors.yaml")
    run(UPDATE)
    again = "facies amp.sgy --update facies_model_b.npz --labels fix.yaml --labels labels.csv"
    assert "nothing changes" in run(f"{again} --project same", report=True)
    assert log("facies", "same")["results"]["changed_share"] == 0
    Path("fix.yaml").write_text(Path("fix.yaml").read_text() + stroke(4, 30, 54, 5, 15))
    assert "contradict" not in run(f"{again} --project c --check labels.csv")
    np.testing.assert_array_equal(volume("c")[AGE < 45], volume("b")[AGE < 45])
    assert (volume("c")[30, 5:15][np.abs(AGE[30, 5:15] - 56) < 2] == 4).all()
    assert same_bytes("facies_classification_c.alut", "facies_classification_seisml.alut")


def test_new_labels_win_over_old_ones_but_leave_the_other_old_ones():
    run(PROPAGATION)
    Path("fix.yaml").write_text(stroke(1, 2, 31, 24, 36) + stroke(1, 43, 31, 24, 36))
    assert "contradict earlier ones" in run(UPDATE)
    after = volume("b")
    assert (after[2, 24:36][np.abs(AGE[2, 24:36] - 31) < 1] == 1).all()
    np.testing.assert_array_equal(after[45:], volume("seisml")[45:])


def test_a_correction_on_a_crossline_and_a_time_slice_in_a_window():
    window = "--inlines 105:140 --start 1040"
    run(f"{PROPAGATION} {window}")
    write_labels(
        "fix.csv",
        4 * (np.abs(I - 20) < 4) * (np.abs(J - 30) < 4) * (np.abs(K - 50) < 2),
        crosslines=[30],
        levels=[50],
    )
    said = run(f"{UPDATE.replace('fix.yaml', 'fix.csv')} {window}", report=True)
    assert "again" not in said and (volume("b")[12:19, 27:34, 40] == 4).all()


def test_what_cannot_be_updated_says_what_to_do():
    run(PROPAGATION)
    write_segy("other.sgy", reflections(AGE, seed=4))
    refuse(UPDATE.replace("amp", "other"), "is not the survey", "without --update")
    run("convert amp.sgy part.sgy --inlines 110:130")
    refuse(UPDATE.replace("amp", "part"), "only a part of", "--inlines")
    refuse(UPDATE.replace("--project b", "--overwrite"), "--suffix")
    refuse(f"{UPDATE} --method network", "Leave out --method")
    stored = Path(__file__).parents[1] / "format_v2"
    refuse(UPDATE.replace("facies_model", f"{stored}/facies_model"), "0.2.0", "without --update")
    refuse(UPDATE.replace("facies_model", f"{stored}/rfc3d_model"), "a model of rfc3d")
    Path("fix.yaml").write_text(stroke("salt", 20, 31, 24, 36))
    refuse(UPDATE, "'salt'", "1, 2, 3, 4", "without --update")


@pytest.mark.parametrize("part", [np.s_[:30, 10:50, :], np.s_[14:33, 7:, 11:70], np.s_[16:18]])
def test_a_cropped_copy_is_recognized_even_with_no_labelled_line_in_it(part):
    run(PROPAGATION)
    run(UPDATE)
    first = I[part].min(), J[part].min(), K[part].min()
    lines = {"inlines": 100 + np.unique(I[part]), "crosslines": 200 + np.unique(J[part])}
    write_segy("part.sgy", 50 * reflections(AGE)[part], start=1000 + 4 * first[2], **lines)
    said = run("apply facies_model_b.npz part.sgy --project c")
    assert "is a part of the training survey" in said and "no labels are propagated" not in said
    assert (volume("c") == volume("b")[part]).mean() > (0.95 if len(I[part]) > 2 else 0.9)
