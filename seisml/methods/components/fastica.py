"""The FastICA fixed-point iteration on whitened data (Hyvärinen and Oja, 2000)."""

from dataclasses import dataclass

import numpy as np

from seisml.errors import unknown_name

# A plain iteration can swing between two points for ever. Half steps from here on settle it.
_DAMPED_FROM = 50


@dataclass(frozen=True, eq=False)
class Rotation:
    matrix: np.ndarray  # rows are the independent directions
    changes: np.ndarray  # 1 - |cosine| between successive estimates, by iteration
    unconverged: int  # directions that were still moving at the end


def _slopes(projected: np.ndarray, contrast: str) -> tuple[np.ndarray, np.ndarray]:
    """G'(y) at every sample, and the mean of G''(y)."""
    if contrast == "logcosh":
        slope = np.tanh(projected)
        return slope, 1 - np.square(slope).mean(axis=-1)
    if contrast != "exp":
        raise unknown_name("contrast", contrast, ["exp", "logcosh"])
    squares = np.square(projected)
    bell = np.exp(-0.5 * np.minimum(squares, 150))
    return projected * bell, ((1 - squares) * bell).mean(axis=-1)


def _step(rows: np.ndarray, white: np.ndarray, contrast: str) -> np.ndarray:
    slope, curvature = _slopes(rows.astype(white.dtype) @ white, contrast)
    return slope @ white.T / white.shape[1] - curvature[:, None] * rows


def _orthonormal(rows: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(rows, full_matrices=False)
    return left @ right


def _iterate(
    rows: np.ndarray,
    found: np.ndarray,
    white: np.ndarray,
    contrast: str,
    iterations: int,
    tolerance: float,
) -> Rotation:
    """Improve ``rows`` together, keeping them at right angles to each other and to ``found``."""
    changes = []
    rows = _orthonormal(rows - rows @ found.T @ found)
    for iteration in range(iterations):
        better = _step(rows, white, contrast)
        better = _orthonormal(better - better @ found.T @ found)
        cosines = (better * rows).sum(axis=1)
        moving = 1 - np.abs(cosines)
        changes.append(max(moving.max(), 0))
        if iteration >= _DAMPED_FROM:
            better = _orthonormal(rows + np.where(cosines < 0, -1, 1)[:, None] * better)
        rows = better
        if changes[-1] < tolerance:
            break
    return Rotation(rows, np.array(changes), int((moving >= tolerance).sum()))


def fastica(
    white: np.ndarray,
    contrast: str,
    iterations: int,
    tolerance: float,
    *,
    one_at_a_time: bool = False,
) -> Rotation:
    """``white`` is (components, samples), with zero mean and unit covariance."""
    size = len(white)
    # Fixed but irregular. The principal axes themselves are a saddle for symmetric mixtures.
    start = _orthonormal(np.cos(np.arange(1, size * size + 1.0) ** 2).reshape(size, size))
    found = np.empty((0, size))
    if not one_at_a_time:
        return _iterate(start, found, white, contrast, iterations, tolerance)
    results = []
    for row in start:
        results.append(_iterate(row[None], found, white, contrast, iterations, tolerance))
        found = np.vstack([found, results[-1].matrix])
    slowest = max(results, key=lambda result: len(result.changes))
    return Rotation(_orthonormal(found), slowest.changes, sum(r.unconverged for r in results))
