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
    """A random forest that gives the classes that scikit-learn's would, several times faster.

    scikit-learn grows the trees, each on a bootstrap sample and with a random choice of
    attributes at every split. A class's probability is the mean, over the trees, of its fraction of
    the leaf that the sample reaches.

    Parameters
    ----------
    trees : int
        Number of trees.
    max_depth : int or None
        Deepest level of a tree. None lets each grow until its leaves are pure.
    balance_classes : bool
        Weigh the classes equally, however many samples each has.
    samples_per_tree : int, optional
        Cap on each tree's bootstrap sample. Neighboring voxels repeat one another, so a cap costs
        little accuracy and saves much time.
    random_state : int or None
        Seed of the samples and the splits.
    n_jobs : int, optional
        Threads; -1 is every core. The result does not depend on it.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    feature_importances_ : ndarray of shape (n_attributes,)
        Gini importances, which sum to 1.

    References
    ----------
    Breiman, L., 2001, Random forests: Machine Learning, 45, 5-32.

    Examples
    --------
    >>> import numpy as np
    >>> from seisml import RandomForest
    >>> X = np.random.default_rng(0).normal(size=(300, 3))
    >>> forest = RandomForest(trees=20).fit(X, np.where(X[:, 1] > 0, "sand", "shale"))
    >>> forest.predict([[0, 2, 0], [0, -2, 0]]).tolist()
    ['sand', 'shale']
    >>> int(forest.feature_importances_.argmax())
    1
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
        """Return (n_samples, n_classes) probabilities, averaged over the trees."""
        return self._vote(X)[1].T

    def _vote(self, X: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        check_is_fitted(self)
        samples = validate_data(self, X, dtype=np.float32, reset=False)
        return self._trees.vote(samples.T, thread_count(self.n_jobs))


def trees_of(forest: RandomForest) -> Trees:
    """Return a fitted forest as plain arrays, for saving."""
    return forest._trees
