"""Train the ensemble on a survey's labels, map the window, and estimate the accuracy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from seisml.engine.resources import Resources
from seisml.engine.stack import Stack
from seisml.formats.models import SavedModel
from seisml.learning.facies.calibration import estimate_accuracy
from seisml.learning.facies.config import EFFORTS
from seisml.learning.facies.context import SharedCache, Survey, depth_range_of
from seisml.learning.facies.cross_validation import EnsembleTrainer
from seisml.learning.facies.dataset import TrainingSet, main_axis
from seisml.learning.facies.findings import record_training
from seisml.learning.facies.fingerprint import SurveyFingerprint
from seisml.learning.facies.label_runs import LabelRuns
from seisml.learning.facies.learner import FaciesLearner
from seisml.learning.facies.models.base import ModelContext
from seisml.learning.facies.models.propagation import PropagationModel
from seisml.learning.facies.ordering import chosen_order
from seisml.learning.facies.sections import Sections, mapping_axis
from seisml.learning.learner import FitContext
from seisml.learning.scaling import Scaling
from seisml.messages import note
from seisml.options.facies import FaciesOptions
from seisml.survey.grid import Box

L = TypeVar("L", bound=FaciesLearner)


@dataclass(frozen=True, eq=False)
class LabelledSurvey:
    stack: Stack
    labels: LabelRuns
    model: SavedModel  # the inputs and the facies, with no arrays yet
    resources: Resources
    encoder_weights: Mapping[str, np.ndarray]


def train(
    kind: type[L], given: LabelledSurvey, options: FaciesOptions, fit_context: FitContext
) -> L:
    stack, labels, resources, config = (
        given.stack,
        given.labels,
        given.resources,
        replace(EFFORTS[options.effort], has_faults=bool(options.faults)),
    )
    names = list(given.model.facies.values())
    order = chosen_order(options.order, labels, names)
    sections = Sections.of(stack, Scaling.of(given.model), config.sampling)
    if sections.decimation > 1:
        note(
            f"The data are oversampled for their dominant period, so the models see every "
            f"{sections.decimation} samples as one. The outputs keep the input's sampling."
        )
    axis, depth_range = mapping_axis(main_axis(labels), stack), depth_range_of(stack.grid)
    cache = SharedCache(config.encoder.cache_bytes)
    survey = Survey(sections, config, len(given.model.facies), axis, depth_range, cache=cache)
    training = TrainingSet.of(labels, survey, resources)
    counts = labels.line_counts()
    if len(training.lines) < len(counts):
        note(
            f"The labels lie on {len(counts):,} lines. Learning from {len(training.lines)} of "
            f"them, which hold {sum(map(counts.__getitem__, training.lines)):,} of the "
            f"{sum(counts.values()):,} labels."
        )
    window = stack.window.box
    region = Box(
        *(
            slice(min(a.start, b.start), max(a.stop, b.stop))
            for a, b in zip(window, labels.box, strict=True)
        )
    )
    context = ModelContext(survey, resources, options.seed, given.encoder_weights)
    trainer = EnsembleTrainer(training, context, options.method, given.model, region)
    ensemble, propagated, validation = trainer.train()
    mapped = ensemble.map(survey, [window], resources, propagated)
    cache.clear()
    estimate = estimate_accuracy(mapped, validation, labels, survey, fit_context.threads)
    record_training(fit_context, survey, given.model, training, ensemble, validation, estimate)
    ensemble = replace(
        ensemble,
        models=ensemble.models | {PropagationModel.name: PropagationModel(labels)},
        inverse_temperature=estimate.inverse_temperature,
    )
    mapped = replace(mapped, inverse_temperature=estimate.inverse_temperature)
    fingerprint = SurveyFingerprint.of(sections)
    fit_context.results["order"] = ordered = [names[n] for n in order]
    if order:
        free = [name for name in names if name not in ordered]
        fit_context.summary.append(
            f"Every trace keeps the order {', '.join(ordered)}, from the top down."
            + f" {', '.join(free)} may lie anywhere." * bool(free)
        )
    learner = kind(config, axis, depth_range, fingerprint, ensemble, order=tuple(order))
    return replace(learner, base=mapped, lines=tuple(training.lines))
