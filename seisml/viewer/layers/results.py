"""The results of the runs on the whole survey, and the differences between two of them."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from seisml.engine.stack import Stack
from seisml.errors import SeismlError
from seisml.formats.volumes.opening import open_volume
from seisml.viewer.layers.base import Layer, LayerData, NotFound
from seisml.viewer.runs import FinishedRun, RunFolder
from seisml.viewer.scene import Scene, Slice
from seisml.viewer.styles import appearance_of

_OVERVIEW_LEVELS = 256


class OpenedRun(NamedTuple):
    run: FinishedRun
    stacks: list[Stack]  # the facies and the confidence
    appearances: list[dict[str, Any]]


class Results(Layer):
    """``which`` is a run's number for its facies, and has ``/confidence`` added for that."""

    def __init__(self, scene: Scene, folder: RunFolder) -> None:
        self._scene, self.folder = scene, folder
        self._open = lru_cache(256)(self._open_run)

    def runs(self) -> list[OpenedRun]:
        return [opened for run in self.folder.finished() if (opened := self._open(run))]

    def run(self, number: object) -> OpenedRun:
        for opened in self.runs():
            if str(opened.run.number) == str(number):
                return opened
        raise NotFound("There is no such run.")

    def describe(self) -> list[dict[str, Any]]:
        return [
            opened.run.summary
            | {"facies": opened.appearances[0], "hasReport": bool(opened.run.report)}
            for opened in self.runs()
        ]

    def read(self, which: str, place: Slice) -> LayerData:
        number, _, part = which.partition("/")
        return LayerData(self._scene.read(self.run(number).stacks[part == "confidence"], place))

    def overview(self, which: str) -> LayerData:
        """Return the mean chance of an error on each trace."""
        confidence, shape = self.on_lattice(self.run(which).stacks[1])
        counts = np.isfinite(confidence).sum(axis=1)
        errors = 1 - np.nansum(confidence, axis=1) / np.where(counts > 0, counts, np.nan)
        return LayerData(errors.astype(np.float32), {"shape": shape})

    def on_lattice(self, stack: Stack) -> tuple[np.ndarray, tuple[int, int]]:
        (traces, shape), count = self._scene.overview(), self._scene.grid.z.count
        samples = np.arange(0, count, -(-count // _OVERVIEW_LEVELS))
        return self._scene.read_at(stack, traces.rows, traces.columns, samples), shape

    def _open_run(self, run: FinishedRun) -> OpenedRun | None:
        try:
            stacks = [Stack.of([open_volume(path)]) for path in run.volumes]
            aligned = [self._scene.aligned(stack) for stack in stacks]
            appearances = [appearance_of(stack, 30_000) for stack in stacks]
        except (SeismlError, OSError):  # it is damaged, or was made from another window
            return None
        return OpenedRun(run, aligned, appearances) if "names" in appearances[0] else None


class Changes(Layer):
    """``which`` is two runs' numbers, as in ``3/2``. Their facies are matched by name."""

    def __init__(self, scene: Scene, results: Results) -> None:
        self._scene, self._results = scene, results

    def describe(self) -> None:
        return None

    def read(self, which: str, place: Slice) -> LayerData:
        """Return the first run's facies where the second has another, and 0 elsewhere."""
        runs = self._runs(which)
        new, old = (self._scene.read(run.stacks[0], place) for run in runs)
        return LayerData(np.where(_differ(runs, new, old), new, 0).astype(np.uint8))

    def overview(self, which: str) -> LayerData:
        """Return the fraction of each trace that differs, and in ``about`` that of all voxels."""
        runs = self._runs(which)
        (new, shape), (old, _) = (self._results.on_lattice(run.stacks[0]) for run in runs)
        changed, counts = _differ(runs, new, old).sum(axis=1), (new + old > 0).sum(axis=1)
        fractions = changed / np.where(counts > 0, counts, np.nan)
        about = {"shape": shape, "share": float(changed.sum() / max(counts.sum(), 1))}
        return LayerData(fractions.astype(np.float32), about)

    def _runs(self, which: str) -> list[OpenedRun]:
        return [self._results.run(number) for number in which.partition("/")[::2]]


def _differ(runs: list[OpenedRun], new: np.ndarray, old: np.ndarray) -> np.ndarray:
    new_names, old_names = (run.appearances[0]["names"] for run in runs)
    numbers, renumbered = {name: n for n, name in new_names.items()}, np.full(256, -1)
    for number, name in old_names.items():
        renumbered[number] = numbers.get(name, -1)
    is_known = new + old > 0
    return np.asarray(
        is_known & (new != renumbered[np.where(is_known, old, 0).clip(0, 255).astype(int)])
    )
