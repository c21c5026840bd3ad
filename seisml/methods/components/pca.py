"""Principal components, whitened."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from seisml.methods.components.decomposition import Components, principal_components


class PCA(TransformerMixin, BaseEstimator):
    """Principal components: uncorrelated, and whitened to unit variance.

    With eigenvalues λ and eigenvectors v of the covariance, component k is
    v_k · (x - mean) / sqrt(λ_k). Its sign makes the largest loading positive.

    Parameters
    ----------
    variance : float
        Keep the fewest components that explain this fraction of the variance.
    components : int, optional
        Keep this many instead.

    Attributes
    ----------
    mean_ : ndarray of shape (n_attributes,)
        The training mean. Components are ``(X - mean_) @ unmixing_.T``.
    unmixing_ : ndarray of shape (n_components, n_attributes)
        The linear map from attributes to components.
    mixing_ : ndarray of shape (n_attributes, n_components)
        What one unit of each component adds to the attributes.
    variances_ : ndarray of shape (n_attributes,)
        Every eigenvalue of the covariance, largest first.

    References
    ----------
    Hotelling, H., 1933, Analysis of a complex of statistical variables into principal
    components: Journal of Educational Psychology, 24, 417-441.

    Examples
    --------
    Three attributes, of which one is the sum of the others, need two components.

    >>> import numpy as np
    >>> from seisml import PCA
    >>> a, b = np.random.default_rng(0).normal(size=(2, 500))
    >>> PCA(variance=0.99).fit_transform(np.c_[a, b, a + b]).std(axis=0, ddof=1).round(6).tolist()
    [1.0, 1.0]
    """

    def __init__(self, *, variance: float = 0.9, components: int | None = None) -> None:
        self.variance = variance
        self.components = components

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        samples = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        found = self._components(samples)
        self.mean_, self.variances_ = found.mean, found.variances
        self.unmixing_, self.mixing_ = found.unmixing, found.mixing
        return self

    def _components(self, samples: np.ndarray) -> Components:
        return principal_components(samples, self.variance, self.components)

    def transform(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return (
            validate_data(self, X, dtype=np.float64, reset=False) - self.mean_
        ) @ self.unmixing_.T
