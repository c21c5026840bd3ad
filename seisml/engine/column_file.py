"""A scratch array on disk, in which any thread or worker can read and write regions."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.formats.files import write_from
from seisml.formats.volumes.records import RecordFile
from seisml.survey.grid import Box


@dataclass(frozen=True)
class ColumnFile:
    """An on-disk array whose first two axes are lateral.

    A column is all the values at one lateral position.
    """

    path: Path
    shape: tuple[int, ...]
    dtype: str

    @property
    def column_bytes(self) -> int:
        return np.dtype(self.dtype).itemsize * math.prod(self.shape[2:])

    @property
    def size(self) -> int:
        return self.column_bytes * math.prod(self.shape[:2])

    def create(self) -> None:
        with self.path.open("wb") as file:
            file.truncate(self.size)

    def write(self, box: Box, values: np.ndarray) -> None:
        with self.path.open("r+b") as file:
            for row, line in enumerate(np.ascontiguousarray(values, self.dtype), box.inlines.start):
                offset = (row * self.shape[1] + box.crosslines.start) * self.column_bytes
                write_from(file.fileno(), line.view(np.uint8), offset, is_shared=True)

    def columns(self, numbers: np.ndarray) -> np.ndarray:
        """Read the columns at these flat lateral indices."""
        records = RecordFile(self.path, 0, self.column_bytes, math.prod(self.shape[:2]))
        columns = records.heads(numbers.ravel(), self.column_bytes).view(self.dtype)
        return columns.reshape(*numbers.shape, *self.shape[2:])

    def read(self, box: Box) -> np.ndarray:
        rows, columns = box.traces()
        return self.columns(rows * self.shape[1] + columns)
