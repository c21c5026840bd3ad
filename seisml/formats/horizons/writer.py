"""Horizons as five plain columns, which workstations import by column number."""

from pathlib import Path

import numpy as np

from seisml.messages import warn
from seisml.survey.grid import Grid


def write_horizon(
    path: Path,
    grid: Grid,
    levels: np.ndarray,
    names: str = "",
    more: np.ndarray | None = None,
    formats: str = "",
) -> None:
    """``levels`` covers the grid's traces, with NaN for no pick. ``more`` adds columns."""
    placed = grid.geometry or grid.line_paths
    if placed is None:
        warn(
            f"{grid.why_unplaced}, so every x and y in the surfaces is 0. Load them by line "
            "numbers."
        )
    with path.open("w") as file:
        file.write(f"# inline crossline x y z {names}".rstrip() + "\n")
        for row, inline in enumerate(grid.inlines.values):
            has = np.isfinite(levels[row])
            lines = np.c_[np.full(has.sum(), inline), grid.crosslines.values[has]]
            xy = np.nan_to_num(placed.to_map(lines)) if placed else 0.0 * lines
            rows = np.column_stack(
                [lines, xy, levels[row, has], *([] if more is None else [more[row, has]])]
            )
            np.savetxt(file, rows, fmt=f"%d %d %.2f %.2f %.3f {formats}".rstrip())
