"""The types of value that options take, and how each is parsed from text and written to a log."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seisml.errors import unknown_name
from seisml.units import Level, Velocity, plain_number


@dataclass(frozen=True)
class Kind:
    """A type of option value.

    ``parse`` converts text to a value, and raises ValueError if the text is not what ``expected``
    describes. ``dump`` converts the value back, for a log.
    """

    metavar: str
    expected: str
    parse: Callable[[str], Any]
    dump: Callable[[Any], Any] = lambda value: value
    is_list: bool = False  # the flag may be repeated, and YAML may give a list
    choices: tuple[str, ...] = ()


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def _flag(text: str) -> bool:
    words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
    if text.lower() not in words:
        raise ValueError(text)
    return words[text.lower()]


def _checked(parse: Callable[[str], Any], holds: Callable[[Any], bool]) -> Callable[[str], Any]:
    def parse_and_check(text: str) -> Any:
        if not holds(value := parse(text)):
            raise ValueError(text)
        return value

    return parse_and_check


def whole(least: int = 1, most: int | None = None) -> Kind:
    expected = (
        f"a whole number from {least} to {most}" if most else f"a whole number, {least} or more"
    )
    return Kind("N", expected, _checked(int, lambda n: least <= n <= (most or 2**31 - 1)))


def number(
    above: float | None = None, most: float | None = None, least: float | None = None
) -> Kind:
    bounds = [
        f"{words} {b:g}"
        for words, b in (("above", above), ("at least", least), ("at most", most))
        if b is not None
    ]

    def holds(value: float) -> bool:
        too_low = (above is not None and value <= above) or (least is not None and value < least)
        return not too_low and (most is None or value <= most)

    return Kind("X", f"a number {' and '.join(bounds)}".strip(), _checked(_finite, holds))


def choice(*choices: str) -> Kind:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise unknown_name("value", text, choices)
        return text.lower()

    return Kind("|".join(choices), f"one of {', '.join(choices)}", parse, choices=choices)


def list_of(item: Kind, metavar: str, *lengths: int) -> Kind:
    """Return the kind for a comma-separated list. ``lengths``, if given, are its allowed sizes."""

    def parse(text: str) -> tuple[Any, ...]:
        values = tuple(item.parse(part.strip()) for part in text.split(",") if part.strip())
        if not values or (lengths and len(values) not in lengths):
            raise ValueError(text)
        return values

    def dump(values: tuple[Any, ...]) -> list[Any]:
        return [item.dump(value) for value in values]

    return Kind(metavar, f"{metavar}, each {item.expected}", parse, dump, is_list=True)


def for_each_file(item: Kind, metavar: str) -> Kind:
    """Return the kind for a value that ``NAME=VALUE`` can set for a single file.

    It parses to a dict by file name. The value for all other files has the key "".
    """

    def parse(text: str) -> dict[str, Any]:
        parts = [part.strip().rpartition("=") for part in text.split(",")]
        return {name: item.parse(value) for name, _, value in parts}

    def dump(values: dict[str, Any]) -> str:
        return ",".join(f"{name}={value}" if name else value for name, value in values.items())

    expected = f"{item.expected}, with or without a file's name and = before it"
    return Kind(f"[FILE=]{metavar}", expected, parse, dump, is_list=True, choices=item.choices)


def _contours(text: str) -> float | str:
    words = {"auto": "auto", "true": "auto", "none": "none", "false": "none", "0": "none"}
    return words.get(text.lower()) or number(above=0).parse(text)


def _span(text: str) -> tuple[float | None, float | None]:
    parts = re.split("[:,]", text)
    if len(parts) > 2:
        raise ValueError(text)
    low, high = (_finite(part) if part.strip() else None for part in (parts[0], parts[-1]))
    if low is not None and high is not None and low > high:
        raise ValueError(text)
    return low, high


def _dump_span(span: tuple[float | None, float | None]) -> str:
    return ":".join("" if limit is None else str(plain_number(limit)) for limit in span)


def odd(least: int, most: int) -> Kind:
    within = whole(least, most).parse
    return Kind(
        "N", f"an odd number from {least} to {most}", _checked(within, lambda n: n % 2 == 1)
    )


def _series(text: str) -> tuple[float, ...]:
    values: list[float] = []
    for part in text.split(","):
        first, *rest = map(_finite, part.split(":"))
        last, step = rest or (first, 1)
        if not (0 < first <= last and step > 0 and last - first < 500 * step):
            raise ValueError(text)
        values += [round(first + n * step, 6) for n in range(int((last - first) / step + 1e-6) + 1)]
    return tuple(dict.fromkeys(values))


def _corners(text: str) -> tuple[float, ...]:
    values = tuple(map(_finite, re.split(r"[\s,:;]+", text.strip())))
    if len(values) < 4 or len(values) % 2:
        raise ValueError(text)
    return values


def _memory(text: str) -> int:
    match = re.fullmatch(r"\s*([\d.]+)\s*([KMGT])(I?)B?\s*", text.upper())
    if not match or float(match[1]) <= 0:
        raise ValueError(text)
    return int(float(match[1]) * (1024 if match[3] else 1000) ** ("KMGT".index(match[2]) + 1))


def _dump_memory(size: int) -> str:
    return (
        f"{size / 1e9:.12g}GB"
        if size >= 1e9
        else f"{size / 1e6:.6f}".rstrip("0").rstrip(".") + "MB"
    )


def _header_word(text: str) -> tuple[int, int | None]:
    match = re.fullmatch(r"(\d+)(?::([24]))?", text)
    if not match or not 1 <= int(match[1]) <= 239:
        raise ValueError(text)
    return int(match[1]), int(match[2]) if match[2] else None


def _columns(text: str) -> dict[str, int]:
    pairs = [part.strip().lower().partition("=") for part in text.split(",")]
    columns = {role.strip(): int(position) for role, _, position in pairs}
    forms = ({"inline", "crossline", "z"}, {"x", "y", "z"}, {"inline", "crossline", "x", "y", "z"})
    if (
        set(columns) not in forms
        or min(columns.values()) < 1
        or len(set(columns.values())) < len(pairs)
    ):
        raise ValueError(text)
    return columns


def _path(text: str) -> Path:
    if not text or "\0" in text:
        raise ValueError(text)
    return Path(text).expanduser() if text.startswith("~/") else Path(text)


def _encoding(text: str) -> str:
    try:
        b"a".decode(text, "ignore")
    except LookupError:
        raise ValueError(text) from None
    return text


def is_name(text: str) -> bool:
    return text.isprintable() and not re.search(r"[/\\]", text) and len(text.encode()) <= 100


def _absolute(path: Path) -> str:
    """Resolve the path's folder, so a file has one spelling. A link to a file keeps its name."""
    return str(path.resolve() if path.is_dir() else path.parent.resolve() / path.name)


def _path_kind(metavar: str) -> Kind:
    return Kind(metavar, "a path", _path, _absolute)


FLAG = Kind("", "true or false", _flag)
TEXT = Kind("TEXT", "text", str)
NAME = Kind("NAME", "a name of up to 100 bytes with no slash in it", _checked(str, is_name))
ENCODING = Kind("NAME", "a text encoding such as cp1251 or gbk", _encoding)
FILE = _path_kind("FILE")
FOLDER = _path_kind("DIR")
LEVEL = Kind("LEVEL", "a level such as 1200ms, 1.2s, 2500m or 8000ft", Level.parse, str)
VELOCITY = Kind("V", "a velocity such as 2400, 2.4km/s or 7200ft/s", Velocity.parse, str)
CONTOURS = Kind("[STEP|auto|none]", "an interval above 0, auto or none", _contours)
SPAN = Kind("A:B", "FIRST:LAST in ascending order, either one optional", _span, _dump_span, True)
SERIES = Kind(
    "A:B:STEP",
    "positive numbers as FIRST:LAST:STEP or a list, such as 25:80:5 or 20,30,45",
    _series,
    lambda values: [plain_number(value) for value in values],
    is_list=True,
)
CORNERS = Kind(
    "IL,XL:IL,XL...", "two or more inline,crossline pairs joined by colons", _corners, list, True
)
MEMORY = Kind("SIZE", "a size such as 500MB or 4GB", _memory, _dump_memory)
HEADER_WORD = Kind(
    "BYTE",
    "a byte from 1 to 239, with :2 or :4 to fix its width",
    _header_word,
    lambda word: f"{word[0]}:{word[1]}" if word[1] else word[0],
)
COLUMNS = Kind(
    "ROLES",
    "column numbers as in inline=1,crossline=2,z=5 or x=1,y=2,z=3",
    _columns,
    lambda columns: ",".join(f"{role}={position}" for role, position in columns.items()),
    is_list=True,
)
