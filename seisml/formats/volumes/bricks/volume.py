"""A volume stored in bricks, and its trace index from the line numbers that the file lists."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.formats.volumes.base_reader import Volume
from seisml.formats.volumes.bricks.layout import Bricks
from seisml.formats.volumes.bricks.packed import CompressedBricks
from seisml.formats.volumes.trace_index import TraceIndex
from seisml.kernels.threads import available_cores
from seisml.messages import note
from seisml.survey.grid import Axis
from seisml.survey.lines import LineNumbers

_CHECKED_SAMPLES = 200_000
_THREADED_SAMPLES = 2_000_000  # smaller reads finish before threads would have started


@dataclass(frozen=True, eq=False, repr=False)
class BrickVolume(Volume):
    bricks: Bricks

    @property
    def files(self) -> list[Path]:
        return [self.path]

    @property
    def packed_size(self) -> tuple[int, ...] | None:
        return self.bricks.size if isinstance(self.bricks, CompressedBricks) else None

    def read_traces(
        self, rows: np.ndarray, columns: np.ndarray, samples: slice, out: np.ndarray | None = None
    ) -> np.ndarray:
        return self._read(rows, columns, samples, out, 1)

    def read_selection(self, rows: np.ndarray, columns: np.ndarray, samples: slice) -> np.ndarray:
        down, across = np.meshgrid(rows, columns, indexing="ij")
        if isinstance(self.bricks, CompressedBricks):
            values = self.bricks.read_at_once(self.index.live_numbers(down, across), samples)
            if values is not None:
                return values
        is_large = (
            self.packed_size or down.size * (samples.stop - samples.start) > _THREADED_SAMPLES
        )
        return self._read(down, across, samples, None, available_cores() if is_large else 1)

    def _read(
        self,
        rows: np.ndarray,
        columns: np.ndarray,
        samples: slice,
        out: np.ndarray | None,
        threads: int,
    ) -> np.ndarray:
        count = samples.stop - samples.start
        if out is None:
            out = np.empty((*rows.shape, count), np.float32)
        numbers = self.index.live_numbers(rows, columns).ravel()
        self.bricks.read(numbers, samples, out.reshape(rows.size, count), threads)
        return out

    def some_values(self) -> np.ndarray:
        """Read a sample of live traces from all over the survey.

        If the bricks are compressed, use only two columns of them, to avoid decoding every brick.
        """
        rows, columns = self.index.spread(1000)
        if size := self.packed_size:
            tiles = rows // size[0] * self.shape[1] + columns // size[1]
            is_near = np.isin(tiles, tiles[:: len(tiles) // 2 + 1])
            rows, columns = rows[is_near], columns[is_near]
        every = slice(None, None, len(rows) * self.shape[2] // _CHECKED_SAMPLES + 1)
        return self.read_traces(rows[every], columns[every], self.grid.box.samples)


def check_shape(path: Path, shape: tuple[int, ...]) -> None:
    traces, samples = shape[0] * shape[1], shape[2]
    if min(shape) < 1 or samples > limits.TRACE_SAMPLES or traces > limits.GRID_TRACES:
        raise InputError(
            f"{path} has {traces:,} traces of {samples:,} samples. A volume has from 1 to "
            f"{limits.GRID_TRACES:,} traces, of 1 to {limits.TRACE_SAMPLES:,} samples."
        )


def index_of_lines(
    path: Path, inlines: np.ndarray, crosslines: np.ndarray, dead: np.ndarray | None = None
) -> TraceIndex:
    """Build a trace index from the stored line numbers, which may be unsorted and have gaps."""
    lines = _whole(path, "inlines", inlines), _whole(path, "crosslines", crosslines)
    down, across = (Axis.spanning(numbers) for numbers in lines)
    width = len(crosslines)
    if (np.diff(lines[0]) == down.step).all() and (np.diff(lines[1]) == across.step).all():
        return TraceIndex(down, across, (0, width, 1), dead=dead)
    traces = len(inlines) * width
    most = min(limits.GRID_TRACES, limits.GRID_EMPTINESS * traces)
    if down.count * across.count > most >= len(inlines) * across.count:
        down = LineNumbers.of(np.sort(lines[0]))  # 2D lines may have any numbers
    if down.count * across.count > most:
        raise InputError(
            f"{path}: inlines {down} and crosslines {across} are not the line numbers of its "
            f"{traces:,} traces."
        )
    table = np.full((down.count, across.count), -1, np.int32)
    cells = np.ix_(down.nearest(lines[0]), across.nearest(lines[1]))
    table[cells] = np.arange(traces, dtype=np.int32).reshape(-1, width)
    return TraceIndex(down, across, table=table, dead=dead)


def _whole(path: Path, what: str, numbers: np.ndarray) -> np.ndarray:
    is_whole = (np.abs(numbers) < 2**31).all() and (numbers == np.rint(numbers)).all()
    if is_whole and len(np.unique(numbers)) == len(numbers):
        return numbers.astype(np.int64)
    note(
        f"{path.name}: its {what} do not have distinct whole numbers, so they are numbered from 1."
    )
    return np.arange(1, len(numbers) + 1)
