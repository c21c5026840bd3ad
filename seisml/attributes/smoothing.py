"""Gaussian smoothing that ignores missing data, fed a few inlines at a time."""

import numpy as np

from seisml.attributes import _convolve
from seisml.attributes.windows import correlate, gaussian_taps, ratio
from seisml.kernels.simd import PANEL, aligned_zeros, padded


def smoothing_radius(sigma: float) -> int:
    return max(round(4 * sigma), 1)


class _LateralSums:
    """An (inlines, crosslines, levels) array that is filtered laterally as its inlines arrive."""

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
    """A streaming 3D Gaussian filter that ignores missing data.

    Pass the inlines to :meth:`add` in order, and then call :meth:`result`. Only the core is kept in
    memory, however wide the halo is.

    Parameters
    ----------
    sigma : float
        The Gaussian's standard deviation along every axis, in voxels. It is cut at four sigma.
    shape : tuple of three ints
        The (inlines, crosslines, samples) of the core, which is the part to compute.

    Notes
    -----
    This is normalized convolution: result = G(values) / G(valid), where G is the Gaussian filter.
    Most levels of the mask ``valid`` equal the one above, so only the levels at which it changes
    are smoothed laterally.
    """

    def __init__(self, sigma: float, shape: tuple[int, ...]) -> None:
        self.taps = gaussian_taps(sigma, smoothing_radius(sigma))
        self._totals = _LateralSums(self.taps, shape)
        self._weights = _LateralSums(self.taps, (*shape[:2], 1))
        self._changes = np.arange(shape[2]) == 0

    def add(self, values: np.ndarray, valid: np.ndarray, first_row: int, columns: slice) -> None:
        """Add the next inlines. ``first_row`` is the first one's row in the core, maybe negative.

        ``columns`` are the core's crosslines in these arrays. ``values`` must be 0 where not valid.
        """
        self._totals.add(values, first_row, columns)
        changes = np.r_[True, (valid[..., 1:] != valid[..., :-1]).any(axis=(0, 1))]
        if (changes & ~self._changes).any():
            self._keep_levels(changes | self._changes)
        self._weights.add(valid.compress(self._changes, axis=2), first_row, columns)

    def _keep_levels(self, changes: np.ndarray) -> None:
        # If over a third of the levels change, keep all. This bounds the memory of the copy below.
        changes = changes | (changes.mean() > 1 / 3)
        before, sources = self._weights.values, self._changes.cumsum()[changes] - 1
        self._weights = _LateralSums(self.taps, (*before.shape[:2], len(sources)))
        for row, old in zip(self._weights.values, before, strict=True):
            row[:] = old[:, sources]
        self._changes = changes

    def result(self) -> np.ndarray:
        """Return the smoothed core, in the input's unit. It works in place, so call it once."""
        sources = self._changes.cumsum() - 1
        for total, weight in zip(self._totals.values, self._weights.values, strict=True):
            # Away from edges and holes, neighboring traces have the very same weights.
            is_new = np.r_[True, (weight[1:] != weight[:-1]).any(axis=1)]
            weights = correlate(weight[is_new].take(sources, axis=1)[None], self.taps, 2)[0]
            total[:] = ratio(correlate(total[None], self.taps, 2)[0], weights[is_new.cumsum() - 1])
        return self._totals.values
