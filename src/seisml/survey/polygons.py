"""Polygons drawn on slices or on a crossplot."""

from dataclasses import dataclass

import numpy as np

SLICE_KINDS = ("inline", "crossline", "z")


@dataclass(frozen=True, eq=False)
class Polygon:
    """``points`` are the two survey coordinates that the slice leaves free, in axis order.

    A crossplot polygon has no ``axis``, and its points are attribute values.
    """

    facies: str
    points: np.ndarray
    axis: int | None = None
    position: float = 0.0  # the slice's line number or level


def contains(corners: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which points lie inside a polygon, by the even-odd rule. Its outline counts as inside."""
    shape = np.broadcast_shapes(x.shape, y.shape)
    inside, on_outline = np.zeros(shape, bool), np.zeros(shape, bool)
    slack_x, slack_y = 1e-9 * (np.abs(corners).max(axis=0) + 1e-30)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        if abs(y1 - y0) <= slack_y:
            level = np.abs(y - y0) <= slack_y
            on_outline |= level & (x >= min(x0, x1) - slack_x) & (x <= max(x0, x1) + slack_x)
            continue
        crossing = x0 + (y - y0) * ((x1 - x0) / (y1 - y0))
        inside ^= ((y0 > y) != (y1 > y)) & (x < crossing)
        spanned = (y >= min(y0, y1) - slack_y) & (y <= max(y0, y1) + slack_y)
        on_outline |= spanned & (np.abs(x - crossing) <= slack_x)
    return inside | on_outline
