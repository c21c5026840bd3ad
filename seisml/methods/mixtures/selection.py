"""Find the attributes that separate facies best."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from seisml.errors import InputError
from seisml.kernels.threads import ordered_map, thread_count
from seisml.methods.mixtures.fitting import Mixture, MixtureFitter, bhattacharyya, variance_floor
from seisml.methods.validation import Confusion, blocked_folds

EXHAUSTIVE_UP_TO = 12
BEAM_WIDTH = 5
_CLOSE_ENOUGH = 0.01


@dataclass(frozen=True, eq=False)
class Subset:
    columns: tuple[int, ...]
    mixtures: list[Mixture]  # one for each class
    pair_distances: np.ndarray  # for each pair of classes, in the order of itertools.combinations

    @property
    def distance(self) -> float:
        return float(self.pair_distances.mean())

    @property
    def clusters(self) -> int:
        return sum(len(mixture.weights) for mixture in self.mixtures)


@dataclass(frozen=True, eq=False)
class Winner:
    """The best subset of one size, and how it does on held-out folds."""

    subset: Subset
    accuracy: float  # balanced
    standard_error: float
    confusion: Confusion


class AttributeSelector(SelectorMixin, BaseEstimator):
    """Choose the attributes that set the classes furthest apart.

    For each subset, every class gets a Gaussian mixture by classification EM, and the subset is
    rated by the mean Bhattacharyya distance between those mixtures. Every subset is tried for up
    to 12 attributes; beyond that, a beam search of subsets up to 12. ``transform`` keeps the
    recommended columns.

    Parameters
    ----------
    max_clusters : int
        Maximum number of clusters in one class's mixture.
    sem : bool
        Run stochastic EM before classification EM.
    random_state : int
        Seed of the stochastic EM.
    n_jobs : int, optional
        Threads; -1 is every core. The result does not depend on it.

    Attributes
    ----------
    highest_distance_ : list of int
        Columns of the subset with the highest average distance.
    recommended_ : list of int
        Columns of the smallest subset, among the best of each size, whose held-out balanced
        accuracy is within one standard error, or 0.01, of the best.

    References
    ----------
    Celeux, G., and G. Govaert, 1992, A classification EM algorithm for clustering and two
    stochastic versions: Computational Statistics & Data Analysis, 14, 315-332.

    Examples
    --------
    Only the second of three attributes tells the classes apart.

    >>> import numpy as np
    >>> from seisml import AttributeSelector
    >>> X, y = np.random.default_rng(0).normal(size=(300, 3)), np.arange(300) % 2
    >>> X[:, 1] += 8 * y
    >>> AttributeSelector().fit(X, y).get_support().tolist()
    [False, True, False]
    """

    def __init__(
        self,
        *,
        max_clusters: int = 2,
        sem: bool = True,
        random_state: int = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.max_clusters = max_clusters
        self.sem = sem
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike, *, folds: ArrayLike | None = None) -> Self:
        """Search the subsets of attributes, and validate the best of each size.

        ``folds`` gives each sample's fold number. By default, folds are runs of consecutive rows.
        """
        samples, labels = validate_data(self, X, y, dtype=np.float64)
        search = Search(
            samples,
            labels,
            self.max_clusters,
            self.sem,
            self.random_state,
            thread_count(self.n_jobs),
        )
        winners = search.winners(
            search.subsets(),
            blocked_folds(labels, None, None)[0] if folds is None else np.asarray(folds),
        )
        self.highest_distance_ = list(highest_distance(winners).subset.columns)
        self.recommended_ = list(recommended(winners).subset.columns)
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return np.isin(np.arange(self.n_features_in_), self.recommended_)


def highest_distance(winners: list[Winner]) -> Winner:
    return max(winners, key=lambda winner: winner.subset.distance)


def recommended(winners: list[Winner]) -> Winner:
    """Return the smallest subset with an accuracy within a standard error (or 0.01) of the best."""
    best = max(winners, key=lambda winner: winner.accuracy)
    enough = best.accuracy - max(best.standard_error, _CLOSE_ENOUGH)
    return next(winner for winner in winners if winner.accuracy >= enough)


class Search:
    def __init__(
        self,
        samples: np.ndarray,
        labels: np.ndarray,
        max_clusters: int,
        sem: bool,
        seed: int,
        threads: int,
    ) -> None:
        self.classes = np.unique(labels, return_inverse=True)[1]
        self.class_count, self.size = int(self.classes.max()) + 1, samples.shape[1]
        if self.class_count < 2 or np.bincount(self.classes).min() < 4:
            raise InputError(
                "Selecting attributes needs two or more classes of at least four samples each. It "
                f"was given {len(samples)} sample(s) of {self.size} feature(s), in classes of "
                f"{', '.join(map(str, np.bincount(self.classes)[:12]))}."
            )
        spread = samples.std(axis=0)
        self.samples = (samples - samples.mean(axis=0)) / np.where(spread > 0, spread, 1)
        self.floor = variance_floor(self.samples, self.classes)
        self.max_clusters, self.sem, self.seed, self.threads = max_clusters, sem, seed, threads

    @property
    def is_exhaustive(self) -> bool:
        return self.size <= EXHAUSTIVE_UP_TO

    @property
    def most_subsets(self) -> int:
        sizes = range(1, min(self.size, EXHAUSTIVE_UP_TO) + 1)
        return sum(
            math.comb(self.size, n)
            if self.is_exhaustive
            else (self.size - n + 1) * BEAM_WIDTH ** (n > 1)
            for n in sizes
        )

    def _mixtures(self, columns: tuple[int, ...], rows: np.ndarray | bool = True) -> list[Mixture]:
        chosen, floor = self.samples[:, columns], self.floor[list(columns)]
        fitters = (
            MixtureFitter(chosen[rows & (self.classes == c)], floor, self.seed)
            for c in range(self.class_count)
        )
        return [fitter.best(self.max_clusters, sem=self.sem) for fitter in fitters]

    def _rate(self, columns: tuple[int, ...]) -> Subset:
        mixtures = self._mixtures(columns)
        return Subset(
            columns,
            mixtures,
            np.array([bhattacharyya(*pair) for pair in combinations(mixtures, 2)]),
        )

    def subsets(self, advance: Callable[[float], None] = lambda count: None) -> list[list[Subset]]:
        """Return, for each subset size, the subsets that were tried, best first."""
        by_size: list[list[Subset]] = []
        for size in range(1, min(self.size, EXHAUSTIVE_UP_TO) + 1):
            if self.is_exhaustive or size == 1:
                candidates = list(combinations(range(self.size), size))
            else:
                grown = (
                    {*best.columns, n}
                    for best in by_size[-1][:BEAM_WIDTH]
                    for n in range(self.size)
                )
                candidates = sorted(
                    {tuple(sorted(columns)) for columns in grown if len(columns) == size}
                )
            rated = []
            for subset in ordered_map(self._rate, candidates, self.threads):
                rated.append(subset)
                advance(1)
            by_size.append(sorted(rated, key=lambda subset: -subset.distance))
        return by_size

    def winners(self, by_size: list[list[Subset]], folds: np.ndarray) -> list[Winner]:
        return list(
            ordered_map(lambda rated: self._validate(rated[0], folds), by_size, self.threads)
        )

    def _validate(self, subset: Subset, folds: np.ndarray) -> Winner:
        predicted = np.empty_like(self.classes)
        for held in (folds == fold for fold in np.unique(folds)):
            if np.bincount(self.classes[~held], minlength=self.class_count).min() < 2:
                raise InputError(
                    "A fold holds nearly all of one class, so that class cannot be validated."
                )
            samples = self.samples[held][:, subset.columns]
            predicted[held] = np.argmax(
                [m.log_density(samples) for m in self._mixtures(subset.columns, ~held)], axis=0
            )
        confusion = Confusion.of(self.classes, predicted, self.class_count)
        # Folds differ in which classes they hold, so each is compared with those classes' mean
        # recall.
        surplus = (predicted == self.classes) - confusion.recall[self.classes]
        weights = 1 / (self.class_count * np.bincount(self.classes))[self.classes]
        by_fold = np.bincount(np.unique(folds, return_inverse=True)[1], surplus * weights)
        error = np.sqrt(np.square(by_fold).sum() * len(by_fold) / max(len(by_fold) - 1, 1))
        return Winner(subset, confusion.balanced_accuracy, float(error), confusion)
