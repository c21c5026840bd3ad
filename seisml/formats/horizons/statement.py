"""The header comments in which seisml's surfaces and maps say what their values are."""

import re
from collections.abc import Sequence
from dataclasses import replace

from seisml.errors import shorten
from seisml.survey.horizon import Horizon
from seisml.survey.trace_map import LEVEL, QUANTITIES, TraceMap
from seisml.units import unit_named

_OPENING = re.compile(rf'\W*seisml ({"|".join(QUANTITIES)}) map: (.*?)[\s",;]*')
_ENTRY = re.compile(r'\W*(unit|positive|map unit|facies \d{1,8}): (.*?)[\s",;]*')
_MOST_LINES = 300


def header_lines(surface: TraceMap) -> list[str]:
    """Return the header comments that describe a map.

    Names are made printable, so that a line break in one cannot start a new line.
    """
    geometry = surface.grid.geometry or surface.grid.line_paths
    return [
        f"seisml {surface.quantity} map: {shorten(surface.title, 200)}",
        f"unit: {surface.unit or 'none'}",
        *(["positive: down"] if surface.quantity == LEVEL else []),
        *([f"map unit: {geometry.unit}"] if geometry else []),
        *(f"facies {n}: {shorten(name)}" for n, name in list(surface.facies.items())[:255]),
    ]


def with_header(horizon: Horizon, lines: Sequence[str]) -> Horizon:
    """Add the metadata in the file's header comments to a horizon, if seisml wrote the file."""
    if not lines or not (opening := _OPENING.fullmatch(lines[0][:400])):
        return horizon
    entries = (_ENTRY.fullmatch(line[:400]) for line in lines[1:_MOST_LINES])
    stated = {entry[1]: entry[2] for entry in entries if entry}
    return replace(
        horizon,
        title=opening[2],
        quantity=opening[1],
        unit=unit_named(stated.get("unit", "")),
        positive=stated["positive"] if stated.get("positive") in ("down", "up") else None,
        map_unit="ft" if stated.get("map unit") == "ft" else "m",
        facies={int(key[7:]): name for key, name in stated.items() if key.startswith("facies")},
    )
