"""Picked surfaces, and their levels at a survey's traces."""

from dataclasses import dataclass, field, replace

import numpy as np

from seisml.errors import InputError
from seisml.messages import note, warn
from seisml.survey.grid import Axis, Grid
from seisml.survey.gridding import BilinearGrid, interpolate_picks
from seisml.survey.lines import in_set_numbering
from seisml.survey.trace_map import LEVEL
from seisml.units import conversion_factor, is_time

_ON_TRACE = 0.1  # of a line number: exported coordinates are rounded


@dataclass(frozen=True, eq=False)
class MapLattice:
    """A regular grid on the map: ``origin`` plus whole multiples of the rows of ``steps``."""

    origin: np.ndarray
    steps: np.ndarray
    values: np.ndarray

    def at(self, xy: np.ndarray) -> np.ndarray:
        position = (xy - self.origin) @ np.linalg.inv(self.steps)
        return BilinearGrid(self.values).at(position[..., 0], position[..., 1])

    def nodes(self) -> np.ndarray:
        """Return the (x, y) of the nodes that hold a value, in row-major order."""
        return self.origin + np.argwhere(np.isfinite(self.values)) @ self.steps


@dataclass(frozen=True, eq=False)
class Horizon:
    """A surface as read from a file, without its nulls. Levels keep the file's unit and sign."""

    name: str
    format: str
    z: np.ndarray
    lines: np.ndarray | None = None  # (picks, 2): inline, crossline
    xy: np.ndarray | None = None
    lattice: MapLattice | None = None
    unit: str | None = None
    positive: str | None = None  # "down" or "up"
    label: str = ""  # its own name, in a file of several
    order_is_guessed: bool = False  # no header said which column is inline, or x
    # Only files that seisml wrote state the fields below.
    title: str = ""
    quantity: str = LEVEL
    map_unit: str = "m"
    facies: dict[int, str] = field(default_factory=dict)

    @classmethod
    def from_lattice(
        cls, name: str, file_format: str, lattice: MapLattice, unit: str | None = None
    ) -> "Horizon":
        z = lattice.values[np.isfinite(lattice.values)]
        return cls(name, file_format, z, xy=lattice.nodes(), lattice=lattice, unit=unit)

    def without(self, picks: np.ndarray) -> "Horizon":
        """Return the horizon without the picks at which the mask ``picks`` is true."""
        lattice = self.lattice
        if lattice is not None:
            values = lattice.values.copy()
            values[np.isfinite(values)] = np.where(picks, np.nan, self.z)
            lattice = replace(lattice, values=values)
        lines, xy = (None if pairs is None else pairs[~picks] for pairs in (self.lines, self.xy))
        return replace(self, z=self.z[~picks], lines=lines, xy=xy, lattice=lattice)


def levels_on(horizon: Horizon, grid: Grid, survey: Grid | None = None) -> np.ndarray:
    """Return the horizon's level at each trace: positive down, in the grid's unit, NaN if none.

    ``survey`` is the whole volume when ``grid`` is a crop. The unit, sign and column order are
    inferred from it, so that a crop cannot change how the file is read.
    """
    survey = survey or grid
    horizon = _in_survey_order(horizon, survey)
    levels = _at_traces(horizon, grid)
    picked = np.isfinite(levels)
    if not picked.any():
        raise InputError(
            f"{horizon.name} misses the survey: it covers {_extent(horizon)}, and the survey "
            f"{_survey_extent(grid)}. Check the file, or set --horizon-columns."
        )
    unit, sign = _unit_and_sign(horizon, survey)
    levels = levels * (sign * conversion_factor(unit, grid.z_unit))
    note(
        f"{horizon.name}: {horizon.format}, {unit}, positive {'down' if sign > 0 else 'up'}; "
        f"{np.nanmin(levels):.1f} to {np.nanmax(levels):.1f} {grid.z_unit} on the survey."
    )
    if not picked.all():
        warn(
            f"{horizon.name} misses {(~picked).sum():,} of {picked.size:,} traces "
            f"({1 - picked.mean():.1%}); they get no results."
        )
    outside = (survey.z.nearest(levels[picked]) < 0).mean()
    if outside > 0.01:
        warn(
            f"{horizon.name} lies outside the volume's {survey.z} {survey.z_unit} on "
            f"{outside:.0%} of its traces. If that is unexpected, set --horizon-unit or "
            "--horizon-positive."
        )
    return levels


def pick_positions(horizon: Horizon, grid: Grid) -> np.ndarray:
    """Return the picks themselves, as rows of inline, crossline and level in the grid's unit."""
    horizon = _in_survey_order(horizon, grid)
    unit, sign = _unit_and_sign(horizon, grid)
    levels = horizon.z
    if horizon.lattice is not None:
        lines, levels = grid.line_numbers().reshape(-1, 2), _at_traces(horizon, grid).ravel()
        lines, levels = lines[np.isfinite(levels)], levels[np.isfinite(levels)]
    elif horizon.lines is not None and (horizon.xy is None or not grid.line_paths):
        lines = in_set_numbering(grid, horizon.lines, horizon.name)
    else:
        assert horizon.xy is not None
        lines = grid.map_geometry(f"Placing {horizon.name} by x and y").to_lines(horizon.xy)
    if not len(levels):
        raise InputError(
            f"{horizon.name} misses the survey: it covers {_extent(horizon)}, and the survey "
            f"{_survey_extent(grid)}."
        )
    source = f"{horizon.name} ({horizon.label})" if horizon.label else horizon.name
    note(
        f"{source}: {len(levels):,} picks; {horizon.format}, {unit}, positive "
        f"{'down' if sign > 0 else 'up'}."
    )
    return np.c_[lines, levels * (sign * conversion_factor(unit, grid.z_unit))]


def _at_traces(horizon: Horizon, grid: Grid) -> np.ndarray:
    traces = grid.line_numbers()
    if grid.has_separate_lines:
        return _along_lines(horizon, grid)
    if horizon.lines is not None:
        return interpolate_picks(
            horizon.name, horizon.lines, horizon.z, traces, keeps_gaps=bool(horizon.title)
        )
    assert horizon.xy is not None
    geometry = grid.map_geometry(f"Placing {horizon.name} by x and y")
    if horizon.lattice is not None:
        return horizon.lattice.at(geometry.to_map(traces))
    lines = geometry.to_lines(horizon.xy)
    if np.abs(lines - np.rint(lines)).max() < _ON_TRACE:
        return interpolate_picks(horizon.name, np.rint(lines), horizon.z, traces)
    return interpolate_picks(horizon.name, horizon.xy, horizon.z, geometry.to_map(traces))


def _along_lines(horizon: Horizon, grid: Grid) -> np.ndarray:
    """Return the horizon's levels on separate 2D lines.

    Picks on a line are interpolated along that line only. A surface on the map is sampled by each.
    """
    picks, levels = horizon.lines, np.full(grid.shape[:2], np.nan)
    if picks is not None and (horizon.xy is None or not grid.line_paths):
        picks = in_set_numbering(grid, picks, horizon.name)
    elif horizon.xy is not None:
        paths = grid.map_geometry(f"Placing {horizon.name} by x and y")
        located, xy = paths.to_lines(horizon.xy), paths.to_map(grid.line_numbers())
        known = np.isfinite(xy).all(axis=2)
        if horizon.lattice is not None:
            levels[known] = horizon.lattice.at(xy[known])
            return levels
        if np.isfinite(located).all(axis=1).mean() > 0.8:
            picks = located
        elif picks is None or grid.fraction_inside(picks) < 0.8:
            levels[known] = interpolate_picks(horizon.name, horizon.xy, horizon.z, xy[known][None])
            return levels
    assert picks is not None
    for number, out in zip(grid.inlines.values, levels, strict=True):
        on = np.flatnonzero(picks[:, 0] == number)
        if len(on):
            line = replace(grid, inlines=Axis(number, 1, 1)).line_numbers()
            out[:] = interpolate_picks(horizon.name, picks[on], horizon.z[on], line)[0]
    return levels


def _in_survey_order(horizon: Horizon, grid: Grid) -> Horizon:
    """Choose the column order that fits the survey, and check line numbers against x and y."""
    geometry, every = grid.geometry, slice(None, None, max(len(horizon.z) // 20_000, 1))
    if horizon.order_is_guessed and horizon.xy is not None and geometry is not None:
        center = geometry.to_map(grid.corners().mean(axis=0))
        middle = np.median(horizon.xy[every], axis=0)
        as_given, swapped = (float(np.linalg.norm(m - center)) for m in (middle, middle[::-1]))
        if swapped * 10 < as_given and not grid.fraction_inside(geometry.to_lines(horizon.xy)):
            note(f"{horizon.name}: y comes before x, so the columns are read in that order.")
            horizon = replace(horizon, xy=horizon.xy[:, ::-1])
    if horizon.lines is None:
        return horizon
    lines = horizon.lines[every]
    swap = replace(horizon, lines=horizon.lines[:, ::-1])
    if horizon.xy is not None and geometry is not None:
        located = geometry.to_lines(horizon.xy[every])
        if np.median(np.abs(located - lines).max(axis=1)) < 1:
            return horizon
        if np.median(np.abs(located - lines[:, ::-1]).max(axis=1)) < 1:
            note(
                f"{horizon.name}: its x and y show that crossline comes before inline, so the "
                "columns are read in that order."
            )
            return swap
        if grid.fraction_inside(located) > 0:
            warn(
                f"{horizon.name}: its line numbers are not this survey's, so it is placed by x and "
                "y."
            )
            return replace(horizon, lines=None)
        if grid.fraction_inside(lines) > 0:
            warn(
                f"{horizon.name}: its x and y are not this survey's, so it is placed by line "
                "numbers."
            )
    as_given, swapped = grid.fraction_inside(lines), grid.fraction_inside(lines[:, ::-1])
    if horizon.order_is_guessed and swapped > 0.99 and as_given < 0.9:
        warn(
            f"{horizon.name} fits the survey only with crossline before inline, so the columns are "
            "read in that order. --horizon-columns overrides."
        )
        return swap
    return horizon


def _unit_and_sign(horizon: Horizon, grid: Grid) -> tuple[str, int]:
    """Return the unit and sign as stated, or else those that put the horizon nearest the volume."""
    family = {"ms": ("ms", "s"), "m": ("m", "km"), "ft": ("ft", "kft")}[grid.z_unit]
    units = (horizon.unit,) if horizon.unit else family
    if horizon.unit and is_time(horizon.unit) != is_time(grid.z_unit):
        raise InputError(
            f"{horizon.name} is in {horizon.unit} and the volume in {grid.z_unit}. If one of "
            "those is wrong, set --horizon-unit or --z-unit."
        )
    middle = float(np.median(horizon.z))
    signs = {"down": (1,), "up": (-1,), None: (1, -1) if middle >= 0 else (-1, 1)}[horizon.positive]
    # Against a volume that starts at 0, seconds read as ms would also fall inside it.
    if not horizon.unit and np.abs(horizon.z).max() < 20 and grid.z.last > 200:
        units = units[::-1]

    def distance(choice: tuple[str, int]) -> float:
        level = middle * choice[1] * conversion_factor(choice[0], grid.z_unit)
        return max(grid.z.first - level, level - grid.z.last, 0)

    return min(((unit, sign) for unit in units for sign in signs), key=distance)


def _ranges(names: tuple[str, str], points: np.ndarray) -> str:
    low, high = points.min(axis=0), points.max(axis=0)
    return ", ".join(f"{name} {low[n]:.0f} to {high[n]:.0f}" for n, name in enumerate(names))


def _extent(horizon: Horizon) -> str:
    if horizon.lines is not None:
        return _ranges(("inlines", "crosslines"), horizon.lines)
    assert horizon.xy is not None
    return _ranges(("x", "y"), horizon.xy)


def _survey_extent(grid: Grid) -> str:
    corners = grid.corners()
    extent = _ranges(("inlines", "crosslines"), corners)
    if grid.geometry is not None:
        extent += f" ({_ranges(('x', 'y'), grid.geometry.to_map(corners))})"
    return extent
