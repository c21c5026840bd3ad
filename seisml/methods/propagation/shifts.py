"""Measure the vertical shift of the reflectors between neighboring traces.

Shifts vary smoothly, so they are kept on cells of two traces by two samples.
"""

from typing import Any

import numpy as np

from seisml.attributes.windows import correlate, gaussian_taps, ratio, separable
from seisml.kernels.compiled import inlined, kernel

CELL = 2
_ITERATIONS = 3
_LATERAL, _VERTICAL = gaussian_taps(3.0, 8), gaussian_taps(4.0, 10)  # in cells
_NARROW = gaussian_taps(1.0, 3)  # along a section, where the dip may change quickly
_GAIN = gaussian_taps(12.0, 30)
_DAMPING = 0.02  # where there is less signal than this, the shift tends to 0
_LONGEST_STEP = 1.5  # samples in one iteration


def cells_in(count: int) -> int:
    return -(-count // CELL)


def automatic_gain_control(sections: np.ndarray) -> np.ndarray:
    """Scale (sections, traces, samples) so that weak reflectors count nearly as much as strong."""
    power, live = (correlate(v, _GAIN, 2) for v in (np.square(sections), sections != 0))
    return sections / np.sqrt(ratio(power, live) + np.float32(0.01))


def shifts_between(
    first: np.ndarray,
    second: np.ndarray,
    traces_in_cell: int = CELL,
    lateral: np.ndarray = _LATERAL,
) -> tuple[np.ndarray, np.ndarray]:
    """Find how far each reflector deepens from the ``first`` sections to the ``second``.

    Gauss-Newton iterations minimize the squared difference of the two in a Gaussian window, with
    each moved halfway toward the other (Lucas and Kanade, 1981).

    Parameters
    ----------
    first, second
        (sections, traces, samples) after automatic gain control, with 0 for no data.
    traces_in_cell
        1 if the sections hold only one trace of each cell, which halves the work.
    lateral
        The window's taps across the cells.

    Returns
    -------
    shifts, misfits
        Both (sections, cells across, cells down). Shifts are in samples. The misfit is the fraction
        of the energy that no shift explains, which is high at faults and in chaotic zones.
    """
    first, second = (np.ascontiguousarray(one, np.float32) for one in (first, second))
    shape = len(first), -(-first.shape[1] // traces_in_cell), cells_in(first.shape[2])
    shifts, sums = np.zeros(shape, np.float32), np.empty((4, *shape), np.float32)
    moved = np.zeros((2, first.shape[2]), np.float32)
    damping = np.float32(_DAMPING * traces_in_cell / CELL)
    for _ in range(_ITERATIONS):
        _normal_equations(first, second, traces_in_cell, shifts, moved, sums)
        misfit, slope = (separable(one, [None, lateral, _VERTICAL]) for one in sums[:2])
        shifts += np.clip(misfit / (slope + damping), -_LONGEST_STEP, _LONGEST_STEP)
    difference, energy = (separable(one, [None, lateral, _VERTICAL]) for one in sums[2:])
    unexplained = np.maximum(difference - np.square(misfit) / (slope + damping), 0)
    return shifts, unexplained / (energy + 5 * damping)


def shifts_within(section: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the shift from one trace to the next and its misfit, on the cells of a section."""
    after_agc = automatic_gain_control(section[None])
    following = np.concatenate([after_agc[:, 1:], np.zeros_like(after_agc[:, :1])], 1)
    shifts, misfits = shifts_between(after_agc, following, CELL, _NARROW)
    return shifts[0], misfits[0]


def dips_of(section: np.ndarray) -> np.ndarray:
    """Return the shift from each trace to the next in samples, with the shape of the section."""
    cells = shifts_within(section)[0].repeat(CELL, 0).repeat(CELL, 1)
    return np.ascontiguousarray(cells[: len(section), : section.shape[1]])


@inlined
def sample_at(trace: np.ndarray, level: Any) -> Any:
    """Interpolate a trace with a quintic. A cubic shifts a wave too little, so it inflates dips."""
    if not 2 <= level < len(trace) - 3:
        return np.float32(0)
    k = np.int32(level)
    t, near = level - np.float32(k), trace[np.uint32(k - 2) :]
    if t == 0:  # as it is throughout the first iteration
        return near[2]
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
def _normal_equations(
    first: np.ndarray,
    second: np.ndarray,
    traces_in_cell: int,
    shifts: np.ndarray,
    moved: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Sum over each cell: difference * gradient, gradient**2, difference**2, and the energy."""
    sums[:] = 0
    a, b, samples = moved[0], moved[1], first.shape[2]
    for n in range(len(first)):
        for j in range(first.shape[1]):
            own, one, other = shifts[n, j // traces_in_cell], first[n, j], second[n, j]
            for k in range(samples):
                half = np.float32(0.5) * own[np.uint64(k) // np.uint64(CELL)]
                a[k], b[k] = (
                    sample_at(one, np.float32(k) - half),
                    sample_at(other, np.float32(k) + half),
                )
            misfits, slopes = sums[0, n, j // traces_in_cell], sums[1, n, j // traces_in_cell]
            squares, energies = sums[2, n, j // traces_in_cell], sums[3, n, j // traces_in_cell]
            for k in range(samples - 2):
                slope = np.float32(0.25) * (a[k + 2] - a[k] + b[k + 2] - b[k])
                if a[k] * b[k] != 0 and a[k + 2] * b[k + 2] != 0:
                    cell = np.uint64(k + 1) // np.uint64(CELL)
                    misfits[cell] += slope * (a[k + 1] - b[k + 1])
                    slopes[cell] += slope * slope
                    squares[cell] += (a[k + 1] - b[k + 1]) * (a[k + 1] - b[k + 1])
                    energies[cell] += a[k + 1] * a[k + 1] + b[k + 1] * b[k + 1]
