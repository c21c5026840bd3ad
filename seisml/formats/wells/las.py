"""A well log from a LAS file: its values and its kind of depth."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seisml.errors import InputError, did_you_mean, shorten
from seisml.formats.wells.column_names import METRES_PER, ColumnName, parse_name, whole_unit
from seisml.formats.wells.las_file import Item, LasFile, Log, as_numbers, parse_las
from seisml.formats.wells.las_header import (
    NEGATIVE_NULLS,
    header_number,
    stated_datum,
    stated_heights,
    stated_position,
    well_names,
)
from seisml.messages import warn
from seisml.nulls import is_known
from seisml.survey.depths import (
    GROUND,
    MD,
    SAME_HEIGHT,
    SEA,
    Course,
    Datum,
    DepthKind,
    downward,
)
from seisml.survey.well import Well
from seisml.units import Level

_BLANKS = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "undef", "undefined"}


def read_las(
    path: Path,
    curve: str,
    depth_unit: str | None = None,
    kind: DepthKind | None = None,
    height: Level | None = None,
) -> Well:
    """Read one curve of a LAS file, with depths in metres.

    ``kind`` and the datum's ``height`` override the header. If ``curve`` is empty, the depth index
    is read as the curve.
    """
    las = parse_las(path)
    log, column = _find_curve(path, las, curve) if curve else (las.logs[0], 0)
    index, chosen = log.curves[0], log.curves[column]
    unit, name = _index_unit(path, las, index, depth_unit), index_name(index)
    kind = kind or name.kind or MD
    others = _other_depths(log)
    cells = log.columns([0, column, *others])
    depth, null = as_numbers(cells[0]) * METRES_PER[unit], header_number(las, "NULL")
    if not is_known(depth).all():
        raise InputError(f"{path}: {index.name} has missing or non-numeric values.")
    values, words = _values(f"{path.name}, {chosen.name}", cells[1], null)
    if not np.isfinite(values).any():
        raise InputError(f"{path}: {chosen.name} has missing or non-numeric values throughout.")
    plain_unit = whole_unit(unit)
    heights = stated_heights(las, plain_unit)
    if height:
        heights = {GROUND: heights[GROUND]} if GROUND in heights else {}
        metres = height.value * METRES_PER[height.unit or plain_unit]
        datum: Datum | None = Datum(metres, "--well-datum", is_certain=True)
    else:
        datum = stated_datum(path, las, plain_unit)
    depth = depth * _index_sign(path, name, kind, depth, datum)
    curves = [
        (other.kind, _readings(text, null) * METRES_PER[other.length_unit or unit])
        for other, text in zip(others.values(), cells[2:], strict=True)
        if other.kind and other.kind.is_vertical != kind.is_vertical
    ]
    order, known_as = np.argsort(depth, kind="stable"), well_names(las)
    return Well(
        las.text("WELL", "WN") or path.stem,
        chosen.name,
        chosen.unit,
        depth[order],
        values[order],
        plain_unit,
        kind,
        path.name,
        known_as,
        words,
        datum,
        heights,
        _course(path, kind, depth, curves),
        xy=stated_position(las),
    )


def index_name(index: Item) -> ColumnName:
    """Parse the index curve's name, using its unit and description to refine DEPT or TVD."""
    name = parse_name(f"{index.name} {index.unit}")
    described = parse_name(re.sub(r"[{|].*", "", index.description))
    if not described.kind or (name.kind and name.origin):
        return name
    if not name.kind or name.is_plain_depth:
        return described
    is_fuller = name.says("tvd") and described.kind.is_vertical and described.origin
    return described if is_fuller else name


def _find_curve(path: Path, las: LasFile, curve: str) -> tuple[Log, int]:
    every = [(log, n, item.name) for log in las.logs for n, item in enumerate(log.curves)]
    matches = [found for found in every if found[2] == curve] or [
        found for found in every if found[2].lower() == curve.lower()
    ]
    if not matches:
        names = [name for _, n, name in every if n]
        raise InputError(
            f"{path} has no curve '{shorten(curve)}'.{did_you_mean(curve, names)} Its curves are "
            f"{shorten(', '.join(names), 2000)}."
        )
    if len({log for log, *_ in matches}) > 1:
        warn(f"{path.name} has {curve} in several data sections. Only the first is used.")
    return matches[0][:2]


def _index_unit(path: Path, las: LasFile, index: Item, given: str | None) -> str:
    first = las.header.get("STRT", Item(""))
    # A blank after the dot leaves the unit where a value belongs.
    texts = [f"{index.unit} {index.value}".strip(), first.unit, index.description]
    own, of_first, described = map(parse_name, texts)
    if own.time_unit or (not index.unit and of_first.time_unit):
        raise InputError(
            f"{path}: the unit of {index.name} is '{index.unit or first.unit}', not metres or "
            "feet. Export it against measured depth."
        )
    if own.length_unit and of_first.length_unit not in (None, own.length_unit):
        if not given:
            warn(
                f"{path.name}: {index.name} is in {index.unit}, but STRT in {first.unit}. It is "
                f"taken as {own.length_unit}; if that is wrong, set --depth-unit."
            )
        return given if given and given == of_first.length_unit else own.length_unit
    unit = own.length_unit or of_first.length_unit or given
    if unit := unit or (described.length_unit if described.is_exact else None):
        return unit
    raise InputError(
        f"{path}: the unit of {index.name} is '{index.unit or first.unit}', not metres or feet. "
        "Set --depth-unit."
    )


def _index_sign(
    path: Path, name: ColumnName, kind: DepthKind, depth: np.ndarray, datum: Datum | None
) -> int:
    """Return -1 if the depth index is negative downward, and otherwise 1.

    On land, a negative TVDSS may really be above sea level.
    """
    sign = -1 if np.median(depth) < 0 else 1
    if kind.origin != SEA:
        return sign
    reach = datum.height + SAME_HEIGHT if datum else np.inf
    possible = [s for s in (1, -1) if (s * depth).min() >= -reach]
    if len(possible) == 1:
        return possible[0]
    runs = 1 if depth[-1] >= depth[0] else -1  # logs usually run from the top down
    if name.says("up") and (datum or sign < 0):
        return -1
    if runs != sign:
        sign = runs if datum and possible else sign
        warn(
            f"{path.name}: its depths could be above or below sea level, and are taken as "
            f"{'positive' if sign > 0 else 'negative'} downward. If that is wrong, set "
            "--well-datum or export the log against measured depth."
        )
    return sign


def _other_depths(log: Log) -> dict[int, ColumnName]:
    """Return the curves, other than the index, whose names clearly mean MD or TVD."""
    names = {
        n: parse_name(f"{item.name} {item.unit}")
        for n, item in enumerate(log.curves)
        if n and re.search("(?i)md|tvd", item.name)
    }
    return {n: name for n, name in names.items() if name.is_exact and name.says("md", "tvd")}


def _course(
    path: Path, kind: DepthKind, depth: np.ndarray, curves: list[tuple[DepthKind, np.ndarray]]
) -> Course | None:
    """Return the well's MD-to-TVD relation, if the log has both kinds of depth."""
    for other, values in sorted(curves, key=lambda curve: curve[0].origin != SEA):
        known = np.isfinite(values)
        if known.sum() < max(2, len(known) / 2) or not np.ptp(values[known]):
            continue
        pair = [(depth[known], kind), (values[known], other)]
        (measured, along), (vertical, down) = pair[::-1] if kind.is_vertical else pair
        order = np.argsort(measured, kind="stable")
        vertical = downward(vertical[order])
        return Course(path.name, measured[order], vertical, along, down)
    return None


def _readings(cells: Sequence[str], declared: float | None) -> np.ndarray:
    values = as_numbers(cells)
    return np.where(
        is_known(values) & ~np.isin(values, [declared or -999.25, -999.25]), values, np.nan
    )


def _values(
    label: str, cells: Sequence[str], declared: float | None
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return a curve's values, with NaN for nulls, and its distinct words if it holds text.

    For a curve of text, each value is an index into those words.
    """
    values = as_numbers(cells)
    is_text = np.array([cell.lower() not in _BLANKS for cell in cells]) & np.isnan(values)
    is_real = is_known(values) & (values != declared)
    if is_text.sum() > (is_real & ~np.isin(values, NEGATIVE_NULLS)).sum():
        named = is_text | (is_real & ~np.isin(values, NEGATIVE_NULLS))
        words, places = np.unique(np.array(cells, object)[named], return_inverse=True)
        values[named], values[~named] = places, np.nan
        return values, tuple(words)
    if is_text.any():
        warn(
            f"{label}: {is_text.sum():,} values are not numbers, such as "
            f"'{shorten(cells[is_text.argmax()])}', and are taken as null."
        )
    values[~is_real] = np.nan
    rest = values[is_real & ~np.isin(values, NEGATIVE_NULLS)]
    for null in NEGATIVE_NULLS:
        found = values == null
        # A curve that ranges around the value, as relative impedance may, can truly hold it.
        if found.any() and (not len(rest) or null < rest.min() or found.mean() > 0.01):
            warn(
                f"{label}: {found.sum():,} values of {null:g} are taken as null, "
                f"though the header's NULL is {declared}."
            )
            values[found] = np.nan
    return values, ()
