"""The top of each layered facies, as a horizon."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import scan
from seisml.formats.files import name_part
from seisml.formats.horizons.writer import write_horizon
from seisml.learning.learner import Workbench
from seisml.messages import note
from seisml.survey.grid import Box

_IN_ONE_RUN = 0.8  # of a layered facies' voxels lie in the longest run of their trace


def surface_names(facies: Mapping[int, str], tag: str) -> dict[int, str]:
    parts = {number: name_part(name) for number, name in facies.items()}
    are_distinct = len({part.lower() for part in parts.values()}) == len(parts)
    return {
        n: f"facies_top_{part if are_distinct else f'{n}_{part}'}_{tag}.txt"
        for n, part in parts.items()
    }


@dataclass(frozen=True)
class _Tops:
    numbers: tuple[int, ...]

    def __call__(self, block: Block) -> tuple[Box, np.ndarray, np.ndarray]:
        """For each facies: the first sample of each trace's longest run, and three counts."""
        classes = block.values[0][block.core] * block.live
        samples = np.arange(classes.shape[2], dtype=np.int32)
        tops, counts = [], []
        for number in self.numbers:
            inside = classes == number
            lengths = samples - np.maximum.accumulate(np.where(inside, -1, samples), axis=2)
            longest = lengths.max(axis=2)
            top = lengths.argmax(axis=2) - longest + 1
            # Where a facies begins with the data, its real top is somewhere above.
            above = np.take_along_axis(classes, np.maximum(top - 1, 0)[..., None], 2)[..., 0]
            tops.append(
                np.where((longest > 0) & (top > 0) & (above > 0), top + block.box.samples.start, -1)
            )
            counts.append([longest.sum(), inside.sum(), (longest > 0).sum()])
        return block.box, np.array(tops, np.int32), np.array(counts)


def write_surfaces(
    executor: Executor, classes: Stack, facies: Mapping[int, str], bench: Workbench
) -> None:
    grid, counts = classes.grid, np.zeros((len(facies), 3))
    tops = np.empty((len(facies), *grid.shape[:2]), np.int32)
    for box, found, counted in scan(executor, classes, _Tops(tuple(facies)), "Picking surfaces"):
        tops[:, box.inlines, box.crosslines] = found
        counts += counted
    written = {}
    for (number, name), top, (in_run, voxels, traces) in zip(
        facies.items(), tops, counts, strict=True
    ):
        if (top >= 0).sum() <= 0.05 * traces:
            note(f"{name} has no top within the window, so it gets no surface.")
        elif in_run < _IN_ONE_RUN * voxels:
            note(f"{name} is not one layer, so it gets no surface. Try geobodies.")
        else:
            written[name] = surface_names(facies, bench.tag)[number]
            write_horizon(
                bench.path(written[name]), grid, np.where(top >= 0, grid.z.value(top - 0.5), np.nan)
            )
    bench.results["surfaces"] = written
