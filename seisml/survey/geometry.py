"""Where line numbers lie on the map."""

from dataclasses import dataclass

import numpy as np

ARC_SECONDS, DEGREES, PACKED_DEGREES = "arc seconds", "degrees", "degrees, minutes and seconds"
ANGLES = ARC_SECONDS, DEGREES, PACKED_DEGREES  # in the order of SEG-Y's codes, from 2


@dataclass(frozen=True, eq=False)
class MapGeometry:
    """An affine map from (inline, crossline) to (x, y).

    A single line fixes only one direction, and may be crooked. It keeps its traces' own
    positions in ``path`` (rows of inline, crossline, x, y), and those are used instead.
    """

    origin: np.ndarray
    steps: np.ndarray  # rows: (x, y) per unit of inline number, and of crossline number
    path: np.ndarray | None = None
    unit: str = "m"

    @classmethod
    def fit(cls, lines: np.ndarray, xy: np.ndarray, unit: str = "m") -> "MapGeometry | None":
        """Fit the map to trace positions by least squares. Return None if they are degenerate."""
        known = np.isfinite(xy).all(axis=1) & xy.any(axis=1)
        lines, xy = lines[known].astype(float), xy[known]
        if len(xy) < 2:
            return None
        steps = np.linalg.lstsq(lines - lines.mean(axis=0), xy - xy.mean(axis=0), rcond=1e-9)[0]
        varies = np.ptp(lines, axis=0) > 0
        path = None
        if not varies.all():
            along = int(varies[1])
            steps[1 - along] = -steps[along, 1], steps[along, 0]
            path = np.c_[lines, xy][np.argsort(lines[:, along])]
        if abs(np.linalg.det(steps)) <= 1e-6 * np.square(steps).sum():
            return None
        return cls(xy.mean(axis=0) - lines.mean(axis=0) @ steps, steps, path, unit)

    def misfit(self, lines: np.ndarray, xy: np.ndarray) -> float:
        """Return the median distance of traces from where their line numbers put them."""
        known = np.isfinite(xy).all(axis=1) & xy.any(axis=1)
        return float(np.median(np.linalg.norm(self.to_map(lines[known]) - xy[known], axis=1)))

    def to_map(self, lines: np.ndarray) -> np.ndarray:
        """Convert (inline, crossline) pairs on the last axis to (x, y)."""
        if self.path is None:
            return self.origin + lines[..., :1] * self.steps[0] + lines[..., 1:] * self.steps[1]
        along = int(self.path[0, 1] != self.path[-1, 1])
        parts = [np.interp(lines[..., along], self.path[:, along], self.path[:, c]) for c in (2, 3)]
        return np.stack(parts, axis=-1)

    def to_lines(self, xy: np.ndarray) -> np.ndarray:
        """Convert (x, y) pairs on the last axis to fractional (inline, crossline)."""
        inverse = np.linalg.inv(self.steps)
        if self.path is None:
            return (xy - self.origin) @ inverse
        from scipy.spatial import KDTree

        nearest = self.path[KDTree(self.path[:, 2:]).query(xy)[1]]
        return nearest[..., :2] + (xy - nearest[..., 2:]) @ inverse

    def azimuths(self) -> tuple[float, float]:
        """Return the directions of increasing inline and crossline numbers.

        Both are in degrees clockwise from north.
        """
        degrees = np.degrees(np.arctan2(self.steps[:, 0], self.steps[:, 1])) % 360
        return float(degrees[0]), float(degrees[1])
