"""Choose the models that earn their time, and fit their stacking weights."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from seisml.learning.facies.config import ValidationConfig
from seisml.learning.facies.folds import Split
from seisml.learning.facies.models.propagation import CARRY
from seisml.methods.stacking import fit_weights

_LEAST_WEIGHT = 0.02  # that a model needs to have a say at all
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
    """Allows for held-out labels lying at other distances from the labels than the survey does.

    Holding out whole lines is a harder task than mapping between them. The nearer rows then count
    for more, and the weights are pulled toward equal ones. Holding out stretches of one line is an
    easier task, which flatters a model that learns that line by heart, so each must gain more.
    """

    config: ValidationConfig
    split: Split

    @property
    def _difficulty(self) -> float:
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
        """With nothing held out, the first model is taken as it is."""
        if not (folds and names):
            return dict.fromkeys(names[:1], 1.0)
        fitted = self._fit(folds, names)[0]
        if fitted.max() < _LEAST_WEIGHT:  # none did better than chance
            fitted[:] = _LEAST_WEIGHT
        pairs = zip(names, fitted.round(3).tolist(), strict=True)
        return {name: weight for name, weight in pairs if weight >= _LEAST_WEIGHT or name == CARRY}

    def worthwhile(
        self,
        folds: Folds,
        names: Sequence[str],
        strictness: float,
        free: Collection[str] = (CARRY,),
    ) -> list[str]:
        """Drop in turn each model that removes too small a share of the held-out loss."""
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
        """Return the distance past which propagation is less tested."""
        distance = np.concatenate([fold.distance for fold in folds] or [np.zeros(1)])
        return max(
            round(float(np.percentile(distance, _REACH_PERCENTILE)), 1), self.config.least_reach
        )
