"""Statistics of one brick's samples."""

import numpy as np

from seisml.kernels.compiled import kernel


@kernel
def sum_down(brick: np.ndarray, sums: np.ndarray, limits: np.ndarray) -> None:
    """Update the sum, sum of squares, minimum and maximum at each sample index of a brick."""
    total, squares, low, high = sums[0], sums[1], limits[0], limits[1]
    for row in range(brick.shape[0]):
        for column in range(brick.shape[1]):
            trace = brick[row, column]
            for k in range(len(trace)):
                value = np.float64(trace[k])
                total[k] += value
                squares[k] += value * value
                low[k] = min(low[k], trace[k])
                high[k] = max(high[k], trace[k])


@kernel
def count_bins(brick: np.ndarray, low: float, scale: float, counts: np.ndarray) -> None:
    """Add a brick's samples to a 256-bin histogram.

    ``counts`` has four rows, used in turn, so that repeated values do not stall on one counter.
    """
    for row in range(brick.shape[0]):
        for column in range(brick.shape[1]):
            trace = brick[row, column]
            for k in range(len(trace)):
                counts[k & 3, np.uint8(np.int32((trace[k] - low) * scale + 0.5))] += 1
