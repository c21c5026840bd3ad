"""A polygon file that is being edited."""

import hashlib
import json
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seisml import limits
from seisml.errors import InputError
from seisml.formats.files import replace_text
from seisml.formats.labels.polygons import (
    Drawing,
    DrawnPicks,
    entries_text,
    parse_drawing,
    polygon_entry,
    read_drawing,
    require_kind,
)
from seisml.formats.text.safe_yaml import comments_in
from seisml.reports.colors import drawn_colors
from seisml.survey.polygons import Polygon


class EditConflict(Exception):
    """Another tab or program has changed the file since the page read it."""


@dataclass(frozen=True, eq=False)
class Version:
    revision: str
    polygons: list[Polygon]
    colors: dict[str, str]  # of every facies, in the order shown
    picks: Sequence[DrawnPicks] = ()  # of horizons, which are kept as they are


class PolygonFile:
    def __init__(self, path: Path, z_unit: str, *, is_on_slices: bool) -> None:
        self.name, self._path = str(path), path.resolve()
        self._z_unit, self._is_on_slices = z_unit, is_on_slices
        self._lock = threading.RLock()
        self._version = Version("", [], {})
        # The page sends every entry with each stroke. Only the new ones are parsed.
        self._known: dict[str, tuple[Polygon, dict[str, object]]] = {}
        if not self._path.parent.is_dir():
            raise InputError(f"{path} cannot be saved, because its folder does not exist.")
        self.current()  # a file that is not ours is refused before anything can replace it

    def current(self) -> Version:
        with self._lock:
            stored = self._stored()
            if (revision := _revision_of(stored)) != self._version.revision:
                is_empty = not stored.strip()
                drawing = Drawing([], {}) if is_empty else read_drawing(self._path, self._z_unit)
                self._version = self._checked(revision, drawing)
            return self._version

    def state(self) -> dict[str, Any]:
        version = self.current()
        return {
            "file": self.name,
            "revision": version.revision,
            "polygons": [polygon_entry(polygon) for polygon in version.polygons],
            "facies": _color_entries(version.colors),
            "isWritable": self._is_writable(),
        }

    def save(self, entries: list[Any], revision: Any, facies: list[Any] | None = None) -> str:
        """Returns the new revision. Without ``facies``, those listed in the file stay."""
        with self._lock:
            known = {key: self._entry(key) for key in map(_as_text, entries)}
            polygons, lines = ([known[_as_text(e)][n] for e in entries] for n in (0, 1))
            before = self.current()
            colors = self._parsed(facies).colors if facies is not None else _listed(before)
            after = self._checked("", Drawing(polygons, colors))
            if revision != before.revision:
                raise EditConflict(f"{self.name} was changed elsewhere. Reload this page.")
            if not self._is_writable():
                raise InputError(f"{self.name} is read-only.")
            as_json = self._path.suffix.lower() == ".json"
            picks = [one.entry() for one in before.picks]
            text = entries_text(_color_entries(_listed(after)) + picks + lines, as_json=as_json)
            if self._stored().strip() and not as_json:
                text = comments_in(self._path) + text
            values = sum(3 * len(polygon.points) + 12 for polygon in polygons) + 5 * limits.FACIES
            if len(text.encode()) > limits.YAML_BYTES or values > limits.YAML_NODES:
                raise InputError(f"{self.name} is full. Go on in another --polygons file.")
            replace_text(self._path, text)
            self._known = known
            self._version = Version(
                _revision_of(self._stored()), polygons, after.colors, before.picks
            )
            return self._version.revision

    def _entry(self, text: str) -> tuple[Any, Any]:
        if text in self._known:
            return self._known[text]
        polygons = parse_drawing(f"[{text}]", self._path, self._z_unit).polygons
        if not polygons:
            raise InputError("A polygon needs points.")
        return polygons[0], polygon_entry(polygons[0])

    def _parsed(self, entries: list[Any]) -> Drawing:
        return parse_drawing(_as_text(entries), self._path, self._z_unit)

    def _checked(self, revision: str, drawing: Drawing) -> Version:
        require_kind(drawing.polygons, self._path, is_on_slices=self._is_on_slices)
        names = [polygon.facies for polygon in drawing.polygons if polygon.facies]
        if len({*names, *drawing.colors}) > limits.FACIES:
            raise InputError(f"{self.name} may have at most {limits.FACIES} facies.")
        return Version(
            revision, drawing.polygons, drawn_colors(drawing.colors, names), drawing.picks
        )

    def _is_writable(self) -> bool:
        return all(os.access(p, os.W_OK) for p in (self._path.parent, self._path) if p.exists())

    def _stored(self) -> bytes:
        return self._path.read_bytes() if self._path.is_file() else b""


def _revision_of(stored: bytes) -> str:
    return hashlib.sha256(stored).hexdigest()


def _as_text(entry: Any) -> str:
    return json.dumps(entry, ensure_ascii=False)


def _listed(version: Version) -> dict[str, str]:
    """None, if the polygons alone give the same facies in the same order and colors."""
    implied = drawn_colors({}, (polygon.facies for polygon in version.polygons))
    return {} if list(implied.items()) == list(version.colors.items()) else version.colors


def _color_entries(colors: dict[str, str]) -> list[dict[str, object]]:
    return [{"facies": name, "color": color} for name, color in colors.items()]
