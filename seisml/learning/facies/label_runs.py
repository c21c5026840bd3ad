"""Labels stored as vertical runs of one facies, which is compact for strokes and whole lines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisml.formats.models import SavedModel, damaged
from seisml.survey.grid import Box, Grid

ROW, COLUMN, TOP, BOTTOM, FACIES, AXIS = range(6)
Line = tuple[int, int]  # the axis and the grid index


@dataclass(frozen=True, eq=False)
class LabelRuns:
    """A table with a row for each run, in survey order and without overlaps.

    A run covers ``TOP <= sample < BOTTOM``. Facies are counted from 0. ``AXIS`` says whether the
    run belongs to its inline or to its crossline.
    """

    table: np.ndarray

    @classmethod
    def of_voxels(cls, voxels: np.ndarray, classes: np.ndarray, grid: Grid) -> "LabelRuns":
        """Build runs from distinct voxels that are in survey order.

        Each run belongs to its inline or its crossline, whichever has more labels.
        """
        follows = (np.diff(voxels[:, :2], axis=0) == 0).all(axis=1) & (np.diff(voxels[:, 2]) == 1)
        starts = np.flatnonzero(np.r_[True, ~follows | (np.diff(classes) != 0)][: len(voxels)])
        lengths, first = np.diff(np.r_[starts, len(voxels)]), voxels[starts]
        axes = np.full(len(starts), int(grid.local_shape[0] > 1))
        if 1 not in grid.local_shape[:2]:
            axes = _own_axes(first[:, :2], lengths)
        return cls(np.c_[first, first[:, 2] + lengths, classes[starts], axes].astype(np.int32))

    @classmethod
    def of_traces(
        cls, rows: np.ndarray, columns: np.ndarray, classes: np.ndarray, axis: int
    ) -> "LabelRuns":
        """Build runs from (traces, samples) of classes, in which -1 is unlabelled."""
        padded = np.pad(classes, [(0, 0), (1, 1)], constant_values=-1)
        trace, edge = np.nonzero(padded[:, 1:] != padded[:, :-1])
        starts = np.flatnonzero(padded[trace, edge + 1] >= 0)
        trace, top, bottom = trace[starts], edge[starts], edge[starts + 1]
        parts = rows[trace], columns[trace], top, bottom, classes[trace, top], 0 * top + axis
        return cls.joined([cls(np.stack(parts, 1).astype(np.int32))])

    @classmethod
    def joined(cls, parts: list["LabelRuns"]) -> "LabelRuns":
        """Merge sets of runs. Where several sets label one trace, only the first is kept there."""
        table = np.empty((0, 6), np.int32)
        for part in parts:
            table = np.concatenate([table, part.table[~np.isin(part.keys, cls(table).keys)]])
        return cls(table[np.lexsort(table[:, [TOP, COLUMN, ROW]].T)])

    @classmethod
    def from_model(cls, model: SavedModel, name: str, shape: tuple[int, ...]) -> "LabelRuns":
        if name not in model.arrays:
            return cls.joined([])
        table = model.array(name, None, 6, whole=True).astype(np.int64)
        limits = [*shape, shape[2] + 1, len(model.facies), 2]
        starts, stops = (
            (table[:, ROW] * shape[1] + table[:, COLUMN]) * shape[2] + table[:, end]
            for end in (TOP, BOTTOM)
        )
        is_ordered = (starts < stops).all() and (stops[:-1] <= starts[1:]).all()
        if table.min() < 0 or (table >= limits).any() or not is_ordered:
            raise damaged(f"its array '{name}' is malformed")
        return cls(table.astype(np.int32))

    def to_arrays(self, name: str) -> dict[str, np.ndarray]:
        return {name: self.table} if len(self) else {}

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, runs: np.ndarray) -> "LabelRuns":
        return LabelRuns(self.table[runs])

    @cached_property
    def keys(self) -> np.ndarray:
        """A number for each run's trace, which rises in survey order."""
        return trace_keys(self.table[:, ROW], self.table[:, COLUMN])

    @property
    def lengths(self) -> np.ndarray:
        return self.table[:, BOTTOM] - self.table[:, TOP]

    @property
    def box(self) -> Box:
        low, high = self.table.min(axis=0).tolist(), self.table.max(axis=0).tolist()
        rows, columns = (slice(low[n], high[n] + 1) for n in (ROW, COLUMN))
        return Box(rows, columns, slice(low[TOP], high[BOTTOM]))

    def line_counts(self) -> dict[Line, int]:
        """Return the count of labels that belong to each line, in order of axis and index."""
        axes = self.table[:, AXIS]
        indices = np.where(axes, self.table[:, COLUMN], self.table[:, ROW])
        keys, owner = np.unique(trace_keys(axes, indices), return_inverse=True)
        counts = np.bincount(owner, self.lengths).astype(int).tolist()
        return {divmod(key, 1 << 32): n for key, n in zip(keys.tolist(), counts, strict=True)}

    def on_line(self, line: Line) -> "LabelRuns":
        """Return all runs that lie on a line, those of the crossing lines included."""
        return self[self.table[:, line[0]] == line[1]]

    def on_traces(self, rows: np.ndarray, columns: np.ndarray, samples: int) -> np.ndarray:
        """Return (traces, samples) of facies, with -1 where there is no label."""
        wanted = trace_keys(rows, columns)
        first, stop = (np.searchsorted(self.keys, wanted, side) for side in ("left", "right"))
        trace = np.repeat(np.arange(len(rows)), stop - first)
        runs = self.table[np.arange(len(trace)) + (stop - np.cumsum(stop - first))[trace]]
        steps = np.zeros((len(rows), samples + 1), np.int16)
        steps[trace, runs[:, TOP]] += runs[:, FACIES] + 1
        steps[trace, runs[:, BOTTOM]] -= runs[:, FACIES] + 1
        return np.cumsum(steps[:, :-1], axis=1, dtype=np.int16) - np.int16(1)

    def at(self, voxels: np.ndarray) -> np.ndarray:
        """Return the facies of each voxel, or -1."""
        if not len(self):
            return np.full(len(voxels), -1)
        traces, starts = self._sorted_starts
        wanted = trace_keys(voxels[:, 0], voxels[:, 1])
        place = trace_keys(np.searchsorted(traces, wanted), voxels[:, 2])
        run = np.searchsorted(starts, place, "right") - 1
        is_inside = (
            (run >= 0) & (self.keys[run] == wanted) & (voxels[:, 2] < self.table[run, BOTTOM])
        )
        return np.where(is_inside, self.table[run, FACIES], -1)

    @cached_property
    def _sorted_starts(self) -> tuple[np.ndarray, np.ndarray]:
        """The keys of the labelled traces, and an ascending key for the top of each run."""
        traces, rank = np.unique(self.keys, return_inverse=True)
        return traces, trace_keys(rank, self.table[:, TOP])

    def voxels(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the grid indices and the facies of every label."""
        runs = self.table.repeat(self.lengths, axis=0)
        runs[:, TOP] += np.arange(len(runs)) - (np.cumsum(self.lengths) - self.lengths).repeat(
            self.lengths
        )
        return runs[:, :3], runs[:, FACIES]

    def within(self, box: Box) -> "LabelRuns":
        """Return the runs in a box, with indices counted from its corner."""
        table = self.table - np.array([*box.start, box.start[2], 0, 0], np.int32)
        table[:, TOP : BOTTOM + 1] = table[:, TOP : BOTTOM + 1].clip(0, box.shape[2])
        is_inside = ((table[:, :2] >= 0) & (table[:, :2] < box.shape[:2])).all(axis=1)
        return LabelRuns(table[is_inside & (table[:, TOP] < table[:, BOTTOM])])


def trace_keys(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.asarray((rows.astype(np.int64) << 32) + columns)


def _own_axes(traces: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Assign each run to its inline (0) or its crossline (1), whichever has more labels.

    A whole labelled inline adds labels to every crossline, so each of the two groups is then
    assigned again from its own counts.
    """

    def fuller(runs: np.ndarray) -> np.ndarray:
        sizes = [np.bincount(index, lengths[runs])[index] for index in traces[runs].T]
        return np.asarray(sizes[1] > sizes[0], int)

    axes = fuller(np.ones(len(traces), bool))
    for side in (axes == 0, axes == 1):
        axes[side] = fuller(side)
    return axes
