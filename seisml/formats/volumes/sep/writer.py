"""SEP3D volumes: history, samples, header keys and header values, all big-endian."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml import __version__
from seisml.formats.volumes.base_reader import TraceHeaders
from seisml.formats.volumes.base_writer import (
    VolumeWriter,
    create_file,
    put_big_endian,
    read_big_endian,
)
from seisml.formats.volumes.segy import words
from seisml.formats.volumes.segy.writer import fitting_scalar
from seisml.formats.volumes.sep.header_file import OWN_KEYS
from seisml.formats.volumes.sep.history import quoted
from seisml.formats.volumes.sep.reader import SepVolume
from seisml.survey.grid import Box, Grid
from seisml.units import is_time

# History keys that describe an input's storage or values, and so are not copied to outputs.
_NOT_INHERITED = re.compile(
    r"(n|o|d|label|unit)\d|in|out|hff|gff|par|esize|data_format|title|datapath|same_record_number"
    r"|(min|max)_amplitude|seisml_.*|coordinate_unit"
)


@dataclass(frozen=True, eq=False)
class SepWriter(VolumeWriter):
    extension = ".H"

    @classmethod
    def file_names(cls, name: str) -> list[str]:
        return [name + "@" * count for count in range(4)]

    @classmethod
    def bytes_needed(cls, grid: Grid) -> int:
        inlines, crosslines, samples = grid.shape
        return 4 * inlines * crosslines * (samples + len(OWN_KEYS))

    @property
    def _header_dtype(self) -> np.dtype:
        source = self.source.header_file if isinstance(self.source, SepVolume) else None
        others = (
            [(key, ">" + kind.kind + "4") for key, kind in source.other_keys.items()]
            if source
            else []
        )
        return np.dtype([(key, ">i4") for key in OWN_KEYS] + others)

    def create(self) -> None:
        history, samples, listing, values = self.files
        traces = self.grid.shape[0] * self.grid.shape[1]
        history.write_bytes(os.fsencode(self._history()))
        listing.write_bytes(os.fsencode(self._listing()))
        create_file(samples, b"", 4 * traces * self.grid.z.count)
        create_file(values, b"", traces * self._header_dtype.itemsize)

    def finish(self, threads: int = 1) -> None:
        if self.recipe:
            self.files[0].write_bytes(os.fsencode(self._history(self._checksum())))

    def _stored_traces(self, numbers: np.ndarray) -> np.ndarray:
        return read_big_endian(self.files[1], 4 * self.grid.z.count * numbers, self.grid.z.count)

    def _trace_axes(self) -> list[str]:
        axes = (2, self.grid.crosslines, "CDP no."), (3, self.grid.inlines, "Line no.")
        return [
            f'n{n}={axis.count} o{n}={axis.first} d{n}={axis.step} label{n}="{label}"'
            for n, axis, label in axes
        ]

    def _history(self, checksum: str = "") -> str:
        grid, z = self.grid, self.grid.z
        geometry = grid.geometry or grid.geographic
        scale, unit, label = (
            (1000, "s", "Time") if is_time(grid.z_unit) else (1, grid.z_unit, "Depth")
        )
        inherited = self.source.history.keys if isinstance(self.source, SepVolume) else {}
        lines = [
            f"seisml {__version__}",
            *(f"{k}={quoted(v)}" for k, v in inherited.items() if not _NOT_INHERITED.fullmatch(k)),
            f"title={quoted(self.description)}",
            f"n1={z.count} o1={z.first / scale:.12g} d1={z.step / scale:.12g} "
            f'label1="{label}" unit1="{unit}"',
            *self._trace_axes(),
            f'coordinate_unit="{geometry.unit if geometry else "m"}"',
            f'seisml_values="{"classes" if self.is_categorical else "continuous"}"',
            *([f"seisml_recipe={quoted(str(self.recipe))}"] if self.recipe else []),
            *([f'seisml_checksum="{checksum}"'] if checksum else []),
            'esize=4 data_format="xdr_float"',
            pointers(Path(self.path.name)),
        ]
        return "\n\t".join(lines) + "\n"

    def _listing(self) -> str:
        dtype = self._header_dtype
        lines = [f"seisml {__version__}", f"n1={dtype.itemsize // 4} esize=4", *self._trace_axes()]
        for n, key in enumerate(dtype.names or (), 1):
            kind = "float" if dtype[key].kind == "f" else "int"
            lines.append(
                f'hdrkey{n}={quoted(key)} hdrtype{n}="scalar_{kind}" hdrfmt{n}="xdr_{kind}"'
            )
        return "\n\t".join([*lines, f"in={quoted(self.files[3].name)}"]) + "\n"

    def encode_headers(self, box: Box, headers: TraceHeaders) -> np.ndarray:
        lines, xy = self._positions(box, headers)
        scalar = fitting_scalar(self.grid)
        records = np.zeros(len(lines), self._header_dtype)
        records["line_no"], records["cdp_no"] = lines.T
        stored_xy = np.clip(words.unscaled(xy, np.array(scalar)), -(2**31), 2**31 - 1)
        records["cdp_x"], records["cdp_y"] = stored_xy.T
        records["scalco"] = scalar
        records["trid"] = np.where(headers.live, words.LIVE, words.DEAD)
        for key, values in headers.keys.items():
            records[key] = values
        return records.view(np.uint8).reshape(len(lines), -1)

    def write(self, box: Box, values: np.ndarray, encoded_headers: np.ndarray) -> None:
        records = np.empty((len(encoded_headers), 4 * self.grid.z.count), np.uint8)
        put_big_endian(values.reshape(len(records), -1), records, 0)
        self._write_records(self.files[1], 0, box, records)
        self._write_records(self.files[3], 0, box, encoded_headers)


def pointers(history: Path) -> str:
    """Return the keys that name a volume's other files, by relative paths so a folder can move."""
    return f"in={quoted(f'{history}@')} hff={quoted(f'{history}@@')}"
