"""A GTM's nodes in attribute space, and the posterior over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisml.kernels.simd import LANES, WIDE, aligned_zeros, padded
from seisml.kernels.threads import chunks, ordered_map
from seisml.methods.gtm import _kernels as kernels
from seisml.methods.gtm._screen import Screen

_CHUNK_SAMPLES = 2560
_PROJECTED_VALUES = 400_000  # per chunk: few calls from Python, yet small enough for the cache
# Nodes whose log2 weight is this far below a voxel's best are dropped. Training needs a larger
# cutoff so that the likelihood never falls, and square roots of weights need a larger one still.
_CUTOFF, _TRAINING_CUTOFF, _ROOT_CUTOFF = 22.0, 26.0, 32.0


@dataclass(frozen=True)
class Posterior:
    """Summaries of each sample's responsibilities R. The first axis is the sample."""

    mean: np.ndarray  # (samples, latent dimensions)
    confidence: np.ndarray  # 1 - entropy / log(nodes)
    mode: np.ndarray | None
    expected: np.ndarray  # R . each row of ``values``
    overlap: np.ndarray  # sqrt(R) . sqrt(each row of ``densities``)


@dataclass(frozen=True)
class Expectation:
    """The sufficient statistics of an E-step."""

    mass: np.ndarray  # (nodes,): R summed over samples
    moment: np.ndarray  # (nodes, attributes): R transposed, times the samples
    log_likelihood: float


@dataclass(frozen=True, eq=False)
class Manifold:
    """An equal-weight mixture of isotropic Gaussians of precision ``beta``, one for each node.

    Samples are given as ``columns``, with shape (attributes, samples).
    """

    nodes: np.ndarray  # (K, latent dimensions)
    centers: np.ndarray  # (K, attributes)
    beta: float

    @cached_property
    def _origin(self) -> np.ndarray:
        """The median of the centers. The kernels subtract it to reduce float32 rounding."""
        return np.median(self.centers, axis=0).astype(np.float32)

    def _centered(self, columns: np.ndarray) -> np.ndarray:
        out = np.empty(columns.shape, np.float32)
        kernels.center(columns, self._origin, out)
        return out

    @cached_property
    def _order(self) -> np.ndarray:
        """Node numbers sorted into compact tiles, so that a posterior touches few of them."""
        cells = np.stack([np.unique(axis, return_inverse=True)[1] for axis in self.nodes.T], 1)
        tile_shape = (4, 4) if cells.shape[1] == 2 else (4, 2, 2)
        return np.lexsort((cells // tile_shape).T[::-1])

    def _by_tile(self, values: np.ndarray) -> np.ndarray:
        """Put rows of per-node values into tile order, and pad them to whole tiles."""
        tiled = aligned_zeros((len(values), padded(len(self.nodes))))
        tiled[:, : len(self.nodes)] = values[:, self._order]
        return tiled

    @cached_property
    def _tiles(self) -> kernels.Tiles:
        gain, centers = self.beta / np.log(2), self.centers[self._order] - self._origin
        lengths = np.linalg.norm(centers, axis=1)
        terms = np.zeros((padded(len(centers)), 1 + centers.shape[1]))
        terms[:, 0] = -np.inf
        terms[: len(centers)] = gain * np.c_[-0.5 * np.square(lengths), centers]
        exact = np.ascontiguousarray(terms.reshape(-1, LANES, terms.shape[1]).swapaxes(1, 2))
        table = aligned_zeros(exact.shape)
        table[:] = np.clip(exact, -1e30, 1e30)
        # This anchor gives a typical voxel the least rounding error.
        anchor = np.clip(np.sqrt(lengths.max() * lengths.mean() / 2), 1e-15, 1e15)
        screen = Screen.of(terms[: len(centers)], float(np.float32(anchor)))
        return kernels.Tiles(table, exact, screen, float(gain), float(lengths.max()))

    def posterior(
        self,
        columns: np.ndarray,
        *,
        mode: bool = False,
        values: np.ndarray | None = None,
        densities: np.ndarray | None = None,
        threads: int = 1,
    ) -> Posterior:
        """Summarize each sample's posterior.

        ``values`` and ``densities`` have one column per node.
        """
        none = np.empty((0, len(self.nodes)))
        linear = self._by_tile(np.vstack([self.nodes.T, none if values is None else values]))
        rooted = self._by_tile(np.sqrt(none if densities is None else densities))
        cutoff, tiles = _CUTOFF if densities is None else _ROOT_CUTOFF, self._tiles
        out = np.empty((1 + len(linear) + len(rooted), columns.shape[1]), np.float32)
        modes = np.empty(columns.shape[1] if mode else 0, np.int32)

        def project(part: slice) -> None:
            samples, work = self._centered(columns[:, part]), kernels.Scratch.for_tiles(tiles)
            sums = np.empty((len(out), samples.shape[1]), np.float32)
            kernels.project(samples, tiles, cutoff, linear, rooted, work, sums, modes[part])
            sums[0] = np.clip(1 - sums[0] / np.float32(np.log2(len(self.nodes))), 0, 1)
            out[:, part] = sums

        size = padded(_PROJECTED_VALUES // len(columns) + 1, WIDE)
        list(ordered_map(project, chunks(columns.shape[1], size), threads))
        confidence, mean, expected, overlap = np.split(
            out, [1, 1 + self.nodes.shape[1], 1 + len(linear)]
        )
        best = self.nodes[self._order[modes]].astype(np.float32) if mode else None
        return Posterior(mean.T, confidence[0], best, expected.T, np.minimum(overlap.T, 1))

    def expectation(self, columns: np.ndarray, threads: int = 1) -> Expectation:
        """Run the E-step on (attributes, samples)."""
        tiles, (attributes, count) = self._tiles, columns.shape
        # Small sets use float64: it is cheap there, and rounding errors would not average out.
        limits = (_ROOT_CUTOFF, 0.0) if count < 2000 else (_TRAINING_CUTOFF, kernels.FLOAT32_TERMS)

        def accumulate(part: slice) -> tuple[np.ndarray, float]:
            samples, sums = self._centered(columns[:, part]), np.zeros(tiles.table.shape)
            buffers = kernels.Scratch.for_tiles(tiles), aligned_zeros(sums.shape)
            normalizer = kernels.accumulate(samples, tiles, *limits, *buffers, sums)
            squares = np.square(samples, dtype=np.float64).sum()
            return sums, normalizer * np.log(2) - 0.5 * self.beta * squares

        total, log_likelihood = np.zeros(tiles.table.shape), 0.0
        for sums, part_likelihood in ordered_map(
            accumulate, chunks(count, _CHUNK_SAMPLES), threads
        ):
            total += sums
            log_likelihood += part_likelihood
        log_likelihood += count * (
            attributes / 2 * np.log(self.beta / (2 * np.pi)) - np.log(len(self.nodes))
        )
        by_node = np.empty((len(self.nodes), 1 + attributes))
        by_node[self._order] = total.transpose(0, 2, 1).reshape(-1, 1 + attributes)[
            : len(self.nodes)
        ]
        mass = by_node[:, 0]
        moment = by_node[:, 1:] + np.outer(mass, self._origin)
        return Expectation(mass, moment, float(log_likelihood))
