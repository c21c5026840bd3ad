"""Files of format version 3, which release 0.3.0 writes. They are never regenerated.

Only the model of ``facies`` differs from version 2, and results.npz has what each one gave on the
amplitude of version 2's folder. The other kinds of file are new. They come from faulted.sgy, a dome
beside one fault, and from units.sgy, its three layers.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from stored import restore
from support import cube, log, read_csv, run

from seisml import open_volume
from seisml.formats.fault_sticks import read_sticks
from seisml.formats.horizons.reader import read_horizon
from seisml.survey.horizon import levels_on

STORED = Path(__file__).parent / "format_v3"
SURFACE_FORMATS = ["columns", "charisma", "zmap", "irap"]


@pytest.fixture(autouse=True)
def stored_files(in_scratch_folder):
    restore(STORED)
    shutil.copy(STORED.with_name("format_v2") / "amplitude.sgy", ".")


@pytest.mark.parametrize("tag", ["carry", "network", "pretrained", "forest", "updated"])
def test_each_model_gives_its_stored_result(tag):
    assert "Warning" not in run(f"apply facies_model_{tag}.npz amplitude.sgy")
    with np.load("results.npz") as stored:
        for kind in ("classification", "confidence"):
            found = cube(f"facies_{kind}_seisml.sgy")[::2, ::2]
            assert (np.abs(found - stored[f"{kind}_{tag}"]) < 0.02).mean() > 0.98


def test_a_stored_model_can_be_updated():
    run("facies amplitude.sgy --update facies_model_carry.npz --labels fix.yaml")
    with np.load("results.npz") as stored:
        found = cube("facies_classification_seisml.sgy")[::2, ::2]
        assert (found == stored["classification_updated"]).mean() > 0.99
    assert log("facies")["results"]["changed_share"] > 0.01


def replay(command, tag="seisml"):
    """Repeat a stored log's run into again/, and return the stored results and the new ones."""
    stored = log(command, tag)
    run(f"run aaspi_{command}_{tag}.out --set out_dir=again")
    repeated = log(command, tag, "again")
    assert set(stored["results"]) <= set(repeated["results"])
    for path in stored["outputs"]:
        assert Path("again", Path(path).name).exists()
    return stored["results"], repeated["results"]


def assert_same_surface(name, tolerance):
    stored, repeated = (read_horizon(Path(folder, name)) for folder in (".", "again"))
    assert (repeated.format, repeated.unit) == (stored.format, stored.unit)
    np.testing.assert_allclose(repeated.xy, stored.xy, atol=0.05)
    assert (np.abs(repeated.z - stored.z) < tolerance).mean() > 0.95


def assert_same_table(name, **tolerance):
    stored, repeated = read_csv(name), read_csv(Path("again", name))
    assert stored
    for old, new in zip(stored, repeated, strict=True):
        for column, cell in old.items():
            if cell[-1:].isdigit() and not cell[0].isalpha():
                assert float(new[column]) == pytest.approx(float(cell), **tolerance), column
            else:
                assert new[column] == cell


@pytest.mark.parametrize("form", SURFACE_FORMATS)
@pytest.mark.parametrize("stem", ["horizon_top", "horizon_confidence_top", "map_thickness"])
def test_each_surface_format_is_read_onto_the_same_traces(stem, form):
    rows, surface = np.loadtxt(f"{stem}_columns.txt"), read_horizon(Path(f"{stem}_{form}.txt"))
    expected = rows[:, 4]
    found = surface.z if surface.lattice is None else surface.lattice.at(rows[:, 2:4])
    if form == "zmap":  # it was resampled to a north-up grid, which blurs the fault and the edges
        assert np.isfinite(found).mean() > 0.6
        assert np.nanmedian(np.abs(found - expected)) < 0.02 * np.ptp(expected)
    else:
        np.testing.assert_allclose(found, expected, atol=0.01)


@pytest.mark.parametrize("form", SURFACE_FORMATS)
def test_a_stored_horizon_keeps_its_unit_and_sign(form):
    levels = levels_on(read_horizon(Path(f"horizon_top_{form}.txt")), open_volume("units.sgy").grid)
    expected = np.loadtxt("horizon_top_columns.txt")[:, 4].reshape(levels.shape)
    assert np.nanmedian(np.abs(levels - expected)) < 0.5


@pytest.mark.parametrize("form", SURFACE_FORMATS)
def test_the_logs_of_horizons_and_map_give_the_stored_surfaces(form):
    replay("horizons", form)
    assert_same_surface(f"horizon_top_{form}.txt", 0.5)
    assert_same_surface(f"horizon_confidence_top_{form}.txt", 0.05)
    replay("map", form)
    assert_same_surface(f"map_thickness_{form}.txt", 0.05)


def test_geologic_time_is_repeated_and_gives_the_stored_stratal_slices():
    replay("horizons", "stack")
    name = "geologic_time_stack.sgy"
    assert (np.abs(cube(f"again/{name}") - cube(name)) < 0.5).mean() > 0.98
    run(f"flatten units.sgy --geologic-time {name} --out-dir again")
    assert (cube("again/flattened_units.sgy") == cube("flattened_units.sgy")).mean() > 0.99


def test_the_log_of_faults_gives_the_stored_probability_sticks_and_table():
    replay("faults")
    name = "fault_probability_seisml.sgy"
    assert (np.abs(cube(f"again/{name}") - cube(name)) < 0.02).mean() > 0.98
    # Rounding can move a voxel across the threshold, and so the end of a stick.
    assert_same_table("fault_table_seisml.csv", rel=0.1, abs=2)
    stored, repeated = (
        np.vstack([stick.points for stick in read_sticks(Path(folder, "fault_sticks_seisml.txt"))])
        for folder in (".", "again")
    )
    np.testing.assert_array_equal(
        stored, np.loadtxt("fault_sticks_seisml.txt", usecols=range(1, 6))
    )
    gaps = np.abs(stored[:, None] - repeated)[..., [0, 1, 4]] / [1, 1, 4]
    assert np.median(gaps.max(axis=2).min(axis=1)) <= 1


def test_the_log_of_sof3d_gives_the_stored_volume():
    replay("sof3d")
    stored = np.load("sof3d_filtered.npy")  # every second inline and crossline
    found = cube("again/sof3d_filtered_seisml.sgy")[::2, ::2]
    assert (np.abs(found - stored) < 0.01 * stored.std()).mean() > 0.98


def test_the_log_of_volumetrics_gives_the_stored_volumes():
    stored, repeated = replay("volumetrics")
    for key in ("gross_rock_volume_m3", "area_m2", "crest", "spill_level"):
        assert repeated[key] == pytest.approx(stored[key], rel=1e-3)
    for table in ("volumetrics", "volumetrics_closures", "volumetrics_curves"):
        assert_same_table(f"{table}_seisml.csv", rel=1e-3, abs=0.1)


def test_a_label_file_keeps_its_facies_numbers_beside_horizon_picks():
    run("facies faulted.sgy --labels labels.yaml --method carry")
    assert cube("facies_classification_seisml.sgy")[6, 7, [7, 20]].tolist() == [3, 7]


@pytest.mark.parametrize("volumes", ["faulted.sgy units.sgy", "units.sgy faulted.sgy"])
def test_crossplot_polygons_follow_their_axes(volumes):
    run(f"crossplot {volumes} --polygons crossplot.yaml")
    is_bright = (cube("faulted.sgy") > 10) & (cube("units.sgy") == 2)
    np.testing.assert_array_equal(cube("crossplot_facies_seisml.sgy"), 5 * is_bright)
