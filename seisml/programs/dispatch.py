"""Find and run the program for a set of options."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from seisml.formats.text.decoding import legacy_encoding
from seisml.formats.text.path_lists import attributes_in_lists, expand_lists
from seisml.options.declare import Command
from seisml.options.derived import DerivedOptions
from seisml.options.groups import RunOptions
from seisml.running.lifetime import Outcome, run_program
from seisml.running.outputs import OverwritePolicy


def program_for(command: str) -> ModuleType:
    return import_module(f"seisml.programs.{command}")


def prepared(options: Any) -> Any:
    """Return validated options with list files expanded, and set the readers' text encoding."""
    legacy_encoding.set(options.encoding)
    if isinstance(options, DerivedOptions) and not options.attribute:
        options = replace(
            options, attribute=attributes_in_lists(getattr(options, "inputs", ())) or None
        )
    expanded = (
        replace(options, inputs=expand_lists(options.inputs))
        if hasattr(options, "inputs")
        else options
    )
    expanded.validate()
    return expanded


def listing(files: Sequence[Path]) -> list[str]:
    """Return the lines that list a run's output files, omitting SEP's ``@`` files."""
    return ["Wrote:", *(f"  {path}" for path in files if not path.name.endswith("@"))]


def execute(options: RunOptions, overwrite_policy: OverwritePolicy | None = None) -> Outcome:
    options = prepared(options)
    program = program_for(options.command)
    return run_program(
        lambda run: program.execute(run, options),
        options,
        overwrite_policy or OverwritePolicy(options.tag),
    )


def main(options: Command) -> Iterator[str]:
    """Run a command for the terminal, and yield the lines of its standard output."""
    if not isinstance(options, RunOptions) or getattr(options, "list", False):
        yield from program_for(options.command).describe(prepared(options))
        return
    outcome = execute(options)
    if not options.quiet:
        yield from outcome.summary
        yield from listing(outcome.files)
