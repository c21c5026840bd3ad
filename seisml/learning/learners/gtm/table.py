"""GTM of a table's rows, such as wells and their completion parameters."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.models import SavedModel
from seisml.formats.text.tables import Table, read_table, write_table
from seisml.learning.learners.gtm import training
from seisml.learning.naming import Scaling, save_model
from seisml.messages import note, warn
from seisml.methods.gtm.grid_sizes import DEFAULT_SIZES, grid_sides
from seisml.options.gtm import GtmOptions
from seisml.run.lifetime import Run

_ROWS_PER_FUNCTION = 5
_LEAST_ROWS = 5


def execute(run: Run, options: GtmOptions) -> None:
    assert options.table is not None
    table = _read(options.table, options.skip_lines)
    columns = _chosen_columns(table, options)
    run.claim(
        [options.model_name, *_output_names(options.tag), *training.projection_names(options)]
    )
    values, complete = _values(run, table, columns)
    if complete.sum() < _LEAST_ROWS:
        raise InputError(
            f"{table.path} has {complete.sum()} complete rows, and a map needs at least "
            f"{_LEAST_ROWS}."
        )
    names = [(table.names or [])[column] for column in columns]
    trained = training.train(run, _sized_for(options, int(complete.sum())), names, values[complete])
    color_by = (table.names or [])[table.require(options.color_by)] if options.color_by else None
    model = replace(trained.model, settings={"rows": "table", "color_by": color_by})
    save_model(run, model)
    _place(run, table, model, values, complete, trained.first)
    if run.wants_report:
        training.report_convergence(run)


def apply_model(run: Run, path: Path, model: SavedModel) -> None:
    table = _read(path, 0)
    run.claim(_output_names(run.options.tag))
    values, complete = _values(run, table, [table.require(name) for name in model.attributes])
    if not complete.any():
        raise InputError(f"{path}: every row has an empty cell.")
    _place(run, table, model, values, complete, None)


def _output_names(tag: str) -> list[str]:
    return [f"gtm_projection_{tag}.csv", f"gtm_projection_{tag}.png"]


def _read(path: Path, skip_lines: int) -> Table:
    table = read_table(path, skip_lines)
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
    if len(columns) < 3:
        raise InputError(
            f"gtm3d needs three or more numeric columns, and {table.path} gives {len(columns)}."
        )
    if len({names[n] for n in columns}) < len(columns):
        raise InputError(f"{table.path} has two columns of one name. Rename one.")
    note(f"Mapping the columns {', '.join(names[n] for n in columns)}.")
    if not options.columns and (
        skipped := [name for n, name in enumerate(names) if name and n not in {*columns, *left_out}]
    ):
        note(f"Not numeric, so not used: {', '.join(skipped)}.")
    return columns


def _values(run: Run, table: Table, columns: list[int]) -> tuple[np.ndarray, np.ndarray]:
    values = table.numbers(columns, allow_empty=True)
    complete = ((np.abs(values) < 1e29) & (values != getattr(run.options, "input_null", None))).all(
        axis=1
    )
    lines = [table.line_numbers[row] for row in np.flatnonzero(~complete).tolist()]
    run.results |= {"rows": len(table), "incomplete_lines": lines}
    if lines:
        listed = ", ".join(map(str, lines[:12])) + ", ..." * (len(lines) > 12)
        warn(
            f"{table.path.name}: {len(lines)} of {len(table)} rows have empty cells and get no "
            f"position (line {listed})."
        )
    return values, complete


def _sized_for(options: GtmOptions, rows: int) -> GtmOptions:
    """With about as many basis functions as rows, the sheet would pass through every one."""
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


def _place(
    run: Run,
    table: Table,
    model: SavedModel,
    values: np.ndarray,
    complete: np.ndarray,
    first: np.ndarray | None,
) -> None:
    from seisml.learning.learners.gtm.figures import rows_figure
    from seisml.reports.figures import figure_bytes

    posterior = training.manifold_of(model).posterior(
        Scaling.of(model).rows(values[complete]).T, mode=True
    )
    assert posterior.mode is not None
    results = np.full((len(table), 2 * posterior.mean.shape[1] + 1), np.nan)
    results[complete] = np.c_[posterior.mean, posterior.mode, posterior.confidence]
    axes = [f"axis{n + 1}" for n in range(posterior.mean.shape[1])]
    ours, names = [*axes, *(f"mode_{axis}" for axis in axes), "confidence"], table.names or []
    cells = zip(*(table.text(column) for column in range(table.width)), strict=True)
    csv_name, picture_name = _output_names(run.options.tag)
    header = [*ours, *(f"input_{name}" if name in ours else name for name in names)]
    write_table(
        run.path(csv_name), header, ([*a, *b] for a, b in zip(results.round(6), cells, strict=True))
    )
    maps = {} if first is None else {"Start (PCA)": first}
    maps |= {"Posterior mean": posterior.mean, "Posterior mode": posterior.mode}
    color_by = model.settings.get("color_by")
    column = names.index(color_by) if color_by in names else None
    image = figure_bytes(
        rows_figure(
            maps, None if column is None else _colors(table, column)[complete], str(color_by)
        )
    )
    run.path(picture_name).write_bytes(image)
    if run.wants_report:
        run.page.heading("The map")
        run.page.picture(
            image, "Each dot is a row. Rows that lie close together have similar values."
        )
        training.report_meaning(run, model)


def _colors(table: Table, column: int) -> np.ndarray:
    if column in table.numeric_columns():
        return table.numbers([column], allow_empty=True)[:, 0]
    return np.array(table.text(column))
