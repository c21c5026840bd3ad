"""Fuse attributes slice by slice, in an ICA basis that is learned from their patches."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.ranges import Range, bin_of, scan_ranges
from seisml.engine.sampling import priority
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import scan
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.models import SavedModel, damaged
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext, Learner, Output
from seisml.learning.scaling import Scaling, refuse_repeats
from seisml.messages import note, warn
from seisml.methods.arrays import principal_axes
from seisml.methods.fusion.patch_basis import PatchBasis, entropy, learn_basis
from seisml.options.decomposition import FusionOptions, fusion_stems
from seisml.reports.page import Page

_NO_SLICE = -(2**30)  # the anchor of a trace that the horizon misses


@dataclass(frozen=True, eq=False)
class Fusion(Learner[Examples, FusionOptions]):
    basis: PatchBasis
    rule: str
    principal: np.ndarray  # the first principal component, which is written for comparison

    name, activity = "ica_fusion", "Fusing"

    @classmethod
    def fit(cls, examples: Examples, options: FusionOptions, fit_context: FitContext) -> Self:
        if len(examples.names) > 1:
            try:
                refuse_repeats(examples.values, examples.names)
            except InputError as repeat:
                warn(f"{str(repeat).partition('. Leave')[0]}. It counts twice in the fusion.")
        patches = _patches(examples, options)
        basis, rotation = learn_basis(patches, options.contrast_constant)
        if rotation.unconverged:
            note(
                f"{rotation.unconverged} of {len(basis.forward)} patch components did not "
                "converge; the transform is still exact."
            )
        fit_context.results |= {
            "patches": len(patches),
            "unconverged_components": rotation.unconverged,
        }
        variances, axes = principal_axes(examples.samples)
        return cls(basis, options.rule, axes[:1] / np.sqrt(variances[0]))

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            "forward": self.basis.forward,
            "inverse": self.basis.inverse,
            "principal": self.principal,
        }

    def settings(self) -> dict[str, Any]:
        return {"rule": self.rule}

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        inverse = model.array("inverse", None, None)
        basis = PatchBasis(model.array("forward", *inverse.shape[::-1]), inverse)
        if inverse.shape != (basis.side**2, basis.side**2 - 1) or basis.side > 16:
            raise damaged("its patch transform is malformed")
        return cls(
            basis, model.setting("rule", str), model.array("principal", 1, len(model.attributes))
        )

    def outputs(self, model: SavedModel, tag: str) -> list[Output]:
        return list(map(Output, fusion_stems(tag)))

    @property
    def halo(self) -> tuple[int, int]:
        return self.basis.side - 1, self.basis.side - 1

    def voxel_bytes(self, model: SavedModel) -> float:
        return 12 * len(model.attributes) + 84

    def require_suited(self, stack: Stack, model: SavedModel) -> None:
        require_room(stack, self.basis.side)

    def map_block(self, block: Block, model: SavedModel) -> Iterator[np.ndarray]:
        anchors, length = _anchors(block.stack, *block.region.traces()), block.valid.shape[2]
        rows, columns, samples = np.nonzero(block.live)
        rows, columns, samples = (
            rows + block.core.start[0],
            columns + block.core.start[1],
            samples + block.core.start[2],
        )
        numbers = samples - anchors[rows, columns]  # of the slices that the live voxels lie on
        first = numbers.min()
        levels = np.arange(first, numbers.max() + 1)[:, None, None] + anchors
        inside = (levels >= 0) & (levels < length)
        flat = np.arange(anchors.size).reshape(anchors.shape) * length + levels * inside
        slices = Scaling.of(model).columns(
            block.values.reshape(len(block.values), -1).take(flat.ravel(), axis=1)
        )
        fused = self.basis.fuse(
            slices.reshape(-1, *flat.shape), block.valid.ravel()[flat] & inside, self.rule
        )
        yield block.scatter(fused[numbers - first, rows, columns][None])[0]
        yield block.scatter(Scaling.of(model).then(self.principal)(block.columns()))[0]

    def measure(
        self, executor: Executor, written: Written, model: SavedModel, fit_context: FitContext
    ) -> None:
        histograms = _Histograms(scan_ranges(executor, written.stack))
        counts = np.sum(list(scan(executor, written.stack, histograms, "Counting")), axis=0)
        ica, pca = map(entropy, counts)
        fit_context.results["entropy"] = {"ica": ica, "pca": pca}
        fit_context.summary.append(
            f"Entropy over 256 bins: ICA fusion {ica:.2f} bits, PCA fusion {pca:.2f}."
        )

    def show(self, page: Page, written: Written, model: SavedModel) -> None:
        from seisml.reports.painting import Continuous, robust_range
        from seisml.running.pictures import show_volumes, values_of

        cuts = written.sections(ends_only=True)
        page.heading("Fusions")
        paint = Continuous("viridis", robust_range(values_of(cuts, 0)))
        captions = ["In standard deviations.", "The first principal component."]
        show_volumes(page, cuts, written.stack.names, paint, captions)
        page.heading("Inputs")
        show_volumes(page, written.source_sections(), written.source.names[:8])


def require_room(stack: Stack, side: int) -> None:
    """Raise an error unless the input is a cube with slices at least one patch wide."""
    stack.grid.require_one_survey(
        "ica_fusion", "It works on time, depth or horizon slices of a 3D survey."
    )
    inlines, crosslines, _ = stack.window.box.shape
    if side > min(inlines, crosslines):
        raise InputError(
            f"The patch is larger than the slice: --patch-size is {side}, and a slice is {inlines} "
            f"inlines by {crosslines} crosslines."
        )


def _anchors(stack: Stack, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return the sample index of the window's horizon on each trace, or 0 without a horizon."""
    guide, box = stack.window.guide, stack.window.box
    if guide is None:
        return np.zeros(rows.shape, int)
    rows, columns = rows - box.start[0], columns - box.start[1]
    inside = (rows >= 0) & (rows < box.shape[0]) & (columns >= 0) & (columns < box.shape[1])
    positions = np.where(inside, guide[rows * inside, columns * inside], np.nan)
    return np.nan_to_num(np.rint(np.clip(positions, -1e6, 1e6)), nan=_NO_SLICE).astype(int)


def _patches(examples: Examples, options: FusionOptions) -> np.ndarray:
    """Return z-scored patches of every attribute around some sampled voxels, one patch per row."""
    (stack, voxels), scaling = examples.stack_and_voxels(), examples.scaling
    side, shape, count = options.patch_size, stack.grid.shape, len(stack.volumes)
    flat = np.ravel_multi_index(tuple(voxels.T), shape)
    chosen = np.argsort(priority(flat, options.seed + 1))[: -(-options.patches // count)]
    i, j, k = (index[:, None] for index in voxels[chosen].T)
    down, across = np.divmod(np.arange(side * side), side)
    rows = np.clip(i - side // 2, 0, shape[0] - side) + down
    columns = np.clip(j - side // 2, 0, shape[1] - side) + across
    samples = k - _anchors(stack, i, j) + _anchors(stack, rows, columns)
    inside = (samples >= 0) & (samples < shape[2])
    values, live = stack.read_voxels(np.stack([rows, columns, samples * inside], -1).reshape(-1, 3))
    live = live.reshape(rows.shape) & inside
    patches = scaling.rows(values).T.reshape(count, *rows.shape)
    # Prefer complete patches. If there are few, fill holes with the patch mean, as fusion does.
    kept = live.all(axis=1) if live.all(axis=1).mean() > 0.3 else live.any(axis=1)
    patches, live = patches[:, kept], live[kept]
    means = (patches * live).sum(axis=2, keepdims=True) / live.sum(axis=1, keepdims=True)
    return np.where(live, patches, means).reshape(-1, side * side)


@dataclass(frozen=True)
class _Histograms:
    ranges: list[Range]

    def __call__(self, block: Block) -> np.ndarray:
        pairs = zip(block.columns(), self.ranges, strict=True)
        return np.array(
            [
                np.bincount(bin_of(values, (low, max(high, low + 1e-9)), 256), minlength=256)
                for values, (low, high) in pairs
            ]
        )
