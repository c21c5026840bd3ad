"""What a facies model is given when it is fitted, and when it maps a survey."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from seisml.engine.tiling import AxisTiling, origin_of
from seisml.learning.facies.config import FaciesConfig
from seisml.learning.facies.sections import Sections
from seisml.survey.grid import Grid

if TYPE_CHECKING:
    from seisml.learning.facies.propagation import PropagatedLabels

T = TypeVar("T")
_FARTHEST_DEPTH = 1.5  # the depth feature is clipped here, to limit extrapolation


class SharedCache:
    """A cache of results that do not depend on the labels, so that all folds can share them.

    The least recently used arrays are dropped once the total passes ``most_bytes``. A copy that is
    sent to a worker starts empty.
    """

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._lock = most_bytes, threading.RLock()
        self._objects: dict[Hashable, Any] = {}
        self._arrays: OrderedDict[Hashable, np.ndarray] = OrderedDict()

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedCache, (self._most_bytes,)

    def object(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if key not in self._objects:
                self._objects[key] = make()
            return self._objects[key]  # type: ignore[no-any-return]

    def array(self, key: Hashable, make: Callable[[], np.ndarray]) -> np.ndarray:
        if (array := self._arrays.get(key)) is None:
            array = make()
        with self._lock:
            self._arrays[key] = array
            self._arrays.move_to_end(key)
            while sum(one.nbytes for one in self._arrays.values()) > self._most_bytes:
                self._arrays.popitem(last=False)
        return array

    def clear(self) -> None:
        self._objects.clear()
        self._arrays.clear()


@dataclass(frozen=True, eq=False)
class Survey:
    """A survey that is to be mapped. It can be sent to a worker."""

    sections: Sections
    config: FaciesConfig
    facies: int  # how many there are
    axis: int  # of the lines that the models map
    depth_range: tuple[float, float]  # the training survey's middle level, and half its height
    prior: "PropagatedLabels | None" = None  # None where no labels can be propagated
    cache: SharedCache = field(default_factory=lambda: SharedCache(0))

    def depths(self, samples: np.ndarray) -> np.ndarray:
        """Return the depth feature at working samples. It spans -1 to 1 on the training survey."""
        step = self.sections.decimation
        levels = self.sections.stack.grid.z.value(step * samples + (step - 1) / 2)
        scaled = (levels - self.depth_range[0]) / self.depth_range[1]
        return np.clip(scaled, -_FARTHEST_DEPTH, _FARTHEST_DEPTH).astype(np.float32)

    def origin(self, axis: int) -> int:
        return origin_of(self.sections.stack.grid.axes[axis])

    def every_line(self, distance: int) -> AxisTiling:
        """Return a tiling with a line about every ``distance``, or every independent 2D line."""
        step = max(round(distance / self.sections.spacing[self.axis]), 1)
        step = 1 if self.sections.has_separate_lines else step
        count = self.sections.shape(self.axis)[0]
        return AxisTiling(count, step, 0, step, step, self.origin(self.axis))

    def trace_step(self, axis: int) -> float:
        """Return how many traces of a line along ``axis`` span one trace of a mapped line."""
        return self.sections.spacing[1 - self.axis] / self.sections.spacing[1 - axis]


def depth_range_of(grid: Grid) -> tuple[float, float]:
    """Return the middle of the grid's vertical range and half its height, in the z unit."""
    return float(grid.z.first + grid.z.last) / 2, float(grid.z.step * grid.z.count) / 2
