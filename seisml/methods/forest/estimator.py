"""Random forest classification (Breiman, 2001): scikit-learn's training, our own prediction."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.utils.validation import check_is_fitted, validate_data

from seisml.kernels.threads import thread_count
from seisml.methods.forest.trees import Trees


class RandomForest(ClassifierMixin, BaseEstimator):
    """Gives the classes that scikit-learn's forest would, several times faster.

    Parameters
    ----------
    trees : how many.
    max_depth : None lets each tree grow until its leaves are pure.
    balance_classes : weigh the classes equally, however many samples each has.
    samples_per_tree : cap on each tree's bootstrap sample. Neighboring voxels repeat one
        another, so a cap costs little accuracy and saves much time.
    random_state, n_jobs : as in scikit-learn.

    Attributes
    ----------
    classes_ : the labels, sorted.
    feature_importances_ : Gini importances, which sum to 1.
    """

    def __init__(
        self,
        *,
        trees: int = 100,
        max_depth: int | None = 16,
        balance_classes: bool = False,
        samples_per_tree: int | None = None,
        random_state: int | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.trees = trees
        self.max_depth = max_depth
        self.balance_classes = balance_classes
        self.samples_per_tree = samples_per_tree
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        samples, labels = validate_data(self, X, y, dtype=np.float32)
        is_capped = self.samples_per_tree is not None and self.samples_per_tree < len(samples)
        forest = RandomForestClassifier(
            self.trees,
            max_depth=self.max_depth,
            class_weight="balanced" if self.balance_classes else None,
            max_samples=self.samples_per_tree if is_capped else None,
            random_state=self.random_state,
            n_jobs=thread_count(self.n_jobs),
        ).fit(samples, labels)
        self.classes_ = forest.classes_
        self.feature_importances_ = np.mean(
            [tree.feature_importances_ for tree in forest.estimators_], axis=0
        )
        self.feature_importances_ /= self.feature_importances_.sum() or 1
        self._trees = Trees.from_sklearn(forest.estimators_)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        winners = self._vote(X)[0]
        return np.asarray(self.classes_[winners])

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """(n_samples, n_classes): the mean of the trees' class shares."""
        return self._vote(X)[1].T

    def _vote(self, X: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        check_is_fitted(self)
        samples = validate_data(self, X, dtype=np.float32, reset=False)
        return self._trees.vote(samples.T, thread_count(self.n_jobs))


def trees_of(forest: RandomForest) -> Trees:
    """The arrays of a fitted forest, for saving."""
    return forest._trees
