"""Apply a fuzzy map to every voxel."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.models import SavedModel, damaged
from seisml.learning.learners.components import component_map
from seisml.methods.arrays import first_largest
from seisml.methods.components.linear import LinearMap
from seisml.methods.fuzzy.partition import Partition
from seisml.options.fuzzy import cluster_stems
from seisml.reports.colors import ordered_colors
from seisml.run.color_keys import show_facies, write_facies_key
from seisml.run.lifetime import Run


def property_stem(curve: str, tag: str) -> str:
    return f"fsom_{re.sub(r'[^A-Za-z0-9_+-]', '_', curve)[:40]}_{tag}"


@dataclass(frozen=True, eq=False)
class _FuzzyTask(Task):
    projection: LinearMap
    partition: Partition
    writes_memberships: bool
    to_property: LinearMap | None
    trend: np.ndarray  # polynomial in z

    @property
    def voxel_bytes(self) -> float:
        return 8 * len(self.partition.centers) + 8 * self.projection.matrix.shape[1] + 32

    def __call__(self, block: Block) -> Iterator[np.ndarray]:
        memberships = self.partition.memberships(self.projection(block.columns()))
        for result in (
            first_largest(memberships) + 1,
            memberships.max(axis=0),
            *(memberships if self.writes_memberships else ()),
        ):
            yield block.spread(result[None])[0]
        if self.to_property is not None:
            levels = block.stack.grid.z.part(block.box.samples).values
            yield block.spread(self.to_property(memberships))[0] + np.polyval(self.trend, levels)


def _task_of(model: SavedModel) -> _FuzzyTask:
    projection, fuzziness = component_map(model, "axes"), model.setting("fuzziness", float)
    clusters, size = len(model.facies), len(projection.matrix)
    norms = model.array("norms", clusters, size, size) if "norms" in model.arrays else None
    if not fuzziness > 1 or (
        norms is not None and not np.linalg.eigvalsh(norms + norms.swapaxes(1, 2)).min() > 0
    ):
        raise damaged("its clusters are malformed")
    norms = None if norms is None else (norms + norms.swapaxes(1, 2)) / 2
    partition = Partition(model.array("centers", clusters, size), norms, fuzziness)
    to_property, trend = None, np.zeros(2)
    if "curve" in model.settings:
        to_property = LinearMap(np.zeros(clusters), model.array("class_values", clusters)[None])
        trend = model.array("trend", 2)
    return _FuzzyTask(
        projection, partition, model.setting("write_memberships", bool), to_property, trend
    )


def apply_model(run: Run, stack: Stack, model: SavedModel) -> Written:
    task, tag = _task_of(model), run.options.tag
    stems = cluster_stems(len(model.facies) * task.writes_memberships, tag)
    if task.to_property is not None:
        stems.append(property_stem(model.setting("curve", str), tag))
        if task.trend[0] and model.setting("z_unit", str) != stack.grid.z_unit:
            raise InputError(
                f"The model's trend is in {model.settings['z_unit']}, and the volumes are in "
                f"{stack.grid.z_unit}."
            )
    colors = ordered_colors(max(model.facies))
    write_facies_key(run, stems[0], model.facies, colors)
    written = run.write(stack, task, stems, "Classifying", stems[:1])
    if run.wants_report:
        from seisml.run.pictures import show_shares

        show_facies(run, written, 0, model.facies, colors)
        show_shares(run, written, range(1, 2), ["Highest membership"])
    return written
