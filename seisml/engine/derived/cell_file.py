"""A file of channels on coarse cells, which all threads and workers read and write."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.attributes.cells import CELL, CellLattice, interpolate
from seisml.engine.column_file import ColumnFile


@dataclass(frozen=True)
class CellFile(ColumnFile):
    """A column file that holds a float32 (channels, levels) array at each lateral cell."""

    lattice: CellLattice

    @classmethod
    def on(cls, path: Path, lattice: CellLattice, channels: int) -> "CellFile":
        return cls(path, (*lattice.shape[:2], channels, lattice.shape[2]), "f4", lattice)

    @property
    def channels(self) -> int:
        return self.shape[2]

    def interpolate(
        self,
        rows: np.ndarray,
        columns: np.ndarray,
        samples: slice,
        outs: Sequence[tuple[int, np.ndarray]],
    ) -> None:
        """Fill each (traces, samples) array in ``outs`` by interpolating its channel."""
        lattice, width = self.lattice, self.lattice.shape[1]
        (a, b, down), (c, d, across) = lattice.between(0, rows), lattice.between(1, columns)
        corners = np.stack([i * width + j for i in (a, b) for j in (c, d)], 1)
        weights = np.stack([u * v for u in (1 - down, down) for v in (1 - across, across)], 1)
        numbers, places = np.unique(corners, return_inverse=True)
        stored, places = self.columns(numbers), places.reshape(corners.shape)
        line, fine = (np.zeros(n * lattice.shape[2], np.float32) for n in (1, CELL))
        first = samples.start - lattice.origin[2] - CELL // 2
        for channel, out in outs:
            interpolate(stored, channel, places, weights, first, line, fine, out)
