"""``attributes``: several attributes from one pass over an amplitude volume."""

from collections.abc import Iterator

import numpy as np

from seisml.attributes.catalog import ATTRIBUTES, SETS
from seisml.engine.stack import Block
from seisml.engine.tasks import Task
from seisml.options.attributes import AttributesOptions
from seisml.run.deriving import derive, with_statistics
from seisml.run.lifetime import Run


class _Copy(Task):
    def __call__(self, block: Block) -> Iterator[np.ndarray]:
        return (values[block.core] for values in block.values)


def describe(options: AttributesOptions) -> Iterator[str]:
    for name, entry in ATTRIBUTES.items():
        yield f"{name:24} {entry.unit:18} {entry.meaning}"
    for name, members in SETS.items():
        yield f"\n{name}: {', '.join(members)}"
    yield "\nOn a depth volume, read m or ft for ms, and cycles per km or kft for Hz."


def execute(run: Run, options: AttributesOptions) -> None:
    amplitude = run.inputs.open(options.inputs)
    recipes = with_statistics(amplitude, {r.name: r for r in options.recipes(options.names)})
    stack = derive(amplitude, recipes, run.executor, run.outputs.scratch)
    for recipe in recipes.values():
        if limits := recipe.steps[0].values("glcm_range"):
            run.log.results["glcm_range"] = limits
    stems = options.volume_stems(amplitude.names)
    written = run.outputs.write(
        stack, _Copy(), stems, "Computing attributes", (), list(recipes.values())
    )
    if run.report.is_wanted:
        from seisml.run.pictures import show_written

        entries = [ATTRIBUTES[recipe.attribute] for recipe in recipes.values()]
        run.report.heading("Attributes")
        show_written(
            run.report, written, [f"{entry.meaning} Unit: {entry.unit}." for entry in entries]
        )
