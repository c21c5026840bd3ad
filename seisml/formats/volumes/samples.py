"""How samples are stored, and their conversion to float32."""

from dataclasses import dataclass

import numpy as np

# The sign and power of 16 for each first byte of an IBM float, divided by 2**24 for the fraction.
_IBM_SCALE = np.concatenate([sign * 16.0 ** (np.arange(128) - 64) / 2**24 for sign in (1, -1)])
# Fewer traces than this at a time are not worth loading the compiler for.
_BULK_ROWS = 32


def ibm_values(bits: np.ndarray) -> np.ndarray:
    return (bits & 0xFFFFFF) * _IBM_SCALE[bits >> 24]


@dataclass(frozen=True)
class SampleFormat:
    """A sample type. ``kind`` is a NumPy code without byte order, ``ibm``, ``i3`` or ``u3``."""

    kind: str
    byte_order: str  # ">" or "<"

    @property
    def size(self) -> int:
        return 4 if self.kind == "ibm" else int(self.kind[1:])

    def decode(self, records: np.ndarray, first: int, out: np.ndarray) -> None:
        """Convert rows of bytes, from byte ``first``, into ``out``. Overflow gives inf."""
        if self.byte_order == ">" and self.kind in ("f4", "ibm") and len(records) >= _BULK_ROWS:
            from seisml.formats.volumes import _swap

            if self.kind == "ibm":
                _swap.decode_ibm(records.view(np.uint32), first // 4, _IBM_SCALE, out)
            else:
                _swap.swap_rows(
                    records.view(np.uint32), first // 4, out.view(np.uint32), 0, out.shape[1]
                )
            return
        raw = records[:, first : first + out.shape[1] * self.size]
        with np.errstate(over="ignore", invalid="ignore"):
            if self.kind == "ibm":
                np.copyto(out, ibm_values(raw.view(self.byte_order + "u4")), casting="unsafe")
            elif self.size == 3:
                parts = raw.reshape(len(raw), -1, 3).astype(np.int32)
                high, middle, low = np.moveaxis(parts, -1, 0)[
                    :: 1 if self.byte_order == ">" else -1
                ]
                whole = high << 16 | middle << 8 | low
                out[...] = whole - ((high >= 128) << 24) if self.kind == "i3" else whole
            else:
                np.copyto(out, raw.view(self.byte_order + self.kind), casting="unsafe")

    @property
    def name(self) -> str:
        if self.kind in ("ibm", "f4"):
            return "IBM float" if self.kind == "ibm" else "IEEE float"
        family = {"i": "integer", "u": "unsigned integer", "f": "IEEE float"}[self.kind[0]]
        return f"{8 * self.size}-bit {family}"

    def __str__(self) -> str:
        name = "32-bit " * (self.kind == "f4") + self.name
        return f"{name}, {'big' if self.byte_order == '>' else 'little'}-endian"
