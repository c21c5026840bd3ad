"""Predict a well log from the clusters of each distance metric, both in-sample and blind."""

from collections.abc import Callable

import numpy as np

from seisml.errors import InputError
from seisml.learning.learners.fuzzy.clustering import Clustering
from seisml.learning.well_logs import WellLogs
from seisml.options.fuzzy import FuzzyOptions

METRICS = {"gk": "Gustafson-Kessel", "euclidean": "Euclidean"}
_DEPTH_BLOCKS = 5

# Takes all samples' memberships and a mask of the training samples; predicts the log at all.
Predictor = Callable[[np.ndarray, np.ndarray], np.ndarray]


def held_out_parts(logs: WellLogs) -> str:
    return "wells" if len(logs.wells) > 1 else "depth blocks"


def fitted_and_blind(
    predict: Predictor,
    logs: WellLogs,
    clustering: Clustering,
    trained_on: np.ndarray,
    options: FuzzyOptions,
    threads: int,
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return the in-sample and the out-of-fold prediction of the log, for each distance metric.

    ``clustering`` was fitted with the chosen metric. Each fold holds out one well, or a block of
    depths if there is only one well.
    """
    count, trials = len(logs.values), {}
    folds = logs.well_of if len(logs.wells) > 1 else np.arange(count) * _DEPTH_BLOCKS // count
    for metric in METRICS:

        def fit(values: np.ndarray, metric: str = metric) -> Clustering:
            return Clustering.fit(values, clustering.names, options, metric, threads)

        whole = clustering if metric == options.metric else fit(trained_on)
        blind = np.empty(count)
        for held in (folds == fold for fold in np.unique(folds)):
            fold_clustering = whole
            if options.train_on == "wells":
                _require_enough(int((~held).sum()), options.clusters)
                fold_clustering = fit(logs.attributes[~held])
            blind[held] = predict(fold_clustering.memberships(logs.attributes), ~held)[held]
        trials[metric] = predict(whole.memberships(logs.attributes), np.ones(count, bool)), blind
    return trials


def _require_enough(samples: int, clusters: int) -> None:
    if samples < clusters:
        raise InputError(
            f"The blind test leaves more clusters ({clusters}) than samples ({samples}). "
            "Lower --clusters, or use --train-on volume."
        )
