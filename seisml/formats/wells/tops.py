"""A well's formation tops: a name and a depth on each row."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisml.errors import InputError
from seisml.formats.text.decoding import read_lines
from seisml.formats.text.table_layout import is_filler
from seisml.formats.wells.column_names import METRES_PER
from seisml.formats.wells.well_table import WELL_COLUMNS, read_well_table
from seisml.messages import note, warn
from seisml.survey.depths import MD, SEA, DepthKind

_NAMES = ("surface", "horizon", "top", "topname", "marker", "markername", "formation", "name")
_NUMBER = r"[-+]?\d+(?:\.\d*)?"
_DEPTH_FIRST = re.compile(rf"\s*(?P<depth>{_NUMBER})[ \t]+(?P<name>[^\t,;]*[^\W\d_][^\t,;]*?)\s*")
_NAME_FIRST = re.compile(rf"\s*(?P<name>[^\t,;]*[^\W\d_][^\t,;]*?)[ \t]+(?P<depth>{_NUMBER})\s*")


class Tops(NamedTuple):
    names: list[str]
    depths: np.ndarray  # metres
    kind: DepthKind


def read_tops(path: Path, well: str, known_as: Sequence[str], unit: str) -> Tops:
    """Read one well's tops. Depths are MD in ``unit``, unless a header says otherwise."""
    lines = [line[:500] for line in read_lines(path) if not is_filler(line)]
    for pattern in (_DEPTH_FIRST, _NAME_FIRST):  # with no header, a name may hold blanks
        rows = [row for line in lines if (row := pattern.fullmatch(line))]
        if rows and len(rows) == len(lines) and not _has_more_columns(rows):
            note(f"{path.name}: {len(rows)} tops, taken as {MD} in {unit}.")
            depths = np.array([float(row["depth"]) for row in rows])
            return Tops([row["name"].strip('" ') for row in rows], depths * METRES_PER[unit], MD)
    found = read_well_table(path, well, known_as)
    table, numeric = found.table, found.table.numeric_columns()
    texts = [n for n in range(table.width) if n not in numeric and n != table.find(*WELL_COLUMNS)]
    named = [n for key in _NAMES if (n := table.find(key)) in texts] or texts * (len(texts) == 1)
    kinds = {n: kind for n, kind in found.depth_columns.items() if n in numeric}
    if not kinds and len(numeric) == 1 and not found.names[numeric[0]].is_time:
        kinds = {numeric[0]: MD}
    if not named or not kinds:
        raise InputError(
            f"{path}: cannot tell which columns hold each top's name and depth. Name them surface "
            "and MD, or surface and TVDSS."
        )
    column = next((n for n, kind in kinds.items() if not kind.is_vertical), next(iter(kinds)))
    depths, unit = found.values(column), found.unit_of(column) or unit
    names = table.text(named[0] or 0)
    rows_kept = np.flatnonzero(np.isfinite(depths) & [bool(name) for name in names])
    if len(rows_kept) < len(names):
        warn(
            f"{path.name}: {len(names) - len(rows_kept)} rows lack a name or a depth, and are "
            "skipped."
        )
    if kinds[column].origin == SEA and (depths < 0).sum() > (depths > 0).sum():
        depths = -depths  # heights above the sea
    note(f"{path.name}: {len(rows_kept)} tops, as {kinds[column]} in {unit}.")
    return Tops([names[n] for n in rows_kept], depths[rows_kept] * METRES_PER[unit], kinds[column])


def _has_more_columns(rows: list[re.Match[str]]) -> bool:
    """Say whether every name begins or ends with a depth-sized number, which is then a column."""
    return all(re.search(r"^-?\d{3,}\S*\s|\s-?\d{3,}\S*$", row["name"]) for row in rows)
