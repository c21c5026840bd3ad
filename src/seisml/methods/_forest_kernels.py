"""Forest prediction for 64 voxels at a time.

A node compares all 64 at once, and hands each child a bit mask of the voxels that go its way.
Similar voxels take the same paths, so most of a tree is never visited. Nodes wait in a queue,
which leaves no branch that depends on the data.
"""

import numpy as np

from seisml.compiled import kernel
from seisml.simd import LANES, WIDE, greater_bits, load, load_wide, store, store_where

TREES_AT_ONCE = 16


@kernel
def vote(
    columns: np.ndarray,
    order: np.ndarray,
    nodes: np.ndarray,
    thresholds: np.ndarray,
    roots: np.ndarray,
    shares: np.ndarray,
    classes: int,
    group: np.ndarray,
    queues: np.ndarray,
    leaves: np.ndarray,
    totals: np.ndarray,
    out: np.ndarray,
) -> None:
    """Sum the trees' class shares into ``out``, (classes, voxels), taking voxels in ``order``.

    Rows of ``nodes`` are (feature, left, right); a child below 0 is the leaf ``~child``.
    """
    waiting, following, reached = queues[0], queues[1], queues[2]
    for first in range(0, len(order), WIDE):
        count = min(WIDE, len(order) - first)
        for d in range(len(columns)):
            for v in range(count):
                group[d, v] = columns[d, np.uint64(order[first + v])]
        everyone = np.int64(np.uint64(2**64 - 1) >> np.uint64(WIDE - count))
        totals[:] = 0
        for start in range(0, len(roots), TREES_AT_ONCE):
            trees = min(TREES_AT_ONCE, len(roots) - start)
            for t in range(trees):
                waiting[t, 0], waiting[t, 1] = roots[start + t] << 8 | t, everyone
            pending, found = np.uint64(trees), np.uint64(0)
            while pending:
                added = np.uint64(0)
                for n in range(np.int64(pending)):
                    node, tree, here = (
                        np.uint64(waiting[n, 0] >> 8),
                        waiting[n, 0] & 255,
                        waiting[n, 1],
                    )
                    right = greater_bits(load_wide(group, nodes[node, 0] * WIDE), thresholds[node])
                    for child, mask in (
                        (nodes[node, 1], here & ~right),
                        (nodes[node, 2], here & right),
                    ):
                        entry = np.int64(child) << 8 | tree
                        following[added, 0], following[added, 1] = entry, mask
                        reached[found, 0], reached[found, 1] = entry, mask
                        added += np.uint64((mask != 0) & (child >= 0))
                        found += np.uint64((mask != 0) & (child < 0))
                waiting, following, pending = following, waiting, added
            for n in range(np.int64(found)):
                store_where(
                    leaves,
                    (reached[n, 0] & 255) * WIDE,
                    reached[n, 1],
                    ~(reached[n, 0] >> 8) * classes,
                )
            for c in range(0, classes, LANES):
                for v in range(count):
                    total = load(totals, v * totals.shape[1] + c)
                    for t in range(trees):
                        total += load(shares, leaves[t, v] + c)
                    store(totals, v * totals.shape[1] + c, total)
        for c in range(classes):
            for v in range(count):
                out[c, np.uint64(order[first + v])] = totals[v, c]


@kernel
def leaf_of(
    columns: np.ndarray, nodes: np.ndarray, thresholds: np.ndarray, root: int, out: np.ndarray
) -> None:
    """The leaf of one tree that each voxel reaches."""
    for v in range(len(out)):
        out[v] = _descend(columns, v, nodes, thresholds, root)


@kernel
def _descend(
    columns: np.ndarray, v: int, nodes: np.ndarray, thresholds: np.ndarray, node: int
) -> int:
    while node >= 0:
        at = np.uint64(node)
        node = nodes[at, np.uint64(1 + (columns[np.uint64(nodes[at, 0]), v] > thresholds[at]))]
    return ~node


@kernel
def elect(
    columns: np.ndarray,
    nodes: np.ndarray,
    thresholds: np.ndarray,
    roots: np.ndarray,
    shares: np.ndarray,
    votes: np.ndarray,
    exact: np.ndarray,
    winners: np.ndarray,
) -> None:
    """The class with most votes. A near tie is recounted in float64, as scikit-learn counts."""
    doubt = 1e-7 * len(roots) ** 2
    for v in range(len(winners)):
        best, top, second = 0, votes[0, v], np.float32(-1)
        for c in range(1, len(votes)):
            second = max(second, min(top, votes[c, v]))
            best = c if votes[c, v] > top else best
            top = max(top, votes[c, v])
        if top - second <= doubt:
            exact[:] = 0
            for root in roots:
                leaf = _descend(columns, v, nodes, thresholds, np.int64(root))
                for c in range(len(exact)):
                    exact[c] += shares[leaf, c]
            best = 0
            for c in range(1, len(exact)):
                best = c if exact[c] / len(roots) > exact[best] / len(roots) else best
        winners[v] = best
