"""The facts that ``info`` reports for each kind of file."""

from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from seisml.attributes.recipes import Recipe, recipes_to_text
from seisml.errors import InputError
from seisml.formats.horizons.reader import detect_format, read_horizons
from seisml.formats.kinds import file_kind, is_well_list
from seisml.formats.labels.facies_column import FACIES_NAMES, with_facies
from seisml.formats.labels.label_table import read_label_table
from seisml.formats.labels.polygons import read_polygons
from seisml.formats.labels.table_recipes import read_recipes, recipes_path
from seisml.formats.models import read_model
from seisml.formats.text.decoding import read_lines
from seisml.formats.text.positions import named_position_columns
from seisml.formats.text.safe_yaml import read_yaml
from seisml.formats.text.tables import Table, parse_table
from seisml.formats.volumes.base_reader import Volume
from seisml.formats.wells.column_names import parse_name, whole_unit
from seisml.formats.wells.las import index_name
from seisml.formats.wells.las_file import as_numbers, parse_las
from seisml.formats.wells.las_header import stated_datum
from seisml.messages import suppressed_messages, warn
from seisml.options.info import InfoOptions
from seisml.programs.info.label_facts import (
    Facts,
    could_be_horizon,
    mask_facts,
    mask_file_facts,
    span,
    table_facts,
)
from seisml.running.overrides import horizon_overrides, open_input
from seisml.survey.depths import MD
from seisml.survey.horizon import Horizon
from seisml.survey.trace_map import LEVEL
from seisml.units import plain_number


def facts_of(path: Path, options: InfoOptions) -> Facts:
    kind = "volume" if options.sample_format_of(path) else file_kind(path)
    if kind == "volume":
        volume = open_input(path, options)
        return _volume(volume) | mask_facts(volume, options)
    if kind in ("array", "image"):
        return mask_file_facts(path, options)
    if kind == "binary grid":
        return _horizons(read_horizons(path, horizon_overrides(options)))
    if kind == "map polygons":
        return table_facts(read_label_table(path))
    if kind == "text":
        return _text(path, options)
    return {"model": _model, "well log": _well_log, "yaml": _yaml}[kind](path)


def _volume(volume: Volume) -> Facts:
    grid = volume.grid
    facts: Facts = {"kind": "volume", "format": volume.format, "shape": grid.shape}
    facts |= {
        name: axis.summary()
        for name, axis in zip(("inlines", "crosslines", "z"), grid.axes, strict=True)
    }
    facts |= {"z_unit": grid.z_unit, "live_traces": volume.index.live_count}
    facts["missing_or_dead"] = grid.shape[0] * grid.shape[1] - volume.index.live_count
    rows, columns = volume.index.spread(500)
    every = slice(None, None, max(len(rows) * grid.z.count // 5_000_000, 1))
    values = volume.read_traces(rows[every], columns[every], grid.box.samples)
    if volume.null is not None:
        facts["null"], values = volume.null, values[values != np.float32(volume.null)]
    facts["sampled_value_range"] = span(values)
    if grid.has_separate_lines:
        facts["layout"] = f"{grid.shape[0]} separate 2D lines: {grid.inlines}"
    if grid.geometry is not None:
        corners = grid.geometry.to_map(grid.corners()).round(2)
        names = "to next inline", "to next crossline"
        facts |= {
            "x": span(corners[:, 0]),
            "y": span(corners[:, 1]),
            "map_unit": grid.geometry.unit,
        }
        for key, pair in (("bin_size", grid.bin_size()), ("azimuth", grid.geometry.azimuths())):
            pairs = zip(names, np.round(pair or (), 2), grid.shape, strict=False)
            facts[key] = {name: value for name, value, count in pairs if count > 1}
    if grid.geographic:
        facts["coordinates"] = f"angles ({grid.geographic.unit}), not lengths"
    facts |= {"recipe": str(volume.recipe)} if volume.recipe else {}
    return facts | {"detected": volume.detected}


def _model(path: Path) -> Facts:
    model = read_model(path)
    facts: Facts = {"kind": "model", "command": model.command, "attributes": model.attributes}
    facts |= {"facies": model.facies} if model.facies else {}
    return facts | {"settings": model.settings} | _recipes(model.provenance.recipes)


def _recipes(recipes: dict[str, Recipe]) -> Facts:
    return {"recipes": recipes_to_text(recipes)} if recipes else {}


def _well_log(path: Path) -> Facts:
    las = parse_las(path)
    index, [depth] = las.logs[0].curves[0], las.logs[0].columns([0])
    name = index_name(index)
    datum = stated_datum(path, las, whole_unit(parse_name(index.unit).length_unit))
    return {
        "kind": "well log",
        "well": las.text("WELL", "WN") or None,
        "depth": span(as_numbers(depth)),
        "depth_unit": index.unit or None,
        "depth_kind": None if name.is_time else str(name.kind or MD),
        "datum_m": plain_number(round(datum.height, 3)) if datum else None,
        "curves": {c.name: c.unit or "no unit" for log in las.logs for c in log.curves[1:]},
    }


def _yaml(path: Path) -> Facts:
    content = read_yaml(path)
    keys = (
        content
        if isinstance(content, dict)
        else content[0]
        if content and isinstance(content, list)
        else {}
    )
    if isinstance(keys, dict) and "status" in keys:
        return {"kind": "log"} | {
            key: keys.get(key) for key in ("command", "version", "status", "outputs")
        }
    if isinstance(keys, dict) and isinstance(keys.get("steps"), list):
        return {
            "kind": "workflow",
            "steps": [step.get("command") for step in keys["steps"] if isinstance(step, dict)],
        }
    if isinstance(keys, dict) and "recipes" in keys:
        return {"kind": "recipes of a training table"} | _recipes(read_recipes(path))
    if is_well_list(path):
        return {"kind": "list of wells"}
    polygons = read_polygons(path)
    return {
        "kind": "polygons",
        "polygons": len(polygons),
        "facies": dict(Counter(p.facies for p in polygons if not p.is_eraser)),
    }


def _text(path: Path, options: InfoOptions) -> Facts:
    """Describe a text file as labels if it clearly holds them, or else as a horizon or a table."""
    labels = None
    if not (options.horizon_format or options.horizon_columns):
        with suppress(InputError), suppressed_messages() as messages:
            labels = read_label_table(path, null=options.horizon_null)
    if labels is None or path.suffix in (".alut", ".track") or labels.table.find("md") is not None:
        return _other_text(path, options)
    if could_be_horizon(labels):
        return _other_text(path, options) | {"as_labels": labels.description}
    for warning in messages.warnings:
        warn(warning)
    return (_table(labels.table) if labels.rings is None else {}) | table_facts(labels)


def _other_text(path: Path, options: InfoOptions) -> Facts:
    overrides, lines = horizon_overrides(options), read_lines(path)
    if lines[0].startswith("# seisml "):
        return _horizons(read_horizons(path, overrides))
    if not (overrides.format or overrides.columns) and detect_format(lines) in (
        "columns",
        "petrel",
    ):
        table = parse_table(path, lines, overrides.skip_lines)
        if table.find(*FACIES_NAMES) is not None:  # a training table may have two z columns
            return _table(table)
        is_placed = (
            named_position_columns(table) if table.names else len(table.numeric_columns()) > 2
        )
        if not is_placed or table.find("md") is not None or path.suffix in (".alut", ".track"):
            return _table(table)
        try:
            return _horizons(read_horizons(path, overrides))
        except InputError as error:
            if "cannot tell" not in str(error):
                raise
            return _table(table)
    return _horizons(read_horizons(path, overrides))


def _table(table: Table) -> Facts:
    names = table.names or [f"column{n + 1}" for n in range(table.width)]
    facts: Facts = {"kind": "table", "rows": len(table), "columns": names}
    numeric = table.numeric_columns()[:60]
    values = table.numbers(numeric, allow_empty=True) if numeric else np.empty((0, 0))
    facts["ranges"] = {names[n]: span(column) for n, column in zip(numeric, values.T, strict=True)}
    column = table.find(*FACIES_NAMES)
    if column is not None and names[0] != "index":  # skip color bars, which have a row with no name
        facts["facies"] = with_facies(table, column)[1].counts()
    return facts | _recipes(read_recipes(recipes_path(table.path)))


def _horizons(horizons: list[Horizon]) -> Facts:
    first, z = horizons[0], np.concatenate([horizon.z for horizon in horizons])
    facts: Facts = {"kind": "horizon", "format": first.format, "picks": len(z)}
    if len(horizons) > 1:
        facts["horizons"] = {horizon.label: len(horizon.z) for horizon in horizons}
    for names, parts in (
        (("inlines", "crosslines"), [h.lines for h in horizons]),
        (("x", "y"), [h.xy for h in horizons]),
    ):
        if known := [part for part in parts if part is not None]:
            facts |= {
                name: span(column)
                for name, column in zip(names, np.concatenate(known).T, strict=True)
            }
    facts |= {"title": first.title} if first.title else {}
    if first.quantity != LEVEL:
        return facts | {"kind": "map", "value_range": span(z), "unit": first.unit}
    positive = first.positive or ("up" if np.median(z) < 0 else "down")
    return facts | {"z": span(z), "z_unit": first.unit, "positive": positive}
