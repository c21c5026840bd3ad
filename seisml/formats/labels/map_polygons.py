"""Polygons in map coordinates, as Irap/RMS and OpendTect export them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.labels.points import level_factor
from seisml.formats.text.decoding import read_lines
from seisml.formats.text.tables import parse_table
from seisml.survey.grid import Grid
from seisml.survey.polygons import Polygon


@dataclass(frozen=True, eq=False)
class MapPolygon:
    facies: str  # these formats have no facies, so it is the row's name or else the file's
    points: np.ndarray  # rows of x, y, z
    line: int


def read_map_polygons(path: Path) -> list[MapPolygon]:
    """A polygon ends at a row of 999s, a blank line, or a change of name or fourth column."""
    lines = read_lines(path)
    table = parse_table(path, lines)
    numeric = table.numeric_columns()
    if len(numeric) < 3:
        raise InputError(f"{path} is not a polygon file: it needs rows of x, y and z.")
    points = table.numbers(numeric[:3])
    names = table.text(0) if 0 not in numeric else [path.stem] * len(table)
    numbers = table.numbers(numeric[3:])[:, 0] if len(numeric) == 4 else np.zeros(len(table))
    is_end = np.isin(points, (999, -999)).sum(axis=1) == 3
    # Some editors leave a blank line after every row, and those part nothing.
    gaps = np.diff(table.line_numbers)
    starts = (
        (gaps > gaps.min(initial=9))
        | is_end[:-1]
        | (np.diff(numbers) != 0)
        | (np.array(names[1:]) != np.array(names[:-1]))
    )
    polygons = []
    for rows in np.split(np.arange(len(table)), np.flatnonzero(starts) + 1):
        if len(rows := rows[~is_end[rows]]):
            if len(np.unique(points[rows], axis=0)) < 3:
                raise table.error(
                    rows[0], f"a polygon needs at least three points, and this one has {len(rows)}"
                )
            if np.abs(points[rows]).max() > 1e10:
                raise table.error(rows[0], "the polygon has a null or impossible point")
            polygons.append(
                MapPolygon(names[rows[0]] or path.stem, points[rows], table.line_numbers[rows[0]])
            )
    return polygons


def on_slices(path: Path, grid: Grid) -> list[Polygon]:
    """Each polygon on the inline, crossline or level that it was drawn on."""
    geometry, found, polygons = (
        grid.map_geometry(f"Placing {path.name}"),
        read_map_polygons(path),
        [],
    )
    factor = (
        level_factor(path.name, None, np.concatenate([p.points[:, 2] for p in found]), grid)
        if found
        else 1
    )
    for polygon in found:
        positions = np.c_[geometry.to_lines(polygon.points[:, :2]), polygon.points[:, 2] * factor]
        thickness = np.ptp(positions, axis=0) / [axis.step for axis in grid.axes]
        axis = int(thickness.argmin())
        if thickness[axis] > 1:
            raise InputError(
                f"{path}, line {polygon.line}: the polygon does not lie on one "
                "inline, crossline or "
                "level, so it does not say which voxels it holds. Draw it on a slice."
            )
        polygons.append(
            Polygon(
                polygon.facies,
                np.delete(positions, axis, 1),
                axis,
                float(positions[:, axis].mean()),
            )
        )
    return polygons
