"""Compare short windows of traces by normalized cross-correlation."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seisml.attributes.windows import correlate, gaussian_taps, ratio
from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    absolute,
    fma,
    if_greater,
    lane_sum,
    load,
    padded,
    splat,
)
from seisml.methods.horizons.config import TrackingConfig

_GAIN_FLOOR = 0.3  # relative to the survey's mean power, so that quiet zones stay quiet
_STEPS = 40  # the 8-bit value that stands for the RMS amplitude
_DIP_PREFERENCE = 0.1  # the correlation penalty at the edge of the search range


def agc_to_int8(traces: np.ndarray, period: float) -> np.ndarray:
    """Apply automatic gain control to (traces, samples) of unit mean power, and return int8."""
    taps = gaussian_taps(1.5 * period, int(3 * period))
    power, live = (correlate(v[None], taps, 2)[0] for v in (np.square(traces), traces != 0))
    scaled = traces * (_STEPS / np.sqrt(ratio(power, live) + np.float32(_GAIN_FLOOR)))
    return np.asarray(np.rint(scaled.clip(-127, 127)).astype(np.int8))


@dataclass(frozen=True, eq=False)
class TrackingTraces:
    """The traces to track, after automatic gain control. They may be a memory-mapped file."""

    values: np.ndarray  # int8 (inlines, crosslines, samples), with 0 where there is no data
    period: float  # the dominant period, in samples of ``values``
    step: float = 1.0  # the spacing of these traces, in traces of the survey
    joins_inlines: bool = True  # false for separate 2D lines
    faults: np.ndarray | None = None  # fault probability in percent, shaped like ``values``

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[0], self.values.shape[1]

    @cached_property
    def flat(self) -> np.ndarray:
        return np.asarray(self.values).reshape(-1, self.values.shape[2])

    @cached_property
    def flat_faults(self) -> np.ndarray:
        """The fault probabilities as (traces, samples). It is empty if no faults are known."""
        faults = self.values[:0] if self.faults is None else self.faults
        return np.asarray(faults).reshape(-1, self.values.shape[2])

    @cached_property
    def limits(self) -> np.ndarray:
        """Each trace's first and last live sample. On a dead trace, last < first."""
        limits = np.empty((len(self.flat), 2), np.int32)
        _find_limits(self.flat, limits)
        return limits


@kernel
def _find_limits(traces: np.ndarray, limits: np.ndarray) -> None:
    for n in range(len(traces)):
        first, last = 0, traces.shape[1] - 1
        while first <= last and traces[n, first] == 0:
            first += 1
        while last > first and traces[n, last] == 0:
            last -= 1
        limits[n, 0], limits[n, 1] = first, last


@inlined
def fault_at(faults: np.ndarray, trace: int, level: float) -> float:
    is_inside = len(faults) > 0 and 0 <= level <= faults.shape[1] - 1
    return faults[trace, int(level + 0.5)] / 100 if is_inside else 0.0


class Windows(NamedTuple):
    """The windows' sizes in samples, their weights, and the scratch space of one thread."""

    half: int
    long_half: int
    search: int
    fault_search: int
    taper: np.ndarray
    long_taper: np.ndarray
    own: np.ndarray  # a long window, whose middle is the short one
    other: np.ndarray
    segment: np.ndarray
    scores: np.ndarray

    @classmethod
    def of(cls, period: float, config: TrackingConfig, scale: float = 1.0) -> "Windows":
        half, long_half = round(scale * config.window * period), round(config.long_window * period)
        search, wide = (int(n * period) + 1 for n in (config.search, config.fault_search))
        taper, long_taper = (np.zeros(padded(2 * n + 1), np.float32) for n in (half, long_half))
        taper[: 2 * half + 1] = np.exp(-2 * np.linspace(-1, 1, 2 * half + 1) ** 2)
        long_taper[: 2 * long_half + 1] = 1
        size = len(long_taper) + LANES
        scratch = (np.zeros(n, np.float32) for n in (size, size, size + 2 * wide, 2 * wide + 1))
        return cls(half, long_half, search, wide, taper, long_taper, *scratch)


@inlined
def _copy(trace: np.ndarray, first: int, count: int, out: np.ndarray) -> None:
    if first >= 0 and first + count <= len(trace):
        part = trace[first:]
        for n in range(count):
            out[n] = part[n]
    else:
        for n in range(count):
            out[n] = trace[first + n] if 0 <= first + n < len(trace) else 0


@inlined
def cut_window(trace: np.ndarray, level: float, windows: Windows, out: np.ndarray) -> None:
    """Interpolate the long window that is centered on a fractional sample."""
    whole, count, read = int(np.floor(level)), 2 * windows.long_half + 1, windows.segment
    _copy(trace, whole - windows.long_half, count + 1, read)
    part, following = np.float32(level - whole), read[1:]
    for n in range(count):
        out[n] = read[n] + part * (following[n] - read[n])


@inlined
def correlation(a: np.ndarray, first: int, b: np.ndarray, second: int, taper: np.ndarray) -> float:
    """Return the tapered, normalized correlation of two windows.

    Only samples that are live in both count, so the end of the data does not look like an event.
    """
    cross, own, other = splat(0.0), splat(0.0), splat(0.0)
    for n in range(0, len(taper), LANES):
        x, y = load(a, first + n), load(b, second + n)
        weight = if_greater(absolute(x * y), 0.0, load(taper, n), 0.0)
        cross, own, other = (
            fma(weight * x, y, cross),
            fma(weight * x, x, own),
            fma(weight * y, y, other),
        )
    return lane_sum(cross) / np.sqrt(lane_sum(own) * lane_sum(other) + 1e4)


@inlined
def best_match(
    reference: np.ndarray, trace: np.ndarray, expected: float, windows: Windows, is_wide: bool
) -> tuple[float, float]:
    """Return the level near ``expected`` that matches a window best, and its correlation.

    A wide search compares the long windows. With no maximum in reach, the correlation is 0.
    """
    half, reach, taper = windows.half, windows.search, windows.taper
    if is_wide:
        half, reach, taper = windows.long_half, windows.fault_search, windows.long_taper
    first, scores = int(np.floor(expected + 0.5)) - reach, windows.scores
    _copy(trace, first - half, 2 * (reach + half) + 1, windows.segment)
    for lag in range(2 * reach + 1):
        scores[lag] = correlation(reference, windows.long_half - half, windows.segment, lag, taper)
    level, value, best = expected, 0.0, -np.inf
    for lag in range(1, 2 * reach):
        before, here, after = scores[lag - 1], scores[lag], scores[lag + 1]
        score = here - _DIP_PREFERENCE * ((first + lag - expected) / reach) ** 2
        if before < here >= after and score > best:
            part = 0.5 * (before - after) / (before - 2 * here + after)
            level, value, best = first + lag + part, here + 0.25 * (after - before) * part, score
    return level, value


def aligned_levels(
    traces: np.ndarray, levels: np.ndarray, others: np.ndarray, windows: Windows
) -> np.ndarray:
    """Return where the waveform at each trace's level lies on another trace close by."""
    out = levels.astype(np.float64)
    _align(np.ascontiguousarray(traces), np.ascontiguousarray(others), windows, out)
    return out


@kernel
def _align(traces: np.ndarray, others: np.ndarray, windows: Windows, levels: np.ndarray) -> None:
    for n in range(len(levels)):
        cut_window(traces[n], levels[n], windows, windows.own)
        levels[n] = best_match(windows.own, others[n], levels[n], windows, False)[0]
