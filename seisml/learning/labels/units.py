"""Label the units between horizons, which may be whole, picked on a few lines, or well tops."""

from collections.abc import Sequence

import numpy as np

from seisml.engine.stack import Stack
from seisml.engine.tracking import TrackedHorizon, Tracker
from seisml.kernels.threads import chunks
from seisml.messages import warn
from seisml.methods.stratigraphic_order import Extents, find_order
from seisml.survey.grid import Grid
from seisml.survey.labels import Labels, Names
from seisml.survey.picks import Picks

_MOST_VOXELS, _MOST_LINES, _LEAST_LINES = 3_000_000, 16, 3
_PAINTED_THICKNESS = 8  # a trace with fewer labelled samples holds only a stroke
_MOST_WELLS = 200
_LEAST_LOG = 0.5  # fraction of a trace; shorter logs say too little about the other units


def unit_labels(
    stack: Stack,
    picked: Sequence[Picks],
    names: Sequence[str],
    others: Labels | None,
    tracker: Tracker,
) -> tuple[Labels, list[str]]:
    """Return the labels, and the horizons' names from the top down.

    The horizons are tracked, to complete them on the lines that have picks or ``others``, and only
    those lines are labelled. The other labels win where they overlap the units.
    """
    grid, horizons = stack.grid, tracker.track(picked, "none")
    lines = sorted({*_picked_lines(picked, grid), *_painted_lines(others, grid)})
    traces = np.zeros(grid.shape[:2], bool)
    for axis, line in lines:
        traces.swapaxes(0, axis)[line] = True
    rows, columns = np.nonzero(traces & stack.has_traces(*grid.box.traces()))
    units = _units_on(horizons, rows, columns, grid.z.count)
    amplitude = stack.select([0])
    for part in chunks(len(rows), stack.traces_at_once):
        units[part][~amplitude.read_traces(rows[part], columns[part])[1]] = -1
    trace, sample = np.nonzero(units >= 0)
    voxels, units = np.c_[rows[trace], columns[trace], sample], units[trace, sample]
    labels = Labels(voxels, Names.of(names)[units], Names.repeated("horizons", len(units)))
    if others is not None:
        inside = others.voxels[others.voxels.min(axis=1) >= 0]
        flat = (np.ravel_multi_index(tuple(own.T), grid.shape) for own in (voxels, inside))
        labels = Labels.joined([others, labels[~np.isin(*flat)]])
    if sum(map(len, picked)) < 0.1 * len(picked) * len(rows):
        warn(
            f"The units are labelled on {len(lines)} lines, mostly by tracking their tops from the "
            "picks or wells. The expected accuracy assumes that those tops are correct, so it is "
            "too high."
        )
    return labels, [horizon.name for horizon in horizons]


def _units_on(
    horizons: Sequence[TrackedHorizon], rows: np.ndarray, columns: np.ndarray, samples: int
) -> np.ndarray:
    """Return (traces, samples) unit indices from 0, with -1 next to a gap in a horizon."""
    units, floor = np.zeros((len(rows), samples), np.int16), np.full(len(rows), -np.inf)
    is_unknown = np.zeros((len(rows), len(horizons) + 1), bool)
    for n, horizon in enumerate(horizons):
        levels, continued = horizon.levels[rows, columns], horizon.continued[rows, columns]
        is_outside = np.isnan(horizon.confidence[rows, columns]) & np.isfinite(continued)
        is_unknown[np.isnan(levels) & ~is_outside, n : n + 2] = True
        floor = np.fmax(floor, np.where(np.isnan(levels), continued, levels))
        units += np.arange(samples) >= floor[:, None] - 1e-3
    return np.where(np.take_along_axis(is_unknown, units, 1), -1, units)


def _usual_axis(grid: Grid) -> int:
    return int(grid.local_shape[0] > 1 and grid.local_shape[1] == 1)


def _picked_lines(picked: Sequence[Picks], grid: Grid) -> list[tuple[int, int]]:
    """Return the lines that have picks, or an evenly spaced subset if there are too many."""
    found = set()
    for picks in picked:
        axes = picks.line_axes()
        axes[(axes < 0) | (1 in grid.local_shape[:2])] = _usual_axis(grid)
        pairs = np.unique(np.c_[axes, np.where(axes, picks.columns, picks.rows)], axis=0)
        found |= {(int(axis), int(line)) for axis, line in pairs}
    lines, room = sorted(found), _MOST_VOXELS // (max(grid.shape[:2]) * grid.z.count)
    if len(lines) <= (most := int(np.clip(room, _LEAST_LINES, _MOST_LINES))):
        return lines
    return [lines[round(n)] for n in np.linspace(0, len(lines) - 1, most)]


def _painted_lines(labels: Labels | None, grid: Grid) -> list[tuple[int, int]]:
    """Return the few lines on which bodies are painted, so that the units surround them there."""
    if labels is None or not len(voxels := labels.voxels[labels.voxels.min(axis=1) >= 0]):
        return []
    traces, counts = np.unique(voxels[:, :2], axis=0, return_counts=True)
    rows, columns = traces[counts >= _PAINTED_THICKNESS].T
    if not 0 < len(rows) <= _MOST_LINES * max(grid.shape[:2]):
        return []
    return _picked_lines([Picks("", rows, columns, rows * 0.0, rows < 0)], grid)


def tops_in_logs(labels: Labels, grid: Grid) -> tuple[list[Picks], list[str]]:
    """Return the unit tops, if the labels are vertical wells whose facies share one order.

    The second result names the facies from the top down. Both are empty for any other labels.
    """
    labels = labels[labels.voxels.min(axis=1) >= 0]
    keys = labels.voxels[:, 0] * grid.shape[1] + labels.voxels[:, 1]
    traces, well, counts = np.unique(keys, return_inverse=True, return_counts=True)
    is_too_many = len(traces) > _MOST_WELLS or (np.diff(traces) == 1).any()
    is_too_little = len(traces) < 2 or np.median(counts) < _LEAST_LOG * grid.z.count
    if is_too_many or is_too_little or grid.has_separate_lines:
        return [], []
    samples, count = labels.voxels[:, 2], len(labels.facies.distinct)
    extents = Extents.of_runs(well, labels.facies.codes, samples, samples, count)
    (tops, bases), order, picked = extents, find_order(extents), []
    if len(order) < np.isfinite(tops).any(axis=0).sum():
        return [], []
    for n in range(1, len(order)):
        above, below = np.fmax.reduce(bases[:, order[:n]], 1), np.fmin.reduce(tops[:, order[n:]], 1)
        has_top = np.abs(below - above) <= 2
        if not has_top.any():
            return [], []
        rows, columns = np.divmod(traces[has_top], grid.shape[1])
        name = labels.facies.distinct[order[n]]
        picked.append(Picks(name, rows, columns, (above + below)[has_top] / 2, rows >= 0))
    return picked, [labels.facies.distinct[n] for n in order]
