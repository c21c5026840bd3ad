"""``attributes``: several attributes from one pass over an amplitude volume."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from seisml.attributes.workspace import Settings, Workspace
from seisml.engine.stack import Block
from seisml.engine.tasks import Task
from seisml.errors import InputError
from seisml.options.attributes import AttributesOptions
from seisml.options.catalog import ATTRIBUTES, SETS
from seisml.programs.common.run import Run


@dataclass(frozen=True)
class AttributeTask(Task):
    names: tuple[str, ...]
    settings: Settings

    @property
    def voxel_bytes(self) -> float:
        return 48

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        workspace = Workspace(block.values[0], block.valid, self.settings)
        return (result[block.core] for result in workspace.compute(self.names))


def describe(options: AttributesOptions) -> Iterator[str]:
    for name, entry in ATTRIBUTES.items():
        yield f"{name:25} {entry.unit:17} {entry.meaning}"
    for name, members in SETS.items():
        yield f"\n{name}: {', '.join(members)}"
    yield "\nOn a depth volume, read m or ft for ms, and cycles per km or kft for Hz."


def execute(run: Run, options: AttributesOptions) -> None:
    stack = run.open(options.inputs)
    z = stack.grid.z
    if options.window_samples > z.count:
        raise InputError(
            f"--window-samples {options.window_samples} is more than the volume's "
            f"{z.count} samples."
        )
    task = AttributeTask(options.names, Settings(z.first, z.step, options.window_samples))
    written = run.write(stack, task, options.volume_stems(stack.names), "Computing attributes")
    if run.wants_report:
        from seisml.programs.common.pictures import show_written

        entries = [ATTRIBUTES[name] for name in options.names]
        run.page.heading("Attributes")
        show_written(run, written, [f"{entry.meaning} Unit: {entry.unit}." for entry in entries])
