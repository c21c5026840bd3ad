"""The fault network's weights, which scripts/train_faults.py makes and the package ships."""

from functools import cache
from pathlib import Path

import numpy as np

SHIPPED = Path(__file__).with_name("fault_network.npz")


@cache
def shipped_weights() -> dict[str, np.ndarray]:
    with np.load(SHIPPED, allow_pickle=False) as arrays:
        return {name: arrays[name].astype(np.float32) for name in arrays.files}
