"""``@list.txt``: a file that stands for the paths listed in it."""

import os
from collections.abc import Sequence
from pathlib import Path

from seisml.errors import InputError
from seisml.formats.text.decoding import read_text
from seisml.formats.volumes.zarr.store import looks_like_zarr

_MOST_BYTES = 10_000_000
ATTRIBUTE_MARK = "# --attribute "  # opens a line that asks for derived attributes


def attributes_in_lists(paths: Sequence[Path]) -> tuple[str, ...]:
    lists = (Path(str(given)[1:]) for given in paths if str(given).startswith("@"))
    lines = (line for path in lists for line in read_text(path, _MOST_BYTES).split("\n"))
    asked = (line.removeprefix(ATTRIBUTE_MARK) for line in lines if line.startswith(ATTRIBUTE_MARK))
    return tuple(name for line in asked for name in line.replace(",", " ").split())


def expand_lists(paths: Sequence[Path]) -> tuple[Path, ...]:
    return tuple(
        path
        for given in paths
        for path in (read_list(Path(str(given)[1:])) if str(given).startswith("@") else [given])
    )


def read_list(path: Path) -> list[Path]:
    """Read a list of paths, one to a line.

    A relative path is looked for beside the list, and then in the working folder.
    """
    lines = [line.strip().strip('"') for line in read_text(path, _MOST_BYTES).split("\n")]
    entries = [Path(line) for line in lines if line and not line.startswith("#")]
    if not entries:
        raise InputError(f"{path} lists no files.")
    if any(len(str(entry)) > 4000 for entry in entries):
        raise InputError(f"{path} is not a list of files: a line is too long to be a path.")
    return [_located(entry, path.parent) for entry in entries]


def _located(entry: Path, folder: Path) -> Path:
    """Resolve an entry of a list. A bare attribute name stands for its volume."""
    return find_volume(entry, [folder, Path()]) or folder / entry


def find_volume(name: Path, folders: Sequence[Path]) -> Path | None:
    ends = "", ".sgy", ".segy", ".H", ".zgy", ".zarr", ".mdio"
    places = (Path(f"{folder / name}{end}") for folder in folders for end in ends)
    return next((p for p in places if os.path.isfile(p) or looks_like_zarr(p)), None)  # noqa: PTH113
