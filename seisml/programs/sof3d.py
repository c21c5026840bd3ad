"""``sof3d``: structure-oriented filtering of amplitude."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seisml.attributes.structure_filter import HALO, structure_filtered
from seisml.engine.amplitudes import amplitude_scale, require_amplitude
from seisml.engine.stack import Block
from seisml.engine.tasks import Task
from seisml.options.faults import StructureFilterOptions
from seisml.running.faults import open_with_faults
from seisml.running.lifetime import Run


@dataclass(frozen=True)
class _FilterTask(Task):
    """A task that filters the amplitude. The second volume, if any, is the fault probability."""

    scale: float
    writes_noise: bool

    @property
    def halo(self) -> tuple[int, int]:
        return HALO, HALO

    @property
    def voxel_bytes(self) -> float:
        return 90

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        amplitude, shape = block.values[0], block.stack.grid.local_shape
        faults = block.values[1] if len(block.values) > 1 else None
        scaled = amplitude * np.float32(1 / self.scale)
        filtered = structure_filtered(scaled, block.valid, shape, faults)[block.core] * self.scale
        yield filtered
        if self.writes_noise:
            yield amplitude[block.core] - filtered


def execute(run: Run, options: StructureFilterOptions) -> None:
    stack = open_with_faults(run.inputs, options.inputs, options.faults)
    require_amplitude(stack, "sof3d", "Filter an attribute with kuwahara3d.")
    task = _FilterTask(amplitude_scale(stack), options.write_noise)
    written = run.outputs.write(stack, task, options.volume_stems(stack.names), "Filtering")
    if run.report.is_wanted:
        from seisml.running.pictures import show_removed

        show_removed(run.report, written)
