"""A volume as an xarray ``DataArray`` that reads only what is asked of it."""

from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray
from xarray.core import indexing

from seisml.formats.volumes.base_reader import Volume
from seisml.formats.volumes.placed_array import DIMENSIONS
from seisml.kernels.threads import chunks

_VOXELS_AT_ONCE = 8_000_000


class _Samples(BackendArray):
    def __init__(self, volume: Volume) -> None:
        self.volume, self.shape, self.dtype = volume, volume.shape, np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self._read
        )

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        chosen = [np.arange(count)[part] for count, part in zip(self.shape, key, strict=True)]
        rows, columns, levels = map(np.atleast_1d, chosen)
        shape = len(rows), len(columns), len(levels)
        values = self._at_levels(rows, columns, levels) if all(shape) else np.empty(shape, "f4")
        if self.volume.null is not None:
            values[values == np.float32(self.volume.null)] = np.nan
        return values.reshape([len(indices) for indices in chosen if indices.ndim])

    def _at_levels(self, rows: np.ndarray, columns: np.ndarray, levels: np.ndarray) -> np.ndarray:
        span = slice(int(levels.min()), int(levels.max()) + 1)
        if np.array_equal(levels, np.arange(span.start, span.stop)):
            return self.volume.read_selection(rows, columns, span)
        # The samples between the chosen ones are read too, so read a few inlines at a time to save
        # memory.
        values = np.empty((len(rows), len(columns), len(levels)), np.float32)
        at_once = _VOXELS_AT_ONCE // (len(columns) * (span.stop - span.start))
        for part in chunks(len(rows), max(at_once, 1)):
            traces = self.volume.read_selection(rows[part], columns, span)
            values[part] = traces[..., levels - span.start]
        return values


def lazy_array(volume: Volume) -> xarray.DataArray:
    coordinates: dict[str, Any] = {
        "inline": volume.inlines,
        "crossline": volume.crosslines,
        "z": ("z", volume.z, {"units": volume.z_unit}),
    }
    if (xy := _map_positions(volume)) is not None:
        units = {"units": volume.grid.geometry.unit} if volume.grid.geometry else {}
        coordinates |= {name: (DIMENSIONS[:2], xy[..., n], units) for n, name in enumerate("xy")}
    lazy: Any = indexing.LazilyIndexedArray(_Samples(volume))
    samples = xarray.Variable(DIMENSIONS, indexing.CopyOnWriteArray(lazy))
    return xarray.DataArray(samples, coordinates, name=volume.name)


def _map_positions(volume: Volume) -> np.ndarray | None:
    grid = volume.grid
    # No single map transform fits all the lines.
    if grid.has_separate_lines and not grid.geographic:
        rows, columns = (index.ravel() for index in grid.box.traces())
        xy = volume.headers(rows, columns).xy.reshape(*grid.shape[:2], 2)
        return xy if np.nan_to_num(xy).any() else None
    return grid.geometry.to_map(grid.line_numbers()) if grid.geometry else None
