import math
import os
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner
from support import refuse

from seisml.cli.main import cli
from seisml.options import kinds
from seisml.options.commands import COMMANDS
from seisml.options.declare import flag_of, option, options
from seisml.options.groups import RunOptions

STUDY = ["info", "view", "sof3d", "faults", "horizons", "facies", "map", "volumetrics", "run"]
# Inputs that validate() asks for, alone or as alternatives, though none is declared as required.
NEEDED = {
    "facies": "--labels --horizon",
    "horizons": "--pick --picks --wells --count",
    "attributes": "--attribute",
    "flatten": "--horizon --geologic-time",
    "define_training_data": "--labels",
    "well_probe": "--well-track --well --curve --wells --time-depth",
    **dict.fromkeys(["attribute_selection", "rfc3d", "boost3d", "pnn3d", "psvm3d"], "--training"),
}


def shown(*words):
    """Return the output at 80 columns, of which click uses 78."""
    result = CliRunner().invoke(cli, words, prog_name="seisml", terminal_width=78)
    assert result.exit_code == 0, result.output
    return result.stdout


def listed_flags(text):
    rows = text.partition("\nExample:\n")[2]
    return re.findall(r"^  (--[a-z0-9-]+)", rows, re.MULTILINE)


def all_flags(name):
    return [flag_of(key) for key, p in COMMANDS[name].parameters().items() if not p.argument]


@pytest.mark.parametrize("name", COMMANDS)
def test_help_fits_in_70_lines(name):
    lines = shown(name, "--help").splitlines()
    assert sum(math.ceil(len(line) / 80) or 1 for line in lines) <= 70  # a long example wraps


def test_piped_help_is_the_same_as_at_80_columns():
    env = {key: value for key, value in os.environ.items() if key != "COLUMNS"}
    command = [sys.executable, "-m", "seisml", "facies", "-h"]
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    assert done.stdout == shown("facies", "--help")


@pytest.mark.parametrize("name", COMMANDS)
def test_help_ends_by_counting_the_options_left_out(name):
    text = shown(name, "--help")
    hidden = len(all_flags(name)) - len(listed_flags(text))
    assert text.splitlines()[-1] == f"{hidden} more options: --help-all lists them."


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_the_required_inputs_and_the_flags_of_its_example(name):
    declared, text = COMMANDS[name], shown(name, "--help")
    needed = re.findall(r"--[a-z-]+", f"{declared.example} {NEEDED.get(name, '')}")
    for key, parameter in declared.parameters().items():
        if parameter.argument:
            assert f"\n  {parameter.argument}" in text.partition("Arguments:")[2]
        elif parameter.required:
            needed.append(flag_of(key))
    assert set(needed) <= set(listed_flags(text))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_all_lists_every_flag_once(name):
    text = shown(name, "--help-all")
    assert listed_flags(text) == all_flags(name)
    assert COMMANDS[name].example in text and "more options" not in text


@pytest.mark.parametrize("name", COMMANDS)
def test_everyday_keys_are_real_options(name):
    for base in COMMANDS[name].__mro__:
        assert set(vars(base).get("everyday", "").split()) <= set(COMMANDS[name].parameters())


def test_a_new_command_leads_with_its_own_options_and_hides_no_required_one():
    @options
    class Plain(RunOptions):
        command = "plain"
        size: int = option(1, kinds.whole(), "Size.")
        mode: str = option(None, kinds.TEXT, "Mode.", required=True)

    @options
    class Choosy(Plain):
        command = "choosy"
        everyday = "threads"

    assert list(Plain.everyday_sections()) == ["Options", "Outputs"]
    assert list(Plain.everyday_sections()["Options"]) == ["mode", "inputs", "size"]
    assert list(Choosy.everyday_sections()["Options"]) == ["mode", "inputs", "threads"]


def test_help_all_runs_nothing_when_other_options_are_given():
    assert shown("facies", "none.sgy", "--seed", "x", "--help-all") == shown("facies", "--help-all")


def test_options_left_out_of_help_are_still_suggested_and_completed():
    assert "--check-margin" not in shown("facies", "--help")
    refuse("facies a.sgy --check-margn 3", "Did you mean", "--check-margin")
    command = cli.get_command(None, "facies")
    offered = command.shell_complete(command.make_context("facies", []), "--")
    assert {item.value for item in offered} >= {*all_flags("facies"), "--help-all"}


def test_top_level_help_leads_with_a_study_and_lists_every_command_once():
    groups = shown("--help").partition("A study, in order of use:\n")
    assert groups[0].rstrip().endswith("Show this message and exit.")  # no group comes before it
    assert re.findall(r"^  (\w+)", groups[2].partition("\n\n")[0], re.MULTILINE) == STUDY
    assert sorted(re.findall(r"^  (\w+)", groups[2], re.MULTILINE)) == sorted(COMMANDS)
    assert "  pnn3d " in groups[2].partition("Classify from labels:")[2].partition("\n\n")[0]
