"""The facts that ``info`` reports for label files."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.stack import Stack
from seisml.formats.labels.label_table import LabelTable
from seisml.formats.labels.mask_files import read_mask_file
from seisml.formats.labels.mask_placing import unplaced
from seisml.formats.volumes.base_reader import Volume
from seisml.kernels.threads import available_cores
from seisml.learning.labels.mask_values import NotAMaskError
from seisml.learning.labels.masks import Mask
from seisml.nulls import is_known
from seisml.options.info import InfoOptions
from seisml.units import plain_number

Facts = dict[str, Any]
_MOST_COUNTED_VOXELS = 2_000_000_000  # counting reads the whole volume
_MOST_FACIES = 64


def span(values: np.ndarray) -> list[float] | None:
    """Return the minimum and maximum of the known values, or None if there are none."""
    values = values[is_known(values)]
    if not len(values):
        return None
    return [plain_number(float(f"{v:.9g}")) for v in (values.min(), values.max())]


def _labels(description: str, counts: dict[str, int], left_out: dict[str, int]) -> Facts:
    left_out = {reason: count for reason, count in left_out.items() if count}
    return {"labels": description, "facies": counts} | ({"left_out": left_out} if left_out else {})


def table_facts(labels: LabelTable) -> Facts:
    facts = _labels(labels.description, labels.counts(), labels.left_out)
    if labels.rings is None:
        return facts
    table, numeric = labels.table, labels.table.numeric_columns()
    extent = {
        role: span(table.numbers([n]))
        for role, n in labels.columns.position.items()
        if n in numeric
    }
    return (
        {"kind": "polygons", "polygons": len(labels.rings), "points": len(table)} | extent | facts
    )


def could_be_horizon(labels: LabelTable) -> bool:
    """Say whether a table that was read as labels could instead be a horizon.

    It could if no header names a facies column, and nearly every name has only one pick on each
    trace.
    """
    table, columns = labels.table, labels.columns
    if labels.rings is not None or (columns.facies is not None and not columns.is_guessed):
        return False
    if any(line.startswith("dTect") for line in table.preamble) or len(columns.pair) < 2:
        return False
    if columns.facies and columns.facies not in table.numeric_columns():
        return False
    names = labels.facies.codes.tolist() if columns.facies == 0 else [0] * len(table)
    return len(set(zip(names, *map(table.text, columns.pair), strict=True))) > 0.9 * len(table)


def _counted(volume: Volume, options: InfoOptions, names: dict[int, str] | None = None) -> Mask:
    executor, stack = Executor(available_cores(), 10**9), Stack.of([volume], options.input_null)
    return Mask.of(executor, stack, options.mask_null, names)


def mask_facts(volume: Volume, options: InfoOptions) -> Facts:
    """Count a volume's facies, if a sample of its traces shows it to be a mask."""
    rows, columns = volume.index.spread(200)
    values = volume.read_traces(rows[:200], columns[:200], volume.grid.box.samples)
    values = np.unique(values[is_known(values)])
    is_whole = (np.abs(values - np.rint(values)) <= 0.1).all() and (values < 0).sum() <= 1
    if is_whole and len(values) <= _MOST_FACIES and volume.grid.box.size <= _MOST_COUNTED_VOXELS:
        with suppress(NotAMaskError):
            mask = _counted(volume, options)
            return _labels("a mask volume", mask.counts, mask.left_out) if mask.counts else {}
    return {}


def mask_file_facts(path: Path, options: InfoOptions) -> Facts:
    file = read_mask_file(path)
    mask = _counted(unplaced(file), options, file.names)
    facts: Facts = {"kind": "mask", "shape": file.values.shape}
    return facts | _labels(f"a {file.kind}", mask.counts, mask.left_out)
