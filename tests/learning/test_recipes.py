"""Volumes, tables and models remember how their inputs were made."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from support import cube, invoke, log, noise, refuse, run, write_segy

from seisml import open_volume
from seisml.attributes.recipes import Recipe, Step
from seisml.formats.volumes.segy.recipe_cards import recipe_cards, recipe_text

TRUTH = np.broadcast_to(1 + (np.arange(30)[:, None] + np.arange(60) > 45), (20, 30, 60))
AMPLITUDE = np.where(
    TRUTH == 1, 6 * gaussian_filter(noise(*TRUTH.shape), (3, 3, 1)), noise(*TRUTH.shape, seed=1)
)
THREE = "envelope,coherence,glcm_entropy"
WRITTEN = "envelope_{0}.sgy coherence_{0}.sgy glcm_entropy_{0}.sgy"
FOREST = "--training training_seisml.csv --trees 5"
MODEL, CONFIDENCE = "rfc3d_model_seisml.npz", "rfc3d_confidence_seisml.sgy"


@pytest.fixture(autouse=True)
def survey(in_scratch_folder):
    write_segy("amp.sgy", AMPLITUDE)
    voxels = np.argwhere(np.isin(np.arange(20), [3, 15])[:, None, None] & (TRUTH > 0))
    rows = np.c_[voxels * [1, 1, 4] + [100, 200, 1000], TRUTH[tuple(voxels.T)]]
    np.savetxt("points.csv", rows, "%d", ",", header="inline,crossline,z,facies", comments="")


def info(path):
    return json.loads(invoke(f"info {path} --json", False).stdout)


def train(inputs):
    run(f"define_training_data {inputs} --points points.csv")
    run(f"rfc3d {inputs} {FOREST}")


NAMES = st.from_regex("[a-z][a-z0-9_]{0,12}", fullmatch=True)
VALUES = st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4)


@given(
    st.lists(
        st.builds(Step.of, NAMES, st.dictionaries(NAMES, VALUES, max_size=3)),
        min_size=1,
        max_size=3,
    )
)
def test_a_recipe_survives_text_and_header_cards(steps):
    recipe = Recipe(tuple(steps))
    header = "".join(
        f"C{n:2} {card}".ljust(80) for n, card in enumerate(recipe_cards(str(recipe)), 1)
    )
    assert Recipe.parse(recipe_text(header)) == recipe


@given(st.text("az1_=,.|-e ", max_size=30))
def test_any_text_is_a_recipe_or_a_value_error(text):
    try:
        recipe = Recipe.parse(text)
    except ValueError:
        return
    assert Recipe.parse(str(recipe)) == recipe


def test_volumes_carry_their_recipe_through_filters_and_copies():
    run("attributes amp.sgy --attribute coherence --window-samples 7 --format sep")
    run("kuwahara3d coherence_seisml.H --format segy")
    run("smooth3d kuwahara_coherence_seisml.sgy --sigma 1.5")
    run("convert smooth1.5_kuwahara_coherence_seisml.sgy copy.H")
    assert info("copy.H")["recipe"] == (
        "coherence window_samples=7 coherence_traces=3 | kuwahara3d size=3,3,3 passes=1 "
        "is_positive=1 follow_dip=0 adaptive=0 | smooth3d sigma=1.5"
    )
    run("pca3d copy.H amp.sgy")
    run("smooth3d amp.sgy --sigma 1")
    assert (
        open_volume("pca_component_1_seisml.H").recipe
        is open_volume("smooth1_amp.sgy").recipe
        is None
    )


def test_from_amplitude_alone_a_table_and_a_model_get_what_they_need():
    run(
        f"define_training_data amp.sgy --attribute {THREE},z --context 4 --window-samples 7 --points points.csv",
        report=True,
    )
    run(f"rfc3d amp.sgy {FOREST} --check points.csv", report=True)
    assert (cube("rfc3d_classification_seisml.sgy") == TRUTH).mean() > 0.97
    recipes = info(MODEL)["recipes"]
    assert recipes == info("training_seisml.csv")["recipes"] and len(recipes) == 7
    assert (
        recipes["smooth4_coherence"]
        == "coherence window_samples=7 coherence_traces=3 | smooth3d sigma=4"
    )
    assert "smooth4_coherence: coherence" in run(f"info {MODEL}")
    assert "Warning" not in run(f"apply {MODEL} amp.sgy --out-dir again")
    np.testing.assert_array_equal(cube(f"again/{CONFIDENCE}"), cube(CONFIDENCE))
    run(
        "gtm3d amp.sgy --training training_seisml.csv --latent-points 64 --basis-functions 9 --iterations 2"
    )
    assert log("gtm3d")["results"]["attributes"] == list(recipes)

    run(
        "attribute_selection --training training_seisml.csv --attribute coherence,smooth4_envelope,z"
    )
    run(f"rfc3d @selected_attributes_seisml.txt {FOREST} --out-dir few")
    assert (
        log("rfc3d", folder="few")["results"]["attributes"]
        == log("attribute_selection")["results"]["recommended"]
    )
    refuse(
        f"rfc3d amp.sgy {FOREST} --attribute coherence --window-samples 5 --project x",
        "window_samples",
        "5",
        "has 7",
    )
    Path("training_seisml.recipes.yaml").unlink()
    refuse(
        f"rfc3d amp.sgy {FOREST} --project x",
        "training_seisml.recipes.yaml must be in the same folder",
    )


@pytest.mark.parametrize(
    "filtering", ["", "--follow-dip --adaptive --amplitude amp.sgy --passes 2"]
)
def test_a_model_trained_on_written_volumes_derives_them(filtering):
    run(f"attributes amp.sgy --attribute {THREE},peak_frequency --glcm-levels 8 --balance-spectrum")
    run("attributes amp.sgy --attribute envelope,coherence --window-samples 5 --project b")
    run(f"kuwahara3d coherence_b.sgy {filtering}")
    write_segy("other.sgy", noise(*TRUTH.shape, seed=4))
    train(
        f"{WRITTEN.format('seisml')} peak_frequency_seisml.sgy kuwahara_coherence_b.sgy other.sgy"
    )
    run(f"apply {MODEL} amp.sgy other.sgy --out-dir again --memory 50MB")
    np.testing.assert_array_equal(cube(f"again/{CONFIDENCE}"), cube(CONFIDENCE))


def test_the_amplitude_may_be_an_input_itself():
    train("amp.sgy amp.sgy --attribute envelope")
    run(f"rfc3d amp.sgy {FOREST} --out-dir table")
    run(f"apply {MODEL} amp.sgy --out-dir model")
    assert (cube(f"table/{CONFIDENCE}") == cube(CONFIDENCE)).all() and (
        cube(f"model/{CONFIDENCE}") == cube(CONFIDENCE)
    ).all()


def test_other_settings_are_refused_by_name_unless_the_user_insists():
    train(f"amp.sgy --attribute {THREE}")
    run(f"attributes amp.sgy --attribute {THREE} --glcm-levels 32 --project b")
    line = f"apply {MODEL} {WRITTEN.format('b')} --project b"
    refuse(line, "glcm_entropy_b has glcm_levels (--glcm-levels) 32, where the model has 16")
    assert "Warning: The volumes were not computed in the same way" in run(
        f"{line} --ignore-recipes"
    )
    for name in THREE.split(","):  # as other software would write them
        write_segy(f"{name}_c.sgy", cube(f"{name}_b.sgy"))
    assert "were not computed in the same way" not in run(
        f"apply {MODEL} {WRITTEN.format('c')} --project c"
    )
    refuse(f"apply {MODEL} envelope_c.sgy --project d", "The model needs 3 volumes")


def test_statistics_are_frozen_and_drift_is_named():
    train(f"amp.sgy --attribute {THREE}")
    write_segy("loud.sgy", 3 * AMPLITUDE)
    warnings = [
        line
        for line in run(f"apply {MODEL} loud.sgy --project loud").splitlines()
        if "far from" in line
    ]
    assert "envelope mostly runs" in warnings[0] and "coherence" not in warnings[0]
    write_segy("fine.sgy", AMPLITUDE, interval=2000)
    assert "sample interval of 4 ms, and fine has 2 ms" in run(
        f"apply {MODEL} fine.sgy --project fine"
    )
    # A wild corner moves the survey's own range, and leaves the far side's values as they were.
    write_segy("wild.sgy", AMPLITUDE * np.where(np.arange(20) < 2, 8, 1)[:, None, None])
    run(f"apply {MODEL} wild.sgy --project wild")
    np.testing.assert_array_equal(cube("rfc3d_confidence_wild.sgy")[10:], cube(CONFIDENCE)[10:])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("levels=16", "levels=9999"),
        ("glcm_entropy w", "future w"),
        (" texture_traces=5", ""),
        ("traces=3", "traces=3 | median"),
    ],
)
def test_a_recipe_that_cannot_be_followed_is_refused(old, new):
    run(f"define_training_data amp.sgy --attribute {THREE} --points points.csv")
    path = Path("training_seisml.recipes.yaml")
    path.write_text(path.read_text().replace(old, new))
    refuse(f"rfc3d amp.sgy {FOREST}", "cannot be followed")


def test_an_earlier_tables_recipes_do_not_outlive_it():
    run("define_training_data amp.sgy --attribute envelope --points points.csv")
    write_segy("envelope.sgy", noise(*TRUTH.shape))
    run("define_training_data envelope.sgy --points points.csv --overwrite")
    assert "recipes" not in info("training_seisml.csv")


def test_an_attribute_given_beside_its_amplitude_is_not_derived_again():
    run("attributes amp.sgy --attribute envelope")
    train("amp.sgy envelope_seisml.sgy")
    write_segy("next.sgy", AMPLITUDE)
    run("attributes next.sgy --attribute envelope --project b")
    write_segy("envelope_c.sgy", cube("envelope_b.sgy"))  # as other software would write it
    Path("envelope_b.sgy").rename("strength.sgy")
    for n, inputs in enumerate(
        [
            "amp.sgy envelope_seisml.sgy",
            "envelope_seisml.sgy amp.sgy",
            "next.sgy strength.sgy",
            "next.sgy envelope_c.sgy",
            "amp.sgy",
        ]
    ):
        printed = run(f"apply {MODEL} {inputs} --out-dir {n}")
        assert ("Deriving" in printed) == (inputs == "amp.sgy")
        np.testing.assert_array_equal(cube(f"{n}/{CONFIDENCE}"), cube(CONFIDENCE))
