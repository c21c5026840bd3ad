"""Find the volume among the arrays of a Zarr store."""

import base64
import json
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seisml.errors import InputError, SeismlError, shorten

UNFINISHED = ".traces"  # a folder that our writer removes last
_MARKS = ("zarr.json", ".zgroup", ".zarray")
_OTHER_FILES = (".zattrs", ".zmetadata", ".DS_Store")
_AXIS_NAMES = (
    r"in_?lines?|ilines?|il|line",
    r"cross_?lines?|xlines?|xl|cdp",
    r"z|time|twt|depth|tvd|tvdss|elevation|samples?",
)


def looks_like_zarr(path: Path) -> bool:
    """Say whether a path is a Zarr store. A broken one counts by its suffix, for a better error."""
    is_folder = os.path.isdir(path)  # noqa: PTH112 (it does not fail on too long a name)
    return is_folder and (_is_node(path) or path.suffix.lower() in (".zarr", ".mdio"))


def _is_node(path: Path) -> bool:
    return any(os.path.isfile(path / mark) for mark in _MARKS)  # noqa: PTH113


@contextmanager
def quiet_zarr() -> Iterator[Any]:
    """Yield the zarr module, silencing its warnings about features outside the Zarr standard."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import zarr

        yield zarr


def dimensions(array: Any) -> tuple[str, ...]:
    names = getattr(array.metadata, "dimension_names", None)
    return tuple(map(str, names or array.attrs.get("_ARRAY_DIMENSIONS", ())))


def _volume_axes(array: Any) -> tuple[str | None, ...] | None:
    """Return an array's inline, crossline and z dimension names, or None if it is not a volume.

    For a 2D line, one of the first two names is None.
    """
    names = dimensions(array)
    axes = tuple(
        next((name for name in names if re.fullmatch(pattern, name.lower())), None)
        for pattern in _AXIS_NAMES
    )
    # A single line selected from a cube has only two dimensions.
    is_volume = axes[2] is not None and array.ndim == len(names) == 3 - axes.count(None) >= 2
    return axes if is_volume and array.dtype.kind in "fiub" else None


@dataclass(frozen=True)
class Store:
    path: Path
    attributes: dict[str, Any]
    arrays: dict[str, Any]
    name: str  # of the array that has the samples
    axes: tuple[str | None, ...]

    @property
    def samples(self) -> Any:
        return self.arrays[self.name]

    def lone_number(self, axis: int) -> str | None:
        """Return the array that holds the line number of a missing dimension, if there is one."""
        scalars = (name for name, array in self.arrays.items() if array.ndim == 0)
        return next((n for n in scalars if re.fullmatch(_AXIS_NAMES[axis], n.lower())), None)

    def map_named(self, *names: str) -> str | None:
        """Return the first of these names whose array has one value for each trace, or None."""
        lengths = dict(zip(dimensions(self.samples), self.samples.shape, strict=True))
        del lengths[str(self.axes[2])]
        for name in filter(self.arrays.__contains__, names):
            array = self.arrays[name]
            if dict(zip(dimensions(array), array.shape, strict=False)) == lengths:
                return name
        return None


@contextmanager
def reading(path: Path) -> Iterator[Any]:
    """Yield the zarr module, and turn its many kinds of exception into one ``InputError``."""
    with quiet_zarr() as zarr:  # a library that fails to load is not the store's fault
        try:
            yield zarr
        except (SeismlError, MemoryError):
            raise
        except Exception as error:
            raise InputError(
                f"{path} is damaged or half written: Zarr cannot read it ({shorten(str(error))}). "
                "Copy or write it again."
            ) from error


def open_store(path: Path) -> Store:
    if not path.is_dir():
        raise InputError(f"{path} is a file. A Zarr volume is a folder.")
    if not _is_node(path) or (path / UNFINISHED).exists():
        raise InputError(
            f"{path} is not a Zarr store, or is half written: it has no finished zarr.json or "
            ".zgroup. Copy or write it again."
        )
    with reading(path) as zarr:
        root = zarr.open(path.absolute(), mode="r")
        if isinstance(root, zarr.Array):
            raise InputError(
                f"{path} is not a volume: it is a bare Zarr array, with no line numbers or levels. "
                "Give the store that holds it, or save it with seisml.write_volume."
            )
        # List the folder, since the consolidated metadata can name arrays that are missing.
        nodes = {p.name: _node(zarr, p.absolute()) for p in sorted(path.iterdir()) if _is_node(p)}
        arrays = {name: node for name, node in nodes.items() if isinstance(node, zarr.Array)}
        for name, array in arrays.items():
            described = array.metadata.to_dict()
            if (
                "pickle"
                in str([described.get(k) for k in ("codecs", "filters", "compressor")]).lower()
            ):
                raise InputError(f"{path}: {name} is pickled, and reading it could run any code.")
        attributes = dict(root.attrs)
        name, axes = _chosen(path, attributes, arrays)
        return Store(path, attributes, arrays, name, axes)


def _node(zarr: Any, path: Path) -> Any:
    """Open an array or a group. Zarr 3.1 knows MDIO's header type by an older name."""
    try:
        return zarr.open(path, mode="r")
    except (ValueError, TypeError, KeyError):
        described = json.loads((path / "zarr.json").read_bytes())
        kind = described["data_type"]
        if not isinstance(kind, dict) or kind.get("name") != "struct":
            raise
    fields = [[field["name"], field["data_type"]] for field in kind["configuration"]["fields"]]
    described["data_type"] = {"name": "structured", "configuration": {"fields": fields}}
    described["fill_value"] = base64.b64encode(
        bytes(np.dtype([*map(tuple, fields)]).itemsize)
    ).decode()
    store = zarr.storage.StorePath(zarr.storage.LocalStore(path, read_only=True))
    return zarr.Array.from_dict(store, described)


def _chosen(
    path: Path, attributes: dict[str, Any], arrays: dict[str, Any]
) -> tuple[str, tuple[str | None, ...]]:
    volumes = {name: axes for name, array in arrays.items() if (axes := _volume_axes(array))}
    mdio = attributes.get("attributes")
    for name in ("data", mdio.get("defaultVariableName") if isinstance(mdio, dict) else None):
        if name in volumes:
            return name, volumes[name]
    if len(volumes) == 1:
        return volumes.popitem()
    if volumes:
        raise InputError(
            f"{path} holds several volumes: {shorten(', '.join(volumes))}. Save each to a store "
            "of its own, or name one of them data."
        )
    if "api_version" in attributes and "dimension" in attributes:
        raise InputError(
            f"{path} is from MDIO before version 1. Use that version of MDIO to export it as SEG-Y."
        )
    if "seisml" in attributes:
        raise InputError(f"{path} is half written: its data array is missing. Copy it again.")
    held = [f"{name} ({', '.join(dimensions(array))})" for name, array in arrays.items()]
    raise InputError(
        f"{path} is not a post-stack volume: none of its arrays has just the dimensions inline, "
        f"crossline and z (or time, or depth). It holds {', '.join(held[:8]) or 'no arrays'}."
    )


def is_only_a_volume(path: Path) -> bool:
    """Say whether a folder holds one Zarr volume and nothing else, so it is safe to replace."""
    try:
        store = open_store(path)
        own = {*_MARKS, *_OTHER_FILES}
        chunk_key = re.compile(r"c?[\d.]*")
        return (
            sum(array.ndim >= store.samples.ndim for array in store.arrays.values()) == 1
            and all(entry.name in own or entry.name in store.arrays for entry in path.iterdir())
            and all(
                entry.name in own or chunk_key.fullmatch(entry.name)
                for name in store.arrays
                for entry in (path / name).rglob("*")
            )
        )
    except (InputError, OSError):
        return False
