"""The passes that follow the reflectors from the labelled lines to all the others."""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from seisml.engine.column_file import ColumnFile
from seisml.engine.workshop import Workshop
from seisml.kernels.threads import chunks
from seisml.learning.facies.sections import Sections
from seisml.methods.carry import shifts
from seisml.survey.grid import Box

_STRIP = 1024  # traces
_MARGIN = 1400  # past the window, as far as the network's tiles may reach
_TIE_EVERY = 4  # lines
FINENESS = np.array([[16], [4]], np.float32)  # stored steps to a sample of offset, and to a line


def follow(
    sections: Sections, axis: int, sources: list[int], workshop: Workshop
) -> tuple[ColumnFile, ...]:
    """Find the shifts between lines, then add them up away from each source."""
    (count, width, samples), window = sections.shape(axis), sections.window(axis, _MARGIN)
    shape = count, shifts.cells_in(width), 2, shifts.cells_in(samples)
    strips = [
        s for s in chunks(width, _STRIP) if s.stop > window[1].start and s.start < window[1].stop
    ]
    first = (
        max([0, *(n for n in sources if n < window[0].start)])
        if sources[0] < window[0].start
        else window[0].start
    )
    last = min([n for n in sources if n >= window[0].stop] or [window[0].stop - 1])
    steps, whole = workshop.file("shifts", shape, "f2"), slice(0, samples)
    at_once = max(1_500_000 // (min(width, _STRIP) * samples), 1)
    spans = [slice(first + part.start, first + part.stop) for part in chunks(last - first, at_once)]
    tile_bytes = 48 * (at_once + 1) * min(width, _STRIP) * samples
    job = _ShiftJob(sections, axis, steps, _usual_misfit(sections, axis))
    workshop.fill(
        steps,
        job,
        [Box(*pair, whole) for pair in product(spans, strips)],
        tile_bytes,
        "Following reflectors",
    )
    ends = sorted({first, last, *(n for n in sources if first <= n <= last)})
    files = []
    for direction in (1, -1):
        files.append(workshop.file("paths", shape, "i2"))
        spans = [slice(a, b) for a, b in pairwise(ends) if (a if direction > 0 else b) in sources]
        boxes = [Box(*pair, whole) for pair in product(spans, strips)]
        workshop.fill(
            files[-1],
            _SumJob(sections, axis, steps, files[-1], direction),
            boxes,
            tile_bytes / 4,
            "Carrying labels",
        )
    return tuple(files)


def _usual_misfit(sections: Sections, axis: int) -> float:
    """Between neighboring lines, from all over the survey."""
    (count, width, _), found = sections.shape(axis), [np.empty(0)]
    for n in range(12 * (count > 1)):
        line, first = int((count - 1) * (n + 0.5) / 12), int(max(width - 96, 0) * (n * 0.618 % 1))
        traces = np.arange(first, min(first + 96, width))
        pair = shifts.balanced(sections.read(axis, np.array([[line], [line + 1]]), traces)[..., 0])
        misfits = shifts.shifts_between(pair[:1], pair[1:])[1]
        found.append(misfits[misfits > 0])
    every = np.concatenate(found)
    return float(np.median(every)) if len(every) else 0.0


def _cells(lines: slice, traces: slice) -> Box:
    return Box(lines, slice(traces.start // shifts.CELL, shifts.cells_in(traces.stop)), slice(0, 1))


def _with_halo(traces: slice, width: int) -> tuple[slice, slice]:
    """The traces that a strip's shifts depend on, and the strip's own cells among theirs."""
    wide = slice(max(traces.start - shifts.REACH, 0), min(traces.stop + shifts.REACH, width))
    return wide, _cells(wide, slice(traces.start - wide.start, traces.stop - wide.start))[1]


@dataclass(frozen=True, eq=False)
class _ShiftJob:
    """From each line of a box to the next."""

    sections: Sections
    axis: int
    file: ColumnFile
    usual_misfit: float

    def __call__(self, box: Box) -> int:
        lines, traces, _ = box
        wide, core = _with_halo(traces, self.sections.shape(self.axis)[1])
        numbers = np.arange(lines.start, lines.stop + 1)[:, None]
        level = shifts.balanced(
            self.sections.read(self.axis, numbers, np.arange(wide.start, wide.stop))[..., 0]
        )
        found, misfits = shifts.shifts_between(level[:-1], level[1:])
        steps = np.stack([found, shifts.step_costs(misfits, self.usual_misfit)], 2)
        self.file.write(_cells(lines, traces), steps[:, core])
        return 0


@dataclass(frozen=True, eq=False)
class _SumJob:
    """Walk across the shifts of a box's lines, from its first or from past its last."""

    sections: Sections
    axis: int
    steps: ColumnFile
    file: ColumnFile
    direction: int

    def __call__(self, box: Box) -> int:
        (lines, traces, _), is_forward = box, self.direction > 0
        wide, core = _with_halo(traces, self.sections.shape(self.axis)[1])
        cells, source = (
            _cells(lines, wide),
            self._section(lines.start if is_forward else lines.stop, wide),
        )
        paths, following = np.zeros((2, cells.shape[1], *self.file.shape[2:]), np.float32)
        for count, line in enumerate(range(lines.start, lines.stop)[:: self.direction], 1):
            here, reached = cells._replace(inlines=slice(line, line + 1)), line + is_forward
            found, costs = np.ascontiguousarray(self.steps.read(here)[0].swapaxes(0, 1), np.float32)
            shifts.step_on(paths, self.direction * found, costs, following)
            paths, following = following, paths
            if count % _TIE_EVERY == 0:
                shifts.tie_back(paths, source, self._section(reached, wide))
            stored = np.rint(paths[core] * FINENESS).clip(-32_000, 32_000)
            self.file.write(_cells(slice(reached, reached + 1), traces), stored[None])
        return 0

    def _section(self, line: int, traces: slice) -> np.ndarray:
        section = self.sections.read(
            self.axis, np.array([[line]]), np.arange(traces.start, traces.stop)
        )
        return np.asarray(shifts.balanced(section[..., 0])[0])
