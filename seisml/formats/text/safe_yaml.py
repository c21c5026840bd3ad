"""YAML and JSON from users, read into text, lists and mappings with line numbers.

Scalars stay text, so ``no`` can be a facies and ``10:50`` a range: whoever uses a value parses
it. No tag is honored, and nesting and aliases are bounded.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from seisml import limits
from seisml.errors import InputError, shorten, unknown_name
from seisml.formats.text.decoding import read_text

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")


class Mapping(dict[str, Any]):
    """A YAML mapping that records the line of each key, for error messages."""

    def __init__(self, path: Path, line: int) -> None:
        super().__init__()
        self.path, self.line = path, line
        self.lines: dict[str, int] = {}

    def error(self, problem: str | Exception, key: str | None = None) -> InputError:
        return InputError(f"{self.path}, line {self.lines.get(key or '', self.line)}: {problem}")

    def allow_only(self, *keys: str) -> None:
        for key in self:
            if key not in keys:
                raise self.error(unknown_name("key", key, keys), key)


def read_yaml(path: Path) -> Any:
    return parse_yaml(read_text(path, limits.YAML_BYTES), path)


def parse_yaml(text: str, path: Path) -> Any:
    try:
        return _Builder(path, yaml.parse(text, _LOADER)).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        hint = " Indent with spaces, not tabs." if "\n\t" in text else ""
        raise InputError(
            f"{path}, line {mark.line + 1 if mark else 1}: not valid YAML ({error.problem}).{hint}"
        ) from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{path} is not valid YAML: {shorten(str(error))}") from None


def comments_in(path: Path) -> str:
    """Return a valid file's comments, one to a line, so that they can survive a rewrite."""
    text, end, gaps = read_text(path, limits.YAML_BYTES), 0, []
    if not re.search(r'(?<!")#', text):  # scanning is slow, and a quoted #rrggbb is not a comment
        return ""
    for token in yaml.scan(text, yaml.SafeLoader):
        gaps.append(text[end : token.start_mark.index])
        end = max(end, token.end_mark.index)
    return "".join(f"{comment}\n" for comment in re.findall("#.*", "\n".join(gaps)))


def entries_of(content: Any, path: Path, key: str) -> list[Mapping]:
    """Return the list of mappings that is either the whole file or the value of its only key."""
    if isinstance(content, Mapping) and list(content) == [key]:
        content = content[key]
    if content is not None and not (
        isinstance(content, list) and all(isinstance(e, Mapping) for e in content)
    ):
        raise InputError(
            f"{path} must hold a list of {key}, each starting with '- ' and made of "
            "key: value pairs."
        )
    return content or []


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.path, self.events = path, events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.nodes = 0

    def document(self) -> Any:
        starts = (e for e in self.events if isinstance(e, yaml.DocumentStartEvent))
        documents = [self.node(next(self.events), 0) for _ in starts]
        documents = [document for document in documents if document is not None]
        if len(documents) > 1:
            raise InputError(
                f"{self.path} holds several YAML documents; remove the '---' between them."
            )
        return documents[0] if documents else None

    def refuse(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self.path}, line {event.start_mark.line + 1}: {problem}.")

    def node(self, event: Any, depth: int) -> Any:
        before = self.nodes
        if depth > limits.YAML_DEPTH:
            raise self.refuse(event, f"nested more than {limits.YAML_DEPTH} deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(
                    event,
                    f"*{event.anchor} refers to nothing; put a pattern that starts "
                    "with * in quotes",
                )
            value, size = self.anchors[event.anchor]
            self.nodes += size
        else:
            value = self.value(event, depth)
            self.nodes += 1
            if event.anchor:
                self.anchors[event.anchor] = value, self.nodes - before
        if self.nodes > limits.YAML_NODES:
            raise self.refuse(
                event, f"more than {limits.YAML_NODES:,} values, counting those of aliases"
            )
        return value

    def value(self, event: Any, depth: int) -> Any:
        if event.tag not in (None, "!") and event.tag.rpartition(":")[2] not in (
            "str",
            "int",
            "float",
            "seq",
            "map",
        ):
            raise self.refuse(event, f"the tag {shorten(event.tag)} is not allowed")
        if isinstance(event, yaml.ScalarEvent):
            return None if not event.style and event.value in _NULLS else event.value
        if isinstance(event, yaml.SequenceStartEvent):
            items = []
            while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
                items.append(self.node(event, depth + 1))
            return items
        return self.mapping(event, depth)

    def mapping(self, event: Any, depth: int) -> Mapping:
        mapping, merged = Mapping(self.path, event.start_mark.line + 1), []
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key, value = self.node(event, depth + 1), self.node(next(self.events), depth + 1)
            if not isinstance(key, str):
                raise self.refuse(event, "a key must be plain text")
            if key in mapping:
                raise self.refuse(event, f"'{shorten(key)}' is given twice")
            if key == "<<":
                merged += value if isinstance(value, list) else [value]
            else:
                mapping[key], mapping.lines[key] = value, event.start_mark.line + 1
        for other in merged:
            if not isinstance(other, Mapping):
                raise self.refuse(event, "<< can merge only mappings")
            for key in other.keys() - mapping.keys():
                mapping[key], mapping.lines[key] = other[key], other.lines[key]
        return mapping
