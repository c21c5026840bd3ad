"""Pool several methods' logits, and foresee the accuracy from that on held-out labels."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

_SURPRISE = 0.02  # the share of labels that no method could get right
_PRIOR = 0.01  # the pull toward the usual weights, against a log-loss


def _emphasis(classes: np.ndarray) -> np.ndarray:
    """A rare facies counts for more than its share, or the background alone would decide."""
    emphasis = np.bincount(classes)[classes] ** -0.5
    return np.asarray(emphasis / emphasis.sum())


def contenders(logits: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Which methods are not far worse than the best.

    Where the best is nearly always right, a loss cannot see the harm that such a one would do.
    """
    errors = (logits.argmax(axis=2) != classes) @ _emphasis(classes)
    return np.asarray(errors <= 3 * errors.min() + 0.02)


def pooled_weights(logits: np.ndarray, classes: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """For (methods, rows, facies): the weights, none negative, that best explain the labels."""
    truth = np.take_along_axis(logits, classes[None, :, None], 2)[..., 0]

    emphasis = _emphasis(classes)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        shares = softmax(np.tensordot(weights, logits, 1), axis=1)
        right = shares[np.arange(len(classes)), classes]
        likelihood = (1 - _SURPRISE) * right + _SURPRISE / logits.shape[2]
        slopes = (1 - _SURPRISE) * right / likelihood * (truth - (logits * shares).sum(axis=2))
        away = weights - usual
        value = -np.log(likelihood) @ emphasis + _PRIOR * away @ away
        return value, -slopes @ emphasis + 2 * _PRIOR * away

    return np.asarray(minimize(loss, usual, jac=True, bounds=[(0, 20)] * len(usual)).x)


def log_odds(logits: np.ndarray, number: int) -> np.ndarray:
    """Of one facies against the likeliest other. The facies are on the last axis."""
    others = [logits[..., n] for n in range(logits.shape[-1]) if n != number]
    return np.asarray(logits[..., number] - np.maximum.reduce(others))


def expected_error(wrong: np.ndarray, held: np.ndarray, real: np.ndarray, guessing: float) -> float:
    """From held-out rows at the distances ``held`` to a survey at the distances ``real``.

    A boundary strays from where it was labelled like a random walk, so errors grow as the root
    of the distance. ``guessing`` is the error of always naming the commonest facies.
    """
    error = float(wrong.mean())
    grown = float(np.minimum(error * np.sqrt(real) / np.sqrt(held).mean(), max(0.5, error)).mean())
    # The closer the held-out rows are to being guessed, the less a shorter distance can help.
    hopeless = min(error / guessing, 1) ** 4
    return max(grown, hopeless * error + (1 - hopeless) * grown)


def sharpness_for(logits: np.ndarray, scales: np.ndarray, accuracy: float) -> float:
    """The factor on (rows, facies) logits, each row scaled, that gives this mean confidence."""
    low, high = 0.05, 20.0
    for _ in range(16):
        middle = (low * high) ** 0.5
        confidence = softmax(logits * (middle * scales)[:, None], axis=1).max(axis=1).mean()
        low, high = (middle, high) if confidence < accuracy else (low, middle)
    return float((low * high) ** 0.5)


def best_lines(
    doubt: np.ndarray, distance: np.ndarray, places: list[np.ndarray], count: int
) -> list[tuple[int, int]]:
    """(axis, position) of the lines that would remove most of a map's doubt, in turn.

    ``distance`` is each node's to the labels, and ``places`` are the nodes' lines on each axis.
    """
    chosen: list[tuple[int, int]] = []
    for _ in range(count):
        trials = []
        for axis in (n for n in (0, 1) if len(places[n]) > 1):
            for position, line in enumerate(places[axis]):
                away = np.expand_dims(np.abs(places[axis] - line), 1 - axis)
                trials.append(
                    (float((doubt * np.sqrt(away / (away + distance))).sum()), axis, position)
                )
        if not trials or min(trials)[0] >= doubt.sum():
            break
        _, axis, position = min(trials)
        away = np.expand_dims(np.abs(places[axis] - places[axis][position]), 1 - axis)
        left = away / (away + distance)
        doubt, distance = doubt * np.sqrt(left), np.maximum(distance * left, 0.05)
        chosen.append((axis, position))
    return chosen


def shares_of(logits: np.ndarray) -> np.ndarray:
    """The softmax of (facies, voxels), in place."""
    logits -= logits.max(axis=0)
    np.exp(logits, out=logits)
    logits /= logits.sum(axis=0)
    return logits
