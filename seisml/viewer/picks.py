"""A polygon file that is being edited."""

import hashlib
import json
import os
import threading
from pathlib import Path
from typing import Any

from seisml.errors import InputError
from seisml.formats.files import replace_text
from seisml.formats.labels.polygons import (
    parse_polygons,
    polygon_entry,
    polygons_text,
    read_polygons,
    require_kind,
)
from seisml.formats.text.safe_yaml import comments_in
from seisml.survey.polygons import Polygon


class EditConflict(Exception):
    """Another tab or program has changed the file since the page read it."""


class PolygonFile:
    def __init__(self, path: Path, z_unit: str, *, is_on_slices: bool) -> None:
        self._name, self._path = str(path), path.resolve()
        self._z_unit, self._is_on_slices = z_unit, is_on_slices
        self._lock = threading.Lock()
        if not self._path.parent.is_dir():
            raise InputError(f"{path} cannot be saved, because its folder does not exist.")
        self.polygons()  # a file that is not ours is refused before anything can replace it

    def polygons(self) -> list[Polygon]:
        if not self._stored().strip():
            return []
        polygons = read_polygons(self._path, self._z_unit)
        require_kind(polygons, self._path, is_on_slices=self._is_on_slices)
        return polygons

    def state(self) -> dict[str, Any]:
        with self._lock:
            return {
                "file": self._name,
                "revision": self._revision(),
                "polygons": [polygon_entry(polygon) for polygon in self.polygons()],
                "isWritable": self._is_writable(),
            }

    def save(self, entries: Any, revision: Any) -> str:
        """Returns the new revision."""
        polygons = parse_polygons(json.dumps(entries, ensure_ascii=False), self._path, self._z_unit)
        require_kind(polygons, self._path, is_on_slices=self._is_on_slices)
        as_json = self._path.suffix.lower() == ".json"
        with self._lock:
            if revision != self._revision():
                raise EditConflict(f"{self._name} was changed elsewhere. Reload this page.")
            if not self._is_writable():
                raise InputError(f"{self._name} is read-only.")
            comments = comments_in(self._path) if self._stored().strip() and not as_json else ""
            replace_text(self._path, comments + polygons_text(polygons, as_json=as_json))
            return self._revision()

    def _is_writable(self) -> bool:
        return all(os.access(p, os.W_OK) for p in (self._path.parent, self._path) if p.exists())

    def _stored(self) -> bytes:
        return self._path.read_bytes() if self._path.is_file() else b""

    def _revision(self) -> str:
        return hashlib.sha256(self._stored()).hexdigest()
