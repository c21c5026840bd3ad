"""Convert a volume's levels to depths in metres, and back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seisml.units import LENGTH_UNITS


@dataclass(frozen=True, eq=False)
class DepthConversion:
    """A piecewise linear level-to-depth function for the whole survey, extrapolated at its ends."""

    levels: np.ndarray  # rising, in the volume's unit
    depths: np.ndarray  # rising, in metres
    description: str = ""  # completes a sentence, as in "at 2400 m/s"
    unit: str = "m"  # in which depths are shown

    @classmethod
    def at_velocity(cls, metres_a_second: float, description: str, unit: str) -> "DepthConversion":
        """Return the conversion of two-way times in ms at a constant velocity."""
        return cls(np.array([0, 2000.0]), np.array([0, metres_a_second]), description, unit)

    @classmethod
    def of_depth_volume(cls, unit: str) -> "DepthConversion":
        return cls(np.array([0, 1.0]), np.array([0, LENGTH_UNITS[unit]]), "", unit)

    def to_depth(self, levels: ArrayLike) -> np.ndarray:
        return _extrapolated(levels, self.levels, self.depths)

    def to_level(self, depths: ArrayLike) -> np.ndarray:
        return _extrapolated(depths, self.depths, self.levels)


def _extrapolated(wanted: ArrayLike, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    wanted, slopes = np.asarray(wanted, float), np.diff(y) / np.diff(x)
    if len(x) == 2:
        return np.asarray(y[0] + slopes[0] * (wanted - x[0]))
    beyond = slopes[0] * np.minimum(wanted - x[0], 0) + slopes[-1] * np.maximum(wanted - x[-1], 0)
    return np.asarray(np.interp(wanted, x, y) + beyond)
