"""A well log, and its place in a survey."""

from dataclasses import dataclass

import numpy as np

from seisml.errors import InputError
from seisml.messages import note, warn
from seisml.survey.grid import Grid
from seisml.units import conversion_factor, is_time, plain_number


@dataclass(frozen=True, eq=False)
class Track:
    """Points along the hole. Depths are in metres."""

    measured: np.ndarray
    xy: np.ndarray
    below_datum: np.ndarray | None  # true vertical depth below sea level


@dataclass(frozen=True, eq=False)
class TimeDepth:
    depth: np.ndarray  # metres, rising
    time: np.ndarray  # two-way, in ms
    is_vertical: bool  # below sea level, rather than measured along the hole


@dataclass(frozen=True, eq=False)
class Well:
    name: str
    curve: str
    unit: str
    measured: np.ndarray  # metres
    values: np.ndarray  # NaN where null
    depth_unit: str = "m"  # of the file that it came from
    time_depth: TimeDepth | None = None
    track: Track | None = None
    lines: tuple[float, float] | None = None
    xy: tuple[float, float] | None = None
    elevation: float | None = None  # of the depth reference above sea level, in metres


@dataclass(frozen=True, eq=False)
class TiedLog:
    """One row for each seismic sample that the log passes, from the top down."""

    name: str
    voxels: np.ndarray  # grid indices
    mean: np.ndarray  # of all the readings within the sample
    commonest: np.ndarray


def tie(well: Well, grid: Grid) -> TiedLog:
    """Bring a log to the seismic sampling by averaging, never by picking single readings."""
    levels, lines = _levels(well, grid), _lines(well, grid)
    rows, columns = grid.inlines.nearest(lines[:, 0]), grid.crosslines.nearest(lines[:, 1])
    samples = grid.z.nearest(levels)
    inside, has_value = (rows >= 0) & (columns >= 0), np.isfinite(well.values)
    if not inside.any():
        raise InputError(
            f"Well {well.name} is outside the survey: it stands at inline {lines[0, 0]:.1f}, "
            f"crossline {lines[0, 1]:.1f}, and the survey has {grid}. Check --well-position, "
            "--well-track or the LAS header."
        )
    usable = inside & (samples >= 0) & has_value
    if not usable.any():
        known = levels[has_value & np.isfinite(levels)]
        where = (
            f"at {known.min():.0f} to {known.max():.0f} {grid.z_unit}"
            if len(known)
            else "beyond its time-depth table"
        )
        raise InputError(
            f"Well {well.name}: the {well.curve} log lies {where}, outside the volume's {grid.z} "
            f"{grid.z_unit}. Check the time-depth table and its units."
        )
    if untied := int((has_value & np.isnan(levels)).sum()):
        warn(
            f"Well {well.name}: {untied:,} readings lie beyond its time-depth table or track "
            "and are not used."
        )
    voxels, values = np.c_[rows, columns, samples][usable], well.values[usable]
    distinct, first, owner = np.unique(voxels, axis=0, return_index=True, return_inverse=True)
    owner = owner.ravel()
    mean = np.bincount(owner, values) / np.bincount(owner)
    pairs, counts = np.unique(np.c_[owner, values], axis=0, return_counts=True)
    ranked = pairs[np.lexsort((-counts, pairs[:, 0]))]
    commonest = ranked[np.unique(ranked[:, 0], return_index=True)[1], 1]
    order = np.argsort(first)
    top, bottom = (
        plain_number(float(grid.z.value(k))) for k in (voxels[:, 2].min(), voxels[:, 2].max())
    )
    note(
        f"Well {well.name}: {well.curve} ties to {len(order)} samples, {top} to {bottom} "
        f"{grid.z_unit}, "
        f"from inline {grid.inlines.value(voxels[0, 0])}, crossline "
        f"{grid.crosslines.value(voxels[0, 1])}."
    )
    return TiedLog(well.name, distinct[order], mean[order], commonest[order])


def _along(depth: np.ndarray, known_depth: np.ndarray, known: np.ndarray) -> np.ndarray:
    return np.interp(depth, known_depth, known, left=np.nan, right=np.nan)


def _below_datum(well: Well) -> np.ndarray:
    if well.track is not None and well.track.below_datum is not None:
        return _along(well.measured, well.track.measured, well.track.below_datum)
    if well.elevation is None:
        warn(
            f"Well {well.name} has no track or KB elevation, so measured depth is taken as depth "
            "below sea level."
        )
    return well.measured - (well.elevation or 0)


def _levels(well: Well, grid: Grid) -> np.ndarray:
    if not is_time(grid.z_unit):
        return _below_datum(well) * conversion_factor("m", grid.z_unit)
    if well.time_depth is None:
        raise InputError(f"Well {well.name} needs --time-depth to be tied to a volume in time.")
    table = well.time_depth
    return _along(
        _below_datum(well) if table.is_vertical else well.measured, table.depth, table.time
    )


def _lines(well: Well, grid: Grid) -> np.ndarray:
    if well.lines is not None:
        return np.tile(well.lines, (len(well.measured), 1))
    if well.track is not None:
        xy = np.stack(
            [np.interp(well.measured, well.track.measured, c) for c in well.track.xy.T], 1
        )
    elif well.xy is not None:
        xy = np.tile(well.xy, (len(well.measured), 1))
    else:
        raise InputError(
            f"Well {well.name} has no position: its LAS header gives no x and y. Set "
            "--well-position INLINE,CROSSLINE or --well-track."
        )
    return grid.map_geometry(f"Placing well {well.name}").to_lines(xy)
