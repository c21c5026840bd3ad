"""A 2D cut through a volume, with what is needed to label it."""

from dataclasses import dataclass, replace

import numpy as np

from seisml.survey.grid import Axis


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
    aspect: float | None = None  # of a map: ground length of one y unit over one x unit

    @property
    def is_map(self) -> bool:
        return self.rows is None

    def trimmed(self) -> "Section":
        """A vertical cut without the empty levels above and below a horizon window."""
        levels = np.flatnonzero(np.isfinite(self.values).any(axis=0))
        if self.is_map or len(levels) == 0:
            return self
        kept = slice(max(int(levels[0]) - 3, 0), min(int(levels[-1]) + 4, self.y.count))
        return replace(self, values=self.values[:, kept], y=self.y.part(kept))

    def with_values(self, values: np.ndarray) -> "Section":
        return replace(self, values=values)
