"""Patch fusion of one slice. Each SIMD lane holds one of several patches along the crosslines."""

from typing import NamedTuple

import numpy as np

from seisml.kernels.compiled import kernel
from seisml.kernels.simd import PANEL, absolute, fma, if_greater, load_panel, maximum, store

# A patch with a hole counts only where no whole patch covers the voxel.
_PARTIAL_WEIGHT = 1e-4


class Scratch(NamedTuple):
    """Working arrays. The first four have one panel per patch pixel, padded to a multiple of 4."""

    patch: np.ndarray
    coefficients: np.ndarray
    numerator: np.ndarray
    denominator: np.ndarray
    row: np.ndarray  # (pixels + 1, PANEL + columns): one row of weighted patches, then the weights


@kernel
def _multiply(matrix: np.ndarray, source: np.ndarray, out: np.ndarray) -> None:
    for m in range(0, len(matrix), 4):
        a = b = c = d = load_panel(source, 0) * 0.0
        for p in range(matrix.shape[1]):
            x = load_panel(source, p * PANEL)
            a, b = fma(x, matrix[m, p], a), fma(x, matrix[m + 1, p], b)
            c, d = fma(x, matrix[m + 2, p], c), fma(x, matrix[m + 3, p], d)
        store(out, m * PANEL, a)
        store(out, (m + 1) * PANEL, b)
        store(out, (m + 2) * PANEL, c)
        store(out, (m + 3) * PANEL, d)


@kernel
def _add_by_rule(by_patch: bool, work: Scratch) -> None:
    """Add one attribute's coefficients, weighted by their magnitudes or by the patch's L1 norm."""
    size = load_panel(work.coefficients, 0) * 0.0
    for m in range(len(work.patch) if by_patch else 0):
        size += absolute(load_panel(work.coefficients, m * PANEL))
    for at in range(0, work.patch.size, PANEL):
        value = load_panel(work.coefficients, at)
        weight = size if by_patch else absolute(value)
        store(work.numerator, at, fma(weight, value, load_panel(work.numerator, at)))
        store(work.denominator, at, weight + load_panel(work.denominator, at))


@kernel
def _fuse_panel(
    images: np.ndarray,
    start: int,
    side: int,
    forward: np.ndarray,
    inverse: np.ndarray,
    by_patch: bool,
    column: int,
    work: Scratch,
) -> None:
    attributes, width, plane = len(images) - 2, images.shape[2], images[0].size
    mask, pixels = attributes * plane + start, side * side
    count = level = zero = load_panel(images, mask) * 0.0
    for p in range(pixels):
        count += load_panel(images, mask + p // side * width + p % side)
    work.numerator[:] = 0
    work.denominator[:] = 1e-30
    for n in range(attributes):
        total = zero
        for a in range(side):
            for b in range(side):
                total += load_panel(images, n * plane + start + a * width + b)
        mean = total / maximum(count, 1.0)
        level += mean
        for a in range(side):
            for b in range(side):
                # A hole takes the patch's mean, and so adds no edge of its own.
                value = load_panel(images, n * plane + start + a * width + b) - mean
                store(
                    work.patch,
                    (a * side + b) * PANEL,
                    value * load_panel(images, mask + a * width + b),
                )
        _multiply(forward, work.patch, work.coefficients)
        _add_by_rule(by_patch, work)
    for at in range(0, work.patch.size, PANEL):
        store(
            work.coefficients, at, load_panel(work.numerator, at) / load_panel(work.denominator, at)
        )
    _multiply(inverse, work.coefficients, work.patch)
    weight = if_greater(count, pixels - 0.5, 1.0, count * (_PARTIAL_WEIGHT / pixels))
    weight *= load_panel(images, mask + plane)
    level, stride = level / attributes, work.row.shape[1]
    for p in range(pixels):
        store(
            work.row,
            p * stride + PANEL + column,
            (load_panel(work.patch, p * PANEL) + level) * weight,
        )
    store(work.row, pixels * stride + PANEL + column, weight)


@kernel
def fuse_slice(
    images: np.ndarray,
    columns: int,
    side: int,
    forward: np.ndarray,
    inverse: np.ndarray,
    by_patch: bool,
    work: Scratch,
    sums: np.ndarray,
) -> None:
    """Add the weighted patches, and their weights, into the two planes of ``sums``.

    ``images`` holds the attributes, a plane that is 1 where there are data, and one that is 1
    where a patch may start. Its rows are padded.
    """
    rows, width, stride = images.shape[1], images.shape[2], work.row.shape[1]
    for i in range(rows - side + 1):
        for j in range(0, columns - side + 1, PANEL):
            _fuse_panel(images, i * width + j, side, forward, inverse, by_patch, j, work)
        # Summing from the finished row gives every voxel the same order of summation.
        for a in range(side):
            for j in range(0, columns, PANEL):
                at = (i + a) * width + j
                total, weight = load_panel(sums, at), load_panel(sums, sums[0].size + at)
                for b in range(side):
                    total += load_panel(work.row, (a * side + b) * stride + PANEL + j - b)
                    weight += load_panel(work.row, side * side * stride + PANEL + j - b)
                store(sums, at, total)
                store(sums, sums[0].size + at, weight)
