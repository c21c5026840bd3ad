"""Positions in the SEG-Y trace header, and access to them for many traces at once."""

from dataclasses import dataclass

import numpy as np

from seisml.formats.volumes.samples import ibm_values

HEADER_BYTES = 240


@dataclass(frozen=True)
class Word:
    """A number in a header. Bytes count from 1, as in the standard."""

    byte: int
    kind: str = "i4"  # a NumPy type code, or "ibm"

    @property
    def size(self) -> int:
        return 4 if self.kind == "ibm" else int(self.kind[1])

    def overlaps(self, other: "Word") -> bool:
        return self.byte < other.byte + other.size and other.byte < self.byte + self.size

    def _column(self, headers: np.ndarray, byte_order: str) -> np.ndarray:
        start = self.byte - 1
        return headers[:, start : start + self.size].view(byte_order + self.kind)[:, 0]

    def read(self, headers: np.ndarray, byte_order: str = ">") -> np.ndarray:
        if self.kind == "ibm":
            return ibm_values(Word(self.byte, "u4").read(headers, byte_order))
        with np.errstate(invalid="ignore"):
            return self._column(headers, byte_order).astype(float if "f" in self.kind else np.int64)

    def write(self, headers: np.ndarray, values: np.ndarray | float) -> None:
        self._column(headers, ">")[:] = values

    def __str__(self) -> str:
        return f"{self.byte}" + {"i4": "", "i2": ":2", "ibm": " (IBM float)"}.get(
            self.kind, " (float)"
        )


FIELD_RECORD = Word(9)
CDP = Word(21)
TRACE_KIND = Word(29, "i2")
OFFSET = Word(37)
COORDINATE_SCALAR = Word(71, "i2")
SOURCE_X, SOURCE_Y = Word(73), Word(77)
COORDINATE_UNITS = Word(89, "i2")
LAG = Word(105, "i2")
DELAY = Word(109, "i2")
SAMPLE_COUNT = Word(115, "u2")
INTERVAL = Word(117, "u2")
X, Y = Word(181), Word(185)
INLINE, CROSSLINE = Word(189), Word(193)
TIME_SCALAR = Word(215, "i2")
# Uphole times, statics, lags and mutes: the time scalar applies to these as it does to the delay.
SCALED_TIMES = tuple(Word(byte, "i2") for byte in range(95, 115, 2) if byte != DELAY.byte)

POWERS_OF_TEN = 0, 1, 10, 100, 1000, 10000  # the magnitudes that a scalar may have
LIVE, DEAD, DUMMY, IN_DEPTH = 1, 2, 3, 25

_FOUR_BYTE_WORDS = (*range(1, 29, 4), *range(37, 69, 4), *range(73, 89, 4), *range(181, 201, 4))


def _swap_order() -> np.ndarray:
    order = np.arange(HEADER_BYTES)
    order[:232] = order[:232].reshape(-1, 2)[:, ::-1].ravel()
    for byte in (*_FOUR_BYTE_WORDS, 205, 225):
        order[byte - 1 : byte + 3] = np.arange(byte + 2, byte - 2, -1)
    return order


def to_big_endian(headers: np.ndarray, byte_order: str) -> np.ndarray:
    return headers if byte_order == ">" else np.ascontiguousarray(headers[:, _swap_order()])


def scaled(values: np.ndarray, scalar: np.ndarray) -> np.ndarray:
    """Apply a SEG-Y scalar: a positive one multiplies, a negative one divides, and 0 means 1."""
    return values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def unscaled(values: np.ndarray, scalar: np.ndarray) -> np.ndarray:
    return np.rint(scaled(values, -scalar))
