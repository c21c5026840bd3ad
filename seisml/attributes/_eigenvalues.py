"""The largest eigenvalue of small covariance matrices, with one matrix in each SIMD lane."""

from typing import Any

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    fma,
    greater_bits,
    if_greater,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
)

TOLERANCE = 1e-4  # as a fraction of the matrix trace
_MOST_STEPS = 10
_TINY = 1e-30


@inlined
def largest_eigenvalue_fraction(
    matrix: np.ndarray, count: int, vectors: np.ndarray, powers: np.ndarray
) -> Any:
    """Return the largest eigenvalue divided by the trace, given ``count`` lower-triangle rows.

    Power iteration starts from the middle column. It stops in each lane once the Kato-Temple
    inequality proves that the error is within ``TOLERANCE``. That inequality needs a bound on the
    second eigenvalue, which is sqrt(sum of squared entries - first eigenvalue^2). Lanes that do not
    converge fall back to repeated squaring.
    """
    side, squares = len(matrix), _normalize(matrix, count)
    vector, product = vectors[0], vectors[1]
    for a in range(side):
        store(vector, a * LANES, load(matrix, (count // 2 * side + a) * LANES))
    fraction = if_greater(squares, 0.0, -1.0, 0.0)
    for _ in range(_MOST_STEPS):
        length, along, moved = _multiply(matrix, vector, product)
        inverse = 1.0 / length
        quotient = along * inverse
        residual = moved * inverse - quotient * quotient
        second = sqrt(maximum(squares - quotient * quotient, 0.0))
        slack = if_greater(length, 1e-20, (quotient - second) * TOLERANCE - residual, -1.0)
        fraction = if_greater(0.0, fraction, if_greater(slack, 0.0, moved / along, -1.0), fraction)
        if not greater_bits(splat(0.0), fraction):
            return minimum(fraction, 1.0)
        shift = minimum(second, quotient) * -0.4  # it centers the other eigenvalues on zero
        for at in range(0, side * LANES, LANES):
            store(vector, at, fma(load(vector, at), shift, load(product, at)))
    squared = _by_squaring(matrix, powers[0], powers[1])
    return minimum(if_greater(0.0, fraction, squared, fraction), 1.0)


@inlined
def _normalize(matrix: np.ndarray, count: int) -> Any:
    """Fill the upper triangle, scale to a trace of 1, and return the sum of squared entries."""
    side, trace = len(matrix), splat(_TINY)
    for a in range(count):
        trace += load(matrix, (a * side + a) * LANES)
    inverse, squares = 1.0 / trace, splat(0.0)
    for a in range(count):
        part = value = splat(0.0)
        for b in range(a + 1):
            value = load(matrix, (a * side + b) * LANES) * inverse
            store(matrix, (a * side + b) * LANES, value)
            store(matrix, (b * side + a) * LANES, value)
            part = fma(value, value, part)
        squares += part + part - value * value
    return squares


@inlined
def _multiply(matrix: np.ndarray, vector: np.ndarray, out: np.ndarray) -> tuple[Any, Any, Any]:
    """Set ``out = matrix @ vector``, and return vector @ vector, vector @ out and out @ out."""
    row = len(matrix) * LANES
    length = along = moved = splat(0.0)
    for a in range(0, len(matrix), 3):
        u = v = w = splat(0.0)
        for k in range(0, row, LANES):
            x, at = load(vector, k), a * row + k
            u, v = fma(load(matrix, at), x, u), fma(load(matrix, at + row), x, v)
            w = fma(load(matrix, at + 2 * row), x, w)
        at = a * LANES
        x, y, z = load(vector, at), load(vector, at + LANES), load(vector, at + 2 * LANES)
        store(out, at, u)
        store(out, at + LANES, v)
        store(out, at + 2 * LANES, w)
        length += fma(x, x, fma(y, y, z * z))
        along += fma(x, u, fma(y, v, z * w))
        moved += fma(u, u, fma(v, v, w * w))
    return length, along, moved


@inlined
def _by_squaring(matrix: np.ndarray, power: np.ndarray, other: np.ndarray) -> Any:
    """Estimate the largest eigenvalue of each matrix A of trace 1 as trace(A^33) / trace(A^32).

    Squaring needs no starting vector, so a reversed polarity cannot mislead it. The result is
    within 1e-6 where one eigenvalue dominates, and within about 1% where the top two are close.
    """
    _square(matrix, power)
    _square(power, other)
    _square(other, power)
    _square(power, other)
    _square(other, power)
    side = len(matrix)
    weighted, trace = splat(0.0), splat(_TINY)
    for a in range(side):
        part = splat(0.0)
        for b in range(side):
            part = fma(
                load(matrix, (a * side + b) * LANES), load(power, (a * side + b) * LANES), part
            )
        weighted += part
        trace += load(power, (a * side + a) * LANES)
    return weighted / trace


@kernel
def _square(matrix: np.ndarray, out: np.ndarray) -> None:
    """Square a symmetric matrix and divide by its squared trace, in 3 by 3 register blocks."""
    side = len(matrix)
    row, trace = side * LANES, splat(1e-15)
    for a in range(side):
        trace += load(matrix, a * row + a * LANES)
    scale = 1.0 / (trace * trace)
    for a in range(0, side, 3):
        for b in range(0, a + 1, 3):
            s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = s8 = splat(0.0)
            for k in range(0, row, LANES):
                x, y = a * row + k, b * row + k
                u, v, w = load(matrix, y), load(matrix, y + row), load(matrix, y + 2 * row)
                m = load(matrix, x)
                s0, s1, s2 = fma(m, u, s0), fma(m, v, s1), fma(m, w, s2)
                m = load(matrix, x + row)
                s3, s4, s5 = fma(m, u, s3), fma(m, v, s4), fma(m, w, s5)
                m = load(matrix, x + 2 * row)
                s6, s7, s8 = fma(m, u, s6), fma(m, v, s7), fma(m, w, s8)
            _store_three(out, a, b, s0 * scale, s1 * scale, s2 * scale)
            _store_three(out, a + 1, b, s3 * scale, s4 * scale, s5 * scale)
            _store_three(out, a + 2, b, s6 * scale, s7 * scale, s8 * scale)


@inlined
def _store_three(out: np.ndarray, a: int, b: int, u: Any, v: Any, w: Any) -> None:
    side = len(out)
    store(out, (a * side + b) * LANES, u)
    store(out, (a * side + b + 1) * LANES, v)
    store(out, (a * side + b + 2) * LANES, w)
    store(out, (b * side + a) * LANES, u)
    store(out, ((b + 1) * side + a) * LANES, v)
    store(out, ((b + 2) * side + a) * LANES, w)
