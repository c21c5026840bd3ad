"""Points beside a well, such as microseismic events, and their place in a survey."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisml.errors import InputError
from seisml.messages import note, warn
from seisml.survey.corridor import Corridor
from seisml.survey.depths import SEA, DepthKind
from seisml.units import LENGTH_UNITS, TIME_UNITS, is_time

_BEYOND_HOLE = 500  # metres above or below a hole, where its events may still lie


@dataclass(frozen=True, eq=False)
class Events:
    """Event locations as read from a file, before their unit and sign are resolved."""

    source: str
    line_numbers: Sequence[int]
    xy: np.ndarray
    z: np.ndarray
    kind: DepthKind | None  # None for two-way time
    unit: str | None
    is_upward: bool  # z is positive up, going by its column's name or the stated kind
    is_sign_stated: bool
    names_the_well: bool  # the file names the well that the events were read for


@dataclass(frozen=True, eq=False)
class PlacedEvents:
    lines: np.ndarray  # fractional inline and crossline numbers
    levels: np.ndarray  # in the volume's unit; NaN beyond the time-depth table
    distance: np.ndarray  # metres from the hole


def place_events(events: Events, corridor: Corridor, usual_unit: str) -> PlacedEvents:
    """Return the events' positions in the survey and their distances from the hole.

    ``usual_unit`` is the log's or the survey's depth unit, and is used if the file states none.
    """
    grid = corridor.grid
    lines = grid.map_geometry("Placing events").to_lines(events.xy)
    inside = (grid.inlines.nearest(lines[:, 0]) >= 0) & (grid.crosslines.nearest(lines[:, 1]) >= 0)
    if not inside.any():
        raise InputError(
            f"{events.source}: no event is in the survey. The first is at inline "
            f"{lines[0, 0]:.1f}, crossline {lines[0, 1]:.1f}, and the survey has {grid}. Give x "
            "and y in the survey's map coordinates, and not as offsets from the well."
        )
    if events.kind is None:
        levels = _times(events, grid.z_unit)
        depth = corridor.depth_at(levels)
    else:
        depth = _depths(events, corridor, lines, usual_unit)
        levels = corridor.level_at(depth)
    return PlacedEvents(lines, levels, corridor.distance_to(lines, depth))


def _times(events: Events, z_unit: str) -> np.ndarray:
    if not is_time(z_unit):
        raise InputError(
            f"{events.source} gives times, and the volume is in {z_unit}. Give the events' depths, "
            "or set --z-unit if the volume's unit is wrong."
        )
    unit = events.unit or ("s" if np.abs(events.z).max() < 20 else "ms")
    note(f"{events.source}: {len(events.z):,} events, in two-way time in {unit}.")
    return np.abs(events.z) * TIME_UNITS[unit] / TIME_UNITS[z_unit]


def _depths(events: Events, corridor: Corridor, lines: np.ndarray, usual_unit: str) -> np.ndarray:
    kind = events.kind
    assert kind is not None

    def read_as(unit: str) -> tuple[np.ndarray, int, bool]:
        """Return the depths, the sign that points down, and whether the other sign also fits."""
        named = -1 if events.is_upward else 1
        signs = [named] if events.is_sign_stated and kind.origin == SEA else [named, -named]
        metres = events.z * LENGTH_UNITS[unit]
        if kind.origin != SEA:  # events cannot lie above the rig
            signs = [1 if np.median(metres) >= 0 else -1]
        depths = {s: corridor.hole.convert(s * metres, kind, corridor.kind) for s in signs}
        top, base = corridor.depth.min() - _BEYOND_HOLE, corridor.depth.max() + _BEYOND_HOLE
        likely = [s for s in signs if top <= np.median(depths[s]) <= base]
        sign = (likely or signs)[0]
        return depths[sign], sign, len(likely) > 1

    def gap(unit: str) -> float:
        return float(np.median(corridor.distance_to(lines, read_as(unit)[0])))

    unit = events.unit or usual_unit
    if events.unit is None:
        other = "m" if unit == "ft" else "ft"
        if gap(unit) > max(2 * gap(other), corridor.radius):
            raise InputError(
                f"{events.source} does not state its depth unit. The events lie much nearer to the "
                f"hole in {other} than in {unit}. Set --events-unit."
            )
    depth, sign, is_unsure = read_as(unit)
    way = "down" if sign > 0 else "up"
    stated = "" if events.unit else " (the file states no unit)"
    note(f"{events.source}: {len(depth):,} events, in {kind} in {unit}{stated}, positive {way}.")
    if is_unsure:
        warn(
            f"{events.source}: z is taken as positive {way}, though the events would lie beside "
            "the hole with either sign. Set --events-kind to tvdss or elevation."
        )
    return depth
