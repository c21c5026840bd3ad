"""The interface between a learning method and the code that trains, saves and applies it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, Never, Self, TypeVar

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.resources import Resources
from seisml.engine.stack import Block, Stack
from seisml.engine.written import Written
from seisml.formats.horizons.writer import write_map
from seisml.formats.models import SavedModel
from seisml.options.learners import LearningOptions
from seisml.reports.colors import colors_by_number
from seisml.reports.page import Page
from seisml.survey.trace_map import TraceMap

ExamplesT = TypeVar("ExamplesT", contravariant=True)
OptionsT = TypeVar("OptionsT", bound=LearningOptions, contravariant=True)

LEARNERS: dict[str, type["AnyLearner"]] = {}  # by name; filled as learner modules are imported


class Output(NamedTuple):
    """One volume that a learner writes."""

    stem: str
    is_categorical: bool = False
    own_facies: dict[int, str] | None = None  # its class names, if they differ from the model's


@dataclass
class FitContext:
    """The context of a fit: the threads and files a learner may use, and the results it reports."""

    threads: int = 1
    path: Callable[[str], Path] = Path  # gives the path of a reserved output file
    results: dict[str, Any] = field(default_factory=dict)  # for the log
    summary: list[str] = field(default_factory=list)
    tag: str = ""
    write_map: Callable[[str, TraceMap], None] = lambda name, surface: write_map(
        Path(name), surface
    )
    # Drawn after the result, if there is a report. They get the volumes, if any were written.
    figures: list[Callable[[Page, Written | None], None]] = field(default_factory=list)


class Learner(ABC, Generic[ExamplesT, OptionsT]):
    """A fitted method. It must be picklable, and mapping must not change it.

    Its two type parameters are the examples that it is fitted to and the options of its command,
    as in ``Learner[Examples, FusionOptions]``.

    The ``model`` argument of its methods holds the attribute names, their scaling, the facies and
    the settings. The pipelines decide those, so a learner does not store them.
    """

    name: ClassVar[str]  # as in ``SavedModel.learner``
    activity: ClassVar[str] = "Projecting"  # on the progress bar
    domain: ClassVar[str] = "voxels"  # the name of what it maps: see ``learning.domains``

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" in vars(cls):
            LEARNERS[cls.name] = cls

    @classmethod
    @abstractmethod
    def fit(cls, examples: ExamplesT, options: OptionsT, fit_context: FitContext) -> Self:
        """Fit a learner to ``Examples`` or to labelled lines, with the options of its command."""

    @abstractmethod
    def to_arrays(self) -> dict[str, np.ndarray]: ...

    def settings(self) -> dict[str, Any]:
        """Return the plain values that the model file stores beside the arrays."""
        return {}

    @classmethod
    @abstractmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        """Rebuild the learner from a saved model.

        A file may hold anything, so read it through ``model.array`` and ``model.setting``.
        """

    @abstractmethod
    def outputs(self, model: SavedModel, tag: str) -> list[Output]: ...

    @abstractmethod
    def map_block(self, block: Block, model: SavedModel) -> Iterable[np.ndarray]:
        """Compute each output over the core of the block, which excludes the halo."""

    @property
    def halo(self) -> tuple[int, int]:
        """Return the number of neighboring inlines and crosslines needed on each side of a block.

        If either is above zero, blocks contain whole traces.
        """
        return 0, 0

    def voxel_bytes(self, model: SavedModel) -> float:
        """Return the working memory needed for each voxel of a block, in bytes."""
        return 8 * len(model.attributes) + 12 * len(self.outputs(model, ""))

    def colors(self, model: SavedModel) -> np.ndarray:
        """Return the colors of the model's facies, if it has any."""
        return colors_by_number(model.facies, model.colors)

    def require_suited(self, stack: Stack, model: SavedModel) -> None:
        """Raise an error if the learner cannot map these volumes."""
        return

    def prepared(self, stack: Stack, model: SavedModel, resources: Resources) -> Self:
        """Run any survey-wide passes that mapping needs, and return the learner ready to map."""
        return self

    def documents(self, model: SavedModel, tag: str) -> list[str]:
        """Return the names of the files, other than volumes, that :meth:`measure` may write."""
        return []

    def measure(
        self, executor: Executor, written: Written, model: SavedModel, fit_context: FitContext
    ) -> None:
        """Add results that come from the finished volumes."""
        return

    def show_facies(self, page: Page, written: Written, model: SavedModel, position: int) -> None:
        """Open the report with the classification, which is the volume at ``position``."""
        from seisml.running.pictures import show_facies

        show_facies(page, written, position, model.facies, self.colors(model))

    def show(self, page: Page, written: Written, model: SavedModel) -> None:
        """Add the learner's own figures of the finished volumes to the report."""
        return


# Every learner has this type. It can be saved and applied, but mypy refuses a call of its ``fit``.
AnyLearner = Learner[Never, Never]
