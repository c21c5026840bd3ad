"""Independent component analysis of attributes."""

import numpy as np

from seisml.methods.components.decomposition import Components, independent_components
from seisml.methods.components.pca import PCA


class ICA(PCA):
    """Independent components: PCA whitening, then symmetric FastICA from a fixed start.

    FastICA rotates the whitened axes w until the mean of G(w · x) is as far as it can be from a
    Gaussian's. Components have unit variance and their largest mixing weight positive. The one that
    explains most of the attributes' variance comes first.

    Parameters
    ----------
    variance : float
        Keep the fewest components that explain this fraction of the variance.
    components : int, optional
        Keep this many instead.
    contrast : {"exp", "logcosh"}
        G(y) = -exp(-y² / 2), or log cosh y.
    iterations : int
        Maximum number of iterations.
    tolerance : float
        Stop when every direction's cosine with its last estimate is this close to 1.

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
    converged_ : bool
        Whether the tolerance was met.
    changes_ : sequence of float
        The largest change of direction at each iteration.

    References
    ----------
    Hyvärinen, A., and E. Oja, 2000, Independent component analysis: algorithms and applications:
    Neural Networks, 13, 411-430.

    Examples
    --------
    Two sources are recovered from their mixtures.

    >>> import numpy as np
    >>> from seisml import ICA
    >>> sources = np.random.default_rng(0).laplace(size=(2000, 2))
    >>> found = ICA(components=2).fit_transform(sources @ [[2.0, 1.0], [0.5, 1.0]])
    >>> np.corrcoef(sources.T, found.T)[:2, 2:].max(axis=1).round(2).tolist()
    [1.0, 1.0]
    """

    def __init__(
        self,
        *,
        variance: float = 0.9,
        components: int | None = None,
        contrast: str = "exp",
        iterations: int = 500,
        tolerance: float = 1e-8,
    ) -> None:
        super().__init__(variance=variance, components=components)
        self.contrast = contrast
        self.iterations = iterations
        self.tolerance = tolerance

    def _components(self, samples: np.ndarray) -> Components:
        principal = super()._components(samples)
        found, rotation = independent_components(
            samples, principal, self.contrast, self.iterations, self.tolerance
        )
        self.converged_, self.changes_ = rotation.unconverged == 0, rotation.changes
        return found
