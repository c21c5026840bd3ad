"""Gaussian smoothing that ignores missing data, fed a few inlines at a time."""

import numpy as np

from seisml.attributes import _convolve
from seisml.attributes.windows import correlate, gaussian_taps, ratio
from seisml.kernels.simd import PANEL, aligned_zeros, padded


def smoothing_radius(sigma: float) -> int:
    return max(round(4 * sigma), 1)


class _LateralSums:
    """(inlines, crosslines, levels), filtered along the first two as the inlines arrive."""

    def __init__(self, taps: np.ndarray, shape: tuple[int, ...]) -> None:
        self.taps = taps
        self._rows = aligned_zeros((1, shape[0], padded(shape[1] * shape[2], PANEL)))
        self.values = self._rows[0, :, : shape[1] * shape[2]].reshape(shape)

    def add(self, source: np.ndarray, first_row: int, columns: slice) -> None:
        smoothed = correlate(source, self.taps, 1, columns).reshape(len(source), -1)
        rows = aligned_zeros((1, len(source), self._rows.shape[2]))
        rows[0, :, : smoothed.shape[1]] = smoothed
        _convolve.across_rows(rows, _convolve.row_taps(self.taps), -first_row, True, self._rows)


class Smoother:
    """Builds the result for a core of ``shape``. Only the core is held, however wide the halo.

    The values and a mask of where they exist are smoothed alike, and divided at the end. Most
    levels of a mask equal the one above, so only those where it changes are smoothed laterally.
    """

    def __init__(self, sigma: float, shape: tuple[int, ...]) -> None:
        self.taps = gaussian_taps(sigma, smoothing_radius(sigma))
        self._totals = _LateralSums(self.taps, shape)
        self._weights = _LateralSums(self.taps, (*shape[:2], 1))
        self._changes = np.arange(shape[2]) == 0

    def add(self, values: np.ndarray, valid: np.ndarray, first_row: int, columns: slice) -> None:
        """Take the next inlines, in order. The first is ``first_row`` of the core, maybe negative.

        ``columns`` are the core's crosslines in these arrays, which are 0 where not valid.
        """
        self._totals.add(values, first_row, columns)
        changes = np.r_[True, (valid[..., 1:] != valid[..., :-1]).any(axis=(0, 1))]
        if (changes & ~self._changes).any():
            self._keep_levels(changes | self._changes)
        self._weights.add(valid.compress(self._changes, axis=2), first_row, columns)

    def _keep_levels(self, changes: np.ndarray) -> None:
        # Past a third, keep them all: this bounds the memory that the copy below can need.
        changes = changes | (changes.mean() > 1 / 3)
        before, sources = self._weights.values, self._changes.cumsum()[changes] - 1
        self._weights = _LateralSums(self.taps, (*before.shape[:2], len(sources)))
        for row, old in zip(self._weights.values, before, strict=True):
            row[:] = old[:, sources]
        self._changes = changes

    def result(self) -> np.ndarray:
        sources = self._changes.cumsum() - 1
        for total, weight in zip(self._totals.values, self._weights.values, strict=True):
            # Away from edges and holes, neighboring traces have the very same weights.
            is_new = np.r_[True, (weight[1:] != weight[:-1]).any(axis=1)]
            weights = correlate(weight[is_new].take(sources, axis=1)[None], self.taps, 2)[0]
            total[:] = ratio(correlate(total[None], self.taps, 2)[0], weights[is_new.cumsum() - 1])
        return self._totals.values
