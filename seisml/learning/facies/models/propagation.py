"""``carry``: label propagation along the reflectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from seisml.engine.resources import Resources
from seisml.formats.models import SavedModel, damaged
from seisml.learning.facies.config import FaciesConfig
from seisml.learning.facies.context import Survey
from seisml.learning.facies.dataset import FaciesTrainingSet
from seisml.learning.facies.fingerprint import stored_shape
from seisml.learning.facies.label_runs import LabelRuns
from seisml.learning.facies.models.base import FaciesModel, ModelContext
from seisml.learning.facies.propagation import Passes, PropagatedLabels
from seisml.survey.grid import Box

PROPAGATION = "carry"


@dataclass(frozen=True, eq=False)
class PropagationModel(FaciesModel):
    """The first model of every ensemble. It gives the others their prior and label distances."""

    labels: LabelRuns
    training: FaciesTrainingSet | None = (
        None  # kept from the fit, so that strokes are grown only once
    )

    name, title = PROPAGATION, "label propagation"

    @classmethod
    def fit(cls, training: FaciesTrainingSet, context: ModelContext) -> Self:
        return cls(training.labels, training)

    def map(self, survey: Survey, boxes: Sequence[Box], resources: Resources) -> PropagatedLabels:
        training = self.training or FaciesTrainingSet.of(self.labels, survey, resources)
        # The network reads its prior along whole lines, a few nodes to either side of the boxes.
        axis, grid = survey.axis, survey.sections.stack.grid
        margin = 3 * survey.config.network.line_step
        region = list(grid.box)
        region[axis] = slice(
            max(min(box[axis].start for box in boxes) - margin, 0),
            min(max(box[axis].stop for box in boxes) + margin, grid.shape[axis]),
        )
        return PropagatedLabels.of(training, Passes(survey, Box(*region), resources))

    def to_arrays(self) -> dict[str, np.ndarray]:
        return self.labels.to_arrays("carry_labels")

    @classmethod
    def from_arrays(cls, model: SavedModel, config: FaciesConfig) -> Self:
        labels = LabelRuns.from_model(model, "carry_labels", stored_shape(model))
        if not len(labels):
            raise damaged("it has no labels")
        return cls(labels)
