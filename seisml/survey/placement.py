"""Where the traces of one grid lie among those of another."""

from dataclasses import dataclass

import numpy as np

from seisml.survey.geometry import MapGeometry
from seisml.survey.grid import ON_NODE, Grid
from seisml.units import conversion_factor

_SAME_PLACE = 0.2  # in bins: rounded coordinates cannot explain a larger gap


@dataclass(frozen=True, eq=False)
class Placement:
    """A mapping from the traces of a target grid to positions in a source grid.

    It uses line numbers, or x and y if ``maps`` holds the target's and the source's geometries.
    """

    source: Grid
    target: Grid
    maps: tuple[MapGeometry, MapGeometry] | None = None

    @classmethod
    def is_inferred(cls, source: Grid, target: Grid) -> "Placement":
        """Match by line numbers, unless x and y show that equal numbers are different places."""
        by_numbers = cls(source, target)
        ours, theirs = target.geometry or target.line_paths, source.geometry
        if ours is None or theirs is None:
            return by_numbers
        on_map, probes = cls(source, target, (ours, theirs)), _probes(target)
        gaps = np.abs(on_map.places(*probes) - by_numbers.places(*probes))
        if source.is_line:  # a line's coordinates cannot be extrapolated past its ends
            gaps = gaps[by_numbers.covers(by_numbers.places(*probes))]
        return by_numbers if len(gaps) and np.nanmax(gaps) < _SAME_PLACE else on_map

    def places(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the target traces' fractional source indices, as pairs on the last axis."""
        target = self.target
        lines = np.stack([target.inlines.value(rows), target.crosslines.value(columns)], -1)
        if self.maps:
            ours, theirs = self.maps
            lines = theirs.to_lines(ours.to_map(lines) * conversion_factor(ours.unit, theirs.unit))
        places = np.stack([self.source.axes[n].position(lines[..., n]) for n in (0, 1)], -1)
        whole = np.rint(places)
        return np.where(np.abs(places - whole) < ON_NODE, whole, places)

    def covers(self, places: np.ndarray) -> np.ndarray:
        """Mark the places that lie in one of the source's bins."""
        inside = ((places > -0.5) & (places < np.array(self.source.shape[:2]) - 0.5)).all(axis=-1)
        if self.source.has_separate_lines:
            inside &= places[..., 0] % 1 == 0
        return np.asarray(inside)

    def ratios(self) -> np.ndarray:
        """Return the target's step along each source axis, in source steps and at least 1."""
        (rows, columns), squares = _probes(self.target), np.zeros(2)
        for axis, (down, across) in enumerate([(1, 0), (0, 1)]):
            if self.target.local_shape[axis] > 1:
                moves = self.places(rows + down, columns + across) - self.places(rows, columns)
                squares += np.square(np.nanmedian(np.abs(moves), axis=0))
        is_coarser = (squares > 1.05) & (np.array(self.source.local_shape[:2]) > 1)
        return np.where(is_coarser, np.sqrt(squares).round(2), 1.0)


def _probes(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    ticks = [np.unique(np.linspace(0, count - 1, 15).astype(int)) for count in grid.shape[:2]]
    rows, columns = np.meshgrid(*ticks)
    return rows.ravel(), columns.ravel()
