"""Read volumes on sections and maps. Everything is placed on the window of the first volume."""

import math
import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seisml.engine.slices import is_between, path_traces, values_at
from seisml.engine.stack import Stack
from seisml.kernels.threads import chunks
from seisml.learning.facies.context import SharedCache
from seisml.learning.facies.sections import oriented
from seisml.survey.grid import Axis
from seisml.survey.overlap import common_grid, offset_in
from seisml.survey.window import Window
from seisml.viewer.surfaces import Levels, Surfaces

_MOST_ACROSS = 2500  # a longer axis is shown with every second node, or third
_SLAB_FRACTION = 0.2  # of the memory, for maps that are read ahead
_SLABS = 8  # the number of volumes that this memory is divided among
_SLAB_LEVELS, _SLAB_SURFACES = 64, 12  # interpolation makes a map along a surface cost more
_LARGE_LINE = 1_000_000  # samples
_OVERVIEW_NODES = 120  # on each axis


@dataclass(frozen=True)
class VerticalSlice:
    """A section through some traces, which are given by their rows and columns in the window."""

    line: tuple[int, int] | None  # its axis and index, unless it is an arbitrary line
    rows: np.ndarray = field(compare=False)
    columns: np.ndarray = field(compare=False)


@dataclass(frozen=True)
class MapSlice:
    surfaces: Surfaces
    value: float


Slice = VerticalSlice | MapSlice


class Scene:
    """A slice is float32, and NaN where it has no data.

    A section has the shape (traces, samples), and a map (inlines, crosslines). Both hold only the
    ``shown`` nodes of each axis.
    """

    def __init__(self, first: Stack, memory: int) -> None:
        self.first, self.grid = first, first.output_grid
        self.origin = np.array(first.window.box.start)  # of the window, in the first volume
        self.strides = [math.ceil(count / _MOST_ACROSS) for count in self.grid.shape]
        self.shown = [
            np.arange(0, n, s) for n, s in zip(self.grid.shape, self.strides, strict=True)
        ]
        self.levels = Levels(self.grid.z_label, self.grid.z_unit, self.grid.z)
        self._slabs = SharedCache(int(_SLAB_FRACTION * memory))
        map_bytes = 4 * len(self.shown[0]) * len(self.shown[1])
        self._slab_room = max(int(_SLAB_FRACTION * memory / _SLABS / map_bytes), 1)
        self._slab_locks: dict[int, threading.Lock] = defaultdict(threading.Lock)
        # Background jobs on large lines take turns, since each needs hundreds of megabytes.
        is_large = max(first.grid.shape[:2]) * first.grid.z.count > _LARGE_LINE
        self.turn = threading.Lock() if is_large else None

    def describe(self) -> dict[str, Any]:
        grid, labels = self.grid, ("Inline", "Crossline", self.grid.z_label)
        axes = [
            {"label": label, "first": float(axis.first), "step": float(axis.step),
             "count": axis.count, "stride": stride, "unit": grid.z_unit * (axis is grid.z)}
            for label, axis, stride in zip(labels, grid.axes, self.strides, strict=True)
        ]  # fmt: skip
        ground = None
        if geometry := grid.geometry:  # the map's x and y for a unit of inline and of crossline
            ground = {"steps": geometry.steps.tolist(), "unit": geometry.unit}
        return {
            "axes": axes,
            "unit": grid.z_unit,
            "bin": grid.bin_size(),
            "ground": ground,
            "hasLargeLines": bool(self.turn),
        }

    def aligned(self, *stacks: Stack) -> Stack:
        """Return some volumes where they overlap the first one."""
        grids = [self.first.grid, *(stack.grid for stack in stacks)]
        names = [str(stack.volumes[0].path) for stack in (self.first, *stacks)]
        grid, volumes = common_grid(grids, names, quiet=True), tuple(s.volumes[0] for s in stacks)
        return replace(self.first, volumes=volumes, grid=grid, window=Window(grid.box))

    def thinned(self, values: np.ndarray) -> np.ndarray:
        """Return the shown nodes of a map of the whole window."""
        return values[:: self.strides[0], :: self.strides[1]]

    def line(self, axis: int, index: int) -> VerticalSlice:
        traces = self.shown[1 - axis]
        return VerticalSlice((axis, index), *oriented(axis, np.full(len(traces), index), traces))

    def path(self, corners: np.ndarray) -> tuple[VerticalSlice, Axis]:
        """Return an arbitrary line through rows of (inline, crossline), and its distances."""
        rows, columns, distances = path_traces(self.first, corners)
        return VerticalSlice(None, rows - self.origin[0], columns - self.origin[1]), distances

    def overview(self) -> tuple[VerticalSlice, tuple[int, int]]:
        """Return the traces of a coarse lattice that covers the window evenly, and its shape."""
        nodes = [
            ((np.arange(kept := min(count, _OVERVIEW_NODES)) + 0.5) * count / kept).astype(int)
            for count in self.grid.shape[:2]
        ]
        rows, columns = np.meshgrid(*nodes, indexing="ij")
        return VerticalSlice(None, rows.ravel(), columns.ravel()), (len(nodes[0]), len(nodes[1]))

    def samples_on(self, place: MapSlice) -> np.ndarray:
        """Return the fractional sample of each node of a map."""
        samples = place.surfaces.samples(np.array([place.value]))[..., 0]
        return np.broadcast_to(samples, (len(self.shown[0]), len(self.shown[1])))

    def read(self, stack: Stack, place: Slice) -> np.ndarray:
        """Read an ``aligned`` volume. A map costs a pass over the file, so nearby maps are kept."""
        if isinstance(place, VerticalSlice):
            return self.read_at(stack, place.rows, place.columns, self.shown[2])
        surfaces = place.surfaces
        depth = min(self._slab_room, _SLAB_LEVELS if surfaces is self.levels else _SLAB_SURFACES)
        position = round(float(surfaces.axis.position(place.value)), 5)
        within = math.floor(position) % depth
        first = round(position - within, 5)

        def read_slab() -> np.ndarray:
            samples = surfaces.samples(
                surfaces.axis.first + surfaces.axis.step * (first + np.arange(depth))
            )
            rows, columns = np.meshgrid(*self.shown[:2], indexing="ij")
            samples = samples.reshape(rows.size, depth) if samples.ndim > 1 else samples
            values = self.read_at(stack, rows.ravel(), columns.ravel(), samples)
            return np.ascontiguousarray(values.T).reshape(depth, *rows.shape)

        with self._slab_locks[id(stack)]:
            return np.asarray(self._slabs.array((stack, surfaces, first), read_slab)[within])

    def read_at(
        self, stack: Stack, rows: np.ndarray, columns: np.ndarray, samples: np.ndarray
    ) -> np.ndarray:
        """Return (traces, picks) at fractional samples: the same for all traces, or a row each."""
        offset, out = (
            offset_in(self.grid, stack.grid),
            np.empty((len(rows), samples.shape[-1]), "f4"),
        )
        out[:] = np.nan
        has_trace = stack.grid.box.holds_traces(rows - offset[0], columns - offset[1])
        traces = np.flatnonzero(has_trace)
        for part in (traces[part] for part in chunks(len(traces), stack.traces_at_once)):
            wanted = samples if samples.ndim == 1 else samples[part]
            values, has_data = _values_at(
                stack, rows[part] - offset[0], columns[part] - offset[1], wanted - offset[2]
            )
            limits = self.first.window.limits(
                rows[part] + self.origin[0], columns[part] + self.origin[1]
            )
            has_data &= is_between(wanted + self.origin[2], *(own[:, None] for own in limits))
            out[part] = np.where(has_data, values, np.nan)
        return out

    def values_at(
        self, stacks: Sequence[Stack], row: int, column: int, sample: float
    ) -> list[float | None]:
        place = np.array([row]), np.array([column]), np.array([sample])
        found = (self.read_at(stack, *place).item() for stack in stacks)
        return [None if math.isnan(value) else value for value in found]


def _values_at(
    stack: Stack, rows: np.ndarray, columns: np.ndarray, samples: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    count, shape = stack.grid.z.count, (len(rows), samples.shape[-1])
    inside = (samples > -1) & (samples < count)
    if not inside.any():
        return np.zeros(shape, np.float32), np.zeros(shape, bool)
    levels = slice(
        max(int(samples[inside].min()) - 2, 0), min(int(samples[inside].max()) + 3, count)
    )
    traces, valid = stack.read_traces(rows, columns, levels)
    if samples.ndim == 1 and not (samples[inside] % 1).any():
        whole = np.where(inside, samples, 0).astype(int)
        return traces[0][:, whole], valid[:, whole] & inside
    nearest, samples = stack.volumes[0].is_categorical, np.broadcast_to(samples, shape)
    return values_at(traces[0], valid, samples, nearest=nearest, fills_edges=True)
