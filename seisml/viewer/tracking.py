"""Track the horizons of the label file as they are picked: on a line at once, and then everywhere.

The maps are those that ``seisml horizons --picks`` gives with its defaults.
"""

import threading
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from seisml.engine.amplitudes import amplitude_scale, dominant_period
from seisml.engine.resources import Resources
from seisml.engine.tracking import TrackedHorizon, Tracker, uncrossed
from seisml.errors import InputError, describe_failure
from seisml.running.picks import GivenPicks, placed_picks, require_uncrossed, typed_positions
from seisml.survey.grid import Box
from seisml.survey.picks import Picks
from seisml.viewer.background import Background, NotReady
from seisml.viewer.label_file import LabelFile, Version
from seisml.viewer.scene import MapSlice, Scene, Slice

_EVENT = "auto"


class _Outcome(NamedTuple):
    picks: bytes  # that it was tracked from
    horizon: TrackedHorizon | None
    problem: str | None = None


@dataclass(frozen=True, eq=False)
class TrackedMaps:
    names: list[str]  # of all the picked horizons
    levels: dict[str, np.ndarray]  # of those that have a map, in the volume's unit
    problem: str | None  # with the horizons together


class LiveTracking:
    def __init__(self, scene: Scene, labels: LabelFile, resources: Resources) -> None:
        self._scene, self._labels, self._resources = scene, labels, resources
        self._worker, self._lock = Background(8, scene.turn), threading.RLock()
        self._outcomes: dict[str, _Outcome] = {}
        self._maps: TrackedMaps | None = None
        self._edition = 0  # rises whenever the maps change
        self._positions = lru_cache(1)(self._positions_in)
        self._line_tracker = lru_cache(2)(self._tracker_on)

    def prepare(self) -> None:
        """Load the compiled tracker and read the survey, before the first pick needs them."""
        self._worker.start("prepare", "prepare", self._prepare)

    def states(self) -> list[dict[str, Any]]:
        """Describe each picked horizon, and start tracking any whose picks have changed."""
        with self._lock:
            maps, states = self.maps(), []
            for name in maps.names:
                outcome, levels = self._outcomes.get(name), maps.levels.get(name)
                is_tracking = self.is_out_of_date(name)
                problem = outcome and not is_tracking and (outcome.problem or maps.problem)
                states.append(
                    {
                        "name": name,
                        "isPicked": True,
                        "isTracking": is_tracking,
                        "hasMap": levels is not None,
                        "coverage": None if levels is None else float(np.isfinite(levels).mean()),
                        "problem": problem or None,
                        "edition": self._edition,
                    }
                )
            return states

    def maps(self) -> TrackedMaps:
        with self._lock:
            positions, outcomes = self._positions(self._labels.current()), {}
            for name, own in positions.items():
                try:
                    job, key = partial(self._track, name, own), (name, own.tobytes())
                    is_known = not self.is_out_of_date(name)
                    outcomes[name] = (
                        self._outcomes[name]
                        if is_known
                        else self._worker.result(name, key, job, 0, "")
                    )
                except NotReady:
                    outcomes[name] = self._outcomes.get(name) or _Outcome(b"", None)
            has_changed = [(n, o.picks) for n, o in outcomes.items()] != [
                (n, o.picks) for n, o in self._outcomes.items()
            ]
            if self._maps is None or has_changed:
                self._outcomes, self._edition = outcomes, self._edition + 1
                self._maps = self._together(outcomes)
            return self._maps

    def is_out_of_date(self, name: str) -> bool:
        own, outcome = self._positions(self._labels.current()).get(name), self._outcomes.get(name)
        return own is not None and (outcome is None or outcome.picks != own.tobytes())

    def on_line(self, name: str, place: Slice) -> np.ndarray | None:
        """Track a horizon on one line from its picks there, unless its map is up to date."""
        if isinstance(place, MapSlice) or place.line is None or not self.is_out_of_date(name):
            return None
        (axis, index), grid = place.line, self._scene.grid
        positions = self._positions(self._labels.current())[name]
        positions = positions[grid.axes[axis].nearest(positions[:, axis]) == index]
        if not len(positions):
            return None
        try:
            tracker = self._line_tracker(axis, index)
            [horizon] = tracker.track(self._picks_on_traces(name, positions), _EVENT)
        except InputError:  # the tracking of the survey reports it
            return None
        return self._in_unit(horizon.levels).ravel()[self._scene.shown[1 - axis]]

    def close(self) -> None:
        self._worker.close()

    def _positions_in(self, version: Version) -> dict[str, np.ndarray]:
        """Return each horizon's picks, as rows of inline, crossline and level."""
        parts = defaultdict(list)
        for one in version.picks:
            parts[one.horizon].append(one.positions)
        return {name: np.vstack(own) for name, own in parts.items()}

    def _picks_on_traces(self, name: str, positions: np.ndarray) -> list[Picks]:
        positions = typed_positions(positions, self._labels.name, self._scene.first.grid)
        return placed_picks([GivenPicks(name, positions)], self._scene.first)

    def _in_unit(self, samples: np.ndarray) -> np.ndarray:
        z = self._scene.first.grid.z
        return np.asarray(z.first + z.step * samples, np.float32)

    @cached_property
    def _statistics(self) -> tuple[float, float]:
        return amplitude_scale(self._scene.first), dominant_period(self._scene.first)

    @cached_property
    def _tracker(self) -> Tracker:
        return Tracker.of(self._scene.first, self._resources, statistics=self._statistics)

    def _tracker_on(self, axis: int, index: int) -> Tracker:
        stack, parts = self._scene.first, list(self._scene.first.window.box)
        parts[axis] = slice(parts[axis].start + index, parts[axis].start + index + 1)
        line = replace(stack, window=stack.window.part(Box(*parts)))
        return Tracker.of(line, self._resources, statistics=self._statistics)

    def _prepare(self) -> None:
        axis, box = int(self._scene.grid.shape[1] == 1), self._scene.first.window.box
        middle = [np.array([(part.start + part.stop - 1) // 2]) for part in box]
        tracker = self._tracker_on(axis, int(middle[axis][0] - box.start[axis]))
        tracker.track([Picks("", middle[0], middle[1], middle[2] * 1.0, middle[0] < 0)], _EVENT)
        _ = self._tracker

    def _track(self, name: str, positions: np.ndarray) -> _Outcome:
        try:
            [horizon] = self._tracker.track_apart(self._picks_on_traces(name, positions), _EVENT)
        except Exception as error:  # the page shows it beside the horizon
            return _Outcome(positions.tobytes(), None, describe_failure(error))
        return _Outcome(positions.tobytes(), horizon)

    def _together(self, outcomes: dict[str, _Outcome]) -> TrackedMaps:
        horizons, problem = [one.horizon for one in outcomes.values() if one.horizon], None
        try:
            require_uncrossed([horizon.picks for horizon in horizons], self._scene.first.grid)
        except InputError as error:
            problem = str(error)
        levels = (
            {one.name: self._in_unit(one.levels) for one in uncrossed(horizons)} if horizons else {}
        )
        return TrackedMaps(list(outcomes), levels, problem)
