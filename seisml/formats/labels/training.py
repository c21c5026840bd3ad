"""The training table: ``inline,crossline,z,group``, the attributes, then ``facies``."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.labels.facies_column import FACIES_NAMES, with_facies
from seisml.formats.text.decoding import read_first_lines
from seisml.formats.text.stray_nulls import CellNulls
from seisml.formats.text.table_layout import is_number
from seisml.formats.text.tables import Table, column_key, csv_cell, parse_table, read_table
from seisml.kernels.threads import chunks
from seisml.messages import note, warn
from seisml.nulls import is_known
from seisml.survey.labels import Names, number_facies, whole_number

_POSITION = ("inline", "crossline", "z")


@dataclass(frozen=True, eq=False)
class TrainingTable:
    attributes: list[str] | None  # None in AASPI's headerless form: columns are in input order
    values: np.ndarray  # (samples, attributes)
    facies: Names
    groups: Names | None = None
    positions: np.ndarray | None = None
    stated_numbers: dict[str, int] | None = None  # of the facies, from a label file

    @cached_property
    def _numbers(self) -> dict[str, int]:
        names = [name for name, count in self.facies.counts().items() if count]
        return number_facies(names, self.stated_numbers)

    @property
    def facies_names(self) -> dict[int, str]:
        """The facies names, keyed by the number that each has in volumes."""
        return {number: name for name, number in self._numbers.items()}

    @cached_property
    def labels(self) -> np.ndarray:
        """Each sample's facies number."""
        return np.array([self._numbers.get(name, 0) for name in self.facies.distinct])[
            self.facies.codes
        ]

    def with_columns(self, columns: list[int], names: list[str]) -> "TrainingTable":
        return replace(self, attributes=names, values=self.values[:, columns])

    def __getitem__(self, rows: np.ndarray) -> "TrainingTable":
        groups = None if self.groups is None else self.groups[rows]
        positions = None if self.positions is None else self.positions[rows]
        values, facies = self.values[rows], self.facies[rows]
        return replace(self, values=values, facies=facies, groups=groups, positions=positions)


def training_columns(path: Path, skip_lines: int) -> list[str] | None:
    """Return the attributes' names, reading only the top of the file."""
    table = parse_table(path, read_first_lines(path)[:-1], skip_lines)
    return table.names and [table.names[n] for n in _roles(table)[2]]


def _roles(table: Table) -> tuple[dict[str, int], int, list[int]]:
    """Return the position and group columns, the facies column, and the attribute columns."""
    path = table.path
    keys = [column_key(name) for name in table.names or []]
    # An attribute may itself be called z or group, so only a name's first use is reserved.
    own = {key: keys.index(key) for key in (*_POSITION, "x", "y", "group") if key in keys}
    if not {"inline", "crossline", "z"} <= own.keys():
        own = {key: n for key, n in own.items() if key == "group" or ({"x", "y"} <= own.keys())}
    named = [n for n, key in enumerate(keys) if key in FACIES_NAMES]
    facies_column = named[-1] if named else table.width - 1
    blank = [n for n, name in enumerate(table.names or []) if not name or n < table.has_row_index]
    columns = [n for n in range(table.width) if n not in (facies_column, *own.values(), *blank)]
    # A column with any numbers is an attribute, so that its bad cells are reported by line.
    cells = table.sample_cells()
    if table.names and (words := [n for n in columns if not any(is_number(r[n]) for r in cells)]):
        note(f"{path.name}: not numeric, so not used: {', '.join(table.names[n] for n in words)}.")
        columns = [n for n in columns if n not in words]
    if not columns:
        raise InputError(
            f"{path} has no attribute columns. If it lists labelled points, run "
            "define_training_data --points on it first."
        )
    return own, facies_column, columns


def read_training(path: Path, skip_lines: int = 0, null: float | None = None) -> TrainingTable:
    table = read_table(path, skip_lines)
    own, facies_column, columns = _roles(table)
    table, facies = with_facies(table, facies_column)
    is_named = table.find(*FACIES_NAMES) is not None
    if not is_named and any("." in name and whole_number(name) is None for name in facies.distinct):
        raise InputError(f"{path}: its last column must be the facies, but it holds fractions.")
    values = table.numbers(columns, allow_empty=True, dtype=np.float32)
    names = [table.names[n] if table.names else table.label(n) for n in columns]
    CellNulls(path.name, null).blank(values, names)
    is_complete = is_known(values.max(axis=1)) & is_known(values.min(axis=1))
    values[~is_complete] = 0
    training = TrainingTable(
        names if table.names else None,
        values,
        facies,
        Names.of(table.text(own["group"])) if "group" in own else None,
        table.numbers([own[key] for key in _POSITION]) if set(_POSITION) <= own.keys() else None,
    )
    if is_complete.all():
        return training
    if not is_complete.any():
        raise InputError(f"{path}: every row has an empty or null attribute.")
    first = table.line_numbers[int(is_complete.argmin())]
    warn(
        f"{path.name}: {(~is_complete).sum():,} rows have an empty or null attribute and are left "
        f"out; the first is line {first}."
    )
    return training[np.flatnonzero(is_complete)]


def write_training(path: Path, training: TrainingTable) -> None:
    assert training.attributes and training.groups and training.positions is not None
    groups, facies = (
        [csv_cell(name) for name in n.distinct] for n in (training.groups, training.facies)
    )
    pattern = "%d,%d,%.10g,%s," + "%.9g," * len(training.attributes) + "%s\n"
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.write(
            ",".join(map(csv_cell, [*_POSITION, "group", *training.attributes, "facies"])) + "\n"
        )
        for part in chunks(len(training.values), 10_000):
            arrays = (
                training.positions,
                training.groups.codes,
                training.values,
                training.facies.codes,
            )
            rows = zip(*(array[part].tolist() for array in arrays), strict=True)
            file.writelines(
                pattern % (*at, groups[g], *values, facies[f]) for at, g, values, f in rows
            )
