"""Horizons as rows of picks, with or without a header, in any column order."""

from itertools import combinations
from pathlib import Path

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.text.positions import (
    MAP_SIZED,
    POSITION_NAMES,
    level_unit,
    named_position_columns,
)
from seisml.formats.text.stray_nulls import is_usual_null
from seisml.formats.text.tables import Table, parse_table
from seisml.nulls import is_known
from seisml.survey.horizon import Horizon
from seisml.survey.labels import Names

_LINE_SIZED = 100_000  # above nearly every line number


def read_columns(path: Path, lines: list[str], overrides: HorizonOverrides) -> list[Horizon]:
    return horizons_from_table(parse_table(path, lines, overrides.skip_lines), overrides, "columns")


def horizons_from_table(
    table: Table, overrides: HorizonOverrides, file_format: str
) -> list[Horizon]:
    """Return the table's horizon, or one for each name if it has a column of horizon names."""
    roles = _stated_roles(table, overrides) or named_position_columns(table, overrides.volume_unit)
    is_guessed = roles is None
    if is_guessed and table.find(*POSITION_NAMES["inline"], *POSITION_NAMES["x"]) is not None:
        raise InputError(
            f"{table.path}: cannot tell which of {', '.join(table.names or [])} is the time or "
            "depth. Name that column z, or set --horizon-columns, as in inline=1,crossline=2,z=3."
        )
    roles = roles or _guessed_roles(table)
    z = overrides.without_nulls(table.numbers([roles["z"]], allow_empty=True)[:, 0])
    if not (is_picked := np.isfinite(z)).any():
        return []
    if not is_picked.all():  # an unpicked row may have nulls for its position too
        table, z = table.with_rows(np.flatnonzero(is_picked).tolist()), z[is_picked]
    lines, xy = (_pairs(table, roles, *names) for names in (("inline", "crossline"), ("x", "y")))
    if lines is not None and xy is not None:  # exporters fill what they lack with zeros
        lines, xy = (None, xy) if not lines.any() else (lines, xy if xy.any() else None)
    if file_format in ("columns", "OpendTect", "Petrel points"):
        listed = [f"{role}={roles[role] + 1}" for role in sorted(roles, key=roles.__getitem__)]
        file_format += f" ({' '.join(listed)})"
    unit = overrides.unit or level_unit(
        table, roles["z"], overrides.volume_unit, "Set --horizon-unit"
    )
    labels, horizons = _labels(table), []
    for code, label in enumerate(labels.distinct):
        own = labels.codes == code
        places = (None if pairs is None else pairs[own] for pairs in (lines, xy))
        horizons.append(
            Horizon(
                table.path.name,
                file_format,
                z[own],
                next(places),
                next(places),
                unit=unit,
                label=label,
                order_is_guessed=is_guessed,
            )
        )
    return horizons


def _pairs(table: Table, roles: dict[str, int], first: str, second: str) -> np.ndarray | None:
    if first not in roles or second not in roles:
        return None
    values = table.numbers([roles[first], roles[second]])
    if np.abs(values).max() > 1e10:
        raise table.error(
            int(np.abs(values).max(axis=1).argmax()), f"{first} or {second} is not credible"
        )
    return values


def _labels(table: Table) -> Names:
    column = table.find("horizon", "horizonname", "surface", "name")
    if column is None and table.names is None and 0 not in table.numeric_columns():
        column = 0
    labels = Names.repeated("", len(table)) if column is None else Names.of(table.text(column))
    if len(labels.distinct) > limits.HORIZONS:
        raise InputError(
            f"{table.path} names {len(labels.distinct):,} horizons; the limit is {limits.HORIZONS}."
        )
    return labels


def _stated_roles(table: Table, overrides: HorizonOverrides) -> dict[str, int] | None:
    if not overrides.columns:
        return None
    if max(overrides.columns.values()) > table.width:
        raise InputError(
            f"--horizon-columns names column {max(overrides.columns.values())}, but {table.path} "
            f"has {table.width}."
        )
    return {role: number - 1 for role, number in overrides.columns.items()}


def _guessed_roles(table: Table) -> dict[str, int]:
    """Guess which column holds what, from the values.

    Map coordinates are large, line numbers are integers, and z is the first column left over.
    """
    columns = table.numeric_columns()
    if table.names is None and len(columns) > 3 and table.text(0) == [*map(str, range(len(table)))]:
        columns = columns[1:]  # the index that pandas writes
    values = np.full((len(table), table.width), np.nan)
    if len(columns) >= 3:
        values[:, columns] = table.numbers(columns, allow_empty=True)
        values = values[_placed_rows(values[:, columns])]
    full = [n for n in columns if (np.abs(values[:, n]) < 1e10).all()]
    whole = [n for n in full if (values[:, n] == np.rint(values[:, n])).all()]
    size = {n: np.abs(values[:, n]).min() for n in full[:6]}
    large = [n for n in size if size[n] > (_LINE_SIZED if n in whole else MAP_SIZED)]
    xy = sorted(sorted(large, key=size.__getitem__)[-2:]) if len(large) >= 2 else []
    rest = [n for n in columns if n not in xy]
    if len(rest) > 1 and xy == [1, 2] and 0 in whole and (np.diff(values[:, 0]) > 0).all():
        rest.remove(0)  # it numbers the rows
    candidates = [n for n in rest[:3] if n in whole] if len(rest) > 2 else []
    pairs = [list(pair) for pair in combinations(candidates, 2)]
    # After x y z, integer columns may be attributes. Line numbers vary linearly with x and y.
    pairs = [pair for pair in pairs if not xy or _is_affine(values[:, pair], values[:, xy])]
    lines = max(pairs, key=lambda pair: _count_pairs(*values[:, pair].T), default=[])
    rest = [n for n in rest if n not in lines]
    if (
        not xy
        and len(rest) > 2
        and (not lines or _is_affine(values[:, lines], values[:, rest[:2]]))
    ):
        xy, rest = rest[:2], rest[2:]  # local coordinates
    if not (xy or lines) or not rest:
        raise InputError(
            f"{table.path}: cannot tell which of its {table.width} columns hold the position and "
            "the level. Set --horizon-columns, as in inline=1,crossline=2,z=3 or x=1,y=2,z=3."
        )
    roles = dict(zip("xy", xy, strict=False)) | dict(
        zip(("inline", "crossline"), lines, strict=False)
    )
    return roles | {"z": rest[0]}


def _placed_rows(values: np.ndarray) -> np.ndarray | slice:
    """Select the rows with a position, since rows full of nulls would mislead the guess."""
    is_null = is_usual_null(values) | ~is_known(values) | (values == 0)
    is_placed = is_null[:, ~is_null.all(axis=0)].sum(axis=1) < 3
    return is_placed if is_placed.sum() > 3 else slice(None)


def _count_pairs(first: np.ndarray, second: np.ndarray) -> int:
    """Count the distinct pairs in two columns. True line numbers differ on every row."""
    return len(np.unique(first + 1j * second))


def _is_affine(line_numbers: np.ndarray, xy: np.ndarray) -> bool:
    """Say whether x and y are an affine function of two columns, as they are of line numbers."""
    if not line_numbers.any():
        return True
    if not (np.abs(xy) < 1e10).all():
        return False
    lines, xy = line_numbers - line_numbers.mean(axis=0), xy - xy.mean(axis=0)
    misfit = xy - lines @ np.linalg.lstsq(lines, xy, rcond=None)[0]
    return bool(misfit.std() <= 0.02 * xy.std())
