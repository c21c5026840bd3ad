"""The learner of ``facies``: an ensemble, its corrections, and the survey that they belong to."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from seisml.engine.resources import Resources
from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.formats.models import SavedModel, damaged
from seisml.learning.facies.config import FaciesConfig
from seisml.learning.facies.context import SharedCache, Survey
from seisml.learning.facies.corrections import Correction, MappedCorrection
from seisml.learning.facies.dataset import evenly_spread
from seisml.learning.facies.ensemble import Classified, Ensemble, MappedEnsemble
from seisml.learning.facies.fingerprint import Placement, SurveyFingerprint
from seisml.learning.facies.label_runs import LabelRuns, Line
from seisml.learning.facies.models.propagation import PropagationModel
from seisml.learning.facies.outputs import TraceClassifier, announce_transfer
from seisml.learning.facies.sections import Sections, mapping_axis, oriented
from seisml.learning.facies.stored_result import StoredResult
from seisml.learning.facies.training import LabelledSurvey, train
from seisml.learning.learner import FitContext
from seisml.learning.scaling import Scaling
from seisml.messages import note
from seisml.methods.stratigraphic_order import keep_order
from seisml.options.facies import FaciesOptions
from seisml.survey.grid import Box

_KEY_LINES, _KEY_TRACES, _KEY_SPACING = 32, 50_000, 8  # the most lines and traces; the least gap


@dataclass(frozen=True, eq=False)
class FaciesLearner(TraceClassifier):
    config: FaciesConfig
    axis: int  # of the lines that its models map
    depth_range: tuple[float, float]
    fingerprint: SurveyFingerprint
    ensemble: Ensemble
    corrections: tuple[Correction, ...] = ()
    # The result on a few lines. In a cropped survey, it replaces the labels that were cut away.
    key_lines: LabelRuns | None = None
    order: tuple[int, ...] = ()  # the facies that lie in order from the top down, counted from 0
    # Set by ``prepared``: the base result, and the corrections still to be applied to it.
    base: MappedEnsemble | StoredResult | None = None
    pending: tuple[MappedCorrection, ...] = ()
    lines: tuple[Line, ...] = ()

    name = "facies"

    @classmethod
    def fit(cls, examples: LabelledSurvey, options: FaciesOptions, fit_context: FitContext) -> Self:
        trained = train(examples, options, fit_context)
        return cls(
            trained.config,
            trained.axis,
            trained.depth_range,
            trained.fingerprint,
            trained.ensemble,
            order=trained.order,
            base=trained.base,
            lines=trained.lines,
        )

    @property
    def labels(self) -> list[LabelRuns]:
        """The training labels, and then those of each correction."""
        return [self.ensemble.propagation.labels, *(one.drawn for one in self.corrections)]

    @property
    def labelled_lines(self) -> list[Line]:
        return list(self.lines)

    def survey(self, stack: Stack, model: SavedModel, placement: Placement | None) -> Survey:
        """Wrap volumes as a ``Survey``. The training survey keeps its scale and sampling."""
        sections = Sections.of(
            stack,
            Scaling.of(model),
            self.config.sampling,
            scale=placement.scale if placement else None,
            decimation=self.fingerprint.decimation if placement else None,
        )
        axis, cache = mapping_axis(self.axis, stack), SharedCache(0)
        return Survey(sections, self.config, len(model.facies), axis, self.depth_range, cache=cache)

    def prepared(self, stack: Stack, model: SavedModel, resources: Resources) -> Self:
        if self.base:
            return self
        placement = self.fingerprint.locate(stack)
        survey, window = self.survey(stack, model, placement), [stack.window.box]
        own = self._cropped(placement.box, stack) if placement else None
        if own is None:
            announce_transfer(stack, self.ensemble.transfer_weights)
            return replace(self, base=self.ensemble.map(survey, window, resources, None))
        labels = own.ensemble.propagation.map(survey, window, resources)
        pending = [
            correction.map(own.labels[: n + 1], survey, resources)
            for n, correction in enumerate(own.corrections)
        ]
        base = own.ensemble.map(survey, window, resources, labels)
        lines = (line for runs in self.labels for line in runs.within(placement.box).line_counts())  # type: ignore[union-attr]
        return replace(self, base=base, pending=tuple(pending), lines=tuple(lines))

    def _cropped(self, box: Box, stack: Stack) -> Self | None:
        """Return the learner with the labels that a crop of its survey can use, or None."""
        if box.shape == self.fingerprint.shape:
            return self
        labels, key_lines = self.ensemble.propagation.labels.within(box), self.key_lines
        if key_lines and not stack.grid.has_separate_lines:
            labels = LabelRuns.joined([labels, _moved_into(key_lines, box, self.axis).within(box)])
        if not len(labels):
            return None
        note(
            f"{stack.names[0]} is a part of the training survey. The result can differ a little "
            "from a run on the whole survey that is cropped with --inlines and --crosslines."
        )
        models = self.ensemble.models | {PropagationModel.name: PropagationModel(labels)}
        corrections = tuple(correction.within(box) for correction in self.corrections)
        return replace(
            self, ensemble=replace(self.ensemble, models=models), corrections=corrections
        )

    def classify(self, rows: np.ndarray, columns: np.ndarray) -> Classified:
        assert self.base is not None
        result = self.base.classify(rows, columns)
        if self.order and isinstance(self.base, MappedEnsemble):
            assert result.probabilities is not None
            keep_order(result.facies, result.confidence, result.probabilities, list(self.order))
        for correction in self.pending:
            correction.apply(rows, columns, result)
        return result

    def with_key_lines(self, written: Written, model: SavedModel) -> Self:
        """Return the learner with a few lines of the written classification stored in it."""
        box, axis, volume = written.source.window.box, self.axis, written.stack.select([0])
        lines, traces = range(box.shape[axis]), np.arange(box.shape[1 - axis])
        count = max(min(_KEY_LINES, _KEY_TRACES // len(traces), len(lines) // _KEY_SPACING), 1)
        class_of = np.full(max(model.facies) + 1, -1, np.int16)
        class_of[list(model.facies)] = np.arange(len(model.facies))
        parts = []
        for line in evenly_spread(lines, count):
            rows, columns = oriented(axis, np.full(len(traces), line), traces)
            classes = class_of[volume.read_traces(rows, columns)[0][0].astype(int)]
            classes = np.pad(classes, [(0, 0), (box.start[2], 0)], constant_values=-1)
            parts.append(
                LabelRuns.of_traces(rows + box.start[0], columns + box.start[1], classes, axis)
            )
        return replace(self, key_lines=LabelRuns.joined(parts))

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = self.fingerprint.to_arrays() | self.ensemble.to_arrays()
        for number, correction in enumerate(self.corrections, 1):
            arrays |= correction.to_arrays(number)
        key_lines = self.key_lines.to_arrays("key_lines") if self.key_lines else {}
        return arrays | key_lines | {"depth_range": np.array(self.depth_range)}

    def settings(self) -> dict[str, Any]:
        own = {
            "configuration": self.config.to_plain(),
            "axis": self.axis,
            "order": list(self.order),
        }
        return own | self.fingerprint.settings() | self.ensemble.settings()

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Any:
        if model.format_version < 3:
            from seisml.learning.facies.legacy.ensemble import LegacyEnsemble

            return LegacyEnsemble.from_arrays(model)
        config = FaciesConfig.from_plain(model.setting("configuration", dict))
        axis, (middle, half) = model.setting("axis", int), model.array("depth_range", 2).tolist()
        if axis not in (0, 1) or half <= 0:
            raise damaged("its axis or its depth range is malformed")
        fingerprint, corrections = SurveyFingerprint.from_arrays(model), list[Correction]()
        while f"correction_{len(corrections) + 1}_drawn" in model.arrays:
            corrections.append(
                Correction.from_arrays(model, len(corrections) + 1, fingerprint.shape)
            )
        ensemble = Ensemble.from_arrays(model, config)
        key_lines = LabelRuns.from_model(model, "key_lines", fingerprint.shape)
        order = model.setting("order", list) if "order" in model.settings else []
        if not all(type(n) is int and 0 <= n < len(model.facies) for n in order):
            raise damaged("its order of the facies is malformed")
        parts = fingerprint, ensemble, tuple(corrections), key_lines, tuple(order)
        return cls(config, axis, (middle, half), *parts)


def _moved_into(key_lines: LabelRuns, box: Box, axis: int) -> LabelRuns:
    """If a crop lies between two key lines, move the nearer one onto its edge."""
    lines = key_lines.table[:, axis]
    inside = lines.clip(box[axis].start, box[axis].stop - 1)
    gaps = np.abs(inside - lines)
    if not 0 < gaps.min() <= np.diff(np.unique(lines), prepend=lines.min()).max() + _KEY_SPACING:
        return key_lines
    table = key_lines.table[lines == lines[gaps.argmin()]]
    table[:, axis] = inside[gaps.argmin()]
    return LabelRuns(table)
