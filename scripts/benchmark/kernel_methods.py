"""Mapping by pnn3d and psvm3d, against NumPy and scikit-learn with the same centers."""

from collections.abc import Callable
from functools import partial

import numpy as np
from harness import THREADS, race, report, require_same, standardized_attributes, workspace
from scipy.special import softmax
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics.pairwise import rbf_kernel
from threadpoolctl import threadpool_limits

from seisml.kernels.threads import chunks, ordered_map
from seisml.learning.learners.gaussians import Pnn, Psvm
from seisml.methods.gaussians.classifiers import parzen_densities, proximal_planes
from seisml.methods.gaussians.sums import GaussianSums, heights

FACIES, VOXELS = 5, 100_000
Mapping = Callable[[slice], np.ndarray]  # from some of the voxels to (facies, voxels)


def mapped(function: Mapping, size: int) -> np.ndarray:
    return np.hstack(list(ordered_map(function, chunks(VOXELS, size), THREADS)))


def compare(title: str, ours: Mapping, peers: dict[str, Mapping], least: float) -> None:
    """Each peer runs on all threads, in the size of piece that suits it best."""
    sizes = (128, 512, 2048)
    for name, peer in peers.items():
        require_same(f"probabilities of {name}", mapped(ours, 8192), mapped(peer, 512), 2e-3)
        theirs = (partial(mapped, peer, size) for size in sizes)
        fast, *tries = race(partial(mapped, ours, 8192), *theirs, rounds=3)
        slow = min(tries, key=np.median)
        detail = f"{VOXELS / fast:,.0f} against {VOXELS / slow:,.0f} voxels/s"
        report(f"{title}: times {name}", slow / fast, least=least, detail=detail)


def pnn(voxels: np.ndarray, centers: np.ndarray, classes: np.ndarray, smoothing: float) -> None:
    ours = Pnn(parzen_densities(centers, classes, np.ones(FACIES), smoothing))
    gamma, weights = 1 / (2 * smoothing**2 * voxels.shape[1]), ours.densities.weights
    columns = np.ascontiguousarray(voxels.T)
    slopes, biases, single = (
        np.float32(a) for a in (2 * gamma * centers.T, gamma * (centers**2).sum(axis=1), weights)
    )

    def by_scikit_learn(rows: slice) -> np.ndarray:
        densities = weights @ rbf_kernel(voxels[rows], centers, gamma).T
        return densities / densities.sum(axis=0)

    def by_numpy(rows: slice) -> np.ndarray:
        """In float32 and in place, and kept clear of slow subnormal numbers."""
        logits = voxels[rows] @ slopes
        logits -= biases
        logits -= logits.max(axis=1, keepdims=True)
        densities = single @ np.exp(np.maximum(logits, -40, out=logits), out=logits).T
        return densities / densities.sum(axis=0)

    compare(
        f"pnn3d, {len(columns)} attributes",
        lambda rows: ours.probabilities(columns[:, rows]),
        {"scikit-learn": by_scikit_learn, "tuned NumPy": by_numpy},
        10,
    )


def psvm(voxels: np.ndarray, centers: np.ndarray, classes: np.ndarray, smoothing: float) -> None:
    features = partial(heights, centers=centers, smoothing=smoothing)
    normals, offsets = proximal_planes(centers, classes, np.ones(len(classes)), 10, features)
    ours = Psvm(GaussianSums(centers, normals, smoothing), offsets)
    theirs = KernelRidge(kernel="rbf", gamma=1 / (2 * smoothing**2 * voxels.shape[1]))
    theirs.X_fit_, theirs.dual_coef_ = np.float32(centers), np.float32(normals.T)
    columns = np.ascontiguousarray(voxels.T)
    compare(
        f"psvm3d, {len(columns)} attributes",
        lambda rows: ours.probabilities(columns[:, rows]),
        {"KernelRidge": lambda rows: softmax(theirs.predict(voxels[rows]) + offsets, axis=1).T},
        5,
    )


if __name__ == "__main__":
    with workspace(__doc__) as f3, threadpool_limits(1):
        for attributes in (6, 49):
            # Clipped, since scikit-learn's densities underflow far from every center.
            samples = standardized_attributes(f3, attributes).clip(-4, 4)
            for method, count, width in ((pnn, 2000, 0.15), (psvm, 500, 1.0)):
                drawn = samples[np.random.default_rng(0).choice(len(samples), count)]
                drawn = drawn[np.argsort(drawn[:, 0])]  # facies of rising envelope
                method(
                    np.float32(samples[:VOXELS]), drawn, np.arange(count) * FACIES // count, width
                )
