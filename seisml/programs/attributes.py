"""``attributes``: several attributes from one pass over an amplitude volume."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisml.attributes.catalog import ATTRIBUTES, SETS
from seisml.attributes.recipes import Recipe
from seisml.engine.derived.coarse import prepare_coarse
from seisml.engine.derived.local import RecipeEvaluator
from seisml.engine.stack import Block
from seisml.engine.tasks import Task
from seisml.options.attributes import AttributesOptions
from seisml.running.deriving import validate_recipes, with_statistics
from seisml.running.lifetime import Run


@dataclass(frozen=True, eq=False)
class _AttributeTask(Task):
    """A task that writes each attribute before computing the next, so blocks can be large."""

    evaluator: RecipeEvaluator
    recipes: list[Recipe]

    @property
    def halo(self) -> tuple[int, int]:
        return self.evaluator.halo(self.recipes)

    @property
    def voxel_bytes(self) -> float:
        return self.evaluator.voxel_bytes(self.recipes)

    def __call__(self, block: Block) -> Iterator[np.ndarray]:
        levels = block.live_levels()
        narrowed = replace(block, core=block.core._replace(samples=levels))
        for values in self.evaluator.unmasked(self.recipes, narrowed):
            yield block.extended(values, levels)


def describe(options: AttributesOptions) -> Iterator[str]:
    for name, entry in ATTRIBUTES.items():
        yield f"{name:24} {entry.unit:18} {entry.meaning}"
    for name, members in SETS.items():
        yield f"\n{name}: {', '.join(members)}"
    yield "\nOn a depth volume, read m or ft for ms, and cycles per km or kft for Hz."


def execute(run: Run, options: AttributesOptions) -> None:
    amplitude = run.inputs.open(options.inputs)
    recipes = with_statistics(amplitude, {r.name: r for r in options.recipes(options.names)})
    validate_recipes(recipes, amplitude.grid)
    for recipe in recipes.values():
        if limits := recipe.steps[0].values("glcm_range"):
            run.log.results["glcm_range"] = limits
    stems = options.volume_stems(amplitude.names)
    run.outputs.claim(stack=amplitude, volumes=stems)
    listed = list(recipes.values())
    evaluator = RecipeEvaluator.of(amplitude, listed)
    prepare_coarse(evaluator, listed, amplitude.window.box, run.executor, run.outputs.scratch)
    task = _AttributeTask(evaluator, listed)
    written = run.outputs.write(amplitude, task, stems, "Computing attributes", (), listed)
    if run.report.is_wanted:
        from seisml.running.pictures import show_written

        entries = [ATTRIBUTES[recipe.attribute] for recipe in recipes.values()]
        run.report.heading("Attributes")
        show_written(
            run.report, written, [f"{entry.meaning} Unit: {entry.unit}." for entry in entries]
        )
