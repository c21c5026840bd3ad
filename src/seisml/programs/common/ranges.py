"""The ranges of volumes' values, and equal bins over them."""

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.sampling import no_live_voxels
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import scan

Range = tuple[float, float]


def _extremes(block: Block) -> np.ndarray:
    columns = block.columns()
    return np.c_[columns.min(axis=1, initial=np.inf), columns.max(axis=1, initial=-np.inf)]


def scan_ranges(executor: Executor, stack: Stack) -> list[Range]:
    """Each volume's least and greatest live value."""
    extremes = np.array(list(scan(executor, stack, _extremes, "Scanning ranges")))
    low, high = extremes[..., 0].min(axis=0), extremes[..., 1].max(axis=0)
    if np.isinf(low).any():
        raise no_live_voxels(stack)
    return list(zip(low.tolist(), high.tolist(), strict=True))


def bin_of(values: np.ndarray, limits: Range, count: int) -> np.ndarray:
    """Bin numbers from 0. Values beyond the range fall into its end bins."""
    position = (values - np.float64(limits[0])) * (count / (limits[1] - limits[0]))
    return np.clip(position, 0, count - 1, out=position).astype(np.int32)
