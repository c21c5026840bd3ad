"""Recreate the inputs that a model or training table was made from, or report how they differ."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from seisml.attributes.recipes import STATISTICS, Recipe
from seisml.engine.executors import Executor
from seisml.engine.sampling import survey_traces
from seisml.engine.scratch import Scratch
from seisml.engine.stack import Stack
from seisml.errors import InputError, shorten
from seisml.formats.labels.training import training_columns
from seisml.formats.models import Provenance, SavedModel
from seisml.formats.volumes.base_reader import Volume
from seisml.learning.naming import match_names
from seisml.messages import note, warn
from seisml.options.declare import flag_of
from seisml.options.derived import AttributeSettings, DerivedOptions
from seisml.running.deriving import derive, with_statistics

_PROBED_TRACES = 48
_FAR_RATIO, _FAR_SHIFT = 1.7, 1.0  # relative to the spread from the 10th to the 90th percentile


def provenance_of(stack: Stack) -> Provenance:
    """Return the recipes, percentiles and sample interval that a model stores about its inputs."""
    return Provenance(
        recipes_of(stack), _percentiles(stack), (float(stack.grid.z.step), stack.grid.z_unit)
    )


def recipes_of(stack: Stack) -> dict[str, Recipe]:
    return {volume.name: volume.recipe for volume in stack.volumes if volume.recipe}


def derived_if_needed(
    stack: Stack,
    wanted: Sequence[str],
    recipes: Mapping[str, Recipe],
    executor: Executor,
    scratch: Scratch,
) -> Stack:
    """Derive the wanted attributes from their recipes, if the stack starts with an amplitude.

    The other volumes must be the inputs that have no recipe. Otherwise the stack is unchanged.
    """
    others, given = [name for name in wanted if name not in recipes], stack.names
    keeps_amplitude = len(given) == len(others)
    if (
        len(others) == len(wanted)
        or not (keeps_amplitude or len(given) == len(others) + 1)
        or any(v.name not in others and _is_attribute(v, recipes) for v in stack.volumes[1:])
        or not _is_amplitude(stack, recipes)
    ):
        return stack
    needed = {name: recipes[name] for name in wanted if name in recipes}
    note(f"Deriving {len(needed)} attributes from {given[0]}, as they were made for training.")
    source = stack.select([0, *range(len(given))]) if keeps_amplitude else stack
    return derive(source, needed, executor, scratch)


def _is_attribute(volume: Volume, recipes: Mapping[str, Recipe]) -> bool:
    """Say whether a volume is an attribute, from its recipe or its name.

    Attributes from other software have no recipe, but their names often say what they are.
    """
    name = f"_{volume.name.casefold()}_"
    return bool(volume.recipe) or any(f"_{r.attribute}_" in name for r in recipes.values())


def _is_amplitude(stack: Stack, recipes: Mapping[str, Recipe]) -> bool:
    """Say whether the first volume looks like a seismic amplitude.

    Amplitude has both signs, while most attributes that no recipe or name identifies have one.
    """
    if stack.volumes[0].is_categorical or _is_attribute(stack.volumes[0], recipes):
        return False
    traces, valid = survey_traces(stack)
    return not valid.any() or 0.05 < (traces[valid] < 0).mean() < 0.95


def for_table(
    stack: Stack,
    options: Any,
    table: Path,
    recipes: Mapping[str, Recipe],
    executor: Executor,
    scratch: Scratch,
) -> Stack:
    """Return the input volumes for training on a table whose columns have ``recipes``."""
    columns = training_columns(table, options.skip_lines) or []
    if options.attribute:
        stack = derive(
            stack, with_statistics(stack, _as_in_table(options, recipes)), executor, scratch
        )
    elif match_names(stack.names, columns) is None or any(
        name == r.name for name, r in recipes.items()
    ):
        stack = derived_if_needed(stack, columns, recipes, executor, scratch)
    if (places := match_names(stack.names, columns)) is not None:
        wanted = [columns[n] for n in places]
        require_same_recipes(stack, wanted, recipes, table.name, go_ahead=options.ignore_recipes)
    return stack


def _as_in_table(options: DerivedOptions, recipes: Mapping[str, Recipe]) -> dict[str, Recipe]:
    """Return the recipes for ``--attribute``. A setting left at its default follows the table."""
    asked, parameters = options.asked_recipes(), AttributeSettings.parameters()
    stated = {key for key, p in parameters.items() if getattr(options, key) != p.default}
    columns, found = {recipe.name: column for column, recipe in recipes.items()}, {}
    for name, recipe in asked.items():
        column = columns.get(name, name)
        stored = recipes.get(column, recipe)
        found[column] = (
            recipe if any(d.what in stated for d in stored.differences(recipe)) else stored
        )
    return found


def require_same_recipes(
    stack: Stack,
    wanted: Sequence[str],
    recipes: Mapping[str, Recipe],
    owner: str,
    *,
    go_ahead: bool,
) -> None:
    """Refuse volumes whose recipes differ from ``recipes``, or only warn if ``go_ahead`` is set.

    ``owner`` names the model or table that the recipes belong to. ``wanted`` holds its name for
    each volume of the stack.
    """
    found = [
        (volume.name, difference)
        for name, volume in zip(wanted, stack.volumes, strict=True)
        if volume.recipe and name in recipes
        for difference in recipes[name].differences(volume.recipe)
    ]
    if not found:
        return
    found.sort(key=lambda item: item[1].what in STATISTICS)
    flags = AttributeSettings.parameters()
    lines = [
        f"{name} has {d.what}{f' ({flag_of(d.what)})' * (d.what in flags)} {shorten(d.theirs)}, "
        f"where {owner} has {shorten(d.ours)}"
        for name, d in found[:4]
    ]
    text = f"The volumes were not computed in the same way as for {owner}: {'; '.join(lines)}"
    text += f"; and {len(found) - 4} more." if len(found) > 4 else "."
    if not go_ahead:
        raise InputError(
            f"{text} Give just the amplitude volume, so that they are derived as needed. Or "
            "compute them again, or add --ignore-recipes to use them anyway."
        )
    warn(f"{text} The result may be wrong.")


def warn_of_drift(stack: Stack, model: SavedModel) -> None:
    """Warn if the sample interval or the value ranges differ from those of the training data.

    The stack must be in the model's order.
    """
    sampling, step, unit = model.provenance.sampling, stack.grid.z.step, stack.grid.z_unit
    if sampling and (sampling[1] != unit or abs(sampling[0] - step) > 0.02 * step):
        warn(
            f"The model was trained at a sample interval of {sampling[0]:g} {sampling[1]}, and "
            f"{stack.stored.names[0]} has {step:g} {unit}. Analysis windows and dips therefore "
            "differ from those in training."
        )
    trained, slack = model.provenance.percentiles, 1.0
    if not sampling and (model.mean.any() or (model.scale != 1).any()):
        # Format 1 stores only the training mean and standard deviation, so allow more slack.
        rows = zip(model.attributes, model.mean.tolist(), model.scale.tolist(), strict=True)
        trained, slack = {n: [m - 1.28 * s, m, m + 1.28 * s] for n, m, s in rows}, 4.0
    here, far = _percentiles(stack) if trained else {}, []
    for name, given in zip(model.attributes, stack.names, strict=True):
        if name in trained and given in here and _is_far(trained[name], here[given], slack):
            (a, _, b), (c, _, d) = here[given], trained[name]
            far.append(
                f"{given} mostly runs from {a:.3g} to {b:.3g}, but ran from {c:.3g} to {d:.3g} in "
                "training"
            )
    if far:
        more = f"; and {len(far) - 6} more" if len(far) > 6 else ""
        warn(
            f"Some inputs are far from those that the model was trained on: "
            f"{'; '.join(far[:6])}{more}. "
            "Check the gain, the unit and the sample interval, or train on this survey."
        )


def _is_far(trained: list[float], here: list[float], slack: float) -> bool:
    narrow, wide = sorted([trained[2] - trained[0], here[2] - here[0]])
    return (
        wide > _FAR_RATIO * slack * narrow or abs(here[1] - trained[1]) > _FAR_SHIFT * slack * wide
    )


def _percentiles(stack: Stack) -> dict[str, list[float]]:
    """Return each volume's 10th, 50th and 90th percentiles, over random traces of the survey.

    The window is ignored. Filtered copies of an attribute are skipped, as they add no information.
    """
    plain = [n for n, v in enumerate(stack.volumes) if not v.recipe or len(v.recipe.steps) == 1]
    if not plain:
        return {}
    stack = stack.select(plain)
    count = _PROBED_TRACES * (1 if any(stack.source_halo) else 20)
    lines, width, _ = stack.grid.shape
    traces = np.random.default_rng(0).integers(lines * width, size=50 * count)
    traces = traces[stack.has_traces(*np.divmod(traces, width))][:count]
    values, valid = stack.read_traces(*np.divmod(np.unique(traces), width))
    if not valid.any():
        return {}
    found = np.percentile(values[:, valid], [10, 50, 90], axis=1).T.tolist()
    return dict(zip(stack.names, found, strict=True))
