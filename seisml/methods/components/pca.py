"""Principal components, whitened."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from seisml.methods.components.decomposition import Components, principal_components


class PCA(TransformerMixin, BaseEstimator):
    """Uncorrelated components of unit variance, each with its largest loading positive.

    Parameters
    ----------
    variance : keep the fewest components that hold this share of the variance.
    components : keep this many instead.

    Attributes
    ----------
    unmixing_ : (n_components, n_attributes); components are ``(X - mean_) @ unmixing_.T``.
    mixing_ : (n_attributes, n_components): what one unit of each component adds to the attributes.
    variances_ : every eigenvalue of the covariance, largest first.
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
