"""Scratch files, kept in a folder that the caller is responsible for removing."""

import shutil
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from seisml.engine.staging import PROGRESS
from seisml.errors import InputError
from seisml.portable import bytes_on_disk
from seisml.units import format_bytes


class Scratch:
    """Names scratch files by kind and order of request, so that a resumed run finds them again."""

    def __init__(self, folder: Callable[[], Path], reserved: Callable[[], int] = int) -> None:
        self._reserved = reserved  # the bytes that the outputs will still need
        self._folder = folder  # a function, so that the folder is created only when needed
        self._counts: Counter[str] = Counter()

    def new_path(self, kind: str) -> Path:
        self._counts[kind] += 1
        return (self._folder() / f"scratch_{kind}_{self._counts[kind]}").absolute()

    def record(self, path: Path) -> Path:
        """Return the path of the record that lists a scratch file's finished blocks."""
        return path.parent / PROGRESS / f"{path.name}.json"

    def require_room(self, size: int, path: Path | None = None) -> None:
        """Check that the disk has room for ``size`` bytes of scratch files, and the outputs.

        Any part of ``path`` that is already written counts toward ``size``.
        """
        folder, outputs = self._folder(), self._reserved()
        free = shutil.disk_usage(folder).free
        if size + outputs - (bytes_on_disk(path.stat()) if path and path.exists() else 0) > free:
            raise InputError(
                f"The disk is too full: the working files need {format_bytes(size)} and the "
                f"outputs {format_bytes(outputs)}, and {folder.parent.absolute()} has "
                f"{format_bytes(free)} free. Free some space, or set --out-dir."
            )
