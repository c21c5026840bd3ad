"""Fuzzy clusters with their own norms: the memberships, and one update of the clusters."""

from dataclasses import dataclass

import numpy as np

from seisml.kernels.simd import LANES, WIDE, aligned_zeros, padded
from seisml.kernels.threads import chunks, ordered_map
from seisml.methods.fuzzy import _kernels as kernels

MOST_CONDITION = 1e4  # largest condition number, so that no cluster collapses onto a plane
_CHUNK_SAMPLES = 16384


@dataclass(frozen=True, eq=False)
class Partition:
    """A set of fuzzy clusters. Its methods take samples as (attributes, samples) ``columns``."""

    centers: np.ndarray
    norms: np.ndarray | None  # (clusters, attributes, attributes); None is Euclidean
    fuzziness: float

    def _arguments(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the kernels' arguments, with each norm as a lower-triangular L (norm = L'L)."""
        roots = np.empty((0, 1, 1))
        if self.norms is not None:
            roots = np.linalg.cholesky(self.norms[:, ::-1, ::-1]).swapaxes(1, 2)[:, ::-1, ::-1]
        return (
            np.ascontiguousarray(self.centers, np.float32),
            np.ascontiguousarray(roots, np.float32),
            float(self.fuzziness),
        )

    def _scratch(self) -> list[np.ndarray]:
        clusters, size = self.centers.shape
        return [aligned_zeros((rows, WIDE)) for rows in (size + 1, size, clusters)]

    def memberships(self, columns: np.ndarray) -> np.ndarray:
        """Return (clusters, samples) memberships, proportional to D ** (-2 / (fuzziness - 1)).

        D is the distance from a sample to a center, in that cluster's norm.
        """
        out = np.empty((len(self.centers), padded(columns.shape[1], WIDE)), np.float32)
        kernels.memberships(
            np.ascontiguousarray(columns, np.float32), *self._arguments(), *self._scratch(), out
        )
        return out[:, : columns.shape[1]]

    def improved(
        self, columns: np.ndarray, volumes: np.ndarray, threads: int = 1
    ) -> tuple["Partition", float]:
        """Run one iteration. Return the updated partition, and the objective before the update."""
        (clusters, size), arguments = self.centers.shape, self._arguments()
        terms = 1 + size + (0 if self.norms is None else size * (size + 1) // 2)

        def sum_over(part: slice) -> np.ndarray:
            sums = aligned_zeros((clusters + 1, terms, LANES))
            kernels.accumulate(
                np.ascontiguousarray(columns[:, part], np.float32),
                *arguments,
                *self._scratch(),
                sums,
            )
            return sums.sum(axis=2, dtype=float)

        parts = chunks(columns.shape[1], _CHUNK_SAMPLES)
        sums = np.sum(list(ordered_map(sum_over, parts, min(threads, len(parts)))), axis=0)
        means = sums[:clusters, 1:] / sums[:clusters, :1]
        shifts, norms = means[:, :size], None
        if self.norms is not None:
            first, second = np.tril_indices(size)
            covariances = np.empty((clusters, size, size))
            covariances[:, first, second] = covariances[:, second, first] = means[:, size:]
            norms = _best_norms(
                covariances - shifts[:, :, None] * shifts[:, None], volumes, self.norms
            )
        return Partition(arguments[0] + shifts, norms, self.fuzziness), float(sums[clusters, 0])


def _best_norms(covariances: np.ndarray, volumes: np.ndarray, old: np.ndarray) -> np.ndarray:
    """Return the inverse covariances, scaled so that their determinants are ``volumes``."""
    lengths, axes = np.linalg.eigh(covariances)
    lengths = np.maximum(lengths, np.maximum(lengths[:, -1:], 1e-20) / MOST_CONDITION)
    scales = np.exp((np.log(lengths).sum(axis=1) + np.log(volumes)) / lengths.shape[1])
    norms = axes * (scales[:, None] / lengths)[:, None] @ axes.swapaxes(1, 2)
    # A capped norm is not the exact minimizer. Keeping a better old one stops the objective rising.
    costs = [(candidate * covariances).sum(axis=(1, 2)) for candidate in (norms, old)]
    return np.where((costs[0] <= costs[1])[:, None, None], norms, old)
