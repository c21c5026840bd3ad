"""A file of strokes, polygons and horizon picks that is being edited."""

import hashlib
import json
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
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
from seisml.survey.labels import number_facies
from seisml.survey.polygons import Polygon

_entry_of = lru_cache(4096)(polygon_entry)


class EditConflict(Exception):
    """Another tab or program has changed the file since the page read it."""


@dataclass(frozen=True, eq=False)
class Version:
    revision: str  # changes with any change of the file
    polygons: list[Polygon]
    facies: list[dict[str, Any]]  # the name, color and number of each, in order of number
    picks: Sequence[DrawnPicks] = ()
    is_missing: bool = False  # the file has gone, and this is what it last held

    @cached_property
    def digest(self) -> str:
        return labels_digest(self.polygons)

    def text(self, *, as_json: bool = False) -> str:
        """Return the file's text. The facies are listed unless the polygons alone imply them."""
        is_implied = self.facies == _facies_entries(Drawing(self.polygons, {}))
        listed = [] if is_implied and not any(p.is_eraser for p in self.polygons) else self.facies
        entries = [*listed, *(one.entry() for one in self.picks), *map(_entry_of, self.polygons)]
        return entries_text(entries, as_json=as_json)


def labels_digest(polygons: Iterable[Polygon]) -> str:
    """Return a text that changes with the labels, but not with colors or horizon picks."""
    return _revision_of(_as_text(list(map(_entry_of, polygons))).encode())


class LabelFile:
    def __init__(self, path: Path, z_unit: str, *, is_on_slices: bool) -> None:
        self.name, self._path = str(path), path.resolve()
        self._z_unit, self._is_on_slices = z_unit, is_on_slices
        self._lock = threading.RLock()
        self._version = Version("", [], [])
        # The page sends every entry with each stroke. Only the new ones are parsed.
        self._known: dict[str, Polygon] = {}
        if not self._path.parent.is_dir():
            raise InputError(f"{path} cannot be saved, because its folder does not exist.")
        self.current()  # a file that is not ours is refused before anything can replace it

    def current(self) -> Version:
        with self._lock:
            stored, last = self._stored(), self._version
            if (revision := _revision_of(stored)) == last.revision:
                return last
            if not self._path.exists() and (last.polygons or last.picks):
                self._version = replace(last, revision=revision, is_missing=True)
            else:
                is_empty = not stored.strip()
                drawing = Drawing([], {}) if is_empty else read_drawing(self._path, self._z_unit)
                self._version = self._checked(revision, drawing)
                self._known = {_as_text(_entry_of(p)): p for p in drawing.polygons}
            return self._version

    def state(
        self, remaining: Callable[[Version], list[int] | None] | None = None
    ) -> dict[str, Any]:
        """Return the file for the page. ``remaining`` counts what each polygon still labels."""
        version = self.current()
        return {
            "file": self.name,
            "identity": _revision_of(os.fsencode(self._path)),
            "revision": version.revision,
            "digest": version.digest,
            "polygons": list(map(_entry_of, version.polygons)),
            "remaining": remaining(version) if remaining else None,
            "facies": version.facies,
            "picks": [one.entry() for one in version.picks],
            "isWritable": self._is_writable(),
            "isMissing": version.is_missing,
        }

    def save(
        self,
        entries: list[Any],
        revision: Any,
        facies: list[Any] | None = None,
        picks: list[Any] | None = None,
    ) -> Version:
        """Replace the file. Without ``facies`` or ``picks``, those in the file stay."""
        with self._lock:
            texts = list(map(_as_text, entries))
            known = {text: self._known.get(text) or self._polygon(text) for text in texts}
            polygons, before = [known[text] for text in texts], self.current()
            if facies is None:
                is_implied = before.facies == _facies_entries(Drawing(before.polygons, {}))
                facies = [] if is_implied else before.facies
            listed = self._parsed(facies)
            drawn = before.picks if picks is None else self._parsed(picks).picks
            after = self._checked("", listed._replace(polygons=polygons, picks=drawn))
            if revision != before.revision:
                raise EditConflict(f"{self.name} was changed elsewhere. Reload this page.")
            self._write(after)
            self._known, self._version = (
                known,
                replace(after, revision=_revision_of(self._stored())),
            )
            return self._version

    def _write(self, version: Version) -> None:
        if not self._is_writable():
            raise InputError(f"{self.name} is read-only.")
        as_json = self._path.suffix.lower() == ".json"
        text = version.text(as_json=as_json)
        if self._stored().strip() and not as_json:
            text = comments_in(self._path) + text
        entries: list[Polygon | DrawnPicks] = [*version.polygons, *version.picks]
        values = sum(3 * len(one.points) + 12 for one in entries)
        if len(text.encode()) > limits.YAML_BYTES or values + 7 * limits.FACIES > limits.YAML_NODES:
            raise InputError(f"{self.name} is full. Continue in another --polygons file.")
        replace_text(self._path, text)

    def _polygon(self, text: str) -> Polygon:
        polygons = parse_drawing(f"[{text}]", self._path, self._z_unit).polygons
        if not polygons:
            raise InputError("A polygon needs points.")
        return polygons[0]

    def _parsed(self, entries: list[Any]) -> Drawing:
        return parse_drawing(_as_text(entries), self._path, self._z_unit)

    def _checked(self, revision: str, drawing: Drawing) -> Version:
        require_kind(drawing.polygons, self._path, is_on_slices=self._is_on_slices)
        names = [polygon.facies for polygon in drawing.polygons if polygon.facies]
        if len({*names, *drawing.colors}) > limits.FACIES:
            raise InputError(f"{self.name} may have at most {limits.FACIES} facies.")
        return Version(revision, drawing.polygons, _facies_entries(drawing), drawing.picks)

    def _is_writable(self) -> bool:
        return all(os.access(p, os.W_OK) for p in (self._path.parent, self._path) if p.exists())

    def _stored(self) -> bytes:
        return self._path.read_bytes() if self._path.is_file() else b""


def _revision_of(stored: bytes) -> str:
    return hashlib.sha256(stored).hexdigest()


def _as_text(entry: Any) -> str:
    return json.dumps(entry, ensure_ascii=False)


def _facies_entries(drawing: Drawing) -> list[dict[str, Any]]:
    """Return each facies with the color and the number that a run gives it."""
    drawn = [polygon.facies for polygon in drawing.polygons if polygon.facies]
    colors = drawn_colors(drawing.colors, drawn)
    stated = drawing.numbers or dict(_numbers(frozenset(drawn), ()))
    numbers = _numbers(frozenset(colors), tuple(stated.items()))
    return [{"facies": name, "color": colors[name], "number": number} for name, number in numbers]


@lru_cache(16)  # which also keeps each warning about the names from being repeated
def _numbers(names: frozenset[str], stated: tuple[tuple[str, int], ...]) -> list[tuple[str, int]]:
    try:
        return list(number_facies(list(names), dict(stated)).items())
    except InputError:  # the names are numbers that no volume can hold
        return [(name, rank) for rank, name in enumerate(sorted(names), 1)]
