"""Bring amplitudes of any unit near 1, so that their fourth powers stay within float32."""

import numpy as np


def typical_size(values: np.ndarray) -> float:
    """A power of two near the larger values."""
    sizes = np.abs(values[values != 0])
    return float(2 ** np.round(np.log2(np.percentile(sizes, 90)))) if len(sizes) else 1.0


def rescaled(values: np.ndarray, scale: float) -> np.ndarray:
    """Clipped, so that a wild spike cannot overflow. Dividing by a power of two is exact."""
    return np.clip(values * np.float32(1 / scale), -1e6, 1e6)
