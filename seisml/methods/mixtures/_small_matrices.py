"""Factorizations of small symmetric matrices inside kernels, where LAPACK would allocate."""

import numpy as np

from seisml.kernels.compiled import kernel


@kernel
def cholesky(matrix: np.ndarray, lower: np.ndarray) -> float:
    """Fill the lower triangle of ``lower``, and return the log of the determinant."""
    log_determinant = 0.0
    for i in range(len(matrix)):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= lower[i, k] * lower[j, k]
            lower[i, j] = np.sqrt(max(total, 1e-12)) if i == j else total / lower[j, j]
        log_determinant += 2 * np.log(lower[i, i])
    return log_determinant


@kernel
def eigen(matrix: np.ndarray, values: np.ndarray, axes: np.ndarray) -> None:
    """Find ascending eigenvalues, and eigenvectors as rows, by Jacobi rotations of ``matrix``.

    ``matrix`` is overwritten.
    """
    size = len(matrix)
    axes[:] = 0
    for i in range(size):
        axes[i, i] = 1
    for _ in range(30):
        rotations = 0
        for p in range(size):
            for q in range(p):
                if matrix[p, q] ** 2 > 1e-20 * abs(matrix[p, p] * matrix[q, q]):
                    _rotate(matrix, axes, p, q)
                    rotations += 1
        if rotations == 0:
            break
    for i in range(size):
        values[i] = matrix[i, i]
        for j in range(i, 0, -1):
            if values[j] < values[j - 1]:
                values[j], values[j - 1] = values[j - 1], values[j]
                for k in range(size):
                    axes[j, k], axes[j - 1, k] = axes[j - 1, k], axes[j, k]


@kernel
def _rotate(matrix: np.ndarray, axes: np.ndarray, p: int, q: int) -> None:
    theta = (matrix[q, q] - matrix[p, p]) / (2 * matrix[p, q])
    tangent = (1 if theta >= 0 else -1) / (abs(theta) + np.sqrt(theta * theta + 1))
    c = 1 / np.sqrt(tangent * tangent + 1)
    s = tangent * c
    for k in range(len(matrix)):
        matrix[k, p], matrix[k, q] = (
            c * matrix[k, p] - s * matrix[k, q],
            s * matrix[k, p] + c * matrix[k, q],
        )
    for k in range(len(matrix)):
        matrix[p, k], matrix[q, k] = (
            c * matrix[p, k] - s * matrix[q, k],
            s * matrix[p, k] + c * matrix[q, k],
        )
        axes[p, k], axes[q, k] = c * axes[p, k] - s * axes[q, k], s * axes[p, k] + c * axes[q, k]
