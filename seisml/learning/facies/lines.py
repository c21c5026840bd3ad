"""Gather labels of any kind onto the inlines and crosslines that hold them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from seisml.messages import note
from seisml.survey.grid import Grid

_MARGIN = 256  # traces kept on either side of a line's labels
_MOST_LINES, _MOST_SAMPLES = 48, 12_000_000
_RICH = 0.05  # of the fullest line's labels. A time slice leaves far fewer on each line it cuts
_BROAD = 0.2  # of the broadest line. A dab, if carried, would hide the whole lines behind it


@dataclass(frozen=True, eq=False)
class Line:
    axis: int
    index: int
    first: int  # trace
    classes: np.ndarray  # (traces, samples) in int16, counted from 0; -1 is unlabelled
    is_source: bool = True  # whether its labels are worth carrying

    @property
    def traces(self) -> np.ndarray:
        return self.first + np.arange(len(self.classes))

    @cached_property
    def count(self) -> int:
        return int((self.classes >= 0).sum())


def labelled_lines(voxels: np.ndarray, classes: np.ndarray, grid: Grid) -> list[Line]:
    """In order of axis and index. Each label belongs to the fuller of its two lines."""
    shape, local = grid.shape, grid.local_shape
    axes = _own_axes(voxels) if 1 not in local[:2] else np.full(len(voxels), int(local[0] > 1))
    keys, owner, counts = np.unique(
        axes * max(shape) + np.where(axes, voxels[:, 1], voxels[:, 0]),
        return_inverse=True,
        return_counts=True,
    )
    spans = np.minimum(np.array(shape)[1 - keys // max(shape)], counts + 2 * _MARGIN) * shape[2]
    traces = np.where(axes, voxels[:, 0], voxels[:, 1])
    is_rich = (counts >= _RICH * counts.max()) | _are_painted_across(keys, owner, traces, classes)
    # A facies' fullest line is always kept. Then the rich lines, and the rest, each well spread.
    needed = [np.bincount(owner[classes == c]).argmax() for c in np.unique(classes)]
    order = dict.fromkeys(
        [*needed, *_spread(np.flatnonzero(is_rich)), *_spread(np.flatnonzero(~is_rich))[:16]]
    )
    ranked = np.array(list(order))
    fits = (np.cumsum(spans[ranked]) <= _MOST_SAMPLES) & (np.arange(len(ranked)) < _MOST_LINES)
    kept = np.sort(ranked[fits | np.isin(ranked, needed)])
    if len(kept) < len(keys):
        note(
            f"The labels lie on {len(keys):,} lines. Learning from {len(kept)} of them, which hold "
            f"{counts[kept].sum():,} of the {len(voxels):,} labels."
        )
    lines = []
    for n in kept:
        axis, index = divmod(int(keys[n]), max(shape))
        on = np.flatnonzero(voxels[:, axis] == index)
        own = voxels[on, 1 - axis]
        first = max(int(own.min()) - _MARGIN, 0)
        painted = np.full(
            (min(own.max() + 1 + _MARGIN, shape[1 - axis]) - first, shape[2]), -1, np.int16
        )
        painted[own - first, voxels[on, 2]] = classes[on]
        lines.append(Line(axis, index, first, painted, bool(is_rich[n] or n in needed)))
    return lines


def _own_axes(voxels: np.ndarray) -> np.ndarray:
    """A whole inline makes every crossline look full, so each side is judged again by itself."""

    def fuller(voxels: np.ndarray) -> np.ndarray:
        sizes = [np.bincount(voxels[:, axis])[voxels[:, axis]] for axis in (0, 1)]
        return np.asarray(sizes[1] > sizes[0], int)

    axes = fuller(voxels)
    for side in (axes == 0, axes == 1):
        axes[side] = fuller(voxels[side])
    return axes


def _are_painted_across(
    keys: np.ndarray, owner: np.ndarray, traces: np.ndarray, classes: np.ndarray
) -> np.ndarray:
    """Strokes are few labels beside a whole line, yet name as many facies on as many traces.

    So may a time slice, but that leaves as much on the neighboring lines.
    """
    shape = len(keys), classes.max() + 1, traces.max() + 1
    named = np.unique(np.ravel_multi_index((owner, classes, traces), shape))
    breadth, counts = np.bincount(named // (shape[1] * shape[2])), np.bincount(keys[owner])
    stands_out = counts > 2 * median_filter(counts, 7, mode="constant")
    return np.asarray(stands_out[keys] & (breadth >= _BROAD * breadth.max()))


def _spread(items: np.ndarray) -> list[int]:
    """In an order of which any beginning covers them evenly."""
    return [items[n] for n in sorted(range(len(items)), key=lambda n: f"{n:032b}"[::-1])]
