"""The clustering steps of ``fsom``: z-scores, principal components, then the fuzzy map."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seisml.learning.scaling import Scaling
from seisml.methods.components.decomposition import principal_components
from seisml.options.fuzzy import FuzzyOptions


@dataclass(frozen=True, eq=False)
class Clustering:
    names: list[str]
    scaling: Scaling
    axes: np.ndarray  # the principal axes that are kept, as rows of unit length
    som: Any

    @classmethod
    def fit(
        cls, values: np.ndarray, names: list[str], options: FuzzyOptions, metric: str, threads: int
    ) -> "Clustering":
        from seisml.methods.fuzzy.estimator import FuzzySOM

        scaling = Scaling.fit(values, names)
        axes = principal_components(scaling.rows(values), options.variance, None).unmixing
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
        som = FuzzySOM(
            clusters=options.clusters,
            fuzziness=options.fuzziness,
            metric=metric,
            cluster_volumes=options.cluster_volumes,
            start_fuzziness=options.start_fuzziness,
            iterations=options.iterations,
            tolerance=options.tolerance,
            random_state=options.seed,
            n_jobs=threads,
        )
        return cls(names, scaling, axes, som.fit(scaling.rows(values) @ axes.T))

    def memberships(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self.som.transform(self.scaling.rows(values) @ self.axes.T))
