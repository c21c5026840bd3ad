"""``faults``: compute fault probability from amplitude, with thinned faults and fault sticks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seisml.attributes.catalog import FAULT_PROBABILITY
from seisml.attributes.recipes import Recipe
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task
from seisml.formats.fault_sticks import write_sticks
from seisml.messages import note
from seisml.methods.faults.sticks import LEVEL_STEP, separate_faults
from seisml.methods.faults.thinning import REACH, THRESHOLD, Ridges, find_ridges
from seisml.options.faults import FaultOptions
from seisml.programs.faults.checking import read_truth, score
from seisml.programs.faults.measures import measure_fault, placed_sticks, write_fault_table
from seisml.running.deriving import derive
from seisml.running.lifetime import Run
from seisml.running.mapping import depth_conversion
from seisml.survey.grid import Box


@dataclass(frozen=True)
class _ProbabilityTask(Task):
    thins: bool

    @property
    def halo(self) -> tuple[int, int]:
        return REACH * self.thins, REACH * self.thins

    @property
    def voxel_bytes(self) -> float:
        return 24 * self.thins

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        probability = block.values[0]
        yield probability[block.core]
        if self.thins:
            thinned, at = np.zeros_like(probability), tuple(find_ridges(probability).voxels.T)
            thinned[at] = probability[at]
            yield thinned[block.core]


@dataclass(frozen=True, eq=False)
class _RidgeJob:
    """A job that finds a box's probability ridges and counts its voxels above the threshold."""

    stack: Stack

    def __call__(self, box: Box) -> list[tuple[Ridges, int]]:
        return list(map(self._of, self.stack.blocks(box, (REACH, REACH), 24)))

    def _of(self, block: Block) -> tuple[Ridges, int]:
        ridges, is_kept = find_ridges(block.values[0]), np.zeros(block.valid.shape, bool)
        is_kept[block.core] = block.live
        own = is_kept[tuple(ridges.voxels.T)] & (ridges.voxels[:, 2] % LEVEL_STEP == 0)
        voxels = ridges.voxels[own] + np.array(block.region.start, np.int32)
        count = np.count_nonzero((block.values[0][block.core] > THRESHOLD) & block.live)
        return Ridges(voxels, ridges.normals[own], ridges.planarity[own]), int(count)


def execute(run: Run, options: FaultOptions) -> None:
    amplitude, recipe = run.inputs.open(options.inputs), Recipe.parse(FAULT_PROBABILITY)
    stack = derive(amplitude, {FAULT_PROBABILITY: recipe}, run.executor, run.outputs.scratch)
    grid, conversion = stack.grid, depth_conversion(stack.output_grid, options)
    files = [f"fault_sticks_{options.tag}.txt", f"fault_table_{options.tag}.csv"]
    stems = options.volume_stems(stack.names)
    run.outputs.claim(files * options.write_sticks, stack, stems)
    truth = read_truth(run, options, amplitude) if options.check else None
    with run.log.timed("network"):
        stack.prepare()
    task = _ProbabilityTask(options.write_thinned)
    written = run.outputs.write(stack, task, stems, "Writing faults", recipes=[recipe])
    with run.log.timed("separating"):
        plan = run.executor.plan(stack, (REACH, REACH), 24)
        parts = [p for some in run.executor.map(_RidgeJob(stack), plan, "Thinning") for p in some]
        ridges = Ridges(*map(np.concatenate, zip(*(part for part, _ in parts), strict=True)))
        faults = separate_faults(ridges, grid.shape, joins_inlines=not grid.has_separate_lines)
        measures = [measure_fault(fault, grid, conversion) for fault in faults]
    fraction = sum(count for _, count in parts) / run.log.results["live_voxels"]
    run.log.results |= {"fault_share": fraction, "faults": len(faults)}
    run.log.summary.append(
        f"{fraction:.1%} of the voxels have a probability above {THRESHOLD}. They make "
        f"{len(faults):,} faults that are large enough to draw."
    )
    if options.write_sticks:
        write_sticks(run.outputs.path(files[0]), placed_sticks(faults, grid))
        write_fault_table(run.outputs.path(files[1]), measures, grid)
        if conversion is None:
            note("The faults' dips are left empty, since they need --velocity or --time-depth.")
    if truth is not None:
        run.log.results["check"] = found = score(stack, truth)
        run.log.summary.append(
            f"Against {options.check}, within two voxels: F1 {found['f1']:.2f}, precision "
            f"{found['precision']:.2f}, recall {found['recall']:.2f}."
        )
    if run.report.is_wanted:
        from seisml.programs.faults.figures import show_faults

        with run.log.timed("drawing"):
            show_faults(run.report, amplitude, written, ridges.voxels, measures)
