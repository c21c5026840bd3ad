"""Time-depth tables and well tracks."""

import re
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.text.positions import POSITION_NAMES
from seisml.formats.text.tables import Table, column_key, read_table
from seisml.messages import note, warn
from seisml.nulls import is_known
from seisml.survey.well import TimeDepth, Track
from seisml.units import FOOT, LENGTH_UNITS, TIME_UNITS, unit_named


def _spellings(*names: str) -> list[str]:
    return [name + unit for name in names for unit in ("", "m", "ft", "ms", "s")]


_MEASURED = _spellings("md", "measureddepth", "depth", "dept", "mdkb")
_VERTICAL = _spellings("tvdss", "z", "tvdmsl", "tvdsd", "elevation")
_TIME = _spellings("twt", "twtpicked", "twowaytime", "time", "t", "owt", "onewaytime")
# Mean velocities from the surface, in m/s, that rocks can have.
_SLOWEST, _FASTEST = 1000, 6000


def read_time_depth(path: Path, well: str, depth_unit: str | None = None) -> TimeDepth:
    table = _rows_of_well(read_table(path), well)
    depth_column, time_column, is_vertical = _time_depth_columns(table)
    values = table.numbers([depth_column, time_column], allow_empty=True)
    rows = np.flatnonzero((is_known(values) & ~np.isin(values, (-999.25, -999, -9999))).all(axis=1))
    if len(rows) < 2:
        raise InputError(f"{path}: a time-depth table needs at least two rows.")
    if len(rows) < len(table):
        note(
            f"{path.name}: {len(table) - len(rows)} rows have an empty or null cell "
            "and are skipped."
        )
    depth, time = (_positive_down(column) for column in values[rows].T)
    if depth[0] > depth[-1]:
        rows, depth, time = rows[::-1], depth[::-1], time[::-1]
    steps = np.diff(depth), np.diff(time)
    backward = np.flatnonzero((steps[0] < 0) | (steps[1] < 0) | ((steps[0] == 0) & (steps[1] > 0)))
    if len(backward) or not time[-1] > max(time[0], 0) or depth[-1] <= 0:
        at = int(backward[0]) if len(backward) else 0
        raise table.error(
            rows[at + 1],
            f"the time-depth table is not monotonic: depth {depth[at]:g} at time {time[at]:g} is "
            f"followed by {depth[at + 1]:g} at {time[at + 1]:g}. Both must rise together",
        )
    stated = table.unit_of(time_column)
    time_unit = stated if stated in TIME_UNITS else "s" if time[-1] < 20 else "ms"
    is_one_way = bool(table.names) and column_key((table.names or [])[time_column]).startswith(
        ("owt", "oneway")
    )
    time = time * TIME_UNITS[time_unit] * (2 if is_one_way else 1)
    unit = (
        depth_unit
        or _length_unit(table, depth_column)
        or _unit_by_velocity(path, 2000 * depth[-1] / time[-1])
    )
    kind = "depth below sea level" if is_vertical else "measured depth"
    note(
        f"{path.name}: {kind} in {unit}, {'one' if is_one_way else 'two'}-way time in {time_unit}."
    )
    return TimeDepth(depth * LENGTH_UNITS[unit], time, is_vertical)


def _positive_down(values: np.ndarray) -> np.ndarray:
    return -values if np.median(values) < 0 else values


def _time_depth_columns(table: Table) -> tuple[int, int, bool]:
    measured, vertical, time = (table.find(*names) for names in (_MEASURED, _VERTICAL, _TIME))
    if time is not None and (depth := vertical if measured is None else measured) is not None:
        return depth, time, measured is None
    numeric = table.numeric_columns()
    if len(numeric) != 2:
        raise InputError(
            f"{table.path}: cannot tell which columns are depth and time. Give it just those two, "
            "or head them MD (or TVDSS) and TWT."
        )
    in_seconds = np.nanmax(np.abs(table.numbers(numeric[:1], allow_empty=True))) < 20
    first, second = numeric[::-1] if time == numeric[0] or in_seconds else numeric
    return first, second, False


def _rows_of_well(table: Table, well: str) -> Table:
    """A checkshot file may hold many wells."""
    column = table.find("well", "wellname")
    names = [] if column is None else table.text(column)
    if len(set(names)) < 2:
        return table
    rows = [n for n, name in enumerate(names) if column_key(name) == column_key(well)]
    if not rows:
        raise InputError(
            f"{table.path} has no rows for well {well}; it has "
            f"{', '.join(sorted(set(names))[:20])}."
        )
    return table.with_rows(rows)


def _length_unit(table: Table, column: int) -> str | None:
    preamble = "\n".join(table.preamble)
    found = re.findall(r"(?im)unit in depth\W+(\w+)|^#\s*WELL DATUM.*\((\w+)\)\s*$", preamble)
    units = [table.unit_of(column), *(unit_named("".join(words)) for words in found)]
    return next((unit for unit in units if unit in LENGTH_UNITS), None)


def _unit_by_velocity(path: Path, velocity: float) -> str:
    """A table in feet, read as metres, gives velocities that no sediment has."""
    fits = [u for u in ("m", "ft") if _SLOWEST <= velocity * LENGTH_UNITS[u] <= _FASTEST]
    if not fits:
        warn(
            f"{path.name} implies a mean velocity of {velocity:,.0f} depth units a second. Check "
            "its columns, and set --depth-unit."
        )
        return "ft" if velocity > _FASTEST else "m"
    if len(fits) == 2 and velocity * FOOT > 1450:
        raise InputError(
            f"{path} does not state its depth unit, and its mean velocity of {velocity:,.0f} a "
            "second fits both metres and feet. Set --depth-unit m or ft."
        )
    return fits[0]


def read_track(path: Path, default_unit: str, depth_unit: str | None = None) -> Track:
    """Columns by name, as in a Petrel deviation file; else x, y, TVDSS and MD, as in OpendTect."""
    table = read_table(path)
    x, y = (table.find(*POSITION_NAMES[name]) for name in "xy")
    measured, vertical = table.find(*_MEASURED), table.find(*_VERTICAL)
    if table.names is None and table.width in (3, 4):
        x, y, vertical, measured = 0, 1, 2, 3 if table.width == 4 else None
    if x is None or y is None or (along := vertical if measured is None else measured) is None:
        raise InputError(
            f"{path}: a well track needs columns X, Y and MD, or no header and x, y, TVDSS, MD."
        )
    unit = depth_unit or _length_unit(table, along)
    if unit is None:
        note(f"{path.name} does not state its depth unit; taken as {default_unit}.")
    factor, xy = LENGTH_UNITS[unit or default_unit], table.numbers([x, y])
    below = None if vertical is None else _positive_down(table.numbers([vertical])[:, 0]) * factor
    if measured is None:
        assert below is not None
        depth = np.r_[
            0, np.cumsum(np.linalg.norm(np.diff(np.c_[xy * factor, below], axis=0), axis=1))
        ]
        warn(f"{path.name} has no measured depth, so its first point is taken to be at 0.")
    else:
        depth = table.numbers([measured])[:, 0] * factor
    if (np.diff(depth) < 0).any():
        raise table.error(
            int(np.argmax(np.diff(depth) < 0)) + 1, "measured depth must rise down the file"
        )
    return Track(depth, xy, below)
