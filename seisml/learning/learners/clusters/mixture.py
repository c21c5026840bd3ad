"""A Gaussian mixture, chosen by BIC."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.models import SavedModel, damaged
from seisml.learning.categorizers import Clusterer
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext
from seisml.learning.learners.clusters.common import (
    describe_clusters,
    require_clusterable,
    stored_centers,
)
from seisml.messages import note, progress, warn
from seisml.methods.mixtures.fitting import MODELS, Mixture
from seisml.methods.mixtures.posteriors import posteriors
from seisml.options.clusterers import MixtureOptions
from seisml.reports.page import Page


@dataclass(frozen=True, eq=False)
class GaussianMixture(Clusterer[Examples, MixtureOptions]):
    weights: np.ndarray
    centers: np.ndarray
    covariances: np.ndarray

    name = "gmm3d"

    @classmethod
    def fit(cls, examples: Examples, options: MixtureOptions, fit_context: FitContext) -> Self:
        from seisml.methods.prototypes.kmeans import path_order

        best = _chosen(examples, options, fit_context)
        order = path_order(best.means)
        fitted = cls(best.weights[order], best.means[order], best.covariances[order])
        describe_clusters(fit_context, examples, fitted.centers, fitted.decide(examples.columns)[0])
        return fitted

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"weights": self.weights, "centers": self.centers, "covariances": self.covariances}

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        centers = stored_centers(model)
        weights = model.array("weights", len(centers)).astype(float)
        covariances = model.array("covariances", *centers.shape, centers.shape[1]).astype(float)
        lengths = np.linalg.eigvalsh(covariances)
        if weights.min() <= 0 or lengths.min() <= 1e-14 * max(lengths.max(), 1):
            raise damaged("its clusters are malformed")
        return cls(weights, centers, covariances)

    @property
    def count(self) -> int:
        return len(self.centers)

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        return posteriors(self.weights, self.centers, self.covariances, features)


def _chosen(examples: Examples, options: MixtureOptions, fit_context: FitContext) -> Mixture:
    """Fit the candidate mixtures, and return the one of two or more clusters with the best BIC."""
    from seisml.methods.mixtures.search import candidates

    most = min(options.max_clusters, require_clusterable(examples, options.clusters or 2))
    counts = [options.clusters] if options.clusters else range(1, most + 1)
    models = [options.covariance.upper()] if options.covariance else MODELS
    found = []
    with progress("Fitting mixtures", len(counts) * len(models)) as advance:
        for mixture in candidates(
            examples.samples, counts, models, options.seed, fit_context.threads
        ):
            found += [mixture] if mixture else []
            advance(1)
    several = [mixture for mixture in found if len(mixture.weights) > 1]
    if not several:
        raise InputError("Every mixture was left with an empty cluster. Lower --clusters.")
    best = max(several, key=lambda mixture: round(mixture.bic, 2))
    count = len(best.weights)
    if any(len(mixture.weights) == 1 and mixture.bic > best.bic for mixture in found):
        warn("BIC prefers a single Gaussian: these attributes show no separate clusters.")
    elif not options.clusters and count == options.max_clusters:
        note(
            f"BIC was still rising at --max-clusters {count}. Raise that, or set --clusters where "
            "the report's curves flatten."
        )
    scores: dict[str, dict[int, float]] = {}
    for mixture in found:
        scores.setdefault(mixture.model, {})[len(mixture.weights)] = float(mixture.bic)
    fit_context.results |= {"covariance": best.model, "bic": scores}
    fit_context.summary.append(
        f"The mixture has {count} clusters, and the covariance model {best.model}."
    )
    fit_context.figures.append(partial(_show_choice, scores, best.model, count))
    return best


def _show_choice(
    scores: dict[str, dict[int, float]], model: str, count: int, page: Page, _: Written | None
) -> None:
    from seisml.learning.learners.clusters.figures import bic_figure

    page.heading("The choice of mixture")
    page.figure(
        bic_figure(scores, model, count),
        "Higher is better, and the ring marks the choice. The letters say whether the clusters' "
        "volume, shape and orientation are Equal, Vary, or are the Identity.",
    )
