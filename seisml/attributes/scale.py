"""Checks and statistics shared by the programs that slide windows over a volume."""

from collections.abc import Sequence

import numpy as np

from seisml.errors import InputError
from seisml.survey.grid import Grid


def typical_size(values: np.ndarray) -> float:
    """A power of two near the larger values."""
    sizes = np.abs(values[values != 0])
    return float(2 ** np.round(np.log2(np.percentile(sizes, 90)))) if len(sizes) else 1.0


def require_fit(grid: Grid, flag: str, size: Sequence[int]) -> None:
    """Refuse a window larger than the volume. A single line has no width to exceed."""
    for length, count, what in zip(
        size, grid.shape, ("inlines", "crosslines", "samples"), strict=True
    ):
        if length > count and (count > 1 or what == "samples"):
            raise InputError(
                f"The window is larger than the volume: {flag} is {length}, and it has "
                f"{count} {what}."
            )
