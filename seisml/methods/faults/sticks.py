"""Separate the ridges of a fault probability into single faults, and draw each as sticks."""

from itertools import product

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from seisml.methods.faults.thinning import Ridges

LEVEL_STEP = 2  # samples between the levels whose ridges are joined
_LEAST_PLANARITY, _MOST_BEND = 0.6, np.radians(20)
_LEAST_HEIGHT, _LEAST_LENGTH = 16, 12  # samples and traces
_LINES_APART, _SAMPLES_APART = 10, 10  # between sticks, and between the points of a stick


def separate_faults(
    ridges: Ridges, shape: tuple[int, ...], *, joins_inlines: bool
) -> list[np.ndarray]:
    """Return the voxels of each fault, the largest first.

    Neighbors are joined if their normals are nearly parallel. Junctions are left out, so that
    faults which cross stay apart. The ridges must be on every ``LEVEL_STEP``-th level only.
    """
    is_planar = ridges.planarity > _LEAST_PLANARITY
    voxels, normals = ridges.voxels[is_planar], ridges.normals[is_planar]
    steps = np.array([(shape[1] + 4) * (shape[2] + 4), shape[2] + 4, 1])
    order = np.argsort(keys := voxels @ steps)
    keys, voxels, normals = keys[order], voxels[order], normals[order]
    across = range(-2, 3) if joins_inlines else [0]
    offsets = [n for n in product(across, range(-2, 3), (0, LEVEL_STEP)) if n[2] or n[:2] > (0, 0)]
    numbers, count = np.arange(len(keys)), len(keys)
    for offset in offsets:  # one offset at a time, to limit the links in memory
        other = np.searchsorted(keys, keys + offset @ steps).clip(0, len(keys) - 1)
        own = np.flatnonzero((keys[other] == keys + offset @ steps) & (numbers[other] != numbers))
        facing = np.abs((normals[own] * normals[other[own]]).sum(axis=1))
        own = own[(facing > np.cos(_MOST_BEND)) & (np.abs(normals[own] @ offset) < 1.3)]
        links = coo_array(
            (np.ones(len(own), bool), (numbers[own], numbers[other[own]])), (count, count)
        )
        count, merged = connected_components(links, directed=False)
        numbers = merged[numbers]
    sizes = np.bincount(numbers)
    parts = np.split(voxels[np.argsort(numbers, kind="stable")], np.cumsum(sizes)[:-1])
    least_length = _LEAST_LENGTH * (joins_inlines and min(shape[:2]) > _LEAST_LENGTH)
    faults = [
        part
        for part in parts
        if len(part) > 4
        and np.ptp(part[:, 2]) >= _LEAST_HEIGHT
        and np.ptp(part[:, :2], axis=0).max() >= least_length
    ]
    return sorted(faults, key=len, reverse=True)


def sticks_of(fault: np.ndarray) -> list[np.ndarray]:
    """Return a fault's sticks, each as points from the top down.

    The sticks lie on inlines or on crosslines, whichever are more nearly normal to the strike.
    """
    level = fault[:, 2] - fault[:, 2].mean()
    along_strike = fault[:, :2] - np.outer(level, level @ fault[:, :2] / (level @ level))
    extents = np.ptp(fault[:, :2], axis=0)
    axis = int(extents.argmin() if extents.min() == 0 else along_strike.std(axis=0).argmax())
    lines, sticks = np.unique(fault[:, axis]), []
    count = min(len(lines) // _LINES_APART + 2, len(lines))
    for line in lines[((np.arange(count) + 0.5) * len(lines) / count).astype(int)]:
        own = fault[fault[:, axis] == line]
        own = own[np.argsort(own[:, 2], kind="stable")]
        top, base = own[0, 2], own[-1, 2]
        if base - top >= _SAMPLES_APART // 2:
            levels = np.linspace(top, base, (base - top) // _SAMPLES_APART + 2)
            nearest = np.unique(np.abs(own[:, 2] - levels[:, None]).argmin(axis=1))
            sticks.append(own[nearest])
    return sticks
