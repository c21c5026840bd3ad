"""Array operations that several methods share."""

import numpy as np


def principal_axes(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the principal variances, largest first, and the principal axes as rows.

    Each axis has the sign that makes its largest loading positive.
    """
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(samples, rowvar=False)))
    axes = axes.T[::-1]
    return np.maximum(variances[::-1], 0), axes * largest_sign(axes)[:, None]


def largest_sign(rows: np.ndarray) -> np.ndarray:
    """Return the sign of the entry of largest magnitude in each row.

    Magnitudes are rounded first, so that ties break the same way on every machine.
    """
    size = np.abs(rows) / np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
    return np.where(rows[np.arange(len(rows)), size.round(6).argmax(axis=1)] < 0, -1.0, 1.0)


def first_largest(rows: np.ndarray) -> np.ndarray:
    """Compute ``argmax(axis=0)`` of a few long rows, a shape on which NumPy's is slow."""
    best, index = rows[0].copy(), np.zeros(rows.shape[1], np.intp)
    for number, row in enumerate(rows[1:], 1):
        np.maximum(index, number * (row > best), out=index)
        np.maximum(best, row, out=best)
    return index
