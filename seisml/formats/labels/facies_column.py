"""The column of a table that holds the facies, and the ways in which people leave it blank."""

import re

import numpy as np

from seisml.errors import InputError, shorten
from seisml.formats.text.stray_nulls import is_usual_null
from seisml.formats.text.table_layout import is_number
from seisml.formats.text.tables import Table
from seisml.messages import warn
from seisml.survey.labels import Names, whole_number

FACIES_NAMES = ("facies", "label", "class", "faciesname", "lithology")
# As written by pandas, R, spreadsheets, databases, Petrel and RMS. A lower-case "none" is a name.
_NULL_WORD = re.compile(
    r"(?i:|-+|\?|[-+]?(nan|inf)|<?na>?|#?n/a|\\n|null|undef(ined)?|#[a-z/0]+[!?])|None", re.ASCII
)
_NUMBER = re.compile(r"[-+]?\d{1,40}(\.\d*)?(e[-+]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_HUGE = 1e9  # no facies has such a number; RMS marks an undefined code with 2e9
_IGNORE_INDEX, _MOST_BESIDE_IT = 255, 63


def facies_in(table: Table, column: int) -> Names:
    """Return the facies names, with ``2.0`` the same as ``2`` and runs of blanks as one."""
    cells = Names.of(table.text(column))
    tidy = [" ".join(name.split()) for name in cells.distinct]
    numbers = [whole_number(name.replace(",", ".")) for name in tidy]
    names = Names.of([name if n is None else str(n) for name, n in zip(tidy, numbers, strict=True)])
    return Names(names.distinct, names.codes[cells.codes])


def is_ignore_index(code: float, others: np.ndarray) -> bool:
    """Say whether a code is the 255 that segmentation data sets put on unlabelled pixels."""
    return code == _IGNORE_INDEX and 1 <= others.max(initial=0) <= _MOST_BESIDE_IT


def null_names(names: list[str]) -> np.ndarray:
    """Return a mask of the distinct values in a facies column that mean "no facies"."""
    is_null = np.array([bool(_NULL_WORD.fullmatch(name)) for name in names])
    cells = [name.replace(",", ".") for name in names]
    codes = np.array([float(cell) if _NUMBER.fullmatch(cell) else np.nan for cell in cells])
    is_null |= (np.abs(codes) >= _HUGE) | (is_usual_null(codes) & (codes < 0))
    words = [
        name for name, null in zip(names, is_null, strict=True) if not (null or is_number(name))
    ]
    if any(word.lower() != "none" for word in words):
        return is_null
    # In a column of facies numbers, a single code that cannot be a facies is the null.
    is_odd = ~is_null & ((codes < 0) | is_usual_null(codes))
    ordinary = codes[~is_null & ~is_odd & np.isfinite(codes)]
    if not len(ordinary):
        return is_null
    is_null |= (is_odd & (is_odd.sum() == 1)) | np.isin(names, words)
    return is_null | [is_ignore_index(code, ordinary[ordinary != code]) for code in codes]


def rows_with_facies(table: Table, facies: Names) -> np.ndarray:
    """Return a mask of the rows that have a facies, and warn about the others."""
    is_null = null_names(facies.distinct)
    has_facies = ~is_null[facies.codes]
    if has_facies.all():
        return has_facies
    nulls = [shorten(facies.distinct[n], 20) or "an empty cell" for n in np.flatnonzero(is_null)]
    null = " or ".join(nulls[:6])
    if not has_facies.any():
        raise InputError(f"{table.path}: every facies is {null}, which is a null.")
    warn(
        f"{table.path.name}: the facies {null} is taken as null, and its {(~has_facies).sum():,} "
        f"rows are left out; the first is line {table.line_numbers[int(has_facies.argmin())]}. If "
        "it is a facies, rename it."
    )
    return has_facies


def with_facies(table: Table, column: int) -> tuple[Table, Names]:
    """Return the rows that have a facies, and those facies."""
    facies = facies_in(table, column)
    if (kept := rows_with_facies(table, facies)).all():
        return table, facies
    return table.with_rows(np.flatnonzero(kept).tolist()), facies[kept].used()
