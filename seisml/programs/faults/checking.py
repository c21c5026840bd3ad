"""Score a fault probability against an interpreter's sticks or a mask."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.fault_sticks import read_sticks
from seisml.formats.kinds import file_kind
from seisml.formats.labels.placing import level_factor
from seisml.kernels.threads import chunks
from seisml.learning.labels.masks import MaskSampling
from seisml.learning.labels.reader import LabelReader
from seisml.methods.faults.thinning import THRESHOLD
from seisml.options.faults import FaultOptions
from seisml.running.lifetime import Run
from seisml.survey.grid import Grid

_TOLERANCE = 2.0  # voxels
_MOST_MASK_VOXELS = 30_000_000


class Truth(NamedTuple):
    voxels: np.ndarray  # (voxels, 3) grid indices of the labelled faults
    traces: np.ndarray  # (inlines, crosslines) mask of the interpreted traces


def read_truth(run: Run, options: FaultOptions, stack: Stack) -> Truth:
    """Read the reference faults of ``--check``, and work out which traces were interpreted.

    A line counts as interpreted if it holds a stick or any of a mask's faults. A mask with
    faults on mostly adjacent lines counts as covering the whole survey.
    """
    path, grid = options.check, stack.grid
    assert path is not None
    traces = np.zeros(grid.shape[:2], bool)
    if file_kind(path) in ("volume", "array", "image"):
        own = replace(options, mask_null=0 if options.mask_null is None else options.mask_null)
        sampling = MaskSampling(_MOST_MASK_VOXELS, 0, is_per_facies=False)
        voxels = LabelReader(run, own, stack, sampling).read_file(path).voxels
        parts = [voxels]
        lines = [np.unique(voxels[:, axis]) for axis in (0, 1)]
        axis = int(len(lines[1]) / grid.shape[1] < len(lines[0]) / grid.shape[0])
        is_sparse = (np.diff(lines[axis]) > 1).mean() > 0.5 if len(lines[axis]) > 1 else True
        traces.swapaxes(0, axis)[lines[axis] if is_sparse else slice(None)] = True
    else:
        sticks = [stick.points for stick in read_sticks(path)]
        factor = level_factor(path.name, None, np.vstack(sticks)[:, 4], grid)
        parts = [_voxels_along(points[:, :2], points[:, 4] * factor, grid) for points in sticks]
        for part in (part for part in parts if len(part)):
            axis = int(np.ptp(part[:, :2], axis=0).argmin())
            if np.ptp(part[:, axis]) == 0:
                traces.swapaxes(0, axis)[part[0, axis]] = True
            traces[part[:, 0], part[:, 1]] = True
    voxels = np.unique(np.vstack(parts), axis=0)
    voxels = voxels[(voxels.min(axis=1) >= 0) & stack.window.contains(*voxels.T)]
    if not len(voxels):
        raise InputError(f"{path} has no fault in the window, which is {stack.output_grid}.")
    return Truth(voxels, traces)


def _voxels_along(lines: np.ndarray, levels: np.ndarray, grid: Grid) -> np.ndarray:
    corners = np.c_[
        *(axis.position(v) for axis, v in zip(grid.axes, (*lines.T, levels), strict=True))
    ]
    corners = corners.clip(-1e4, np.add(grid.shape, 1e4))
    legs = [np.linspace(a, b, int(np.abs(b - a).max()) + 2) for a, b in pairwise(corners)]
    voxels = np.rint(np.vstack([corners, *legs])).astype(int)
    return voxels[((voxels >= 0) & (voxels < grid.shape)).all(axis=1)]


def score(stack: Stack, truth: Truth) -> dict[str, float]:
    """Return the F1, precision and recall of the predicted faults on the interpreted traces.

    A predicted voxel is correct if a labelled one lies within two voxels of it. A labelled
    voxel is found if a predicted one lies within the same distance.
    """
    box = stack.window.box
    rows, columns = (own + box.start[n] for n, own in enumerate(np.nonzero(truth.traces[box[:2]])))
    tree, is_found = KDTree(truth.voxels), np.zeros(len(truth.voxels), bool)
    right = count = 0
    for part in chunks(len(rows), stack.traces_at_once):
        values, valid = stack.read_traces(rows[part], columns[part])
        valid &= stack.in_window(rows[part], columns[part], np.arange(valid.shape[1]))
        trace, sample = np.nonzero((values[0] > THRESHOLD) & valid)
        voxels, reach = np.c_[rows[part][trace], columns[part][trace], sample], _TOLERANCE + 1e-6
        right += int(np.isfinite(tree.query(voxels, distance_upper_bound=reach)[0]).sum())
        count += len(voxels)
        near = np.abs(truth.voxels[:, 0] - truth.voxels[:, 0].clip(rows[part][0], rows[part][-1]))
        own = np.flatnonzero((near <= _TOLERANCE) & ~is_found)
        found = KDTree(voxels).query(truth.voxels[own], distance_upper_bound=reach)[0]
        is_found[own] = np.isfinite(found)
    precision, recall = right / max(count, 1), float(is_found.mean())
    f1 = 2 * precision * recall / max(precision + recall, 1e-12)
    return {"f1": f1, "precision": precision, "recall": recall}
