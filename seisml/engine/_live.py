"""Kernels that find the live voxels of a block and zero the others, in one pass."""

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import LANES, absolute, greater_bits, if_greater, load, splat
from seisml.nulls import NULL_FROM

_NULL_FROM = np.float32(NULL_FROM)
_LEAST = np.finfo(np.float32).tiny


@inlined
def _may_hold_null(values: np.ndarray, at: int, count: int, null: float) -> bool:
    """Rule out null and non-finite values among ``count`` from ``at``, as most traces allow."""
    if count < LANES:
        return True
    flags = splat(0.0)
    for start in range(0, count, LANES):
        value = load(values, at + min(start, count - LANES))
        # A comparison with NaN is false, so a NaN sample is flagged, and a NaN null flags nothing.
        flags += if_greater(_NULL_FROM, absolute(value), 0.0, 1.0)
        flags += if_greater(_LEAST, absolute(value - null), 1.0, 0.0)
    return bool(greater_bits(flags, 0.0))


@kernel
def find_valid(
    values: np.ndarray, present: np.ndarray, null: float, deciding: int, valid: np.ndarray
) -> None:
    """Mark the voxels that hold data, and zero the others in place.

    ``values`` is (inputs, traces, samples). ``null`` is a float32; NaN matches nothing.
    """
    inputs, traces, samples = values.shape
    for trace in range(traces):
        ok = valid[trace]
        ok[:] = present[trace]
        for n in range(inputs):
            if _may_hold_null(values, (n * traces + trace) * samples, samples, null):
                row = values[n, trace]
                for k in range(samples):
                    ok[k] &= (abs(row[k]) < _NULL_FROM) & (row[k] != null)
        # A mute extends inward from each end of the trace, through samples that are null or that
        # are zero in all of the first `deciding` inputs.
        for first, step in ((0, 1), (samples - 1, -1)):
            for k in range(first, first + step * samples, step):
                has_signal = False
                for n in range(deciding):
                    has_signal |= values[n, trace, k] != 0
                if has_signal and ok[k]:
                    break
                ok[k] = False
        count = 0
        for k in range(samples):
            count += ok[k]
        if count < samples:
            for n in range(inputs):
                row = values[n, trace]
                for k in range(samples):
                    row[k] = row[k] if ok[k] else np.float32(0)


@kernel
def keep_live(values: np.ndarray, live: np.ndarray, out: np.ndarray) -> None:
    """Copy flat results, with 0 wherever the voxel is not live or the result is not finite."""
    for n in range(len(out)):
        out[n] = values[n] if live[n] & (abs(values[n]) < _NULL_FROM) else np.float32(0)
