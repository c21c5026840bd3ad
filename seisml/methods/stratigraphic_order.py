"""Find which facies always lie in one order, and keep that order on every trace."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisml.kernels.compiled import kernel

_EXCEPTIONS = 0.02  # two facies may be out of order on this fraction of the traces that have both
# A facies' extent is its count of traces, as a fraction of the most widespread facies' count.
_LAYER_EXTENT = 0.3  # a facies with a smaller extent is a body
_BODY_EXTENT = 0.5  # a facies with a smaller extent is a body if it cuts other units
_PAIR_EXTENT = 0.85  # if there are only two units, both need this extent
# A facies cuts units if two or more each lie directly on it on this fraction of its traces.
_CUTS = 0.1


class Extents(NamedTuple):
    """The first and last labelled sample of each facies, (traces, facies), with NaN for none."""

    tops: np.ndarray
    bases: np.ndarray

    @classmethod
    def of_runs(
        cls, traces: np.ndarray, facies: np.ndarray, first: np.ndarray, last: np.ndarray, count: int
    ) -> "Extents":
        """Gather runs of labelled samples. Traces and the ``count`` facies count from 0."""
        tops, bases = np.full((2, traces.max() + 1, count), np.nan)
        np.fmin.at(tops, (traces, facies), first)
        np.fmax.at(bases, (traces, facies), last)
        return cls(tops, bases)


def find_order(extents: Extents) -> list[int]:
    """Return the layered facies from the top down, or nothing if fewer than two are in order.

    A facies is left out of the order if it lies on few traces, if it is both above and below a
    commoner one, as a channel is, or if it cuts up through several units, as salt does.
    """
    (tops, bases), has = extents, np.isfinite(extents.tops)
    extent = has.sum(axis=0) / has.sum(axis=0).max()
    above = np.array([(own[:, None] < tops).sum(axis=0) for own in bases.T])
    shared = has.T.astype(float) @ has
    is_always_above = (above >= (1 - _EXCEPTIONS) * shared) & (shared > 0)
    units: list[int] = []
    for facies in np.argsort(-extent, kind="stable").tolist():
        is_ordered = is_always_above[facies] | is_always_above[:, facies] | (shared[facies] == 0)
        if extent[facies] >= _LAYER_EXTENT and is_ordered[units].all():
            units.append(facies)
    for facies in [unit for unit in units if extent[unit] < _BODY_EXTENT]:
        over = np.where(bases[:, units] < tops[:, [facies]], bases[:, units], -1)[has[:, facies]]
        covers = np.bincount(over.argmax(axis=1)[over.max(axis=1) >= 0])
        if (covers > _CUTS * len(over)).sum() > 1:
            units.remove(facies)
    comes_before = is_always_above[np.ix_(units, units)]
    for _ in units:  # transitive closure
        comes_before = comes_before | (comes_before @ comes_before)
    ranks = np.argsort(comes_before.sum(axis=0), kind="stable")
    is_chain = all(comes_before[a, b] and not comes_before[b, a] for a, b in pairwise(ranks))
    is_enough = len(units) > 2 or (len(units) == 2 and extent[units].min() >= _PAIR_EXTENT)
    return [units[n] for n in ranks] if is_chain and is_enough else []


def keep_order(
    classes: np.ndarray, confidence: np.ndarray, probabilities: np.ndarray, order: list[int]
) -> None:
    """Relabel each out-of-order trace with its most probable ordered sequence, in place.

    ``classes`` and ``confidence`` are (traces, samples), and ``probabilities`` is (traces, facies,
    samples). A unit may be missing. A facies that is not in ``order`` may occur anywhere. The
    sequence is found by the Viterbi algorithm.
    """
    ranks = np.full(probabilities.shape[1], -1)
    ranks[order] = np.arange(len(order))
    steps = np.empty((classes.shape[1], len(order)), np.int16)
    _viterbi(
        classes, confidence, probabilities, np.array(order), ranks, np.empty(len(order)), steps
    )


@kernel
def _viterbi(
    classes: np.ndarray,
    confidence: np.ndarray,
    probabilities: np.ndarray,
    order: np.ndarray,
    ranks: np.ndarray,
    scores: np.ndarray,
    steps: np.ndarray,
) -> None:
    for t in range(len(classes)):
        deepest, is_ordered, own = 0, True, probabilities[t]
        for facies in classes[t]:
            is_ordered &= not 0 <= ranks[facies] < deepest
            deepest = max(deepest, ranks[facies])
        if is_ordered:
            continue
        scores[:] = 0
        for k in range(classes.shape[1]):
            confidence[t, k] = 0  # until backtracking, it holds the best facies outside the order
            for facies in range(len(ranks)):
                if ranks[facies] < 0 and own[facies, k] > confidence[t, k]:
                    classes[t, k], confidence[t, k] = facies, own[facies, k]
            best, source = -np.inf, 0
            for unit in range(len(order)):
                if scores[unit] > best:
                    best, source = scores[unit], unit
                steps[k, unit] = source
                scores[unit] = best + np.log(max(own[order[unit], k], confidence[t, k]) + 1e-12)
        unit = int(scores.argmax())
        for k in range(classes.shape[1] - 1, -1, -1):
            if own[order[unit], k] >= confidence[t, k]:
                classes[t, k], confidence[t, k] = order[unit], own[order[unit], k]
            unit = steps[k, unit]
