"""Read the facies in a corridor around a well, and extract a section and a map of it."""

from dataclasses import dataclass, replace

import numpy as np

from seisml.engine.slices import map_section, vertical_sections
from seisml.engine.stack import Stack
from seisml.kernels.threads import chunks
from seisml.survey.corridor import Corridor
from seisml.survey.grid import Axis, Box
from seisml.survey.section import Section
from seisml.survey.window import Window


@dataclass(frozen=True, eq=False)
class Probe:
    """The first volume's facies near a borehole, with 0 outside the corridor or the window."""

    stack: Stack
    corridor: Corridor
    rows: np.ndarray
    columns: np.ndarray
    facies: np.ndarray  # (traces, samples)

    @classmethod
    def read(cls, stack: Stack, corridor: Corridor) -> "Probe":
        rows, columns = corridor.traces(stack.window.box)
        first, samples = stack.select([0]), np.arange(stack.grid.z.count)
        depth = corridor.depth_at(stack.grid.z.values)
        facies = np.zeros((len(rows), len(samples)), np.int32)
        for part in chunks(len(rows), first.traces_at_once // 8 + 1):
            values, valid = first.read_traces(rows[part], columns[part])
            live = valid & (values[0] > 0) & stack.in_window(rows[part], columns[part], samples)
            trace, sample = np.nonzero(live)
            lines = corridor.lines_at(rows[part], columns[part])
            live[live] = corridor.holds(lines[trace], depth[sample])
            facies[part][live] = np.rint(values[0][live])
        return cls(stack, corridor, rows, columns, facies)

    def totals(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the facies numbers in the corridor, and each one's voxels and cubic metres."""
        trace, sample = np.nonzero(self.facies)
        numbers, owner = np.unique(self.facies[trace, sample], return_inverse=True)
        return numbers, np.bincount(owner), np.bincount(owner, self.corridor.voxel_sizes()[sample])

    def _indices(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        grid = self.stack.grid
        return grid.inlines.nearest(lines[:, 0]), grid.crosslines.nearest(lines[:, 1])

    def _traces_at(self, lines: np.ndarray) -> np.ndarray:
        """Return the probe's trace index for each (inline, crossline), or -1 if it has none."""
        rows, columns = self._indices(lines)
        width = self.stack.grid.shape[1]
        own, wanted = self.rows * width + self.columns, rows * width + columns
        at = np.minimum(np.searchsorted(own, wanted), len(own) - 1)
        return np.where((own[at] == wanted) & (rows >= 0) & (columns >= 0), at, -1)

    def facies_at(self, lines: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return the facies of the voxel nearest to each point, or 0 outside the probe."""
        traces, samples = self._traces_at(lines), self.stack.grid.z.nearest(levels)
        return np.where((traces >= 0) & (samples >= 0), self.facies[traces, samples], 0)

    def sections(self, route: np.ndarray, step: float) -> list[Section]:
        """Return sections along a route of (inline, crossline) points.

        The first shows the facies in the corridor. The others show each input volume, unmasked.
        """
        grid, (rows, columns) = self.stack.grid, self._indices(route)
        traces, inside = self._traces_at(route), (rows >= 0) & (columns >= 0)
        x, label = Axis(0, step, len(route)), "Distance on the map (m)"
        whole = replace(self.stack, window=Window(grid.box))
        at = np.maximum(rows, 0), np.maximum(columns, 0)
        cuts = [
            vertical_sections(whole.select([n]), *at, "Along the hole", x, label)[0]
            for n in range(len(whole.volumes))
        ]
        values = [np.where(traces[:, None] >= 0, self.facies[traces], 0)]
        values += [np.where(inside[:, None], cut.values, np.nan) for cut in cuts]
        used = np.flatnonzero(self.facies.any(axis=0))
        margin = len(used) // 6 + 3
        kept = slice(max(int(used[0]) - margin, 0), min(int(used[-1]) + margin + 1, grid.z.count))
        return [replace(cuts[0], values=one[:, kept], y=grid.z.part(kept)) for one in values]

    def map(self) -> Section:
        """Return a map of each trace's most common facies within the corridor."""
        grid, used = self.stack.grid, self.facies.any(axis=1)
        rows, columns = self.rows[used], self.columns[used]
        spans = [slice(int(index.min()), int(index.max()) + 1) for index in (rows, columns)]
        margin = max(span.stop - span.start for span in spans) // 6 + 2
        box = Box(spans[0], spans[1], grid.box.samples).grown((margin, margin, 0), grid.shape)
        values = np.zeros(box.shape[:2])
        for row, column, trace in zip(rows, columns, self.facies[used], strict=True):
            numbers, counts = np.unique(trace[trace > 0], return_counts=True)
            values[row - box.start[0], column - box.start[1]] = numbers[counts.argmax()]
        title = "Commonest facies of each trace in the corridor"
        return map_section(replace(self.stack, window=Window(box)), values, title)
