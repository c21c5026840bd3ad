"""Opening users' files, with errors that say what is wrong."""

import itertools
import os
import re
import shutil
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from seisml.errors import InputError, SeismlError, did_you_mean
from seisml.portable import lock_range, read_at, replace_file, sync, write_at


def require_file(path: Path) -> int:
    """Check that ``path`` is a readable file with something in it, and return its size."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; a file is needed.")
    if not path.exists():
        beside = [file.name for file in islice(path.parent.glob("*"), 5000)]
        raise InputError(f"{path} does not exist.{did_you_mean(path.name, beside)}")
    if not path.is_file() or not os.access(path, os.R_OK):
        raise InputError(f"{path} cannot be read: it is not a regular file, or access is denied.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path} is empty.")
    return size


def read_start(path: Path, count: int) -> bytes:
    require_file(path)
    with path.open("rb") as file:
        return file.read(count)


def read_into(descriptor: int, buffer: Any, offset: int, path: Path) -> None:
    """Fill a contiguous buffer from ``offset``."""
    view = memoryview(buffer).cast("B")
    while view:
        count = read_at(descriptor, view, offset)
        if count == 0:
            raise SeismlError(f"{path} ends at byte {offset:,}: it was cut short during the run.")
        view, offset = view[count:], offset + count


def write_from(descriptor: int, buffer: Any, offset: int, *, is_shared: bool = False) -> None:
    """Write the whole of a contiguous buffer at ``offset``.

    Set ``is_shared`` if other hosts may be writing to the same file.
    """
    view = memoryview(buffer).cast("B")
    if is_shared:
        # Under a lock an NFS client sends just these bytes, not whole cached pages that could
        # undo a neighboring block written by another host.
        lock_range(descriptor, offset, len(view))
    while view:
        count = write_at(descriptor, view, offset)
        view, offset = view[count:], offset + count


def replace_text(path: Path, text: str) -> None:
    """Write a small file atomically, so that a reader sees either the old text or the new."""
    temporary = path.with_name(f".{path.name[:200]}.{os.getpid()}.tmp")
    try:
        temporary.write_text(text, encoding="utf-8", errors="surrogateescape")
        if path.exists():
            shutil.copymode(path, temporary)
        sync(temporary)
        replace_file(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def fingerprint(path: Path) -> list[int]:
    """Return the total size and the summed modification times of a file or folder.

    The pair changes whenever the content does.
    """
    statuses = [file.stat() for file in files_in(path)]
    return [sum(s.st_size for s in statuses), sum(s.st_mtime_ns for s in statuses)]


def files_in(path: Path) -> list[Path]:
    """Return the file itself, or every file under a folder such as a Zarr store."""
    if not path.is_dir():
        return [path]
    found = (Path(folder, name) for folder, _, names in os.walk(path) for name in names)
    return sorted(file for file in found if file.exists())


def sync_all(path: Path) -> None:
    """Wait until a file, or a folder with all that it holds, is on disk."""
    for entry in [*(path.rglob("*") if path.is_dir() else ()), path]:
        sync(entry)


def name_part(text: str) -> str:
    """Make a user's name for something safe to use in a file name."""
    return re.sub(r"[^A-Za-z0-9_+-]", "_", text)[:40]


def name_parts(texts: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """Return file name parts that differ from each other and from ``taken``, ignoring case."""
    parts, used = [], {name.lower() for name in taken}
    for text in texts:
        choices = (name_part(text) + f"_{n}" * (n > 1) for n in itertools.count(1))
        parts.append(next(part for part in choices if part.lower() not in used))
        used.add(parts[-1].lower())
    return parts
