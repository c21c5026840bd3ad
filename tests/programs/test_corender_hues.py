from pathlib import Path

import numpy as np
import pytest
from plotting import to_oklab
from support import cube, log, noise, read_csv, refuse, run, write_segy

from seisml.formats.colorbars import read_colorbar
from seisml.reports.hues import Hues

RANDOM = np.random.default_rng(0)
ANGLES = RANDOM.uniform(-180, 180, (6, 8, 40)).astype(np.float32)
OTHERS = RANDOM.uniform(0.01, 1, (2, *ANGLES.shape)).astype(np.float32)


@pytest.fixture(autouse=True)
def volumes(in_scratch_folder):
    for name, values in zip(("azimuth", "a", "b"), (ANGLES, *OTHERS), strict=True):
        write_segy(f"{name}.sgy", values)


@pytest.fixture
def no_drawing(monkeypatch):
    monkeypatch.setattr("seisml.programs.corender.figure_bytes", lambda figure: b"")


def table(*names):
    rows = read_csv("corender_seisml.csv")
    return np.array([[float(row[name] or "nan") for name in names] for row in rows])


def test_each_voxel_has_the_hue_lightness_and_saturation_of_its_values():
    run("corender azimuth.sgy a.sgy b.sgy --scheme hls --ranges :,0:1,0:1 --inline 101")
    index = cube("corender_seisml.sgy").astype(int)
    hue, light, full = np.rint(ANGLES / 30) % 12, np.floor(OTHERS[0] * 5), np.floor(OTHERS[1] * 4)
    np.testing.assert_array_equal(index, 1 + hue + 12 * (light + 5 * full))
    lab = to_oklab(table("red", "green", "blue")[index] / 255)
    assert lab[..., 0] == pytest.approx(0.22 + 0.16 * light, abs=0.005)
    assert abs(lab[full == 0][:, 1:]).max() < 0.002
    turn = np.degrees(np.arctan2(lab[..., 2], lab[..., 1])) - 264 - 30 * hue
    assert abs((turn[full == 3] + 180) % 360 - 180).max() < 2
    assert Path("legend_corender_seisml.png").exists()
    axes = read_colorbar(Path("corender_seisml.csv")).hues
    assert axes.is_cyclic and axes.counts == (12, 5, 4) and axes.labels == ("azimuth", "a", "b")
    west = Hues(axes).rgb([np.array([-90.0, 270]), np.ones(2), np.ones(2)])
    assert west[0] == pytest.approx(west[1])
    run("plot a.sgy --overlay corender_seisml.sgy")


@pytest.mark.parametrize(
    ("name", "values", "flags"),
    [
        ("azimuth", ANGLES % 360, ""),
        ("phase", np.radians(ANGLES), ""),
        ("trend", ANGLES / 2, "--period 180"),
    ],
)
def test_an_angle_has_one_hue_in_any_convention(name, values, flags, no_drawing):
    write_segy(f"{name}.sgy", values)
    run(f"corender {name}.sgy a.sgy --scheme hs --ranges :,0:1 --z 1020 {flags}")
    expected = 1 + np.rint(ANGLES / 18) % 20 + 20 * np.floor(OTHERS[0] * 12)
    np.testing.assert_array_equal(cube("corender_seisml.sgy"), expected)
    lightness = to_oklab(table("red", "green", "blue")[1:] / 255)[:, 0]
    assert np.ptp(lightness) < 0.01


@pytest.mark.parametrize(
    ("name", "flags"), [("frequency", ""), ("cosine_phase", ""), ("phase", "--period 0")]
)
def test_other_hues_have_two_different_ends(name, flags, no_drawing):
    write_segy(f"{name}.sgy", 5 * noise(*ANGLES.shape))
    run(f"corender {name}.sgy a.sgy --scheme hl --z 1020 {flags}")
    low, high = table("red", "green", "blue")[[121, 140]]
    assert log("corender")["results"]["period"] == 0 and (low.argmax(), high.argmax()) == (2, 0)


def test_options_that_do_not_fit_the_scheme_are_refused():
    refuse("corender azimuth.sgy a.sgy b.sgy --scheme hl", "two volumes")
    refuse("corender azimuth.sgy a.sgy b.sgy --ranges 0:1,0:1", "3 ranges")
    refuse("corender azimuth.sgy a.sgy b.sgy --period 360", "--period needs")
    refuse("corender azimuth.sgy a.sgy --scheme hl --period 360 --ranges 0:90,:", "whole --period")
