"""Gray-level co-occurrence statistics along dip (Haralick et al., 1973)."""

from typing import NamedTuple

import numpy as np

from seisml.attributes.dip import Dip
from seisml.attributes.steering import Steering, align, neighbor_rows, prepare
from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    aligned_zeros,
    fma,
    lane_sum,
    load,
    log2,
    maximum,
    padded,
    splat,
    store,
)

_MISSING = -1
_STRIP = 16  # levels counted together: their increments are independent, so they overlap
_CLOSENESS_UNIT = 2**18  # running sums are whole numbers, so no rounding builds up along a trace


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
    """From the symmetric matrix of all pairs of laterally adjacent voxels in the window."""
    steering = prepare([amplitude, valid], dip, core, half)
    rows, length = neighbor_rows(steering, 0), amplitude.shape[2]
    places = np.arange(rows.shape[1]).reshape(2 * half[0] + 1, -1)
    pairs = np.c_[
        np.r_[places[:-1].ravel(), places[:, :-1].ravel()],
        np.r_[places[1:].ravel(), places[:, 1:].ravel()],
    ]
    out = np.empty((4, *steering.inline_dip.shape[:2], length), np.float32)
    cells = (levels + 1, padded(levels))
    work = _Scratch(
        np.empty(rows.shape[1:], np.int32),
        np.empty((len(pairs), length), np.uint16),
        np.empty((7, length), np.int32),
        aligned_zeros((1 << (_STRIP + samples).bit_length(), *cells)),
        aligned_zeros(cells),
    )
    quantizer = np.array([limits[0], levels / (limits[1] - limits[0]), levels - 1], np.float32)
    logs = np.log(np.maximum(np.arange(len(pairs) * (samples + 1) + 1), 1))
    _glcm(steering, pairs, samples // 2, quantizer, logs, rows, work, out)
    return Texture(*out)


class _Scratch(NamedTuple):
    """A matrix has a row for each gap between two grays, and a last one for missing pairs.

    Neighbors are alike, so only its first few rows are in use.
    """

    gray: np.ndarray  # (neighbors, samples)
    codes: np.ndarray  # (pairs, samples): each pair's cell in a matrix
    layers: np.ndarray  # sums over one level's pairs, and last their widest gap
    ring: np.ndarray  # the matrices of the levels in and just below the window
    window: np.ndarray  # their sum over the window


@kernel
def _code_pairs(rows: np.ndarray, pairs: np.ndarray, quantizer: np.ndarray, work: _Scratch) -> None:
    gray, codes, layers, _, window = work
    low, gain, top = quantizer[0], quantizer[1], quantizer[2]
    length, width = codes.shape[1], np.int32(window.shape[1])
    no_pair = np.int32(window.size - width)
    for n in range(len(gray)):
        values, has_data, levels = rows[0, n], rows[1, n], gray[n]
        for k in range(length):
            level = np.int32(min(max((values[k] - low) * gain, np.float32(0)), top))
            levels[k] = level if abs(has_data[k] - np.float32(1)) < np.float32(0.01) else _MISSING
    layers[:] = 0
    count, unequal, total, squares = layers[0], layers[1], layers[2], layers[3]
    contrast, closeness, widest = layers[4], layers[5], layers[6]
    for p in range(len(pairs)):
        first, second, code = gray[pairs[p, 0]], gray[pairs[p, 1]], codes[p]
        for k in range(length):
            a, b = min(first[k], second[k]), max(first[k], second[k])
            gap = np.int32(b - a)
            code[k] = no_pair if a == _MISSING else np.int32(gap * width + a)
            widest[k] = max(widest[k], np.int32(0) if a == _MISSING else gap)
        for k in range(length):
            a, b, ok = first[k], second[k], code[k] != no_pair
            count[k] += ok
            unequal[k] += ok & (a != b)
            total[k] += a + b if ok else 0
        for k in range(length):
            a, b, ok = first[k], second[k], code[k] != no_pair
            gap = np.int32((a - b) * (a - b))
            squares[k] += a * a + b * b if ok else 0
            contrast[k] += gap if ok else 0
            near = np.float32(_CLOSENESS_UNIT) / np.float32(np.int32(1 + gap)) + np.float32(0.5)
            closeness[k] += np.int32(near) if ok else 0


@inlined
def _count_strip(first: int, work: _Scratch) -> None:
    size = work.window.size
    cells = work.ring.reshape(-1)[(first & (len(work.ring) - 1)) * size :]
    for p in range(len(work.codes)):
        codes = work.codes[p, first : first + _STRIP]
        for k in range(len(codes)):
            cells[np.uint64(k * size + codes[k])] += np.float32(1)


@inlined
def _slide(entering: int, leaving: int, work: _Scratch) -> float:
    """Move the window down a level. Returns the sum of count times log2(count) over its cells."""
    ring, window, widest = work.ring, work.window, 0
    for level in range(max(leaving, 0), min(entering + 1, work.codes.shape[1])):
        widest = max(widest, work.layers[6, np.uint64(level)])
    new, old = (entering & (len(ring) - 1)) * window.size, (leaving & (len(ring) - 1)) * window.size
    information = splat(0.0)
    for at in range(0, (widest + 1) * window.shape[1], LANES):
        counts = load(window, at) + load(ring, new + at) - load(ring, old + at)
        store(window, at, counts)
        store(ring, old + at, splat(0.0))
        information = fma(counts, log2(maximum(counts, 1.0)), information)
    return lane_sum(information)


@kernel
def _glcm(
    steering: Steering,
    pairs: np.ndarray,
    half: int,
    quantizer: np.ndarray,
    logs: np.ndarray,
    rows: np.ndarray,
    work: _Scratch,
    out: np.ndarray,
) -> None:
    """The matrix slides down the trace: one level's pairs come in as another's go out."""
    layers, length = work.layers, work.codes.shape[1]
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            align(steering, i, j, False, rows)
            _code_pairs(rows, pairs, quantizer, work)
            count = unequal = total = squares = contrast = closeness = 0
            for k in range(-half, length + half + 1):
                if k + half < length and (k + half) % _STRIP == 0:
                    _count_strip(k + half, work)
                information = _slide(k + half, k - half - 1, work)
                for level, sign in ((k + half, 1), (k - half - 1, -1)):
                    if 0 <= level < length:
                        at = np.uint64(level)
                        count += sign * layers[0, at]
                        unequal += sign * layers[1, at]
                        total += sign * layers[2, at]
                        squares += sign * layers[3, at]
                        contrast += sign * layers[4, at]
                        closeness += sign * layers[5, at]
                if 0 <= k < length:
                    share = 1 / max(count, 1)
                    # An unequal pair is split between two cells of the symmetric matrix.
                    entropy = logs[count] + (unequal - information) * np.log(2.0) * share
                    out[0, i, j, k] = entropy if entropy > 1e-5 else 0
                    out[1, i, j, k] = (2 * count * squares - total * total) * (share / 2) ** 2
                    out[2, i, j, k] = closeness * share / _CLOSENESS_UNIT
                    out[3, i, j, k] = contrast * share
