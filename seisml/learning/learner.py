"""The one interface between a method and everything that runs it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.stack import Block, Stack
from seisml.engine.workshop import Workshop
from seisml.engine.written import Written
from seisml.formats.horizons.writer import write_map
from seisml.formats.models import SavedModel
from seisml.reports.colors import colors_by_number
from seisml.reports.page import Page
from seisml.survey.trace_map import TraceMap

LEARNERS: dict[str, type["Learner"]] = {}  # by name; a learner joins when its module is imported


class Output(NamedTuple):
    stem: str
    is_categorical: bool = False
    own_facies: dict[int, str] | None = None  # of a categorical one, if they are not the model's


@dataclass
class Workbench:
    """What a learner may use while it fits, and where it leaves what it found."""

    threads: int = 1
    path: Callable[[str], Path] = Path  # of an output file that the program has claimed
    results: dict[str, Any] = field(default_factory=dict)  # for the log
    summary: list[str] = field(default_factory=list)
    tag: str = ""
    write_map: Callable[[str, TraceMap], None] = lambda name, surface: write_map(
        Path(name), surface
    )
    # Drawn after the result, if there is a report. They get the volumes, if any were written.
    figures: list[Callable[[Page, Written | None], None]] = field(default_factory=list)


class Learner(ABC):
    """A fitted method. It must be picklable, and is not changed by mapping.

    The ``model`` that its methods are given has the attribute names, their scaling, the facies
    and the settings. The pipelines decide those, so a learner does not keep them.
    """

    name: ClassVar[str]  # as in ``SavedModel.learner``
    activity: ClassVar[str] = "Projecting"  # on the progress bar
    domain: ClassVar[str] = "voxels"  # the name of what it maps: see ``learning.domains``

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            LEARNERS[cls.name] = cls

    @classmethod
    @abstractmethod
    def fit(cls, examples: Any, options: Any, bench: Workbench) -> Self:
        """``examples`` are ``Examples`` or labelled lines, and ``options`` those of its command."""

    @abstractmethod
    def to_arrays(self) -> dict[str, np.ndarray]: ...

    def settings(self) -> dict[str, Any]:
        """Plain values to store beside the arrays."""
        return {}

    @classmethod
    @abstractmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        """A file may hold anything, so read it through ``model.array`` and ``model.setting``."""

    @abstractmethod
    def outputs(self, model: SavedModel, tag: str) -> list[Output]: ...

    @abstractmethod
    def map_block(self, block: Block, model: SavedModel) -> Iterable[np.ndarray]:
        """Each output over the block's core."""

    @property
    def halo(self) -> tuple[int, int]:
        """Neighbors needed on each side, in inlines and crosslines. With any, traces are whole."""
        return 0, 0

    def voxel_bytes(self, model: SavedModel) -> float:
        """Working memory for each voxel of a block."""
        return 8 * len(model.attributes) + 12 * len(self.outputs(model, ""))

    def colors(self, model: SavedModel) -> np.ndarray:
        """Of the facies, if the model has any."""
        return colors_by_number(model.facies, model.colors)

    def require_suited(self, stack: Stack, model: SavedModel) -> None:
        """Refuse volumes that it cannot map."""
        return

    def prepared(self, stack: Stack, model: SavedModel, workshop: Workshop) -> Self:
        """Itself, after any passes over the survey that its blocks depend on."""
        return self

    def documents(self, model: SavedModel, tag: str) -> list[str]:
        """The files, other than volumes, that :meth:`measure` may write."""
        return []

    def measure(
        self, executor: Executor, written: Written, model: SavedModel, bench: Workbench
    ) -> None:
        """Add results that come from the finished volumes."""
        return

    def show_facies(self, page: Page, written: Written, model: SavedModel, position: int) -> None:
        """Open the report with the classification, which is the volume at ``position``."""
        from seisml.running.pictures import show_facies

        show_facies(page, written, position, model.facies, self.colors(model))

    def show(self, page: Page, written: Written, model: SavedModel) -> None:
        """Add its own figures of the finished volumes."""
        return
