"""SEG-Y as workstations expect it: revision 1, big-endian IEEE floats, inline-sorted."""

import struct
from dataclasses import dataclass

import numpy as np

from seisml import __version__
from seisml.errors import InputError
from seisml.formats.volumes.base_reader import TraceHeaders
from seisml.formats.volumes.base_writer import VolumeWriter, create_file, put_big_endian
from seisml.formats.volumes.segy import words
from seisml.formats.volumes.segy.reader import CATEGORICAL_CARD, SegyVolume
from seisml.formats.volumes.segy.recipe_cards import recipe_cards
from seisml.formats.volumes.segy.structure import FILE_HEADER_BYTES, TEXT_BYTES
from seisml.formats.volumes.segy.vertical import axis_card, stored_interval
from seisml.formats.volumes.segy.words import HEADER_BYTES, Word
from seisml.messages import warn
from seisml.survey.grid import Box, Grid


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
        create_file(self.path, self._text() + self._binary(), self.bytes_needed(self.grid))

    def _text(self) -> bytes:
        grid = self.grid
        cards = [
            f"WRITTEN BY SEISML {__version__}",
            f"CONTENT {self.description}".replace(":", " "),  # so that it cannot pose as a card
            f"INLINES {grid.inlines}, CROSSLINES {grid.crosslines}".upper(),
            f"{grid.z_label}: {grid.z}, {grid.z.count} SAMPLES, IEEE FLOATS".upper(),
            "INLINE BYTES 189-192, CROSSLINE BYTES 193-196",
            "X BYTES 181-184, Y BYTES 185-188, SCALAR BYTES 71-72",
            "FIRST SAMPLE BYTES 109-110, SCALAR BYTES 215-216",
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
        # An input's own scalar keeps its other coordinate words right.
        scalar = words.COORDINATE_SCALAR.read(encoded)
        keeps_scalar = source is not None and (source.layout.x or words.X).kind == "i4"
        scalar[is_padding | (not keeps_scalar)] = fitting_scalar(self.grid)
        stored_xy = np.clip(words.unscaled(xy, scalar[:, None]), -(2**31), 2**31 - 1)
        rows, columns = (index.ravel() for index in box.traces())
        always: dict[Word, np.ndarray | int] = {
            words.TRACE_KIND: np.where(headers.live, words.LIVE, words.DEAD),
            words.COORDINATE_SCALAR: np.where(scalar == 0, 1, scalar),
            words.COORDINATE_UNITS: np.maximum(words.COORDINATE_UNITS.read(encoded), 1),
            words.SAMPLE_COUNT: self.grid.z.count,
            words.INTERVAL: stored_interval(self.grid.z.step),
            words.X: stored_xy[:, 0],
            words.Y: stored_xy[:, 1],
            words.INLINE: lines[:, 0],
            words.CROSSLINE: lines[:, 1],
        }
        # Copies where Petrel, OpendTect and Kingdom look by default, unless the input uses the
        # word.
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
        delay, scalar = _stored_start(self.grid.z.first)
        old_scalar, old_delay = words.TIME_SCALAR.read(encoded), words.DELAY.read(encoded)
        lag = words.LAG.read(encoded)
        if (old_scalar != scalar).any():
            for word in words.SCALED_TIMES:
                if (stored := word.read(encoded)).any():
                    times = words.unscaled(words.scaled(stored, old_scalar), np.array(scalar))
                    word.write(encoded, np.clip(times, -32768, 32767))
        # Some exporters repeat the start time, with either sign, in the lag word.
        repeats = (lag != 0) & (np.abs(lag) == np.abs(old_delay))
        repeated = np.clip(np.sign(lag * old_delay) * delay, -32768, 32767)
        words.LAG.write(encoded, np.where(repeats, repeated, words.LAG.read(encoded)))
        words.DELAY.write(encoded, delay)
        words.TIME_SCALAR.write(encoded, scalar)

    def write(self, box: Box, values: np.ndarray, encoded_headers: np.ndarray) -> None:
        count = self.grid.z.count
        records = np.empty((len(encoded_headers), HEADER_BYTES + 4 * count), np.uint8)
        records[:, :HEADER_BYTES] = encoded_headers
        put_big_endian(values.reshape(-1, count), records, HEADER_BYTES)
        self._write_records(self.path, FILE_HEADER_BYTES, box, records)


def fitting_scalar(grid: Grid) -> int:
    """The finest coordinate scalar, down to centimetres, that fits the survey into 32 bits."""
    if grid.geometry is None:
        return -100
    largest = np.abs(grid.geometry.to_map(grid.corners())).max()
    return -100 if largest < 2.1e7 else -10 if largest < 2.1e8 else 1


def _stored_start(first: float) -> tuple[int, int]:
    """The delay word and time scalar that come nearest to a start time."""
    fitting = [d for d in (1, 10, 100, 1000, 10000) if abs(round(first * d)) <= 32767] or [1]
    divisor = min(fitting, key=lambda d: round(abs(round(first * d) / d - first), 9))
    return int(np.clip(round(first * divisor), -32768, 32767)), 0 if divisor == 1 else -divisor
