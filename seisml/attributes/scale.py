"""Bring amplitudes of any unit near 1, so that their fourth powers stay within float32."""

import numpy as np


def typical_size(values: np.ndarray) -> float:
    """Return the power of two nearest the 90th percentile of the nonzero absolute values."""
    sizes = np.abs(values[values != 0])
    return float(2 ** np.round(np.log2(np.percentile(sizes, 90)))) if len(sizes) else 1.0


def rescaled(values: np.ndarray, scale: float) -> np.ndarray:
    """Divide by ``scale``, which is exact for a power of two, and clip spikes that may overflow."""
    return np.clip(values * np.float32(1 / scale), -1e6, 1e6)
