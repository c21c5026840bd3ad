"""``kuwahara3d``: edge-keeping smoothing of attribute volumes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from seisml.attributes.dip import LATERAL_REACH, estimate_dip
from seisml.attributes.kuwahara import ADAPTIVE_LENGTHS, adaptive_lengths, kuwahara
from seisml.attributes.scale import rescaled, typical_size
from seisml.engine.sampling import survey_traces
from seisml.engine.stack import Block
from seisml.engine.tasks import Task
from seisml.options.attributes import KuwaharaOptions
from seisml.run.lifetime import Run
from seisml.survey.grid import Grid
from seisml.survey.window import require_fit


@dataclass(frozen=True)
class _KuwaharaTask(Task):
    """The block holds the attribute, and then the amplitude if that is needed."""

    size: tuple[int, ...]
    passes: int
    is_positive: bool
    follows_dip: bool
    is_adaptive: bool
    scales: tuple[float, ...]  # of each input, to keep squares within float32

    @property
    def halo(self) -> tuple[int, int]:
        guide = LATERAL_REACH if self.follows_dip or self.is_adaptive else 0
        inlines, crosslines = (self.passes * (length - 1) + guide for length in self.size[:2])
        return inlines, crosslines

    @property
    def voxel_bytes(self) -> float:
        return 90 if self.follows_dip or self.is_adaptive else 50

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        values = np.where(block.valid, block.values[0] / np.float32(self.scales[0]), np.nan)
        dip = lengths = None
        if self.follows_dip or self.is_adaptive:
            amplitude = rescaled(block.values[1], self.scales[1])
            dip = (
                estimate_dip(amplitude, block.valid, block.stack.grid.shape)
                if self.follows_dip
                else None
            )
            lengths = adaptive_lengths(amplitude, block.valid) if self.is_adaptive else None
        for _ in range(self.passes):
            if lengths is None:
                values = kuwahara(values, self.size, dip, is_positive=self.is_positive)
                continue
            source, values = values, values.copy()
            for length in ADAPTIVE_LENGTHS:
                if (wanted := lengths == length).any():
                    filtered = kuwahara(
                        source, (*self.size[:2], length), dip, is_positive=self.is_positive
                    )
                    np.copyto(values, filtered, where=wanted)
        return [values[block.core] * np.float32(self.scales[0])]


def execute(run: Run, options: KuwaharaOptions) -> None:
    count = len(options.inputs)
    stack = run.inputs.open([*options.inputs, *filter(None, [options.amplitude])])
    size = _window_size(stack.grid, options)
    stems = options.volume_stems(stack.names[:count])
    run.outputs.claim(stack=stack, volumes=stems)
    guide = [count] if options.amplitude else []
    guide_scales = [typical_size(survey_traces(stack.select([n]))[0]) for n in guide]
    written, criteria = [], {}
    for position, stem in enumerate(stems):
        # A mute in the attribute stays one, though the amplitude has data there.
        source = replace(stack.select([position, *guide]), mute_inputs=1)
        traces, volume = survey_traces(source)[0], source.volumes[0]
        is_positive = bool(traces.min(initial=0) >= 0) and not volume.is_categorical
        criteria[volume.name] = "least std/mean" if is_positive else "least std"
        scales = typical_size(traces), *guide_scales
        task = _KuwaharaTask(
            size, options.passes, is_positive, options.follow_dip, options.adaptive, scales
        )
        written.append(
            run.outputs.write(
                source, task, [stem], f"Filtering {volume.name}", [stem] * volume.is_categorical
            )
        )
    run.log.results |= {"window": size[:2] if options.adaptive else size, "criterion": criteria}
    if run.report.is_wanted:
        from seisml.run.pictures import show_filtered

        show_filtered(run.report, stack, written)


def _window_size(grid: Grid, options: KuwaharaOptions) -> tuple[int, ...]:
    size = list(options.size * 3)[:3]
    require_fit(grid, "--size", size)
    if options.adaptive and (bins := grid.bin_size()):
        fine = int(bins[1] < bins[0])
        across = (size[1 - fine] - 1) * bins[1 - fine] / bins[fine]
        size[fine] = min(2 * round(across / 2) + 1, 11)
    return tuple(
        1 if count == 1 else length for length, count in zip(size, grid.shape, strict=True)
    )
