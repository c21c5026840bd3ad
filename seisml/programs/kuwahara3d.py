"""``kuwahara3d``: edge-preserving smoothing of attribute volumes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from seisml.attributes.filters import KuwaharaFilter
from seisml.attributes.scale import rescaled, typical_size
from seisml.engine.sampling import survey_traces
from seisml.engine.stack import Block
from seisml.engine.tasks import Task
from seisml.errors import InputError
from seisml.messages import warn
from seisml.options.attributes import KuwaharaOptions
from seisml.running.lifetime import Run
from seisml.survey.grid import Grid
from seisml.survey.window import require_fit


@dataclass(frozen=True)
class _KuwaharaTask(Task):
    """A task that filters the first volume. The second, if there is one, is the amplitude."""

    filter: KuwaharaFilter
    scales: tuple[float, ...]  # the typical magnitude of each input

    @property
    def halo(self) -> tuple[int, int]:
        return self.filter.halo

    @property
    def voxel_bytes(self) -> float:
        return 90 if self.filter.reads_amplitude else 50

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        amplitude = rescaled(block.values[-1], self.scales[-1]) if len(self.scales) > 1 else None
        shape = block.stack.grid.local_shape
        return [
            self.filter(block.values[0], block.valid, self.scales[0], amplitude, shape)[block.core]
        ]


def execute(run: Run, options: KuwaharaOptions) -> None:
    stack = run.inputs.open([*options.inputs, *filter(None, [options.amplitude])])
    count = len(stack.volumes) - bool(options.amplitude)
    size = _window_size(stack.grid, options)
    if options.amplitude and stack.line_set:
        raise InputError(
            "--amplitude takes one file, so run one 2D line at a time when you use it."
        )
    stems = options.volume_stems(stack.names[:count])
    run.outputs.claim(stack=stack, volumes=stems)
    guide = [count] if options.amplitude else []
    guide_scales = [typical_size(survey_traces(stack.select([n]))[0]) for n in guide]
    written, criteria = [], {}
    for position, stem in enumerate(stems):
        # Keep the attribute's mutes, even where the amplitude has data.
        source = replace(stack.select([position, *guide]), mute_inputs=1)
        traces, volume = survey_traces(source)[0], source.volumes[0]
        is_positive = bool(traces.min(initial=0) >= 0) and not volume.is_categorical
        criteria[volume.name] = "least std/mean" if is_positive else "least std"
        scales = typical_size(traces), *guide_scales
        filtering = KuwaharaFilter(
            size, options.passes, is_positive, options.follow_dip, options.adaptive
        )
        task = _KuwaharaTask(filtering, scales)
        recipe = volume.recipe and volume.recipe.then(filtering.step)
        classes, label = [stem] * volume.is_categorical, f"Filtering {volume.name}"
        written.append(run.outputs.write(source, task, [stem], label, classes, [recipe]))
    run.log.results |= {"window": size[:2] if options.adaptive else size, "criterion": criteria}
    if run.report.is_wanted:
        from seisml.running.pictures import show_filtered

        show_filtered(run.report, stack, written)


def _window_size(grid: Grid, options: KuwaharaOptions) -> tuple[int, ...]:
    size = list(options.size * 3)[:3]
    require_fit(grid, "--size", size)
    if options.adaptive and grid.geographic:
        warn(f"{grid.why_unplaced}, so --adaptive takes the bins to be square.")
    if options.adaptive and (bins := grid.bin_size()):
        fine = int(bins[1] < bins[0])
        across = (size[1 - fine] - 1) * bins[1 - fine] / bins[fine]
        size[fine] = min(2 * round(across / 2) + 1, 11)
    return tuple(
        1 if count == 1 else length for length, count in zip(size, grid.local_shape, strict=True)
    )
