"""Channels on coarse cells, in a file that every thread and worker reads and writes by parts."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.attributes.cells import CELL, Lattice, interpolate
from seisml.formats.files import write_from
from seisml.formats.volumes.records import RecordFile
from seisml.survey.grid import Box


@dataclass(frozen=True)
class CellFile:
    """Bare float32 with the shape (inlines, crosslines, channels, levels)."""

    path: Path
    lattice: Lattice
    channels: int

    @property
    def column_bytes(self) -> int:
        return 4 * self.channels * self.lattice.shape[2]

    @property
    def size(self) -> int:
        return self.column_bytes * math.prod(self.lattice.shape[:2])

    def create(self) -> None:
        with self.path.open("wb") as file:
            file.truncate(self.size)

    def write(self, cells: Box, values: np.ndarray) -> None:
        with self.path.open("r+b") as file:
            for row, line in enumerate(
                np.ascontiguousarray(values, np.float32), cells.inlines.start
            ):
                offset = (row * self.lattice.shape[1] + cells.crosslines.start) * self.column_bytes
                write_from(file.fileno(), line, offset, is_shared=True)
            os.fdatasync(file.fileno())  # other hosts read it next

    def _columns(self, numbers: np.ndarray) -> np.ndarray:
        records = RecordFile(self.path, 0, self.column_bytes, self.size // self.column_bytes)
        columns = records.heads(numbers.ravel(), self.column_bytes).view(np.float32)
        return columns.reshape(*numbers.shape, self.channels, -1)

    def read(self, cells: Box) -> np.ndarray:
        rows, columns = cells.traces()
        return self._columns(rows * self.lattice.shape[1] + columns)

    def interpolate(
        self,
        rows: np.ndarray,
        columns: np.ndarray,
        samples: slice,
        outs: Sequence[tuple[int, np.ndarray]],
    ) -> None:
        """For each (channel, array), fill the array with that channel's (traces, samples)."""
        lattice, width = self.lattice, self.lattice.shape[1]
        (a, b, down), (c, d, across) = lattice.between(0, rows), lattice.between(1, columns)
        corners = np.stack([i * width + j for i in (a, b) for j in (c, d)], 1)
        weights = np.stack([u * v for u in (1 - down, down) for v in (1 - across, across)], 1)
        numbers, places = np.unique(corners, return_inverse=True)
        stored, places = self._columns(numbers), places.reshape(corners.shape)
        line, fine = (np.zeros(n * lattice.shape[2], np.float32) for n in (1, CELL))
        first = samples.start - lattice.origin[2] - CELL // 2
        for channel, out in outs:
            interpolate(stored, channel, places, weights, first, line, fine, out)
