"""Our polygon file: a YAML or JSON list of polygons and brush strokes, each with its facies."""

import json
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.formats.text.decoding import read_text
from seisml.formats.text.safe_yaml import Mapping, entries_of, parse_yaml
from seisml.survey.polygons import SLICE_KINDS, Polygon
from seisml.units import Level, plain_number


def read_polygons(path: Path, z_unit: str = "ms") -> list[Polygon]:
    return parse_polygons(read_text(path, limits.YAML_BYTES), path, z_unit)


def parse_polygons(text: str, path: Path, z_unit: str) -> list[Polygon]:
    entries = entries_of(parse_yaml(text, path), path, "polygons")
    return [_polygon_of(entry, z_unit) for entry in entries]


def require_kind(polygons: Sequence[Polygon], path: Path, *, is_on_slices: bool) -> None:
    if any((polygon.axis is not None) != is_on_slices for polygon in polygons):
        found, wanted = ("a crossplot", "slices") if is_on_slices else ("slices", "a crossplot")
        raise InputError(
            f"{path} has polygons on {found}, where polygons on {wanted} are needed. Those on "
            "slices have an inline, crossline or z."
        )


def _polygon_of(entry: Mapping, z_unit: str) -> Polygon:
    entry.allow_only(
        "facies", *(("stroke", "width") if "stroke" in entry else ("points",)), *SLICE_KINDS
    )
    key = "stroke" if "stroke" in entry else "points"
    facies = entry.get("facies")
    if not isinstance(facies, str) or not facies.strip():
        raise entry.error("the polygon needs a facies name.")
    try:
        points = np.array(entry.get(key), float)
    except (ValueError, TypeError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or not (np.abs(points) < 1e30).all():
        raise entry.error(
            f"{key} must be pairs of numbers, as in [[820, 1750], [860, 1520], [915, 1750]].",
            key,
        )
    if (corners := len(np.unique(points, axis=0))) < 3 and key == "points":
        raise entry.error(
            f"a polygon needs at least three points, and this one has {corners}.", "points"
        )
    kinds = [kind for kind in SLICE_KINDS if entry.get(kind) is not None]
    if len(kinds) > 1:
        raise entry.error(f"a polygon lies on one slice, but this one has {' and '.join(kinds)}.")
    facies = " ".join(facies.split())
    if not kinds and key == "stroke":
        raise entry.error("a stroke needs an inline, crossline or z.")
    if not kinds:
        return Polygon(facies, points)
    try:
        position = (
            Level.parse(entry[kinds[0]]).to(z_unit) if kinds == ["z"] else float(entry[kinds[0]])
        )
    except InputError as error:
        raise entry.error(error, kinds[0]) from None
    except (ValueError, TypeError):
        position = math.nan
    if not math.isfinite(position):
        raise entry.error(f"{kinds[0]} must be a number.", kinds[0])
    width = _width_of(entry) if key == "stroke" else None
    return Polygon(facies, points, SLICE_KINDS.index(kinds[0]), position, width)


def _width_of(entry: Mapping) -> float:
    try:
        width = float(entry.get("width") or 1)
    except (ValueError, TypeError):
        width = math.nan
    if not 0 < width <= limits.STROKE_WIDTH:
        raise entry.error(
            f"width must be above 0 and at most {limits.STROKE_WIDTH} voxels.", "width"
        )
    return width


def polygon_entry(polygon: Polygon) -> dict[str, object]:
    place = (
        {} if polygon.axis is None else {SLICE_KINDS[polygon.axis]: plain_number(polygon.position)}
    )
    points = [[plain_number(value) for value in point] for point in polygon.points]
    shape = (
        {"points": points}
        if polygon.width is None
        else {"stroke": points, "width": plain_number(polygon.width)}
    )
    return {"facies": polygon.facies, **place, **shape}


def polygons_text(polygons: Sequence[Polygon], *, as_json: bool = False) -> str:
    """One polygon a line."""
    lines = [json.dumps(polygon_entry(polygon), ensure_ascii=False) for polygon in polygons]
    if as_json or not lines:
        return "[\n" + ",\n".join(lines) + "\n]\n"
    return "".join(f"- {line}\n" for line in lines)
