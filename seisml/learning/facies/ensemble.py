"""The stacked ensemble: a weighted sum of its models' logits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from seisml.engine.logit_field import interpolate_levels
from seisml.engine.resources import Resources
from seisml.formats.models import SavedModel, damaged
from seisml.learning.facies.config import FaciesConfig
from seisml.learning.facies.context import Survey
from seisml.learning.facies.models import MODELS
from seisml.learning.facies.models.base import FaciesModel, LogitSource
from seisml.learning.facies.models.propagation import PROPAGATION, PropagationModel
from seisml.learning.facies.propagation import PropagatedLabels, with_prior
from seisml.methods.propagation.signed_distance import Propagated, logits_of
from seisml.methods.stacking import softened_probabilities
from seisml.survey.grid import Box

Weights = Mapping[str, float]


class Classified(NamedTuple):
    facies: np.ndarray  # (traces, samples), counted from 0
    confidence: np.ndarray
    probabilities: np.ndarray | None  # (traces, facies, samples)


def stacked_logits(
    weights: Weights,
    logits: Mapping[str, np.ndarray],
    distance: np.ndarray | None,
    tested: tuple[float, float],
) -> np.ndarray:
    """Return the weighted sum of the models' logits.

    Parameters
    ----------
    weights
        The stacking weight of each model, by name.
    logits
        Each model's logits, as (rows, facies) or (traces, facies, samples).
    distance
        The path length to the labels in traces, shaped like the logits without the facies axis.
        It is None where no labels are propagated.
    tested
        ``(near, reach)``, the distances between which propagation's fitted weight holds.

    Returns
    -------
    ndarray
        The ensemble's logits, in the same shape as each model's.

    Notes
    -----
    At distance d, propagation's weight w becomes

        near^2 / (d^2 + near^2) + w * min(reach / d, 1)

    It rises by 1 at a label, where propagation is certain, and fades beyond ``reach``.
    """
    total, (near, reach) = np.zeros_like(next(iter(logits.values()))), np.array(tested, np.float32)
    for name, weight in weights.items():
        if name == PROPAGATION and distance is not None:
            own = near**2 / (np.square(distance) + near**2)
            own += np.float32(weight) * np.minimum(reach / distance, 1)
            total += own[:, None] * logits[name]
        elif weight:
            total += np.float32(weight) * logits[name]
    return total


@dataclass(frozen=True, eq=False)
class Ensemble:
    models: dict[str, FaciesModel]
    weights: dict[str, float]  # on the training survey
    transfer_weights: dict[str, float]  # on another survey, where no labels can be propagated
    reach: float  # propagation's weight fades past this distance, where it was tested less
    inverse_temperature: float = 1.0

    @property
    def propagation(self) -> PropagationModel:
        model = self.models[PROPAGATION]
        assert isinstance(model, PropagationModel)
        return model

    def map(
        self,
        survey: Survey,
        boxes: Sequence[Box],
        resources: Resources,
        labels: PropagatedLabels | None,
    ) -> "MappedEnsemble":
        """Run the passes that these boxes need. ``labels`` is None on another survey."""
        weights = self.weights if labels else self.transfer_weights
        survey = with_prior(survey, labels) if labels else survey
        sources = {
            name: self.models[name].map(survey, boxes, resources)
            for name, weight in weights.items()
            if name != PROPAGATION and weight
        }
        return MappedEnsemble(
            labels,
            sources,
            weights,
            (survey.config.validation.near_distance, self.reach),
            self.inverse_temperature if labels else 1.0,
            survey.sections.levels,
            survey.sections.stack.grid.z.count,
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            n: array for model in self.models.values() for n, array in model.to_arrays().items()
        }

    def settings(self) -> dict[str, Any]:
        names = ("weights", "transfer_weights", "reach", "inverse_temperature")
        of_models = {
            n: value for model in self.models.values() for n, value in model.settings().items()
        }
        return {name: getattr(self, name) for name in names} | of_models

    @classmethod
    def from_arrays(cls, model: SavedModel, config: FaciesConfig) -> "Ensemble":
        weights, transfer = (model.setting(name, dict) for name in ("weights", "transfer_weights"))
        reach, inverse_temperature = (
            model.setting(n, float) for n in ("reach", "inverse_temperature")
        )
        names = dict.fromkeys([PROPAGATION, *weights, *transfer])
        numbers = [*weights.values(), *transfer.values(), reach, inverse_temperature]
        if (
            not weights
            or PROPAGATION in transfer
            or not names.keys() <= MODELS.keys()
            or not all(isinstance(n, float) and 0 <= n < 1e7 for n in numbers)
            or not all(
                n for name, n in [*weights.items(), *transfer.items()] if name != PROPAGATION
            )
            or len(model.facies) < 2
        ):
            raise damaged("its ensemble's weights are malformed")
        models = {name: MODELS[name].from_arrays(model, config) for name in names}
        return cls(models, weights, transfer, reach, inverse_temperature)


@dataclass(frozen=True, eq=False)
class MappedEnsemble:
    """An ensemble after its passes over a survey. It can classify any trace that they covered."""

    labels: PropagatedLabels | None
    sources: dict[str, LogitSource]
    weights: Weights
    tested_distances: tuple[float, float]
    inverse_temperature: float
    levels: np.ndarray  # the grid index of each working sample
    samples: int  # of the grid

    def logits(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, Propagated | None]:
        """Return the (traces, facies, working samples) logits, and the propagated labels."""
        logits = {
            n: source.at(rows, columns, len(self.levels)) for n, source in self.sources.items()
        }
        propagated = None
        if self.labels:
            propagated = self.labels.read(rows, columns)
            if PROPAGATION in self.weights:
                logits[PROPAGATION] = logits_of(propagated, self.labels.settings)
        distance = propagated.distance if propagated else None
        return stacked_logits(self.weights, logits, distance, self.tested_distances), propagated

    def classify(self, rows: np.ndarray, columns: np.ndarray) -> Classified:
        logits, propagated = self.logits(rows, columns)
        uncertainty = propagated.uncertainty if propagated else np.zeros_like(logits[:, 0])
        if len(self.levels) < self.samples:
            logits, uncertainty = (
                interpolate_levels(values, self.levels, np.arange(self.samples))
                for values in (logits, uncertainty)
            )
        return Classified(*softened_probabilities(logits, self.inverse_temperature, uncertainty))
