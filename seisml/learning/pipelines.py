"""The steps that run around a learner, to classify, cluster, project or apply a saved model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np

from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.formats.labels.table_recipes import read_recipes, recipes_path
from seisml.formats.labels.training import TrainingTable
from seisml.formats.models import SavedModel, write_model
from seisml.learning.categorizers import Classifier, Clusterer
from seisml.learning.checking import Checker
from seisml.learning.domains import DOMAINS, Domain, LearnerT, Voxels, fit_context_of
from seisml.learning.examples import Examples
from seisml.learning.labels.colors import colors_of_table
from seisml.learning.learner import AnyLearner, FitContext
from seisml.learning.naming import require_distinct_names
from seisml.learning.provenance import for_table
from seisml.learning.scaling import Scaling
from seisml.learning.store import learner_of, model_of
from seisml.learning.training_sets import drawn_rows, load_training
from seisml.learning.validation import ClassifierOptionsT, fit_validated
from seisml.messages import note
from seisml.options.labels import CheckOptions, TrainingOptions
from seisml.options.learners import ClusterOptions, LearningOptions, SampledOptions
from seisml.options.tools import ApplyOptions
from seisml.running.color_keys import facies_files
from seisml.running.deriving import with_requested_attributes
from seisml.running.lifetime import Run
from seisml.survey.labels import nearest_voxels

_ExamplesT = TypeVar("_ExamplesT", bound=Examples)
_ClusterOptionsT = TypeVar("_ClusterOptionsT", bound=ClusterOptions)
_SampledOptionsT = TypeVar("_SampledOptionsT", bound=SampledOptions, contravariant=True)
_FittedT = TypeVar("_FittedT", bound=AnyLearner, covariant=True)


class _LearnerClass(Protocol[_SampledOptionsT, _FittedT]):
    """The class of a learner. Unlike ``type[...]``, it lets mypy check both options and domain."""

    def fit(
        self, examples: Examples, options: _SampledOptionsT, fit_context: FitContext
    ) -> _FittedT: ...


def open_voxels(run: Run, options: LearningOptions, *, allow_repeats: bool = False) -> Voxels:
    """Open the input volumes, and derive any attributes that the options or training table need."""
    stack, scratch = run.inputs.open(options.inputs), run.outputs.scratch
    table = options.training if isinstance(options, TrainingOptions) else None
    if table and (recipes := read_recipes(recipes_path(table))):
        run.inputs.record([recipes_path(table)])
        stack = for_table(stack, options, table, recipes, run.executor, scratch)
    else:
        stack = with_requested_attributes(stack, options, run.executor, scratch)
    if not allow_repeats:
        require_distinct_names(stack)
    return Voxels(stack)


def classify(
    run: Run, options: ClassifierOptionsT, kind: type[Classifier[ClassifierOptionsT]]
) -> None:
    """Learn the facies of a training table, validate on held-out blocks, and map the survey."""
    domain = open_voxels(run, options)
    domain.claim(run.outputs, options)
    training = load_training(options, domain.stack.names)
    checker = prepare_for_facies(run, options, domain.stack, training)
    drawn = training[
        drawn_rows(training, options.max_per_facies, options.seed, balanced=options.balance_classes)
    ]
    if len(drawn.labels) < len(training.labels):
        note(
            f"Training on a random {len(drawn.labels):,} of the table's {len(training.labels):,} "
            "voxels; see --max-per-facies."
        )
    facies = training.facies_names
    del training  # a table can be large
    scaling = kind.scaling(drawn.values, domain.stack.names, options)
    examples, fit_context = _labelled(drawn, scaling, domain.stack), fit_context_of(run)
    with run.log.timed("training"):
        learner = fit_validated(kind, examples, drawn, options, fit_context)
    settings = {kind.scores_option: options.write_probabilities}
    model = model_of(options.command, learner, examples, facies, settings)
    map_and_save(run, options, domain, learner, model, fit_context, checker)


def cluster(
    run: Run,
    options: _ClusterOptionsT,
    kind: type[Clusterer[Examples, _ClusterOptionsT]],
    domain: Voxels,
) -> None:
    """Find clusters in a sample of the window, and map the survey."""
    prepare_for_clusters(run, options, domain)
    cluster_examples(run, options, kind, domain, domain.examples(run, options))


def prepare_for_clusters(
    run: Run, options: ClusterOptions, domain: Voxels, more_stems: Sequence[str] = ()
) -> None:
    """Reserve a clusterer's outputs and any further volumes, so errors show before training."""
    stems = [*options.volume_stems(domain.stack.names), *more_stems]
    domain.claim(run.outputs, options)
    run.outputs.claim(facies_files(stems[0]), domain.stack, stems)


def cluster_examples(
    run: Run,
    options: _ClusterOptionsT,
    kind: type[Clusterer[_ExamplesT, _ClusterOptionsT]],
    domain: Voxels,
    examples: _ExamplesT,
) -> None:
    """Find clusters in the examples and map the survey, after :func:`prepare_for_clusters`."""
    run.log.results["training_samples"] = len(examples)
    fit_context = fit_context_of(run)
    with run.log.timed("training"):
        learner = kind.fit(examples, options, fit_context)
    facies = {number: str(number) for number in range(1, learner.count + 1)}
    settings = {kind.scores_option: options.write_memberships}
    model = model_of(options.command, learner, examples, facies, settings)
    map_and_save(run, options, domain, learner, model, fit_context)


def project(
    run: Run,
    options: _SampledOptionsT,
    kind: _LearnerClass[_SampledOptionsT, _FittedT],
    domain: Domain[_FittedT],
    *,
    training: TrainingTable | None = None,
    train_on_labels: bool = False,
) -> None:
    """Learn new axes from a sample, and map the domain onto them.

    With ``training``, the learner also gets labelled voxels, and so can classify.
    """
    domain.claim(run.outputs, options)
    checker, facies = None, dict[int, str]()
    if training is None:
        examples = domain.examples(run, options)
    else:
        assert isinstance(options, TrainingOptions) and isinstance(domain, Voxels)
        checker, facies = (
            prepare_for_facies(run, options, domain.stack, training),
            training.facies_names,
        )
        drawn = training[drawn_rows(training, options.max_per_facies, options.seed)]
        names = domain.stack.names
        examples = (
            Examples.scaled(names, drawn.values)
            if train_on_labels
            else domain.examples(run, options)
        )
        examples = replace(examples, labelled=_labelled(drawn, examples.scaling, domain.stack))
    fit_context = fit_context_of(run)
    with run.log.timed("training"):
        learner = kind.fit(examples, options, fit_context)
    model = model_of(options.command, learner, examples, facies, domain.settings())
    map_and_save(run, options, domain, learner, model, fit_context, checker)


def apply(run: Run, options: ApplyOptions, model: SavedModel) -> None:
    """Apply a saved model, and write the same outputs as the command that trained it."""
    learner = learner_of(model)
    run.log.results["model_command"] = model.command
    domain = DOMAINS[learner.domain].for_model(run, options, model)
    domain.compare(model)
    domain.map_and_write(run, learner, model)


def prepare_for_facies(
    run: Run, options: LearningOptions, stack: Stack, training: TrainingTable
) -> Checker | None:
    """Reserve the facies outputs and read any check labels, so that errors show before training."""
    stems = options.stems_for_facies(training.facies_names)
    every = list(dict.fromkeys([*options.volume_stems(stack.names), *stems]))
    run.outputs.claim(facies_files(stems[0]), stack, every)
    if isinstance(options, CheckOptions) and options.check:
        return Checker(run, options, stack, training)
    return None


def _labelled(training: TrainingTable, scaling: Scaling, stack: Stack) -> Examples:
    voxels = None if training.positions is None else nearest_voxels(stack.grid, training.positions)
    classes = np.unique(training.labels, return_inverse=True)[1]
    return Examples(stack.names, training.values, scaling, stack, voxels, classes)


def map_and_save(
    run: Run,
    options: LearningOptions,
    domain: Domain[LearnerT],
    learner: LearnerT,
    model: SavedModel,
    fit_context: FitContext,
    checker: Checker | None = None,
    completed: Callable[[SavedModel, Written], SavedModel] | None = None,
) -> None:
    """Map the domain, save the model, score the result and finish the report.

    ``completed`` returns the model with anything it must store about the written volumes added.
    """
    model = replace(model, provenance=domain.provenance())
    if isinstance(options, TrainingOptions):
        model = replace(model, colors=colors_of_table(options.training, model.facies))
    run.log.results["attributes"] = model.attributes
    run.log.results["scaling"] = {"mean": model.mean, "standard_deviation": model.scale}
    written = domain.map_and_write(run, learner, model)
    model = completed(model, written) if completed and written else model
    write_model(run.outputs.path(options.model_name), model)
    if checker and written:
        checker.score(written, run.log, run.report)
    for draw in fit_context.figures if run.report.is_wanted else ():
        draw(run.report, written)
