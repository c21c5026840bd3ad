"""seisml's polygon file: a YAML or JSON list of polygons and brush strokes with their facies."""

import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.formats.text.decoding import read_text
from seisml.formats.text.safe_yaml import Mapping, entries_of, parse_yaml
from seisml.survey.labels import whole_number
from seisml.survey.polygons import SLICE_KINDS, Polygon
from seisml.units import Level, plain_number

_SHAPES = "points", "stroke", "erase"


class DrawnPicks(NamedTuple):
    """Picks of a horizon on one inline (axis 0) or crossline (axis 1)."""

    horizon: str
    axis: int
    line: float
    points: np.ndarray  # rows of (trace number, level)

    @property
    def positions(self) -> np.ndarray:
        """Rows of inline, crossline and level."""
        return np.insert(self.points, self.axis, self.line, axis=1)

    def entry(self) -> dict[str, object]:
        points = [[plain_number(value) for value in point] for point in self.points]
        place = {SLICE_KINDS[self.axis]: plain_number(self.line)}
        return {"horizon": self.horizon, **place, "picks": points}


class Drawing(NamedTuple):
    """The contents of a polygon file."""

    polygons: list[Polygon]
    colors: dict[str, str]  # #rrggbb, for each facies that has a color entry
    picks: Sequence[DrawnPicks] = ()
    numbers: dict[str, int] | None = None  # the value in volumes, where a color entry gives one


def read_drawing(path: Path, z_unit: str = "ms") -> Drawing:
    return parse_drawing(read_text(path, limits.YAML_BYTES), path, z_unit)


def read_polygons(path: Path, z_unit: str = "ms") -> list[Polygon]:
    return read_drawing(path, z_unit).polygons


def parse_drawing(text: str, path: Path, z_unit: str) -> Drawing:
    drawing, picks, numbers = Drawing([], {}), [], dict[str, int]()
    for entry in entries_of(parse_yaml(text, path), path, "polygons"):
        if "color" in entry and entry.keys().isdisjoint(_SHAPES):
            entry.allow_only("facies", "color", "number")
            drawing.colors[_facies_of(entry)] = _color_of(entry)
            if entry.get("number") is not None:
                numbers[_facies_of(entry)] = _number_of(entry, numbers)
        elif "horizon" in entry or "picks" in entry:
            picks.append(_picks_of(entry))
        else:
            drawing.polygons.append(_polygon_of(entry, z_unit))
    return drawing._replace(picks=picks, numbers=numbers)


def _picks_of(entry: Mapping) -> DrawnPicks:
    entry.allow_only("horizon", "picks", *SLICE_KINDS[:2])
    name, axes = entry.get("horizon"), [n for n in (0, 1) if entry.get(SLICE_KINDS[n]) is not None]
    if not isinstance(name, str) or not name.strip() or len(axes) != 1:
        raise entry.error("picks need the name of a horizon, and an inline or a crossline.")
    line = _position_of(entry, SLICE_KINDS[axes[0]], "")
    return DrawnPicks(" ".join(name.split()), axes[0], line, _points_of(entry, "picks"))


def require_kind(polygons: Sequence[Polygon], path: Path, *, is_on_slices: bool) -> None:
    """Refuse polygons drawn on a crossplot where those on slices are needed, or the reverse."""
    if any((polygon.axis is not None) != is_on_slices for polygon in polygons):
        found, wanted = ("a crossplot", "slices") if is_on_slices else ("slices", "a crossplot")
        raise InputError(
            f"{path} has polygons on {found}, where polygons on {wanted} are needed. Those on "
            "slices have an inline, crossline or z."
        )


def _facies_of(entry: Mapping) -> str:
    facies = entry.get("facies")
    if not isinstance(facies, str) or not facies.strip():
        raise entry.error("the polygon needs a facies name.")
    return " ".join(facies.split())


def _color_of(entry: Mapping) -> str:
    if not re.fullmatch(r"#?[0-9a-fA-F]{6}", color := str(entry["color"])):
        raise entry.error('color must be six hex digits in quotes, as in "#e69f00".', "color")
    return f"#{color[-6:].lower()}"


def _number_of(entry: Mapping, taken: dict[str, int]) -> int:
    number = whole_number(str(entry["number"])) or 0
    if not 1 <= number <= limits.FACIES:
        raise entry.error(f"number must be a whole number from 1 to {limits.FACIES}.", "number")
    if others := [
        name for name, own in taken.items() if own == number and name != _facies_of(entry)
    ]:
        raise entry.error(f"number {number} is already that of {others[0]}.", "number")
    return number


def _attributes_of(entry: Mapping) -> tuple[str, str] | None:
    names = entry.get("axes")
    if names is None:
        return None
    if not isinstance(names, list) or len(names) != 2 or not all(isinstance(n, str) for n in names):
        raise entry.error("axes must name two volumes, as in [envelope, coherence].", "axes")
    return names[0], names[1]


def _is_accepted(entry: Mapping) -> bool:
    if (word := str(entry.get("accepted") or "false").lower()) not in ("true", "false"):
        raise entry.error("accepted must be true or false.", "accepted")
    return word == "true"


def _polygon_of(entry: Mapping, z_unit: str) -> Polygon:
    key = next((key for key in _SHAPES[1:] if key in entry), "points")
    own = {"points": ("facies", "accepted"), "stroke": ("facies", "width"), "erase": ("width",)}
    is_on_slice = any(entry.get(kind) is not None for kind in SLICE_KINDS)
    entry.allow_only(*own[key], key, *SLICE_KINDS, *["axes"] * (not is_on_slice))
    facies = "" if key == "erase" else _facies_of(entry)
    points = _points_of(entry, key)
    if (corners := len(np.unique(points, axis=0))) < 3 and key == "points":
        raise entry.error(
            f"a polygon needs at least three points, and this one has {corners}.", "points"
        )
    kinds = [kind for kind in SLICE_KINDS if entry.get(kind) is not None]
    if len(kinds) > 1:
        raise entry.error(f"a polygon lies on one slice, but this one has {' and '.join(kinds)}.")
    if not kinds and key != "points":
        raise entry.error("a stroke needs an inline, crossline or z.")
    if not kinds:
        return Polygon(facies, points, attributes=_attributes_of(entry))
    position = _position_of(entry, kinds[0], z_unit)
    width, axis = None if key == "points" else _width_of(entry), SLICE_KINDS.index(kinds[0])
    return Polygon(facies, points, axis, position, width, _is_accepted(entry))


def _points_of(entry: Mapping, key: str) -> np.ndarray:
    try:
        points = np.array(entry.get(key), float)
    except (ValueError, TypeError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or not (np.abs(points) < 1e30).all():
        raise entry.error(
            f"{key} must be pairs of numbers, as in [[820, 1750], [860, 1520], [915, 1750]].",
            key,
        )
    return points


def _position_of(entry: Mapping, key: str, z_unit: str) -> float:
    try:
        position = Level.parse(entry[key]).to(z_unit) if key == "z" else float(entry[key])
    except InputError as error:
        raise entry.error(error, key) from None
    except (ValueError, TypeError):
        position = math.nan
    if not math.isfinite(position):
        raise entry.error(f"{key} must be a number.", key)
    return position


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
    if polygon.width is None:
        origin: dict[str, object] = {"accepted": True} if polygon.is_accepted else {}
        origin |= {"axes": list(polygon.attributes)} if polygon.attributes else {}
        return {"facies": polygon.facies, **place, **origin, "points": points}
    width = plain_number(polygon.width)
    if polygon.is_eraser:
        return {**place, "erase": points, "width": width}
    return {"facies": polygon.facies, **place, "stroke": points, "width": width}


def entries_text(entries: Sequence[dict[str, object]], *, as_json: bool = False) -> str:
    """Return the entries as YAML or JSON, one to a line."""
    lines = [json.dumps(entry, ensure_ascii=False) for entry in entries]
    if as_json or not lines:
        return "[\n" + ",\n".join(lines) + "\n]\n"
    return "".join(f"- {line}\n" for line in lines)


def polygons_text(polygons: Sequence[Polygon]) -> str:
    return entries_text([polygon_entry(polygon) for polygon in polygons])
