"""Grow a horizon from its picks, along the paths on which the waveform changes least."""

from typing import NamedTuple

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.methods.horizons.config import TrackingConfig
from seisml.methods.horizons.events import NONE, nearest_event
from seisml.methods.horizons.waveforms import (
    TrackingTraces,
    Windows,
    best_match,
    correlation,
    cut_window,
    fault_at,
)

# The running dip's update rate, and the fraction of it that predicts the next level.
_DIP_RATE, _DIP_WEIGHT = 0.3, 0.7
_RECENT_RATE, _USUAL_RATE = 0.25, 0.04  # update rates of two running mean correlations
_CLEAR_GAIN = 0.15  # a difference in correlation that noise does not explain
_DISCONTINUITY_DECAY = 0.93  # the factor on a path's discontinuity, from one trace to the next
_OUTSIDE_MATCH = 0.2  # the correlation assumed where the horizon is outside the data


class Seeds(NamedTuple):
    """Picks on the tracking traces, with at most one on each."""

    traces: np.ndarray  # flat indices
    levels: np.ndarray  # fractional samples


class TrackedRun(NamedTuple):
    """The result of one tracking run, as flat arrays with one value per trace."""

    levels: np.ndarray  # NaN where no path arrives
    match: np.ndarray  # the long window's correlation with the template
    correlation_drop: np.ndarray  # its largest fall below its running mean, since the pick
    origin: np.ndarray  # the trace of the pick at which the path starts


class _State(NamedTuple):
    costs: np.ndarray  # of the cheapest path so far; -1 once a trace is settled
    parents: np.ndarray
    templates: np.ndarray
    dips: np.ndarray
    recent: np.ndarray
    usual: np.ndarray
    discontinuity: np.ndarray  # the largest recent misfit between neighbors on the path
    keys: np.ndarray  # a binary heap of the costs of the traces in ``queue``
    queue: np.ndarray


def track(
    traces: TrackingTraces,
    seeds: Seeds,
    event: int,
    config: TrackingConfig,
    cost_factors: np.ndarray,
    window_scale: float = 1.0,
) -> TrackedRun:
    """Track one horizon from its picks by Dijkstra's shortest-path algorithm.

    Parameters
    ----------
    traces, seeds
        The seismic data after automatic gain control, and the picks.
    event
        The peak, trough or zero crossing to follow: a key of ``events.EVENT_NAMES``.
    config
        The tracker's settings.
    cost_factors
        (inlines, crosslines) factors on the cost of a step onto each trace.
    window_scale
        A factor on the length of the short correlation window.

    Returns
    -------
    Each trace's level in fractional samples, and the quality and origin of its path.

    Notes
    -----
    Each path carries a template, which is a running mean of the waveform along it. The next trace
    is picked where it matches the template best, and the step costs::

        ((1 - correlation)**cost_power + least_cost) * cost factor

    A trace takes its level from the cheapest path, so paths go around faults and chaotic zones if
    they can. A path that must cross a fault stops matching its template, and then searches several
    cycles up and down for it. Its later steps also cost more, so it does not claim traces that an
    unbroken path can reach.
    """
    count, windows = len(traces.flat), Windows.of(traces.period, config, window_scale)
    levels, match, correlation_drop = np.full((3, count), [[np.nan], [0], [0]], np.float32)
    run = TrackedRun(levels, match, correlation_drop, np.full(count, -1, np.int32))
    state = _State(
        np.full(count, np.inf),
        np.full(count, -1, np.int32),
        np.zeros((count, len(windows.own)), np.float32),
        np.zeros((count, 2), np.float32),
        np.zeros(count, np.float32),
        np.zeros(count, np.float32),
        np.zeros(count, np.float32),
        np.zeros(5 * count),
        np.zeros(5 * count, np.int32),
    )
    levels[seeds.traces], state.costs[seeds.traces] = seeds.levels, 0
    state.queue[: len(seeds.traces)] = seeds.traces
    config = config._replace(
        snap=config.snap * traces.period, template_rate=config.template_rate * traces.step
    )
    layout = traces.shape[1], traces.joins_inlines, len(seeds.traces)
    factors = np.ascontiguousarray(cost_factors, np.float32).ravel()
    _track(
        traces.flat,
        traces.flat_faults,
        traces.limits,
        layout,
        event,
        config,
        factors,
        windows,
        state,
        run,
    )
    return run


@inlined
def _push(state: _State, place: int, key: float, trace: int) -> None:
    while place and state.keys[(place - 1) // 2] > key:
        parent = (place - 1) // 2
        state.keys[place], state.queue[place] = state.keys[parent], state.queue[parent]
        place = parent
    state.keys[place], state.queue[place] = key, trace


@inlined
def _remove_first(state: _State, size: int) -> None:
    """Remove the cheapest entry from the heap. ``size`` is the heap's size afterward."""
    key, trace, place = state.keys[size], state.queue[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and state.keys[child + 1] < state.keys[child]:
            child += 1
        if state.keys[child] >= key:
            break
        state.keys[place], state.queue[place] = state.keys[child], state.queue[child]
        place = child
    state.keys[place], state.queue[place] = key, trace


@inlined
def _settle(
    trace: np.ndarray,
    node: int,
    is_inside: bool,
    config: TrackingConfig,
    windows: Windows,
    state: _State,
    run: TrackedRun,
) -> None:
    """Match a trace to its path's template, search wider if that fails, and update the template."""
    parent, own, template = state.parents[node], windows.own, state.templates[node]
    cut_window(trace, run.levels[node], windows, own)
    if parent < 0:
        for n in range(len(template)):
            template[n] = own[n]
        run.match[node], state.recent[node], state.usual[node], run.origin[node] = 1, 1, 0.6, node
        return
    inherited = state.templates[parent]
    match = correlation(inherited, 0, own, 0, windows.long_taper) if is_inside else _OUTSIDE_MATCH
    is_lost = match < max(config.lost_below, state.usual[parent] - _CLEAR_GAIN)
    # The wider search needs a discontinuity, so that a path never jumps within continuous layers.
    if is_inside and is_lost and state.discontinuity[node] > _CLEAR_GAIN:
        level, found = best_match(inherited, trace, run.levels[node], windows, True)
        is_found = found > max(config.found_above, match + _CLEAR_GAIN)
        if is_found and windows.half < level < len(trace) - windows.half:
            run.levels[node], match = level, found
            cut_window(trace, level, windows, own)
    rate = np.float32(config.template_rate * is_inside * min(max(2 * match, 0.3), 1))
    for n in range(len(template)):
        template[n] = inherited[n] + rate * (own[n] != 0) * (own[n] - inherited[n])
    state.recent[node] = state.recent[parent] + _RECENT_RATE * (match - state.recent[parent])
    run.match[node], run.origin[node] = match, run.origin[parent]
    state.usual[node] = state.usual[parent] + _USUAL_RATE * (match - state.usual[parent])
    run.correlation_drop[node] = max(
        run.correlation_drop[parent], state.usual[node] - state.recent[node]
    )


@kernel
def _track(
    traces: np.ndarray,
    faults: np.ndarray,
    limits: np.ndarray,
    layout: tuple[int, bool, int],
    event: int,
    config: TrackingConfig,
    factors: np.ndarray,
    windows: Windows,
    state: _State,
    run: TrackedRun,
) -> None:
    width, joins_inlines, size = layout
    while size:
        cost, node = state.keys[0], state.queue[0]
        size -= 1
        _remove_first(state, size)
        if state.costs[node] < 0:
            continue
        state.costs[node], first, last = -1, limits[node, 0], limits[node, 1]
        parent = state.parents[node]
        if parent >= 0:
            axis, dips = int(abs(node - parent) != width), state.dips[node]
            dips[0], dips[1] = state.dips[parent, 0], state.dips[parent, 1]
            dip = (run.levels[node] - run.levels[parent]) * np.sign(node - parent)
            dips[axis] += _DIP_RATE * (dip - dips[axis])
        _settle(traces[node], node, first <= run.levels[node] <= last, config, windows, state, run)

        # Past the end of its trace, the horizon stays parallel to the nearest reflectors.
        level, reference, beyond = np.float64(run.levels[node]), state.templates[node], 0.0
        if first < last and not first + 1 <= level <= last - 1:
            beyond = level - min(max(level, first + windows.half), last - windows.half)
            cut_window(traces[node], level - beyond, windows, windows.own)
            reference = windows.own
        penalty = np.exp(
            config.drop_penalty * max(run.correlation_drop[node] - config.noise_drop, 0)
        )
        for side in range(0 if joins_inlines else 2, 4):
            axis, sign = side // 2, 2 * (side % 2) - 1
            other = node + sign * (1 if axis else width)
            is_off = (
                not 0 <= (node % width + sign if axis else other) < (width if axis else len(traces))
            )
            if is_off or state.costs[other] < 0:
                continue
            expected = level - beyond + _DIP_WEIGHT * sign * state.dips[node, axis]
            found, match = best_match(reference, traces[other], expected, windows, False)
            if event != NONE and beyond == 0:
                move = nearest_event(traces[other], found, event, config.snap) - found
                found += config.snap_rate * move if abs(move) < np.inf else 0.0
            cut_window(traces[other], found, windows, windows.other)
            likeness = correlation(windows.own, 0, windows.other, 0, windows.long_taper)
            match = (match + likeness) / 2
            misfit = max(1 - match, config.fault_misfit * fault_at(faults, other, found), 0.0)
            step = misfit**config.cost_power + config.least_cost
            total = cost + step * penalty * factors[other]
            if total < state.costs[other]:
                state.costs[other], state.parents[other] = total, node
                run.levels[other] = found + beyond
                state.discontinuity[other] = max(
                    _DISCONTINUITY_DECAY * state.discontinuity[node], 1 - likeness
                )
                _push(state, size, total, other)
                size += 1
