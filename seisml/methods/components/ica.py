"""Independent component analysis of attributes."""

import numpy as np

from seisml.methods.components.decomposition import Components, independent_components
from seisml.methods.components.pca import PCA


class ICA(PCA):
    """PCA whitening, then symmetric FastICA from a fixed start.

    Components have unit variance and their largest mixing weight positive. The one that holds
    most of the attributes' variance comes first.

    Parameters
    ----------
    variance, components : as in :class:`PCA`.
    contrast : ``exp`` for G(y) = -exp(-y²/2), or ``logcosh``.
    iterations : the most to run.
    tolerance : stop when every direction's cosine with its last estimate is this close to 1.

    Attributes
    ----------
    unmixing_, mixing_, variances_ : as in :class:`PCA`.
    converged_, changes_ : whether the tolerance was met, and the change at each iteration.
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
