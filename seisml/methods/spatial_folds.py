"""Cross-validation folds made of groups of labelled traces that lie apart on the map."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

# A group with a smaller fraction of the largest group's labels is too small to validate on.
_SMALL = 0.15
_DOMINANT = 0.75  # holding out a larger fraction of the labels leaves too little to train on
_BLOCKS = 4


def spatial_folds(positions: np.ndarray, counts: np.ndarray, folds: int, gap: float) -> np.ndarray:
    """Assign each labelled trace to a fold.

    Traces that are connected on the map form a group, such as a line or a well. A small group
    joins its nearest neighbor, so that one stroke is never a fold by itself. If one group then
    holds most of the labels, as a single line or a grid of crossing lines does, or if the groups
    share too few facies, the labels are cut into blocks instead. The groups are assigned to the
    folds in turn, in their order on the map.

    Parameters
    ----------
    positions
        (traces, 2) map positions.
    counts
        (traces, facies) counts of labelled samples.
    folds
        The maximum number of folds.
    gap
        Traces that are farther apart than this are not connected.

    Returns
    -------
    Each trace's fold, counted from 0. There are at least two, unless there is only one trace.
    """
    weights = (counts > 0).sum(axis=1)
    groups = _merge_small(_connected_groups(positions, gap), positions, weights)
    sizes = np.bincount(groups, weights)
    assigned = _round_robin(groups, positions, folds)
    if (
        sizes.max() > _DOMINANT * sizes.sum()
        or testable(assigned, counts).sum() < weights.sum() / 2
    ):
        return _round_robin(_blocks(positions, counts), positions, folds)
    return assigned


def testable(folds: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return a (traces, facies) mask of the labels that the other folds could predict."""
    in_fold = np.stack([(counts[folds == n] > 0).any(axis=0) for n in range(folds.max() + 1)])
    elsewhere = in_fold.sum(axis=0) > in_fold
    return np.asarray((counts > 0) & (elsewhere & (elsewhere.sum(axis=1) > 1)[:, None])[folds])


def _round_robin(groups: np.ndarray, positions: np.ndarray, folds: int) -> np.ndarray:
    groups = np.unique(groups, return_inverse=True)[1]
    centers = np.stack([np.bincount(groups, axis) / np.bincount(groups) for axis in positions.T], 1)
    longest = np.ptp(centers, axis=0).argmax()
    order = np.lexsort((centers[:, 1 - longest], centers[:, longest]))
    return np.asarray((np.argsort(order) % folds)[groups])


def _connected_groups(positions: np.ndarray, gap: float) -> np.ndarray:
    cells, cell_of = np.unique(positions // (gap / 2), axis=0, return_inverse=True)
    pairs = KDTree(cells).query_pairs(1.5, output_type="ndarray")
    graph = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(cells), len(cells)))
    return np.asarray(connected_components(graph, directed=False)[1][cell_of.ravel()])


def _merge_small(groups: np.ndarray, positions: np.ndarray, weights: np.ndarray) -> np.ndarray:
    sizes = np.bincount(groups, weights)
    is_large = (sizes >= _SMALL * sizes.max())[groups]
    distance, nearest = KDTree(positions[is_large]).query(positions)
    by_distance = np.lexsort((distance, groups))
    closest = by_distance[np.searchsorted(groups[by_distance], np.arange(len(sizes)))]
    return np.asarray(groups[is_large][nearest[closest]][groups])


def _blocks(positions: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Repeatedly halve the largest block, then halve any block that holds most of one facies."""
    blocks = np.zeros(len(positions), int)

    def halve(weights: np.ndarray, least_fraction: float) -> None:
        sizes = np.bincount(blocks, weights)
        members = np.flatnonzero(blocks == sizes.argmax())
        if len(members) > 1 and sizes.max() > least_fraction * sizes.sum():
            extent = np.ptp(positions[members[weights[members] > 0]], axis=0)
            members = members[np.argsort(positions[members, extent.argmax()], kind="stable")]
            middle = np.searchsorted(np.cumsum(weights[members]), sizes.max() / 2) + 1
            blocks[members[min(middle, len(members) - 1) :]] = blocks.max() + 1

    for _ in range(_BLOCKS - 1):
        halve((counts > 0).sum(axis=1), 0)
    for own in counts.T:
        halve(own, _DOMINANT)
    return blocks
