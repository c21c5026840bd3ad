"""Cache the cell sums between commands, since computing them takes a pass over the survey."""

import os
import shutil
import zlib
from contextlib import suppress
from pathlib import Path

from seisml import __version__
from seisml.engine.derived.cell_file import CellFile
from seisml.formats.user_cache import cache_path, identity_of
from seisml.formats.volumes.base_reader import Volume
from seisml.messages import note

_LEAST_VOXELS = 1_000_000  # a smaller survey is quick to recompute
_MOST_BYTES = 1_000_000_000  # limit on the total size of the cache


class CellCache:
    """A disk cache of cell sums.

    An entry's name is derived from everything that affects its contents. Each entry ends with a
    checksum.
    """

    def __init__(self, amplitude: Volume, decided_by: object) -> None:
        files, grid = [identity_of(path) for path in amplitude.files], amplitude.grid
        self._key = __version__, files, amplitude.detected, grid, decided_by
        self._is_used = grid.box.size >= _LEAST_VOXELS and not os.environ.get("SEISML_NO_CACHE")

    def _entry(self, cells: CellFile) -> Path:
        return cache_path("cells", (self._key, cells.lattice))

    def restore(self, cells: CellFile) -> bool:
        """Copy the cached sums into ``cells``, and say whether a valid entry was found."""
        entry = self._entry(cells)
        with suppress(OSError):
            if self._is_used and entry.stat().st_size == cells.size + 4:
                shutil.copyfile(entry, cells.path)
                with cells.path.open("r+b") as file:
                    file.seek(cells.size)
                    stated = file.read()
                    file.truncate(cells.size)
                if stated == _checksum(cells.path):
                    note(f"The attributes' cell averages come from the cache in {entry.parent}.")
                    entry.touch()
                    return True
        return False

    def store(self, cells: CellFile) -> None:
        """Save the sums to the cache, or do nothing if its disk is full or read-only."""
        if not self._is_used or cells.size > _MOST_BYTES:
            return
        entry = self._entry(cells)
        partial = entry.with_suffix(f".{os.getpid()}")
        with suppress(OSError):
            entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            total = cells.size
            for old in sorted(entry.parent.iterdir(), key=os.path.getmtime, reverse=True):
                if (total := total + old.stat().st_size) > _MOST_BYTES:
                    old.unlink()
            try:
                shutil.copyfile(cells.path, partial)
                with partial.open("ab") as file:
                    file.write(_checksum(cells.path))
                partial.replace(entry)
            finally:
                partial.unlink(missing_ok=True)


def _checksum(path: Path) -> bytes:
    total = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            total = zlib.crc32(chunk, total)
    return total.to_bytes(4)
