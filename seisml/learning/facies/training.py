"""Train the ensemble on a survey's labels, map the window, and estimate the accuracy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from seisml.engine.resources import Resources
from seisml.engine.stack import Stack
from seisml.formats.models import SavedModel
from seisml.learning.facies.calibration import estimate_accuracy
from seisml.learning.facies.config import EFFORTS, FaciesConfig
from seisml.learning.facies.context import SharedCache, Survey, depth_range_of
from seisml.learning.facies.cross_validation import EnsembleTrainer
from seisml.learning.facies.dataset import FaciesTrainingSet, main_axis
from seisml.learning.facies.ensemble import Ensemble, MappedEnsemble
from seisml.learning.facies.findings import record_training
from seisml.learning.facies.fingerprint import SurveyFingerprint
from seisml.learning.facies.label_runs import LabelRuns, Line
from seisml.learning.facies.models.base import ModelContext
from seisml.learning.facies.models.propagation import PropagationModel
from seisml.learning.facies.ordering import chosen_order
from seisml.learning.facies.sections import Sections, mapping_axis
from seisml.learning.learner import FitContext
from seisml.learning.scaling import Scaling
from seisml.messages import note
from seisml.options.facies import FaciesOptions
from seisml.survey.grid import Box


@dataclass(frozen=True, eq=False)
class LabelledSurvey:
    stack: Stack
    labels: LabelRuns
    model: SavedModel  # the inputs and the facies, with no arrays yet
    resources: Resources
    encoder_weights: Mapping[str, np.ndarray]


class Trained(NamedTuple):
    """The results of training. ``FaciesLearner`` has fields of the same names."""

    config: FaciesConfig
    axis: int
    depth_range: tuple[float, float]
    fingerprint: SurveyFingerprint
    ensemble: Ensemble
    order: tuple[int, ...]
    base: MappedEnsemble
    lines: tuple[Line, ...]


def train(given: LabelledSurvey, options: FaciesOptions, fit_context: FitContext) -> Trained:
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
            "The data are oversampled for their dominant period, so they are decimated vertically "
            f"by a factor of {sections.decimation} for the models. The outputs keep the input's "
            "sampling."
        )
    axis, depth_range = mapping_axis(main_axis(labels), stack), depth_range_of(stack.grid)
    cache = SharedCache(config.encoder.cache_bytes)
    survey = Survey(sections, config, len(given.model.facies), axis, depth_range, cache=cache)
    training = FaciesTrainingSet.of(labels, survey, resources)
    counts = labels.line_counts()
    if len(training.lines) < len(counts):
        note(
            f"The labels lie on {len(counts):,} lines. Training on {len(training.lines)} of them, "
            f"which hold {sum(map(counts.__getitem__, training.lines)):,} of the "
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
    lines = tuple(training.lines)
    return Trained(config, axis, depth_range, fingerprint, ensemble, tuple(order), mapped, lines)
