"""A well log, and its place in a survey."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from seisml.errors import InputError
from seisml.messages import note, warn
from seisml.survey.depths import (
    MD,
    SAME_HEIGHT,
    SEA,
    TVD,
    TVDSS,
    Course,
    Datum,
    DepthKind,
    Hole,
    TimeDepth,
    Track,
    within,
)
from seisml.survey.grid import Grid
from seisml.units import LENGTH_UNITS, conversion_factor, is_time, plain_number

MOST_LOG_FACIES = 50  # a log with more values than this is continuous
_THIN_BED, _BLOCK_STEP = 1.0, 0.02  # metres
_SAME_PLACE = 100  # in map units: two stated well head positions this close agree


@dataclass(frozen=True, eq=False)
class Well:
    name: str
    curve: str
    unit: str
    depth: np.ndarray  # metres, rising
    values: np.ndarray  # NaN where null
    depth_unit: str = "m"  # of the file that it came from
    kind: DepthKind = MD
    source: str = "the log"
    known_as: tuple[str, ...] = ()  # the names that its header gives it
    words: tuple[str, ...] = ()  # a text curve's distinct words, which ``values`` index from 0
    datum: Datum | None = None
    heights: Mapping[str, float] = field(default_factory=dict)  # of the rig datums and the ground
    course: Course | None = None  # from the log's own depth curves
    time_depth: TimeDepth | None = None
    track: Track | None = None
    lines: tuple[float, float] | None = None
    xy: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class TiedLog:
    """A log at the seismic sampling: one row for each voxel that it passes, from the top down."""

    name: str
    voxels: np.ndarray  # grid indices
    mean: np.ndarray  # of all the readings within the sample
    commonest: np.ndarray


def tie(well: Well, grid: Grid) -> TiedLog:
    """Bring a log to the seismic sampling by averaging, never by picking single readings."""
    well, hole = reconciled(_with_blocks_filled(well), grid)
    levels, lines = _levels(well, hole, grid), lines_of(well, hole, grid)
    rows, columns = grid.inlines.nearest(lines[:, 0]), grid.crosslines.nearest(lines[:, 1])
    samples = grid.z.nearest(levels)
    inside, has_value = (rows >= 0) & (columns >= 0), np.isfinite(well.values)
    is_placed = np.isfinite(levels) & np.isfinite(lines).all(axis=1)
    if is_placed.any() and not inside.any():
        inline, crossline = lines[is_placed][0]
        raise InputError(
            f"Well {well.name} is outside the survey: it stands at inline {inline:.1f}, "
            f"crossline {crossline:.1f}, and the survey has {grid}. Check --well-position, "
            "--well-track or the LAS header."
        )
    usable = inside & (samples >= 0) & has_value
    if not usable.any():
        known = levels[has_value & is_placed]
        where = (
            f"at {known.min():.0f} to {known.max():.0f} {grid.z_unit}"
            if len(known)
            else "beyond its time-depth table or track"
        )
        raise InputError(
            f"Well {well.name}: the {well.curve} log lies {where}, outside the volume's {grid.z} "
            f"{grid.z_unit}. Check the time-depth table and its units."
        )
    if untied := int((has_value & ~is_placed).sum()):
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
        f"Well {well.name}: {well.curve} covers {len(order)} samples, {top} to {bottom} "
        f"{grid.z_unit}, "
        f"from inline {grid.inlines.value(voxels[0, 0])}, crossline "
        f"{grid.crosslines.value(voxels[0, 1])}."
    )
    return TiedLog(well.name, distinct[order], mean[order], commonest[order])


def positions_at(well: Well, depths: np.ndarray, kind: DepthKind, grid: Grid) -> np.ndarray:
    """Return the inline, crossline and level at some depths in metres, or NaN past the tables."""
    well, hole = reconciled(replace(well, depth=depths, values=depths, kind=kind), grid)
    return np.c_[lines_of(well, hole, grid), _levels(well, hole, grid)]


def _with_blocks_filled(well: Well) -> Well:
    """Resample a blocked facies log, which has a row only where the facies changes."""
    codes, steps = well.values[np.isfinite(well.values)], np.diff(well.depth)
    if not len(steps) or steps.max() < _THIN_BED or (codes % 1).any():
        return well
    is_regular = np.isclose(steps, np.median(steps), rtol=0.05).mean() >= 0.8
    changes = np.diff(np.nan_to_num(well.values, nan=-np.pi)) != 0
    if len(np.unique(codes)) > MOST_LOG_FACIES or (is_regular and changes.mean() < 0.8):
        return well
    note(
        f"Well {well.name}: {well.curve} is a blocked log, so each value holds down to the "
        "next row."
    )
    step = max(_BLOCK_STEP, np.ptp(well.depth) / 1e6)
    depth = np.r_[np.arange(well.depth[0] + step / 2, well.depth[-1], step), well.depth[-1]]
    return replace(
        well, depth=depth, values=well.values[np.searchsorted(well.depth, depth, "right") - 1]
    )


def reconciled(well: Well, grid: Grid) -> tuple[Well, Hole]:
    """Return the well with one datum and a complete track, and a Hole to convert its depths."""
    well = _with_one_datum(well if is_time(grid.z_unit) else replace(well, time_depth=None))
    if is_time(grid.z_unit) and well.time_depth is None:
        raise InputError(
            f"Well {well.name} needs --time-depth (time_depth in a list of wells) to be placed in "
            "a volume in time."
        )
    if well.track is not None:
        well = replace(well, track=well.track.completed(_map_unit(well, grid)))
    course = well.track if well.track and well.track.vertical is not None else well.course
    return well, Hole(well.name, well.datum, course, well.heights)


def _with_one_datum(well: Well) -> Well:
    """Use the log's datum, or else the track's or the table's, and report any that disagree."""
    track, table = well.track, well.time_depth
    stated = [(track.measured_kind.height, track.source)] if track else []
    stated += [(table.kind.height, table.source)] if table else []
    others = [Datum(height, source) for height, source in stated if height is not None]
    claims = [well.datum, *others] if well.datum else others
    datum = next((d for d in claims if d.is_certain or d.height), claims[0] if claims else None)
    if datum is None:
        return replace(well, datum=_datum_at_top(track))
    for other in others:
        marks = (datum.height, *well.heights.values()) if other.height else (datum.height,)
        if min(abs(other.height - mark) for mark in marks) > SAME_HEIGHT:
            outcome = (
                "Each file's depths are measured from its own datum"
                if other.height
                else f"The depths in {other.source} are measured from the first of those"
            )
            (note if datum.is_certain else warn)(
                f"Well {well.name}: its datum is {datum.height:.5g} m above sea level by "
                f"{datum.source}, but {other.height:.5g} m by {other.source}. {outcome}."
                + " If the log's datum is wrong, set --well-datum."
                * (not datum.is_certain)
            )
    # A file that puts the rig at sea level was made with no datum, so its depths start at the rig.
    if track and track.measured_kind.height == 0:
        track = replace(track, measured_kind=MD, vertical_kind=TVD)
    if table and table.kind.height == 0:
        table = replace(table, kind=DepthKind(table.kind.is_vertical))
    return replace(well, datum=datum, track=track, time_depth=table)


def _datum_at_top(track: Track | None) -> Datum | None:
    if not track or track.measured is not None or track.vertical_kind.origin != SEA:
        return None
    if track.vertical is None or track.vertical[0] > 0:
        return None
    warn(
        f"{track.source} has no measured depth, so its first point is taken to be at 0. If it is "
        "not, set --well-datum."
    )
    return Datum(abs(float(track.vertical[0])), f"the first point of {track.source}")


def _map_unit(well: Well, grid: Grid) -> float:
    return LENGTH_UNITS.get(grid.map_geometry(f"Placing well {well.name}").unit, 1.0)


def _levels(well: Well, hole: Hole, grid: Grid) -> np.ndarray:
    table = well.time_depth
    target = table.kind if table else TVDSS
    if hole.datum is None and hole.course is None and (well.kind, target) == (MD, TVDSS):
        warn(
            f"Well {well.name} has no track or KB elevation, so measured depth is taken as depth "
            "below sea level. Set --well-datum (well_datum in a list of wells) to the height of "
            "its datum above sea level."
        )
        hole = replace(hole, datum=Datum(0, "assumed"))
    depth = hole.convert(well.depth, well.kind, target)
    state_conversion(well, hole, target, table.source if table else "the volume")
    if table is None:
        return depth * conversion_factor("m", grid.z_unit)
    return within(depth, table.depth, table.time)


def state_conversion(well: Well, hole: Hole, target: DepthKind, source: str) -> None:
    """Tell the user how the well's depths are converted, and which datum is used."""
    way = ""
    if well.kind.is_vertical != target.is_vertical:
        way = (
            f", along the well path in {hole.course.source}" if hole.course else ", as if vertical"
        )
    datum = (
        f"Its datum is {hole.datum.height:.5g} m above sea level ({hole.datum.source})"
        if hole.datum
        else "That needs no datum"
    )
    note(
        f"Well {well.name} is converted {'to time' if well.time_depth else 'in depth'} by going "
        f"from {well.kind} in {well.source} to {target} in {source}{way}. {datum}."
    )


def lines_of(well: Well, hole: Hole, grid: Grid) -> np.ndarray:
    """Return the fractional inline and crossline numbers at each of the well's depths."""
    if well.lines is not None:
        return np.tile(well.lines, (len(well.depth), 1))
    track, head = well.track, well.xy
    if track is None or track.is_relative:
        head = (track and track.head) or head
        if head is None and not well.curve:
            raise InputError(
                f"{well.source} has only offsets from the well head. Add lines such as "
                "'# Well head X: 605000' and '# Well head Y: 6080000' above its table."
            )
        if head is None:
            remedy = (
                f", and {track.source} only offsets from there. Add XCOORD and YCOORD to the header"
                if track
                else ". Set --well-position INLINE,CROSSLINE or --well-track (well_position or "
                "well_track in a list of wells)"
            )
            raise InputError(
                f"Well {well.name} has no position: its LAS header gives no x and y{remedy}."
            )
    if track is None:
        xy = np.tile(np.asarray(head), (len(well.depth), 1))
    else:
        points = head + track.xy / _map_unit(well, grid) if track.is_relative else track.xy
        _compare_heads(well, track.source, points)
        xy = np.tile(points[0], (len(well.depth), 1))
        if track.is_deviated:
            assert track.measured is not None
            along = hole.convert(well.depth, well.kind, track.measured_kind)
            xy = np.stack([np.interp(along, track.measured, column) for column in points.T], 1)
    known, lines = np.isfinite(xy).all(axis=1), np.full(xy.shape, np.nan)
    lines[known] = grid.map_geometry(f"Placing well {well.name}").to_lines(xy[known])
    return lines


def course_on_map(well: Well, grid: Grid) -> np.ndarray:
    """Return the fractional inline and crossline numbers of a well's track, or of its head."""
    if well.track is not None and well.lines is None:
        track = well.track.completed(_map_unit(well, grid))
        assert track.measured is not None
        well = replace(well, track=track, depth=track.measured, kind=track.measured_kind)
    else:
        well = replace(well, depth=np.zeros(1))
    return lines_of(well, Hole(well.name, well.datum, None, well.heights), grid)


def _compare_heads(well: Well, source: str, points: np.ndarray) -> None:
    """Warn if the track is far from the log's position, since it may belong to another well."""
    assert well.track is not None and well.track.measured is not None
    if well.xy is None or max(map(abs, well.xy)) <= 360:  # degrees
        return
    gap = float(np.linalg.norm(points - well.xy, axis=1).min())
    if gap > _SAME_PLACE + max(well.track.measured[0], 0):
        warn(
            f"Well {well.name}: the track in {source} passes {gap:,.0f} map units from the "
            f"position in {well.source}. The track is used; check that it is this well's."
        )
