"""k-means."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisml.formats.models import SavedModel
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext
from seisml.learning.learners.clusters.common import (
    Prototypes,
    describe_clusters,
    require_clusterable,
    stored_centers,
)
from seisml.methods.prototypes.nearest import Nearest, nearest
from seisml.options.clusterers import KmeansOptions


@dataclass(frozen=True, eq=False)
class KMeans(Prototypes[KmeansOptions]):
    name = "kmeans3d"
    confidence_title = "Margin to the second-nearest center"

    @classmethod
    def fit(cls, examples: Examples, options: KmeansOptions, fit_context: FitContext) -> Self:
        from seisml.methods.prototypes.kmeans import k_means, path_order

        require_clusterable(examples, options.clusters)
        centers = k_means(examples.samples, options.clusters, options.starts, options.seed)
        centers = centers[path_order(centers)]
        found = nearest(centers, examples.columns)
        explained = 1 - found.squares.mean(dtype=float) / len(examples.names)
        fit_context.results["explained_variance"] = explained
        fit_context.summary.append(
            f"{len(centers)} clusters explain {explained:.0%} of the variance."
        )
        describe_clusters(fit_context, examples, centers, found.winners)
        return cls(centers)

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        return cls(stored_centers(model))

    def confidence(self, found: Nearest) -> np.ndarray:
        """Return a confidence that is 1 at a center and 0 on the border between two clusters."""
        ratio = found.squares / found.second_squares
        return np.subtract(1, np.sqrt(ratio, out=ratio), out=ratio)
