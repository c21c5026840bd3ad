"""Detect the delimiter, the header and the first data row of a user's table."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate

from seisml.formats.text.spaced_names import group_header_names, split_at_gaps
from seisml.units import unit_named

_DELIMITERS = ("\t", ";", "|", None, ",")  # None is any run of blanks; earlier ones win ties
_NUMBER = re.compile(
    r"[-+]?(\d[\d.,]*(?<!,)|[.,]\d+)([ed][-+]?\d+)?|nan|[-+]?inf", re.IGNORECASE | re.ASCII
)
SPACED_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2}([ '\u2019]\d{3})+([.,]\d+)?", re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_COMMENT_MARKS = ("#", "!", "@", "//")
_END_MARKS = {"EOD", "EOB", "EOF", "END"}
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 200_000


def split_row(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def most_cells(line: str) -> int:
    """Count a line's cells, using whichever delimiter gives the most."""
    return max(len(line.split(delimiter)) for delimiter in _DELIMITERS)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or SPACED_NUMBER.fullmatch(cell))


def is_filler(line: str) -> bool:
    """Say whether a line holds no data: it is blank, only delimiters, a comment or an end mark."""
    bare = line.strip(' \t,;|"')
    if bare[:1].isdigit():
        return False
    is_comment = line.lstrip().startswith(_COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(line)
    return not bare.strip("-=_ ") or is_comment or bare.upper() in _END_MARKS


@dataclass(frozen=True)
class TableLayout:
    delimiter: str | None
    width: int
    first_row: int  # index among the rows given
    names: list[str] | None


def detect_table_layout(rows: list[str]) -> TableLayout | None:
    """Detect the layout of a table, or return None if the rows hold no table of numbers.

    ``rows`` are the lines that remain after those matching :func:`is_filler` are removed.
    """
    sample = rows[len(rows) // 2 :][:_SAMPLE_ROWS] if len(rows) > 20 else rows
    if sum(map(len, sample)) > _SAMPLE_CHARACTERS:  # a few wide rows say as much as many
        sample = sample[-max(_SAMPLE_CHARACTERS * len(sample) // sum(map(len, sample)), 3) :]
    delimiter = max(_DELIMITERS, key=lambda choice: _numbers_found(sample, choice, rows[:20]))
    body = _regular_rows(sample, delimiter)
    if not body:
        return None
    width = len(body[0])
    numeric = [n for n in range(width) if sum(is_number(row[n]) for row in body) > len(body) / 2]
    top = [split_row(row, delimiter) for row in _first_rows(rows)]

    def numbers_in(cells: list[str]) -> int:
        return sum(is_number(cells[n]) for n in numeric if n < len(cells))

    def is_header(cells: list[str]) -> bool:
        filled = [n for n in numeric if n < len(cells) and cells[n]]
        words = [n for n in filled if not is_number(cells[n])]
        # Numbers may name columns (frequencies, say), but then text comes first.
        named = len(words) == len(filled) or (len(words) > 1 and words[0] == filled[0])
        return bool(words) and named and len(filled) >= len(numeric) - 1 and len(cells) >= width - 1

    def is_data(cells: list[str]) -> bool:
        return numbers_in(cells) >= max(len(numeric) / 2, 1) and not is_header(cells)

    first = next((n for n, cells in enumerate(top) if is_data(cells) and len(cells) == width), None)
    if first is None:
        return None
    if delimiter is None:
        for n in range(first):
            if is_header(top[n]) and len(top[n]) > width:
                top[n] = group_header_names(rows[n], rows[first], width) or top[n]
    headers = [
        n for n in range(first) if is_header(top[n]) and sum(map(bool, top[n])) >= min(width, 2)
    ]
    if not headers:
        # Rows of numbers above the first full one are data with cells missing, not a title.
        while first and top[first - 1] and all(is_number(c) for c in top[first - 1] if c):
            first -= 1
        while width > 1 and not any(cells[width - 1] for cells in body):
            width -= 1  # every row ends with the delimiter
        return TableLayout(delimiter, width, first, None)
    exact = [n for n in headers if len(top[n]) == width] or headers
    last = exact[-1]
    if last - 1 in exact and _is_units_row(top[last]):
        names = [
            f"{a} ({unit})" if (unit := unit_named(b)) else a
            for a, b in zip(top[last - 1], top[last], strict=False)
        ]
        return TableLayout(delimiter, width, last + 1, names)
    start = last + 1 + (last + 1 < first and _is_units_row(top[last + 1]))
    return TableLayout(delimiter, width, start, top[last])


def _first_rows(rows: list[str]) -> list[str]:
    """Return enough rows to get past a title and a header, but fewer if the rows are wide."""
    ends = accumulate(map(len, rows[:_SAMPLE_ROWS]))
    return rows[: max(sum(end < 10 * _SAMPLE_CHARACTERS for end in ends), 8)]


def aligned_as_tabs(rows: list[str]) -> list[str] | None:
    """Convert a table aligned with blanks to a tab-separated one, if its cells contain blanks.

    Return None unless a header shows that single blanks lie within cells, and wider gaps between
    them.
    """
    if len(rows) < 2 or re.search(r"[;|\t]", rows[-1]):
        return None
    width = len(split_at_gaps(rows[-1]))
    top = [split_at_gaps(row) for row in rows[:20]] if width > 1 else []
    start = next((n for n, cells in enumerate(top) if len(cells) == width), None)
    if start is None or any(map(is_number, top[start])):
        return None
    header, shapes = tuple(len(name.split()) for name in top[start]), set()
    for row in rows[start + 1 :][:: max(len(rows) // _SAMPLE_ROWS, 1)]:
        cells = split_at_gaps(row)
        if len(cells) != width or '"' in row or any(map(_is_several_numbers, cells)):
            return None
        shapes.add(tuple(len(cell.split()) for cell in cells))
    if shapes in ({header}, {(1,) * width}):
        return None
    if len(shapes) == 1 and _names_each_number(rows[start], rows[-1]):
        return None
    return rows[:start] + ["\t".join(split_at_gaps(row)) for row in rows[start:]]


def _is_several_numbers(cell: str) -> bool:
    return " " in cell and not is_number(cell) and all(map(is_number, cell.split()))


def _names_each_number(header: str, row: str) -> bool:
    """Say whether the header has a name for each number in a row.

    If it does, the blanks in the row separate columns and not thousands.
    """
    words = row.split()
    return all(map(is_number, words)) and group_header_names(header, "", len(words)) is not None


def _is_units_row(cells: list[str]) -> bool:
    def is_unit(cell: str) -> bool:
        return not cell.strip("-") or cell[0] in "([" or unit_named(cell) is not None

    return not any(map(is_number, cells)) and sum(map(is_unit, cells)) > len(cells) / 2


def _regular_rows(rows: list[str], delimiter: str | None) -> list[list[str]]:
    """Return the cells of the rows that hold a number and have the most common width."""
    split = [cells for row in rows if any(map(is_number, cells := split_row(row, delimiter)))]
    if not split:
        return []
    width = Counter(map(len, reversed(split))).most_common(1)[0][0]
    return [cells for cells in split if len(cells) == width]


def _may_space_thousands(body: list[list[str]], delimiter: str | None, top: list[str]) -> bool:
    """Say whether ``355 325`` between two delimiters is one number, and not two columns."""
    if not body or len(body[0]) < 2:
        return False
    if delimiter not in ("\t", ","):
        return delimiter is not None
    headers = [
        row
        for row in top
        if len(names := split_row(row, delimiter)) == len(body[0])
        and not any(is_number(word) for name in names for word in name.split()[:1])
    ]
    if delimiter == ",":
        return bool(headers)
    rows = [" ".join(cells) for cells in body]
    return (
        len({len(row.split()) for row in rows}) > 1
        or any("," in cell and SPACED_NUMBER.fullmatch(cell) for cell in body[0])
        or (bool(headers) and not _names_each_number(headers[-1], rows[0]))
    )


def _numbers_found(rows: list[str], delimiter: str | None, top: list[str]) -> int:
    """Score a delimiter by how many numbers it yields.

    A number within a name ("unit 2") counts too, or splitting at blanks would score higher.
    """
    body = _regular_rows(rows, delimiter)
    has_thousands = _may_space_thousands(body, delimiter, top)

    def count(cell: str) -> int:
        numbers = [is_number(word) for word in cell.split()]
        return (
            sum(numbers)
            if len(numbers) == 1
            or (has_thousands and is_number(cell))
            or (delimiter and not all(numbers) and not re.search(r"[,;|\t]", cell))
            else 0
        )

    return sum(count(cell) for cells in body for cell in cells)
