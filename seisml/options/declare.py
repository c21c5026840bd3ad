"""How options are declared, built from text, and written back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from inspect import get_annotations
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

from seisml.errors import InputError, shorten, unknown_name
from seisml.options.kinds import FILE, FOLDER, Kind

T = TypeVar("T")


@dataclass(frozen=True)
class Parameter:
    kind: Kind
    help: str
    default: Any = None
    shown_default: str | None = None  # describes a default that is computed at run time
    required: bool = False
    argument: str | None = None  # its name in the usage line, if it is given without a flag
    many: bool = False  # takes any number of paths
    logs_one_alone: bool = False  # with `many`, a single path is logged without a list around it
    bare_value: str | None = None  # what the flag means when no value follows it
    changes_results: bool = True
    is_located: bool = True  # the path is relative to the workflow file, not to --out-dir


def option(default: Any, kind: Kind, help: str, **details: Any) -> Any:
    """Return a dataclass field that serves as a flag, a YAML key and a log entry."""
    return field(default=default, metadata={"parameter": Parameter(kind, help, default, **details)})


def files(usage: str, help: str, required: bool = True) -> Any:
    """Return a field for the paths that a command takes as positional arguments."""
    return option((), FILE, help, argument=usage, many=True, required=required)


def repeatable_file(help: str) -> Any:
    """Return an option that most often names one file, but may be given more than once."""
    return option((), FILE, f"{help} May be repeated.", many=True, logs_one_alone=True)


@dataclass_transform(kw_only_default=True)
def options(cls: type[T]) -> type[T]:
    """Make an options class a keyword-only dataclass.

    Only commands get an ``__init__``, because generating one for every group would slow ``--help``.
    """
    return dataclass(kw_only=True, init="command" in vars(cls), repr=False, eq=False)(cls)


def flag_of(key: str) -> str:
    return "--" + key.replace("_", "-")


@options
class Command:
    """A command's options. The subclass's docstring is the command's help.

    A command or a group of options names in ``everyday`` the keys that ``--help`` shows, separated
    by spaces and most important first. The lists of all base classes add up. A command with no
    list of its own shows every option that it declares itself. ``--help-all`` shows the rest.
    """

    command: ClassVar[str]
    example: ClassVar[str]
    everyday: ClassVar[str] = ""
    module: ClassVar[str | None] = None  # has the main() to run; None: seisml.programs.<command>

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """Return the parameters by key, in the order of :meth:`sections`."""
        return {key: p for section in cls.sections().values() for key, p in section.items()}

    @classmethod
    def sections(cls) -> dict[str, dict[str, Parameter]]:
        """Return all parameters by help heading: the command's own, then the shared groups."""
        declared = {item.name: item.metadata["parameter"] for item in fields(cls)}
        sections: dict[str, dict[str, Parameter]] = {}
        for base in cls.__mro__:
            for key in get_annotations(base):
                if key in declared:
                    heading = vars(base).get("heading", "Options")
                    sections.setdefault(heading, {})[key] = declared.pop(key)
        return sections

    @classmethod
    def everyday_sections(cls) -> dict[str, dict[str, Parameter]]:
        """Return the parameters that ``--help`` shows, by heading, with the command's own first.

        Each goes under the heading of the first class that names it. Required ones are always in.
        """
        left = cls.parameters()
        sections: dict[str, dict[str, Parameter]] = {}
        for base in cls.__mro__:
            keys: list[str] = vars(base).get("everyday", "").split()
            if base is cls:
                required = [key for key, parameter in left.items() if parameter.required]
                keys = required + (keys or list(get_annotations(cls)))
            for key in keys:
                if key in left:
                    heading = vars(base).get("heading", "Options")
                    sections.setdefault(heading, {})[key] = left.pop(key)
        return sections

    @classmethod
    def from_text(cls, given: Mapping[str, Any], folder: Path = Path()) -> Self:
        """Build and check options from text or lists of text. Paths are relative to ``folder``."""
        values = {k: cls.parse(k, text, folder) for k, text in given.items() if text is not None}
        return cls.from_values(values)

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Self:
        for key, parameter in cls.parameters().items():
            if parameter.required and not values.get(key):
                raise InputError(f"{cls.command} needs {parameter.argument or flag_of(key)}.")
        built = cls(**values)
        built.validate()
        return built

    @classmethod
    def parse(cls, key: str, given: Any, folder: Path = Path()) -> Any:
        parameters = cls.parameters()
        if key not in parameters:
            raise unknown_name(f"option of {cls.command}", key, parameters)
        parameter = parameters[key]
        kind, label = parameter.kind, parameter.argument or flag_of(key)
        items = list(given) if isinstance(given, list | tuple) else [given]
        try:
            is_allowed = len(items) == 1 or kind.is_list or parameter.many
            if not is_allowed or any(isinstance(item, list | dict) for item in items):
                raise ValueError(given)
            texts = map(str, items) if parameter.many else [",".join(map(str, items))]
            values = [kind.parse(text) for text in texts]
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
        except (ValueError, OverflowError):
            shown = shorten(",".join(map(str, items)))
            raise InputError(f"{label} must be {kind.expected}, not '{shown}'.") from None
        if kind in (FILE, FOLDER) and parameter.is_located:
            values = [_within(folder, value) for value in values]
        return tuple(values) if parameter.many else values[0]

    def validate(self) -> None:
        """Raise InputError for an invalid combination of values, before any file is opened."""

    def to_plain(self) -> dict[str, Any]:
        """Return every parameter in a form that :meth:`from_text` reads back."""
        plain: dict[str, Any] = {}
        for key, parameter in self.parameters().items():
            value, dump = getattr(self, key), parameter.kind.dump
            if parameter.logs_one_alone and len(value) < 2:
                plain[key] = dump(value[0]) if value else None
            elif parameter.many:
                plain[key] = [dump(item) for item in value]
            else:
                dump = dump if parameter.is_located else str
                plain[key] = None if value is None else dump(value)
        return plain

    def deciding(self) -> dict[str, Any]:
        """Return the parameters that the results depend on."""
        parameters = self.parameters()
        return {k: v for k, v in self.to_plain().items() if parameters[k].changes_results}

    def named_paths(self) -> list[tuple[str, Path]]:
        """Return the key and the path of every input file that the options name."""
        keys = [k for k, p in self.parameters().items() if p.kind is FILE and k != "output"]
        values = {key: value for key in keys if (value := getattr(self, key))}
        return [
            (k, path) for k, v in values.items() for path in (v if isinstance(v, tuple) else [v])
        ]

    def paths(self) -> list[Path]:
        return [path for _, path in self.named_paths()]


def _within(folder: Path, path: Path) -> Path:
    """Join ``path`` to ``folder``, keeping the ``@`` of a list file in front."""
    text = str(path)
    return Path(f"@{folder / text[1:]}") if text.startswith("@") else folder / path
