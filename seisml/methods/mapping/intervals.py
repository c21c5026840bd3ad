"""The intervals of each facies down a set of traces."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from seisml.kernels.compiled import kernel

_MOST_FACIES = 2**24  # float32 holds every whole number up to here


class NotFaciesError(ValueError):
    """Raised for a value that is not a facies number. Its argument is that value."""


@dataclass(frozen=True, eq=False)
class Intervals:
    """Intervals in order of trace and then of level."""

    trace: np.ndarray
    top: np.ndarray
    base: np.ndarray
    facies: np.ndarray

    @classmethod
    def of(cls, classes: np.ndarray, top: np.ndarray, base: np.ndarray) -> "Intervals":
        """Find the runs of each facies in (traces, samples), cut off at ``top`` and ``base``.

        0 is no facies.
        """
        runs = np.empty((classes.size, 2), np.int32), np.empty((classes.size, 2), np.float32)
        count = _find_runs(classes, top.astype(float), base.astype(float), *runs)
        if count < 0:
            raise NotFaciesError(float(runs[1][0, 0]))
        (trace, facies), (tops, bases) = (part[:count].T.copy() for part in runs)
        return cls(trace, tops, bases, facies)

    @classmethod
    def joined(cls, parts: Sequence["Intervals"]) -> "Intervals":
        """Join the intervals of different traces, in any order."""
        columns = [
            np.concatenate(column)
            for column in zip(*(vars(p).values() for p in parts), strict=True)
        ]
        return cls(*columns)[np.argsort(columns[0], kind="stable")]

    def __getitem__(self, rows: np.ndarray) -> "Intervals":
        return Intervals(self.trace[rows], self.top[rows], self.base[rows], self.facies[rows])

    def of_facies(self, numbers: Collection[int]) -> "Intervals":
        return self[np.isin(self.facies, list(numbers))]

    def thickness(
        self, traces: int, convert: Callable[[np.ndarray], np.ndarray] = np.asarray
    ) -> np.ndarray:
        """Return each trace's total thickness. ``convert`` can turn samples into, say, metres."""
        top, base = (convert(levels.astype(float)) for levels in (self.top, self.base))
        return np.bincount(self.trace, base - top, traces).astype(float)

    def ends(self, traces: int) -> tuple[np.ndarray, np.ndarray]:
        """Return each trace's highest top and lowest base, or NaN where it has no interval."""
        top, base = np.full((2, traces), np.nan)
        is_first = np.diff(self.trace, prepend=-1) != 0
        top[self.trace[is_first]] = self.top[is_first]
        is_last = np.roll(is_first, -1)
        base[self.trace[is_last]] = self.base[is_last]
        return top, base

    def thickest_facies(self, traces: int) -> np.ndarray:
        """Return each trace's dominant facies, or NaN. The lower number wins a tie."""
        out, totals = np.full(traces, np.nan), np.zeros(self.facies.max(initial=0) + 1)
        _thickest(self.trace, self.facies, (self.base - self.top).astype(float), totals, out)
        return out


@kernel
def _find_runs(
    classes: np.ndarray, tops: np.ndarray, bases: np.ndarray, numbers: np.ndarray, ends: np.ndarray
) -> int:
    """Return the count of runs. If a value is no facies, put it in ``ends[0, 0]`` and return -1."""
    count = 0
    for n in range(len(classes)):
        trace = classes[n]
        top, base = max(tops[n], -0.5), min(bases[n], len(trace) - 0.5)
        if not (tops[n] <= bases[n] and top <= base):
            continue
        k = min(int(np.floor(top + 0.5)), len(trace) - 1)
        stop = max(int(np.ceil(base - 0.5)), k) + 1
        while k < stop:
            start, value, rest = k, trace[k], trace[k:stop]
            k = stop
            for m in range(1, len(rest)):
                if rest[m] != value:
                    k = start + m
                    break
            if value != 0:
                if not 0 < value <= _MOST_FACIES or value != np.floor(value):
                    ends[0, 0] = value
                    return -1
                numbers[count, 0], numbers[count, 1] = n, int(value)
                ends[count, 0], ends[count, 1] = max(start - 0.5, top), min(k - 0.5, base)
                count += 1
    return count


@kernel
def _thickest(
    trace: np.ndarray, facies: np.ndarray, lengths: np.ndarray, totals: np.ndarray, out: np.ndarray
) -> None:
    start = 0
    while start < len(trace):
        stop, best = start, facies[start]
        while stop < len(trace) and trace[stop] == trace[start]:
            totals[facies[stop]] += lengths[stop]
            stop += 1
        for own in facies[start:stop]:
            if totals[own] > totals[best] or (totals[own] == totals[best] and own < best):
                best = own
        out[trace[start]] = best
        for own in facies[start:stop]:
            totals[own] = 0
        start = stop
