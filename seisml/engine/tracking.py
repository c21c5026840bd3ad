"""Track horizons through a survey in two passes, without holding it in memory.

The first pass writes an 8-bit copy of some of the traces, after automatic gain control (AGC). The
horizons are tracked on that copy. The second pass snaps them to their events on every trace.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisml.engine.amplitudes import amplitude_scale, dominant_period
from seisml.engine.blocks import block_budget
from seisml.engine.column_file import ColumnFile
from seisml.engine.mapping import Traces, reduce_to_maps
from seisml.engine.resources import Resources
from seisml.engine.slices import values_at
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.kernels.threads import chunks
from seisml.methods.horizons.config import TrackingConfig
from seisml.methods.horizons.consensus import Consensus, track_horizon
from seisml.methods.horizons.events import choose_event, phases_at, snapped
from seisml.methods.horizons.surfaces import (
    smooth_snapping,
    through_picks,
    top_down,
    trusted_area,
    uncross,
    upsampled,
)
from seisml.methods.horizons.tracking import Seeds
from seisml.methods.horizons.waveforms import TrackingTraces, Windows, agc_to_int8, aligned_levels
from seisml.survey.grid import Box, Grid
from seisml.survey.picks import Picks

_EVERY_TRACE_UP_TO, _MOST_TRACKED = 150_000, 1_000_000  # traces
_SHORTEST_PERIOD, _USUAL_PERIOD, _LONGEST_PERIOD = 4.0, 10.0, 16.0  # samples
_SAMPLES_AT_ONCE = 500_000
_RUN_BYTES = 450  # for each trace, in one tracking run
_PHASE_PICKS = 400
_PICK_SNAP = 0.3  # periods that a pick may move to its event
_FINAL_SNAP = 0.08  # periods that the fitted surface may move to it


@dataclass(frozen=True, eq=False)
class TrackedHorizon:
    """Maps cover the window's box. Levels are fractional samples of the grid, NaN in the gaps."""

    picks: Picks  # on their event
    event: int
    levels: np.ndarray
    confidence: np.ndarray  # NaN where the horizon is out of the data
    amplitude: np.ndarray
    continued: np.ndarray  # the levels with no gaps, also above or below the data
    held_out_errors: np.ndarray  # at each pick, or NaN
    misties: np.ndarray  # at each pick, or 0
    crossings: int = 0  # traces on which it was ended on another horizon

    @property
    def name(self) -> str:
        return self.picks.name


def uncrossed(horizons: Sequence[TrackedHorizon]) -> list[TrackedHorizon]:
    """Return copies of horizons from the top down, of which none crosses another."""
    ordered = [horizons[n] for n in top_down([one.levels for one in horizons])]
    copies = [replace(h, levels=h.levels.copy(), confidence=h.confidence.copy()) for h in ordered]
    changed = uncross([one.levels for one in copies], [one.confidence for one in copies])
    return [replace(one, crossings=n) for one, n in zip(copies, changed, strict=True)]


def _strides(grid: Grid) -> tuple[int, int]:
    """Return the step between the tracked traces on each axis. Wide bins take a smaller one."""
    count = grid.shape[0] * grid.shape[1]
    if count <= _EVERY_TRACE_UP_TO or min(grid.local_shape[:2]) < 8:
        return 1, 1
    bins = np.array(grid.bin_size() or (1.0, 1.0)).clip(1e-9)
    step = max(math.sqrt(count / _MOST_TRACKED), 2) * math.sqrt(bins.prod())
    inlines, crosslines = (int(np.clip(round(step / size), 1, 32)) for size in bins)
    return inlines, crosslines


@dataclass(frozen=True, eq=False)
class _Reader:
    """Reads traces as the tracker sees them. Oversampled data are decimated."""

    stack: Stack
    scale: float
    period: float  # in the grid's samples
    decimation: int
    strides: tuple[int, int]

    @property
    def samples(self) -> int:
        return self.stack.grid.z.count // self.decimation

    def to_working(self, levels: np.ndarray) -> np.ndarray:
        return (levels - (self.decimation - 1) / 2) / self.decimation

    def to_grid(self, levels: np.ndarray) -> np.ndarray:
        return levels * self.decimation + (self.decimation - 1) / 2

    def read(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        values, count = self.stack.read_traces(rows, columns)[0][0], self.stack.grid.z.count
        inside = self.stack.in_window(rows, columns, np.arange(count))
        return np.asarray(values * inside * np.float32(1 / self.scale))

    def apply_agc(self, traces: np.ndarray) -> np.ndarray:
        if (step := self.decimation) > 1:
            traces = traces[:, : step * self.samples].reshape(len(traces), -1, step).mean(axis=2)
        return agc_to_int8(traces, self.period / step)

    def _nodes(self, nodes: Box) -> tuple[np.ndarray, np.ndarray]:
        start = self.stack.window.box.start
        rows, columns = (start[n] + self.strides[n] * nodes.traces()[n].ravel() for n in (0, 1))
        return rows, columns

    def fill(self, file: ColumnFile, nodes: Box) -> int:
        file.write(nodes, self.apply_agc(self.read(*self._nodes(nodes))).reshape(nodes.shape))
        return 0

    def fill_faults(self, faults: Stack, file: ColumnFile, nodes: Box) -> int:
        chances = faults.read_traces(*self._nodes(nodes))[0][0, :, self.decimation // 2 :]
        chances = chances[:, :: self.decimation][:, : self.samples]
        file.write(nodes, (100 * chances.clip(0, 1)).reshape(nodes.shape))
        return 0

    def working_copy(
        self, fill: Callable[[ColumnFile, Box], int], resources: Resources, label: str
    ) -> np.ndarray:
        shape = self.stack.window.box.shape
        rows, columns = (-(-shape[n] // self.strides[n]) for n in (0, 1))
        file = resources.file("tracking", (rows, columns, self.samples), "i1")
        at_once = max(_SAMPLES_AT_ONCE // self.stack.grid.z.count, 1)
        boxes = [
            Box(lines, traces, slice(0, self.samples))
            for lines in chunks(rows, max(at_once // columns, 1))
            for traces in chunks(columns, at_once)
        ]
        resources.fill(file, partial(fill, file), boxes, 40 * _SAMPLES_AT_ONCE, label)
        return np.memmap(file.path, np.int8, "c", shape=file.shape)


@dataclass(frozen=True, eq=False)
class Tracker:
    reader: _Reader
    traces: TrackingTraces
    resources: Resources
    config: TrackingConfig

    @classmethod
    def of(
        cls,
        stack: Stack,
        resources: Resources,
        faults: Stack | None = None,
        statistics: tuple[float, float] | None = None,
    ) -> "Tracker":
        """Make working copies of the window of the first volume, and of any fault probability.

        ``statistics`` are the survey's amplitude scale and dominant period, if they are known.
        """
        stack, grid = stack.select([0]), stack.output_grid
        scale, period = statistics or (amplitude_scale(stack), dominant_period(stack))
        period = max(period or _USUAL_PERIOD, _SHORTEST_PERIOD)
        if grid.z.count < period or grid.shape[0] * grid.shape[1] < 2:
            raise InputError(
                f"The window is too small to track in: it needs two traces of {period:.0f} "
                f"samples, and is {' by '.join(map(str, grid.shape))}."
            )
        decimation = round(period / _USUAL_PERIOD) if period >= _LONGEST_PERIOD else 1
        reader = _Reader(stack, scale, period, decimation, _strides(grid))
        fill_faults = partial(reader.fill_faults, faults) if faults else None
        traces = TrackingTraces(
            reader.working_copy(reader.fill, resources, "Reading the survey"),
            period / decimation,
            math.sqrt(math.prod(reader.strides)),
            not grid.has_separate_lines,
            reader.working_copy(fill_faults, resources, "Reading faults") if fill_faults else None,
        )
        return cls(reader, traces, resources, TrackingConfig())

    @property
    def period(self) -> float:
        """The dominant period, in the grid's samples."""
        return self.reader.period

    def track(self, picked: Sequence[Picks], event: str, seed: int = 0) -> list[TrackedHorizon]:
        """Return the horizons from the top down. No two of them cross."""
        return uncrossed(self.track_apart(picked, event, seed))

    def track_apart(
        self, picked: Sequence[Picks], event: str, seed: int = 0
    ) -> list[TrackedHorizon]:
        """Track each horizon as if there were no other."""
        horizons = [self._tracked(picks, event, seed) for picks in picked]
        job = _OntoEvents([(h.continued, h.event) for h in horizons], _FINAL_SNAP * self.period)
        maps = reduce_to_maps(self.resources.executor, self.reader.stack, job, "Picking events")
        return [
            self._finished(one, maps.pop(f"level {n}"), maps.pop(f"amplitude {n}"))
            for n, one in enumerate(horizons)
        ]

    def _in_box(self, picks: Picks) -> np.ndarray:
        """Return the flat index of each pick's trace in the window's box."""
        box = self.reader.stack.window.box
        return np.asarray((picks.rows - box.start[0]) * box.shape[1] + picks.columns - box.start[1])

    def _event(self, picks: Picks, asked: str) -> int:
        """A well top is tied to no event, so only the other picks decide."""
        if not picks.is_well_top.all():
            picks = picks[~picks.is_well_top]
        elif asked == "auto":
            asked = "none"
        some = picks[:: max(len(picks) // _PHASE_PICKS, 1)]
        return choose_event(
            asked, phases_at(self.reader.read(some.rows, some.columns), some.levels)
        )

    def _on_nodes(self, picks: Picks, event: int) -> tuple[Picks, np.ndarray, np.ndarray]:
        """Return the picks on their event, the nearest tracked traces, and the levels there."""
        reader, shape = self.reader, self.traces.shape
        lines = np.divmod(self._in_box(picks), reader.stack.window.box.shape[1])
        rows, columns = (
            np.minimum((own + (stride - 1) // 2) // stride, count - 1)
            for own, stride, count in zip(lines, reader.strides, shape, strict=True)
        )
        nodes, levels = rows * shape[1] + columns, picks.levels.copy()
        on_nodes, windows = np.empty(len(picks)), Windows.of(self.traces.period, self.config)
        for part in chunks(len(picks), reader.stack.traces_at_once):
            own = reader.read(picks.rows[part], picks.columns[part])
            levels[part] = snapped(own, levels[part], event, _PICK_SNAP * self.period)
            on_nodes[part] = aligned_levels(
                reader.apply_agc(own),
                reader.to_working(levels[part]),
                self.traces.flat[nodes[part]],
                windows,
            )
        return picks.at_levels(levels), nodes, on_nodes

    def _consensus(self, seeds: Seeds, groups: np.ndarray, event: int, seed: int) -> Consensus:
        executor = self.resources.executor
        room = int(block_budget(executor.memory) // (_RUN_BYTES * len(self.traces.flat)))
        threads = max(min(room, executor.threads), 1)
        return track_horizon(self.traces, seeds, groups, event, self.config, threads, seed)

    def _tracked(self, picks: Picks, asked: str, seed: int) -> TrackedHorizon:
        reader, event = self.reader, self._event(picks, asked)
        picks, nodes, levels = self._on_nodes(picks, event)
        nodes, first, owner = np.unique(nodes, return_index=True, return_inverse=True)
        groups = np.unique(picks.groups()[first], return_inverse=True)[1]
        found = self._consensus(Seeds(nodes, levels[first]), groups, event, seed)
        shape = reader.stack.window.box.shape[:2]
        continued = through_picks(
            upsampled(reader.to_grid(found.levels), reader.strides, shape, 0.75 * self.period),
            self._in_box(picks),
            picks.levels,
            0.5 * self.period,
            joins=self.traces.joins_inlines,
        )
        return TrackedHorizon(
            picks,
            event,
            continued,
            upsampled(found.confidence, reader.strides, shape),
            np.empty(0),
            continued,
            found.held_out_errors[owner] * reader.decimation,
            found.misties[owner] * reader.decimation,
        )

    def _finished(
        self, horizon: TrackedHorizon, levels: np.ndarray, amplitude: np.ndarray
    ) -> TrackedHorizon:
        """Leave gaps where the horizon is outside the data or too uncertain, except at picks."""
        levels = smooth_snapping(horizon.continued, levels, joins=self.traces.joins_inlines)
        confidence = np.where(np.isfinite(levels), horizon.confidence, np.nan)
        at_picks = self._in_box(horizon.picks)
        levels.ravel()[at_picks], confidence.ravel()[at_picks] = horizon.picks.levels, 1
        levels[~trusted_area(confidence, self.config.least_confidence)] = np.nan
        amplitude[np.isnan(levels)] = np.nan
        return replace(horizon, levels=levels, confidence=confidence, amplitude=amplitude)


@dataclass(frozen=True, eq=False)
class _OntoEvents:
    surfaces: list[tuple[np.ndarray, int]]  # levels, and the event
    reach: float

    def __call__(self, traces: Traces) -> dict[str, np.ndarray]:
        found, values = {}, traces.values[0]
        for n, (surface, event) in enumerate(self.surfaces):
            levels = snapped(values, surface.ravel()[traces.numbers], event, self.reach, self.reach)
            amplitude, has_data = values_at(values, traces.valid, levels[:, None], nearest=False)
            inside = has_data[:, 0] & (levels >= traces.top) & (levels <= traces.base)
            inside &= (levels >= 0) & (levels <= values.shape[1] - 1)
            found[f"level {n}"] = np.where(inside, levels, np.nan)
            found[f"amplitude {n}"] = amplitude[:, 0]
        return found
