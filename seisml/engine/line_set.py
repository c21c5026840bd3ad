"""2D lines in separate files, read as one volume in which each line is an inline."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np

from seisml.formats.volumes.base_reader import TraceHeaders, Volume
from seisml.formats.volumes.trace_index import TraceIndex
from seisml.survey.grid import Box, Grid
from seisml.survey.overlap import offset_in


@dataclass(frozen=True, eq=False)
class Line:
    """One line of a set, with its own ``grid`` and its position ``box`` in the set's grid."""

    name: str
    grid: Grid
    box: Box

    @property
    def is_turned(self) -> bool:
        """Whether the line is a crossline of a cube, so that its traces run along axis 0."""
        return self.grid.shape[0] > 1

    def own(self, box: Box) -> Box:
        """Convert a box from the set's axis order to the line's."""
        return Box(box.crosslines, box.inlines, box.samples) if self.is_turned else box

    def within(self, box: Box) -> "Line | None":
        """Return the part of the line inside a box of the set, or None if there is none."""
        pairs = zip(self.box, box, strict=True)
        shared = Box(*(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in pairs))
        if min(shared.shape) < 1:
            return None
        return Line(self.name, self.grid.part(self.own(shared.relative_to(self.box))), shared)

    def traces_in(self, volume: Volume, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Convert columns of the set to row and column indices in one of the line's volumes."""
        down, across, _ = offset_in(volume.grid, self.grid)
        along = columns - self.box.crosslines.start
        if self.is_turned:
            return along + down, np.full_like(along, across)
        return np.full_like(along, down), along + across


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LineSet(Volume):
    """One attribute on all lines of a set. Voxels outside a line's extent hold no data."""

    title: str
    lines: tuple[Line, ...]
    members: tuple[Volume, ...]  # one for each line

    @classmethod
    def of(
        cls, title: str, grid: Grid, lines: Sequence[Line], members: Sequence[Volume]
    ) -> "LineSet":
        is_live = np.zeros(grid.shape[:2], bool)
        for line, member in zip(lines, members, strict=True):
            columns = line.box.traces()[1][0]
            is_live[line.box[:2]] = member.is_live(*line.traces_in(member, columns))
        table = np.where(
            is_live, np.arange(is_live.size, dtype=np.int32).reshape(is_live.shape), -1
        )
        shared = {field.name: getattr(members[0], field.name) for field in fields(Volume)}
        shared.update(
            grid=grid,
            index=TraceIndex(grid.inlines, grid.crosslines, table=table),
            detected={m.path.name: str(m.detected) for m in members},
            is_categorical=any(member.is_categorical for member in members),
            null=None,
        )
        return cls(**shared, title=title, lines=tuple(lines), members=tuple(members))

    def with_files(self, title: str, box: Box, members: Sequence[Volume]) -> "LineSet":
        """Return a set made of the output files written for a box, one for each line in it."""
        parts = filter(None, (line.within(box) for line in self.lines))
        lines = [replace(part, box=part.box.relative_to(box)) for part in parts]
        return self.of(title, self.grid.part(box), lines, members)

    @property
    def name(self) -> str:
        return self.title

    @property
    def format(self) -> str:
        return self.members[0].format

    @property
    def files(self) -> list[Path]:
        return [file for member in self.members for file in member.files]

    def member_on(self, row: int) -> tuple[Line, Volume]:
        """Return the line on a row of the set, and the volume that holds it."""
        pairs = zip(self.lines, self.members, strict=True)
        return next((line, member) for line, member in pairs if line.box.start[0] == row)

    def headers(self, rows: np.ndarray, columns: np.ndarray) -> TraceHeaders:
        """Return the headers of traces on a single line, since files may differ in format."""
        [row] = np.unique(rows)
        line, member = self.member_on(row)
        return member.headers(*line.traces_in(member, columns))

    def read_traces(
        self, rows: np.ndarray, columns: np.ndarray, samples: slice, out: np.ndarray | None = None
    ) -> np.ndarray:
        count = samples.stop - samples.start
        if out is None:
            out = np.empty((*rows.shape, count), np.float32)
        traces, rows, columns = out.reshape(rows.size, count), rows.ravel(), columns.ravel()
        traces[:] = 0
        is_live = self.is_live(rows, columns)
        for row in np.unique(rows[is_live]):
            (line, member), on = self.member_on(row), is_live & (rows == row)
            top, bottom = line.box.samples.start, line.box.samples.stop
            first, stop = max(samples.start, top), min(samples.stop, bottom)
            if first < stop:
                shift = offset_in(member.grid, line.grid)[2] - top
                at = line.traces_in(member, columns[on])
                values = member.read_traces(*at, slice(first + shift, stop + shift))
                if member.null is not None:
                    values[values == np.float32(member.null)] = np.nan
                traces[on, first - samples.start : stop - samples.start] = values
        return out
