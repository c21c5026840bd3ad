"""Cut a survey into overlapping tiles, along up to three axes.

A network's output depends on where its input was cut. Tiles are therefore anchored on the survey's
line numbers, so that no window, block size or executor moves them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from seisml.survey.grid import Axis, Box


class Span(NamedTuple):
    """One tile's extent along one axis."""

    read: slice  # grid indices with the halo; may overhang the survey by less than ``multiple``
    nodes: slice  # the output nodes that this tile is responsible for
    crop: slice  # where those nodes lie among the nodes that cover ``read``


@dataclass(frozen=True)
class AxisTiling:
    """The tiles and the output nodes along one axis of ``count`` grid indices.

    Every tile computes ``size`` indices and reads ``halo`` more on each side. It gives one
    output node for every ``stride`` indices. Its edges fall on multiples of ``multiple``, which
    may be a network's patch size. An axis that fits within one tile and its halo is not cut.
    """

    count: int
    size: int
    halo: int = 0
    stride: int = 1
    multiple: int = 1
    origin: int = 0  # the line number at index 0, divided by the line increment
    equal_sizes: bool = False  # slide the outer tiles inward, so that all inputs have one shape

    def __post_init__(self) -> None:
        if self.multiple % self.stride or self.size % self.multiple or self.halo % self.multiple:
            raise ValueError("stride must divide multiple, and multiple must divide size and halo")

    @classmethod
    def whole(cls, count: int, stride: int = 1) -> "AxisTiling":
        """Return a single tile that covers the axis."""
        return cls(count, -(-count // stride) * stride, 0, stride, stride)

    @cached_property
    def extent(self) -> slice:
        """The indices that the tiles cover: the axis, rounded outward to ``multiple``."""
        return slice(
            -(self.origin % self.multiple), self.count + -(self.origin + self.count) % self.multiple
        )

    @property
    def node_count(self) -> int:
        return (self.extent.stop - self.extent.start) // self.stride

    @property
    def centers(self) -> np.ndarray:
        """The fractional grid index of the middle of each node."""
        return self.extent.start + self.stride * np.arange(self.node_count) + (self.stride - 1) / 2

    @cached_property
    def spans(self) -> list[Span]:
        low, high, full = self.extent.start, self.extent.stop, self.size + 2 * self.halo
        cuts = range(low + self.size - (self.origin + low) % self.size, high, self.size)
        edges = [low, *(cuts if high - low > full else ()), high]
        spans = []
        for start, stop in pairwise(edges):
            first, last = max(start - self.halo, low), min(stop + self.halo, high)
            if self.equal_sizes:
                first = max(min(first, high - full), low)
                last = min(first + full, high)
            nodes, crop = (
                slice((start - zero) // self.stride, (stop - zero) // self.stride)
                for zero in (low, first)
            )
            spans.append(Span(slice(first, last), nodes, crop))
        return spans

    def span_numbers(self, nodes: np.ndarray) -> np.ndarray:
        """Return the number of the span that computes each of these nodes."""
        return np.searchsorted([span.nodes.stop for span in self.spans], nodes, "right")


class Tile(NamedTuple):
    """One tile's ``Span`` on all three axes, with each field as a box."""

    read: Box
    nodes: Box
    crop: Box

    @classmethod
    def of(cls, *spans: Span) -> "Tile":
        return cls(*(Box(*slices) for slices in zip(*spans, strict=True)))


class Tiling(NamedTuple):
    """The tiles of a volume. The first two axes are lateral, and the third is vertical."""

    lines: AxisTiling
    traces: AxisTiling
    samples: AxisTiling

    @property
    def node_shape(self) -> tuple[int, ...]:
        return tuple(axis.node_count for axis in self)

    def columns(self, lines: np.ndarray, traces: np.ndarray) -> Iterator[Box]:
        """Yield the node box of each column of tiles that holds one of these lines and traces."""
        numbers = (np.unique(axis.span_numbers(n)) for axis, n in zip(self, (lines, traces)))  # noqa: B905
        levels = slice(0, self.samples.node_count)
        for line, trace in product(*numbers):
            yield Box(self.lines.spans[line].nodes, self.traces.spans[trace].nodes, levels)

    def tiles_in(self, column: Box) -> list[Tile]:
        """Return the tiles of one column, from the top down."""
        line = self.lines.spans[self.lines.span_numbers(np.array(column[0].start))]
        trace = self.traces.spans[self.traces.span_numbers(np.array(column[1].start))]
        return [Tile.of(line, trace, span) for span in self.samples.spans]


def origin_of(axis: Axis) -> int:
    """Return the ``origin`` that anchors tiles on an axis' line numbers."""
    return int(axis.first // axis.step)
