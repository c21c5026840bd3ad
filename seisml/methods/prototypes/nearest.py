"""Each sample's nearest prototype."""

from typing import NamedTuple

import numpy as np

from seisml.kernels.simd import PANEL, aligned_zeros, padded
from seisml.methods.prototypes import _kernels as kernels


class Nearest(NamedTuple):
    winners: np.ndarray  # counted from 0; the first wins a tie
    squares: np.ndarray  # the squared distance to the winner
    second_squares: np.ndarray  # and to the runner-up


def nearest(centers: np.ndarray, columns: np.ndarray) -> Nearest:
    """Find the two nearest centers to each of (attributes, samples).

    The samples should lie around the origin, as z-scores do, for float32 to be accurate.
    """
    size, count = columns.shape
    terms = np.zeros((padded(len(centers), kernels.GROUP), size + 1), np.float32)
    terms[:, size] = kernels.FAR
    terms[: len(centers)] = np.c_[-2.0 * centers, np.square(centers, dtype=float).sum(axis=1)]
    out = np.empty((3, padded(count, PANEL)), np.float32)
    block = aligned_zeros((size, PANEL))
    kernels.two_nearest(np.ascontiguousarray(columns, np.float32), terms, block, out)
    return Nearest(out[0, :count].astype(np.int32), out[1, :count], out[2, :count])
