"""Zarr volumes: an array with named dimensions, and coordinates as xarray and MDIO store them."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.formats.volumes.base_reader import (
    LayoutOverrides,
    TraceHeaders,
    map_unit_of,
    stated_recipe,
)
from seisml.formats.volumes.bricks.layout import Bricks
from seisml.formats.volumes.bricks.volume import BrickVolume, check_shape, index_of_lines
from seisml.formats.volumes.checksum import UNKNOWN
from seisml.formats.volumes.placing import with_map_geometry
from seisml.formats.volumes.segy.words import scaled
from seisml.formats.volumes.stated_axis import StatedAxis
from seisml.formats.volumes.zarr import conventions
from seisml.formats.volumes.zarr.chunks import (
    PlainChunks,
    absent_chunks,
    file_shape,
    packed,
    sample_bricks,
)
from seisml.formats.volumes.zarr.store import Store, dimensions, open_store, reading
from seisml.messages import note, warn
from seisml.survey.grid import Grid
from seisml.units import format_bytes

_AGAIN = "Copy or write it again."
_LARGE_CHUNK = 500_000_000
_MOST_CHUNKS = 10_000_000


@dataclass(frozen=True, eq=False, repr=False)
class ZarrVolume(BrickVolume):
    coordinates: tuple[Bricks, ...]  # x and y, or none
    coordinate_factor: float = 1

    @property
    def format(self) -> str:
        return "zarr"

    def headers(self, rows: np.ndarray, columns: np.ndarray) -> TraceHeaders:
        xy = np.zeros((len(rows), 2))
        for n, bricks in enumerate(self.coordinates):
            bricks.read(self.index.numbers(rows, columns), slice(0, 1), xy[:, n : n + 1])
        xy[~xy.any(axis=1)] = np.nan
        return TraceHeaders(xy * self.coordinate_factor, self.is_live(rows, columns))


def open_zarr(path: Path, overrides: LayoutOverrides) -> ZarrVolume:
    store = open_store(path)
    with reading(path):
        volume, unit = _unplaced(store, overrides)
    advice = "Check its x and y arrays, or set --coordinate-scalar."
    grid = with_map_geometry(
        volume.grid, volume.index, lambda *at: volume.headers(*at).xy, unit, path.name, advice
    )
    return replace(volume, grid=grid)


def _unplaced(store: Store, overrides: LayoutOverrides) -> tuple[ZarrVolume, str]:
    """Return the volume without its map geometry, and the unit of its coordinates."""
    path, array = store.path, store.samples
    shape = packed(store, store.name).shape
    check_shape(path, shape)
    _check_chunk_size(store)
    inlines, crosslines, levels = (_axis(store, axis, count) for axis, count in enumerate(shape))
    live = _live(store)
    bricks = sample_bricks(store, _is_complete(store, live))
    if conventions.is_upward(store):
        levels = 0 - levels
        if levels[0] > levels[-1]:
            levels, bricks = levels[::-1], replace(packed(store, store.name), is_upside_down=True)
    if isinstance(bricks, PlainChunks):
        _check_sizes(path, bricks)
    dead = None if live is None or live.all() or overrides.ignore_dead_flags else ~live.ravel()
    index = index_of_lines(path, inlines, crosslines, dead)
    z, z_unit = _vertical_axis(store, levels, live, overrides).resolved(
        path, overrides, str(store.axes[2]), "step"
    )
    is_lines = store.attributes.get("seisml_layout") == "separate lines" and shape[0] > 1
    x, y = store.map_named("x", "cdp_x"), store.map_named("y", "cdp_y")
    detected = {
        "store": _writer_of(store),
        "samples": f"{array.dtype.name} in {store.name}" + ", compressed" * bool(array.compressors),
        "chunks": " x ".join(map(str, array.chunks)),
    }
    volume = ZarrVolume(
        path, Grid(index.inlines, index.crosslines, z, z_unit, has_separate_lines=is_lines), index,
        detected, array.attrs.get("seisml_values") == "classes", bricks,
        (packed(store, x), packed(store, y)) if x and y else (),
        conventions.coordinate_factor(store, overrides.coordinate_scalar),
        recipe=stated_recipe(str(array.attrs.get("seisml_recipe", "")), path),
        # Release 0.2.0 wrote no checksum, so a recipe without one is trusted only in a store that
        # seisml wrote itself.
        checksum=array.attrs.get("seisml_checksum", None if _is_as_we_wrote_it(store) else UNKNOWN),
    )  # fmt: skip
    return volume, map_unit_of(path, conventions.map_unit(store, x), overrides) if x and y else "m"


def _is_as_we_wrote_it(store: Store) -> bool:
    """Say whether seisml wrote the store. An xarray copy keeps our attribute but renames chunks."""
    return "seisml" in store.attributes and store.samples.metadata.encode_chunk_key((0,)) == "c.0"


def _check_chunk_size(store: Store) -> None:
    array = store.samples
    size = math.prod(array.chunks) * array.dtype.itemsize
    if size <= _LARGE_CHUNK:
        return
    problem = (
        f"{store.path} has chunks of {format_bytes(size)} ({' x '.join(map(str, array.chunks))} "
        "samples), and a chunk must be decoded whole, whatever --memory is. Save the store again "
        "with smaller chunks, such as 64 x 64 x 512."
    )
    if size > limits.CHUNK_BYTES:
        raise InputError(problem)
    warn(problem)


def _writer_of(store: Store) -> str:
    if "apiVersion" in store.attributes:
        return f"MDIO {store.attributes['apiVersion']}"
    return f"Zarr version {store.samples.metadata.zarr_format}"


def _axis(store: Store, axis: int, count: int) -> np.ndarray:
    if (name := store.axes[axis]) is None:
        lone = store.lone_number(axis)
        return conventions.decoded(store.arrays[lone]).reshape(1) if lone else np.ones(1)
    array = store.arrays.get(name)
    if array is None or array.shape != (count,) or array.dtype.kind not in "fium":
        raise InputError(
            f"{store.path} is half written, or not a volume: it has no array {name} with a number "
            f"for each of the {count} positions along that dimension."
        )
    values = conventions.decoded(array)
    # Zarr omits a chunk that holds only the fill value, such as an axis with one level at 0.
    if absent_chunks(store, name) and (count > 1 or values[0] != 0) and array.chunks[0] > 1:
        raise InputError(f"{store.path} is half written: {name} has no values. {_AGAIN}")
    return values


def _live(store: Store) -> np.ndarray | None:
    """Return the live-trace flags by inline and crossline, or None if the store has none."""
    name = store.map_named("live", "trace_mask")
    if name is None:
        return None
    flags = np.asarray(store.arrays[name][:], bool)
    if flags.ndim == 1:
        return np.expand_dims(flags, store.axes.index(None))
    return flags if dimensions(store.arrays[name])[0] == store.axes[0] else flags.T


def _is_complete(store: Store, live: np.ndarray | None) -> bool:
    """Say whether every chunk is stored. Refuse a store that clearly lacks chunks with data."""
    array, path = store.samples, store.path
    total = math.prod(-(-n // side) for n, side in zip(array.shape, file_shape(array), strict=True))
    if total > _MOST_CHUNKS:
        raise InputError(f"{path} has {total:,} chunks. Save it again with larger ones.")
    absent = absent_chunks(store, store.name)
    found = f"{len(absent):,} of its {total:,} chunks of samples are missing"
    if _is_as_we_wrote_it(store):  # seisml writes every chunk, even empty ones
        listed = ["data", *str(array.attrs.get("coordinates", "")).split()]
        if lost := [n for n in listed if n not in store.arrays or absent_chunks(store, n)]:
            what = found if absent else f"a part of {lost[0]} is missing"
            raise InputError(f"{path} is half written: {what}. {_AGAIN}")
    is_mdio = "apiVersion" in store.attributes and live is not None
    if len(absent) == total or (is_mdio and _hides_live_traces(store, absent, np.asarray(live))):
        raise InputError(f"{path} is half written: {found}. {_AGAIN}")
    if absent and not is_mdio:
        warn(
            f"{path.name}: {found}, and read as {array.fill_value}. Zarr leaves out chunks with "
            "no data, but so does a copy that was cut short."
        )
    return not absent


def _hides_live_traces(store: Store, absent: list[tuple[int, ...]], live: np.ndarray) -> bool:
    names, sides = dimensions(store.samples), file_shape(store.samples)
    for position in absent:
        spans = {
            name: slice(n * side, (n + 1) * side)
            for name, n, side in zip(names, position, sides, strict=True)
        }
        if live[tuple(spans.get(str(axis), slice(None)) for axis in store.axes[:2])].any():
            return True
    return False


def _check_sizes(path: Path, bricks: PlainChunks) -> None:
    for position in bricks.positions():
        file = bricks.place(position)[0]
        if (size := file.stat().st_size) != bricks.brick_bytes:
            raise InputError(
                f"{path} is truncated or half written: its chunk {file.name} has {size:,} of "
                f"{bricks.brick_bytes:,} bytes. {_AGAIN}"
            )


def _vertical_axis(
    store: Store, levels: np.ndarray, live: np.ndarray | None, overrides: LayoutOverrides
) -> StatedAxis:
    name = str(store.axes[2])
    array, count, first = store.arrays[name], len(levels), float(levels[0])
    step = (levels[-1] - first) / (count - 1) if count > 1 else float(array.attrs.get("step", 0))
    tolerance = 0.01 * abs(step)
    stated = overrides.sample_interval
    if (
        stated
        and not (levels % 1).any()
        and np.abs(levels - first - stated * np.arange(count)).max() < 1
    ):
        step, tolerance = stated, 1  # the levels were rounded to whole units
    if header := _first_header(store, live):
        # MDIO counts levels from 0 in whole units, and leaves the true ones in the trace headers.
        interval = int(header["sample_interval"]) % 65536 / 1000
        if interval and np.abs(levels - first - interval * np.arange(count)).max() < 1:
            step, tolerance = interval, 1
        delay = scaled(np.array(header["delay_recording_time"]), np.array(header["times_scalar"]))
        if first == 0 and delay:
            first = float(delay)
            note(
                f"{store.path.name}: its {name} counts from 0, but its trace headers start at "
                f"{first:g}, which is used. --first-level overrides."
            )
    if step < 0 or not np.abs(levels - levels[0] - step * np.arange(count)).max() <= tolerance:
        raise InputError(
            f"{store.path}: its {name} does not increase in even steps. Sort or resample it. If "
            "the levels were only rounded, set --sample-interval."
        )
    label = f"{name} {array.attrs.get('long_name', '')}".lower()
    label = label.replace("elevation", "depth")
    unit = conventions.level_unit(store, is_depth=bool(re.search("depth|tvd", label)))
    return StatedAxis(first, float(step), count, unit, label)


def _first_header(store: Store, live: np.ndarray | None) -> dict[str, int] | None:
    """Read the sample interval, delay and time scalar of an MDIO store's first live trace."""
    name = store.map_named("headers")
    if name is None or live is None or not store.arrays[name].dtype.names:
        return None
    array = store.arrays[name]
    at = dict(zip(store.axes, np.unravel_index(live.argmax(), live.shape), strict=False))
    record = array[tuple(slice(int(at[n]), int(at[n]) + 1) for n in dimensions(array))].ravel()[0]
    words = "sample_interval", "delay_recording_time", "times_scalar"
    return {word: int(record[word]) if word in array.dtype.names else 0 for word in words}
