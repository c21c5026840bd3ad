"""Read arbitrary traces from bricks. The readers keep no file open, so they can be pickled."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from seisml.formats.files import read_into
from seisml.formats.volumes.records import Rows
from seisml.kernels.threads import ordered_map
from seisml.portable import open_descriptor

Position = tuple[int, ...]  # a brick's index along each axis
# One read: the column of bricks, the output rows to fill, the first and stop traces in the brick,
# and which of those traces to keep.
_Run = tuple[Position, np.ndarray, int, int, Rows]

# Reading across a gap this short is cheaper than another system call.
_GAP_BYTES = 1 << 16


@dataclass(frozen=True, eq=False)
class Bricks(ABC):
    """An (inline, crossline, sample) array of ``shape``, cut into boxes of ``size``."""

    path: Path
    shape: tuple[int, ...]
    size: tuple[int, ...]

    def __post_init__(self) -> None:
        # A worker's working directory may differ.
        object.__setattr__(self, "path", self.path.absolute())

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(-(-length // side) for length, side in zip(self.shape, self.size, strict=True))

    def positions(self) -> Iterator[Position]:
        return product(*map(range, self.counts))

    def extent(self, position: Position) -> tuple[slice, ...]:
        """Return the slices of the array that a brick holds."""
        sides = zip(position, self.size, self.shape, strict=True)
        return tuple(slice(n * side, min((n + 1) * side, length)) for n, side, length in sides)

    @abstractmethod
    def traces(self, position: Position, first: int, stop: int) -> np.ndarray:
        """Read consecutive traces of one brick, one trace per row."""

    @property
    def _gap(self) -> int:
        """Return the longest gap between wanted traces that a single read may span."""
        return self.size[0] * self.size[1]

    def whole_traces(self, numbers: np.ndarray) -> np.ndarray:
        traces = np.empty((len(numbers), self.shape[2]), np.float32)
        self.read(numbers, slice(0, self.shape[2]), traces)
        return traces

    def read(self, numbers: np.ndarray, samples: slice, out: np.ndarray, threads: int = 1) -> None:
        """Read traces into ``out`` by their numbers, counted inline by inline. -1 gives zeros."""
        out[numbers < 0] = 0
        depth = self.size[2]

        @np.errstate(over="ignore")  # a double too large for float32 already counts as no data
        def fill(run: _Run) -> None:
            column, rows, first, stop, picks = run
            for layer in range(samples.start // depth, -(-samples.stop // depth)):
                top = layer * depth
                low, high = max(samples.start, top), min(samples.stop, top + depth)
                found = self.traces((*column, layer), first, stop)[picks, low - top : high - top]
                out[rows, low - samples.start : high - samples.start] = found

        list(ordered_map(fill, self._runs(numbers), threads))

    def _runs(self, numbers: np.ndarray) -> Iterator[_Run]:
        wanted = np.flatnonzero(numbers >= 0)
        if not len(wanted):
            return
        height, width = self.size[:2]
        rows, columns = np.divmod(numbers[wanted].astype(np.int64), self.shape[1])
        tiles = rows // height * self.counts[1] + columns // width
        places = rows % height * width + columns % width
        order = np.argsort(tiles * (height * width) + places, kind="stable")
        wanted, tiles, places = wanted[order], tiles[order], places[order]
        steps = np.diff(places)
        cuts = np.flatnonzero((np.diff(tiles) != 0) | (steps > self._gap)) + 1
        for start, end in pairwise([0, *cuts.tolist(), len(wanted)]):
            first, stop = int(places[start]), int(places[end - 1]) + 1
            is_whole = (steps[start : end - 1] == 1).all()
            picks = slice(None) if is_whole else places[start:end] - first
            yield divmod(int(tiles[start]), self.counts[1]), wanted[start:end], first, stop, picks


@dataclass(frozen=True, eq=False)
class PlainBricks(Bricks):
    """Uncompressed bricks, in which any run of traces can be read or written on its own."""

    dtype: np.dtype

    @abstractmethod
    def place(self, position: Position) -> tuple[Path, int]:
        """Return the file that holds a brick, and the brick's byte offset in it."""

    @property
    def trace_bytes(self) -> int:
        return self.size[2] * self.dtype.itemsize

    @property
    def brick_bytes(self) -> int:
        return self.size[0] * self.size[1] * self.trace_bytes

    @property
    def _gap(self) -> int:
        return _GAP_BYTES // self.trace_bytes + 1

    def traces(self, position: Position, first: int, stop: int) -> np.ndarray:
        path, offset = self.place(position)
        values = np.empty((stop - first, self.size[2]), self.dtype)
        descriptor = open_descriptor(path, os.O_RDONLY)
        try:
            read_into(descriptor, values.view(np.uint8), offset + first * self.trace_bytes, path)
        finally:
            os.close(descriptor)
        return values

    def pieces(
        self, start: tuple[int, ...], values: np.ndarray
    ) -> Iterator[tuple[Position, list[tuple[int, np.ndarray]]]]:
        """Split a block of whole traces by brick. Yield each position and its (offset, bytes)."""
        (height, width, depth), (top, left) = self.size, start[:2]
        for position in self.under(start, values.shape):
            rows, columns, samples = self.extent(position)
            down = slice(max(rows.start, top), min(rows.stop, top + values.shape[0]))
            across = slice(max(columns.start, left), min(columns.stop, left + values.shape[1]))
            part = values[
                down.start - top : down.stop - top,
                across.start - left : across.stop - left,
                samples,
            ]
            is_one_run = across == columns
            shape = len(part), width if is_one_run else part.shape[1], depth
            padded = (np.empty if shape == part.shape else np.zeros)(shape, self.dtype)
            padded[:, : part.shape[1], : part.shape[2]] = part
            first = (down.start % height * width + across.start % width) * self.trace_bytes
            runs = padded.view(np.uint8).reshape(1 if is_one_run else len(part), -1)
            yield (
                position,
                [(first + n * width * self.trace_bytes, run) for n, run in enumerate(runs)],
            )

    def under(self, start: tuple[int, ...], shape: tuple[int, ...]) -> Iterator[Position]:
        """Return the positions of the bricks that a block of whole traces overlaps."""
        spans = zip(start[:2], shape, self.size, strict=False)
        across = (range(first // side, -(-(first + count) // side)) for first, count, side in spans)
        return product(*across, range(self.counts[2]))
