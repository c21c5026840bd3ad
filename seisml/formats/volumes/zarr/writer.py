"""Write Zarr version 3 in xarray's layout, with uncompressed chunks that workers write directly."""

import json
import math
import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from seisml import __version__
from seisml.formats.files import sync_all, write_from
from seisml.formats.volumes.base_reader import TraceHeaders
from seisml.formats.volumes.base_writer import VolumeWriter
from seisml.formats.volumes.zarr.chunks import PlainChunks
from seisml.formats.volumes.zarr.store import UNFINISHED, quiet_zarr
from seisml.kernels.threads import chunks
from seisml.portable import open_descriptor, sync_data
from seisml.survey.grid import Box, Grid
from seisml.units import is_time

_AXES = "inline", "crossline", "z"
_CHUNK_TRACES, _CHUNK_SAMPLES = 4096, 512
_MAP_SIDE = 512  # the side of a chunk of the x, y and live arrays


def _chunk_size(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return a chunk shape of about 64 by 64 traces, evened out to leave little padding."""
    rows = max(math.isqrt(_CHUNK_TRACES), _CHUNK_TRACES // shape[1])
    most = rows, _CHUNK_TRACES // min(rows, shape[0]), _CHUNK_SAMPLES
    return tuple(math.ceil(n / math.ceil(n / side)) for n, side in zip(shape, most, strict=True))


@dataclass(frozen=True, eq=False)
class ZarrWriter(VolumeWriter):
    extension = ".zarr"

    @classmethod
    def file_names(cls, name: str) -> list[str]:
        return [name]

    @classmethod
    def bytes_needed(cls, grid: Grid) -> int:
        sides = zip(grid.shape, _chunk_size(grid.shape), strict=True)
        rows, columns, samples = (math.ceil(n / side) * side for n, side in sides)
        return rows * columns * (4 * samples + 41)

    @cached_property
    def _samples(self) -> PlainChunks:
        shape = self.grid.shape
        return PlainChunks(self.path / "data", shape, _chunk_size(shape), np.dtype("<f4"))

    @cached_property
    def _traces(self) -> PlainChunks:
        """Return temporary chunks for each trace's x, y and live flag, which ``finish`` merges."""
        shape, size = (*self.grid.shape[:2], 3), (*self.tile, 3)
        return PlainChunks(self.path / UNFINISHED, shape, size, np.dtype("<f8"))

    @property
    def tile(self) -> tuple[int, int]:
        return self._samples.size[0], self._samples.size[1]

    def files_under(self, box: Box) -> list[Path]:
        parts = self._samples, self._traces
        return [part.place(at)[0] for part in parts for at in part.under(box.start, box.shape)]

    def create(self) -> None:
        # Remove only what an interrupted run left. Any other folder here makes mkdir fail.
        if (self.path / UNFINISHED).exists() or self._is_finished():
            shutil.rmtree(self.path)
        self.path.mkdir()
        self._traces.path.mkdir()
        self._samples.path.mkdir()

    def encode_headers(self, box: Box, headers: TraceHeaders) -> np.ndarray:
        return np.c_[self._positions(box, headers)[1], headers.live]

    def write(self, box: Box, values: np.ndarray, encoded_headers: np.ndarray) -> None:
        self._write_chunks(self._samples, box, values)
        self._write_chunks(self._traces, box, encoded_headers.reshape(*box.shape[:2], 3))

    def _write_chunks(self, part: PlainChunks, box: Box, values: np.ndarray) -> None:
        for position, runs in part.pieces(box.start, values):
            descriptor = open_descriptor(part.place(position)[0], os.O_WRONLY | os.O_CREAT)
            try:
                os.ftruncate(descriptor, part.brick_bytes)
                for offset, run in runs:
                    write_from(descriptor, run, offset)
                if self.shared:
                    sync_data(descriptor)
            finally:
                os.close(descriptor)

    def _stored_traces(self, numbers: np.ndarray) -> np.ndarray:
        return self._samples.whole_traces(numbers)

    def _is_finished(self) -> bool:
        with suppress(OSError, ValueError, KeyError):
            root = json.loads((self.path / "zarr.json").read_bytes())
            return "seisml" in root["attributes"] and bool(root["consolidated_metadata"])
        return False

    def finish(self, threads: int = 1) -> None:
        if not self._is_finished():
            with quiet_zarr() as zarr:
                self._describe(zarr)
        if self._traces.path.exists():
            for entry in self.path.iterdir():  # flush these to disk before removing their source
                if entry not in (self._traces.path, self._samples.path):
                    sync_all(entry)
            shutil.rmtree(self._traces.path)

    def _describe(self, zarr: Any) -> None:
        grid, folder = self.grid, self.path.absolute()
        attributes = {"seisml": __version__}
        attributes |= {"seisml_layout": "separate lines"} if grid.has_separate_lines else {}
        domain = "Time" if is_time(grid.z_unit) else "Depth"
        z = {"units": grid.z_unit, "long_name": domain, "positive": "down", "step": grid.z.step}
        for name, axis in zip(_AXES, grid.axes, strict=True):
            values = axis.values.astype(np.float64 if name == "z" else np.int32)
            stated = z if name == "z" else {}
            self._array(zarr, name, values.shape, values.dtype, (name,), stated)[:] = values
        coordinates = self._write_maps(zarr)
        described = {
            "long_name": self.description,
            "coordinates": " ".join(coordinates),
            "seisml_values": "classes" if self.is_categorical else "continuous",
        }
        if self.recipe:
            described |= {"seisml_recipe": str(self.recipe), "seisml_checksum": self._checksum()}
        for node in (folder, self._samples.path):
            (node / "zarr.json").unlink(missing_ok=True)  # left by an interrupted attempt
        zarr.create_array(
            self._samples.path,
            shape=grid.shape,
            dtype="<f4",
            chunks=self._samples.size,
            compressors=None,
            fill_value=np.nan,
            chunk_key_encoding={"name": "default", "separator": self._samples.separator},
            dimension_names=_AXES,
            attributes=described,
        )
        zarr.create_group(folder, attributes=attributes)
        zarr.consolidate_metadata(folder)

    def _array(
        self,
        zarr: Any,
        name: str,
        shape: tuple[int, ...],
        dtype: np.dtype,
        dimensions: tuple[str, ...],
        attributes: dict[str, Any],
    ) -> Any:
        return zarr.create_array(
            self.path.absolute() / name,
            shape=shape,
            dtype=dtype,
            chunks=tuple(min(n, _MAP_SIDE) for n in shape) if len(shape) > 1 else shape,
            dimension_names=dimensions,
            attributes=attributes,
            compressors=None,
            overwrite=True,
            config={"write_empty_chunks": True},
        )

    def _write_maps(self, zarr: Any) -> list[str]:
        """Write the x, y and live arrays, and return their names. Omit x and y if all are zero."""
        shape, geometry = self.grid.shape[:2], self.grid.geometry or self.grid.geographic
        unit = {"units": geometry.unit if geometry else "m"}
        x, y = (self._array(zarr, name, shape, np.dtype(float), _AXES[:2], unit) for name in "xy")
        live, is_placed = self._array(zarr, "live", shape, np.dtype(bool), _AXES[:2], {}), False
        for rows in chunks(shape[0], _MAP_SIDE):
            numbers = np.arange(rows.start * shape[1], rows.stop * shape[1])
            band = np.empty((len(numbers), 3))
            self._traces.read(numbers, slice(0, 3), band)
            has_place = band[:, :2].any(axis=1)
            is_placed |= bool(has_place.any())
            band[~has_place, :2] = np.nan
            for array, values in zip((x, y, live), band.T, strict=True):
                array[rows] = values.reshape(-1, shape[1]).astype(array.dtype)
        if is_placed:
            return ["x", "y", "live"]
        for name in "xy":
            shutil.rmtree(self.path / name)
        return ["live"]
