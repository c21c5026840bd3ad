"""Several volumes on one grid, read together through a window."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seisml.engine._live import find_valid
from seisml.formats.volumes.base_reader import TraceHeaders, Volume
from seisml.kernels.threads import chunks
from seisml.survey.grid import Box, Grid
from seisml.survey.overlap import common_grid, offset_in
from seisml.survey.window import Window


@dataclass(frozen=True, eq=False)
class Block:
    """Whole traces of a box and its halo.

    Data outside the window still count as neighbors, so a cropped run equals the same part of a
    full one. Past the survey's edge the halo is simply shorter.
    """

    values: np.ndarray  # (inputs, inlines, crosslines, samples); 0 where not valid
    valid: np.ndarray  # the voxels that hold data
    core: Box  # the part of those arrays that results are wanted for
    live: np.ndarray  # over the core: valid, and inside the window
    region: Box  # where ``values`` lies in the stack's grid
    stack: "Stack"

    @property
    def box(self) -> Box:
        """Where the core lies in the stack's grid."""
        return self.core.moved(self.region.start)

    def live_levels(self) -> slice:
        """The core's samples from the first live one to the last. The block must have some."""
        levels = np.flatnonzero(self.live.any(axis=(0, 1))) + self.core.samples.start
        return slice(int(levels[0]), int(levels[-1]) + 1)

    def extended(self, values: np.ndarray, levels: slice) -> np.ndarray:
        """Results for ``levels`` of the core, with zeros above and below them."""
        above, below = levels.start - self.core.samples.start, self.core.samples.stop - levels.stop
        return np.pad(values, [(0, 0), (0, 0), (above, below)]) if above or below else values

    def columns(self) -> np.ndarray:
        """The live voxels, with shape (inputs, voxels)."""
        core = self.values[(slice(None), *self.core)].reshape(len(self.values), -1)
        return core if self.live.all() else core.compress(self.live.ravel(), axis=1)

    def spread(self, results: np.ndarray) -> np.ndarray:
        """The reverse of :meth:`columns`, with zeros where the voxel is not live."""
        if results.shape[1] == self.live.size:
            return results.reshape(len(results), *self.live.shape)
        volumes = np.zeros((len(results), *self.live.shape), np.float32)
        for volume, result in zip(volumes, results, strict=True):
            volume[self.live] = result
        return volumes


@dataclass(frozen=True, eq=False)
class Stack:
    """Indices are those of ``grid``, the volumes' overlap. Outputs cover ``window.box``."""

    volumes: tuple[Volume, ...]
    grid: Grid
    window: Window
    null: float | None = None
    mute_inputs: int | None = None  # how many of the first inputs decide a mute; None is all

    @classmethod
    def of(cls, volumes: Sequence[Volume], null: float | None = None) -> "Stack":
        grid = common_grid([v.grid for v in volumes], [str(v.path) for v in volumes])
        return cls(tuple(volumes), grid, Window(grid.box), null)

    @property
    def names(self) -> list[str]:
        return [volume.name for volume in self.volumes]

    @property
    def output_grid(self) -> Grid:
        return self.grid.part(self.window.box)

    @cached_property
    def _offsets(self) -> list[tuple[int, ...]]:
        return [offset_in(volume.grid, self.grid) for volume in self.volumes]

    def select(self, positions: Sequence[int]) -> "Stack":
        """Some of the volumes, in any order, with the same grid and window."""
        return replace(self, volumes=tuple(self.volumes[n] for n in positions))

    def has_traces(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Where every input has a trace that is not dead."""
        present = np.ones(rows.shape, bool)
        for volume, (down, across, _) in zip(self.volumes, self._offsets, strict=True):
            present &= volume.is_live(rows + down, columns + across)
        return present

    def read_traces(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whole traces of every input, (inputs, ..., samples), and which voxels hold data."""
        count = self.grid.z.count
        values = np.empty((len(self.volumes), *rows.shape, count), np.float32)
        for volume, (down, across, first), out in zip(
            self.volumes, self._offsets, values, strict=True
        ):
            volume.read_traces(rows + down, columns + across, slice(first, first + count), out)
        valid = np.empty(values.shape[1:], bool)
        null = np.float32(np.nan if self.null is None else np.clip(self.null, -1e30, 1e30))
        traces = values.reshape(len(values), rows.size, count)
        present = self.has_traces(rows, columns).ravel()
        find_valid(
            traces, present, null, self.mute_inputs or len(values), valid.reshape(rows.size, count)
        )
        return values, valid

    def read_voxels(self, voxels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(voxels, inputs) at rows of grid indices, and which hold data.

        Reads only their traces.
        """
        values, valid = (
            np.empty((len(voxels), len(self.volumes)), np.float32),
            np.empty(len(voxels), bool),
        )
        traces, owner = np.unique(
            voxels[:, 0] * self.grid.shape[1] + voxels[:, 1], return_inverse=True
        )
        order = np.argsort(owner, kind="stable")
        ranks = owner[order]
        for part in chunks(len(traces), self.traces_at_once):
            read, has_data = self.read_traces(*np.divmod(traces[part], self.grid.shape[1]))
            rows = order[slice(*np.searchsorted(ranks, [part.start, part.stop]))]
            at = owner[rows] - part.start, voxels[rows, 2]
            values[rows], valid[rows] = read[:, at[0], at[1]].T, has_data[at]
        return values, valid

    @property
    def traces_at_once(self) -> int:
        """For reading outside a planned block: about 8 MB."""
        return max(2_000_000 // (self.grid.z.count * len(self.volumes)), 1)

    def in_window(self, rows: np.ndarray, columns: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Mask with shape (..., samples) for traces inside the window's box."""
        top, bottom = self.window.limits(rows, columns)
        return (samples >= top[..., None]) & (samples < bottom[..., None])

    def read(self, box: Box, halo: tuple[int, int] = (0, 0)) -> Block:
        region = box.grown((*halo, self.grid.z.count), self.grid.shape)
        values, valid = self.read_traces(*region.traces())
        core = box.relative_to(region)
        live = np.ascontiguousarray(valid[core])
        if self.window.top is not None:
            samples = np.arange(box.samples.start, box.samples.stop, dtype=np.int32)
            live = live & self.in_window(*box.traces(), samples)
        return Block(values, valid, core, live, region, self)

    def blank(self, box: Box) -> Block:
        """A block with no samples read, in which every voxel counts as live."""
        live = np.ones(box.shape, bool)
        return Block(
            np.empty((0, *box.shape), np.float32), live, Box.of_shape(box.shape), live, box, self
        )

    def headers(self, box: Box) -> TraceHeaders:
        """The first input's trace headers."""
        down, across, _ = self._offsets[0]
        rows, columns = (index.ravel() for index in box.traces())
        return self.volumes[0].headers(rows + down, columns + across)
