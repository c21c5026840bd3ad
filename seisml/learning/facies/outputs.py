"""The outputs and report figures that ``facies`` models of every format have in common."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.gains import with_gains, with_lines_scaled
from seisml.engine.stack import Block, Stack
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.models import SavedModel
from seisml.kernels.threads import chunks
from seisml.learning.categorizers import CategoricalLearner
from seisml.learning.domains import Voxels
from seisml.learning.facies.ensemble import Classified
from seisml.learning.facies.figures import show_over_seismic, show_thicknesses
from seisml.learning.facies.fingerprint import SurveyFingerprint
from seisml.learning.facies.label_runs import Line
from seisml.learning.facies.legacy.carry import Carry
from seisml.learning.facies.surfaces import surface_names, write_surfaces
from seisml.learning.facies.training import LabelledSurvey
from seisml.learning.learner import FitContext
from seisml.messages import warn
from seisml.options.facies import FaciesOptions
from seisml.reports.page import Page
from seisml.running.lifetime import Run
from seisml.survey.window import Window

_VALUES_AT_ONCE = 400_000  # logits that stay in the processor's caches


class WholeSections(Voxels):
    """Voxels for a learner that reads whole sections, whatever the window."""

    name = "sections"

    @classmethod
    def of_volumes(
        cls, run: Run, stack: Stack, model: SavedModel, *, ignore_recipes: bool = False
    ) -> Self:
        """Match the amplitude's gains and polarity to training, before attributes are derived."""
        stack = with_lines_scaled(stack)
        if _is_reversed(stack, model):
            warn(
                f"{stack.names[0]} is the training survey with reversed polarity. Its polarity is "
                "flipped back as it is read."
            )
            stack = with_gains(stack, -1)
        return super().of_volumes(run, stack, model, ignore_recipes=ignore_recipes)

    @staticmethod
    def read_through(stack: Stack) -> Stack:
        return replace(stack, window=Window(stack.grid.box))


def _is_reversed(stack: Stack, model: SavedModel) -> bool:
    if model.format_version < 3:
        return Carry.from_arrays(model).polarity_of(stack) < 0
    placement = SurveyFingerprint.from_arrays(model).locate(stack)
    return placement is not None and placement.scale < 0


def announce_transfer(stack: Stack, weights: Mapping[str, float]) -> None:
    """Warn that a model is applied to another survey, or refuse if it only propagates labels."""
    if not weights:
        raise InputError(
            "This model only propagates labels along the reflectors of its training survey, and "
            f"{stack.names[0]} is a different survey. Label this one, or train with --method auto."
        )
    warn(
        f"{stack.names[0]} is not the training survey, so no labels are propagated, and the result "
        f"is from {' and '.join(weights)} alone. The model's expected accuracy and confidence do "
        "not hold here."
    )


class TraceClassifier(CategoricalLearner[LabelledSurvey, FaciesOptions]):
    """A learner that can classify any trace of the window, once its survey-wide passes are done."""

    score_name, scores_option, domain = "probability", "write_probabilities", WholeSections.name

    @abstractmethod
    def classify(self, rows: np.ndarray, columns: np.ndarray) -> Classified:
        """Return the result for whole traces."""

    @property
    @abstractmethod
    def labelled_lines(self) -> list[Line]:
        """The lines of the mapped survey that have labels."""

    def voxel_bytes(self, model: SavedModel) -> float:
        return 4 * len(self.outputs(model, "")) + 24

    def map_block(self, block: Block, model: SavedModel) -> Iterator[np.ndarray]:
        rows, columns = (index.ravel() for index in block.box.traces())
        numbers, levels = np.array(list(model.facies), np.float32), block.box.samples
        volumes = np.empty(
            (len(self.outputs(model, "")), len(rows), block.box.shape[2]), np.float32
        )
        at_once = max(_VALUES_AT_ONCE // (len(numbers) * block.stack.grid.z.count), 64)
        for part in chunks(len(rows), at_once):
            facies, confidence, probabilities = self.classify(rows[part], columns[part])
            volumes[0, part], volumes[1, part] = (
                numbers.take(facies[:, levels]),
                confidence[:, levels],
            )
            if len(volumes) > 2 and probabilities is not None:
                volumes[2:, part] = probabilities[..., levels].swapaxes(0, 1)
        yield from volumes.reshape(-1, *block.box.shape)

    def documents(self, model: SavedModel, tag: str) -> list[str]:
        is_wanted = bool(model.settings.get("write_surfaces"))
        return list(surface_names(model.facies, tag).values()) * is_wanted

    def measure(
        self, executor: Executor, written: Written, model: SavedModel, fit_context: FitContext
    ) -> None:
        if model.settings.get("write_surfaces"):
            write_surfaces(executor, written.stack.select([0]), model.facies, fit_context)

    def show_facies(self, page: Page, written: Written, model: SavedModel, position: int) -> None:
        show_over_seismic(page, written, model.facies, self.labelled_lines)
        show_thicknesses(page, written, model.facies)

    def show(self, page: Page, written: Written, model: SavedModel) -> None:
        from seisml.running.pictures import show_confidence

        show_confidence(page, written, "Confidence", model.facies)
