"""Sample labelled voxels from a facies mask."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.resampled import on_axes
from seisml.engine.sampling import Sample, at_most
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.colorbars import colorbar_beside
from seisml.formats.labels.mask_placing import ArrayVolume
from seisml.learning.labels.mask_values import NULL, count_values, mask_values, unlabelled_values
from seisml.messages import note
from seisml.survey.grid import Box, Grid
from seisml.survey.labels import Labels, Names, nearest_voxels, positions_of, slice_groups
from seisml.survey.overlap import is_on_lattice, joint_grid


@dataclass(frozen=True)
class MaskSampling:
    """How many of a mask's voxels are drawn at random, if it labels more."""

    most: int
    seed: int
    is_per_facies: bool


@dataclass(frozen=True, eq=False)
class Mask:
    stack: Stack
    names: dict[float, str]  # of the values that are facies
    counts: dict[str, int]
    left_out: dict[str, int]

    @classmethod
    def of(
        cls,
        executor: Executor,
        stack: Stack,
        null: float | str | None,
        color_names: Mapping[int, str] | None = None,
    ) -> "Mask":
        """Scan a mask for its facies, named from the CSV color bar beside it if there is one."""
        [volume], census = stack.volumes, count_values(executor, stack)
        nulls = unlabelled_values(volume, census, null)
        codes = sorted(census.counts.keys() - nulls)
        known = color_names or getattr(colorbar_beside(volume.path), "names", {})
        is_named = all(int(code) in known for code in codes)
        names = {code: known[int(code)] if is_named else str(int(code)) for code in codes}
        counts = dict.fromkeys(names.values(), 0)
        for code, name in names.items():
            counts[name] += census.counts[code]
        left_out = {
            "with no data" if value == NULL else f"with the value {value:g}, taken as unlabelled":
            census.counts[value] for value in sorted(nulls)
        }  # fmt: skip
        return cls(stack, names, counts, left_out)

    def labels(self, executor: Executor, grid: Grid, sampling: MaskSampling) -> Labels:
        [volume], most = self.stack.volumes, sampling.most
        if not self.names:
            raise InputError(f"{volume.path} labels no voxel: it is 0 or null everywhere.")
        job = _DrawJob(self.stack, np.array(list(self.names)), sampling)
        kept: dict[float, Sample] = {}
        for found in executor.map(
            job, executor.plan(self.stack, voxel_bytes=48), "Sampling labels"
        ):
            for code, part in found.items():
                kept[code] = (
                    at_most([kept[code], part], most, sampling.seed) if code in kept else part
                )
        codes = np.concatenate([part.values for part in kept.values()])
        if len(codes) < sum(self.counts.values()):
            each = " of each facies" * sampling.is_per_facies
            note(f"{volume.path.name}: at most {most:,} voxels{each} are drawn at random.")
        flat = np.concatenate([part.voxels for part in kept.values()])
        positions = positions_of(volume.grid, np.stack(np.unravel_index(flat, volume.shape), 1))
        if grid.line_paths and volume.grid.geometry and not isinstance(volume, ArrayVolume):
            xy = volume.grid.geometry.to_map(positions[:, :2])
            positions[:, :2] = grid.line_paths.to_lines(xy)
        distinct, owner = np.unique(codes, return_inverse=True)
        facies = Names.of([self.names[code] for code in distinct.tolist()])[owner]
        return Labels(nearest_voxels(grid, positions), facies, slice_groups(positions))


def on_grid_nodes(mask: Stack, grid: Grid) -> Stack:
    """Return the mask resampled to the grid by nearest neighbor, if their sampling differs.

    Otherwise a finer mask would give two facies to the voxels along each boundary.
    """
    [volume] = mask.volumes
    if grid.has_separate_lines:
        if volume.z_unit != grid.z_unit:
            raise InputError(f"{volume.path} is in {volume.z_unit} and the lines in {grid.z_unit}.")
        return mask
    shared = joint_grid([grid, volume.grid], ["the first input", str(volume.path)])
    if is_on_lattice(volume.grid, shared):
        return mask
    note(f"{volume.path.name} differs in sampling; its nearest samples are taken on {shared}.")
    nearest = on_axes(replace(volume, is_categorical=True), shared, mask.null)
    return Stack.of([replace(nearest, is_categorical=volume.is_categorical)], mask.null)


@dataclass(frozen=True, eq=False)
class _DrawJob:
    mask: Stack
    codes: np.ndarray
    sampling: MaskSampling

    def __call__(self, box: Box) -> dict[float, Sample]:
        values, sampling = np.rint(mask_values(self.mask, box)), self.sampling
        where = np.nonzero(np.isin(values, self.codes))
        codes = values[where]
        voxels = np.ravel_multi_index(
            tuple(n + start for n, start in zip(where, box.start, strict=True)),
            self.mask.grid.shape,
        )
        strata = codes if sampling.is_per_facies else np.zeros(len(codes))
        return {
            c: at_most(
                [Sample(codes[strata == c], voxels[strata == c])], sampling.most, sampling.seed
            )
            for c in np.unique(strata).tolist()
        }
