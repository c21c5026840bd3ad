"""Extrapolate the accuracy on held-out labels to a survey at other distances from the labels."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from seisml.methods.stacking import softened_probabilities

_INVERSE_TEMPERATURES = 0.02, 30.0  # the range that is searched


class HeldOut(NamedTuple):
    classes: np.ndarray
    predicted: np.ndarray
    distance: np.ndarray  # to the labels that the model was trained on


def growth_exponent(is_wrong: np.ndarray, distance: np.ndarray) -> float:
    """Fit ``p`` in ``error = a * distance**p`` to held-out labels, by Poisson regression.

    It is kept between 0.5, for a boundary that strays from the reflectors like a random walk, and
    1, for one that drifts steadily.
    """
    logarithms = np.log(distance.astype(float))

    def score(exponent: float) -> float:
        expected = np.average(logarithms, weights=np.exp(exponent * logarithms))
        return float(((logarithms - expected) * is_wrong).sum())

    if score(0.5) <= 0 or score(1) >= 0:
        return 1 if score(0.5) > 0 else 0.5
    return float(brentq(score, 0.5, 1, xtol=0.01))


def error_at(
    error: float, held_out: np.ndarray, mapped: np.ndarray, exponent: float, chance: float
) -> float:
    """Scale an error rate from the distances ``held_out`` to the distances ``mapped``.

    ``chance`` is the error rate of always predicting the most common facies.
    """
    growth = mapped**exponent / (held_out**exponent).mean()
    scaled = float(np.minimum(error * growth, max(0.5, error)).mean())
    # The closer the held-out error is to chance, the less a shorter distance can reduce it.
    guessed = min(error / chance, 1) ** 4
    return max(scaled, guessed * error + (1 - guessed) * scaled)


def expected_accuracy(held_out: HeldOut, distance: np.ndarray, uncertainty: np.ndarray) -> float:
    """Estimate the accuracy on a survey from the accuracy on held-out labels.

    Parameters
    ----------
    held_out
        The true facies, the predicted facies and the distance of each held-out label.
    distance
        (voxels,) distances from the labels, in the same unit as the held-out ones.
    uncertainty
        (voxels,) probabilities that the labels do not apply at a voxel's own level, as in the gaps
        between strokes. Held-out labels cannot show that error.

    Returns
    -------
    The expected fraction of voxels that are classified correctly.

    Notes
    -----
    The held-out error is scaled by distance**p (see :func:`growth_exponent`). Both errors move the
    same boundaries, each as likely up as down, so their squares add::

        accuracy = 1 - sqrt(scaled error**2 + mean(uncertainty)**2)
    """
    is_wrong = held_out.classes != held_out.predicted
    chance = max(1 - np.bincount(held_out.classes).max() / len(is_wrong), 1e-3)
    exponent = growth_exponent(is_wrong, held_out.distance)
    error = error_at(float(is_wrong.mean()), held_out.distance, distance, exponent, chance)
    return max(1 - float(np.hypot(error, uncertainty.mean())), 0)


def expected_iou(probabilities: np.ndarray) -> np.ndarray:
    """Return each facies' expected intersection over union.

    ``probabilities`` is (voxels, facies), and is assumed to be calibrated.
    """
    predicted, count = probabilities.argmax(axis=1), probabilities.shape[1]
    intersection = np.bincount(predicted, probabilities.max(axis=1), count)
    union = (
        np.bincount(predicted, minlength=count)
        + probabilities.sum(axis=0, dtype=float)
        - intersection
    )
    return np.asarray(intersection / np.maximum(union, 1e-9))


def inverse_temperature_for(logits: np.ndarray, uncertainty: np.ndarray, accuracy: float) -> float:
    """Find the factor on (voxels, facies) logits that makes the mean confidence ``accuracy``."""

    def excess(logarithm: float) -> float:
        found = softened_probabilities(logits.T[None].copy(), np.exp(logarithm), uncertainty[None])
        return float(found[1].mean(dtype=float)) - accuracy

    low, high = np.log(_INVERSE_TEMPERATURES)
    if excess(low) >= 0 or excess(high) <= 0:
        return _INVERSE_TEMPERATURES[excess(low) < 0]
    return round(float(np.exp(brentq(excess, low, high, xtol=1e-3))), 4)
