"""``facies --update``: apply new labels to an earlier result, without training again."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seisml.engine.resources import Resources
from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.errors import InputError, shorten
from seisml.formats.labels.training import TrainingTable
from seisml.formats.models import SavedModel, damaged, read_model
from seisml.kernels.threads import chunks, ordered_map
from seisml.learning.checking import Checker
from seisml.learning.domains import fit_context_of
from seisml.learning.facies.calibration import LINE_SPACING
from seisml.learning.facies.corrections import Correction
from seisml.learning.facies.figures import show_changes
from seisml.learning.facies.findings import describe_estimate, describe_next_lines, named_line
from seisml.learning.facies.fingerprint import Placement
from seisml.learning.facies.label_runs import LabelRuns, Line
from seisml.learning.facies.learner import FaciesLearner
from seisml.learning.facies.outputs import WholeSections
from seisml.learning.facies.pipeline import output_settings, saved, usable_labels
from seisml.learning.facies.stored_result import StoredResult
from seisml.learning.learner import FitContext
from seisml.learning.pipelines import map_and_save
from seisml.messages import note, warn
from seisml.options.facies import FaciesOptions
from seisml.running.lifetime import Run
from seisml.survey.grid import Grid
from seisml.survey.labels import Labels, Names, class_indices, positions_of
from seisml.survey.polygons import SLICE_KINDS

_RETRAIN = "Run facies without --update, on the old and the new labels together."
_TRACES_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class EarlierRun:
    path: Path
    model: SavedModel
    learner: FaciesLearner
    stack: Stack
    placement: Placement


def open_earlier(run: Run, options: FaciesOptions) -> EarlierRun:
    """Read the model that is to be updated, and check that the volumes are its survey."""
    assert options.update is not None
    path, model = options.update, read_model(options.update)
    if model.command != options.command:
        raise InputError(
            f"{path} is a model of {shorten(model.command)}, and --update needs one that facies "
            "wrote, named facies_model_<project>.npz."
        )
    if model.format_version < 3:
        raise InputError(
            f"{path} was written by seisml 0.2.0, which did not store the data that --update "
            f"needs. {_RETRAIN} The new model can then be updated; this one still works with "
            "seisml apply."
        )
    if path.resolve() == (options.folder / options.model_name).resolve():
        raise InputError(
            f"The updated model would replace {path}, which is an input. Give the new result a "
            "name of its own, as with --suffix 2."
        )
    learner = FaciesLearner.from_arrays(model)
    domain = WholeSections.of_volumes(
        run, run.inputs.open([*options.inputs, *filter(None, [options.faults])]), model
    )
    placement = learner.fingerprint.locate(domain.stack)
    if placement is None or placement.box.shape != learner.fingerprint.shape:
        raise InputError(
            f"{options.inputs[0]} is {'only a part of' if placement else 'not'} the survey that "
            f"{path} was trained on, which has {learner.fingerprint}. Give that volume, with "
            "--inlines and --crosslines for a part of it. To label another survey, run facies "
            "without --update."
        )
    domain.claim(run.outputs, options)
    return EarlierRun(path, model, learner, domain.stack, placement)


def update(run: Run, options: FaciesOptions, earlier: EarlierRun, labels: Labels) -> None:
    stack, learner, fit_context = earlier.stack, earlier.learner, fit_context_of(run)
    model = replace(earlier.model, settings=earlier.model.settings | output_settings(options))
    findings = _stored_findings(model)
    run.log.results |= findings
    drawn = _new_labels(usable_labels(run, stack, labels).labels, earlier)
    checker = _checker(run, options, earlier, drawn)
    resources = Resources(run.executor, run.outputs.scratch)
    with run.log.timed("training"):
        stored = StoredResult.beside(
            earlier.path, model, stack, with_probabilities=options.write_probabilities
        )
        if not stored:
            note(
                f"The volumes that were written with {earlier.path.name} are not in its folder, or "
                "were written for another window or other outputs. Mapping the survey again, which "
                "takes longer."
            )
        before = replace(learner, base=stored).prepared(stack, model, resources)
        read_before, after = partial(_facies_in_window, before, stack), before
        if len(drawn):
            survey = learner.survey(stack, model, earlier.placement)
            correction = Correction.of(drawn, read_before, survey)
            mapped = correction.map(learner.labels, survey, resources)
            after = replace(
                before,
                corrections=(*before.corrections, correction),
                pending=(*before.pending, mapped),
            )
        after = replace(after, lines=tuple(n for runs in after.labels for n in runs.line_counts()))
        changed = _changed_samples(before, after, stack, run.threads)
    findings |= _lines_after(findings, drawn, stack.grid)
    run.log.results |= findings | {key: run.log.results[key] for key in ("voxels", "dropped")}

    def completed(model: SavedModel, written: Written) -> SavedModel:
        _summarize(fit_context, findings, stack.grid, int(changed.sum()))
        if run.report.is_wanted:
            show_changes(run.report, written, model.facies, changed, drawn, read_before)
        return saved(
            after.with_key_lines(written, model) if stored else after, model, written, findings
        )

    map_and_save(run, options, WholeSections(stack), after, model, fit_context, checker, completed)


def _stored_findings(model: SavedModel) -> dict[str, Any]:
    findings = dict(model.setting("findings", dict))
    try:
        if findings["expected_accuracy"] is not None:
            describe_estimate(findings)
        for entry in findings["next_lines"] + findings["labelled_lines"]:
            [(kind, number)] = entry.items()
            SLICE_KINDS[:2].index(kind), float(number)
    except (KeyError, TypeError, ValueError, AttributeError):
        raise damaged("its setting 'findings' is malformed") from None
    return findings


def _new_labels(labels: Labels, earlier: EarlierRun) -> LabelRuns:
    """Drop the labels that the model already has, so that a growing file can be given whole."""
    advice = f"Check its name. A correction cannot add a facies, which needs training. {_RETRAIN}"
    classes = class_indices(labels, earlier.model.facies, "--labels", advice)
    known = np.full(len(labels), -1)
    for runs in earlier.learner.labels:
        own = runs.at(labels.voxels)
        known = np.where(own >= 0, own, known)
    if contradicted := int(((known >= 0) & (known != classes)).sum()):
        warn(
            f"{contradicted:,} of the new labels contradict earlier ones. The new labels take "
            "precedence there and nearby, but the models remain trained on the earlier ones. If "
            "those were wrong, correct their file and run facies without --update."
        )
    is_new = known != classes
    if not is_new.any():
        warn(f"{earlier.path.name} already has all of these labels, so nothing changes.")
        return LabelRuns.joined([])
    return LabelRuns.of_voxels(labels.voxels[is_new], classes[is_new], earlier.stack.grid)


def _checker(
    run: Run, options: FaciesOptions, earlier: EarlierRun, drawn: LabelRuns
) -> Checker | None:
    """Return the checker for ``--check``, with its margin measured from old and new labels."""
    if not options.check:
        return None
    voxels, classes = map(
        np.concatenate,
        zip(*(runs.voxels() for runs in [*earlier.learner.labels, drawn]), strict=True),
    )
    names = Names(list(earlier.model.facies.values()), classes)
    numbers = {name: number for number, name in earlier.model.facies.items()}
    positions = positions_of(earlier.stack.grid, voxels)
    table = TrainingTable([], np.empty((len(voxels), 0)), names, None, positions, numbers)
    return Checker(run, options, earlier.stack, table)


def _facies_in_window(
    learner: FaciesLearner, stack: Stack, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """Return (traces, samples) of facies, with -1 at the voxels that get no result."""
    facies, box = np.full((len(rows), stack.grid.z.count), -1, np.int16), stack.window.box
    inside = np.flatnonzero(box.holds_traces(rows, columns))
    for part in chunks(len(inside), _TRACES_AT_ONCE):
        traces = rows[inside[part]], columns[inside[part]]
        live = stack.stored.read_traces(*traces)[1]
        live &= stack.in_window(*traces, np.arange(live.shape[1]))
        facies[inside[part]] = np.where(live, learner.classify(*traces).facies, -1)
    return facies


def _changed_samples(
    before: FaciesLearner, after: FaciesLearner, stack: Stack, threads: int
) -> np.ndarray:
    """Count the samples of each trace of the window whose facies the new correction changes."""
    window = stack.window.box
    is_reached = np.zeros(stack.grid.shape[:2], bool)
    for correction in after.pending[len(before.pending) :]:
        for box, _ in correction.patches:
            is_reached[box[:2]] = True
    rows, columns = np.nonzero(is_reached[window[:2]])

    def count(part: slice) -> np.ndarray:
        traces = rows[part] + window.start[0], columns[part] + window.start[1]
        old, new = (_facies_in_window(learner, stack, *traces) for learner in (before, after))
        return np.asarray((old != new).sum(axis=1))

    changed = np.zeros(window.shape[:2], np.int32)
    parts = chunks(len(rows), _TRACES_AT_ONCE)
    for part, counts in zip(parts, ordered_map(count, parts, threads), strict=True):
        changed[rows[part], columns[part]] = counts
    return changed


def _lines_of(entries: list[dict[str, int]], grid: Grid) -> list[Line]:
    axes = [
        (SLICE_KINDS.index(kind), number) for entry in entries for kind, number in entry.items()
    ]
    return [(axis, int(grid.axes[axis].nearest(number))) for axis, number in axes]


def _lines_after(findings: dict[str, Any], drawn: LabelRuns, grid: Grid) -> dict[str, Any]:
    """Add the corrected lines to the labelled ones, and stop suggesting them."""
    new, spacing = list(drawn.line_counts()), 0 if grid.has_separate_lines else LINE_SPACING
    labelled = sorted({*_lines_of(findings["labelled_lines"], grid), *new})
    suggested = [
        (axis, index)
        for axis, index in _lines_of(findings["next_lines"], grid)
        if all(a != axis or abs(n - index) > spacing for a, n in new)
    ]
    return {
        "labelled_lines": [named_line(grid, line) for line in labelled],
        "next_lines": [named_line(grid, line) for line in suggested],
    }


def _summarize(fit_context: FitContext, findings: dict[str, Any], grid: Grid, changed: int) -> None:
    fraction = fit_context.results["changed_share"] = changed / fit_context.results["live_voxels"]
    fit_context.results["changed_voxels"] = changed
    fit_context.summary.append(
        f"The new labels changed {changed:,} voxels, {fraction:.2%} of the window."
    )
    if findings["expected_accuracy"] is not None:
        fit_context.summary.append(
            "These estimates come from the original training, before any correction."
        )
        fit_context.summary += describe_estimate(findings)
    fit_context.summary += describe_next_lines(grid, _lines_of(findings["next_lines"], grid))
