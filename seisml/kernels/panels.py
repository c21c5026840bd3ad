"""Load samples into SIMD vectors, one sample in each lane."""

from typing import Any

import numpy as np

from seisml.kernels.compiled import inlined
from seisml.kernels.simd import PANEL, fma, load_panel, maximum, minimum, splat_panel, store

_LARGEST = 1e12  # so that a spike's square stays finite


@inlined
def load_samples(columns: np.ndarray, first: int, block: np.ndarray) -> Any:
    """Copy the next samples into ``block``, (attributes, PANEL). Return their squared lengths."""
    count, length = columns.shape[1], splat_panel(0.0)
    for i in range(len(columns)):
        if first + PANEL <= count:
            x = load_panel(columns, i * count + first)
        else:
            for lane in range(PANEL):
                block[i, lane] = columns[i, min(first + lane, count - 1)]
            x = load_panel(block, i * PANEL)
        x = minimum(maximum(x, -_LARGEST), _LARGEST)
        store(block, i * PANEL, x)
        length = fma(x, x, length)
    return length
