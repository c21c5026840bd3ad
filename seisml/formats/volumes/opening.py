"""Open or create a volume in whichever format fits."""

import os
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.files import read_start
from seisml.formats.signatures import binary_kind, unread_format
from seisml.formats.volumes.base_reader import HeaderWord, LayoutOverrides, Volume
from seisml.formats.volumes.base_writer import VolumeWriter
from seisml.formats.volumes.bricks.volume import BrickVolume
from seisml.formats.volumes.checksum import checked_traces, checksum_of
from seisml.formats.volumes.placing import with_lines_gathered
from seisml.formats.volumes.record_volume import RecordVolume
from seisml.formats.volumes.sample_checks import (
    decoded,
    likelier_format,
    some_traces,
    undeclared_null,
)
from seisml.formats.volumes.samples import SampleFormat
from seisml.formats.volumes.segy.reader import open_segy
from seisml.formats.volumes.segy.structure import STATED_KINDS, looks_like_segy
from seisml.formats.volumes.segy.writer import SegyWriter
from seisml.formats.volumes.sep.history import looks_like_history
from seisml.formats.volumes.sep.reader import open_sep
from seisml.formats.volumes.sep.writer import SepWriter
from seisml.formats.volumes.zarr.reader import open_zarr
from seisml.formats.volumes.zarr.store import looks_like_zarr
from seisml.formats.volumes.zarr.writer import ZarrWriter
from seisml.formats.volumes.zgy.reader import looks_like_zgy, open_zgy
from seisml.formats.volumes.zgy.writer import ZgyWriter
from seisml.messages import warn
from seisml.units import plain_number

WRITERS: dict[str, type[VolumeWriter]] = {
    "segy": SegyWriter,
    "sep": SepWriter,
    "zgy": ZgyWriter,
    "zarr": ZarrWriter,
}
_EXTENSIONS = {".sgy": "segy", ".segy": "segy", ".h": "sep", ".zgy": "zgy", ".zarr": "zarr"}
_BRICKED = {"zgy": open_zgy, "zarr": open_zarr}
_COMPRESSIONS = {
    b"\x1f\x8b\x08": ("gzip", "gunzip"),
    b"BZh91AY": ("bzip2", "bunzip2"),
    b"\xfd7zXZ\0": ("xz", "unxz"),
    b"\x28\xb5\x2f\xfd": ("zstd", "unzstd"),
    b"7z\xbc\xaf": ("7-Zip", "7z x"),
}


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
    """Open a post-stack SEG-Y, SEP, RSF, ZGY or Zarr volume without reading its samples.

    The format is told by content, and the layout is detected. Each keyword overrides what is
    detected, as the flag of the same name does.

    Parameters
    ----------
    path : str or path
        The SEG-Y or ZGY file, the history file of a SEP or RSF volume, or the folder of a Zarr
        or MDIO store.
    inline_byte, crossline_byte : int, optional
        Where a SEG-Y trace header has the line numbers, counted from 1.
    x_byte, y_byte : int, optional
        Where it has the map coordinates. Give both or neither.
    sample_interval : float, optional
        The vertical step, in ``z_unit``.
    z_unit : {"ms", "m", "ft"}, optional
        Unit of the vertical axis.

    Returns
    -------
    volume
        Indexed by position like an (inline, crossline, sample) array, which reads float32 samples.
        Missing and dead traces read as zeros. ``shape``, ``inlines``, ``crosslines``, ``z`` and
        ``z_unit`` describe its axes.

    Raises
    ------
    ValueError
        If the file cannot be read. The message names the cause.

    References
    ----------
    SEG Technical Standards Committee, 2017, SEG-Y revision 2.0 data exchange format.

    Examples
    --------
    >>> import numpy as np
    >>> import segyio
    >>> from seisml import open_volume
    >>> segyio.tools.from_array("small.sgy", np.arange(1, 61, dtype="f4").reshape(3, 4, 5))
    >>> volume = open_volume("small.sgy")
    >>> volume.shape, volume.z.tolist(), volume.z_unit
    ((3, 4, 5), [0, 4, 8, 12, 16], 'ms')
    >>> volume[1, 0].tolist()  # only this trace is read
    [21.0, 22.0, 23.0, 24.0, 25.0]
    """
    if z_unit not in (None, "ms", "m", "ft"):
        raise InputError(f"z_unit must be 'ms', 'm' or 'ft', not {z_unit!r}.")
    words = [HeaderWord(byte) if byte else None for byte in (inline_byte, crossline_byte)]
    overrides = LayoutOverrides(words[0], words[1], x_byte, y_byte, sample_interval, z_unit)
    return open_with(Path(path), overrides)


def open_with(path: Path, overrides: LayoutOverrides) -> Volume:
    """Open a volume in any format with the given overrides, and check its samples and recipe."""
    if not path.is_dir() and read_start(path, 4) == b"PK\x03\x04":
        raise InputError(f"{path} is a zip archive, not a volume. Unpack it first with unzip.")
    found = volume_format(path) or ("segy" if overrides.sample_format else None)
    if found is None:
        if binary_kind(read_start(path, 16)) in ("array", "image"):
            raise InputError(
                f"{path} is not a seismic volume: it is an array or a picture, with no line "
                "numbers or levels. Give a mask to --labels. To make a volume of an array, use "
                "seisml.write_volume in Python."
            )
        hint = " Give the .H file, not its binary." if path.name.endswith("@") else ""
        raise InputError(
            f"{path} is not a seismic volume: it has neither a SEG-Y or ZGY file header nor the "
            f"n1= and in= of a SEP history file.{hint}"
        )
    if found in _BRICKED:
        bricked: BrickVolume = _BRICKED[found](path, overrides)
        is_known = bricked.is_categorical
        volume = bricked if is_known else _with_null(bricked, bricked.some_values(), overrides)
    else:
        opened = open_segy(path, overrides) if found == "segy" else open_sep(path, overrides)
        volume = _with_samples_checked(opened, overrides)
    volume = _with_recipe_checked(with_lines_gathered(volume))
    if overrides.first_level is None:
        return volume
    z = replace(volume.grid.z, first=plain_number(overrides.first_level.to(volume.z_unit)))
    return replace(volume, grid=replace(volume.grid, z=z))


def _with_recipe_checked(volume: Volume) -> Volume:
    """Drop the recipe if another program has changed the samples but kept the header."""
    if volume.recipe is None or volume.checksum is None:
        return volume
    rows, columns = np.divmod(checked_traces(volume.shape), volume.shape[1])
    if checksum_of(volume.read_traces(rows, columns, volume.grid.box.samples)) == volume.checksum:
        return volume
    warn(
        f"{volume.path.name} has been edited, cropped or saved again by another program, so its "
        "recipe is not used. A model that is trained on it will need this volume itself."
    )
    return replace(volume, recipe=None)


def _with_samples_checked(volume: RecordVolume, overrides: LayoutOverrides) -> Volume:
    if volume.is_categorical:
        return volume
    raw = some_traces(volume)
    is_open = not overrides.sample_format or volume.format != "segy"
    if is_open and (likelier := likelier_format(raw, volume.sample_format)):
        warn(_mislabelled(volume, likelier))
        return volume
    return _with_null(volume, decoded(raw, volume.sample_format), overrides)


def _with_null(volume: Volume, values: np.ndarray, overrides: LayoutOverrides) -> Volume:
    null, name = undeclared_null(values), volume.path.name
    if null is None or np.float32(null) == np.float32(overrides.null or 0):
        return volume
    if overrides.null is not None:
        warn(
            f"{name}: {null:.9g} looks like a null, but counts as data, since --input-null is set."
        )
        return volume
    warn(
        f"{name}: {null:.9g} is taken to mean no data. --input-null {null:.9g} confirms that, and "
        "any other --input-null keeps it as data."
    )
    return replace(volume, null=null, detected=volume.detected | {"null": f"{null:.9g}"})


def _mislabelled(volume: RecordVolume, likelier: SampleFormat) -> str:
    name, stated = volume.path.name, volume.sample_format
    is_swapped = likelier.byte_order != stated.byte_order
    looks = "byte-swapped" if is_swapped else f"like {likelier.name}s"
    found = f"{name}: the samples are labelled {stated.name}s but look {looks}."
    if volume.format != "segy":
        return f"{found} If the values seem wrong, correct its data_format."
    choice = next(key for key, kind in STATED_KINDS.items() if kind == likelier.kind)
    flag = shlex.quote(f"{name}={choice}{'-swapped' * is_swapped}")
    return f"{found} If the values seem wrong, set --sample-format {flag}."


def volume_format(path: Path) -> str | None:
    """Detect a file's format from its content, and return a key of ``WRITERS`` or None.

    Unrecognized content falls back on the extension, so that format's reader can explain the error.
    """
    if looks_like_zarr(path):
        return "zarr"
    start = read_start(path, 1 << 20)
    for sign, (packing, command) in _COMPRESSIONS.items():
        if start.startswith(sign):
            raise InputError(
                f"{path} is compressed with {packing}. Unpack it first: {command} "
                f"{shlex.quote(str(path))}"
            )
    if binary_kind(start):
        return None
    if message := unread_format(path, start):
        raise InputError(message)
    if looks_like_zgy(start):
        return "zgy"
    if looks_like_history(start):
        return "sep"
    if looks_like_segy(start):
        return "segy"
    return "sep" if path.suffix.lower() == ".rsf" else _EXTENSIONS.get(path.suffix.lower())


def format_for_name(path: Path) -> str:
    if path.suffix.lower() not in _EXTENSIONS:
        raise InputError(f"{path}: the output must end in .sgy, .segy, .H, .zgy or .zarr.")
    return _EXTENSIONS[path.suffix.lower()]
