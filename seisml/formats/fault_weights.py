"""The fault networks' weights, which scripts/train_faults.py makes and the package ships."""

from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

Kind = Literal["2d", "3d"]


def shipped_path(kind: Kind) -> Path:
    return Path(__file__).with_name(f"fault_network_{kind}.npz")


@cache
def shipped_weights(kind: Kind) -> dict[str, np.ndarray]:
    with np.load(shipped_path(kind), allow_pickle=False) as arrays:
        return {name: arrays[name].astype(np.float32) for name in arrays.files}
