"""Find lines and slices with anomalous amplitudes, and balance the gains of 2D lines."""

from dataclasses import replace

import numpy as np

from seisml.engine.stack import Stack
from seisml.messages import note, warn
from seisml.survey.lines import line_title

_TRACES_ON_A_2D_LINE, _TRACES_ON_A_LINE = 200, 12
_RESCALE_RATIO = 1.25  # lines are not rescaled if their amplitude ratio is below this
_WARNING_RATIO = 2.0
_BIAS_OVER_SPREAD, _BIAS_OVER_USUAL, _BIAS_OVER_RMS = 1.0, 12.0, 0.3
_MOST_NAMED = 6


def line_amplitudes(stack: Stack, axis: int, traces: int) -> np.ndarray:
    """Return the first volume's RMS amplitude on each line, or NaN where it has no data."""
    whole = Stack.of(stack.volumes[:1], stack.null)
    sizes, along = np.full(whole.grid.shape[axis], np.nan), np.arange(whole.grid.shape[1 - axis])
    for line in range(len(sizes)):
        places = np.stack([np.full_like(along, line), along][:: -1 if axis else 1])
        live = places[:, whole.has_traces(*places)]
        values, valid = whole.read_traces(*live[:, :: live.shape[1] // traces + 1])
        if len(samples := np.abs(values[0][valid & (values[0] != 0)]).astype(float)):
            sizes[line] = np.sqrt(np.square(samples.clip(0, np.percentile(samples, 99.5))).mean())
    return sizes


def with_gains(stack: Stack, gains: np.ndarray | float) -> Stack:
    """Return a stack whose first volume is scaled on reading, by one gain or one per inline."""
    first = stack.volumes[0]
    earlier = np.ones(first.shape[0]) if first.gains is None else first.gains
    scaled = replace(first, gains=(earlier * gains).astype(np.float32))
    return replace(stack, volumes=(scaled, *stack.volumes[1:]))


def with_lines_scaled(stack: Stack) -> Stack:
    """Scale each 2D line to the median amplitude, since the lines were processed separately."""
    sizes = _amplitudes_if_unequal(stack, _RESCALE_RATIO)
    if sizes is None:
        return stack
    note(
        "The lines' amplitudes differ by a factor of up to "
        f"{np.nanmax(sizes) / np.nanmin(sizes):.3g}, so each line is scaled separately."
    )
    return with_gains(stack, np.nan_to_num(np.nanmedian(sizes) / sizes, nan=1))


def warn_of_unequal_gains(stack: Stack) -> None:
    """Warn if the amplitudes of separate 2D lines differ by more than a factor of two."""
    if (sizes := _amplitudes_if_unequal(stack, _WARNING_RATIO)) is not None:
        weak, strong = (
            line_title(stack.volumes[0].grid, int(n))
            for n in (np.nanargmin(sizes), np.nanargmax(sizes))
        )
        warn(
            f"{strong} has {np.nanmax(sizes) / np.nanmin(sizes):.3g} times the amplitude of "
            f"{weak}. Attributes that depend on amplitude will reflect that difference in gain "
            "rather than the geology."
        )


def _amplitudes_if_unequal(stack: Stack, ratio: float) -> np.ndarray | None:
    if not stack.grid.has_separate_lines:
        return None
    sizes = line_amplitudes(stack, 0, _TRACES_ON_A_2D_LINE)
    known = sizes[np.isfinite(sizes)]
    return sizes if len(known) and known.max() > ratio * known.min() else None


def warn_of_biased_slices(stack: Stack, traces: np.ndarray, valid: np.ndarray) -> None:
    """Warn about time or depth slices on which all of these traces have the same spike.

    A fourth difference along the trace keeps a spike but suppresses a wavelet, even that of a
    flat reflector.
    """
    grid = stack.volumes[0].grid
    if len(traces) < 30 or traces.shape[1] < 24 or not valid.any():
        return
    spikes = np.diff(traces.astype(float), 4, axis=1) / 6
    spikes[np.lib.stride_tricks.sliding_window_view(~valid, 5, axis=1).any(axis=2)] = 0
    bias, rms = (
        np.abs(np.median(spikes, axis=0)),
        np.sqrt(np.square(traces[valid], dtype=float).mean()),
    )
    least = max(_BIAS_OVER_USUAL * np.percentile(bias, 75), _BIAS_OVER_RMS * rms)
    is_peak = (bias >= np.r_[bias[1:], 0]) & (bias > np.r_[0, bias[:-1]])
    found = np.flatnonzero(
        is_peak & (bias > least) & (bias > _BIAS_OVER_SPREAD * spikes.std(axis=0))
    )
    if len(found):
        levels = ", ".join(f"{level:g}" for level in grid.z.value(found[:_MOST_NAMED] + 2))
        warn(
            f"{stack.volumes[0].path.name} has a bias on the slice at {levels} {grid.z_unit}, "
            "which stands out from those around it. Attributes there may show it as if it were "
            "geology."
        )


def warn_of_odd_lines(stack: Stack) -> None:
    """Warn of lines of a 3D survey that are much stronger or weaker than their neighbors."""
    from scipy.ndimage import median_filter

    grid = stack.volumes[0].grid
    for axis, kind in enumerate(("inline", "crossline")):
        if min(grid.local_shape[:2]) < 7:
            return
        sizes = line_amplitudes(stack, axis, _TRACES_ON_A_LINE)
        lines = np.flatnonzero(np.isfinite(sizes))
        ratios = sizes[lines] / median_filter(sizes[lines], 7, mode="mirror")
        if len(odd := lines[(ratios > _WARNING_RATIO) | (ratios < 1 / _WARNING_RATIO)]):
            listed = ", ".join(map(str, grid.axes[axis].value(odd[:_MOST_NAMED])))
            warn(
                f"{stack.volumes[0].path.name}: the amplitude of {kind} {listed}"
                f"{', ...' * (len(odd) > _MOST_NAMED)} stands out from that of its neighbors. "
                "Attributes there may show it as if it were geology."
            )
