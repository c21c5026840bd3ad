"""The scaling of a learner's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisml.errors import InputError
from seisml.formats.models import SavedModel
from seisml.methods.components.linear import LinearMap


@dataclass(frozen=True, eq=False)
class Scaling:
    """The mean and standard deviation that convert each attribute to z-scores."""

    mean: np.ndarray
    scale: np.ndarray

    @classmethod
    def fit(cls, values: np.ndarray, names: Sequence[str]) -> "Scaling":
        """Fit the scaling to (samples, attributes). A constant attribute raises an error."""
        values = np.asarray(values, np.float64)
        mean, scale = values.mean(axis=0), values.std(axis=0)
        for name, level, spread in zip(names, mean, scale, strict=True):
            if spread <= 1e-7 * abs(level):
                raise InputError(
                    f"{name} is constant ({level:g}) over the {len(values):,} training samples, so "
                    "it cannot tell them apart. Leave it out, or check the window."
                )
        return cls(mean, scale)

    @classmethod
    def none(cls, count: int) -> "Scaling":
        return cls(np.zeros(count), np.ones(count))

    @classmethod
    def of(cls, model: SavedModel) -> "Scaling":
        return cls(model.mean, model.scale)

    def rows(self, values: np.ndarray) -> np.ndarray:
        return (values - self.mean) / self.scale

    def columns(self, columns: np.ndarray) -> np.ndarray:
        """Return the z-scores of ``columns``, which is (attributes, voxels) in float32."""
        if not self.mean.any() and (self.scale == 1).all():
            return columns
        with np.errstate(over="ignore"):
            standard = columns - self.mean.astype(np.float32)[:, None]
            standard /= self.scale.astype(np.float32)[:, None]
        return standard

    def then(self, matrix: np.ndarray) -> LinearMap:
        """Return one linear map that applies the scaling and then ``matrix``, in a single pass."""
        return LinearMap(self.mean, matrix / self.scale)


def refuse_repeats(values: np.ndarray, names: Sequence[str]) -> None:
    """Raise an error if two columns of (samples, attributes) are perfectly correlated."""
    pairs = np.argwhere(np.triu(np.abs(np.corrcoef(values, rowvar=False)) > 1 - 1e-9, 1))
    if len(pairs) and len(values) > 2:
        raise InputError(
            f"The attribute {names[pairs[0, 0]]} is repeated: {names[pairs[0, 1]]} has the same "
            "values, apart from scale. Leave one of them out."
        )
