"""A 2D cut through a volume, with what is needed to label it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from seisml.survey.grid import Axis, Grid

MOST_ACROSS = 1200  # more traces than this across a picture would be thrown away by the screen


def thinned(nodes: slice, axis: Axis, most: int = MOST_ACROSS) -> tuple[np.ndarray, Axis]:
    """Return at most ``most`` evenly spaced indices of ``nodes``, and their axis."""
    step = -(-(nodes.stop - nodes.start) // most)
    indices = np.arange(nodes.start, nodes.stop, step)
    return indices, Axis(axis.part(nodes).first, axis.step * step, len(indices))


class Ground(NamedTuple):
    """The directions and lengths of a map's axes on the ground."""

    steps: np.ndarray  # rows: (east, north) for one unit of x, and for one unit of y
    unit: str


@dataclass(frozen=True, eq=False)
class Section:
    """Values with shape (across, down) for a vertical cut, or (crossline, inline) for a map.

    Voxels without data are NaN. ``rows`` and ``columns`` give the grid indices of a vertical
    cut's traces, so that horizons and wells can be drawn on it.
    """

    values: np.ndarray
    title: str
    x: Axis
    x_label: str
    y: Axis
    y_label: str
    rows: np.ndarray | None = None
    columns: np.ndarray | None = None
    ground: Ground | None = None  # of a map, if the survey has coordinates
    heading: str | None = None  # for a picture, if the title is too short to be clear there

    @classmethod
    def on_axes(cls, grid: Grid, values: np.ndarray, title: str, x: Axis, y: Axis) -> "Section":
        """Make a map from (crosslines, inlines) on some of a grid's lines."""
        ground = Ground(grid.geometry.steps[::-1], grid.geometry.unit) if grid.geometry else None
        return cls(values, title, x, "Crossline", y, "Inline", ground=ground)

    @classmethod
    def of_map(cls, grid: Grid, values: np.ndarray, title: str) -> "Section":
        """Make a map from a value for each trace of a grid."""
        (rows, y), (columns, x) = (thinned(grid.box[n], grid.axes[n]) for n in (0, 1))
        return cls.on_axes(grid, values[np.ix_(rows, columns)].T, title, x, y)

    @property
    def aspect(self) -> float:
        """The ground length of one unit of y divided by that of one unit of x, on a map."""
        if self.ground is None:
            return 1.0
        across, up = np.linalg.norm(self.ground.steps, axis=1)
        return float(up / across)

    @property
    def words(self) -> str:
        return self.heading or self.title

    @property
    def is_map(self) -> bool:
        return self.rows is None

    def trimmed(self) -> "Section":
        """Return a vertical cut without the empty levels above and below a horizon window."""
        levels = np.flatnonzero(np.isfinite(self.values).any(axis=0))
        if self.is_map or len(levels) == 0:
            return self
        kept = slice(max(int(levels[0]) - 3, 0), min(int(levels[-1]) + 4, self.y.count))
        return replace(self, values=self.values[:, kept], y=self.y.part(kept))

    def with_values(self, values: np.ndarray) -> "Section":
        return replace(self, values=values)
