"""Run the fault-detection network over a survey's fixed tiles, into a scratch file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisml.engine.amplitudes import amplitude_scale, dominant_period
from seisml.engine.column_file import ColumnFile
from seisml.engine.resources import Resources
from seisml.engine.stack import Stack
from seisml.engine.tiling import AxisTiling, Tiling
from seisml.formats.fault_weights import shipped_weights
from seisml.methods.faults.network import fault_probability
from seisml.survey.grid import Box

_TILE, _TALL_TILE, _HALO = 128, 224, 24
_TILE_BYTES = 34  # for each voxel of a tile and its halo
# Dominant periods, in samples. The network is trained on periods up to _LONGEST_PERIOD.
_USUAL_PERIOD, _LONGEST_PERIOD = 9.0, 15.0
_USUAL_BIN, _FINEST_BIN = 12.5, 8.0  # metres
_LEVELS = 256  # quantization levels of the stored probability


def _strides(amplitude: Stack) -> tuple[int, ...]:
    """Return the stride on each axis that matches the sampling of the network's training data."""
    grid, period = amplitude.grid, dominant_period(amplitude)
    bins = (None if grid.has_separate_lines else grid.bin_size()) or (_USUAL_BIN, _USUAL_BIN)
    lateral = [
        round(_USUAL_BIN / size) if 0 < size < _FINEST_BIN else 1 for size in map(float, bins)
    ]
    lateral = [
        max(min(step, count // 32), 1) for step, count in zip(lateral, grid.shape, strict=False)
    ]
    return *lateral, round(period / _USUAL_PERIOD) if period > _LONGEST_PERIOD else 1


@dataclass(frozen=True)
class FaultField:
    """Fault probability, stored at every ``strides``-th voxel and read like a ``CellFile``."""

    file: ColumnFile
    strides: tuple[int, ...]

    def interpolate(
        self,
        rows: np.ndarray,
        columns: np.ndarray,
        samples: slice,
        outs: Sequence[tuple[int, np.ndarray]],
    ) -> None:
        """Fill each (traces, samples) array with the probability at these grid indices."""
        values = np.zeros((len(rows), self.file.shape[2]), np.float32)
        for row, row_weight in self._neighbors(0, rows):
            for column, weight in self._neighbors(1, columns):
                stored = self.file.columns(row * self.file.shape[1] + column)
                values += stored * (row_weight * weight)[:, None]
        if (step := self.strides[2]) > 1:
            levels = np.maximum(np.arange(samples.start, samples.stop) - (step - 1) / 2, 0)
            values = np.sum([values[:, k] * w for k, w in self._neighbors(2, levels)], axis=0)
        else:
            values = values[:, samples]
        for _, out in outs:  # never exactly 0, which would be read as a mute at a trace's end
            np.multiply(values + np.float32(0.5), np.float32(1 / _LEVELS), out=out)

    def _neighbors(self, axis: int, indices: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        before, part = np.divmod(indices / self.strides[axis], 1)
        last, part = self.file.shape[axis] - 1, part.astype(np.float32)
        pairs = (before, 1 - part), (before + 1, part)
        return [(np.minimum(n, last).astype(int), weight) for n, weight in pairs if weight.any()]


@dataclass(frozen=True, eq=False)
class _TileJob:
    amplitude: Stack
    scale: float
    tiling: Tiling
    field: FaultField

    def __call__(self, column: Box) -> int:
        tiles, shape = self.tiling.tiles_in(column), self.field.file.shape
        read = tiles[0].read.grown((0, 0, 0), shape)
        traces, out = self._traces(read), np.zeros(column.shape, np.uint8)
        for tile in tiles:
            values = traces[..., tile.read.samples]
            kept = tile.nodes.grown((0, 0, 0), shape).relative_to(tile.read)
            if values[kept].any():
                chances = _predict_tile(values)[kept] * _LEVELS
                out[..., tile.nodes.samples] = np.minimum(chances, _LEVELS - 1)
        self.field.file.write(column, out)
        return 0

    def _traces(self, nodes: Box) -> np.ndarray:
        (down, across, step), count = self.field.strides, self.field.file.shape[2]
        traces = np.empty((*nodes.shape[:2], count), np.float32)
        for line, rows, columns in zip(traces, *nodes.traces(), strict=True):
            values = self.amplitude.read_traces(rows * down, columns * across)[0][0]
            values = values[:, : step * count].reshape(len(values), count, step)
            line[:] = values.mean(axis=2) if step > 1 else values[..., 0]
        return np.multiply(traces, np.float32(1 / self.scale), out=traces)


def _predict_tile(values: np.ndarray) -> np.ndarray:
    """Return the fault probability of a 3D tile or of a single line.

    The 2D network expects one inline, so a single crossline is transposed.
    """
    if values.shape[1] == 1:
        return fault_probability(values.swapaxes(0, 1), shipped_weights("2d")).swapaxes(0, 1)
    return fault_probability(values, shipped_weights("2d" if len(values) == 1 else "3d"))


def map_faults(amplitude: Stack, region: Box, resources: Resources) -> FaultField:
    """Run the network on the tiles that cover a region. Tiles do not move with the region."""
    grid, scale, strides = amplitude.grid, amplitude_scale(amplitude), _strides(amplitude)
    shape = *(-(-grid.shape[n] // strides[n]) for n in (0, 1)), grid.z.count // strides[2]
    sizes = _TILE, _TILE, _TALL_TILE
    axes = [AxisTiling(count, size, _HALO) for count, size in zip(shape, sizes, strict=True)]
    if grid.has_separate_lines:
        axes[0] = AxisTiling(shape[0], 1)
    tiling, field = Tiling(*axes), FaultField(resources.file("faults", shape, "u1"), strides)
    nodes = (
        np.arange(
            region[n].start // strides[n], min(-(-region[n].stop // strides[n]) + 1, shape[n])
        )
        for n in (0, 1)
    )
    width = min(shape[0], axes[0].size + 2 * axes[0].halo) * min(shape[1], _TILE + 2 * _HALO)
    tile_bytes = width * (4 * shape[2] + _TILE_BYTES * min(shape[2], _TALL_TILE + 2 * _HALO))
    job = _TileJob(amplitude, scale, tiling, field)
    resources.fill(field.file, job, list(tiling.columns(*nodes)), tile_bytes, "Finding faults")
    return field
