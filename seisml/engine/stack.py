"""Several volumes on one grid, read together through a window."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seisml.attributes.recipes import Recipe
from seisml.engine._live import find_valid
from seisml.engine.computed import ComputedVolume, Source
from seisml.engine.line_set import Line, LineSet
from seisml.engine.resampled import on_one_lattice
from seisml.formats.volumes.base_reader import TraceHeaders, Volume
from seisml.kernels.threads import chunks
from seisml.nulls import is_known
from seisml.survey.grid import Box, Grid
from seisml.survey.overlap import common_grid, offset_in
from seisml.survey.window import Window

STRIP_BYTES = 40_000_000


@dataclass(frozen=True, eq=False)
class Block:
    """The whole traces of a box and its halo.

    Data outside the window still count as neighbors, so a cropped run equals the same part of a
    full one. The halo is truncated at the survey's edge.
    """

    values: np.ndarray  # (inputs, inlines, crosslines, samples); 0 where not valid
    valid: np.ndarray  # the voxels that hold data
    core: Box  # the part of those arrays that results are wanted for
    live: np.ndarray  # mask over the core of the voxels that are valid and inside the window
    region: Box  # where ``values`` lies in the stack's grid
    stack: "Stack"

    @property
    def box(self) -> Box:
        """Where the core lies in the stack's grid."""
        return self.core.moved(self.region.start)

    def live_levels(self) -> slice:
        """Return the core's range of samples from first live to last live. Some must be live."""
        levels = np.flatnonzero(self.live.any(axis=(0, 1))) + self.core.samples.start
        return slice(int(levels[0]), int(levels[-1]) + 1)

    def extended(self, values: np.ndarray, levels: slice) -> np.ndarray:
        """Pad results computed for ``levels`` with zeros, to the full height of the core."""
        above, below = levels.start - self.core.samples.start, self.core.samples.stop - levels.stop
        return np.pad(values, [(0, 0), (0, 0), (above, below)]) if above or below else values

    def columns(self) -> np.ndarray:
        """Return the values of the live voxels, with shape (inputs, voxels)."""
        core = self.values[(slice(None), *self.core)].reshape(len(self.values), -1)
        return core if self.live.all() else core.compress(self.live.ravel(), axis=1)

    def scatter(self, results: np.ndarray) -> np.ndarray:
        """Scatter (outputs, voxels) results back to the core, with 0 where it is not live.

        This is the inverse of :meth:`columns`.
        """
        if results.shape[1] == self.live.size:
            return results.reshape(len(results), *self.live.shape)
        volumes = np.zeros((len(results), *self.live.shape), np.float32)
        for volume, result in zip(volumes, results, strict=True):
            volume[self.live] = result
        return volumes


@dataclass(frozen=True, eq=False)
class Stack:
    """Several volumes that are read together.

    Indices refer to ``grid``, which is the overlap of the volumes. Outputs cover
    ``window.box``.
    """

    volumes: tuple[Volume, ...]
    grid: Grid
    window: Window
    null: float | None = None
    mute_inputs: int | None = None  # how many leading inputs define the mute; None means all
    held: Source | None = None  # replaces the computed volumes' source within one block
    line: Line | None = None  # the line being written, when the input is a set of 2D files

    @classmethod
    def of(cls, volumes: Sequence[Volume], null: float | None = None) -> "Stack":
        volumes = on_one_lattice(volumes, null)
        grid = common_grid([v.grid for v in volumes], [str(v.path) for v in volumes])
        return cls(tuple(volumes), grid, Window(grid.box), null)

    @property
    def names(self) -> list[str]:
        return [volume.name for volume in self.volumes]

    @property
    def output_grid(self) -> Grid:
        return self.line.grid if self.line else self.grid.part(self.window.box)

    def in_output(self, box: Box) -> Box:
        """Convert a box inside the window to indices of ``output_grid``."""
        box = box.relative_to(self.window.box)
        return self.line.own(box) if self.line else box

    @property
    def line_set(self) -> LineSet | None:
        """The first input if it is a set of 2D lines in separate files, or else None."""
        first = self.volumes[0].stored
        return first if isinstance(first, LineSet) else None

    @property
    def header_source(self) -> Volume:
        """The file whose trace headers the outputs get."""
        if self.line and self.line_set:
            return self.line_set.member_on(self.line.box.start[0])[1].header_source
        return self.volumes[0].header_source

    def by_file(self) -> dict[str, "Stack"]:
        """Return a stack for each output file, keyed by the suffix of the file's name.

        2D lines that were read from separate files are written to separate files.
        """
        if self.line or not self.line_set:
            return {"": self}
        parts = filter(None, (line.within(self.window.box) for line in self.line_set.lines))
        return {f"_{p.name}": replace(self, window=self.window.part(p.box), line=p) for p in parts}

    @cached_property
    def _offsets(self) -> list[tuple[int, ...]]:
        return [offset_in(volume.grid, self.grid) for volume in self.volumes]

    def offset_of(self, volume: Volume) -> tuple[int, ...]:
        """Return the offset that converts an index of the stack's grid to one of the volume's."""
        return offset_in(volume.grid, self.grid)

    @cached_property
    def _computed(self) -> list[ComputedVolume]:
        """The computed volumes, which all share one source."""
        return [volume for volume in self.volumes if isinstance(volume, ComputedVolume)]

    @property
    def _recipes(self) -> list[Recipe]:
        return [volume.recipe for volume in self._computed if volume.recipe]

    @cached_property
    def stored(self) -> "Stack":
        """The stack of the underlying files, which alone determine where there is data."""
        if not self._computed:
            return self
        files = [self._computed[0].stored, *(volume.stored for volume in self.volumes)]
        return replace(self, volumes=tuple(dict.fromkeys(files)), mute_inputs=1, held=None)

    @cached_property
    def source_halo(self) -> tuple[int, int]:
        """The halo that the computed volumes need, in inlines and crosslines."""
        return self._computed[0].source.halo(self._recipes) if self._computed else (0, 0)

    @property
    def source_bytes(self) -> float:
        """The bytes that the computed volumes need per voxel of a block, or 0 with none."""
        return self._computed[0].source.voxel_bytes(self._recipes) if self._computed else 0

    def prepare(self) -> None:
        """Run the survey-wide passes that computed volumes need, before jobs go to workers."""
        for volume in self._computed[:1]:
            volume.source.prepare()

    def select(self, positions: Sequence[int]) -> "Stack":
        """Return a stack of the volumes at these positions, with the same grid and window."""
        return replace(self, volumes=tuple(self.volumes[n] for n in positions))

    def has_traces(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return a mask of the positions at which every input has a live trace."""
        present = np.ones(rows.shape, bool)
        for volume, (down, across, _) in zip(self.volumes, self._offsets, strict=True):
            present &= volume.is_live(rows + down, columns + across)
        return present

    def read_traces(
        self, rows: np.ndarray, columns: np.ndarray, levels: slice | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return whole traces of every input, (inputs, ..., samples), and a mask of valid voxels.

        If ``levels`` is given, a computed volume may be 0 outside those levels.
        """
        if self._computed:
            return self._compute_traces(rows, columns, levels or self.grid.box.samples)
        count = self.grid.z.count
        values = np.empty((len(self.volumes), *rows.shape, count), np.float32)
        for volume, (down, across, first), out in zip(
            self.volumes, self._offsets, values, strict=True
        ):
            volume.read_traces(rows + down, columns + across, slice(first, first + count), out)
            if volume.null is not None:
                out[out == np.float32(volume.null)] = np.nan
            if volume.gains is not None:
                is_data = is_known(out) & (out != np.float32(self.null or 0))
                np.multiply(out, volume.gains[rows + down, None], out=out, where=is_data)
        valid = np.empty(values.shape[1:], bool)
        null = np.float32(np.nan if self.null is None else np.clip(self.null, -1e30, 1e30))
        traces = values.reshape(len(values), rows.size, count)
        present = self.has_traces(rows, columns).ravel()
        find_valid(
            traces, present, null, self.mute_inputs or len(values), valid.reshape(rows.size, count)
        )
        return values, valid

    def _compute_traces(
        self, rows: np.ndarray, columns: np.ndarray, levels: slice
    ) -> tuple[np.ndarray, np.ndarray]:
        read, valid = self.stored.read_traces(rows, columns)
        values, channels = np.empty((len(self.volumes), *valid.shape), np.float32), []
        for volume, out in zip(self.volumes, values, strict=True):
            if isinstance(volume, ComputedVolume) and volume.recipe:
                channels.append((volume.recipe, out.reshape(rows.size, self.grid.z.count)))
            else:
                out[:] = read[self.stored.volumes.index(volume)]
        down, across, first = self.offset_of(self._computed[0])
        samples, levels = (
            slice(p.start + first, p.stop + first) for p in (self.grid.box.samples, levels)
        )
        source = self.held or self._computed[0].source
        source.read(channels, rows.ravel() + down, columns.ravel() + across, samples, levels)
        if not valid.all():
            np.copyto(values, 0, where=~valid)
        return values, valid

    def read_voxels(self, voxels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the (voxels, inputs) values at some voxels, and a mask of the valid ones.

        Each row of ``voxels`` holds one voxel's three grid indices. Only the traces that
        contain them are read.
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
        """The number of traces to read at a time outside a planned block.

        They take about 8 MB, or more if there is a halo whose cost has to be amortized.
        """
        return max(
            (20_000_000 if any(self.source_halo) else 2_000_000)
            // (self.grid.z.count * len(self.volumes)),
            1,
        )

    def in_window(self, rows: np.ndarray, columns: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Return a (..., samples) mask of the window, for traces inside the window's box."""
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

    def blocks(self, box: Box, halo: tuple[int, int], voxel_bytes: float) -> Iterator[Block]:
        """Yield a planned box as one block, or as cache-sized strips if volumes are computed."""
        if self.grid.has_separate_lines and any(halo):
            yield from (self.read(line, (0, halo[1])) for line in self.grid.unconnected(box))
            return
        if not self._computed:
            yield self.read(box, halo)
            return
        region = box.grown((*halo, self.grid.z.count), self.grid.shape)
        if not any(halo):  # without a halo, only the window's levels are needed
            top, bottom = self.window.limits(*box.traces())
            first = int(top[bottom > top].min(initial=box.samples.stop - 1))
            region = region._replace(samples=slice(first, max(int(bottom.max()), first + 1)))
        volume = self._computed[0]
        held = volume.source.holding(self._recipes, region.moved(self.offset_of(volume)))
        stack = replace(self, held=held)
        traces = STRIP_BYTES // (self.grid.z.count * (4 * len(self.volumes) + voxel_bytes))
        width = int(min(box.shape[1], max(traces, 4 * halo[1], 1)))
        for rows in chunks(box.shape[0], int(max(traces // width, 4 * halo[0], 1))):
            for columns in chunks(box.shape[1], width):
                yield stack.read(Box(rows, columns, slice(0, box.shape[2])).moved(box.start), halo)

    def blank(self, box: Box) -> Block:
        """Return a block with no samples read, in which every voxel counts as live."""
        live = np.ones(box.shape, bool)
        return Block(
            np.empty((0, *box.shape), np.float32), live, Box.of_shape(box.shape), live, box, self
        )

    def headers(self, box: Box) -> TraceHeaders:
        """Return the first input's trace headers for a box."""
        down, across, _ = self._offsets[0]
        rows, columns = (index.ravel() for index in box.traces())
        return self.volumes[0].headers(rows + down, columns + across)
