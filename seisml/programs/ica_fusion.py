"""``ica_fusion``: fuse attributes slice by slice, in the ICA domain of their patches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisml.engine.ranges import Range, bin_of, scan_ranges
from seisml.engine.sampling import Sample, priority
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task, scan
from seisml.errors import InputError
from seisml.formats.models import SavedModel, damaged
from seisml.learning.learners.components import component_map, refuse_repeats
from seisml.learning.naming import Scaling, save_model, training_sample
from seisml.messages import note, warn
from seisml.methods.arrays import principal_axes
from seisml.methods.components.linear import LinearMap
from seisml.methods.fusion.patch_basis import PatchBasis, entropy, learn_basis
from seisml.options.decomposition import FusionOptions, fusion_stems
from seisml.run.lifetime import Run

_NO_SLICE = -(2**30)  # the anchor of a trace that the horizon misses


def execute(run: Run, options: FusionOptions) -> None:
    stack = run.open(options.inputs)
    _require_room(stack, options.patch_size)
    run.claim([options.model_name], stack, options.volume_stems(stack.names))
    sample = training_sample(run, stack, options, allow_repeats=True)
    scaling = Scaling.fit(sample.values, stack.names)
    if len(stack.names) > 1:
        try:
            refuse_repeats(sample.values, stack.names)
        except InputError as repeat:
            warn(f"{str(repeat).partition('. Leave')[0]}. It counts twice in the fusion.")
    with run.timed("training"):
        patches = _patches(stack, sample, scaling, options)
        basis, rotation = learn_basis(patches)
    if rotation.unconverged:
        note(
            f"{rotation.unconverged} of {len(basis.forward)} patch components did not converge; "
            "the transform is still exact."
        )
    variances, axes = principal_axes(scaling.rows(sample.values))
    arrays = {
        "forward": basis.forward,
        "inverse": basis.inverse,
        "principal": axes[:1] / np.sqrt(variances[0]),
    }
    model = SavedModel(
        "ica_fusion", stack.names, scaling.mean, scaling.scale, arrays, {"rule": options.rule}
    )
    run.results |= {"patches": len(patches), "unconverged_components": rotation.unconverged}
    save_model(run, model)
    apply_model(run, stack, model)


def _require_room(stack: Stack, side: int) -> None:
    inlines, crosslines, _ = stack.window.box.shape
    if side > min(inlines, crosslines):
        raise InputError(
            f"The patch is larger than the slice: --patch-size is {side}, and a slice is {inlines} "
            f"inlines by {crosslines} crosslines."
        )


def _anchors(stack: Stack, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The sample that the window's horizon passes on some traces; 0 without a horizon."""
    guide, box = stack.window.guide, stack.window.box
    if guide is None:
        return np.zeros(rows.shape, int)
    rows, columns = rows - box.start[0], columns - box.start[1]
    inside = (rows >= 0) & (rows < box.shape[0]) & (columns >= 0) & (columns < box.shape[1])
    positions = np.where(inside, guide[rows * inside, columns * inside], np.nan)
    return np.nan_to_num(np.rint(np.clip(positions, -1e6, 1e6)), nan=_NO_SLICE).astype(int)


def _patches(stack: Stack, sample: Sample, scaling: Scaling, options: FusionOptions) -> np.ndarray:
    """Rows of z-scored patches about some sampled voxels, from every attribute."""
    side, shape, count = options.patch_size, stack.grid.shape, len(stack.volumes)
    chosen = np.argsort(priority(sample.voxels, options.seed + 1))[: -(-options.patches // count)]
    i, j, k = (index[:, None] for index in np.unravel_index(sample.voxels[chosen], shape))
    down, across = np.divmod(np.arange(side * side), side)
    rows = np.clip(i - side // 2, 0, shape[0] - side) + down
    columns = np.clip(j - side // 2, 0, shape[1] - side) + across
    samples = k - _anchors(stack, i, j) + _anchors(stack, rows, columns)
    inside = (samples >= 0) & (samples < shape[2])
    values, live = stack.read_voxels(np.stack([rows, columns, samples * inside], -1).reshape(-1, 3))
    live = live.reshape(rows.shape) & inside
    patches = scaling.rows(values).T.reshape(count, *rows.shape)
    # Whole patches are best. Where there are few, holes take the mean, as they do in fusing.
    kept = live.all(axis=1) if live.all(axis=1).mean() > 0.3 else live.any(axis=1)
    patches, live = patches[:, kept], live[kept]
    means = (patches * live).sum(axis=2, keepdims=True) / live.sum(axis=1, keepdims=True)
    return np.where(live, patches, means).reshape(-1, side * side)


@dataclass(frozen=True, eq=False)
class _FusionTask(Task):
    basis: PatchBasis
    rule: str
    scaling: Scaling
    principal: LinearMap

    @property
    def halo(self) -> tuple[int, int]:
        return self.basis.side - 1, self.basis.side - 1

    @property
    def voxel_bytes(self) -> float:
        return 12 * len(self.scaling.mean) + 84

    def __call__(self, block: Block) -> Iterator[np.ndarray]:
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
        slices = self.scaling.columns(
            block.values.reshape(len(block.values), -1).take(flat.ravel(), axis=1)
        )
        fused = self.basis.fuse(
            slices.reshape(-1, *flat.shape), block.valid.ravel()[flat] & inside, self.rule
        )
        yield block.spread(fused[numbers - first, rows, columns][None])[0]
        yield block.spread(self.principal(block.columns()))[0]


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


def apply_model(run: Run, stack: Stack, model: SavedModel) -> None:
    inverse = model.array("inverse", None, None)
    basis = PatchBasis(model.array("forward", *inverse.shape[::-1]), inverse)
    if inverse.shape != (basis.side**2, basis.side**2 - 1) or basis.side > 16:
        raise damaged("its patch transform is malformed")
    _require_room(stack, basis.side)
    task = _FusionTask(
        basis, model.setting("rule", str), Scaling.of(model), component_map(model, "principal")
    )
    written = run.write(stack, task, fusion_stems(run.options.tag), "Fusing")
    counts = np.sum(
        list(
            scan(
                run.executor,
                written.stack,
                _Histograms(scan_ranges(run.executor, written.stack)),
                "Counting",
            )
        ),
        axis=0,
    )
    ica, pca = map(entropy, counts)
    run.results["entropy"] = {"ica": ica, "pca": pca}
    run.summary.append(f"Entropy over 256 bins: ICA fusion {ica:.2f} bits, PCA fusion {pca:.2f}.")
    if run.wants_report:
        from seisml.reports.painting import Continuous, robust_range
        from seisml.run.pictures import show_volumes, values_of

        cuts = written.sections(ends_only=True)
        run.page.heading("Fusions")
        paint = Continuous("viridis", robust_range(values_of(cuts, 0)))
        show_volumes(
            run,
            cuts,
            written.stack.names,
            paint,
            ["In standard deviations.", "The first principal component."],
        )
        run.page.heading("Inputs")
        show_volumes(run, written.source_sections(), stack.names[:8])
