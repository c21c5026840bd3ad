"""The top of each layered facies, as a horizon."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.mapping import Traces, reduce_to_maps, surface_at_samples
from seisml.engine.stack import Stack
from seisml.formats.files import name_part
from seisml.learning.learner import FitContext
from seisml.messages import note
from seisml.methods.mapping.terraces import without_terraces

# A facies is a layer if this fraction of its voxels lie in the longest run of their trace.
_IN_ONE_RUN = 0.8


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

    def __call__(self, traces: Traces) -> dict[str, np.ndarray]:
        """Return each facies' longest run (top and thickness) and net thickness, by trace."""
        every, count, found = traces.intervals(), len(traces.top), {}
        # Where a facies starts at the top of the data, its real top is somewhere above.
        has_cover = np.r_[False, (np.diff(every.trace) == 0) & (every.top[1:] == every.base[:-1])]
        for number in self.numbers:
            rows = np.flatnonzero(every.facies == number)
            rows = rows[np.lexsort((every.top[rows] - every.base[rows], every.trace[rows]))]
            rows = rows[np.diff(every.trace[rows], prepend=-1) != 0]
            found[f"top {number}"] = every[rows[has_cover[rows]]].ends(count)[0]
            found[f"longest {number}"] = every[rows].thickness(count)
            found[f"net {number}"] = every.of_facies([number]).thickness(count)
        return found


def write_surfaces(
    executor: Executor, classes: Stack, facies: Mapping[int, str], fit_context: FitContext
) -> None:
    written = {}
    maps = reduce_to_maps(executor, classes, _Tops(tuple(facies)), "Picking surfaces")
    for number, name in facies.items():
        top, longest, net = (maps[f"{key} {number}"] for key in ("top", "longest", "net"))
        if np.isfinite(top).sum() <= 0.05 * (net > 0).sum():
            note(f"{name} has no top within the window, so it gets no surface.")
        elif longest.sum(dtype=float) < _IN_ONE_RUN * net.sum(dtype=float):
            note(f"{name} is not a single layer, so it gets no surface. Try seisml geobodies.")
        else:
            written[name] = surface_names(facies, fit_context.tag)[number]
            smooth = without_terraces(top, np.isfinite(top))
            fit_context.write_map(
                written[name], surface_at_samples(classes, smooth, f"Top of {name}")
            )
    fit_context.results["surfaces"] = written
