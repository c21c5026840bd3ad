"""The files that a run writes. Names are reserved first, and all files are published at the end."""

import hashlib
import json
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

from seisml import __version__
from seisml.attributes.recipes import Recipe
from seisml.engine.executors import Executor
from seisml.engine.sampling import no_live_voxels
from seisml.engine.scratch import Scratch
from seisml.engine.stack import Stack
from seisml.engine.staging import PROGRESS, Staging
from seisml.engine.tasks import Task, WriteJob
from seisml.engine.writing import write_volumes
from seisml.engine.written import Written, WrittenLines
from seisml.formats.horizons.writer import require_writable, write_map
from seisml.formats.text.number_rows import Column
from seisml.formats.volumes.base_writer import VolumeWriter
from seisml.formats.volumes.opening import WRITERS
from seisml.messages import note
from seisml.options.groups import RunOptions
from seisml.running.inputs import Inputs
from seisml.running.log import Log
from seisml.survey.grid import Axis, Grid
from seisml.survey.trace_map import LEVEL, TraceMap


@dataclass(frozen=True)
class OverwritePolicy:
    """The overwrite policy and hooks through which a workflow manages a step's files."""

    record_tag: str  # in the names of the log and the report
    may_replace: Callable[[Path], bool] = lambda path: False
    # Called with the staged files, keyed by final path, just before they are published.
    adopt: Callable[[dict[Path, Path]], None] = lambda staged: None


def _output_grid(stack: Stack, axis: Axis | None) -> Grid:
    return replace(stack.output_grid, z=axis) if axis else stack.output_grid


class Outputs:
    """A run's output files, which stay in a staging folder until the run succeeds."""

    def __init__(
        self,
        options: RunOptions,
        overwrite_policy: OverwritePolicy,
        inputs: Inputs,
        executor: Executor,
        log: Log,
    ) -> None:
        self.folder, self.tag = options.folder, options.tag
        self.format: str | None = getattr(options, "format", None)
        self.surface_format: str = getattr(options, "surface_format", "columns")
        self.extension: str | None = None
        self.volumes: list[Path] = []  # those written, under their final names
        self.has_claimed = self.is_published = False
        self._options, self._keeper, self._inputs = options, overwrite_policy, inputs
        self.extra_bars: Sequence[str] = getattr(options, "colorbars", None) or ()
        self._executor, self._log = executor, log
        # Scratch files go on the same disk as the outputs.
        self.scratch = Scratch(lambda: self._staging.root, lambda: self._staging.bytes_to_write())

    @cached_property
    def _staging(self) -> Staging:
        """Return the staging folder, named by a hash of everything that affects the results.

        Only an identical run can therefore resume from it.
        """
        options = self._options
        identity = [__version__, options.command, options.deciding(), self._inputs.fingerprints()]
        return Staging(
            self.folder,
            hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16],
            may_replace=lambda path: options.overwrite or self._keeper.may_replace(path),
            resume=options.resume,
        )

    @property
    def _writer(self) -> type[VolumeWriter]:
        first = self._inputs.first
        return WRITERS[self.format or (first.volumes[0].format if first else "segy")]

    def _volume_name(self, stem: str) -> str:
        return stem + (self.extension or self._writer.extension)

    def claim(
        self,
        files: Sequence[str] = (),
        stack: Stack | None = None,
        volumes: Sequence[str] = (),
        axis: Axis | None = None,
    ) -> None:
        """Reserve file names, and volumes by their stems, before any long work."""
        names, size = list(files), 0
        for end, part in stack.by_file().items() if stack and volumes else ():
            for stem in volumes:
                names += self._writer.file_names(self._volume_name(stem + end))
            size += len(volumes) * self._writer.bytes_needed(_output_grid(part, axis))
        if not self.has_claimed:
            self._executor.require_visible([*self._inputs.paths, self._staging.files])
        self._staging.claim(names, self._inputs.paths, size)
        self.has_claimed = True

    def path(self, name: str) -> Path:
        """Return the path to write an output to. The file is moved when the run succeeds."""
        if name not in self._staging.claimed:
            self.claim([name])
        return self._staging.files / name

    def claim_maps(self, names: Sequence[str], grid: Grid) -> None:
        """Reserve the names of surfaces or maps, and check that their format suits the grid."""
        if names:
            require_writable(grid, self.surface_format)
            self.claim(names)

    def write_map(
        self, name: str, surface: TraceMap, more: Mapping[str, Column] | None = None
    ) -> None:
        write_map(self.path(name), surface, self.surface_format, more)
        if self.surface_format in ("charisma", "irap"):
            sign = ", positive down" * (surface.quantity == LEVEL)
            note(
                f"The format of {name} cannot store its unit, which is "
                f"{surface.unit or 'none'}{sign}."
            )

    def write(
        self,
        stack: Stack,
        task: Task,
        stems: Sequence[str],
        label: str,
        categorical: Collection[str] = (),
        recipes: Sequence[Recipe | None] = (),
    ) -> Written:
        """Run a task on each block of the window, and write its results as volumes."""
        self.claim(stack=stack, volumes=stems, axis=task.output_axis)
        if stack.line_set and not stack.line:
            return self._write_lines(stack, task, stems, label, categorical, recipes)
        writers = [
            self._writer(
                self.path(self._volume_name(stem)).absolute(),
                _output_grid(stack, task.output_axis),
                stack.header_source,
                f"{stem}, from seisml {self._options.command}",
                stem in categorical,
                self._executor.is_remote,
                recipe,
            )
            for stem, recipe in zip_longest(stems, recipes)
        ]
        record = self._staging.root / PROGRESS / f"{len(self.volumes)}.json"
        with self._log.timed("writing"):
            live = write_volumes(self._executor, WriteJob(stack, task, writers), record, label)
        if live == 0 and task.needs_live_voxels and not stack.line:
            raise no_live_voxels(stack)
        self._log.results["live_voxels"] = live
        self.volumes += [self.folder / writer.path.name for writer in writers]
        return Written(stack, [writer.path for writer in writers], threads=self._executor.threads)

    def _write_lines(
        self,
        stack: Stack,
        task: Task,
        stems: Sequence[str],
        label: str,
        categorical: Collection[str],
        recipes: Sequence[Recipe | None],
    ) -> Written:
        files, live = [], 0
        for end, part in stack.by_file().items():
            own, classes = ([stem + end for stem in some] for some in (stems, categorical))
            files.append(self.write(part, task, own, f"{label} {end[1:]}", classes, recipes).paths)
            live += self._log.results["live_voxels"]
        if not files or (live == 0 and task.needs_live_voxels):
            raise no_live_voxels(stack)
        self._log.results["live_voxels"] = live
        paths = [self._staging.files / self._volume_name(stem) for stem in stems]
        return WrittenLines(stack, paths, files, threads=self._executor.threads)

    def line_stems(self, stem: str) -> list[str]:
        """Return the stem of each 2D line's file, if a volume is written as one file per line."""
        first = self._inputs.first
        return [stem + end for end in first.by_file() if end] if first else []

    def names(self) -> list[str]:
        """Return the names of the files written so far."""
        return self._staging.written()

    def publish(self, records: Mapping[str, str]) -> None:
        """Give every file its final name. ``records`` are the report and the log, by name."""
        staged = self._staging.files
        for name, text in records.items():
            (staged / name).write_text(text, encoding="utf-8", errors="replace")
        self._keeper.adopt({self.folder / n: staged / n for n in [*self.names(), *records]})
        self._staging.publish(list(records))
        self.is_published = True

    def close(self, *, was_interrupted: bool) -> bool:
        """Remove unpublished files unless the run can be resumed, and say whether it can."""
        if "_staging" not in vars(self):
            return False
        can_resume = (
            was_interrupted and not self.is_published and (self._staging.root / PROGRESS).exists()
        )
        self._staging.close(keep=can_resume)
        return can_resume
