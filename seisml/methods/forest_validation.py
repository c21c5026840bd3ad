"""Cross-validation and permutation importance of a random forest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.base import clone

from seisml.kernels.threads import thread_count
from seisml.methods.forest.estimator import RandomForest, trees_of
from seisml.methods.validation import Confusion

_PERMUTED_VOXELS = 4000


@dataclass(frozen=True, eq=False)
class Validation:
    confusions: dict[int, Confusion]  # by tree count
    importance: np.ndarray  # loss of held-out accuracy when each attribute is shuffled


def cross_validate(
    forest: RandomForest,
    counts: Sequence[int],
    samples: np.ndarray,
    classes: np.ndarray,
    folds: np.ndarray,
    advance: Callable[[float], None],
    *,
    permute: bool = False,
) -> Validation:
    """A smaller forest is the first trees of a larger one, so each fold is fitted only once."""
    predicted = {count: np.empty_like(classes) for count in counts}
    losses, random = [], np.random.default_rng(forest.random_state)
    for held in (folds == fold for fold in np.unique(folds)):
        fitted = clone(forest).set_params(trees=max(counts)).fit(samples[~held], classes[~held])
        for count in counts:
            winners = (
                trees_of(fitted).first(count).vote(samples[held].T, thread_count(forest.n_jobs))[0]
            )
            predicted[count][held] = fitted.classes_[winners]
        if permute:
            rows = np.sort(random.permutation(np.flatnonzero(held))[:_PERMUTED_VOXELS])
            losses.append(_losses(fitted, samples, classes, rows, random))
        advance(1)
    confusions = {
        n: Confusion.of(classes, guess, classes.max() + 1) for n, guess in predicted.items()
    }
    return Validation(confusions, np.mean(losses, axis=0) if permute else np.empty(0))


def _losses(
    forest: RandomForest,
    samples: np.ndarray,
    classes: np.ndarray,
    rows: np.ndarray,
    random: np.random.Generator,
) -> list[float]:
    """Stand-in values come from all samples, since a held-out region may hold a single facies."""
    trees, columns = trees_of(forest), np.ascontiguousarray(samples[rows].T)

    def accuracy() -> float:
        return float((forest.classes_[trees.vote(columns)[0]] == classes[rows]).mean())

    base, losses = accuracy(), []
    for attribute, column in enumerate(columns):
        column[:] = samples[random.integers(len(samples), size=len(rows)), attribute]
        losses.append(base - accuracy())
        column[:] = samples[rows, attribute]
    return losses
