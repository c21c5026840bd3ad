"""Coherence and Sobel similarity of neighboring analytic traces along dip. 1 is continuous."""

from typing import NamedTuple

import numpy as np

from seisml.attributes._eigenvalues import largest_eigenvalue_fraction
from seisml.attributes.dip import Dip
from seisml.attributes.steering import Steering, align, neighbor_rows, prepare
from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    aligned_zeros,
    delay_1,
    delay_2,
    delay_4,
    fma,
    if_greater,
    load,
    maximum,
    padded,
    splat,
    sqrt,
    store,
    window_sum,
)

Core = tuple[slice, slice]
_TINY = 1e-30
_STRETCH = 16 * LANES  # samples whose matrices are held at once


def coherence(
    real: np.ndarray,
    imaginary: np.ndarray,
    dip: Dip | None,
    core: Core,
    half: tuple[int, int],
    samples: int,
) -> np.ndarray:
    """Return the eigenstructure coherence: the fraction of energy in the first eigenvector.

    Parameters
    ----------
    real, imaginary : ndarray of shape (inlines, crosslines, samples)
        The two parts of the analytic traces, with 0 where there is no data.
    dip : Dip or None
        The dips that the window follows, in samples per bin. None keeps it horizontal.
    core : tuple of two slices
        The inlines and crosslines to compute. The other traces serve only as neighbors.
    half : tuple of two ints
        The window's half-width in inlines and in crosslines.
    samples : int
        The window's height.

    Returns
    -------
    ndarray of shape (core inlines, core crosslines, samples of a trace)
        From 0 to 1. It is 1 where the traces differ only in scale, and 0 where there is no energy.

    Notes
    -----
    For dip-aligned traces a and b, C[a, b] is the sum over the window of real[a] * real[b] +
    imaginary[a] * imaginary[b]. Coherence is the largest eigenvalue of C divided by trace(C)
    (Gersztenkorn and Marfurt, 1999).
    """
    steering = prepare([real, imaginary], dip, core, half)
    rows = neighbor_rows(steering, samples // 2)
    count, out = rows.shape[1], np.empty(steering.inline_dip.shape, np.float32)
    side = padded(count, 3)
    work = _Scratch(
        aligned_zeros((2, rows.shape[2])),
        aligned_zeros((_STRETCH // LANES, side, side, LANES)),
        aligned_zeros((2, side, side, LANES)),
        aligned_zeros((2, side, LANES)),
    )
    _coherence(steering, samples, rows, work, out)
    return out[..., : real.shape[2]]


class _Scratch(NamedTuple):
    lines: np.ndarray  # the products of two traces, and their sums over eight samples
    covariances: np.ndarray  # a matrix in each lane, for each vector of a stretch
    powers: np.ndarray
    vectors: np.ndarray


@kernel
def _coherence(
    steering: Steering, samples: int, rows: np.ndarray, work: _Scratch, out: np.ndarray
) -> None:
    count, length = rows.shape[1], out.shape[2]
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            align(steering, i, j, False, rows)
            for first in range(0, length, _STRETCH):
                size = min(_STRETCH, length - first)
                _fill_covariances(rows, (rows.shape[2] - length) // 2, first, size, samples, work)
                for k in range(0, size, LANES):
                    fraction = largest_eigenvalue_fraction(
                        work.covariances[k // LANES], count, work.vectors, work.powers
                    )
                    store(out, (i * out.shape[1] + j) * length + first + k, fraction)


@inlined
def _fill_covariances(
    rows: np.ndarray, lead: int, first: int, size: int, samples: int, work: _Scratch
) -> None:
    """Fill the lower triangles of the covariance matrices of ``size`` samples from ``first``."""
    count, row, lines, side = rows.shape[1], rows.shape[2], work.lines, work.vectors.shape[1]
    for a in range(count):
        for b in range(a + 1):
            x, y, plane = a * row + first, b * row + first, count * row
            one = two = four = splat(0.0)
            for k in range(0, size + 2 * lead, LANES):
                product = load(rows, x + k) * load(rows, y + k)
                product = fma(load(rows, plane + x + k), load(rows, plane + y + k), product)
                pairs = product + delay_1(one, product)
                fours = pairs + delay_2(two, pairs)
                store(lines, k, product)
                store(lines, row + k, fours + delay_4(four, fours))
                one, two, four = product, pairs, fours
            top, to = lead - samples // 2, (a * side + b) * LANES
            for k in range(0, size, LANES):
                total = load(lines, top + k)
                for step in range(1, samples & 7):
                    total += load(lines, top + k + step)
                for step in range(samples >> 3):
                    total += load(lines, row + top + k + samples - 1 - 8 * step)
                store(work.covariances, to + k * side * side, total)


def sobel_similarity(
    real: np.ndarray,
    imaginary: np.ndarray,
    valid: np.ndarray,
    dip: Dip | None,
    core: Core,
    samples: int,
) -> np.ndarray:
    """Return a similarity that is low where the waveform or the amplitude changes laterally.

    Parameters
    ----------
    real, imaginary : ndarray of shape (inlines, crosslines, samples)
        The two parts of the analytic traces, with 0 where there is no data.
    valid : bool ndarray of the same shape
        True where there is data.
    dip : Dip or None
        The dips that the window follows, in samples per bin. None keeps it horizontal.
    core : tuple of two slices
        The inlines and crosslines to compute. The other traces serve only as neighbors.
    samples : int
        The window's height. It is 3 by 3 traces wide.

    Returns
    -------
    ndarray of shape (core inlines, core crosslines, samples of a trace)
        From 0 to 1, where 1 is continuous.

    Notes
    -----
    similarity = max(1 - sqrt(9 G / (64 E)), 0). G is the squared lateral Sobel gradient and E is
    the energy of the nine traces, each summed over the window's height and over both parts. The
    factor 9 / 64 makes a polarity reversal give 0.
    """
    steering = prepare([real, imaginary, valid], dip, core, (1, 1))
    rows, out = (
        neighbor_rows(steering, samples // 2),
        np.empty(steering.inline_dip.shape, np.float32),
    )
    _sobel(steering, samples, rows, aligned_zeros((2, rows.shape[2])), out)
    return out[..., : real.shape[2]]


@kernel
def _sobel(
    steering: Steering, samples: int, rows: np.ndarray, sums: np.ndarray, out: np.ndarray
) -> None:
    row, length, plane = rows.shape[2], out.shape[2], rows[0].size
    lead = (row - length) // 2
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            align(steering, i, j, False, rows)
            for k in range(lead, lead + length, LANES):
                edge = energy = splat(0.0)
                for part in (0, plane):
                    center, down, across = load(rows, part + 4 * row + k), splat(0.0), splat(0.0)
                    for n in range(9):
                        a, b = n // 3 - 1, n % 3 - 1
                        # The center replaces a missing neighbor, or data edges would look faulted.
                        has_data = load(rows, 2 * plane + n * row + k)
                        value = if_greater(has_data, 0.9, load(rows, part + n * row + k), center)
                        down, across = (
                            fma(value, a * (2 - b * b), down),
                            fma(value, b * (2 - a * a), across),
                        )
                        energy = fma(value, value, energy)
                    edge += down * down + across * across
                is_live = load(rows, 2 * plane + 4 * row + k)
                store(sums, k, edge * is_live)
                store(sums, row + k, energy * is_live)
            for k in range(0, length, LANES):
                at = lead + k - samples // 2
                ratio = window_sum(sums, at, samples) / (
                    window_sum(sums, row + at, samples) + _TINY
                )
                similarity = maximum(1.0 - sqrt(ratio * (9 / 64)), 0.0)
                store(out, (i * out.shape[1] + j) * length + k, similarity)
