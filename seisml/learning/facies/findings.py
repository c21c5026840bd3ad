"""Record the results of ``facies`` in the log and in the summary."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from seisml.formats.models import SavedModel
from seisml.learning.facies.calibration import Estimate
from seisml.learning.facies.context import Survey
from seisml.learning.facies.cross_validation import Validation
from seisml.learning.facies.dataset import FaciesTrainingSet
from seisml.learning.facies.ensemble import Ensemble
from seisml.learning.facies.figures import show_uncertainty, show_validation
from seisml.learning.facies.label_runs import Line
from seisml.learning.facies.models.propagation import PROPAGATION
from seisml.learning.learner import FitContext
from seisml.messages import warn
from seisml.methods.validation import Confusion
from seisml.survey.grid import Grid
from seisml.survey.lines import line_title
from seisml.survey.polygons import SLICE_KINDS

_CONFUSED = 0.15  # report a confusion that affects more than this fraction of a facies
_POOR_ACCURACY = 0.75
_LARGE_PART = 0.2  # warn if more than this fraction of the window is far from the labels


def named_line(grid: Grid, line: Line) -> dict[str, int]:
    return {SLICE_KINDS[line[0]]: int(grid.axes[line[0]].value(line[1]))}


def record_training(
    fit_context: FitContext,
    survey: Survey,
    model: SavedModel,
    training: FaciesTrainingSet,
    ensemble: Ensemble,
    validation: Validation,
    estimate: Estimate,
) -> None:
    grid, names, results = (
        survey.sections.stack.grid,
        list(model.facies.values()),
        fit_context.results,
    )
    confusion = Confusion.of(validation.classes, validation.predicted, len(names))
    fractions = confusion.counts / np.maximum(confusion.counts.sum(axis=1, keepdims=True), 1)
    was_tested, has_distances = len(validation.classes) > 0, not grid.has_separate_lines
    held_out = "whole lines" if validation.holds_out_lines else "stretches of the labelled lines"
    results |= {
        "expected_accuracy": estimate.accuracy and round(estimate.accuracy, 4),
        "expected_iou": {
            name: None if np.isnan(iou) else round(iou, 3)
            for name, iou in zip(names, estimate.iou.tolist(), strict=True)
        },
        "share_far_from_labels": round(estimate.far_fraction, 3),
        "next_lines": [named_line(grid, line) for line in estimate.next_lines],
        "labelled_lines": [named_line(grid, line) for line in training.lines],
        "held_out": held_out if was_tested else None,
        "held_out_accuracy": confusion.accuracy if was_tested else None,
        "held_out_distance": round(float(np.median(validation.distance)), 1)
        if was_tested and has_distances
        else None,
        "survey_distance": round(estimate.distance, 1) if has_distances else None,
        "methods": {
            name: {
                "weight": ensemble.weights.get(name, 0.0),
                "held_out_accuracy": validation.accuracies.get(name),
                "folds": folds,
            }
            for name, folds in validation.folds.items()
        },
        "not_run": validation.skipped,
        "bodies": [],  # always empty, and kept for compatibility of the log
        "confusion_matrix": confusion.counts.tolist(),
        "confused": [[names[a], names[b]] for a, b in np.argwhere(fractions > _CONFUSED) if a != b],
    }
    for fitted in ensemble.models.values():
        results |= fitted.results()
    sampling = {"decimation": survey.sections.decimation, "bin_spacing": survey.sections.spacing}
    results["configuration"] = sampling | survey.config.to_plain()

    if estimate.accuracy is None:
        fit_context.summary.append(
            f"The accuracy cannot be estimated: {estimate.reason}. Label another line."
        )
    else:
        fit_context.summary += describe_estimate(results)
    _warn_of_weakness(estimate)
    used = [
        f"{n} {w:.2f}" for n, w in ensemble.weights.items() if n != PROPAGATION or has_distances
    ]
    fit_context.summary.append(f"Weights: {', '.join(used)}.")
    fit_context.summary += describe_next_lines(grid, estimate.next_lines)
    fit_context.figures += [
        partial(show_uncertainty, [training.labels], estimate.next_lines),
        partial(show_validation, results, names),
    ]


def describe_estimate(results: Mapping[str, Any]) -> list[str]:
    """Return the sentences of the summary, which lead with the weakest facies."""
    known = {name: iou for name, iou in results["expected_iou"].items() if iou is not None}
    sentences = [
        f"Weakest facies: {name}, with an expected IoU of {known[name]:.2f}."
        for name in sorted(known, key=known.__getitem__)[:1]
    ]
    sentences.append(
        f"Expected accuracy {results['expected_accuracy']:.2f}, from holding out "
        f"{results['held_out']}."
    )
    if untested := [name for name in results["expected_iou"] if name not in known]:
        sentences.append(
            f"That estimate does not cover {' or '.join(untested)}, which could not be held out. "
            "Label more of it on another line."
        )
    return sentences


def describe_next_lines(grid: Grid, lines: Sequence[Line]) -> list[str]:
    titles = [f"{kind} {n}" for line in lines for kind, n in named_line(grid, line).items()]
    if grid.has_separate_lines:
        titles = [line_title(grid, row) for _, row in lines]
    return [f"Best lines to label next: {', '.join(titles)}."] if lines else []


def _warn_of_weakness(estimate: Estimate) -> None:
    if estimate.far_fraction > _LARGE_PART:
        warn(
            f"{estimate.far_fraction:.0%} of the window has no label near it: it lies above or "
            "below the labels, or far from them along the reflectors. The result there is a guess. "
            "Label it, or narrow the window with --start, --end, horizons or line ranges."
        )
    if estimate.accuracy is not None and estimate.accuracy < _POOR_ACCURACY:
        warn(
            f"Only about {estimate.accuracy:.0%} of the survey is expected to be classified "
            "correctly. Label more lines, or merge facies that look alike."
        )
