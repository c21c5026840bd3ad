"""The peak, trough or zero crossing that a horizon follows."""

import numpy as np

from seisml.kernels.compiled import inlined, kernel

NONE, PEAK, TROUGH, RISING, FALLING = 0, 1, -1, 2, -2
EVENT_NAMES = {
    NONE: "waveform",
    PEAK: "peak",
    TROUGH: "trough",
    RISING: "zero crossing from trough to peak",
    FALLING: "zero crossing from peak to trough",
}
_LEAST_CONSISTENCY = 0.4  # mean resultant length of the picks' phases; less means no event
_CROSSING_WITHIN = np.radians(25)  # interpreters pick extrema more often than zero crossings


def phases_at(traces: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Return the instantaneous phase of each trace at its fractional sample, as a unit vector."""
    count = traces.shape[1]
    spectrum = np.fft.rfft(traces, 2 * count)[:, 1:]
    turns = np.exp(1j * np.pi * np.outer(levels, np.arange(1, count + 1)) / count)
    analytic = (spectrum * turns).sum(axis=1)
    return np.asarray(analytic / np.maximum(np.abs(analytic), 1e-30))


def choose_event(asked: str, phases: np.ndarray) -> int:
    """Return the event that was asked for or, for ``auto``, the one that the picks lie on."""
    mean = phases.mean()
    crossing = FALLING if mean.imag > 0 else RISING
    if asked != "auto":
        return {"peak": PEAK, "trough": TROUGH, "zero-crossing": crossing, "none": NONE}[asked]
    if abs(mean) < _LEAST_CONSISTENCY:
        return NONE
    if abs(abs(np.angle(mean)) - np.pi / 2) < _CROSSING_WITHIN:
        return crossing
    return PEAK if mean.real > 0 else TROUGH


@inlined
def nearest_event(trace: np.ndarray, level: float, event: int, reach: float) -> float:
    """Return the fractional sample of the nearest event within reach, or else infinity."""
    best, sign = np.inf, 1.0 if event > 0 else -1.0
    for k in range(max(int(level - 2 * reach), 1), min(int(level + reach) + 2, len(trace) - 1)):
        before, here, after = sign * trace[k - 1], sign * trace[k], sign * trace[k + 1]
        found = np.inf
        if abs(event) == PEAK and before < here >= after and here != 0:
            last = k  # a clipped peak is flat
            while last + 2 < len(trace) and trace[last + 1] == trace[k]:
                last += 1
            after = sign * trace[last + 1]
            if after < here:
                found = (k + last + (before - after) / (before - 2 * here + after)) / 2
        elif abs(event) == RISING and here <= 0 < after and (here < 0 or before < 0):
            found = k + here / (here - after)
        if abs(found - level) < abs(best - level):
            best = found
    return best if abs(best - level) <= reach else np.inf


def snapped(
    traces: np.ndarray, levels: np.ndarray, event: int, reach: float, fade: float = 0.0
) -> np.ndarray:
    """Move each level to the nearest event within ``reach`` samples.

    For events up to ``fade`` samples farther away, the move tapers to zero, so that a surface gets
    no steps.
    """
    out = levels.astype(np.float64)
    if event != NONE:
        _snap(np.ascontiguousarray(traces, np.float32), event, float(reach), float(fade), out)
    return out


@kernel
def _snap(traces: np.ndarray, event: int, reach: float, fade: float, levels: np.ndarray) -> None:
    for n in range(len(levels)):
        if 0 <= levels[n] < traces.shape[1]:
            move = nearest_event(traces[n], levels[n], event, reach + fade) - levels[n]
            if abs(move) <= reach:
                levels[n] += move
            elif abs(move) < reach + fade:
                levels[n] += move * (reach + fade - abs(move)) / fade
