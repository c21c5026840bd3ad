"""The interface of volume writers, which take blocks of traces in any order from any process."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from seisml.attributes.recipes import Recipe
from seisml.formats.files import write_from
from seisml.formats.volumes.base_reader import TraceHeaders, Volume
from seisml.formats.volumes.checksum import checked_traces, checksum_of
from seisml.portable import open_descriptor, reserve, sync_data
from seisml.survey.grid import Box, Grid


@dataclass(frozen=True, eq=False)
class VolumeWriter(ABC):
    """A writer that stores every trace of ``grid``, with missing ones as zeros flagged dead.

    Every trace's place in the file is then known in advance, so writers need no coordination.
    """

    extension: ClassVar[str]

    path: Path
    grid: Grid
    source: Volume | None = None  # the input whose trace headers are copied
    description: str = ""
    is_categorical: bool = False
    shared: bool = False  # other hosts write to the same file
    recipe: Recipe | None = None

    @classmethod
    @abstractmethod
    def file_names(cls, name: str) -> list[str]:
        """Return the file names of a volume called ``name``, starting with ``name`` itself."""

    @classmethod
    @abstractmethod
    def bytes_needed(cls, grid: Grid) -> int: ...

    @abstractmethod
    def create(self) -> None:
        """Create the files at their full size, with everything but the traces."""

    @abstractmethod
    def encode_headers(self, box: Box, headers: TraceHeaders) -> np.ndarray:
        """Encode one header row per trace. Outputs with the same grid and source can reuse them."""

    @abstractmethod
    def write(self, box: Box, values: np.ndarray, encoded_headers: np.ndarray) -> None: ...

    def finish(self, threads: int = 1) -> None:  # noqa: B027
        """Write the parts that depend on all the traces. This may be repeated if interrupted."""

    @abstractmethod
    def _stored_traces(self, numbers: np.ndarray) -> np.ndarray:
        """Read back the written traces with these numbers, counted inline by inline."""

    def _checksum(self) -> str:
        return checksum_of(self._stored_traces(checked_traces(self.grid.shape)))

    @property
    def tile(self) -> tuple[int, int]:
        """Return the size, in inlines and crosslines, of tiles that only one host may write to."""
        return 1, 1

    def files_under(self, box: Box) -> list[Path]:
        """Return the files that change when ``box`` is written."""
        return self.files

    @property
    def files(self) -> list[Path]:
        return [self.path.with_name(name) for name in self.file_names(self.path.name)]

    def write_array(self, values: np.ndarray) -> None:
        """Write a whole volume from memory, with coordinates from the grid."""
        count = values.shape[0] * values.shape[1]
        headers = TraceHeaders(np.full((count, 2), np.nan), np.ones(count, bool))
        self.create()
        self.write(self.grid.box, values, self.encode_headers(self.grid.box, headers))
        self.finish()

    def _positions(self, box: Box, headers: TraceHeaders) -> tuple[np.ndarray, np.ndarray]:
        """Return the line numbers and coordinates of a box's traces.

        Padding traces get their coordinates from the survey's geometry.
        """
        lines = self.grid.part(box).line_numbers().reshape(-1, 2)
        geometry = self.grid.geometry or self.grid.geographic
        fitted = 0.0 if geometry is None else geometry.to_map(lines)
        return lines, np.where(np.isfinite(headers.xy), headers.xy, fitted)

    def _write_records(self, path: Path, offset: int, box: Box, records: np.ndarray) -> None:
        """Write one record per trace of ``box`` at its position in an inline-sorted file."""
        width = self.grid.crosslines.count
        runs = records.reshape(1 if box.shape[1] == width else box.shape[0], -1)
        record_bytes = records.nbytes // (box.shape[0] * box.shape[1])
        descriptor = open_descriptor(path, os.O_WRONLY)
        try:
            for row, run in enumerate(runs, box.inlines.start):
                start = offset + (row * width + box.crosslines.start) * record_bytes
                write_from(descriptor, run.view(np.uint8), start, is_shared=self.shared)
            if self.shared:
                sync_data(descriptor)
        finally:
            os.close(descriptor)


def read_big_endian(path: Path, offsets: np.ndarray, count: int) -> np.ndarray:
    """Read ``count`` big-endian float32 samples at each byte offset of a file."""
    return np.array([np.fromfile(path, ">f4", count, offset=at) for at in offsets.tolist()])


def put_big_endian(traces: np.ndarray, records: np.ndarray, first: int) -> None:
    """Store rows of samples in rows of bytes, from byte ``first``, as big-endian float32."""
    from seisml.formats.volumes._swap import swap_rows

    words = np.ascontiguousarray(traces, np.float32).view(np.uint32)
    swap_rows(words, 0, records.view(np.uint32), first // 4, words.shape[1])


def create_file(path: Path, start: bytes, size: int) -> None:
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size)
        reserve(file.fileno(), size)
