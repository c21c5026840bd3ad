"""Estimate the accuracy over the window, calibrate the confidence, and suggest lines to label."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisml.engine.stack import Stack
from seisml.kernels.threads import ordered_map
from seisml.learning.facies.context import Survey
from seisml.learning.facies.cross_validation import Validation
from seisml.learning.facies.ensemble import MappedEnsemble
from seisml.learning.facies.label_runs import LabelRuns, Line
from seisml.methods import accuracy
from seisml.methods.next_lines import best_lines
from seisml.methods.stacking import softened_probabilities

_ACROSS, _LEVELS = 56, 64  # size of the lattice of voxels that samples the window
_NEXT_LINES = 3
LINE_SPACING = 3  # a suggested line is more than this many lines from any labelled one


@dataclass(frozen=True, eq=False)
class Estimate:
    """The expected accuracy over the window, the calibration, and the lines to label next."""

    accuracy: float | None
    iou: np.ndarray  # of each facies; NaN where it cannot be estimated
    reason: str  # why there is no accuracy
    inverse_temperature: float
    distance: float  # the window's median distance from the labels
    far_fraction: float  # the fraction of the window that has no label nearby
    next_lines: list[Line]


class _Sample(NamedTuple):
    """The ensemble's result on a lattice of (rows, columns, levels)."""

    places: list[np.ndarray]  # the grid indices of the rows and the columns
    live: np.ndarray
    logits: np.ndarray  # with the facies on the last axis
    distance: np.ndarray
    uncertainty: np.ndarray


def estimate_accuracy(
    ensemble: MappedEnsemble,
    validation: Validation,
    labels: LabelRuns,
    survey: Survey,
    threads: int,
) -> Estimate:
    """Estimate the window's accuracy from the held-out labels, and calibrate the confidence."""
    sample, are_2d_lines = _sample(ensemble, survey, threads), survey.sections.has_separate_lines
    logits, distance, uncertainty = (values[sample.live] for values in sample[2:])
    is_far = (distance >= survey.config.distances.unlabelled_distance) | (uncertainty > 0.5)
    held_out, reason = validation.distance, ""
    if are_2d_lines:  # every other line is equally far from the labels
        distance, held_out, is_far = (
            np.ones(len(distance)),
            np.ones(len(held_out)),
            uncertainty > 0.5,
        )
    if not len(held_out):
        reason = "too few labels can be held out"
    elif are_2d_lines and len(labels.line_counts()) < 2:
        reason = "no whole line can be held out"

    expected, inverse_temperature = None, 1.0
    if not reason:
        scored = accuracy.HeldOut(validation.classes, validation.predicted, held_out)
        expected = accuracy.expected_accuracy(scored, distance, uncertainty)
        inverse_temperature = accuracy.inverse_temperature_for(logits, uncertainty, expected)
    _, confidence, probabilities = softened_probabilities(
        logits.T[None].copy(), inverse_temperature, uncertainty[None]
    )
    was_tested = np.isin(np.arange(survey.facies), validation.classes) & (not reason)
    iou = np.where(was_tested, accuracy.expected_iou(probabilities[0].T), np.nan)
    errors = _errors_by_trace(sample, confidence[0])
    return Estimate(
        expected,
        iou,
        reason,
        inverse_temperature,
        float(np.median(distance)),
        float(is_far.mean()),
        _next_lines(errors, sample, list(labels.line_counts()), survey.sections.stack),
    )


def survey_uncertainty(
    ensemble: MappedEnsemble, labels: LabelRuns, survey: Survey
) -> tuple[np.ndarray, list[Line]]:
    """Return a coarse map of the uncalibrated error probability, and the lines to label next."""
    sample = _sample(ensemble, survey, 1)
    logits, uncertainty = sample.logits[sample.live], sample.uncertainty[sample.live]
    confidence = softened_probabilities(logits.T[None].copy(), 1.0, uncertainty[None])[1]
    totals, counts = _errors_by_trace(sample, confidence[0]), sample.live.sum(axis=2)
    lines = _next_lines(totals, sample, list(labels.line_counts()), survey.sections.stack)
    return totals / np.where(counts > 0, counts, np.nan), lines


def _errors_by_trace(sample: _Sample, confidence: np.ndarray) -> np.ndarray:
    """Return each trace's expected count of wrong voxels, from the live voxels' confidence."""
    errors = np.zeros(sample.live.shape)
    errors[sample.live] = 1 - confidence
    return np.asarray(errors.sum(axis=2))


def _sample(ensemble: MappedEnsemble, survey: Survey, threads: int) -> _Sample:
    stack = survey.sections.stack
    rows, columns, levels = (
        np.unique(part.start + (np.arange(count) + 0.5) / count * (part.stop - part.start)).astype(
            int
        )
        for part, count in zip(stack.window.box, (_ACROSS, _ACROSS, _LEVELS), strict=True)
    )
    rows, columns, levels = map(np.unique, (rows, columns, levels))
    working = levels // survey.sections.decimation

    def on_row(row: int) -> list[np.ndarray]:
        traces = np.full(len(columns), row), columns
        live = stack.stored.read_traces(*traces)[1][:, levels] & stack.in_window(*traces, levels)
        logits, propagated = ensemble.logits(*traces)
        assert propagated is not None
        found = logits.swapaxes(1, 2), propagated.distance, propagated.uncertainty
        return [live, *(values[:, working] for values in found)]

    live, *values = map(np.array, zip(*ordered_map(on_row, rows, threads), strict=True))
    # A very thin window may hold no voxel of the lattice. All of them are used then.
    return _Sample([rows, columns], live if live.any() else ~live, *values)


def _next_lines(
    errors: np.ndarray, sample: _Sample, labelled: list[Line], stack: Stack
) -> list[Line]:
    """Return the unlabelled lines whose labels would reduce the uncertainty most."""
    if stack.grid.has_separate_lines:  # labels help only their own line
        totals, rows = errors.sum(axis=1), sample.places[0]
        ranked = [(0, int(rows[n])) for n in np.argsort(-totals) if totals[n]]
        return [line for line in ranked if line not in labelled][:_NEXT_LINES]
    if stack.grid.is_line:
        return []
    distance = (sample.distance * sample.live).sum(axis=2) / np.maximum(sample.live.sum(axis=2), 1)
    return best_lines(errors, distance + 0.05, sample.places, _NEXT_LINES, labelled, LINE_SPACING)
