"""The kinds of input that a learner maps: usually voxels, but also table rows or waveforms."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from seisml.engine.resources import Resources
from seisml.engine.sampling import draw_sample
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.models import Provenance, SavedModel
from seisml.learning.examples import Examples
from seisml.learning.learner import AnyLearner, FitContext
from seisml.learning.naming import in_model_order
from seisml.learning.provenance import (
    derived_if_needed,
    provenance_of,
    require_same_recipes,
    warn_of_drift,
)
from seisml.options.learners import LearningOptions, SampledOptions
from seisml.options.tools import ApplyOptions
from seisml.running.color_keys import write_facies_key
from seisml.running.inputs import Inputs
from seisml.running.lifetime import Run
from seisml.running.outputs import Outputs

LearnerT = TypeVar("LearnerT", bound=AnyLearner, contravariant=True)

DOMAINS: dict[str, type["Domain[Any]"]] = {}  # by name, as in ``Learner.domain``


class Domain(ABC, Generic[LearnerT]):
    """The opened inputs of a run, which supply the training samples and write the results.

    Its type parameter is the kind of learner that can map these inputs.
    """

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        DOMAINS[cls.name] = cls

    @classmethod
    @abstractmethod
    def for_model(cls, run: Run, options: ApplyOptions, model: SavedModel) -> Self:
        """Open the inputs that were given to the ``apply`` command."""

    @abstractmethod
    def claim(self, outputs: Outputs, options: LearningOptions) -> None:
        """Reserve every output file that a training run is known to write."""

    @abstractmethod
    def examples(self, run: Run, options: SampledOptions) -> Examples: ...

    def settings(self) -> dict[str, Any]:
        """Return the settings of these inputs that the saved model must store."""
        return {}

    def provenance(self) -> Provenance:
        return Provenance()

    def compare(self, model: SavedModel) -> None:
        """Warn if these inputs are unlike those that the model was trained on."""
        return

    @abstractmethod
    def map_and_write(self, run: Run, learner: LearnerT, model: SavedModel) -> Written | None:
        """Map the inputs, and write and show the results."""


def own_files(options: LearningOptions) -> list[str]:
    """Return the names of the model file and the other files that training writes."""
    return [options.model_name, *options.training_files()]


def volumes_for_model(inputs: Inputs, options: ApplyOptions) -> Stack:
    if options.table or not options.inputs:
        raise InputError(f"{options.model} was trained on volumes, so it needs volumes.")
    return inputs.open(options.inputs)


@dataclass(frozen=True, eq=False)
class _Mapping(Task):
    learner: AnyLearner
    model: SavedModel

    @property
    def halo(self) -> tuple[int, int]:
        return self.learner.halo

    @property
    def voxel_bytes(self) -> float:
        return self.learner.voxel_bytes(self.model)

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        return self.learner.map_block(block, self.model)


@dataclass(frozen=True, eq=False)
class Voxels(Domain[AnyLearner]):
    stack: Stack
    name = "voxels"

    @classmethod
    def for_model(cls, run: Run, options: ApplyOptions, model: SavedModel) -> Self:
        stack = volumes_for_model(run.inputs, options)
        return cls.of_volumes(run, stack, model, ignore_recipes=options.ignore_recipes)

    @classmethod
    def of_volumes(
        cls, run: Run, stack: Stack, model: SavedModel, *, ignore_recipes: bool = False
    ) -> Self:
        """Derive the attributes that a model needs, and put its inputs in its own order."""
        recipes, window = model.provenance.recipes, stack.window
        stack = derived_if_needed(
            cls.read_through(stack), model.attributes, recipes, run.executor, run.outputs.scratch
        )
        stack = in_model_order(replace(stack, window=window), model)
        require_same_recipes(stack, model.attributes, recipes, "the model", go_ahead=ignore_recipes)
        return cls(stack)

    @staticmethod
    def read_through(stack: Stack) -> Stack:
        """Return the stack with the window that the learner reads, which may be a wider one."""
        return stack

    def provenance(self) -> Provenance:
        return provenance_of(self.stack)

    def compare(self, model: SavedModel) -> None:
        warn_of_drift(self.stack, model)

    def claim(self, outputs: Outputs, options: LearningOptions) -> None:
        outputs.claim(own_files(options), self.stack, options.volume_stems(self.stack.names))

    def examples(self, run: Run, options: SampledOptions) -> Examples:
        stack = self.stack
        with run.log.timed("sampling"):
            sample = draw_sample(
                run.executor, stack, options.decimate, options.max_samples, options.seed
            )
        run.log.results["training_samples"] = len(sample.values)
        voxels = np.stack(np.unravel_index(sample.voxels, stack.grid.shape), 1)
        return replace(Examples.scaled(stack.names, sample.values), stack=stack, voxels=voxels)

    def map_and_write(self, run: Run, learner: AnyLearner, model: SavedModel) -> Written:
        learner.require_suited(self.stack, model)
        outputs = learner.outputs(model, run.outputs.tag)
        stems = [output.stem for output in outputs]
        classes = [output.stem for output in outputs if output.is_categorical]
        own = {output.stem: output.own_facies for output in outputs if output.own_facies}
        of_model = [stem for stem in classes if stem not in own]
        for stem in of_model:
            write_facies_key(run.outputs, stem, model.facies, learner.colors(model))
            run.log.results["facies"] = model.facies
        for stem, facies in own.items():
            write_facies_key(run.outputs, stem, facies)
        run.outputs.claim(learner.documents(model, run.outputs.tag), self.stack, stems)
        learner = learner.prepared(self.stack, model, Resources(run.executor, run.outputs.scratch))
        written = run.outputs.write(
            self.stack, _Mapping(learner, model), stems, learner.activity, classes
        )
        learner.measure(run.executor, written, model, fit_context_of(run))
        if run.report.is_wanted:
            for stem in of_model:
                learner.show_facies(run.report, written, model, stems.index(stem))
            learner.show(run.report, written, model)
        return written


def fit_context_of(run: Run) -> FitContext:
    """Return a fit context whose results go into the run's log."""
    return FitContext(
        run.threads,
        run.outputs.path,
        run.log.results,
        run.log.summary,
        run.outputs.tag,
        run.outputs.write_map,
    )
