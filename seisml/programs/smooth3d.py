"""``smooth3d``: Gaussian smoothing at several scales, to give a classifier spatial context."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisml.attributes.smoothing import Smoother, smoothing_radius
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task
from seisml.errors import InputError
from seisml.options.attributes import SmoothOptions
from seisml.running.lifetime import Run
from seisml.survey.grid import Box


@dataclass(frozen=True)
class _SmoothTask(Task):
    sigmas: tuple[float, ...]
    reads_own_halo = True

    @property
    def halo(self) -> tuple[int, int]:
        radius = smoothing_radius(max(self.sigmas))
        return radius, radius

    @property
    def voxel_bytes(self) -> float:
        return 14

    def __call__(self, block: Block) -> Iterator[np.ndarray]:
        for sigma in self.sigmas:
            yield _smoothed(block, sigma)


def _smoothed(block: Block, sigma: float) -> np.ndarray:
    levels = block.live_levels()
    parts = block.stack.grid.unconnected(block.box._replace(samples=levels))
    results = [_smoothed_box(block.stack, part, sigma) for part in parts]
    return block.extended(np.concatenate(results) if len(parts) > 1 else results[0], levels)


def _smoothed_box(stack: Stack, box: Box, sigma: float) -> np.ndarray:
    grid, radius = stack.grid, smoothing_radius(sigma)
    region = box.grown((radius * (not grid.has_separate_lines), radius, radius), grid.shape)
    inner = box.relative_to(region)
    smoother = Smoother(sigma, (*box.shape[:2], region.shape[2]))
    step = int(np.clip(box.shape[0] * box.shape[1] // (8 * region.shape[1]), 1, 24))
    for first in range(region.inlines.start, region.inlines.stop, step):
        part = region._replace(inlines=slice(first, min(first + step, region.inlines.stop)))
        values, valid = stack.read_traces(*part.traces())
        smoother.add(
            values[0][..., region.samples],
            valid[..., region.samples],
            first - box.inlines.start,
            inner.crosslines,
        )
    return smoother.result()[..., inner.samples]


def execute(run: Run, options: SmoothOptions) -> None:
    stack = run.inputs.open(options.inputs)
    for volume in stack.volumes:
        if volume.is_categorical:
            raise InputError(
                f"{volume.path} holds class numbers, which cannot be averaged. Use kuwahara3d."
            )
    if max(options.sigma) > max(stack.grid.shape):
        raise InputError(
            f"The window is larger than the volume: --sigma is {max(options.sigma):g} bins and "
            f"samples, and the volume is {' by '.join(map(str, stack.grid.shape))}."
        )
    run.outputs.claim(stack=stack, volumes=options.volume_stems(stack.names))
    task = _SmoothTask(options.sigma)
    written = []
    for position, volume in enumerate(stack.volumes):
        recipes = [volume.recipe and volume.recipe.smoothed(sigma) for sigma in options.sigma]
        stems, label = options.volume_stems([volume.name]), f"Smoothing {volume.name}"
        written.append(run.outputs.write(stack.select([position]), task, stems, label, (), recipes))
    if run.report.is_wanted:
        from seisml.running.pictures import show_filtered

        show_filtered(run.report, stack, written)
