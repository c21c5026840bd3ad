"""The ensemble of ``facies`` for a live preview: fitted again after each stroke, and mapped lazily.

It has the ensemble's own label propagation and encoder, with the ``PREVIEW`` configuration. There
is no time for the network or for cross-validation, so the stacking weights are fixed.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from seisml.engine.column_file import ColumnFile
from seisml.engine.resources import TransientResources
from seisml.engine.stack import Stack
from seisml.learning.facies.config import PREVIEW
from seisml.learning.facies.context import SharedCache, Survey, depth_range_of
from seisml.learning.facies.dataset import FaciesTrainingSet
from seisml.learning.facies.ensemble import MappedEnsemble
from seisml.learning.facies.label_runs import LabelRuns
from seisml.learning.facies.models.base import LogitSource, ModelContext
from seisml.learning.facies.models.encoder import EncoderModel
from seisml.learning.facies.models.propagation import PROPAGATION
from seisml.learning.facies.propagation import Passes, PropagatedLabels
from seisml.learning.facies.reflector_paths import PathFinder, Paths
from seisml.learning.facies.sections import Sections
from seisml.learning.scaling import Scaling
from seisml.survey.grid import Box

WEIGHTS = {PROPAGATION: 1.0, EncoderModel.name: 0.5}
_REACH = 100.0  # the distance past which propagation's weight fades
_LARGEST_ENCODED = 1_000_000  # samples on a line; a larger one takes the encoder too long
_MERGED_BYTES = 1_000_000_000  # on disk, of the merged label maps that are remembered


class Previewer:
    """Holds what outlasts a change of the labels: paths, filled sections and encoded lines."""

    def __init__(self, stack: Stack, resources: TransientResources, cache_bytes: int) -> None:
        self.sections = Sections.of(stack, Scaling.none(1), PREVIEW.sampling)
        self.resources, self.cache = resources, SharedCache(cache_bytes)
        self._finders = SharedCache(0)
        self._merged: OrderedDict[tuple[object, ...], ColumnFile] = OrderedDict()
        self._latest: FittedPreview | None = None
        self._lock = threading.Lock()

    def suits_encoder(self, axis: int) -> bool:
        _, width, samples = self.sections.shape(axis)
        return width * samples <= _LARGEST_ENCODED

    def fit(self, labels: LabelRuns, facies: int) -> "FittedPreview":
        depths = depth_range_of(self.sections.stack.grid)
        survey = Survey(self.sections, PREVIEW, facies, 0, depths, cache=self.cache)
        latest = self._latest
        earlier = latest.training if latest and latest.survey.facies == facies else None
        training = FaciesTrainingSet.of(labels, survey, self.resources, earlier=earlier)
        self._latest = FittedPreview(self, survey, training)
        return self._latest

    def paths(self, axis: int, lines: list[int]) -> Paths:
        start = partial(PathFinder, self.sections, axis, PREVIEW.paths, self.resources)
        return self._finders.object(axis, start).paths_from(lines)

    def merged(self, sources: tuple[object, ...], merge: Callable[[], ColumnFile]) -> ColumnFile:
        file = self._merged.get(sources) or merge()
        with self._lock:
            self._merged[sources] = file
            self._merged.move_to_end(sources)
            while sum(kept.size for kept in self._merged.values()) > _MERGED_BYTES:
                self._merged.popitem(last=False)
        return file


@dataclass(frozen=True, eq=False)
class _RememberedPasses(Passes):
    previewer: Previewer

    def paths(self, axis: int, lines: list[int]) -> Paths:
        return self.previewer.paths(axis, lines)

    def is_needed(self, axis: int, sign: int, line: int) -> bool:
        return bool(line < self.region[axis].stop if sign > 0 else line >= self.region[axis].start)

    def merged(self, sources: tuple[object, ...], merge: Callable[[], ColumnFile]) -> ColumnFile:
        return self.previewer.merged(sources, merge)


@dataclass(frozen=True, eq=False)
class FittedPreview:
    previewer: Previewer
    survey: Survey
    training: FaciesTrainingSet
    _encoders: dict[int, EncoderModel] = field(default_factory=dict)  # by the axis of their lines

    def propagate(self, box: Box) -> PropagatedLabels:
        passes = _RememberedPasses(self.survey, box, self.previewer.resources, self.previewer)
        return PropagatedLabels.of(self.training, passes)

    def encoded_with(self, axis: int, line: int) -> Box:
        """Return the window's part of the lines that share their two encoded lines with this."""
        tiling = replace(self.survey, axis=axis).every_line(PREVIEW.encoder.line_step)
        nodes = np.r_[0, np.ceil(tiling.centers).clip(0, tiling.count - 1), tiling.count].astype(
            int
        )
        after = int(np.searchsorted(nodes, line, "right"))
        parts = list(self.survey.sections.stack.window.box)
        parts[axis] = slice(int(nodes[after - 1]), int(nodes[after]))
        return Box(*parts)

    def encode(self, weights: Mapping[str, np.ndarray], axis: int, box: Box) -> LogitSource:
        """Fit the encoder if that is not done, and map a box with it on lines along an axis."""
        survey, resources = replace(self.survey, axis=axis), self.previewer.resources
        if axis not in self._encoders:
            context = ModelContext(survey, resources, 0, weights)
            self._encoders[axis] = EncoderModel.fit(self.training, context)
        return self._encoders[axis].map(survey, [box], resources)

    def ensemble(self, labels: PropagatedLabels, encoded: LogitSource | None) -> MappedEnsemble:
        sections, near = self.survey.sections, PREVIEW.validation.near_distance
        sources = {EncoderModel.name: encoded} if encoded else {}
        weights = {name: WEIGHTS[name] for name in (PROPAGATION, *sources)}
        samples = sections.stack.grid.z.count
        return MappedEnsemble(
            labels, sources, weights, (near, _REACH), 1.0, sections.levels, samples
        )
