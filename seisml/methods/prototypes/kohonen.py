"""Kohonen's self-organizing map, trained in batches."""

import math

import numpy as np

from seisml.methods.arrays import principal_axes
from seisml.methods.prototypes.nearest import nearest


def lattice(count: int) -> np.ndarray:
    """Return the (count, 2) positions of the nodes on the map.

    They are about one apart, start at 0.5, and run row by row along the first, longer axis. If
    ``count`` makes no rectangle with an aspect ratio of at most 2, rows differ by one node.
    """
    most = math.isqrt(count)
    rows = next((n for n in range(most, 1, -1) if count % n == 0 and count <= 2 * n * n), most)
    lengths = np.diff(np.arange(rows + 1) * count // rows)
    return np.array([
        ((place + 0.5) * count / rows / length, row + 0.5)
        for row, length in enumerate(lengths)
        for place in range(length)
    ])  # fmt: skip


def unit_square(places: np.ndarray) -> np.ndarray:
    """Scale the node positions to between 0 and 1. None is exactly 0, which means no data."""
    return places / (places.min(axis=0) + places.max(axis=0))


def principal_start(samples: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return initial nodes that span ±2 standard deviations on the first two principal axes."""
    variances, axes = principal_axes(samples)
    reach = np.sqrt(variances[:2, None]) * axes[:2]
    if len(reach) == 1:  # rows that started alike would stay alike, so they are staggered
        reach = np.vstack([reach, reach / (places[:, 0].max() + 0.5)])
    return samples.mean(axis=0) + (4 * unit_square(places) - 2) @ reach


def shrinking_radii(places: np.ndarray, iterations: int, last: float | None) -> np.ndarray:
    """Return each iteration's neighborhood radius.

    It falls from a third of the map's length to ``last``, which is held for the final fifth.
    """
    length = places[:, 0].max() + 0.5
    last = last or max(length / 15, 0.4)
    falling = np.geomspace(max(length / 3, last), last, iterations * 4 // 5, endpoint=False)
    return np.r_[falling, np.full(iterations - len(falling), last)]


def train(
    columns: np.ndarray, nodes: np.ndarray, places: np.ndarray, radii: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Train a self-organizing map by the batch algorithm, with one step for each radius.

    Parameters
    ----------
    columns
        (attributes, samples) of z-scores.
    nodes
        (nodes, attributes) initial prototypes.
    places
        (nodes, 2) positions on the map, from :func:`lattice`.
    radii
        (steps,) neighborhood radii r, in node spacings.

    Returns
    -------
    nodes, errors
        The trained prototypes, and the samples' mean distance to the nearest after each step.

    Notes
    -----
    Let d be the distance on the map from a node to the best-matching node of sample x. Each step
    moves the node to::

        sum(h x) / sum(h), with h = exp(-d**2 / (2 r**2))
    """
    gaps, errors = _squared_gaps(places), []
    found = nearest(nodes, columns)
    for radius in radii:
        sums = [np.bincount(found.winners, row, len(nodes)) for row in (None, *columns)]
        pulled = np.einsum("ab,nb->an", np.exp(-gaps / (2 * radius**2)), np.array(sums))
        # A node that no sample reaches stays where it is.
        nodes = np.divide(pulled[:, 1:], pulled[:, :1], nodes.copy(), where=pulled[:, :1] > 1e-200)
        found = nearest(nodes, columns)
        errors.append(np.sqrt(found.squares).mean(dtype=float))
    return nodes, np.array(errors)


def u_matrix(nodes: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return each node's mean distance, in attribute space, to its neighbors on the map."""
    gaps = _squared_gaps(places)
    is_neighbor = (gaps > 0) & (gaps < 1.6)
    return (np.sqrt(_squared_gaps(nodes)) * is_neighbor).sum(axis=1) / is_neighbor.sum(axis=1)


def _squared_gaps(points: np.ndarray) -> np.ndarray:
    return np.square(points[:, None] - points).sum(axis=2)
