"""SEG-Y as workstations expect it: revision 1, big-endian IEEE floats, inline-sorted."""

import struct
from dataclasses import dataclass

import numpy as np

from seisml import __version__
from seisml.errors import InputError
from seisml.formats.volumes.base_reader import TraceHeaders
from seisml.formats.volumes.base_writer import (
    VolumeWriter,
    create_file,
    put_big_endian,
    read_big_endian,
)
from seisml.formats.volumes.segy import words
from seisml.formats.volumes.segy.reader import CATEGORICAL_CARD, SegyVolume
from seisml.formats.volumes.segy.recipe_cards import checksum_text, recipe_cards
from seisml.formats.volumes.segy.structure import FILE_HEADER_BYTES, TEXT_BYTES
from seisml.formats.volumes.segy.vertical import axis_card, stored_interval
from seisml.formats.volumes.segy.words import HEADER_BYTES, Word
from seisml.messages import warn
from seisml.survey.geometry import ANGLES
from seisml.survey.grid import Box, Grid
from seisml.units import is_time


@dataclass(frozen=True, eq=False)
class SegyWriter(VolumeWriter):
    extension = ".sgy"

    @classmethod
    def file_names(cls, name: str) -> list[str]:
        return [name]

    @classmethod
    def bytes_needed(cls, grid: Grid) -> int:
        inlines, crosslines, samples = grid.shape
        return FILE_HEADER_BYTES + inlines * crosslines * (HEADER_BYTES + 4 * samples)

    def create(self) -> None:
        if self.grid.z.count > 65535:
            raise InputError(
                f"SEG-Y revision 1 holds at most 65,535 samples a trace, not {self.grid.z.count:,}."
                " Crop with --start and --end, or write the .H format."
            )
        _warn_of_rounding(self.grid)
        create_file(self.path, self._text() + self._binary(), self.bytes_needed(self.grid))

    def finish(self, threads: int = 1) -> None:
        if self.recipe:
            with self.path.open("r+b") as file:
                file.write(self._text(checksum_text(self._checksum())))

    def _stored_traces(self, numbers: np.ndarray) -> np.ndarray:
        count = self.grid.z.count
        starts = FILE_HEADER_BYTES + numbers * (HEADER_BYTES + 4 * count) + HEADER_BYTES
        return read_big_endian(self.path, starts, count)

    def _text(self, checksum: str = "") -> bytes:
        grid = self.grid
        cards = [
            f"WRITTEN BY SEISML {__version__}{checksum}",
            # Without colons, a name cannot be mistaken for a header statement.
            f"CONTENT {self.description}".replace(":", " "),
            f"INLINES {grid.inlines}, CROSSLINES {grid.crosslines}".upper(),
            f"{grid.z_label}: {grid.z}, {grid.z.count} SAMPLES, IEEE FLOATS".upper(),
            "INLINE BYTES 189-192, CROSSLINE BYTES 193-196",
            "X BYTES 181-184, Y BYTES 185-188, SCALAR BYTES 71-72",
            f"FIRST SAMPLE BYTES 109-110, DOMAIN: {'TIME' if is_time(grid.z_unit) else 'DEPTH'}",
            axis_card(grid.z, grid.z_unit),
            CATEGORICAL_CARD if self.is_categorical else "",
        ]
        recipe = recipe_cards(str(self.recipe or ""))
        if len(cards) + len(recipe) > 38:
            warn(f"The recipe of {self.path.name} is too long for a SEG-Y header, and is left out.")
            recipe = []
        cards += recipe
        cards += [""] * (38 - len(cards)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
        text = "".join(f"C{number:2} {card}"[:80].ljust(80) for number, card in enumerate(cards, 1))
        return "".join(c if " " <= c <= "~" else "?" for c in text).encode("cp037")

    def _binary(self) -> bytes:
        geometry, z = self.grid.geometry, self.grid.z
        in_feet = (geometry.unit if geometry else self.grid.z_unit) == "ft"
        fields = {
            3213: 1,  # traces per ensemble
            3217: stored_interval(z.step),
            3221: z.count,
            3225: 5,  # IEEE floats
            3227: 1,  # fold
            3229: 4,  # stacked
            3255: 2 if in_feet else 1,
            3501: 0x0100,  # revision
            3503: 1,  # fixed trace length
        }
        header = bytearray(FILE_HEADER_BYTES - TEXT_BYTES)
        for byte, value in fields.items():
            struct.pack_into(">H", header, byte - 1 - TEXT_BYTES, value)
        return bytes(header)

    def encode_headers(self, box: Box, headers: TraceHeaders) -> np.ndarray:
        lines, xy = self._positions(box, headers)
        encoded = np.zeros((len(lines), HEADER_BYTES), np.uint8)
        if headers.segy is not None:
            encoded[:] = headers.segy
        source = self.source if isinstance(self.source, SegyVolume) else None
        is_padding = ~encoded.any(axis=1)
        # Keep the input's scalar where possible, since its other coordinate words depend on it.
        scalar = words.COORDINATE_SCALAR.read(encoded)
        stored_as = source and source.layout.coordinates
        keeps_scalar = source is not None and (
            not stored_as or (stored_as.x.kind == "i4" and stored_as.scalar is None)
        )
        geographic, kinds = self.grid.geographic, words.TRACE_KIND.read(encoded)
        units = np.maximum(words.COORDINATE_UNITS.read(encoded), 1) if not self.grid.geometry else 1
        says_depth = (kinds == words.IN_DEPTH) & (not is_time(self.grid.z_unit))
        scalar[is_padding | (not keeps_scalar)] = fitting_scalar(self.grid)
        stored_xy = np.clip(words.unscaled(xy, scalar[:, None]), -(2**31), 2**31 - 1)
        rows, columns = (index.ravel() for index in box.traces())
        always: dict[Word, np.ndarray | int] = {
            words.TRACE_KIND: np.where(
                headers.live, np.where(says_depth, kinds, words.LIVE), words.DEAD
            ),
            words.COORDINATE_SCALAR: np.where(scalar == 0, 1, scalar),
            words.COORDINATE_UNITS: 2 + ANGLES.index(geographic.unit) if geographic else units,
            words.SAMPLE_COUNT: self.grid.z.count,
            words.INTERVAL: stored_interval(self.grid.z.step),
            words.X: stored_xy[:, 0],
            words.Y: stored_xy[:, 1],
            words.INLINE: lines[:, 0],
            words.CROSSLINE: lines[:, 1],
        }
        # Copy the line numbers and coordinates to where Petrel, OpendTect and Kingdom look by
        # default, unless the input uses those words.
        copies = {
            1: rows * self.grid.crosslines.count + columns + 1,
            **dict.fromkeys((5, 9, 17), lines[:, 0]),
            **dict.fromkeys((21, 25), lines[:, 1]),
            73: stored_xy[:, 0],
            77: stored_xy[:, 1],
        }
        for byte, values in copies.items():
            if source is None or byte in source.unused_bytes:
                Word(byte).write(encoded, values)
            else:
                Word(byte).write(encoded, np.where(is_padding, values, Word(byte).read(encoded)))
        for word, value in always.items():
            word.write(encoded, value)
        self._set_start(encoded)
        return encoded

    def _set_start(self, encoded: np.ndarray) -> None:
        """Write the first sample's level in whole units, since OpendTect ignores the time scalar.

        Byte 105 gets the negative of the delay, as in files that OpendTect writes.
        """
        old_scalar = words.TIME_SCALAR.read(encoded)
        if (np.abs(old_scalar) > 1).any():
            for word in words.SCALED_TIMES:
                times = np.rint(words.scaled(word.read(encoded), old_scalar))
                word.write(encoded, np.clip(times, -32768, 32767))
        delay = _stored_start(self.grid.z.first)
        words.LAG.write(encoded, -delay)
        words.DELAY.write(encoded, delay)
        words.TIME_SCALAR.write(encoded, 0)

    def write(self, box: Box, values: np.ndarray, encoded_headers: np.ndarray) -> None:
        count = self.grid.z.count
        records = np.empty((len(encoded_headers), HEADER_BYTES + 4 * count), np.uint8)
        records[:, :HEADER_BYTES] = encoded_headers
        put_big_endian(values.reshape(-1, count), records, HEADER_BYTES)
        self._write_records(self.path, FILE_HEADER_BYTES, box, records)


def fitting_scalar(grid: Grid) -> int:
    """Return the finest coordinate scalar that fits the survey into 32 bits.

    The limit is a hundredth of a unit for lengths, and a ten-thousandth for angles.
    """
    geometry = grid.geometry or grid.geographic
    if geometry is None:
        return -100
    largest = np.abs(geometry.to_map(grid.corners())).max()
    divisors = (100, 10) if grid.geometry else (10000, 1000, 100, 10)
    return next((-divisor for divisor in divisors if largest * divisor < 2.1e9), 1)


def _stored_start(first: float) -> int:
    return int(np.clip(round(first), -32767, 32767))


def _warn_of_rounding(grid: Grid) -> None:
    """Warn if the 16-bit header words cannot hold the vertical axis accurately.

    seisml reads the exact axis from the text header, but other programs have only those words.
    """
    z, unit = grid.z, grid.z_unit
    if abs(_stored_start(z.first) - z.first) > 0.01 * z.step:
        warn(
            f"SEG-Y cannot hold a start of {z.first:g} {unit}, so other programs will read "
            f"{_stored_start(z.first)}. Enter the true start when you load the file there."
        )
    stored = stored_interval(z.step)
    if stored > 32767 or abs(stored / 1000 - z.step) * z.count > 0.5 * z.step:
        warn(
            f"SEG-Y cannot hold a step of {z.step:g} {unit} in a way that every program "
            "reads. Enter the true step when you load the file elsewhere, or write .H."
        )
