"""The arrays of a Zarr store as bricks."""

import base64
import math
import struct
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from seisml.formats.volumes.bricks.layout import Bricks, PlainBricks, Position
from seisml.formats.volumes.bricks.packed import CompressedBricks
from seisml.formats.volumes.zarr.store import Store, dimensions, quiet_zarr

_LEAST_VALUES = 1 << 17  # smaller chunks are decoded several at a time


@dataclass(frozen=True, eq=False)
class PlainChunks(PlainBricks):
    """Uncompressed chunks, one per file, read directly since Zarr reads only whole chunks."""

    separator: str = "."

    def place(self, position: Position) -> tuple[Path, int]:
        return self.path / self.separator.join(["c", *map(str, position)]), 0


@dataclass(frozen=True, eq=False)
class PackedChunks(CompressedBricks):
    """Chunks read through the Zarr library, with scaling and nulls applied as xarray does."""

    order: tuple[int | None, ...]  # the array's axis for inline, crossline and z, or None
    nulls: tuple[float, ...]
    scaling: tuple[float, float]
    is_upside_down: bool = False

    def decode(self, box: tuple[slice, ...]) -> np.ndarray:
        if self.is_upside_down:
            levels = slice(self.shape[2] - box[2].stop, self.shape[2] - box[2].start)
            return replace(self, is_upside_down=False).decode((*box[:2], levels))[..., ::-1]
        parts = zip(self.order, box, strict=True)
        key = {axis: part for axis, part in parts if axis is not None}
        stored = _array(self.path, self.token)[tuple(key[axis] for axis in sorted(key))]
        absent = tuple(n for n, axis in enumerate(self.order) if axis is None)
        stored = np.expand_dims(stored.transpose(list(key)), absent)
        values = stored if self.scaling == (1, 0) else stored * self.scaling[0] + self.scaling[1]
        for null in self.nulls:
            values = np.where(stored == null, np.nan, values)
        return values


@lru_cache(maxsize=64)
def _array(path: Path, token: str) -> Any:
    import zarr

    return zarr.open_array(path, mode="r")


def _nulls(array: Any) -> tuple[float, ...]:
    stated = [array.attrs.get("_FillValue"), array.attrs.get("missing_value")]
    if array.metadata.zarr_format == 2 and array.fill_value:
        stated.append(array.fill_value)
    numbers = (
        struct.unpack("<d", base64.b64decode(value))[0] if isinstance(value, str) else float(value)
        for value in stated
        if value is not None and value != "NaN"
    )
    return tuple(number for number in numbers if not math.isnan(number))


def packed(store: Store, name: str) -> PackedChunks:
    """Return bricks that read the named array through the Zarr library."""
    array = store.arrays[name]
    names = dimensions(array)
    order = tuple(names.index(axis) if axis in names else None for axis in store.axes)
    shape = tuple(1 if axis is None else array.shape[axis] for axis in order)
    size = [1 if axis is None else min(array.chunks[axis], array.shape[axis]) for axis in order]
    while math.prod(size) < min(_LEAST_VALUES, math.prod(shape)):
        shortest = min((n for n in range(3) if size[n] < shape[n]), key=size.__getitem__)
        size[shortest] = min(2 * size[shortest], shape[shortest])
    scaling = float(array.attrs.get("scale_factor", 1)), float(array.attrs.get("add_offset", 0))
    return PackedChunks(store.path / name, shape, tuple(size), order, _nulls(array), scaling)


def sample_bricks(store: Store, is_complete: bool) -> Bricks:
    """Return the bricks of the sample array, reading its files directly where that is possible.

    ``is_complete`` says that every chunk has a file.
    """
    array, general = store.samples, packed(store, store.name)
    with quiet_zarr():
        codecs = array.metadata.to_dict().get("codecs", ())
    is_plain = [codec["name"] for codec in codecs] == ["bytes"] and general.order == (0, 1, 2)
    key = array.metadata.encode_chunk_key((0, 0, 0))
    if (
        not (is_plain and is_complete and key[0] == "c")
        or general.nulls
        or general.scaling != (1, 0)
    ):
        return general
    is_big = codecs[0].get("configuration", {}).get("endian") == "big"
    dtype = array.dtype.newbyteorder(">" if is_big else "<")
    return PlainChunks(general.path, general.shape, array.chunks, dtype, key[1])


def absent_chunks(store: Store, name: str) -> list[Position]:
    """Return the positions of chunks with no file, which Zarr silently reads as the fill value."""
    array, folder = store.arrays[name], store.path / name
    counts = [-(-n // side) for n, side in zip(array.shape, file_shape(array), strict=True)]
    present = {file.relative_to(folder).as_posix() for file in folder.rglob("*")}
    return [at for at in np.ndindex(*counts) if array.metadata.encode_chunk_key(at) not in present]


def file_shape(array: Any) -> tuple[int, ...]:
    return tuple(array.shards or array.chunks)
