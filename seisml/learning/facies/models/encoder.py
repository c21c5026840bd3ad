"""``pretrained``: a logistic regression on the features of a frozen image encoder."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from seisml.engine.logit_field import interpolate_levels
from seisml.engine.tiling import AxisTiling, Span, Tile, Tiling
from seisml.formats.models import SavedModel, damaged
from seisml.kernels.threads import ordered_map
from seisml.learning.facies.config import FaciesConfig
from seisml.learning.facies.context import Survey
from seisml.learning.facies.dataset import FaciesTrainingSet, TrainingSection, evenly_spread
from seisml.learning.facies.models.base import ModelContext, TiledModel, line_of
from seisml.messages import progress
from seisml.methods import encoder
from seisml.methods.encoder import PATCH
from seisml.methods.propagation.signed_distance import mean_thickness
from seisml.methods.snapping import snap_to_reflectors
from seisml.methods.stacking import softmax_in_place

_TRACE_STEP = 2  # between the output nodes
_LEAST_PROBABILITY = 1e-4
_THICKNESS_STEP = 8  # between the traces on which the units are measured
_UNSEEN = -100  # the logit of a facies that the training set lacks


class View(NamedTuple):
    """An augmentation of a labelled line, so that the model cannot learn a patch's position."""

    offset: int = 0  # lines just beside a labelled one have nearly its labels, and other noise
    is_mirrored: bool = False
    roll: float = 0.0  # the fraction of its width that the section is rolled by


_VIEWS = (
    View(),
    View(-2, True),
    View(2, False, 0.36),
    View(-1, True, 0.7),
    View(1, False, 0.8),
    View(3, True, 0.25),
)


def trace_tiling(survey: Survey, axis: int) -> AxisTiling:
    """Tile a line along either axis, after resampling it to the bin size of the mapped lines."""
    config, width = survey.config.encoder, survey.sections.shape(axis)[1]
    count = int((width - 1) / survey.trace_step(axis)) + 1
    size, halo = PATCH * config.tile[0], PATCH * config.halo[0]
    return AxisTiling(count, size, halo, _TRACE_STEP, PATCH, survey.origin(1 - axis), True)


def features_of(
    weights: Mapping[str, np.ndarray],
    survey: Survey,
    line: tuple[int, int],
    traces: slice,
    view: View = _VIEWS[0],
    leeway: int = 0,
) -> np.ndarray:
    """Return one tile's (patches across, patches down, features). The last feature is depth."""

    def encode() -> np.ndarray:
        config, samples = survey.config.encoder, survey.sections.samples
        network = survey.cache.object("encoder", lambda: encoder.Encoder(weights))
        section = _section(survey, line, traces, leeway)
        image = np.pad(encoder.as_pixels(section), [(0, 0), (0, -samples % PATCH)], "symmetric").T
        order = np.roll(np.arange(len(section)), PATCH * round(view.roll * len(section) / PATCH))
        order = order[::-1] if view.is_mirrored else order
        image, restored = image[:, order], np.argsort(order[::PATCH])
        down = AxisTiling(
            samples, PATCH * config.tile[1], PATCH * config.halo[1], PATCH, PATCH, 0, True
        )
        tokens = np.concatenate([network.tokens(image[s.read])[s.crop] for s in down.spans])
        depths = np.broadcast_to(survey.depths(down.centers)[:, None, None], (*tokens.shape[:2], 1))
        features = np.concatenate([tokens, depths], 2, dtype=np.float16)
        return features[:, restored].swapaxes(0, 1)

    key = "features", line, traces.start, traces.stop, view, leeway, survey.trace_step(line[0])
    return survey.cache.array(key, encode).astype(np.float32)


def _section(survey: Survey, line: tuple[int, int], traces: slice, leeway: int) -> np.ndarray:
    """Read a tile of amplitude, mirrored where it overhangs the survey."""
    width = survey.sections.shape(line[0])[1]
    wanted = np.rint(np.arange(traces.start, traces.stop) * survey.trace_step(line[0])).astype(int)
    mirrored = np.minimum(np.abs(wanted), 2 * width - 1 - wanted)
    return survey.sections.amplitude.without_holes(*line, mirrored, leeway)[..., 0]


def features_at(cells: np.ndarray, traces: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Interpolate cells of features to voxels, whose traces are counted from the first cell."""
    x, z = (
        ((index - (PATCH - 1) / 2) / PATCH).clip(0, count - 1).astype(np.float32)
        for index, count in zip((traces, samples), cells.shape, strict=False)
    )
    rows = np.zeros((len(x), cells.shape[2]), np.float32)
    corners = (((np.floor(p), 1 - p % 1), (np.ceil(p), p % 1)) for p in (x, z))
    for (i, across), (k, down) in product(*corners):
        rows += (across * down)[:, None] * cells[i.astype(int), k.astype(int)]
    return rows


def fit_head(features: np.ndarray, classes: np.ndarray, facies: int, penalty: float) -> np.ndarray:
    """Fit a logistic regression, and return (features + 1, facies) with the intercept last."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    head = np.zeros((features.shape[1] + 1, facies), np.float32)
    head[-1], present = _UNSEEN, np.unique(classes)
    if len(present) < 2:
        head[-1, present] = 0
        return head
    mean, spread = features.mean(axis=0), features.std(axis=0) + np.float32(1e-6)
    features -= mean
    features /= spread
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the penalty matters more
        fitted = LogisticRegression(C=penalty, max_iter=100, tol=1e-3).fit(features, classes)
    slopes = fitted.coef_ / spread
    own = np.c_[slopes, fitted.intercept_ - slopes @ mean].T
    head[:, present] = np.c_[-own, own] / 2 if len(present) == 2 else own
    return head


@dataclass(frozen=True, eq=False)
class EncoderModel(TiledModel):
    weights: Mapping[str, np.ndarray]
    head: np.ndarray
    snap_length: float  # in samples

    name, title = "pretrained", "the encoder"
    tile_bytes = 150

    @classmethod
    def reason_to_skip(cls, training: FaciesTrainingSet, context: ModelContext) -> str | None:
        return None if context.encoder_weights else "its pretrained weights are not available"

    @classmethod
    def fit(cls, training: FaciesTrainingSet, context: ModelContext) -> Self:
        from seisml.kernels.xla import use_threads

        use_threads(context.threads)
        survey, config = context.survey, context.survey.config.encoder
        images = _training_images(training, survey)

        def rows_of(number: int) -> tuple[np.ndarray, np.ndarray]:
            section, span, view, traces = images[number]
            (axis, line), random = section.line, np.random.default_rng([context.seed, number])
            line = int(np.clip(line + view.offset, 0, survey.sections.shape(axis)[0] - 1))
            cells = features_of(context.encoder_weights, survey, (axis, line), span.read, view)
            count = config.rows // len(images)
            traces, samples, classes = section.draw(traces, config.most_uncertainty, count, random)
            across = traces / survey.trace_step(axis) - span.read.start
            return features_at(cells, across, samples), classes

        parts = []
        with progress("Encoding the labelled lines", len(images)) as advance:
            for part in ordered_map(rows_of, range(len(images)), context.threads):
                parts.append(part)
                advance(1)
        features, classes = map(np.concatenate, zip(*parts, strict=True))
        head = fit_head(features, classes, survey.facies, config.penalty)
        # Snapping to reflectors smooths the result, so keep its length below a unit's thickness.
        labelled = [s.classes(s.labelled_traces[::_THICKNESS_STEP], 1) for s in training.sections]
        thickness = mean_thickness(np.concatenate(labelled)) or np.inf
        return cls(context.encoder_weights, head, min(config.snap_length, round(thickness / 3, 1)))

    @classmethod
    def tiling(cls, survey: Survey) -> Tiling:
        lines = survey.every_line(survey.config.encoder.line_step)
        return Tiling(
            lines, trace_tiling(survey, survey.axis), AxisTiling.whole(survey.sections.samples)
        )

    def predict(self, survey: Survey, tile: Tile) -> np.ndarray:
        line, leeway = (survey.axis, line_of(tile, survey)), tile.read.shape[0] // 2
        cells = features_of(self.weights, survey, line, tile.read[1], leeway=leeway)
        logits = np.moveaxis(cells @ self.head[:-1] + self.head[-1], 2, 0)
        section = _section(survey, line, tile.read[1], leeway)
        nodes = np.arange(0, len(section), _TRACE_STEP) + (_TRACE_STEP - 1) / 2
        for wanted in (np.arange(section.shape[1]), nodes):
            centers = PATCH * np.arange(logits.shape[2]) + (PATCH - 1) / 2
            logits = interpolate_levels(logits, centers, wanted).swapaxes(1, 2)
        coarse = np.moveaxis(softmax_in_place(logits), 0, 2)
        snapped = snap_to_reflectors(coarse, section[::_TRACE_STEP], self.snap_length, _TRACE_STEP)
        snapped += np.float32(_LEAST_PROBABILITY)
        return np.log(snapped, out=snapped)[None]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            f"pretrained_{n}": array
            for n, array in {
                **self.weights,
                "head": self.head,
                "snap_length": np.array(self.snap_length),
            }.items()
        }

    @classmethod
    def from_arrays(cls, model: SavedModel, config: FaciesConfig) -> Self:
        return cls(
            *stored_encoder(model), float(model.array("pretrained_snap_length").clip(0, 1e3))
        )


def stored_encoder(model: SavedModel) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Return a model file's encoder weights, and the logistic regression on their features."""
    width = model.array("pretrained_first", 1, None).shape[1]
    if width % encoder.HEAD_WIDTH:
        raise damaged("its encoder is malformed")
    weights = {
        n: model.array(f"pretrained_{n}", *shape) for n, shape in encoder.shapes(width).items()
    }
    head = model.array("pretrained_head", 2 * width + 2, len(model.facies))
    return weights, head.astype(np.float32)


def _training_images(
    training: FaciesTrainingSet, survey: Survey
) -> list[tuple[TrainingSection, Span, View, np.ndarray]]:
    """Choose the tiles to encode and their labelled traces, with more views if there are few.

    The choice depends on all labelled lines, not a fold's, so that the folds share the features.
    """
    config, images = survey.config.encoder, []
    size = trace_tiling(survey, survey.axis).spans[0].read
    samples = (size.stop - size.start) * survey.sections.samples * len(training.lines)
    views = _VIEWS[: max(config.training_samples // samples, 1)]
    if survey.sections.has_separate_lines:
        views = tuple(view._replace(offset=0) for view in views)
    for section in training.sections:
        axis, traces = section.line[0], section.labelled_traces
        tiling = trace_tiling(survey, axis)
        nodes = (traces / survey.trace_step(axis) - tiling.extent.start) // _TRACE_STEP
        numbers = tiling.span_numbers(nodes.clip(0, tiling.node_count - 1))
        fullest = np.argsort(-np.bincount(numbers), kind="stable")[: len(np.unique(numbers))]
        for number, view in product(fullest[: max(config.most_samples // samples, 1)], views):
            images.append((section, tiling.spans[number], view, traces[numbers == number]))
    room = max(config.most_samples * len(training.lines) // samples, 3)
    return [images[n] for n in evenly_spread(range(len(images)), room)]
