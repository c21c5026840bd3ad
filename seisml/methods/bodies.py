"""Connected bodies of equal class, found in a sweep that holds one slab of inlines at a time.

Voxels are connected when they share a face. A *piece* is the part of a body within one slab.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from seisml.kernels.compiled import inlined, kernel

# The rows of a table of bodies. FIRST is a flat index, which orders bodies of equal size.
COUNT, CLASS, FIRST, LOW, HIGH, ROWS = 0, 1, 2, 3, 6, 9
_UNSET = np.iinfo(np.int64).max


@inlined
def _root(parent: np.ndarray, voxel: int) -> int:
    while parent[voxel] != voxel:
        parent[voxel] = parent[parent[voxel]]
        voxel = parent[voxel]
    return voxel


@inlined
def _join(parent: np.ndarray, first: int, second: int) -> None:
    a, b = _root(parent, first), _root(parent, second)
    parent[max(a, b)] = min(a, b)


@kernel
def _label(classes: np.ndarray, shape: tuple[int, int, int], labels: np.ndarray) -> int:
    """Label the pieces of a flattened slab from 1, and return their count.

    Until the last pass, ``labels`` holds the union-find parents.
    """
    trace, line = shape[2], shape[1] * shape[2]
    for i in range(shape[0]):
        for j in range(shape[1]):
            for k in range(trace):
                at = i * line + j * trace + k
                value = classes[at]
                is_continued = k > 0 and classes[at - 1] == value
                labels[at] = labels[at - 1] if is_continued else at
                if value == 0:
                    continue
                for step, has_neighbor in ((trace, j > 0), (line, i > 0)):
                    if has_neighbor and classes[at - step] == value:
                        is_joined = is_continued and classes[at - step - 1] == value
                        if not is_joined:
                            _join(labels, at, at - step)
    count = 0
    for at in range(len(labels)):
        if classes[at] == 0:
            labels[at] = 0
        elif labels[at] == at:
            count += 1
            labels[at] = count
        else:
            labels[at] = labels[labels[at]]  # a parent comes earlier, so it has its label already
    return count


@kernel
def _measure(classes: np.ndarray, labels: np.ndarray, first_inline: int, table: np.ndarray) -> None:
    for i in range(labels.shape[0]):
        for j in range(labels.shape[1]):
            for k in range(labels.shape[2]):
                piece = labels[i, j, k] - 1
                if piece < 0:
                    continue
                if table[COUNT, piece] == 0:
                    table[CLASS, piece] = classes[i, j, k]
                    trace = (first_inline + i) * labels.shape[1] + j
                    table[FIRST, piece] = trace * labels.shape[2] + k
                table[COUNT, piece] += 1
                for axis, index in enumerate((first_inline + i, j, k)):
                    table[LOW + axis, piece] = min(table[LOW + axis, piece], index)
                    table[HIGH + axis, piece] = max(table[HIGH + axis, piece], index)


def _blank_table(count: int) -> np.ndarray:
    table = np.zeros((ROWS, count), np.int64)
    table[FIRST:HIGH] = _UNSET
    return table


def _merged(table: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    merged = _blank_table(count)
    for row in range(ROWS):
        combine = np.add if row == COUNT else np.minimum if FIRST <= row < HIGH else np.maximum
        combine.at(merged[row], groups, table[row])
    return merged


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The outcome for each piece of a slab, and for each body that was open before the slab.

    0 is dropped, n > 0 is the n-th body kept, and -n is the n-th body still open after the slab.
    """

    pieces: np.ndarray  # indexed by label, so entry 0 is the background
    earlier: np.ndarray

    def settled(self, later: np.ndarray) -> "Outcomes":
        """Replace each open outcome by the final one.

        ``later`` is the ``earlier`` array of the next slab, after that slab has been settled.
        """
        final = np.r_[0, later]
        pieces, earlier = (
            np.where(fate < 0, final[np.maximum(-fate, 0)], fate)
            for fate in (self.pieces, self.earlier)
        )
        return Outcomes(pieces, earlier)


class Sweep:
    """Connected-component labelling of a volume, one slab at a time.

    It stores only the bodies that reach the latest inline (the open ones), and the finished bodies
    of at least ``least`` voxels.
    """

    def __init__(self, least: int) -> None:
        self.least, self.kept_count, self.dropped_count, self.dropped_voxels = least, 0, 0, 0
        self._kept: list[np.ndarray] = []
        self._open = _blank_table(0)
        self._face: tuple[np.ndarray, np.ndarray] | None = None  # classes, and open bodies
        self._inlines = 0

    def add(self, classes: np.ndarray, *, is_last: bool) -> tuple[np.ndarray, Outcomes]:
        """Add the next slab of int32 classes (0 is none). Return its pieces' labels and fates."""
        labels = np.empty(classes.shape, np.int32)
        pieces = _blank_table(_label(classes.reshape(-1), classes.shape, labels.reshape(-1)))
        _measure(classes, labels, self._inlines, pieces)
        self._inlines += len(classes)
        before = self._open.shape[1]
        count, groups = self._groups(classes[0], labels[0], before + pieces.shape[1])
        bodies = _merged(np.hstack([self._open, pieces]), groups, count)

        is_open = np.zeros(count, bool)
        if not is_last:
            is_open[groups[before + labels[-1][labels[-1] > 0] - 1]] = True
        is_kept = ~is_open & (bodies[COUNT] >= self.least)
        fate = np.where(is_open, -is_open.cumsum(), is_kept * (self.kept_count + is_kept.cumsum()))
        self.kept_count += int(is_kept.sum())
        self.dropped_count += int((fate == 0).sum())
        self.dropped_voxels += int(bodies[COUNT, fate == 0].sum())
        self._kept.append(bodies[:, is_kept])
        self._open = bodies[:, is_open]
        fates = Outcomes(np.r_[0, fate[groups[before:]]], fate[groups[:before]])
        self._face = None if is_last else (classes[-1].copy(), -fates.pieces[labels[-1]] - 1)
        return labels, fates

    def _groups(
        self, classes: np.ndarray, labels: np.ndarray, nodes: int
    ) -> tuple[int, np.ndarray]:
        """Join the open bodies to the pieces that they touch on the slab's first inline."""
        if self._face is None or nodes == 0:
            return nodes, np.arange(nodes)
        touches = (self._face[0] == classes) & (classes > 0)
        ends = self._face[1][touches], self._open.shape[1] + labels[touches] - 1
        links = coo_array((np.ones(len(ends[0]), bool), ends), shape=(nodes, nodes))
        return connected_components(links, directed=False)

    def ranked(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the kept bodies, largest first, and a table from settled fate to rank (from 1)."""
        table = np.hstack(self._kept)
        order = np.lexsort((table[FIRST], -table[COUNT]))
        return table[:, order], np.r_[0, np.argsort(order) + 1]
