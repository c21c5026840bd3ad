"""Cross-validation of any classifier, the choice that it makes, and its part of the report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from seisml.engine.written import Written
from seisml.formats.labels.training import TrainingSet
from seisml.learning.categorizers import Classifier, Tuning
from seisml.learning.examples import Examples
from seisml.learning.learner import Workbench
from seisml.learning.training_sets import folds_of
from seisml.messages import Advance, progress
from seisml.methods.validation import FOLDS, Confusion, depth_only, random_folds
from seisml.options.learners import ClassifierOptions
from seisml.reports.page import Page

_PERMUTED_VOXELS = 4000
_NOISE = 0.001  # of an accuracy. A dearer candidate costs time on every voxel, so must gain more


@dataclass(frozen=True, eq=False)
class _Trials:
    """Fits once for each fold, and scores every candidate on what was held out."""

    kind: type[Classifier]
    examples: Examples
    options: ClassifierOptions
    candidates: Sequence[Any]
    threads: int
    advance: Advance

    def run(
        self, folds: np.ndarray, *, permute: bool = False
    ) -> tuple[list[Confusion], np.ndarray]:
        """Also, with ``permute``, the accuracy lost when each attribute is shuffled."""
        classes, random = self.examples.classes, np.random.default_rng(self.options.seed)
        guesses, losses = np.empty((len(self.candidates), len(classes)), classes.dtype), []
        for held in (folds == fold for fold in np.unique(folds)):
            present, renumbered = np.unique(classes[~held], return_inverse=True)
            seen, unseen = replace(self.examples[~held], classes=renumbered), self.examples[held]
            fitted = self.kind.fit(seen, self.options, Workbench(self.threads))
            for guess, candidate in zip(guesses, self.candidates, strict=True):
                guess[held] = present[fitted.narrowed(candidate).predict(unseen, self.threads)]
            if permute:
                rows = np.sort(random.permutation(np.flatnonzero(held))[:_PERMUTED_VOXELS])
                losses.append(self._losses(fitted, present, self.examples[rows], random))
            self.advance(1)
        confusions = [Confusion.of(classes, guess, classes.max() + 1) for guess in guesses]
        return confusions, np.mean(losses, axis=0) if permute else np.empty(0)

    def _losses(
        self, fitted: Classifier, present: np.ndarray, held: Examples, random: np.random.Generator
    ) -> list[float]:
        """Stand-in values come from all rows, since a held-out region may hold a single facies."""

        def accuracy(values: np.ndarray) -> float:
            return float(
                (present[fitted.predict(replace(held, values=values))] == held.classes).mean()
            )

        base, losses = accuracy(held.values), []
        for attribute, column in enumerate(self.examples.values.T):
            shuffled = held.values.copy("F")
            shuffled[:, attribute] = column[random.integers(len(column), size=len(held))]
            losses.append(base - accuracy(shuffled))
        return losses


def fit_validated(
    kind: type[Classifier],
    examples: Examples,
    training: TrainingSet,
    options: ClassifierOptions,
    bench: Workbench,
) -> Classifier:
    """``training`` has the same rows as ``examples``, and says where they lie."""
    tuning, (folds, blocking) = kind.tuning, folds_of(training)
    candidates = sorted(set(getattr(options, tuning.option))) if tuning else [None]
    with progress("Training", FOLDS + folds.max() + 2) as advance:
        trials = _Trials(kind, examples, options, candidates, bench.threads, advance)
        mixed, _ = trials.run(random_folds(examples.classes, options.seed))
        blocked, losses = trials.run(folds, permute=True)
        best = max(confusion.accuracy for confusion in blocked)
        chosen = next(n for n, one in enumerate(blocked) if one.accuracy >= best - _NOISE)
        settled: dict[str, Any] = {tuning.option: (candidates[chosen],)} if tuning else {}
        learner = kind.fit(examples, replace(options, **settled), bench)
        advance(1)
    scores = [
        {"five_fold_accuracy": flattered.accuracy, "blocked_accuracy": honest.accuracy}
        for flattered, honest in zip(mixed, blocked, strict=True)
    ]
    baseline = _depth_accuracy(training.positions, examples.classes, folds)
    bench.results |= scores[chosen] | {
        "training_samples": len(examples),
        "blocked_by": blocking,
        "depth_only_accuracy": baseline,
        "confusion_matrix": blocked[chosen].counts,
        "permutation_importance": dict(zip(examples.names, losses, strict=True)),
    }
    opening = ""
    if tuning:
        table = [{tuning.option: c} | row for c, row in zip(candidates, scores, strict=True)]
        bench.results |= {tuning.option: candidates[chosen], tuning.log_key: table}
        opening = f"{candidates[chosen]} {tuning.option}. "
    beside = "" if baseline is None else f" (depth alone: {baseline:.3f})"
    bench.summary.append(
        f"{opening}Accuracy on held-out {blocking}s {blocked[chosen].accuracy:.3f}{beside}; on "
        f"random folds, which flatter, {mixed[chosen].accuracy:.3f}."
    )
    bench.figures.insert(
        0, partial(_show, bench.results, tuning, list(training.facies_names.values()))
    )
    return learner


def _depth_accuracy(
    positions: np.ndarray | None, classes: np.ndarray, folds: np.ndarray
) -> float | None:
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
        "Neighboring voxels repeat one another, so random folds flatter. Trust the blocked figure, "
        f"which holds out whole {results['blocked_by']}s."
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
        "Blocked folds, as shares of each true facies.",
    )
    page.heading("Attribute importance")
    page.figure(
        importance_figure("Blocked accuracy lost when shuffled", results["permutation_importance"]),
        "Of attributes that repeat one another, each alone scores low.",
    )
