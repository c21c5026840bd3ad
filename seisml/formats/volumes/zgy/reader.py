"""ZGY volumes: 8-bit, 16-bit or float bricks on a regular grid, located by its corner points."""

import io
import json
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from seisml import limits
from seisml.errors import InputError, shorten
from seisml.formats.files import read_start
from seisml.formats.volumes.base_reader import (
    LayoutOverrides,
    TraceHeaders,
    map_unit_of,
    stated_recipe,
)
from seisml.formats.volumes.bricks.layout import Bricks
from seisml.formats.volumes.bricks.volume import BrickVolume, check_shape, index_of_lines
from seisml.formats.volumes.placing import with_map_geometry
from seisml.formats.volumes.stated_axis import StatedAxis
from seisml.formats.volumes.zgy.bricks import COMPRESSED, CONSTANT, PackedZgyBricks, ZgyBricks
from seisml.formats.volumes.zgy.library import openzgy
from seisml.messages import warn
from seisml.survey.geometry import ANGLES, DEGREES, MapGeometry
from seisml.survey.grid import Grid
from seisml.units import FOOT, LENGTH_UNITS, TIME_UNITS, is_time, unit_named

_MAGIC, _OLD_COMPRESSED = b"VBS\0", b"VCS\0"
_KINDS = {
    "SignedInt8": ("i1", "8-bit integer"),
    "SignedInt16": ("<i2", "16-bit integer"),
    "Float32": ("<f4", "32-bit IEEE float"),
}
_MOST_BRICK_SAMPLES = 1 << 24
_FARTHEST = 1e12  # the largest credible coordinate, in any unit
_AGAIN = "Copy or export it again."


@dataclass(frozen=True, eq=False, repr=False)
class ZgyVolume(BrickVolume):
    corners: MapGeometry | None  # maps the grid's line numbers to x and y

    @property
    def format(self) -> str:
        return "zgy"

    def headers(self, rows: np.ndarray, columns: np.ndarray) -> TraceHeaders:
        lines = np.c_[self.grid.inlines.value(rows), self.grid.crosslines.value(columns)]
        xy = self.corners.to_map(lines) if self.corners else np.full(lines.shape, np.nan)
        return TraceHeaders(xy, self.is_live(rows, columns))


def looks_like_zgy(start: bytes) -> bool:
    return start.startswith((_MAGIC, _OLD_COMPRESSED))


def open_zgy(path: Path, overrides: LayoutOverrides) -> ZgyVolume:
    meta = _read_headers(path)
    info = meta._ih
    check_shape(path, info._size)
    bricks, detected = _bricks(path, meta)
    lines = [info._orig[n] + info._inc[n] * np.arange(info._size[n]) for n in (0, 1)]
    index = index_of_lines(path, *lines)
    z, z_unit = _vertical_axis(path, info).resolved(path, overrides, "the vertical axis", "zinc")
    grid, own, unit = (
        Grid(index.inlines, index.crosslines, z, z_unit),
        _own(info),
        _map_unit(path, info),
    )
    unit = map_unit_of(path, unit, overrides) if np.ptp(info._gpx) or np.ptp(info._gpy) else "m"
    volume = ZgyVolume(
        path, grid, index, detected, own.get("values") == "classes", bricks,
        _corners(info, lines, grid, unit), recipe=stated_recipe(str(own.get("recipe", "")), path),
        checksum=own.get("checksum"),
    )  # fmt: skip
    volume = _with_whole_numbers(volume)
    advice = "Check the survey's corners in the program that wrote it."
    grid = with_map_geometry(
        grid, index, lambda *at: volume.headers(*at).xy, unit, path.name, advice
    )
    return replace(volume, grid=grid)


def _with_whole_numbers(volume: ZgyVolume) -> ZgyVolume:
    """Undo the quantization of facies numbers in an integer file, where 1 may read as 1.004."""
    bricks = volume.bricks
    if not isinstance(bricks, ZgyBricks) or bricks.decoding is None:
        return volume
    table = bricks.decoding
    step, values = float(np.ptp(table)) / (len(table) - 1), np.unique(volume.some_values())
    is_near = np.abs(table - np.rint(table)) <= 0.55 * step
    if step >= 0.5 or len(values) > limits.FACIES + 1 or not np.isin(values, table[is_near]).all():
        return volume
    return replace(
        volume, bricks=replace(bricks, decoding=np.where(is_near, np.rint(table) + 0, table))
    )


def _read_headers(path: Path) -> Any:
    start = read_start(path, 4)
    if start == _OLD_COMPRESSED:
        raise InputError(
            f"{path} has Petrel's old ZGY compression, which no open library reads. Realize it "
            "again without compression, or export it as SEG-Y."
        )
    if start != _MAGIC:
        raise InputError(f"{path} is not a ZGY file, or is half written: it has no ZGY header.")
    library = openzgy()
    try:
        with (
            library.impl.file.FileFactory(str(path.absolute()), "rb", None) as file,
            redirect_stdout(io.StringIO()),  # OpenZGY prints a damaged header there
        ):
            return library.impl.meta.ZgyInternalMeta(file)
    except library.exception.ZgyEndOfFile:
        raise InputError(f"{path} is truncated: it ends within its headers. {_AGAIN}") from None
    except OSError:
        raise
    except Exception as error:  # OpenZGY checks little, so a damaged header can raise anything
        raise InputError(
            f"{path} has a damaged ZGY header, or one of a version after 4 "
            f"({shorten(str(error))}). {_AGAIN}"
        ) from error


def _bricks(path: Path, meta: Any) -> tuple[Bricks, dict[str, str]]:
    info = meta._ih
    size, counts = tuple(info._bricksize), info._lodsizes[0]
    if (
        info._datatype.name not in _KINDS
        or min(size) < 1
        or np.prod(size, dtype=float) > _MOST_BRICK_SAMPLES
    ):
        raise InputError(
            f"{path} has a damaged ZGY header: bricks of {size} {info._datatype.name} samples. "
            f"{_AGAIN}"
        )
    kind, kind_name = _KINDS[info._datatype.name]
    table = np.array(meta._blup._lookup, np.uint64)
    entries = table[info._brickoffsets[0] :].reshape(counts[::-1]).T
    plain = ZgyBricks(path, info._size, size, np.dtype(kind), entries, _decoding(info, kind))
    _check_table(path, table, plain.brick_bytes)
    is_compressed = bool((entries >> 56 == COMPRESSED).any())
    detected = {
        "samples": kind_name + ", compressed" * is_compressed,
        "bricks": " x ".join(map(str, size)),
        "levels of detail": str(info._nlods),
    }
    if not is_compressed and meta._fh._version > 1:
        return plain, detected
    if is_compressed and not openzgy().impl.zfp_compress.zfpy_ok:
        # Pin the version: numcodecs cannot parse "1.0.1.post0", and Zarr then fails too.
        raise InputError(f"{path} is a compressed ZGY file. To read it: pip install zfpy==1.0.1")
    return PackedZgyBricks(path, info._size, size), detected


def _check_table(path: Path, table: np.ndarray, brick_bytes: int) -> None:
    kinds, offsets = table >> 56, table & np.uint64(2**56 - 1)
    if not np.isin(kinds, (0, CONSTANT, COMPRESSED)).all():
        raise InputError(f"{path} has a damaged table of bricks. {_AGAIN}")
    if not table.any():
        raise InputError(f"{path} is empty or half written: it lists no bricks. {_AGAIN}")
    ends = offsets[(kinds == 0) & (table > 1)] + brick_bytes, offsets[kinds == COMPRESSED] + 1
    needed, size = max(int(part.max(initial=0)) for part in ends), path.stat().st_size
    if size < needed:
        raise InputError(
            f"{path} is truncated: its bricks need {needed:,} bytes, and it has {size:,}. {_AGAIN}"
        )


def _decoding(info: Any, kind: str) -> np.ndarray | None:
    """Return the lookup table from stored integers to values, or None for float samples.

    The file's coding range spans all the integers of the type.
    """
    dtype = np.dtype(kind)
    if dtype.kind == "f":
        return None
    (low, high), count = info._safe_codingrange, 256**dtype.itemsize
    step = (high - low) / (count - 1)
    stored = np.arange(count, dtype=f"<u{dtype.itemsize}").view(dtype)
    values = low + step * (stored.astype(float) + count // 2)
    values[np.abs(values) < 0.01 * step] = 0  # keep mutes at 0 despite rounding in the range
    return values.astype(np.float32)


def _decimal(value: float) -> float:
    """Return the decimal number that a float32 stands for, such as 2.7."""
    return float(str(np.float32(value)))


def _vertical_axis(path: Path, info: Any) -> StatedAxis:
    """Read the vertical axis, taking its unit from the factor to SI units.

    OpenZGY treats the unit's name as annotation only.
    """
    domain = {"Unknown": "", "Depth": "depth"}.get(info._vdim.name, "time")
    first, step = _decimal(info._orig[2]), _decimal(info._inc[2])
    named, factor = unit_named(info._vunitname or ""), info._vunitfactor
    if not domain and (named or np.isclose(factor, [FOOT, 0.001], 1e-4).any()):
        is_depth = np.isclose(factor, FOOT, 1e-4) or (
            factor != 0.001 and not is_time(named or "ms")
        )
        domain = "depth" if is_depth else "time"
    if not domain or not 0 < factor < np.inf or (factor == 1 and not named):
        return StatedAxis(first, step, info._size[2], named, domain)
    in_si = {u: f / 1000 for u, f in TIME_UNITS.items()} if domain == "time" else LENGTH_UNITS
    unit = next((u for u, size in in_si.items() if np.isclose(size, factor, 1e-4)), None)
    if unit is None:
        unit = "s" if domain == "time" else "m"
        first, step = first * factor, step * factor
    if unit == "s" and step >= 0.1:  # no survey is so coarse; the writer left the factor at 1
        unit = "ms" if named == "ms" else None
    elif named and named != unit:
        warn(
            f"{path.name}: its vertical unit is named {named}, but its factor to SI units is "
            f"{factor:g}. The factor is used."
            + " If the name is right, set --sample-interval and --first-level in that unit."
        )
    return StatedAxis(first, step, info._size[2], unit, domain)


def _map_unit(path: Path, info: Any) -> str | None:
    name = info._hunitname or ""
    if info._hdim.name == "ArcAngle":
        return name if name in ANGLES else DEGREES
    if np.isclose(info._hunitfactor, FOOT, 1e-4):
        return "ft"
    if unit_named(name) == "ft":
        warn(
            f"{path.name}: its map unit is named ft, but its factor to metres is "
            f"{info._hunitfactor:g}. If the name is right, set --map-unit ft."
        )
    return "m" if unit_named(name) == "m" else None


def _corners(info: Any, lines: list[np.ndarray], grid: Grid, unit: str) -> MapGeometry | None:
    """Fit the map geometry to the three control points, or to the two ends of a single line."""
    xy = np.array(info._ocp_world or np.c_[info._gpx, info._gpy], float)
    if not (np.abs(xy) < _FARTHEST).all() or (info._ocp_world is None and not grid.is_line):
        return None
    ends = [
        (axis.last, axis.first) if stored[0] == axis.last > stored[-1] else (axis.first, axis.last)
        for axis, stored in zip(grid.axes, lines, strict=False)
    ]
    numbers = np.array([(inline, crossline) for crossline in ends[1] for inline in ends[0]])
    shift = 1 - xy.min(axis=0)  # the fit ignores (0, 0), which here may be a true corner
    found = MapGeometry.fit(numbers, xy + shift, unit)
    if found is None:
        return None
    path = None if found.path is None else found.path - np.r_[0, 0, shift]
    return replace(found, origin=found.origin - shift, path=path)


def _own(info: Any) -> dict[str, Any]:
    """Return the metadata that seisml stored in the file's description, or an empty dict."""
    with suppress(ValueError, RecursionError):
        stated = json.loads(info._srcdesc or "")
        if isinstance(stated, dict) and "seisml" in stated:
            return stated
    return {}
