"""The names under which tables give a position in the survey."""

from seisml.formats.text.tables import Table

_LEVELS = ("z", "twt", "time", "depth", "tvdss", "elevation", "level")
POSITION_NAMES = {
    "inline": ("inline", "iline", "il", "inl", "inlineno", "lineno", "line"),
    "crossline": ("crossline", "xline", "xl", "crl", "crosslineno", "cdpno", "cdp", "trace"),
    "x": ("x", "easting", "cdpx", "xcoord", "xcoordinate", "utmx", "east", "xm"),
    "y": ("y", "northing", "cdpy", "ycoord", "ycoordinate", "utmy", "north", "ym"),
    "z": tuple(level + unit for level in _LEVELS for unit in ("", "ms", "s", "m", "ft")),
}


def named_position_columns(table: Table) -> dict[str, int] | None:
    """Columns by role, if the header names a level and either line numbers or x and y."""
    found = {role: table.find(*names) for role, names in POSITION_NAMES.items()}
    roles = {role: column for role, column in found.items() if column is not None}
    for pair in ({"inline", "crossline"}, {"x", "y"}):
        if not pair <= roles.keys():
            roles = {role: column for role, column in roles.items() if role not in pair}
    if "z" not in roles and roles:
        # A horizon's own name often heads its column of levels.
        rest = [n for n in table.numeric_columns() if n not in found.values()]
        roles |= {"z": rest[0]} if len(rest) == 1 else {}
    return roles if "z" in roles and len(roles) > 1 else None
