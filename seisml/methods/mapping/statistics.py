"""Statistics of each trace between two levels that fall between samples."""

from typing import NamedTuple

import numpy as np

from seisml.kernels.compiled import inlined, kernel


class TraceStatistics(NamedTuple):
    """Statistics of each trace. All are NaN on a trace with no data between the levels."""

    thickness: np.ndarray  # of the samples that hold data
    top: np.ndarray  # of those samples
    base: np.ndarray
    mean: np.ndarray
    rms: np.ndarray
    min: np.ndarray
    max: np.ndarray


def trace_statistics(
    values: np.ndarray, valid: np.ndarray, top: np.ndarray, base: np.ndarray
) -> TraceStatistics:
    """Compute statistics of (traces, samples) between each trace's ``top`` and ``base``.

    A sample's weight w is the part of its cell that lies between them, so that
    mean = sum(w x) / sum(w) and rms = sqrt(sum(w x^2) / sum(w)). The extremes include the trace's
    values at the two levels, interpolated linearly. All of them therefore change smoothly as a
    level moves. A window thinner than one sample is widened to that, about its middle.
    """
    out = np.full((len(values), 7), np.nan)
    _reduce(values, valid, top.astype(float), base.astype(float), out)
    return TraceStatistics(*out.T)


@inlined
def _interpolated(trace: np.ndarray, valid: np.ndarray, level: float) -> float:
    above = min(max(int(np.floor(level)), 0), len(trace) - 1)
    below, part = min(above + 1, len(trace) - 1), min(max(level - above, 0.0), 1.0)
    if valid[above] and valid[below]:
        return trace[above] + part * (trace[below] - trace[above])
    nearest = below if part > 0.5 else above
    return trace[nearest] if valid[nearest] else np.nan


@kernel
def _reduce(
    values: np.ndarray, valid: np.ndarray, tops: np.ndarray, bases: np.ndarray, out: np.ndarray
) -> None:
    for n in range(len(values)):
        trace, has_data = values[n], valid[n]
        top, base = max(tops[n], -0.5), min(bases[n], len(trace) - 0.5)
        if not (tops[n] <= bases[n] and top <= base):
            continue
        spare = max(1 - (base - top), 0.0) / 2
        upper, lower = max(top - spare, -0.5), min(base + spare, len(trace) - 0.5)
        first, last = int(np.floor(upper + 0.5)), int(np.ceil(lower - 0.5))
        while first <= last and not has_data[first]:
            first += 1
        while last >= first and not has_data[last]:
            last -= 1
        if first > last:
            continue
        weight = total = squares = 0.0
        least, greatest = np.float32(np.inf), np.float32(-np.inf)
        inner, inner_data = trace[first + 1 : last], has_data[first + 1 : last]
        for k in range(len(inner)):
            if inner_data[k]:
                value = np.float64(inner[k])
                weight += 1
                total += value
                squares += value * value
                least, greatest = min(least, inner[k]), max(greatest, inner[k])
        low, high = np.float64(least), np.float64(greatest)
        for k in range(first, last + 1, max(last - first, 1)):
            part, value = min(k + 0.5, lower) - max(k - 0.5, upper), np.float64(trace[k])
            weight += part
            total += part * value
            squares += part * value * value
            if top <= k <= base:
                low, high = min(low, value), max(high, value)
        for level in (max(top, first - 0.5), min(base, last + 0.5)):
            value = _interpolated(trace, has_data, level)
            if value == value:
                low, high = min(low, value), max(high, value)
        out[n, 0] = min(weight, base - top)
        out[n, 1], out[n, 2] = max(top, first - 0.5), min(base, last + 0.5)
        out[n, 3], out[n, 4] = total / weight, np.sqrt(squares / weight)
        out[n, 5], out[n, 6] = min(low, out[n, 3]), max(high, out[n, 3])
