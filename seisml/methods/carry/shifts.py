"""The vertical shift between neighboring traces, and the sum of such shifts along a path.

Both are smooth, so they are kept on cells of two traces by two samples.
"""

from typing import Any

import numpy as np

from seisml.attributes.windows import correlate, gaussian_taps, ratio, separable
from seisml.kernels.compiled import inlined, kernel

CELL = 2
_STEPS = 3
_LATERAL, _VERTICAL = gaussian_taps(3.0, 8), gaussian_taps(4.0, 10)  # in cells
_GAIN = gaussian_taps(12.0, 30)
REACH = CELL * _STEPS * (len(_LATERAL) // 2)  # traces that a shift depends on, to either side
_DAMPING = 0.02  # where there is less signal than this, the shift tends to 0
_LONGEST_STEP = 1.5  # samples
_ALIKE = 0.35  # a misfit. At twice this, two sections are not matched at all


def cells_in(count: int) -> int:
    return -(-count // CELL)


def balanced(sections: np.ndarray) -> np.ndarray:
    """With a gain that lets weak reflectors count nearly as much as strong ones."""
    power, live = (correlate(v, _GAIN, 2) for v in (np.square(sections), sections != 0))
    return sections / np.sqrt(ratio(power, live) + np.float32(0.01))


def shifts_between(
    first: np.ndarray, second: np.ndarray, lateral: np.ndarray = _LATERAL
) -> tuple[np.ndarray, np.ndarray]:
    """How far each reflector of the ``first`` sections deepens to the ``second``, in samples.

    Gauss-Newton steps on the difference of the two, each moved halfway toward the other. They
    are (sections, traces, samples) and balanced, with 0 for no data. Also returns the share of
    their energy that no shift explains, which is high at faults and in chaotic rock.
    """
    first, second = (np.ascontiguousarray(one, np.float32) for one in (first, second))
    shifts = np.zeros((len(first), *map(cells_in, first.shape[1:])), np.float32)
    sums, moved = (
        np.empty((4, *shifts.shape), np.float32),
        np.zeros((2, first.shape[2]), np.float32),
    )
    for _ in range(_STEPS):
        _normal_sums(first, second, shifts, moved, sums)
        misfit, slope = (separable(one, [None, lateral, _VERTICAL]) for one in sums[:2])
        shifts += np.clip(misfit / (slope + np.float32(_DAMPING)), -_LONGEST_STEP, _LONGEST_STEP)
    difference, energy = (separable(one, [None, lateral, _VERTICAL]) for one in sums[2:])
    left = np.maximum(difference - np.square(misfit) / (slope + np.float32(_DAMPING)), 0)
    return shifts, left / (energy + np.float32(5 * _DAMPING))


def step_costs(misfits: np.ndarray, usual: float) -> np.ndarray:
    """What a step counts for in a path's length: 1 at the usual misfit, and many at a fault."""
    return np.asarray((1 + np.minimum(np.square(misfits / np.float32(max(usual, 0.01))), 200)) / 2)


def shifts_along(section: np.ndarray) -> np.ndarray:
    """From each trace of one section to the next, as (traces - 1, samples)."""
    level = balanced(section[None])
    cells = shifts_between(level[:, :-1], level[:, 1:], gaussian_taps(1.0, 3))[0][0]
    return cells.repeat(CELL, 0).repeat(CELL, 1)[: len(section) - 1, : section.shape[1]]


@inlined
def _sampled(trace: np.ndarray, level: Any) -> Any:
    """By a quintic through six samples. A cubic moves a wave too little, which steepens dips."""
    if not 2 <= level < len(trace) - 3:
        return np.float32(0)
    k = np.uint64(level)
    t, near = np.float32(level - k), trace[k - np.uint64(2) :]
    # Everett's form: a straight line, and the second and fourth differences at its two ends.
    s, two = np.float32(1) - t, np.float32(2)
    a, b = near[0] - two * near[1] + near[2], near[1] - two * near[2] + near[3]
    c, d = near[2] - two * near[3] + near[4], near[3] - two * near[4] + near[5]
    return _everett(s, near[2], b, a - two * b + c) + _everett(t, near[3], c, b - two * c + d)


@inlined
def _everett(t: Any, value: Any, second: Any, fourth: Any) -> Any:
    bend = second + (t * t - np.float32(4)) * np.float32(1 / 20) * fourth
    return t * (value + (t * t - np.float32(1)) * np.float32(1 / 6) * bend)


@kernel
def _normal_sums(
    first: np.ndarray, second: np.ndarray, shifts: np.ndarray, moved: np.ndarray, sums: np.ndarray
) -> None:
    """Over each cell: the difference times the slope, both of those squared, and the energy."""
    sums[:] = 0
    a, b, samples = moved[0], moved[1], first.shape[2]
    for n in range(len(first)):
        for j in range(first.shape[1]):
            own, one, other = shifts[n, j // CELL], first[n, j], second[n, j]
            for k in range(samples):
                half = np.float32(0.5) * own[np.uint64(k) // np.uint64(CELL)]
                a[k], b[k] = (
                    _sampled(one, np.float32(k) - half),
                    _sampled(other, np.float32(k) + half),
                )
            misfits, slopes = sums[0, n, j // CELL], sums[1, n, j // CELL]
            squares, energies = sums[2, n, j // CELL], sums[3, n, j // CELL]
            for k in range(samples - 2):
                slope = np.float32(0.25) * (a[k + 2] - a[k] + b[k + 2] - b[k])
                if a[k] * b[k] != 0 and a[k + 2] * b[k + 2] != 0:
                    cell = np.uint64(k + 1) // np.uint64(CELL)
                    misfits[cell] += slope * (a[k + 1] - b[k + 1])
                    slopes[cell] += slope * slope
                    squares[cell] += (a[k + 1] - b[k + 1]) * (a[k + 1] - b[k + 1])
                    energies[cell] += a[k + 1] * a[k + 1] + b[k + 1] * b[k + 1]


@inlined
def between_cells(column: np.ndarray, place: Any) -> Any:
    place = min(max(place, np.float32(0)), np.float32(len(column) - 1))
    k = np.uint64(place)
    following = column[min(k + np.uint64(1), np.uint64(len(column) - 1))]
    return column[k] + np.float32(place - k) * (following - column[k])


@kernel
def step_on(paths: np.ndarray, shifts: np.ndarray, costs: np.ndarray, out: np.ndarray) -> None:
    """Extend by one line the paths that lead from a line's cells back to a labelled line.

    ``paths`` is (traces, 2, cells): each one's vertical offset, and its length.
    """
    for j in range(len(out)):
        for k in range(out.shape[2]):
            shift = between_cells(shifts[j], np.float32(k) - shifts[j, k] / np.float32(2 * CELL))
            before = np.float32(k) - shift / np.float32(CELL)
            out[j, 0, k] = between_cells(paths[j, 0], before) - shift
            out[j, 1, k] = between_cells(paths[j, 1], before) + costs[j, k]


def tie_back(paths: np.ndarray, source: np.ndarray, section: np.ndarray) -> None:
    """Correct the paths' offsets by matching their section to its source directly.

    Small errors add up along a path. Where the two sections still look alike, this removes them.
    """
    moved = np.empty(section.shape, np.float32)
    _warp(source, paths, moved)
    found, misfits = (one[0] for one in shifts_between(moved[None], section[None]))
    paths[:, 0] -= found * np.clip(2 - misfits / np.float32(_ALIKE), 0, 1)


@kernel
def _warp(source: np.ndarray, paths: np.ndarray, out: np.ndarray) -> None:
    for j in range(len(out)):
        trace, offsets = source[j], paths[j // CELL, 0]
        for k in range(out.shape[1]):
            offset = between_cells(offsets, np.float32((k - 0.5) / CELL))
            out[j, k] = _sampled(trace, np.float32(k) + offset)
