"""Horizons from files, and those that are tracked from the picks in the label file."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from seisml.viewer.layers.base import Layer, LayerData, NotFound
from seisml.viewer.scene import MapSlice, Scene, Slice
from seisml.viewer.surfaces import Surfaces, surfaces_along
from seisml.viewer.tracking import LiveTracking, TrackedMaps


class Horizons(Layer):
    """``which`` is a horizon's name. A file that is named like a picked one gives way to it."""

    def __init__(
        self, scene: Scene, given: Mapping[str, np.ndarray], tracking: LiveTracking | None
    ) -> None:
        self._scene, self.given, self.tracking = scene, dict(given), tracking
        self._surfaces = lru_cache(1)(self._surfaces_with)
        self.given_surfaces = self._along(self.given)

    def describe(self) -> list[dict[str, Any]]:
        picked = self.tracking.states() if self.tracking else []
        names = [state["name"] for state in picked]
        given = [{"name": name, "hasMap": True} for name in self._given_beside(names)]
        return [*given, *picked]

    def surfaces(self) -> dict[str, Surfaces]:
        return self._surfaces(self._tracked())

    def read(self, which: str, place: Slice) -> LayerData:
        """Return the level on each trace of a section. On a level map, 1 marks where it is cut."""
        on_line = self.tracking.on_line(which, place) if self.tracking else None
        if on_line is not None:
            return LayerData(on_line, {"source": "line"})
        tracked = self._tracked()
        levels = self._levels(tracked).get(which)
        if levels is None:
            if which not in (state["name"] for state in self.describe()):
                raise NotFound("There is no such horizon.")
            levels = np.full(self._scene.grid.shape[:2], np.nan, np.float32)
        is_stale = bool(self.tracking and self.tracking.is_out_of_date(which))
        return LayerData(self.on_slice(levels, place), {"source": "old" if is_stale else "map"})

    def on_slice(self, levels: np.ndarray, place: Slice) -> np.ndarray:
        if not isinstance(place, MapSlice):
            return np.asarray(levels[place.rows, place.columns], np.float32)
        is_level = place.surfaces is self._scene.levels
        side = np.sign(self._scene.thinned(levels) - place.value + 1e-6) * is_level
        cuts = np.zeros(side.shape, np.uint8)
        cuts[1:] |= side[1:] * side[:-1] < 0
        cuts[:, 1:] |= side[:, 1:] * side[:, :-1] < 0
        return cuts

    def close(self) -> None:
        if self.tracking:
            self.tracking.close()

    def _tracked(self) -> TrackedMaps | None:
        return self.tracking.maps() if self.tracking else None

    def _given_beside(self, picked: list[str]) -> dict[str, np.ndarray]:
        return {name + " (file)" * (name in picked): one for name, one in self.given.items()}

    def _levels(self, tracked: TrackedMaps | None) -> dict[str, np.ndarray]:
        return self._given_beside(tracked.names) | tracked.levels if tracked else self.given

    def _surfaces_with(self, tracked: TrackedMaps | None) -> dict[str, Surfaces]:
        has_more = tracked and tracked.names
        found = self._along(self._levels(tracked)) if has_more else self.given_surfaces
        return {surfaces.name: surfaces for surfaces in found}

    def _along(self, horizons: Mapping[str, np.ndarray]) -> list[Surfaces]:
        shown = {name: self._scene.thinned(levels) for name, levels in horizons.items()}
        return surfaces_along(shown, self._scene.grid.z, self._scene.grid.z_unit)


class Structure(Layer):
    """The time or depth of the surface that a map follows."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene

    def describe(self) -> None:
        return None

    def read(self, which: str, place: Slice) -> LayerData:
        if not isinstance(place, MapSlice):
            raise NotFound("Structure can be shown only on a map.")
        z = self._scene.grid.z
        return LayerData(np.asarray(z.first + z.step * self._scene.samples_on(place), np.float32))
