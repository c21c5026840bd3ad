"""Split the labels into cross-validation folds, and choose the labels that score each fold."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from seisml.learning.facies.context import Survey
from seisml.learning.facies.dataset import FaciesTrainingSet, evenly_spread
from seisml.learning.facies.label_runs import FACIES, LabelRuns, trace_keys
from seisml.learning.facies.models.base import HeldOutTraces
from seisml.learning.facies.sections import oriented
from seisml.methods.spatial_folds import spatial_folds, testable
from seisml.survey.grid import Box

_BLOCK = 8, 1024  # lines and traces that cost about one tile to map
_APART = 1e6  # the distance between independent 2D lines
_LATTICE = 48  # traces sampled along each side, to measure the survey's distance to the labels
_WHOLE = 0.9  # a line is held out whole if this fraction of its labelled traces is in one fold
_SCORED_UNCERTAINTY = 0.5  # grown labels are scored too, or strokes would test only easy voxels


@dataclass(frozen=True, eq=False)
class Fold:
    training_labels: LabelRuns  # the labels on the traces that are not held out
    held_out: list[HeldOutTraces]
    boxes: list[Box]  # the boxes around the scored traces
    rows: np.ndarray  # of the scored traces
    columns: np.ndarray
    scored: tuple[np.ndarray, np.ndarray]  # the trace and the working sample of each scored label
    classes: np.ndarray


@dataclass(frozen=True, eq=False)
class Split:
    folds: list[Fold]
    holds_out_lines: bool
    survey_distance: float  # the median map distance from a trace of the survey to a label
    held_out_distance: float  # the same from a held-out trace to its fold's training labels


def split_labels(training: FaciesTrainingSet, survey: Survey, seed: int) -> Split:
    """Split the labels into spatial folds, and return those that can be scored.

    Models can be dropped after the first fold, so the fold that tests the most facies comes first.
    Ties go to the fold nearest the middle of the labels.
    """
    labels, sections, config = training.labels, survey.sections, survey.config.validation
    on_sections = np.concatenate([section.labels.keys for section in training.sections])
    keys, first, trace_of = np.unique(labels.keys, return_index=True, return_inverse=True)
    traces = labels.table[first, :2].astype(np.int64)
    counts = np.zeros((len(keys), survey.facies), int)
    np.add.at(counts, (trace_of, labels.table[:, FACIES]), labels.lengths)
    counts[~np.isin(keys, on_sections)] = 0  # dense labels between the sections are not used
    positions = traces * ((_APART, 1) if sections.has_separate_lines else sections.spacing)
    is_used = counts.any(axis=1)
    fold_of = np.full(len(keys), -1)
    fold_of[is_used] = spatial_folds(positions[is_used], counts[is_used], config.folds, config.gap)
    can_test = np.zeros(counts.shape, bool)
    can_test[is_used] = testable(fold_of[is_used], counts[is_used])

    ranked, distances, random = [], [], np.random.default_rng(seed)
    for number in np.unique(fold_of[can_test.any(axis=1)]):
        is_held, is_trained = fold_of == number, is_used & (fold_of != number)
        candidates = np.flatnonzero(is_held & can_test.any(axis=1))
        distance = KDTree(positions[is_trained]).query(positions[candidates])[0]
        # Traces beside a training label are too easy, unless there are hardly any others.
        is_distant = distance >= min(config.gap, np.median(distance))
        candidates = candidates[is_distant]
        distances += distance[is_distant].tolist()
        blocks = list(_affordable_blocks(traces[candidates], survey, random))
        facies = can_test[is_held].any(axis=0)
        fold = _fold(training, labels[is_trained[trace_of]], blocks, facies, survey, random)
        off_center = np.linalg.norm(
            positions[is_held].mean(axis=0) - positions[is_used].mean(axis=0)
        )
        if len(fold.classes):
            ranked.append((-len(np.unique(fold.classes)), off_center, number, fold))
    on_lines = (fold_of[np.searchsorted(keys, np.unique(s.labels.keys))] for s in training.sections)
    whole = sum(len(own) for own in on_lines if np.bincount(own).max() >= _WHOLE * len(own))
    folds, holds_out_lines = (
        [entry[-1] for entry in sorted(ranked)],
        bool(whole > is_used.sum() / 2),
    )
    if sections.has_separate_lines or not folds:
        return Split(folds, holds_out_lines, 1, 1)
    sides = (np.linspace(0, count - 1, _LATTICE) for count in sections.stack.grid.shape[:2])
    lattice = np.stack(np.meshgrid(*sides), -1).reshape(-1, 2) * sections.spacing
    typical = max(float(np.median(KDTree(positions[is_used]).query(lattice)[0])), 1)
    return Split(folds, holds_out_lines, typical, float(np.median(distances)))


def _affordable_blocks(
    traces: np.ndarray, survey: Survey, random: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield the held-out traces by block, fullest first, up to one fold's mapping budget."""
    along = np.stack(oriented(survey.axis, *traces.T), 1)
    _, block_of, sizes = np.unique(along // _BLOCK, axis=0, return_inverse=True, return_counts=True)
    _, width, samples = survey.sections.shape(survey.axis)
    count = max(survey.config.validation.samples // (min(width, _BLOCK[1]) * samples), 1)
    for block in np.lexsort((random.random(len(sizes)), -sizes))[:count]:
        yield traces[block_of.ravel() == block]


def _fold(
    training: FaciesTrainingSet,
    others: LabelRuns,
    blocks: list[np.ndarray],
    can_test: np.ndarray,
    survey: Survey,
    random: np.random.Generator,
) -> Fold:
    config, traces = survey.config.validation, np.concatenate(blocks)
    levels = survey.sections.stack.grid.box.samples
    corners = [(block.min(axis=0), block.max(axis=0) + 1) for block in blocks]
    boxes = [Box(slice(a[0], b[0]), slice(a[1], b[1]), levels) for a, b in corners]
    traces = traces[np.argsort(trace_keys(*traces.T))]
    chosen = traces[evenly_spread(range(len(traces)), config.traces)]
    classes, held_out = np.full((len(chosen), survey.sections.samples), -1), []
    for section in sorted(training.sections, key=lambda section: len(section.labels)):
        axis, line = section.line
        own, scored = (np.flatnonzero(some[:, axis] == line) for some in (traces, chosen))
        if len(scored):
            found = section.classes(chosen[scored, 1 - axis], _SCORED_UNCERTAINTY)
            classes[scored] = np.where(found >= 0, found, classes[scored])
            held_out.append(HeldOutTraces(section, traces[own, 1 - axis]))
    places = np.flatnonzero((classes >= 0) & can_test[classes])
    places = np.sort(random.permutation(places)[: config.rows])
    scored_at = np.divmod(places, classes.shape[1])
    return Fold(others, held_out, boxes, chosen[:, 0], chosen[:, 1], scored_at, classes[scored_at])
