from pathlib import Path

import numpy as np
import pytest
from support import (
    cube,
    log,
    noise,
    refuse,
    run,
    write_attributes,
    write_horizon,
    write_las,
    write_segy,
)

from seisml import open_volume
from seisml.engine import slices
from seisml.options.display import PlotOptions
from seisml.running.windows import open_stack

ROWS, COLUMNS, LEVELS = np.meshgrid(
    np.arange(8), np.arange(10), 1000 + 4.0 * np.arange(50), indexing="ij"
)
HORIZON = (1051 + 3.1 * ROWS + 1.7 * COLUMNS)[..., 0]


@pytest.mark.parametrize("scheme", ["rgb", "cmy"])
def test_corender_colors_follow_the_values_despite_an_outlier(scheme):
    values = noise(3, 8, 10, 50)
    values[:, :2, :, :9], values[0, 5, 5, 5] = 0, 1e9
    run(f"corender {write_attributes(values)} --scheme {scheme} --z 1.1s", report=True)
    index = cube("corender_seisml.sgy").astype(int)
    assert (index > 0).tolist() == (values[0] != 0).tolist()
    colors = np.loadtxt("corender_seisml.alut", delimiter=",")[index[index > 0], :3] / 255
    for channel, (low, high) in enumerate(log("corender")["results"]["ranges"]):
        assert 2 < high < 2.7
        strength = np.clip((values[channel][index > 0] - low) / (high - low), 0, 1)
        np.testing.assert_allclose(
            colors[:, channel], strength if scheme == "rgb" else 1 - strength, atol=0.17
        )
    assert [path.name for path in Path().glob("corender_*.png")] == ["corender_z_seisml.png"]


def test_flatten_makes_the_horizon_level():
    picks = HORIZON.copy()
    picks[3, 4] = np.nan
    write_horizon("h.txt", picks)
    write_segy("a.sgy", np.cos((LEVELS - HORIZON[..., None]) / 8))
    run("flatten a.sgy --horizon h.txt --above 20 --below 40", report=True)
    flat = open_volume("flattened_a.sgy")
    np.testing.assert_array_equal(flat.z, np.arange(-20, 41, 4))
    np.testing.assert_allclose(
        flat[:], np.cos(flat.z / 8) * np.isfinite(picks)[..., None], atol=3e-3
    )


def test_flatten_keeps_every_sample_of_a_facies_volume_and_invents_none():
    write_horizon("h.txt", HORIZON)
    facies = np.where(noise(8, 10, 50) > 0, 1, 5)
    write_segy("a.sgy", facies)
    run("flatten a.sgy --horizon h.txt --datum 1.5s --format sep")
    flat = open_volume("flattened_a.H")
    assert flat.is_categorical and 1500 in flat.z
    np.testing.assert_array_equal(flat[:][flat[:] > 0], facies.ravel())


def test_horizon_stratal_and_arbitrary_cuts_take_the_right_values():
    write_attributes([LEVELS, 100 * ROWS + COLUMNS + 0.5])
    write_horizon("u.txt", HORIZON)
    write_horizon("l.txt", np.full_like(HORIZON, 1180))
    options = PlotOptions.from_text(
        {"inputs": ["a.sgy"], "upper_horizon": "u.txt", "lower_horizon": "l.txt"}
    )
    stack = open_stack([Path("a.sgy"), Path("b.sgy")], options)
    for fraction in (0, 0.3):
        expected = HORIZON + fraction * (1180 - HORIZON)
        np.testing.assert_allclose(
            slices.stratal_sections(stack, [fraction])[0][0].values.T, expected, atol=1e-3
        )
    path = slices.path_sections(stack, np.array([[100, 200], [100, 204], [102, 204]]))[1]
    assert np.unique(path.values[:, 40]).tolist() == [0.5, 1.5, 2.5, 3.5, 4.5, 104.5, 204.5]
    assert path.x.last == pytest.approx(100, abs=0.01)


@pytest.mark.parametrize(
    ("flags", "picture"),
    [
        ("a.sgy --horizon h.txt --shift -8", "plot_a_h_-8ms.png"),
        (
            "a.sgy b.sgy c.sgy --rgb --upper-horizon h.txt --lower-horizon h.txt --lower-shift "
            "40 --stratal 0.5",
            "plot_a_stratal_slice_0.5.png",
        ),
        (
            "a.sgy --line 100,200:107,209 --horizon h.txt --overlay b.sgy --overlay c.sgy",
            "plot_a_with_b_arbitrary_line.png",
        ),
        (
            "a.sgy --well w.las --curve GR --time-depth td.txt --well-position 102,205",
            "plot_a_inline_102.png",
        ),
    ],
)
def test_plot_draws_each_kind_of_cut(flags, picture):
    write_attributes(noise(3, 8, 10, 50))
    write_horizon("h.txt", HORIZON)
    write_las("w.las", np.arange(1000, 1200), {"GR": noise(200)})
    Path("td.txt").write_text("0 0\n2000 2000\n")
    assert "Warning" not in run(f"plot {flags}")
    assert Path(picture).stat().st_size > 10_000


def test_bad_input():
    write_attributes([noise(8, 10, 50), noise(8, 10, 50), np.ones((8, 10, 50))])
    refuse("corender a.sgy b.sgy", "three volumes")
    refuse("corender a.sgy b.sgy c.sgy", "c is constant")
    refuse("flatten a.sgy", "needs --horizon")
    refuse("plot a.sgy --rgb", "three volumes")
    refuse("plot a.sgy --line 100,200:300,200", "outside the volume")
    refuse("plot a.sgy --stratal 0.5", "--upper-horizon")


def test_a_flattened_horizon_is_at_exactly_zero():
    write_segy("a.sgy", noise(8, 10, 50))
    write_horizon("h.txt", np.full((8, 10), 1060.0))
    run("flatten a.sgy --sample-interval 2.7 --horizon h.txt --above 20 --below 28")
    assert open_volume("flattened_a.sgy").z[7] == 0
    run("plot flattened_a.sgy --z 0")
    assert Path("plot_flattened_a_0ms.png").exists()
