"""The kinds of depth in a well, and conversions between them. All depths are in metres."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from seisml.errors import InputError

# The origins of depth. WELL is the well's own datum, whichever reference point on the rig that is.
WELL, BUSHING, FLOOR, GROUND, SEA = "datum", "kelly bushing", "drill floor", "ground", "sea level"
SAME_HEIGHT = 1.0  # a kelly bushing is less than this above its drill floor


@dataclass(frozen=True)
class DepthKind:
    """How a depth is measured (MD or TVD), and from which origin."""

    is_vertical: bool  # rather than measured along the hole
    origin: str = WELL
    height: float | None = None  # of the rig's datum above the sea, if the same file gives it

    def __str__(self) -> str:
        name = "TVD" if self.is_vertical else "MD"
        if self.is_vertical and self.origin == SEA:
            return "TVDSS"
        return name if self.origin == WELL else f"{name} below {self.origin}"


MD, TVD, TVDSS = DepthKind(False), DepthKind(True), DepthKind(True, SEA)
DEPTH_KINDS = {"md": MD, "tvd": TVD, "tvdss": TVDSS}


@dataclass(frozen=True)
class Datum:
    """The height above the sea that a log's depths are measured from."""

    height: float
    source: str
    is_certain: bool = False  # if not, a height of 0 is treated as an unset field


@dataclass(frozen=True, eq=False)
class Course:
    """The measured and the vertical depth of points down the hole. One may be unknown."""

    source: str
    measured: np.ndarray | None
    vertical: np.ndarray | None
    measured_kind: DepthKind = MD
    vertical_kind: DepthKind = TVDSS


@dataclass(frozen=True, eq=False, kw_only=True)
class Track(Course):
    """A well path: a course that also has the map position of each point."""

    xy: np.ndarray
    is_relative: bool = False  # xy are then metres east and north of the well head
    head: tuple[float, float] | None = None

    @property
    def is_deviated(self) -> bool:
        return bool(np.ptp(self.xy, axis=0).any())

    def completed(self, map_unit: float) -> "Track":
        """Return the track with its missing measured or vertical depth computed from x and y.

        ``map_unit`` is the length of one map unit in metres.
        """
        across = np.linalg.norm(np.diff(self.xy, axis=0), axis=1)
        across = across if self.is_relative else across * map_unit
        if self.measured is None and self.vertical is not None:
            steps = np.hypot(across, np.diff(self.vertical))
            measured = self.vertical[0] + np.r_[0, np.cumsum(steps)]
            kind = replace(self.vertical_kind, is_vertical=False)
            return replace(self, measured=measured, measured_kind=kind)
        if self.vertical is None and self.measured is not None and self.is_deviated:
            steps = np.sqrt(np.maximum(np.diff(self.measured) ** 2 - across**2, 0))
            vertical = self.measured[0] + np.r_[0, np.cumsum(steps)]
            kind = replace(self.measured_kind, is_vertical=True)
            return replace(self, vertical=vertical, vertical_kind=kind)
        return self


@dataclass(frozen=True, eq=False)
class TimeDepth:
    source: str
    depth: np.ndarray  # rising
    time: np.ndarray  # two-way, in ms
    kind: DepthKind


@dataclass(frozen=True, eq=False)
class Hole:
    """A well's datum and shape, for converting depths. With no course, the well is vertical."""

    name: str
    datum: Datum | None
    course: Course | None = None
    heights: Mapping[str, float] = field(default_factory=dict)  # above sea level, by origin

    def convert(self, depth: np.ndarray, source: DepthKind, target: DepthKind) -> np.ndarray:
        """Convert depths from one kind to another. They are NaN beyond the ends of the course."""
        course = self.course
        if course is None or source.is_vertical == target.is_vertical:
            return self._rebased(depth, source, target)
        assert course.measured is not None and course.vertical is not None
        start, end = (
            (course.measured, course.measured_kind),
            (course.vertical, course.vertical_kind),
        )
        if source.is_vertical:
            # If the hole levels off or climbs, use the point where it first reaches each depth.
            first = np.unique(np.maximum.accumulate(course.vertical), return_index=True)[1]
            start, end = (end[0][first], end[1]), (start[0][first], start[1])
        found = within(self._rebased(depth, source, start[1]), start[0], end[0])
        return self._rebased(found, end[1], target)

    def _rebased(self, depth: np.ndarray, source: DepthKind, target: DepthKind) -> np.ndarray:
        if source.origin == target.origin == GROUND:
            return depth
        old, new = self._height(source), self._height(target)
        if old == new:
            return depth
        if old is None or new is None:
            raise InputError(
                f"Well {self.name} has depths in {source} and in {target}, and no file gives the "
                "height of its datum. Set --well-datum (well_datum in a list of wells) to the "
                "height of the kelly bushing above sea level, as in 30m."
            )
        return depth + (new - old)

    def _height(self, kind: DepthKind) -> float | None:
        if kind.origin == SEA:
            return 0.0
        if kind.origin == GROUND and GROUND not in self.heights:
            raise InputError(
                f"Well {self.name} has depths below the ground or the sea bed, whose height is not "
                "known. Add it to the LAS header as EGL, or export those depths as MD or TVDSS."
            )
        if kind.origin != GROUND and kind.height is not None:
            return kind.height
        return self.heights.get(kind.origin, self.datum.height if self.datum else None)


def within(depth: np.ndarray, known_depth: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Interpolate ``known`` at ``depth``, giving NaN past the ends by more than rounding error."""
    beyond = (depth < known_depth[0] - 0.005) | (depth > known_depth[-1] + 0.005)
    return np.where(beyond, np.nan, np.interp(depth, known_depth, known))


def downward(vertical: np.ndarray) -> np.ndarray:
    """Return the vertical depths of successive points in a hole, signed to be positive down."""
    rise = vertical.max() - vertical[0], vertical[0] - vertical.min()
    is_level = max(rise) < 0.1 * abs(vertical).min()  # part of a hole, which may even climb
    is_flipped = np.median(vertical) < 0 if is_level else rise[1] > rise[0]
    return -vertical if is_flipped else vertical


def minimum_curvature(
    measured: np.ndarray, inclination: np.ndarray, azimuth: np.ndarray
) -> np.ndarray:
    """Compute a well path from a deviation survey by the minimum curvature method.

    Parameters
    ----------
    measured : ndarray of shape (stations,)
        Measured depths. The hole is assumed to start vertical at a depth of 0.
    inclination, azimuth : ndarray of shape (stations,)
        Degrees from vertical, and degrees clockwise from north.

    Returns
    -------
    ndarray of shape (stations, 3)
        Offsets east, north and down from the well head, in the unit of ``measured``.

    Notes
    -----
    The path between two stations is a circular arc. With unit tangents t1 and t2 that are an angle
    b apart, it advances by (MD2 - MD1) * (t1 + t2) / 2 * tan(b / 2) / (b / 2).
    """
    tilt, turn = np.radians(np.r_[0, inclination]), np.radians(np.r_[0, azimuth])
    heading = np.c_[np.sin(tilt) * np.sin(turn), np.sin(tilt) * np.cos(turn), np.cos(tilt)]
    half = np.arccos(np.clip((heading[:-1] * heading[1:]).sum(axis=1), -0.99, 1)) / 2
    lengths = np.diff(np.r_[0, measured]) * np.sinc(half / np.pi) / np.cos(half)
    return np.cumsum(lengths[:, None] * (heading[:-1] + heading[1:]) / 2, axis=0)
