"""Decide whether a well log holds a continuous quantity or class codes, such as lithologies."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisml import limits
from seisml.errors import InputError, shorten
from seisml.messages import note
from seisml.survey.well import Well
from seisml.units import plain_number

_FEW, _MANY = 12, 64  # distinct values
_CLASS_WORDS = re.compile(r"(?i)lith|fac(ie|\b|_|\d)|code|class|zone|flag|rock|discr|categ")
_NO_UNIT = re.compile(r"(?i)[\W_]*|unitless|none|n/?a|null|nu|units?|int\w*|index|id|no|num\w*")


def as_classes(wells: Sequence[Well], curve_kind: str) -> tuple[list[Well], dict[float, str]]:
    """Return the wells with one common set of class codes, and the name of each code.

    A continuous log is returned unchanged, with no names.
    """
    curve = wells[0].curve
    if worded := next((well for well in wells if well.words), None):
        if curve_kind == "continuous":
            raise InputError(
                f"{curve} holds text, such as '{shorten(worded.words[0])}', so it is not "
                "continuous. Leave out --curve-kind."
            )
        return _with_words_numbered(wells)
    if curve_kind == "continuous":
        return list(wells), {}
    readings = np.concatenate([well.values[np.isfinite(well.values)] for well in wells])
    is_named = any(_CLASS_WORDS.search(f"{well.curve} {well.unit}") for well in wells)
    codes = _codes(readings, is_named or curve_kind == "categorical")
    if curve_kind == "categorical":
        _require_few(curve, len(codes))
    elif not _are_classes(codes, readings, is_named, wells[0].unit):
        if len(codes) <= _FEW:
            note(
                f"{curve} has only {len(codes)} values, and is taken as continuous. If they are "
                "classes, set --curve-kind categorical."
            )
        return list(wells), {}
    else:
        note(
            f"{curve} is taken as the codes of {len(codes)} classes. If it is continuous, set "
            "--curve-kind continuous."
        )
    if between := int((~np.isin(readings, codes)).sum()):
        note(f"{curve}: {between:,} readings lie between two codes, and are not used.")
    wells = [replace(w, values=np.where(np.isin(w.values, codes), w.values, np.nan)) for w in wells]
    return wells, {code: str(plain_number(code)) for code in codes.tolist()}


def _codes(readings: np.ndarray, may_be_resampled: bool) -> np.ndarray:
    """Return the distinct codes, without the values that resampling leaves at bed boundaries."""
    repeated = readings[1:][np.diff(readings) == 0]
    is_code = (readings % 1 == 0) | np.isin(readings, repeated)
    if not may_be_resampled or is_code.all() or is_code.mean() < 0.7:
        return np.unique(readings)
    return np.unique(repeated if np.isin(readings, repeated).mean() >= 0.7 else readings[is_code])


def _are_classes(codes: np.ndarray, readings: np.ndarray, is_named: bool, unit: str) -> bool:
    if not 1 < len(codes) <= min(_MANY, len(readings) / 3):
        return False
    if is_named or (codes % 1).any() or not _NO_UNIT.fullmatch(unit):
        return is_named
    # A rounded quantity moves between adjacent values, while classes jump and form thick beds.
    steps = abs(np.diff(np.searchsorted(codes, readings)))
    return len(codes) <= _FEW or bool((steps == 0).mean() > 0.7 > (steps[steps > 0] == 1).mean())


def _require_few(curve: str, count: int) -> None:
    if count > limits.FACIES:
        raise InputError(
            f"{curve} has {count:,} different values, too many for classes: the limit is "
            f"{limits.FACIES}. Check --curve and --curve-kind."
        )


def _with_words_numbered(wells: Sequence[Well]) -> tuple[list[Well], dict[float, str]]:
    """Number the words of a text log from 1 in sorted order, like a training table's facies."""
    if numeric := next((well for well in wells if not well.words), None):
        raise InputError(
            f"{numeric.curve} holds numbers in well {numeric.name}, but text in other wells. "
            "Export it in the same form for every well."
        )
    words = sorted({word for well in wells for word in well.words})
    _require_few(wells[0].curve, len(words))
    numbered = []
    for well in wells:
        numbers = np.array([*(words.index(word) + 1 for word in well.words), np.nan])
        places = np.nan_to_num(well.values, nan=-1).astype(int)
        numbered.append(replace(well, values=numbers[places], words=()))
    return numbered, {float(number): word for number, word in enumerate(words, 1)}
