"""Choose the slices that a report shows."""

from typing import NamedTuple

import numpy as np

from seisml.engine import slices
from seisml.engine.stack import Stack
from seisml.survey.section import Section

_MOST_LINES = 6


class Cuts(NamedTuple):
    """The grid indices of a report's slices, with None where the survey has no such slice."""

    inline: int | None
    crossline: int | None
    level: int | None
    follows_data: bool  # the data lie in a zone that no flat slice stays inside
    more_lines: tuple[int, ...] = ()  # further 2D lines; a set of them has no crossline or map

    def sections(self, stack: Stack, threads: int = 1) -> list[list[Section]]:
        """Return one section of each volume for each cut.

        If the window lies between two horizons, the map is the stratal slice midway between
        them.
        """
        lines = [(0, self.inline), (1, self.crossline), *((0, row) for row in self.more_lines)]
        cuts = [slices.line_sections(stack, axis, at) for axis, at in lines if at is not None]
        if self.level is None:
            return cuts
        if stack.window.upper is not None and stack.window.lower is not None:
            return [*cuts, *slices.stratal_sections(stack, [0.5], threads)]
        if self.follows_data:
            return [
                *cuts,
                *slices.surface_sections(stack, None, ["Middle of the live zone"], threads),
            ]
        return [*cuts, *slices.level_sections(stack, [self.level], threads)]


def representative_cuts(stack: Stack) -> Cuts:
    """Choose slices through the middle of the data, or those that show the most facies."""
    box = stack.window.box
    if stack.grid.has_separate_lines:
        return _spread_lines(stack)
    ticks = [np.unique(np.linspace(p.start, p.stop - 1, 21).round().astype(int)) for p in box[:2]]
    rows, columns = np.meshgrid(*ticks, indexing="ij")
    samples = np.arange(box.samples.start, box.samples.stop)
    values, valid = stack.stored.read_traces(rows, columns)
    live = valid[..., box.samples] & stack.in_window(rows, columns, samples)
    has_data, coverage = live.any(axis=2), live.sum(axis=(0, 1))
    facies = [
        v for v, volume in zip(values, stack.stored.volumes, strict=True) if volume.is_categorical
    ]
    if facies and live.any():
        classes = np.where(live, facies[0][..., box.samples], 0)
        inline, crossline, level = (_most_varied(np.moveaxis(classes, n, 0)) for n in range(3))
    else:
        off_center = np.hypot(rows - ticks[0].mean(), columns - ticks[1].mean())
        inline, crossline = divmod(int(np.argmin(off_center + 1e9 * ~has_data)), len(ticks[1]))
        widest = np.flatnonzero(coverage == coverage.max())
        level = widest[len(widest) // 2]
    first, stop = slices.live_limits(live[has_data])
    is_one_zone = has_data.sum() > 0.8 * stack.has_traces(rows, columns).sum() and (
        live.sum() > 0.95 * (stop - first).sum()
    )
    return Cuts(
        int(ticks[0][inline]) if box.shape[1] > 1 or box.shape[0] == 1 else None,
        int(ticks[1][crossline]) if box.shape[0] > 1 else None,
        None if 1 in box.shape[:2] else int(samples[level]),
        bool(is_one_zone and coverage.max() < 0.9 * has_data.sum()),
    )


def _spread_lines(stack: Stack) -> Cuts:
    box = stack.window.box
    rows = box.start[0] + np.flatnonzero(stack.has_traces(*box.traces()).any(axis=1))
    picks = np.linspace(0, len(rows) - 1, min(len(rows), _MOST_LINES)).round().astype(int)
    first, *others = rows[picks].tolist() or [box.start[0]]
    return Cuts(first, None, None, False, tuple(others))


def _most_varied(candidates: np.ndarray) -> int:
    """Return the index of the candidate slice with the widest variety of facies.

    Counts are raised to a power below 1 to give rare facies more weight. Near ties go to the
    slice closest to the middle.
    """
    scores = [(np.unique(one[one > 0], return_counts=True)[1] ** 0.7).sum() for one in candidates]
    return int(np.argmax(scores * (1 - 0.1 * np.linspace(-1, 1, len(scores)) ** 4)))
