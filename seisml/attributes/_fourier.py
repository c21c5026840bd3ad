"""The inverse Fourier transform of 16 traces at once, with one trace in each SIMD lane.

It works in place, so that the data stay in the L1 cache, and leaves the samples in digit-reversed
order. Arrays have the shape (length, real and imaginary, lanes).
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import LANES, fma, load, splat, store

POINT = 2 * LANES
RADICES = (4, 11, 7, 5, 3, 2)
# For outputs 1 and 2 of a radix-5 butterfly: the cosines, then the sines, that weight its inputs.
_FIFTHS = tuple(
    tuple(part(2 * math.pi * t * n / 5) for part in (math.cos, math.sin) for n in (1, 2))
    for t in (1, 2)
)


class Plan(NamedTuple):
    radices: np.ndarray
    turns: np.ndarray  # (length, 2): the twiddle factors, as cosine and sine
    places: np.ndarray  # the offset of each output sample in the transformed array


@lru_cache(16)
def plan_for(length: int) -> Plan:
    """Return the FFT plan for ``length``, which must have no prime factor above 11."""
    radices, rest = [], length
    digits, places = np.arange(length), np.zeros(length, np.int64)
    for radix in RADICES:
        while rest % radix == 0:
            rest //= radix
            digits, digit = np.divmod(digits, radix)
            places += digit * rest * POINT
            radices.append(radix)
    assert rest == 1
    angles = 2 * np.pi * np.arange(length) / length
    return Plan(np.array(radices), np.c_[np.cos(angles), np.sin(angles)].astype("f4"), places)


@kernel
def transform(values: np.ndarray, plan: Plan, spare: np.ndarray, skipped: int) -> None:
    """Apply the inverse FFT in place, without dividing by the length.

    ``spare`` is scratch space for as many points as the largest radix. The first ``skipped`` stages
    are left out, which gives a transform that is shorter by the product of their radices.
    """
    length = span = len(plan.places) // stride_after(plan, skipped)
    for stage in range(skipped, len(plan.radices)):
        radix = plan.radices[stage]
        stride, span = len(plan.places) // span, span // radix
        gap, step = span * POINT, span * radix * POINT
        for n in range(span):
            starts, turn = range(n * POINT, length * POINT, step), n * stride
            if radix == 4:
                for at in starts:
                    _four(values, at, gap, plan.turns, turn)
            elif radix == 2:
                for at in starts:
                    _two(values, at, gap, plan.turns, turn)
            elif radix == 5:
                for at in starts:
                    _five(values, at, gap, plan.turns, turn)
            else:
                for at in starts:
                    _odd(values, at, gap, plan.turns, turn, radix, span * stride, spare)


@inlined
def stride_after(plan: Plan, stages: int) -> int:
    """Return the number of interleaved, shorter transforms that remain after some stages."""
    stride = 1
    for stage in range(stages):
        stride *= plan.radices[stage]
    return stride


@inlined
def _put(values: np.ndarray, at: int, x: Any, y: Any, turns: np.ndarray, turn: int) -> None:
    """Store x + iy, times a twiddle factor."""
    if turn:
        cosine, sine = turns[np.uint64(turn), 0], turns[np.uint64(turn), 1]
        x, y = fma(x, cosine, y * -sine), fma(y, cosine, x * sine)
    store(values, at, x)
    store(values, at + LANES, y)


@inlined
def _sum_and_difference(values: np.ndarray, one: int, other: int) -> tuple[Any, Any, Any, Any]:
    a, b = load(values, one), load(values, one + LANES)
    c, d = load(values, other), load(values, other + LANES)
    return a + c, b + d, a - c, b - d


@inlined
def _two(values: np.ndarray, at: int, gap: int, turns: np.ndarray, turn: int) -> None:
    a, b, c, d = _sum_and_difference(values, at, at + gap)
    store(values, at, a)
    store(values, at + LANES, b)
    _put(values, at + gap, c, d, turns, turn)


@inlined
def _four(values: np.ndarray, at: int, gap: int, turns: np.ndarray, turn: int) -> None:
    a, b, c, d = _sum_and_difference(values, at, at + 2 * gap)
    e, f, g, h = _sum_and_difference(values, at + gap, at + 3 * gap)
    store(values, at, a + e)
    store(values, at + LANES, b + f)
    _put(values, at + gap, c - h, d + g, turns, turn)
    _put(values, at + 2 * gap, a - e, b - f, turns, 2 * turn)
    _put(values, at + 3 * gap, c + h, d - g, turns, 3 * turn)


@inlined
def _five(values: np.ndarray, at: int, gap: int, turns: np.ndarray, turn: int) -> None:
    """Do the same as ``_odd`` for the commonest odd radix, with its loops written out."""
    x, y = load(values, at), load(values, at + LANES)
    a, b, c, d = _sum_and_difference(values, at + gap, at + 4 * gap)
    e, f, g, h = _sum_and_difference(values, at + 2 * gap, at + 3 * gap)
    store(values, at, x + a + e)
    store(values, at + LANES, y + b + f)
    for t, (p, q, r, s) in enumerate(_FIFTHS, 1):
        even = fma(e, q, fma(a, p, x)), fma(f, q, fma(b, p, y))
        odd = fma(g, s, c * r), fma(h, s, d * r)
        _put(values, at + t * gap, even[0] - odd[1], even[1] + odd[0], turns, t * turn)
        _put(values, at + (5 - t) * gap, even[0] + odd[1], even[1] - odd[0], turns, (5 - t) * turn)


@inlined
def _odd(
    values: np.ndarray,
    at: int,
    gap: int,
    turns: np.ndarray,
    turn: int,
    radix: int,
    sector: int,
    spare: np.ndarray,
) -> None:
    """Apply an odd-radix butterfly. Mirrored pairs of points share their cosines and sines."""
    x, y, half = load(values, at), load(values, at + LANES), radix >> 1
    a, b = x, y
    for j in range(half):
        parts = _sum_and_difference(values, at + (j + 1) * gap, at + (radix - 1 - j) * gap)
        a, b = a + parts[0], b + parts[1]
        for n in range(4):
            store(spare, (4 * j + n) * LANES, parts[n])
    store(values, at, a)
    store(values, at + LANES, b)
    for t in range(1, half + 1):
        a, b, c, d, angle = x, y, splat(0.0), splat(0.0), 0
        for own in range(0, 4 * half * LANES, 4 * LANES):
            angle += t - radix * (angle + t >= radix)
            cosine, sine = turns[np.uint64(angle * sector), 0], turns[np.uint64(angle * sector), 1]
            a, b = fma(load(spare, own), cosine, a), fma(load(spare, own + LANES), cosine, b)
            c = fma(load(spare, own + 2 * LANES), sine, c)
            d = fma(load(spare, own + 3 * LANES), sine, d)
        _put(values, at + t * gap, a - d, b + c, turns, t * turn)
        _put(values, at + (radix - t) * gap, a + d, b - c, turns, (radix - t) * turn)
