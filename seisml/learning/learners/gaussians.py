"""The probabilistic neural network and the proximal support vector machine."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from seisml.formats.models import SavedModel, damaged
from seisml.learning.categorizers import Classifier, HeldOut, Tuning
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext, OptionsT
from seisml.learning.scaling import Scaling, refuse_repeats
from seisml.methods.components.linear import LinearMap
from seisml.methods.gaussians import classifiers
from seisml.methods.gaussians.sums import GaussianSums, heights
from seisml.options.gaussians import SMOOTHING_RANGE, PnnOptions, PsvmOptions


class _KernelClassifier(Classifier[OptionsT]):
    tuning = Tuning("smoothing", "smoothings", "Smoothing {}", is_nested=False)

    @classmethod
    def scaling(cls, values: np.ndarray, names: list[str], options: OptionsT) -> Scaling:
        scaling = Scaling.fit(values, names)
        if len(names) > 1:
            refuse_repeats(values, names)  # a copy would count twice in every distance
        return scaling


@dataclass(frozen=True, eq=False)
class Pnn(_KernelClassifier[PnnOptions]):
    """A probabilistic neural network, which estimates a Parzen density for each facies."""

    densities: GaussianSums

    name = "pnn3d"

    @classmethod
    def fit(cls, examples: Examples, options: PnnOptions, fit_context: FitContext) -> Self:
        centers, classes = _centers(examples, options, fit_context), examples.classes
        weights = classifiers.row_weights(classes, balanced=options.balance_classes)
        priors, smoothing = np.bincount(classes, weights), options.smoothing[0]
        return cls(
            classifiers.parzen_densities(centers.samples, centers.classes, priors, smoothing)
        )

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        densities = self.densities.relative(features)[0]
        densities /= densities.sum(axis=0)
        return densities

    def to_arrays(self) -> dict[str, np.ndarray]:
        return _arrays_of(self.densities)

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        densities = _sums_in(model)
        if densities.weights.min() < 0 or densities.weights.sum(axis=0).min() < 1e-12:
            raise damaged("a center has no weight")
        return cls(densities)


@dataclass(frozen=True, eq=False)
class Psvm(_KernelClassifier[PsvmOptions]):
    """A proximal support vector machine, with one plane for each facies against the rest."""

    planes: GaussianSums | LinearMap
    offsets: np.ndarray
    slope: float = 1.0  # the factor that turns scores into logits

    name = "psvm3d"

    @classmethod
    def tuning_for(cls, options: PsvmOptions) -> Tuning | None:
        return cls.tuning if options.kernel == "gaussian" else None

    @classmethod
    def fit(cls, examples: Examples, options: PsvmOptions, fit_context: FitContext) -> Self:
        weights = classifiers.row_weights(examples.classes, balanced=options.balance_classes)
        solve = partial(
            classifiers.proximal_planes, examples.samples, examples.classes, weights, options.nu
        )
        if options.kernel == "linear":
            return cls._linear(*solve())
        centers, smoothing = _centers(examples, options, fit_context).samples, options.smoothing[0]
        normals, offsets = solve(
            lambda rows: heights(rows, centers, smoothing), fit_context.threads
        )
        return cls(GaussianSums(centers, normals, smoothing), offsets)

    @classmethod
    def _linear(cls, normals: np.ndarray, offsets: np.ndarray) -> Self:
        return cls(LinearMap(np.zeros(normals.shape[1]), normals), offsets)

    def calibrated(self, held_out: HeldOut[Self], options: PsvmOptions) -> Self:
        scores = np.hstack([fitted.scores(rows.columns) for fitted, rows in held_out])
        classes = np.concatenate([rows.classes for _, rows in held_out])
        weights = classifiers.row_weights(classes, balanced=options.balance_classes)
        return replace(self, slope=classifiers.fit_inverse_temperature(scores, classes, weights))

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Return (facies, voxels) scores, which are near 1 in a facies and near -1 outside it."""
        scores = self.planes(features)
        scores += self.offsets.astype(np.float32)[:, None]
        return scores

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        values = np.nan_to_num(self.scores(features), copy=False).clip(-1e30, 1e30)
        values -= values.max(axis=0)
        values *= self.slope
        np.exp(values, out=values)
        values /= values.sum(axis=0)
        return values

    def to_arrays(self) -> dict[str, np.ndarray]:
        shared = {"offsets": self.offsets, "slope": np.array([self.slope])}
        if isinstance(self.planes, LinearMap):
            return shared | {"normals": self.planes.matrix}
        return shared | _arrays_of(self.planes)

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        offsets, slope = model.array("offsets", len(model.facies)), model.array("slope", 1).item()
        if not 0 < slope <= 1e3:
            raise damaged("its slope is out of range")
        if "centers" in model.arrays:
            return cls(_sums_in(model), offsets, slope)
        normals = model.array("normals", len(offsets), len(model.attributes))
        return replace(cls._linear(normals, offsets), slope=slope)


def _centers(
    examples: Examples, options: PnnOptions | PsvmOptions, fit_context: FitContext
) -> Examples:
    """Choose the training rows on which the Gaussian kernels are centered."""
    centers = examples[classifiers.center_rows(examples.classes, options.centers, options.seed)]
    fit_context.results["centers"] = len(centers)
    if len(centers) < len(examples):
        fit_context.summary.append(
            f"The Gaussian kernels are centered on a random {len(centers):,} of the "
            f"{len(examples):,} training voxels. More --centers take more time."
        )
    return centers


def _arrays_of(sums: GaussianSums) -> dict[str, np.ndarray]:
    smoothing = np.array([sums.smoothing])
    return {"centers": sums.centers, "weights": sums.weights, "smoothing": smoothing}


def _sums_in(model: SavedModel) -> GaussianSums:
    centers = model.array("centers", None, len(model.attributes)).astype(float)
    weights = model.array("weights", len(model.facies), len(centers)).astype(float)
    smoothing, (least, most) = model.array("smoothing", 1).item(), SMOOTHING_RANGE
    if (
        not least <= smoothing <= most
        or np.abs(centers).max() > 1e6
        or np.abs(weights).max() > 1e15
    ):
        raise damaged("its Gaussians are out of range")
    return GaussianSums(centers, weights, smoothing)
