"""Text tables. Horizons, points, training data and wells are all read through this module."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from seisml import limits
from seisml.errors import InputError, shorten, unknown_name
from seisml.formats.text.decoding import read_lines
from seisml.formats.text.spaced_names import group_header_names
from seisml.formats.text.table_layout import (
    SPACED_NUMBER,
    aligned_as_tabs,
    detect_table_layout,
    is_filler,
    is_number,
    most_cells,
    split_row,
)
from seisml.kernels.threads import chunks
from seisml.messages import warn
from seisml.units import unit_named

_EMPTY_CELLS = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "undef", "undefined"}
_KNOWN_NAMES = {"x", "y", "z", "inline", "md", "twt", "facies", "time", "twowaytime"}
_ROW_INDEX = re.compile(r"|Unnamed: 0|\.\.\.1")  # also as pandas and R read it back
_RMS_ATTRIBUTE = re.compile(r"\s*(?:string|discrete|float)\s+(\S+)\s*", re.IGNORECASE)
_SAMPLE_CELLS = 100_000
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}((,\d{3})+\.\d*|(,\d{3}){2,})"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})"),
}
_THOUSANDS_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def column_key(name: str) -> str:
    """Return a column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", name)).casefold()


@dataclass(frozen=True, eq=False)
class Table:
    """A text table. Rows are parsed only on demand, so that errors can quote the line and cell."""

    path: Path
    names: list[str] | None
    width: int
    rows: list[str]
    line_numbers: Sequence[int]
    delimiter: str | None
    preamble: list[str]  # every line above the first row

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *keys: str) -> int | None:
        """Return the column named by the first of ``keys`` that the header has, or None."""
        present = [column_key(name) for name in self.names or []]
        for key in keys:
            if present.count(key) > 1:
                raise InputError(f"{self.path} has two columns named '{key}'. Rename one.")
            if key in present:
                return present.index(key)
        return None

    def require(self, name: str) -> int:
        names = self.names or []
        column = names.index(name) if name in names else self.find(column_key(name))
        if column is None:
            raise unknown_name(f"column of {self.path.name}", name, names)
        return column

    def unit_of(self, column: int) -> str | None:
        """Return the unit in a column name such as ``Z (ms)`` or ``depth_ft``."""
        parts = re.findall(r"[A-Za-z]+", self.names[column]) if self.names else []
        return unit_named(parts[-1]) if len(parts) > 1 else None

    def sample_cells(self) -> list[list[str]]:
        every = max(len(self) // min(max(_SAMPLE_CELLS // self.width, 5), 500), 1)
        return [split_row(row, self.delimiter) for row in self.rows[::every]]

    @property
    def has_row_index(self) -> bool:
        """Whether the first column is the unnamed one in which pandas and R number the rows."""
        names = self.names or []
        if len(names) < 3 or not all(names[1:3]) or not _ROW_INDEX.fullmatch(names[0]):
            return False
        return all(row[0].isdecimal() for row in self.sample_cells())

    def numeric_columns(self) -> list[int]:
        """Return the columns whose filled cells are mostly numbers, leaving out a row index."""
        cells = self.sample_cells()
        filled = [
            [r[n] for r in cells if r[n].lower() not in _EMPTY_CELLS] for n in range(self.width)
        ]
        columns = range(self.has_row_index, self.width)
        return [n for n in columns if sum(map(is_number, filled[n])) > len(filled[n]) / 2]

    def text(self, column: int) -> list[str]:
        def cell(row: str) -> str:
            if '"' in row:
                return split_row(row, self.delimiter)[column]
            if column > 8 and self.delimiter and row.count(self.delimiter) == column:
                return row.rpartition(self.delimiter)[2].strip()  # the last of many
            return row.split(self.delimiter, column + 1)[column].strip()

        return [unescape_cell(cell(row)) for row in self.rows]

    def cells(self, row: int) -> list[str]:
        cells = split_row(self.rows[row], self.delimiter)
        return [unescape_cell(cell) for cell in cells[: self.width]]

    def with_rows(self, rows: Sequence[int]) -> "Table":
        return replace(
            self,
            rows=[self.rows[n] for n in rows],
            line_numbers=[self.line_numbers[n] for n in rows],
        )

    @np.errstate(over="ignore")
    def numbers(
        self, columns: Sequence[int], *, allow_empty: bool = False, dtype: type = np.float64
    ) -> np.ndarray:
        """Parse columns into an array of shape (rows, columns).

        An empty cell is NaN with ``allow_empty``, and otherwise an error.
        """
        values: np.ndarray = np.empty((len(self), len(columns)), dtype)
        for part in chunks(len(self), 10_000):
            plain = self._read_plain(self.rows[part], columns)
            if plain is None:
                values[part] = [self._read_cells(n, columns) for n in range(part.start, part.stop)]
            else:
                values[part] = plain
        if not allow_empty and not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise self.error(row, f"{self.label(columns[column])} has no value")
        return values

    def label(self, column: int) -> str:
        return f"column {shorten(self.names[column]) if self.names else column + 1}"

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.line_numbers[row]}: {problem}.")

    def _read_plain(self, rows: list[str], columns: Sequence[int]) -> np.ndarray | None:
        """Parse rows quickly with NumPy, or return None unless all cells are ordinary numbers."""
        if self._decimal_comma:
            return None
        try:
            options: dict[str, Any] = {"comments": None, "quotechar": '"', "ndmin": 2}
            values = np.loadtxt(rows, delimiter=self.delimiter, usecols=columns, **options)
        except ValueError:
            return None
        return values if len(values) == len(rows) else None

    @cached_property
    def _decimal_comma(self) -> bool:
        """Whether some number can only be read with a decimal comma."""
        if self.delimiter == "," and not any('"' in row for row in self.rows):
            return False
        cells = (c for row in self.rows if "," in row for c in split_row(row, self.delimiter))
        commas = (cell for cell in cells if cell.count(",") == 1 and is_number(cell))
        sure = (cell for cell in commas if not _GROUPED[","].fullmatch(cell))
        return any(self.delimiter == ";" or not _THOUSANDS_OR_DECIMAL.fullmatch(c) for c in sure)

    def _read_cells(self, row: int, columns: Sequence[int]) -> list[float]:
        cells = split_row(self.rows[row], self.delimiter)
        return [self._read_cell(cells[column], row, column) for column in columns]

    def _read_cell(self, cell: str, row: int, column: int) -> float:
        if cell.lower() in _EMPTY_CELLS:
            return math.nan
        grouping = "." if self._decimal_comma else ","
        if _THOUSANDS_OR_DECIMAL.fullmatch(cell) and grouping in cell:
            raise self.error(
                row,
                f"'{cell}' in {self.label(column)} could be a decimal or a number in thousands. "
                "Save the file without thousands separators",
            )
        digits = re.sub("[ '\u2019]", "", cell) if SPACED_NUMBER.fullmatch(cell) else cell
        for mark, pattern in _GROUPED.items():
            digits = digits.replace(mark, "") if pattern.fullmatch(digits) else digits
        try:
            if is_number(digits):
                return float(digits.replace(",", ".").lower().replace("d", "e"))
        except ValueError:
            pass
        raise self.error(row, f"'{shorten(cell)}' in {self.label(column)} is not a number")


def read_table(path: Path, skip_lines: int = 0) -> Table:
    return parse_table(path, read_lines(path), skip_lines)


def parse_table(path: Path, lines: list[str], skip_lines: int = 0) -> Table:
    """Parse the table in some lines, detecting its delimiter, title and header.

    The header blocks of Petrel, RMS and OpendTect are recognized too.
    """
    _join_broken_cells(lines)
    listed, skip_lines = _petrel_header(lines, skip_lines)
    if listed is None:
        listed, skip_lines = _rms_header(lines, skip_lines)
    if lines and lines[0].startswith("dTect V"):  # OpendTect's own files, with "key: value" lines
        starts = (n for n, line in enumerate(lines) if re.match(r'\s*[-+"\d]', line))
        skip_lines = max(next(starts, 0), skip_lines)
    numbered = [n for n in range(skip_lines, len(lines)) if not is_filler(lines[n])]
    # Refuse very wide rows early, since detecting their layout is slow. The margin allows for
    # blanks and commas within cells.
    if (
        numbered
        and (most := most_cells(lines[numbered[len(numbered) // 2]])) > 3 * limits.TABLE_COLUMNS
    ):
        raise _too_wide(path, most)
    if aligned := aligned_as_tabs([lines[n] for n in numbered]):
        lines = list(lines)
        for n, row in zip(numbered, aligned, strict=True):
            lines[n] = row
    layout = detect_table_layout([lines[n] for n in numbered])
    if layout is None:
        raise InputError(f"{path} holds no table: it has no rows of numbers.")
    if layout.width > limits.TABLE_COLUMNS:
        raise _too_wide(path, layout.width)
    delimiter, width = layout.delimiter, layout.width
    header = lines[numbered[layout.first_row - 1]] if layout.names else None
    # Files that were joined end to end repeat their header.
    numbered = [n for n in numbered[layout.first_row :] if lines[n] != header]
    if not numbered:
        raise InputError(f"{path} holds no table: it has no rows of numbers.")
    preamble = lines[: numbered[0]]
    if layout.names:
        _warn_of_commented_rows(path, lines, numbered, delimiter, width)
    names = listed or layout.names or _names_in_comments(preamble, delimiter, width)
    if names is not None:
        if len(names) == width - 1 and _counts_from_one(
            [lines[n] for n in numbered[:5]], delimiter
        ):
            names = ["", *names]  # R leaves the row numbers out of the header
        width = max(width, len(names)) if delimiter else width
        names = _fitted_names(path, [unescape_cell(name) for name in names], width, delimiter)
    rows = [_regular_row(path, lines[n], n + 1, delimiter, width) for n in numbered]
    return Table(path, names, width, rows, [n + 1 for n in numbered], delimiter, preamble)


def _too_wide(path: Path, width: int) -> InputError:
    return InputError(
        f"{path} has {width:,} columns; the limit is {limits.TABLE_COLUMNS:,}. "
        "Keep fewer, or reduce them by PCA first."
    )


def _join_broken_cells(lines: list[str]) -> None:
    """Join, in place, the lines of a quoted spreadsheet cell that holds a line break."""
    for n, line in enumerate(lines):
        if (
            '"' in line
            and line.count('"') % 2
            and re.search(r'(^|[,;\t])"[^"]*$', line)
            and not is_filler(line)
        ):
            ends = (m for m in range(n + 1, min(n + 20, len(lines))) if lines[m].count('"') % 2)
            if (end := next(ends, None)) is not None:
                lines[n : end + 1] = [" ".join(lines[n : end + 1])] + [""] * (end - n)


def _warn_of_commented_rows(
    path: Path, lines: list[str], numbered: list[int], delimiter: str | None, width: int
) -> None:
    """Warn if a comment looks like a row, so that a well named #12 is not dropped silently."""
    kept = set(numbered)
    skipped = (
        n
        for n in range(numbered[0], len(lines))
        if n not in kept and lines[n][:1] in ("#", "@", "!")
    )
    for n in skipped:
        cells = split_row(lines[n], delimiter)
        if len(cells) == width and sum(map(is_number, cells)) >= width / 2:
            warn(
                f"{path.name}: line {n + 1} starts with {lines[n][0]}, so it is skipped as a "
                "comment. If it is a row, quote its first cell."
            )
            return


def _petrel_header(lines: list[str], skip_lines: int) -> tuple[list[str] | None, int]:
    """Return the column names in a Petrel header, and the number of lines to skip.

    Petrel lists one column on each line, perhaps after its type, between BEGIN HEADER and END
    HEADER.
    """
    top = [line.strip().upper() for line in lines[:1000]]
    if "BEGIN HEADER" not in top or "END HEADER" not in top:
        return None, skip_lines
    start, end = top.index("BEGIN HEADER"), top.index("END HEADER")
    names = [line.strip().rpartition(",")[2] for line in lines[start + 1 : end] if line.strip()]
    return names, max(end + 1, skip_lines)


def _rms_header(lines: list[str], skip_lines: int) -> tuple[list[str] | None, int]:
    """Return the column names in an RMS header, and the number of lines to skip.

    RMS gives the type and name of each column after x, y and z, on a line of its own.
    """
    top = [n for n in range(skip_lines, min(len(lines), 200)) if not is_filler(lines[n])]
    found = list(takewhile(bool, (_RMS_ATTRIBUTE.fullmatch(lines[n]) for n in top)))
    if not found:
        return None, skip_lines
    return ["X", "Y", "Z", *(match[1] for match in found if match)], top[len(found) - 1] + 1


def _counts_from_one(rows: list[str], delimiter: str | None) -> bool:
    cells = [split_row(row, delimiter) for row in rows]
    is_counted = [row[0] for row in cells] == [str(n + 1) for n in range(len(rows))]
    return is_counted and len(rows) > 2 and all(row[-1] for row in cells)


def _regular_row(path: Path, row: str, line: int, delimiter: str | None, width: int) -> str:
    if delimiter and row.count(delimiter) == width - 1 and '"' not in row:
        return row
    cells = split_row(row, delimiter)
    if len(cells) >= width and not any(cells[width:]):
        return row
    # Spreadsheets may leave off the delimiters of empty cells at the end of a row.
    if delimiter and len(cells) < width and any(map(is_number, cells)) and row.count('"') % 2 == 0:
        return row + delimiter * (width - len(cells))
    raise InputError(
        f"{path}, line {line}: '{shorten(row.strip())}' has {len(cells)} cells where the other "
        f"rows have {width}. Correct or remove that line."
    )


def _fitted_names(path: Path, names: list[str], width: int, delimiter: str | None) -> list[str]:
    if delimiter is None:  # splitting at blanks may have separated units from their names
        for n in reversed(range(1, len(names))):
            if names[n][:1] in ("(", "["):
                names[n - 1 : n + 1] = [f"{names[n - 1]} {names[n]}"]
        if len(names) != width:
            raise InputError(
                f"{path}: the header has {len(names)} names and the rows {width} cells. Separate "
                "the columns with commas or tabs, or put names that hold blanks in quotes."
            )
    return names + [""] * (width - len(names))


def _names_in_comments(preamble: list[str], delimiter: str | None, width: int) -> list[str] | None:
    """Return the column names that a comment line lists, as in ``# x y z``."""
    for line in reversed([line for line in preamble if line.startswith("#")][-3:]):
        names = split_row(line.lstrip("# "), delimiter)
        if delimiter is None and len(names) > width:
            names = group_header_names(line.lstrip("# "), "", width) or names
        if len(names) == width and _KNOWN_NAMES & {column_key(name) for name in names}:
            return names
    return None


def escape_cell(text: str) -> str:
    """Escape text that a spreadsheet would run as a formula, or that would read as a comment.

    :func:`unescape_cell` undoes it.
    """
    text = " ".join(text.splitlines())
    is_risky = text.lstrip("' ").startswith((*_FORMULA_MARKS, "#", "!", "//")) and not (
        is_number(text) and not SPACED_NUMBER.fullmatch(text)
    )
    return "'" + text if is_risky else text


def unescape_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and escape_cell(cell[1:]) == cell else cell


def csv_cell(value: Any) -> str:
    """Format a value as a CSV cell. Floats keep nine digits, which is all that float32 holds."""
    if isinstance(value, float | np.floating):
        return f"{value:.9g}" if math.isfinite(value) else ""
    text = escape_cell(value) if isinstance(value, str) else str(value)
    # A spreadsheet may split on any of these, and would run a formula that follows one.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"\t|]', text) else text


def write_table(path: Path, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.write(",".join(map(csv_cell, names)) + "\n")
        file.writelines(",".join(map(csv_cell, row)) + "\n" for row in rows)
