"""Train ``facies`` on labelled sections: the counterpart of ``classify`` for the ensemble."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from seisml.engine.amplitudes import amplitude_scale
from seisml.engine.executors import Executor
from seisml.engine.gains import with_lines_scaled
from seisml.engine.resources import Resources
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import scan
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.encoder_weights import HOW_TO_GET, NoWeightsError, read_weights
from seisml.formats.models import SavedModel
from seisml.learning.domains import fit_context_of
from seisml.learning.facies.label_runs import LabelRuns
from seisml.learning.facies.learner import FaciesLearner
from seisml.learning.facies.outputs import WholeSections
from seisml.learning.facies.stored_result import digest
from seisml.learning.facies.surfaces import surface_names
from seisml.learning.facies.training import LabelledSurvey
from seisml.learning.labels.colors import numbered_colors, painted_colors, stated_numbers
from seisml.learning.labels.usable import Reading, read_at_labels, report_dropped
from seisml.learning.naming import require_distinct_names
from seisml.learning.pipelines import map_and_save, prepare_for_facies
from seisml.learning.scaling import Scaling
from seisml.learning.training_sets import require_facies, training_set
from seisml.messages import warn
from seisml.methods.encoder import folded
from seisml.options.facies import FaciesOptions
from seisml.running.deriving import with_requested_attributes
from seisml.running.faults import require_probability
from seisml.running.lifetime import Run
from seisml.survey.labels import Labels

_FEW_VOXELS = 200
_LEAST_SAMPLES = 8


def open_inputs(run: Run, options: FaciesOptions) -> Stack:
    """Open the input volumes, with the amplitude first and any derived attributes after it."""
    stack = run.inputs.open([*options.inputs, *filter(None, [options.faults])])
    if options.faults:
        require_probability(stack)
    if stack.grid.z.count < _LEAST_SAMPLES or stack.grid.shape[0] * stack.grid.shape[1] < 2:
        raise InputError(
            f"The survey is too small: facies needs two traces of {_LEAST_SAMPLES} samples, and it "
            f"is {' by '.join(map(str, stack.grid.shape))}."
        )
    if options.method == "carry":
        stack.grid.require_one_survey("--method carry", "Leave out --method.")
    stack = with_lines_scaled(stack)
    amplitude_scale(stack)
    if options.attribute:
        whole = WholeSections.read_through(stack)
        derived = with_requested_attributes(whole, options, run.executor, run.outputs.scratch)
        stack = replace(stack, volumes=(stack.volumes[0], *derived.volumes))
    require_distinct_names(stack)
    WholeSections(stack).claim(run.outputs, options)
    return stack


def usable_labels(run: Run, stack: Stack, labels: Labels) -> Reading:
    """Keep the labels that fall on data, whether or not they lie in the window."""
    reading = read_at_labels(WholeSections.read_through(stack.stored), labels)
    report_dropped(reading, "labels", stack.grid)
    run.log.results |= {"voxels": reading.labels.facies.counts(), "dropped": reading.dropped}
    return reading


def output_settings(options: FaciesOptions) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("write_probabilities", "write_surfaces")}


def classify_lines(run: Run, options: FaciesOptions, stack: Stack, labels: Labels) -> None:
    """Train on the labels, map the window, and write the results."""
    reading, unit = usable_labels(run, stack, labels), stack.grid.z_unit
    table = require_facies(training_set(reading, stack.stored.names, stack.grid))
    table = replace(table, stated_numbers=stated_numbers(options.labels, unit))
    facies = table.facies_names
    for name, count in table.facies.counts().items():
        if count < _FEW_VOXELS:
            warn(
                f"Facies {name} has only {count} usable voxels, so it may be missed. "
                "Label more of it."
            )
    surfaces = list(surface_names(facies, options.tag).values()) * options.write_surfaces
    run.outputs.claim_maps(surfaces, stack.output_grid)
    checker = prepare_for_facies(run, options, stack, table)
    runs = LabelRuns.of_voxels(
        reading.labels.voxels, np.searchsorted(list(facies), table.labels), stack.grid
    )
    del reading, table  # whole lines are millions of voxels
    scaling = _scaling(stack, run.executor)
    model = SavedModel(
        options.command,
        stack.names,
        scaling.mean,
        scaling.scale,
        {},
        output_settings(options),
        facies,
        colors=numbered_colors(painted_colors(options.labels, unit), facies),
    )
    resources, fit_context = Resources(run.executor, run.outputs.scratch), fit_context_of(run)
    with run.log.timed("training"):
        given = LabelledSurvey(stack, runs, model, resources, _encoder_weights(options))
        learner = FaciesLearner.fit(given, options, fit_context)
    findings = dict(fit_context.results)

    def completed(model: SavedModel, written: Written) -> SavedModel:
        return saved(learner.with_key_lines(written, model), model, written, findings)

    map_and_save(
        run, options, WholeSections(stack), learner, model, fit_context, checker, completed
    )


def saved(
    learner: FaciesLearner, model: SavedModel, written: Written, findings: Mapping[str, Any]
) -> SavedModel:
    """Return the model to save, with the result's hash and the findings that ``--update`` needs."""
    settings = (
        model.settings
        | learner.settings()
        | {"result_digest": digest(written), "findings": findings}
    )
    return replace(model, arrays=learner.to_arrays(), settings=settings)


def _scaling(stack: Stack, executor: Executor) -> Scaling:
    """Return the input scaling: the amplitude is only divided, and other inputs are z-scored."""
    own = Scaling(np.zeros(1), np.array([amplitude_scale(stack)]))
    if len(stack.volumes) == 1:
        return own
    rows, columns = (np.linspace(0, count - 1, 12).astype(int) for count in stack.grid.shape[:2])
    values, valid = stack.read_traces(*np.meshgrid(rows, columns))
    sample = values[1:, valid].astype(float)
    if sample.size and np.ptp(sample, axis=1).all():
        rest = Scaling.fit(sample.T, stack.names[1:])
    else:
        rest = _survey_scaling(stack, executor)
    return Scaling(np.r_[own.mean, rest.mean], np.r_[own.scale, rest.scale])


def _moments(block: Block) -> np.ndarray:
    values = block.columns()[1:].astype(float)
    return np.array(
        [np.full(len(values), values.shape[1]), values.sum(1), np.square(values).sum(1)]
    )


def _survey_scaling(stack: Stack, executor: Executor) -> Scaling:
    """Measure the other inputs on every voxel, for when one is constant on the sampled traces."""
    parts = scan(executor, WholeSections.read_through(stack), _moments, "Scaling the inputs")
    count, total, squares = sum(parts, np.zeros((3, len(stack.volumes) - 1)))
    mean = total / count
    spread = np.sqrt(np.maximum(squares / count - mean**2, 0))
    for name, level, own in zip(stack.names[1:], mean, spread, strict=True):
        if own <= 1e-6 * abs(level):
            raise InputError(f"{name} is constant ({level:g}) over the whole survey. Leave it out.")
    return Scaling(mean, spread)


def _encoder_weights(options: FaciesOptions) -> dict[str, np.ndarray]:
    if options.method not in ("auto", "pretrained"):
        return {}
    try:
        return folded(read_weights(options.weights))
    except NoWeightsError as error:
        if options.method == "pretrained":
            raise InputError(
                f"--method pretrained needs its weights, and {error}. {HOW_TO_GET}"
            ) from None
        warn(
            f"Continuing without the pretrained encoder's weights: {error}. That costs little "
            "accuracy where several whole lines are labelled. It costs most for bodies such as "
            f"salt that are labelled on one line or with strokes. {HOW_TO_GET}"
        )
        return {}
