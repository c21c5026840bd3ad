"""What the user states about horizon files, and what counts as a null pick."""

from dataclasses import dataclass

import numpy as np

from seisml.nulls import is_known

# No horizon lies exactly at one of these, and each is some program's mark for "not picked".
_USUAL_NULLS = (-999.25, -999.0, -9999.0, -99999.0, -999999.0, -9999999.0, 999999.0, 9999900.0)


@dataclass(frozen=True)
class HorizonOverrides:
    format: str | None = None
    skip_lines: int = 0
    columns: dict[str, int] | None = None  # counted from 1
    null: float | None = None
    unit: str | None = None
    positive: str | None = None

    def without_nulls(self, z: np.ndarray, declared: float | None = None) -> np.ndarray:
        """Levels with NaN for every kind of null."""
        is_null = ~is_known(z)
        for null in (self.null, declared):
            if null is not None:
                is_null |= np.isclose(z, null, rtol=1e-7, atol=0)
        suspects = np.isin(z, _USUAL_NULLS) & ~is_null
        rest = z[~is_null & ~suspects]
        # In negative milliseconds, -999 can also be a true pick: it is if others surround it.
        if len(rest):
            suspects &= (z < rest.min() - 1) | (z > rest.max() + 1)
        return np.where(is_null | suspects, np.nan, z)
