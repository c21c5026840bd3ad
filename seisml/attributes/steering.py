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
    splat,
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
        align_vector(steering, i, j, k, nearest, rows, (rows.shape[2] - length) // 2 + k)


@inlined
def align_vector(
    steering: Steering, i: int, j: int, k: int, nearest: bool, rows: np.ndarray, target: int
) -> None:
    """Align the 16 samples from ``k``, and store them in each of ``rows`` at offset ``target``.

    Their shifts span only a few whole samples, so shuffles or a short loop replace gathers.
    """
    channels, inline_dip, crossline_dip, half, margin = steering
    count, _, width, depth = channels.shape
    plane, row = channels.shape[1] * width * depth, rows.shape[2]
    own, stride = (i * inline_dip.shape[1] + j) * inline_dip.shape[2] + k, rows.shape[1] * row
    down, across = load(inline_dip, own), load(crossline_dip, own)
    widest = absolute(down) * half[0] + absolute(across) * half[1]
    is_level = not greater_bits(widest, 0.0)
    is_near = PICKS_QUICKLY and not nearest and not greater_bits(widest, _NEAR)
    for a in range(2 * half[0] + 1):
        for b in range(2 * half[1] + 1):
            source = ((i + a) * width + j + b) * depth + margin + k
            shift = down * (a - half[0]) + across * (b - half[1])
            whole = rounded(shift if nearest else shift - 0.5)
            weights = _cubic(shift - whole)
            if is_level:
                for c in range(count):
                    store(rows, c * stride + target, load(channels, c * plane + source))
            elif is_near:
                places = whole + load(_FIRST_PLACES, 0)
                for c in range(count):
                    value = _blend_picked(channels, c * plane + source - _ABOVE, places, weights)
                    store(rows, c * stride + target, value)
            else:
                low, high = int(-lane_max(whole * -1.0)), int(lane_max(whole))
                for c in range(count):
                    value = splat(0.0)
                    for m in range(low, high + 1):
                        at = c * plane + source + m
                        moved = load(channels, at) if nearest else _blend(channels, at, weights)
                        value = if_greater(whole, np.float32(m) - np.float32(0.5), moved, value)
                    store(rows, c * stride + target, value)
            target += row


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
def _blend(values: np.ndarray, at: int, weights: tuple[Any, Any, Any, Any]) -> Any:
    upper = fma(load(values, at - 1), weights[0], load(values, at) * weights[1])
    return upper + fma(load(values, at + 2), weights[3], load(values, at + 1) * weights[2])


@inlined
def _blend_picked(
    values: np.ndarray, at: int, places: Any, weights: tuple[Any, Any, Any, Any]
) -> Any:
    """Return the same sum as ``_blend``, by shuffling the 32 values that start at ``at``."""
    low, high = load(values, at), load(values, at + LANES)
    a, b = pick(low, high, places), pick(low, high, places + 1.0)
    c, d = pick(low, high, places + 2.0), pick(low, high, places + 3.0)
    return fma(a, weights[0], b * weights[1]) + fma(d, weights[3], c * weights[2])
