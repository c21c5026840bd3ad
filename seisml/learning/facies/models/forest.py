"""``forest``: a random forest on derived attributes, their context and geologic time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from seisml.attributes.catalog import GEOLOGIC_TIME
from seisml.attributes.recipes import Recipe, recipes_from_text, recipes_to_text
from seisml.engine.logit_field import LogitField
from seisml.engine.resources import Resources
from seisml.engine.stack import Stack
from seisml.engine.tiling import AxisTiling, Tile, Tiling
from seisml.errors import InputError
from seisml.formats.models import SavedModel, damaged
from seisml.learning.examples import Examples
from seisml.learning.facies.config import FaciesConfig
from seisml.learning.facies.context import Survey
from seisml.learning.facies.dataset import FaciesTrainingSet
from seisml.learning.facies.models.base import ModelContext, TiledModel
from seisml.learning.facies.sections import oriented
from seisml.learning.learner import FitContext
from seisml.learning.learners.forest import Forest
from seisml.learning.scaling import Scaling
from seisml.options.supervised import ForestOptions
from seisml.running.deriving import derive, validate_recipes, with_statistics
from seisml.survey.grid import Box
from seisml.survey.window import Window

OPTIONS = ForestOptions(
    attribute=(
        "texture_set",
        "envelope",
        "instantaneous_frequency",
        "dip_magnitude",
        "z",
        GEOLOGIC_TIME,
    ),
    context=(4, 12, 24),
    balance_classes=False,
)
NO_VOTE = 0.01  # added to the vote fractions, so that their logarithms are finite
_STEP = 2  # the forest classifies every second voxel along each axis
_TILE_LINES = 32
_CELL_BYTES = 3  # for each voxel, in the working files of the smoothed attributes


@dataclass(frozen=True, eq=False)
class ForestModel(TiledModel):
    forest: Forest
    recipes: dict[str, Recipe]
    derived: Stack | None = None  # the attributes of the survey that is being mapped

    name, title = "forest", "the forest"
    smooths_lines = True

    @classmethod
    def reason_to_skip(cls, training: FaciesTrainingSet, context: ModelContext) -> str | None:
        sections = context.survey.sections
        if context.survey.config.forest.always_tried or sections.has_separate_lines:
            return None
        further_inputs = len(sections.stack.volumes) - 1 - context.survey.config.has_faults
        if "pretrained" in context.skipped or further_inputs:
            return None
        return "it is slow and seldom adds to the others; --effort thorough tries it"

    @classmethod
    def fit(cls, training: FaciesTrainingSet, context: ModelContext) -> Self:
        survey, config = context.survey, context.survey.config
        recipes = survey.cache.object("recipes", lambda: forest_recipes(survey.sections.stack))
        derived, random = (
            _derived(survey, recipes, context.resources),
            np.random.default_rng(context.seed),
        )
        voxels, classes, count = [], [], config.forest.rows // len(training.sections)
        for section in training.sections:
            traces, samples, found = section.draw(
                section.labelled_traces, config.labels.most_uncertainty, count, random
            )
            place = oriented(section.line[0], np.full(len(traces), section.line[1]), traces)
            voxels.append(np.stack([*place, _grid_samples(survey, samples)], 1))
            classes.append(found)
        present, renumbered = np.unique(np.concatenate(classes), return_inverse=True)
        values = derived.read_voxels(np.concatenate(voxels))[0]
        examples = Examples(
            derived.names, values, Scaling.none(len(derived.names)), classes=renumbered
        )
        options = replace(OPTIONS, seed=context.seed, trees=(config.forest.trees,))
        trees = Forest.fit(examples, options, FitContext(context.threads)).trees
        leaf_values = np.zeros((len(trees.shares), survey.facies))  # a fold may lack some facies
        leaf_values[:, present] = trees.shares
        return cls(Forest(replace(trees, shares=leaf_values)), recipes)

    @classmethod
    def tiling(cls, survey: Survey) -> Tiling:
        count, width, samples = survey.sections.shape(survey.axis)
        lines = AxisTiling(count, _TILE_LINES, 0, _STEP, _STEP)
        if survey.sections.has_separate_lines:
            lines = AxisTiling(count, 1)
        trace_voxels = min(lines.size, count) * survey.sections.stack.grid.z.count
        size = _STEP * max(survey.config.forest.tile_voxels // (_STEP * trace_voxels), 8)
        return Tiling(
            lines, AxisTiling(width, size, 0, _STEP, _STEP), AxisTiling.whole(samples, _STEP)
        )

    @classmethod
    def scratch_bytes(cls, survey: Survey) -> int:
        return super().scratch_bytes(survey) + _CELL_BYTES * survey.sections.stack.grid.box.size

    def node_positions(self, tiling: Tiling) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        lines, traces, samples = (axis.stride * np.arange(axis.node_count) for axis in tiling)
        return lines, traces, samples

    def map(self, survey: Survey, boxes: Sequence[Box], resources: Resources) -> LogitField:
        prepared = replace(self, derived=_derived(survey, self.recipes, resources))
        return TiledModel.map(prepared, survey, boxes, resources)

    def predict(self, survey: Survey, tile: Tile) -> np.ndarray:
        assert self.derived is not None
        grid, axis = self.derived.grid, survey.axis
        box = Box(tile.read[axis], tile.read[1 - axis], grid.box.samples).grown(
            (0, 0, 0), grid.shape
        )
        steps = 1 if grid.has_separate_lines else _STEP, _STEP
        levels = _grid_samples(survey, np.arange(0, survey.sections.samples, _STEP))
        shape = [-(-count // step) for count, step in zip(box.shape, steps, strict=False)]
        logits = np.zeros((*shape, len(levels), survey.facies), np.float32)
        for block in self.derived.blocks(box, (0, 0), 30):
            starts = list(zip(block.box.relative_to(box).start, steps, strict=False))
            rows, columns = (slice(-start % step, None, step) for start, step in starts)
            values, live = (
                block.values[:, rows, columns][..., levels],
                block.live[rows, columns][..., levels],
            )
            if live.size:
                votes = self.forest.decide(values.reshape(len(values), -1))[1]
                place = Box.of_shape(live.shape).moved((*(-(-a // step) for a, step in starts), 0))
                logits[place] = np.log(votes.T + NO_VOTE).reshape(*live.shape, -1) * live[..., None]
        return logits.swapaxes(0, axis)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {f"forest_{name}": array for name, array in self.forest.to_arrays().items()}

    def settings(self) -> dict[str, Any]:
        return {"forest_recipes": recipes_to_text(self.recipes)}

    @classmethod
    def from_arrays(cls, model: SavedModel, config: FaciesConfig) -> Self:
        try:
            recipes = recipes_from_text(model.setting("forest_recipes", dict))
        except ValueError as error:
            raise damaged(f"its forest's recipes are malformed ({error})") from None
        arrays = {name.removeprefix("forest_"): array for name, array in model.arrays.items()}
        own = replace(model, attributes=[*recipes, *model.attributes[1:]], arrays=arrays)
        return cls(Forest.from_arrays(own), recipes)


def forest_recipes(stack: Stack) -> dict[str, Recipe]:
    """Return the forest's attributes, without those whose windows are larger than the survey."""

    def fits(name: str, recipe: Recipe) -> bool:
        try:
            validate_recipes({name: recipe}, stack.volumes[0].grid)
        except InputError:
            return False
        return True

    recipes = with_statistics(stack, OPTIONS.asked_recipes())
    return {name: recipe for name, recipe in recipes.items() if fits(name, recipe)}


def _grid_samples(survey: Survey, working: np.ndarray) -> np.ndarray:
    levels = np.rint(survey.sections.levels[working]).astype(int)
    return np.minimum(levels, survey.sections.stack.grid.z.count - 1)


def _derived(survey: Survey, recipes: dict[str, Recipe], resources: Resources) -> Stack:
    """Derive the attributes over the whole survey, since labels outside the window train too."""
    stack = survey.sections.stack
    # Further inputs may be derived too, and a stack has one source. They come before stored ones.
    others = {f"input {v.name}": v.recipe for v in stack.volumes if v.stored is not v and v.recipe}
    whole = replace(stack.stored, window=Window(stack.grid.box))
    derived = survey.cache.object(
        "attributes", lambda: derive(whole, recipes | others, resources.executor, resources.scratch)
    )
    derived.prepare()
    return derived
