"""The user's cache folder, for small results that are expensive to make and safe to delete."""

import hashlib
import os
from pathlib import Path

from seisml.formats.files import files_in


def cache_path(kind: str, key: object) -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home, "seisml", kind, hashlib.sha256(repr(key).encode()).hexdigest()[:32])


def identity_of(path: Path) -> tuple[int, ...]:
    """Return a key that changes with any edit, even one that restores the modification time."""
    if path.is_dir():
        return (hash(tuple(map(identity_of, files_in(path)))),)
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
