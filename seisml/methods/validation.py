"""Cross-validation folds that respect space, and scores of a classification."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisml.methods.arrays import principal_axes

FOLDS = 5


def random_folds(labels: np.ndarray, seed: int) -> np.ndarray:
    """Return stratified random folds. They split up neighbors, so their scores are optimistic."""
    order = np.random.default_rng(seed).permutation(len(labels))
    folds = np.empty(len(labels), int)
    folds[order[np.argsort(labels[order], kind="stable")]] = np.arange(len(labels)) % FOLDS
    return folds


def blocked_folds(
    labels: np.ndarray, groups: np.ndarray | None, positions: np.ndarray | None
) -> tuple[np.ndarray, str]:
    """Return each sample's fold, and the kind of folds: "group" or "region".

    Whole groups are held out, unless there are none or some class would fall almost wholly in one
    fold. In that case, each class is cut into regions.
    """
    classes = np.unique(labels, return_inverse=True)[1]
    if groups is not None:
        folds = _group_folds(classes, np.unique(groups, return_inverse=True)[1])
        counts = np.zeros((classes.max() + 1, FOLDS))
        np.add.at(counts, (classes, folds), 1)
        if (counts.max(axis=1) <= 0.9 * counts.sum(axis=1)).all():
            return np.unique(folds, return_inverse=True)[1], "group"
    folds = np.empty(len(labels), int)
    for one in range(classes.max() + 1):
        members = np.flatnonzero(classes == one)
        if positions is not None and len(members) > 1:
            members = members[np.argsort(_along_longest(positions[members]), kind="stable")]
        folds[members] = np.arange(len(members)) * FOLDS // len(members)
    return folds, "region"


def _group_folds(classes: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Assign each group, largest first, to the fold that has the least of its classes so far."""
    fractions = np.zeros((groups.max() + 1, classes.max() + 1))
    np.add.at(fractions, (groups, classes), 1)
    fractions /= fractions.sum(axis=0)
    held, fold_of = np.zeros((FOLDS, fractions.shape[1])), np.empty(len(fractions), int)
    for group in np.argsort(-fractions.max(axis=1), kind="stable"):
        fold_of[group] = np.argmin(held @ fractions[group])
        held[fold_of[group]] += fractions[group]
    return fold_of[groups]


def _along_longest(positions: np.ndarray) -> np.ndarray:
    """Return positions along the longest lateral axis, or depths if that is short, as in a well."""
    lateral = positions[:, :2] @ principal_axes(positions[:, :2])[1][0]
    return lateral if np.ptp(lateral) >= FOLDS else positions[:, 2]


@dataclass(frozen=True, eq=False)
class Confusion:
    """A confusion matrix: ``counts[true, predicted]`` over class indices."""

    counts: np.ndarray

    @classmethod
    def of(cls, true: np.ndarray, predicted: np.ndarray, classes: int) -> "Confusion":
        return cls(
            np.bincount(true * classes + predicted, minlength=classes**2).reshape(classes, -1)
        )

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.counts) / self.counts.sum())

    @property
    def recall(self) -> np.ndarray:
        """The recall of each class, or NaN for a class with no true samples."""
        totals = self.counts.sum(axis=1)
        return np.diag(self.counts) / np.where(totals > 0, totals, np.nan)

    @property
    def balanced_accuracy(self) -> float:
        return float(np.nanmean(self.recall))

    @property
    def iou(self) -> np.ndarray:
        """Intersection over union of each class."""
        union = self.counts.sum(axis=0) + self.counts.sum(axis=1) - np.diag(self.counts)
        return np.diag(self.counts) / np.where(union > 0, union, np.nan)


def capped(labels: np.ndarray, most: Callable[[int], int], seed: int) -> np.ndarray:
    """Return a sorted random subset of rows, with at most ``most(n)`` from a class of n rows."""
    order = np.random.default_rng(seed).permutation(len(labels))
    members = [order[labels[order] == label] for label in np.unique(labels)]
    return np.sort(np.concatenate([rows[: most(len(rows))] for rows in members]))


def depth_only(depths: np.ndarray, labels: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Predict the most common label at each ``wanted`` depth: a baseline for layered facies."""
    edges = np.unique(np.quantile(depths, np.linspace(0, 1, 65)[1:-1], method="higher"))
    counts = np.zeros((len(edges) + 1, labels.max() + 1))
    np.add.at(counts, (np.searchsorted(edges, depths), labels), 1)
    return counts.argmax(axis=1)[np.searchsorted(edges, wanted)]
