"""Find a table's position and level columns by their names."""

import re

import numpy as np

from seisml.errors import shorten
from seisml.formats.text.stray_nulls import is_usual_null
from seisml.formats.text.tables import Table, column_key
from seisml.messages import note, warn
from seisml.nulls import is_known
from seisml.units import is_time, unit_named

POSITION_NAMES = {
    "inline": ("inline", "iline", "il", "inl", "inlineno", "lineno", "line", "linename"),
    "crossline": (
        "crossline",
        "xline",
        "xl",
        "crl",
        "crosslineno",
        "cdpno",
        "cdp",
        "trace",
        "cdpnumber",
        "cmp",
        "traceno",
    ),
    "x": ("x", "easting", "cdpx", "xcoord", "xcoordinate", "utmx", "east", "xm", "xutme", "xutm"),
    "y": ("y", "northing", "cdpy", "ycoord", "ycoordinate", "utmy", "north", "ym", "yutmn", "yutm"),
}
MAP_SIZED = 20_000  # above any level, and below nearly every projected coordinate
_XTGEO_LEVEL = "Z_TVDSS"  # xtgeo and RMS use this name for times too
_LEVELS = ("z", "twt", "time", "depth", "tvdss", "elevation", "level")
_PLAIN_NAMES = [level + unit for level in _LEVELS for unit in ("", "ms", "s", "m", "ft")]
_DOMAIN_WORDS = {
    "time": re.compile(r"\b(z?twt+|z?time|twoway(travel)?time|traveltime)(ms|s)?\b|^t$"),
    "depth": re.compile(r"\b(z?depth|tvd(ss|msl)?|sstvd|subsea|elev(ation)?)(m|ft)?\b"),
}
_ONE_WAY = re.compile(r"\b(owt|one ?way)")
_NOT_A_LEVEL = re.compile(
    r"\b(err(or)?|thick(ness)?|iso\w+|shift|diff\w*|delta|residual|misfit|uncertainty|std|vel\w*"
    r"|dip|water|ground|datum|kb|md|measured|owt|one ?way|date|stamp|created|modified|offset)\b|/"
)


def named_position_columns(
    table: Table, volume_unit: str | None = None, *, allow_one_number: bool = False
) -> dict[str, int] | None:
    """Return the column for each role, if the header names a level and line numbers or x and y.

    With ``allow_one_number``, the trace number alone will do, as it does on a single 2D line.
    """
    found = {role: table.find(*names) for role, names in POSITION_NAMES.items()}
    roles = named = {role: column for role, column in found.items() if column is not None}
    for pair in ({"inline", "crossline"}, {"x", "y"}):
        if not pair <= roles.keys():
            roles = {role: column for role, column in roles.items() if role not in pair}
    if not roles and allow_one_number:
        roles = {role: named[role] for role in named.keys() & {"inline", "crossline"}}
    if not roles:
        return None
    rest = [n for n in range(table.width) if n not in found.values()]
    level = _level_column(table, rest, volume_unit)
    return None if level is None else roles | {"z": level}


def _level_column(table: Table, columns: list[int], volume_unit: str | None) -> int | None:
    """Return the column of levels, preferring one in the volume's domain (time or depth)."""
    names = table.names or []
    plain = [n for n in columns if column_key(names[n]) in _PLAIN_NAMES]
    plain.sort(key=lambda n: _PLAIN_NAMES.index(column_key(names[n])))
    numeric = sorted(set(columns) & set(table.numeric_columns()))
    others = [n for n in numeric if n not in plain and not _NOT_A_LEVEL.search(_words(names[n]))]
    named = [n for n in others if _named_domain(names[n])]
    levels = [n for n in plain if n in numeric] + named or plain
    levels = levels or [n for n in numeric if column_key(names[n]) in ("value", "values")]
    # A horizon's own name often heads its column of levels.
    levels = levels or (numeric if len(numeric) == 1 else [n for n in others if table.unit_of(n)])
    if len(levels) < 2:
        return levels[0] if levels else None
    wanted = volume_unit and _domain_of_unit(volume_unit)
    levels = [n for n in levels if _holds_levels(table, n)] or levels
    fitting = [n for n in levels if wanted and _domain(table, n) == wanted]
    unsaid = [n for n in levels if _domain(table, n) is None]
    # Beside a z column, elevation is usually that of the ground, and TVD is from the rig floor.
    sure = [n for n in fitting if not re.search(r"\b(tvd|elev\w*)\b(?! ss)", _words(names[n]))]
    best = sure or unsaid or fitting or levels
    twins = [n for n in best if _domain(table, n) == _domain(table, best[0])]
    if len(twins) > 1 and (best[0] not in plain or names[twins[0]] == names[twins[1]]):
        return None  # several horizons side by side
    if wanted and len({_domain(table, n) for n in levels}) > 1:
        note(f"{table.path.name}: the volume is in {wanted}, so {table.label(best[0])} is used.")
    return best[0]


def _holds_levels(table: Table, column: int) -> bool:
    values = table.with_rows(range(0, len(table), max(len(table) // 500, 1))).numbers(
        [column], allow_empty=True
    )
    return bool(np.any(is_known(values) & ~is_usual_null(values) & (values != 0)))


def _words(name: str) -> str:
    return re.sub(r"[^a-z/]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _named_domain(name: str) -> str | None:
    return next((key for key, words in _DOMAIN_WORDS.items() if words.search(_words(name))), None)


def _domain_of_unit(unit: str) -> str:
    return "time" if is_time(unit) else "depth"


def _domain(table: Table, column: int) -> str | None:
    if unit := table.unit_of(column):
        return _domain_of_unit(unit)
    return _named_domain(table.names[column]) if table.names else None


def level_unit(table: Table, column: int, volume_unit: str | None, remedy: str) -> str | None:
    """Return the unit of a level column, from its name or from Petrel's comments.

    A warning is given if the name suggests depth for a volume in time, or the reverse. ``remedy``
    is the advice in that warning.
    """
    if unit := table.unit_of(column):
        return unit
    domain = _domain(table, column)
    if table.names and table.names[column] == _XTGEO_LEVEL and table.find("xutme") is not None:
        if volume_unit and is_time(volume_unit):
            note(
                f"{table.path.name}: xtgeo calls times {_XTGEO_LEVEL} too, so it is taken as time."
            )
        return None
    if volume_unit and domain not in (None, _domain_of_unit(volume_unit)):
        warn(
            f"{table.path.name}: {table.label(column)} is named as a {domain}, but is taken to be "
            f"a {_domain_of_unit(volume_unit)} to match the volume; seisml does not convert "
            f"between time and depth. {remedy} if that is right, or set --z-unit if the volume's "
            "unit is wrong."
        )
        return None
    one_way = [name for name in table.names or [] if _ONE_WAY.search(_words(name))]
    if one_way and domain is None and volume_unit and is_time(volume_unit):
        warn(
            f"{table.path.name}: {table.label(column)} is taken to be two-way time, though beside "
            f"{shorten(one_way[0])} it may be a depth. {remedy} if it is a time; if not, add a "
            "column of two-way times, headed TWT."
        )
    # Petrel states the unit of depth in files of times too, so it counts only for a known depth.
    if domain is None and volume_unit and not is_time(volume_unit):
        has_times = any(_named_domain(name) == "time" for name in table.names or [])
        domain = "depth" if has_times else None
    stated = re.search(rf"unit in {domain or 'time'}\W+(\w+)", "\n".join(table.preamble).lower())
    return unit_named(stated[1]) if stated else None
