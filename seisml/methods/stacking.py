"""Fit the weights of a stacked ensemble (Wolpert, 1992) to out-of-fold logits."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from seisml.kernels.compiled import kernel

_LABEL_NOISE = 0.02  # the fraction of the labels that no model could get right
_MOST_WEIGHT = 20
_MOST_MIXTURE = 0.98  # below 1, so that the predicted class stays the most probable
_LEAST_LOGIT = -60  # far lower ones would give subnormal numbers, which are slow


def fit_weights(
    logits: np.ndarray, classes: np.ndarray, relevance: np.ndarray, prior: float, ridge: float
) -> tuple[np.ndarray, float]:
    """Find the non-negative weights whose sum of logits has the lowest cross-entropy.

    Parameters
    ----------
    logits
        (models, rows, facies).
    classes, relevance
        Each row's true facies, and how much it counts. Rows are also weighted by 1 / sqrt(count of
        their facies), so that the background does not dominate.
    prior, ridge
        ``ridge * (weight - prior)**2`` is added to the loss for each model.

    Returns
    -------
    The weights, and their cross-entropy without that penalty.

    Notes
    -----
    This is stacked generalization (Wolpert, 1992). The likelihood allows for 2% of wrong labels::

        p = 0.98 * softmax(sum(weight * logits))[true facies] + 0.02 / facies
    """
    true_logits = np.take_along_axis(logits, classes[None, :, None], 2)[..., 0]
    row_weights, rows = relevance * np.bincount(classes)[classes] ** -0.5, np.arange(len(classes))
    row_weights /= row_weights.sum()

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        probabilities = softmax(np.tensordot(weights, logits, 1), axis=1)
        right = (1 - _LABEL_NOISE) * probabilities[rows, classes]
        likelihood = right + _LABEL_NOISE / logits.shape[2]
        expected = np.einsum("mrc,rc->mr", logits, probabilities)
        gradient = (expected - true_logits) @ (right / likelihood * row_weights)
        change = weights - prior
        value = -np.log(likelihood) @ row_weights + ridge * change @ change
        return value, gradient + 2 * ridge * change

    start, bounds = np.full(len(logits), prior), [(0, _MOST_WEIGHT)] * len(logits)
    fitted = minimize(loss, start, jac=True, bounds=bounds, options={"ftol": 1e-6})
    return np.asarray(fitted.x), float(fitted.fun - ridge * np.square(fitted.x - prior).sum())


def softmax_in_place(logits: np.ndarray) -> np.ndarray:
    """Turn logits into probabilities along the first axis, without the copies that SciPy makes."""
    logits -= logits.max(axis=0)
    np.exp(logits, out=logits)
    logits /= logits.sum(axis=0)
    return logits


def softened_probabilities(
    logits: np.ndarray, inverse_temperature: float, uncertainty: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Turn (traces, classes, samples) logits into classes, confidences and probabilities.

    The softmax is mixed with a uniform distribution, so that a softmax of 1 becomes ``1 -
    uncertainty``. ``logits`` are overwritten.
    """
    winners, count = np.zeros(uncertainty.shape, np.int16), logits.shape[1]
    best = logits[:, 0].copy()
    _subtract_largest(logits, np.float32(inverse_temperature), best, winners)
    probabilities = np.exp(logits, out=logits)
    mixture = np.minimum(uncertainty * np.float32(count / (count - 1)), np.float32(_MOST_MIXTURE))
    scale, floor = (1 - mixture) / probabilities.sum(axis=1), mixture * np.float32(1 / count)
    probabilities *= scale[:, None]
    probabilities += floor[:, None]
    return winners, scale + floor, probabilities


@kernel
def _subtract_largest(
    logits: np.ndarray, scale: float, best: np.ndarray, winners: np.ndarray
) -> None:
    for t in range(len(logits)):
        largest, winner = best[t], winners[t]
        for c in range(1, logits.shape[1]):
            own = logits[t, c]
            for k in range(len(own)):
                winner[k] = c if own[k] > largest[k] else winner[k]
                largest[k] = max(largest[k], own[k])
        for c in range(logits.shape[1]):
            own = logits[t, c]
            for k in range(len(own)):
                own[k] = max(scale * (own[k] - largest[k]), np.float32(_LEAST_LOGIT))
