"""Write float ZGY. Brick offsets are fixed in advance, so any process can write any block.

OpenZGY's own writer appends bricks and cannot reopen a file, so it supports neither shared writing
nor resuming. Here OpenZGY only encodes the headers, which are written last.
"""

import hashlib
import json
import math
import os
import uuid
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from seisml import __version__
from seisml.errors import InputError
from seisml.formats.files import write_from
from seisml.formats.volumes.base_reader import TraceHeaders
from seisml.formats.volumes.base_writer import VolumeWriter, create_file
from seisml.formats.volumes.checksum import UNKNOWN
from seisml.formats.volumes.zgy.bricks import ZgyBricks
from seisml.formats.volumes.zgy.library import openzgy
from seisml.messages import warn
from seisml.portable import open_descriptor, sync_data
from seisml.survey.geometry import ARC_SECONDS
from seisml.survey.grid import Box, Grid
from seisml.units import LENGTH_UNITS, is_time

_SIDE = 64
_BRICK_BYTES = 4 * _SIDE**3
_MOST_THREADS = 16  # each holds a few bricks


def _level_shapes(shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    shapes = [shape]
    while max(shapes[-1]) > _SIDE:
        shapes.append(tuple((length + 1) // 2 for length in shapes[-1]))
    return shapes


def _brick_counts(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(-(-length // _SIDE) for length in shape)


@dataclass(frozen=True, eq=False)
class ZgyWriter(VolumeWriter):
    extension = ".zgy"

    @classmethod
    def file_names(cls, name: str) -> list[str]:
        return [name]

    @classmethod
    def bytes_needed(cls, grid: Grid) -> int:
        bricks = sum(math.prod(_brick_counts(shape)) for shape in _level_shapes(grid.shape))
        return (bricks + 1) * _BRICK_BYTES

    @cached_property
    def _levels(self) -> list[ZgyBricks]:
        offsets = self._headers()._oh
        levels, used = [], -(-(offsets._bricklupoff + offsets._bricklupsize) // _BRICK_BYTES)
        for shape in _level_shapes(self.grid.shape):
            counts = _brick_counts(shape)
            slots = np.arange(used, used + math.prod(counts), dtype=np.uint64).reshape(counts)
            levels.append(
                ZgyBricks(self.path, shape, (_SIDE,) * 3, np.dtype("<f4"), slots * _BRICK_BYTES)
            )
            used += slots.size
        return levels

    def create(self) -> None:
        grid = self.grid
        if grid.has_separate_lines or np.abs(grid.corners()).max() > 2**24:
            what = (
                "separate 2D lines" if grid.has_separate_lines else "line numbers over 16 million"
            )
            raise InputError(f"ZGY cannot hold {what}. Write SEG-Y or Zarr.")
        self._warn_if_moved()
        create_file(self.path, b"", int(self._levels[-1].entries.max()) + _BRICK_BYTES)

    def _warn_if_moved(self) -> None:
        grid, source = self.grid, self.source
        if (geometry := grid.geometry) is None:
            if grid.geographic is None:
                warn(
                    "The volume has no coordinates, so every x and y in its ZGY files is 0. A "
                    "workstation can place them only by line numbers."
                )
            return
        if geometry.path is not None:
            kept, xy = "a line's two ends", geometry.to_map(grid.line_numbers().reshape(-1, 2))
            regular = np.linspace(xy[0], xy[-1], len(xy))
        elif source and source.grid.geometry:
            rows, columns = source.index.spread(1000)
            lines = np.c_[source.inlines[rows], source.crosslines[columns]]
            kept, xy = "a survey's corners", source.headers(rows, columns).xy
            regular = source.grid.geometry.to_map(lines)
        else:
            return
        stray = np.nan_to_num(np.linalg.norm(xy - regular, axis=1)).max(initial=0)
        # Rounding to whole units moves a point by up to 0.7, so a shift below 1 loses nothing.
        if stray > max(0.1 * np.linalg.norm(geometry.steps, axis=1).min(), 1):
            warn(
                f"ZGY keeps only {kept}, which moves traces of {self.path.name} by up to "
                f"{stray:.0f} {geometry.unit}. SEG-Y and Zarr keep every trace's position."
            )

    def encode_headers(self, box: Box, headers: TraceHeaders) -> np.ndarray:
        return np.empty((len(headers.live), 0), np.uint8)

    def write(self, box: Box, values: np.ndarray, encoded_headers: np.ndarray) -> None:
        bricks = self._levels[0]
        descriptor = open_descriptor(self.path, os.O_WRONLY)
        try:
            for position, runs in bricks.pieces(box.start, values):
                start = bricks.place(position)[1]
                for offset, run in runs:
                    write_from(descriptor, run, start + offset, is_shared=self.shared)
            if self.shared:
                sync_data(descriptor)
        finally:
            os.close(descriptor)

    def _stored_traces(self, numbers: np.ndarray) -> np.ndarray:
        return self._levels[0].whole_traces(numbers)

    def finish(self, threads: int = 1) -> None:
        from seisml.formats.volumes.zgy.levels import histogram, write_levels

        threads, meta = (
            min(threads, _MOST_THREADS),
            self._headers(self._checksum() if self.recipe else UNKNOWN),
        )
        found = write_levels(self._levels, threads)
        info, bins = meta._ih, meta._hh
        info._scnt = bins._cnt = self.grid.box.size
        info._ssum, info._sssq = found.total, found.squares
        info._smin, info._smax = bins._min, bins._max = found.low, found.high
        if found.low == found.high:
            bins._min, bins._max = min(found.low, 0), max(found.high, 0) or float(found.low == 0)
        bins._bin = histogram(self._levels[0], bins._min, bins._max, threads).tolist()
        table = np.concatenate([level.entries.T.ravel() for level in reversed(self._levels)])
        meta._blup._lookup = table.tolist()
        # Derive the IDs from the content, not at random, so that a rerun gives the same bytes.
        content = repr((info._srcdesc, str(self.grid), found, bins._bin)).encode()
        digest = hashlib.sha256(content).digest()
        info._dataid, info._verid = (
            uuid.UUID(bytes=part, version=4).bytes_le for part in (digest[:16], digest[16:])
        )
        with openzgy().impl.file.FileFactory(str(self.path.absolute()), "r+b", None) as file:
            meta._flush_meta(file)

    def _headers(self, checksum: str = UNKNOWN) -> Any:
        grid, library = self.grid, openzgy().impl
        vertical, in_time = library.enum.RawVerticalDimension, is_time(grid.z_unit)
        meta = library.meta.ZgyInternalMeta(None)
        meta._init_from_scratch(
            str(self.path),
            size=grid.shape,
            zunitdim=vertical.SeismicTWT if in_time else vertical.Depth,
            zunitname=grid.z_unit,
            zunitfactor=0.001 if in_time else LENGTH_UNITS[grid.z_unit],
            zstart=grid.z.first,
            zinc=grid.z.step,
            annotstart=(grid.inlines.first, grid.crosslines.first),
            annotinc=(grid.inlines.step, grid.crosslines.step),
            **self._place(library.enum.RawHorizontalDimension),
        )
        meta._ih._srcname = self.path.stem
        meta._ih._srcdesc = json.dumps(
            {
                "seisml": __version__,
                "content": self.description,
                "values": "classes" if self.is_categorical else "continuous",
                "recipe": str(self.recipe or ""),
            }
            | ({"checksum": checksum} if self.recipe else {})
        )
        meta._ih.calculate_write()
        meta._oh.calculate(meta._ih)
        return meta

    def _place(self, dimensions: Any) -> dict[str, Any]:
        geometry = self.grid.geometry or self.grid.geographic
        if geometry is None:
            return {}
        radians = math.radians(1 / 3600 if geometry.unit == ARC_SECONDS else 1)
        return {
            "hunitdim": dimensions.Length if self.grid.geometry else dimensions.ArcAngle,
            "hunitname": geometry.unit,
            "hunitfactor": LENGTH_UNITS.get(geometry.unit, radians),
            "corners": geometry.to_map(self.grid.corners()[[0, 2, 1, 3]]).tolist(),
        }
