"""Choose the models that are worth their run time, and fit their stacking weights."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from seisml.learning.facies.config import ValidationConfig
from seisml.learning.facies.folds import Split
from seisml.learning.facies.models.propagation import PROPAGATION
from seisml.methods.stacking import fit_weights

_LEAST_WEIGHT = 0.02  # a model with a smaller weight is left out
_REACH_PERCENTILE = 50


@dataclass(frozen=True, eq=False)
class FoldPredictions:
    """Each model's (rows, facies) logits for the labels that one fold held out."""

    classes: np.ndarray
    distance: np.ndarray  # from the fold's training labels, along the reflectors
    logits: dict[str, np.ndarray]
    without_prior: dict[str, np.ndarray]  # as on another survey; in the first fold only


Folds = Sequence[FoldPredictions]


@dataclass(frozen=True)
class Stacker:
    """Fits the stacking weights, allowing for validation being harder or easier than mapping.

    Holding out whole lines is harder than mapping between them. Rows nearer the training labels
    then count for more, and the weights are pulled toward equal values. Holding out stretches of
    one line is easier, and favors a model that overfits that line, so each model must gain more.
    """

    config: ValidationConfig
    split: Split

    @property
    def _difficulty(self) -> float:
        """The squared ratio of the held-out traces' distance from labels to the survey's."""
        return (self.split.held_out_distance / self.split.survey_distance) ** 2

    def _fit(self, folds: Folds, names: Sequence[str]) -> tuple[np.ndarray, float]:
        logits = [np.concatenate([fold.logits[name] for fold in folds]) for name in names]
        classes = np.concatenate([fold.classes for fold in folds])
        distance = np.concatenate([fold.distance for fold in folds]).astype(float)
        relevance = 1 / np.maximum(distance, self.split.survey_distance)
        least, most = min(self.config.ridge), max(self.config.ridge)
        evidence = max(len(self.split.folds) - 1, 1) ** 2  # more folds need less of a prior
        ridge = min(max(least * self._difficulty / evidence, least), most)
        return fit_weights(
            np.array(logits, float), classes, relevance, self.config.prior_weight, ridge
        )

    def weights(self, folds: Folds, names: Sequence[str]) -> dict[str, float]:
        """Fit the stacking weights. With nothing held out, the first model gets a weight of 1."""
        if not (folds and names):
            return dict.fromkeys(names[:1], 1.0)
        fitted = self._fit(folds, names)[0]
        if fitted.max() < _LEAST_WEIGHT:  # none did better than chance
            fitted[:] = _LEAST_WEIGHT
        pairs = zip(names, fitted.round(3).tolist(), strict=True)
        return {
            name: weight for name, weight in pairs if weight >= _LEAST_WEIGHT or name == PROPAGATION
        }

    def select_models(
        self,
        folds: Folds,
        names: Sequence[str],
        strictness: float,
        free: Collection[str] = (PROPAGATION,),
    ) -> list[str]:
        """Drop in turn each model that reduces the loss too little, and return the rest."""
        gain = min(self.config.least_gain / min(self._difficulty, 1), self.config.most_gain)
        kept = list(names)
        while len(kept) > 1 and (optional := [name for name in kept if name not in free]):
            without = {n: self._fit(folds, [o for o in kept if o != n])[1] for n in optional}
            weakest = min(without, key=without.__getitem__)
            if self._fit(folds, kept)[1] < (1 - strictness * gain) * without[weakest]:
                break
            kept.remove(weakest)
        return kept

    def reach(self, folds: Folds) -> float:
        """Return the median held-out distance, or ``least_reach`` if that is larger."""
        distance = np.concatenate([fold.distance for fold in folds] or [np.zeros(1)])
        return max(
            round(float(np.percentile(distance, _REACH_PERCENTILE)), 1), self.config.least_reach
        )
