"""Fitting the probabilistic neural network and the proximal support vector machine."""

from collections.abc import Callable

import numpy as np

from seisml.kernels.threads import chunks, ordered_map
from seisml.methods.gaussians.sums import GaussianSums
from seisml.methods.validation import capped

_CHUNK_ROWS = 2048


def center_rows(classes: np.ndarray, most: int, seed: int) -> np.ndarray:
    """Sample at most ``most`` rows, as evenly among classes as possible, and sort them by class."""
    counts = np.sort(np.bincount(classes))
    left = most - (counts.cumsum() - counts)  # if all the smaller classes are kept whole
    each = max(int((left // np.arange(len(counts), 0, -1)).max()), 1)
    rows = capped(classes, lambda count: each, seed)
    return np.asarray(rows[np.argsort(classes[rows], kind="stable")])


def row_weights(classes: np.ndarray, *, balanced: bool) -> np.ndarray:
    """Return row weights with a mean of 1. If ``balanced``, every class has the same total."""
    counts = np.bincount(classes)
    return (counts.mean() / counts)[classes] if balanced else np.ones(len(classes))


def parzen_densities(
    centers: np.ndarray, classes: np.ndarray, priors: np.ndarray, smoothing: float
) -> GaussianSums:
    """Build a probabilistic neural network: a Parzen density for each class.

    Parameters
    ----------
    centers, classes
        (centers, attributes) training samples as z-scores, and the class of each, from 0.
    priors
        (classes,) prior probabilities, at any scale.
    smoothing
        The width s of the Gaussians, in standard deviations of the attributes.

    Returns
    -------
    A function from (attributes, voxels) to (classes, voxels) scores.

    Notes
    -----
    With D attributes, and the mean taken over the class's centers c (Specht, 1990)::

        score(x) = prior * mean(exp(-|x - c|**2 / (2 D s**2)))
    """
    members = classes == np.arange(len(priors))[:, None]
    weights = priors / priors.sum() / members.sum(axis=1)
    return GaussianSums(centers, members * weights[:, None], smoothing)


def proximal_planes(
    samples: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    nu: float,
    features: Callable[[np.ndarray], np.ndarray] = np.asarray,
    threads: int = 1,
) -> tuple[np.ndarray, np.ndarray]:
    """Fit a proximal support vector machine, with one plane for each class against the rest.

    Parameters
    ----------
    samples, classes, weights
        (rows, attributes), and each row's class (from 0) and weight.
    nu
        The weight of the misfit against the regularization.
    features
        Maps rows of samples to rows of features. The default gives a linear classifier.
    threads
        The number of threads.

    Returns
    -------
    normals, offsets
        (classes, features) and (classes,).

    Notes
    -----
    Each plane z solves a linear system (Fung and Mangasarian, 2001)::

        (I / nu + E'NE) z = E'Nd

    E is the samples' features and a column of ones, N is the diagonal matrix of the weights, and d
    is 1 in the class and -1 outside it.
    """
    sides = np.where(classes[:, None] == np.arange(classes.max() + 1), 1.0, -1.0)

    def products(rows: slice) -> np.ndarray:
        roots = np.sqrt(weights[rows, None])
        both = np.hstack([features(samples[rows]), np.ones_like(roots), sides[rows]])
        both *= roots
        return np.asarray(both.T @ both)

    total = np.asarray(sum(ordered_map(products, chunks(len(samples), _CHUNK_ROWS), threads)))
    size = len(total) - sides.shape[1]
    planes = np.linalg.solve(total[:size, :size] + np.eye(size) / nu, total[:size, size:])
    return planes[:-1].T, planes[-1]


def fit_inverse_temperature(scores: np.ndarray, classes: np.ndarray, weights: np.ndarray) -> float:
    """Return the maximum-likelihood inverse temperature for a softmax of (classes, rows) scores."""
    from scipy.optimize import minimize_scalar
    from scipy.special import log_softmax

    # Platt's softened targets keep the slope finite when no row is misclassified.
    count = len(classes) + len(scores)
    targets = ((classes == np.arange(len(scores))[:, None]) * len(classes) + 1) / count * weights

    def loss(slope: float) -> float:
        return -float((targets * log_softmax(slope * scores.astype(float), axis=0)).sum())

    return float(minimize_scalar(loss, bounds=(0.01, 100), method="bounded").x)
