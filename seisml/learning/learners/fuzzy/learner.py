"""The fuzzy self-organizing map, and the well log that it predicts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from seisml.engine.stack import Block, Stack
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.files import name_part
from seisml.formats.models import SavedModel, damaged
from seisml.learning.categorizers import Clusterer
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext, Output
from seisml.learning.learners.clusters.common import show_centers
from seisml.learning.learners.fuzzy.calibration import calibrate, report_calibration
from seisml.learning.learners.fuzzy.classes import ClassLog, calibrate_classes
from seisml.learning.learners.fuzzy.clustering import Clustering
from seisml.learning.scaling import Scaling
from seisml.learning.well_logs import WellLogs
from seisml.messages import note, warn
from seisml.methods.components.linear import LinearMap
from seisml.methods.fuzzy.partition import Partition
from seisml.options.fuzzy import FuzzyOptions
from seisml.reports.page import Page

_MERGED = 0.05  # centers closer than this many standard deviations count as merged
_DOTS = 5000  # about this many samples are drawn behind the centers


def property_stem(curve: str, tag: str) -> str:
    return f"fsom_{name_part(curve)}_{tag}"


@dataclass(frozen=True, eq=False)
class FuzzyExamples(Examples):
    """The rows to cluster, and any well logs that the clusters are calibrated against."""

    logs: WellLogs | None = None


@dataclass(frozen=True, eq=False)
class _Property:
    """A predicted continuous log: the membership-weighted mean of cluster values, plus a trend."""

    curve: str
    z_unit: str
    class_values: np.ndarray
    trend: np.ndarray  # polynomial in z

    own_facies = None

    @classmethod
    def stored_in(cls, model: SavedModel) -> Self:
        curve, z_unit = model.setting("curve", str), model.setting("z_unit", str)
        values = model.array("class_values", len(model.facies))
        return cls(curve, z_unit, values, model.array("trend", 2))

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"class_values": self.class_values, "trend": self.trend}

    def settings(self) -> dict[str, Any]:
        return {"curve": self.curve, "z_unit": self.z_unit}

    def volume(self, block: Block, memberships: np.ndarray) -> np.ndarray:
        mean = LinearMap(np.zeros(len(memberships)), self.class_values[None])
        levels = block.stack.grid.z.part(block.box.samples).values
        return block.scatter(mean(memberships))[0] + np.polyval(self.trend, levels)


@dataclass(frozen=True, eq=False)
class FuzzyMap(Clusterer[FuzzyExamples, FuzzyOptions]):
    axes: np.ndarray  # the principal axes that the clusters lie in
    partition: Partition
    predicted: _Property | ClassLog | None

    name = "fsom"

    @classmethod
    def fit(cls, examples: FuzzyExamples, options: FuzzyOptions, fit_context: FitContext) -> Self:
        values, logs = examples.values, examples.logs
        predicted: _Property | ClassLog | None = None
        clustering = Clustering.fit(
            values, examples.names, options, options.metric, fit_context.threads
        )
        if logs and logs.classes:
            predicted = calibrate_classes(fit_context, options, logs, clustering, values)
        elif logs and examples.stack:
            found = calibrate(fit_context, options, logs, clustering, values)
            predicted = _Property(
                logs.curve, examples.stack.grid.z_unit, found.class_values, found.trend
            )
            fit_context.figures.append(partial(report_calibration, options, logs, found))
        _log_training(fit_context, clustering)
        fit_context.figures.append(partial(_show_training, clustering, values))
        winners = clustering.memberships(values).argmax(axis=1)
        centers = fit_context.results["centers"]
        fit_context.results["sample_shares"] = fractions = np.bincount(
            winners, minlength=len(centers)
        ) / len(winners)
        fit_context.figures.append(partial(show_centers, examples.names, fractions, centers))
        som = clustering.som
        return cls(
            clustering.axes, _partition(som.centers_, som.norms_, options.fuzziness), predicted
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"axes": self.axes, "centers": self.partition.centers}
        if self.partition.norms is not None:
            arrays["norms"] = self.partition.norms
        if self.predicted:
            arrays |= self.predicted.to_arrays()
        return arrays

    def settings(self) -> dict[str, Any]:
        log = self.predicted.settings() if self.predicted else {}
        return {"fuzziness": self.partition.fuzziness} | log

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        axes, count = model.array("axes", None, len(model.attributes)), len(model.facies)
        size = len(axes)
        norms = model.array("norms", count, size, size) if "norms" in model.arrays else None
        partition = _partition(
            model.array("centers", count, size), norms, model.setting("fuzziness", float)
        )
        if not partition.fuzziness > 1 or (
            partition.norms is not None and not np.linalg.eigvalsh(partition.norms).min() > 0
        ):
            raise damaged("its clusters are malformed")
        kind = ClassLog if "classes" in model.settings else _Property
        return cls(axes, partition, kind.stored_in(model) if "curve" in model.settings else None)

    @property
    def count(self) -> int:
        return len(self.partition.centers)

    def features(self, block: Block, model: SavedModel) -> np.ndarray:
        return Scaling.of(model).then(self.axes)(block.columns())

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        return self.partition.memberships(features)

    def outputs(self, model: SavedModel, tag: str) -> list[Output]:
        outputs = super().outputs(model, tag)
        if log := self.predicted:
            facies = log.own_facies
            outputs.append(Output(property_stem(log.curve, tag), bool(facies), facies))
        return outputs

    def voxel_bytes(self, model: SavedModel) -> float:
        classes = len(self.predicted.codes) if isinstance(self.predicted, ClassLog) else 0
        return 8 * (self.count + classes + len(model.attributes)) + 32

    def volumes(
        self, block: Block, model: SavedModel, winners: np.ndarray, memberships: np.ndarray
    ) -> Iterator[np.ndarray]:
        yield from super().volumes(block, model, winners, memberships)
        if self.predicted:
            yield self.predicted.volume(block, memberships)

    def require_suited(self, stack: Stack, model: SavedModel) -> None:
        log = self.predicted
        if isinstance(log, _Property) and log.trend[0] and log.z_unit != stack.grid.z_unit:
            raise InputError(
                f"The model's trend is in {log.z_unit}, and the volumes are in {stack.grid.z_unit}."
            )


def _partition(centers: np.ndarray, norms: np.ndarray | None, fuzziness: float) -> Partition:
    return Partition(
        centers, None if norms is None else (norms + norms.swapaxes(1, 2)) / 2, fuzziness
    )


def _log_training(fit_context: FitContext, clustering: Clustering) -> None:
    som = clustering.som
    gaps = np.linalg.norm(som.centers_[:, None] - som.centers_, axis=2)
    merged = np.argwhere(np.triu(gaps < _MERGED, 1)) + 1
    if len(merged):
        pairs = ", ".join(f"{a} and {b}" for a, b in merged[:5])
        warn(f"Some cluster centers have merged ({pairs}). Lower --fuzziness or --clusters.")
    if som.tolerance and not som.converged_:
        note(f"The cluster centers had not converged after {som.iterations} iterations.")
    fit_context.summary.append(
        f"Found {len(som.centers_)} fuzzy clusters, using {len(clustering.axes)} of "
        f"{len(clustering.names)} principal components."
    )
    fit_context.results |= {
        "components": len(clustering.axes),
        "converged": som.converged_,
        "objective": som.objectives_,
        "centers": som.centers_ @ clustering.axes * clustering.scaling.scale
        + clustering.scaling.mean,
    }


def _show_training(
    clustering: Clustering, values: np.ndarray, page: Page, _: Written | None
) -> None:
    from seisml.learning.learners.clusters.figures import centers_figure
    from seisml.learning.learners.fuzzy.figures import network_figure
    from seisml.reports.figures import history_figure

    som, drawn = clustering.som, slice(None, None, max(len(values) // _DOTS, 1))
    fractions = np.bincount(som.labels_, minlength=len(som.centers_)) / len(values)
    scores = clustering.scaling.rows(values[drawn]) @ clustering.axes.T
    page.heading("The clusters")
    page.figure(
        centers_figure(som.centers_ @ clustering.axes, fractions, clustering.names),
        "The percentage of the training sample in each cluster, and its center.",
    )
    page.figure(
        network_figure(scores, som.labels_[drawn], som.initial_centers_, som.centers_),
        "The numbered cluster centers before and after training, over the training sample. "
        "Centers that overlap here may differ in later principal components.",
    )
    with page.folded_section("Convergence"):
        page.figure(
            history_figure(som.objectives_, "Objective"),
            "With a fixed fuzziness the objective never rises.",
        )
