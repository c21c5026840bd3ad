"""The interface that the volume readers of all file formats share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from seisml.attributes.recipes import Recipe
from seisml.formats.volumes.trace_index import TraceIndex
from seisml.messages import note, warn
from seisml.survey.geometry import ANGLES
from seisml.survey.grid import Box, Grid
from seisml.units import Level

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True)
class HeaderWord:
    """A position in a SEG-Y trace header. Bytes count from 1. A width of None is detected."""

    byte: int
    width: int | None = None


@dataclass(frozen=True)
class LayoutOverrides:
    """Settings that the user gives for a file, which override the detected ones."""

    inline_byte: HeaderWord | None = None
    crossline_byte: HeaderWord | None = None
    x_byte: int | None = None
    y_byte: int | None = None
    sample_interval: float | None = None  # in z_unit
    z_unit: str | None = None
    sample_format: str | None = None
    first_level: Level | None = None
    coordinate_scalar: int | None = None
    ignore_dead_flags: bool = False
    null: float | None = None
    map_unit: str | None = None


@dataclass
class TraceHeaders:
    """Header values that are copied from an input to an output. Arrays have one row per trace."""

    xy: np.ndarray  # NaN where the input has no trace
    live: np.ndarray
    segy: np.ndarray | None = None  # whole 240-byte headers, big-endian
    keys: dict[str, np.ndarray] = field(default_factory=dict)  # SEP header keys we do not use


def check_stated_interval(name: str, in_file: float, stated: float, unit: str) -> None:
    """Warn if the user's sample interval differs from the one in the file.

    An override applies to every input, so it can spoil one whose headers were right.
    """
    if in_file and abs(in_file - stated) > max(0.001 * stated, 0.001):
        warn(
            f"{name}: --sample-interval {stated:g}{unit} is used, though its headers give "
            f"{in_file:g}. That stretches the traces; it does not resample them."
        )


def map_unit_of(path: Path, stated: str | None, overrides: LayoutOverrides) -> str:
    """Return the unit of x and y. A guess is reported, since areas and volumes depend on it."""
    if stated in ANGLES or (stated and overrides.map_unit in (None, stated)):
        return stated
    if stated:
        warn(
            f"{path.name}: --map-unit {overrides.map_unit} is used, though the file says {stated}."
        )
    elif not overrides.map_unit:
        note(f"{path.name} does not state the unit of x and y; taken as m. --map-unit overrides.")
    return overrides.map_unit or "m"


def stated_recipe(text: str, path: Path) -> Recipe | None:
    """Parse a recipe from a header. A garbled one gives a warning, so the samples stay readable."""
    try:
        return Recipe.parse(text) if text.strip() else None
    except ValueError as error:
        warn(f"{path.name}: its recipe cannot be read ({error}), so the recipe is ignored.")
        return None


@dataclass(frozen=True, eq=False)
class Volume(ABC):
    """A post-stack volume on disk, indexed like an (inline, crossline, sample) array.

    ``volume[10]``, ``volume[:, :, 50]`` and so on read float32 samples. Missing and dead
    traces read as zeros.
    """

    path: Path
    grid: Grid
    index: TraceIndex
    detected: dict[str, str]
    is_categorical: bool
    recipe: Recipe | None = field(default=None, kw_only=True)  # how seisml made it from amplitude
    # The checksum of the samples, which is stored with the recipe.
    checksum: str | None = field(default=None, kw_only=True)
    # A gain for each inline, applied when a Stack reads the volume.
    gains: np.ndarray | None = field(default=None, kw_only=True)
    null: float | None = field(default=None, kw_only=True)  # detected in the samples, not declared

    @property
    @abstractmethod
    def format(self) -> str:
        """Return the file format: ``segy``, ``sep``, ``zgy`` or ``zarr``."""

    @property
    @abstractmethod
    def files(self) -> list[Path]:
        """Return the files, or the one folder, that the volume is stored in."""

    @abstractmethod
    def headers(self, rows: np.ndarray, columns: np.ndarray) -> TraceHeaders:
        """Return the headers of the traces at two 1D arrays of grid indices."""

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def stored(self) -> "Volume":
        """Return the volume on disk that supplies this volume's traces and headers."""
        return self

    @property
    def header_source(self) -> "Volume":
        """Return the volume, as stored in its file, whose trace headers are copied to outputs."""
        return self

    @property
    def packed_size(self) -> tuple[int, ...] | None:
        """Return the shape of the compressed bricks, which are decoded whole, or None."""
        return None

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.grid.shape

    @property
    def inlines(self) -> np.ndarray:
        return self.grid.inlines.values

    @property
    def crosslines(self) -> np.ndarray:
        return self.grid.crosslines.values

    @property
    def z(self) -> np.ndarray:
        return self.grid.z.values

    @property
    def z_unit(self) -> str:
        return self.grid.z_unit

    def is_live(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.index.live_numbers(rows, columns) >= 0

    @abstractmethod
    def read_traces(
        self, rows: np.ndarray, columns: np.ndarray, samples: slice, out: np.ndarray | None = None
    ) -> np.ndarray:
        """Read a range of samples from the traces at two arrays of grid indices."""

    def read(self, box: Box) -> np.ndarray:
        return self.read_traces(*box.traces(), box.samples)

    def read_selection(self, rows: np.ndarray, columns: np.ndarray, samples: slice) -> np.ndarray:
        """Read every combination of these rows and columns, for indexing from Python."""
        down, across = np.meshgrid(rows, columns, indexing="ij")
        return self.read_traces(down, across, samples)

    def __getitem__(self, key: int | slice | tuple[int | slice, ...]) -> np.ndarray:
        parts = key if isinstance(key, tuple) else (key,)
        if len(parts) > 3 or not all(isinstance(p, int | np.integer | slice) for p in parts):
            raise IndexError("A volume takes up to three integers or slices.")
        parts += (slice(None),) * (3 - len(parts))
        chosen = [np.arange(count)[part] for count, part in zip(self.shape, parts, strict=True)]
        shape = [len(indices) for indices in chosen if indices.ndim]
        if 0 in shape:
            return np.empty(shape, np.float32)
        first, last = int(chosen[2].min()), int(chosen[2].max())
        traces = self.read_selection(chosen[0], chosen[1], slice(first, last + 1))
        if not np.array_equal(chosen[2], np.arange(first, last + 1)):
            traces = traces[..., chosen[2] - first]
        return traces.reshape(shape)

    def to_xarray(self) -> "xarray.DataArray":
        """Return the volume as a lazy xarray ``DataArray``.

        Its coordinates are ``inline``, ``crossline``, ``z`` and, if known, ``x`` and ``y``.
        Selecting reads only what is selected. With Dask, ``.chunk()`` keeps arithmetic lazy too.
        """
        from seisml.formats.volumes.lazy_array import lazy_array  # xarray is slow to import

        return lazy_array(self.name, self.grid, self.read_selection, self.null, self._positions())

    def _positions(self) -> np.ndarray | None:
        """Return the x and y of each trace, as (inlines, crosslines, 2), or None if unknown."""
        grid = self.grid
        # No single map transform fits all the lines.
        if grid.has_separate_lines and not grid.geographic:
            rows, columns = (index.ravel() for index in grid.box.traces())
            xy = self.headers(rows, columns).xy.reshape(*grid.shape[:2], 2)
            return xy if np.nan_to_num(xy).any() else None
        return grid.geometry.to_map(grid.line_numbers()) if grid.geometry else None

    def __repr__(self) -> str:
        return f"<Volume {self.path}: {self.grid}>"
