"""Weighted sums of isotropic Gaussians that all have the same width."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisml.kernels.simd import PANEL, aligned_zeros, padded
from seisml.methods.gaussians._kernels import TILE, Tiles, sum_gaussians


def _gamma(smoothing: float, attributes: int) -> float:
    """Return gamma in exp(-gamma * distance**2).

    It averages over the attributes, so that one smoothing suits any number of them.
    """
    return 1 / (2 * smoothing**2 * attributes)


def heights(samples: np.ndarray, centers: np.ndarray, smoothing: float) -> np.ndarray:
    """Evaluate each Gaussian at each sample, and return (samples, centers)."""
    exponents = samples @ (2 * centers.T)
    exponents -= np.square(samples).sum(axis=1, keepdims=True)
    exponents -= np.square(centers).sum(axis=1)
    exponents *= _gamma(smoothing, centers.shape[1])
    return np.asarray(np.exp(np.maximum(exponents, -100, out=exponents), out=exponents))


@dataclass(frozen=True, eq=False)
class GaussianSums:
    centers: np.ndarray  # (centers, attributes)
    weights: np.ndarray  # (sums, centers); fastest if each sum's centers are consecutive
    smoothing: float

    def __call__(self, columns: np.ndarray) -> np.ndarray:
        """Evaluate the sums at (attributes, voxels), and return (sums, voxels)."""
        sums, unit = self.relative(columns)
        sums *= unit
        return sums

    def relative(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the sums divided by the value of the nearest Gaussian, and that value."""
        out = np.empty((len(self.weights) + 1, columns.shape[1]), np.float32)
        scratch = (aligned_zeros((rows, PANEL)) for rows in (len(columns), TILE, len(out)))
        sum_gaussians(np.ascontiguousarray(columns, np.float32), self._tiles, *scratch, out)
        return out[:-1], out[-1]

    @cached_property
    def _tiles(self) -> Tiles:
        (count, attributes), sums = self.centers.shape, len(self.weights)
        gain, spare = _gamma(self.smoothing, attributes) / np.log(2), padded(count, TILE) - count
        table = gain * np.column_stack([-np.square(self.centers).sum(axis=1), 2 * self.centers])
        table = np.pad(table, ((0, spare), (0, 0)), "edge").reshape(
            -1, TILE // 4, 4, attributes + 1
        )
        weights = np.pad(self.weights, ((0, 0), (0, spare))).reshape(sums, -1, TILE)
        used = np.asarray(weights.any(axis=2))
        return Tiles(
            np.ascontiguousarray(table.swapaxes(2, 3), np.float32),
            np.ascontiguousarray(weights.swapaxes(0, 1), np.float32),
            np.column_stack([used.argmax(axis=0), sums - used[::-1].argmax(axis=0)]),
            float(gain),
        )
