"""The picks of one horizon, placed on a survey's traces."""

from dataclasses import dataclass, replace

import numpy as np

_PICKS_ON_A_LINE = 12  # this many picks on one inline or crossline count as a picked line


@dataclass(frozen=True, eq=False)
class Picks:
    name: str
    rows: np.ndarray  # grid indices, with one pick at most on each trace
    columns: np.ndarray
    levels: np.ndarray  # fractional samples
    is_well_top: np.ndarray

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, which: np.ndarray | slice) -> "Picks":
        parts = self.rows, self.columns, self.levels, self.is_well_top
        return Picks(self.name, *(part[which] for part in parts))

    def at_levels(self, levels: np.ndarray) -> "Picks":
        return replace(self, levels=levels)

    def line_axes(self) -> np.ndarray:
        """Return 0 for each pick on a picked inline, 1 on a picked crossline, and -1 otherwise."""
        counts = np.array([np.bincount(own)[own] for own in (self.rows, self.columns)])
        return np.where(counts.max(axis=0) >= _PICKS_ON_A_LINE, counts.argmax(axis=0), -1)

    def groups(self) -> np.ndarray:
        """Number the picked lines and the single picks, which are held out one at a time."""
        axes = self.line_axes()
        keys = np.c_[axes, self.rows * (axes != 1), self.columns * (axes != 0)]
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()
