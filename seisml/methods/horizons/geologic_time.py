"""Tie a relative geologic time to horizons, and find the levels of its stratal slices."""

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter

from seisml.kernels.compiled import kernel

_GAP_SMOOTHING = 8.0  # traces
_LEAST_GAP = 1e-3  # between the times of two horizons that touch


def horizon_ties(times: np.ndarray, *, joins: bool = True) -> tuple[np.ndarray, np.ndarray]:
    """Return one geologic time for each horizon, and its map of untied times with gaps filled.

    ``times`` is the untied relative geologic time on each horizon. It is (horizons, inlines,
    crosslines) from the top down, with NaN in the gaps.
    """
    filled = np.empty_like(times)
    for own, out in zip(times, filled, strict=True):
        is_gap, apart = np.isnan(own), (1.0 if joins else 1e4, 1.0)
        distance, nearest = distance_transform_edt(is_gap, apart, return_indices=True)
        out[:] = own[tuple(nearest)]
        smooth = gaussian_filter(out, (_GAP_SMOOTHING * joins, _GAP_SMOOTHING))
        out += (smooth - out) * (distance / _GAP_SMOOTHING).clip(0, 1)
    # A filled gap must not cross the horizons that do exist on its trace.
    floors = np.fmin.accumulate(times[::-1], axis=0)[::-1]
    filled = np.maximum.accumulate(np.fmin(filled, floors), axis=0)
    steps = _LEAST_GAP * np.arange(len(times))
    return filled.mean(axis=(1, 2), dtype=float) + steps, filled + steps[:, None, None]


def retimed(times: np.ndarray, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Stretch each trace's times piecewise linearly, so that ``old`` maps to ``new``.

    ``times`` is (traces, samples), and the others are (traces, horizons). Above the first horizon
    and below the last, the times are only shifted.
    """
    out = np.array(times, np.float32)
    if old.shape[1]:
        _retime(np.ascontiguousarray(old, float), np.ascontiguousarray(new, float), out)
    return out


@kernel
def _retime(old: np.ndarray, new: np.ndarray, times: np.ndarray) -> None:
    last = old.shape[1] - 1
    for t in range(len(times)):
        n = 0
        for k in range(times.shape[1]):
            time = times[t, k]
            while n <= last and time >= old[t, n]:
                n += 1
            while n and time < old[t, n - 1]:
                n -= 1
            if n == 0 or n > last:
                times[t, k] = time + new[t, min(n, last)] - old[t, min(n, last)]
            else:
                part = (time - old[t, n - 1]) / (old[t, n] - old[t, n - 1])
                times[t, k] = new[t, n - 1] + part * (new[t, n] - new[t, n - 1])


def levels_of_times(times: np.ndarray, valid: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the fractional sample at which each trace reaches each time, or NaN if it does not.

    ``times`` and ``valid`` are (traces, samples). ``wanted`` is ascending, and is (slices,) or
    (traces, slices).
    """
    wanted = np.broadcast_to(np.asarray(wanted, np.float32), (len(times), wanted.shape[-1]))
    out = np.full(wanted.shape, np.nan, np.float32)
    times, valid = np.ascontiguousarray(times, np.float32), np.ascontiguousarray(valid)
    _invert(times, valid, np.array(wanted), out)
    return out


@kernel
def _invert(times: np.ndarray, valid: np.ndarray, wanted: np.ndarray, out: np.ndarray) -> None:
    for t in range(len(times)):
        n = 0
        for k in range(times.shape[1] - 1):
            if valid[t, k] and valid[t, k + 1]:
                upper, lower = times[t, k], times[t, k + 1]
                while n < wanted.shape[1] and wanted[t, n] <= lower:
                    if wanted[t, n] >= upper:
                        out[t, n] = k + (wanted[t, n] - upper) / max(lower - upper, 1e-20)
                    n += 1
