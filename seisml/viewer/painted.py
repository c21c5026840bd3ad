"""Turn the strokes and polygons of the label file into labelled voxels, one slice at a time."""

import threading
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seisml.engine.stack import Stack
from seisml.learning.facies.label_runs import FACIES, LabelRuns
from seisml.learning.facies.sections import oriented
from seisml.survey.labels import entries_on_slice
from seisml.survey.polygons import Polygon
from seisml.viewer.label_file import Version

OUTSIDE = -1  # the count of voxels for an entry on a slice that the survey does not have


class _PaintedSlice(NamedTuple):
    runs: LabelRuns  # whose facies are the slice's entries, counted from 0
    counts: np.ndarray  # of the voxels that each entry still labels


@dataclass(frozen=True, eq=False)
class Painted:
    names: list[str]  # of the facies that have any labels, in order of their numbers
    runs: LabelRuns


class Painter:
    """A stroke changes only its own slice, so the others are remembered."""

    def __init__(self, stack: Stack) -> None:
        self._stack, self._on_slice = stack, lru_cache(512)(self._paint_slice)
        self._lock = threading.Lock()  # or two requests would both paint a new slice

    def remaining(self, version: Version) -> list[int]:
        """Return how many live voxels each entry labels, after later entries and erasers."""
        counts = np.zeros(len(version.polygons), int)
        for numbers, painted in self._slices(version):
            counts[numbers] = painted.counts
        return list(counts.tolist())

    def painted(self, version: Version) -> Painted:
        pairs = zip(version.polygons, self.remaining(version), strict=True)
        present = {polygon.facies for polygon, count in pairs if count > 0}
        names = [entry["facies"] for entry in version.facies if entry["facies"] in present]
        classes = np.array(
            [names.index(p.facies) if p.facies in present else -1 for p in version.polygons]
        )
        parts = []
        for numbers, painted in self._slices(version):
            table = painted.runs.table.copy()
            table[:, FACIES] = classes[numbers][table[:, FACIES]]
            parts.append(LabelRuns(table))
        return Painted(names, LabelRuns.joined(parts))

    def _slices(self, version: Version) -> list[tuple[list[int], _PaintedSlice]]:
        """Return the numbers of the entries on each slice, and what they paint. Lines lead."""
        slices = defaultdict(list)
        for number, polygon in enumerate(version.polygons):
            axis = polygon.axis or 0
            slices[axis, int(self._stack.grid.axes[axis].nearest(polygon.position))].append(number)
        with self._lock:
            return [
                (numbers, self._on_slice(*place, tuple(version.polygons[n] for n in numbers)))
                for place, numbers in sorted(slices.items())
            ]

    def _paint_slice(self, axis: int, index: int, polygons: tuple[Polygon, ...]) -> _PaintedSlice:
        stack = self._stack
        if index < 0:
            return _PaintedSlice(LabelRuns.joined([]), np.full(len(polygons), OUTSIDE))
        entries = entries_on_slice(stack.grid, polygons)
        if axis == 2:
            voxels = np.insert(np.argwhere(entries >= 0), 2, index, axis=1)
            voxels = voxels[stack.read_voxels(voxels)[1]]
            entries = entries[voxels[:, 0], voxels[:, 1]]
            runs = LabelRuns.of_voxels(voxels, entries, stack.grid) if len(voxels) else None
        else:
            traces = np.flatnonzero((entries >= 0).any(axis=1))
            rows, columns = oriented(axis, np.full(len(traces), index), traces)
            entries = np.where(stack.read_traces(rows, columns)[1], entries[traces], -1)
            runs = LabelRuns.of_traces(rows, columns, entries, axis)
        counts = np.bincount(entries[entries >= 0], minlength=len(polygons))
        return _PaintedSlice(runs or LabelRuns.joined([]), counts)
