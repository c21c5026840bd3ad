"""Work out the map geometry of a volume from its trace coordinates, in any file format."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from seisml.errors import InputError
from seisml.formats.volumes.base_reader import Volume
from seisml.formats.volumes.trace_index import SHORTEST_LINE, TraceIndex
from seisml.messages import note, warn
from seisml.survey.geometry import ANGLES, MapGeometry
from seisml.survey.grid import Grid
from seisml.survey.lines import LineNumbers, LinePaths

ReadCoordinates = Callable[[np.ndarray, np.ndarray], np.ndarray]  # (rows, columns) -> x and y

# The smallest credible bin, and the largest distance per line number, in metres or feet. Site
# surveys have bins of 1 m.
_FINEST_BIN, _WIDEST_NUMBER = 0.9, 700.0


def are_credible(finest_bin: float, widest_per_number: float) -> bool:
    """Say whether a bin size and a distance per line number are plausible for a survey."""
    return finest_bin >= _FINEST_BIN and widest_per_number <= _WIDEST_NUMBER


def look_like_degrees(xy: np.ndarray, spacing: float) -> bool:
    return 0 < spacing < 0.01 and bool((np.abs(xy).max(axis=0) <= (360, 90)).all())


def with_map_geometry(
    grid: Grid, index: TraceIndex, read: ReadCoordinates, unit: str, name: str, advice: str
) -> Grid:
    """Return the grid with the map geometry that fits its coordinates, if any does.

    ``advice`` is added to warnings, and tells the user how to override the coordinates.
    """
    if grid.has_separate_lines or isinstance(grid.inlines, LineNumbers):
        is_set = grid.has_separate_lines or _are_separate_lines(index, read)
        return _as_lines(grid, index, read, unit, name) if is_set else grid
    rows, columns = index.spread(1000)
    xy, lines = read(rows, columns), np.c_[grid.inlines.value(rows), grid.crosslines.value(columns)]
    geometry = MapGeometry.fit(lines, xy, unit)
    if geometry is None:
        if not grid.is_line and _are_separate_lines(index, read):
            return _as_lines(grid, index, read, unit, name)
        if len(np.unique(xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)], axis=0)) > 1:
            warn(f"{name}: its coordinates do not span the survey, so they are not used. {advice}")
        return grid
    bins = np.linalg.norm(geometry.steps, axis=1) * (grid.inlines.step, grid.crosslines.step)
    misfit = geometry.misfit(lines, xy)
    per_number = bins / (grid.inlines.step, grid.crosslines.step)
    is_far_apart = per_number[0] > 10 * bins[1] and (unit in ANGLES or per_number[0] > 250)
    if (
        not grid.is_line
        and (misfit > bins.min() or is_far_apart)
        and _are_separate_lines(index, read)
    ):
        return _as_lines(grid, index, read, unit, name)
    if misfit > bins.max():
        warn(f"{name}: its coordinates do not form a regular grid, so they are not used. {advice}")
        return grid
    if unit in ANGLES:
        note(
            f"{name}: its coordinates are {unit}, so they are not used for positions or distances."
        )
        return replace(grid, geographic=geometry)
    if geometry.path is not None:
        _check_line(geometry.path, name, advice, unit)
    elif not are_credible(bins.min(), per_number.max()):
        warn(
            f"{name}: its coordinates give bins of {bins[0]:.4g} by {bins[1]:.4g} {unit}, which is "
            f"not credible; distances and areas will be wrong. {advice}"
        )
    elif abs(geometry.steps[0] @ geometry.steps[1]) > 0.2 * per_number.prod():
        warn(
            f"{name}: its coordinates make the inlines and crosslines far from perpendicular. "
            f"{advice}"
        )
    return replace(grid, geometry=geometry)


def with_lines_gathered(volume: Volume) -> Volume:
    """In a set of separate 2D lines, drop the empty inlines between the lines' numbers."""
    grid = volume.grid
    if grid.has_separate_lines:
        index = volume.index.without_empty_lines()
        return replace(volume, index=index, grid=replace(grid, inlines=index.inlines))
    if isinstance(grid.inlines, LineNumbers):
        raise InputError(
            f"{volume.path}: inlines {grid.inlines} are not a survey's line numbers, and no "
            "coordinates show them to be separate 2D lines. In SEG-Y, set --inline-byte and "
            "--crossline-byte, or --x-byte and --y-byte."
        )
    return volume


def _check_line(path: np.ndarray, name: str, advice: str, unit: str) -> None:
    moves = np.linalg.norm(np.diff(path[:, 2:], axis=0), axis=1)
    numbers = np.abs(np.diff(path[:, :2], axis=0)).sum(axis=1)
    usual = float(np.median(moves[moves > 0]))
    if not are_credible(usual, usual / numbers.min()):
        warn(
            f"{name}: its coordinates put the traces {usual:.4g} {unit} apart, which is not "
            f"credible; distances will be wrong. {advice}"
        )
    elif jumps := int((moves > 40 * usual * numbers / numbers.min()).sum()):
        warn(
            f"{name} is read as one line, but its coordinates jump at {jumps} of its traces. If it "
            "holds several lines, set --inline-byte to the header byte of the line number."
        )


def _as_lines(grid: Grid, index: TraceIndex, read: ReadCoordinates, unit: str, name: str) -> Grid:
    note(
        f"{name} holds {index.without_empty_lines().inlines.count} separate 2D lines. Each is read "
        "as an inline, but they are not treated as neighbors."
    )
    paths, columns = {}, np.arange(grid.crosslines.count)
    for row in range(grid.inlines.count * (unit not in ANGLES)):
        present = columns[index.numbers(np.full_like(columns, row), columns) >= 0]
        if len(present) > 1:
            path = np.c_[grid.crosslines.value(present), read(np.full_like(present, row), present)]
            if len(path := path[np.isfinite(path).all(axis=1) & path[:, 1:].any(axis=1)]) > 1:
                paths[int(grid.inlines.value(row))] = path
    line_paths = LinePaths.of(paths, unit) if paths else None
    return replace(grid, has_separate_lines=True, line_paths=line_paths)


def _are_separate_lines(index: TraceIndex, read: ReadCoordinates) -> bool:
    """Say whether each inline is an evenly sampled path that lies far from the next one."""
    from scipy.spatial import KDTree

    paths, columns = [], np.arange(index.crosslines.count)
    for row in range(index.inlines.count):
        present = columns[index.live_numbers(np.full_like(columns, row), columns) >= 0][:5000]
        if len(present) >= SHORTEST_LINE:
            xy = read(np.full_like(present, row), present)
            paths.append(xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)])
        if len(paths) == 4:
            break
    if len(paths) < 2 or min(map(len, paths)) < SHORTEST_LINE:
        return False
    moves = [np.linalg.norm(np.diff(path, axis=0), axis=1) for path in paths]
    if any(np.quantile(m, 0.9) > 3 * np.median(m) or not np.median(m) for m in moves):
        return False
    gaps = [np.median(KDTree(a).query(b)[0]) for a, b in pairwise(paths)]
    return bool(np.median(gaps) > 5 * np.median(np.concatenate(moves)))
