"""Principal and independent components of samples. The estimators and the programs share these."""

from dataclasses import dataclass, replace

import numpy as np

from seisml.errors import InputError
from seisml.methods.arrays import largest_sign, principal_axes
from seisml.methods.components.fastica import Rotation, fastica

_NO_VARIANCE = 1e-10  # relative to the largest variance; less is float32 rounding


@dataclass(frozen=True, eq=False)
class Components:
    """Components of unit variance: ``(samples - mean) @ unmixing.T``."""

    mean: np.ndarray
    unmixing: np.ndarray  # (components, attributes)
    mixing: np.ndarray  # (attributes, components)
    variances: np.ndarray  # every eigenvalue of the covariance, largest first

    def turned(self, turn: np.ndarray) -> "Components":
        """Return these components rotated by an orthogonal matrix."""
        return replace(self, unmixing=turn @ self.unmixing, mixing=self.mixing @ turn.T)


def principal_components(samples: np.ndarray, variance: float, count: int | None) -> Components:
    """Return the whitened principal components of (samples, attributes).

    It keeps ``count`` components if that is given, and otherwise the fewest that explain the
    fraction ``variance`` of the total.
    """
    variances, axes = principal_axes(samples)
    rank = int((variances > _NO_VARIANCE * variances[0]).sum())
    if rank == 0 or (count or 0) > rank:
        raise InputError(
            f"{count or 1} components were asked for, but the {samples.shape[1]} attributes vary "
            f"in only {rank} independent directions. Ask for fewer."
        )
    explained = np.cumsum(variances) / variances.sum()
    count = count or min(int(np.searchsorted(explained, variance - 1e-12)) + 1, rank)
    deviations = np.sqrt(variances[:count, None])
    return Components(
        samples.mean(axis=0), axes[:count] / deviations, (axes[:count] * deviations).T, variances
    )


def independent_components(
    samples: np.ndarray,
    principal: Components,
    contrast: str,
    iterations: int,
    tolerance: float = 1e-8,
) -> tuple[Components, Rotation]:
    """Rotate principal components into independent ones. Return those and the rotation.

    They are sorted by explained variance, and each has its largest mixing weight positive.
    """
    if iterations < 1:
        raise InputError("iterations must be at least 1.")
    rotation = fastica(
        principal.unmixing @ (samples - principal.mean).T, contrast, iterations, tolerance
    )
    mixing = principal.turned(rotation.matrix).mixing
    order = np.argsort(-np.square(mixing).sum(axis=0), kind="stable")
    return principal.turned((rotation.matrix * largest_sign(mixing.T)[:, None])[order]), rotation
