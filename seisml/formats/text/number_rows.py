"""Fast formatting of rows of numbers. Python takes seconds for a map's millions of rows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisml.kernels.compiled import kernel

_DIGITS = 7  # significant digits of a column's largest value, which is what float32 holds
_ZERO, _POINT, _MINUS, _BLANK = b"0.- "


class Column(NamedTuple):
    """A column of numbers, with its format and the text before and after each number."""

    values: np.ndarray
    decimals: int = 0
    before: str = " "
    after: str = ""
    width: int = 0  # the number is padded on the left to this many characters


def significant(values: np.ndarray) -> Column:
    """Format values so that the largest keeps seven significant digits.

    Very large or very small values are written with one common exponent.
    """
    largest = float(np.abs(values[np.isfinite(values)]).max(initial=0))
    exponent = math.floor(math.log10(largest)) if largest else 0
    if -4 <= exponent < _DIGITS:
        return Column(values, _DIGITS - 1 - exponent)
    return Column(values.astype(float) / 10.0**exponent, _DIGITS - 1, after=f"e{exponent:+03d}")


def rows_text(columns: Sequence[Column]) -> np.ndarray:
    """Return the ASCII bytes of the rows, each ending in a newline. Values must be finite."""
    scaled = np.array(
        [np.rint(c.values.astype(float) * 10.0**c.decimals) for c in columns], np.int64
    )
    ends = [c.after for c in columns]
    between = [
        a + b for a, b in zip(["", *ends], [*(c.before for c in columns), "\n"], strict=True)
    ]
    text, starts = (
        np.frombuffer("".join(between).encode(), np.uint8),
        np.cumsum([0, *map(len, between)]),
    )
    layout = np.array([(c.decimals, c.width) for c in columns])
    out = np.empty(scaled.shape[1] * (len(text) + int((layout[:, 1] + 22).sum())), np.uint8)
    return out[: _format(scaled, layout, text, starts, np.empty(32, np.uint8), out)]


@kernel
def _format(
    scaled: np.ndarray,
    layout: np.ndarray,
    text: np.ndarray,
    starts: np.ndarray,
    digits: np.ndarray,
    out: np.ndarray,
) -> int:
    at, ten = 0, np.uint64(10)
    for row in range(scaled.shape[1]):
        for column in range(len(scaled) + 1):
            for n in range(starts[column], starts[column + 1]):
                out[at] = text[n]
                at += 1
            if column == len(scaled):
                break
            decimals, count, rest = layout[column, 0], 0, np.uint64(abs(scaled[column, row]))
            while rest or count <= decimals:
                if decimals and count == decimals:
                    digits[count] = _POINT
                    count += 1
                digits[count] = np.uint64(_ZERO) + rest % ten
                count, rest = count + 1, rest // ten
            if scaled[column, row] < 0:
                digits[count] = _MINUS
                count += 1
            for _ in range(layout[column, 1] - count):
                out[at] = _BLANK
                at += 1
            for n in range(count):
                out[at + n] = digits[count - 1 - n]
            at += count
    return at
