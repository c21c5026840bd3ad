"""Survey-wide passes that run before any reading: cell sums, smoothing and geologic time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisml.attributes.catalog import FAULT_PROBABILITY, GEOLOGIC_TIME
from seisml.attributes.cells import CELL, CellLattice, add_to_cells, cell_taps
from seisml.attributes.filters import halo_of
from seisml.attributes.geologic_time import geologic_time
from seisml.attributes.recipes import Recipe
from seisml.attributes.windows import correlate, ratio
from seisml.engine.blocks import Plan, plan_blocks
from seisml.engine.derived.cache import CellCache
from seisml.engine.derived.cell_file import CellFile
from seisml.engine.derived.local import DIPS, RecipeEvaluator, is_coarse, split
from seisml.engine.executors import Executor
from seisml.engine.faults import map_faults
from seisml.engine.resources import Resources
from seisml.engine.scratch import Scratch
from seisml.engine.writing import run_resumably
from seisml.survey.grid import Box

_MARGIN = 32  # traces beyond the window that a model may read
_TIME_CELLS = 3_000_000  # the largest number of cells on which geologic time is solved


def averaged_for(recipe: Recipe) -> tuple[Recipe, ...]:
    """Return the recipes that must be averaged on cells to compute a coarse recipe."""
    return DIPS if recipe.steps[-1].name == GEOLOGIC_TIME else (recipe.before(-1),)


def prepare_coarse(
    evaluator: RecipeEvaluator,
    recipes: Sequence[Recipe],
    window: Box,
    executor: Executor,
    scratch: Scratch,
) -> None:
    """Compute every coarse step of the recipes, and store the results in ``evaluator.coarse``.

    Smoothing a result that is itself coarse takes an additional pass.
    """
    grid = evaluator.amplitude.grid
    prefixes = (r.before(n + 1) for r in recipes for n in range(len(r.steps)))
    waiting = sorted(set(filter(is_coarse, prefixes)), key=str)
    reach = _MARGIN + max(sum(halo_of(step) + 2 * CELL for step in r.steps[1:]) for r in recipes)
    is_global = any(recipe.attribute == GEOLOGIC_TIME for recipe in recipes)
    region = grid.box if is_global else window.grown((reach, reach, grid.z.count), grid.shape)

    for recipe in [one for one in waiting if one.steps[-1].name == FAULT_PROBABILITY]:
        near = window.grown((reach, reach, grid.z.count), grid.shape)
        evaluator.coarse[recipe] = (
            map_faults(evaluator.amplitude, near, Resources(executor, scratch)),
            0,
        )
        waiting.remove(recipe)

    def is_known(recipe: Recipe) -> bool:
        return not is_coarse(root := split(recipe)[0]) or root in evaluator.coarse

    while waiting:
        ready = [recipe for recipe in waiting if all(map(is_known, averaged_for(recipe)))]
        parts = sorted({part for recipe in ready for part in averaged_for(recipe)}, key=str)
        sums = _sums(evaluator, parts, region, executor, scratch)
        smoothed = [recipe for recipe in ready if len(recipe.steps) > 1]
        if smoothed:
            wanted = [(parts.index(r.before(-1)), r.steps[-1].values("sigma")[0]) for r in smoothed]
            file = _smooth(sums, wanted, executor, scratch)
            evaluator.coarse.update({recipe: (file, n) for n, recipe in enumerate(smoothed)})
        for recipe in set(ready) - set(smoothed):
            channels = [parts.index(dip) for dip in DIPS]
            evaluator.coarse[recipe] = _solve_time(sums, channels, evaluator, scratch), 0
        waiting = [recipe for recipe in waiting if recipe not in ready]


def _new_file(scratch: Scratch, lattice: CellLattice, channels: int) -> CellFile:
    file = CellFile.on(scratch.new_path("cells"), lattice, channels)
    scratch.require_room(file.size, file.path)
    return file


def _plan(
    executor: Executor, lattice: CellLattice, halo: tuple[int, int], column_bytes: float
) -> Plan:
    box = Box.of_shape(lattice.shape)
    return plan_blocks(box, lattice.shape, halo, column_bytes, executor.memory, executor.threads)


@dataclass(frozen=True, eq=False)
class _SumJob:
    """A job that sums each recipe over cells. The last channel counts the live voxels."""

    evaluator: RecipeEvaluator
    recipes: list[Recipe]
    file: CellFile

    def __call__(self, cells: Box) -> int:
        for part in self.evaluator.amplitude.grid.unconnected(cells):
            self._add(part)
        return 0

    def _add(self, cells: Box) -> None:
        amplitude, covered = self.evaluator.amplitude, self.file.lattice.voxels(cells)
        box = covered.grown((0, 0, 0), amplitude.grid.shape)
        sums = np.zeros((self.file.channels, *cells.shape), np.float32)
        if min(box.shape) > 0:
            offset, column = np.array(box.relative_to(covered).start), np.empty(box.shape[2])
            for values, out in zip(self.evaluator.evaluate(self.recipes, box), sums, strict=False):
                add_to_cells(np.ascontiguousarray(values), offset, column, out)
            add_to_cells(amplitude.read(box).live.astype(np.float32), offset, column, sums[-1])
        self.file.write(cells, np.moveaxis(sums, 0, 2))


def _sums(
    evaluator: RecipeEvaluator,
    recipes: list[Recipe],
    region: Box,
    executor: Executor,
    scratch: Scratch,
) -> CellFile:
    amplitude, grid = evaluator.amplitude, evaluator.amplitude.grid
    file = _new_file(scratch, CellLattice.covering(grid, region), len(recipes) + 1)
    cache = CellCache(amplitude.volumes[0], (amplitude.null, list(map(str, recipes))))
    whole = CellFile.on(file.path, CellLattice.covering(grid, grid.box), file.channels)
    if not scratch.record(file.path).exists():
        for candidate in dict.fromkeys([whole, file]):
            if cache.restore(candidate):
                return candidate
    inlines, crosslines = (math.ceil(reach / CELL) for reach in evaluator.halo(recipes))
    column_bytes = CELL**2 * grid.z.count * (evaluator.voxel_bytes(recipes) + 10)
    plan = _plan(executor, file.lattice, (inlines, crosslines), column_bytes)
    job, record = _SumJob(evaluator, recipes, file), scratch.record(file.path)
    run_resumably(executor, job, plan, [file.path], file.create, record, "Averaging attributes")
    cache.store(file)
    return file


@dataclass(frozen=True, eq=False)
class _SmoothJob:
    """A job that takes the Gaussian-weighted mean of the live voxels, as ``smooth3d`` does."""

    sums: CellFile
    wanted: list[tuple[int, float]]  # channel of the sums, and sigma
    file: CellFile

    @property
    def reach(self) -> int:
        return max(len(cell_taps(sigma)) // 2 for _, sigma in self.wanted)

    def __call__(self, cells: Box) -> None:
        across = not self.sums.lattice.has_separate_lines
        region = cells.grown((self.reach * across, self.reach, 0), self.sums.lattice.shape)
        sums, core = self.sums.read(region), cells.relative_to(region)

        def blurred(channel: int, sigma: float) -> np.ndarray:
            values, taps = sums[:, :, channel], cell_taps(sigma)
            for axis, part in enumerate(core):
                if axis or across:
                    values = correlate(values, taps, axis, part)
            return values

        counts = {sigma: blurred(-1, sigma) for sigma in {sigma for _, sigma in self.wanted}}
        out = np.empty((*cells.shape[:2], len(self.wanted), cells.shape[2]), np.float32)
        for n, (channel, sigma) in enumerate(self.wanted):
            out[:, :, n] = ratio(blurred(channel, sigma), counts[sigma])
        self.file.write(cells, out)


def _smooth(
    sums: CellFile, wanted: list[tuple[int, float]], executor: Executor, scratch: Scratch
) -> CellFile:
    file = _new_file(scratch, sums.lattice, len(wanted))
    file.create()
    job = _SmoothJob(sums, wanted, file)
    column_bytes = 2 * (sums.column_bytes + file.column_bytes) + 32 * sums.lattice.shape[2]
    list(
        executor.map(
            job, _plan(executor, sums.lattice, (job.reach, job.reach), column_bytes), "Smoothing"
        )
    )
    return file


def _solve_time(
    sums: CellFile, channels: list[int], evaluator: RecipeEvaluator, scratch: Scratch
) -> CellFile:
    """Solve for relative geologic time from the cell sums of the dips.

    Larger surveys use laterally wider cells, so that the problem fits in memory.
    """
    fine, z = sums.lattice, evaluator.amplitude.grid.z
    factor = next(
        n
        for n in range(1, 10**5)
        if math.prod(fine.coarser(n).shape) <= max(_TIME_CELLS, fine.shape[2])
    )
    lattice = fine.coarser(factor)
    totals, whole = np.zeros((3, *lattice.shape), np.float32), Box.of_shape(fine.shape)
    for row in range(fine.shape[0]):
        line = sums.read(whole._replace(inlines=slice(row, row + 1)))[0][:, [*channels, -1]]
        merged = np.add.reduceat(line, range(0, len(line), factor)).swapaxes(0, 1)
        totals[:, row * fine.size[0] // lattice.size[0]] += merged
    counts = totals[2]
    # Cells with no data take the dips of the nearest live cell above them (or else below), with
    # almost no weight.
    above = np.maximum.accumulate(
        np.where(counts > 0, np.arange(counts.shape[2], dtype=np.int32), 0), axis=2
    )
    nearest = np.maximum(above, (counts > 0).argmax(axis=2)[..., None])
    dips = [np.take_along_axis(ratio(total, counts), nearest, 2) for total in totals[:2]]
    slopes, times = np.array(dips) * np.float32(factor / z.step), np.empty_like(counts)
    for part in evaluator.amplitude.grid.unconnected(Box.of_shape(lattice.shape)):
        weights = np.minimum(counts[part] / max(counts[part].max() / 2, 1), 1).astype(np.float32)
        times[part] = geologic_time(slopes[:, part.inlines], weights)
    file = _new_file(scratch, lattice, 1)
    file.create()
    samples = CELL * times + (lattice.origin[2] + (CELL - 1) / 2)
    file.write(Box.of_shape(lattice.shape), (z.first + z.step * samples)[:, :, None])
    return file
