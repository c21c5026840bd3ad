"""Reflector dip by the gradient structure tensor, and attributes of how it varies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisml.attributes.windows import box_taps, gaussian_taps, ratio, separable
from seisml.kernels.compiled import kernel

STEEPEST = 6.0  # samples per bin; anything steeper is aliased
# Matched smoothing and derivative filters (Farid and Simoncelli, 2004). Plain differences
# would flatten steep dips. The shorter ones serve surveys only a few lines wide.
_FILTERS = {
    5: ([0.037659, 0.249153, 0.426375, 0.249153, 0.037659],
        [-0.109604, -0.276691, 0, 0.276691, 0.109604]),
    3: ([0.229879, 0.540242, 0.229879], [-0.425287, 0, 0.425287]),
    2: ([0, 0.5, 0.5], [0, -1, 1]),
    1: ([1], [0]),
}  # fmt: skip
_LATERAL_TAPS, _VERTICAL_TAPS = gaussian_taps(1.3, 3), gaussian_taps(3.0, 7)
GRADIENT_REACH = 2
LATERAL_REACH, VERTICAL_REACH = GRADIENT_REACH + 3, GRADIENT_REACH + 7

_BEND_TAPS = gaussian_taps(2.0, 4)
CURVATURE_REACH, CURVATURE_SAMPLES = LATERAL_REACH + 4, 4


class Dip(NamedTuple):
    """Samples of deepening per step of inline, and of crossline."""

    inline: np.ndarray
    crossline: np.ndarray


def gradient(
    values: np.ndarray, valid: np.ndarray, survey_shape: Sequence[int]
) -> list[np.ndarray]:
    """Slopes along the three axes; 0 wherever the filter would touch missing data."""
    pairs = [_FILTERS[max(n for n in _FILTERS if n <= length)] for length in survey_shape]
    smooth, slope = ([np.array(pair[n], np.float32) for pair in pairs] for n in (0, 1))
    support = [(taps > 0).astype(np.float32) for taps in smooth]
    complete = separable(valid, support) == np.prod([taps.sum() for taps in support])
    level = separable(values, [None, None, smooth[2]])
    slopes = [
        separable(level, [slope[0], smooth[1], None]),
        separable(level, [smooth[0], slope[1], None]),
        separable(values, [smooth[0], smooth[1], slope[2]]),
    ]
    for one in slopes:
        one *= complete
    return slopes


def estimate_dip(amplitude: np.ndarray, valid: np.ndarray, survey_shape: Sequence[int]) -> Dip:
    slopes = gradient(amplitude, valid, survey_shape)
    window = _LATERAL_TAPS, _LATERAL_TAPS, _VERTICAL_TAPS
    pairs = (0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)
    tensor = [separable(slopes[a] * slopes[b], window).reshape(-1) for a, b in pairs]
    dip = Dip(slopes[0], slopes[1])  # their memory is free again
    _dip_of_tensor(*tensor, dip.inline.reshape(-1), dip.crossline.reshape(-1))
    return dip


@kernel
def _dip_of_tensor(
    xx: np.ndarray,
    xy: np.ndarray,
    xz: np.ndarray,
    yy: np.ndarray,
    yz: np.ndarray,
    zz: np.ndarray,
    inline: np.ndarray,
    crossline: np.ndarray,
) -> None:
    """The reflector's normal is the first eigenvector: any column of the tensor's 16th power."""
    tiny, limit = np.float32(1e-30), np.float32(STEEPEST)
    for n in range(len(xx)):
        scale = np.float32(1) / (xx[n] + yy[n] + zz[n] + tiny)
        a, b, c = xx[n] * scale, xy[n] * scale, xz[n] * scale
        d, e, f = yy[n] * scale, yz[n] * scale, zz[n] * scale
        for _ in range(4):
            a, b, c, d, e, f = (
                a * a + b * b + c * c,
                a * b + b * d + c * e,
                a * c + b * e + c * f,
                b * b + d * d + e * e,
                b * c + d * e + e * f,
                c * c + e * e + f * f,
            )
        vertical = max(f, np.sqrt(c * c + e * e) / limit) + tiny
        inline[n], crossline[n] = -c / vertical, -e / vertical


def azimuth(dip: Dip, to_map: np.ndarray) -> np.ndarray:
    """Degrees clockwise from north toward which the reflector deepens.

    ``to_map`` turns the two dips into slopes to the east and to the north.
    """
    east, north = (
        row[0] * dip.inline + row[1] * dip.crossline for row in to_map.astype(np.float32)
    )
    return np.degrees(np.arctan2(east, north)) % np.float32(360)


def curvatures(dip: Dip, valid: np.ndarray, to_map: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The most positive and most negative (Roberts, 2001), in samples per bin squared.

    They are the eigenvalues of the reflector's second derivatives, so a dome is positive. Bins
    that are not square count as the square of the same area.
    """
    present = valid.astype(np.float32)
    offsets = np.arange(len(_BEND_TAPS), dtype=np.float32) - len(_BEND_TAPS) // 2

    def moment(values: np.ndarray, axis: int, power: int) -> np.ndarray:
        return separable(values, [_BEND_TAPS * offsets ** (power * (n == axis)) for n in range(3)])

    # Slopes of straight lines fitted in the window, which stay right beside edges and holes.
    total = moment(present, 0, 0)
    means = [ratio(moment(part * present, 0, 0), total) for part in dip]
    slopes = []
    for axis in range(3):
        first = moment(present, axis, 1)
        spread = moment(present, axis, 2) - first * ratio(first, total) - 1e-5
        pairs = zip(dip, means, strict=True)
        slopes.append([ratio(moment(p * present, axis, 1) - first * m, spread) for p, m in pairs])
    # Along the reflector, and then in map directions.
    second = [[slopes[a][b] + means[a] * slopes[2][b] for b in (0, 1)] for a in (0, 1)]
    turn = (to_map / np.sqrt(abs(np.linalg.det(to_map)))).tolist()
    xx, xy, yx, yy = (
        np.sum([turn[i][a] * turn[j][b] * second[a][b] for a in (0, 1) for b in (0, 1)], axis=0)
        for i in (0, 1)
        for j in (0, 1)
    )
    middle, half = (xx + yy) / 2, np.sqrt(np.square(xx - yy) + np.square(xy + yx)) / 2
    return middle + half, middle - half


class WeightedWindow:
    """Weighted statistics of 2D vector fields in a moving box."""

    def __init__(self, weights: np.ndarray, traces: int, samples: int) -> None:
        self.weights, self.taps = weights, [box_taps(traces), box_taps(traces), box_taps(samples)]
        self.inverse = ratio(np.ones_like(weights), separable(weights, self.taps))

    def mean(self, values: np.ndarray) -> np.ndarray:
        return separable(values * self.weights, self.taps) * self.inverse

    def spread(self, field: Sequence[np.ndarray]) -> np.ndarray:
        """Root mean square distance of the vectors from their mean."""
        variance = self.mean(field[0] ** 2 + field[1] ** 2)
        for part in field:
            variance -= self.mean(part) ** 2
        return np.sqrt(np.maximum(variance, 0))

    def covariance(self, first: Sequence[np.ndarray], second: Sequence[np.ndarray]) -> np.ndarray:
        """Size of the 2 by 2 covariance matrix, which does not depend on the survey's bearing."""
        means, total = [self.mean(part) for part in second], np.zeros_like(self.weights)
        for a in first:
            mean = self.mean(a)
            for b, other_mean in zip(second, means, strict=True):
                total += (self.mean(a * b) - mean * other_mean) ** 2
        return np.sqrt(total)
