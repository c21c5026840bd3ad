"""A linear map of attribute vectors.

BLAS would be as fast, but its rounding can depend on a voxel's position in the block.
"""

import numpy as np

from seisml.kernels.compiled import kernel
from seisml.kernels.simd import WIDE, load_wide, splat_wide, store


@kernel
def linear_map(
    columns: np.ndarray, origin: np.ndarray, matrix: np.ndarray, out: np.ndarray
) -> None:
    """Compute ``out = matrix @ (columns - origin)`` in float32."""
    count = columns.shape[1]
    whole = count - count % WIDE
    for start in range(0, whole, WIDE):
        for c in range(len(matrix)):
            total = splat_wide(0.0)
            for d in range(len(columns)):
                total += (load_wide(columns, d * count + start) - origin[d]) * matrix[c, d]
            store(out, c * count + start, total)
    for v in range(whole, count):
        for c in range(len(matrix)):
            out[c, v] = 0
            for d in range(len(columns)):
                out[c, v] += (columns[d, v] - origin[d]) * matrix[c, d]
