"""Runs that once gave a wrong result, or a misleading message, without saying so."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from plotting import figure_of
from scipy.ndimage import gaussian_filter1d
from support import cube, noise, refuse, run, write_horizon, write_segy

from seisml.programs import attributes


@pytest.mark.parametrize("replace", [os.replace, shutil.copy2])
def test_an_input_that_is_replaced_during_the_run_publishes_nothing(monkeypatch, replace):
    write_segy("a.sgy", noise(4, 5, 30)), write_segy("b.sgy", noise(4, 5, 30, seed=1))
    shutil.copystat("a.sgy", "b.sgy")
    execute = attributes.execute
    monkeypatch.setattr(
        attributes, "execute", lambda *given: (execute(*given), replace("b.sgy", "a.sgy"))
    )
    refuse("attributes a.sgy --attribute envelope", "a.sgy was changed")


def test_a_repeated_option_is_never_dropped_in_silence():
    write_segy("a.sgy", noise(4, 5, 30))
    assert "only the last is used: 102" in run("plot a.sgy --inline 101 --inline 102")
    assert Path("plot_a_inline_102.png").exists()


def drawn(monkeypatch, line):
    return figure_of(monkeypatch, line).axes[0]


def test_plot_draws_every_horizon(monkeypatch):
    write_segy("a.sgy", noise(4, 5, 30))
    flags = " ".join(
        f"--horizon {write_horizon(f'h{n}.txt', np.full((4, 5), n))}" for n in (1020, 1050, 1080)
    )
    lines = drawn(monkeypatch, f"plot a.sgy --inline 101 {flags}").lines
    assert [line.get_ydata()[0] for line in lines] == [1020, 1050, 1080]


def test_two_facies_volumes_lie_one_over_the_other(monkeypatch):
    lower, upper = np.ones((4, 5, 30)), np.zeros((4, 5, 30))
    upper[:, :, 10:20] = 1
    (
        write_segy("a.sgy", noise(4, 5, 30)),
        write_segy("lower.sgy", lower),
        write_segy("upper.sgy", upper),
    )
    images = drawn(
        monkeypatch, "plot a.sgy --inline 101 --overlay lower.sgy --overlay upper.sgy"
    ).images
    _, below, above = (image.get_array() for image in images)
    assert below[..., 3].all() and np.array_equal(above[..., 3] > 0, upper[1].T > 0)
    assert (below[15, 2, :3] != above[15, 2, :3]).any()


def test_balancing_does_not_lift_a_biased_slice_and_names_it():
    values = np.diff(gaussian_filter1d(noise(12, 12, 202), 2.5), 2)
    values /= values.std()
    write_segy("clean.sgy", values)
    command = "--attribute peak_frequency --balance-spectrum"
    assert "Warning" not in run(f"attributes clean.sgy {command} --project clean")
    values[..., 100] += 0.5
    values[5] *= 4
    write_segy("a.sgy", values)
    said = run(f"attributes a.sgy {command}")
    assert "slice at 1400 ms" in said and "inline 105 stands out" in said
    assert np.median(cube("peak_frequency_seisml.sgy")[..., 100]) < 50  # the band ends near 45 Hz


def test_a_read_only_home_folder_draws_no_messages():
    write_segy("a.sgy", noise(4, 5, 30))
    home = {
        key: f"{Path('a.sgy').absolute()}/home"
        for key in ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
    }
    done = subprocess.run(
        [sys.executable, "-m", "seisml", "plot", "a.sgy", "--quiet"],
        env=os.environ | home,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
