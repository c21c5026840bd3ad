"""Dip steering: shift the neighbors of a trace so that a reflector is flat across them."""

import math
from typing import Any, NamedTuple

import numpy as np

from seisml.attributes.dip import STEEPEST, Dip
from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    PICKS_QUICKLY,
    absolute,
    aligned_zeros,
    fma,
    greater_bits,
    if_greater,
    lane_max,
    load,
    padded,
    pick,
    rounded,
    store,
)

# For shifts up to _NEAR, two vectors loaded from _ABOVE samples higher hold all four cubic taps.
_ABOVE, _NEAR = 8, 6.9
# Each lane's first tap in those vectors. Adding 1.5 * 2**23 puts the index in a float's low bits.
_FIRST_PLACES = (np.arange(LANES) + _ABOVE - 1 + 1.5 * 2**23).astype(np.float32)


class Steering(NamedTuple):
    """Volumes and dips laid out for the kernels, which visit the traces of ``core``."""

    channels: np.ndarray  # (channels, inlines, crosslines, padded samples)
    inline_dip: np.ndarray  # over the core only
    crossline_dip: np.ndarray
    half: tuple[int, int]  # neighbors on each side
    margin: int  # samples of padding above the data


def vertical_reach(half: tuple[int, int]) -> int:
    """Return the samples needed above and below, for the steepest dip plus the interpolator."""
    return math.ceil(STEEPEST * math.hypot(*half)) + 3


def prepare(
    volumes: list[np.ndarray],
    dip: Dip | None,
    core: tuple[slice, slice],
    half: tuple[int, int],
    fill: float = 0.0,
) -> Steering:
    """Pad the volumes and dips for the kernels. Beyond the arrays, every channel is ``fill``."""
    inlines, crosslines, samples = volumes[0].shape
    margin, length = padded(vertical_reach(half)) if dip else 0, padded(samples)
    shape = [part.stop - part.start for part in core]
    channels = np.full(
        (len(volumes), shape[0] + 2 * half[0], shape[1] + 2 * half[1], length + 2 * margin),
        fill,
        np.float32,
    )
    source = [
        slice(max(p.start - h, 0), min(p.stop + h, n))
        for p, h, n in zip(core, half, (inlines, crosslines), strict=True)
    ]
    target = [
        slice(s.start - p.start + h, s.stop - p.start + h)
        for s, p, h in zip(source, core, half, strict=True)
    ]
    for channel, volume in zip(channels, volumes, strict=True):
        channel[target[0], target[1], margin : margin + samples] = volume[source[0], source[1]]
    dips = np.zeros((2, *shape, length), np.float32)
    for out, part in zip(dips, dip or (), strict=False):
        out[..., : part.shape[2]] = part[core]
    return Steering(channels, dips[0], dips[1], half, margin)


def neighbor_rows(steering: Steering, extra: int, fill: float = 0.0) -> np.ndarray:
    """Allocate (channels, neighbors, samples), with ``extra`` samples of ``fill`` at both ends."""
    count = (2 * steering.half[0] + 1) * (2 * steering.half[1] + 1)
    rows = aligned_zeros(
        (len(steering.channels), count, steering.inline_dip.shape[2] + 2 * padded(extra))
    )
    rows[:] = fill
    return rows


@kernel
def align(steering: Steering, i: int, j: int, nearest: bool, rows: np.ndarray) -> None:
    """Fill ``rows`` for core trace (i, j), by cubic interpolation or by the nearest sample."""
    length = steering.inline_dip.shape[2]
    for k in range(0, length, LANES):
        target = (rows.shape[2] - length) // 2 + k
        align_vector(steering, i, j, k, nearest, len(rows), rows, target)


@inlined
def widest_shift(steering: Steering, i: int, j: int, k: int) -> Any:
    """Return the largest shift of any neighbor, for each of the 16 samples from ``k``."""
    _, inline_dip, crossline_dip, half, _ = steering
    own = (i * inline_dip.shape[1] + j) * inline_dip.shape[2] + k
    return absolute(load(inline_dip, own)) * half[0] + absolute(load(crossline_dip, own)) * half[1]


@inlined
def align_vector(
    steering: Steering,
    i: int,
    j: int,
    k: int,
    nearest: bool,
    count: int,
    rows: np.ndarray,
    target: int,
) -> None:
    """Align 16 samples from ``k`` in the first ``count`` channels, into ``rows`` at ``target``.

    Their shifts span only a few whole samples, so shuffles or a short loop replace gathers.
    """
    channels, inline_dip, crossline_dip, half, margin = steering
    _, _, width, depth = channels.shape
    plane, row = channels.shape[1] * width * depth, rows.shape[2]
    own, stride = (i * inline_dip.shape[1] + j) * inline_dip.shape[2] + k, rows.shape[1] * row
    down, across = load(inline_dip, own), load(crossline_dip, own)
    widest = widest_shift(steering, i, j, k)
    is_level = not greater_bits(widest, 0.0)
    is_near = PICKS_QUICKLY and not nearest and not greater_bits(widest, _NEAR)
    # Bounds on the dips give each neighbor's range of shifts, without a search of its lanes.
    downs, acrosses = _lane_range(down), _lane_range(across)
    offset = np.float32(0.0 if nearest else 0.5)
    for a in range(-half[0], half[0] + 1):
        least, most = _scaled_range(downs, a)
        for b in range(-half[1], half[1] + 1):
            source = ((i + a + half[0]) * width + j + b + half[1]) * depth + margin + k
            shift = down * a + across * b
            whole = rounded(shift - offset)
            if is_level or a == b == 0:
                for c in range(count):
                    store(rows, c * stride + target, load(channels, c * plane + source))
            elif is_near:
                places, weights = whole + load(_FIRST_PLACES, 0), _cubic(shift - whole)
                for c in range(count):
                    value = _blend_picked(channels, c * plane + source - _ABOVE, places, weights)
                    store(rows, c * stride + target, value)
            else:
                lower, upper = _scaled_range(acrosses, b)
                low = max(int(np.rint(least + lower - offset)), 1 - margin)
                high = min(int(np.rint(most + upper - offset)), margin - 2)
                for c in range(count):
                    at = c * plane + source
                    if nearest:
                        value = _nearest(channels, at, whole, low, high)
                    else:
                        value = _blend(channels, at, shift, whole, low, high)
                    store(rows, c * stride + target, value)
            target += row


@inlined
def _lane_range(values: Any) -> tuple[Any, Any]:
    return -lane_max(values * -1.0), lane_max(values)


@inlined
def _scaled_range(limits: tuple[Any, Any], factor: int) -> tuple[Any, Any]:
    first, second = limits[0] * np.float32(factor), limits[1] * np.float32(factor)
    return min(first, second), max(first, second)


@inlined
def _cubic(t: Any) -> tuple[Any, Any, Any, Any]:
    """Return the Catmull-Rom weights of four samples, at fraction ``t`` between the middle two."""
    s = 1.0 - t
    outer = s * t * -0.5
    return (
        outer * s,
        fma(fma(t, 1.5, -2.5) * t, t, 1.0),
        fma(fma(s, 1.5, -2.5) * s, s, 1.0),
        outer * t,
    )


@inlined
def _nearest(values: np.ndarray, at: int, whole: Any, low: int, high: int) -> Any:
    """Return each lane's value at its own shift ``whole``, which is from ``low`` to ``high``."""
    value = load(values, at + low)
    for m in range(low, high):
        value = if_greater(whole, m, load(values, at + m + 1), value)
    return value


@inlined
def _blend(values: np.ndarray, at: int, shift: Any, whole: Any, low: int, high: int) -> Any:
    """Interpolate each lane at its own ``shift``, whose floor ``whole`` is ``low`` to ``high``."""
    a, b = load(values, at + low - 1), load(values, at + low)
    c, d = load(values, at + low + 1), load(values, at + low + 2)
    # Always taking one step makes the loop's length predictable, since most ranges need no more.
    for m in range(low, max(high, low + 1)):
        a = if_greater(whole, m, load(values, at + m), a)
        b = if_greater(whole, m, load(values, at + m + 1), b)
        c = if_greater(whole, m, load(values, at + m + 2), c)
        d = if_greater(whole, m, load(values, at + m + 3), d)
    weights = _cubic(shift - whole)
    return fma(a, weights[0], b * weights[1]) + fma(d, weights[3], c * weights[2])


@inlined
def _blend_picked(
    values: np.ndarray, at: int, places: Any, weights: tuple[Any, Any, Any, Any]
) -> Any:
    """Return the same sum as ``_blend``, by shuffling the 32 values that start at ``at``."""
    low, high = load(values, at), load(values, at + LANES)
    a, b = pick(low, high, places), pick(low, high, places + 1.0)
    c, d = pick(low, high, places + 2.0), pick(low, high, places + 3.0)
    return fma(a, weights[0], b * weights[1]) + fma(d, weights[3], c * weights[2])
