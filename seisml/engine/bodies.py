"""From a facies volume to a volume of numbered bodies, and their table."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml import limits
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task
from seisml.errors import InputError
from seisml.formats.files import read_into, write_from
from seisml.formats.text.tables import write_table
from seisml.kernels.threads import chunks
from seisml.messages import progress, warn
from seisml.methods.bodies import CLASS, COUNT, HIGH, LOW, Fates, Sweep
from seisml.options.geobodies import BodyOptions
from seisml.run.lifetime import Run
from seisml.survey.grid import Box, Grid
from seisml.units import plain_number

_VOXEL_BYTES = 500  # at worst each voxel of a slab is a piece, with three tables' worth of rows
_SHOWN = 16
_COLUMNS = (
    "body", "facies", "name", "voxels", "volume", "volume_unit", "first_inline", "last_inline",
    "first_crossline", "last_crossline", "top", "base",
)  # fmt: skip


def body_files(tag: str) -> tuple[str, str]:
    """The volume's stem, and the table's name."""
    return f"geobodies_{tag}", f"geobody_table_{tag}.csv"


@dataclass(frozen=True)
class _Numbers(Task):
    """Reads the body numbers from a bare int32 copy of the window."""

    path: Path
    window: Box
    reads_samples = needs_live_voxels = False

    @property
    def voxel_bytes(self) -> float:
        return 8

    def __call__(self, block: Block) -> Iterator[np.ndarray]:
        box, (_, width, depth) = block.box.relative_to(self.window), self.window.shape
        numbers = np.empty(box.shape, np.int32)
        with self.path.open("rb") as file:
            for row, line in enumerate(numbers, box.inlines.start):
                offset = 4 * depth * (row * width + box.crosslines.start)
                read_into(file.fileno(), line, offset, self.path)
        yield numbers


def write_bodies(
    run: Run,
    stack: Stack,
    names: Mapping[int, str],
    options: BodyOptions,
    facies_of: Callable[[Block], np.ndarray],
) -> None:
    """``facies_of`` gives the facies numbers of a block's core, with 0 for none."""
    stem, table_name = body_files(run.options.tag)
    run.claim([table_name], stack, [stem])
    sweep, path = Sweep(options.min_voxels), run.scratch("bodies")
    with run.timed("labelling"):
        table = _number_bodies(stack, sweep, facies_of, path, run.options.memory)
    written = run.write(stack, _Numbers(path, stack.window.box), [stem], "Writing bodies", [stem])
    grid = stack.output_grid
    write_table(run.path(table_name), _COLUMNS, _rows(table, grid, names))
    run.results |= {
        "bodies": sweep.kept_count,
        "dropped_bodies": sweep.dropped_count,
        "dropped_voxels": sweep.dropped_voxels,
    }
    run.summary.append(
        f"{sweep.kept_count:,} bodies have at least {options.min_voxels:,} voxels; "
        f"{sweep.dropped_count:,} smaller ones were dropped."
    )
    if not sweep.kept_count:
        warn("No body was kept, so the volume of bodies is empty. Try a lower --min-voxels.")
    elif run.wants_report:
        from seisml.reports.colors import facies_colors
        from seisml.reports.painting import Classes
        from seisml.run.pictures import show_colors

        run.page.heading("Geobodies")
        largest = list(_rows(table[:, :_SHOWN], grid, names))
        key = {row[0]: row[2] or f"facies {row[1]}" for row in largest}
        paint = Classes(facies_colors(min(sweep.kept_count, 255)), key)
        show_colors(
            run,
            written.cuts.sections(written.stack),
            paint,
            "Bodies are numbered from the largest.",
        )
        spans = [[f"{a} to {b}" for a, b in zip(r[6::2], r[7::2], strict=True)] for r in largest]
        run.page.table(
            [
                "Body",
                "Facies",
                "Voxels",
                f"Volume {largest[0][5]}",
                "Inlines",
                "Crosslines",
                grid.z_label,
            ],
            ([r[0], key[r[0]], r[3], r[4], *span] for r, span in zip(largest, spans, strict=True)),
        )


def _number_bodies(
    stack: Stack, sweep: Sweep, facies_of: Callable[[Block], np.ndarray], path: Path, memory: int
) -> np.ndarray:
    """Label the pieces going forward, then learn what body each is part of going back."""
    window = stack.window.box
    line = window.shape[1] * window.shape[2]
    slabs = list(chunks(window.shape[0], max(min(memory // _VOXEL_BYTES, 4_000_000) // line, 1)))
    with path.open("w+b") as file, progress("Finding bodies", 2 * len(slabs)) as advance:
        for n, slab in enumerate(slabs):
            inlines = slice(window.start[0] + slab.start, window.start[0] + slab.stop)
            classes = facies_of(stack.read(window._replace(inlines=inlines))).astype(np.int32)
            labels, fates = sweep.add(classes, is_last=slab is slabs[-1])
            if sweep.kept_count > limits.BODIES:
                raise InputError(f"There are over {limits.BODIES:,} bodies. Raise --min-voxels.")
            write_from(file.fileno(), labels, 4 * line * slab.start)
            np.savez(f"{path}_{n}.npz", fates.pieces, fates.earlier)
            advance(1)
        table, ranks = sweep.ranked()
        later = np.empty(0, int)
        for n, slab in reversed(list(enumerate(slabs))):
            with np.load(f"{path}_{n}.npz") as stored:
                fates = Fates(*stored.values()).settled(later)
            labels, offset = (
                np.empty(line * (slab.stop - slab.start), np.int32),
                4 * line * slab.start,
            )
            read_into(file.fileno(), labels, offset, path)
            write_from(file.fileno(), ranks[fates.pieces].astype(np.int32)[labels], offset)
            later = fates.earlier
            advance(1)
    return table


def _rows(table: np.ndarray, grid: Grid, names: Mapping[int, str]) -> Iterator[list]:
    voxel, unit = None, ""
    if grid.geometry is not None and not grid.is_line:
        steps = grid.inlines.step * grid.crosslines.step * grid.z.step
        voxel = abs(float(np.linalg.det(grid.geometry.steps)) * steps)
        across = grid.geometry.unit
        unit = f"{across}3" if across == grid.z_unit else f"{across}2*{grid.z_unit}"
    for number, body in enumerate(table.T, 1):
        facies, count = int(body[CLASS]), int(body[COUNT])
        extent = [
            plain_number(axis.value(body[end + n]).item())
            for n, axis in enumerate(grid.axes)
            for end in (LOW, HIGH)
        ]
        volume = "" if voxel is None else plain_number(float(f"{count * voxel:.6g}"))
        yield [number, facies, names.get(facies, ""), count, volume, unit, *extent]
