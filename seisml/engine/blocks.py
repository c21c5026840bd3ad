"""Cut a window into blocks that fit in memory."""

import math
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from seisml.messages import detail, warn
from seisml.survey.grid import Box
from seisml.units import format_bytes

# Memory used by the interpreter, NumPy, numba's compiler, scikit-learn and the trace indexes.
_FIXED_BYTES = 350_000_000
# Without a halo, small blocks are fastest because they stay in the CPU cache.
_QUICK_BYTES = 100_000_000
# In a block this many halos wide, the halo adds about 25% more work. Larger blocks gain little.
_HALOS_ACROSS = 18


@dataclass(frozen=True)
class Plan:
    """The boxes of a block job, and the number of threads to run them on."""

    boxes: list[Box]
    threads: int


@dataclass(frozen=True)
class BrickLayout:
    """The brick layout of a compressed input, so that each column of bricks is decoded once."""

    size: tuple[int, ...]
    offset: tuple[int, ...]  # of the stack's grid within the file
    is_kept: bool  # whether one brick column of every input stays cached between blocks


def block_budget(memory: int) -> float:
    """Return the bytes of ``--memory`` that are left for the blocks of all threads together."""
    return max(memory - _FIXED_BYTES, memory / 4)


def plan_blocks(
    box: Box,
    shape: tuple[int, ...],
    halo: tuple[int, int],
    trace_bytes: float,
    memory: int,
    threads: int,
    *,
    holds_halo: bool = True,
    packing: BrickLayout | None = None,
) -> Plan:
    """Split a box into blocks of whole traces, and choose how many threads to use.

    ``trace_bytes`` is the memory that the task needs for each trace of a block and its halo.
    """
    budget = block_budget(memory)

    held = halo if holds_halo else (0, 0)

    def traces_with_halo(sides: tuple[int, int]) -> int:
        return math.prod(min(s + 2 * h, n) for s, h, n in zip(sides, held, shape, strict=False))

    # It is better to use fewer threads than blocks that are nearly all halo.
    smallest_block = traces_with_halo((max(held[0], 1), max(held[1], 1))) * trace_bytes
    threads = int(np.clip(budget // smallest_block, 1, threads))
    wanted = max(_QUICK_BYTES / trace_bytes, (_HALOS_ACROSS * max(halo)) ** 2)
    if packing and not packing.is_kept:
        wanted = max(wanted, packing.size[0] * packing.size[1])
    traces = min(budget / threads / trace_bytes, wanted)
    sides = _sides(box.shape, shape, held, traces, square=halo[0] > 0)
    if packing and not any(halo) and traces >= packing.size[0]:
        return Plan(_along_bricks(box, packing, int(traces)), threads)
    needed = traces_with_halo(sides) * trace_bytes
    if needed > budget:
        warn(
            f"The smallest useful block needs {format_bytes(needed)}, so the run may exceed "
            f"--memory {format_bytes(memory)}."
        )
    counts = [math.ceil(n / side) for n, side in zip(box.shape, sides, strict=False)]
    if threads > 1 and math.prod(counts) < 4 * threads and box.size > 1_000_000:
        longer = int(box.shape[1] / counts[1] > box.shape[0] / counts[0])
        counts[longer] = min(math.ceil(counts[longer] / threads) * threads, box.shape[longer])
    rows, columns = (_even_parts(part, count) for part, count in zip(box, counts, strict=False))
    boxes = [Box(row, column, box.samples) for row, column in product(rows, columns)]
    detail(f"{len(boxes)} blocks of about {boxes[0].shape}, halo {halo}, on {threads} threads.")
    return Plan(boxes, threads)


def _along_bricks(box: Box, packing: BrickLayout, traces: int) -> list[Box]:
    """Return blocks one brick tall in inlines, so that blocks sharing a brick are consecutive."""
    height, width = packing.size[:2]
    across = traces // min(height, box.shape[0])
    rows = _cut(box.inlines, height, -packing.offset[0])
    columns = [
        part
        for whole in _cut(box.crosslines, max(across // width, 1) * width, -packing.offset[1])
        for part in _parts_within(whole, across)
    ]
    return [Box(row, column, box.samples) for row, column in product(rows, columns)]


def in_whole_tiles(plan: Plan, box: Box, tile: tuple[int, int]) -> tuple[Plan, tuple[int, ...]]:
    """Regroup a plan into boxes that share no tile of ``box``.

    Also return the side lengths of the blocks in which to process each of the new boxes.
    """
    sides = tuple(max(part.shape[axis] for part in plan.boxes) for axis in (0, 1))
    cuts = []
    for whole, side, unit in zip(box, sides, tile, strict=False):
        length = unit * (math.ceil(side / unit) if side == whole.stop - whole.start else 1)
        length = max(length, side // unit * unit)
        while length / math.ceil(length / side) < 0.5 * side:  # small blocks are mostly halo
            length += unit
        cuts.append(_cut(whole, length, whole.start))
    boxes = [Box(row, column, box.samples) for row, column in product(*cuts)]
    return Plan(boxes, plan.threads), sides


def parts_of(box: Box, sides: tuple[int, ...]) -> list[Box]:
    """Split a box evenly into blocks of at most ``sides`` inlines and crosslines."""
    rows, columns = (_parts_within(whole, side) for whole, side in zip(box, sides, strict=False))
    return [Box(row, column, box.samples) for row, column in product(rows, columns)]


def _parts_within(whole: slice, most: int) -> list[slice]:
    return _even_parts(whole, math.ceil((whole.stop - whole.start) / most))


def _cut(whole: slice, step: int, origin: int) -> list[slice]:
    """Split a slice at every ``step`` indices, counted from ``origin``."""
    first = whole.start + step - (whole.start - origin) % step
    edges = [whole.start, *range(first, whole.stop, step), whole.stop]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def _sides(
    extent: tuple[int, ...],
    shape: tuple[int, ...],
    halo: tuple[int, int],
    traces: float,
    *,
    square: bool,
) -> tuple[int, int]:
    """Return the size of a block in inlines and crosslines.

    Without a halo, a block spans whole inlines, which are contiguous on disk. With a halo, it
    is square.
    """
    least = [max(h // 2, 1) for h in halo]
    wide = max(math.sqrt(traces), traces / shape[0]) if square else traces
    columns = int(min(max(wide - 2 * halo[1], least[1]), extent[1]))
    tall = traces / min(columns + 2 * halo[1], shape[1])
    rows = extent[0] if tall >= shape[0] else max(tall - 2 * halo[0], least[0])
    return int(min(rows, extent[0])), columns


def _even_parts(whole: slice, count: int) -> list[slice]:
    edges = np.linspace(whole.start, whole.stop, count + 1).round().astype(int).tolist()
    return [slice(start, stop) for start, stop in pairwise(edges)]
