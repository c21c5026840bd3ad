"""Give every sample of a section the nearest label, first along the reflectors and then across."""

from typing import NamedTuple

import numpy as np

from seisml.kernels.compiled import kernel

_LATERAL_COST = 1.0  # the cost of one trace in samples, where no reflector leads to a label
_MOST_TRACES_BEHIND = 8  # a label stops after this many traces in a row that have a nearer label


class NearestLabels(NamedTuple):
    """For each sample of a section: where its nearest label is, and how far away."""

    origin: np.ndarray  # the flat index of that label
    along: np.ndarray  # traces along the reflector
    across: np.ndarray  # samples across the reflectors; 0 if one leads straight to a label


def nearest_labels(is_labelled: np.ndarray, dips: np.ndarray) -> NearestLabels:
    """Find the nearest label of every sample. The section must have at least one."""
    origin = np.arange(is_labelled.size, dtype=np.int32).reshape(is_labelled.shape)
    along = np.where(is_labelled, np.float32(0), np.float32(np.inf))
    _along_reflectors(is_labelled, dips, origin, along)
    across = np.where(np.isfinite(along), np.float32(0), np.float32(np.inf))
    _across_reflectors(origin, along, across)
    return NearestLabels(origin, along, across)


@kernel
def _along_reflectors(
    is_labelled: np.ndarray, dips: np.ndarray, origin: np.ndarray, along: np.ndarray
) -> None:
    """Let each label follow its own reflector, so that thin units do not blur."""
    traces, samples = is_labelled.shape
    for step in (1, -1):
        for n in range(traces):
            # Nearer labels go first, so that farther ones stop early.
            start = traces - 1 - n if step > 0 else n
            for k in range(samples):
                if not is_labelled[start, k]:
                    continue
                j, level, length, behind = start, float(k), 0.0, 0
                while 0 <= j + step < traces and behind < _MOST_TRACES_BEHIND:
                    level += step * dips[min(j, j + step), int(level + 0.5)]
                    j, length, here = j + step, length + 1, int(level + 0.5)
                    if not 0 <= level + 0.5 < samples or is_labelled[j, here]:
                        break
                    if length < along[j, here]:
                        origin[j, here], along[j, here] = start * samples + k, length
                    behind = 0 if length <= along[j, here] else behind + 1


@kernel
def _across_reflectors(origin: np.ndarray, along: np.ndarray, across: np.ndarray) -> None:
    """Fill down and up each trace, and then sideways into the traces that are still empty."""
    traces, samples = across.shape
    for j in range(traces):
        for first, step in ((1, 1), (samples - 2, -1)):
            for k in range(first, first + step * (samples - 1), step):
                if across[j, k - step] + 1 < across[j, k]:
                    origin[j, k], along[j, k] = origin[j, k - step], along[j, k - step]
                    across[j, k] = across[j, k - step] + 1
    for first, step in ((1, 1), (traces - 2, -1)):
        for j in range(first, first + step * (traces - 1), step):
            for k in range(samples):
                if across[j - step, k] + _LATERAL_COST < across[j, k]:
                    origin[j, k], along[j, k] = origin[j - step, k], along[j - step, k] + 1
                    across[j, k] = across[j - step, k] + _LATERAL_COST
