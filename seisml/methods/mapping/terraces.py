"""Remove the terraces from a boundary that is known only to the nearest sample."""

import numpy as np

from seisml.kernels.compiled import kernel

_FAR = np.float32(1e9)
_WITHIN = 0.499  # the largest move in samples, so that rounding restores the input
_FADE = 4.0  # traces, over which a terrace with only one edge returns to its own level
# Negative steps undo the flattening of a dome (Taubin, 1995). Larger steps would be unstable.
_SMOOTHING_STEPS = (0.15, -0.15) * 6
_LARGEST_STEP = 2.5  # samples; a larger one between neighbors is a fault or an edge


def without_terraces(levels: np.ndarray, is_rounded: np.ndarray) -> np.ndarray:
    """Smooth away the terraces of a surface that was rounded to whole samples.

    Parameters
    ----------
    levels
        (inlines, crosslines), in samples.
    is_rounded
        (inlines, crosslines), true at the nodes that were rounded. The others stay as they are.

    Returns
    -------
    A smooth surface that lies within half a sample of ``levels``.

    Notes
    -----
    The true surface crosses the half-sample level at the edge of each terrace. Let a be a node's
    distance from the edge toward the next level up, and b its distance from the edge toward the
    next level down. The node is moved down by::

        a / (a + b) - 0.5

    That restores a plane of any dip. A few passes of local averaging then round the corners.
    """
    rounded = np.pad(
        np.where(is_rounded, levels, np.nan).astype(np.float32), 1, constant_values=np.nan
    )
    distances = np.full((2, *rounded.shape), _FAR)
    _distances_to_edges(rounded, distances)
    up, down = distances
    from_each = (np.exp(-np.minimum(down, 99) / _FADE) - np.exp(-np.minimum(up, 99) / _FADE)) / 2
    smooth = rounded + np.where(np.maximum(up, down) < _FAR, up / (up + down) - 0.5, from_each)
    spare = smooth.copy()
    for step in _SMOOTHING_STEPS:
        _average(rounded, smooth, np.float32(step), spare)
        smooth, spare = spare, smooth
    return np.where(is_rounded, smooth[1:-1, 1:-1], levels)


@kernel
def _distances_to_edges(levels: np.ndarray, distances: np.ndarray) -> None:
    """Sweep a chamfer distance back and forth, within each terrace. ``levels`` has a rim of NaN."""
    rows, columns = levels.shape
    up, down = distances[0], distances[1]
    for sweep in range(3):
        step = -1 if sweep % 2 else 1
        for row in range(1, rows - 1):
            i = row if step > 0 else rows - 1 - row
            for column in range(1, columns - 1):
                j = column if step > 0 else columns - 1 - column
                own, to_up, to_down = levels[i, j], up[i, j], down[i, j]
                if own != own:
                    continue
                for di, dj, length in ((0, 1, 1.0), (1, 0, 1.0), (1, 1, 1.414), (1, -1, 1.414)):
                    a, b = i - step * di, j - step * dj
                    change = levels[a, b] - own
                    if change == 0:
                        to_up = min(to_up, up[a, b] + np.float32(length))
                        to_down = min(to_down, down[a, b] + np.float32(length))
                    elif change == 1:
                        to_down = min(to_down, np.float32(length / 2))
                    elif change == -1:
                        to_up = min(to_up, np.float32(length / 2))
                up[i, j], down[i, j] = to_up, to_down


@kernel
def _average(rounded: np.ndarray, smooth: np.ndarray, step: float, out: np.ndarray) -> None:
    """Smooth once. Neighbors count only in opposite pairs, so that a dipping edge is not bent."""
    for i in range(1, rounded.shape[0] - 1):
        for j in range(1, rounded.shape[1] - 1):
            own, level = rounded[i, j], smooth[i, j]
            change = np.float32(0)
            for di, dj in ((0, 1), (1, 0)):
                bend = smooth[i - di, j - dj] + smooth[i + di, j + dj] - np.float32(2) * level
                change += bend if abs(bend) < _LARGEST_STEP else np.float32(0)
            out[i, j] = min(max(level + step * change, own - _WITHIN), own + _WITHIN)
