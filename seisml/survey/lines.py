"""The numbers and map positions of a set of 2D lines."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisml.messages import note, warn
from seisml.survey.geometry import MapGeometry
from seisml.survey.grid import Axis, Grid
from seisml.survey.polygons import Polygon

_NEAR = 4  # in trace spacings: a point further than this from every line is on no line


@dataclass(frozen=True)
class LineNumbers(Axis):
    """An axis of 2D line numbers, ascending but unevenly spaced, with no lines between them."""

    numbers: tuple[int, ...]
    names: tuple[str, ...]
    # Each line's own trace numbers, if the set's crosslines count every line from 1 instead.
    own_traces: tuple[Axis, ...] = field(default=(), compare=False)

    @classmethod
    def of(
        cls, numbers: Iterable[int], names: tuple[str, ...] = (), own_traces: tuple[Axis, ...] = ()
    ) -> "LineNumbers":
        own = tuple(map(int, numbers))
        return cls(own[0], 1, len(own), own, names or tuple(map(str, own)), own_traces)

    def value(self, index: ArrayLike) -> np.ndarray:
        return np.take(self.numbers, np.asarray(index, int), mode="clip")

    def position(self, value: ArrayLike) -> np.ndarray:
        ends = np.r_[self.numbers[0] - 1, self.numbers, self.numbers[-1] + 1]
        return np.asarray(np.interp(np.asarray(value, float), ends, np.arange(-1, self.count + 1)))

    def nearest(self, value: ArrayLike) -> np.ndarray:
        index = super().nearest(value)
        return np.where(np.abs(self.value(index) - np.asarray(value)) <= 0.5, index, -1)

    def part(self, nodes: slice) -> "LineNumbers":
        return self.of(self.numbers[nodes], self.names[nodes], self.own_traces[nodes])

    def __str__(self) -> str:
        if self.count > 6:
            return f"{self.first} to {self.last} ({self.count} lines)"
        return "/".join(map(str, self.numbers))


@dataclass(frozen=True, eq=False, kw_only=True)
class LinePaths(MapGeometry):
    """The map paths of 2D lines, as rows of (trace number, x, y) keyed by line number.

    Positions that are on no line convert to NaN.
    """

    paths: Mapping[int, np.ndarray]

    @classmethod
    def of(cls, paths: Mapping[int, np.ndarray], unit: str) -> "LinePaths":
        return cls(np.zeros(2), np.eye(2), unit=unit, paths=paths)

    def to_map(self, lines: np.ndarray) -> np.ndarray:
        xy = np.full(lines.shape, np.nan)
        for number, path in self.paths.items():
            on = lines[..., 0] == number
            for n in (0, 1):
                xy[on, n] = np.interp(lines[on, 1], path[:, 0], path[:, 1 + n], np.nan, np.nan)
        return xy

    def to_lines(self, xy: np.ndarray) -> np.ndarray:
        """Return the (line, trace number) of the trace nearest each (x, y)."""
        tree, numbers = self._traces
        found = tree.query(np.nan_to_num(xy), distance_upper_bound=_NEAR * self.spacing)[1]
        return np.asarray(numbers[found])

    def first_moved(self, other: "LinePaths") -> int | None:
        """Return the first line whose traces ``other`` puts elsewhere on the map, or None."""
        for number in sorted(self.paths.keys() & other.paths.keys()):
            path = self.paths[number]
            theirs = other.to_map(np.c_[np.full(len(path), number), path[:, 0]])
            gaps = np.linalg.norm(theirs - path[:, 1:], axis=1)
            if (gaps > _NEAR * self.spacing).sum() > (gaps <= _NEAR * self.spacing).sum():
                return number
        return None

    @cached_property
    def spacing(self) -> float:
        return float(np.median([trace_spacing(path[:, 1:]) for path in self.paths.values()]))

    @cached_property
    def _traces(self) -> tuple[Any, np.ndarray]:
        from scipy.spatial import KDTree

        rows = np.vstack([np.c_[np.full(len(p), n), p] for n, p in self.paths.items()])
        return KDTree(rows[:, 2:]), np.vstack([rows[:, :2], [np.nan, np.nan]])


def trace_spacing(xy: np.ndarray) -> float:
    moves = np.linalg.norm(np.diff(xy, axis=0), axis=1)
    return float(np.median(moves[moves > 0])) if moves.any() else 0.0


def path_of(line: Grid) -> np.ndarray | None:
    """Return the coordinates of a single line's traces, or None if it has none."""
    geometry = line.geometry or line.geographic
    return None if geometry is None else geometry.to_map(line.line_numbers().reshape(-1, 2))


def are_one_line(first: Grid, second: Grid) -> bool:
    """Say whether two grids are the same 2D line, by coordinates or else by line number."""
    from scipy.spatial import KDTree

    across = int(first.shape[0] > 1)
    is_numbered_alike = first.axes[across].count == second.axes[across].count and (
        first.axes[across].first == second.axes[across].first
    )
    ours, theirs = path_of(first), path_of(second)
    if ours is None or theirs is None:
        return is_numbered_alike
    # A tenth of the traces must coincide. Where two lines cross, only one or two do.
    gaps = [KDTree(a).query(b)[0] for a, b in ((ours, theirs), (theirs, ours))]
    gap = min(np.sort(g)[min(max(len(g) // 10, 4), len(g) - 1)] for g in gaps)
    spacing = min(trace_spacing(ours), trace_spacing(theirs))
    return bool(gap <= (1.0 if is_numbered_alike else 0.1) * spacing)


def line_title(grid: Grid, row: int) -> str:
    number = grid.inlines.value(row)
    if isinstance(grid.inlines, LineNumbers) and grid.inlines.names[row] != str(number):
        return f"Line {grid.inlines.names[row]} (inline {number})"
    return f"Line {number}"


def in_set_numbering(
    grid: Grid, lines: np.ndarray, source: str, *, is_own: bool = False
) -> np.ndarray:
    """Convert rows of (line, trace) to the set's crosslines, if they have the lines' own numbers.

    The numbering that puts more rows on the lines is used. ``is_own`` decides if both fit alike.
    """
    own_traces = grid.inlines.own_traces if isinstance(grid.inlines, LineNumbers) else ()
    if not own_traces:
        return lines
    rows = grid.inlines.nearest(lines[:, 0])
    first, step, count = np.array([(a.first, a.step, a.count) for a in own_traces])[rows].T
    counted = (lines[:, 1] - first) / step + 1
    as_own, as_counted = (
        int(((rows >= 0) & (n >= 0.5) & (n < count + 0.5)).sum()) for n in (counted, lines[:, 1])
    )
    if as_own > as_counted or (is_own and as_own == as_counted):
        note(f"{source}: its trace numbers are taken as each line's own CDP numbers.")
        return np.c_[lines[:, 0], counted]
    if (is_own or as_own == as_counted) and (counted != lines[:, 1])[rows >= 0].any():
        warn(
            f"{source}: its trace numbers are taken to count each line from 1, and not to be the "
            "line's own CDP numbers. If they are, "
            + (
                "check that each lies on its line."
                if is_own
                else "give them in a table with the columns line and cdp."
            )
        )
    return lines


def with_set_numbering(grid: Grid, polygons: Sequence[Polygon], source: str) -> list[Polygon]:
    """Return polygons on 2D lines with the set's crosslines, as the viewer draws them."""
    on_lines = [polygon for polygon in polygons if polygon.axis == 0]
    if not on_lines or not isinstance(grid.inlines, LineNumbers):
        return list(polygons)
    lines = np.vstack([np.insert(p.points[:, :1], 0, p.position, axis=1) for p in on_lines])
    ends = np.cumsum([len(polygon.points) for polygon in on_lines])
    traces = iter(np.split(in_set_numbering(grid, lines, source)[:, 1], ends))
    return [
        replace(p, points=np.c_[next(traces), p.points[:, 1]]) if p.axis == 0 else p
        for p in polygons
    ]
