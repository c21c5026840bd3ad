"""Files that version 0.1.0 wrote from synthetic data, in a folder called /survey.

Every release must open them and give their stored results. Never regenerate them.
"""

from pathlib import Path

import numpy as np
import pytest
import yaml
from stored import restore
from support import read_csv, run

from seisml import open_volume

STORED = Path(__file__).parent / "format_v1"
LOGS = sorted(path.name for path in STORED.glob("*.out"))
MODELS = sorted(path.name for path in STORED.glob("*_model_*.npz"))
OTHER_INPUTS = {"waveforms": "b.sgy --upper-horizon top.txt", "table": "--table rows.csv"}


@pytest.fixture(autouse=True)
def stored_files(in_scratch_folder):
    restore(STORED)


def assert_stored_results(folder):
    compared = 0
    with np.load("volumes.npz") as volumes:
        for path in Path(folder).iterdir():
            if path.suffix in (".sgy", ".H"):
                np.testing.assert_allclose(
                    open_volume(path)[:], volumes[path.name], atol=2e-3, err_msg=path.name
                )
            elif path.name.startswith("gtm_waveform_map") and path.suffix == ".txt":
                np.testing.assert_allclose(np.loadtxt(path), np.loadtxt(path.name), atol=2e-3)
            elif path.suffix == ".csv" and Path(path.name).exists():
                for row, stored in zip(read_csv(path), read_csv(path.name), strict=True):
                    for key, cell in stored.items():
                        assert row[key] == cell or float(row[key]) == pytest.approx(
                            float(cell), abs=2e-3
                        )
            else:
                continue
            compared += 1
    assert compared


def test_the_stored_files_are_all_there():
    assert (len(LOGS), len(MODELS)) == (19, 9)


@pytest.mark.parametrize("name", ["a.H", "facies.H", "b.sgy", "crossplot_facies_seisml.sgy"])
def test_volumes_open(name):
    volume = open_volume(name)
    with np.load("volumes.npz") as volumes:
        assert np.array_equal(volume[:], volumes[name])
    assert (volume.inlines[0], volume.crosslines[-1], volume.z[1], volume.z_unit) == (
        100,
        207,
        1004,
        "ms",
    )
    assert volume.is_categorical == ("facies" in name)
    assert volume.grid.bin_size() == pytest.approx((25, 12.5), abs=0.01)


@pytest.mark.parametrize("name", MODELS)
def test_models_give_the_stored_results(name):
    project = name.removesuffix(".npz").rpartition("_")[2]
    run(
        f"apply {name} {OTHER_INPUTS.get(project, 'b.sgy c.sgy a.H')} --project {project} "
        "--out-dir again"
    )
    assert_stored_results("again")


@pytest.mark.parametrize("name", LOGS)
def test_logs_repeat_their_runs(name):
    """These also read the stored training table and both kinds of polygon file."""
    log = yaml.safe_load(Path(name).read_text())
    Path("again").mkdir()
    run(
        f"run {name} --set "
        f"{'output=again/facies.H' if log['command'] == 'convert' else 'out_dir=again'}"
    )
    if log["command"] == "rfc3d":  # scikit-learn is free to grow other trees from the same seed
        assert (
            open_volume("again/rfc3d_classification_seisml.sgy")[:] == open_volume("facies.H")[:]
        ).mean() > 0.8
    else:
        assert_stored_results("again")
