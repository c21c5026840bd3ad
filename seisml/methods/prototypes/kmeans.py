"""k-means, and an ordering that gives similar clusters neighboring numbers."""

import warnings

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits


def k_means(samples: np.ndarray, clusters: int, starts: int, seed: int) -> np.ndarray:
    """Return the (clusters, attributes) centers from the best of several k-means starts.

    An empty cluster restarts at a distant sample.
    """
    random = np.random.RandomState(np.random.MT19937(seed))
    # scikit-learn's sums depend on its thread count.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # callers count empty clusters
        centers = KMeans(clusters, n_init=starts, random_state=random).fit(samples).cluster_centers_
    return np.asarray(centers, float)


def path_order(centers: np.ndarray) -> np.ndarray:
    """Order the centers along a short path, from the end where the first attribute is lower.

    The path starts as the leaf order of a hierarchical clustering, and is shortened by 2-opt moves.
    """
    gaps = np.pad(cdist(centers, centers), (0, 1))  # a dummy point at distance 0 lets the ends move
    path = np.r_[-1, leaves_list(linkage(centers, "average", optimal_ordering=True)), -1]
    while True:
        starts, ends = path[:-1], path[1:]
        steps = gaps[starts, ends]
        gains = steps[:, None] + steps - gaps[starts][:, starts] - gaps[ends][:, ends]
        first, last = divmod(int(np.triu(gains, 1).argmax()), len(steps))
        if first == last or gains[first, last] < 1e-9:
            break
        path[first + 1 : last + 1] = path[last:first:-1]
    order = path[1:-1]
    return order if centers[order[0], 0] <= centers[order[-1], 0] else order[::-1]
