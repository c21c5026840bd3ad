"""Exact Shapley values of trees against background samples (Lundberg and others, 2020).

Let a sample take some of its attributes from a background sample. This hybrid reaches a given leaf
only if one set of attributes comes from the sample and another from the background, and the Shapley
values of such a game have a closed form. Both branches of a node are therefore followed only where
the two samples go different ways.
"""

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.threads import chunks, ordered_map
from seisml.methods.forest.trees import Trees

_FREE, _OWN, _OTHER = 0, 1, 2  # which sample's value of an attribute the path has followed


def shapley_values(
    trees: Trees, samples: np.ndarray, background: np.ndarray, threads: int = 1
) -> np.ndarray:
    """Compute each attribute's contribution to the trees' output for each sample.

    Parameters
    ----------
    trees
        The forest to explain.
    samples, background
        (rows, attributes): the samples to explain, and those that they are compared with.
    threads
        The number of threads.

    Returns
    -------
    (samples, classes, attributes). Their sum over the attributes is the sample's mean leaf value
    minus that of the background.

    Notes
    -----
    Suppose that reaching a leaf of value v needs p attributes from the sample and q from the
    background. Each of the p then gains v (p - 1)! q! / (p + q)!, and each of the q loses v (q -
    1)! p! / (p + q)!. These terms are summed over the leaves, and averaged over the trees and the
    background (Lundberg and others, 2020).
    """
    from scipy.special import beta

    samples, background = (np.ascontiguousarray(x, np.float32) for x in (samples, background))
    size, leaf_votes = samples.shape[1], trees.leaf_votes
    values = np.zeros((len(samples), trees.shares.shape[1], size))
    # weights[p, q] = (p - 1)! q! / (p + q)! is the probability that, in a random order, a given one
    # of p attributes comes after the rest of them and before all q others.
    counts = np.arange(size + 1)
    weights = beta(np.maximum(counts, 1)[:, None], counts + 1)

    def explain(part: slice) -> None:
        forest = trees.nodes, trees.thresholds, trees.roots, leaf_votes
        work = np.zeros(size, np.int64), np.empty((size, 2), np.int64)
        _explain(samples[part], background, *forest, weights, *work, values[part])

    list(ordered_map(explain, chunks(len(samples), 16), threads))
    return values / (trees.all_votes * len(background))


@kernel
def _explain(
    samples: np.ndarray,
    background: np.ndarray,
    nodes: np.ndarray,
    thresholds: np.ndarray,
    roots: np.ndarray,
    leaf_votes: np.ndarray,
    weights: np.ndarray,
    followed: np.ndarray,
    forks: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add each leaf's contributions to ``out``, by a depth-first search of every tree.

    A row of ``forks`` holds an attribute at which the two samples went different ways, and the
    child that the background sample went to.
    """
    for root in roots:
        for s in range(len(samples)):
            for b in range(len(background)):
                node, count, own = np.int64(root), 0, 0
                while True:
                    while node >= 0:
                        at = np.uint64(node)
                        d = np.uint64(nodes[at, 0])
                        ours = nodes[at, np.uint64(1 + (samples[s, d] > thresholds[at]))]
                        theirs = nodes[at, np.uint64(1 + (background[b, d] > thresholds[at]))]
                        if ours != theirs and followed[d] == _FREE:
                            followed[d], forks[count, 0], forks[count, 1] = _OWN, d, theirs
                            count, own = count + 1, own + 1
                        node = np.int64(theirs if followed[d] == _OTHER else ours)
                    gain, loss = weights[own, count - own], weights[count - own, own]
                    _credit(leaf_votes, ~node, gain, loss, followed, forks[:count], out[s])
                    while count and followed[forks[count - 1, 0]] == _OTHER:
                        count -= 1
                        followed[forks[count, 0]] = _FREE
                    if not count:
                        break
                    followed[forks[count - 1, 0]] = _OTHER
                    node, own = forks[count - 1, 1], own - 1


@inlined
def _credit(
    leaf_votes: np.ndarray,
    ballot: int,
    gain: float,
    loss: float,
    followed: np.ndarray,
    forks: np.ndarray,
    out: np.ndarray,
) -> None:
    while True:
        row, votes = np.uint64(leaf_votes[ballot, 0]), leaf_votes[ballot, 1]
        for n in range(len(forks)):
            d = np.uint64(forks[n, 0])
            out[row, d] += votes * (gain if followed[d] == _OWN else -loss)
        ballot = leaf_votes[ballot, 2]
        if not ballot:
            break
