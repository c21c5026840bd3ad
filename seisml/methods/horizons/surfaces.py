"""Finish tracked surfaces: interpolate them to every trace, tie them to picks, and order them."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.ndimage import gaussian_filter, label, uniform_filter

_PICK_RADIUS = 2.0  # traces over which the remaining misfit at a pick is spread
_SNAP_RADIUS = 1.2  # traces
_NEXT_PICK_RADIUS = 0.06  # of the survey's width


def upsampled(
    nodes: np.ndarray, strides: Sequence[int], shape: Sequence[int], largest_step: float = np.inf
) -> np.ndarray:
    """Interpolate a map of every ``strides``-th trace linearly, except across larger steps."""
    for axis, (stride, count) in enumerate(zip(strides, shape, strict=True)):
        if stride > 1:
            before, part = np.divmod(np.arange(count), stride)
            first = nodes.take(before, axis)
            second = nodes.take(before + 1, axis, mode="clip")
            part = np.expand_dims(part / stride, 1 - axis).astype(np.float32)
            is_smooth = np.abs(second - first) < largest_step
            nearest = np.where(part > 0.5, second, first)
            nodes = np.where(is_smooth, first + part * (second - first), nearest)
    return np.array(nodes, np.float32)


def through_picks(
    levels: np.ndarray, traces: np.ndarray, picks: np.ndarray, largest: float, *, joins: bool
) -> np.ndarray:
    """Bend a surface locally to the picks. A misfit above ``largest`` is a fault, and stays."""
    misfits = picks - levels.ravel()[traces]
    is_small = np.abs(misfits) < largest
    sums, counts = np.zeros((2, *levels.shape), np.float32)
    sums.ravel()[traces[is_small]], counts.ravel()[traces[is_small]] = misfits[is_small], 1
    sigma = _PICK_RADIUS * joins, _PICK_RADIUS
    sums, counts = (gaussian_filter(part, sigma, mode="constant") for part in (sums, counts))
    of_one_pick = 1 / np.prod([np.sqrt(2 * np.pi) * s for s in sigma if s])
    return np.asarray(levels + sums / np.maximum(counts, of_one_pick))


def smooth_snapping(fitted: np.ndarray, snapped: np.ndarray, *, joins: bool) -> np.ndarray:
    """Smooth the correction from ``fitted`` to ``snapped``, since noise moves each single peak."""
    moves, sigma = snapped - fitted, (_SNAP_RADIUS * joins, _SNAP_RADIUS)
    parts = np.nan_to_num(moves), np.isfinite(moves).astype(np.float32)
    sums, counts = (gaussian_filter(part, sigma) for part in parts)
    return np.where(np.isfinite(moves), fitted + sums / counts.clip(1e-6), np.nan)


def trusted_area(confidence: np.ndarray, least: float) -> np.ndarray:
    """Mark the traces whose confidence is at least ``least``.

    A connected region is dropped if its confidence nowhere reaches three times that.
    """
    regions, count = label(confidence >= least)
    is_kept = np.bincount(regions[confidence >= 3 * least], minlength=count + 1) > 0
    return np.asarray(is_kept[regions])


def top_down(surfaces: Sequence[np.ndarray]) -> list[int]:
    """Return the surfaces' indices from the top down, comparing each pair where both exist."""
    above = np.zeros(len(surfaces))
    for a, b in combinations(range(len(surfaces)), 2):
        is_shared = np.isfinite(surfaces[a] + surfaces[b])
        if is_shared.any():
            is_first_lower = (surfaces[a] > surfaces[b])[is_shared].mean() > 0.5
        else:
            is_first_lower = np.nansum(surfaces[a]) / max(np.isfinite(surfaces[a]).sum(), 1) > (
                np.nansum(surfaces[b]) / max(np.isfinite(surfaces[b]).sum(), 1)
            )
        above[a if is_first_lower else b] += 1
    return [int(n) for n in np.argsort(above, kind="stable")]


def uncross(levels: Sequence[np.ndarray], confidence: Sequence[np.ndarray]) -> list[int]:
    """Where surfaces cross, move the less confident one onto the other, in place.

    The surfaces are given from the top down. Returns the count of traces changed on each.
    """
    moved = [np.zeros(one.shape, bool) for one in levels]
    for upper, lower in combinations(range(len(levels)), 2):
        yields = (levels[upper] > levels[lower]) & (confidence[upper] < confidence[lower])
        levels[upper][yields] = levels[lower][yields]
        moved[upper] |= yields
    for upper, lower in combinations(range(len(levels)), 2):
        crosses = levels[upper] > levels[lower]
        levels[lower][crosses] = levels[upper][crosses]
        moved[lower] |= crosses
    for own, where in zip(confidence, moved, strict=True):
        own[where] *= 0.5
    return [int(where.sum()) for where in moved]


def least_certain(uncertainty: np.ndarray, count: int, *, joins: bool) -> list[tuple[int, int]]:
    """Return the central traces of the largest uncertain areas. Traces with NaN are excluded."""
    size = max(int(2 * _NEXT_PICK_RADIUS * max(uncertainty.shape)), 3)
    sizes, places = (size if joins else 1, size), list[tuple[int, int]]()
    score = np.nan_to_num(uniform_filter(np.nan_to_num(uncertainty), sizes) * np.sqrt(uncertainty))
    while len(places) < count and score.max() > 0.03:
        row, column = map(int, np.unravel_index(score.argmax(), score.shape))
        places.append((row, column))
        reach = size * joins
        score[max(row - reach, 0) : row + reach + 1, max(column - size, 0) : column + size] = 0
    return places
