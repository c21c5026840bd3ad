"""Follow the reflectors from each cell of a line back to a labelled line.

A line's paths are an array of (cells across, 3, cells down). Its three rows hold the vertical
offset to the path's end in samples, the path's length, and its lateral offset in traces. Crossing a
fault or a chaotic zone counts as a long distance, and a path takes a detour if that is shorter.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seisml.attributes.windows import correlate, gaussian_taps
from seisml.kernels.compiled import inlined, kernel
from seisml.methods.propagation.shifts import CELL, sample_at, shifts_between

# Paths are stored as int16, with this many steps to a unit of each row.
STORED_STEPS = np.array([[16], [4], [1]], np.float32)
_MOST_COST = 200


@dataclass(frozen=True)
class PathSettings:
    strip: int = 1024  # traces that are followed together
    halo: int = 128  # traces on each side of a strip, which limit a detour
    traces_in_cell: int = 1  # how many of a cell's two traces are matched from line to line
    drift_correction_lines: int = 4  # how often a line is matched to the labelled line directly
    drift_misfit: float = 0.35  # at twice this misfit, two sections are not matched at all
    detour_lines: int = 8  # how often detours are looked for; 0 is never
    detour_cost: float = 1.25  # the cost of a step along a line, relative to one between lines
    dip_cost: float = 2.0  # for each squared sample of shift, since steep dips are less certain
    # Vertical sigma in cells, so that no path slips through a gap in a fault.
    cost_smoothing: float = 4.0


def step_costs(
    shifts: np.ndarray, misfits: np.ndarray, usual_misfit: float, settings: PathSettings
) -> np.ndarray:
    """Return the length that each step adds to a path: about 1 usually, and far more at a fault."""
    excess = np.minimum(np.square(misfits / np.float32(max(usual_misfit, 0.01))), _MOST_COST)
    excess += np.float32(settings.dip_cost) * np.square(shifts)
    if sigma := settings.cost_smoothing:
        excess = correlate(excess, gaussian_taps(sigma, round(3 * sigma)), 2)
    return np.asarray((1 + excess) / 2)


@inlined
def neighbors_of(place: Any, count: int) -> tuple[Any, Any, Any]:
    """Return the two indices around a fractional position, and the weight of the second."""
    place = min(max(place, np.float32(0)), np.float32(count - 1))
    above: Any = np.int32(place)  # converting to and from 64 unsigned bits is far slower
    return np.uint32(above), np.uint32(min(above + 1, count - 1)), place - np.float32(above)


@inlined
def path_at(path: np.ndarray, place: Any) -> tuple[Any, Any, Any]:
    """Interpolate one trace's paths between cells, unless the two end on different traces."""
    above, below, part = neighbors_of(place, path.shape[1])
    if path[2, above] != path[2, below]:
        above = below = below if part > 0.5 else above
    return (
        path[0, above] + part * (path[0, below] - path[0, above]),
        path[1, above] + part * (path[1, below] - path[1, above]),
        path[2, above],
    )


@kernel
def extend_paths(paths: np.ndarray, shifts: np.ndarray, costs: np.ndarray, out: np.ndarray) -> None:
    """Extend the paths of one line to the next line, given the shifts between the two."""
    for j in range(len(out)):
        for k in range(out.shape[2]):
            place = np.float32(k) - shifts[j, k] / np.float32(2 * CELL)
            above, below, part = neighbors_of(place, out.shape[2])
            shift = shifts[j, above] + part * (shifts[j, below] - shifts[j, above])
            offset, length, lateral = path_at(paths[j], np.float32(k) - shift / np.float32(CELL))
            out[j, 0, k], out[j, 1, k], out[j, 2, k] = offset - shift, length + costs[j, k], lateral


@kernel
def take_detours(paths: np.ndarray, dips: np.ndarray, costs: np.ndarray) -> None:
    """Reroute each path through its neighbor on the same reflector, wherever that is shorter.

    ``dips`` and ``costs`` are those of a step of one trace along the line.
    """
    for step in (1, -1):
        for n in range(1, len(paths)):
            j = n if step > 0 else len(paths) - 1 - n
            for k in range(paths.shape[2]):
                shift = np.float32(step) * (dips[j, k] + dips[j - step, k])
                place = np.float32(k) - shift / np.float32(CELL)
                offset, length, lateral = path_at(paths[j - step], place)
                length += costs[j, k] + costs[j - step, k]
                if length < paths[j, 1, k]:
                    paths[j, 0, k], paths[j, 1, k] = offset - shift, length
                    paths[j, 2, k] = lateral - step * CELL


def correct_drift(
    paths: np.ndarray, labelled: np.ndarray, section: np.ndarray, settings: PathSettings
) -> None:
    """Correct the vertical offsets by matching a section directly to the ``labelled`` one.

    Small errors add up along a path. Where the two sections still look alike, this removes them.
    """
    warped = np.empty(section.shape, np.float32)
    _warp(labelled, paths, settings.traces_in_cell, warped)
    shifts, misfits = shifts_between(warped[None], section[None], settings.traces_in_cell)
    paths[:, 0] -= shifts[0] * np.clip(2 - misfits[0] / np.float32(settings.drift_misfit), 0, 1)


@kernel
def _warp(section: np.ndarray, paths: np.ndarray, traces_in_cell: int, out: np.ndarray) -> None:
    for j in range(len(out)):
        path = paths[j // traces_in_cell]
        for k in range(out.shape[1]):
            offset, _, lateral = path_at(path, np.float32((k - 0.5) / CELL))
            trace = min(max(j + int(lateral) * traces_in_cell // CELL, 0), len(out) - 1)
            out[j, k] = sample_at(section[trace], np.float32(k) + offset)
