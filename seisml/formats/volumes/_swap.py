"""Vectorized byte swapping of big-endian floats, which NumPy does one value at a time."""

import numpy as np

from seisml.kernels.compiled import inlined, kernel


@inlined
def _swapped(word: np.uint32) -> np.uint32:
    word = np.uint32(word)
    return np.uint32(word << 24 | (word & 0xFF00) << 8 | (word >> 8) & 0xFF00 | word >> 24)


@kernel
def swap_rows(source: np.ndarray, first: int, target: np.ndarray, start: int, count: int) -> None:
    """Byte-swap ``count`` words of each row, from column ``first`` into column ``start``."""
    for row in range(len(source)):
        words, out = source[row, first:], target[row, start:]
        for k in range(count):
            out[k] = _swapped(words[k])


@kernel
def decode_ibm(source: np.ndarray, first: int, scales: np.ndarray, target: np.ndarray) -> None:
    """Decode big-endian IBM floats from column ``first`` of each row into ``target``."""
    for row in range(len(source)):
        words, out = source[row, first:], target[row]
        for k in range(len(out)):
            word = _swapped(words[k])
            out[k] = np.int32(word & 0xFFFFFF) * scales[word >> 24]
