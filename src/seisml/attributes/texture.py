"""Gray-level co-occurrence statistics along dip (Haralick et al., 1973)."""

from typing import NamedTuple

import numpy as np

from seisml.attributes.dip import Dip
from seisml.attributes.steering import Steering, align, neighbor_rows, prepare
from seisml.compiled import kernel

# Running sums are kept in integers, so that no rounding builds up along a trace.
_UNIT = 2.0**32
_STRIDE = 64  # a pair's code is low * _STRIDE + high; a pair with a missing member is _NO_PAIR
_MISSING = _STRIDE - 1
_NO_PAIR = _MISSING * _STRIDE + _MISSING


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
    counts = np.arange(len(pairs) * (samples + 1) + 2)
    count_logs = np.rint(counts * np.log(np.maximum(counts, 1)) * _UNIT).astype(np.int64)
    out = np.empty((4, *steering.inline_dip.shape[:2], length), np.float32)
    work = _Scratch(
        np.empty(rows.shape[1:], np.int32),
        np.empty((len(pairs), length), np.uint16),
        np.empty((6, length), np.int32),
        np.zeros(_STRIDE**2, np.uint32),
    )
    quantizer = np.array([limits[0], levels / (limits[1] - limits[0]), levels - 1], np.float32)
    _glcm(
        steering,
        pairs,
        samples // 2,
        quantizer,
        count_logs,
        np.log(np.maximum(counts, 1)),
        rows,
        work,
        out,
    )
    return Texture(*out)


class _Scratch(NamedTuple):
    gray: np.ndarray  # (neighbors, samples)
    codes: np.ndarray  # (pairs, samples)
    layers: np.ndarray  # sums over one level's pairs
    histogram: np.ndarray


_CLOSENESS_UNIT = 2**18


@kernel
def _code_pairs(rows: np.ndarray, pairs: np.ndarray, quantizer: np.ndarray, work: _Scratch) -> None:
    gray, codes, layers, _ = work
    low, gain, top = quantizer[0], quantizer[1], quantizer[2]
    length = codes.shape[1]
    for n in range(len(gray)):
        values, has_data, levels = rows[0, n], rows[1, n], gray[n]
        for k in range(length):
            level = np.int32(min(max((values[k] - low) * gain, np.float32(0)), top))
            levels[k] = level if abs(has_data[k] - np.float32(1)) < np.float32(0.01) else _MISSING
    layers[:] = 0
    count, unequal, total, squares = layers[0], layers[1], layers[2], layers[3]
    contrast, closeness = layers[4], layers[5]
    for p in range(len(pairs)):
        first, second, code = gray[pairs[p, 0]], gray[pairs[p, 1]], codes[p]
        for k in range(length):
            a, b = min(first[k], second[k]), max(first[k], second[k])
            code[k] = _NO_PAIR if b == _MISSING else a * _STRIDE + b
        for k in range(length):
            a, b, ok = first[k], second[k], code[k] != _NO_PAIR
            count[k] += ok
            unequal[k] += ok & (a != b)
            total[k] += a + b if ok else 0
        for k in range(length):
            a, b, ok = first[k], second[k], code[k] != _NO_PAIR
            gap = np.int32((a - b) * (a - b))
            squares[k] += a * a + b * b if ok else 0
            contrast[k] += gap if ok else 0
            near = np.float32(_CLOSENESS_UNIT) / np.float32(np.int32(1 + gap)) + np.float32(0.5)
            closeness[k] += np.int32(near) if ok else 0


@kernel
def _glcm(
    steering: Steering,
    pairs: np.ndarray,
    half: int,
    quantizer: np.ndarray,
    count_logs: np.ndarray,
    logs: np.ndarray,
    rows: np.ndarray,
    work: _Scratch,
    out: np.ndarray,
) -> None:
    """The matrix slides down the trace: one level's pairs come in as another's go out."""
    _, codes, layers, histogram = work
    length, one = codes.shape[1], np.uint32(1)
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            align(steering, i, j, False, rows)
            _code_pairs(rows, pairs, quantizer, work)
            information = count = unequal = total = squares = contrast = closeness = 0
            for k in range(-half, length + half + 1):
                for level, sign in ((k + half, 1), (k - half - 1, -1)):
                    if not 0 <= level < length:
                        continue
                    at = np.uint64(level)
                    for p in range(len(pairs)):
                        before = histogram[codes[p, at]]
                        after = np.uint32(before + one if sign > 0 else before - one)
                        histogram[codes[p, at]] = after
                        information += count_logs[after] - count_logs[before]
                    count += sign * layers[0, at]
                    unequal += sign * layers[1, at]
                    total += sign * layers[2, at]
                    squares += sign * layers[3, at]
                    contrast += sign * layers[4, at]
                    closeness += sign * layers[5, at]
                if 0 <= k < length:
                    share = 1 / max(count, 1)
                    known = (information - count_logs[histogram[_NO_PAIR]]) / _UNIT
                    # An unequal pair is split between two cells of the symmetric matrix.
                    out[0, i, j, k] = max(logs[count] + (unequal * np.log(2.0) - known) * share, 0)
                    out[1, i, j, k] = (2 * count * squares - total * total) * (share / 2) ** 2
                    out[2, i, j, k] = closeness * share / _CLOSENESS_UNIT
                    out[3, i, j, k] = contrast * share
