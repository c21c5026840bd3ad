"""Outlines on the map, such as a licence block."""

from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.kinds import file_kind, wrong_kind
from seisml.formats.labels.polygons import read_polygons
from seisml.formats.labels.shapes import split_where_closed
from seisml.formats.text.positions import POSITION_NAMES
from seisml.formats.text.tables import Table, read_table
from seisml.survey.grid import Grid

_NUMBERED_BY = ("polyid", "polygon", "polygonid", "segment", "ring", "part", "id")


def read_boundary(path: Path, grid: Grid) -> list[np.ndarray]:
    """Return each polygon's corners as fractional (inline, crossline)."""
    kind = file_kind(path)
    if kind == "yaml":
        rings = [
            polygon.points for polygon in read_polygons(path, grid.z_unit) if polygon.axis == 2
        ]
        if not rings:
            raise InputError(
                f"{path} has no polygon on a time or depth slice, so it cannot be used as a "
                "boundary."
            )
        return rings
    if kind not in ("text", "map polygons"):
        raise wrong_kind(path, kind, "a boundary")
    table = read_table(path)
    pair, is_on_map = _position_columns(table)
    corners = table.numbers(pair)
    rings = _rings(table, corners, pair)
    if (
        min((len(np.unique(ring, axis=0)) for ring in rings), default=0) < 3
        or np.abs(corners).max() > 1e10
    ):
        raise InputError(f"{path} is not a boundary: each polygon needs at least three corners.")
    geometry = grid.map_geometry(f"Placing {path.name}")
    if is_on_map is None:  # read it as x and y or as line numbers, whichever is nearer the survey
        middle, center = np.vstack(rings).mean(axis=0), grid.corners().mean(axis=0)
        is_on_map = bool(
            np.linalg.norm(geometry.to_lines(middle) - center) < np.linalg.norm(middle - center)
            or np.abs(middle).max() > 1e5
        )
    return [geometry.to_lines(ring) for ring in rings] if is_on_map else rings


def _position_columns(table: Table) -> tuple[list[int], bool | None]:
    """Return the two position columns, and whether they are x and y (None if unknown)."""
    for roles in (("x", "y"), ("inline", "crossline")):
        found = [n for role in roles if (n := table.find(*POSITION_NAMES[role])) is not None]
        if len(found) == 2:
            return found, roles[0] == "x"
    if len(numeric := table.numeric_columns()) < 2:
        raise InputError(f"{table.path} is not a boundary: it needs rows of x and y.")
    return numeric[:2], None


def _rings(table: Table, corners: np.ndarray, pair: list[int]) -> list[np.ndarray]:
    """Split the corners into polygons.

    A polygon ends at a row of 999s, a blank line or a new polygon number, or where it returns to
    its first corner.
    """
    is_mark = np.isin(corners, (999, -999)).sum(axis=1) == 2
    if table.path.suffix.lower() == ".bln":  # Surfer heads each polygon with its count and a flag
        is_mark |= np.isin(corners[:, 1], (0, 1)) & (corners[:, 0] < len(table))
    gaps = np.diff(table.line_numbers)
    is_start = (gaps > gaps.min(initial=9)) | is_mark[:-1]
    numbered = table.find(*_NUMBERED_BY) if table.names else 3 if table.width == 4 else None
    if numbered is not None and numbered not in pair:
        changes = np.diff(np.unique(table.text(numbered), return_inverse=True)[1]) != 0
        is_start |= changes & (2 * changes.sum() < len(table))
    parts = np.split(np.arange(len(table)), np.flatnonzero(is_start) + 1)
    rings = [corners[rows] for part in parts if len(rows := part[~is_mark[part]])]
    return [ring for whole in rings for ring in np.split(whole, split_where_closed(whole))]
