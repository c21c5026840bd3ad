"""The fuzzy self-organizing map of Eftekharifar, Riahi and Kharrat (2009)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import leaves_list, linkage
from sklearn.base import BaseEstimator, ClusterMixin, TransformerMixin
from sklearn.cluster import kmeans_plusplus
from sklearn.utils.validation import check_is_fitted, validate_data

from seisml.errors import InputError, unknown_name
from seisml.kernels.threads import thread_count
from seisml.methods.arrays import first_largest
from seisml.methods.fuzzy.partition import Partition

_STARTS, _TRIAL_SAMPLES, _TRIAL_ITERATIONS = 6, 2000, 25


class FuzzySOM(ClusterMixin, TransformerMixin, BaseEstimator):
    """Batch fuzzy clustering, with each cluster's own ellipsoidal norm or the Euclidean one.

    With fuzziness v, it minimizes Σ μ^v D² over samples and clusters, where D is the distance to
    a center and the memberships are μ ∝ D^(-2 / (v - 1)). The result does not depend on the order
    of the samples. Clusters are numbered so that neighbors in attribute space are neighbors in
    number.

    Parameters
    ----------
    clusters : int
        Number of clusters, at most the number of samples.
    fuzziness : float
        v, above 1. Near 1, memberships are almost crisp.
    metric : {"gk", "euclidean"}
        Gustafson-Kessel's ellipsoids, or the spheres of c-means.
    cluster_volumes : sequence of float, optional
        Determinant of each cluster's norm, for ``gk``; all 1 by default.
    start_fuzziness : float, optional
        Let the fuzziness fall from this during the first half of the iterations, which shrinks the
        neighborhood that each sample updates (Tsao's schedule).
    iterations : int
        Maximum number of iterations.
    tolerance : float
        Stop when no center moves further than this.
    init : array-like of shape (clusters, n_attributes), optional
        Starting centers, whose order is kept. By default, the best of several spread-out starts.
    random_state : int
        Seed of those starts.
    n_jobs : int, optional
        Threads; -1 is every core. The result does not depend on it.

    Attributes
    ----------
    centers_ : ndarray of shape (clusters, n_attributes)
        The clusters' centers.
    initial_centers_ : ndarray of shape (clusters, n_attributes)
        The same clusters' centers before any training.
    norms_ : ndarray of shape (clusters, n_attributes, n_attributes), or None
        Their norm matrices; None for the Euclidean metric.
    objectives_ : ndarray
        The objective at the start of each iteration.
    converged_ : bool
        Whether the tolerance was met.
    labels_ : ndarray of shape (n_samples,)
        The training samples' clusters, from 0.

    References
    ----------
    Gustafson, D. E., and W. C. Kessel, 1979, Fuzzy clustering with a fuzzy covariance matrix:
    IEEE Conference on Decision and Control, 761-766.

    Examples
    --------
    >>> import numpy as np
    >>> from seisml import FuzzySOM
    >>> X = np.random.default_rng(0).normal(size=(400, 2))
    >>> X[200:] += 8
    >>> som = FuzzySOM(clusters=2).fit(X)
    >>> som.predict([[0, 0], [8, 8]]).tolist()
    [0, 1]
    >>> bool(0.2 < som.transform([[4, 4]])[0, 0] < 0.8)  # halfway, it belongs to both
    True
    """

    def __init__(
        self,
        *,
        clusters: int = 16,
        fuzziness: float = 1.6,
        metric: str = "gk",
        cluster_volumes: Sequence[float] | None = None,
        start_fuzziness: float | None = None,
        iterations: int = 300,
        tolerance: float = 1e-3,
        init: ArrayLike | None = None,
        random_state: int = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.clusters = clusters
        self.fuzziness = fuzziness
        self.metric = metric
        self.cluster_volumes = cluster_volumes
        self.start_fuzziness = start_fuzziness
        self.iterations = iterations
        self.tolerance = tolerance
        self.init = init
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        samples = validate_data(self, X, dtype=np.float64)
        volumes = self._checked_volumes(len(samples))
        ordered = samples[np.lexsort(samples.T)]
        self._origin = ordered.mean(axis=0)
        columns = np.ascontiguousarray((ordered - self._origin).T, np.float32)
        initial, partition = self._start(columns, volumes)
        objectives, self.converged_ = [], False
        for iteration in range(self.iterations):
            left = (
                max(1 - 2 * iteration / max(self.iterations - 1, 1), 0)
                if self.start_fuzziness
                else 0
            )
            fuzziness = self.fuzziness + left * ((self.start_fuzziness or 0) - self.fuzziness)
            before = replace(partition, fuzziness=fuzziness)
            partition, objective = before.improved(columns, volumes, thread_count(self.n_jobs))
            objectives.append(objective)
            if not left and np.abs(partition.centers - before.centers).max() < self.tolerance:
                self.converged_ = True
                break
        # If the caller gave centers or volumes, the clusters keep that order.
        keeps_order = self.init is not None or self.cluster_volumes is not None or self.clusters < 2
        order = np.arange(self.clusters) if keeps_order else _path_order(partition.centers)
        self.centers_ = partition.centers[order] + self._origin
        self.initial_centers_ = initial[order] + self._origin
        self.norms_ = None if partition.norms is None else partition.norms[order]
        self.objectives_ = np.array(objectives)
        self.labels_ = first_largest(self._memberships(samples))
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Return the (n_samples, clusters) memberships. Each row sums to 1."""
        check_is_fitted(self)
        return self._memberships(validate_data(self, X, dtype=np.float64, reset=False)).T

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return each sample's cluster of highest membership, counted from 0."""
        return first_largest(self.transform(X).T)

    def _memberships(self, samples: np.ndarray) -> np.ndarray:
        partition = Partition(self.centers_ - self._origin, self.norms_, self.fuzziness)
        return partition.memberships(np.clip(samples - self._origin, -1e15, 1e15).T)

    def _checked_volumes(self, count: int) -> np.ndarray:
        if not min(self.fuzziness, self.start_fuzziness or 2) > 1:
            raise InputError(
                f"Fuzziness must be above 1, not {self.fuzziness:g}; 1.5 to 2 is usual."
            )
        if self.metric not in ("gk", "euclidean"):
            raise unknown_name("metric", self.metric, ["gk", "euclidean"])
        if self.clusters > count:
            raise InputError(
                f"There are more clusters ({self.clusters}) than samples ({count}). "
                + ("Ask for fewer." if count > 1 else "No clusters can be found in one sample.")
            )
        volumes = (
            np.ones(self.clusters)
            if self.cluster_volumes is None
            else np.array(self.cluster_volumes, float)
        )
        if volumes.shape != (self.clusters,) or not (volumes > 0).all():
            raise InputError(f"Give one positive volume for each of the {self.clusters} clusters.")
        return volumes

    def _start(self, columns: np.ndarray, volumes: np.ndarray) -> tuple[np.ndarray, Partition]:
        """Return the initial centers, and the partition that training continues from."""
        size = len(columns)
        norms = np.eye(size) * volumes[:, None, None] ** (1 / size) if self.metric == "gk" else None
        if self.init is not None:
            centers = np.reshape(self.init, (self.clusters, size)) - self._origin
            return centers, Partition(centers, norms, self.fuzziness)
        random = np.random.default_rng(self.random_state)
        few = columns[
            :, np.sort(random.permutation(columns.shape[1])[: max(_TRIAL_SAMPLES, self.clusters)])
        ]
        # Half of the k-means++ starts use whitened data, which finds long, parallel clusters.
        views = (
            few.T.astype(float),
            few.T
            @ np.linalg.inv(
                np.linalg.cholesky(
                    np.atleast_2d(np.cov(few)) + 1e-6 * (few.var() + 1e-30) * np.eye(size)
                )
            ).T,
        )
        trials = []
        for start in range(_STARTS):
            picks = kmeans_plusplus(
                views[start % 2], self.clusters, random_state=int(random.integers(2**31))
            )[1]
            trial = Partition(few.T[picks], norms, self.fuzziness)
            for _ in range(_TRIAL_ITERATIONS):
                trial, objective = trial.improved(few, volumes)
            trials.append((objective, start, few.T[picks], trial))
        return min(trials)[2:]


def _path_order(centers: np.ndarray) -> np.ndarray:
    """Order the centers along a short path, from the end where the first attribute is lower."""
    order = leaves_list(linkage(centers, "average", optimal_ordering=True))
    return order if centers[order[0], 0] <= centers[order[-1], 0] else order[::-1]
