"""Real processes, stopped by real signals and full disks."""

import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import (
    SLOW_JOB,
    log,
    noise,
    refuse,
    run,
    same_bytes,
    start,
    wait_for,
    write_segy,
    write_slow_input,
)

from seisml import open_volume


def visible():
    return {
        path.name: path.read_bytes()
        for path in Path().iterdir()
        if path.name[0] != "." and path.suffix != ".out"
    }


def wait_for_some_blocks():
    wait_for(lambda: list(Path().glob(".seisml-partial-*/progress/0.json")))


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_stopped_run_keeps_earlier_results_and_resumes(number, code):
    write_slow_input()
    run(f"{SLOW_JOB} --inlines 100")
    before = visible()
    process = start(f"{SLOW_JOB} --overwrite")
    wait_for_some_blocks()
    process.send_signal(number)
    errors = process.communicate()[1]
    assert process.returncode == code and "Traceback" not in errors
    assert ("--resume" in errors) == (code > 0)
    assert visible() == before and log("attributes")["status"] == "completed"
    assert "Resuming" in run(f"{SLOW_JOB} --overwrite --resume")
    assert not list(Path().glob(".*"))
    if number == signal.SIGKILL:
        run(f"{SLOW_JOB} --out-dir whole --threads 2 --memory 1GB")
        assert same_bytes("glcm_entropy_seisml.H@", "whole/glcm_entropy_seisml.H@")
        assert log("attributes")["results"] == log("attributes", folder="whole")["results"] | {
            "notes": log("attributes")["results"]["notes"]
        }


def test_runs_in_one_folder_and_the_leftovers_of_a_dead_one():
    write_slow_input()
    first = start(SLOW_JOB)
    wait_for_some_blocks()
    wait_for(lambda: pause_outside_the_lock(first))
    refuse(SLOW_JOB, "already in progress")
    refuse(f"{SLOW_JOB} --glcm-levels 8 --overwrite", "Another run is writing")
    run("attributes slow.sgy --attribute z")
    assert list(Path().glob(".seisml-partial-*/progress"))
    first.kill()
    first.communicate()
    run(f"{SLOW_JOB} --inlines 100")
    assert not list(Path().glob(".*"))


def pause_outside_the_lock(process):
    process.send_signal(signal.SIGSTOP)
    return not Path(".seisml-lock").exists() or process.send_signal(signal.SIGCONT)


KILLED_WHILE_PUBLISHING = """
import os, signal, sys
from seisml.cli.main import cli
calls, replace = [], os.replace
def replace_or_die(source, target):
    if os.path.basename(target).startswith("v.H"):
        calls.append(target)
        if len(calls) == int(sys.argv[1]):
            os.kill(os.getpid(), signal.SIGKILL)
    replace(source, target)
os.replace = replace_or_die
cli(["convert", "new.sgy", "v.H", "--overwrite"])
"""


@pytest.mark.parametrize("renames", [1, 2, 3, 5])
def test_a_kill_between_the_files_of_a_sep_volume_leaves_it_whole(renames):
    old, new = noise(3, 4, 5), noise(4, 6, 9)
    write_segy("new.sgy", new)
    run(f"convert {write_segy('old.sgy', old)} v.H")
    assert (
        subprocess.run([sys.executable, "-c", KILLED_WHILE_PUBLISHING, str(renames)]).returncode
        == -9
    )
    np.testing.assert_array_equal(open_volume("v.H")[:], old if renames == 1 else new)
    run("convert old.sgy other.sgy")  # any later run in the folder finishes the job
    assert not list(Path().glob(".*")) and ".seisml" not in Path("v.H").read_text()
    np.testing.assert_array_equal(open_volume("v.H")[:], new)


def test_a_file_size_limit_is_reported_as_a_full_disk():
    write_segy("a.sgy", noise(20, 30, 100))
    run("convert a.sgy b.H --inlines 100")
    before = visible()
    process = start(
        "convert a.sgy b.H --overwrite",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
    )
    assert "disk is full" in process.communicate()[1] and process.returncode == 1
    assert visible() == before and not list(Path().glob(".*"))


@pytest.fixture
def small_disk():
    Path("disk").mkdir()
    if (
        not shutil.which("mount")
        or subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=12m", "none", "disk"], capture_output=True
        ).returncode
    ):
        pytest.skip("mounting a small disk needs root")
    yield Path("disk").resolve()
    subprocess.run(["umount", "--lazy", "disk"], check=True)


def test_a_disk_that_is_or_becomes_full(small_disk):
    write_slow_input()
    refuse("attributes slow.sgy --attribute texture_set --out-dir disk", "MB free")
    run(f"{SLOW_JOB} --out-dir disk --inlines 100")
    before = (small_disk / "glcm_entropy_seisml.H@").read_bytes()
    process = start(f"{SLOW_JOB} --out-dir disk --overwrite")
    wait_for(lambda: list(small_disk.glob(".seisml-partial-*/progress")))
    subprocess.run(["dd", "if=/dev/zero", "of=disk/filler", "bs=64k"], capture_output=True)
    assert "disk is full" in process.communicate()[1] and process.returncode == 1
    assert (small_disk / "glcm_entropy_seisml.H@").read_bytes() == before
    assert not list(small_disk.glob(".*"))
