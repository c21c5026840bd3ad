"""Detect a horizon file's format from its content, and read it."""

import re
from dataclasses import replace
from pathlib import Path

from seisml.errors import InputError, unknown_name
from seisml.formats.horizons import columns, grids, vendors
from seisml.formats.horizons.binary_grids import read_binary_grid
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.horizons.statement import with_header
from seisml.formats.kinds import file_kind, wrong_kind
from seisml.formats.text.decoding import read_lines
from seisml.formats.text.stray_nulls import undeclared_nulls, warn_of_stray_levels
from seisml.survey.horizon import Horizon

# Each format's reader, and what its first lines look like. The first that matches is used.
_FORMATS = {
    "earthvision": (grids.read_earthvision, r"^#\s*(type:\s*scattered data|field:\s*1\b)"),
    "zmap": (grids.read_zmap, r"^@[^\n]*,\s*grid\s*,"),
    "esri": (grids.read_esri, r"^\W{0,20}n(cols|rows)[\s,;=:\"]{1,80}\d[^\n]*\n\W{0,20}[ncdxy]"),
    "irap": (grids.read_irap, r"\A\s*-996\s"),
    "surfer": (grids.read_surfer, r'\A[\s"]*DSAA\b'),
    "iesx": (vendors.read_iesx, r"^profile\b[^\n]*\b(type|ifdf)\b"),
    "charisma": (vendors.read_charisma, r"\binline[\s:-]+\d+\s+xline[\s:-]+\d"),
    "petrel": (vendors.read_petrel_points, r"^begin header"),
    "opendtect": (vendors.read_opendtect, r'^#\s*(- - -|1:|")'),
    "columns": (columns.read_columns, ""),
}


def detect_format(lines: list[str]) -> str:
    own = re.compile(r"\W*(seisml \w+ map|facies \d+): ")  # free text could mimic a format
    top = "\n".join(line[:300] for line in lines[:500] if not own.match(line))
    return next(
        name
        for name, (_, sign) in _FORMATS.items()
        if re.search(sign, top, re.IGNORECASE | re.MULTILINE)
    )


def read_horizons(path: Path, overrides: HorizonOverrides) -> list[Horizon]:
    """Read every surface in a file."""
    read = (horizon for horizon in _as_stored(path, overrides) if len(horizon.z))
    horizons = [kept for horizon in read if len((kept := _without_strays(horizon, overrides)).z)]
    if not horizons:
        raise InputError(f"{path} holds no picks: every level is null.")
    return [
        replace(h, unit=overrides.unit or h.unit, positive=overrides.positive or h.positive)
        for h in horizons
    ]


def _as_stored(path: Path, overrides: HorizonOverrides) -> list[Horizon]:
    kind = file_kind(path)
    if kind == "binary grid":
        return [read_binary_grid(path, overrides)]
    if kind in ("volume", "model", "array", "image") or (
        kind in ("well log", "yaml") and not overrides.columns
    ):
        raise wrong_kind(path, kind, "a horizon")
    lines = read_lines(path)
    if any(line.startswith(("FSASCI", "FFASCI")) for line in lines[:5]):
        raise InputError(
            f"{path} is a CPS-3 file. Programs disagree on which way its rows run, so seisml does "
            "not guess. Export it as ZMAP+, Irap classic or EarthVision."
        )
    found = overrides.format or detect_format(lines)
    if overrides.columns and found not in ("petrel", "opendtect"):
        found = "columns"
    return [with_header(one, lines) for one in _FORMATS[found][0](path, lines, overrides)]


def _without_strays(horizon: Horizon, overrides: HorizonOverrides) -> Horizon:
    if horizon.title:  # seisml wrote it, so it has no nulls, and 0 may be a real thickness
        return horizon
    places = horizon.xy if horizon.lines is None else horizon.lines
    is_stray = undeclared_nulls(horizon.z, places, is_null_stated=overrides.null is not None)
    if is_stray.any() and not is_stray.all():
        source = f"{horizon.name} ({horizon.label})" if horizon.label else horizon.name
        warn_of_stray_levels(source, horizon.z, is_stray)
    return horizon.without(is_stray) if is_stray.any() else horizon


def read_horizon(
    path: Path, overrides: HorizonOverrides | None = None, name: str | None = None
) -> Horizon:
    """Read one horizon. ``name`` chooses it if the file holds several."""
    horizons = read_horizons(path, overrides or HorizonOverrides())
    if len(horizons) == 1:
        return horizons[0]
    by_label = {
        horizon.label: replace(horizon, name=f"{path.name} ({horizon.label})")
        for horizon in horizons
    }
    if name is None:
        raise InputError(
            f"{path} holds {len(horizons)} horizons: {', '.join(list(by_label)[:30])}. Choose "
            "with --horizon-name."
        )
    if name not in by_label:
        raise unknown_name(f"horizon of {path.name}", name, by_label)
    return by_label[name]
