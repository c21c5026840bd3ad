"""A whole classifier, options included: each voxel gets the facies whose mean is nearest."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from seisml.formats.models import SavedModel
from seisml.learning.categorizers import Classifier
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext
from seisml.learning.pipelines import classify
from seisml.options.declare import options
from seisml.options.learners import ClassifierOptions
from seisml.running.lifetime import Run


@options
class CentroidOptions(ClassifierOptions):
    """Classify every voxel by the nearest facies mean."""

    command = "centroid3d"
    example = "seisml centroid3d a.sgy b.sgy --training training_seisml.csv"


@dataclass(frozen=True)
class Centroids(Classifier[CentroidOptions]):
    centers: np.ndarray

    name = "centroid3d"

    @classmethod
    def fit(cls, examples: Examples, options: CentroidOptions, fit_context: FitContext) -> Self:
        classes = range(examples.classes.max() + 1)
        return cls(np.array([examples.samples[examples.classes == c].mean(0) for c in classes]))

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        return softmax(-np.square(features - self.centers[..., None]).sum(axis=1) / 2, axis=0)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"centers": self.centers}

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        return cls(model.array("centers", len(model.facies), len(model.attributes)))


def execute(run: Run, options: CentroidOptions) -> None:
    classify(run, options, Centroids)
