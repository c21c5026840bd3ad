"""Run a task over a window and write its volumes, with checkpoints to resume from."""

import json
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from seisml.engine.blocks import Plan, in_whole_tiles, parts_of
from seisml.engine.executors import Executor
from seisml.engine.tasks import WriteJob
from seisml.formats.files import replace_text
from seisml.kernels.threads import available_cores
from seisml.messages import note
from seisml.portable import sync
from seisml.survey.grid import Box

_CHECKPOINT_SECONDS = 0.5
_FIRST_CHECKPOINT_SECONDS = 0.1  # early, so that a short job does not leave all flushing to its end


def write_volumes(executor: Executor, job: WriteJob, record: Path, label: str) -> int:
    """Run a write job and return the number of live voxels, skipping blocks done in ``record``."""
    plan = executor.plan(
        job.stack, job.task.halo, job.task.voxel_bytes + 12, holds_halo=not job.task.reads_own_halo
    )
    files = [file for writer in job.writers for file in writer.files]

    def create() -> None:
        for writer in job.writers:
            writer.create()

    def files_under(box: Box) -> list[Path]:
        part = box.relative_to(job.stack.window.box)
        return [file for writer in job.writers for file in writer.files_under(part)]

    work: Callable[[Box], int] = job
    if executor.is_remote and (tile := job.writers[0].tile) != (1, 1):
        plan, sides = in_whole_tiles(plan, job.stack.window.box, tile)
        work = _InParts(job, sides)
    live = run_resumably(executor, work, plan, files, create, record, label, files_under)
    for writer in job.writers:
        writer.finish(available_cores() if executor.is_remote else executor.threads)
    return live


@dataclass(frozen=True)
class _InParts:
    """A job that gives one worker a whole box, to process in blocks that fit in its memory."""

    job: WriteJob
    sides: tuple[int, ...]

    def __call__(self, box: Box) -> int:
        return sum(map(self.job, parts_of(box, self.sides)))


def run_resumably(
    executor: Executor,
    job: Callable[[Box], int],
    plan: Plan,
    files: list[Path],
    create: Callable[[], None],
    record: Path,
    label: str,
    files_under: Callable[[Box], list[Path]] | None = None,
) -> int:
    """Run a job that writes ``files``, with checkpoints, and return the sum of its counts.

    ``create`` creates the files, unless the run is resumed. If they are folders,
    ``files_under`` lists the files inside them that a box changes.
    """
    done = _recorded(record) if all(file.exists() for file in files) else {}
    if done:
        left = [box for box in plan.boxes if _key(box) not in done]
        if len(left) + len(done) == len(plan.boxes):
            note(f"Resuming: {len(done)} of {len(plan.boxes)} blocks are already written.")
            plan = replace(plan, boxes=left)
        else:
            note("--memory or --threads changed the blocks, so this step starts again.")
            done = {}
    if not done:
        record.unlink(missing_ok=True)
        create()
    boxes = {_key(box): box for box in plan.boxes}

    def changed_by(keys: Iterable[str]) -> Iterable[Path]:
        return {f for key in keys for f in files_under(boxes[key])} if files_under else files

    with _checkpoints(changed_by, record, done), closing(executor.map(job, plan, label)) as counts:
        for box, count in zip(plan.boxes, counts, strict=True):
            done[_key(box)] = count
    return sum(done.values())


def _key(box: Box) -> str:
    return " ".join(f"{part.start}:{part.stop}" for part in box[:2])


def _recorded(record: Path) -> dict[str, int]:
    try:
        return dict(json.loads(record.read_bytes()))
    except (OSError, ValueError):
        return {}


@contextmanager
def _checkpoints(
    changed_by: Callable[[Iterable[str]], Iterable[Path]], record: Path, done: dict[str, int]
) -> Iterator[None]:
    """Flush the files and record finished blocks in the background, while computing goes on.

    A block is recorded only after it is on disk, so the record stays valid after a power cut.
    """
    stop, failures = threading.Event(), []
    flushed = set(done)

    def checkpoint() -> None:
        finished = dict(done)
        if fresh := finished.keys() - flushed:
            for file in changed_by(fresh):
                sync(file)
            record.parent.mkdir(exist_ok=True)
            replace_text(record, json.dumps(finished))
            flushed.update(fresh)

    def keep_flushing() -> None:
        pause = _FIRST_CHECKPOINT_SECONDS
        try:
            while not stop.wait(pause + len(done) / 20_000):
                checkpoint()
                pause = min(1.2 * pause, _CHECKPOINT_SECONDS)
        except OSError as error:  # Linux reports a failed write-back only once
            failures.append(error)

    flusher = threading.Thread(target=keep_flushing, daemon=True)
    flusher.start()
    try:
        yield
    finally:
        stop.set()
        flusher.join()
        if failures:
            raise failures[0]
        checkpoint()
