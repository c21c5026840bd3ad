"""Two methods of ``facies``, cut down for a preview: describe a line once, and refit quickly."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter, uniform_filter

from seisml.attributes.catalog import POSITIONS
from seisml.engine.derived.local import is_coarse
from seisml.engine.stack import Stack
from seisml.engine.workshop import Workshop
from seisml.formats.encoder_weights import HOW_TO_GET, NoWeightsError, read_weights
from seisml.learning.examples import Examples
from seisml.learning.facies.config import FaciesConfig
from seisml.learning.facies.context import Survey, depth_range_of
from seisml.learning.facies.models import encoder, forest
from seisml.learning.facies.sections import Sections, oriented
from seisml.learning.learner import Workbench
from seisml.learning.learners.forest import Forest
from seisml.learning.scaling import Scaling
from seisml.messages import note
from seisml.methods.encoder import PATCH, folded
from seisml.running.deriving import derive

Head = Callable[[np.ndarray], np.ndarray]  # from (rows, features) to (rows, facies) of logits


class Cells(NamedTuple):
    values: np.ndarray  # (across, down, channels)
    first: int  # the trace that the first cell starts on


class Sketcher(ABC):
    method: ClassVar[str]
    cell: ClassVar[int]  # its side, in traces and samples
    step: ClassVar[int]  # lines between those that are described
    rows: ClassVar[int]  # that it is fitted to

    @abstractmethod
    def describe(self, axis: int, line: int) -> Cells:
        """The features of a line, at least as far as the window reaches."""

    @abstractmethod
    def fit(self, rows: np.ndarray, classes: np.ndarray) -> Head:
        """Every class from 0 up occurs."""


def sketcher_for(stack: Stack, weights: Path | None, workshop: Workshop) -> Sketcher:
    try:
        return _Encoder(stack, folded(read_weights(weights)), workshop.executor.threads)
    except NoWeightsError as error:
        note(f"The preview uses the forest, without the encoder's weights: {error}. {HOW_TO_GET}")
        return _Forest(stack, workshop)


class _Encoder(Sketcher):
    method, cell, step, rows = "pretrained", PATCH, 8, 3000

    def __init__(self, stack: Stack, weights: dict[str, np.ndarray], threads: int) -> None:
        from seisml.kernels.xla import use_threads

        use_threads(threads)
        sections, config = Sections.of(stack, Scaling.none(1)), FaciesConfig()
        self._weights = weights
        self._survey = Survey(sections, config, 0, 0, depth_range_of(stack.grid))

    def describe(self, axis: int, line: int) -> Cells:
        tiling, window = (
            encoder.trace_tiling(self._survey, axis),
            self._survey.sections.stack.window,
        )
        ends = np.array([window.box[1 - axis].start, window.box[1 - axis].stop - 1])
        first, last = tiling.span_numbers((ends - tiling.extent.start) // tiling.stride)
        spans, parts = tiling.spans[first : last + 1], []
        for span in spans:
            cells = encoder.features_of(
                self._weights, self._survey, (axis, line), span.read, leeway=self.step // 2
            )
            # Averaging neighbors steadies the preview, which is not snapped to the reflectors.
            cells = uniform_filter(cells, (3, 3, 1), mode="nearest")
            parts.append(
                cells[
                    span.crop.start * tiling.stride // PATCH : span.crop.stop
                    * tiling.stride
                    // PATCH
                ]
            )
        return Cells(
            np.concatenate(parts), tiling.extent.start + tiling.stride * spans[0].nodes.start
        )

    def fit(self, rows: np.ndarray, classes: np.ndarray) -> Head:
        head = encoder.fit_head(
            rows, classes, classes.max() + 1, self._survey.config.encoder.penalty
        )
        return lambda features: features @ head[:-1] + head[-1]


class _Forest(Sketcher):
    """Its context comes from the one section, and it has no geologic time: both need a pass."""

    method, cell, step, rows = "forest", 4, 4, 3000

    def __init__(self, stack: Stack, workshop: Workshop) -> None:
        recipes = {n: r for n, r in forest.forest_recipes(stack).items() if not is_coarse(r)}
        recipes = {n: r for n, r in recipes.items() if len(r.steps) == 1}
        self._stack = derive(stack, recipes, workshop.executor, workshop.scratch)
        self._is_local = [recipe.attribute not in POSITIONS for recipe in recipes.values()]
        self._threads = workshop.executor.threads

    def describe(self, axis: int, line: int) -> Cells:
        part, size = self._stack.window.box[1 - axis], self.cell
        traces = np.arange(part.start // size * size, part.stop)
        values, valid = self._stack.read_traces(*oriented(axis, np.full(len(traces), line), traces))
        sums = np.concatenate([values, valid[None]])
        for n in (1, 2):
            sums = np.add.reduceat(sums, np.arange(0, sums.shape[n], size), n)
        local = sums[[*self._is_local, True]]
        sigmas = np.array(forest.OPTIONS.context) / size
        levels = [sums, *(gaussian_filter(local, (0, s, s), mode="constant") for s in sigmas)]
        means = np.concatenate([level[:-1] / np.maximum(level[-1], 1e-6) for level in levels])
        return Cells(np.ascontiguousarray(np.moveaxis(means, 0, -1)), int(traces[0]))

    def fit(self, rows: np.ndarray, classes: np.ndarray) -> Head:
        count = rows.shape[1]
        examples = Examples(
            list(map(str, range(count))), rows, Scaling.none(count), classes=classes
        )
        fitted = Forest.fit(
            examples, replace(forest.OPTIONS, trees=(32,)), Workbench(self._threads)
        )
        return lambda features: np.log(fitted.decide(features.T)[1].T + forest.NO_VOTE)
