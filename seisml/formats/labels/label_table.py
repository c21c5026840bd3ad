"""Tables of labels: picked points or the corners of polygons, told apart by their content."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.horizons.reader import detect_format
from seisml.formats.kinds import wrong_kind
from seisml.formats.labels import shapes
from seisml.formats.labels.columns import LabelColumns, guessed_columns, holds_codes, named_columns
from seisml.formats.labels.facies_column import facies_in, rows_with_facies
from seisml.formats.text.decoding import read_lines
from seisml.formats.text.stray_nulls import undeclared_nulls, warn_of_stray_levels
from seisml.formats.text.tables import Table, parse_table
from seisml.messages import warn
from seisml.survey.labels import Names

POINTS, POLYGONS = "points", "polygons"
_MAY_HOLD_LABELS = ("columns", "petrel", "opendtect", "earthvision")  # of the horizon formats
_MOST_UNMARKED_CORNERS = 50_000  # a longer table is points, unless something says otherwise


class HorizonFileError(InputError):
    """The file is a horizon, and was given as labels."""


@dataclass(frozen=True, eq=False)
class LabelTable:
    """The usable rows of a table of labels, not yet placed on any survey."""

    table: Table
    columns: LabelColumns
    facies: Names
    rings: list[np.ndarray] | None  # the rows of each polygon; None if the rows are points
    left_out: dict[str, int] = field(default_factory=dict)  # count of rows dropped for each reason

    @property
    def description(self) -> str:
        roles = self.columns.position | {"facies": self.columns.facies}
        used = sorted((n, role) for role, n in roles.items() if n is not None)
        listed = ", ".join(f"{role}={n + 1}" for n, role in used)
        what = (
            f"{len(self.table):,} points"
            if self.rings is None
            else f"{len(self.rings):,} polygon{'s' * (len(self.rings) != 1)}"
        )
        named = ", of the facies that the file is named for" * (self.columns.facies is None)
        return f"{what} (columns {listed}){named}"

    def counts(self) -> dict[str, int]:
        """Count the points, or the polygons, of each facies."""
        firsts = slice(None) if self.rings is None else [ring[0] for ring in self.rings]
        return self.facies[np.arange(len(self.table))[firsts]].used().counts()


def read_label_table(
    path: Path, expected: str | None = None, z_unit: str | None = None, null: float | None = None
) -> LabelTable:
    """Read points or polygons. ``expected`` is used only if the content could be either."""
    lines = read_lines(path)
    if detect_format(lines) not in _MAY_HOLD_LABELS or lines[0].startswith("# seisml "):
        raise _horizon_error(path)
    table = parse_table(path, lines)
    named = named_columns(table, z_unit)
    columns = named or guessed_columns(table)
    if columns is None:
        raise _lacks_columns(table)
    if rings := _rings(table, columns, expected):
        return _polygons(table, columns, rings)
    if table.names and not named:
        raise _lacks_columns(table)
    return _points(table, replace(columns, polygon=None), null)


def _horizon_error(path: Path) -> HorizonFileError:
    return HorizonFileError(
        f"{wrong_kind(path, 'horizon', 'a file of labels')} If its rows are picks of one facies, "
        "add a column headed facies."
    )


def _lacks_columns(table: Table) -> InputError:
    return InputError(
        f"{table.path} needs the columns inline, crossline, z and facies, or x and y in place of "
        f"the line numbers. It has {', '.join(table.names or [f'{table.width} unnamed columns'])}."
    )


def _points(table: Table, columns: LabelColumns, null: float | None) -> LabelTable:
    if columns.facies is None:
        _require_one_facies(table, columns)
    facies = _facies(table, columns)
    has_facies = (
        np.ones(len(table), bool) if columns.facies is None else rows_with_facies(table, facies)
    )
    rows = np.flatnonzero(has_facies)
    rows = rows[_has_level(table.with_rows(rows.tolist()), columns.position["z"], null)]
    left_out = {
        "with no facies": int((~has_facies).sum()),
        "with no level": int(has_facies.sum()) - len(rows),
    }
    return LabelTable(table.with_rows(rows.tolist()), columns, facies[rows].used(), None, left_out)


def _facies(table: Table, columns: LabelColumns) -> Names:
    if columns.facies is None:
        return Names.repeated(" ".join(table.path.stem.split()), len(table))
    return facies_in(table, columns.facies)


def _require_one_facies(table: Table, columns: LabelColumns) -> None:
    """Check that the file's name can serve as the facies of all its picks.

    It cannot if the picks are a horizon, or if another column may hold their facies.
    """
    numeric = table.numeric_columns()
    if table.find("horizon", "horizonname", "surface") is not None:
        raise _horizon_error(table.path)
    if len(columns.pair) == 2 and set(columns.pair) <= set(numeric):
        places = table.numbers(columns.pair, allow_empty=True)
        places = places[(np.abs(places) < 1e10).all(axis=1)]
        # A horizon file has line numbers, x and y, then the level, with one row for each trace.
        is_five_columns = list(columns.position.values()) == sorted(set(columns.position.values()))
        is_five_columns &= len(columns.position) == 5 and columns.is_guessed
        is_once = len(np.unique(places, axis=0)) == len(places)
        if (is_five_columns and is_once) or shapes.looks_like_horizon(places):
            raise _horizon_error(table.path)
    for column in columns.unused:
        if len(set(table.text(column))) > 1 and (
            column not in numeric or holds_codes(table, column)
        ):
            raise InputError(
                f"{table.path} has no column headed facies, and {table.label(column)} could be "
                "one. If it is, rename it to facies. If the file holds one facies, given by the "
                "file's name, remove that column."
            )
    if columns.is_guessed and len(columns.unused) == 1:
        _warn_of_odd_codes(table, columns.unused[0])


def _warn_of_odd_codes(table: Table, column: int) -> None:
    """Warn if a column has a few repeated values, which may be facies with invalid numbers."""
    distinct = len(set(table.text(column)))
    if 1 < distinct <= min(len(table) // 5, 12):
        warn(
            f"{table.path.name}: {table.label(column)} has only {distinct} different values, but "
            "they are not facies numbers, so the file's name is used as the facies. If they are "
            "facies, replace them with names."
        )


def _has_level(table: Table, column: int, null: float | None) -> np.ndarray:
    z = HorizonOverrides(null=null).without_nulls(table.numbers([column], allow_empty=True)[:, 0])
    has_level = np.isfinite(z)
    is_stray = undeclared_nulls(z[has_level], None, is_null_stated=null is not None)
    if is_stray.all():
        raise InputError(f"{table.path} holds no points: every level is empty or null.")
    if not has_level.all():
        warn(
            f"{table.path.name}: {(~has_level).sum():,} points have an empty or null level and are "
            f"left out; the first is line {table.line_numbers[int(has_level.argmin())]}."
        )
    if is_stray.any():
        warn_of_stray_levels(table.path.name, z[has_level], is_stray)
    has_level[has_level] = ~is_stray
    return has_level


def _corners(table: Table, columns: LabelColumns) -> np.ndarray:
    """Return three coordinates of each row. On a 2D line, the first is the same for all."""
    numeric = table.numeric_columns()
    wanted = [n for n in columns.pair if n in numeric] + [columns.position["z"]]
    corners = table.numbers(wanted, allow_empty=True)
    return np.pad(corners, [(0, 0), (3 - len(wanted), 0)])


def _rings(table: Table, columns: LabelColumns, expected: str | None) -> list[np.ndarray] | None:
    """Return the rows of each polygon, or None if the rows are points."""
    connect = re.search(r"(?im)^\W*connect\W+(\w+)", "\n".join(table.preamble))  # from OpendTect
    if connect and connect[1].lower() in ("none", "no"):
        return None
    is_stated = (
        bool(connect) or columns.names_polygons or table.path.suffix.lower() in (".pol", ".ply")
    )
    if len(table) > _MOST_UNMARKED_CORNERS and not is_stated and expected != POLYGONS:
        return None
    corners = _corners(table, columns)
    is_end = np.isin(corners, (999, -999)).sum(axis=1) == 3
    rings = _split(table, columns, corners, is_end)
    if is_stated or (corners == 999).all(axis=1).any():
        return rings
    if not rings or not (np.abs(corners) < 1e10).all():
        return rings if expected == POLYGONS and columns.facies is None else None
    if 2 * sum(shapes.is_closed(corners[ring]) for ring in rings[:200]) > len(rings[:200]):
        return rings
    has_facies_only = columns.facies is not None and columns.polygon is None
    if expected != POLYGONS and (expected == POINTS or has_facies_only):
        return None
    if all(shapes.looks_like_outline(corners[ring]) for ring in rings[:200]):
        return rings
    if expected != POLYGONS or has_facies_only or min(map(len, rings)) < 3 <= len(rings) / 2:
        return None
    # A polygon that was drawn by hand may cross itself, but does not keep coming back to a trace.
    repeats = sum(len(ring) - len(np.unique(corners[ring, :2], axis=0)) for ring in rings)
    return None if repeats > 0.55 * len(table) else rings


def _split(
    table: Table, columns: LabelColumns, corners: np.ndarray, is_end: np.ndarray
) -> list[np.ndarray]:
    """Return the rows of each polygon.

    A polygon ends at a row of 999s, a blank line or a new name or number, or where it returns to
    its first corner.
    """
    if columns.polygon is not None:
        numbers = facies_in(table, columns.polygon).codes
        numbered = np.split(np.arange(len(table)), np.flatnonzero(np.diff(numbers)) + 1)
        rings = (corners[rows] for rows in numbered)
        if all(shapes.is_closed(ring) and not shapes.split_where_closed(ring) for ring in rings):
            return numbered  # so a stray blank line or a mistyped facies does not cut one
    # Some editors leave a blank line after every row, and those do not separate polygons.
    gaps = np.diff(table.line_numbers)
    is_start = (gaps > gaps.min(initial=9)) | is_end[:-1]
    numeric = table.numeric_columns()
    keys = [n for n in columns.pair if n not in numeric] + [columns.facies, columns.polygon]
    if columns.polygon is None and len(columns.unused) == 1:
        keys += columns.unused
    for column in (n for n in keys if n is not None):
        changes = np.diff(facies_in(table, column).codes) != 0
        # A column that changes on most rows numbers the rows, and not the polygons.
        if column == columns.facies or 2 * changes.sum() < len(table):
            is_start |= changes & ~is_end[1:]
    parts = np.split(np.arange(len(table)), np.flatnonzero(is_start) + 1)
    parts = [rows for part in parts if len(rows := part[~is_end[part]])]
    return [ring for p in parts for ring in np.split(p, shapes.split_where_closed(corners[p]))]


def _polygons(table: Table, columns: LabelColumns, rings: list[np.ndarray]) -> LabelTable:
    if columns.facies == columns.polygon:  # an unnamed numeric column is the polygon number
        columns = replace(columns, facies=None)
    words = [n for n in columns.unused if n not in table.numeric_columns()]
    if columns.facies is None and words == [0]:
        columns = replace(columns, facies=0)
    elif columns.facies is None and words and len(set(table.text(words[0]))) > 1:
        warn(
            f"{table.path.name}: {table.label(words[0])} is not used, so the file's name is used "
            "as the facies of every polygon. If that column holds the facies, rename it to facies."
        )
    corners = _corners(table, columns)
    for ring in rings:
        if not (np.abs(corners[ring]) < 1e10).all():
            raise table.error(ring[0], "the polygon has a null or impossible point")
        if len(np.unique(corners[ring], axis=0)) < 3:
            raise table.error(
                ring[0], f"a polygon needs at least three points, and this one has {len(ring)}"
            )
    table = table.with_rows(np.concatenate(rings).tolist())
    facies = _facies(table, columns)
    if columns.facies == 0:  # OpendTect leaves the name empty if the polygon has none
        facies = Names.of([facies.distinct[n] or table.path.stem for n in facies.codes])
    has_facies = (
        np.ones(len(table), bool) if columns.facies is None else rows_with_facies(table, facies)
    )
    rings = np.split(np.arange(len(table)), np.cumsum([len(ring) for ring in rings])[:-1])
    for ring in rings:
        if len(odd := ring[facies.codes[ring] != facies.codes[ring[0]]]):
            raise table.error(odd[0], "the facies changes within one polygon")
    kept = [ring for ring in rings if has_facies[ring[0]]]
    return LabelTable(table, columns, facies, kept, {"with no facies": int((~has_facies).sum())})
