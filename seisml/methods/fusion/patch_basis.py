"""Fusion of attribute slices in the ICA domain of their patches (Zhao et al., 2019)."""

from dataclasses import dataclass

import numpy as np

from seisml.errors import InputError
from seisml.kernels.simd import PANEL, aligned_zeros, padded
from seisml.methods.arrays import principal_axes
from seisml.methods.components.fastica import Rotation, fastica
from seisml.methods.fusion import _kernels as kernels

# Smooth attributes have almost no variance in some patch directions. This floor, relative to the
# largest variance, limits how much whitening amplifies them.
_LEAST_VARIANCE = 1e-6


@dataclass(frozen=True, eq=False)
class PatchBasis:
    forward: np.ndarray  # (pixels - 1, pixels): maps a zero-mean patch to coefficients
    inverse: np.ndarray  # its pseudo-inverse

    @property
    def side(self) -> int:
        return round(len(self.inverse) ** 0.5)

    def fuse(self, slices: np.ndarray, valid: np.ndarray, rule: str) -> np.ndarray:
        """Fuse several attributes into one, slice by slice.

        Parameters
        ----------
        slices
            (attributes, slices, rows, columns) of z-scores.
        valid
            (slices, rows, columns), true where there are data.
        rule
            "patch" weights an attribute by the L1 norm of its patch's coefficients. Any other
            rule weights each coefficient by its own magnitude.

        Returns
        -------
        (slices, rows, columns), with 0 where there are no data.

        Notes
        -----
        Each patch, minus its mean, is transformed into ICA coefficients c. With weights w from
        the rule, the attributes are combined as follows (Zhao et al., 2019)::

            fused c = sum(w c) / sum(w)

        The result is transformed back, the mean of the patch means is restored, and overlapping
        patches are averaged.
        """
        attributes, count, rows, columns = slices.shape
        pixels, width = padded(self.side**2, 4), padded(columns, PANEL) + PANEL + padded(self.side)
        matrices = aligned_zeros((2, pixels, pixels))
        for matrix, source in zip(matrices, (self.forward, self.inverse), strict=True):
            matrix[: source.shape[0], : source.shape[1]] = source
        patch, coefficients, numerator, denominator = aligned_zeros((4, pixels, PANEL))
        work = kernels.Scratch(
            patch, coefficients, numerator, denominator, aligned_zeros((pixels + 1, width + PANEL))
        )
        images, sums = aligned_zeros((attributes + 2, rows, width)), aligned_zeros((2, rows, width))
        images[-1, :, : max(columns - self.side + 1, 0)] = 1
        out = np.zeros((count, rows, columns), np.float32)
        for n in np.flatnonzero(valid.any(axis=(1, 2))):
            images[:attributes, :, :columns] = np.clip(slices[:, n], -1e9, 1e9) * valid[n]
            images[attributes, :, :columns], sums[:] = valid[n], 0
            kernels.fuse_slice(images, columns, self.side, *matrices, rule == "patch", work, sums)
            total, weight = sums[..., :columns]
            np.divide(total, weight, out=out[n], where=valid[n] & (weight > 0))
        return out


def learn_basis(patches: np.ndarray, constant: float = 1.0) -> tuple[PatchBasis, Rotation]:
    """Learn an ICA basis from rows of flattened patches, by deflation FastICA.

    The contrast function is G(y) = log(cosh(b y)) / b, where b is ``constant``.
    """
    patches = patches - patches.mean(axis=1, keepdims=True)
    # Removing the mean takes one dimension away; work in the others.
    without_mean = np.linalg.svd(np.ones((1, patches.shape[1])))[2][1:]
    variances, axes = principal_axes(patches @ without_mean.T)
    if not variances[0] > 1e-12:
        raise InputError(
            "The attributes do not vary along the slices, so there is nothing to fuse."
        )
    whitening = (
        axes
        @ without_mean
        / np.sqrt(np.maximum(variances, _LEAST_VARIANCE * variances[0]))[:, None]
    )
    white = (whitening @ (patches - patches.mean(axis=0)).T).astype(np.float32)
    rotation = fastica(white, "logcosh", 200, 1e-4, one_at_a_time=True, constant=constant)
    forward = rotation.matrix @ whitening
    return PatchBasis(forward, np.linalg.pinv(forward)), rotation


def entropy(counts: np.ndarray) -> float:
    """Return the entropy of a histogram, in bits."""
    probabilities = counts[counts > 0] / counts.sum()
    return float(-(probabilities * np.log2(probabilities)).sum())
