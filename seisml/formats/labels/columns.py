"""Work out what each column of a table of labels holds."""

from dataclasses import dataclass, field, replace

import numpy as np

from seisml import limits
from seisml.formats.labels.facies_column import FACIES_NAMES, facies_in, null_names
from seisml.formats.text.positions import MAP_SIZED, named_position_columns
from seisml.formats.text.tables import Table
from seisml.survey.labels import whole_number

_OTHER_FACIES_NAMES = (
    "faciescode", "faciesid", "faciesnumber", "lithofacies", "lith", "litho", "labels",
    "classname", "classid", "category",
)  # fmt: skip
_POLYGON_NAMES = ("polyid", "polygon", "polygonid", "polygonnumber", "poly", "ring")
_SEGMENT_NAMES = ("segment", "segmentid", "segid", "id")
_FEW_CODES, _ROWS_FOR_A_CODE = 12, 10
_SAMPLE_ROWS = 2000


@dataclass(frozen=True)
class LabelColumns:
    """The role of each column in a table of labels. Columns are counted from 0."""

    position: dict[str, int]  # z, with line numbers or x and y, or both
    facies: int | None = None
    polygon: int | None = None  # the column of polygon numbers, if the rows are corners
    unused: list[int] = field(default_factory=list)
    is_guessed: bool = False  # no header named the position
    names_polygons: bool = False  # the header says that the rows are corners

    @property
    def pair(self) -> list[int]:
        """The columns that place a row on the map. A single 2D line has only one."""
        names = ("x", "y") if "x" in self.position else ("inline", "crossline")
        return [self.position[name] for name in names if name in self.position]


def named_columns(table: Table, z_unit: str | None) -> LabelColumns | None:
    """Identify the columns by their names, or return None if those give no position."""
    position = named_position_columns(table, z_unit, allow_one_number=True)
    if position is None:
        return None
    facies, polygon = table.find(*FACIES_NAMES, *_OTHER_FACIES_NAMES), table.find(*_POLYGON_NAMES)
    segment = table.find(*_SEGMENT_NAMES) if polygon is None else polygon
    known = {*position.values(), facies, segment, table.find("group")}
    unused = [n for n in _filled_columns(table) if n not in known]
    return LabelColumns(position, facies, segment, unused, names_polygons=polygon is not None)


def guessed_columns(table: Table) -> LabelColumns | None:
    """Guess the columns from their values. The position comes first, and then any facies."""
    sample = table.with_rows(range(0, len(table), len(table) // _SAMPLE_ROWS + 1))
    numeric = table.numeric_columns()
    words = [n for n in _filled_columns(table) if n not in numeric]
    if len(numeric) == 2 and words and words[-1] > numeric[-1]:
        name = {"inline": words[0]} if words[0] < numeric[0] else {}
        return LabelColumns(name | {"crossline": numeric[0], "z": numeric[1]}, words[-1])
    if len(numeric) < 3:
        return None
    if len(numeric) > 3 and _counts_rows(table, sample, numeric):
        numeric = numeric[1:]
    position = _guessed_position(sample, numeric)
    rest = [n for n in numeric if n not in position.values()]
    if len(numeric) > 4:
        rest = [n for n in rest if not _is_constant(sample, n) or len(rest) == 1]
    columns = LabelColumns(position, None, rest[0] if len(rest) == 1 else None, rest, True)
    if words:
        return replace(columns, facies=words[0], unused=[])
    if len(rest) == 1 and holds_codes(table, rest[0]):
        return replace(columns, facies=rest[0], unused=[])
    return columns


def holds_codes(table: Table, column: int) -> bool:
    """Say whether a column of numbers could be facies, and not a measurement such as amplitude."""
    names = facies_in(table, column).distinct
    kept = [name for name, is_null in zip(names, null_names(names), strict=True) if not is_null]
    codes = [code for name in kept if (code := whole_number(name)) is not None]
    if len(codes) < len(kept) or min(codes, default=0) < 0 or max(codes, default=0) > limits.FACIES:
        return False
    is_few = len(codes) <= max(_FEW_CODES, min(len(table) // _ROWS_FOR_A_CODE, 64))
    return is_few or (max(codes) <= len(codes) and 2 * len(codes) <= len(table))


def _filled_columns(table: Table) -> list[int]:
    cells = table.sample_cells()
    return [n for n in range(table.has_row_index, table.width) if any(row[n] for row in cells)]


def _is_constant(table: Table, column: int) -> bool:
    return len(set(table.text(column))) == 1


def _are_map_sized(table: Table, columns: list[int]) -> bool:
    """Say whether two columns are large enough to be map coordinates.

    The median is used, so that the rows of 999 that end polygons do not matter.
    """
    sizes = np.nan_to_num(np.abs(table.numbers(columns, allow_empty=True)))
    return len(columns) == 2 and bool(np.median(sizes, axis=0).min() > MAP_SIZED)


def _counts_rows(table: Table, sample: Table, numeric: list[int]) -> bool:
    """Say whether the first column is the row index that pandas writes."""
    index = table.numbers(numeric[:1], allow_empty=True)[:, 0]
    if numeric[0] != 0 or len(table) < 3 or not (np.diff(index) > 0).all() or (index % 1).any():
        return False
    is_before_map = _are_map_sized(sample, numeric[1:3]) and not _are_map_sized(sample, numeric[:2])
    return is_before_map or (
        table.width > 4 and index[0] <= 1 and index[-1] - index[0] < len(table)
    )


def _guessed_position(table: Table, numeric: list[int]) -> dict[str, int]:
    if len(numeric) > 4 and _are_map_sized(table, numeric[2:4]):
        return dict(zip(("inline", "crossline", "x", "y", "z"), numeric, strict=False))
    if not _are_map_sized(table, numeric[:2]):
        return dict(zip(("inline", "crossline", "z"), numeric, strict=False))
    position = dict(zip("xyz", numeric, strict=False))
    if len(numeric) < 5:
        return position
    # OpendTect puts line numbers before a horizon's level, but after a pick's.
    lines = [n for n in numeric[2:8] if _is_line_number(table, numeric[:2], n)]
    if lines[:2] == numeric[2:4] and numeric[4] not in lines:
        return position | {"inline": numeric[2], "crossline": numeric[3], "z": numeric[4]}
    if lines[-2:] == numeric[-2:] and len(numeric) in (5, 8):
        return position | {"inline": numeric[-2], "crossline": numeric[-1]}
    return position


def _is_line_number(table: Table, xy: list[int], column: int) -> bool:
    """Say whether a column holds integers that are a linear function of x and y."""
    values = table.numbers([*xy, column], allow_empty=True)
    values = values[(np.abs(values) < 1e10).all(axis=1)]
    if not len(values) or (values[:, 2] % 1).any() or not values[:, 2].any():
        return False
    values -= values.mean(axis=0)
    fit = values[:, :2] @ np.linalg.lstsq(values[:, :2], values[:, 2], rcond=1e-4)[0]
    return bool(np.abs(fit - values[:, 2]).max() < 0.6)
