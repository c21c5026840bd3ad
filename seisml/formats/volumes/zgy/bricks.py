"""The samples of a ZGY file. OpenZGY reads only whole bricks, so plain ones are read directly."""

import threading
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from seisml.formats.volumes.bricks.layout import PlainBricks, Position
from seisml.formats.volumes.bricks.packed import CompressedBricks
from seisml.formats.volumes.zgy.library import openzgy

# Flags in the top byte of a brick-table entry. An entry of 0 is a missing brick, and 1 is all
# zeros.
CONSTANT, COMPRESSED = 0x80, 0xC0


@dataclass(frozen=True, eq=False)
class ZgyBricks(PlainBricks):
    entries: np.ndarray  # the file's brick table, by brick position
    decoding: np.ndarray | None = None  # lookup table from a stored integer's bits to its value

    def place(self, position: Position) -> tuple[Path, int]:
        return self.path, int(self.entries[position])

    def traces(self, position: Position, first: int, stop: int) -> np.ndarray:
        entry, shape = int(self.entries[position]), (stop - first, self.size[2])
        if entry == 0:
            return np.zeros(shape, np.float32)
        if entry == 1 or entry >> 56 == CONSTANT:
            bits = (0 if entry == 1 else entry).to_bytes(8, "little")
            stored = np.frombuffer(bits, self.dtype, 1)
        else:
            stored = super().traces(position, first, stop)
        if self.decoding is not None:
            stored = self.decoding.take(stored.view(f"<u{stored.itemsize}"))
        return np.broadcast_to(stored, shape)


@dataclass(frozen=True, eq=False)
class PackedZgyBricks(CompressedBricks):
    """Bricks that OpenZGY must decode: compressed ones, or those in version 1's sample order."""

    def decode(self, box: tuple[slice, ...]) -> np.ndarray:
        reader, lock = _reader(self.path, self.token)
        values = np.empty([part.stop - part.start for part in box], np.float32)
        with lock:
            reader.read([part.start for part in box], values)
        return values


@lru_cache(maxsize=16)
def _reader(path: Path, token: str) -> tuple[Any, threading.Lock]:
    return openzgy().api.ZgyReader(str(path)), threading.Lock()
