"""The index from each (inline, crossline) position to a trace of the file."""

from dataclasses import dataclass, replace

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.survey.grid import Axis
from seisml.survey.lines import LineNumbers

# The largest fraction of traces that may repeat a position. Two-trace gathers would give 0.5.
MAX_DUPLICATE_FRACTION = 0.3
SHORTEST_LINE = 8  # traces


@dataclass(frozen=True, eq=False)
class TraceIndex:
    """A map from grid indices to trace numbers: a formula for a full, sorted grid, else a table."""

    inlines: Axis
    crosslines: Axis
    formula: tuple[int, int, int] = (0, 0, 0)  # first trace, step per inline and per crossline
    table: np.ndarray | None = None  # -1 where there is no trace
    dead: np.ndarray | None = None  # one flag for each trace of the file

    @classmethod
    def of_traces(
        cls, name: str, inline: np.ndarray, crossline: np.ndarray, dead: np.ndarray
    ) -> "TraceIndex":
        """Index traces by line number. Of several at one position, keep the first live one."""
        numbers = np.flatnonzero(_is_numbered(inline, crossline, dead))
        inline, crossline = inline[numbers], crossline[numbers]
        inlines, crosslines = Axis.spanning(inline), Axis.spanning(crossline)
        most = min(limits.GRID_TRACES, max(1e6, limits.GRID_EMPTINESS * len(numbers)))
        if inlines.count * crosslines.count > most:  # 2D lines may have any numbers
            distinct, lengths = np.unique(inline, return_counts=True)
            if lengths.min() >= SHORTEST_LINE and len(distinct) * crosslines.count <= most:
                inlines = LineNumbers.of(distinct)
        cells = inlines.count * crosslines.count
        if cells > most:
            raise InputError(
                f"{name}: its {len(numbers):,} traces have inlines {inlines} and crosslines "
                f"{crosslines}, a grid of {cells:,} positions. Those are not a survey's line "
                "numbers; set --inline-byte and --crossline-byte."
            )
        table = np.full((inlines.count, crosslines.count), -1, np.int32)
        cell = inlines.nearest(inline), crosslines.nearest(crossline)
        order = np.argsort(~dead[numbers][::-1], kind="stable")  # the last assignment wins
        table[cell[0][::-1][order], cell[1][::-1][order]] = numbers[::-1][order]
        flags = dead if dead.any() else None
        origin = int(table[0, 0])
        across, along = int(table[:2, 0][-1]) - origin, int(table[0, :2][-1]) - origin
        if len(numbers) == cells and (origin + across * cell[0] + along * cell[1] == numbers).all():
            return cls(inlines, crosslines, (origin, across, along), dead=flags)
        return cls(inlines, crosslines, table=table, dead=flags)

    def without_empty_lines(self) -> "TraceIndex":
        if self.table is None or (has_traces := (self.table >= 0).any(axis=1)).all():
            return self
        inlines = LineNumbers.of(self.inlines.values[has_traces])
        return replace(self, inlines=inlines, table=self.table[has_traces])

    def numbers(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the trace numbers at grid indices, with -1 where the file has no trace."""
        if self.table is not None:
            return self.table[rows, columns]
        first, across, along = self.formula
        return first + across * rows.astype(np.int64) + along * columns.astype(np.int64)

    def live_numbers(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the trace numbers at grid indices, with -1 for missing or dead traces."""
        numbers = self.numbers(rows, columns)
        return numbers if self.dead is None else np.where(self.dead[numbers], -1, numbers)

    def left_out(self, count: int) -> np.ndarray:
        """Return the numbers of the traces, of the file's ``count``, that are not on the grid."""
        is_left = np.full(count, self.present_count < count)
        if is_left.any():
            numbers = self.numbers(*np.indices((self.inlines.count, self.crosslines.count)))
            is_left[numbers[numbers >= 0]] = False
        return np.flatnonzero(is_left)

    @property
    def present_count(self) -> int:
        if self.table is None:
            return self.inlines.count * self.crosslines.count
        return int((self.table >= 0).sum())

    @property
    def live_count(self) -> int:
        if self.dead is None:
            return self.present_count
        rows, columns = np.ogrid[: self.inlines.count, : self.crosslines.count]
        return int((self.live_numbers(rows, columns) >= 0).sum())

    def spread(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the grid indices of the live traces among about ``count`` from all over the grid.

        On a single line, return every live trace.
        """
        shape = self.inlines.count, self.crosslines.count
        cells = shape[0] * shape[1]
        chosen = np.arange(cells) if 1 in shape or cells <= count else scattered(cells, count)
        rows, columns = np.unravel_index(chosen, shape)
        live = self.live_numbers(rows, columns) >= 0
        return rows[live], columns[live]


def scattered(cells: int, count: int) -> np.ndarray:
    """Return up to ``count`` sorted indices that are spread evenly over ``range(cells)``."""
    # Stepping by the golden ratio avoids aliasing with the line length.
    return np.unique((np.arange(count) * 0.6180339887498949 % 1 * cells).astype(np.int64))


def _is_numbered(inline: np.ndarray, crossline: np.ndarray, dead: np.ndarray) -> np.ndarray:
    """Flag the traces that have line numbers.

    Inline 0, crossline 0 usually marks padding, but it counts if the survey is numbered from 0.
    """
    numbered = (inline != 0) | (crossline != 0)
    if numbered.all() or not numbered.any():
        return np.ones(len(dead), bool)
    axes = Axis.spanning(inline[numbered]), Axis.spanning(crossline[numbered])
    steps_out = [max(axis.first, -axis.last, 0) / axis.step for axis in axes]
    return numbered | (~dead & (sum(steps_out) <= 1 and min(steps_out) == 0))
