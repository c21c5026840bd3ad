"""Propagate the labels of a training set along the reflectors to any trace of the survey."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisml.engine.column_file import ColumnFile
from seisml.engine.resources import Resources
from seisml.kernels.threads import chunks, ordered_map
from seisml.learning.facies.context import Survey
from seisml.learning.facies.dataset import FaciesTrainingSet, TrainingSection
from seisml.learning.facies.reflector_paths import Paths, follow_reflectors
from seisml.learning.facies.sections import oriented
from seisml.methods.propagation import signed_distance
from seisml.methods.propagation.signed_distance import DistanceSettings, Propagated
from seisml.survey.grid import Box

_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class _Direction:
    """The labels that travel one way along one axis.

    The label map of each labelled line also holds whatever reached it from the lines behind. So a
    line with only a few labels does not hide a whole line behind it.
    """

    axis: int
    sign: int
    lines: np.ndarray  # the labelled ones, ascending
    first_trace: int  # of the label maps
    maps: list[ColumnFile | None]
    paths: Paths | None  # None for independent 2D lines, whose labels stay on their own
    settings: DistanceSettings

    def add(
        self, lines: np.ndarray, traces: np.ndarray, totals: np.ndarray, *, skips_own: bool = False
    ) -> None:
        """Add the labels that arrive at these traces to the inverse-distance ``totals``."""
        side = "right" if (self.sign > 0) != skips_own else "left"
        sources = np.searchsorted(self.lines, lines, side) - (self.sign > 0)  # type: ignore[call-overload]
        for source in np.unique(sources[(sources >= 0) & (sources < len(self.lines))]):
            if (file := self.maps[source]) is None:
                continue
            is_own = lines == self.lines[source]
            self.add_map(file, np.flatnonzero(is_own & (sources == source)), traces, None, totals)
            if self.paths and len(rows := np.flatnonzero(~is_own & (sources == source))):
                paths = self.paths.read(lines[rows], traces[rows], self.sign)
                self.add_map(file, rows, traces, paths, totals)

    def add_map(
        self,
        file: ColumnFile,
        rows: np.ndarray,
        traces: np.ndarray,
        paths: np.ndarray | None,
        totals: np.ndarray,
    ) -> None:
        if not len(rows):
            return
        paths = np.zeros((len(rows), 3, 1), np.float32) if paths is None else paths
        own, is_needed = traces[rows] - self.first_trace, np.zeros(file.shape[1], bool)
        signed_distance.mark_path_ends(own, paths, is_needed)
        signed_distance.add_along_paths(
            file.columns(np.flatnonzero(is_needed)).reshape(-1),
            np.cumsum(is_needed) - 1,
            own,
            paths,
            np.float32(self.settings.vertical_cost),
            rows,
            np.empty((2, totals.shape[2]), np.uint64),
            np.empty((2, totals.shape[2]), np.float32),
            totals,
        )


@dataclass(frozen=True, eq=False)
class Passes:
    """Makes the paths and the merged label maps that propagation needs, in passes over a region."""

    survey: Survey
    region: Box
    resources: Resources

    def paths(self, axis: int, lines: list[int]) -> Paths:
        sections, config = self.survey.sections, self.survey.config
        wanted = self.region[axis], self.region[1 - axis]
        faults = sections.faults if config.has_faults else None
        arguments = sections.amplitude, axis, lines, wanted, config.paths, self.resources, faults
        key = "paths", axis, *lines, str(wanted)
        return self.survey.cache.object(key, partial(follow_reflectors, *arguments))

    def is_needed(self, axis: int, sign: int, line: int) -> bool:
        """Say whether the labels that leave a line in one direction will be read."""
        return True

    def merged(self, sources: tuple[object, ...], merge: Callable[[], ColumnFile]) -> ColumnFile:
        """Return a merged label map. ``sources`` holds all that it depends on."""
        return merge()


@dataclass(frozen=True, eq=False)
class PropagatedLabels:
    directions: list[_Direction]
    facies: int
    samples: int
    settings: DistanceSettings

    @classmethod
    def of(cls, training: FaciesTrainingSet, passes: Passes) -> "PropagatedLabels":
        """Prepare the labels for reading anywhere in the region of the passes."""
        sections, settings = passes.survey.sections, passes.survey.config.distances
        result = cls([], passes.survey.facies, sections.samples, settings)
        for axis in sorted({axis for axis, _ in training.lines}):
            lines = [index for a, index in training.lines if a == axis]
            paths = None if sections.has_separate_lines else passes.paths(axis, lines)
            own = {s.line[1]: s for s in training.sections if s.line[0] == axis}
            extent = training.lines[axis, lines[0]]
            for sign in (1, -1):
                maps: list[ColumnFile | None] = [None] * len(lines)
                direction = _Direction(
                    axis, sign, np.array(lines), extent.start, maps, paths, settings
                )
                has_arrivals = False
                for n in range(len(lines))[::sign]:
                    if not passes.is_needed(axis, sign, lines[n]):
                        break
                    section = own.get(lines[n])
                    maps[n] = section.file if section else None
                    if has_arrivals and paths and not (section and section.is_complete):
                        merge = partial(
                            result._merged, direction, n, section, extent, passes.resources
                        )
                        maps[n] = passes.merged((lines[n], maps[n], maps[n - sign]), merge)
                    has_arrivals |= section is not None
                result.directions.append(direction)
        return result

    def _merged(
        self,
        direction: _Direction,
        number: int,
        section: TrainingSection | None,
        extent: slice,
        resources: Resources,
    ) -> ColumnFile:
        """Write the label map of a line's own labels together with those that arrive there."""
        width = extent.stop - extent.start
        file = resources.file("labels", (1, width, self.samples, self.facies + 2), "i1")
        file.create()

        def merge(part: slice) -> None:
            traces = extent.start + np.arange(part.start, part.stop)
            totals = np.zeros((len(traces), self.facies + 2, self.samples), np.float32)
            direction.add(
                np.full(len(traces), direction.lines[number]), traces, totals, skips_own=True
            )
            nearest = totals[:, -2].copy()
            if section:
                direction.add_map(section.file, np.arange(len(traces)), traces, None, totals)
            # Merging many lines must not bring their labels any nearer than the nearest.
            nearest = np.maximum(nearest, totals[:, -2] - nearest).clip(1e-12) ** -0.5
            merged = signed_distance.encoded(
                signed_distance.weighted_mean(totals)._replace(distance=nearest)
            )
            file.write(Box(slice(0, 1), part, slice(0, 1)), merged[None])

        list(ordered_map(merge, chunks(width, self.traces_at_once), resources.executor.threads))
        return file

    @property
    def traces_at_once(self) -> int:
        """How many traces to ask for at a time, so that the arrays stay in the caches."""
        return max(_VALUES_AT_ONCE // (self.samples * (self.facies + 2)), 1)

    @property
    def files(self) -> set[ColumnFile]:
        return {file for direction in self.directions for file in direction.maps if file}

    def read(
        self, rows: np.ndarray, columns: np.ndarray, skipped_axis: int | None = None
    ) -> Propagated:
        """Return the labels at any traces. Lines along ``skipped_axis`` do not see their own."""
        totals = np.zeros((len(rows), self.facies + 2, self.samples), np.float32)
        for direction in self.directions:
            lines, traces = oriented(direction.axis, rows, columns)
            direction.add(lines, traces, totals, skips_own=direction.axis == skipped_axis)
        return signed_distance.weighted_mean(totals)

    def at(self, rows: np.ndarray, columns: np.ndarray, samples: int) -> np.ndarray:
        """Return (traces, facies, samples) logits."""
        return signed_distance.logits_of(self.read(rows, columns), self.settings)


def with_prior(survey: Survey, propagated: PropagatedLabels) -> Survey:
    """Give the models the propagated labels, unless these never leave their own 2D lines."""
    return replace(survey, prior=None if survey.sections.has_separate_lines else propagated)
