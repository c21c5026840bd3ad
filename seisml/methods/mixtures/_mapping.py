"""Each cluster's posterior probability, with one sample in each SIMD lane."""

import numpy as np

from seisml.kernels.compiled import kernel
from seisml.kernels.panels import load_samples
from seisml.kernels.simd import PANEL, exp2, fma, load_panel, maximum, splat_panel, store


@kernel
def posteriors(
    columns: np.ndarray,
    roots: np.ndarray,
    shifts: np.ndarray,
    constants: np.ndarray,
    block: np.ndarray,
    logits: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write the posteriors to ``out``.

    A cluster's log2(weight * density) is constant - |root x - shift|².
    """
    clusters, size = shifts.shape
    for first in range(0, out.shape[1], PANEL):
        load_samples(columns, first, block)
        top, total = splat_panel(-3e38), splat_panel(0.0)
        for g in range(clusters):
            square = splat_panel(0.0)
            for i in range(size):
                part = splat_panel(-shifts[g, i])
                for j in range(i + 1):
                    part = fma(load_panel(block, j * PANEL), roots[g, i, j], part)
                square = fma(part, part, square)
            logit = constants[g] - square
            store(logits, g * PANEL, logit)
            top = maximum(top, logit)
        for g in range(clusters):
            density = exp2(load_panel(logits, g * PANEL) - top)
            store(logits, g * PANEL, density)
            total += density
        scale = 1.0 / total
        for g in range(clusters):
            store(out, g * out.shape[1] + first, load_panel(logits, g * PANEL) * scale)
