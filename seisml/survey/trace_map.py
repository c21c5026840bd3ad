"""One value on each trace of a survey: a horizon, a thickness map or an attribute map."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from seisml.survey.grid import Grid
from seisml.units import is_time

LEVEL, THICKNESS, FRACTION, FACIES, VALUE = "level", "thickness", "fraction", "facies", "value"
QUANTITIES = LEVEL, THICKNESS, FRACTION, FACIES, VALUE


@dataclass(frozen=True, eq=False)
class TraceMap:
    """A map whose ``values`` have the shape (inlines, crosslines), with NaN for no data."""

    grid: Grid
    values: np.ndarray
    title: str  # in words
    quantity: str = LEVEL  # levels are positive down
    unit: str = ""
    facies: Mapping[int, str] = field(default_factory=dict)  # the names, if the values are facies

    @property
    def label(self) -> str:
        """The name and unit of the values, for a color bar."""
        if self.quantity == LEVEL:
            name = "Two-way time" if is_time(self.unit) else "Depth" if self.unit else "Level"
        elif self.quantity == THICKNESS:
            name = "Two-way time thickness" if is_time(self.unit) else "Thickness"
        else:
            name = "Fraction" if self.quantity == FRACTION else ""
        return f"{name} ({self.unit})" if name and self.unit else name or self.unit

    def summary(self) -> dict[str, object]:
        known = self.values[np.isfinite(self.values)]
        low, high = (float(f(known)) if len(known) else None for f in (np.min, np.max))
        facts = {
            "title": self.title,
            "unit": self.unit,
            "traces": len(known),
            "min": low,
            "max": high,
        }
        return facts | ({"positive": "down"} if self.quantity == LEVEL else {})
