"""The two nearest prototypes, with one sample in each SIMD lane."""

from typing import Any

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.panels import load_samples
from seisml.kernels.simd import (
    PANEL,
    fma,
    if_greater,
    load_panel,
    maximum,
    minimum,
    splat_panel,
    store,
)

GROUP = 4  # prototypes that share each load of the samples
FAR = 1e37


@inlined
def _ranked(score: Any, number: int, winner: Any, best: Any, second: Any) -> tuple[Any, Any, Any]:
    return (
        if_greater(best, score, number, winner),
        minimum(score, best),
        minimum(second, maximum(score, best)),
    )


@kernel
def two_nearest(columns: np.ndarray, terms: np.ndarray, block: np.ndarray, out: np.ndarray) -> None:
    """Write three rows to ``out``: the nearest prototype, and the two smallest squared distances.

    A row of ``terms`` is -2c and then |c|², since |x - c|² = |x|² - 2x·c + |c|².
    """
    size, width = len(columns), out.shape[1]
    for first in range(0, width, PANEL):
        length = load_samples(columns, first, block)
        winner, best, second = splat_panel(0.0), splat_panel(FAR), splat_panel(FAR)
        for n in range(0, len(terms), GROUP):
            a, b = splat_panel(terms[n, size]), splat_panel(terms[n + 1, size])
            c, d = splat_panel(terms[n + 2, size]), splat_panel(terms[n + 3, size])
            for i in range(size):
                x = load_panel(block, i * PANEL)
                a, b = fma(x, terms[n, i], a), fma(x, terms[n + 1, i], b)
                c, d = fma(x, terms[n + 2, i], c), fma(x, terms[n + 3, i], d)
            winner, best, second = _ranked(a, n, winner, best, second)
            winner, best, second = _ranked(b, n + 1, winner, best, second)
            winner, best, second = _ranked(c, n + 2, winner, best, second)
            winner, best, second = _ranked(d, n + 3, winner, best, second)
        store(out, first, winner)
        store(out, width + first, maximum(best + length, 0.0))
        store(out, 2 * width + first, maximum(second + length, 1e-30))
