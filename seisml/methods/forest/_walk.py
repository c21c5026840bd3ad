"""Forest prediction one voxel at a time, for voxels that are too different to share paths.

A voxel descends eight trees at once, so that the processor overlaps their memory loads. Loads limit
the speed, so a node is packed into one 64-bit word, and floats are compared as integers that sort
in the same order. A step has no branch, and a leaf points to itself.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from seisml.kernels.compiled import inlined, kernel

TREES_AT_ONCE = 8
_SIGN = np.uint32(2**31)
_KEY_SHIFT, _CHILD_SHIFT = np.uint64(32), np.uint32(8)
_NO_THRESHOLD = np.uint64(2**64 - 2**32)


class Paths(NamedTuple):
    """A forest packed into one word per node or leaf. A right child follows its left sibling."""

    words: np.ndarray  # high to low: 32 bits of threshold, 24 of left child, 8 of attribute
    roots: np.ndarray  # indices of words, padded to whole batches with a leaf that has no votes
    votes: np.ndarray  # (words, classes)

    @classmethod
    def of(
        cls, nodes: np.ndarray, thresholds: np.ndarray, roots: np.ndarray, votes: np.ndarray
    ) -> "Paths | None":
        """Pack a forest, or return None if it is too large for the bit fields or vote table."""
        blanks = np.full(-len(roots) % TREES_AT_ONCE, ~len(votes))
        held = np.r_[nodes[:, 1:].ravel(), roots, blanks].astype(np.int64)
        if nodes[:, 0].max() >= 2**8 or len(held) * votes.shape[1] >= 2**24:
            return None
        places, node = np.arange(len(held), dtype=np.uint64), np.maximum(held, 0)
        bits = (thresholds[node] + np.float32(0)).view(np.uint32)  # the sum makes -0 into 0
        words = np.where(bits < _SIGN, bits | _SIGN, ~bits).astype(np.uint64) << _KEY_SHIFT
        words |= (2 * node << _CHILD_SHIFT | nodes[node, 0]).astype(np.uint64)
        return cls(
            np.where(held < 0, _NO_THRESHOLD | places << _CHILD_SHIFT, words),
            places[2 * len(nodes) :],
            np.pad(votes, [(0, 1), (0, 0)])[np.where(held < 0, ~held, len(votes))],
        )


@kernel
def walk(columns: np.ndarray, paths: Paths, keys: np.ndarray, sums: np.ndarray) -> None:
    """Add the votes to ``sums``, (voxels, classes). ``keys`` is (voxels, attributes) scratch."""
    words, votes = paths.words, paths.votes
    for v in range(len(sums)):
        for n in range(len(columns)):
            keys[v, n] = _key(columns[n, v])
    for start in range(0, len(paths.roots), TREES_AT_ONCE):
        roots = paths.roots[start:]
        for v in range(len(sums)):
            own = keys[v]
            a, b, c, d = roots[0], roots[1], roots[2], roots[3]
            e, f, g, h = roots[4], roots[5], roots[6], roots[7]
            while True:
                for _ in range(4):
                    a, b = _step(words[a], own), _step(words[b], own)
                    c, d = _step(words[c], own), _step(words[d], own)
                    e, f = _step(words[e], own), _step(words[f], own)
                    g, h = _step(words[g], own), _step(words[h], own)
                shared = words[a] & words[b] & words[c] & words[d]
                if shared & words[e] & words[f] & words[g] & words[h] >= _NO_THRESHOLD:
                    break
            for k in range(np.uint64(sums.shape[1])):
                some = votes[a, k] + votes[b, k] + votes[c, k] + votes[d, k]
                sums[v, k] += some + votes[e, k] + votes[f, k] + votes[g, k] + votes[h, k]


@inlined
def _key(value: Any) -> Any:
    """Map a float to an integer that sorts the same way. NaN is lowest, so it always goes left."""
    bits = np.float32(value + np.float32(0)).view(np.uint32)
    key = np.uint32(bits | _SIGN) if bits < _SIGN else np.uint32(~bits)
    return np.uint64(key) << _KEY_SHIFT if value == value else np.uint64(0)


@inlined
def _step(word: Any, keys: np.ndarray) -> Any:
    left = np.uint64(np.uint32(word) >> _CHILD_SHIFT)
    return _optimization_barrier(left + np.uint64(word < keys[np.uint8(word)]))


@intrinsic
def _optimization_barrier(typing: Any, number: Any) -> Any:
    """Return the number through an optimization barrier, so LLVM uses one register and not two."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        return builder.asm(kind, "", "=r,0", values, side_effect=True)

    return number(number), generate
