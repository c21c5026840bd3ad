"""The sections and rows of a LAS file, of version 1.2, 2 or 3.

lasio parses the header lines. The rows are split here, because lasio reads them as one stream of
numbers, in which a short row shifts every later value into the wrong curve.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisml import limits
from seisml.errors import InputError, shorten
from seisml.formats.text.decoding import read_lines
from seisml.formats.text.table_layout import is_number, split_row
from seisml.messages import warn

_HEADER_CHARACTERS = 500  # of a line: lasio's patterns take quadratic time
_DELIMITERS = {"SPACE": None, "COMMA": ",", "TAB": "\t", "SEMICOLON": ";"}
_QUOTED = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\S+)""")
_RUN_ON = re.compile(r"(?<=\d)(?=-\d+\.\d|-9{3})")
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}")
_CLOCK = re.compile(r"\d\d?:\d\d\S*|[AP]M", re.IGNORECASE)

Splitter = Callable[[str], list[str]]


class Item(NamedTuple):
    """A header line. Its fields stay text, so that well 007 does not become well 7."""

    name: str
    unit: str = ""
    value: str = ""
    description: str = ""


@dataclass(eq=False)
class Log:
    """A set of curves. A file of version 3 may have several."""

    path: Path
    curves: list[Item]
    header: dict[str, Item]
    rows: list[tuple[int, str]] = field(default_factory=list)  # with their line numbers

    def columns(self, wanted: Sequence[int]) -> list[list[str]]:
        """Return the text cells of each wanted curve."""
        rows = [[cells[n] for n in wanted] for cells in self._records()]
        return [list(column) for column in zip(*rows, strict=True)]

    def _stated(self, key: str) -> str:
        item = self.header.get(key, Item(key))
        return (item.value or item.unit).upper()

    @cached_property
    def _split(self) -> Splitter:
        """The row splitter that best gives each curve a value. The stated delimiter wins ties."""
        sample = [row for _, row in self.rows[:: max(len(self.rows) // 200, 1)]]
        delimiters = dict.fromkeys([_DELIMITERS.get(self._stated("DLM")), *_DELIMITERS.values()])
        ways = [partial(_cells, delimiter=d, width=len(self.curves)) for d in delimiters]
        is_wrapped = self._stated("WRAP").startswith("Y")

        def fit(split: Splitter) -> tuple[int, int]:
            rows = [split(row) for row in sample]
            whole = [cells for cells in rows if is_wrapped or len(cells) == len(self.curves)]
            return _count_numbers(whole), _count_numbers(rows)

        split = max(ways, key=fit)
        rows = [split(row) for row in sample]
        joined = [_with_dates_joined(cells) for cells in rows]
        if is_wrapped:
            count = sum(len(_with_dates_joined(split(row))) for _, row in self.rows)
            dated = sum(bool(re.search("date|time", c.name, re.I)) for c in self.curves)
            joins = joined != rows and dated < 2 and count % len(self.curves) == 0
        else:
            widths = [Counter(map(len, form))[len(self.curves)] for form in (rows, joined)]
            joins = widths[1] > widths[0]
        return (lambda row: _with_dates_joined(split(row))) if joins else split

    def _records(self) -> Iterator[list[str]]:
        first = [len(self._split(row)) for _, row in self.rows[:2]]
        # A depth alone on its line is the standard's wrapped layout, whatever the header says.
        stands_alone = first[0] == 1 and first[-1] > 1
        if self._stated("WRAP").startswith("Y") or (stands_alone and len(self.curves) > 2):
            return self._unwrapped(first[0] == 1)
        return (self._whole(number, self._split(row)) for number, row in self.rows)

    def _whole(self, number: int, cells: list[str]) -> list[str]:
        if len(cells) != len(self.curves):
            raise InputError(
                f"{self.path}, line {number}: {len(cells)} values where the file has "
                f"{len(self.curves)} curves. Give every curve a value, with the NULL for a missing "
                "one, and put text that holds blanks in quotes."
            )
        return cells

    def _unwrapped(self, depth_stands_alone: bool) -> Iterator[list[str]]:
        """Yield one record for each depth from wrapped rows.

        A missing value would pull the next depth into the record, so any sign of one is an error.
        """
        record: list[str] = []
        starts: list[int] = []
        depths = []
        for number, row in self.rows:
            cells = self._split(row)
            cells = cells[:-1] if cells and not cells[-1] else cells  # a closing delimiter
            if not record:
                if depth_stands_alone and len(cells) > 1:
                    raise self._out_of_step(starts[-1])
                starts.append(number)
            record += cells
            if len(record) >= len(self.curves):
                yield self._whole(starts[-1], record)
                depths.append(as_number(record[0]))
                record = []
        if len(self.rows) > len(starts):
            steps = np.diff(depths)
            wrong = np.flatnonzero(~(steps * np.sign(steps[:1]) >= 0))
            if len(wrong):
                raise self._out_of_step(starts[wrong[0]])
            stated = abs(as_number(self._stated("STEP")))
            if len(steps) and 0 < 1.9 * stated < abs(steps).min() < 1.1 * stated * len(self.curves):
                raise self._out_of_step(starts[0])
        if record:
            self._whole(starts[-1], record)

    def _out_of_step(self, number: int) -> InputError:
        return InputError(
            f"{self.path}, near line {number}: the wrapped rows do not add up to "
            f"{len(self.curves)} values for each depth. One is missing or extra; correct it, or "
            "export the log unwrapped."
        )


@dataclass(frozen=True, eq=False)
class LasFile:
    header: dict[str, Item]  # ~Version, ~Well and ~Parameter, by upper-case name
    logs: list[Log]

    def text(self, *keys: str) -> str:
        """Return the text of the first of these header items that has a value."""
        items = (self.header[key] for key in keys if key in self.header)
        return next(filter(None, (f"{i.unit} {i.value}".strip(" \"'") for i in items)), "")


def as_number(cell: str) -> float:
    """Parse a cell as a number, or return NaN if it is text."""
    try:
        return float(cell)
    except ValueError:
        digits = cell.replace(",", "" if "." in cell else ".").lower().replace("d", "e")
        try:
            return float(digits.replace(" ", "")) if is_number(cell) else np.nan
        except ValueError:
            return np.nan


def as_numbers(cells: Sequence[str]) -> np.ndarray:
    return np.fromiter(map(as_number, cells), float, len(cells))


def looks_like_las(lines: Sequence[str]) -> bool:
    return any(re.match(r"\s*~\s*[VWC]", line[:100], re.IGNORECASE) for line in lines[:2000])


def parse_las(path: Path) -> LasFile:
    lines = read_lines(path, longest=limits.LAS_LINE_CHARACTERS)
    header: dict[str, Item] = {}
    curves: list[Item] = []
    logs: list[Log] = []
    titles: list[str] = []
    section = ""
    for number, line in enumerate(map(str.strip, lines if looks_like_las(lines) else ()), 1):
        if line.startswith("~"):
            section = _section(line)
            curves = [] if section == "c" else curves
            if section == "a":
                logs.append(Log(path, curves, header))
                titles.append(line)
        elif line.startswith("#") or not line.strip(",;\x1a"):
            continue
        elif section == "a":
            logs[-1].rows.append((number, lines[number - 1]))
        elif section in ("v", "w", "p", "c") and (item := _item(line, section, header)):
            if section == "c":
                curves.append(item)
            elif not header.get(key := item.name.upper(), Item(key)).value:
                header[key] = item
    if not logs:
        raise InputError(
            f"{path} is not a whole LAS file: it needs a ~Version or ~Well section and "
            "an ~A section."
        )
    for log, title in zip(logs, titles, strict=True):
        if len(log.curves) > limits.TABLE_COLUMNS:
            raise InputError(f"{path} has over {limits.TABLE_COLUMNS:,} curves.")
        log.curves = _with_unique_names(_in_listed_order(log, title))
    logs = [log for log in logs if log.rows and len(log.curves) > 1]
    if not logs:
        raise InputError(f"{path} holds no log: it needs a depth and at least one more curve.")
    return LasFile(header, logs)


def _section(title: str) -> str:
    """Return a section's LAS 2 letter, or an empty string for tops, cores and the like."""
    word = re.split(r"[\s|\[]", title[1:100].strip().lower())[0]
    if word.startswith("log"):
        return "c" if "def" in word else "p" if "par" in word else "a"
    is_other = re.search("_(data|def|par)", word) or word.startswith(("co", "pe"))
    return "" if is_other and not word.startswith(("cur", "asc", "well", "par")) else word[:1]


def _item(line: str, section: str, header: dict[str, Item]) -> Item | None:
    from lasio.reader import read_header_line

    try:
        title = {"c": "Curves", "p": "Parameter"}.get(section)
        parts = read_header_line(line[:_HEADER_CHARACTERS], section_name=title)
    except AttributeError:  # no pattern fits: a line of prose
        return None
    name, unit, value, description = (parts[key] for key in ("name", "unit", "value", "descr"))
    if name.endswith(".") and unit[:1].isdigit():  # DEPT..1IN
        name, unit = name[:-1].strip(), f".{unit}"
    if re.fullmatch(r"\([^()]*\)|\[[^\[\]]*\]", unit):
        unit = unit[1:-1]
    is_old = header.get("VERS", Item("")).value.startswith("1")
    if is_old and section == "w" and name.upper() not in ("STRT", "STOP", "STEP", "NULL"):
        # Version 1.2 has the value after the colon, though not every writer knew.
        is_label = re.fullmatch(r"(?i)well( ?name)?|", description) and value.upper() != "WELL"
        if not (is_label or is_number(value)) or not value:
            value, description = description, value
    return Item(name, unit, value, description)


def _in_listed_order(log: Log, title: str) -> list[Item]:
    """Return the curves in column order, following any names on the ~A line or just below it."""
    listed = re.split(r"[\s,;]+", title.partition("|")[0].strip(" ,;"))[1:]
    by_name = {curve.name.upper(): curve for curve in log.curves}
    for position in range(2):  # a row of names, and one of units
        words = re.split(r"[\s,;]+", log.rows[0][1].strip()) if log.rows else []
        if not words or re.match(r"[\"']?[-+]?\.?\d", words[0]):
            break
        listed = listed if position else [word.strip("\"'") for word in words]
        del log.rows[0]
    if not log.curves:
        return [Item(*re.split(r"[.(\[]", name.rstrip(")]"), maxsplit=1)) for name in listed]
    keys = [name.upper() for name in listed]
    if len(by_name) == len(log.curves) and sorted(keys) == sorted(by_name) and keys != [*by_name]:
        warn(
            f"{log.path.name}: the ~A section lists the curves in another order than ~Curve does "
            f"({shorten(' '.join(listed))}). The ~A order is used; if that is wrong, remove the "
            "curve names from the ~A section."
        )
        return [by_name[key] for key in keys]
    return log.curves


def _with_unique_names(curves: list[Item]) -> list[Item]:
    """Rename curves with the same name to GR:1 and GR:2, as lasio does."""
    total, seen = Counter(curve.name for curve in curves), Counter[str]()
    numbered = []
    for curve in curves:
        seen[curve.name] += 1
        suffix = f":{seen[curve.name]}" if total[curve.name] > 1 else ""
        numbered.append(curve._replace(name=(curve.name or "UNKNOWN") + suffix))
    return numbered


def _cells(row: str, delimiter: str | None, width: int) -> list[str]:
    if delimiter is not None:
        cells = [cell.strip("'") for cell in split_row(row, delimiter)]
        return cells[:width] if not any(cells[width:]) else cells
    if '"' in row or "'" in row:
        return ["".join(groups) for groups in _QUOTED.findall(row)]
    cells = row.split()
    # Columns of fixed width run together before a minus sign.
    return cells if len(cells) == width or "-" not in row else _RUN_ON.sub(" ", row).split()


def _count_numbers(rows: list[list[str]]) -> int:
    return sum(not np.isnan(as_number(cell)) for cells in rows for cell in cells)


def _with_dates_joined(cells: list[str]) -> list[str]:
    joined: list[str] = []
    for cell in cells:
        if (joined and _CLOCK.fullmatch(cell) and (_DATE.match(joined[-1]) or cell.isalpha())) or (
            joined and _DATE.fullmatch(cell) and _CLOCK.fullmatch(joined[-1])
        ):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined
