"""The 3D median Kuwahara filter."""

from functools import cache

import numpy as np

from seisml.attributes import complex_trace
from seisml.attributes.dip import Dip
from seisml.attributes.steering import Steering, align, neighbor_rows, prepare
from seisml.attributes.windows import box_taps, ratio, separable
from seisml.kernels.compiled import kernel
from seisml.kernels.simd import (
    LANES,
    absolute,
    aligned_zeros,
    fma,
    if_greater,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
)

ADAPTIVE_LENGTHS = (3, 5, 7, 9)


def kuwahara(
    values: np.ndarray, size: tuple[int, ...], dip: Dip | None, *, is_positive: bool
) -> np.ndarray:
    """Replace each voxel with the median of the most uniform window that contains it.

    Parameters
    ----------
    values : ndarray of shape (inlines, crosslines, samples)
        The attribute, with NaN where there is no data.
    size : tuple of three odd ints
        The window's size in inlines, crosslines and samples.
    dip : Dip or None
        The dips that the windows follow, in samples per bin. None keeps them horizontal.
    is_positive : bool
        Whether the attribute is never negative.

    Returns
    -------
    ndarray of the same shape and unit
        The filtered attribute, with NaN where ``values`` is NaN.

    Notes
    -----
    The most uniform window has the lowest standard deviation or, if ``is_positive``, the lowest
    standard deviation / mean. Windows follow the dip by whole samples, so every output is one of
    the input values.
    """
    core, half = (
        (slice(0, values.shape[0]), slice(0, values.shape[1])),
        (size[0] // 2, size[1] // 2),
    )
    steering = prepare([values], dip, core, half, np.nan)
    rows, count = neighbor_rows(steering, size[2] // 2, np.nan), size[0] * size[1] * size[2]
    windows = np.empty((2, *steering.inline_dip.shape), np.float32)
    _score_windows(
        steering,
        size[2],
        is_positive,
        _median_network(count),
        rows,
        aligned_zeros((count, LANES)),
        windows,
    )
    steering = prepare(list(windows), dip, core, half, np.nan)
    out = windows[0]
    _choose(steering, size[2], neighbor_rows(steering, size[2] // 2, np.nan), out)
    return np.where(np.isnan(values), np.nan, out[..., : values.shape[2]])


def adaptive_lengths(amplitude: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the window length nearest half the local dominant period, at each voxel."""
    quadrature = complex_trace.quadrature(amplitude) * valid
    power = amplitude**2 + quadrature**2
    taps = box_taps(5), box_taps(5), box_taps(21)
    advance = complex_trace.phase_advance(amplitude, quadrature, valid)
    half_period = 0.5 * ratio(separable(power, taps), separable(advance * power, taps))
    return np.clip(2 * np.floor(half_period / 2) + 1, ADAPTIVE_LENGTHS[0], ADAPTIVE_LENGTHS[-1])


@cache
def _median_network(count: int) -> np.ndarray:
    """Return the compare-and-swap steps of Batcher's merge sort that determine the median."""
    steps, size = [], 1
    while size < count:
        for gap in (size >> shift for shift in range(size.bit_length())):
            for start in range(gap % size, count - gap, 2 * gap):
                lows = range(start, min(start + gap, count - gap))
                steps += [(n, n + gap) for n in lows if n // (2 * size) == (n + gap) // (2 * size)]
        size *= 2
    needed, kept = {count // 2}, []
    for step in reversed(steps):
        if needed.intersection(step):
            needed.update(step)
            kept.append(step)
    return LANES * np.array(kept[::-1], np.int32).reshape(-1, 2)


@kernel
def _score_windows(
    steering: Steering,
    length: int,
    is_positive: bool,
    network: np.ndarray,
    rows: np.ndarray,
    members: np.ndarray,
    out: np.ndarray,
) -> None:
    """Compute the score (lower is more uniform) and median of the window around each voxel."""
    row, samples = rows.shape[2], out.shape[3]
    lead = (row - samples) // 2
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            align(steering, i, j, True, rows)
            for k in range(lead, lead + samples, LANES):
                center = load(rows, rows.shape[1] // 2 * row + k)
                count = total = squares = splat(0.0)
                # Missing values alternate between +inf and -inf, so they do not bias the median.
                filler = splat(np.inf)
                for n in range(rows.shape[1]):
                    for m in range(length):
                        value = load(rows, n * row + k + m - length // 2)
                        step = if_greater(value, -np.inf, value - center, 0.0)
                        count += if_greater(value, -np.inf, 1.0, 0.0)
                        total, squares = total + step, fma(step, step, squares)
                        store(
                            members,
                            (n * length + m) * LANES,
                            if_greater(value, -np.inf, value, filler),
                        )
                        filler = if_greater(value, -np.inf, filler, 0.0 - filler)
                for s in range(len(network)):
                    a, b = load(members, network[s, 0]), load(members, network[s, 1])
                    store(members, network[s, 0], minimum(a, b))
                    store(members, network[s, 1], maximum(a, b))
                score = sqrt(
                    maximum(squares - total * total / count, 0.0) / maximum(count - 1.0, 1.0)
                )
                if is_positive:
                    score = score / (absolute(center + total / count) + 1e-30)
                at = (i * out.shape[2] + j) * samples + k - lead
                store(out, at, if_greater(center, -np.inf, minimum(score, 1e38), np.nan))
                store(out, out[0].size + at, load(members, len(members) // 2 * LANES))


@kernel
def _choose(steering: Steering, length: int, rows: np.ndarray, out: np.ndarray) -> None:
    """Give each voxel the median of its lowest-scoring window. The centered window wins a tie."""
    row, samples, plane = rows.shape[2], out.shape[2], rows[0].size
    lead = (row - samples) // 2
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            align(steering, i, j, True, rows)
            for k in range(lead, lead + samples, LANES):
                own = rows.shape[1] // 2 * row + k
                best, median = load(rows, own), load(rows, plane + own)
                for n in range(rows.shape[1]):
                    for m in range(length):
                        at = n * row + k + m - length // 2
                        score = load(rows, at)
                        median = if_greater(best, score, load(rows, plane + at), median)
                        best = if_greater(best, score, score, best)
                store(out, (i * out.shape[1] + j) * samples + k - lead, median)
