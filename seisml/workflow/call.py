"""The ``seisml.run`` function, which runs a command from Python."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from seisml.errors import InputError, unknown_name
from seisml.options.commands import COMMANDS
from seisml.options.declare import Command
from seisml.options.groups import RunOptions
from seisml.options.info import InfoOptions
from seisml.options.tools import DemoOptions, WorkflowOptions
from seisml.options.viewer import ViewOptions
from seisml.programs import dispatch
from seisml.running.guest import restoring_process_state
from seisml.workflow import runner

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Result:
    """What a command wrote and found. Paths are absolute."""

    outputs: list[Path] = field(default_factory=list)
    volumes: list[Path] = field(default_factory=list)
    results: dict[str, Any] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)


def run(command: str, inputs: PathLike | Iterable[PathLike] = (), **options: Any) -> Result:
    """Run a command in this process, as the shell or a workflow's step would.

    Notes and warnings go to the ``seisml`` logger. Calls from several threads take turns.

    Parameters
    ----------
    command : str
        Any that ``seisml --help`` lists.
    inputs : path or list of paths
        The volumes. For ``run`` it is the workflow, and for ``demo`` the folder.
    options : any
        The command's YAML keys, which are its flags with underscores. Values are text, numbers,
        booleans, paths, or lists or dicts of those. None leaves the default.

    Returns
    -------
    result
        ``outputs`` lists every file written, and ``volumes`` those that are volumes. ``results``
        is the dict of that name in the log, and ``summary`` has the headline results as text.

    Raises
    ------
    ValueError
        If a file or an option is wrong. The message names the cause.

    References
    ----------
    The manual's docs/commands.md lists each command's options.

    Examples
    --------
    >>> import numpy as np
    >>> import segyio
    >>> import seisml
    >>> segyio.tools.from_array("small.sgy", np.arange(1, 61, dtype="f4").reshape(3, 4, 5))
    >>> done = seisml.run("convert", "small.sgy", output="deep.H", start="8ms")
    >>> done.volumes[0].name, done.results["live_voxels"]
    ('deep.H', 36)
    """
    if command not in COMMANDS:
        raise unknown_name("command", str(command), COMMANDS)
    declared = COMMANDS[command]
    given = {key: _as_text(key, value) for key, value in options.items() if value is not None}
    if paths := _as_text("inputs", [] if inputs is None else inputs):
        arguments = [key for key, p in declared.parameters().items() if p.argument]
        key = arguments[0] if len(arguments) == 1 else "inputs"
        if key in given:
            raise InputError(f"{command} was given its {key} twice.")
        given[key] = paths
    chosen = declared.from_text(given)
    with restoring_process_state():
        return copy_context().run(_carry_out, chosen)


def _as_text(key: str, value: Any) -> str | list[str]:
    """Convert a Python value to the text that the command-line flag would take."""

    def text(item: Any, depth: int) -> Any:
        if isinstance(item, np.ndarray) and item.ndim <= 2:
            item = item.tolist()
        if isinstance(item, os.PathLike):
            return os.fsdecode(item)
        if item is None or isinstance(item, str | int | float | np.generic):
            return "" if item is None else str(item)  # None is a range's open end
        if isinstance(item, Mapping) and depth == 0:
            return [f"{name}={text(part, 2)}" for name, part in item.items()]
        if isinstance(item, list | tuple | range | Iterator) and depth < 2:
            parts = [text(part, depth + 1) for part in item]
            return ":".join(parts) if depth else parts
        raise InputError(
            f"{key} cannot take a {type(item).__name__} there. Give text, numbers, paths or a list "
            "of them; write_volume makes a file of an array."
        )

    return text(value, 0)


def _carry_out(options: Command) -> Result:
    if isinstance(options, RunOptions) and not getattr(options, "list", False):
        outcome = dispatch.execute(options)
        files, volumes = _absolute(outcome.files), _absolute(outcome.volumes)
        return Result(files, volumes, outcome.results, outcome.summary)
    if isinstance(options, WorkflowOptions) and not options.dry_run:
        return _workflow(options)
    if isinstance(options, InfoOptions):
        found = map(json.loads, dispatch.main(replace(options, json=True)))
        return Result(results={facts["path"]: facts for facts in found})
    lines = import_module(options.module or dispatch.__name__).main(options)
    if isinstance(options, ViewOptions):  # it serves until interrupted, so print its address now
        for line in lines:
            print(line, flush=True)
    index = [options.folder / "index.html"] if isinstance(options, DemoOptions) else []
    return Result(_absolute(index), summary=list(lines))


def _workflow(options: WorkflowOptions) -> Result:
    """Run a workflow, and return the results of all steps, including those that were up to date."""
    finished = runner.run_workflow(options, *runner.checked(options))
    steps = finished.products
    files = [file for made in steps.values() for file in made.files]
    results = {
        name: yaml.safe_load(file.read_text(encoding="utf-8"))["results"]
        for name, made in steps.items()
        for file in made.files
        if file.suffix == ".out"
    }
    volumes = _absolute(volume for made in steps.values() for volume in made.volumes)
    outputs = _absolute([*files, *filter(None, [finished.index])])
    return Result(outputs, volumes, results, finished.summary)


def _absolute(paths: Iterable[Path]) -> list[Path]:
    return [path.absolute() for path in paths]
