"""Tell a horizon's format by its content, and read it."""

from dataclasses import replace
from pathlib import Path

from seisml.errors import InputError
from seisml.formats.horizons import columns, grids
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.text import read_lines
from seisml.survey.horizon import Horizon

_READERS = {
    "earthvision": grids.read_earthvision,
    "columns": columns.read_columns,
}


def read_horizon(path: Path, overrides: HorizonOverrides | None = None) -> Horizon:
    overrides = overrides or HorizonOverrides()
    lines = read_lines(path)
    file_format = overrides.format or ("columns" if overrides.columns else detect_format(lines))
    horizon = _READERS[file_format](path, lines, overrides)
    if len(horizon.z) == 0:
        raise InputError(f"{path} holds no picks: every level is null.")
    return replace(
        horizon,
        unit=overrides.unit or horizon.unit,
        positive=overrides.positive or horizon.positive,
    )


def detect_format(lines: list[str]) -> str:
    top = "\n".join(lines[:200]).lower()
    if "# type: scattered data" in top or "# field: 1" in top:
        return "earthvision"
    return "columns"
