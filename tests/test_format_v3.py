"""Models of format version 3, with what they gave on the amplitude of version 2's folder.

They are never regenerated. Only the model of ``facies`` differs from version 2.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import cube, log, run

STORED = Path(__file__).parent / "format_v3"


@pytest.fixture(autouse=True)
def stored_files(in_scratch_folder):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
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
