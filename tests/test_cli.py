import shlex
import subprocess
import sys

import pytest
from support import invoke, refuse

from seisml.cli.main import cli
from seisml.options.commands import COMMANDS


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_that_uses_real_options(name):
    example = COMMANDS[name].example
    assert example in invoke(f"{name} --help", report=True).stdout
    assert cli.get_command(None, name).make_context(name, shlex.split(example)[2:]).args == []


def test_help_does_not_load_the_numerical_stack():
    command = [sys.executable, "-X", "importtime", "-m", "seisml", "gtm3d", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imports and "numpy" not in imports


def test_mistyped_command():
    refuse("gtm", "Did you mean gtm3d")
