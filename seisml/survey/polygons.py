"""Polygons drawn on slices or on a crossplot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisml.kernels.compiled import inlined, kernel

_POINTS_ACROSS = 10  # sample points along each side of a bin that an outline cuts
SLICE_KINDS = ("inline", "crossline", "z")


@dataclass(frozen=True, eq=False)
class Polygon:
    """A polygon or brush stroke that labels a facies.

    ``points`` holds the two survey coordinates that vary on its slice, in axis order. A crossplot
    polygon has no ``axis``, and its points are attribute values.
    """

    facies: str
    points: np.ndarray
    axis: int | None = None
    position: float = 0.0  # the slice's line number or level
    width: float | None = None  # in voxels, if it is a brush stroke: an open line
    is_accepted: bool = False  # a prediction that the user took as a label
    attributes: tuple[str, str] | None = None  # the volumes on a crossplot's X and Y, if known

    @property
    def is_eraser(self) -> bool:
        """Whether this is a stroke with no facies, which removes the labels drawn before it."""
        return not self.facies


@inlined
def _is_inside(corners: np.ndarray, x: float, y: float, slack: np.ndarray) -> bool:
    inside = False
    for n in range(len(corners)):
        x0, y0, x1, y1 = corners[n - 1, 0], corners[n - 1, 1], corners[n, 0], corners[n, 1]
        if not min(y0, y1) - slack[1] <= y <= max(y0, y1) + slack[1]:
            continue
        if abs(y1 - y0) <= slack[1]:
            if min(x0, x1) - slack[0] <= x <= max(x0, x1) + slack[0]:
                return True
            continue
        crossing = x0 + (y - y0) * ((x1 - x0) / (y1 - y0))
        if abs(x - crossing) <= slack[0]:
            return True
        inside ^= (y0 > y) != (y1 > y) and x < crossing
    return inside


@kernel
def _mark(
    corners: np.ndarray,
    slack: np.ndarray,
    bounds: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    number: int,
    out: np.ndarray,
) -> None:
    for n in range(len(x)):
        is_near = (
            (bounds[0] <= x[n]) & (bounds[1] <= y[n]) & (x[n] <= bounds[2]) & (y[n] <= bounds[3])
        )
        if is_near and _is_inside(corners, x[n], y[n], slack):
            out[n] = number


def topmost(polygons: Sequence[Polygon], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the number, from 1, of the last polygon that contains each point, or 0 for none.

    Containment follows the even-odd rule, and the outline counts as inside.
    """
    shape = np.broadcast_shapes(x.shape, y.shape)
    x, y = (np.broadcast_to(values, shape).astype(float).ravel() for values in (x, y))
    numbers = np.zeros(len(x), np.int32)
    for number, polygon in enumerate(polygons, 1):
        corners = np.ascontiguousarray(polygon.points, float)
        slack = 1e-9 * (np.abs(corners).max(axis=0) + 1e-30)
        bounds = np.r_[corners.min(axis=0) - slack, corners.max(axis=0) + slack]
        _mark(corners, slack, bounds, x, y, number, numbers)
    return numbers.reshape(shape)


def fraction_inside(rings: Sequence[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """Return the fraction of each bin inside any of the polygons, whose corners are indices."""
    polygons = [Polygon("inside", ring) for ring in rings]
    rows, columns = (np.arange(count + 1) - 0.5 for count in shape)
    nodes = topmost(polygons, rows[:, None], columns) > 0
    fractions = (nodes[1:, 1:] * 1.0 + nodes[:-1, 1:] + nodes[1:, :-1] + nodes[:-1, :-1]) / 4
    is_cut = (fractions > 0) & (fractions < 1)
    corners = np.rint(np.vstack(rings))
    is_cut[*corners[((corners >= 0) & (corners < shape)).all(axis=1)].astype(int).T] = True
    (i, j), steps = np.nonzero(is_cut), (np.arange(_POINTS_ACROSS) + 0.5) / _POINTS_ACROSS - 0.5
    inside = topmost(polygons, i[:, None, None] + steps[:, None], j[:, None, None] + steps) > 0
    fractions[is_cut] = inside.mean(axis=(1, 2))
    return np.asarray(fractions)
