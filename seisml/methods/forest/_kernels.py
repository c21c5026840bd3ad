"""Forest prediction for a group of voxels at a time.

A node compares the whole group at once, and passes each child a bit mask of the voxels that go to
it. Similar voxels take the same paths, so most of a tree is never visited. Nodes wait in a queue,
which avoids data-dependent branches. Votes are integers, so the order in which leaves are reached
cannot change their sum. A *ballot* is one leaf's votes for one class.
"""

from typing import NamedTuple

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import WIDE, add_where, aligned_zeros, greater_bits, load_wide

_WORDS = 4  # 64-bit words in a mask
GROUP = _WORDS * WIDE
TREES_AT_ONCE = 8
_QUEUE = 2 * TREES_AT_ONCE * GROUP  # a voxel is at one node of a tree, which has two children


class Scratch(NamedTuple):
    values: np.ndarray  # (attributes, group)
    totals: np.ndarray  # (classes, group)
    masks: np.ndarray  # (2 * queue, words): one half for this level, and one for the next
    children: np.ndarray  # (queue, 2): a child, and whether any voxel goes there
    waiting: np.ndarray  # (queue, 2): a node, and the row of its mask
    reached: np.ndarray  # (queue, 2): a ballot, and the row of its mask

    @classmethod
    def empty(cls, attributes: int, classes: int) -> "Scratch":
        values, totals = (aligned_zeros((rows, GROUP)) for rows in (attributes, classes))
        masks, queues = (
            np.empty((2 * _QUEUE, _WORDS), np.int64),
            np.empty((3, _QUEUE, 2), np.uint32),
        )
        return cls(values, totals.view(np.int32), masks, *queues)


@kernel
def vote(
    columns: np.ndarray,
    order: np.ndarray,
    nodes: np.ndarray,
    thresholds: np.ndarray,
    roots: np.ndarray,
    leaf_votes: np.ndarray,
    work: Scratch,
    out: np.ndarray,
) -> tuple[int, int]:
    """Sum the trees' votes into ``out``, (classes, voxels), taking voxels in ``order``.

    Rows of ``nodes`` are (feature, left, right); a child below 0 is the leaf ``~child``. Rows of
    ``ballots`` are (class, votes, the row of the leaf's next ballot or 0), and begin with the first
    ballot of each leaf. Returns the count of visits to nodes and ballots, and of the steps that
    walking the trees voxel by voxel would have taken.
    """
    values, totals, visits, steps = work.values, work.totals, 0, 0
    for first in range(0, len(order), GROUP):
        group = order[first : first + GROUP]
        for d in range(len(columns)):
            for v in range(len(group)):
                values[d, v] = columns[d, np.uint64(group[v])]
        totals[:] = 0
        for start in range(0, len(roots), TREES_AT_ONCE):
            pending, half = min(TREES_AT_ONCE, len(roots) - start), _QUEUE
            work.masks[0] = -1
            for t in range(pending):
                work.waiting[t, 0], work.waiting[t, 1] = roots[start + t], 0
            while pending:
                visits, steps = visits + pending, steps + TREES_AT_ONCE * len(group)
                _split(nodes, thresholds, pending, half, work)
                pending, found = _sort_children(2 * pending, half, work)
                while found:
                    visits += found
                    found = _cast(leaf_votes, found, work)
                half = _QUEUE - half
        for c in range(len(totals)):
            for v in range(len(group)):
                out[c, np.uint64(group[v])] = totals[c, v]
    return visits, steps


@inlined
def _split(nodes: np.ndarray, thresholds: np.ndarray, count: int, half: int, work: Scratch) -> None:
    """Split the voxels of each queued node between its two children.

    No address here depends on a comparison, so the processor can overlap the nodes.
    """
    masks, children = work.masks, work.children
    for n in range(count):
        node, own, row = work.waiting[n, 0], work.waiting[n, 1], np.uint64(half + 2 * n)
        start, threshold, any_left, any_right = nodes[node, 0] * GROUP, thresholds[node], 0, 0
        for word in range(_WORDS):
            above = greater_bits(load_wide(work.values, start + word * WIDE), threshold)
            left, right = masks[own, word] & ~above, masks[own, word] & above
            masks[row, word], masks[row + np.uint64(1), word] = left, right
            any_left, any_right = any_left | left, any_right | right
        children[np.uint64(2 * n), 0], children[np.uint64(2 * n), 1] = nodes[node, 1], any_left != 0
        children[np.uint64(2 * n + 1), 0] = nodes[node, 2]
        children[np.uint64(2 * n + 1), 1] = any_right != 0


@inlined
def _sort_children(count: int, half: int, work: Scratch) -> tuple[np.int64, np.int64]:
    """Queue the children that have voxels. Returns the counts of nodes and of leaves."""
    pending = found = np.uint64(0)
    for n in range(count):
        child, is_used = np.int32(work.children[n, 0]), work.children[n, 1]
        work.waiting[pending, 0], work.waiting[pending, 1] = child, half + n
        work.reached[found, 0], work.reached[found, 1] = ~child, half + n
        pending += np.uint64(is_used & (child >= 0))
        found += np.uint64(is_used & (child < 0))
    return np.int64(pending), np.int64(found)


@inlined
def _cast(leaf_votes: np.ndarray, count: int, work: Scratch) -> int:
    """Add the queued ballots to their voxels, and queue those that follow them."""
    reached, following = work.reached, 0
    for n in range(count):
        ballot, own = reached[n, 0], reached[n, 1]
        start, votes = leaf_votes[ballot, 0] * GROUP, leaf_votes[ballot, 1]
        for word in range(_WORDS):
            add_where(work.totals, start + word * WIDE, work.masks[own, word], votes)
    for n in range(count):
        ballot, own = leaf_votes[reached[n, 0], 2], reached[n, 1]
        reached[np.uint64(following), 0], reached[np.uint64(following), 1] = ballot, own
        following += ballot != 0
    return following


@kernel
def leaf_of(
    columns: np.ndarray, nodes: np.ndarray, thresholds: np.ndarray, root: int, out: np.ndarray
) -> None:
    """Find the leaf of one tree that each voxel reaches.

    Sixteen voxels descend in turn, one level each, so that their memory loads overlap.
    """
    for first in range(0, len(out), 16):
        part, highest = out[first : first + 16], root
        part[:] = root
        while highest >= 0:
            highest = -1
            for v in range(len(part)):
                at, is_leaf = np.uint64(max(part[v], 0)), part[v] >> 31
                is_above = columns[np.uint64(nodes[at, 0]), np.uint64(first + v)] > thresholds[at]
                part[v] = part[v] & is_leaf | nodes[at, np.uint64(1 + is_above)] & ~is_leaf
                highest = max(highest, part[v])
        for v in range(len(part)):
            part[v] = ~part[v]


@kernel
def _descend(
    columns: np.ndarray, v: int, nodes: np.ndarray, thresholds: np.ndarray, node: int
) -> int:
    while node >= 0:
        at = np.uint64(node)
        node = nodes[at, np.uint64(1 + (columns[np.uint64(nodes[at, 0]), v] > thresholds[at]))]
    return ~node


@kernel
def choose_classes(
    columns: np.ndarray,
    nodes: np.ndarray,
    thresholds: np.ndarray,
    roots: np.ndarray,
    leaf_values: np.ndarray,
    votes: np.ndarray,
    exact: np.ndarray,
    winners: np.ndarray,
) -> None:
    """Choose each voxel's class by most votes. Recount near ties in float64, like scikit-learn."""
    rounding_error = len(roots)  # each tree's vote was rounded to an integer
    for v in range(len(winners)):
        best, top, second = 0, votes[0, v], -rounding_error - 1
        for c in range(1, len(votes)):
            second = max(second, min(top, votes[c, v]))
            best = c if votes[c, v] > top else best
            top = max(top, votes[c, v])
        if top - second <= rounding_error:
            exact[:] = 0
            for root in roots:
                leaf = _descend(columns, v, nodes, thresholds, np.int64(root))
                for c in range(len(exact)):
                    exact[c] += leaf_values[leaf, c]
            best = 0
            for c in range(1, len(exact)):
                best = c if exact[c] / len(roots) > exact[best] / len(roots) else best
        winners[v] = best
