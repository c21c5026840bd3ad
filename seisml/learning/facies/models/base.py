"""The interface that every model of the ensemble has."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from seisml.engine.logit_field import LogitField
from seisml.engine.resources import Resources
from seisml.engine.tiling import AxisTiling, Tile, Tiling
from seisml.formats.models import SavedModel
from seisml.learning.facies.config import FaciesConfig
from seisml.learning.facies.context import Survey
from seisml.learning.facies.dataset import FaciesTrainingSet, TrainingSection
from seisml.survey.grid import Box


class HeldOutTraces(NamedTuple):
    section: TrainingSection
    traces: np.ndarray


@dataclass(frozen=True, eq=False)
class ModelContext:
    survey: Survey  # its prior comes from the training set that is being fitted, and no other
    resources: Resources
    seed: int
    encoder_weights: Mapping[str, np.ndarray] = field(default_factory=dict)
    skipped: Mapping[str, str] = field(default_factory=dict)  # the models found not to apply
    held_out: Sequence[HeldOutTraces] = ()  # in a fold, and only for deciding when to stop
    fold_models: Sequence[Any] = ()  # for the final fit: this kind's models from the folds

    @property
    def threads(self) -> int:
        return self.resources.executor.threads


class LogitSource(Protocol):
    def at(self, rows: np.ndarray, columns: np.ndarray, samples: int) -> np.ndarray:
        """Return (traces, facies, samples) logits."""


class FaciesModel(ABC):
    """A fitted model. It must be picklable, and is not changed by mapping."""

    name: ClassVar[str]  # in ``--method`` and the log, and the prefix of its stored arrays
    title: ClassVar[str]  # in sentences
    uses_prior: ClassVar[bool] = False  # whether it reads ``Survey.prior``

    @classmethod
    def reason_to_skip(cls, training: FaciesTrainingSet, context: ModelContext) -> str | None:
        """Return why ``--method auto`` skips it, or None. More labels must never add a reason."""
        return None

    @classmethod
    @abstractmethod
    def fit(cls, training: FaciesTrainingSet, context: ModelContext) -> Self:
        """Learn from a training set, which need not hold every facies."""

    @abstractmethod
    def map(self, survey: Survey, boxes: Sequence[Box], resources: Resources) -> LogitSource:
        """Compute the logits for the traces of these boxes, in a fold or for the survey."""

    @abstractmethod
    def to_arrays(self) -> dict[str, np.ndarray]: ...

    def settings(self) -> dict[str, Any]:
        """Return any plain values to store beside the arrays."""
        return {}

    @classmethod
    @abstractmethod
    def from_arrays(cls, model: SavedModel, config: FaciesConfig) -> Self:
        """Rebuild the model from a saved one.

        A file may hold anything, so read it through ``model.array`` and ``model.setting``.
        """

    @classmethod
    def scratch_bytes(cls, survey: Survey) -> int:
        """Return about how much disk space its working files take while it maps this survey."""
        return 0

    @classmethod
    def final_weight(cls, config: FaciesConfig) -> float:
        """Return the factor on its stacking weight, if its final fit is better than a fold's."""
        return 1.0

    def results(self) -> dict[str, Any]:
        """Return the entries that the model adds to the log."""
        return {}


class TiledModel(FaciesModel):
    """A model that predicts fixed tiles, whose logits are stored and then interpolated."""

    smooths_lines: ClassVar[bool] = False  # see ``LogitField``
    tile_bytes: ClassVar[int] = 200  # of working memory, for each sample of a tile

    @classmethod
    def scratch_bytes(cls, survey: Survey) -> int:
        return math.prod(cls.tiling(survey).node_shape) * survey.facies

    @classmethod
    def tiling(cls, survey: Survey) -> Tiling:
        """Return the tiles that it maps. By default, each line is one tile."""
        _, width, samples = survey.sections.shape(survey.axis)
        return Tiling(survey.every_line(1), AxisTiling.whole(width), AxisTiling.whole(samples))

    def node_positions(self, tiling: Tiling) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return where its output nodes lie, in lines, traces and working samples."""
        lines = np.ceil(tiling.lines.centers).clip(0, tiling.lines.count - 1)
        return lines, tiling.traces.centers, tiling.samples.centers

    @abstractmethod
    def predict(self, survey: Survey, tile: Tile) -> np.ndarray:
        """Return (lines, traces, samples, facies) logits on the nodes that cover ``tile.read``."""

    def map(self, survey: Survey, boxes: Sequence[Box], resources: Resources) -> LogitField:
        """Predict every tile that the traces of these boxes are interpolated from."""
        tiling, axis = self.tiling(survey), survey.axis
        lines, traces, levels = tiling.node_shape
        file = resources.file(f"logits_{self.name}", (lines, traces, survey.facies, levels), "u1")
        logits = LogitField(
            file,
            axis,
            self.node_positions(tiling),
            self.smooths_lines and not survey.sections.has_separate_lines,
        )
        columns: dict[tuple[int, ...], Box] = {}
        for box in boxes:
            nodes = (
                logits.nodes(n, np.arange(part.start, part.stop))[0]
                for n, part in enumerate((box[axis], box[1 - axis]))
            )
            columns |= {column.start: column for column in tiling.columns(*nodes)}
        ordered = [columns[start] for start in sorted(columns)]
        tile = tiling.tiles_in(ordered[0])[0]
        size = tile.crop.shape[0] * tile.read.shape[1] * tile.read.shape[2]
        job, label = _PredictJob(self, survey, tiling, logits), f"Mapping with {self.title}"
        resources.fill(file, job, ordered, size * (self.tile_bytes + 8 * survey.facies), label)
        return logits


def line_of(tile: Tile, survey: Survey) -> int:
    """Return the middle line of a tile that has only one output node across the lines."""
    lines = tile.read[0]
    return int(
        np.clip((lines.start + lines.stop) // 2, 0, survey.sections.shape(survey.axis)[0] - 1)
    )


@dataclass(frozen=True, eq=False)
class _PredictJob:
    model: TiledModel
    survey: Survey
    tiling: Tiling
    field: LogitField

    def __call__(self, column: Box) -> int:
        tiles = self.tiling.tiles_in(column)
        parts = [self.model.predict(self.survey, tile)[tile.crop] for tile in tiles]
        logits = np.concatenate(parts, 2) if len(parts) > 1 else parts[0]
        self.field.write(column[0].start, column[1].start, logits)
        return 0
