"""The source that computes derived volumes. A stack reads all of its channels together."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from seisml.attributes.formulas import FORMULAS
from seisml.attributes.recipes import Recipe
from seisml.engine.blocks import block_budget
from seisml.engine.computed import Channels, ComputedVolume, Source
from seisml.engine.derived.coarse import prepare_coarse
from seisml.engine.derived.local import RecipeEvaluator, is_coarse
from seisml.engine.executors import Executor
from seisml.engine.scratch import Scratch
from seisml.engine.stack import Stack
from seisml.formats.volumes.base_reader import Volume
from seisml.kernels.threads import chunks, is_pool_thread, ordered_map
from seisml.survey.grid import Box


def derived_stack(
    stack: Stack, recipes: Mapping[str, Recipe], executor: Executor, scratch: Scratch
) -> Stack:
    """Return the stack with its first volume replaced by these attributes of that volume."""
    amplitude = stack.volumes[0]
    evaluator = RecipeEvaluator.of(stack, list(recipes.values()))
    window = stack.window.box.moved(stack.offset_of(amplitude))
    preparation = partial(
        prepare_coarse, evaluator, list(recipes.values()), window, executor, scratch
    )
    source = DerivedSource(
        evaluator, block_budget(executor.memory) / executor.threads, executor.threads, preparation
    )
    shared = {item.name: getattr(amplitude, item.name) for item in fields(Volume)}
    shared["is_categorical"] = False
    del shared["recipe"]
    derived = [
        ComputedVolume(
            **shared,
            recipe=recipe,
            title=name,
            original=amplitude,
            source=source,
        )
        for name, recipe in recipes.items()
    ]
    return replace(stack, volumes=(*derived, *stack.volumes[1:]))


@dataclass(eq=False)
class DerivedSource(Source):
    """A source that evaluates attribute recipes on demand, or from one precomputed box."""

    evaluator: RecipeEvaluator
    tile_bytes: float
    threads: int  # used only for reads outside a planned block
    preparation: Callable[[], None] | None
    held: tuple[Box, dict[Recipe, np.ndarray]] | None = None

    _preparing = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        """Drop the preparation step when pickling, since it runs before a job is sent out."""
        return vars(self) | {"threads": 1, "preparation": None}

    def prepare(self) -> None:
        with self._preparing:
            if self.preparation:
                self.preparation()
                self.preparation = None

    def halo(self, recipes: Sequence[Recipe]) -> tuple[int, int]:
        return self.evaluator.halo(recipes)

    def voxel_bytes(self, recipes: Sequence[Recipe]) -> float:
        return self.evaluator.voxel_bytes(recipes) + 6 + 4 * len(_fine_recipes(recipes))

    def holding(self, recipes: Sequence[Recipe], box: Box) -> Source:
        fine = _fine_recipes(recipes)
        results = (
            map(np.ascontiguousarray, self.evaluator.evaluate(fine, box)) if fine else iter(())
        )
        return replace(self, held=(box, dict(zip(fine, results, strict=True))))

    def read(
        self,
        channels: Channels,
        rows: np.ndarray,
        columns: np.ndarray,
        samples: slice,
        levels: slice,
    ) -> None:
        fine = [(recipe, out) for recipe, out in channels if not is_coarse(recipe)]
        if not all(
            len(recipe.steps) == 1 and recipe.attribute in FORMULAS for recipe, _ in channels
        ):
            self.prepare()
        self.evaluator.interpolate([c for c in channels if is_coarse(c[0])], rows, columns, samples)
        if not fine or not len(rows):
            return
        recipes, levels = (
            [recipe for recipe, _ in fine],
            self.held[0].samples if self.held else levels,
        )
        own = slice(levels.start - samples.start, levels.stop - samples.start)
        for _, out in fine:
            out[:, : own.start], out[:, own.stop :] = 0, 0

        def fill(traces: np.ndarray | slice) -> None:
            results = self._at(recipes, rows[traces], columns[traces], levels)
            for (_, out), values in zip(fine, results, strict=True):
                out[traces, own] = values

        if self.held:
            fill(slice(None))
        else:
            threads = 1 if is_pool_thread() else self.threads
            list(ordered_map(fill, self._tiles(recipes, rows, columns), threads))

    def _at(
        self, recipes: list[Recipe], rows: np.ndarray, columns: np.ndarray, levels: slice
    ) -> Iterator[np.ndarray]:
        if self.held:
            box, results = self.held[0], (self.held[1][recipe] for recipe in recipes)
        elif any(self.halo(recipes)) or any(len(recipe.steps) > 1 for recipe in recipes):
            box = _bounds(rows, columns, levels)
            results = (values for values in self.evaluator.evaluate(recipes, box))
        else:
            return self.evaluator.evaluate_traces(recipes, rows, columns, levels)
        return (values[rows - box.start[0], columns - box.start[1]] for values in results)

    def _tiles(
        self, recipes: list[Recipe], rows: np.ndarray, columns: np.ndarray
    ) -> list[np.ndarray]:
        """Group the traces so that each group's bounding box fits in memory and wastes little."""
        shape, halo = self.evaluator.amplitude.grid.shape, (*self.halo(recipes), 0)
        most = max(self.tile_bytes / (shape[2] * self.voxel_bytes(recipes)), 1)
        every = np.arange(len(rows))
        if not any(halo):
            return [every[part] for part in chunks(len(rows), int(min(most, 1000)))]

        def cheapest(traces: np.ndarray) -> tuple[int, list[np.ndarray]]:
            box = _bounds(rows[traces], columns[traces], slice(0, 1))
            cost = box.grown(halo, shape).size
            if box.size == 1 or (cost <= most and box.size <= 30 * len(traces)):
                return cost, [traces]
            axis = int(box.shape[1] > box.shape[0])
            is_first = (rows, columns)[axis][traces] < box.start[axis] + box.shape[axis] // 2
            (a, first), (b, second) = cheapest(traces[is_first]), cheapest(traces[~is_first])
            return (cost, [traces]) if cost <= min(a + b, most) else (a + b, first + second)

        return cheapest(every)[1]


def _fine_recipes(recipes: Sequence[Recipe]) -> list[Recipe]:
    return [recipe for recipe in dict.fromkeys(recipes) if not is_coarse(recipe)]


def _bounds(rows: np.ndarray, columns: np.ndarray, levels: slice) -> Box:
    inlines, crosslines = (slice(int(n.min()), int(n.max()) + 1) for n in (rows, columns))
    return Box(inlines, crosslines, levels)
