"""Time-depth tables and well tracks."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.text.positions import POSITION_NAMES
from seisml.formats.text.tables import Table, column_key
from seisml.formats.wells.column_names import METRES_PER, MS_PER, ColumnName, parse_name
from seisml.formats.wells.well_table import WELL_COLUMNS, WellTable, read_well_table
from seisml.messages import note, warn
from seisml.survey.depths import (
    GROUND,
    MD,
    SAME_HEIGHT,
    SEA,
    TVDSS,
    WELL,
    DepthKind,
    TimeDepth,
    Track,
    downward,
    minimum_curvature,
)
from seisml.units import FOOT

# Mean velocities from the surface, in m/s, that rocks can have.
_SLOWEST, _FASTEST = 1000, 6000
PLACE_NAMES = (
    (*POSITION_NAMES["x"], "xft", "eastingm", "eastingft"),
    (*POSITION_NAMES["y"], "yft", "northingm", "northingft"),
)
_OFFSETS = (
    ("dx", "xoffset", "offsetx", "eastoffset", "ew", "ewoffset", "eastwest"),
    ("dy", "yoffset", "offsety", "northoffset", "ns", "nsoffset", "northsouth"),
)
_STATE_KIND = "name the column MD, TVD or TVDSS, or for a well set --time-depth-kind"
_ANGLES = (
    ("incl", "inc", "inclination", "devi", "dev", "deviation", "incldeg", "incdeg"),
    ("azimgn", "azim", "azi", "azimuth", "az", "azm", "hazi", "azimtn", "azimdeg", "azideg"),
)


def read_time_depth(
    path: Path,
    well: str,
    depth_unit: str | None = None,
    *,
    known_as: Sequence[str] | None = None,
    kind: DepthKind | None = None,
    prefer_vertical: bool = False,
) -> TimeDepth:
    """Read a well's time-depth table, converted to metres and two-way milliseconds.

    ``kind`` overrides the kind of depth that the table states. If it has several depth columns, set
    ``prefer_vertical`` to choose the one that matches the log.
    """
    found = read_well_table(path, well, known_as)
    table = found.table
    depth_column, time_column = _time_depth_columns(found, kind, prefer_vertical)
    kind = kind or _kind_of(found, depth_column)
    depth, time = found.values(depth_column), found.values(time_column)
    rows = np.flatnonzero(np.isfinite(depth + time))
    if len(rows) < 2:
        raise InputError(f"{path}: a time-depth table needs at least two rows.")
    if len(rows) < len(table):
        _note_skipped(table, len(rows))
    time = _positive(time[rows])
    rows, time = (rows[::-1], time[::-1]) if time[0] > time[-1] else (rows, time)
    # On land, depths below the sea start negative.
    depth = downward(depth[rows]) if kind.origin == SEA else _positive(depth[rows])
    _require_monotonic(table, rows, depth, time)
    name = _time_name(found, time_column)
    time_unit, is_one_way = name.time_unit or ("s" if time[-1] < 20 else "ms"), name.says("owt")
    time = time * MS_PER[time_unit] * (2 if is_one_way else 1)
    top = 0 if depth[0] >= 0 else (depth[0], time[0])
    span = np.subtract((depth[-1], time[-1]), top)
    unit = (
        depth_unit
        or found.unit_of(depth_column)
        or _unit_by_velocity(path, 2000 * span[0] / span[1])
    )
    note(
        f"{path.name}: {kind} in {unit}, from {table.label(depth_column)}; "
        f"{'one' if is_one_way else 'two'}-way time in {time_unit}."
    )
    kind = replace(kind, height=found.datum(unit, depth_unit))
    return TimeDepth(path.name, depth * METRES_PER[unit], time, kind)


def _note_skipped(table: Table, kept: int) -> None:
    note(f"{table.path.name}: {len(table) - kept} rows have an empty or null cell and are skipped.")


def _positive(values: np.ndarray) -> np.ndarray:
    return -values if -values.min() > values.max() else values


def _require_monotonic(table: Table, rows: np.ndarray, depth: np.ndarray, time: np.ndarray) -> None:
    steps = np.diff(depth), np.diff(time)
    backward = np.flatnonzero((steps[0] < 0) | (steps[1] < 0) | ((steps[0] == 0) & (steps[1] > 0)))
    if len(backward) or not time[-1] > max(time[0], 0):
        at = int(backward[0]) if len(backward) else 0
        raise table.error(
            rows[at + 1],
            f"the time-depth table is not monotonic: depth {depth[at]:g} at time {time[at]:g} is "
            f"followed by {depth[at + 1]:g} at {time[at + 1]:g}. Both must increase together",
        )


def _time_depth_columns(
    found: WellTable, kind: DepthKind | None, prefer_vertical: bool
) -> tuple[int, int]:
    names, numeric = found.names, found.table.numeric_columns()
    times = sorted(
        (n for n in numeric if names[n].is_time),
        key=lambda n: (not names[n].is_exact, not names[n].says("twt"), not names[n].says("owt")),
    )

    def rank(column: int) -> tuple[bool, ...]:
        own = found.depth_columns[column]
        is_unsure = own.origin == GROUND or names[column].is_below_seismic_datum
        return kind is not None and own != kind, is_unsure, own.is_vertical != prefer_vertical

    depths = sorted(found.depth_columns, key=rank)
    if times and depths:
        return depths[0], times[0]
    well_column = found.table.find(*WELL_COLUMNS)
    numeric = [n for n in numeric if n != well_column]
    if len(numeric) != 2 or len(depths) > 1 or len(times) > 1:
        raise InputError(
            f"{found.table.path}: cannot tell which columns are depth and time. Give it just those "
            "two, or name them MD (or TVD, or TVDSS) and TWT."
        )
    if times or depths:
        is_time_first = numeric[0] in times or numeric[1] in depths
    else:
        is_time_first = bool((np.nan_to_num(abs(found.values(numeric[0]))) < 20).all())
    return (numeric[1], numeric[0]) if is_time_first else (numeric[0], numeric[1])


def _kind_of(found: WellTable, column: int) -> DepthKind:
    """Return a column's kind of depth, from its name or else from a remark above the table.

    The remark is used only if the name says no more than "depth".
    """
    name = found.names[column]
    if name.is_below_seismic_datum:
        warn(
            f"{found.table.path.name} has depths below a seismic datum, which is taken to be sea "
            "level. If it is not, convert them to TVDSS, or for a well give --well-datum as its "
            "height above that datum."
        )
    if name.kind and (name.origin or not name.is_plain_depth):
        _warn_if_unsure(found, column, name.kind, _STATE_KIND)
        return name.kind
    about = r"(?i)tvd|\bmd\b|depth"
    said = {parse_name(line).kind for line in found.remarks if re.search(about, line)}
    kinds = [kind for kind in said if kind is not None]
    if len(kinds) == 1 and len(found.depth_columns) < 2:
        return kinds[0]
    _warn_if_unsure(found, column, MD, _STATE_KIND)
    return MD


def _warn_if_unsure(found: WellTable, column: int, kind: DepthKind, remedy: str) -> None:
    name = found.names[column]
    if name.may_hide_origin:
        reason = "part of its name is not recognized"
    elif found.names_sea_as_datum and kind.origin == WELL and not name.says("md"):
        reason = "a remark gives sea level as a datum"
    else:
        return
    warn(
        f"{found.table.path.name}: {found.table.label(column)} is taken as {kind} from the well's "
        f"datum, though {reason}. If that is wrong, {remedy}."
    )


def _time_name(found: WellTable, column: int) -> ColumnName:
    name = found.names[column]
    said = {m for line in found.remarks for m in parse_name(line).meanings} & {"owt", "twt"}
    if said == {"owt"} and not name.says("twt"):
        return replace(name, meanings=(*name.meanings, "owt"))
    return name


def _unit_by_velocity(path: Path, velocity: float) -> str:
    """Infer the depth unit from the mean velocity.

    A table in feet, read as metres, gives velocities that no sediment has.
    """
    fits = [u for u in ("m", "ft") if _SLOWEST <= velocity * METRES_PER[u] <= _FASTEST]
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


def read_track(
    path: Path,
    default_unit: str,
    depth_unit: str | None = None,
    *,
    well: str = "",
    known_as: Sequence[str] | None = None,
    datum: float | None = None,
) -> Track:
    """Read a well track (deviation survey).

    Columns are found by name. With no header they are x, y, TVDSS and MD, as in OpendTect and
    ResInsight. ``datum`` is the height of the log's datum in metres, which can reveal the unit of a
    track that states none.
    """
    found = read_well_table(path, well, known_as)
    if found.table.names is None and found.table.width in (3, 4):
        names = ["X", "Y", "TVDSS", "MD"][: found.table.width]
        found = WellTable(replace(found.table, names=names), found.remarks)
    if not found.depth_columns:
        raise _no_track(path)
    if (down := found.depth_column(True)) is not None:
        _warn_if_unsure(found, down, found.depth_columns[down], "name the column TVDSS")
    if unit := depth_unit or found.unit_of(next(iter(found.depth_columns))):
        return _track(found, unit, depth_unit)
    tracks = {unit: _track(found, unit, None) for unit in (default_unit, "m", "ft")}
    agreeing = (
        unit
        for unit, track in tracks.items()
        if datum and abs((track.measured_kind.height or np.inf) - datum) < SAME_HEIGHT
    )
    unit = next(agreeing, default_unit)
    note(f"{path.name} does not state its depth unit; taken as {unit}.")
    return tracks[unit]


def _no_track(path: Path) -> InputError:
    return InputError(
        f"{path}: a well track needs columns X, Y and MD (or MD, INCL and AZIM), or no header and "
        "x, y, TVDSS, MD."
    )


def column_pair(table: Table, names: Sequence[Sequence[str]]) -> list[int]:
    keys = [column_key(name) for name in table.names or []]
    found = [next((keys.index(key) for key in side if key in keys), None) for side in names]
    return [] if None in found else [n for n in found if n is not None]


def _track(found: WellTable, unit: str, forced_unit: str | None) -> Track:
    table, kinds = found.table, dict(found.depth_columns)
    along, down = found.depth_column(False), found.depth_column(True)
    if down is None:  # beside MD, a plain "depth" is the vertical one
        down = next((n for n in kinds if n != along and found.names[n].is_plain_depth), None)
        kinds |= {} if down is None else {down: TVDSS}
    places, offsets, angles = (
        column_pair(table, names) for names in (PLACE_NAMES, _OFFSETS, _ANGLES)
    )
    if not (places or offsets or (angles and along is not None)):
        raise _no_track(table.path)

    def metres(column: int) -> np.ndarray:
        own = forced_unit or found.names[column].length_unit or unit
        return found.values(column) * METRES_PER[own]

    used = [n for n in (along, down, *(places or offsets or angles)) if n is not None]
    rows = np.flatnonzero(np.isfinite([found.values(n) for n in used]).all(axis=0))
    if not len(rows):
        raise table.error(0, "no row of the track has all its values")
    if len(rows) < len(table):
        _note_skipped(table, len(rows))
    first = abs(metres(used[0])[rows])
    rows = rows[::-1] if along is not None and first[0] > first[-1] else rows
    measured = None if along is None else _positive(metres(along)[rows])
    if measured is not None and (backward := np.diff(measured) < 0).any():
        raise table.error(rows[backward.argmax() + 1], "measured depth must increase down the file")
    vertical = None if down is None else downward(metres(down)[rows])
    measured_kind = MD if along is None else kinds[along]
    vertical_kind = replace(measured_kind, is_vertical=True) if down is None else kinds[down]
    if places:
        xy = table.with_rows(rows.tolist()).numbers(places)
        offsets = places if not xy[0].any() and abs(xy).max() < 20_000 else []
    if offsets:
        xy = np.stack([metres(n)[rows] for n in offsets], 1)
    elif not places:
        assert measured is not None
        course = minimum_curvature(measured, *(found.values(n)[rows] for n in angles))
        xy, vertical = course[:, :2], course[:, 2] if vertical is None else vertical
    height = found.datum(unit, forced_unit)
    if height is None and measured_kind.origin != SEA == vertical_kind.origin:
        height = _datum_at_top(measured, vertical, xy)
    return Track(
        table.path.name,
        measured,
        vertical,
        replace(measured_kind, height=height),
        replace(vertical_kind, height=height),
        xy=xy,
        is_relative=bool(offsets) or not places,
        head=found.head,
    )


def _datum_at_top(
    measured: np.ndarray | None, below_sea: np.ndarray | None, xy: np.ndarray
) -> float | None:
    """Estimate the datum's height as MD minus TVDSS at the top of the track.

    This works because a hole is vertical down to sea level and a little beyond.
    """
    if measured is None or below_sea is None or (measured[0] > 1 and below_sea[0] > 200):
        return None
    gaps = measured - below_sea
    # A first row of zeros is often put in by hand.
    is_filler = len(gaps) > 1 and measured[0] == below_sea[0] == 0 and (xy[0] == xy[1]).all()
    return round(float(gaps[int(is_filler)]), 3)
