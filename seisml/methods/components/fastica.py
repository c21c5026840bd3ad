"""The FastICA fixed-point iteration on whitened data (Hyvärinen and Oja, 2000)."""

from dataclasses import dataclass

import numpy as np

from seisml.errors import unknown_name

# The plain iteration can oscillate between two points, so later iterations take half steps.
_DAMPED_FROM = 50


@dataclass(frozen=True, eq=False)
class Rotation:
    matrix: np.ndarray  # rows are the independent directions
    changes: np.ndarray  # 1 - |cosine| between successive estimates, by iteration
    unconverged: int  # the count of directions that had not converged


def _slopes(projected: np.ndarray, contrast: str, constant: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the contrast function's derivative G'(y) at every sample, and the mean of G''(y)."""
    if contrast == "logcosh":
        slope = np.tanh(constant * projected)
        return slope, constant * (1 - np.square(slope).mean(axis=-1))
    if contrast != "exp":
        raise unknown_name("contrast", contrast, ["exp", "logcosh"])
    squares = np.square(projected)
    bell = np.exp(-0.5 * np.minimum(squares, 150))
    return projected * bell, ((1 - squares) * bell).mean(axis=-1)


def _step(rows: np.ndarray, white: np.ndarray, contrast: str, constant: float) -> np.ndarray:
    slope, curvature = _slopes(rows.astype(white.dtype) @ white, contrast, constant)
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
    constant: float,
) -> Rotation:
    """Iterate on ``rows`` together, keeping them orthogonal to each other and to ``found``."""
    changes = []
    rows = _orthonormal(rows - rows @ found.T @ found)
    for iteration in range(iterations):
        better = _step(rows, white, contrast, constant)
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
    constant: float = 1.0,
) -> Rotation:
    """Find the rotation that makes whitened data most independent, by FastICA.

    Parameters
    ----------
    white
        (components, samples), with zero mean and unit covariance.
    contrast
        "exp" for G(y) = -exp(-y**2 / 2), or "logcosh" for G(y) = log(cosh(b y)) / b.
    iterations
        The maximum number of iterations.
    tolerance
        Stop when 1 - |cosine| between successive estimates is below this for every direction.
    one_at_a_time
        Estimate the directions in turn (deflation), instead of together (symmetric FastICA).
    constant
        The b of "logcosh", from 1 to 2. The other contrast function has no constant.

    Returns
    -------
    The orthogonal (components, components) matrix, with its convergence history.

    Notes
    -----
    Each row w is updated as follows, and the rows are then orthonormalized (Hyvärinen and Oja,
    2000)::

        w = mean(x G'(w . x)) - mean(G''(w . x)) w
    """
    size = len(white)
    # The start is fixed but irregular: for symmetric mixtures, the principal axes are a saddle
    # point.
    start = _orthonormal(np.cos(np.arange(1, size * size + 1.0) ** 2).reshape(size, size))
    found = np.empty((0, size))
    if not one_at_a_time:
        return _iterate(start, found, white, contrast, iterations, tolerance, constant)
    results = []
    for row in start:
        results.append(_iterate(row[None], found, white, contrast, iterations, tolerance, constant))
        found = np.vstack([found, results[-1].matrix])
    slowest = max(results, key=lambda result: len(result.changes))
    return Rotation(_orthonormal(found), slowest.changes, sum(r.unconverged for r in results))
