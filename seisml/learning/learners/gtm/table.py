"""GTM of a table's rows, such as wells and their completion parameters."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.formats.models import SavedModel
from seisml.formats.text.stray_nulls import CellNulls, is_usual_null
from seisml.formats.text.tables import Table, column_key, read_table, write_table
from seisml.learning.domains import Domain, own_files
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext
from seisml.learning.learners.gtm import training_rows
from seisml.learning.learners.gtm.learner import Gtm
from seisml.learning.learners.gtm.training import train
from seisml.learning.scaling import Scaling
from seisml.messages import note, warn
from seisml.methods.gtm.grid_sizes import DEFAULT_SIZES, grid_sides
from seisml.methods.gtm.manifold import Posterior
from seisml.nulls import is_known
from seisml.options.gtm import GtmOptions
from seisml.options.learners import LearningOptions, SampledOptions
from seisml.options.tools import ApplyOptions
from seisml.running.lifetime import Run
from seisml.running.outputs import Outputs

_ROWS_PER_FUNCTION = 5
_LEAST_ROWS = 5
_SUMMARY_ROWS = ("total", "totals", "grandtotal", "sum", "mean", "average")


@dataclass(frozen=True, eq=False)
class TableGtm(Gtm):
    start: np.ndarray | None = None  # the rows' projection before training
    trained: np.ndarray | None = None  # the training rows' posterior means and modes

    name, domain = "gtm3d table", "table"

    @classmethod
    def fit(cls, examples: Examples, options: GtmOptions, fit_context: FitContext) -> Self:
        options = _sized_for(options, len(examples))
        manifold, node_weights, first, _ = train(examples.samples, options, fit_context)
        trained = training_rows.projections_to_store(manifold, examples.samples)
        return cls(manifold, node_weights, start=first, trained=trained)

    def map_rows(self, values: np.ndarray, model: SavedModel) -> Posterior:
        """Project rows, always with their modes. They are scaled in float64, as they were read."""
        return self.manifold.posterior(Scaling.of(model).rows(values).T, mode=True)

    def to_arrays(self) -> dict[str, np.ndarray]:
        more = {} if self.trained is None else {training_rows.PROJECTIONS: self.trained}
        return super().to_arrays() | more

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        gtm = super().from_arrays(model)
        return replace(gtm, trained=training_rows.stored_projections(model, gtm.dimensions))


class TableRows(Domain[TableGtm]):
    name = "table"

    def __init__(
        self, table: Table, columns: list[int], null: float | None, color_by: str | None
    ) -> None:
        self.table, self.color_by, self.nulls = table, color_by, CellNulls(table.path.name, null)
        self.names = [(table.names or [])[column] for column in columns]
        values = table.numbers(columns, allow_empty=True)
        self.nulls.blank(values, self.names)
        self.complete = np.isfinite(values).all(axis=1)
        self.values = values[self.complete]
        self.gaps = [table.line_numbers[row] for row in np.flatnonzero(~self.complete).tolist()]
        if self.gaps:
            listed = ", ".join(map(str, self.gaps[:12])) + ", ..." * (len(self.gaps) > 12)
            warn(
                f"{table.path.name}: {len(self.gaps)} of {len(table)} rows have empty cells and "
                f"get no position (line {listed})."
            )

    @classmethod
    def open(cls, path: Path, options: GtmOptions) -> Self:
        table = _read(path, options.skip_lines)
        color_by = (
            (table.names or [])[table.require(options.color_by)] if options.color_by else None
        )
        return cls(table, _chosen_columns(table, options), options.input_null, color_by)

    @classmethod
    def for_model(cls, run: Run, options: ApplyOptions, model: SavedModel) -> Self:
        paths = [*options.inputs, *filter(None, [options.table])]
        if len(paths) != 1:
            raise InputError(f"{options.model} was trained on a table, so it needs one table.")
        table = _read(paths[0], 0)
        columns = [table.require(name) for name in model.attributes]
        rows = cls(table, columns, options.input_null, model.settings.get("color_by"))
        if not rows.complete.any():
            raise InputError(f"{paths[0]}: every row has an empty cell.")
        return rows

    def claim(self, outputs: Outputs, options: LearningOptions) -> None:
        outputs.claim([*own_files(options), *_output_names(options.tag)])

    def examples(self, run: Run, options: SampledOptions) -> Examples:
        if len(self.values) < _LEAST_ROWS:
            raise InputError(
                f"{self.table.path} has {len(self.values)} complete rows, and a map needs at least "
                f"{_LEAST_ROWS}."
            )
        return Examples.scaled(self.names, self.values)

    def settings(self) -> dict[str, Any]:
        colors = training_rows.colors_to_store(self.colors)
        return {"rows": self.name, "color_by": self.color_by, training_rows.COLORS: colors}

    @cached_property
    def colors(self) -> np.ndarray | None:
        """The complete rows' values in the ``--color-by`` column, if the table has it."""
        names = self.table.names or []
        if self.color_by not in names:
            return None
        return np.asarray(
            _colors(self.table, names.index(self.color_by), self.nulls)[self.complete]
        )

    def map_and_write(self, run: Run, learner: TableGtm, model: SavedModel) -> None:
        csv_name, picture_name = _output_names(run.outputs.tag)
        run.outputs.claim([csv_name, picture_name])
        run.log.results |= {"rows": len(self.table), "incomplete_lines": self.gaps}
        posterior = learner.map_rows(self.values, model)
        assert posterior.mode is not None
        self._write(
            run.outputs.path(csv_name), np.c_[posterior.mean, posterior.mode, posterior.confidence]
        )
        image, caption = self._picture(learner, model, posterior.mean, posterior.mode)
        run.outputs.path(picture_name).write_bytes(image)
        if run.report.is_wanted:
            run.report.heading("The map")
            run.report.picture(
                image, f"{caption} Rows that lie close together have similar values."
            )
            learner.show_meaning(run.report, model)

    def _picture(
        self, learner: TableGtm, model: SavedModel, means: np.ndarray, modes: np.ndarray
    ) -> tuple[bytes, str]:
        """Draw the rows, among the training rows if they are new. Return the PNG and a caption."""
        from seisml.learning.learners.gtm.figures import NewRows, rows_figure
        from seisml.reports.figures import figure_bytes

        maps, label = {"Posterior mean": means, "Posterior mode": modes}, str(self.color_by)
        if learner.start is not None:
            maps = {"Start (PCA)": learner.start} | maps
        elif learner.trained is None:
            note("This model does not store its training rows. Train it again to have them drawn.")
        else:
            colors = training_rows.stored_colors(model, learner.trained.shape[1])
            new = NewRows(maps, self._colors_like(colors), self._row_names())
            figure = rows_figure(dict(zip(maps, learner.trained, strict=True)), colors, label, new)
            white = "" if colors is None else f" A square is white if its {label} is unknown."
            return figure_bytes(figure), f"Squares are new rows, and dots are training rows.{white}"
        return figure_bytes(rows_figure(maps, self.colors, label)), "Each dot is a row."

    def _colors_like(self, trained: np.ndarray | None) -> np.ndarray | None:
        """Return ``colors``, unless they are text where the training rows' were numbers."""
        if trained is None or self.colors is None:
            return None
        if trained.dtype.kind == "U":
            text = self.table.text(self.table.require(str(self.color_by)))
            return np.asarray(np.array(text)[self.complete])
        return None if self.colors.dtype.kind == "U" else self.colors

    def _row_names(self) -> list[str]:
        """Name the complete rows by the first text column, or else by their line in the file."""
        table, numeric = self.table, self.table.numeric_columns()
        columns = enumerate(table.names or [])
        texts = [n for n, name in columns if n not in numeric and name not in ("", self.color_by)]
        names = table.text(texts[0]) if texts else [f"line {n}" for n in table.line_numbers]
        return [name for name, is_kept in zip(names, self.complete, strict=True) if is_kept]

    def _write(self, path: Path, found: np.ndarray) -> None:
        table, results = self.table, np.full((len(self.table), found.shape[1]), np.nan)
        results[self.complete] = found
        axes = [f"axis{n + 1}" for n in range(found.shape[1] // 2)]
        ours = [*axes, *(f"mode_{axis}" for axis in axes), "confidence"]
        header = [*ours, *(f"input_{name}" if name in ours else name for name in table.names or [])]
        cells = map(table.cells, range(len(table)))
        write_table(path, header, ([*a, *b] for a, b in zip(results.round(6), cells, strict=True)))


def _output_names(tag: str) -> list[str]:
    return [f"gtm_projection_{tag}.csv", f"gtm_projection_{tag}.png"]


def _read(path: Path, skip_lines: int) -> Table:
    table = read_table(path, skip_lines)
    if len(table) > 1 and column_key(table.cells(-1)[0]) in _SUMMARY_ROWS:
        warn(
            f"{path.name}: line {table.line_numbers[-1]} is a summary of the other rows, so it is "
            "not used."
        )
        table = table.with_rows(range(len(table) - 1))
    return (
        table
        if table.names
        else replace(table, names=[f"column{n + 1}" for n in range(table.width)])
    )


def _chosen_columns(table: Table, options: GtmOptions) -> list[int]:
    names = table.names or []
    left_out = {
        table.require(name)
        for name in (*(options.exclude_columns or ()), *filter(None, [options.color_by]))
    }
    usable = (
        [table.require(name) for name in options.columns]
        if options.columns
        else [n for n in table.numeric_columns() if names[n]]
    )
    columns = [n for n in dict.fromkeys(usable) if n not in left_out]
    if len(columns) > limits.MAPPED_COLUMNS:
        raise InputError(
            f"{table.path} gives {len(columns):,} columns, and gtm3d maps at most "
            f"{limits.MAPPED_COLUMNS:,}. Reduce them by PCA to a few dozen components first, or "
            "choose some with --columns."
        )
    if not options.columns:
        columns = _not_all_null(table, columns, options.input_null)
    if len(columns) < 3:
        raise InputError(
            f"gtm3d needs three or more numeric columns, and {table.path} gives {len(columns)}."
        )
    if len({names[n] for n in columns}) < len(columns):
        raise InputError(f"{table.path} has two columns with the same name. Rename one.")
    more = f" and {len(columns) - 50:,} more" * (len(columns) > 50)
    note(f"Mapping the columns {', '.join(names[n] for n in columns[:50])}{more}.")
    known = {*usable, *left_out}
    if not options.columns and (
        skipped := [name for n, name in enumerate(names) if name and n not in known]
    ):
        note(f"Not numeric, so not used: {', '.join(skipped)}.")
    return columns


def _not_all_null(table: Table, columns: list[int], null: float | None) -> list[int]:
    """Drop the all-null columns, such as a log that was not run, or no row would be complete."""
    values = table.numbers(columns, allow_empty=True)
    is_null = is_usual_null(values) & (values < 0) if null is None else values == null
    is_empty = (is_null | ~is_known(values)).all(axis=0)
    if empty := [(table.names or [])[n] for n in np.array(columns, int)[is_empty]]:
        warn(f"{table.path.name}: only nulls, so not used: {', '.join(empty)}.")
    return [n for n, is_left_out in zip(columns, is_empty, strict=True) if not is_left_out]


def _sized_for(options: GtmOptions, rows: int) -> GtmOptions:
    """Return the options with fewer basis functions for a small table, unless the user set them.

    With about as many basis functions as rows, the manifold would pass through every row.
    """
    if options.basis_functions:
        return options
    dimensions = options.latent_dim
    node_side = grid_sides(dimensions, options.latent_points, 2**dimensions)[0]
    usual = round(DEFAULT_SIZES[dimensions][1] ** (1 / dimensions))
    side = min(
        max(math.floor((rows / _ROWS_PER_FUNCTION) ** (1 / dimensions)), 2), usual, node_side - 1
    )
    if side < usual:
        note(
            f"Using {side**dimensions} basis functions for {rows} rows; "
            "--basis-functions overrides."
        )
    return replace(options, basis_functions=side**dimensions)


def _colors(table: Table, column: int, nulls: CellNulls) -> np.ndarray:
    if column in table.numeric_columns():
        values = table.numbers([column], allow_empty=True)
        nulls.blank(values, [table.label(column)])
        return values[:, 0]
    return np.array(table.text(column))
