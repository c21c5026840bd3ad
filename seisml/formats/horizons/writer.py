"""Write a surface or a map in the forms that workstations import."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisml.errors import InputError
from seisml.formats.horizons.grids import IRAP_NULL, check_node_count
from seisml.formats.horizons.statement import header_lines
from seisml.formats.text.number_rows import Column, rows_text, significant
from seisml.kernels.threads import chunks
from seisml.messages import note, warn
from seisml.survey.grid import Grid
from seisml.survey.gridding import BilinearGrid
from seisml.survey.horizon import MapLattice
from seisml.survey.trace_map import FACIES, LEVEL, THICKNESS, TraceMap

_ROWS_AT_ONCE = 50_000
_OFF_GRID = 0.05  # of a bin, at the survey's far corner
_ZMAP_NULL, _ZMAP_WIDTH, _ON_A_LINE = -99999999.0, 20, 4


def require_writable(grid: Grid, file_format: str) -> None:
    """Refuse a gridded format if the traces do not form a grid on the map.

    Call this before any long computation.
    """
    if file_format in ("zmap", "irap") and (grid.geometry is None or grid.is_line):
        why = "These are 2D lines" if grid.is_line or grid.has_separate_lines else grid.why_unplaced
        raise InputError(
            f"{why}, so --surface-format {file_format} cannot be written. Leave it out."
        )


def write_map(
    path: Path,
    surface: TraceMap,
    file_format: str = "columns",
    more: Mapping[str, Column] | None = None,
) -> None:
    """Write a surface or a map in the given format.

    ``more`` adds named columns, with a value for each trace, to the ``columns`` format.
    """
    require_writable(surface.grid, file_format)
    with path.open("wb") as file:
        if file_format == "zmap":
            _write_zmap(file, surface, _north_up(path, surface))
        elif file_format == "irap":
            _write_irap(file, _on_own_grid(surface) or _north_up(path, surface))
        else:
            _write_rows(file, surface, file_format == "charisma", more or {})


def _value_column(surface: TraceMap, values: np.ndarray) -> Column:
    decimals = {LEVEL: 3, THICKNESS: 3, FACIES: 0}.get(surface.quantity)
    return significant(values) if decimals is None else Column(values, decimals)


def _write_rows(
    file: BinaryIO, surface: TraceMap, is_charisma: bool, more: Mapping[str, Column]
) -> None:
    grid, values = surface.grid, _value_column(surface, surface.values.ravel())
    geometry = grid.geometry or grid.line_paths
    if geometry is None:
        warn(
            f"{grid.why_unplaced}, so every x and y in the surfaces is 0. Load them by line "
            "numbers."
        )
    if not is_charisma:  # Charisma's format has no comments
        names = " ".join(
            ["inline crossline x y", "z" if surface.quantity == LEVEL else "value", *more]
        )
        file.write(_comments("#", [*header_lines(surface), names]))
    known = np.flatnonzero(np.isfinite(values.values))
    for part in chunks(len(known), _ROWS_AT_ONCE):
        rows, columns = np.divmod(known[part], grid.shape[1])
        lines = np.c_[grid.inlines.values[rows], grid.crosslines.values[columns]]
        x, y = (np.nan_to_num(geometry.to_map(lines)) if geometry else 0.0 * lines).T
        numbers = [Column(lines[:, 0], before=""), Column(lines[:, 1])]
        if is_charisma:
            numbers = [
                Column(lines[:, 0], 0, "INLINE : ", width=6),
                Column(lines[:, 1], 0, " XLINE : ", width=6),
            ]
        rest = (c._replace(values=c.values.ravel()[known[part]]) for c in (values, *more.values()))
        file.write(rows_text([*numbers, Column(x, 2), Column(y, 2), *rest]).data)


def _comments(mark: str, lines: Sequence[str]) -> bytes:
    return "".join(f"{mark} {line}\n" for line in lines).encode(errors="replace")


def _on_own_grid(surface: TraceMap) -> MapLattice | None:
    """Return the traces as a right-handed grid, or None unless its axes are perpendicular."""
    grid, values = surface.grid, surface.values
    assert grid.geometry is not None
    steps = grid.geometry.steps * [[grid.inlines.step], [grid.crosslines.step]]
    if np.linalg.det(steps) < 0:
        steps, values = steps[::-1], values.T
    lengths = np.linalg.norm(steps, axis=1)
    if abs(steps[0] @ steps[1]) / lengths[0] * values.shape[1] > _OFF_GRID * lengths[0]:
        return None
    return MapLattice(grid.geometry.to_map(grid.corners()[0]), steps, values)


def _north_up(path: Path, surface: TraceMap) -> MapLattice:
    """Return the surface on a grid that runs east and north, resampled if necessary."""
    grid, geometry = surface.grid, surface.grid.geometry
    assert geometry is not None
    corners, bins = geometry.to_map(grid.corners()), np.array(grid.bin_size())
    origin, size = corners.min(axis=0), np.ptp(corners, axis=0)
    steps = np.abs(geometry.steps) * [[grid.inlines.step], [grid.crosslines.step]]
    is_aligned = (steps.min(axis=1) * grid.shape[:2]).max() < _OFF_GRID * bins.min()
    if is_aligned:
        counts = np.array(grid.shape[:2])[steps.argmax(axis=0)]
        spacing = size / (counts - 1)
    else:
        spacing = np.full(2, float(f"{bins.min():.3g}"))
        counts = (size // spacing).astype(int) + 1
        note(
            "The survey's grid does not run east and north, as this surface format needs, so the "
            f"surfaces are resampled to cells of {spacing[0]:g} {geometry.unit}."
        )
    check_node_count(path, *counts)
    values = np.empty(counts, np.float32)
    for part in chunks(counts[0], _ROWS_AT_ONCE // counts[1] + 1):
        nodes = np.moveaxis(np.mgrid[part, : counts[1]], 0, -1)
        lines = geometry.to_lines(origin + nodes * spacing)
        at = [grid.axes[n].position(lines[..., n]) for n in (0, 1)]
        at = [np.rint(places) for places in at] if is_aligned or surface.quantity == FACIES else at
        values[part] = BilinearGrid(surface.values).at(*at)
    return MapLattice(origin, np.diag(spacing), values)


def _write_values(file: BinaryIO, column: Column, null: float, run: int) -> None:
    """Write a few values to a line, starting a new line after each ``run`` of them."""
    values = np.where(np.isfinite(column.values), column.values.astype(float), null).reshape(
        -1, run
    )
    column = column._replace(before="", width=_ZMAP_WIDTH)
    for part in chunks(len(values), _ROWS_AT_ONCE // run + 1):
        cells = rows_text([column._replace(values=values[part].ravel())]).reshape(
            -1, run, _ZMAP_WIDTH + 1
        )
        is_kept = np.ones(cells.shape[1:], bool)
        is_kept[:-1, -1] = np.arange(1, run) % _ON_A_LINE == 0  # the newlines
        file.write(cells[:, is_kept].tobytes())


def _grid_column(values: np.ndarray, null: float) -> Column:
    """Return the values with a fixed number of decimals, at which the null also fits its field."""
    column = significant(values)
    if column.after or column.decimals > 9 or np.nanmax(np.abs(values), initial=0) >= abs(null):
        raise InputError(
            f"Values up to {np.nanmax(np.abs(values)):g} are too large or too small for this "
            "surface format. Leave out --surface-format."
        )
    return column._replace(decimals=max(column.decimals, 1))


def _write_zmap(file: BinaryIO, surface: TraceMap, lattice: MapLattice) -> None:
    columns, rows = lattice.values.shape
    values = _grid_column(lattice.values[:, ::-1].ravel(), _ZMAP_NULL)
    (west, south), (east, north) = (
        lattice.origin,
        lattice.origin + [columns - 1, rows - 1] @ lattice.steps,
    )
    file.write(_comments("!", header_lines(surface)))
    file.write(
        f"@seisml, GRID, {_ON_A_LINE}\n{_ZMAP_WIDTH}, {_ZMAP_NULL:.1f}, , {values.decimals}, 1\n"
        f"{rows}, {columns}, {west:.3f}, {east:.3f}, {south:.3f}, {north:.3f}\n"
        "0.0, 0.0, 0.0\n@\n".encode()
    )
    _write_values(file, values, _ZMAP_NULL, rows)


def _write_irap(file: BinaryIO, lattice: MapLattice) -> None:
    (columns, rows), (x, y) = lattice.values.shape, lattice.origin
    dx, dy = np.linalg.norm(lattice.steps, axis=1)
    rotation = round(np.degrees(np.arctan2(lattice.steps[0, 1], lattice.steps[0, 0])), 6) % 360
    file.write(
        f"-996 {rows} {dx:.6f} {dy:.6f}\n"
        f"{x:.3f} {x + dx * (columns - 1):.3f} {y:.3f} {y + dy * (rows - 1):.3f}\n"
        f"{columns} {rotation:.6f} {x:.3f} {y:.3f}\n0 0 0 0 0 0 0\n".encode()
    )
    _write_values(file, _grid_column(lattice.values.T.ravel(), IRAP_NULL), IRAP_NULL, columns)
