"""Series of maps: time slices, a horizon shifted up and down, and stratal slices."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from seisml.engine.logit_field import interpolate_levels
from seisml.engine.stack import Stack
from seisml.kernels.threads import chunks
from seisml.methods.horizons.geologic_time import levels_of_times
from seisml.survey.grid import Axis
from seisml.viewer.background import Background

_PERCENTS = Axis(0, 2, 51)
_MOST_PAIRED = 5  # more horizons are paired only with their neighbors
_MOST_LEVELS = 8_000_000  # that are held for the slices along geologic time


@dataclass(frozen=True, eq=False)
class Surfaces(ABC):
    """A series of surfaces over the shown traces. ``axis`` has the values that are stepped to."""

    name: str
    unit: str
    axis: Axis

    @abstractmethod
    def samples(self, values: np.ndarray) -> np.ndarray:
        """Return the fractional samples of the window, as (values,) or (rows, columns, values)."""

    def describe(self) -> dict[str, Any]:
        axis = {"first": float(self.axis.first), "step": float(self.axis.step)}
        return {"label": self.name, "unit": self.unit, "count": self.axis.count, **axis}


@dataclass(frozen=True, eq=False)
class Levels(Surfaces):
    """Time or depth slices."""

    def samples(self, values: np.ndarray) -> np.ndarray:
        return self.axis.position(values).round()


@dataclass(frozen=True, eq=False)
class Shifted(Surfaces):
    """The surface for a value lies at the samples ``base + value * rate``."""

    base: np.ndarray
    rate: np.ndarray

    def samples(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self.base[..., None] + self.rate[..., None] * np.float32(values))


def surfaces_along(horizons: Mapping[str, np.ndarray], z: Axis, unit: str) -> list[Surfaces]:
    """Return the shifts of each horizon, and then the stratal slices between pairs of them."""
    shifts = Axis(-(z.count - 1) * z.step, z.step, 2 * z.count - 1)
    places = {name: z.position(levels).astype(np.float32) for name, levels in horizons.items()}
    rate = np.array(1 / z.step, np.float32)
    found: list[Surfaces] = [Shifted(n, unit, shifts, place, rate) for n, place in places.items()]
    picked = [name for name, place in places.items() if not np.isnan(place).all()]
    order = sorted(picked, key=lambda name: float(np.nanmedian(places[name])))
    for upper, lower in combinations(order, 2) if len(order) <= _MOST_PAIRED else pairwise(order):
        thickness = places[lower] - places[upper]
        rate = np.where(thickness >= 0, thickness / 100, np.nan)
        found.append(Shifted(f"{upper} to {lower}", "%", _PERCENTS, places[upper], rate))
    return found


@dataclass(frozen=True, eq=False)
class GeologicTime(Surfaces):
    """Stratal slices along a geologic time, which is computed when the first one is asked for.

    The time is smooth, so its surfaces are found on a coarser lattice of traces and interpolated.
    """

    times: Callable[[], Stack]  # gives a volume with the grid of the scene's first
    shown: list[np.ndarray]  # the window's rows and columns
    worker: Background = field(default_factory=lambda: Background(1))

    def samples(self, values: np.ndarray) -> np.ndarray:
        nodes, levels = self.worker.result("", "", self._on_lattice, 1, "computing geologic time")
        levels = interpolate_levels(levels, self.axis.values, values)
        for axis, own in enumerate(nodes):
            levels = interpolate_levels(levels.swapaxes(axis, 2), own, self.shown[axis])
            levels = levels.swapaxes(axis, 2)
        return levels

    def _on_lattice(self) -> tuple[list[np.ndarray], np.ndarray]:
        stack, count = self.times(), len(self.shown[0]) * len(self.shown[1])
        stack.prepare()
        step, start = (
            math.ceil(math.sqrt(count * self.axis.count / _MOST_LEVELS)),
            stack.window.box.start,
        )
        nodes = [np.unique(np.r_[own[::step], own[-1]]) for own in self.shown[:2]]
        rows, columns = (own.ravel() for own in np.meshgrid(*nodes, indexing="ij"))
        levels = np.empty((len(rows), self.axis.count), np.float32)
        for part in chunks(len(rows), stack.traces_at_once):
            times, valid = stack.read_traces(rows[part] + start[0], columns[part] + start[1])
            levels[part] = levels_of_times(times[0], valid, self.axis.values) - start[2]
        return nodes, levels.reshape(len(nodes[0]), len(nodes[1]), -1)
