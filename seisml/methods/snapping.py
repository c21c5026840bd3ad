"""Move coarse class boundaries onto the strong reflectors nearby, by edge-preserving smoothing."""

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.signal import hilbert

from seisml.kernels.compiled import kernel

_PASSES = (
    16 / 21,
    4 / 21,
    1 / 21,
)  # each pass's fraction of the smoothing; the later passes remove streaks
_ENVELOPE_POWER = 4


def snap_to_reflectors(
    probabilities: np.ndarray, section: np.ndarray, length: float, trace_step: float = 1
) -> np.ndarray:
    """Smooth probabilities within low-amplitude zones, but not across strong reflectors.

    This approximates the weighted least-squares solution ``u`` of ``(u - p)**2 + length**2 * w *
    |grad u|**2``, with the edge weight ``w = 1 / (1 + (envelope / mean envelope)**4)``, by
    alternating one-dimensional solves (Min et al., 2014).

    Parameters
    ----------
    probabilities
        (traces, samples, facies).
    section
        (traces, samples) of amplitude.
    length
        How far the smoothing reaches where there is no reflector, in samples.
    trace_step
        The distance between two of these traces, in the same unit.

    Returns
    -------
    The smoothed probabilities, (traces, samples, facies).
    """
    envelope = gaussian_filter(np.abs(hilbert(section)), (2 / trace_step, 1))
    weights = 1 / (1 + (envelope / (envelope.mean() + 1e-12)) ** _ENVELOPE_POWER)
    weights = (weights * length**2 / 2).astype(np.float32)
    smooth = np.array(probabilities, np.float32, order="C")
    work = np.empty(max(section.shape), np.float32)
    for fraction in _PASSES:
        _solve_rows(smooth.swapaxes(0, 1), weights.T, np.float32(fraction / trace_step**2), work)
        _solve_rows(smooth, weights, np.float32(fraction), work)
    return smooth


@kernel
def _solve_rows(values: np.ndarray, weights: np.ndarray, scale: float, work: np.ndarray) -> None:
    """Solve the tridiagonal system along axis 1 in place, by the Thomas algorithm."""
    count, channels = values.shape[1], values.shape[2]
    for j in range(len(values)):
        before = np.float32(0)
        for k in range(count):
            after = scale * weights[j, k] if k < count - 1 else np.float32(0)
            pivot = np.float32(1) + before + after - (before * work[k - 1] if k else np.float32(0))
            for c in range(channels):
                values[j, k, c] = (values[j, k, c] + before * values[j, max(k - 1, 0), c]) / pivot
            work[k], before = after / pivot, after
        for k in range(count - 2, -1, -1):
            for c in range(channels):
                values[j, k, c] += work[k] * values[j, k + 1, c]
