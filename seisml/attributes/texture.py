"""Gray-level co-occurrence statistics along dip (Haralick et al., 1973)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisml.attributes.dip import Dip
from seisml.attributes.steering import Steering, align_vector, prepare, widest_shift
from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    absolute,
    aligned_zeros,
    as_float,
    as_whole,
    count_log2,
    fma,
    if_greater,
    lane_max,
    lane_sum,
    load,
    maximum,
    minimum,
    padded,
    rounded,
    splat,
    store,
    window_sum,
)


class Texture(NamedTuple):
    entropy: np.ndarray
    variance: np.ndarray
    homogeneity: np.ndarray
    contrast: np.ndarray


def glcm(
    amplitude: np.ndarray,
    valid: np.ndarray,
    dip: Dip | None,
    core: tuple[slice, slice],
    half: tuple[int, int],
    samples: int,
    levels: int,
    limits: tuple[float, float],
) -> Texture:
    """Return four texture statistics of the gray-level co-occurrence matrix (GLCM).

    Parameters
    ----------
    amplitude : ndarray of shape (inlines, crosslines, samples)
        Amplitudes, with 0 where there is no data.
    valid : bool ndarray of the same shape
        True where there is data. Only pairs of two valid voxels are counted.
    dip : Dip or None
        The dips that the window follows, in samples per bin. None keeps it horizontal.
    core : tuple of two slices
        The inlines and crosslines to compute. The other traces serve only as neighbors.
    half : tuple of two ints
        The window's half-width in inlines and in crosslines.
    samples : int
        The window's height.
    levels : int
        The number of gray levels.
    limits : tuple of two floats
        The amplitude range that the gray levels span. Amplitudes outside it are clipped.

    Returns
    -------
    Texture
        Four arrays of shape (core inlines, core crosslines, samples of a trace). Entropy is in
        nats, variance and contrast are in gray levels squared, and homogeneity is from 0 to 1.

    Notes
    -----
    P(i, j) is the symmetric, normalized count of laterally adjacent voxels in the window that have
    the gray levels i and j (Haralick et al., 1973). Summing over i and j::

        entropy = -sum(P ln P)
        variance = sum(P (i - mean)^2)
        homogeneity = sum(P / (1 + (i - j)^2))
        contrast = sum(P (i - j)^2)
    """
    steering = prepare([amplitude, valid], dip, core, half)
    places = np.arange((2 * half[0] + 1) * (2 * half[1] + 1)).reshape(2 * half[0] + 1, -1)
    pairs = (
        LANES
        * np.c_[
            np.r_[places[:-1].ravel(), places[:, :-1].ravel()],
            np.r_[places[1:].ravel(), places[:, 1:].ravel()],
        ]
    )
    out = np.empty((4, *steering.inline_dip.shape), np.float32)
    cells = (levels + 1, padded(levels))
    work = _Scratch(
        aligned_zeros((2, places.size, LANES)),
        aligned_zeros((len(pairs), LANES)),
        aligned_zeros((8, out.shape[3] + 2 * padded(samples))),
        aligned_zeros((1 << (LANES + samples).bit_length(), *cells)),
        aligned_zeros(cells),
        np.arange(LANES, dtype=np.float32) * np.float32(np.prod(cells)),
        np.bincount(pairs.ravel() // LANES, minlength=places.size).astype(np.float32),
    )
    quantizer = np.array([limits[0], levels / (limits[1] - limits[0]), levels - 1], np.float32)
    _glcm(steering, _complete_ranges(valid, core, half), pairs, samples // 2, quantizer, work, out)
    return Texture(*out[..., : amplitude.shape[2]])


def _complete_ranges(
    valid: np.ndarray, core: tuple[slice, slice], half: tuple[int, int]
) -> np.ndarray:
    """Return, for each core trace, a range of samples at which it and all its neighbors have data.

    The shape is (first sample and one past the last, inlines, crosslines).
    """
    first, stop = valid.argmax(axis=2), valid.shape[2] - valid[..., ::-1].argmax(axis=2)
    has_no_gap = valid.view(np.uint8).sum(axis=2, dtype=np.int32) == stop - first
    limits = np.pad([first, stop * has_no_gap], [(0, 0), (half[0],) * 2, (half[1],) * 2])
    first, stop = sliding_window_view(limits, (2 * half[0] + 1, 2 * half[1] + 1), (1, 2))
    return np.array([first[core].max(axis=(2, 3)), stop[core].min(axis=(2, 3))], np.int64)


class _Scratch(NamedTuple):
    """Buffers for the co-occurrence counts of one trace.

    A count matrix has a row for each difference between two gray levels, and a last row for pairs
    with missing data. Neighbors are similar, so usually only the first few rows are in use.
    """

    rows: np.ndarray  # (amplitude and validity, neighbors, the current 16 samples)
    codes: np.ndarray  # (pairs, those samples): each pair's cell in the ring
    layers: np.ndarray  # per sample: six sums over its pairs, the largest difference, sum(n log2 n)
    ring: np.ndarray  # a ring buffer of count matrices, for samples in and just below the window
    window: np.ndarray  # their sum over the window
    starts: np.ndarray  # the offsets of the current 16 samples' matrices
    degrees: np.ndarray  # the number of pairs that each neighbor belongs to


@inlined
def _gray_level(amplitude: Any, quantizer: np.ndarray) -> Any:
    level = minimum(maximum((amplitude - quantizer[0]) * quantizer[1], 0.0), quantizer[2])
    return as_float(as_whole(level))


@inlined
def _code_complete_pairs(pairs: np.ndarray, quantizer: np.ndarray, at: int, work: _Scratch) -> None:
    """Do the same as ``_code_pairs`` where no data are missing, in half the operations."""
    rows, layers, width = work.rows, work.layers, np.float32(work.window.shape[1])
    unequal = total = energy = contrast = closeness = widest = splat(0.0)
    for n in range(rows.shape[1]):
        level = _gray_level(load(rows, n * LANES), quantizer)
        store(rows, n * LANES, level)
        weighted = level * work.degrees[n]
        total, energy = total + weighted, fma(weighted, level, energy)
    for p in range(len(pairs)):
        first, second = load(rows, pairs[p, 0]), load(rows, pairs[p, 1])
        low, gap = minimum(first, second), absolute(first - second)
        store(work.codes, p * LANES, as_whole(fma(gap, width, low + load(work.starts, 0))))
        closeness, contrast = closeness + 1.0 / fma(gap, gap, 1.0), fma(gap, gap, contrast)
        unequal, widest = unequal + minimum(gap, 1.0), maximum(widest, gap)
    count, squares = splat(len(pairs)), energy + energy - contrast
    for n, sums in enumerate((count, unequal, total, squares, contrast, closeness, widest)):
        store(layers, n * layers.shape[1] + at, sums)


@inlined
def _code_pairs(pairs: np.ndarray, quantizer: np.ndarray, at: int, work: _Scratch) -> None:
    """Find each pair's cell in the count matrix, and sum the pairs of each of 16 samples."""
    rows, layers, width = work.rows, work.layers, np.float32(work.window.shape[1])
    plane, no_pair = rows.shape[1] * LANES, np.float32(work.window.size) - width
    for n in range(0, plane, LANES):
        has_data = absolute(load(rows, plane + n) - 1.0)
        store(rows, n, if_greater(0.01, has_data, _gray_level(load(rows, n), quantizer), -1.0))
    count = unequal = total = squares = contrast = closeness = widest = splat(0.0)
    starts = load(work.starts, 0)
    for p in range(len(pairs)):
        first, second = load(rows, pairs[p, 0]), load(rows, pairs[p, 1])
        low = minimum(first, second)
        gap = if_greater(low, -1.0, absolute(first - second), 0.0)
        both = if_greater(low, -1.0, first + second, 0.0)
        code = if_greater(low, -1.0, fma(gap, width, low), no_pair)
        store(work.codes, p * LANES, as_whole(code + starts))
        count = if_greater(low, -1.0, count + 1.0, count)
        closeness = if_greater(low, -1.0, closeness + 1.0 / fma(gap, gap, 1.0), closeness)
        unequal, total, widest = unequal + minimum(gap, 1.0), total + both, maximum(widest, gap)
        squares, contrast = fma(both, both, squares), fma(gap, gap, contrast)
    for n, sums in enumerate((count, unequal, total, squares, contrast, closeness, widest)):
        store(layers, n * layers.shape[1] + at, sums)


@inlined
def _count_pairs(first: int, work: _Scratch) -> None:
    """Count the pairs of 16 samples. Their matrices are separate, so increments can overlap."""
    cells = work.ring[first & (len(work.ring) - 1) :].reshape(-1)
    codes = work.codes.view(np.uint32)
    for p in range(len(codes)):
        for k in range(LANES):
            cells[codes[p, k]] += np.float32(1)


@inlined
def _slide(first: int, samples: int, at: int, work: _Scratch) -> None:
    """Move the window down 16 samples, and record the sum of count * log2(count) at each."""
    ring, window, layers, size = work.ring, work.window, work.layers, work.window.size
    widest = splat(0.0)
    for step in range(samples + 1):
        widest = maximum(widest, load(layers, 6 * layers.shape[1] + at - step))
    store(work.codes, 0, as_whole((widest + 1.0) * window.shape[1]))
    spans = work.codes.view(np.int32)[0]
    for k in range(LANES):
        new, old = (first + k & len(ring) - 1) * size, (first + k - samples & len(ring) - 1) * size
        information = splat(0.0)
        for cell in range(0, spans[k], LANES):
            counts = load(window, cell) + load(ring, new + cell) - load(ring, old + cell)
            store(window, cell, counts)
            store(ring, old + cell, splat(0.0))
            information = fma(counts, count_log2(counts), information)
        layers[7, np.uint64(at + k)] = lane_sum(information)


@kernel
def _glcm(
    steering: Steering,
    complete: np.ndarray,
    pairs: np.ndarray,
    half: int,
    quantizer: np.ndarray,
    work: _Scratch,
    out: np.ndarray,
) -> None:
    """Slide the matrix down each trace, adding one sample's pairs and removing another's."""
    length, samples = out.shape[3], 2 * half + 1
    lead = (work.layers.shape[1] - length) // 2
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            for k in range(0, length + lead, LANES):
                if k < length:
                    reach = int(lane_max(widest_shift(steering, i, j, k))) + 3
                    is_complete = (
                        complete[0, i, j] + reach <= k <= complete[1, i, j] - reach - LANES
                    )
                    align_vector(steering, i, j, k, False, 1 if is_complete else 2, work.rows, 0)
                    if is_complete:
                        _code_complete_pairs(pairs, quantizer, lead + k, work)
                    else:
                        _code_pairs(pairs, quantizer, lead + k, work)
                    _count_pairs(k, work)
                _slide(k, samples, lead + k, work)
            for k in range(0, length, LANES):
                at = (i * out.shape[2] + j) * length + k
                _store_statistics(work.layers, lead + k - half, samples, out, at)


@inlined
def _store_statistics(layers: np.ndarray, top: int, samples: int, out: np.ndarray, at: int) -> None:
    row, plane = layers.shape[1], out[0].size
    count, unequal = window_sum(layers, top, samples), window_sum(layers, row + top, samples)
    total = window_sum(layers, 2 * row + top, samples)
    squares = window_sum(layers, 3 * row + top, samples)
    contrast = window_sum(layers, 4 * row + top, samples)
    some = maximum(count, 1.0)
    # An unequal pair is split between two cells of the symmetric matrix.
    information = load(layers, 7 * row + top + samples - 1)
    entropy = (count_log2(some) + (unequal - information) / some) * np.log(2.0)
    # Centering on an integer near the mean keeps the sums exact, so the variance loses no digits.
    near = rounded(total / some)
    excess = total - near * count
    spread = squares - near * (total + excess) + contrast
    store(out, at, if_greater(entropy, 1e-5, entropy, 0.0))
    store(out, plane + at, maximum(spread - excess * excess / some, 0.0) / (some * 4.0))
    store(out, 2 * plane + at, window_sum(layers, 5 * row + top, samples) / some)
    store(out, 3 * plane + at, contrast / some)
