"""A quick prediction from the labels drawn so far, on any slice."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import KDTree
from scipy.special import softmax

from seisml.engine.stack import Stack
from seisml.learning.facies.calibration import LINE_SPACING
from seisml.learning.facies.config import FaciesConfig
from seisml.learning.facies.models.encoder import features_at
from seisml.learning.facies.sections import Sections, mapping_axis, oriented
from seisml.learning.facies.sketchers import Cells, Sketcher
from seisml.learning.scaling import Scaling
from seisml.methods.next_lines import best_lines
from seisml.methods.propagation.shifts import dips_of
from seisml.methods.propagation.strokes import grow_strokes
from seisml.survey.labels import Labels, Names, painted_over, polygon_labels
from seisml.survey.polygons import Polygon

Node = tuple[int, int]  # the axis and index of a line that is described
_ROWS_OF_A_SLICE, _LEAST_ROWS = 4000, 100
_MOST_GROWN = 1_000_000  # voxels; more would hold the preview up
_MAP_LINES = 26  # that stand for the survey on a map
_DOUBT_TRACES, _DOUBT_LEVELS = 48, 24


@dataclass(frozen=True, eq=False)
class Layout:
    """Which lines are described. Any other is interpolated between the two beside it."""

    stack: Stack
    step: int
    map_lines: int = _MAP_LINES

    @property
    def map_axis(self) -> int:
        return mapping_axis(0, self.stack)

    def lines(self, axis: int) -> tuple[int, np.ndarray]:
        """For slices across ``axis``: the direction of their nodes, and those nodes' indices."""
        along = axis if axis < 2 else self.map_axis
        part = self.stack.window.box[along]
        fine = np.unique(np.r_[part.start : part.stop : self.step, part.stop - 1])
        every = -(-len(fine) // self.map_lines) if axis == 2 else 1
        return along, np.unique(np.r_[fine[::every], fine[-1]])

    def shares(self, axis: int, lines: np.ndarray) -> Iterator[tuple[Node, np.ndarray, np.ndarray]]:
        """Each node that counts, with the rows of ``lines`` that it counts for, and how much."""
        along, nodes = self.lines(axis)
        place = np.interp(lines, nodes, np.arange(len(nodes))).astype(np.float32)
        for n in np.unique(np.r_[np.floor(place), np.ceil(place)]).astype(int).tolist():
            rows = np.flatnonzero(np.abs(place - n) < 1)
            yield (along, int(nodes[n])), rows, 1 - np.abs(place[rows] - n)

    def nodes_for(self, axis: int, voxels: np.ndarray) -> list[Node]:
        return [node for node, _, _ in self.shares(axis, voxels[:, self.lines(axis)[0]])]


@dataclass(frozen=True, eq=False)
class Rows:
    """A sample of the labels, with the axis of the slice that each was drawn on."""

    voxels: np.ndarray
    axes: np.ndarray
    facies: Names

    def nodes(self, layout: Layout) -> list[Node]:
        return [n for a in range(3) for n in layout.nodes_for(a, self.voxels[self.axes == a])]


class RowSampler:
    """A stroke changes only its own slice, so the others are remembered."""

    def __init__(self, stack: Stack) -> None:
        self._stack = stack
        self._of_slice = lru_cache(512)(self._sample_slice)
        self._of_polygon = lru_cache(128)(lambda polygon: polygon_labels(stack.grid, polygon, ""))

    def __call__(self, polygons: Sequence[Polygon], most: int) -> Rows | None:
        """None until two facies have labels."""
        slices = defaultdict(list)
        for polygon in polygons:
            slices[polygon.axis, polygon.position].append(polygon)
        parts = [self._of_slice(tuple(own)) for own in slices.values()]
        if not parts or len((labels := Labels.joined(parts)).facies.used().distinct) < 2:
            return None
        axes = np.repeat([axis for axis, _ in slices], list(map(len, parts)))
        kept = _thinned(labels, most)
        return Rows(labels.voxels[kept], axes[kept], labels.facies[kept].used())

    def _sample_slice(self, polygons: tuple[Polygon, ...]) -> Labels:
        parts = []
        for polygon in polygons:
            part, kind = self._of_polygon(polygon), "inferred" if polygon.is_accepted else "drawn"
            parts.append(Labels(part.voxels, part.facies, Names.repeated(kind, len(part))))
        labels = painted_over(parts, polygons, self._stack.grid.shape)
        labels = labels[labels.voxels.min(axis=1, initial=0) >= 0]
        labels = labels[self._stack.window.contains(*labels.voxels.T)]
        if polygons[0].axis in (0, 1) and len(labels):
            labels = Labels.joined([labels, self._grown(labels, polygons[0].axis)])
        labels = labels[_thinned(labels, _ROWS_OF_A_SLICE)]
        return labels[self._stack.read_voxels(labels.voxels)[1]]

    def _grown(self, labels: Labels, axis: int) -> Labels:
        """What the strokes of one line grow into, as in ``facies``."""
        line, along = int(labels.voxels[0, axis]), labels.voxels[:, 1 - axis]
        traces, samples = np.arange(along.min(), along.max() + 1), self._stack.grid.z.count
        if len(traces) * samples > _MOST_GROWN:
            return labels[np.zeros(0, int)]
        classes = np.full((len(traces), samples), -1, np.int16)
        classes[along - traces[0], labels.voxels[:, 2]] = labels.facies.codes
        section, config = self._sections.without_holes(axis, line, traces)[..., 0], FaciesConfig()
        contacts = np.ones((len(labels.facies.distinct) + 1,) * 2, bool)
        wider, uncertainty = grow_strokes(
            section, classes, dips_of(section), contacts, config.strokes
        )
        across, down = np.nonzero(
            (wider != classes) & (uncertainty <= config.labels.most_uncertainty)
        )
        voxels = np.insert(np.c_[traces[across], down], axis, line, axis=1)
        facies = Names(labels.facies.distinct, wider[across, down].astype(np.int32))
        added = Labels(voxels, facies, Names.repeated("inferred", len(voxels)))
        return added[self._stack.window.contains(*voxels.T)]

    @cached_property
    def _sections(self) -> Sections:
        return Sections.of(self._stack, Scaling.none(1))


def _thinned(labels: Labels, most: int) -> np.ndarray:
    """Which to keep. Small facies keep some, and what was drawn weighs as much as the rest."""
    kinds, strata = labels.groups.codes, labels.facies.codes * 2 + labels.groups.codes
    sizes = np.bincount(kinds)
    chance = np.maximum(
        most / max(int((sizes > 0).sum()), 1) / sizes[kinds],
        _LEAST_ROWS / np.bincount(strata)[strata],
    )
    return np.random.default_rng(0).random(len(labels)) < chance


class Sketch:
    """One fit. ``cells_of`` must have the nodes of the rows, and of whatever is asked for."""

    def __init__(
        self, sketcher: Sketcher, layout: Layout, rows: Rows, cells_of: Callable[[Node], Cells]
    ) -> None:
        self.names, self._rows, self._layout = rows.facies.distinct, rows, layout
        self._cell, self._cells_of = sketcher.cell, cells_of
        self._logits_of = lru_cache(4 * _MAP_LINES)(self._classify)
        parts = [
            self._interpolated(axis, rows.voxels[rows.axes == axis], cells_of)
            for axis in np.unique(rows.axes).tolist()
        ]
        classes = rows.facies.codes[np.argsort(rows.axes, kind="stable")]
        self._head = sketcher.fit(np.concatenate(parts), classes)

    def on_line(self, axis: int, line: int, traces: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Logits of (facies, traces, samples)."""
        found = [(self._logits_of(n), w) for n, _, w in self._layout.shares(axis, np.array([line]))]
        cells = np.sum([cells.values * weight for cells, weight in found], axis=0)
        across, down = (
            _stretching(at, first, count, self._cell)
            for at, first, count in zip(
                (traces, samples), (found[0][0].first, 0), cells.shape, strict=False
            )
        )
        return np.asarray(across @ (np.ascontiguousarray(np.moveaxis(cells, 2, 0)) @ down.T))

    def on_map(self, voxels: np.ndarray) -> np.ndarray:
        """Logits of (facies, voxels), from lines that are further apart."""
        return self._interpolated(2, voxels, self._logits_of).T

    def next_line(self) -> Node | None:
        """Where a label would remove most doubt, by the rule that ``facies`` uses."""
        stack, (along, lines) = self._layout.stack, self._layout.lines(2)
        traces, levels = (
            np.unique(np.linspace(part.start, part.stop - 1, count).round().astype(int))
            for part, count in (
                (stack.window.box[1 - along], _DOUBT_TRACES),
                (stack.window.box.samples, _DOUBT_LEVELS),
            )
        )
        places = list(oriented(along, lines, traces))
        voxels = np.stack(np.meshgrid(*places, levels, indexing="ij"), -1).reshape(-1, 3)
        live = stack.read_voxels(voxels)[1] & stack.window.contains(*voxels.T)
        shape = len(places[0]), len(places[1]), len(levels)
        doubt = ((1 - softmax(self.on_map(voxels), 0).max(0)) * live).reshape(shape).sum(2)
        distance = KDTree(self._rows.voxels[:, :2]).query(voxels[:: len(levels), :2])[0]
        voxels, axes = self._rows.voxels, self._rows.axes
        labelled = [(a, int(n)) for a in (0, 1) for n in np.unique(voxels[axes == a, a])]
        chosen = best_lines(
            doubt, distance.reshape(doubt.shape) + 0.05, places, 1, labelled, LINE_SPACING
        )
        return next(iter(chosen), None)

    def _classify(self, node: Node) -> Cells:
        values, first = self._cells_of(node)
        logits = self._head(values.reshape(-1, values.shape[2]))
        return Cells(logits.reshape(*values.shape[:2], -1).astype(np.float32), first)

    def _interpolated(
        self, axis: int, voxels: np.ndarray, cells_of: Callable[[Node], Cells]
    ) -> np.ndarray:
        along, total = self._layout.lines(axis)[0], np.empty(0, np.float32)
        for node, rows, weights in self._layout.shares(axis, voxels[:, along]):
            cells, first = cells_of(node)
            found = features_at(cells, voxels[rows, 1 - along] - first, voxels[rows, 2], self._cell)
            if not total.size:
                total = np.zeros((len(voxels), found.shape[1]), np.float32)
            total[rows] += weights[:, None] * found
        return total


def _stretching(at: np.ndarray, first: int, count: int, size: int) -> np.ndarray:
    """The matrix that interpolates from the middles of cells to voxels."""
    place = ((at - first - (size - 1) / 2) / size).clip(0, count - 1)
    return np.maximum(1 - np.abs(place[:, None] - np.arange(count)), 0).astype(np.float32)
