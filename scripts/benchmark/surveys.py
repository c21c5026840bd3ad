"""Surveys and recipes that several benchmarks use."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import harness
import numpy as np
from harness import Cost
from scipy.ndimage import gaussian_filter

from seisml import open_volume
from seisml.attributes.catalog import SETS
from seisml.formats.volumes.base_reader import TraceHeaders
from seisml.formats.volumes.segy.writer import SegyWriter
from seisml.survey.grid import Axis, Box, Grid

NAMES = [*SETS["texture_set"], "envelope", "instantaneous_frequency", "dip_magnitude"]
TEN_TIMES_F3 = (1268, 2217), (40, 70275)


def five_commands(
    amplitude: Path, labels: Path, check: Path, seisml: Callable[[str], Cost] = harness.seisml
) -> dict[str, Cost]:
    """The forest on 49 written volumes. Listing those is the fifth command."""
    costs = {"attributes": seisml(f"attributes {amplitude} --attribute {','.join(NAMES)},z")}
    costs["smooth3d"] = seisml(
        "smooth3d --sigma 4,12,24 " + " ".join(f"{n}_seisml.sgy" for n in NAMES)
    )
    stems = [*NAMES, "z", *(f"smooth{sigma}_{name}" for name in NAMES for sigma in (4, 12, 24))]
    Path("all.txt").write_text("\n".join(f"{stem}_seisml.sgy" for stem in stems))
    costs["define_training_data"] = seisml(f"define_training_data @all.txt --points {labels}")
    costs["rfc3d"] = seisml(f"rfc3d @all.txt --training training_seisml.csv --check {check}")
    for stem in stems:
        Path(f"{stem}_seisml.sgy").unlink()
    return costs


def write_tiled(f3: Path, inlines: int, crosslines: int) -> None:
    """F3 mirrored again and again, so that it stays continuous."""
    source = open_volume(f3 / "amplitude.sgy")
    cube = source[:]
    grid = replace(source.grid, inlines=Axis(300, 1, inlines), crosslines=Axis(300, 1, crosslines))
    rows, columns = (
        np.pad(np.arange(n), (0, m), "symmetric")[:m]
        for n, m in zip(cube.shape, grid.shape[:2], strict=False)
    )
    writer = SegyWriter(Path("survey.sgy"), grid)
    writer.create()
    headers = TraceHeaders(np.full((crosslines, 2), np.nan), np.ones(crosslines, bool))
    for inline, row in enumerate(rows):
        box = Box(slice(inline, inline + 1), *grid.box[1:])
        writer.write(box, cube[row, columns], writer.encode_headers(box, headers))


def write_cube(cube: np.ndarray) -> Path:
    """Write (inlines, crosslines, samples) at 4 ms, with lines that count from 1."""
    grid = Grid(
        Axis(1, 1, cube.shape[0]), Axis(1, 1, cube.shape[1]), Axis(0, 4, cube.shape[2]), "ms"
    )
    writer, count = SegyWriter(Path("cube.sgy"), grid), cube.shape[0] * cube.shape[1]
    writer.create()
    headers = TraceHeaders(np.full((count, 2), np.nan), np.ones(count, bool))
    writer.write(grid.box, cube, writer.encode_headers(grid.box, headers))
    return Path("cube.sgy")


class FaultedLayers(NamedTuple):
    amplitude: np.ndarray
    levels: np.ndarray  # of a strong peak on each trace, with NaN in a fault's heave
    blocks: np.ndarray  # the number of the fault block that the peak lies in
    faults: np.ndarray  # the voxels next to a fault
    age: np.ndarray  # the sample at which each voxel lay before folding and faulting


def faulted_layers(
    shape: tuple[int, int, int], period: float, seed: int, noise: float = 0.3
) -> FaultedLayers:
    """Return folded layers that three dipping faults cut, with throws of up to two periods."""
    random = np.random.default_rng(seed)
    i, j, k = np.ogrid[: shape[0], : shape[1], : shape[2]]
    phases = random.uniform(0, 6, 2)
    age = (
        k - 0.08 * (i - shape[0] / 2) - 5 * np.sin(j / 31 + phases[0]) * np.cos(i / 43 + phases[1])
    )
    blocks = np.zeros(shape, np.int8)
    for number, bearing in enumerate(random.uniform(-0.25, 0.25, 3) + np.array([0, 0, np.pi / 2])):
        middle = np.multiply(shape[:2], (0.5, (0.3, 0.7, 0.5)[number]))
        across = (j - middle[1]) * np.cos(bearing) + (i - middle[0]) * np.sin(bearing)
        sign = random.choice([-1, 1])
        is_hanging = sign * across > (k - shape[2] / 2) * random.uniform(0.05, 0.2)
        age = age - is_hanging * random.uniform(0.4, 2) * period * (0.4 if number == 2 else 1)
        blocks += is_hanging.astype(np.int8) << number
    ages = np.arange(-shape[2], 2 * shape[2], 0.1)
    reflectivity = random.laplace(size=len(ages)) * (random.random(len(ages)) < 0.04)
    lags = np.square(np.pi * np.arange(-2 * period, 2 * period + 0.05, 0.1) / period)
    trace = np.convolve(reflectivity, (1 - 2 * lags) * np.exp(-lags), "same")
    is_peak = (trace > np.roll(trace, 1)) & (trace > np.roll(trace, -1))
    wanted = ages[np.argmax(trace * is_peak * (np.abs(ages - 0.42 * shape[2]) < period))]
    grain = gaussian_filter(random.normal(size=shape), (0.5, 0.5, period / 8))
    amplitude = np.interp(age, ages, trace / trace.std()) + noise * grain / grain.std()
    is_crossed = (age[..., :-1] <= wanted) & (age[..., 1:] > wanted) & (np.diff(blocks) == 0)
    above = is_crossed.argmax(axis=2)[..., None]
    levels = (above + wanted - np.take_along_axis(age, above, 2))[..., 0]
    levels[is_crossed.sum(axis=2) != 1] = np.nan
    faults = np.any([np.diff(blocks, axis=n, prepend=blocks.take([0], n)) for n in (0, 1)], axis=0)
    own_blocks = np.take_along_axis(blocks, above, 2)[..., 0]
    return FaultedLayers(amplitude.astype(np.float32), levels, own_blocks, faults, age)


def unfaulted_layers(shape: tuple[int, int, int], period: float, seed: int) -> np.ndarray:
    """Return a steep dome with two channels and a chaotic body, and no fault."""
    random = np.random.default_rng(seed)
    i, j, k = np.ogrid[: shape[0], : shape[1], : shape[2]]
    radius = np.hypot(i - shape[0] / 2, j - shape[1] / 3)
    age = (
        k + 4 * period * np.exp(-np.square(radius / 30)) - 0.3 * j
    )  # dips up to a sixth of a period
    ages = np.arange(-shape[2], 2 * shape[2], 0.1)
    reflectivity = random.laplace(size=len(ages)) * (random.random(len(ages)) < 0.04)
    lags = np.square(np.pi * np.arange(-2 * period, 2 * period + 0.05, 0.1) / period)
    trace = np.convolve(reflectivity, (1 - 2 * lags) * np.exp(-lags), "same")
    amplitude = np.interp(age, ages, trace / trace.std())
    for top, middle in random.uniform(0.2, 0.7, (2, 2)) * (shape[2], shape[1]):
        depth = 1.5 * period * (1 - np.square((j - middle - 8 * np.sin(i / 12)) / 9))
        is_inside = (age > top) & (age < top + depth)
        amplitude[is_inside] = np.interp(age + 37, ages, trace / trace.std())[is_inside]
    chaos, grain = (
        gaussian_filter(random.normal(size=shape), (s, s, period / 8)) for s in (1.5, 0.5)
    )
    is_chaotic = np.hypot(np.hypot(i - 30, j - 0.75 * shape[1]), 2 * (k - shape[2] / 2)) < 30
    amplitude[is_chaotic] = (chaos / chaos.std())[is_chaotic]
    return (amplitude + 0.3 * grain / grain.std()).astype(np.float32)
