"""The voxels that lie within the polygons on the crossplot."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from seisml.engine.stack import Stack
from seisml.reports.painting import robust_range
from seisml.survey.polygons import topmost
from seisml.viewer.label_file import LabelFile
from seisml.viewer.layers.base import Layer, LayerData
from seisml.viewer.layers.volumes import Volumes
from seisml.viewer.scene import Scene, Slice
from seisml.viewer.styles import sample_of

_BINS = 160


class Selections(Layer):
    """Each polygon is applied to the two volumes that it names, or else to the usual ``pair``."""

    def __init__(
        self, scene: Scene, volumes: Volumes, pair: Sequence[int], polygons: LabelFile
    ) -> None:
        self._scene, self._volumes, self._polygons, self.pair = scene, volumes, polygons, list(pair)
        self.histogram = lru_cache(8)(self._histogram)

    def describe(self) -> dict[str, Any]:
        return {"pair": self.pair}

    def read(self, which: str, place: Slice) -> LayerData:
        """Return the number, from 1, of the last polygon that each voxel falls in, or 0."""
        version, stacks = self._polygons.current(), self._volumes.stacks
        by_name = {stack.names[0]: stack for stack in stacks}
        found, count = np.zeros(self._scene.read(stacks[0], place).shape, np.float32), 0
        for names, group in groupby(version.polygons, lambda polygon: polygon.attributes):
            polygons = list(group)
            pair = [by_name.get(n) for n in names] if names else [stacks[n] for n in self.pair]
            if pair[0] and pair[1]:
                own = topmost(polygons, *(self._scene.read(s, place) for s in pair if s))
                found[own > 0] = count + own[own > 0]
            count += len(polygons)
        return LayerData(found, {"names": [polygon.facies for polygon in version.polygons]})

    def _histogram(self, x: int, y: int) -> dict[str, Any]:
        stacks: list[Stack] = [self._volumes.stack(str(number)) for number in (x, y)]
        sample = sample_of(self._scene.aligned(*stacks))
        limits = [robust_range(values, 99.95) for values in sample]
        counts = np.histogram2d(sample[0], sample[1], _BINS, limits)[0]
        return {"volumes": [x, y], "limits": limits, "counts": counts.astype(int).tolist()}
