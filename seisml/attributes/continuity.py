"""How alike neighboring analytic traces are, along dip. 1 is continuous."""

from typing import Any

import numpy as np

from seisml.attributes.dip import Dip
from seisml.attributes.steering import Steering, align, neighbor_rows, prepare
from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    aligned_zeros,
    fma,
    if_greater,
    load,
    maximum,
    minimum,
    padded,
    splat,
    sqrt,
    store,
)

Core = tuple[slice, slice]
_TINY = 1e-30


def coherence(
    real: np.ndarray,
    imaginary: np.ndarray,
    dip: Dip | None,
    core: Core,
    half: tuple[int, int],
    samples: int,
) -> np.ndarray:
    """The share of a window's energy in its first eigenvector (Gersztenkorn and Marfurt, 1999)."""
    steering = prepare([real, imaginary], dip, core, half)
    rows = neighbor_rows(steering, samples // 2)
    count, out = rows.shape[1], np.empty(steering.inline_dip.shape, np.float32)
    products = aligned_zeros((count * (count + 1) // 2, rows.shape[2]))
    side = padded(count, 3)
    _coherence(steering, samples, rows, products, aligned_zeros((3, side, side, LANES)), out)
    return out[..., : real.shape[2]]


@kernel
def _coherence(
    steering: Steering,
    samples: int,
    rows: np.ndarray,
    products: np.ndarray,
    matrices: np.ndarray,
    out: np.ndarray,
) -> None:
    count, row, side, length = rows.shape[1], rows.shape[2], matrices.shape[1], out.shape[2]
    lead, plane = (row - length) // 2, rows[0].size
    covariance, power, other = matrices[0], matrices[1], matrices[2]
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            align(steering, i, j, False, rows)
            pair = 0
            for a in range(count):
                for b in range(a + 1):
                    for k in range(lead, lead + length, LANES):
                        product = load(rows, a * row + k) * load(rows, b * row + k)
                        product = fma(
                            load(rows, plane + a * row + k),
                            load(rows, plane + b * row + k),
                            product,
                        )
                        store(products, pair * row + k, product)
                    pair += 1
            for k in range(0, length, LANES):
                at, energy = lead + k - samples // 2, splat(_TINY)
                for a in range(count):
                    for b in range(a + 1):
                        total = _window_sum(products, at, samples)
                        store(covariance, (a * side + b) * LANES, total)
                        at += row
                    energy += total
                inverse = 1.0 / energy
                for a in range(count):
                    for b in range(a + 1):
                        share = load(covariance, (a * side + b) * LANES) * inverse
                        store(covariance, (a * side + b) * LANES, share)
                        store(covariance, (b * side + a) * LANES, share)
                first = _first_eigenvalue(covariance, power, other)
                store(out, (i * out.shape[1] + j) * length + k, minimum(first, 1.0))


@inlined
def _window_sum(values: np.ndarray, at: int, count: int) -> Any:
    total = load(values, at)
    for step in range(1, count):
        total += load(values, at + step)
    return total


@inlined
def _first_eigenvalue(matrix: np.ndarray, power: np.ndarray, other: np.ndarray) -> Any:
    """For matrices of trace 1, one in each lane: a Rayleigh quotient weighted by the 32nd power.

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
    """The square of a symmetric matrix over its trace squared, in 3 by 3 register blocks."""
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


def sobel_similarity(
    real: np.ndarray,
    imaginary: np.ndarray,
    valid: np.ndarray,
    dip: Dip | None,
    core: Core,
    samples: int,
) -> np.ndarray:
    """1 less the lateral Sobel gradient over what a reversal of polarity would give."""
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
                        # The center stands in for a missing neighbor, so an edge is no fault.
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
                ratio = _window_sum(sums, at, samples) / (
                    _window_sum(sums, row + at, samples) + _TINY
                )
                similarity = maximum(1.0 - sqrt(ratio * (9 / 64)), 0.0)
                store(out, (i * out.shape[1] + j) * length + k, similarity)
