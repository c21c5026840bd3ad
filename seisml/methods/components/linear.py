"""Components that are linear in the attributes, as PCA's and ICA's are."""

from dataclasses import dataclass

import numpy as np

from seisml.methods.components._kernels import linear_map


@dataclass(frozen=True, eq=False)
class LinearMap:
    origin: np.ndarray
    matrix: np.ndarray  # (components, attributes)

    def __call__(self, columns: np.ndarray) -> np.ndarray:
        """Map (attributes, voxels) to (components, voxels)."""
        out = np.empty((len(self.matrix), columns.shape[1]), np.float32)
        arrays = (
            np.ascontiguousarray(a, np.float32)
            for a in (columns, self.origin, np.clip(self.matrix, -1e37, 1e37))
        )
        linear_map(*arrays, out)
        return out
