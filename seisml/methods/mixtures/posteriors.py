"""The posterior probabilities of a Gaussian mixture's clusters."""

import numpy as np

from seisml.kernels.simd import PANEL, aligned_zeros, padded
from seisml.methods.mixtures import _mapping


def posteriors(
    weights: np.ndarray, means: np.ndarray, covariances: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """Map (attributes, samples) to (clusters, samples) probabilities. Each column sums to 1."""
    lower = np.linalg.cholesky(covariances)
    roots = np.linalg.inv(lower) / np.sqrt(2 * np.log(2))
    constants = np.log2(weights) - np.log2(np.diagonal(lower, 0, 1, 2)).sum(axis=1)
    arrays = columns, roots, np.einsum("gij,gj->gi", roots, means), constants
    out = np.empty((len(means), padded(columns.shape[1], PANEL)), np.float32)
    _mapping.posteriors(
        *(np.ascontiguousarray(array, np.float32) for array in arrays),
        *(aligned_zeros((rows, PANEL)) for rows in (len(columns), len(means))),
        out,
    )
    return out[:, : columns.shape[1]]
