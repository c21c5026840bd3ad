"""Plan block jobs and run them on local threads."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from seisml.engine.blocks import BrickLayout, Plan, plan_blocks
from seisml.engine.stack import STRIP_BYTES, Stack
from seisml.formats.volumes.bricks.packed import KEPT_BYTES
from seisml.kernels.threads import ordered_map
from seisml.messages import progress
from seisml.survey.grid import Box

R = TypeVar("R")


def brick_layout(stack: Stack) -> BrickLayout | None:
    """Return the brick layout of the first compressed input, or None if there is none."""
    packed = [(v, size) for v in stack.stored.volumes if (size := v.header_source.packed_size)]
    if not packed:
        return None
    column_bytes = sum(4 * size[0] * size[1] * volume.shape[2] for volume, size in packed)
    volume, size = packed[0]
    return BrickLayout(size, stack.offset_of(volume), 2 * column_bytes < KEPT_BYTES)


@dataclass
class Executor:
    """Runs jobs on the threads of this process. A job is a picklable function of a box."""

    threads: int
    memory: int
    is_remote = False

    def plan(
        self,
        stack: Stack,
        halo: tuple[int, int] = (0, 0),
        voxel_bytes: float = 0,
        *,
        holds_halo: bool = True,
    ) -> Plan:
        """Plan the blocks for a job that needs ``voxel_bytes`` per voxel beyond its inputs."""
        own, memory = 4 * len(stack.volumes) + 2 + voxel_bytes, self.memory
        stack.prepare()
        if computed := stack.source_bytes:
            # With computed volumes, the job gets a block in thin strips, so its own memory counts
            # only if its halo makes the strips large.
            own, memory = (
                computed + own * any(halo),
                max(memory - 3 * self.threads * STRIP_BYTES, memory // 2),
            )
            halo = halo[0] + stack.source_halo[0], halo[1] + stack.source_halo[1]
        if packing := brick_layout(stack):
            memory = max(memory - KEPT_BYTES, memory // 2)
        box, trace_bytes = stack.window.box, stack.grid.z.count * own + 1000
        return plan_blocks(
            box,
            stack.grid.shape,
            halo,
            trace_bytes,
            memory,
            self.threads,
            holds_halo=holds_halo,
            packing=packing,
        )

    def map(self, job: Callable[[Box], R], plan: Plan, label: str) -> Generator[R, None, None]:
        """Run the job on each box of the plan, and yield the results in order."""
        results = self._results(job, plan.boxes, plan.threads)
        with progress(label, sum(box.size for box in plan.boxes)) as advance, closing(results):
            for box, result in zip(plan.boxes, results, strict=True):
                advance(box.size)
                yield result

    def _results(
        self, job: Callable[[Box], R], boxes: Sequence[Box], threads: int
    ) -> Generator[R, None, None]:
        yield from ordered_map(job, boxes, threads)

    def require_visible(self, paths: Sequence[Path]) -> None:
        """Check that the workers can read these files."""

    def close(self) -> None:
        """Release the executor's resources."""
