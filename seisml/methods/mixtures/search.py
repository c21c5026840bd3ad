"""Candidate mixtures for unlabelled samples, among which BIC chooses."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from seisml.kernels.threads import ordered_map
from seisml.methods.mixtures.fitting import Mixture, MixtureFitter, variance_floor
from seisml.methods.prototypes.kmeans import k_means
from seisml.methods.prototypes.nearest import nearest

_STARTS = 3


def candidates(
    samples: np.ndarray, counts: Sequence[int], models: Sequence[str], seed: int, threads: int
) -> Iterator[Mixture | None]:
    """Fit each cluster count and model by EM from k-means. A fit that loses a cluster is None."""
    fitter = MixtureFitter(samples, variance_floor(samples, np.zeros(len(samples), int)))
    starts = {n: nearest(k_means(samples, n, _STARTS, seed), samples.T).winners for n in counts}

    def fit(pair: tuple[int, str]) -> Mixture | None:
        return fitter.fit_soft(pair[1], starts[pair[0]], pair[0])

    return ordered_map(fit, product(counts, models), threads)
