"""Relative geologic time, by flattening on the dips (Lomask et al., 2006)."""

import numpy as np
import scipy.fft

from seisml.attributes.windows import correlate, gaussian_taps
from seisml.kernels.compiled import kernel

_ITERATIONS = 40
_BEYOND = 0.25  # of the height: extra surfaces start this far outside, since some dip into the data
_OUTSIDE = 0.02  # the minimum weight of a dip; above and below the data, the nearest dip is used
_TAPS = gaussian_taps(1.0, 3)


def geologic_time(dips: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the relative geologic time of each node: the mean level of the surface through it.

    Parameters
    ----------
    dips : ndarray of shape (2, inlines, crosslines, levels)
        The inline and crossline dips, in levels per node.
    weights : ndarray of shape (inlines, crosslines, levels)
        The reliability of the dips, from 0 to 1.

    Returns
    -------
    ndarray of shape (inlines, crosslines, levels)
        Fractional level indices, which increase down each trace.

    Notes
    -----
    Each surface z(x, y) starts flat and is fitted so that its slope matches the local reflector dip
    p, as in Lomask et al. (2006). Each of 40 Gauss-Newton steps solves laplacian(dz) = div(w (p -
    grad z)) by a discrete cosine transform, with the weights w and the dips taken on the current
    surface. The surfaces are then sorted so that they do not cross.
    """
    inlines, crosslines, depth = weights.shape
    margin = int(_BEYOND * depth) + 1
    times = np.arange(-margin, depth + margin, dtype=np.float32)
    surfaces = np.ascontiguousarray(np.broadcast_to(times, (inlines, crosslines, len(times))))
    across, along = (2 - 2 * np.cos(np.pi * np.arange(n) / n) for n in (inlines, crosslines))
    stiffness = np.add.outer(across, along).astype(np.float32)[..., None]
    stiffness[0, 0] = np.inf  # so that a surface keeps its mean level
    pull, met = np.empty_like(surfaces), np.empty((3, *surfaces.shape), np.float32)
    norm = correlate(np.ones((1, 1, len(times))), _TAPS, 2)
    for _ in range(_ITERATIONS):
        _sample_dips(dips, weights, surfaces, met)
        _sum_misfits(surfaces, met, pull)
        spectrum = scipy.fft.dctn(pull, axes=(0, 1), overwrite_x=True)
        spectrum /= stiffness
        surfaces += scipy.fft.idctn(spectrum, axes=(0, 1), overwrite_x=True)
        # Smooth the relief between neighboring surfaces, which keeps them from crossing in noise.
        surfaces -= times
        surfaces += 0.5 * (correlate(surfaces, _TAPS, 2) / norm - surfaces) + times
    surfaces.sort(axis=2)
    out = np.empty(weights.shape, np.float32)
    _invert(surfaces.reshape(-1, len(times)), times, out.reshape(-1, depth))
    return out


@kernel
def _sample_dips(
    dips: np.ndarray, weights: np.ndarray, surfaces: np.ndarray, met: np.ndarray
) -> None:
    """Interpolate the two dips and their weight at the level of each surface, into ``met``."""
    last = weights.shape[2] - 1
    for i in range(surfaces.shape[0]):
        for j in range(surfaces.shape[1]):
            p, q, w = dips[0, i, j], dips[1, i, j], weights[i, j]
            for t in range(surfaces.shape[2]):
                level = min(max(surfaces[i, j, t], 0.0), last)
                k = np.uint64(level)
                n, part = np.uint64(min(level + 1, last)), np.float32(level - k)
                met[0, i, j, t] = p[k] + part * (p[n] - p[k])
                met[1, i, j, t] = q[k] + part * (q[n] - q[k])
                met[2, i, j, t] = max(w[k] + part * (w[n] - w[k]), _OUTSIDE)


@kernel
def _sum_misfits(surfaces: np.ndarray, met: np.ndarray, pull: np.ndarray) -> None:
    """Sum at each node the weighted misfits between the dips and the slopes to its neighbors."""
    pull[:] = 0
    for axis in range(2):
        down, across = 1 - axis, axis
        for i in range(surfaces.shape[0] - down):
            for j in range(surfaces.shape[1] - across):
                a, b = i + down, j + across
                for t in range(surfaces.shape[2]):
                    wanted = np.float32(0.5) * (met[axis, i, j, t] + met[axis, a, b, t])
                    misfit = wanted - (surfaces[a, b, t] - surfaces[i, j, t])
                    misfit *= min(met[2, i, j, t], met[2, a, b, t])
                    pull[a, b, t] += misfit
                    pull[i, j, t] -= misfit


@kernel
def _invert(surfaces: np.ndarray, times: np.ndarray, out: np.ndarray) -> None:
    """Convert the level of each time to the time at each level. Extrapolate with a slope of 1."""
    for trace in range(len(out)):
        levels, t = surfaces[trace], 0
        for k in range(out.shape[1]):
            while t < len(times) - 2 and levels[t + 1] <= k:
                t += 1
            if k < levels[0] or k >= levels[-1]:
                end = 0 if k < levels[0] else len(times) - 1
                out[trace, k] = times[end] + k - levels[end]
            else:
                out[trace, k] = times[t] + (k - levels[t]) / (levels[t + 1] - levels[t])
