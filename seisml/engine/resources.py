"""Where a learner makes its own passes over a survey, before the one that writes the outputs."""

import threading
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from seisml.engine.blocks import Plan, block_budget
from seisml.engine.column_file import ColumnFile
from seisml.engine.executors import Executor
from seisml.engine.scratch import Scratch
from seisml.engine.writing import run_resumably
from seisml.portable import release_free_memory
from seisml.survey.grid import Box


@dataclass(frozen=True)
class Resources:
    executor: Executor
    scratch: Scratch

    def file(self, kind: str, shape: tuple[int, ...], dtype: str) -> ColumnFile:
        file = ColumnFile(self.scratch.new_path(kind), shape, dtype)
        self.scratch.require_room(file.size, file.path)
        return file

    def discard(self, file: ColumnFile) -> None:
        """Free the disk space of a working file that is no longer needed."""
        self.scratch.record(file.path).unlink(missing_ok=True)
        file.path.unlink(missing_ok=True)

    def fill(
        self,
        file: ColumnFile,
        job: Callable[[Box], int],
        boxes: Sequence[Box],
        box_bytes: float,
        label: str,
    ) -> None:
        """Run a job on fixed tiles, so that ``--memory`` decides only how many run at once."""
        room = int(block_budget(self.executor.memory) // box_bytes)
        plan, record = (
            Plan(list(boxes), max(min(room, self.executor.threads), 1)),
            self.scratch.record(file.path),
        )
        run_resumably(self.executor, job, plan, [file.path], file.create, record, label)
        release_free_memory()


@dataclass(frozen=True)
class TransientResources(Resources):
    """Resources for a long-lived process. A file is removed once nothing refers to it."""

    _naming: threading.Lock = field(default_factory=threading.Lock)

    def file(self, kind: str, shape: tuple[int, ...], dtype: str) -> ColumnFile:
        with self._naming:
            file = super().file(f"transient_{kind}", shape, dtype)
        weakref.finalize(file, _remove, file.path)
        return file

    def fill(
        self,
        file: ColumnFile,
        job: Callable[[Box], int],
        boxes: Sequence[Box],
        box_bytes: float,
        label: str,
    ) -> None:
        file.create()
        for box in boxes:
            job(box)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
