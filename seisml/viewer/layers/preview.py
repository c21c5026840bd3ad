"""The live preview of the facies, from the labels as they are saved."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seisml.engine.logit_field import interpolate_levels
from seisml.engine.resources import TransientResources
from seisml.errors import InputError
from seisml.formats.encoder_weights import HOW_TO_GET, NoWeightsError, read_weights
from seisml.formats.labels.polygons import polygon_entry
from seisml.kernels.threads import chunks
from seisml.learning.facies.calibration import survey_uncertainty
from seisml.learning.facies.ensemble import Classified
from seisml.learning.facies.label_runs import Line
from seisml.learning.facies.models.base import LogitSource
from seisml.learning.facies.preview import FittedPreview, Previewer
from seisml.learning.facies.sections import mapping_axis
from seisml.messages import note
from seisml.methods.encoder import folded
from seisml.portable import release_free_memory
from seisml.survey.grid import Box
from seisml.survey.polygons import Polygon
from seisml.viewer.background import Background, NotReady
from seisml.viewer.label_file import LabelFile, Version
from seisml.viewer.layers.base import Layer, LayerData
from seisml.viewer.outlines import outlines
from seisml.viewer.painted import Painter
from seisml.viewer.scene import MapSlice, Scene, Slice, VerticalSlice

_PATIENCE = 1.0  # seconds that a request waits, before the page is told to ask again
_ENCODER_PATIENCE = 0.4  # seconds after which propagation alone is shown for the time being
_FEATURE_FRACTION = 0.15  # of --memory, for the encoded lines
_LATTICE_BYTES = 30_000_000  # of the probabilities from which maps are interpolated


@dataclass(frozen=True, eq=False)
class _Fit:
    names: list[str]
    preview: FittedPreview


class Preview(Layer):
    """Its values are two bytes for each voxel: the facies from 1, and its uncertainty.

    Three threads share the work, so that a stroke never waits for the encoder or for a map.
    """

    def __init__(
        self,
        scene: Scene,
        labels: LabelFile,
        painter: Painter,
        resources: TransientResources,
        weights: Path | None,
    ) -> None:
        self._scene, self._labels, self._painter = scene, labels, painter
        self._resources, self._weights_path = resources, weights
        self._amplitude = scene.aligned(scene.first)
        self._previewer: Previewer | None = None
        self._weights: dict[str, np.ndarray] | None = None  # empty if they are not at hand
        self._fit: tuple[str, _Fit] | None = None
        self._encoded_boxes: set[str] = set()
        self._lines, self._encoding, self._survey = (
            Background(kept, scene.turn) for kept in (4, 6, 3)
        )

    def describe(self) -> None:
        return None

    def read(self, which: str, place: Slice) -> LayerData:
        deadline, version = time.monotonic() + _ENCODER_PATIENCE, self._labels.current()
        fit = self._fitted(version)
        if isinstance(place, MapSlice):
            axis, box = mapping_axis(0, self._scene.first), self._scene.first.window.box
        elif place.line:
            axis, line = place.line[0], place.line[1] + int(self._scene.origin[place.line[0]])
            box = fit.preview.encoded_with(axis, line)
        else:
            raise InputError("it is not shown on an arbitrary line")
        is_known = str(box) in self._encoded_boxes  # then only a quick fit remains
        try:
            patience = is_known * max(deadline - time.monotonic(), 0)
            encoded, is_final = self._encoded(fit, axis, box, "shown", patience), True
        except NotReady:
            encoded, is_final = None, False
        if isinstance(place, MapSlice):
            planes = self._on_map(fit, encoded, place)
        else:
            job, key = partial(self._on_line, fit, encoded, place), (fit, bool(encoded), place)
            planes = self._lines.result("line", key, job, _PATIENCE, "following the reflectors")
            if is_final:
                self._encode_beside(fit, axis, box)
        method = "label propagation" + " and the encoder" * bool(encoded)
        about = {"revision": version.revision, "digest": version.digest, "names": fit.names}
        is_live = ~np.isnan(self._scene.read(self._amplitude, place))
        return LayerData(planes * is_live, about | {"method": method, "isFinal": is_final})

    def overview(self, which: str) -> LayerData:
        errors = self._uncertainty()[0].astype(np.float32)
        return LayerData(errors, {"shape": errors.shape})

    def next_line(self) -> dict[str, int]:
        if not (lines := self._uncertainty()[1]):
            raise InputError("There is no other line to label.")
        axis, line = lines[0]
        return {"axis": axis, "index": int(line - self._scene.origin[axis])}

    def as_labels(self, place: VerticalSlice) -> dict[str, Any]:
        """Return the preview on an inline or a crossline as accepted polygons."""
        assert place.line
        (planes, about), (axis, index), grid = self.read("", place), place.line, self._scene.grid
        assert about
        across, position = grid.axes[1 - axis], grid.axes[axis].value(index).item()
        polygons = []
        for number, corners in outlines(planes[0]):
            at = (corners * np.delete(self._scene.strides, axis)).round(2).T
            points = np.c_[across.value(at[0]), grid.z.value(at[1])]
            polygons.append(Polygon(about["names"][number - 1], points, axis, position, None, True))
        release_free_memory()
        return about | {"polygons": list(map(polygon_entry, polygons))}

    def close(self) -> None:
        for worker in (self._lines, self._encoding, self._survey):
            worker.close()

    def _fitted(self, version: Version) -> _Fit:
        if (known := self._fit) is None or known[0] != version.digest:
            job = partial(self._fit_to, version)
            fit = self._lines.result("fit", version.digest, job, _PATIENCE, "growing the strokes")
            self._fit = known = version.digest, fit
        return known[1]

    def _fit_to(self, version: Version) -> _Fit:
        painted = self._painter.painted(version)
        if len(painted.names) < 2:
            raise InputError("paint two facies")
        if self._previewer is None:
            cache_bytes = int(_FEATURE_FRACTION * self._resources.executor.memory)
            self._previewer = Previewer(self._scene.first, self._resources, cache_bytes)
        return _Fit(painted.names, self._previewer.fit(painted.runs, len(painted.names)))

    def _encoded(
        self, fit: _Fit, axis: int, box: Box, slot: str, patience: float
    ) -> LogitSource | None:
        """Return the encoder's logits on a box, or None if the preview does without them."""
        axes = {axis, *(own for own, _ in fit.preview.training.lines)}
        if self._weights == {} or not all(map(fit.preview.previewer.suits_encoder, axes)):
            return None
        job = partial(self._encode, fit, axis, box)
        return self._encoding.result(slot, (fit, axis, str(box)), job, patience, "")

    def _encode(self, fit: _Fit, axis: int, box: Box) -> LogitSource | None:
        if self._weights is None:
            try:
                self._weights = folded(read_weights(self._weights_path))
            except NoWeightsError as error:
                note(f"The preview runs without the encoder's weights: {error}. {HOW_TO_GET}")
                self._weights = {}
        if not self._weights:
            return None
        if self._fit and self._fit[1] is not fit:
            raise NotReady("the labels have changed")
        encoded = fit.preview.encode(self._weights, axis, box)
        self._encoded_boxes.add(str(box))
        return encoded

    def _encode_beside(self, fit: _Fit, axis: int, box: Box) -> None:
        """Encode the lines to either side before the user steps there."""
        extent = self._scene.first.window.box[axis]
        for slot, line in (("before", box[axis].start - 1), ("after", box[axis].stop)):
            if extent.start <= line < extent.stop:
                with suppress(NotReady):
                    self._encoded(fit, axis, fit.preview.encoded_with(axis, line), slot, 0)

    def _classified(
        self,
        fit: _Fit,
        encoded: LogitSource | None,
        place: VerticalSlice,
        keep: Callable[[Classified], np.ndarray],
    ) -> np.ndarray:
        """Classify some traces of the window a few at a time, and join what ``keep`` makes."""
        rows, columns = place.rows + self._scene.origin[0], place.columns + self._scene.origin[1]
        down, across = (slice(int(own.min()), int(own.max()) + 1) for own in (rows, columns))
        labels = fit.preview.propagate(Box(down, across, self._scene.first.window.box.samples))
        ensemble = fit.preview.ensemble(labels, encoded)
        parts = chunks(len(rows), labels.traces_at_once)
        return np.concatenate(
            [keep(ensemble.classify(rows[part], columns[part])) for part in parts]
        )

    def _on_line(self, fit: _Fit, encoded: LogitSource | None, place: VerticalSlice) -> np.ndarray:
        samples = self._scene.shown[2] + self._scene.origin[2]

        def planes(found: Classified) -> np.ndarray:
            return _as_bytes(found.facies[:, samples], found.confidence[:, samples]).swapaxes(0, 1)

        return self._classified(fit, encoded, place, planes).swapaxes(0, 1)

    def _on_map(self, fit: _Fit, encoded: LogitSource | None, place: MapSlice) -> np.ndarray:
        """Interpolate a map from the probabilities on a coarse lattice of whole traces."""
        shown, samples = self._scene.shown, self._scene.first.grid.z.count
        size = len(shown[0]) * len(shown[1]) * samples * len(fit.names)
        step = math.ceil(math.sqrt(size / _LATTICE_BYTES))
        nodes = [np.unique(np.r_[: len(own) : step, len(own) - 1]) for own in shown[:2]]
        rows, columns = np.meshgrid(shown[0][nodes[0]], shown[1][nodes[1]], indexing="ij")
        lattice = VerticalSlice(None, rows.ravel(), columns.ravel())

        def as_bytes(found: Classified) -> np.ndarray:
            assert found.probabilities is not None
            return (255 * found.probabilities).astype(np.uint8)

        job = partial(self._classified, fit, encoded, lattice, as_bytes)
        stored = self._survey.result("map", (fit, bool(encoded)), job, _PATIENCE, "mapping")
        levels = self._scene.samples_on(place)[np.ix_(*nodes)] + self._scene.origin[2]
        is_known = np.isfinite(levels)
        levels = np.where(is_known, levels, np.median(levels[is_known]) if is_known.any() else 0)
        levels = np.rint(levels).clip(0, samples - 1).astype(int).ravel()
        picked = stored[np.arange(len(stored)), :, levels]
        found = picked.T.reshape(-1, *rows.shape) / np.float32(255)
        for axis in (1, 0):
            wanted = np.arange(len(shown[axis]))
            found = interpolate_levels(found, nodes[axis], wanted).swapaxes(1, 2)
        return _as_bytes(found.argmax(axis=0), found.max(axis=0))

    def _uncertainty(self) -> tuple[np.ndarray, list[Line]]:
        fit = self._fitted(self._labels.current())

        def job() -> tuple[np.ndarray, list[Line]]:
            preview = fit.preview
            ensemble = preview.ensemble(preview.propagate(self._scene.first.window.box), None)
            return survey_uncertainty(ensemble, preview.training.labels, preview.survey)

        return self._survey.result("overview", fit, job, _PATIENCE, "following the reflectors")


def _as_bytes(facies: np.ndarray, confidence: np.ndarray) -> np.ndarray:
    return np.array([facies + 1, np.rint(255 * (1 - confidence))], np.uint8)
