"""Thin a fault probability to its ridges, and find the fault's normal at each ridge voxel."""

from typing import NamedTuple

import numpy as np

from seisml.attributes.windows import gaussian_taps, separable
from seisml.kernels.compiled import inlined, kernel

THRESHOLD = 0.5
_TAPS = gaussian_taps(1.2, 3)
REACH = 5  # traces on each side that affect a result


class Ridges(NamedTuple):
    voxels: np.ndarray  # (points, 3) indices
    normals: np.ndarray  # unit vectors in voxels, of either sign
    planarity: np.ndarray  # from 0 at a junction or a tip to 1 on a plane


def find_ridges(probability: np.ndarray) -> Ridges:
    """Thin a fault probability by non-maximum suppression.

    Parameters
    ----------
    probability
        (inlines, crosslines, samples), from 0 to 1.

    Returns
    -------
    The voxels above ``THRESHOLD`` at which the smoothed probability is a maximum across the fault
    on their own level, with the normal and the planarity of each.

    Notes
    -----
    Let l1 <= l2 <= l3 be the eigenvalues of the Hessian of the smoothed probability. The normal is
    the eigenvector of l1, along which the probability curves down most, and::

        planarity = 1 - |l2| / |l1|
    """
    smooth = separable(probability, [_TAPS if count > 1 else None for count in probability.shape])
    voxels = np.argwhere(probability > THRESHOLD).astype(np.int32)
    is_ridge, hessians = np.empty(len(voxels), bool), np.empty((len(voxels), 3, 3), np.float32)
    _suppress(np.ascontiguousarray(smooth), voxels, is_ridge, hessians)
    values, vectors = np.linalg.eigh(hessians[is_ridge])
    planarity = 1 - np.abs(values[:, 1]) / np.maximum(np.abs(values[:, 0]), 1e-9)
    return Ridges(voxels[is_ridge], vectors[..., 0], planarity)


@inlined
def _at(values: np.ndarray, voxel: np.ndarray, a: int, b: int, c: int) -> float:
    i, j = (
        min(max(voxel[0] + a, 0), len(values) - 1),
        min(max(voxel[1] + b, 0), values.shape[1] - 1),
    )
    return values[i, j, min(max(voxel[2] + c, 0), values.shape[2] - 1)]


@kernel
def _suppress(
    smooth: np.ndarray, voxels: np.ndarray, is_ridge: np.ndarray, hessians: np.ndarray
) -> None:
    for n in range(len(voxels)):
        voxel, hessian = voxels[n], hessians[n]
        for p in range(3):
            for q in range(p + 1):
                total = 0.0
                for s in (-1, 1):
                    for t in (-1, 1):
                        a, b = s * (p == 0) + t * (q == 0), s * (p == 1) + t * (q == 1)
                        total += s * t * _at(smooth, voxel, a, b, s * (p == 2) + t * (q == 2))
                hessian[p, q] = hessian[q, p] = total
        a = int(smooth.shape[1] == 1 or (len(smooth) > 1 and hessian[0, 0] < hessian[1, 1]))
        before, after = _at(smooth, voxel, -a, a - 1, 0), _at(smooth, voxel, a, 1 - a, 0)
        is_ridge[n] = before < _at(smooth, voxel, 0, 0, 0) >= after
