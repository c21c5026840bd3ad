"""A whole classifier, options included: each voxel gets the facies whose mean is nearest."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from seisml.learning.categorizers import Classifier
from seisml.learning.pipelines import classify
from seisml.options.declare import options
from seisml.options.learners import ClassifierOptions


@options
class CentroidOptions(ClassifierOptions):
    """Classify every voxel by the nearest facies mean."""

    command = "centroid3d"
    example = "seisml centroid3d a.sgy b.sgy --training training_seisml.csv"


@dataclass(frozen=True)
class Centroids(Classifier):
    centers: np.ndarray

    name = "centroid3d"

    @classmethod
    def fit(cls, examples, options, fit_context):
        classes = range(examples.classes.max() + 1)
        return cls(np.array([examples.samples[examples.classes == c].mean(0) for c in classes]))

    def probabilities(self, features):
        return softmax(-np.square(features - self.centers[..., None]).sum(axis=1) / 2, axis=0)

    def to_arrays(self):
        return {"centers": self.centers}

    @classmethod
    def from_arrays(cls, model):
        return cls(model.array("centers", len(model.facies), len(model.attributes)))


def execute(run, options):
    classify(run, options, Centroids)
