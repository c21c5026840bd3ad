"""A survey averaged on coarse cells, and values interpolated back from them.

Wide smoothing would need too large a halo around each block, and geologic time needs the whole
survey. Both are therefore computed on cells.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisml.attributes.windows import gaussian_taps
from seisml.kernels.compiled import kernel
from seisml.survey.grid import Box, Grid

CELL = 4
LEAST_SIGMA = 4.0  # a narrower Gaussian is not resolved by the cells
# Averaging on cells and interpolating linearly smooth by this variance already.
_OWN_VARIANCE = (CELL**2 - 1) / 12 + CELL**2 / 6


@dataclass(frozen=True)
class CellLattice:
    """Cells of ``size`` voxels, the first of which starts at the grid index ``origin``."""

    origin: tuple[int, ...]
    size: tuple[int, ...]
    shape: tuple[int, ...]

    @classmethod
    def covering(cls, grid: Grid, box: Box) -> "CellLattice":
        """Return the cells that cover ``box``, plus one on every side for interpolation.

        Cells are anchored on line numbers and levels, so that cropping does not move them.
        """
        origin, shape = [], []
        for axis, part in zip(grid.axes, box, strict=True):
            phase = (part.start + int(np.floor(axis.first / axis.step + 0.25))) % CELL
            origin.append(part.start - phase - CELL * (axis.count > 1))
            shape.append(-(-(part.stop - origin[-1]) // CELL) + (axis.count > 1))
        if grid.has_separate_lines:  # each 2D line has its own cells
            return cls((box.start[0], *origin[1:]), (1, CELL, CELL), (box.shape[0], *shape[1:]))
        return cls(tuple(origin), (CELL,) * 3, tuple(shape))

    @property
    def has_separate_lines(self) -> bool:
        return self.size[0] == 1

    def voxels(self, cells: Box) -> Box:
        """Return the box of voxels that ``cells`` cover, which may extend beyond the grid."""
        parts = zip(cells, self.origin, self.size, strict=True)
        return Box(*(slice(o + s * p.start, o + s * p.stop) for p, o, s in parts))

    def coarser(self, factor: int) -> "CellLattice":
        """Return a lattice whose cells are ``factor`` times wider, and of the same height."""
        factors = 1 if self.has_separate_lines else factor, factor, 1
        size = tuple(s * f for s, f in zip(self.size, factors, strict=True))
        shape = tuple(-(-count // f) for count, f in zip(self.shape, factors, strict=True))
        return replace(self, size=size, shape=shape)

    def between(self, axis: int, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the cells on either side of each grid index, and the weight of the second."""
        size, last = self.size[axis], self.shape[axis] - 1
        place = np.clip((indices - self.origin[axis] - (size - 1) / 2) / size, 0, last)
        first = place.astype(np.int64)
        return first, np.minimum(first + 1, last), (place - first).astype(np.float32)


def cell_taps(sigma: float) -> np.ndarray:
    """Return the taps on cells that approximate a Gaussian of ``sigma`` voxels."""
    width = np.sqrt(sigma**2 - _OWN_VARIANCE) / CELL
    return gaussian_taps(width, int(np.ceil(4 * width)))


@kernel
def add_to_cells(
    values: np.ndarray, offset: np.ndarray, column: np.ndarray, cells: np.ndarray
) -> None:
    """Add (inlines, crosslines, samples) to the sums in ``cells``, from ``offset`` voxels in.

    ``column`` is scratch for one trace.
    """
    for a in range(cells.shape[0]):
        for b in range(cells.shape[1]):
            column[:] = 0
            i0, j0 = CELL * a - offset[0], CELL * b - offset[1]
            for i in range(max(i0, 0), min(i0 + CELL, values.shape[0])):
                for j in range(max(j0, 0), min(j0 + CELL, values.shape[1])):
                    trace = values[i, j]
                    for k in range(len(trace)):
                        column[k] += trace[k]
            for k in range(len(column)):
                cells[a, b, np.uint64((k + offset[2]) // CELL)] += column[k]


@kernel
def interpolate(
    columns: np.ndarray,
    channel: int,
    corners: np.ndarray,
    weights: np.ndarray,
    first: int,
    line: np.ndarray,
    fine: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill ``out`` (traces, samples) by trilinear interpolation of one channel of the cells.

    ``columns`` is (columns, channels, cells). Each trace blends the four columns in its row of
    ``corners``. ``first`` is the first sample, counted from the middle of the first cell. ``line``
    is scratch for a column, and ``fine`` for its voxels.
    """
    count = columns.shape[2]
    for t in range(len(out)):
        a, b = columns[corners[t, 0], channel], columns[corners[t, 1], channel]
        c, d = columns[corners[t, 2], channel], columns[corners[t, 3], channel]
        p, q, r, s = weights[t, 0], weights[t, 1], weights[t, 2], weights[t, 3]
        for k in range(count):
            line[k] = (p * a[k] + q * b[k]) + (r * c[k] + s * d[k])
        following = line[1:]
        for k in range(count - 1):
            top, rise = line[k], following[k] - line[k]
            for n in range(CELL):
                fine[CELL * k + n] = top + rise * np.float32((n + 0.5) / CELL)
        wanted, trace = fine[first:], out[t]
        for k in range(len(trace)):
            trace[k] = wanted[k]
