"""Cross-validate a classifier, choose its hyperparameter, and add the scores to the report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from seisml.engine.written import Written
from seisml.formats.labels.training import TrainingTable
from seisml.learning.categorizers import Classifier, HeldOut, Tuning
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext
from seisml.learning.training_sets import folds_of
from seisml.messages import Advance, progress
from seisml.methods.validation import FOLDS, Confusion, depth_only, random_folds
from seisml.options.learners import ClassifierOptions
from seisml.reports.page import Page

_PERMUTED_VOXELS = 4000
# A more expensive candidate costs time on every voxel, so it must gain more accuracy than this.
_NOISE = 0.001

ClassifierOptionsT = TypeVar("ClassifierOptionsT", bound=ClassifierOptions)


@dataclass(frozen=True, eq=False)
class _CrossValidator(Generic[ClassifierOptionsT]):
    """Fits to all but one fold at a time, and scores every candidate on what was held out."""

    kind: type[Classifier[ClassifierOptionsT]]
    examples: Examples
    options: ClassifierOptionsT
    threads: int

    @property
    def candidates(self) -> Sequence[Any]:
        tuning = self.kind.tuning_for(self.options)
        return sorted(set(getattr(self.options, tuning.option))) if tuning else [None]

    def fit(
        self, examples: Examples, candidate: Any, fit_context: FitContext
    ) -> Classifier[ClassifierOptionsT]:
        tuning = self.kind.tuning_for(self.options)
        settled: dict[str, Any] = {tuning.option: (candidate,)} if tuning else {}
        return self.kind.fit(examples, replace(self.options, **settled), fit_context)

    def run(
        self, folds: np.ndarray, advance: Advance
    ) -> tuple[list[Confusion], list[HeldOut[Classifier[ClassifierOptionsT]]]]:
        """Return each candidate's confusion matrix, and its fitted classifier for each fold.

        No fold may contain all the rows of a class.
        """
        classes = self.examples.classes
        guesses = np.empty((len(self.candidates), len(classes)), classes.dtype)
        held_out: list[HeldOut[Classifier[ClassifierOptionsT]]] = [[] for _ in guesses]
        for held in (folds == fold for fold in np.unique(folds)):
            unseen = self.examples[held]
            for n, fitted in enumerate(self._fit_each(self.examples[~held])):
                guesses[n, held] = fitted.predict(unseen, self.threads)
                held_out[n].append((fitted, unseen))
            advance(1)
        return [Confusion.of(classes, guess, classes.max() + 1) for guess in guesses], held_out

    def _fit_each(self, seen: Examples) -> list[Classifier[ClassifierOptionsT]]:
        tuning, fit_context = self.kind.tuning_for(self.options), FitContext(self.threads)
        if tuning and not tuning.is_nested:
            return [self.fit(seen, candidate, fit_context) for candidate in self.candidates]
        fitted = self.kind.fit(seen, self.options, fit_context)
        return [fitted.narrowed(candidate) for candidate in self.candidates]

    def losses(self, held_out: HeldOut[Classifier[ClassifierOptionsT]]) -> np.ndarray:
        """Return the permutation importance: the accuracy lost when each attribute is shuffled.

        Replacement values come from all rows, since a held-out region may hold a single facies.
        """
        random, losses = np.random.default_rng(self.options.seed), []
        for fitted, unseen in held_out:
            held = unseen[np.sort(random.permutation(len(unseen))[:_PERMUTED_VOXELS])]
            base = (fitted.predict(held) == held.classes).mean()
            for attribute, column in enumerate(self.examples.values.T):
                shuffled = held.values.copy("F")
                shuffled[:, attribute] = column[random.integers(len(column), size=len(held))]
                guess = fitted.predict(replace(held, values=shuffled))
                losses.append(base - (guess == held.classes).mean())
        return np.asarray(np.reshape(losses, (len(held_out), -1)).mean(axis=0))


def fit_validated(
    kind: type[Classifier[ClassifierOptionsT]],
    examples: Examples,
    training: TrainingTable,
    options: ClassifierOptionsT,
    fit_context: FitContext,
) -> Classifier[ClassifierOptionsT]:
    """Choose the hyperparameter by blocked cross-validation, then fit on all rows and calibrate.

    ``training`` has the same rows as ``examples``, and gives their positions.
    """
    tuning, (folds, blocking) = kind.tuning_for(options), folds_of(training)
    validator = _CrossValidator(kind, examples, options, fit_context.threads)
    candidates = validator.candidates
    with progress("Training", FOLDS + folds.max() + 2) as advance:
        mixed = validator.run(random_folds(examples.classes, options.seed), advance)[0]
        blocked, held_out = validator.run(folds, advance)
        best = max(confusion.accuracy for confusion in blocked)
        chosen = next(n for n, one in enumerate(blocked) if one.accuracy >= best - _NOISE)
        losses = validator.losses(held_out[chosen])
        learner = validator.fit(examples, candidates[chosen], fit_context)
        learner = learner.calibrated(held_out[chosen], options)
        advance(1)
    scores = [
        {"five_fold_accuracy": on_random.accuracy, "blocked_accuracy": on_blocked.accuracy}
        for on_random, on_blocked in zip(mixed, blocked, strict=True)
    ]
    baseline = _depth_accuracy(training.positions, examples.classes, folds)
    fit_context.results |= scores[chosen] | {
        "training_samples": len(examples),
        "blocked_by": blocking,
        "depth_only_accuracy": baseline,
        "confusion_matrix": blocked[chosen].counts,
        "permutation_importance": dict(zip(examples.names, losses, strict=True)),
    }
    opening = ""
    if tuning:
        table = [{tuning.option: c} | row for c, row in zip(candidates, scores, strict=True)]
        fit_context.results |= {tuning.option: candidates[chosen], tuning.log_key: table}
        opening = tuning.wording.format(candidates[chosen], option=tuning.option) + ". "
    beside = "" if baseline is None else f" (depth alone: {baseline:.3f})"
    fit_context.summary.append(
        f"{opening}Accuracy on held-out {blocking}s {blocked[chosen].accuracy:.3f}{beside}; on "
        f"random folds, which overestimate it, {mixed[chosen].accuracy:.3f}."
    )
    fit_context.figures.insert(
        0, partial(_show, fit_context.results, tuning, list(training.facies_names.values()))
    )
    return learner


def _depth_accuracy(
    positions: np.ndarray | None, classes: np.ndarray, folds: np.ndarray
) -> float | None:
    """Return the cross-validated accuracy of a baseline that predicts from depth alone."""
    if positions is None:
        return None
    levels, helds = positions[:, 2], [folds == fold for fold in np.unique(folds)]
    right = sum((depth_only(levels[~h], classes[~h], levels[h]) == classes[h]).sum() for h in helds)
    return float(right / len(classes))


def _show(
    results: dict[str, Any], tuning: Tuning | None, facies: list[str], page: Page, _: Written | None
) -> None:
    from seisml.reports.facies import confusion_figure, importance_figure

    page.heading("Cross-validation")
    page.paragraph(
        "Neighboring voxels are correlated, so random folds overestimate the accuracy. Trust the "
        f"blocked accuracy, which holds out whole {results['blocked_by']}s."
    )
    titles = ["Five-fold accuracy", "Blocked accuracy"]
    if tuning:
        rows, choice = results[tuning.log_key], results[tuning.option]
        page.table(
            [tuning.option.capitalize(), *titles, ""],
            [[*row.values(), "chosen" * (row[tuning.option] == choice)] for row in rows],
        )
    else:
        page.table(titles, [[results["five_fold_accuracy"], results["blocked_accuracy"]]])
    page.figure(
        confusion_figure(results["confusion_matrix"], facies),
        "The confusion matrix of the blocked folds, normalized by true facies.",
    )
    page.heading("Attribute importance")
    page.figure(
        importance_figure("Blocked accuracy lost when shuffled", results["permutation_importance"]),
        "Permutation importance. Correlated attributes each score low.",
    )
