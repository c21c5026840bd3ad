"""Gross rock volume and area from the intervals of a reservoir."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisml.methods.mapping.intervals import Intervals


@dataclass(frozen=True, eq=False)
class Reservoir:
    """The intervals of a reservoir.

    Depths are in metres and areas in square metres. Traces are flat indices.
    """

    trace: np.ndarray  # of each interval
    top: np.ndarray
    base: np.ndarray
    areas: np.ndarray  # the part of each trace's bin that lies inside the boundary

    @classmethod
    def of(
        cls, intervals: Intervals, to_depth: Callable[[np.ndarray], np.ndarray], areas: np.ndarray
    ) -> "Reservoir":
        kept = intervals[areas[intervals.trace] > 0]
        return cls(kept.trace, to_depth(kept.top), to_depth(kept.base), areas)

    def thickness(self, contact: float) -> np.ndarray:
        """Return each trace's thickness of rock above a depth."""
        above = np.minimum(self.base, contact) - np.minimum(self.top, contact)
        return np.bincount(self.trace, above, len(self.areas)).astype(float)

    def volume(self, contact: float, traces: np.ndarray | slice = slice(None)) -> float:
        """Return V = sum(area x thickness above the contact) over some traces."""
        return float((self.thickness(contact) * self.areas)[traces].sum())

    def volumes(self, depths: np.ndarray) -> np.ndarray:
        """Return the volume above each of ``depths``, which must be ascending."""
        weights = self.areas[self.trace]

        def below(levels: np.ndarray) -> np.ndarray:
            """Sum weight x (depth - level) over the levels that lie above each depth."""
            return np.asarray(
                depths * sum_above(depths, levels, weights)
                - sum_above(depths, levels, weights * levels)
            )

        return np.maximum(below(self.top) - below(self.base), 0)


def sum_above(depths: np.ndarray, levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each of the ascending ``depths``, sum the weights of the shallower ``levels``."""
    bins = np.searchsorted(depths, levels, side="right")
    return np.cumsum(np.bincount(bins, weights, len(depths) + 1))[:-1].astype(float)
