"""Locate a caller's array on a volume's grid, and read it in blocks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisml.errors import InputError
from seisml.formats.volumes.base_reader import Volume
from seisml.nulls import NULL_FROM, is_known
from seisml.survey.grid import DIMENSIONS, ON_NODE, Axis, Box, Grid
from seisml.units import plain_number

_HELD_BYTES = 256_000_000


@dataclass(eq=False)
class PlacedArray:
    """A NumPy, Dask or xarray array together with the grid that it lies on."""

    array: Any
    grid: Grid
    axes: tuple[int, ...] = (0, 1, 2)  # which array axes are inline, crossline and z
    _held: tuple[Box, np.ndarray] | None = None

    def read(self, box: Box) -> np.ndarray:
        """Read a box. Dask computes whole chunks, so small ones are cached for the next box."""
        if self._held is None or not _contains(self._held[0], box):
            self._held = None
            outer = self._whole_chunks(box)
            part = self.array[tuple(outer[self.axes.index(axis)] for axis in range(3))]
            part = part.compute() if hasattr(part, "compute") else part
            values = _as_samples(np.asarray(part.filled(0) if np.ma.isMaskedArray(part) else part))
            self._held = outer, values.transpose(self.axes)
        return self._held[1][box.relative_to(self._held[0])]

    def _whole_chunks(self, box: Box) -> Box:
        sizes = getattr(self.array, "chunks", None)
        if not sizes or not isinstance(sizes[0], tuple):
            return box
        parts = []
        for part, axis in zip(box, self.axes, strict=True):
            edges = np.cumsum([0, *sizes[axis]])
            parts.append(slice(edges[edges <= part.start][-1], edges[edges >= part.stop][0]))
        outer = Box(*parts)
        return outer if outer.size * self.array.dtype.itemsize <= _HELD_BYTES else box


def _as_samples(values: np.ndarray) -> np.ndarray:
    may_be_huge = values.dtype.kind == "f" and values.dtype.itemsize > 2
    if may_be_huge and len(huge := values[np.isfinite(values) & ~is_known(values)]):
        raise InputError(
            f"The array holds {huge[0]:g}, and a volume holds values below {NULL_FROM:g}. "
            "Scale the array, or put NaN where there is no data."
        )
    return np.asarray(values, np.float32)


def _contains(outer: Box, box: Box) -> bool:
    return all(o.start <= b.start and b.stop <= o.stop for o, b in zip(outer, box, strict=True))


def place(array: Any, like: Volume) -> PlacedArray:
    """Locate an array on the grid of ``like``, by its coordinates if it has any, else by shape."""
    if hasattr(array, "data_vars"):
        raise InputError("The array is a Dataset. Give one of its variables: dataset['data'].")
    if not hasattr(array, "dtype"):
        array = np.asarray(array)
    if np.dtype(array.dtype).kind not in "biuf":
        raise InputError(f"The array holds {array.dtype}, and a volume holds real numbers.")
    if hasattr(array, "coords") and {*array.dims, *array.coords} & {*DIMENSIONS}:
        return _by_coordinates(array, like)
    if tuple(array.shape) != like.shape:
        raise InputError(
            f"The array has shape {tuple(array.shape)}, and {like.path.name} has {like.shape} "
            "(inline, crossline, sample). To write a part, give a DataArray with coordinates."
        )
    return PlacedArray(array, like.grid)


def _by_coordinates(array: Any, like: Volume) -> PlacedArray:
    for name in DIMENSIONS:
        if name in array.coords and not array.coords[name].ndim:  # one line or level was selected
            array = array.expand_dims(name)
    if set(array.dims) != set(DIMENSIONS):
        raise InputError(
            f"The array has the dimensions {array.dims}, and a volume has {DIMENSIONS}."
        )
    if (unit := array["z"].attrs.get("units", like.z_unit)) != like.z_unit:
        raise InputError(f"The array's z is in {unit}, and {like.path.name} is in {like.z_unit}.")
    axes = []
    for name, axis in zip(DIMENSIONS, like.grid.axes, strict=True):
        if name in array.coords:
            if not array.indexes[name].is_monotonic_increasing:
                array = array.isel({name: np.argsort(array[name].values)})
            axis = _part_at(array[name].values, axis, name, like)
        elif array.sizes[name] != axis.count:
            raise InputError(
                f"The array has length {array.sizes[name]} along {name}, with no coordinate, and "
                f"{like.path.name} has {axis.count}."
            )
        axes.append(axis)
    grid = replace(like.grid, inlines=axes[0], crosslines=axes[1], z=axes[2])
    return PlacedArray(array.variable, grid, array.get_axis_num(DIMENSIONS))


def _part_at(values: np.ndarray, axis: Axis, name: str, like: Volume) -> Axis:
    if not len(values) or values.dtype.kind not in "iuf":
        raise InputError(f"The array's {name} coordinate holds no numbers.")
    nodes = axis.nearest(values)
    is_off = (nodes < 0) | (np.abs(axis.position(values) - nodes) > ON_NODE)
    if is_off.any():
        raise InputError(
            f"The array has {name} {values[is_off][0]:g}, and {like.path.name} has {axis}."
        )
    steps = set(np.diff(nodes).tolist()) or {1}
    if len(steps) > 1 or 0 in steps:
        raise InputError(f"The array's {name} values are not evenly spaced, as a volume's must be.")
    first, step = axis.value(nodes[0]).item(), round(axis.step * steps.pop(), 9)
    return Axis(plain_number(first), plain_number(step), len(nodes))
