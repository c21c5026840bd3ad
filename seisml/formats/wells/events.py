"""Tables of events, such as microseismic ones."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisml.errors import InputError, shorten
from seisml.formats.text.tables import column_key
from seisml.formats.wells.column_names import METRES_PER, MS_PER, ColumnName
from seisml.formats.wells.depth_tables import PLACE_NAMES, column_pair
from seisml.formats.wells.well_table import WELL_COLUMNS, WellTable, read_well_table
from seisml.messages import warn
from seisml.survey.depths import GROUND, SEA, TVD, TVDSS, WELL, DepthKind
from seisml.survey.events import Events
from seisml.units import Z_UNITS, is_time

_KINDS = {"tvd": TVD, "tvdss": TVDSS, "elevation": TVDSS, "twt": None}


def read_events(
    path: Path,
    well: str = "",
    kind: str | None = None,
    unit: str | None = None,
    *,
    is_volume_in_time: bool = False,
) -> Events:
    """Read a table of events, with named columns or just x, y and z.

    ``kind`` and ``unit`` override what the file says.
    """
    found = read_well_table(path, well, ())
    if found.table.names is None and found.table.width == 3:
        found = WellTable(replace(found.table, names=["X", "Y", "third"]), found.remarks)
    table, places = found.table, column_pair(found.table, PLACE_NAMES)
    if not places:
        raise InputError(
            f"{path}: events need columns headed X, Y and a depth such as TVDSS, or no header and "
            "just those three."
        )
    column = _level_column(found, places, kind, is_volume_in_time)
    name = found.names[column]
    own = _KINDS[kind] if kind else _kind_by_name(found, column, is_volume_in_time and not unit)
    if not kind and unit and is_time(unit) and name.says("z"):
        own = None
    if unit and is_time(unit) != (own is None):
        raise InputError(f"--events-unit {unit} does not suit events in {own or 'two-way time'}.")
    values = np.stack([found.values(n) for n in (*places, column)], 1)
    rows = np.flatnonzero(np.isfinite(values).all(axis=1))
    if not len(rows):
        raise table.error(0, "no event has all of x, y and z")
    if len(rows) < len(table):
        warn(f"{path.name}: {len(table) - len(rows):,} events lack x, y or z, and are left out.")
    z = values[rows, 2] * (2 if own is None and name.says("owt") else 1)
    if not unit and (stated := found.unit_of(column) if own else name.time_unit):
        sizes = METRES_PER | MS_PER
        unit = stated if stated in Z_UNITS else "m" if own else "ms"
        z = z * (sizes[stated] / sizes[unit])
    if own and own.origin != SEA:
        own = replace(own, height=found.datum(unit or "m", None) or None)
    owner = table.find(*WELL_COLUMNS)
    return Events(
        path.name,
        [table.line_numbers[n] for n in rows.tolist()],
        values[rows, :2],
        z,
        own,
        unit,
        is_upward=kind == "elevation" if kind else name.says("up", "z"),
        is_sign_stated=kind is not None,
        names_the_well=owner is not None and column_key(table.text(owner)[0]) == column_key(well),
    )


def _is_seismic_time(name: ColumnName) -> bool:
    """Say whether a column is a traveltime. A plain "time" is when the event happened."""
    return name.is_time and name.says("twt", "owt", "z")


def _level_column(
    found: WellTable, places: Sequence[int], kind: str | None, is_volume_in_time: bool
) -> int:
    names = found.names
    rest = [n for n in found.table.numeric_columns() if n not in places]
    times = [n for n in rest if _is_seismic_time(names[n])]

    def rank(column: int) -> tuple[bool, ...]:
        name = names[column]
        own = name.kind
        assert own is not None
        return (
            kind is not None and (own.origin == SEA) == (kind == "tvd"),
            kind is not None and name.says("up") != (kind == "elevation"),
            not name.is_exact,
            name.is_plain_depth,
            own.origin == GROUND,
            own.origin != SEA,
            not name.says("tvd"),
        )

    # Measured depth is ignored, because it locates only points in the borehole.
    depths = sorted((n for n in rest if names[n].kind and not names[n].says("md")), key=rank)
    if kind == "twt":
        plain = [n for n in rest if names[n].says("z") and not names[n].length_unit]
        choices = times or plain or [n for n in rest if names[n].is_time]
    elif kind:
        choices = depths
    else:
        choices = times + depths if is_volume_in_time else depths + times
    if choices:
        return choices[0]
    if len(rest) == 1 and not names[rest[0]].meanings:
        return rest[0]
    raise InputError(
        f"{found.table.path}: no column gives the events' vertical depth or two-way time. Name "
        "that column TVDSS, TVD or TWT. Its columns are "
        f"{shorten(', '.join(found.table.names or []), 300)}."
    )


def _kind_by_name(found: WellTable, column: int, may_be_time: bool) -> DepthKind | None:
    """Return the kind of depth that a column's name states, or None for a traveltime.

    An ambiguous name is an error, because events that are off by the rig's height fall in the wrong
    facies.
    """
    name = found.names[column]
    if _is_seismic_time(name):
        return None
    own = name.kind
    is_unsure = (
        own is None
        or name.may_hide_origin
        or (own.origin == WELL and (name.is_plain_depth or found.names_sea_as_datum))
        or (name.says("z") and may_be_time and not (name.origin or found.unit_of(column)))
    )
    if own is None or is_unsure:
        label = found.table.label(column).replace("column third", "the third column")
        raise InputError(
            f"{found.table.path}: {label} does not say what it is measured from. Set --events-kind "
            "to tvd (below the well's datum), tvdss (below sea level), elevation or twt."
        )
    if name.is_below_seismic_datum:
        warn(f"{found.table.path.name}: its seismic datum is taken to be sea level.")
    return replace(own, is_vertical=True)
