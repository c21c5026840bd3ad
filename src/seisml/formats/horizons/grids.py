"""Surfaces gridded on the map."""

import re
from pathlib import Path

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.tables import parse_table
from seisml.survey.horizon import Horizon, MapLattice
from seisml.units import unit_named


def read_earthvision(path: Path, lines: list[str], overrides: HorizonOverrides) -> Horizon:
    """Points with their column and row in a grid. Null nodes may be listed or left out."""
    table = parse_table(path, lines, overrides.skip_lines)
    header = "\n".join(table.preamble).lower()
    listed = re.findall(r"#\s*field:\s*(\d{1,3})\s+(\w+)[ \t]*(\w*)", header)
    fields = {name: int(number) - 1 for number, name, _ in listed} or {"column": 3, "row": 4}
    x, y, z = (fields.get(name, default) for default, name in enumerate("xyz"))
    if not all(0 <= column < table.width for column in (x, y, z)):
        raise InputError(
            f"{path}: an EarthVision file needs x, y and z; it has {table.width} columns."
        )
    words = [unit for _, name, unit in listed if name == "z"] + re.findall(
        r"z_units:\s*(\w+)", header
    )
    unit = next(filter(None, map(unit_named, words)), None)
    null = [float(v) for v in re.findall(r"null_value:\s*([-+]?\d+\.?\d*(?:e[-+]?\d+)?)", header)]
    xy = table.numbers([x, y])
    levels = overrides.without_nulls(table.numbers([z], allow_empty=True)[:, 0], *null[:1])
    node_columns = [fields.get("column", -1), fields.get("row", -1)]
    if all(0 <= column < table.width for column in node_columns):
        lattice = _lattice_through(path, table.numbers(node_columns), xy, levels)
        if lattice is not None:
            return Horizon.from_lattice(path.name, "EarthVision grid", lattice, unit)
    picked = np.isfinite(levels)
    return Horizon(path.name, "EarthVision points", levels[picked], xy=xy[picked], unit=unit)


def _lattice_through(
    path: Path, nodes: np.ndarray, xy: np.ndarray, levels: np.ndarray
) -> MapLattice | None:
    """The lattice that points with these node numbers lie on, if they do."""
    nodes = np.rint(nodes - nodes.min(axis=0))
    check_node_count(path, *(nodes.max(axis=0) + 1))
    fit, _, rank, _ = np.linalg.lstsq(np.c_[np.ones(len(nodes)), nodes], xy - xy[0], rcond=None)
    misfit = np.abs(fit[0] + nodes @ fit[1:] - (xy - xy[0])).max()
    if rank < 3 or not misfit < 0.05 * abs(np.linalg.det(fit[1:])) ** 0.5:
        return None
    values = np.full(nodes.max(axis=0).astype(int) + 1, np.nan)
    values[tuple(nodes.astype(int).T)] = levels
    return MapLattice(xy[0] + fit[0], fit[1:], values)


def check_node_count(path: Path, columns: float, rows: float) -> None:
    if not (
        min(columns, rows) >= 1
        and max(columns, rows) < 1e9
        and columns * rows <= limits.SURFACE_NODES
    ):
        raise InputError(
            f"{path}: a grid of {columns:g} by {rows:g} nodes is not credible; the limit is "
            f"{limits.SURFACE_NODES:,} nodes."
        )
