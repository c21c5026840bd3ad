"""The regular (inline, crossline, sample) lattice that a volume lives on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seisml.errors import InputError
from seisml.survey.geometry import MapGeometry
from seisml.units import LENGTH_UNITS, is_time, plain_number

# Positions this close to a node, in steps, are on it. Headers round to about this.
ON_NODE = 1e-3
DIMENSIONS = "inline", "crossline", "z"  # the names of the axes in an xarray array
_ONE_AT_A_TIME = "Run one line at a time; seisml convert --inlines N:N extracts one from a file."


@dataclass(frozen=True)
class Axis:
    """Evenly spaced, ascending line numbers or levels."""

    first: float
    step: float
    count: int

    @classmethod
    def spanning(cls, numbers: np.ndarray) -> "Axis":
        """Return the coarsest axis that has a node at each of the given integers."""
        distinct = np.unique(numbers).astype(np.int64)
        step = int(np.gcd.reduce(np.diff(distinct))) or 1
        return cls(int(distinct[0]), step, int(distinct[-1] - distinct[0]) // step + 1)

    @property
    def last(self) -> float:
        return self.value(self.count - 1).item()

    @property
    def values(self) -> np.ndarray:
        return self.value(np.arange(self.count))

    def value(self, index: ArrayLike) -> np.ndarray:
        """Return the values at indices, rounded so that 0 does not come out as 4e-15."""
        return np.round(self.first + self.step * np.asarray(index), 9)

    def position(self, value: ArrayLike) -> np.ndarray:
        """Return the fractional indices of values."""
        return (np.asarray(value, float) - self.first) / self.step

    def nearest(self, value: ArrayLike) -> np.ndarray:
        """Return the index of the nearest node, or -1 for NaN or a value beyond the axis."""
        index = np.floor(self.position(value) + 0.5)
        return np.where((index >= 0) & (index < self.count), index, -1).astype(np.int64)

    def between(self, low: float | None, high: float | None) -> slice:
        """Return the slice of nodes from ``low`` to ``high``, both included."""
        start = 0.0 if low is None else np.ceil(self.position(low) - ON_NODE)
        stop = self.count if high is None else np.floor(self.position(high) + ON_NODE) + 1
        first = int(np.clip(start, 0, self.count))
        return slice(first, int(np.clip(stop, first, self.count)))

    def part(self, nodes: slice) -> "Axis":
        first = plain_number(self.value(nodes.start).item())
        return Axis(first, self.step, nodes.stop - nodes.start)

    def summary(self) -> list[float]:
        return [plain_number(value) for value in (self.first, self.last, self.step)]

    def __str__(self) -> str:
        first, last, step = self.summary()
        return f"{first}" if self.count == 1 else f"{first} to {last} by {step}"


class Box(NamedTuple):
    """A part of a grid, as three slices. It can directly index an array of the grid's shape."""

    inlines: slice
    crosslines: slice
    samples: slice

    @classmethod
    def of_shape(cls, shape: tuple[int, ...]) -> "Box":
        return cls(*(slice(0, count) for count in shape))

    @property
    def start(self) -> tuple[int, ...]:
        return tuple(part.start for part in self)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(part.stop - part.start for part in self)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1] * self.shape[2]

    def moved(self, offset: tuple[int, ...]) -> "Box":
        parts = zip(self, offset, strict=True)
        return Box(*(slice(part.start + by, part.stop + by) for part, by in parts))

    def relative_to(self, outer: "Box") -> "Box":
        return self.moved(tuple(-start for start in outer.start))

    def grown(self, halo: tuple[int, ...], shape: tuple[int, ...]) -> "Box":
        """Return this box with a margin on every side, clipped to a grid of ``shape``."""
        parts = zip(self, halo, shape, strict=True)
        return Box(*(slice(max(p.start - h, 0), min(p.stop + h, n)) for p, h, n in parts))

    def holds_traces(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Mark the traces, given by grid index, that lie in this box."""
        inside = (rows >= self.inlines.start) & (rows < self.inlines.stop)
        return inside & (columns >= self.crosslines.start) & (columns < self.crosslines.stop)

    def traces(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the inline and crossline indices of every trace, as two 2D arrays."""
        rows, columns = np.indices(self.shape[:2])
        return rows + self.inlines.start, columns + self.crosslines.start


@dataclass(frozen=True)
class Grid:
    """Line numbers, levels and, when the file has coordinates, the place on the map."""

    inlines: Axis
    crosslines: Axis
    z: Axis
    z_unit: str = "ms"
    geometry: MapGeometry | None = None
    geographic: MapGeometry | None = None  # longitudes and latitudes, only copied to outputs
    has_separate_lines: bool = False  # each inline is a 2D line of its own
    line_paths: MapGeometry | None = None  # map paths of 2D lines, which no affine map fits

    @property
    def axes(self) -> tuple[Axis, Axis, Axis]:
        return self.inlines, self.crosslines, self.z

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.inlines.count, self.crosslines.count, self.z.count

    @property
    def box(self) -> Box:
        return Box.of_shape(self.shape)

    @property
    def is_line(self) -> bool:
        return 1 in self.shape[:2]

    @property
    def local_shape(self) -> tuple[int, int, int]:
        """The shape within which traces are neighbors: the survey, or one of its 2D lines."""
        return (1, *self.shape[1:]) if self.has_separate_lines else self.shape

    @property
    def z_label(self) -> str:
        return f"{'Time' if is_time(self.z_unit) else 'Depth'} ({self.z_unit})"

    def part(self, box: Box) -> "Grid":
        inlines, crosslines, z = (a.part(nodes) for a, nodes in zip(self.axes, box, strict=True))
        return replace(self, inlines=inlines, crosslines=crosslines, z=z)

    def unconnected(self, box: Box) -> list[Box]:
        """Split a box into its separate 2D lines. A box of a 3D survey stays whole."""
        if not self.has_separate_lines:
            return [box]
        rows = range(box.inlines.start, box.inlines.stop)
        return [box._replace(inlines=slice(row, row + 1)) for row in rows]

    def line_numbers(self) -> np.ndarray:
        """Return every trace's (inline, crossline), with shape (inlines, crosslines, 2)."""
        return np.stack(np.meshgrid(self.inlines.values, self.crosslines.values, indexing="ij"), -1)

    def fraction_inside(self, lines: np.ndarray) -> float:
        """Return the fraction of the (inline, crossline) rows that lie on the grid."""
        rows, columns = self.inlines.nearest(lines[:, 0]), self.crosslines.nearest(lines[:, 1])
        return float(((rows >= 0) & (columns >= 0)).mean())

    def corners(self) -> np.ndarray:
        """Return the (inline, crossline) of the four corners."""
        ends = [(axis.first, axis.last) for axis in (self.inlines, self.crosslines)]
        return np.array([(inline, crossline) for inline in ends[0] for crossline in ends[1]])

    def map_geometry(self, purpose: str) -> MapGeometry:
        """Return the map geometry, or raise an error saying that ``purpose`` needs it."""
        if self.geographic:
            raise InputError(
                f"{purpose} needs map coordinates in metres or feet, and the volume's are "
                f"{self.geographic.unit}. Export it in a map projection, or give positions as "
                "inline and crossline numbers."
            )
        if self.line_paths:
            return self.line_paths
        if self.geometry is None:
            raise InputError(
                f"{purpose} needs the volume's map coordinates, and its trace headers hold none. "
                "Set --x-byte and --y-byte, or give positions as inline and crossline numbers."
            )
        return self.geometry

    def require_one_survey(self, purpose: str, advice: str = _ONE_AT_A_TIME) -> None:
        """Raise an error if the grid holds separate 2D lines, which ``purpose`` cannot use."""
        if self.has_separate_lines:
            raise InputError(
                f"{purpose} needs neighboring inlines, and these are separate 2D lines. {advice}"
            )

    @property
    def why_unplaced(self) -> str:
        """The reason that there is no ``geometry``, worded for a message."""
        if self.geographic:
            return f"The volume's coordinates are {self.geographic.unit}, not lengths"
        return "The volume has no coordinates"

    def bin_size(self) -> tuple[float, float] | None:
        """Return the map distance to the next inline and to the next crossline, if known."""
        if self.geometry is None:
            return None
        lengths = np.linalg.norm(self.geometry.steps, axis=1)
        return float(lengths[0] * self.inlines.step), float(lengths[1] * self.crosslines.step)

    def bin_area(self) -> float | None:
        """Return one bin's area in square metres, or None for a line or without a geometry."""
        if self.geometry is None or self.is_line:
            return None
        area = (
            abs(float(np.linalg.det(self.geometry.steps)))
            * self.inlines.step
            * self.crosslines.step
        )
        return area * LENGTH_UNITS[self.geometry.unit] ** 2

    def __str__(self) -> str:
        return f"inlines {self.inlines}, crosslines {self.crosslines}, {self.z} {self.z_unit}"
