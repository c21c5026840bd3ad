"""Volumes that a run has just written, read back for its report."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from seisml.engine.cuts import Cuts, representative_cuts
from seisml.engine.stack import Stack
from seisml.formats.volumes.base_reader import Volume
from seisml.formats.volumes.opening import open_volume
from seisml.formats.volumes.segy.reader import SegyVolume, open_twin
from seisml.survey.section import Section
from seisml.survey.window import Window

_MOST_THREADS = 4  # more would only wait for the interpreter lock, each holding its traces


@dataclass(frozen=True, eq=False)
class Written:
    """Output volumes read back from disk, so that figures show what a workstation will load."""

    source: Stack
    paths: list[Path]
    threads: int = field(default=1, kw_only=True)  # a map reads the whole of each file

    def _opened(self) -> list[Volume]:
        return _opened_together(self.paths)

    @cached_property
    def stack(self) -> Stack:
        window, first = self.source.window, self.source.window.box.samples.start
        stack = Stack.of(self._opened())
        if window.top is None or window.bottom is None or stack.grid.z != self.source.output_grid.z:
            return stack
        top, bottom = (np.maximum(limit - first, 0) for limit in (window.top, window.bottom))
        upper, lower = (
            None if surface is None else surface - first for surface in (window.upper, window.lower)
        )
        return replace(stack, window=Window(stack.grid.box, top, bottom, upper, lower))

    @cached_property
    def cuts(self) -> Cuts:
        return representative_cuts(self.stack)

    def sections(
        self, positions: range | list[int] | None = None, *, ends_only: bool = False
    ) -> list[list[Section]]:
        """Return a section of each requested volume, for each of the report's cuts."""
        stack = self.stack if positions is None else self.stack.select(positions)
        return _trimmed(self.cuts, stack, ends_only, min(self.threads, _MOST_THREADS))

    def source_sections(self) -> list[list[Section]]:
        """Return an inline section and a map of the inputs."""
        return _trimmed(representative_cuts(self.source), self.source, True)


@dataclass(frozen=True, eq=False)
class WrittenLines(Written):
    """Outputs with separate files for each 2D line. ``paths`` omit the line's name."""

    files: list[list[Path]]  # one list for each line

    def _opened(self) -> list[Volume]:
        lines, box = self.source.line_set, self.source.window.box
        assert lines is not None
        return [
            lines.with_files(path.stem, box, [open_volume(file) for file in files])
            for path, *files in zip(self.paths, *self.files, strict=True)
        ]


def _opened_together(paths: list[Path]) -> list[Volume]:
    """Open the outputs of one pass, scanning their shared trace headers only once.

    A scan of SEG-Y trace headers reads the whole file.
    """
    first, rest = open_volume(paths[0]), paths[1:]
    if isinstance(first, SegyVolume):
        return [first, *(open_twin(path, first) for path in rest)]
    return [first, *map(open_volume, rest)]


def _trimmed(cuts: Cuts, stack: Stack, ends_only: bool, threads: int = 1) -> list[list[Section]]:
    if ends_only and None not in (cuts.inline, cuts.level):
        cuts = cuts._replace(crossline=None)
    return [[section.trimmed() for section in cut] for cut in cuts.sections(stack, threads)]
