"""Surfaces gridded on the map."""

import re
from array import array
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisml import limits
from seisml.errors import InputError, shorten
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.text.positions import named_position_columns
from seisml.formats.text.table_layout import is_filler
from seisml.formats.text.tables import parse_table
from seisml.survey.horizon import Horizon, MapLattice
from seisml.units import unit_named

IRAP_NULL = 9999900.0


def read_earthvision(path: Path, lines: list[str], overrides: HorizonOverrides) -> list[Horizon]:
    """Read EarthVision points, as a grid if their column and row numbers describe one.

    Null nodes may be listed or left out.
    """
    table = parse_table(path, lines, overrides.skip_lines)
    header = "\n".join(table.preamble).lower()
    listed = re.findall(r"#\s*field:\s*(\d{1,3})\s+(\w+)[ \t]*(\w*)", header)
    fields = {name: int(number) - 1 for number, name, _ in listed} or {"column": 3, "row": 4}
    x, y, z = (fields.get(name, default) for default, name in enumerate("xyz"))
    if not all(0 <= column < table.width for column in (x, y, z)):
        raise InputError(
            f"{path}: an EarthVision file needs x, y and z; it has {table.width} columns."
        )
    units = {int(number) - 1: unit_named(unit) for number, _, unit in listed}
    stated = map(unit_named, re.findall(r"z_units:\s*(\w+)", header))
    units[z] = units.get(z) or next(filter(None, stated), None)
    names = {column: name for name, column in fields.items()} | {x: "x", y: "y", z: "z"}
    heads = [f"{names.get(n, '')} {units.get(n) or ''}".strip() for n in range(table.width)]
    roles = named_position_columns(replace(table, names=heads), overrides.volume_unit)
    z = roles["z"] if roles else z
    unit = units.get(z)
    null = [float(v) for v in re.findall(r"null_value:\s*([-+]?\d+\.?\d*(?:e[-+]?\d+)?)", header)]
    xy = table.numbers([x, y])
    if np.abs(xy).max() > 1e10:
        raise table.error(int(np.abs(xy).max(axis=1).argmax()), "the position is not credible")
    levels = overrides.without_nulls(table.numbers([z], allow_empty=True)[:, 0], *null[:1])
    node_columns = [fields.get("column", -1), fields.get("row", -1)]
    if all(0 <= column < table.width for column in node_columns):
        lattice = _lattice_through(path, table.numbers(node_columns), xy, levels)
        if lattice is not None:
            return [Horizon.from_lattice(path.name, "EarthVision grid", lattice, unit)]
    picked = np.isfinite(levels)
    return [Horizon(path.name, "EarthVision points", levels[picked], xy=xy[picked], unit=unit)]


def _lattice_through(
    path: Path, nodes: np.ndarray, xy: np.ndarray, levels: np.ndarray
) -> MapLattice | None:
    """Fit a regular grid to points with these node numbers, or return None if none fits."""
    nodes = np.clip(nodes, -1e12, 1e12)
    nodes = np.rint(nodes - nodes.min(axis=0))
    check_node_count(path, *(nodes.max(axis=0) + 1))
    fit, _, rank, _ = np.linalg.lstsq(np.c_[np.ones(len(nodes)), nodes], xy - xy[0], rcond=None)
    misfit = np.abs(fit[0] + nodes @ fit[1:] - (xy - xy[0])).max()
    if rank < 3 or not misfit < 0.05 * abs(np.linalg.det(fit[1:])) ** 0.5:
        return None
    if np.prod(nodes.max(axis=0) + 1) > max(1e6, limits.GRID_EMPTINESS * len(nodes)):
        return None
    values = np.full(nodes.max(axis=0).astype(int) + 1, np.nan)
    values[tuple(nodes.astype(int).T)] = levels
    return MapLattice(xy[0] + fit[0], fit[1:], values)


def check_node_count(path: Path, columns: float, rows: float) -> None:
    if not (
        min(columns, rows) >= 1
        and max(columns, rows) < 1e9
        and columns * rows <= limits.SURFACE_NODES
    ):
        raise InputError(
            f"{path}: a grid of {columns:g} by {rows:g} nodes is not credible; the limit is "
            f"{limits.SURFACE_NODES:,} nodes."
        )


def read_zmap(path: Path, lines: list[str], overrides: HorizonOverrides) -> list[Horizon]:
    """Read a ZMAP+ grid. Values run column by column from the west, each from north to south."""
    content = [
        (n, line)
        for n, line in enumerate(lines, 1)
        if line.strip() and line.lstrip()[0] not in "!#+"
    ]
    marks = [n for n, (_, line) in enumerate(content) if line.lstrip().startswith("@")]
    try:
        # A trailing comma ends a line, but an empty field within one is a value left out.
        header = [line.strip().removesuffix(",") for _, line in content[marks[0] + 1 : marks[1]]]
        width, null, null_text, decimals, *_ = (cell.strip() for cell in header[0].split(","))
        rows, columns, west, east, south, north = (
            float(cell) for cell in ",".join(header[1:]).split(",")[:6]
        )
        declared, field = float(null or null_text or "nan"), int(width)
        places = int(decimals or 0)
    except (IndexError, ValueError):
        raise InputError(
            f"{path}: its ZMAP+ header, between the two @ lines, cannot be read."
        ) from None
    check_node_count(path, columns, rows)
    body = content[marks[1] + 1 :]
    values = _numbers_in(path, body, int(rows) * int(columns), field)
    if 0 < places < 20 and not any("." in line for _, line in body):
        values = np.where(
            values == declared, np.nan, values / 10.0**places
        )  # the decimal point is implied
    steps = np.diag([(east - west) / max(columns - 1, 1), (north - south) / max(rows - 1, 1)])
    surface = overrides.without_nulls(values, declared).reshape(int(columns), int(rows))[:, ::-1]
    return [_gridded(path, "ZMAP+ grid", MapLattice(np.array([west, south]), steps, surface))]


def read_irap(path: Path, lines: list[str], overrides: HorizonOverrides) -> list[Horizon]:
    """Read an Irap classic grid: 19 header numbers, then values from the origin, x fastest."""
    numbers = _numbers_in(path, list(enumerate(lines, 1)), None, 0)
    if len(numbers) < 19 or not np.isfinite(numbers[:19]).all():
        raise InputError(f"{path}: an Irap classic grid starts with 19 numbers.")
    return [irap_surface(path, "Irap classic grid", numbers[:12], numbers[19:], overrides)]


def irap_surface(
    path: Path,
    file_format: str,
    header: np.ndarray,
    values: np.ndarray,
    overrides: HorizonOverrides,
) -> Horizon:
    """Build a surface from an Irap header, whose numbers are in the text format's order."""
    _, rows, dx, dy, _, _, _, _, columns, rotation, x, y = header
    check_node_count(path, columns, rows)
    require_count(path, len(values), int(rows) * int(columns))
    cos, sin = np.cos(np.radians(rotation)), np.sin(np.radians(rotation))
    steps = np.array([[dx * cos, dx * sin], [-dy * sin, dy * cos]])
    values = np.where(values >= IRAP_NULL, np.nan, values)
    surface = overrides.without_nulls(values).reshape(int(rows), int(columns)).T
    return _gridded(path, file_format, MapLattice(np.array([x, y]), steps, surface))


def read_surfer(path: Path, lines: list[str], overrides: HorizonOverrides) -> list[Horizon]:
    """Read a Surfer text grid: DSAA, the counts, the ranges of x, y and z, then the values."""
    start = next((n for n, line in enumerate(lines) if "DSAA" in line.upper()), 0)
    body = [
        (n, re.sub(r'(?i)DSAA|[";]', " ", line)) for n, line in enumerate(lines[start:], start + 1)
    ]
    body = [(n, line) for n, line in body if not is_filler(line)]
    if all(len(line.split()) > 1 for _, line in body[:4]):  # any commas are then decimal
        body = [(n, re.sub(r"(?<=\d),(?=\d)", ".", line)) for n, line in body]
    numbers = _numbers_in(path, body, None, 0)
    if len(numbers) < 8:
        raise InputError(f"{path}: a Surfer grid starts with DSAA and eight numbers.")
    return [surfer_surface(path, numbers[:6], numbers[8:], overrides)]


def surfer_surface(
    path: Path, header: np.ndarray, values: np.ndarray, overrides: HorizonOverrides
) -> Horizon:
    """Build a surface from a Surfer header and its values.

    Values run row by row from the south, each from west to east. Nulls are above 1e38.
    """
    columns, rows, west, east, south, north = header.tolist()
    check_node_count(path, columns, rows)
    require_count(path, len(values), int(rows) * int(columns))
    steps = np.diag([(east - west) / max(columns - 1, 1), (north - south) / max(rows - 1, 1)])
    surface = overrides.without_nulls(values).reshape(int(rows), int(columns)).T
    return _gridded(path, "Surfer grid", MapLattice(np.array([west, south]), steps, surface))


def read_esri(path: Path, lines: list[str], overrides: HorizonOverrides) -> list[Horizon]:
    """Read an ESRI ASCII grid.

    Keywords come first, in any order. Values follow row by row from the north, and may be wrapped
    anywhere.
    """
    header, body = _esri_parts(lines, overrides.skip_lines)

    def stated(*keys: str, word: int = 0) -> float:
        try:
            return float(next(header[key] for key in keys if key in header)[word].replace(",", "."))
        except (StopIteration, IndexError, ValueError):
            raise InputError(f"{path}: its ESRI header gives no number for {keys[0]}.") from None

    columns, rows = stated("ncols"), stated("nrows")
    check_node_count(path, columns, rows)
    steps = [
        stated("cellsize", "dx", "xdim", "xcellsize"),
        stated("cellsize", "dy", "ydim", "ycellsize", word=-1),
    ]
    if not min(steps) > 0:
        raise InputError(f"{path}: its ESRI header must give a cell size above 0.")
    origin = [
        stated(f"{axis}llcorner", f"{axis}llcenter", f"{axis}llcentre")
        + step / 2 * (f"{axis}llcorner" in header)
        for axis, step in zip("xy", steps, strict=True)
    ]
    null = stated("nodata_value", "nodata") if {"nodata_value", "nodata"} & header.keys() else -9999
    count = int(rows) * int(columns)
    if sum(len(line.split()) for _, line in body) == count:  # any commas are then decimal
        body = [(n, re.sub(r"(?<=\d),(?=\d)", ".", line)) for n, line in body]
    values = overrides.without_nulls(_numbers_in(path, body, count, 0), null)
    surface = values.reshape(int(rows), int(columns))[::-1].T
    return [
        _gridded(path, "ESRI ASCII grid", MapLattice(np.array(origin), np.diag(steps), surface))
    ]


def _esri_parts(lines: list[str], skip: int) -> tuple[dict[str, list[str]], list[tuple[int, str]]]:
    """Return the words after each header keyword, and the lines of values with their numbers."""
    header: dict[str, list[str]] = {}
    content = [
        (n, line.replace(";", " ").replace('"', ""))
        for n, line in enumerate(lines[skip:], skip + 1)
        if not is_filler(line)
    ]
    for count, (_, line) in enumerate(content):
        key, *words = re.sub(r"[=:]|,(?!\d)|(?<!\d),", " ", line[:200].lower()).split() or [""]
        if header and re.match(r"[-+.\d]|nan$|inf$", key):
            return header, content[count:]
        header[key] = words
    return header, []


def _gridded(path: Path, file_format: str, lattice: MapLattice) -> Horizon:
    if (
        not (np.abs([lattice.origin, *lattice.steps]) < 1e10).all()
        or abs(np.linalg.det(lattice.steps)) < 1e-12
    ):
        raise InputError(f"{path}: its header gives an invalid size or position for the grid.")
    return Horizon.from_lattice(path.name, file_format, lattice)


def _numbers_in(
    path: Path, lines: list[tuple[int, str]], count: int | None, field: int
) -> np.ndarray:
    """Read numbers separated by blanks or commas, or else packed in fields ``field`` wide."""
    values = array("d")
    for number, line in lines:
        try:
            values.extend([float(cell) for cell in line.replace(",", " ").split()])
        except ValueError:
            try:
                text = line.rstrip()
                values.extend(
                    [float(text[n : n + field]) for n in range(0, len(text), field)]
                    if field > 0
                    else [float(text)]
                )
            except ValueError:
                raise InputError(
                    f"{path}, line {number}: '{shorten(line.strip())}' is not a row of numbers."
                ) from None
    if count is not None:
        require_count(path, len(values), count)
    return np.array(values)


def require_count(path: Path, found: int, needed: int) -> None:
    if found != needed:
        raise InputError(
            f"{path} is truncated or damaged: its header promises {needed:,} values, and it "
            f"has {found:,}."
        )
