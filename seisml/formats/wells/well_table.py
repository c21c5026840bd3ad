"""One well's rows of a time-depth table or a track, with the remarks above them."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from seisml.errors import InputError, shorten
from seisml.formats.text.decoding import read_lines
from seisml.formats.text.table_layout import is_filler, is_number, split_row
from seisml.formats.text.tables import Table, parse_table
from seisml.formats.wells.column_names import METRES_PER, ColumnName, parse_name
from seisml.formats.wells.las import index_name
from seisml.formats.wells.las_file import as_number, looks_like_las, parse_las
from seisml.formats.wells.las_header import NEGATIVE_NULLS, well_names
from seisml.messages import warn
from seisml.nulls import is_known
from seisml.survey.depths import GROUND, SEA, TVD, DepthKind

WELL_COLUMNS = (
    *(a + b for a in ("well", "wellbore", "borehole") for b in ("", "name", "id", "identifier")),
    *("uwi", "api"),
)
_WELL_LINE = re.compile(
    r"""(?ix) [\#!/\s"]* (?: well (?:bore)? [\ _]? name \b [\s:=,;"]* | name \s*[:=\s] \s*
    | well (?:bore)? \s*[:=] [\s,;]* ) (.*)"""
)
_WELL_TITLE = re.compile(
    r"""(?ix) (?: [\#!][\#!\s]* | .* \b(?:for|of|from)\s+ ) well \s+
    ( (?=\S*\d) [\w/.'"-]+ (?:\ [a-z]\w?)? ) [\s,;]*"""
)
_SEA = r"(?:the )?(?:msl|(?:mean )?sea ?level)\b"
_TVD_FROM_SEA = re.compile(
    r"(?i)\W*(?:all )?(?:tvds?|(?:true )?(?:vertical )?depths?)\W+"
    r"(?:(?:is|are|values|in m|in ft|measured) )*"
    rf"(?:sub-?sea|(?:below|from|relative to|referenced to|datum\W+|reference\W+) ?{_SEA})"
)
_DATUM_AT_SEA = re.compile(rf"(?i)\W*(?:datum|reference)(?: level)?\W+{_SEA}")
_DATUM_LINE = re.compile(
    r"""(?ix) [\#!/\s"]* (?: well\ datum | [er]?kb | kelly\ bushing | (?:datum|reference|df|rt)
    \ elev\w* | elev\w*\ (?:of\ )?(?:kb|depth\ datum) ) \b ([^\d:=]*?) [\s:=,;"]+
    (-?\d+(?:[.,]\d+)?) (?![\d.]) (.*)"""
)
_UNIT_LINE = re.compile(
    r"(?i)units? (?:in|of) depth\W+(\w+)|depth units?\W+(\w+)|depth.* given in (\w+)-units"
)
_HEAD_LINE = r"(?i)(?:well ?head|surface) {}\b[^:=]*[:=]\s*(-?\d+\.?\d*)"
_END_MARK = re.compile(r"\s*-999(\.0*)?[\s,;]*")


@dataclass(frozen=True, eq=False)
class WellTable:
    table: Table
    remarks: list[str]

    @cached_property
    def names(self) -> list[ColumnName]:
        """The parsed column names. A remark may supply the datum of the only TVD column."""
        names = [parse_name(name) for name in self.table.names or [""] * self.table.width]
        vertical = [name for name in names if name.kind and name.kind.is_vertical]
        if [name.kind for name in vertical] == [TVD] and any(
            map(_TVD_FROM_SEA.match, self.remarks)
        ):
            return [replace(n, meanings=(*n.meanings, SEA)) if n.kind == TVD else n for n in names]
        return names

    @property
    def names_sea_as_datum(self) -> bool:
        """Whether a remark gives sea level as the datum, of the depths or only of the times."""
        return any(map(_DATUM_AT_SEA.match, self.remarks))

    def values(self, column: int) -> np.ndarray:
        """Return a column's values, with NaN where a cell is empty or null.

        In a mostly negative column, a value such as -999 is kept if it lies between its neighbors.
        """
        values = self.table.numbers([column], allow_empty=True)[:, 0]
        values[~is_known(values)] = np.nan
        steps = np.diff(values)
        in_step = np.r_[False, steps[:-1] * steps[1:] > 0, False][: len(values)]
        is_null = np.isin(values, NEGATIVE_NULLS)
        is_negative = (values[~is_null] < 0).sum() > (values[~is_null] > 0).sum()
        return np.where(is_null & ~(in_step & is_negative), np.nan, values)

    @cached_property
    def depth_columns(self) -> dict[int, DepthKind]:
        """The columns that hold depths, with the clearest names and best known datums first."""

        def rank(column: int) -> tuple[bool, ...]:
            name, origin = self.names[column], kinds[column].origin
            is_named = name.says("md", "tvd")
            return (
                origin == GROUND,
                name.is_below_seismic_datum,
                not name.is_exact,
                name.is_plain_depth,
                (origin == SEA) != kinds[column].is_vertical,
                not is_named,
            )

        numeric = self.table.numeric_columns()
        kinds = {n: name.kind for n, name in enumerate(self.names) if name.kind and n in numeric}
        return {n: kinds[n] for n in sorted(kinds, key=rank) if self._varies(n)}

    def _varies(self, column: int) -> bool:
        values = self.values(column)
        return len(np.unique(values[np.isfinite(values)])) >= min(2, len(values))

    def depth_column(self, is_vertical: bool) -> int | None:
        found = (n for n, kind in self.depth_columns.items() if kind.is_vertical == is_vertical)
        return next(found, None)

    def unit_of(self, column: int) -> str | None:
        """Return a column's length unit, or else the one that the file gives its other depths."""
        units = [self.names[n].length_unit for n in (column, *self.depth_columns)]
        found = (_UNIT_LINE.search(line) for line in self.remarks)
        stated = [parse_name("".join(m.groups(""))).length_unit for m in found if m]
        datum = self._datum_line[1] if self._datum_line else None
        return next(filter(None, [units[0], *stated, *units[1:], datum]), None)

    @cached_property
    def _datum_line(self) -> tuple[float, str | None] | None:
        for match in filter(None, map(_DATUM_LINE.fullmatch, self.remarks)):
            units = (parse_name(text).length_unit for text in (match[3], match[1]))
            if (height := as_number(match[2])) not in NEGATIVE_NULLS:
                return height, next(filter(None, units), None)
        return None

    def datum(self, unit: str, forced_unit: str | None) -> float | None:
        """Return the datum's height in metres, from a remark, a column, or TVD minus TVDSS."""

        def metres(column: int) -> np.ndarray:
            own = forced_unit or self.names[column].length_unit or unit
            return self.values(column) * METRES_PER[own]

        if self._datum_line:
            return self._datum_line[0] * METRES_PER[self._datum_line[1] or unit]
        for n in self.table.numeric_columns():
            if self.names[n].is_datum and self.names[n].is_exact and np.isfinite(metres(n)).any():
                return float(np.nanmedian(metres(n)))
        vertical = [
            (kind.origin == SEA, n)
            for n, kind in self.depth_columns.items()
            if kind.is_vertical and kind.origin != GROUND
            if not self.names[n].is_below_seismic_datum
        ]
        rig, sea = (next((n for at, n in vertical if at == s), None) for s in (False, True))
        if rig is None or sea is None:
            return None
        below_rig, below_sea = abs(metres(rig)), metres(sea)
        known = np.isfinite(below_rig + below_sea)
        if known.sum() < 2:
            return None
        gap = min(((below_rig - sign * below_sea)[known] for sign in (1, -1)), key=np.std)
        return round(float(np.median(gap)), 3)

    @property
    def head(self) -> tuple[float, float] | None:
        text = "\n".join(self.remarks)
        x, y = (re.search(_HEAD_LINE.format(axis), text) for axis in "xy")
        return (float(x[1]), float(y[1])) if x and y else None


def read_well_table(path: Path, well: str, known_as: Sequence[str] | None = None) -> WellTable:
    """Read one well's rows from a table that may hold several wells.

    ``known_as`` lists the well's confirmed names. ``well`` may be only the name of a file.
    """
    known_as = [well] if known_as is None and well else known_as or []
    lines = read_lines(path)
    if looks_like_las(lines):
        return _from_las(path, well, known_as)
    lines = _from_rms(lines)
    lines = ["" if _END_MARK.fullmatch(line[:100]) else line for line in lines]
    lines = _block_of_well(path, lines, well, known_as)
    # A name or a datum on a line of its own could pass for a header or a row.
    remarks = {n: line for n, line in enumerate(lines[:1000]) if _is_remark(line)}
    table = parse_table(path, ["" if n in remarks else line for n, line in enumerate(lines)])
    table = _with_commented_names(_with_stacked_names(table, lines, remarks))
    if (column := table.find(*WELL_COLUMNS)) is not None:
        names = _filled_down(table.text(column))
        chosen = _choose(path, list(dict.fromkeys(names)), well, known_as)
        table = table.with_rows([n for n, name in enumerate(names) if name == chosen])
    above = [*remarks.values(), *table.preamble[-200:]]
    return WellTable(table, [line[:300].strip() for line in above if line.strip()])


def _is_remark(line: str) -> bool:
    return _name_in(line) is not None or (
        _DATUM_LINE.fullmatch(line[:300].strip()) is not None and len(re.findall(r"\d+", line)) < 4
    )


def _name_in(line: str) -> str | None:
    """Return the well name in a line such as ``WELLNAME: 'A-1'``, but not in a header row."""
    text = line[:300].strip()
    match = _WELL_LINE.fullmatch(text) or _WELL_TITLE.fullmatch(text)
    if not match:
        return None
    name = match[1].strip(" \t,;\"'")
    words = [parse_name(word) for word in re.split(r"[\s,;]+", name)]
    is_header = len(words) > 1 and any(w.is_exact and (w.kind or w.is_time) for w in words)
    return None if is_header and not re.search("[:=]", line) else name


def _block_of_well(path: Path, lines: list[str], well: str, known_as: Sequence[str]) -> list[str]:
    """Keep only one well's lines, in a file that lists several wells, each under its name.

    Earlier wells' lines are blanked, so that line numbers stay correct.
    """
    named = [(n, name) for n, line in enumerate(lines) if (name := _name_in(line))]
    if not named:
        return lines
    chosen = _choose(path, list(dict.fromkeys(name for _, name in named)), well, known_as)
    start = next(n for n, name in named if name == chosen)
    end = next((n for n, name in named if n > start and name != chosen), len(lines))
    return [line if n < named[0][0] or n >= start else "" for n, line in enumerate(lines[:end])]


def _filled_down(names: list[str]) -> list[str]:
    """Fill empty names from the row above: a spreadsheet may name a well only in its first row."""
    for n in range(1, len(names)):
        names[n] = names[n] or names[n - 1]
    return names


def _choose(path: Path, names: list[str], well: str, known_as: Sequence[str]) -> str:
    for key in (str, _name_key):
        wanted = {key(name) for name in (well, *known_as)}
        if len(found := [name for name in names if key(name) in wanted]) == 1:
            return found[0]
    if len(names) > 1:
        listed = ", ".join(map(shorten, sorted(names)[:20]))
        if not well:  # the table converts a whole volume, so the command has no --well-name
            raise InputError(f"{path} holds several wells: {listed}. Give a table of just one.")
        raise InputError(
            f"{path} has no rows for well {well}; it has {listed}. To pick one, set --well-name."
        )
    if known_as and names[0]:
        warn(
            f"{path.name} is for well {shorten(names[0])}, but the log is of well {well}. It is "
            "used all the same. If they are one well, set --well-name."
        )
    return names[0]


def _name_key(name: str) -> str:
    """Normalize a well name so that F02-1 matches f02_1, but 007 is not 7 and 1-11 is not 11-1."""
    parts = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    return " ".join(parts[1:] if parts[:1] in (["well"], ["no"]) else parts)


def _with_stacked_names(table: Table, lines: list[str], remarks: Container[int]) -> Table:
    """Merge column names that continue over several rows, such as TVD above (m MSL)."""
    if not table.names or not len(table):
        return table
    above = range(min(table.line_numbers[0] - 1, 1000))
    rows = [lines[n][:2000] for n in above if n not in remarks and not is_filler(lines[n])]
    stacked: list[list[str]] = []
    for row in reversed(rows[-3:]):
        cells = split_row(row, table.delimiter)
        if table.delimiter is None and len(cells) != table.width:
            cells = re.findall(r"\([^()]*\)|\[[^\[\]]*\]|\S+", row)
        is_understood = any((n := parse_name(cell)).is_exact and n.meanings for cell in cells)
        if len(cells) != table.width or not is_understood or any(map(is_number, cells)):
            break
        stacked.insert(0, cells)
    if len(stacked) < 2:
        return table
    columns = zip(*stacked, strict=True)
    names = [
        f"{first} ({' '.join(cell.strip('()[]') for cell in rest)})" if any(rest) else first
        for first, *rest in columns
    ]
    # A title such as "Time Depth" can have as many words as there are columns.
    is_title = any(
        name.says("time", "twt", "owt") and name.says("md", "tvd", "depth")
        for name in map(parse_name, names)
    )
    return table if is_title else replace(table, names=names)


def _with_commented_names(table: Table) -> Table:
    """Take the column names from a comment such as ``# OWT TVDSS``, if there is no header."""
    for line in reversed([] if table.names else table.preamble[-3:]):
        text = re.sub(r"\s+(?=[(\[])", "", line[:1000].lstrip("#!/ "))
        for delimiter in (table.delimiter, None):
            names = split_row(text, delimiter)
            parsed = [parse_name(name) for name in names]
            known = sum(p.is_exact and bool(p.kind or p.is_time) for p in parsed)
            is_row = len(names) == table.width and not names[0].endswith(":")
            if is_row and known >= min(2, table.width - 2 or 2):
                return replace(table, names=names)
    return table


def _from_rms(lines: list[str]) -> list[str]:
    """Rewrite the header of an RMS well file as remarks and a row of column names.

    RMS has a version, a type, "name x y datum", a count of logs, and a line for each log. Other
    files are returned unchanged.
    """
    top = [line.split() for line in lines[:4]]
    if len(top) < 4 or top[0] != ["1.0"] or len(top[2]) < 3 or not lines[3].strip().isdecimal():
        return lines
    end = 4 + min(int(top[3][0][:9]), len(lines))
    numbers = 3 if len(top[2]) > 3 and is_number(top[2][-3]) else 2
    datum = f"KB: {top[2][-1]}" if numbers == 3 else ""
    logs = [next(iter(line.split()), "log") for line in lines[4:end]]
    header = [f"Well name: {' '.join(top[2][:-numbers])}", datum, " ".join(["X Y TVDSS", *logs])]
    return [*[""] * (end - 3), *header, *lines[end:]]


def _from_las(path: Path, well: str, known_as: Sequence[str]) -> WellTable:
    las = parse_las(path)
    log, own = las.logs[0], well_names(las)
    if own and not {*map(_name_key, own)} & {*map(_name_key, known_as)}:
        _choose(path, [own[0]], well, known_as)
    names = [f"{item.name} ({item.unit})" for item in log.curves]
    if (kind := index_name(log.curves[0]).kind) is not None:
        names[0] = f"{kind} ({log.curves[0].unit})"
    null = as_number(las.text("NULL"))
    columns = [
        ["" if (value := as_number(cell)) == null else repr(value) for cell in column]
        for column in log.columns(range(len(names)))
    ]
    rows = [",".join(cells) for cells in zip(*columns, strict=True)]
    step = len(log.rows) // len(rows)
    numbers = [number for number, _ in log.rows[::step]]
    return WellTable(Table(path, names, len(names), rows, numbers, ",", []), [])
