"""Read a well's name, position and datum from a LAS header."""

import re
from pathlib import Path

import numpy as np

from seisml.formats.wells.column_names import METRES_PER, parse_name
from seisml.formats.wells.las_file import Item, LasFile, as_number
from seisml.messages import warn
from seisml.nulls import USUAL_NULLS, is_known
from seisml.survey.depths import BUSHING, FLOOR, GROUND, SAME_HEIGHT, SEA, Datum

NEGATIVE_NULLS = [null for null in USUAL_NULLS if null < 0]  # a log may well read 9999
_COORDINATES = (
    ("XCOORD", "YCOORD"),
    ("X", "Y"),
    ("XWELL", "YWELL"),
    ("X_COORD", "Y_COORD"),
    ("EASTING", "NORTHING"),
    ("XLOC", "YLOC"),
    ("SURFX", "SURFY"),
)
_MARKS = {
    BUSHING: ("EKB", "KB", "RKB", "KBE", "ELKB", "KBELEV", "KB_ELEV", "ELEV_KB"),
    FLOOR: ("EDF", "DF", "DFE", "ERT", "RTE", "RT"),
    GROUND: ("EGL", "GL", "GLE"),
}


def well_names(las: LasFile) -> tuple[str, ...]:
    return tuple(filter(None, map(las.text, ("WELL", "WN", "UWI", "API"))))


def header_number(las: LasFile, key: str) -> float | None:
    """Return a header item's number, even if it is in the unit field or followed by a unit."""
    item = las.header.get(key, Item(key))
    text = item.value or item.unit
    number = as_number(text)
    if np.isnan(number) and (match := re.fullmatch(r"([-+]?[\d.,]+) ?[^\d]*", text)):
        number = as_number(match[1])
    return number if np.isfinite(number) else None


def stated_position(las: LasFile) -> tuple[float, float] | None:
    nulls = (0, None, header_number(las, "NULL"), *NEGATIVE_NULLS)
    for keys in _COORDINATES:
        x, y = (header_number(las, key) for key in keys)
        if x and y and x not in nulls:
            return x, y
    match = re.search(
        r"X\s*[=:]\s*(-?\d+\.?\d*).*?Y\s*[=:]\s*(-?\d+\.?\d*)", las.text("LOC"), re.IGNORECASE
    )
    return (float(match[1]), float(match[2])) if match else None


def _height(las: LasFile, unit: str, *keys: str) -> tuple[float, str] | None:
    """Return the first nonzero height among ``keys``, in metres, with its key.

    If there is none, return the first height that is 0.
    """
    found = []
    for key in keys:
        height = header_number(las, key)
        if height is None or height in (header_number(las, "NULL"), *NEGATIVE_NULLS):
            continue
        item = las.header[key]
        stated = parse_name(f"{item.unit} {item.value}".replace("'", " ft")).length_unit
        if is_known(height):
            found.append((height * METRES_PER[stated or unit], key))
    return min(found, key=lambda pair: pair[0] == 0, default=None)


def stated_heights(las: LasFile, unit: str) -> dict[str, float]:
    found = {mark: _height(las, unit, *keys) for mark, keys in _MARKS.items()}
    return {mark: pair[0] for mark, pair in found.items() if pair and pair[0]}


def stated_datum(path: Path, las: LasFile, unit: str) -> Datum | None:
    """Return the log's depth datum: the reference that LMF names, or else the rig's KB or floor."""
    mark = parse_name(las.text("LMF", "LGMEA", "DREF", "LOGMEASUREDFROM")).origin
    if mark == SEA:
        return Datum(0, f"LMF in {path.name}", is_certain=True)
    rig = () if mark == GROUND else (*_MARKS[BUSHING], *_MARKS[FLOOR], "ELEV")
    claims = [
        _height(las, unit, "EREF", "ELZ", *_MARKS.get(mark or "", ())),
        above := _above_permanent_datum(las, unit),
        _height(las, unit, *rig),
    ]
    found = min(filter(None, claims), key=lambda pair: pair[0] == 0, default=None)
    if found is None:
        return None
    for other in (above, None if mark else claims[2]):
        if other and other[0] and abs(other[0] - found[0]) > SAME_HEIGHT and other[1] != "ELEV":
            warn(
                f"{path.name}: its datum is {found[0]:.5g} m above sea level by {found[1]}, but "
                f"{other[0]:.5g} m by {other[1]}. The first is used; if that is wrong, set "
                "--well-datum."
            )
            break
    return Datum(found[0], f"{found[1]} in {path.name}")


def _above_permanent_datum(las: LasFile, unit: str) -> tuple[float, str] | None:
    above, base = _height(las, unit, "APD", "APDAT"), _height(las, unit, "EPD", "EPDAT")
    if not above or not above[0]:
        return None
    permanent = parse_name(las.text("PDAT", "PD")).origin
    if permanent == GROUND and not (base and base[0]):
        base = _height(las, unit, *_MARKS[GROUND])
    if base:
        return above[0] + base[0], f"{base[1]} and {above[1]}"
    return above if permanent == SEA else None
