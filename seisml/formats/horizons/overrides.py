"""The user's overrides for reading horizon files, and what counts as a null pick."""

from dataclasses import dataclass

import numpy as np

from seisml.nulls import is_known


@dataclass(frozen=True)
class HorizonOverrides:
    format: str | None = None
    skip_lines: int = 0
    columns: dict[str, int] | None = None  # counted from 1
    null: float | None = None
    unit: str | None = None
    positive: str | None = None
    volume_unit: str | None = None  # chooses between a column of times and one of depths

    def without_nulls(self, z: np.ndarray, declared: float | None = None) -> np.ndarray:
        """Return the levels with NaN for the nulls that the file or the user declares."""
        is_null = ~is_known(z)
        for null in (self.null, declared):
            if null is not None:
                is_null |= np.isclose(z, null, rtol=1e-7, atol=0)
        return np.where(is_null, np.nan, z)
