"""One run of a program: its outputs, its log and its report."""

import hashlib
import json
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from threadpoolctl import threadpool_limits

from seisml import __version__
from seisml.engine.executors import Executor
from seisml.engine.sampling import no_live_voxels
from seisml.engine.stack import Stack
from seisml.engine.staging import PROGRESS, Staging
from seisml.engine.tasks import Task, WriteJob
from seisml.engine.writing import write_volumes
from seisml.engine.written import Written
from seisml.errors import describe_failure
from seisml.formats.files import fingerprint, replace_text
from seisml.formats.logs import COMPLETED, is_completed_log, log_text, to_yaml
from seisml.formats.volumes.base_reader import Volume
from seisml.formats.volumes.opening import WRITERS
from seisml.kernels.threads import available_cores
from seisml.messages import collecting
from seisml.options.groups import RunOptions, WindowOptions
from seisml.reports.page import Page
from seisml.run.windows import open_stack
from seisml.survey.grid import Axis, Grid


@dataclass(frozen=True)
class Outcome:
    files: list[Path]  # the outputs, then the report and the log
    volumes: list[Path]
    sources: list[Path]
    summary: list[str]


@dataclass(frozen=True)
class Keeper:
    """How a workflow takes charge of a step's files."""

    record_tag: str  # in the names of the log and the report
    may_replace: Callable[[Path], bool] = lambda path: False
    adopt: Callable[[dict[Path, Path]], None] = lambda staged: None  # by final path


def _output_grid(stack: Stack, axis: Axis | None) -> Grid:
    return replace(stack.output_grid, z=axis) if axis else stack.output_grid


class Run:
    """A program opens its inputs, claims its outputs, writes them, and fills in the results."""

    def __init__(self, options: RunOptions, keeper: Keeper) -> None:
        self.options, self._keeper = options, keeper
        self.results: dict[str, Any] = {}
        self.summary: list[str] = []  # headline results, for the terminal and the report
        self.page = Page(f"{options.command}: {options.tag}")
        self.wants_report = options.report
        self.keeps_log = True
        self.threads = options.threads or available_cores()
        self.format: str | None = getattr(options, "format", None)
        self.extension: str | None = None
        self._sources = options.paths()
        self._volumes_read: dict[Path, Volume] = {}
        self._volumes_written: list[str] = []
        self._staging: Staging | None = None
        self._subtitle = ""
        self._is_finished = self._has_worked = False
        self._started, self._clock = datetime.now().astimezone(), time.monotonic()
        self._timing: dict[str, float] = {}
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._messages = self._cleanup.enter_context(collecting())
        # One BLAS thread: our own threads fill the cores, and sums keep one order.
        self._cleanup.enter_context(threadpool_limits(1))
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        with self._cleanup:
            if self._staging is None:
                return
            stopped = isinstance(error, KeyboardInterrupt) and not self._is_finished
            can_resume = stopped and (self._staging.root / PROGRESS).exists()
            self._staging.close(keep=can_resume)
            if error is not None and can_resume:
                error.add_note("Run the same command with --resume to continue.")
            if error is not None and self._has_worked and self.keeps_log and not self._is_finished:
                with suppress(OSError):
                    self._leave_failure_log(error)

    @cached_property
    def executor(self) -> Executor:
        executor = Executor(self.threads, self.options.memory)
        if self.options.scheduler:
            from seisml.engine.cluster import ClusterExecutor

            executor = ClusterExecutor(self.options.scheduler, self.options.memory)
        self._cleanup.callback(executor.close)
        return executor

    def open(self, paths: Sequence[Path]) -> Stack:
        """Open volumes through the run's window."""
        assert isinstance(self.options, WindowOptions)
        stack = open_stack(paths, self.options)
        self.depends_on(stack.volumes)
        self.format = self.format or stack.volumes[0].format
        names = ", ".join(stack.names) if len(paths) < 7 else f"{len(paths)} volumes"
        self._subtitle = self._subtitle or f"{names}; {stack.output_grid}"
        return stack

    def depends_on(self, sources: Sequence[Volume | Path]) -> None:
        """Record more inputs, so that they are logged and never overwritten."""
        for source in sources:
            if isinstance(source, Volume):
                self._volumes_read[source.path] = source
            self._sources += source.files if isinstance(source, Volume) else [source]

    def claim(
        self,
        files: Sequence[str] = (),
        stack: Stack | None = None,
        volumes: Sequence[str] = (),
        axis: Axis | None = None,
    ) -> None:
        """Reserve file names, and volumes by their stems, before any long work."""
        names, size = list(files), 0
        if stack is not None and volumes:
            writer = WRITERS[self.format or "segy"]
            names += [
                name for stem in volumes for name in writer.file_names(self.volume_name(stem))
            ]
            size = len(volumes) * writer.bytes_needed(_output_grid(stack, axis))
        if self._staging is None:
            sources = [
                [str(path), *fingerprint(path)]
                for path in map(Path.absolute, self._sources)
                if path.exists()
            ]
            identity = json.dumps(
                [__version__, self.options.command, self.options.deciding(), sources]
            )
            key = hashlib.sha256(identity.encode()).hexdigest()[:16]
            self._staging = Staging(
                self.options.folder,
                key,
                may_replace=lambda path: self.options.overwrite or self._keeper.may_replace(path),
                resume=self.options.resume,
            )
            if self.options.scheduler:
                self.executor.require_visible([*self._sources, self._staging.files])
        self._staging.claim(names, self._sources, size)
        self._has_worked = True

    def volume_name(self, stem: str) -> str:
        return stem + (self.extension or WRITERS[self.format or "segy"].extension)

    def path(self, name: str) -> Path:
        """Where to write an output file. It gets its final name when the run has succeeded."""
        if self._staging is None or name not in self._staging.claimed:
            self.claim([name])
        assert self._staging is not None
        return self._staging.files / name

    def scratch(self, name: str) -> Path:
        """A working file on the outputs' disk, which goes when the run ends."""
        assert self._staging is not None
        return (self._staging.root / f"scratch_{name}").absolute()

    def write(
        self,
        stack: Stack,
        task: Task,
        stems: Sequence[str],
        label: str,
        categorical: Collection[str] = (),
    ) -> Written:
        """Map a task over the window into volumes."""
        self.claim(stack=stack, volumes=stems, axis=task.output_axis)
        assert self._staging is not None
        writers = [
            WRITERS[self.format or "segy"](
                self.path(self.volume_name(stem)).absolute(),
                _output_grid(stack, task.output_axis),
                stack.volumes[0],
                f"{stem}, from seisml {self.options.command}",
                stem in categorical,
                self.executor.is_remote,
            )
            for stem in stems
        ]
        record = self._staging.root / PROGRESS / f"{len(self._volumes_written)}.json"
        with self.timed("writing"):
            live = write_volumes(self.executor, WriteJob(stack, task, writers), record, label)
        if live == 0 and task.needs_live_voxels:
            raise no_live_voxels(stack)
        self.results["live_voxels"] = live
        self._volumes_written += [writer.path.name for writer in writers]
        return Written(stack, [writer.path for writer in writers])

    @contextmanager
    def timed(self, step: str) -> Iterator[None]:
        start = time.monotonic()
        yield
        self._timing[step] = self._timing.get(step, 0) + time.monotonic() - start

    def finish(self) -> Outcome:
        """Write the report and the log, and publish everything."""
        assert self._staging is not None
        staging, options = self._staging, self.options
        outputs = staging.written()
        records = [f"{options.command}_{self._keeper.record_tag}.html"] if self.wants_report else []
        if self.wants_report:
            (staging.files / records[0]).write_text(
                self._report(outputs), encoding="utf-8", errors="replace"
            )
        if self.keeps_log:
            text = self._log([*outputs, *records], COMPLETED)
            records.append(self._log_name(""))
            (staging.files / records[-1]).write_text(text, encoding="utf-8")
        self._keeper.adopt({options.folder / n: staging.files / n for n in [*outputs, *records]})
        staging.publish(records)
        self._is_finished = True
        (options.folder / self._log_name(".failed")).unlink(missing_ok=True)
        files, volumes = (
            [options.folder / n for n in names]
            for names in ([*outputs, *records], self._volumes_written)
        )
        return Outcome(files, volumes, self._sources, self.summary)

    def _report(self, outputs: list[str]) -> str:
        self.page.heading("Outputs")
        self.page.bullets(name for name in outputs if not name.endswith("@"))
        if self._messages.notes:
            self.page.heading("Notes")
            self.page.bullets(self._messages.notes)
        self.page.folded("Parameters", to_yaml(self.options.deciding()))
        return self.page.html(self._subtitle, self._messages.warnings, self.summary)

    def _log_name(self, mark: str) -> str:
        return f"aaspi_{self.options.command}_{self._keeper.record_tag}{mark}.out"

    def _log(self, outputs: list[str], status: str) -> str:
        inputs = []
        for path in dict.fromkeys(self._sources):
            entry: dict[str, Any] = {
                "path": path.absolute(),
                "bytes": path.stat().st_size if path.exists() else None,
            }
            if path in self._volumes_read:
                entry["grid"] = str(self._volumes_read[path].grid)
            inputs.append(entry)
        seconds = {**self._timing, "total": time.monotonic() - self._clock}
        timing = {f"{step}_seconds": round(value, 2) for step, value in seconds.items()}
        return log_text(
            {
                "command": self.options.command,
                "version": __version__,
                "parameters": self.options.to_plain(),
                "inputs": inputs,
                "results": self.results
                | {"warnings": self._messages.warnings, "notes": self._messages.notes},
                "outputs": [(self.options.folder / name).absolute() for name in outputs],
                "timing": {
                    "started": self._started.isoformat(timespec="seconds"),
                    "threads": self.threads,
                }
                | timing,
                "status": status,
            }
        )

    def _leave_failure_log(self, error: BaseException) -> None:
        """The log of an earlier success stays: it describes files that are still there."""
        path = self.options.folder / self._log_name("")
        if is_completed_log(path):
            path = self.options.folder / self._log_name(".failed")
        self.results["error"] = describe_failure(error)
        replace_text(
            path, self._log([], "interrupted" if isinstance(error, KeyboardInterrupt) else "failed")
        )
