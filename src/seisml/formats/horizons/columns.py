"""Horizons as rows of picks, with or without a header, in any column order."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.positions import named_position_columns
from seisml.formats.tables import Table, parse_table
from seisml.survey.horizon import Horizon

_MAP_SIZED = 20_000  # above any level, and below nearly every projected coordinate
_LINE_SIZED = 100_000  # above nearly every line number


def read_columns(path: Path, lines: list[str], overrides: HorizonOverrides) -> Horizon:
    table = parse_table(path, lines, overrides.skip_lines)
    return horizon_from_table(table, overrides, "columns")


def horizon_from_table(table: Table, overrides: HorizonOverrides, file_format: str) -> Horizon:
    roles = _stated_roles(table, overrides) or named_position_columns(table)
    is_guessed = roles is None
    roles = roles or _guessed_roles(table)
    z = overrides.without_nulls(table.numbers([roles["z"]], allow_empty=True)[:, 0])
    picked = np.isfinite(z)

    def pairs(first: str, second: str) -> np.ndarray | None:
        if first not in roles or second not in roles:
            return None
        values = table.numbers([roles[first], roles[second]])[picked]
        if np.abs(values).max(initial=0) > 1e10:
            raise InputError(f"{table.path}: its {first} and {second} values are not credible.")
        return values

    line_numbers, xy = pairs("inline", "crossline"), pairs("x", "y")
    if line_numbers is not None and xy is not None and not line_numbers.any():
        line_numbers = None
    order = " ".join(
        f"{role}={column + 1}" for role, column in sorted(roles.items(), key=lambda r: r[1])
    )
    return Horizon(
        table.path.name,
        f"{file_format} ({order})",
        z[picked],
        line_numbers,
        xy,
        unit=table.unit_of(roles["z"]) or _unit_in_comments(table),
        order_is_guessed=is_guessed,
    )


def _unit_in_comments(table: Table) -> str | None:
    match = re.search(r"unit in time\W+(ms|s)\b", "\n".join(table.preamble), re.IGNORECASE)
    return match[1].lower() if match else None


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
    """Coordinates are large, line numbers are whole, and z is the first column left over."""
    columns = table.numeric_columns()
    values = np.full((len(table), table.width), np.nan)
    if len(columns) >= 3:
        values[:, columns] = table.numbers(columns, allow_empty=True)
    full = [n for n in columns if (np.abs(values[:, n]) < 1e10).all()]
    whole = [n for n in full if (values[:, n] == np.rint(values[:, n])).all()]
    size = {n: np.abs(values[:, n]).min() for n in full[:6]}
    large = [n for n in size if size[n] > (_LINE_SIZED if n in whole else _MAP_SIZED)]
    xy = sorted(sorted(large, key=size.__getitem__)[-2:]) if len(large) >= 2 else []
    rest = [n for n in columns if n not in xy]
    candidates = [n for n in rest[:3] if n in whole] if len(rest) > 2 else []
    pairs = [list(pair) for pair in combinations(candidates, 2)]
    # After x y z, whole numbers may be attributes. Line numbers move in step with x and y.
    pairs = [pair for pair in pairs if not xy or _follows(values[:, pair], values[:, xy])]
    lines = max(pairs, key=lambda pair: _distinct(*values[:, pair].T), default=[])
    rest = [n for n in rest if n not in lines]
    if not xy and len(rest) > 2 and (not lines or _follows(values[:, lines], values[:, rest[:2]])):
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


def _distinct(first: np.ndarray, second: np.ndarray) -> int:
    """How many rows two columns tell apart. Line numbers tell them all."""
    return len(np.unique(first + 1j * second))


def _follows(line_numbers: np.ndarray, xy: np.ndarray) -> bool:
    """Whether x and y are an affine function of two columns, as they are of line numbers."""
    if not line_numbers.any():
        return True
    if not (np.abs(xy) < 1e10).all():
        return False
    lines, xy = line_numbers - line_numbers.mean(axis=0), xy - xy.mean(axis=0)
    misfit = xy - lines @ np.linalg.lstsq(lines, xy, rcond=None)[0]
    return bool(misfit.std() <= 0.02 * xy.std())
