"""A model's logits over a survey, stored on a coarser grid and interpolated on demand."""

from dataclasses import dataclass

import numpy as np

from seisml.engine.column_file import ColumnFile
from seisml.kernels.compiled import kernel
from seisml.kernels.threads import chunks
from seisml.survey.grid import Box

_STEPS = 12  # byte levels per unit logit, so the smallest probability ratio is e**-21
_TRACES_AT_ONCE = 32  # keeps the temporary arrays of a large tile small


@dataclass(frozen=True, eq=False)
class LogitField:
    """Quantized logits on disk, indexed by line along ``axis``, then trace, then sample."""

    file: ColumnFile  # (lines, traces, facies, levels)
    axis: int
    positions: tuple[np.ndarray, np.ndarray, np.ndarray]  # the grid index of every node
    # If true, a quadratic spline across the lines smooths out line-to-line differences.
    smooths_lines: bool = False

    def write(self, line: int, trace: int, logits: np.ndarray) -> None:
        """Store (lines, traces, levels, facies) logits, starting at these nodes."""
        stored = np.empty((*logits.shape[:2], *self.file.shape[2:]), np.uint8)
        for part in chunks(logits.shape[1], _TRACES_AT_ONCE):
            own = np.ascontiguousarray(logits[:, part].swapaxes(2, 3))
            below = np.nan_to_num(_STEPS * (own.max(axis=2, keepdims=True) - own))
            stored[:, part] = np.minimum(below + 0.5, 255)
        self.file.write(Box.of_shape(stored.shape[:3]).moved((line, trace, 0)), stored)

    def nodes(self, axis: int, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the nodes that each grid index is interpolated from, and their weights."""
        positions = self.positions[axis]
        place = np.interp(indices, positions, np.arange(len(positions)))
        if axis == 0 and self.smooths_lines:
            start, t = np.rint(place) - 1, place - np.rint(place)
            weights = np.stack([(0.5 - t) ** 2 / 2, 0.75 - t * t, (0.5 + t) ** 2 / 2], 1)
            nodes = start[:, None] + np.arange(3)
        else:
            weights = np.stack([1 - place % 1, place % 1], 1)
            nodes = np.stack([np.floor(place), np.ceil(place)], 1)
        return nodes.astype(np.int64).clip(0, len(positions) - 1), weights.astype(np.float32)

    def at(self, rows: np.ndarray, columns: np.ndarray, samples: int) -> np.ndarray:
        """Return (traces, facies, samples) logits for any traces of the grid."""
        lines, traces = (rows, columns) if self.axis == 0 else (columns, rows)
        (a, across), (b, along) = self.nodes(0, lines), self.nodes(1, traces)
        corners = (a[:, :, None] * self.file.shape[1] + b[:, None]).reshape(len(rows), -1)
        weights = (across[:, :, None] * along[:, None]).reshape(corners.shape) / np.float32(-_STEPS)
        numbers, places = np.unique(corners, return_inverse=True)
        stored = self.file.columns(numbers).reshape(len(numbers), -1)
        logits = np.zeros((len(rows), *self.file.shape[2:]), np.float32)
        _add_columns(stored, places.reshape(corners.shape), weights, logits.reshape(len(rows), -1))
        if np.array_equal(self.positions[2], np.arange(samples)):
            return logits
        return interpolate_levels(logits, self.positions[2], np.arange(samples))


def interpolate_levels(values: np.ndarray, known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Interpolate the last axis linearly from the levels ``known`` to the levels ``wanted``."""
    place = np.interp(wanted, known, np.arange(len(known)))
    above, below = np.floor(place).astype(np.uint64), np.ceil(place).astype(np.uint64)
    out = np.empty((*values.shape[:-1], len(wanted)), np.float32)
    rows = np.ascontiguousarray(values, np.float32).reshape(-1, len(known))
    _interpolate(rows, above, below, (place % 1).astype(np.float32), out.reshape(len(rows), -1))
    return out


@kernel
def _add_columns(
    stored: np.ndarray, places: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    for t in range(len(out)):
        column = out[t]
        for corner in range(places.shape[1]):
            source, weight = stored[places[t, corner]], weights[t, corner]
            for n in range(len(column)):
                column[n] += weight * np.float32(source[n])


@kernel
def _interpolate(
    rows: np.ndarray, above: np.ndarray, below: np.ndarray, parts: np.ndarray, out: np.ndarray
) -> None:
    for n in range(len(rows)):
        row = rows[n]
        for k in range(len(parts)):
            out[n, k] = row[above[k]] + parts[k] * (row[below[k]] - row[above[k]])
