"""Gaussian mixtures chosen by BIC, and the Bhattacharyya distance between two of them."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from seisml.kernels.simd import LANES, WIDE, aligned_zeros, padded
from seisml.methods.arrays import principal_axes
from seisml.methods.mixtures import _kernels as kernels
from seisml.methods.mixtures._kernels import MODELS, State

SEM_ITERATIONS = 200
_LEAST_FRACTION = 0.02  # a smaller cluster is a few outliers, not a part of the facies
_FLOOR = 0.01  # the variance floor, relative to an attribute's variance within the facies


@dataclass(frozen=True, eq=False)
class Mixture:
    model: str
    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray
    log_likelihood: float
    bic: float  # log-likelihood - parameters * ln(samples) / 2, so higher is better

    def log_density(self, samples: np.ndarray) -> np.ndarray:
        lower = np.linalg.cholesky(self.covariances)
        whitened = np.linalg.inv(lower) @ (samples.T - self.means[..., None])
        constants = np.log(self.weights) - np.log(
            np.diagonal(lower, 0, 1, 2) * np.sqrt(2 * np.pi)
        ).sum(axis=1)
        return np.logaddexp.reduce(constants[:, None] - 0.5 * np.square(whitened).sum(axis=1))


def parameter_count(model: str, clusters: int, size: int) -> int:
    """Return the count of free parameters in a mixture over ``size`` attributes."""
    full, rotations = size * (size + 1) // 2, size * (size - 1) // 2
    covariances = {
        "EII": 1,
        "VII": clusters,
        "EEI": size,
        "EVI": 1 + clusters * (size - 1),
        "VVI": clusters * size,
        "EEE": full,
        "EEV": size + clusters * rotations,
        "EVV": clusters * full - (clusters - 1),
        "VVV": clusters * full,
    }
    return covariances[model] + clusters * size + clusters - 1


@cache
def _noise(count: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).random(count + kernels.NOISE_SLACK, np.float32)


class MixtureFitter:
    """Fits mixtures to one set of samples. ``floor`` is a variance added along each attribute."""

    def __init__(self, samples: np.ndarray, floor: np.ndarray, seed: int = 0) -> None:
        self.count, self.size = samples.shape
        self.floor, self.center = np.asarray(floor, float), samples.mean(axis=0)
        self.centered = samples - self.center
        linear = np.zeros((1 + self.size, padded(self.count, WIDE)), np.float32)
        linear[0, : self.count], linear[1:, : self.count] = 1, self.centered.T
        first, second = np.tril_indices(self.size)
        terms = np.vstack([linear, linear[1 + first] * linear[1 + second]])
        self.totals = terms.sum(axis=1, dtype=float)
        self.terms = aligned_zeros((linear.shape[1] // WIDE, len(terms), WIDE))
        self.terms[:] = terms.reshape(len(terms), -1, WIDE).swapaxes(0, 1)
        self.noise = _noise(linear.shape[1], seed)

    def fit(
        self, model: str, labels: np.ndarray, clusters: int, draws: int = 0
    ) -> tuple[Mixture | None, np.ndarray]:
        """Run ``draws`` iterations of stochastic EM from ``labels``, then classification EM.

        Returns the mixture and its labels, or None and the given labels if a cluster became too
        small.
        """
        state = State.empty(clusters, self.size, self.terms)
        state.labels.reshape(-1)[: self.count] = labels
        least = 1.0 if clusters == 1 else max(self.size + 2.0, _LEAST_FRACTION * self.count)
        likelihood = kernels.fit(
            self.terms,
            self.totals,
            MODELS.index(model),
            self.floor,
            least,
            self.noise,
            draws,
            state,
        )
        mixture = self._mixture(model, state, likelihood)
        return mixture, state.labels.reshape(-1)[: self.count] if mixture else labels

    def fit_soft(
        self, model: str, labels: np.ndarray, clusters: int, tolerance: float = 1e-4
    ) -> Mixture | None:
        """Run plain EM from ``labels``, so clusters may overlap. ``tolerance`` is per sample."""
        state = State.empty(clusters, self.size, self.terms)
        state.labels.reshape(-1)[: self.count] = labels
        likelihood = kernels.fit_soft(
            self.terms,
            self.totals,
            MODELS.index(model),
            self.floor,
            tolerance * self.count,
            aligned_zeros((*state.sums.shape, LANES)),
            state,
        )
        return self._mixture(model, state, likelihood)

    def _mixture(self, model: str, state: State, likelihood: float) -> Mixture | None:
        if not np.isfinite(likelihood):
            return None
        clusters = len(state.weights)
        bic = likelihood - parameter_count(model, clusters, self.size) / 2 * np.log(self.count)
        return Mixture(
            model, state.weights, state.means + self.center, state.covariances, likelihood, bic
        )

    def k_means(self, clusters: int) -> np.ndarray:
        """Return k-means labels, found in the plane of the first two principal components."""
        points = np.zeros((2, self.count))
        points[: self.size] = principal_axes(self.centered)[1][:2] @ self.centered.T
        centers = np.c_[
            np.quantile(points[0], (np.arange(clusters) + 0.5) / clusters), np.zeros(clusters)
        ]
        labels = np.full(self.count, -1, np.float32)
        kernels.k_means(points, centers, np.empty((clusters, 3)), labels)
        return labels

    def best(self, max_clusters: int, *, sem: bool = True) -> Mixture:
        """Return the mixture of highest BIC, over every cluster count and covariance model.

        Parameters
        ----------
        max_clusters
            The largest count of clusters to try.
        sem
            Refine the k-means start by stochastic EM.

        Notes
        -----
        Each candidate is fitted by classification EM (Celeux and Govaert, 1992), and scored by::

            BIC = log-likelihood - parameters * ln(samples) / 2
        """
        # With one cluster the nine models reduce to these three.
        found = [self.fit(model, np.zeros(self.count), 1)[0] for model in ("EII", "EEI", "EEE")]
        for clusters in range(2, max_clusters + 1):
            start = self.k_means(clusters)
            if sem:
                start = self.fit("VVV", start, clusters, SEM_ITERATIONS)[1]
            found += [self.fit(model, start, clusters)[0] for model in MODELS]
        return max(
            (mixture for mixture in found if mixture), key=lambda mixture: round(mixture.bic, 2)
        )


def bhattacharyya(first: Mixture, second: Mixture) -> float:
    """Return the weighted mean Bhattacharyya distance between the clusters of two mixtures.

    Each pair of clusters is weighted by the product of their mixture weights.
    """
    middle = (first.covariances[:, None] + second.covariances) / 2
    gap = (first.means[:, None] - second.means)[..., None]
    own = [np.linalg.slogdet(mixture.covariances)[1] for mixture in (first, second)]
    shapes = np.linalg.slogdet(middle)[1] - (own[0][:, None] + own[1]) / 2
    distances = (gap * np.linalg.solve(middle, gap)).sum(axis=(2, 3)) / 8 + shapes / 2
    return float(first.weights @ distances @ second.weights)


def variance_floor(samples: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Return a variance to add along each attribute.

    Without it, a cluster on one clipped or quantized value would be infinitely far from the rest.
    """
    within = np.mean([samples[classes == c].var(axis=0) for c in range(classes.max() + 1)], axis=0)
    gaps = [np.diff(np.unique(column)) for column in samples.T]
    steps = np.array([np.median(gap) if len(gap) else 0 for gap in gaps])
    return np.maximum(np.maximum(_FLOOR * within, steps**2 / 12), 1e-4)
