"""A borehole's path through a survey, and the voxels around it. Lengths are in metres."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from seisml.errors import InputError
from seisml.messages import warn
from seisml.survey.depths import TVD, TVDSS, DepthKind, Hole, within
from seisml.survey.grid import Box, Grid
from seisml.survey.well import Well, lines_of, reconciled, state_conversion
from seisml.units import LENGTH_UNITS

_MOST_POINTS = 50_000
_SLACK = 1.0001  # so that a trace exactly one radius from a vertical hole is inside at every level
_VELOCITY_SPAN = 100  # the length at each end of a table whose velocity is extrapolated


@dataclass(frozen=True, eq=False)
class Corridor:
    """An elliptic tube around a borehole: ``radius`` sideways and ``half_height`` vertically.

    All depths are of one vertical ``kind``. ``tie`` holds depths and the matching volume levels.
    """

    grid: Grid
    hole: Hole
    kind: DepthKind
    tie: tuple[np.ndarray, np.ndarray]
    lines: np.ndarray  # fractional inline and crossline numbers of points down the hole
    depth: np.ndarray
    radius: float
    half_height: float

    def level_at(self, depth: np.ndarray) -> np.ndarray:
        return within(depth, *self.tie)

    def depth_at(self, level: np.ndarray) -> np.ndarray:
        return within(level, self.tie[1], self.tie[0])

    def on_ground(self, lines: np.ndarray) -> np.ndarray:
        """Convert (inline, crossline) numbers to map offsets in metres."""
        geometry = self.grid.map_geometry("A well probe")
        return lines @ geometry.steps * LENGTH_UNITS.get(geometry.unit, 1.0)

    def _places(self, lines: np.ndarray, depth: np.ndarray) -> np.ndarray:
        return np.c_[self.on_ground(lines), depth * self.radius / self.half_height]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._places(self.lines, self.depth), leafsize=64)

    def holds(self, lines: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """Mark the points, given by line numbers and depth, that lie inside the corridor."""
        known, inside = np.isfinite(depth), np.zeros(len(depth), bool)
        places = self._places(lines[known], depth[known])
        gaps = self._tree.query(places, distance_upper_bound=_SLACK * self.radius)[0]
        inside[known] = np.isfinite(gaps)
        return inside

    def distance_to(self, lines: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """Return each point's straight distance from the hole, or NaN where its depth is NaN."""
        known, distance = np.isfinite(depth), np.full(len(depth), np.nan)
        tree = KDTree(np.c_[self.on_ground(self.lines), self.depth], leafsize=64)
        distance[known] = tree.query(np.c_[self.on_ground(lines), depth][known])[0]
        return distance

    def lines_at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return np.c_[self.grid.inlines.value(rows), self.grid.crosslines.value(columns)]

    def traces(self, box: Box) -> tuple[np.ndarray, np.ndarray]:
        """Return the grid indices of the box's traces within the radius of the hole on the map."""
        reach = self.radius / np.array(self._narrowest_bins())
        spans = []
        for axis, numbers, part, far in zip(
            self.grid.axes[:2], self.lines.T, box[:2], reach, strict=True
        ):
            at = axis.position(numbers)
            first, stop = np.clip([at.min() - far, at.max() + far + 2], part.start, part.stop)
            spans.append(np.arange(int(first), int(stop)))
        rows, columns = (index.ravel() for index in np.meshgrid(*spans, indexing="ij"))
        tree = KDTree(np.unique(self.on_ground(self.lines), axis=0))
        gaps = tree.query(self.on_ground(self.lines_at(rows, columns)))[0]
        near = gaps <= _SLACK * self.radius
        return rows[near], columns[near]

    @cached_property
    def _bin_sides(self) -> np.ndarray:
        return self.on_ground(np.diag([self.grid.inlines.step, self.grid.crosslines.step]))

    @property
    def _bin_area(self) -> float:
        return float(abs(np.linalg.det(self._bin_sides)))

    def _narrowest_bins(self) -> np.ndarray:
        """Return the perpendicular spacing of inlines and of crosslines, even on a skewed grid."""
        return self._bin_area / np.linalg.norm(self._bin_sides, axis=1)[::-1]

    def voxel_sizes(self) -> np.ndarray:
        """Return a voxel's size in cubic metres at each level. In time, it grows with velocity."""
        z = self.grid.z
        top, base = (np.interp(z.values + s * z.step / 2, *self.tie[::-1]) for s in (-1, 1))
        return self._bin_area * (base - top)

    def route(self) -> tuple[np.ndarray, float]:
        """Return evenly spaced (inline, crossline) points along the hole, and their spacing.

        The points follow the hole on the map and continue past its ends. For a hole that stays
        within a bin or two, they follow the inline through it.
        """
        ground, step = self.on_ground(self.lines), float(self._narrowest_bins().min())
        kept = [0]
        for n, point in enumerate(ground):
            if np.hypot(*(point - ground[kept[-1]])) >= 2 * step:
                kept.append(n)
        corners = ground[[*kept[:-1], -1] if len(kept) > 1 else kept]
        back, ahead = -self._bin_sides[1], self._bin_sides[1]
        if len(corners) > 1:
            back, ahead = corners[0] - corners[1], corners[-1] - corners[-2]
        margin = 1.5 * self.radius + 4 * step
        before, after = (margin * way / np.hypot(*way) for way in (back, ahead))
        corners = np.vstack([corners[0] + before, corners, corners[-1] + after])
        reached = np.r_[0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))]
        along = np.arange(0, reached[-1], step / 2)
        points = np.stack([np.interp(along, reached, column) for column in corners.T], 1)
        return points @ np.linalg.inv(self.on_ground(np.eye(2))), step / 2


def corridor_around(well: Well, grid: Grid, radius: float, half_height: float) -> Corridor:
    """Build the corridor along the whole well track, or along the log if there is no track."""
    well, hole = reconciled(well, grid)
    ends, own = well.depth, well.kind
    if well.track is not None:
        assert well.track.measured is not None
        if len(well.track.measured) > 1 or not len(ends):
            ends, own = well.track.measured, well.track.measured_kind
            well = replace(well, source=well.track.source)
    count = np.clip(np.ptp(ends) * 100 / min(radius, half_height), 2, _MOST_POINTS)
    well = replace(well, depth=np.linspace(ends[0], ends[-1], int(count)), kind=own)
    table = well.time_depth
    kind = TVDSS if table is None else table.kind
    state_conversion(well, hole, kind, table.source if table else "the volume")
    if not kind.is_vertical:
        kind = hole.course.vertical_kind if hole.course else replace(TVD, height=kind.height)
    depth, lines = hole.convert(well.depth, own, kind), lines_of(well, hole, grid)
    known = np.isfinite(depth) & np.isfinite(lines).all(axis=1)
    if not known.any():
        raise InputError(f"Well {well.name}: its log lies beyond its track.")
    if table is None:
        levels = grid.z.value(np.array([-1e6, 1e6]))
        tie = levels * LENGTH_UNITS[grid.z_unit], levels
    else:
        tie = _extrapolated(*_vertical_tie(well, hole, kind), half_height)
        _warn_if_untied(well, depth[known], tie, half_height, grid)
    return Corridor(grid, hole, kind, tie, lines[known], depth[known], radius, half_height)


def _vertical_tie(well: Well, hole: Hole, kind: DepthKind) -> tuple[np.ndarray, np.ndarray]:
    """Return vertical depths and their times, both strictly increasing.

    Rock beside the hole is assumed to have the same velocity as rock at the hole.
    """
    table = well.time_depth
    assert table is not None
    own = table.depth
    if not table.kind.is_vertical:  # the table may extend past the track
        own = np.union1d(own, hole.convert(well.depth[[0, -1]], well.kind, table.kind))
    pairs = np.c_[hole.convert(own, table.kind, kind), within(own, table.depth, table.time)]
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    before = np.maximum.accumulate(np.vstack([[-np.inf, -np.inf], pairs]))[:-1]
    pairs = pairs[(pairs > before + 1e-3).all(axis=1)]
    if len(pairs) < 2:
        raise InputError(f"Well {well.name}: {table.source} spans no depth of its track.")
    return pairs[:, 0], pairs[:, 1]


def _extrapolated(depth: np.ndarray, time: np.ndarray, far: float) -> tuple[np.ndarray, np.ndarray]:
    """Extrapolate a time-depth table by ``far`` metres at each end.

    A horizontal well's table ends at the hole, but half of the corridor lies below it.
    """
    span = min(_VELOCITY_SPAN, depth[-1] - depth[0])
    first, last = np.interp([depth[0] + span, depth[-1] - span], depth, time)
    above, below = (first - time[0]) * far / span, (time[-1] - last) * far / span
    return (
        np.r_[depth[0] - far, depth, depth[-1] + far],
        np.r_[time[0] - above, time, time[-1] + below],
    )


def _warn_if_untied(
    well: Well, depth: np.ndarray, tie: tuple[np.ndarray, np.ndarray], far: float, grid: Grid
) -> None:
    known, time = tie
    above = depth.min() < known[0] + far / 2 and time[0] > grid.z.first
    below = depth.max() > known[-1] - far / 2 and time[-1] < grid.z.last
    if above or below:
        warn(
            f"Well {well.name} runs beyond its time-depth table, so its corridor is kept within "
            f"{time[0]:.0f} to {time[-1]:.0f} ms."
        )
