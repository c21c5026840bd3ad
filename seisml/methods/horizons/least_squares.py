"""Fit a surface to the reflectors' dips, the picks and the tracked levels (Wu and Fomel, 2018)."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import diags
from scipy.sparse.linalg import cg

from seisml.kernels.compiled import kernel
from seisml.methods.horizons.config import TrackingConfig
from seisml.methods.horizons.tracking import Seeds
from seisml.methods.horizons.waveforms import (
    TrackingTraces,
    Windows,
    best_match,
    correlation,
    cut_window,
)

_PICK_WEIGHT = 10.0  # relative to a typical link between neighboring traces
_ITERATIONS = 120
_STEEPEST = 0.6  # periods; a larger step between neighbors is a fault, and no guide to the dip
_CLEAN = 0.03  # one minus the correlation of neighbors, below which dips need no smoothing


class Links(NamedTuple):
    """The dip and continuity from each trace to the next inline and to the next crossline.

    Both arrays are (2, inlines, crosslines).
    """

    shifts: np.ndarray  # samples
    misfits: np.ndarray  # one minus the correlation

    def misties(self, levels: np.ndarray) -> np.ndarray:
        """Return how far a surface's steps differ from the shifts, with 0 past the last line."""
        steps = self.shifts.copy()
        steps[0, :-1], steps[1, :, :-1] = np.diff(levels, axis=0), np.diff(levels, axis=1)
        return np.asarray(np.nan_to_num(steps - self.shifts))


def measure_links(traces: TrackingTraces, levels: np.ndarray, config: TrackingConfig) -> Links:
    """Measure the dip and the continuity of the reflectors along a surface."""
    shifts, misfits = np.zeros((2, levels.size), np.float32), np.ones((2, levels.size), np.float32)
    layout = traces.shape[1], traces.joins_inlines, _STEEPEST * traces.period
    flat, windows = levels.astype(float).ravel(), Windows.of(traces.period, config)
    _measure(traces.flat, traces.limits, layout, flat, windows, shifts, misfits)
    links = Links(shifts.reshape(2, *levels.shape), misfits.reshape(2, *levels.shape))
    if traces.faults is not None:
        samples = np.nan_to_num(flat).round().clip(0, traces.flat.shape[1] - 1).astype(int)
        chance = traces.flat_faults[np.arange(len(flat)), samples].reshape(levels.shape) / 100
        np.maximum(links.misfits, config.fault_misfit * chance, out=links.misfits)
    for axis, own in enumerate(links.misfits):
        own = own.swapaxes(0, axis)
        own[-1] = own[max(len(own) - 2, 0)]
    return links


@kernel
def _measure(
    traces: np.ndarray,
    limits: np.ndarray,
    layout: tuple[int, bool, float],
    levels: np.ndarray,
    windows: Windows,
    shifts: np.ndarray,
    misfits: np.ndarray,
) -> None:
    width, joins_inlines, steepest = layout
    for node in range(len(traces)):
        first, last = limits[node, 0] + 1, limits[node, 1] - 1
        if first >= last or np.isnan(levels[node]):
            continue
        level = min(max(levels[node], first), last)
        cut_window(traces[node], level, windows, windows.own)
        for axis in range(0 if joins_inlines else 1, 2):
            other = node + (1 if axis else width)
            if other >= len(traces) or (axis and other % width == 0):
                continue
            step = levels[other] - levels[node]
            expected = level + (0.7 * step if abs(step) < steepest else 0.0)
            found = best_match(windows.own, traces[other], expected, windows, False)[0]
            cut_window(traces[other], found, windows, windows.other)
            shifts[axis, node] = found - level
            misfits[axis, node] = 1 - correlation(
                windows.own, 0, windows.other, 0, windows.long_taper
            )


def fit_surface(
    traces: TrackingTraces,
    tracked: np.ndarray,
    attraction: np.ndarray,
    links: Links,
    seeds: Seeds,
    config: TrackingConfig,
) -> np.ndarray:
    """Fit a surface to the dips, the tracked levels and the picks by least squares.

    Parameters
    ----------
    traces
        The seismic data, which give the period and the trace spacing.
    tracked
        (inlines, crosslines) tracked levels in samples, with NaN where there are none.
    attraction
        (inlines, crosslines) weights of the tracked levels.
    links
        The shifts and misfits between neighboring traces, from :func:`measure_links`.
    seeds, config
        The picks, and the tracker's settings.

    Returns
    -------
    (inlines, crosslines) levels in samples, with NaN where ``tracked`` is NaN.

    Notes
    -----
    Conjugate gradients find the surface z that minimizes (Wu and Fomel, 2018)::

        sum over neighbors i, j of  w (z_j - z_i - shift)**2
        + sum over traces of        a (z - tracked)**2
        + sum over picks of         10 (z - pick)**2

    The weight w is small where the reflector is broken or the tracked surface jumps, so faults stay
    sharp. The attraction a is small where tracking is uncertain, so the dips fill those places in.
    """
    across = (0, float(traces.joins_inlines), 1.0)
    misfits = gaussian_filter(links.misfits, across)
    weights = (misfits + 0.01) ** -1.5
    weights /= np.median(weights[links.misfits < 1]) if (links.misfits < 1).any() else 1
    weights /= 1 + np.square(links.misties(tracked) / (config.fault_throw * traces.period))
    is_known = np.isfinite(tracked)
    weights[0, :-1] *= is_known[:-1] & is_known[1:] & traces.joins_inlines
    weights[1, :, :-1] *= is_known[:, :-1] & is_known[:, 1:]
    weights[0, -1], weights[1, :, -1] = 0, 0

    sigma = np.multiply(across, config.dip_smoothing / traces.step)
    mean = gaussian_filter(weights * links.shifts, sigma) / (gaussian_filter(weights, sigma) + 1e-9)
    shifts = links.shifts + (mean - links.shifts) * (misfits / _CLEAN - 1).clip(0, 1)

    start = np.nan_to_num(tracked).astype(float).ravel()
    pull = (attraction * traces.step**2 + 1e-6).astype(float).ravel()
    target = start.copy()
    pull[seeds.traces], target[seeds.traces] = _PICK_WEIGHT, seeds.levels
    right, bands = pull * target, {0: pull}
    for offset, weight, shift in zip((traces.shape[1], 1), weights, shifts, strict=True):
        weight, shift = weight.ravel()[:-offset].astype(float), shift.ravel()[:-offset]
        if weight.any():
            bands[offset] = bands[-offset] = -weight
            for part, sign in ((np.s_[:-offset], -1), (np.s_[offset:], 1)):
                pull[part] += weight
                right[part] += sign * weight * shift
    matrix = diags(list(bands.values()), list(bands), dtype=float)
    levels = cg(matrix, right, start, rtol=1e-7, maxiter=_ITERATIONS, M=diags(1 / pull))[0]
    return np.where(is_known, levels.reshape(tracked.shape), np.nan)
