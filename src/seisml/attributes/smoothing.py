"""Gaussian smoothing that ignores missing data, fed a few inlines at a time."""

import numpy as np

from seisml.attributes import _convolve
from seisml.attributes.windows import correlate, gaussian_taps, ratio
from seisml.simd import aligned_zeros, padded


def smoothing_radius(sigma: float) -> int:
    return max(round(4 * sigma), 1)


class Smoother:
    """Builds the result for a core of ``shape``. Only the core is held, however wide the halo.

    The values and a mask of where they exist are smoothed alike, and divided at the end.
    """

    def __init__(self, sigma: float, shape: tuple[int, ...]) -> None:
        self.taps, self.shape = gaussian_taps(sigma, smoothing_radius(sigma)), shape
        self.sums = aligned_zeros((2, 1, shape[0], padded(shape[1] * shape[2])))

    def add(self, values: np.ndarray, valid: np.ndarray, first_row: int, columns: slice) -> None:
        """Take the next inlines, in order. The first is ``first_row`` of the core, maybe negative.

        ``columns`` are the core's crosslines in these arrays, which are 0 where not valid.
        """
        for source, sums in zip((values, valid), self.sums, strict=True):
            rows = aligned_zeros((1, len(values), sums.shape[2]))
            smoothed = correlate(source, self.taps, 1, columns).reshape(len(values), -1)
            rows[0, :, : smoothed.shape[1]] = smoothed
            _convolve.across_rows(rows, self.taps, -first_row, True, sums)

    def result(self) -> np.ndarray:
        rows = self.sums[:, 0, :, : self.shape[1] * self.shape[2]]
        for row in rows.swapaxes(0, 1):
            total, weight = correlate(row.reshape(2, *self.shape[1:]), self.taps, 2)
            row[0] = ratio(total, weight).ravel()
        return rows[0].reshape(self.shape)
