"""Reflector dip by the gradient structure tensor, and attributes of how it varies."""

from collections.abc import Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from seisml.attributes.windows import (
    Traces,
    box_taps,
    gaussian_taps,
    ratio,
    separable,
    sums_by_tile,
)
from seisml.kernels.compiled import kernel
from seisml.kernels.simd import LANES, if_greater, load, maximum, sqrt, store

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

_CURVATURE_TAPS = gaussian_taps(2.0, 4)
CURVATURE_REACH, CURVATURE_SAMPLES = LATERAL_REACH + 4, 4


class Dip(NamedTuple):
    """Reflector dip in samples per bin, positive when it deepens toward higher line numbers."""

    inline: np.ndarray
    crossline: np.ndarray


def gradient(
    values: np.ndarray, valid: np.ndarray, survey_shape: Sequence[int]
) -> list[np.ndarray]:
    """Return the derivatives along the three axes, or 0 where the filter touches missing data."""
    pairs = [_FILTERS[max(n for n in _FILTERS if n <= length)] for length in survey_shape]
    smooth, slope = ([np.array(pair[n], np.float32) for pair in pairs] for n in (0, 1))
    support = [(taps > 0).astype(np.float32) for taps in smooth]
    full = np.prod([taps.sum() for taps in support])
    terms = [((0,), [*smooth[:n], slope[n], *smooth[n + 1 :]]) for n in range(3)]
    slopes, levels = (
        [np.empty(values.shape, np.float32) for _ in terms],
        np.s_[..., : values.shape[2]],
    )
    for tile, sums in sums_by_tile([values, valid], [*terms, ((1,), support)]):
        complete = (sums[3][levels] == full).astype(np.float32)
        for one, out in zip(sums, slopes, strict=False):
            np.multiply(one[levels], complete, out=out[tile])
    return slopes


def estimate_dip(amplitude: np.ndarray, valid: np.ndarray, survey_shape: Sequence[int]) -> Dip:
    """Estimate the reflector dip at each voxel from the gradient structure tensor.

    Parameters
    ----------
    amplitude : ndarray of shape (inlines, crosslines, samples)
        Amplitudes scaled to about 1, with 0 where there is no data.
    valid : bool ndarray of the same shape
        True where there is data.
    survey_shape : sequence of three ints
        The whole survey's shape. An axis shorter than 5 gets a shorter derivative filter.

    Returns
    -------
    Dip
        Two arrays of the same shape as ``amplitude``, in samples per bin. The length of the dip
        vector is at most ``STEEPEST``.

    Notes
    -----
    The gradient g comes from the filters of Farid and Simoncelli (2004). The tensor is g g^T,
    smoothed by a Gaussian with a sigma of 1.3 bins and 3 samples. Its first eigenvector n is the
    reflector's normal, and the dips are -n[0] / n[2] and -n[1] / n[2].
    """
    window = _LATERAL_TAPS, _LATERAL_TAPS, _VERTICAL_TAPS
    terms = [(pair, window) for pair in combinations_with_replacement(range(3), 2)]
    dips = np.empty((2, *amplitude.shape), np.float32)
    for tile, tensor in sums_by_tile(gradient(amplitude, valid, survey_shape), terms):
        found = np.empty((2, *tensor.shape[1:]), np.float32)
        _dip_of_tensor(*tensor.reshape(6, -1), *found.reshape(2, -1))
        dips[:, *tile] = found[..., : dips.shape[3]]
    return Dip(*dips)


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
    """Compute the dips from the first eigenvector, taken as a column of the tensor's 16th power."""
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
    """Return the map direction in which the reflector deepens.

    Parameters
    ----------
    dip : Dip
        In samples per bin.
    to_map : ndarray of shape (2, 2)
        The matrix that turns the two dips into slopes to the east and to the north.

    Returns
    -------
    ndarray of the same shape as each dip
        atan2(east, north), in degrees clockwise from north, from 0 to 360.
    """
    east, north = (
        row[0] * dip.inline + row[1] * dip.crossline for row in to_map.astype(np.float32)
    )
    return np.degrees(np.arctan2(east, north)) % np.float32(360)


def curvatures(dip: Dip, valid: np.ndarray, to_map: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the most positive and the most negative curvature of the reflectors.

    Parameters
    ----------
    dip : Dip
        Two arrays of shape (inlines, crosslines, samples), in samples per bin.
    valid : bool ndarray of the same shape
        True where there is data.
    to_map : ndarray of shape (2, 2)
        The matrix that turns the two dips into slopes to the east and to the north.

    Returns
    -------
    most_positive, most_negative : ndarray of the same shape
        In samples per bin squared. A dome is positive. A bin that is not square counts as a square
        of the same area.

    Notes
    -----
    The curvatures are the eigenvalues of the Hessian of the reflector's depth z (Roberts, 2001):
    (z_xx + z_yy) / 2 +- sqrt((z_xx - z_yy)^2 + 4 z_xy^2) / 2. The second derivatives are the slopes
    of straight lines fitted to the dips in a Gaussian window with a sigma of 2 voxels.
    """
    present = valid.astype(np.float32)
    offsets = np.arange(len(_CURVATURE_TAPS), dtype=np.float32) - len(_CURVATURE_TAPS) // 2

    def moment(values: np.ndarray, axis: int, power: int) -> np.ndarray:
        return separable(
            values, [_CURVATURE_TAPS * offsets ** (power * (n == axis)) for n in range(3)]
        )

    # Fit straight lines in the window, because their slopes stay unbiased beside edges and holes.
    total = moment(present, 0, 0)
    means = [ratio(moment(part * present, 0, 0), total) for part in dip]
    slopes = []
    for axis in range(3):
        first = moment(present, axis, 1)
        spread = moment(present, axis, 2) - first * ratio(first, total) - 1e-5
        pairs = zip(dip, means, strict=True)
        slopes.append([ratio(moment(p * present, axis, 1) - first * m, spread) for p, m in pairs])
    # Take the derivatives along the reflector, and then convert them to map directions.
    second = [[slopes[a][b] + means[a] * slopes[2][b] for b in (0, 1)] for a in (0, 1)]
    turn = (to_map / np.sqrt(abs(np.linalg.det(to_map)))).tolist()
    xx, xy, yx, yy = (
        np.sum([turn[i][a] * turn[j][b] * second[a][b] for a in (0, 1) for b in (0, 1)], axis=0)
        for i in (0, 1)
        for j in (0, 1)
    )
    middle, half = (xx + yy) / 2, np.sqrt(np.square(xx - yy) + np.square(xy + yx)) / 2
    return middle + half, middle - half


class Variation(NamedTuple):
    """How dip and the gradient of energy vary in a moving box, weighted by energy."""

    dip: np.ndarray  # the root mean square distance of the vectors from their mean
    energy: np.ndarray  # the same measure for the energy gradient
    covariance: np.ndarray  # the Frobenius norm of their 2 by 2 covariance: rotation-invariant


def variation(
    weights: np.ndarray,
    dip: Dip,
    energy_gradient: Sequence[np.ndarray],
    core: Traces,
    traces: int,
    samples: int,
) -> Variation:
    """Return the dip deviation, the energy deviation and their covariance in a moving box.

    Parameters
    ----------
    weights : ndarray of shape (inlines, crosslines, samples)
        The weight of each voxel, such as its squared envelope.
    dip : Dip
        The dip vector p, in samples per bin.
    energy_gradient : sequence of two ndarrays
        The envelope's lateral gradient g, in amplitude per bin.
    core : tuple of two slices
        The inlines and crosslines to compute. The other traces serve only as neighbors.
    traces, samples : int
        The width and the height of the box.

    Returns
    -------
    Variation
        Three arrays of shape (core inlines, core crosslines, samples of a trace), in the units of
        p, of g and of their product.

    Notes
    -----
    With E as the weighted mean in the box, the dip deviation is sqrt(E[|p - E[p]|^2]), and the
    energy deviation is the same for g. The covariance is the Frobenius norm of E[(p - E[p]) (g -
    E[g])^T]. These definitions are seisml's own.
    """
    box, out = (
        (box_taps(traces), box_taps(traces), box_taps(samples)),
        np.empty((3, *weights[core].shape), np.float32),
    )
    moments = [(), (1,), (2,), (3,), (4,), (1, 1), (2, 2), (3, 3), (4, 4), *product((1, 2), (3, 4))]
    terms = [((0, *factors), box) for factors in moments]
    for tile, sums in sums_by_tile([weights, *dip, *energy_gradient], terms, core):
        found = np.empty((3, *sums.shape[1:]), np.float32)
        _variation_of_sums(sums.reshape(len(terms), -1), found.reshape(3, -1))
        own = (slice(t.start - c.start, t.stop - c.start) for t, c in zip(tile, core, strict=True))
        out[:, *own] = found[..., : out.shape[3]]
    return Variation(*out)


@kernel
def _variation_of_sums(sums: np.ndarray, out: np.ndarray) -> None:
    n = sums.shape[1]
    for start in range(0, n, LANES):
        k = min(start, n - LANES)  # the last vector overlaps the one before
        per_weight = if_greater(load(sums, k), 0.0, 1.0 / load(sums, k), 0.0)
        p, q = load(sums, n + k) * per_weight, load(sums, 2 * n + k) * per_weight
        u, v = load(sums, 3 * n + k) * per_weight, load(sums, 4 * n + k) * per_weight
        dips = (load(sums, 5 * n + k) + load(sums, 6 * n + k)) * per_weight - p * p - q * q
        energies = (load(sums, 7 * n + k) + load(sums, 8 * n + k)) * per_weight - u * u - v * v
        a, b = (
            load(sums, 9 * n + k) * per_weight - p * u,
            load(sums, 10 * n + k) * per_weight - p * v,
        )
        c, d = (
            load(sums, 11 * n + k) * per_weight - q * u,
            load(sums, 12 * n + k) * per_weight - q * v,
        )
        store(out, k, sqrt(maximum(dips, 0.0)))
        store(out, n + k, sqrt(maximum(energies, 0.0)))
        store(out, 2 * n + k, sqrt(a * a + b * b + c * c + d * d))
