"""Principal components, whitened."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from seisml.errors import InputError
from seisml.methods.arrays import principal_axes

_NO_VARIANCE = 1e-10  # of the largest: what is left is float32 rounding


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
        self.mean_ = samples.mean(axis=0)
        self.variances_, axes = principal_axes(samples)
        rank = int((self.variances_ > _NO_VARIANCE * self.variances_[0]).sum())
        if rank == 0 or (self.components or 0) > rank:
            raise InputError(
                f"{self.components or 1} components were asked for, but the {samples.shape[1]} "
                f"attributes vary in only {rank} independent directions. Ask for fewer."
            )
        shares = np.cumsum(self.variances_) / self.variances_.sum()
        count = self.components or min(
            int(np.searchsorted(shares, self.variance - 1e-12)) + 1, rank
        )
        spreads = np.sqrt(self.variances_[:count, None])
        self.unmixing_, self.mixing_ = axes[:count] / spreads, (axes[:count] * spreads).T
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return (
            validate_data(self, X, dtype=np.float64, reset=False) - self.mean_
        ) @ self.unmixing_.T
