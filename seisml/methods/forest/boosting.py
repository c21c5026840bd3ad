"""Gradient boosting (Friedman, 2001), trained by scikit-learn and run by the forest's kernels."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from seisml.methods.forest.trees import Tree, Trees

_LEAF_SAMPLES = 20
_ATTRIBUTE_FRACTION = 0.3  # tried at each split, so that no facies relies on one attribute
_VALUES_PER_THREAD = 2_000_000  # with fewer, OpenMP's threads mostly wait for one another


@dataclass(frozen=True, eq=False)
class BoostedTrees:
    """Boosted trees. A class's score is the sum of its leaves, and softmax gives probabilities."""

    trees: Trees
    unit: float  # the score that a leaf value of 1 stands for

    @classmethod
    def from_sklearn(cls, booster: Any) -> "BoostedTrees":
        """Convert a ``HistGradientBoostingClassifier``, whose trees have no public API."""
        count, trees = len(booster.classes_), []
        # Of two classes, the first scores 0.
        scored = range(count)[-booster.n_trees_per_iteration_ :]
        start = booster._baseline_prediction.ravel()
        for step, predictors in enumerate(booster._predictors):
            for column, first, predictor in zip(scored, start, predictors, strict=True):
                nodes = predictor.nodes
                scores = np.zeros((len(nodes), count))
                scores[:, column] = nodes["value"] + (0 if step else first)
                splits = (nodes[key] for key in ("feature_idx", "num_threshold", "left", "right"))
                trees.append(Tree._make([nodes["is_leaf"] > 0, *splits, scores]))
        joined = Trees.joined(trees)
        unit = float(np.abs(joined.shares).max()) or 1.0
        return cls(replace(joined, shares=joined.shares / unit), unit)

    def first(self, rounds: int) -> "BoostedTrees":
        """Return the model after only its first boosting rounds."""
        classes = self.trees.shares.shape[1]
        return replace(self, trees=self.trees.first(rounds * (classes if classes > 2 else 1)))

    @property
    def score_of_mean(self) -> float:
        """The factor that converts a mean over the trees into a score."""
        return self.unit * len(self.trees.roots)

    def decide(self, columns: np.ndarray, threads: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """Classify (attributes, voxels). Return classes, and (classes, voxels) probabilities."""
        winners, scores = self.trees.vote(columns, threads)
        scores -= scores.max(axis=0)
        scores *= np.float32(self.score_of_mean)
        np.exp(np.maximum(scores, -60, out=scores), out=scores)  # subnormals are slow
        scores /= sum(scores)  # a fixed order of summation for any count of voxels
        return winners, scores


def trained_booster(
    samples: np.ndarray,
    classes: np.ndarray,
    *,
    rounds: int,
    max_depth: int,
    learning_rate: float,
    balance_classes: bool,
    seed: int,
    threads: int = 1,
) -> Any:
    """Fit scikit-learn's gradient boosting classifier to classes that count from 0."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    counts = np.bincount(classes)
    booster = HistGradientBoostingClassifier(
        learning_rate=learning_rate,
        max_iter=rounds,
        max_depth=max_depth,
        max_leaf_nodes=None,
        min_samples_leaf=int(np.clip(counts.min() // 2, 1, _LEAF_SAMPLES)),
        l2_regularization=1.0,
        max_features=_ATTRIBUTE_FRACTION,
        early_stopping=False,  # it would validate on random voxels, next to the training ones
        class_weight="balanced" if balance_classes and np.ptp(counts) else None,
        random_state=seed,
    )
    with threadpool_limits(min(threads, 1 + samples.size // _VALUES_PER_THREAD), "openmp"):
        return booster.fit(samples, classes)
