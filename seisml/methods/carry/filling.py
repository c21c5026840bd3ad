"""Spread a few strokes over their whole section, along its reflectors."""

import numpy as np

from seisml.kernels.compiled import kernel
from seisml.methods.carry.shifts import shifts_along

ACROSS = 6.0  # crossing the layers by one sample counts as this many traces along them


def filled(section: np.ndarray, classes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's nearest label, and how many traces away that is. -1 is unlabelled."""
    nearest, gap = classes.copy(), np.where(classes < 0, np.float32(np.inf), np.float32(0))
    if len(section) > 1 and (classes < 0).any():
        _along_reflectors(classes, np.ascontiguousarray(shifts_along(section)), nearest, gap)
    _down_and_up(nearest, gap)
    return nearest, gap


@kernel
def _along_reflectors(
    classes: np.ndarray, shifts: np.ndarray, nearest: np.ndarray, gap: np.ndarray
) -> None:
    """Each label at an edge rides its own reflector, so that thin units do not blur."""
    traces, samples = classes.shape
    for step in (1, -1):
        for n in range(traces):
            start = traces - 1 - n if step > 0 else n  # the nearest go first, and stop the rest
            for k in range(samples):
                if classes[start, k] < 0:
                    continue
                j, level, length, outrun = start, float(k), 0.0, 0
                while 0 <= j + step < traces and outrun < 8:
                    level += step * shifts[min(j, j + step), int(level + 0.5)]
                    j, length = j + step, length + 1
                    if not 0 <= level + 0.5 < samples or classes[j, int(level + 0.5)] >= 0:
                        break
                    outrun += 1
                    if length < gap[j, int(level + 0.5)]:
                        nearest[j, int(level + 0.5)], gap[j, int(level + 0.5)] = (
                            classes[start, k],
                            length,
                        )
                    if length <= gap[j, int(level + 0.5)]:
                        outrun = 0


@kernel
def _down_and_up(nearest: np.ndarray, gap: np.ndarray) -> None:
    """Then sideways, into any trace that no reflector reached."""
    traces, samples = gap.shape
    for j in range(traces):
        for first, step in ((1, 1), (samples - 2, -1)):
            for k in range(first, first + step * (samples - 1), step):
                if gap[j, k - step] + ACROSS < gap[j, k]:
                    nearest[j, k], gap[j, k] = nearest[j, k - step], gap[j, k - step] + ACROSS
    for first, step in ((1, 1), (traces - 2, -1)):
        for j in range(first, first + step * (traces - 1), step):
            for k in range(samples):
                if gap[j - step, k] + ACROSS < gap[j, k]:
                    nearest[j, k], gap[j, k] = nearest[j - step, k], gap[j - step, k] + ACROSS
