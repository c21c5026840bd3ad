"""Slices of several volumes, all on the first one's grid."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from seisml.engine.stack import Stack
from seisml.kernels.threads import chunks
from seisml.reports.painting import robust_range
from seisml.survey.overlap import common_grid, offset_in
from seisml.survey.polygons import Polygon, topmost
from seisml.survey.window import Window

_MOST_ACROSS = 2500  # a longer axis is shown with every second node, or third
_SLABS = 6  # a base, three overlays and the crossplot's two volumes
_SAMPLED_VOXELS = 3_000_000
_BINS = 160


def sample_of(stack: Stack) -> np.ndarray:
    """(volumes, voxels) of the live voxels in traces from all over the survey."""
    lines, width, depth = stack.grid.shape
    count = min(lines * width, max(_SAMPLED_VOXELS // depth, 1))
    count = min(count, 100) if any(stack.source_halo) else count  # each then costs a halo
    traces = np.sort(np.random.default_rng(0).choice(lines * width, count, replace=False))
    values, valid = stack.read_traces(*np.divmod(traces, width))
    return values[:, valid]


def _together(stacks: Sequence[Stack], shown: int | None = None) -> Stack:
    """The stacks' overlap, with all their volumes or only one."""
    grid = common_grid(
        [s.grid for s in stacks], [str(s.volumes[0].path) for s in stacks], quiet=True
    )
    volumes = [s.volumes[0] for s in (stacks if shown is None else [stacks[shown]])]
    return replace(stacks[0], volumes=tuple(volumes), grid=grid, window=Window(grid.box))


class Scene:
    """A slice is float32 over its two free axes, in survey order, and NaN where it has no data."""

    def __init__(
        self,
        stacks: Sequence[Stack],
        horizons: Sequence[np.ndarray],
        pair: Sequence[int],
        memory: int,
    ) -> None:
        self.grid, self.horizons, self.pair = stacks[0].grid, horizons, pair
        self.stacks = [_together([stacks[0], stack], 1) for stack in stacks]
        self._strides = [math.ceil(count / _MOST_ACROSS) for count in self.grid.shape]
        self._shown = [
            np.arange(0, n, s) for n, s in zip(self.grid.shape, self._strides, strict=True)
        ]
        level_bytes = 4 * len(self._shown[0]) * len(self._shown[1])
        self._slab_levels = int(np.clip(0.3 * memory / _SLABS // level_bytes, 1, 64))
        # One time slice costs a pass over the whole file, so its neighbors are kept from that pass.
        self._slab = lru_cache(_SLABS)(self._read_slab)
        self._slab_lock = threading.Lock()

    def describe(self) -> dict[str, Any]:
        labels = "Inline", "Crossline", self.grid.z_label
        axes = [
            {"label": label, "first": float(axis.values[0]), "step": float(axis.step),
             "count": axis.count, "stride": stride}
            for label, axis, stride in zip(labels, self.grid.axes, self._strides, strict=True)
        ]  # fmt: skip
        return {
            "axes": axes,
            "unit": self.grid.z_unit,
            "bin": self.grid.bin_size(),
            "crossplot": self._histogram() if self.pair else None,
        }

    def slice(self, volume: int, axis: int, index: int) -> np.ndarray:
        if axis == 2:
            with self._slab_lock:
                return self._slab(volume, index // self._slab_levels)[index % self._slab_levels]
        indices = [np.array([index]) if n == axis else shown for n, shown in enumerate(self._shown)]
        return self._read(volume, indices).squeeze(axis)

    def matches(self, polygons: Sequence[Polygon], axis: int, index: int) -> np.ndarray:
        """For each voxel, the number from 1 of the crossplot polygon that it falls in, or 0."""
        return topmost(polygons, *(self.slice(volume, axis, index) for volume in self.pair))

    def horizon(self, number: int, axis: int, index: int) -> np.ndarray:
        """Its levels along a line; or, on a level, 1 where it cuts through."""
        levels = self.horizons[number]
        if axis < 2:
            return levels.take(index, axis)[self._shown[1 - axis]]
        side = np.sign(levels[np.ix_(*self._shown[:2])] - self.grid.z.value(index) + 1e-6)
        cuts = np.zeros(side.shape, bool)
        cuts[1:] |= side[1:] * side[:-1] < 0
        cuts[:, 1:] |= side[:, 1:] * side[:, :-1] < 0
        return cuts

    def _read_slab(self, volume: int, slab: int) -> np.ndarray:
        levels = slab * self._slab_levels + np.arange(self._slab_levels)
        return np.moveaxis(self._read(volume, [*self._shown[:2], levels]), 2, 0)

    def _read(self, volume: int, indices: Sequence[np.ndarray]) -> np.ndarray:
        stack = self.stacks[volume]
        out = np.full([len(wanted) for wanted in indices], np.nan, np.float32)
        own = [
            wanted - n for wanted, n in zip(indices, offset_in(self.grid, stack.grid), strict=True)
        ]
        spans = [
            slice(*np.searchsorted(at, [0, n])) for at, n in zip(own, stack.grid.shape, strict=True)
        ]
        rows, columns, levels = (at[span] for at, span in zip(own, spans, strict=True))
        covered = out[tuple(spans)]
        if covered.size:
            shown = slice(int(levels[0]), int(levels[-1]) + 1)
            for part in chunks(len(rows), max(stack.traces_at_once // len(columns), 1)):
                down, across = np.meshgrid(rows[part], columns, indexing="ij")
                values, valid = stack.read_traces(down, across, shown)
                covered[part] = np.where(valid[..., levels], values[0][..., levels], np.nan)
        return out

    def _histogram(self) -> dict[str, Any]:
        sample = sample_of(_together([self.stacks[n] for n in self.pair]))
        limits = [robust_range(values, 99.95) for values in sample]
        counts = np.histogram2d(sample[0], sample[1], _BINS, limits)[0]
        return {"volumes": self.pair, "limits": limits, "counts": counts.astype(int).tolist()}
