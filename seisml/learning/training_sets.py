"""Training tables, checked and matched to the input volumes."""

from collections.abc import Sequence

import numpy as np

from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.labels.table_recipes import recipes_path
from seisml.formats.labels.training import TrainingTable, read_training
from seisml.learning.labels.usable import Reading, read_at_labels, report_dropped
from seisml.learning.naming import match_names
from seisml.messages import note
from seisml.methods.validation import blocked_folds, capped
from seisml.options.labels import TrainingOptions
from seisml.survey.grid import Grid
from seisml.survey.labels import Labels, positions_of

LEAST_VOXELS = 10


def training_set(reading: Reading, names: list[str], grid: Grid) -> TrainingTable:
    labels = reading.labels
    return TrainingTable(
        names, reading.values, labels.facies, labels.groups, positions_of(grid, labels.voxels)
    )


def training_at(stack: Stack, labels: Labels) -> TrainingTable:
    reading = read_at_labels(stack, labels)
    report_dropped(reading, "labels", stack.output_grid)
    return require_facies(training_set(reading, stack.names, stack.grid))


def load_training(options: TrainingOptions, names: Sequence[str]) -> TrainingTable:
    """Read the training table's columns for ``names``, in that order, or all if none is named."""
    assert options.training is not None
    path, null = options.training, getattr(options, "input_null", None)
    training = read_training(path, options.skip_lines, null)
    width, present = training.values.shape[1], training.attributes
    if present is None:
        if names and len(names) != width:
            raise InputError(
                f"{path} has {width} attribute columns and no header, but "
                f"{len(names)} volumes were "
                "given. Give one volume for each column, in the columns' order."
            )
        return require_facies(
            training.with_columns(
                list(range(width)), list(names or [f"attribute_{n + 1}" for n in range(width)])
            )
        )
    columns = match_names(names, present) if names else list(range(width))
    if columns is None:
        missing = [name for name in names if name not in present]
        raise InputError(
            f"The columns of {path} do not match the volumes: there is none for "
            f"{', '.join(missing or names)}. It has {', '.join(present)}. Run define_training_data "
            f"on these volumes. To derive the columns from amplitude, {recipes_path(path).name} "
            "must be in the same folder."
        )
    if len(columns) < width:
        note(
            f"{path.name}: using {len(columns)} of its {width} attributes, those given as volumes."
        )
    return require_facies(training.with_columns(columns, list(names or present)))


def require_facies(training: TrainingTable) -> TrainingTable:
    """Return the training set, after checking that it has two or more facies of enough voxels."""
    counts = {name: count for name, count in training.facies.counts().items() if count}
    if len(counts) < 2:
        raise InputError(
            f"The labels have only one facies ({', '.join(counts)}). Label at least two: the "
            "background needs a name too. If the background is 0 in a mask, read that mask with "
            "--mask-null none."
        )
    name = min(counts, key=counts.__getitem__)
    if counts[name] < LEAST_VOXELS:
        raise InputError(
            f"Facies {name} has too few voxels: {counts[name]}, where {LEAST_VOXELS} are needed. "
            "Label more of it, or leave it out."
        )
    return training


def drawn_rows(
    training: TrainingTable, most: int, seed: int, *, balanced: bool = True
) -> np.ndarray:
    """Draw at most ``most`` rows of each facies, and return their indices.

    Unless ``balanced`` is set, the facies keep their proportions.
    """
    if balanced:
        return capped(training.labels, lambda count: most, seed)
    fraction = min(most / np.bincount(training.labels).max(), 1)
    return capped(training.labels, lambda count: max(round(fraction * count), LEAST_VOXELS), seed)


def folds_of(training: TrainingTable) -> tuple[np.ndarray, str]:
    """Return each row's blocked cross-validation fold, and the name of the kind of block."""
    groups = None if training.groups is None else training.groups.codes
    return blocked_folds(training.labels, groups, training.positions)
