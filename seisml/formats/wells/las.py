"""Well logs in LAS files, read with lasio."""

import io
import logging
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from seisml.errors import InputError, did_you_mean, shorten
from seisml.formats.text.decoding import read_text
from seisml.messages import warn
from seisml.nulls import is_known
from seisml.survey.well import Well
from seisml.units import LENGTH_UNITS, unit_named

_USUAL_NULLS = (-999.25, -999.0, -9999.0, -9999.25, -99999.0)
_COORDINATES = (
    ("XCOORD", "YCOORD"),
    ("X", "Y"),
    ("XWELL", "YWELL"),
    ("X_COORD", "Y_COORD"),
    ("EASTING", "NORTHING"),
    ("XLOC", "YLOC"),
    ("SURFX", "SURFY"),
)

logging.getLogger("lasio").addHandler(logging.NullHandler())


def looks_like_las(text: str) -> bool:
    return bool(re.search(r"(?mi)^\s*~[VW]", text[:20_000]))


def parse_las(path: Path) -> Any:
    import lasio

    text = read_text(path)
    if not looks_like_las(text) or not re.search(r"(?mi)^\s*~(A|Log_Data)", text):
        raise InputError(
            f"{path} is not a whole LAS file: it needs a ~Version or ~Well section and "
            "an ~A section."
        )
    _check_rows(path, text)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Nulls are handled here: lasio skips them when some other column holds text.
            las = lasio.read(
                io.StringIO(text),
                null_policy="none",
                engine="normal",
                mnemonic_case="preserve",
                ignore_header_errors=True,
            )
    except Exception as error:  # lasio lets through whatever its parser meets
        raise InputError(f"{path} cannot be read as LAS: {shorten(str(error), 200)}") from None
    if len(las.curves) < 2 or len(las.curves[0].data) == 0:
        raise InputError(f"{path} holds no log: it needs a depth and at least one more curve.")
    for curve in las.curves:  # lasio strips the outer brackets of (m/s)*(kg/m3)
        if re.match(r"[^(]*\).*\([^)]*$", curve.unit):
            curve.unit = f"({curve.unit})"
    return las


def _check_rows(path: Path, text: str) -> None:
    """lasio reads the numbers as one stream, so a short row would shift every later curve."""
    if re.search(r"(?mi)^\s*WRAP\s*\.\s*YES", text):
        return
    lines = text.split("\n")
    start = max(n for n, line in enumerate(lines) if re.match(r"(?i)\s*~(A|Log_Data)", line))
    expected = None
    for number, line in enumerate(lines[start + 1 :], start + 2):
        if line.lstrip().startswith("~"):
            break
        if line.strip() and not line.lstrip().startswith("#") and '"' not in line:
            count = len(re.sub(r"(?<=\d)-(?=\d)", " -", line).split())
            expected = expected or count
            if count != expected:
                raise InputError(
                    f"{path}, line {number}: {count} values where the first row has {expected}."
                )


def read_las(path: Path, curve: str, depth_unit: str | None = None) -> Well:
    """One curve, with depths in metres and whatever the header says of the well's place."""
    las = parse_las(path)
    names = [item.mnemonic for item in las.curves]
    matches = [n for n, name in enumerate(names) if name == curve] or [
        n for n, name in enumerate(names) if name.lower() == curve.lower()
    ]
    if not matches:
        raise InputError(
            f"{path} has no curve '{shorten(curve)}'.{did_you_mean(curve, names)} Its curves are "
            f"{', '.join(names[1:])}."
        )
    header = {item.mnemonic.upper(): item for item in (*las.params, *las.well)}
    stated = las.curves[0].unit or (header["STRT"].unit if "STRT" in header else "")
    unit = unit_named(stated) or depth_unit
    if unit not in LENGTH_UNITS:
        remedy = "Export it against measured depth." if unit else "Set --depth-unit."
        raise InputError(
            f"{path}: the unit of {names[0]} is '{stated}', not metres or feet. {remedy}"
        )
    depth, values = _numbers(las.curves[0].data), _numbers(las.curves[matches[0]].data)
    values = _without_nulls(f"{path.name}, {curve}", values, _header_number(header, "NULL"))
    if not np.isfinite(depth).all() or not np.isfinite(values).any():
        raise InputError(
            f"{path}: {names[0] if np.isfinite(values).any() else curve} has missing or "
            "non-numeric values."
        )
    order = np.argsort(depth, kind="stable")
    name = str(header["WELL"].value).strip() if "WELL" in header else ""
    return Well(
        name or path.stem,
        names[matches[0]],
        las.curves[matches[0]].unit,
        depth[order] * LENGTH_UNITS[unit],
        values[order],
        unit,
        xy=_position(header),
        elevation=_elevation(header, unit),
    )


def _numbers(data: np.ndarray) -> np.ndarray:
    if data.dtype.kind in "fiu":
        return data.astype(float)
    return np.array([np.nan if (number := _number(cell)) is None else number for cell in data])


def _number(cell: Any) -> float | None:
    with suppress(ValueError):
        return float(str(cell).replace(",", "."))
    return None


def _header_number(header: dict[str, Any], key: str) -> float | None:
    number = _number(header[key].value) if key in header else None
    return number if number is not None and np.isfinite(number) else None


def _without_nulls(label: str, values: np.ndarray, declared: float | None) -> np.ndarray:
    values = np.where((values == declared) | ~is_known(values), np.nan, values)
    for null in _USUAL_NULLS:
        rest = values[np.isfinite(values) & ~np.isin(values, _USUAL_NULLS)]
        # A curve that ranges around the value, as relative impedance may, can truly hold it.
        if (values == null).any() and (
            not len(rest) or null < rest.min() or (values == null).mean() > 0.01
        ):
            warn(
                f"{label}: {(values == null).sum():,} values of {null:g} are taken as null, "
                f"though the header's NULL is {declared}."
            )
            values[values == null] = np.nan
    return values


def _position(header: dict[str, Any]) -> tuple[float, float] | None:
    for keys in _COORDINATES:
        x, y = (_header_number(header, key) for key in keys)
        if x and y:
            return x, y
    location = str(header["LOC"].value) if "LOC" in header else ""
    match = re.search(
        r"X\s*[=:]\s*(-?\d+\.?\d*).*?Y\s*[=:]\s*(-?\d+\.?\d*)", location, re.IGNORECASE
    )
    return (float(match[1]), float(match[2])) if match else None


def _elevation(header: dict[str, Any], depth_unit: str) -> float | None:
    for key in ("EKB", "KB", "EREF", "EDF", "ELEV"):
        if (height := _header_number(header, key)) is not None and height not in _USUAL_NULLS:
            return height * LENGTH_UNITS.get(unit_named(header[key].unit) or depth_unit, 1)
    return None
