"""Grow brush strokes into the units that they mark.

On each trace, the boundaries between the strokes form a Markov chain. A boundary is likelier on a
strong reflector or where the texture changes, and a unit is likelier to have its stroke near the
middle. The forward-backward algorithm gives each sample's probabilities, which are then smoothed
along the reflectors.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import hilbert

from seisml.kernels.compiled import inlined, kernel

_TOUCHING = 3  # samples. Labels this close on neighboring traces belong to one stroke
_THICKEST_STROKE = 24  # samples. The edge of a polygon or a well is not a break to be bridged
_SAME_LEVEL = 8  # a stroke within this many samples of another's reflector continues it


@dataclass(frozen=True)
class StrokeSettings:
    trace_step: int = 4  # boundaries are solved on every n-th trace
    bridge_traces: int = 128  # the widest break in a stroke that is bridged
    tip_traces: int = 16  # how far a stroke is extended where nothing continues it
    centering: float = 0.025  # a stroke's typical offset from its unit's middle, in thicknesses
    reflector_power: float = 2.0  # the exponent of the envelope in a boundary's weight
    texture_samples: int = 32  # textures are compared over this many on each side of a boundary
    edge_odds: float = 10.0  # the odds that the outermost unit reaches the end of the trace
    smoothing_traces: float = 24.0
    # Sharpens the result, since the chain ignores what other traces and lines agree on.
    inverse_temperature: float = 2.0
    missing_unit_weight: float = 0.2  # the weight of a trace with one unit fewer than its neighbors
    least_contact_share: float = 0.2  # see ``usual_contacts``


def usual_contacts(traces: list[np.ndarray], facies: int, least_fraction: float) -> np.ndarray:
    """Find which facies may lie directly on which, from the labels' order down each trace.

    Returns a boolean matrix of [upper, lower], where index ``facies`` is the end of the trace. A
    pair is ruled out if other facies nearly always come between them. Adjacent strokes of such a
    pair must have an unlabelled unit between them, so the gap between them must not be closed.
    """
    direct, indirect = np.zeros((2, facies + 1, facies + 1))
    for labels in traces:
        order = np.r_[facies, labels, facies]
        touches, precedes = np.zeros((2, facies + 1, facies + 1), bool)
        touches[order[:-1], order[1:]] = True
        upper, lower = np.triu_indices(len(order), 1)
        precedes[order[upper], order[lower]] = True
        direct += touches
        indirect += precedes & ~touches
    return np.asarray(direct >= least_fraction * indirect)


def grow_strokes(
    section: np.ndarray,
    classes: np.ndarray,
    dips: np.ndarray,
    contacts: np.ndarray,
    settings: StrokeSettings,
    faults: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Extend the labels of a section up and down to the likeliest boundaries.

    Parameters
    ----------
    section, classes, dips
        (traces, samples): the amplitude, the facies counted from 0 with -1 for no label, and the
        shift to the next trace.
    contacts
        The matrix from :func:`usual_contacts`.
    faults
        (traces, samples): a fault probability. Smoothing stops at faults, since the dips understate
        their throw, and would pull the boundaries on the two sides toward each other.

    Returns
    -------
    classes, uncertainty
        The given labels, with grown ones added on every ``trace_step``-th trace; and the
        probability that each is wrong, which is 0 for a given one.

    Notes
    -----
    The boundaries b on a trace are a Markov chain, solved by the forward-backward algorithm::

        P(b) ~ product of evidence(b_n) * Cauchy(stroke's offset from the middle of its unit)

    The evidence grows with the envelope and with the change in texture across the boundary.
    """
    grown, uncertainty = classes.copy(), np.zeros(classes.shape, np.float32)
    step, samples, facies = settings.trace_step, classes.shape[1], len(contacts) - 1
    is_labelled = classes >= 0
    if not (is_labelled.any(axis=1, keepdims=True) & ~is_labelled & (section != 0)).any():
        return grown, uncertainty
    _bridge_breaks(
        classes,
        dips,
        (settings.bridge_traces, settings.tip_traces),
        np.empty(settings.bridge_traces, np.int64),
        grown,
    )
    solved = np.ascontiguousarray(grown[::step])
    shifts = np.add.reduceat(dips, np.arange(0, len(dips), step))
    decay = np.full(shifts.shape, np.exp(-step / settings.smoothing_traces), np.float32)
    if faults is not None:
        decay *= 1 - np.maximum.reduceat(faults, np.arange(0, len(faults), step)).clip(0, 1)
    probabilities = np.zeros((len(solved), samples, facies + 1), np.float32)
    units = np.zeros(len(solved))
    _solve_traces(
        solved,
        _boundary_evidence(section[::step], shifts, decay, settings),
        np.ascontiguousarray(section[::step] != 0),
        contacts,
        (settings.centering, settings.edge_odds),
        np.empty((samples, 3), np.int64),
        np.empty((3, samples + 1)),
        probabilities,
        units,
    )
    missing = maximum_filter1d(units, settings.bridge_traces // (2 * step) | 1) - units
    probabilities[..., facies] = 1  # the weight, to divide by after smoothing
    probabilities *= (settings.missing_unit_weight**missing * (units > 0))[:, None, None]
    probabilities = _smooth_along(probabilities, shifts, decay)
    probabilities = probabilities[..., :facies] / (probabilities[..., facies:] + np.float32(1e-30))
    known = probabilities.sum(axis=2)  # the rest is the chance of a unit that has no stroke
    probabilities **= np.float32(settings.inverse_temperature)
    certainty = known * probabilities.max(axis=2) / (probabilities.sum(axis=2) + np.float32(1e-30))
    is_new = (solved < 0) & (known > 0.5) & (units > 0)[:, None]
    grown[::step] = np.where(is_new, probabilities.argmax(axis=2), solved)
    uncertainty[::step] = np.where(is_new, 1 - certainty, 0).clip(0, 1)
    return grown, uncertainty


def _boundary_evidence(
    section: np.ndarray, shifts: np.ndarray, decay: np.ndarray, settings: StrokeSettings
) -> np.ndarray:
    """Return the (traces, samples + 1) prior weight of a boundary above each sample."""
    measures = [
        np.abs(hilbert(section)),
        np.square(section),
        np.square(np.gradient(section, axis=1)),
    ]
    envelope, *energies = np.moveaxis(_smooth_along(np.stack(measures, 2), shifts, decay), 2, 0)
    strength = 1 + (envelope / (envelope.mean() + 1e-12)) ** settings.reflector_power
    half = max(settings.texture_samples // 2, 1)
    # Averaging logarithms keeps one strong reflector from passing for a change of texture.
    logarithms = np.log(
        np.array(energies) + 0.05 * np.mean(energies, axis=(1, 2), keepdims=True) + 1e-9
    )
    power, roughness = uniform_filter1d(logarithms, 2 * half, mode="nearest")
    texture = np.stack([power, 2 * (roughness - power)])  # the strength and the frequency
    change = np.zeros(section.shape)
    change[:, half:-half] = np.linalg.norm(
        texture[..., 2 * half :] - texture[..., : -2 * half], axis=0
    )
    return np.pad(strength * np.exp(change), [(0, 0), (0, 1)], "edge")


@inlined
def _any_equal(trace: np.ndarray, start: int, stop: int, facies: int) -> bool:
    for k in range(max(start, 0), min(stop, len(trace))):  # noqa: SIM110
        if trace[k] == facies:
            return True
    return False


@inlined
def _nearest_label(trace: np.ndarray, level: int) -> int:
    for gap in range(len(trace)):
        for k in (level - gap, level + gap):
            if 0 <= k < len(trace) and trace[k] >= 0:
                return k
    return -1


@inlined
def _follow_break(
    classes: np.ndarray, dips: np.ndarray, start: Any, step: int, levels: np.ndarray
) -> tuple[int, bool]:
    """Follow a stroke's end along its reflector.

    Returns the count of traces followed, and whether the stroke resumes or the section ends there.
    """
    (trace, top, bottom), (traces, samples) = start, classes.shape
    facies, level, j = classes[trace, top], (top + bottom - 1) / 2, trace
    for length in range(len(levels)):
        if not 0 <= j + step < traces:
            return length, True
        level += step * dips[min(j, j + step), int(level + 0.5)]
        j, here = j + step, int(level + 0.5)
        if not 0 <= level <= samples - 1:
            return length, False
        nearest = _nearest_label(classes[j], here)
        if nearest >= 0 and classes[j, nearest] == facies:
            # A stroke that already ran beside this one marks another unit of the same facies.
            gap = nearest - here
            is_beside = _any_equal(
                classes[trace], top + gap - _TOUCHING, bottom + gap + _TOUCHING, facies
            )
            if abs(gap) < _SAME_LEVEL or not is_beside:
                return length, True
        if nearest == here:
            return length, False
        levels[length] = here
    return len(levels), False


@kernel
def _bridge_breaks(
    classes: np.ndarray, dips: np.ndarray, limits: Any, levels: np.ndarray, out: np.ndarray
) -> None:
    """Join the dashes of a stroke along the reflectors, so that each trace sees every unit."""
    traces, samples = classes.shape
    for j in range(traces):
        top = 0
        for bottom in range(1, samples + 1):
            facies = classes[j, top]
            if bottom < samples and classes[j, bottom] == facies:
                continue
            is_alone = (top == 0 or classes[j, top - 1] < 0) and (
                bottom == samples or classes[j, bottom] < 0
            )
            is_stroke = facies >= 0 and is_alone and bottom - top <= _THICKEST_STROKE
            for step in (1, -1):
                if not is_stroke or not 0 <= j + step < traces:
                    continue
                if _any_equal(classes[j + step], top - _TOUCHING, bottom + _TOUCHING, facies):
                    continue
                length, is_continued = _follow_break(classes, dips, (j, top, bottom), step, levels)
                for n in range(length if is_continued else min(length, limits[1])):
                    out[j + step * (n + 1), levels[n]] = facies
            top = bottom


@inlined
def _merged_runs(trace: np.ndarray, contacts: np.ndarray, runs: np.ndarray) -> int:
    """List the top, bottom and facies of each unit's labels, and return how many there are."""
    count = 0
    for k in range(len(trace)):
        facies = trace[k]
        if facies < 0:
            continue
        is_same = count > 0 and runs[count - 1, 2] == facies
        if is_same and (k - runs[count - 1, 1] <= _TOUCHING or contacts[facies, facies]):
            runs[count - 1, 1] = k + 1
        else:
            runs[count, 0], runs[count, 1], runs[count, 2] = k, k + 1, facies
            count += 1
    return count


@inlined
def _centering(run: np.ndarray, top: int, base: int, spread: float) -> float:
    """Return the Cauchy likelihood of a stroke's position in a unit with these boundaries."""
    offset, scale = (run[0] - top - base + run[1]) / 2, spread * (base - top) + 1
    return scale / (scale * scale + offset * offset)


@inlined
def _gap(runs: np.ndarray, n: int, ends: Any) -> tuple[int, int]:
    """Return the range of the levels at which the boundary above run ``n`` may lie."""
    return (runs[n - 1, 1] if n else ends[0]), (runs[n, 0] if n < len(runs) else ends[1]) + 1


@inlined
def _forward_backward(
    runs: np.ndarray, ends: Any, spread: float, work: np.ndarray, out: np.ndarray
) -> None:
    """Add the probabilities of one chain of units. ``work[0]`` holds each level's prior weight."""
    prior, forward, backward = work[0], work[1], work[2]
    for n in range(len(runs) + 1):
        first, stop = _gap(runs, n, ends)
        for base in range(first, stop):
            total = 0.0 if n else 1.0
            if n:
                low, high = _gap(runs, n - 1, ends)
                for top in range(low, high):
                    total += forward[top] * _centering(runs[n - 1], top, base, spread)
            forward[base] = total * prior[base]
        total = forward[first:stop].sum()
        for k in range(first, stop):
            forward[k] /= total
    for n in range(len(runs), -1, -1):
        (first, stop), norm = _gap(runs, n, ends), 0.0
        for top in range(first, stop):
            total = 0.0 if n < len(runs) else 1.0
            if n < len(runs):
                low, high = _gap(runs, n + 1, ends)
                for base in range(low, high):
                    total += backward[base] * prior[base] * _centering(runs[n], top, base, spread)
            backward[top] = total
            norm += total * forward[top]
        above = 0.0  # the probability that the boundary lies above this sample
        for k in range(first, stop):
            backward[k] /= norm
            above += backward[k] * forward[k]
            if k < stop - 1 and n < len(runs):
                out[k, runs[n, 2]] += above
            if k < stop - 1 and n:
                out[k, runs[n - 1, 2]] += 1 - above


@kernel
def _solve_traces(
    classes: np.ndarray,
    evidence: np.ndarray,
    is_live: np.ndarray,
    contacts: np.ndarray,
    settings: Any,
    runs: np.ndarray,
    work: np.ndarray,
    out: np.ndarray,
    units: np.ndarray,
) -> None:
    """Cut each trace's units into chains that are in contact, and solve each chain."""
    (spread, edge_odds), edge, samples = settings, len(contacts) - 1, classes.shape[1]
    for j in range(len(classes)):
        count = _merged_runs(classes[j], contacts, runs)
        units[j], start, top, bottom = count, 0, 0, samples
        while count and top < runs[0, 0] and not is_live[j, top]:
            top += 1
        while count and bottom > runs[count - 1, 1] and not is_live[j, bottom - 1]:
            bottom -= 1
        for n in range(count):
            for k in range(runs[n, 0], runs[n, 1]):
                out[j, k, runs[n, 2]] = 1
            is_last = n == count - 1
            if not is_last and contacts[runs[n, 2], runs[n + 1, 2]]:
                continue
            if n > start:  # a lone stroke says nothing of its unit's thickness
                ends = runs[start - 1, 1] if start else top, bottom if is_last else runs[n + 1, 0]
                for k in range(ends[0], ends[1] + 1):
                    work[0, k] = evidence[j, k]
                # Labels that touch are not strokes, and say nothing of what lies past them.
                if start == 0 and contacts[edge, runs[0, 2]] and runs[0, 1] < runs[1, 0]:
                    work[0, top] += edge_odds * work[0, top : runs[0, 0] + 1].sum()
                if is_last and contacts[runs[n, 2], edge] and runs[n - 1, 1] < runs[n, 0]:
                    work[0, bottom] += edge_odds * work[0, runs[n, 1] : bottom + 1].sum()
                _forward_backward(runs[start : n + 1], ends, spread, work, out[j])
            start = n + 1


def _smooth_along(values: np.ndarray, shifts: np.ndarray, decay: np.ndarray) -> np.ndarray:
    """Smooth (traces, samples, channels) along the reflectors with a two-sided exponential."""
    forward, backward = values.astype(np.float32), values[::-1].astype(np.float32)
    _recursive_filter(forward, np.ascontiguousarray(shifts[:-1]), decay[:-1])
    _recursive_filter(backward, -shifts[:-1][::-1], decay[:-1][::-1].copy())
    forward += backward[::-1]
    return forward


@kernel
def _recursive_filter(values: np.ndarray, shifts: np.ndarray, decay: np.ndarray) -> None:
    last = values.shape[1] - 1
    for j in range(1, len(values)):
        for k in range(last + 1):
            level = min(max(k - shifts[j - 1, k], 0.0), last)
            above = int(level)
            below, part = min(above + 1, last), np.float32(level - above)
            for c in range(values.shape[2]):
                before = values[j - 1, above, c]
                before += part * (values[j - 1, below, c] - before)
                values[j, k, c] += decay[j - 1, k] * (before - values[j, k, c])
