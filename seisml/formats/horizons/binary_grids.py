"""Surfaces gridded on the map, in the binary formats of Irap RMS and Surfer."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.formats.files import read_start, require_file
from seisml.formats.horizons.grids import irap_surface, surfer_surface
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.survey.horizon import Horizon


@np.errstate(invalid="ignore")  # damaged bytes can be signalling NaNs
def read_binary_grid(path: Path, overrides: HorizonOverrides) -> Horizon:
    content = read_start(path, min(require_file(path), limits.TEXT_BYTES))
    read = {b"DSBB": _surfer_6, b"DSRB": _surfer_7}.get(content[:4], _irap)
    try:
        return read(path, content, overrides)
    except InputError:
        raise
    except (struct.error, ValueError, KeyError):
        raise InputError(f"{path} is a binary grid that is truncated or damaged.") from None


def _fortran_records(content: bytes) -> Iterator[bytes]:
    """Yield each Fortran record. Its length is stored both before and after it."""
    start = 0
    while start < len(content):
        [size] = struct.unpack_from(">I", content, start)
        if struct.unpack_from(">I", content, start + 4 + size) != (size,):
            raise ValueError("the two lengths of a record differ")
        yield content[start + 4 : start + 4 + size]
        start += size + 8


def _irap(path: Path, content: bytes, overrides: HorizonOverrides) -> Horizon:
    first, second, _, *rest = _fortran_records(content)
    mark, rows, *extent, dx, dy = struct.unpack(">2i6f", first)
    columns, rotation, x, y = struct.unpack(">i3f", second)
    header = np.array([mark, rows, dx, dy, *extent, columns, rotation, x, y])
    if not np.isfinite(header).all():
        raise ValueError("the header is not numbers")
    values = np.frombuffer(b"".join(rest), ">f4").astype(float)
    return irap_surface(path, "Irap binary grid", header, values, overrides)


def _surfer_6(path: Path, content: bytes, overrides: HorizonOverrides) -> Horizon:
    header = np.array(struct.unpack_from("<2h4d", content, 4))
    return surfer_surface(
        path, header, np.frombuffer(content, "<f4", offset=56).astype(float), overrides
    )


def _surfer_7(path: Path, content: bytes, overrides: HorizonOverrides) -> Horizon:
    """Read a Surfer 7 grid, which is a series of sections with a tag and a length each.

    Reading stops at the first DATA section, because a later one holds fault traces.
    """
    sections: dict[bytes, bytes] = {}
    start = 0
    while b"DATA" not in sections:
        tag, size = struct.unpack_from("<4sI", content, start)
        sections[tag] = content[start + 8 : start + 8 + size]
        start += size + 8
    rows, columns, x, y, dx, dy, _, _, _, blank = struct.unpack_from("<2i8d", sections[b"GRID"])
    header = np.array([columns, rows, x, x + dx * (columns - 1), y, y + dy * (rows - 1)])
    values = np.frombuffer(sections[b"DATA"], "<f8")
    return surfer_surface(path, header, np.where(values == blank, np.nan, values), overrides)
