"""A small 3D U-Net that finds faults, with its own compiled convolution.

It works at a half, a quarter and an eighth of the input's resolution. Each cell of 2 by 2 by 2
voxels becomes eight input channels (space-to-depth), and the eight output channels are unpacked in
the same way, so the result has the input's resolution. Arrays are (inlines, crosslines, samples,
channels). A 2D line is a single inline, and has weights of its own whose kernels and cells are one
inline thick.
"""

from collections.abc import Mapping

import numpy as np

from seisml.attributes.windows import box_taps, separable
from seisml.kernels.compiled import kernel
from seisml.kernels.simd import LANES, fma, load, maximum, splat, store

MULTIPLE = 8  # each side of the input is a multiple of this
_GAIN_WINDOW = 9, 9, 25
_VOXELS_AT_ONCE = 6  # with 16 channels each, their sums fill the registers of AVX2

Weights = Mapping[str, np.ndarray]  # NAME is (*kernel's shape, in, out), and NAME_bias is (out,)


def normalized(amplitude: np.ndarray) -> np.ndarray:
    """Apply automatic gain control, to remove the effect of the survey's scale and bright spots."""
    taps = [
        box_taps(n) / n if count > 1 else None
        for n, count in zip(_GAIN_WINDOW, amplitude.shape, strict=True)
    ]
    power = separable(np.square(amplitude), taps)
    np.sqrt(np.maximum(power, np.float32(1e-20), out=power), out=power)
    return np.asarray(np.divide(amplitude, power, out=power).clip(-4, 4, out=power))


def fault_probability(amplitude: np.ndarray, weights: Weights) -> np.ndarray:
    """Predict the probability of a fault at each voxel.

    Parameters
    ----------
    amplitude
        (inlines, crosslines, samples), at any scale. A 2D line is a single inline.
    weights
        The trained network, for volumes or for 2D lines to match ``amplitude``.

    Returns
    -------
    Probabilities from 0 to 1, with the shape of ``amplitude``.

    Notes
    -----
    The network is a U-Net (Ronneberger et al., 2015) trained on synthetic data (after Wu et al.,
    2019). It runs a second time on the data rotated by 180 degrees in map view, with the opposite
    polarity. A true fault is found both times and a false one often is not, so the two logits are
    averaged::

        probability = 1 / (1 + exp(-(first logit + second logit) / 2))
    """
    shape = amplitude.shape
    values = np.pad(normalized(amplitude), [(0, -n % MULTIPLE * (n > 1)) for n in shape])
    logits = fault_logits(values, weights)
    logits += fault_logits(np.negative(values, out=values)[::-1, ::-1], weights)[::-1, ::-1]
    logits = logits[*map(slice, shape)]
    return np.asarray(0.5 + 0.5 * np.tanh(0.25 * logits))  # the logistic function of the mean


def fault_logits(values: np.ndarray, weights: Weights) -> np.ndarray:
    """Run the network once on normalized amplitude whose sides are multiples of ``MULTIPLE``."""

    def layer(name: str, inputs: np.ndarray) -> np.ndarray:
        floor = -np.inf if name == "leave" else 0.0
        return _convolved(inputs, weights[name], weights[f"{name}_bias"], floor)

    fine = layer("fine", layer("enter", _cells_to_channels(values[..., None])))
    middle = layer("to_middle", _cells_to_channels(fine))
    middle += layer("middle_2", layer("middle_1", middle))
    coarse = layer("coarse_1", layer("to_coarse", _cells_to_channels(middle)))
    coarse += layer("coarse_3", layer("coarse_2", coarse))
    _add_doubled(middle, layer("from_coarse", coarse))
    _add_doubled(fine, layer("from_middle", layer("middle_3", middle)))
    fine = layer("fine_2", fine)
    cells = layer("leave", fine)
    del fine
    logits = cells.reshape(*cells.shape[:3], -1, 2, 2).transpose(0, 3, 1, 4, 2, 5)
    return logits.reshape(values.shape)


def _split(values: np.ndarray) -> np.ndarray:
    """View (a, b, c, channels) as (a / 2, 2, b / 2, 2, c / 2, 2, channels)."""
    a, b, c, channels = values.shape
    return values.reshape(-(-a // 2), min(a, 2), b // 2, 2, c // 2, 2, channels)


def _cells_to_channels(values: np.ndarray) -> np.ndarray:
    cells = _split(values).transpose(0, 2, 4, 1, 3, 5, 6)
    return cells.reshape(*cells.shape[:3], -1)


def _add_doubled(fine: np.ndarray, coarse: np.ndarray) -> None:
    _split(fine)[...] += coarse[:, None, :, None, :, None]


def _convolved(
    values: np.ndarray, weights: np.ndarray, bias: np.ndarray, floor: float
) -> np.ndarray:
    """Convolve with zero padding, add the bias, and clip the result from below at ``floor``."""
    count, spare = len(bias), -len(bias) % LANES
    weights, bias = np.pad(weights, [(0, 0)] * 4 + [(0, spare)]), np.pad(bias, (0, spare))
    by_lanes = np.moveaxis(weights.reshape(*weights.shape[:2], -1, len(bias) // LANES, LANES), 3, 0)
    out = np.empty((*values.shape[:3], len(bias)), np.float32)
    length = values.shape[2] + weights.shape[2] + _VOXELS_AT_ONCE
    rows = np.zeros((*weights.shape[:2], length * values.shape[3]), np.float32)
    _convolve(
        np.ascontiguousarray(values, np.float32).reshape(*values.shape[:2], -1),
        np.ascontiguousarray(by_lanes, np.float32),
        bias.astype(np.float32),
        (values.shape[3], np.float32(floor)),
        rows,
        np.empty(length * len(bias), np.float32),
        out.reshape(*out.shape[:2], -1),
    )
    return out[..., :count]


@kernel
def _convolve(
    values: np.ndarray,
    weights: np.ndarray,
    bias: np.ndarray,
    settings: tuple[int, float],
    rows: np.ndarray,
    sums: np.ndarray,
    out: np.ndarray,
) -> None:
    """Convolve trace by trace. ``rows`` is a ring buffer of the zero-padded traces nearby."""
    channels, floor = settings
    across, side, taps = weights.shape[1], weights.shape[2], weights.shape[3]
    inlines, crosslines, size = values.shape
    width, step = len(bias), np.uint64(channels)
    for i in range(inlines):
        for j in range(1 - side, crosslines):
            column = j + side // 2
            for a in range(across):
                row, slot = (
                    i + a - across // 2,
                    rows[a, (column + side) % side, side // 2 * channels :],
                )
                is_inside = 0 <= row < inlines and 0 <= column < crosslines
                source = values[row, column] if is_inside else values[0, 0]
                for n in range(size):
                    slot[n] = source[n] if is_inside else 0
            if j < 0:
                continue
            for group in range(len(weights)):
                for k in range(0, size // channels, _VOXELS_AT_ONCE):
                    s0 = s1 = s2 = s3 = s4 = s5 = load(bias, group * LANES)
                    for a in range(across):
                        for b in range(side):
                            own, x = (
                                weights[group, a, b],
                                rows[a, (j + b - side // 2 + side) % side, k * channels :],
                            )
                            for t in range(taps):
                                w, n0 = load(own, t * LANES), np.uint64(t)
                                n2 = n0 + step + step
                                n4 = n2 + step + step
                                s0, s1 = fma(w, splat(x[n0]), s0), fma(w, splat(x[n0 + step]), s1)
                                s2, s3 = fma(w, splat(x[n2]), s2), fma(w, splat(x[n2 + step]), s3)
                                s4, s5 = fma(w, splat(x[n4]), s4), fma(w, splat(x[n4 + step]), s5)
                    place = k * width + group * LANES
                    for total in (s0, s1, s2, s3, s4, s5):
                        store(sums, place, maximum(total, floor))
                        place += width
            result = out[i, j]
            for n in range(len(result)):
                result[n] = sums[n]
