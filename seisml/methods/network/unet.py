"""A U-Net (Ronneberger et al., 2015) that gives facies logits for a section.

Its input is cut into cells of 4 traces by 4 samples (space-to-depth), because 32 channels on such
cells cost a CPU less than 16 channels on cells of 2 by 2. Its last layer gives all four samples of
a cell, so boundaries keep their vertical resolution.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

CELL = 4
_TINY = 1e-5
_ROWS_AT_ONCE = 1024  # rows of a convolution per pass, so that its sums stay in the cache


def multiple(widths: Sequence[int]) -> int:
    """Return the number that both sides of an input must be a multiple of."""
    return int(CELL * 2 ** (len(widths) - 1))


def to_cells(values: np.ndarray) -> np.ndarray:
    """Turn (traces, samples, channels) into (traces / 4, samples / 4, 16 * channels)."""
    traces, samples, _ = values.shape
    cells = values.reshape(traces // CELL, CELL, samples // CELL, -1).swapaxes(1, 2)
    return cells.reshape(*cells.shape[:2], -1)


def layer_shapes(channels: int, classes: int, widths: Sequence[int]) -> dict[str, tuple[int, ...]]:
    shapes: dict[str, tuple[int, ...]] = {}
    for level, width in enumerate(widths):
        before = widths[level - 1] if level else channels
        shapes[f"down{level}"] = (2, 2, before, width) if level else (1, 1, before, width)
        shapes[f"first{level}"] = shapes[f"second{level}"] = (3, 3, width, width)
        if level:
            shapes[f"up{level}"] = (1, 1, width, before)
            shapes[f"join{level}"] = (3, 3, before, before)
    shapes["last"] = (3, 3, widths[0], widths[0])
    return shapes | {"head": (1, 1, widths[0], CELL * classes)}


def _network(
    x: Any, layer: Callable[[str, Any], Any], relu: Callable[[Any], Any], levels: int
) -> Any:
    def active(name: str, x: Any) -> Any:
        return relu(layer(name, x))

    (count, across, down, _), skips = x.shape, []
    for level in range(levels):
        x = active(f"down{level}", x)
        x = relu(x + layer(f"second{level}", active(f"first{level}", x)))
        skips.append(x)
    for level in reversed(range(1, levels)):
        x = active(
            f"join{level}", skips[level - 1] + layer(f"up{level}", x).repeat(2, 1).repeat(2, 2)
        )
    return layer("head", active("last", x)).reshape(count, across, CELL * down, -1)


def _convolved(x: Any, kernel: Any) -> Any:
    from seisml.kernels.xla import jax

    strides = (2, 2) if len(kernel) == 2 else (1, 1)
    return jax.lax.conv_general_dilated(
        x, kernel, strides, "SAME", dimension_numbers=("NHWC", "HWIO", "NHWC")
    )


def _levels(names: Mapping[str, Any]) -> int:
    return sum(name.startswith("down") and not name.endswith("bias") for name in names)


def initial(shapes: Mapping[str, tuple[int, ...]], random: np.random.Generator) -> dict[str, Any]:
    """Draw each layer's kernel, and the gain and bias that follow its batch normalization."""
    return {
        name: (
            random.normal(0, np.prod(shape[:3]) ** -0.5, shape).astype(np.float32),
            np.full(shape[3], 0.3 if name.startswith("second") else 1, np.float32),
            np.zeros(shape[3], np.float32),
        )
        for name, shape in shapes.items()
    }


def training_logits(weights: Mapping[str, Any], x: Any) -> tuple[Any, dict[str, Any]]:
    """Return the logits of a batch of cells, and each layer's mean and variance over it."""
    from seisml.kernels.xla import jax

    moments = {}

    def layer(name: str, x: Any) -> Any:
        kernel, gain, bias = weights[name]
        x = _convolved(x, kernel)
        if name == "head":
            return x + bias
        mean = x.mean(axis=(0, 1, 2))
        variance = jax.nn.relu((x * x).mean(axis=(0, 1, 2)) - mean * mean)
        moments[name] = mean, variance
        scale = gain * jax.lax.rsqrt(variance + _TINY)
        return x * scale + (bias - mean * scale)

    return _network(x, layer, jax.nn.relu, _levels(weights)), moments


def folded(weights: Mapping[str, Any], moments: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Fold the batch normalization into plain kernels and biases."""
    arrays = {}
    for name, (kernel, gain, bias) in weights.items():
        mean, variance = moments.get(name, (0, 0))
        scale = gain / np.sqrt(variance + _TINY) if name in moments else 1
        arrays[name] = np.asarray(kernel * scale, np.float32)
        arrays[f"{name}_bias"] = np.asarray(bias - mean * scale, np.float32)
    return arrays


def logits(arrays: Mapping[str, np.ndarray], cells: np.ndarray) -> np.ndarray:
    """Turn one section's cells into (traces / 4, samples, classes) logits.

    This runs in NumPy, because JAX's order of summation depends on its thread count.
    """

    def layer(name: str, x: np.ndarray) -> np.ndarray:
        return (_correlated(x[0], arrays[name]) + arrays[f"{name}_bias"])[None]

    return np.asarray(_network(cells[None], layer, lambda x: np.maximum(x, 0), _levels(arrays))[0])


def _correlated(x: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    (rows, columns, depth), side = x.shape, len(kernel)
    if side < 3:  # its cells do not overlap
        cells = x.reshape(rows // side, side, columns // side, -1).swapaxes(1, 2)
        out = cells.reshape(-1, side * side * depth) @ kernel.reshape(side * side * depth, -1)
        return np.asarray(out.reshape(rows // side, columns // side, -1))
    flat = np.pad(x, [(1, 2), (1, 1), (0, 0)]).reshape(-1, depth)
    count, width = rows * (columns + 2), columns + 2
    out = np.zeros((count, kernel.shape[3]), np.float32)
    for start in range(0, count, _ROWS_AT_ONCE):
        part = out[start : start + _ROWS_AT_ONCE]
        for i, j in np.ndindex(3, 3):
            part += flat[start + i * width + j :][: len(part)] @ kernel[i, j]
    return out.reshape(rows, width, -1)[:, :columns]
