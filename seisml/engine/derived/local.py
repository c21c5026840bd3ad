"""Evaluate attribute recipes over one box of a survey, sharing intermediate results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seisml.attributes.catalog import FAULT_PROBABILITY, GEOLOGIC_TIME
from seisml.attributes.cells import LEAST_SIGMA
from seisml.attributes.filters import filtered, halo_of
from seisml.attributes.formulas import FORMULAS, computed, shared_settings
from seisml.attributes.recipes import SMOOTH, Recipe, Step
from seisml.attributes.scale import rescaled, typical_size
from seisml.attributes.workspace import Settings, Workspace
from seisml.engine._live import find_valid, keep_live
from seisml.engine.derived.cell_file import CellFile
from seisml.engine.faults import FaultField
from seisml.engine.sampling import survey_traces
from seisml.engine.stack import Block, Stack
from seisml.survey.grid import Box

DIPS = tuple(Recipe((Step(name),)) for name in ("inline_dip", "crossline_dip"))


def is_coarse(recipe: Recipe) -> bool:
    """Say whether a recipe's last step needs its own pass, which is usually on coarse cells."""
    last = recipe.steps[-1]
    return last.name in (GEOLOGIC_TIME, FAULT_PROBABILITY) or (
        last.name == SMOOTH and last.values("sigma")[0] >= LEAST_SIGMA
    )


def split(recipe: Recipe) -> tuple[Recipe, tuple[Step, ...]]:
    """Split a recipe into its starting attribute or coarse result, and the remaining filters."""
    count = max(
        n + 1 for n in range(len(recipe.steps)) if n == 0 or is_coarse(recipe.before(n + 1))
    )
    return recipe.before(count), recipe.steps[count:]


@dataclass(frozen=True, eq=False)
class RecipeEvaluator:
    """Evaluates recipes on one amplitude volume. It can be pickled and sent to workers."""

    amplitude: Stack  # uncropped, so that values do not depend on the window or other inputs
    survey: Settings
    settings: Mapping[Step, Settings]
    # For each coarse recipe, the file that holds its result and its channel in that file.
    coarse: dict[Recipe, tuple[CellFile | FaultField, int]] = field(default_factory=dict)

    @classmethod
    def of(cls, stack: Stack, recipes: Sequence[Recipe]) -> "RecipeEvaluator":
        """Create an evaluator for the stack's first volume."""
        amplitude = Stack.of(stack.volumes[:1], stack.null)
        grid, scale = amplitude.grid, typical_size(survey_traces(amplitude)[0])
        survey = Settings(grid.local_shape, grid.z.first, grid.z.step, amplitude_scale=scale)
        if grid.geometry is not None and not grid.is_line:
            per_bin = grid.geometry.steps * [[grid.inlines.step], [grid.crosslines.step]]
            survey = replace(survey, dips_to_map=np.linalg.inv(per_bin))
        steps = [recipe.steps[0] for recipe in [*recipes, *DIPS] if recipe.attribute in FORMULAS]
        return cls(amplitude, survey, shared_settings(steps, survey))

    def _reaches(self, recipes: Sequence[Recipe]) -> tuple[int, int]:
        """Return the halos, in traces per side, of the filters and of the attributes they read."""
        parts = [split(recipe) for recipe in recipes]
        steps = [root.steps[0] for root, _ in parts if not is_coarse(root)]
        halos = [FORMULAS[step.name].halo(self.settings[step]) for step in steps]
        return max((sum(map(halo_of, rest)) for _, rest in parts), default=0), max(halos, default=0)

    def halo(self, recipes: Sequence[Recipe]) -> tuple[int, int]:
        return self.survey.half(2 * sum(self._reaches(recipes)))

    def voxel_bytes(self, recipes: Sequence[Recipe]) -> float:
        """Return the working memory, in bytes, for each voxel of a box and its halo."""
        (filters, halo), shared = self._reaches(recipes), set(self.settings.values())
        each = [
            (130 if halo else 64)
            + 60 * s.has_curvature
            + 4 * len(s.frequencies + s.phase_frequencies)
            for s in shared
        ]
        return sum(each) + 90 * bool(filters)

    def evaluate(self, recipes: Sequence[Recipe], box: Box) -> Iterator[np.ndarray]:
        """Yield each recipe's values over a box of the amplitude grid, with 0 for no data."""
        (filters, halo), grid = self._reaches(recipes), self.amplitude.grid
        if len(lines := grid.unconnected(box)) > 1:
            each = [list(self.evaluate(recipes, line)) for line in lines]
            return map(np.concatenate, zip(*each, strict=True))
        across = not grid.has_separate_lines
        wide = box.grown((filters * across, filters, grid.z.count * bool(filters)), grid.shape)
        results = self._evaluate(recipes, self.amplitude.read(wide, (halo * across, halo)))
        return (values[box.relative_to(wide)] for values in results)

    def evaluate_traces(
        self, recipes: Sequence[Recipe], rows: np.ndarray, columns: np.ndarray, levels: slice
    ) -> Iterator[np.ndarray]:
        """Yield each recipe's (traces, levels) values at arbitrary traces.

        The recipes must have no halo, because the traces are treated as if they were adjacent.
        """
        values, valid = self.amplitude.read_traces(rows[None], columns[None])
        region = Box.of_shape(valid.shape)
        core = region._replace(samples=levels)
        block = Block(
            values, valid, core, np.ascontiguousarray(valid[core]), region, self.amplitude
        )
        return (values[0] for values in self._evaluate(recipes, block))

    def interpolate(
        self,
        outs: Sequence[tuple[Recipe, np.ndarray]],
        rows: np.ndarray,
        columns: np.ndarray,
        samples: slice,
    ) -> None:
        """Fill a (traces, samples) array for each coarse recipe."""
        for file in {self.coarse[recipe][0] for recipe, _ in outs}:
            own = [(self.coarse[r][1], out) for r, out in outs if self.coarse[r][0] == file]
            file.interpolate(rows, columns, samples, own)

    def _evaluate(self, recipes: Sequence[Recipe], block: Block) -> Iterator[np.ndarray]:
        if not block.live.any():
            return (np.zeros(block.live.shape, np.float32) for _ in recipes)
        return (_masked(values, block.live) for values in self.unmasked(recipes, block))

    def unmasked(self, recipes: Sequence[Recipe], block: Block) -> Iterator[np.ndarray]:
        """Yield each recipe over a block's core. Values are arbitrary where there is no data."""
        workspaces: dict[Settings, Workspace] = {}
        for root, rest in map(split, recipes):
            if is_coarse(root):
                values = np.empty(block.core.shape, np.float32)
                rows, columns = (index.ravel() for index in block.box.traces())
                self.interpolate(
                    [(root, values.reshape(len(rows), -1))], rows, columns, block.box.samples
                )
            else:
                settings = self.settings[root.steps[0]]
                if settings not in workspaces:
                    workspaces[settings] = Workspace(
                        block.values[0], block.valid, block.core, settings
                    )
                with np.errstate(over="ignore", invalid="ignore"):
                    values = computed(root.steps[0], workspaces[settings])
            for step in rest:
                values = self._filtered(step, _masked(values, block.live), block)
            yield values

    def _filtered(self, step: Step, values: np.ndarray, block: Block) -> np.ndarray:
        """Apply a filter as its own command would, treating zeros at a trace's ends as a mute."""
        valid, traces = np.empty_like(block.live), (-1, values.shape[2])
        present = block.live.any(axis=2).ravel()
        find_valid(
            values.reshape(1, *traces), present, np.float32(np.nan), 1, valid.reshape(traces)
        )
        amplitude = rescaled(block.values[0][block.core], self.survey.amplitude_scale)
        return np.where(
            valid, filtered(step, values, valid, amplitude, self.survey.survey_shape), 0
        )


def _masked(values: np.ndarray, live: np.ndarray) -> np.ndarray:
    out = np.empty(live.shape, np.float32)
    keep_live(
        np.ascontiguousarray(values, np.float32).reshape(-1), live.reshape(-1), out.reshape(-1)
    )
    return out
