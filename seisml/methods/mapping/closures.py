"""Find the closures of a surface and their spill points, by filling it from its crests."""

from dataclasses import dataclass

import numpy as np

from seisml.kernels.compiled import inlined, kernel

_LEAST_RELIEF = 1.0  # samples
_LEAST_TRACES = 9
# A culmination with a smaller fraction of its neighbor's capacity is merged into that neighbor.
_LEAST_SHARE = 0.02
_AT_EDGE, _SEALED = 1, 2  # how a closure ends, if not at a saddle
_OUTSIDE = -2  # in place of a region: where fluid leaves the map


@dataclass(frozen=True, eq=False)
class Closure:
    """A structural closure. Traces are given as flat indices into the surface."""

    crest: int
    spill: int  # the trace at the spill point
    capacity: float  # the volume between the surface and the spill level, in traces times samples
    is_sealed: bool  # it pinches out all around, and ``spill`` is only the lowest point of its top
    reaches_edge: bool  # it spills where the data end, so the true spill point may lie deeper

    def traces(self, surface: np.ndarray) -> np.ndarray:
        """Mark the traces that lie above the spill point and are connected to the crest."""
        from scipy.ndimage import label

        regions = label(surface < surface.flat[self.spill], np.ones((3, 3)))[0]
        return np.asarray(regions == regions.flat[self.crest])


def find_closures(surface: np.ndarray, has_data: np.ndarray) -> list[Closure]:
    """Find every structural closure of a surface, with its crest and spill point.

    Parameters
    ----------
    surface
        (inlines, crosslines) levels in samples, positive down.
    has_data
        (inlines, crosslines), true on live traces. Where ``surface`` is NaN on a live trace, the
        reservoir has pinched out, and fluid cannot pass.

    Returns
    -------
    The closures, each listed after those that it contains.

    Notes
    -----
    Traces are flooded from the shallowest down, and joined to their eight neighbors. Two regions
    meet at a saddle, which is the spill point of both. They then go on filling as one closure,
    until that meets another or the edge of the data. Over a closure's traces::

        capacity = sum(spill level - surface)
    """
    levels = np.pad(surface, 1, constant_values=np.nan).ravel().astype(float)
    regions = np.where(np.pad(has_data, 1), -1, _OUTSIDE).ravel().astype(np.int32)
    known = np.flatnonzero(np.isfinite(levels))
    order, width = known[np.argsort(levels[known], kind="stable")], surface.shape[1] + 2
    sums, events = np.zeros((len(levels), 2)), np.empty((len(order) // _LEAST_TRACES * 2 + 4, 4))
    is_open = np.zeros(len(levels), bool)
    count = _flood(levels, order, width, regions, is_open, sums, events)

    def unpadded(node: int) -> int:
        return (node // width - 1) * surface.shape[1] + node % width - 1

    return [
        Closure(
            unpadded(int(crest)), unpadded(int(spill)), capacity, end == _SEALED, end == _AT_EDGE
        )
        for crest, spill, capacity, end in events[:count].tolist()
    ]


@inlined
def _root(regions: np.ndarray, node: int) -> int:
    while regions[node] != node:
        regions[node] = regions[regions[node]]
        node = regions[node]
    return node


@inlined
def _capacity(levels: np.ndarray, sums: np.ndarray, crest: int, level: float) -> float:
    """Return a region's volume above a level, or 0 if it is too small to be a closure."""
    if level - levels[crest] < _LEAST_RELIEF or sums[crest, 0] < _LEAST_TRACES:
        return 0.0
    return sums[crest, 0] * level - sums[crest, 1]


@inlined
def _record(events: np.ndarray, count: int, crest: int, spill: int, room: float, end: int) -> int:
    events[count, 0], events[count, 1], events[count, 2], events[count, 3] = (
        crest,
        spill,
        room,
        end,
    )
    return count + 1


@kernel
def _flood(
    levels: np.ndarray,
    order: np.ndarray,
    width: int,
    regions: np.ndarray,
    is_open: np.ndarray,
    sums: np.ndarray,
    events: np.ndarray,
) -> int:
    """Flood the surface by union-find, with the crests as roots, and return the closure count.

    ``sums`` holds each region's count of traces and the sum of their levels.
    """
    count, offsets = 0, (-width - 1, -width, -width + 1, -1, 1, width - 1, width, width + 1)
    for node in order:
        level, is_at_edge = levels[node], False
        regions[node], sums[node, 0], sums[node, 1] = node, 1, level
        for offset in offsets:
            is_at_edge |= regions[node + offset] == _OUTSIDE
        for offset in offsets:
            if regions[node + offset] < 0:
                continue
            high, low = _root(regions, node + offset), _root(regions, node)
            if high == low:
                continue
            if levels[low] < levels[high]:
                high, low = low, high
            capacities = _capacity(levels, sums, high, level), _capacity(levels, sums, low, level)
            if is_open[high] or is_open[low]:
                for side, crest in enumerate((high, low)):
                    if capacities[side] and not is_open[crest]:
                        count = _record(
                            events, count, crest, node, capacities[side], int(is_at_edge)
                        )
                is_open[high] = True
            elif min(capacities) > _LEAST_SHARE * max(capacities):
                count = _record(events, count, high, node, capacities[0], int(is_at_edge))
                count = _record(events, count, low, node, capacities[1], int(is_at_edge))
            regions[low] = high
            sums[high, 0] += sums[low, 0]
            sums[high, 1] += sums[low, 1]
        crest = _root(regions, node)
        if is_at_edge and not is_open[crest]:
            room = _capacity(levels, sums, crest, level)
            if room:
                count = _record(events, count, crest, node, room, int(is_at_edge))
            is_open[crest] = True
    for node in order[::-1]:
        crest = _root(regions, node)
        if not is_open[crest]:
            is_open[crest], room = True, _capacity(levels, sums, crest, levels[node])
            if room:
                count = _record(events, count, crest, node, room, _SEALED)
    return count
