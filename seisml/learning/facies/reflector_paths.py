"""The passes over a survey that follow its reflectors outward from the labelled lines.

The paths depend on the amplitude and on where the labelled lines are, but not on their labels. So
one set of paths serves every fold of the cross-validation.
"""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, pairwise, product
from typing import Protocol

import numpy as np

from seisml.engine.column_file import ColumnFile
from seisml.engine.resources import Resources
from seisml.engine.tiling import AxisTiling, Span
from seisml.kernels.threads import chunks
from seisml.learning.facies.sections import Sections
from seisml.methods.propagation import paths
from seisml.methods.propagation.paths import STORED_STEPS, PathSettings
from seisml.methods.propagation.shifts import (
    CELL,
    automatic_gain_control,
    cells_in,
    shifts_between,
    shifts_within,
)
from seisml.survey.grid import Box

_SAMPLES_AT_ONCE = 1_500_000
_STEPS_ON_DEMAND = 4  # from line to line, that are measured together
_FAULT_COST = 30  # of a step through a sure fault, where a usual step costs 1
_PROBES, _PROBE_TRACES = 12, 96  # pieces of the survey on which the usual misfit is measured


class Paths(Protocol):
    def read(self, lines: np.ndarray, traces: np.ndarray, direction: int) -> np.ndarray:
        """Return (traces, 3, cells down) of the paths that arrive in this direction."""


@dataclass(frozen=True)
class ReflectorPaths:
    """For each line of a range: the paths to the labelled line before it, and to the one after."""

    file: ColumnFile  # (2 * lines, cells across, 3, cells down); the forward paths come first
    lines: range

    def row(self, line: np.ndarray, direction: int) -> np.ndarray:
        return line - self.lines.start + len(self.lines) * (direction < 0)

    def read(self, lines: np.ndarray, traces: np.ndarray, direction: int) -> np.ndarray:
        numbers = self.row(lines, direction) * self.file.shape[1] + traces // CELL
        return np.asarray(self.file.columns(numbers) * (1 / STORED_STEPS))


def path_bytes(sections: Sections, axis: int) -> int:
    """Return the size of the working files of ``follow_reflectors`` on a whole survey."""
    lines, width, samples = sections.shape(axis)
    return lines * cells_in(width) * cells_in(samples) * 2 * (2 + 2 * 3)


def follow_reflectors(
    sections: Sections,
    axis: int,
    labelled: list[int],
    wanted: tuple[slice, slice],
    settings: PathSettings,
    resources: Resources,
    faults: Sections | None = None,
) -> ReflectorPaths:
    """Find the paths for some lines and traces, and for every line between the labelled ones."""
    samples = sections.samples
    lines = range(min(wanted[0].start, labelled[0]), max(wanted[0].stop, labelled[-1] + 1))
    job = _Job.of(sections, axis, lines, settings, resources, faults)
    tiling, steps = job.tiling, job.steps
    strips = [
        span.nodes
        for span in tiling.spans
        if CELL * span.nodes.stop > wanted[1].start and CELL * span.nodes.start < wanted[1].stop
    ]
    across, down, whole = tiling.node_count, cells_in(samples), slice(0, samples)
    line_samples, at_once = job.line_samples, job.steps_at_once
    # A path near the edge of a strip starts from shifts in the next one.
    near = [
        span.nodes
        for span in tiling.spans
        if any(span.nodes.start <= s.stop and s.start <= span.nodes.stop for s in strips)
    ]
    boxes = [
        Box(rows, cells, whole) for rows, cells in product(chunks(len(lines) - 1, at_once), near)
    ]
    resources.fill(
        steps, job.measure_shifts, boxes, 48 * (at_once + 1) * line_samples, "Measuring dips"
    )

    result = ReflectorPaths(resources.file("paths", (2 * len(lines), across, 3, down), "i2"), lines)
    walks = []
    for start, end in pairwise(sorted({lines[0], lines[-1], *labelled})):
        for direction, origin, reached in ((1, start, start + 1), (-1, end, start)):
            first = int(result.row(np.array(reached), direction))
            walks += [slice(first, first + end - start)] * (origin in labelled)
    walks.sort(key=lambda rows: rows.start - rows.stop)  # the longest first, to share the cores
    boxes = [Box(rows, cells, whole) for rows, cells in product(walks, strips)]
    resources.fill(
        result.file, _Walk(job, result), boxes, 60 * line_samples, "Following reflectors"
    )
    return result


def _usual_misfits(sections: Sections, axis: int, settings: PathSettings) -> tuple[float, float]:
    """Return the survey's median misfit from line to line, and from trace to trace."""
    (lines, width, _), found = sections.shape(axis), ([np.empty(0)], [np.empty(0)])
    for n in range(_PROBES * (lines > 1)):
        line = int((lines - 1) * (n + 0.5) / _PROBES)
        first = int(max(width - _PROBE_TRACES, 0) * (n * 0.618 % 1))
        traces = np.arange(first, min(first + _PROBE_TRACES, width))
        pair = sections.read(axis, np.array([[line], [line + 1]]), traces)[..., 0]
        after_agc = automatic_gain_control(pair[:, :: CELL // settings.traces_in_cell])
        between = shifts_between(after_agc[:1], after_agc[1:], settings.traces_in_cell)[1]
        for own, misfits in zip(found, (between, shifts_within(pair[0])[1]), strict=True):
            own.append(misfits[misfits > 0])
    between, within = (np.concatenate(own) for own in found)
    return tuple(float(np.median(one)) if len(one) else 0.0 for one in (between, within))  # type: ignore[return-value]


@dataclass(frozen=True, eq=False)
class _Job:
    sections: Sections
    axis: int
    lines: range
    tiling: AxisTiling
    settings: PathSettings
    usual_misfits: tuple[float, float]
    steps: ColumnFile  # the shift and the cost from each line to the next
    faults: Sections | None

    @classmethod
    def of(
        cls,
        sections: Sections,
        axis: int,
        lines: range,
        settings: PathSettings,
        resources: Resources,
        faults: Sections | None,
    ) -> "_Job":
        _, width, samples = sections.shape(axis)
        tiling = AxisTiling(width, settings.strip, settings.halo, CELL, CELL)
        steps = resources.file(
            "shifts", (len(lines), tiling.node_count, 2, cells_in(samples)), "f2"
        )
        misfits = _usual_misfits(sections, axis, settings)
        return cls(sections, axis, lines, tiling, settings, misfits, steps, faults)

    @property
    def line_samples(self) -> int:
        """The samples in one strip of a line, with its halo."""
        width = min(self.tiling.count, self.settings.strip + 2 * self.settings.halo)
        return width * self.sections.samples

    @property
    def steps_at_once(self) -> int:
        return max(_SAMPLES_AT_ONCE // self.line_samples, 1)

    def fault_costs(self, lines: np.ndarray, span: Span) -> np.ndarray | float:
        """Return what the given faults add to a step from each cell of these lines."""
        if self.faults is None:
            return 0.0
        traces = np.arange(span.read.start, min(span.read.stop, self.tiling.count), CELL)
        chances = self.faults.read(self.axis, lines[:, None], traces)[..., ::CELL, 0]
        return np.asarray(_FAULT_COST * np.square(chances))

    def span(self, cells: slice) -> Span:
        return self.tiling.spans[self.tiling.span_numbers(np.array(cells.start))]

    def read(self, lines: np.ndarray, span: Span, step: int = 1) -> np.ndarray:
        traces = np.arange(span.read.start, min(span.read.stop, self.tiling.count), step)
        return self.sections.read(self.axis, lines[:, None], traces)[..., 0]

    def read_with_agc(self, lines: np.ndarray, span: Span) -> np.ndarray:
        return automatic_gain_control(self.read(lines, span, CELL // self.settings.traces_in_cell))

    def measure_shifts(self, box: Box) -> int:
        span = self.span(box[1])
        after_agc = self.read_with_agc(
            self.lines.start + np.arange(box[0].start, box[0].stop + 1), span
        )
        shifts, misfits = shifts_between(
            after_agc[:-1], after_agc[1:], self.settings.traces_in_cell
        )
        costs = paths.step_costs(shifts, misfits, self.usual_misfits[0], self.settings)
        costs += self.fault_costs(self.lines.start + np.arange(box[0].start, box[0].stop), span)
        costs *= np.float32(self.sections.spacing[self.axis])
        self.steps.write(box, np.stack([shifts, costs], 2)[:, span.crop])
        return 0

    def take_detours(self, state: np.ndarray, line: int, span: Span) -> None:
        dips, misfits = shifts_within(self.read(np.array([line]), span)[0])
        costs = paths.step_costs(dips[None], misfits[None], self.usual_misfits[1], self.settings)
        costs += self.fault_costs(np.array([line]), span)
        scale = np.float32(self.settings.detour_cost * self.sections.spacing[1 - self.axis])
        paths.take_detours(state, dips, scale * costs[0])

    def walk(self, origin: int, direction: int, span: Span) -> Iterator[np.ndarray]:
        """Yield one strip's paths to each line in turn, going away from a labelled line."""
        settings, labelled = self.settings, self.read_with_agc(np.array([origin]), span)[0]
        cells = slice(span.read.start // CELL, span.read.stop // CELL)
        shape = cells.stop - cells.start, 3, self.steps.shape[3]
        state, following = np.zeros((2, *shape), np.float32)
        for taken in count(1):
            line = origin + direction * taken
            step = min(line, line - direction) - self.lines.start
            stored = self.steps.read(Box(slice(step, step + 1), cells, slice(0, 1)))[0]
            shifts, costs = np.ascontiguousarray(stored.swapaxes(0, 1), np.float32)
            paths.extend_paths(state, direction * shifts, costs, following)
            state, following = following, state
            if settings.detour_lines and taken % settings.detour_lines == 0:
                self.take_detours(state, line, span)
            if taken % settings.drift_correction_lines == 0:
                paths.correct_drift(
                    state, labelled, self.read_with_agc(np.array([line]), span)[0], settings
                )
            yield np.rint(state[span.crop] * STORED_STEPS).clip(-32_000, 32_000)


@dataclass(frozen=True, eq=False)
class _Walk:
    """Stores the paths from one labelled line to the next."""

    job: _Job
    result: ReflectorPaths

    def __call__(self, box: Box) -> int:
        lines, direction = self.job.lines, 1 if box[0].start < len(self.job.lines) else -1
        rows = range(box[0].start, box[0].stop)[::direction]
        origin = lines[rows[0] % len(lines)] - direction
        walk = self.job.walk(origin, direction, self.job.span(box[1]))
        for row, found in zip(rows, walk, strict=False):
            self.result.file.write(box._replace(inlines=slice(row, row + 1)), found[None])
        return 0


@dataclass(eq=False)
class _PausedWalk:
    file: ColumnFile  # (lines from the origin, cells across, 3, cells down)
    strips: list[Iterator[np.ndarray]]
    length: int = 0  # of the part that is in the file
    lock: threading.Lock = field(default_factory=threading.Lock)


class PathFinder:
    """Follows the reflectors only as far as is asked, and remembers that as labelled lines change.

    Its paths are those of ``follow_reflectors``. Several threads may use it.
    """

    def __init__(
        self, sections: Sections, axis: int, settings: PathSettings, resources: Resources
    ) -> None:
        lines = range(sections.shape(axis)[0])
        self._job, self._resources = (
            _Job.of(sections, axis, lines, settings, resources, None),
            resources,
        )
        self._job.steps.create()
        self._is_measured = np.zeros(len(lines), bool)
        self._walks: dict[tuple[int, int], _PausedWalk] = {}
        self._lock = threading.Lock()

    def paths_from(self, labelled: list[int]) -> Paths:
        """Return the paths from these lines, and forget those from any other."""
        with self._lock:
            self._walks = {key: walk for key, walk in self._walks.items() if key[0] in labelled}
        return _PathsOnDemand(self, np.array(labelled))

    def read(
        self, origin: int, direction: int, lines: np.ndarray, traces: np.ndarray
    ) -> np.ndarray:
        """Return the stored paths from one labelled line to some traces."""
        walk, rows = self._walk(origin, direction), np.abs(lines - origin) - 1
        while walk.length <= rows.max():
            with walk.lock:
                if walk.length <= rows.max():
                    self._extend(walk, origin, direction)
        return walk.file.columns(rows * walk.file.shape[1] + traces // CELL)

    def _walk(self, origin: int, direction: int) -> _PausedWalk:
        job, (lines, across, _, down) = self._job, self._job.steps.shape
        with self._lock:
            if (origin, direction) not in self._walks:
                length = lines - 1 - origin if direction > 0 else origin
                file = self._resources.file("paths", (length, across, 3, down), "i2")
                file.create()
                strips = [job.walk(origin, direction, span) for span in job.tiling.spans]
                self._walks[origin, direction] = _PausedWalk(file, strips)
            return self._walks[origin, direction]

    def _extend(self, walk: _PausedWalk, origin: int, direction: int) -> None:
        job, step = self._job, origin + direction * walk.length - (direction < 0)
        if not self._is_measured[step]:
            at_once = min(job.steps_at_once, _STEPS_ON_DEMAND)
            first = step - step % at_once
            steps = slice(first, min(first + at_once, len(job.lines) - 1))
            for span in job.tiling.spans:
                job.measure_shifts(Box(steps, span.nodes, slice(0, 1)))
            self._is_measured[steps] = True
        try:
            found = np.concatenate([next(strip) for strip in walk.strips])
        except Exception:
            with self._lock:  # a generator that has failed cannot go on
                self._walks.pop((origin, direction), None)
            raise
        row = Box(slice(walk.length, walk.length + 1), slice(0, len(found)), slice(0, 1))
        walk.file.write(row, found[None])
        walk.length += 1


@dataclass(frozen=True, eq=False)
class _PathsOnDemand:
    finder: PathFinder
    labelled: np.ndarray

    def read(self, lines: np.ndarray, traces: np.ndarray, direction: int) -> np.ndarray:
        """All the lines must lie between the same two labelled ones, as ``_Direction`` asks."""
        behind = self.labelled[direction * (lines[0] - self.labelled) > 0]
        origin = int(behind.max() if direction > 0 else behind.min())
        return np.asarray(self.finder.read(origin, direction, lines, traces) * (1 / STORED_STEPS))
