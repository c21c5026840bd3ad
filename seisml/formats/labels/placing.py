"""Place the points or polygons of a table on a survey."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from seisml.errors import InputError, did_you_mean, shorten
from seisml.formats.labels.label_table import LabelTable
from seisml.formats.text.positions import level_unit
from seisml.formats.text.tables import Table, column_key
from seisml.messages import note, warn
from seisml.survey.grid import ON_NODE, Grid
from seisml.survey.labels import Names
from seisml.survey.lines import in_set_numbering
from seisml.survey.polygons import Polygon
from seisml.units import conversion_factor, is_time

# The names of each 2D line, by its inline number: its own first, then those of its files.
LineNames = Mapping[int, Sequence[str]]

_ON_TRACE = 0.1  # of a bin
_COORDINATE_ERROR = 0.05  # in map units: SEG-Y headers round their coordinates too


def positions_on(labels: LabelTable, grid: Grid, line_names: LineNames | None = None) -> np.ndarray:
    """Return each row's inline, crossline and level. A row that is on no line gets NaN."""
    table, column = labels.table, labels.columns.position["z"]
    unit = level_unit(table, column, grid.z_unit, f"Name the column z ({grid.z_unit})")
    if unit and is_time(unit) != is_time(grid.z_unit):
        raise InputError(
            f"{table.path}: {table.label(column)} is in {unit} and the volume in {grid.z_unit}; "
            "seisml does not convert between time and depth. If the volume's unit is wrong, set "
            "--z-unit."
        )
    levels = _credible(table, [column])[:, 0]
    levels = levels * level_factor(table.path.name, unit, levels, grid)
    return np.c_[_lines(labels, grid, line_names or {}), levels]


def _credible(table: Table, columns: list[int]) -> np.ndarray:
    values = table.numbers(columns)
    if np.abs(values).max() > 1e12:
        raise table.error(int(np.abs(values).max(axis=1).argmax()), "the position is not credible")
    return values


def _lines(labels: LabelTable, grid: Grid, line_names: LineNames) -> np.ndarray:
    table, roles = labels.table, labels.columns.position
    has_names = "inline" in roles and roles["inline"] not in table.numeric_columns()
    has_numbers = {"inline", "crossline"} <= roles.keys() and (bool(line_names) or not has_names)
    if "x" in roles and (not has_numbers or (labels.columns.is_guessed and grid.geometry)):
        return _from_map(labels, [roles["x"], roles["y"]], grid)
    if not {"inline", "crossline"} <= roles.keys():
        return _along_one_line(labels, grid)
    pair = [roles["inline"], roles["crossline"]]
    named = _named_lines(table, pair[0], line_names) if line_names else None
    if named is None:
        lines = _credible(table, pair)
    elif grid.crosslines.count == 1:  # a line that was cut from a cube as a crossline
        return np.c_[_credible(table, pair[1:]), named * 0 + grid.crosslines.first]
    else:
        lines = np.c_[named, _credible(table, pair[1:])]
    if labels.columns.is_guessed and grid.geometry and not grid.is_line:
        # Local coordinates can be as small as line numbers.
        on_map = grid.fraction_inside(grid.geometry.to_lines(lines))
        if on_map > (
            grid.fraction_inside(lines) if labels.rings else 0.5 + grid.fraction_inside(lines)
        ):
            note(f"{table.path.name}: its first two columns fit the survey as x and y.")
            return _from_map(labels, pair, grid)
    is_cdp = bool(table.names and re.match("cdp|cmp", column_key(table.names[pair[1]])))
    return in_set_numbering(grid, lines, table.path.name, is_own=is_cdp)


def _from_map(labels: LabelTable, pair: list[int], grid: Grid) -> np.ndarray:
    geometry = grid.map_geometry(f"Placing {labels.table.path.name}")
    xy = _credible(labels.table, pair)
    lines = geometry.to_lines(xy)
    if labels.rings is None:
        return lines
    # Rounded coordinates move corners just off their traces, which the polygon would then miss.
    # Snap them back.
    nodes = np.stack(
        [
            a.value(np.rint(a.position(p)))
            for a, p in zip(grid.axes, np.nan_to_num(lines).T, strict=False)
        ],
        1,
    )
    offsets = np.abs(lines - nodes) / [grid.inlines.step, grid.crosslines.step]
    decimals = next((n for n in range(4) if np.allclose(xy, xy.round(n), 0, 1e-7)), 4)
    rounding = (10.0**-decimals + _COORDINATE_ERROR) / np.array(grid.bin_size() or np.inf)
    return np.where(
        offsets <= (_ON_TRACE if offsets.max() <= _ON_TRACE else rounding.clip(0, _ON_TRACE)),
        nodes,
        lines,
    )


def _along_one_line(labels: LabelTable, grid: Grid) -> np.ndarray:
    table, [column] = labels.table, labels.columns.pair
    if not grid.is_line:
        raise InputError(
            f"{table.path} has only {table.label(column)} to locate its rows, which is enough only "
            "on a single 2D line. Add a column headed "
            + (
                "line, with each line's name."
                if grid.has_separate_lines
                else "inline or crossline."
            )
        )
    across = int(grid.inlines.count > 1)
    return np.insert(_credible(table, [column]), across, grid.axes[across].first, axis=1)


def _words(name: str) -> str:
    """Return a name's words joined by underscores, in lower case and without a volume extension."""
    stem = re.sub(r"(?i)\.(sgy|segy|h|zgy|zarr)$", "", name)
    return "_" + "_".join(re.findall(r"[^\W_]+", stem.casefold())) + "_"


def find_line(name: str, line_names: LineNames) -> int | None:
    """Return the inline number of the 2D line with this name or file name, if it is unique."""
    key = _words(name)
    exact = [n for n, names in line_names.items() if key in map(_words, names)]
    within = [
        number
        for number, (own, *files) in line_names.items()
        if _words(own) in key and any(key in _words(file) for file in files)
    ]
    return (exact or within)[0] if len(exact or within) == 1 else None


def _named_lines(table: Table, column: int, line_names: LineNames) -> np.ndarray | None:
    """Return each row's inline number from its line name, or None if the column is not names."""
    names, own = Names.of(table.text(column)), [known[0] for known in line_names.values()]
    numbers = np.array([find_line(name, line_names) for name in names.distinct], float)
    if column in table.numeric_columns():
        are_inlines = np.isin(table.numbers([column]), list(line_names)).all()
        return None if are_inlines or np.isnan(numbers).any() else numbers[names.codes]
    unknown = [
        name for name, number in zip(names.distinct, numbers, strict=True) if np.isnan(number)
    ]
    if unknown:
        problem = (
            f"no line is called {shorten(', '.join(unknown))}.{did_you_mean(unknown[0], own)} "
            f"The lines are {shorten(', '.join(own), 300)}."
        )
        if len(unknown) == len(numbers):
            raise InputError(f"{table.path}: {problem}")
        warn(f"{table.path.name}: some rows are left out, since {problem}")
    return np.asarray(numbers[names.codes])


def polygons_on(
    labels: LabelTable, grid: Grid, line_names: LineNames | None = None
) -> list[Polygon]:
    """Return each polygon on the inline, crossline or level that it was drawn on."""
    assert labels.rings is not None
    positions, polygons = positions_on(labels, grid, line_names), []
    samples = grid.z.position(positions[:, 2])
    is_on_sample = np.abs(samples - np.rint(samples)) < ON_NODE
    positions[is_on_sample, 2] = grid.z.value(np.rint(samples[is_on_sample]))
    for ring in labels.rings:
        corners = positions[ring]
        if np.isnan(corners).all(axis=0).any():
            warn(f"{labels.table.error(ring[0], 'the polygon is on none of the lines')}")
            continue
        thickness = np.nan_to_num(np.ptp(corners, axis=0), nan=np.inf) / [a.step for a in grid.axes]
        axis = int(thickness.argmin())
        if thickness[axis] > 1 or np.isnan(corners).any():
            raise labels.table.error(
                ring[0],
                "the polygon does not lie on one inline, crossline or level, so it does not say "
                "which voxels it holds. Draw it on a slice",
            )
        name = labels.facies.distinct[labels.facies.codes[ring[0]]]
        position = float(corners[:, axis].mean())
        polygons.append(Polygon(name, np.delete(corners, axis, 1), axis, position))
    return polygons


def level_factor(source: str, unit: str | None, levels: np.ndarray, grid: Grid) -> float:
    """Return the factor that converts levels to the volume's unit, positive downward.

    Levels are taken to be in seconds, or negative downward, if only that puts them in the volume.
    Small fractional levels with no stated unit are tried as seconds first.
    """
    base = conversion_factor(unit or grid.z_unit, grid.z_unit)
    factors = [base, -base] if unit else [1, -1, 1000, -1000]
    if not unit and np.abs(levels).max() < 20 and grid.z.last > 200 and (levels % 1).any():
        factors = [1000, -1000, 1, -1]
    best = max(factors, key=lambda factor: (grid.z.nearest(levels * factor) >= 0).mean() > 0.2)
    if best != base:
        note(f"{source}: levels are multiplied by {best:g} to be in {grid.z_unit}, positive down.")
    return best
