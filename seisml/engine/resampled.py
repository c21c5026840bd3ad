"""Resample a volume onto another grid as it is read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from seisml.attributes.catalog import ANGLES
from seisml.errors import InputError
from seisml.formats.volumes.base_reader import TraceHeaders, Volume
from seisml.formats.volumes.trace_index import TraceIndex
from seisml.kernels.threads import chunks
from seisml.messages import note
from seisml.methods.resampling import LevelFilter, TraceFilter, nearest_nodes
from seisml.nulls import is_known
from seisml.survey.grid import Box, Grid
from seisml.survey.overlap import coarsest_grid, is_on_lattice
from seisml.survey.placement import Placement
from seisml.units import conversion_factor, is_time

_VOXELS_AT_ONCE, _TAPS_AT_ONCE = 600_000, 150_000  # about 20 MB for each thread


def on_one_lattice(volumes: Sequence[Volume], null: float | None) -> Sequence[Volume]:
    """Resample the volumes onto their coarsest common grid.

    If no grid suits them all, they are returned unchanged, and the later check of their overlap
    reports why.
    """
    grid = coarsest_grid([volume.grid for volume in volumes])
    if grid is None:
        return volumes
    moved = [v if is_on_lattice(v.grid, grid) else on_axes(v, grid, null) for v in volumes]
    _note_resampling([v for v, same in zip(moved, volumes, strict=True) if same is not v], grid)
    return moved


def on_lattice_of(grid: Grid, volume: Volume, null: float | None) -> Volume:
    """Resample a volume for display on ``grid``, which may be finer or coarser.

    The volume is returned unchanged if the two do not overlap.
    """
    if volume.z_unit != grid.z_unit or is_on_lattice(volume.grid, grid):
        return volume
    pairs = zip(grid.axes, volume.grid.axes, strict=True)
    box = Box(*(ours.between(theirs.first, theirs.last) for ours, theirs in pairs))
    if box.size == 0:
        return volume
    moved = on_axes(volume, grid.part(box), null)
    _note_resampling([moved], moved.grid)
    return moved


def on_axes(volume: Volume, grid: Grid, null: float | None) -> "ResampledVolume":
    """Resample a volume to other line numbers and levels of its survey, keeping its headers."""
    grid = replace(volume.grid, inlines=grid.inlines, crosslines=grid.crosslines, z=grid.z)
    return ResampledVolume.of(volume, Placement(volume.grid, grid), null)


def like(other: Volume, volume: Volume, null: float | None) -> Volume:
    """Resample a volume onto the whole grid of ``other``, and give it the headers of ``other``."""
    names = f"{volume.path} cannot be put on the grid of {other.path}"
    if is_time(volume.z_unit) != is_time(other.z_unit):
        raise InputError(
            f"{names}: one is in {volume.z_unit} and the other in {other.z_unit}, and seisml does "
            "not convert between time and depth. If one is misread, set --z-unit."
        )
    placement = Placement.is_inferred(volume.grid, other.grid)
    moved = ResampledVolume.of(volume, placement, null, other)
    if not (moved.index.present_count and moved.has_levels.any()):
        where = " on the map" * bool(placement.maps and moved.has_levels.any())
        raise InputError(
            f"{names}: they do not overlap{where}. The first has {volume.grid}; the second has "
            f"{other.grid}."
        )
    route = "through x and y" if placement.maps else "by line numbers"
    if not placement.maps and not (volume.grid.geometry and other.grid.geometry):
        route += ", with no map coordinates to check them by"
    fraction = moved.index.present_count / other.grid.box.size * moved.has_levels.sum()
    note(
        f"{volume.path.name} is resampled onto {other.path.name} {route}, and covers "
        f"{fraction:.0%} of its grid.{_manner([moved])}"
    )
    return moved


def _note_resampling(volumes: Sequence[Volume], grid: Grid) -> None:
    if names := ", ".join(volume.path.name for volume in volumes):
        note(f"The volumes differ in sampling. {names}: resampled to {grid}.{_manner(volumes)}")


def _manner(volumes: Sequence[Volume]) -> str:
    names = [v.path.name for v in volumes if isinstance(v, ResampledVolume) and v.takes_nearest]
    return (
        f" {', '.join(names)}: the values are classes or angles, so the nearest sample is taken."
        * bool(names)
    )


def _holds_classes(volume: Volume, nulls: tuple[float, ...]) -> bool:
    """Guess whether a volume holds class numbers.

    Classes are integers that either take few values or repeat in runs down a trace. Amplitudes
    stored in 8 bits do neither.
    """
    rows, columns = volume.index.spread(1000)
    every = slice(None, None, len(rows) * volume.shape[2] // _VOXELS_AT_ONCE + 1)
    values, has_data = _traces(volume, rows[every], columns[every], nulls)
    distinct = np.unique(values[has_data])
    if (distinct % 1).any():
        return False
    repeats = (values[:, 1:] == values[:, :-1])[has_data[:, 1:] & (values[:, 1:] != 0)]
    is_few = len(distinct) <= 64 and distinct.min(initial=0) >= -1
    is_index = len(distinct) <= 256 and distinct.min(initial=0) >= 0
    return bool(is_few or repeats.sum() > (0.2 if is_index else 0.5) * len(repeats))


def _traces(
    volume: Volume, rows: np.ndarray, columns: np.ndarray, nulls: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Read whole traces with NaN for nulls, and a mask of samples neither null nor muted."""
    values = volume.read_traces(rows, columns, volume.grid.box.samples)
    known = is_known(values)
    for null in nulls:
        known &= values != np.float32(null)
    signal = known & (values != 0)
    if signal.all():
        return values, signal
    values[~known] = np.nan
    begun, ended = (np.logical_or.accumulate(s, axis=1) for s in (signal, signal[:, ::-1]))
    return values, known & begun & ended[:, ::-1]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResampledVolume(Volume):
    """A volume that is anti-alias filtered and resampled as it is read.

    Class volumes take the nearest sample instead. Muted samples stay muted.
    """

    original: Volume
    placement: Placement
    nulls: tuple[float, ...]
    takes_nearest: bool
    template: Volume | None  # the source of the headers; None means the original

    @classmethod
    def of(
        cls,
        volume: Volume,
        placement: Placement,
        null: float | None,
        template: Volume | None = None,
    ) -> "ResampledVolume":
        grid = placement.target
        table = np.full(grid.shape[:2], -1, np.int32)
        for rows in chunks(len(table), _TAPS_AT_ONCE // table.shape[1] + 1):
            places = placement.places(*grid.box._replace(inlines=rows).traces())
            inside = placement.covers(places)
            table[rows][inside] = volume.index.numbers(*nearest_nodes(places[inside]).T)
        index = TraceIndex(grid.inlines, grid.crosslines, table=table, dead=volume.index.dead)
        shared = {field.name: getattr(volume, field.name) for field in fields(Volume)}
        shared.update(grid=grid, index=index)
        nulls = tuple(value for value in (null, volume.null) if value is not None)
        is_angle = volume.recipe is not None and volume.recipe.attribute in ANGLES
        return cls(
            **shared,
            original=volume,
            placement=placement,
            nulls=nulls,
            takes_nearest=volume.is_categorical or is_angle or _holds_classes(volume, nulls),
            template=template,
        )

    @property
    def format(self) -> str:
        return self.original.format

    @property
    def files(self) -> list[Path]:
        return [*self.original.files, *(self.template.files if self.template else ())]

    @property
    def header_source(self) -> Volume:
        return (self.template or self.original).header_source

    def headers(self, rows: np.ndarray, columns: np.ndarray) -> TraceHeaders:
        if self.template:
            return replace(self.template.headers(rows, columns), live=self.is_live(rows, columns))
        return self.original.headers(*nearest_nodes(self.placement.places(rows, columns)).T)

    @cached_property
    def _scale(self) -> float:
        return conversion_factor(self.z_unit, self.original.z_unit)

    @cached_property
    def has_levels(self) -> np.ndarray:
        """A mask of the levels that lie within the original's vertical range."""
        return self.original.grid.z.nearest(self.z * self._scale) >= 0

    @cached_property
    def _levels(self) -> LevelFilter:
        theirs = self.original.grid.z
        positions = np.where(self.has_levels, theirs.position(self.z * self._scale), 0)
        return LevelFilter.of(positions, self.grid.z.step * self._scale / theirs.step, theirs.count)

    @cached_property
    def _ratios(self) -> np.ndarray:
        return np.ones(2) if self.takes_nearest else self.placement.ratios()

    def read_traces(
        self, rows: np.ndarray, columns: np.ndarray, samples: slice, out: np.ndarray | None = None
    ) -> np.ndarray:
        count = samples.stop - samples.start
        if out is None:
            out = np.empty((*rows.shape, count), np.float32)
        traces, live = out.reshape(rows.size, count), np.flatnonzero(self.is_live(rows, columns))
        traces[:] = 0
        places = self.placement.places(rows.ravel()[live], columns.ravel()[live])
        if self.takes_nearest:
            places = nearest_nodes(places)
        for part, across in self._groups(places, np.arange(len(live))):
            at = np.divmod(across.cells, self.original.shape[1])
            values, has_data = _traces(self.original, *at, self.nulls)
            nearest = values[across.nearest][:, self._levels.nearest]
            if not self.takes_nearest:
                own = has_data[across.nearest]
                smooth = self._levels.apply(across.apply(values, has_data), own)
                np.copyto(nearest, smooth, where=own[:, self._levels.nearest])
            traces[live[part]] = np.where(self.has_levels, nearest, 0)[:, samples]
        return out

    def _groups(
        self, places: np.ndarray, part: np.ndarray
    ) -> Iterator[tuple[np.ndarray, TraceFilter]]:
        """Split the traces in half until the input traces of each group fit in memory.

        Each split is along the longer axis, since the traces of a compact group share more
        inputs.
        """
        if len(part) == 0:
            return
        most = _VOXELS_AT_ONCE // max(self.original.shape[2], self.shape[2])
        if len(part) <= max(min(_TAPS_AT_ONCE // TraceFilter.taps(self._ratios), most), 1):
            across = TraceFilter.of(places[part], self._ratios, self.original.shape[:2])
            if len(across.cells) <= most or len(part) == 1:
                yield part, across
                return
        order = part[np.argsort(places[part, np.ptp(places[part], axis=0).argmax()], kind="stable")]
        for half in np.array_split(order, 2):
            yield from self._groups(places, half)
