"""Open or create a volume in whichever format fits."""

import os
from dataclasses import replace
from pathlib import Path

from seisml.errors import InputError
from seisml.formats.files import read_start
from seisml.formats.volumes.base_reader import HeaderWord, LayoutOverrides, Volume
from seisml.formats.volumes.base_writer import VolumeWriter
from seisml.formats.volumes.segy.reader import open_segy
from seisml.formats.volumes.segy.structure import looks_like_segy
from seisml.formats.volumes.segy.writer import SegyWriter
from seisml.formats.volumes.sep.history import looks_like_history
from seisml.formats.volumes.sep.reader import open_sep
from seisml.formats.volumes.sep.writer import SepWriter
from seisml.units import plain_number

WRITERS: dict[str, type[VolumeWriter]] = {"segy": SegyWriter, "sep": SepWriter}
_EXTENSIONS = {".sgy": "segy", ".segy": "segy", ".h": "sep"}


def open_volume(
    path: str | os.PathLike[str],
    *,
    inline_byte: int | None = None,
    crossline_byte: int | None = None,
    x_byte: int | None = None,
    y_byte: int | None = None,
    sample_interval: float | None = None,
    z_unit: str | None = None,
) -> Volume:
    """Open a SEG-Y, SEP or RSF volume without reading its samples.

    The keywords override what is detected, as the flags of the same names do. Index the result
    like an (inline, crossline, sample) array; ``inlines``, ``crosslines`` and ``z`` are its axes.
    """
    if z_unit not in (None, "ms", "m", "ft"):
        raise InputError(f"z_unit must be 'ms', 'm' or 'ft', not {z_unit!r}.")
    words = [HeaderWord(byte) if byte else None for byte in (inline_byte, crossline_byte)]
    overrides = LayoutOverrides(words[0], words[1], x_byte, y_byte, sample_interval, z_unit)
    return open_with(Path(path), overrides)


def open_with(path: Path, overrides: LayoutOverrides) -> Volume:
    found = volume_format(path) or ("segy" if overrides.sample_format else None)
    if found is None:
        hint = " Give the .H file, not its binary." if path.name.endswith("@") else ""
        raise InputError(
            f"{path} is not a seismic volume: it has neither a SEG-Y file header nor the "
            f"n1= and in= of a SEP history file.{hint}"
        )
    volume = open_segy(path, overrides) if found == "segy" else open_sep(path, overrides)
    if overrides.first_level is None:
        return volume
    z = replace(volume.grid.z, first=plain_number(overrides.first_level.to(volume.z_unit)))
    return replace(volume, grid=replace(volume.grid, z=z))


def volume_format(path: Path) -> str | None:
    """``segy`` or ``sep`` by content. A broken file goes by its name, for a better message."""
    start = read_start(path, 1 << 20)
    if looks_like_history(start):
        return "sep"
    if looks_like_segy(start):
        return "segy"
    return "sep" if path.suffix.lower() == ".rsf" else _EXTENSIONS.get(path.suffix.lower())


def format_for_name(path: Path) -> str:
    if path.suffix.lower() not in _EXTENSIONS:
        raise InputError(f"{path}: the output must end in .sgy, .segy or .H.")
    return _EXTENSIONS[path.suffix.lower()]
