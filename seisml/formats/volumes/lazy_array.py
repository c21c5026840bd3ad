"""A volume as an xarray ``DataArray`` that reads only what is asked of it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray
from xarray.core import indexing

from seisml.kernels.threads import chunks
from seisml.survey.grid import DIMENSIONS, Grid

_VOXELS_AT_ONCE = 8_000_000

# Reads a range of samples at every combination of some rows and columns.
SelectionReader = Callable[[np.ndarray, np.ndarray, slice], np.ndarray]


class _Samples(BackendArray):
    def __init__(self, read: SelectionReader, shape: tuple[int, ...], null: float | None) -> None:
        self.read_selection, self.null = read, null
        self.shape, self.dtype = shape, np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self._read
        )

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        chosen = [np.arange(count)[part] for count, part in zip(self.shape, key, strict=True)]
        rows, columns, levels = map(np.atleast_1d, chosen)
        shape = len(rows), len(columns), len(levels)
        values = self._at_levels(rows, columns, levels) if all(shape) else np.empty(shape, "f4")
        if self.null is not None:
            values[values == np.float32(self.null)] = np.nan
        return values.reshape([len(indices) for indices in chosen if indices.ndim])

    def _at_levels(self, rows: np.ndarray, columns: np.ndarray, levels: np.ndarray) -> np.ndarray:
        span = slice(int(levels.min()), int(levels.max()) + 1)
        if np.array_equal(levels, np.arange(span.start, span.stop)):
            return self.read_selection(rows, columns, span)
        # The samples between the chosen ones are read too, so read a few inlines at a time to save
        # memory.
        values = np.empty((len(rows), len(columns), len(levels)), np.float32)
        at_once = _VOXELS_AT_ONCE // (len(columns) * (span.stop - span.start))
        for part in chunks(len(rows), max(at_once, 1)):
            traces = self.read_selection(rows[part], columns, span)
            values[part] = traces[..., levels - span.start]
        return values


def lazy_array(
    name: str, grid: Grid, read: SelectionReader, null: float | None, xy: np.ndarray | None
) -> xarray.DataArray:
    """Return an array on ``grid`` that calls ``read`` for its samples, with NaN for ``null``.

    ``xy`` holds the map position of each trace, as (inlines, crosslines, 2), if they are known.
    """
    coordinates: dict[str, Any] = {
        "inline": grid.inlines.values,
        "crossline": grid.crosslines.values,
        "z": ("z", grid.z.values, {"units": grid.z_unit}),
    }
    if xy is not None:
        units = {"units": grid.geometry.unit} if grid.geometry else {}
        coordinates |= {axis: (DIMENSIONS[:2], xy[..., n], units) for n, axis in enumerate("xy")}
    lazy: Any = indexing.LazilyIndexedArray(_Samples(read, grid.shape, null))
    samples = xarray.Variable(DIMENSIONS, indexing.CopyOnWriteArray(lazy))
    return xarray.DataArray(samples, coordinates, name=name)
