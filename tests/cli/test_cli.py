import os
import shlex
import subprocess
import sys

import pytest
from support import invoke, noise, refuse, run, write_attributes

from seisml.cli.main import cli
from seisml.options.commands import COMMANDS

WATCHED = """
import sys
from numba.core.event import install_recorder
from seisml.cli.main import cli
with install_recorder("numba:compile") as compiles:
    cli(standalone_mode=False)
sys.exit(str([event.data["dispatcher"] for _, event in compiles.buffer]) if compiles.buffer else 0)
"""


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_that_uses_real_options(name):
    example = COMMANDS[name].example
    assert example in invoke(f"{name} --help", report=True).stdout
    assert cli.get_command(None, name).make_context(name, shlex.split(example)[2:]).args == []


@pytest.mark.parametrize("flag", ["--help", "--help-all"])
def test_help_does_not_load_the_numerical_stack(flag):
    command = [sys.executable, "-X", "importtime", "-m", "seisml", "gtm3d", flag]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imports and "numpy" not in imports


def test_mistyped_command():
    refuse("gtm", "Did you mean gtm3d")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("gt", "plain,gtm3d"),
        ("gtm3d --latent-p", "plain,--latent-points"),
        ("fsom --metric e", "plain,euclidean"),
        ("plot --horizon up", "file,up"),
    ],
)
def test_shell_completion(typed, offered):
    asked = {
        "_SEISML_COMPLETE": "bash_complete",
        "COMP_WORDS": f"seisml {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    done = subprocess.run(
        [sys.executable, "-m", "seisml"], env=os.environ | asked, capture_output=True, text=True
    )
    assert done.stdout.split() == [offered]


def test_a_warm_start_compiles_nothing():
    write_attributes(noise(3, 6, 7, 40))
    for line in (
        "attributes a.sgy --attribute envelope,coherence,glcm_entropy,peak_frequency",
        "gtm3d a.sgy b.sgy c.sgy --iterations 2",
    ):
        run(line)
        command = [sys.executable, "-c", WATCHED, *line.split(), "--overwrite", "--no-report"]
        subprocess.run(command, check=True)
