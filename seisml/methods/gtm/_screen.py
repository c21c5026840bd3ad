"""Find the few tiles of GTM nodes that matter to each voxel, in 16-bit integer arithmetic.

A node's log2 weight is (slopes, bias / anchor) . (voxel, anchor). Both vectors are scaled to a
length that fits 16 bits, where the processor multiplies twice as many numbers as in float32.
The rounding error has a known bound, so a tile that matters is never missed.
"""

from typing import Any, NamedTuple

import numpy as np

from seisml.kernels.compiled import inlined
from seisml.kernels.simd import (
    LANES,
    PANEL,
    WIDE,
    aligned_zeros,
    as_float,
    dot_pairs,
    exp2,
    fma,
    greater_bits,
    if_greater,
    load_panel,
    load_wide,
    lowest_bit,
    maximum,
    pack_pair,
    splat_panel,
    splat_wide,
    sqrt,
    store,
    whole_maximum,
)

_LENGTH = 32000.0
_RAISED_BITS = 5.0


class Screen(NamedTuple):
    pairs: np.ndarray  # (tiles, 4, pairs, 4): two int16 in the bits of each float32
    anchor: float
    scale: float  # converts a node's terms to integers
    error: float  # bound on the rounding error of a dot product

    @classmethod
    def of(cls, terms: np.ndarray, anchor: float) -> "Screen":
        """Quantize ``terms``, which has a row of bias and slopes for each node, in tile order."""
        count, depth = terms.shape
        vectors = np.c_[terms[:, 1:], terms[:, 0] / anchor, np.zeros((count, depth % 2))]
        scale = _LENGTH / max(np.linalg.norm(vectors, axis=1).max(), 1e-20)
        whole = np.pad(np.rint(scale * vectors), [(0, -count % LANES), (0, 0)], "edge")
        pairs = np.ascontiguousarray(whole, np.int16).view(np.float32)
        by_four = np.ascontiguousarray(pairs.reshape(-1, 4, 4, pairs.shape[1]).swapaxes(2, 3))
        return cls(by_four, float(anchor), float(scale), 32767 * depth**0.5)


class Batch(NamedTuple):
    """The current WIDE voxels, and the tiles that the screening selected for them."""

    voxels: np.ndarray  # (attributes + 2, WIDE): the attributes, the anchor and a zero
    packed: np.ndarray  # (pairs, WIDE)
    tops: np.ndarray  # (tiles, WIDE): each tile's best dot product
    squares: np.ndarray  # the voxels' squared lengths
    peaks: np.ndarray  # each voxel's best log2 weight, roughly
    peak_errors: np.ndarray  # a bound on the error of ``peaks``
    active: np.ndarray  # (WIDE, tiles and some spare): the tiles that matter to each voxel
    counts: np.ndarray  # the count of each voxel's active tiles

    @classmethod
    def empty(cls, attributes: int, tiles: int) -> "Batch":
        shapes = (attributes + 2, WIDE), (attributes // 2 + 1, WIDE), (tiles, WIDE)
        voxels, packed, tops = map(aligned_zeros, shapes)
        squares, peaks, peak_errors = aligned_zeros((3, WIDE))
        # An odd row length keeps the rows from competing for the same cache lines.
        active, counts = np.zeros((WIDE, tiles + 4 | 1), np.uint32), np.zeros(WIDE, np.uint32)
        return cls(voxels, packed, tops, squares, peaks, peak_errors, active, counts)


@inlined
def screen_batch(
    columns: np.ndarray, first: int, screen: Screen, cutoff: float, batch: Batch
) -> int:
    """Load a batch of voxels from ``first`` on, list each one's active tiles, and return the count.

    The total weight of the nodes left out, divided by the count of all nodes, is at most 2**-cutoff
    of the weight of the voxel's best node.
    """
    x, attributes, count = batch.voxels, len(columns), min(WIDE, columns.shape[1] - first)
    square = splat_wide(0.0)
    for d in range(attributes):
        for v in range(count):
            x[d, v] = columns[d, np.uint64(first + v)]
        square = fma(load_wide(x, d * WIDE), load_wide(x, d * WIDE), square)
    store(x, attributes * WIDE, splat_wide(screen.anchor))
    scale = _LENGTH / sqrt(square + screen.anchor**2)  # 0 on overflow, which keeps every tile
    for pair in range(len(batch.packed)):
        low, high = load_wide(x, 2 * pair * WIDE), load_wide(x, (2 * pair + 1) * WIDE)
        store(batch.packed, pair * WIDE, pack_pair(low * scale, high * scale))
    _fill_tops(screen.pairs, batch.packed, batch.tops)
    best, per_bit = load_wide(batch.tops, 0), scale * screen.scale
    for tile in range(1, len(batch.tops)):
        best = maximum(best, load_wide(batch.tops, tile * WIDE))
    store(batch.squares, 0, square)
    store(batch.peaks, 0, best / per_bit)
    store(batch.peak_errors, 0, screen.error / per_bit)
    floor = _threshold(batch.tops, best - 2 * screen.error, per_bit, cutoff)
    batch.counts[:] = 0
    for tile in range(len(batch.tops)):
        wanted = greater_bits(load_wide(batch.tops, tile * WIDE), floor)
        while wanted:
            v = lowest_bit(wanted)
            wanted &= wanted - 1
            batch.active[v, batch.counts[v]] = tile
            batch.counts[v] += 1
    return count


@inlined
def _threshold(tops: np.ndarray, peak: Any, per_bit: Any, cutoff: float) -> Any:
    """Return each voxel's threshold, below which a tile is dropped.

    The safe threshold holds even if every tile lies just under it. Few tiles do, so most voxels can
    use a higher one.
    """
    safe, raised = peak - per_bit * cutoff, peak - per_bit * (cutoff - _RAISED_BITS)
    dropped, bits = splat_wide(0.0), 1.0 / per_bit
    for tile in range(len(tops)):
        top = load_wide(tops, tile * WIDE)
        dropped += if_greater(top, raised, 0.0, exp2((top - safe) * bits))
    return if_greater(dropped, len(tops), safe, raised)


@inlined
def _fill_tops(nodes: np.ndarray, voxels: np.ndarray, tops: np.ndarray) -> None:
    """Find each tile's largest dot product. A lane is a voxel, and one load serves four nodes."""
    for tile in range(len(tops)):
        for panel in range(0, WIDE, PANEL):
            top = splat_panel(-0.0)  # these bits are the lowest int32
            for four in range(nodes.shape[1]):  # a constant would be unrolled, and spill registers
                a = b = c = d = splat_panel(0.0)
                for pair in range(len(voxels)):
                    x = load_panel(voxels, pair * WIDE + panel)
                    a = dot_pairs(x, nodes[tile, four, pair, 0], a)
                    b = dot_pairs(x, nodes[tile, four, pair, 1], b)
                    c = dot_pairs(x, nodes[tile, four, pair, 2], c)
                    d = dot_pairs(x, nodes[tile, four, pair, 3], d)
                top = whole_maximum(whole_maximum(top, a), whole_maximum(b, whole_maximum(c, d)))
            store(tops, tile * WIDE + panel, as_float(top))
