"""Generative topographic mapping (Bishop, Svensén and Williams, 1998)."""

from collections.abc import Callable
from typing import Self

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from seisml.errors import InputError
from seisml.kernels.threads import thread_count
from seisml.methods.arrays import principal_axes
from seisml.methods.gtm.grid_sizes import grid_sides
from seisml.methods.gtm.manifold import Expectation, Manifold

# With fewer samples than weights the manifold can pass through them all, and the noise would
# shrink to nothing. The noise variance has a floor at this fraction of the data's variance.
_LEAST_NOISE = 1e-6


class GTM(TransformerMixin, BaseEstimator):
    """Generative topographic mapping: a smooth 2D or 3D sheet of Gaussians, fitted by EM.

    The K nodes u of a regular latent grid are mapped into attribute space by J radial basis
    functions, y(u) = W φ(u). Each is the center of an isotropic Gaussian of precision β, so a
    sample x has responsibilities R ∝ exp(-β |x - y(u)|² / 2) over the nodes. ``transform`` returns
    the posterior mean Σ R u, in float32. Standardize the attributes first: the noise is the same in
    every direction.

    Parameters
    ----------
    latent_dim : {2, 3}
        Dimensions of the latent space.
    latent_points : int, optional
        Nodes, K: a square or a cube. The default is 1600 in 2D and 1728 in 3D.
    basis_functions : int, optional
        J < K: a square or a cube. The default is 144 in 2D and 125 in 3D. Fewer are stiffer.
    basis_width : float
        Standard deviation of a basis function, in spacings of their centers.
    regularization : float
        Precision of the Gaussian prior on the weights.
    iterations : int
        EM iterations; all are run.
    n_jobs : int, optional
        Threads; -1 is every core. The result does not depend on it.

    Attributes
    ----------
    nodes_ : ndarray of shape (K, latent_dim)
        Positions in the latent space, strictly between 0 and 1.
    centers_ : ndarray of shape (K, n_attributes)
        The nodes mapped into attribute space.
    beta_ : float
        Inverse variance of the noise.
    log_likelihoods_, betas_ : ndarray of shape (iterations + 1,)
        Penalized log-likelihood per sample, and β, at the start and after each iteration.
    node_weights_ : ndarray of shape (K,)
        Fraction of the training samples that each node is responsible for.

    References
    ----------
    Bishop, C. M., M. Svensén and C. K. I. Williams, 1998, GTM: The generative topographic
    mapping: Neural Computation, 10, 215-234.

    Examples
    --------
    Two clouds in five attributes land on opposite sides of the map.

    >>> import numpy as np
    >>> from seisml import GTM
    >>> X = np.random.default_rng(0).normal(size=(400, 5))
    >>> X[200:] += 4
    >>> place = GTM(latent_points=100, basis_functions=9, iterations=10).fit_transform(X)
    >>> place.shape
    (400, 2)
    >>> bool(place[:200, 0].max() < 0.5 < place[200:, 0].min())
    True
    """

    def __init__(
        self,
        *,
        latent_dim: int = 2,
        latent_points: int | None = None,
        basis_functions: int | None = None,
        basis_width: float = 0.5,
        regularization: float = 0.05,
        iterations: int = 50,
        n_jobs: int | None = None,
    ) -> None:
        self.latent_dim = latent_dim
        self.latent_points = latent_points
        self.basis_functions = basis_functions
        self.basis_width = basis_width
        self.regularization = regularization
        self.iterations = iterations
        self.n_jobs = n_jobs

    def fit(
        self, X: ArrayLike, y: None = None, *, callback: Callable[[int], None] | None = None
    ) -> Self:
        """Fit the model to (n_samples, n_attributes).

        ``callback(n)`` is called at the start with n = 0, and then after each iteration n.
        """
        samples = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        node_side, basis_side = grid_sides(
            self.latent_dim, self.latent_points, self.basis_functions
        )
        if self.basis_width <= 0 or self.regularization < 0:
            raise InputError("basis_width must be above 0, and regularization at least 0.")
        mean = samples.mean(axis=0)
        columns = np.ascontiguousarray((samples - mean).T)
        squares = float(np.square(columns).sum())
        if squares == 0:
            raise InputError("Every sample is the same, so there is nothing to map.")
        self.nodes_ = _lattice((np.arange(node_side) + 0.5) / node_side, self.latent_dim)
        basis = _basis(self.nodes_, basis_side, self.basis_width)
        weights, self.beta_ = _start(
            samples, self.nodes_, basis, _LEAST_NOISE * squares / columns.size
        )
        likelihoods, betas = [], []
        for iteration in range(self.iterations + 1):
            centers = basis @ weights
            self.centers_ = centers + mean
            manifold = Manifold(self.nodes_, centers, self.beta_)
            expectation = manifold.expectation(columns, thread_count(self.n_jobs))
            penalty = 0.5 * self.regularization * np.square(weights).sum()
            likelihoods.append((expectation.log_likelihood - penalty) / len(samples))
            betas.append(self.beta_)
            if callback:
                callback(iteration)
            if iteration < self.iterations:
                weights = _best_weights(basis, expectation, self.regularization / self.beta_)
                residual = _residual(basis @ weights, expectation, squares)
                self.beta_ = columns.size / max(residual, _LEAST_NOISE * squares)
        self.log_likelihoods_, self.betas_ = np.array(likelihoods), np.array(betas)
        self.node_weights_ = expectation.mass / len(samples)
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Return the posterior mean positions, (n_samples, latent_dim)."""
        columns = self._columns(X)
        return self._manifold().posterior(columns, threads=thread_count(self.n_jobs)).mean

    def mode(self, X: ArrayLike) -> np.ndarray:
        """Return the position of each sample's most probable node, (n_samples, latent_dim)."""
        columns = self._columns(X)
        return np.asarray(
            self._manifold().posterior(columns, mode=True, threads=thread_count(self.n_jobs)).mode
        )

    def confidence(self, X: ArrayLike) -> np.ndarray:
        """Return 1 - entropy / log(K): 1 if one node explains a sample, 0 if all do equally."""
        columns = self._columns(X)
        return self._manifold().posterior(columns, threads=thread_count(self.n_jobs)).confidence

    def score(self, X: ArrayLike, y: None = None) -> float:
        """Return the mean log-likelihood of the samples."""
        columns = self._columns(X)
        return (
            self._manifold().expectation(columns, thread_count(self.n_jobs)).log_likelihood
            / columns.shape[1]
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def _manifold(self) -> Manifold:
        return Manifold(self.nodes_, self.centers_, self.beta_)

    def _columns(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self, "centers_")
        return validate_data(self, X, dtype=[np.float64, np.float32], reset=False).T


def _lattice(ticks: np.ndarray, dimensions: int) -> np.ndarray:
    return np.stack(np.meshgrid(*[ticks] * dimensions, indexing="ij"), -1).reshape(-1, dimensions)


def _basis(nodes: np.ndarray, side: int, width: float) -> np.ndarray:
    """Return the (K, J + 1) basis matrix: a grid of Gaussians over the nodes, and a constant."""
    ticks = np.linspace(nodes.min(), nodes.max(), side)
    centers = _lattice(ticks, nodes.shape[1])
    squares = sum(np.subtract.outer(a, b) ** 2 for a, b in zip(nodes.T, centers.T, strict=True))
    exponent = squares / (2 * (width * (ticks[1] - ticks[0])) ** 2)
    # Far tails are set to zero, because subnormal products would slow every M-step.
    return np.c_[np.where(exponent < 80, np.exp(-np.minimum(exponent, 80)), 0), np.ones(len(nodes))]


def _start(
    samples: np.ndarray, nodes: np.ndarray, basis: np.ndarray, least_noise: float
) -> tuple[np.ndarray, float]:
    """Return initial weights, which put the manifold on the first principal axes, and beta."""
    dimensions = nodes.shape[1]
    variances, axes = principal_axes(samples)
    used = min(dimensions, len(axes))
    standard = (nodes - nodes.mean(axis=0)) / nodes.std(axis=0)
    plane = standard[:, :used] @ (axes[:used] * np.sqrt(variances[:used, None]))
    weights = np.linalg.lstsq(basis, plane, rcond=1e-8)[0]
    sheet = (basis @ weights).reshape(*[round(len(nodes) ** (1 / dimensions))] * dimensions, -1)
    spacing = np.mean(
        [np.linalg.norm(np.diff(sheet, axis=a), axis=-1).mean() for a in range(dimensions)]
    )
    unexplained = variances[dimensions] if len(variances) > dimensions else 0.0
    return weights, 1 / float(max(unexplained, (spacing / 2) ** 2, least_noise))


def _best_weights(basis: np.ndarray, expectation: Expectation, ridge: float) -> np.ndarray:
    """Solve (Φ' G Φ + ridge I) W = Φ' R X."""
    rooted = basis * np.sqrt(expectation.mass)[:, None]
    normal = rooted.T @ rooted + ridge * np.eye(basis.shape[1])
    target = basis.T @ expectation.moment
    try:
        return scipy.linalg.cho_solve(scipy.linalg.cho_factor(normal), target)
    except np.linalg.LinAlgError:
        return np.linalg.lstsq(normal, target, rcond=None)[0]


def _residual(centers: np.ndarray, expectation: Expectation, squares: float) -> float:
    """Return the sum of R |x - center|² over samples and nodes."""
    spread = expectation.mass @ np.square(centers).sum(axis=1)
    return float(squares - 2 * (centers * expectation.moment).sum() + spread)
