"""A trained forest as plain arrays, and prediction from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from seisml.kernels.simd import PANEL, WIDE
from seisml.kernels.threads import chunks, ordered_map
from seisml.methods.forest import _kernels as kernels
from seisml.methods.forest._walk import Paths, walk

# More voxels sort into more uniform groups, but their values should stay in cache.
_CHUNK_VALUES = 800_000
# The cost of one group's visit to a node, in single-voxel steps. AVX-512 has mask registers.
_VISIT_COST = 20 if PANEL == WIDE else 45


class Tree(NamedTuple):
    """One tree, with a row for each node or leaf. Children come after their parents."""

    is_leaf: np.ndarray
    feature: np.ndarray
    threshold: np.ndarray
    left: np.ndarray
    right: np.ndarray
    shares: np.ndarray


@dataclass(frozen=True, eq=False)
class Trees:
    nodes: np.ndarray  # rows of (feature, left, right); a child below 0 is the leaf ~child
    thresholds: np.ndarray  # float32; a value above it goes right
    roots: np.ndarray
    shares: np.ndarray  # (leaves, classes): the leaf values, from -1 to 1. A key in model files

    @classmethod
    def from_sklearn(cls, estimators: Sequence[Any]) -> "Trees":
        return cls.joined(
            Tree(
                t.children_left < 0,
                t.feature,
                t.threshold,
                t.children_left,
                t.children_right,
                t.value[:, 0],
            )
            for t in (estimator.tree_ for estimator in estimators)
        )

    @classmethod
    def joined(cls, trees: Iterable[Tree]) -> "Trees":
        nodes, thresholds, roots, shares = [], [], [], []
        node_count = leaf_count = 0
        for tree in trees:
            is_leaf = tree.is_leaf
            number = np.where(
                is_leaf,
                ~(leaf_count + np.cumsum(is_leaf) - 1),
                node_count + np.cumsum(~is_leaf) - 1,
            )
            rows = np.c_[tree.feature, number[tree.left], number[tree.right]][~is_leaf]
            # A tree that is a single leaf gets a root that leads there either way.
            nodes.append(rows if len(rows) else np.array([[0, number[0], number[0]]]))
            thresholds.append(tree.threshold[~is_leaf] if len(rows) else np.zeros(1))
            shares.append(tree.shares[is_leaf])
            roots.append(node_count)
            node_count, leaf_count = node_count + len(nodes[-1]), leaf_count + len(shares[-1])
        exact = np.concatenate(thresholds)
        # Rounded down, a threshold splits float32 values exactly as the float64 one does.
        rounded = exact.astype(np.float32)
        rounded = np.where(rounded > exact, np.nextafter(rounded, np.float32(-np.inf)), rounded)
        return cls(
            np.concatenate(nodes).astype(np.int32),
            rounded,
            np.array(roots, np.int32),
            np.concatenate(shares),
        )

    def is_valid(self, attributes: int) -> bool:
        """Say whether the kernels can run it safely: indices in range, and no cycles."""
        features, children = self.nodes[:, 0], self.nodes[:, 1:]
        is_forward = (children > np.arange(len(children))[:, None]) & (children < len(children))
        is_leaf = (children < 0) & (children >= -len(self.shares))
        in_range = ((features >= 0) & (features < attributes)).all() and self.shares.size < 2**31
        roots_exist = ((self.roots >= 0) & (self.roots < len(children))).all()
        return bool(
            in_range
            and roots_exist
            and (is_forward | is_leaf).all()
            and (np.abs(self.shares) <= 1).all()
        )

    def first(self, count: int) -> "Trees":
        """Return a forest of only the first ``count`` trees."""
        end = self.roots[count] if count < len(self.roots) else len(self.nodes)
        leaves = -int(self.nodes[:end, 1:].min())
        return Trees(
            self.nodes[:end], self.thresholds[:end], self.roots[:count], self.shares[:leaves]
        )

    @property
    def _votes_per_tree(self) -> int:
        return 2**30 // len(self.roots)

    @property
    def all_votes(self) -> int:
        """The total of integer votes that stands for a mean leaf value of 1."""
        return self._votes_per_tree * len(self.roots)

    @property
    def _leaf_votes(self) -> np.ndarray:
        return np.rint(self.shares * self._votes_per_tree).astype(np.int32)

    @cached_property
    def _paths(self) -> Paths | None:
        return Paths.of(self.nodes, self.thresholds, self.roots, self._leaf_votes)

    @cached_property
    def leaf_votes(self) -> np.ndarray:
        """The nonzero leaf values, as linked lists for the kernels. Most leaves have only one."""
        votes = self._leaf_votes
        is_kept = votes != 0
        is_kept[~is_kept.any(axis=1), 0] = True
        leaves, classes = np.nonzero(is_kept)
        is_first = np.diff(leaves, prepend=-1) > 0
        rows = np.where(is_first, leaves, len(votes) + np.cumsum(~is_first) - 1)
        leaf_votes = np.empty((len(rows), 3), np.int32)
        following = np.r_[np.where(is_first, 0, rows)[1:], 0]
        leaf_votes[rows] = np.c_[classes, votes[leaves, classes], following]
        return leaf_votes

    def vote(self, columns: np.ndarray, threads: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """Classify (attributes, voxels). Return classes, and (classes, voxels) mean leaf values."""
        classes, count = self.shares.shape[1], columns.shape[1]
        winners, votes = np.empty(count, np.int32), np.empty((classes, count), np.float32)

        def vote_on(part: slice) -> None:
            votes[:, part] = self._vote(
                np.ascontiguousarray(columns[:, part], np.float32), winners[part]
            )

        size = max(min(_CHUNK_VALUES // len(columns), -(-count // threads)), 2048)
        list(ordered_map(vote_on, chunks(count, size), threads))
        return winners, votes

    def _vote(self, columns: np.ndarray, winners: np.ndarray) -> np.ndarray:
        classes, forest = self.shares.shape[1], (self.nodes, self.thresholds, self.roots)
        # Voxels in the same leaf of the first tree tend to take the same paths in the others.
        kernels.leaf_of(columns, self.nodes, self.thresholds, int(self.roots[0]), winners)
        order = np.argsort(winners.astype(np.uint16), kind="stable")
        votes = np.empty((classes, len(order)), np.int32)
        work = kernels.Scratch.empty(len(columns), classes)
        # Both kernels give the same votes. A trial on a few groups and trees picks the faster.
        some = order[np.arange(len(order)) // kernels.GROUP % 16 == 0]
        batch = self.nodes, self.thresholds, self.roots[-kernels.TREES_AT_ONCE :]
        visits, steps = kernels.vote(columns, some, *batch, self.leaf_votes, work, votes)
        if visits * _VISIT_COST > steps and self._paths:
            sums = np.zeros(votes.T.shape, np.int32)
            walk(columns, self._paths, np.empty(columns.T.shape, np.uint64), sums)
            votes[:] = sums.T
        else:
            kernels.vote(columns, order, *forest, self.leaf_votes, work, votes)
        kernels.choose_classes(columns, *forest, self.shares, votes, np.empty(classes), winners)
        return np.minimum(votes / self.all_votes, 1)
