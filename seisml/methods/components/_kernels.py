"""A linear map of attribute vectors.

BLAS would be as fast, but its rounding can depend on a voxel's position in the block.
"""

import numpy as np

from seisml.kernels.compiled import kernel

_STRETCH = 1024


@kernel
def linear_map(
    columns: np.ndarray, origin: np.ndarray, matrix: np.ndarray, out: np.ndarray
) -> None:
    """Compute ``out = matrix @ (columns - origin)`` in float32."""
    for start in range(0, columns.shape[1], _STRETCH):
        for c in range(len(matrix)):
            target = out[c, start : start + _STRETCH]
            target[:] = 0
            for d in range(len(columns)):
                source, weight, center = (
                    columns[d, start : start + _STRETCH],
                    matrix[c, d],
                    origin[d],
                )
                for v in range(len(target)):
                    target[v] += weight * (source[v] - center)
