"""The live prediction: from the saved labels to what the page lays over a slice."""

import json
import threading
import warnings
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module
from typing import Any

import numpy as np

from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.labels.polygons import polygon_entry
from seisml.learning.facies.sketch import Layout, Node, Rows, RowSampler, Sketch
from seisml.learning.facies.sketchers import Sketcher
from seisml.methods.stacking import softmax_in_place
from seisml.survey.polygons import Polygon
from seisml.viewer.lookahead import Lookahead
from seisml.viewer.outlines import outlines
from seisml.viewer.picks import PolygonFile, Version
from seisml.viewer.scene import Scene

_PATIENCE = 0.4  # seconds that a request waits for lines, before the page is told to ask again
_AHEAD = 3  # described lines on each side of the one in view
_LEAST_MAP_LINES = 4


class TooFewLabels(InputError):
    def __init__(self) -> None:
        super().__init__("paint two facies")


class Preview:
    """Indices from the page are the scene's. Those of ``stack`` also cover what is cropped."""

    def __init__(
        self,
        scene: Scene,
        stack: Stack,
        labels: PolygonFile,
        start: Callable[[], Sketcher],
        memory: int,
        *,
        is_resting: Callable[[], bool],
    ) -> None:
        self._scene, self._stack, self._labels = scene, stack, labels
        self._origin = np.array(stack.window.box.start)
        self._lines, self._sampler = Lookahead(start, memory), RowSampler(stack)
        self._rows = lru_cache(1)(lambda version, most: self._sampler(version.polygons, most))
        self._fitted: tuple[Rows, Sketch] | None = None
        self._fitting = threading.Lock()
        self._importing = threading.Thread(target=import_module, args=["sklearn.linear_model"])
        self._is_resting = is_resting  # then nothing is read far ahead
        # The penalty matters more than the last steps. A thread cannot set this for itself alone.
        warnings.filterwarnings("ignore", message=".*failed to converge")

    def close(self) -> None:
        self._lines.close()

    def picture(self, axis: int, index: int) -> bytes:
        """A line of JSON; a byte for each voxel's facies, from 1; and one for each one's doubt."""
        version, method, sketch, logits, is_live = self._predict(axis, index)
        best = softmax_in_place(logits.reshape(len(logits), -1)).max(axis=0)
        classes = (logits.argmax(axis=0) + 1) * is_live
        doubt = np.rint(255 * (1 - best)) * is_live.ravel()
        about = {"revision": version.revision, "names": sketch.names, "method": method}
        layers = b"".join(layer.astype(np.uint8).tobytes() for layer in (classes, doubt))
        return json.dumps(about).encode() + b"\n" + layers

    def as_labels(self, axis: int, index: int) -> dict[str, Any]:
        version, _, sketch, logits, is_live = self._predict(axis, index)
        grid, strides = self._scene.grid, np.delete(self._scene.strides, axis)
        free, position = (
            grid.axes[:axis] + grid.axes[axis + 1 :],
            grid.axes[axis].value(index).item(),
        )
        polygons = []
        for number, corners in outlines(logits, is_live):
            at = (corners * strides).round(2).T
            points = np.c_[free[0].value(at[0]), free[1].value(at[1])]
            polygons.append(Polygon(sketch.names[number], points, axis, position, None, True))
        return {"revision": version.revision, "polygons": list(map(polygon_entry, polygons))}

    def next_line(self) -> dict[str, int]:
        layout = self._layout()
        along, lines = layout.lines(2)
        line = self._sketch(layout, [(along, n) for n in lines.tolist()], [])[1].next_line()
        if line is None or self._stack.grid.is_line:
            raise InputError("There is no other line to label.")
        return {"axis": line[0], "index": int(line[1] - self._origin[line[0]])}

    def _layout(self) -> Layout:
        with self._fitting:
            if self._importing.ident is None:
                self._importing.start()
        layout = Layout(self._stack, self._lines.sketcher(_PATIENCE).step)
        most = max(self._lines.room // 2, _LEAST_MAP_LINES)
        return Layout(self._stack, layout.step, min(layout.map_lines, most))

    def _predict(
        self, axis: int, index: int
    ) -> tuple[Version, str, Sketch, np.ndarray, np.ndarray]:
        layout, shown = self._layout(), self._scene.shown
        along, lines = layout.lines(min(axis, 2))
        if axis < 2:
            line = index + int(self._origin[axis])
            needed = [node for node, _, _ in layout.shares(axis, np.array([line]))]
            near = lines[np.argsort(np.abs(lines - line), kind="stable")[: 2 * _AHEAD]]
            likely = [(along, n) for n in near.tolist()]
        else:
            needed, likely = [(along, n) for n in lines.tolist()], []
        version, sketch = self._sketch(layout, needed, likely)
        is_live = ~np.isnan(self._scene.slice(0, axis, index))
        if axis < 2:
            traces, samples = (shown[n] + self._origin[n] for n in (1 - axis, 2))
            logits = sketch.on_line(axis, line, traces, samples)
        else:
            levels = np.nan_to_num(self._scene.levels(axis, index))
            voxels = np.stack([*np.meshgrid(*shown[:2], indexing="ij"), levels], -1) + self._origin
            logits = sketch.on_map(voxels.reshape(-1, 3)).reshape(-1, *levels.shape)
        method = self._lines.sketcher(0).method
        return version, method, sketch, np.ascontiguousarray(logits), is_live

    def _sketch(
        self, layout: Layout, needed: list[Node], likely: list[Node]
    ) -> tuple[Version, Sketch]:
        sketcher = self._lines.sketcher(0)
        with self._fitting:
            version = self._labels.current()
            rows = self._rows(version, sketcher.rows)
        if rows is None:
            self._lines.have([], needed, 0)
            raise TooFewLabels
        if not self._is_resting():
            along, lines = layout.lines(2)
            likely = likely + [(along, n) for n in lines.tolist()]
        self._lines.have(needed + rows.nodes(layout), likely, _PATIENCE)
        with self._fitting:
            if self._fitted is None or self._fitted[0] is not rows:
                self._importing.join()
                self._fitted = rows, Sketch(sketcher, layout, rows, self._lines.cells_of)
            return version, self._fitted[1]
