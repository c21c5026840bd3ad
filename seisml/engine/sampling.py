"""Draw a training sample of live voxels, reading only the traces that it needs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.messages import note
from seisml.survey.grid import Box

Steps = tuple[int, ...]
_MIN_SAMPLE_SIZE = 10_000
_SURVEY_VOXELS = 1_000_000
_TILE, _LEAST_TILES = 30, 100


@dataclass(frozen=True, eq=False)
class Sample:
    """The input values at a set of sampled voxels."""

    values: np.ndarray  # (voxels, inputs), in the order of the survey
    voxels: np.ndarray  # flat indices into the stack's grid


def priority(numbers: np.ndarray, seed: int) -> np.ndarray:
    """Hash each number to a pseudorandom rank (SplitMix64) that is the same in any block."""
    bits = numbers.astype(np.uint64) + np.uint64((seed + 1) * 0x9E3779B97F4A7C15 % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def at_most(parts: list[Sample], count: int, seed: int) -> Sample:
    """Merge several samples, keeping the ``count`` voxels with the lowest ``priority``."""
    voxels = np.concatenate([part.voxels for part in parts])
    kept = np.arange(len(voxels))
    if len(voxels) > count:
        kept = np.argpartition(priority(voxels, seed), count)[:count]
    kept = kept[np.argsort(voxels[kept])]
    return Sample(np.concatenate([part.values for part in parts])[kept], voxels[kept])


@dataclass(frozen=True, eq=False)
class _SampleJob:
    stack: Stack
    steps: Steps
    most: int
    seed: int
    fraction: float  # the fraction of the tiles to sample

    def __call__(self, box: Box) -> Sample:
        rows, columns, samples = (
            np.arange(part.start + (start - part.start) % step, part.stop, step)
            for part, start, step in zip(box, self.stack.window.box.start, self.steps, strict=True)
        )
        rows, columns = (index.ravel() for index in np.meshgrid(rows, columns, indexing="ij"))
        if self.fraction < 1:
            tiles = rows // _TILE * self.stack.grid.shape[1] + columns // _TILE
            is_drawn = priority(tiles, self.seed) < self.fraction * 2.0**64
            rows, columns = rows[is_drawn], columns[is_drawn]
        values, valid = self.stack.read_traces(rows, columns, box.samples)
        traces, picks = np.nonzero(valid[:, samples] & self.stack.in_window(rows, columns, samples))
        where = rows[traces], columns[traces], samples[picks]
        voxels = np.ravel_multi_index(where, self.stack.grid.shape)
        return at_most([Sample(values[:, traces, samples[picks]].T, voxels)], self.most, self.seed)


def draw_sample(executor: Executor, stack: Stack, decimate: Steps, most: int, seed: int) -> Sample:
    """Decimate the window's live voxels, then keep at most ``most`` of them at random."""
    if stack.grid.has_separate_lines:  # 2D lines are independent, so none may be skipped
        decimate = 1, *decimate[1:]
    steps = decimate
    while True:
        sample = _draw(executor, stack, steps, most, seed)
        if len(sample.voxels) >= min(most, _MIN_SAMPLE_SIZE) or max(steps) == 1:
            break
        steps = _relaxed(
            steps, stack.window.box.shape, min(most, _MIN_SAMPLE_SIZE) / max(len(sample.voxels), 1)
        )
    if len(sample.voxels) == 0:
        raise no_live_voxels(stack)
    if steps != decimate:
        note(
            "The decimation left too few voxels to sample, so it is reduced to "
            f"{','.join(map(str, steps))}."
        )
    return sample


def survey_traces(stack: Stack) -> tuple[np.ndarray, np.ndarray]:
    """Return traces spread over the whole first volume, and a mask of their valid samples.

    The window is ignored, so that statistics of these traces are the same for any crop.
    """
    whole = Stack.of(stack.volumes[:1], stack.null)
    count = max(_SURVEY_VOXELS // whole.grid.z.count, 1)
    rows, columns = whole.volumes[0].index.spread(count)
    every = slice(None, None, max(len(rows) // count, 1))
    values, valid = whole.read_traces(rows[every], columns[every])
    return values[0], valid


def no_live_voxels(stack: Stack) -> InputError:
    return InputError(
        f"There are no live samples in the window: every voxel of {', '.join(stack.names)} there "
        "is zero, null or on a dead trace. Check the inputs, the horizons, --start and --end."
    )


def _draw(executor: Executor, stack: Stack, steps: Steps, most: int, seed: int) -> Sample:
    """Draw a sample, from random tiles only if the survey is large and each trace needs a halo."""
    box, fraction = stack.window.box, 1.0
    if any(stack.source_halo) and not stack.grid.has_separate_lines:
        tiles = math.ceil(box.shape[0] / _TILE) * math.ceil(box.shape[1] / _TILE)
        fraction = max(1.2 * most * math.prod(steps) / box.size, _LEAST_TILES / tiles)
    while fraction < 0.25:
        sample = _draw_from_tiles(executor, stack, steps, most, seed, fraction)
        if len(sample.voxels) == most:
            return sample
        fraction *= min(1.2 * most / max(len(sample.voxels), 1), 10)
    return _draw_from_tiles(executor, stack, steps, most, seed, 1.0)


def _draw_from_tiles(
    executor: Executor, stack: Stack, steps: Steps, most: int, seed: int, fraction: float
) -> Sample:
    plan = executor.plan(stack, voxel_bytes=(8 * len(stack.volumes) + 64) / math.prod(steps))
    parts: list[Sample] = []
    for part in executor.map(_SampleJob(stack, steps, most, seed, fraction), plan, "Sampling"):
        parts.append(part)
        if sum(len(kept.voxels) for kept in parts) > 3 * most or len(parts) > 500:
            parts = [at_most(parts, most, seed)]
    return at_most(parts, most, seed)


def _relaxed(steps: Steps, shape: tuple[int, ...], growth: float) -> Steps:
    """Return smaller decimation steps that should give ``growth`` times as many voxels."""

    def count(of: list[int]) -> int:
        return math.prod(math.ceil(length / step) for length, step in zip(shape, of, strict=True))

    shorter = [min(step, length) for step, length in zip(steps, shape, strict=True)]
    while max(shorter) > 1 and count(shorter) < growth * count(list(steps)):
        shorter[int(np.argmax(shorter))] -= max(max(shorter) // 8, 1)
    return tuple(shorter)


def with_classes_detected(stack: Stack) -> Stack:
    """Mark volumes as categorical if their values look like facies, whatever their headers say."""
    volumes = []
    for position, volume in enumerate(stack.volumes):
        if volume.stored is not volume:
            volumes.append(volume)
            continue
        traces, valid = survey_traces(stack.select([position]))
        values = np.unique(traces[valid])
        is_classes = 0 < len(values) <= 64 and values[0] >= 0 and not (values % 1).any()
        volumes.append(replace(volume, is_categorical=True) if is_classes else volume)
    return replace(stack, volumes=tuple(volumes))
