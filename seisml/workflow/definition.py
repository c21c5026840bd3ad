"""Read a workflow file, or a log, into steps."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seisml.errors import InputError, unknown_name
from seisml.formats.files import fingerprint
from seisml.formats.text.safe_yaml import Mapping, parse_yaml, read_yaml
from seisml.formats.volumes.zarr.store import looks_like_zarr
from seisml.messages import warn
from seisml.options import kinds
from seisml.options.attributes import AttributesOptions
from seisml.options.commands import COMMANDS
from seisml.options.derived import DerivedOptions
from seisml.options.groups import RunOptions

STEP_COMMANDS = {
    name: declared for name, declared in COMMANDS.items() if issubclass(declared, RunOptions)
}


@dataclass(frozen=True)
class Reference:
    """A reference to outputs of an earlier step, written ``{from: step, match: pattern}``."""

    step: str
    pattern: str | None


@dataclass(frozen=True)
class Setting:
    value: Any
    folder: Path  # the folder that relative paths start from
    origin: str  # where it was written, for messages


@dataclass(frozen=True)
class Step:
    name: str
    declared: type[RunOptions]
    settings: dict[str, Setting]
    origin: str

    def error(self, problem: str | Exception, key: str | None = None) -> InputError:
        origin = self.settings[key].origin if key in self.settings and key else self.origin
        return InputError(f"{origin}, step {self.name}: {problem}")


@dataclass(frozen=True)
class Workflow:
    path: Path
    steps: list[Step]
    folder: Path  # where the index page and the ledger are written
    is_log: bool


def read_workflow(path: Path, assignments: Sequence[str]) -> Workflow:
    content = read_yaml(path)
    if not isinstance(content, Mapping):
        raise InputError(f"{path} is neither a workflow, which has 'steps:', nor a .out log.")
    is_log = "parameters" in content and "command" in content
    defaults, steps = ({}, [_logged_step(content)]) if is_log else _written_steps(content)
    for assignment in assignments:
        _assign(assignment, defaults, steps)
    out_dir = defaults.get("out_dir")
    is_stated = out_dir is not None and isinstance(out_dir.value, str)
    return Workflow(
        path,
        steps,
        out_dir.folder / out_dir.value if out_dir and is_stated else path.parent,
        is_log,
    )


def _settings(mapping: Mapping, skipped: Sequence[str] = ()) -> dict[str, Setting]:
    return {
        key.replace("-", "_"): Setting(
            value, mapping.path.parent, f"{mapping.path}, line {mapping.lines[key]}"
        )
        for key, value in mapping.items()
        if key not in skipped
    }


def _declared(entry: Mapping) -> type[RunOptions]:
    command = entry.get("command")
    if not isinstance(command, str):
        raise entry.error("the step needs a command.")
    if command not in STEP_COMMANDS:
        raise entry.error(unknown_name("workflow command", command, STEP_COMMANDS), "command")
    return STEP_COMMANDS[command]


def _written_steps(content: Mapping) -> tuple[dict[str, Setting], list[Step]]:
    content.allow_only("defaults", "steps")
    shared, entries = content.get("defaults") or Mapping(content.path, 1), content.get("steps")
    if not isinstance(shared, Mapping):
        raise content.error("defaults must be key: value pairs.", "defaults")
    if (
        not entries
        or not isinstance(entries, list)
        or not all(isinstance(e, Mapping) for e in entries)
    ):
        raise content.error(
            "steps must be a list of entries such as '- {command: gtm3d, inputs: [...]}'.", "steps"
        )
    defaults = _settings(shared)
    steps: list[Step] = []
    known = {key for declared in STEP_COMMANDS.values() for key in declared.parameters()}
    for key in defaults.keys() - known:
        raise InputError(f"{defaults[key].origin}: {unknown_name('option', key, sorted(known))}")
    commands = [_declared(entry) for entry in entries]
    for entry in entries:
        declared, taken = _declared(entry), [step.name for step in steps]
        name = entry.get("name") or (
            declared.command
            if declared.command not in taken
            else f"{declared.command}_{len(steps) + 1}"
        )
        if not isinstance(name, str) or name in taken or not kinds.is_name(name):
            raise entry.error("each step needs a name of its own, with no slash in it.", "name")
        inherited = {
            key: value
            for key, value in defaults.items()
            if _is_shared_with(declared, key, commands)
        }
        home = {"out_dir": Setting(".", content.path.parent, "")}
        settings = home | inherited | _settings(entry, ("name", "command"))
        steps.append(Step(name, declared, settings, f"{content.path}, line {entry.line}"))
    return defaults, steps


def _is_shared_with(declared: type[RunOptions], key: str, commands: list[type[RunOptions]]) -> bool:
    """Say whether a shared setting applies to a command.

    If an ``attributes`` step writes the attributes, only it gets the attribute options. The other
    steps read its files, and must not derive the attributes again.
    """
    if (
        key in AttributesOptions.parameters().keys() & DerivedOptions.parameters().keys()
        and AttributesOptions in commands
    ):
        return declared is AttributesOptions
    return key in declared.parameters()


def _logged_step(log: Mapping) -> Step:
    """Build a step from a log, with only the options that affect results (not threads, say)."""
    declared, logged = _declared(log), log["parameters"]
    if not isinstance(logged, Mapping):
        raise log.error("parameters must be key: value pairs.", "parameters")
    for entry in log["inputs"] if isinstance(log.get("inputs"), list) else []:
        source = Path(str(entry.get("path"))) if isinstance(entry, Mapping) else Path()
        is_there = source.is_file() or looks_like_zarr(source)
        if is_there and str(fingerprint(source)[0]) != entry.get("bytes"):
            warn(f"{source} has changed in size since the logged run, so the results may differ.")
    passing = [
        key for key, parameter in declared.parameters().items() if not parameter.changes_results
    ]
    return Step(declared.command, declared, _settings(logged, passing), str(log.path))


def _assign(assignment: str, defaults: dict[str, Setting], steps: list[Step]) -> None:
    """Apply a ``--set``: ``key=value`` to every step with that key, ``step.key=value`` to one."""
    target, equals, text = assignment.partition("=")
    scope, _, key = target.strip().rpartition(".")
    key, origin = key.replace("-", "_"), f"--set {assignment}"
    if not equals:
        raise InputError(f"{origin}: write it as key=value or step.key=value.")
    names = [step.name for step in steps]
    if scope not in ("", "defaults", *names):
        raise InputError(f"{origin}: {unknown_name('step', scope, names)}")
    chosen = [step for step in steps if step.name == scope] or steps
    known = {name for step in chosen for name in step.declared.parameters()}
    if key not in known:
        raise InputError(f"{origin}: {unknown_name('option', key, sorted(known))}")
    is_structured = text[:1] in ("[", "{", "") or text in ("null", "~")
    setting = Setting(parse_yaml(text, Path(origin)) if is_structured else text, Path(), origin)
    for step in chosen:
        if _is_shared_with(step.declared, key, [one.declared for one in chosen]):
            step.settings[key] = setting
    if scope not in names:
        defaults[key] = setting


def sources_of(step: Step, key: str) -> list[Path | Reference]:
    """Return the files and step references that a path option names, with wildcards expanded."""
    setting = step.settings[key]
    sources: list[Path | Reference] = []
    for item in setting.value if isinstance(setting.value, list) else [setting.value]:
        if isinstance(item, Mapping):
            item.allow_only("from", "match")
            if not isinstance(item.get("from"), str) or not isinstance(
                item.get("match"), str | None
            ):
                raise item.error(
                    "write an earlier step's outputs as {from: NAME} or {from: NAME, "
                    "match: PATTERN}."
                )
            sources.append(Reference(item["from"], item.get("match")))
            continue
        try:
            parsed = step.declared.parse(key, item, setting.folder)
        except InputError as error:
            raise step.error(error, key) from None
        path = parsed[0] if isinstance(parsed, tuple) else parsed
        is_pattern = glob.has_magic(item) and not path.exists()
        matches = sorted(glob.glob(item, root_dir=setting.folder)) if is_pattern else []  # noqa: PTH207
        sources += [setting.folder / match for match in matches] or [path]
    return sources
