"""A hash of all the source files that a module's kernels may be compiled from."""

import hashlib
import re
from functools import cache
from pathlib import Path

import seisml
from seisml.portable import changed_at

_ROOT = Path(seisml.__file__).parents[1]
# Parsing the files would take longer than loading their kernels. Imports are never relative.
_IMPORT = re.compile(
    rb"^ *(?:from (seisml[\w.]*) import (\([^)]*\)|.*)|import (seisml[\w.]*))", re.M
)


def source_stamp(path: Path) -> str | None:
    """Return a hash of a file and of every seisml file that it imports, directly or not.

    It is None if the files may not be what this process has loaded, as after an upgrade under a
    notebook or a Dask worker that is still running.
    """
    digests, waiting = {}, [path]
    try:
        while waiting:
            if (file := waiting.pop()) not in digests:
                digests[file], imported = _read(file)
                if changed_at(file.stat()) > seisml._IMPORTED_AT:
                    return None
                waiting += imported
    except OSError:
        return None
    return hashlib.sha256(b"".join(digests.values())).hexdigest()[:16]


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """Return a file's digest, and the seisml files that it imports."""
    source, modules = path.read_bytes(), []
    for package, names, module in _IMPORT.findall(source):
        modules += [package or module, *(package + b"." + n for n in re.findall(rb"\w+", names))]
    stems = [module.decode().replace(".", "/") for module in modules]
    files = [_ROOT / (stem + end) for stem in stems for end in (".py", "/__init__.py")]
    return hashlib.sha256(source).digest(), [file for file in files if file.is_file()]
