"""Calibrate fuzzy clusters to a categorical log. Clusters vote, so codes are never averaged."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from seisml import limits
from seisml.engine.stack import Block
from seisml.engine.written import Written
from seisml.formats.models import SavedModel, damaged
from seisml.learning.learner import FitContext
from seisml.learning.learners.fuzzy.clustering import Clustering
from seisml.learning.learners.fuzzy.trials import METRICS, fitted_and_blind, held_out_parts
from seisml.learning.well_logs import WellLogs
from seisml.messages import note, warn
from seisml.methods.arrays import first_largest
from seisml.methods.components.linear import LinearMap
from seisml.options.fuzzy import FuzzyOptions
from seisml.reports.page import Page
from seisml.units import plain_number

# Warn unless the blind test avoids this fraction of the errors of guessing the commonest class.
_WEAK = 0.25


@dataclass(frozen=True, eq=False)
class ClassLog:
    """A predicted categorical log: a voxel gets the class with most membership-weighted votes."""

    curve: str
    codes: np.ndarray
    names: list[str]
    votes: np.ndarray  # (clusters, classes)

    @classmethod
    def stored_in(cls, model: SavedModel) -> Self:
        names = [str(name) for name in model.setting("classes", list)]
        codes = model.array("codes", len(names))
        if not (np.diff(codes) > 0).all():
            raise damaged("its classes are malformed")
        votes = model.array("votes", len(model.facies), len(names))
        return cls(model.setting("curve", str), codes, names, votes)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"codes": self.codes, "votes": self.votes}

    def settings(self) -> dict[str, Any]:
        return {"curve": self.curve, "classes": self.names}

    @property
    def own_facies(self) -> dict[int, str] | None:
        """Return the class names by code, or None if a color bar cannot hold the codes."""
        if not np.isin(self.codes, np.arange(limits.FACIES) + 1).all():
            return None
        return dict(zip(map(int, self.codes), self.names, strict=True))

    def volume(self, block: Block, memberships: np.ndarray) -> np.ndarray:
        totals = LinearMap(np.zeros(len(memberships)), self.votes.T)(memberships)
        return block.scatter(self.codes.astype(np.float32)[first_largest(totals)][None])[0]


def _votes(strengths: np.ndarray, rule: str) -> np.ndarray:
    if rule == "strongest":
        return np.eye(strengths.shape[1])[strengths.argmax(axis=1)]
    return strengths / strengths.sum(axis=1, keepdims=True).clip(1e-30)


def calibrate_classes(
    fit_context: FitContext,
    options: FuzzyOptions,
    logs: WellLogs,
    clustering: Clustering,
    trained_on: np.ndarray,
) -> ClassLog:
    """Fit each cluster's votes for the log's classes, and score them fitted and blind."""
    codes, names = np.array(list(logs.classes)), list(logs.classes.values())
    is_class = (logs.values[:, None] == codes).astype(float)

    def predict(memberships: np.ndarray, known: np.ndarray) -> np.ndarray:
        votes = _votes(memberships[known].T @ is_class[known], options.calibration)
        return codes[(memberships @ votes).argmax(axis=1)]

    trials = fitted_and_blind(predict, logs, clustering, trained_on, options, fit_context.threads)
    scores = {
        metric: {
            "accuracy": float(np.mean(fitted == logs.values)),
            "blind_accuracy": float(np.mean(blind == logs.values)),
        }
        for metric, (fitted, blind) in trials.items()
    }
    own, guess = scores[options.metric], float(is_class.mean(axis=0).max())
    fit_context.results |= own | {
        "curve_kind": "categorical",
        "commonest_class_share": guess,
        "blind_on": held_out_parts(logs),
        "by_metric": scores,
        "well_samples": len(logs.values),
        "classes": {plain_number(code): name for code, name in logs.classes.items()},
    }
    fit_context.summary.append(
        f"Accuracy on {logs.curve}: {own['accuracy']:.0%} fitted, {own['blind_accuracy']:.0%} "
        f"blind on held-out {held_out_parts(logs)}. Always guessing the commonest class gives "
        f"{guess:.0%}."
    )
    if (baseline := logs.from_other_wells(logs.values)) is not None:
        fit_context.results["carried_accuracy"] = score = float(np.mean(baseline == logs.values))
        fit_context.summary.append(
            "As a baseline, interpolating the other wells' logs along geologic time gives "
            f"{score:.0%}."
        )
    if own["blind_accuracy"] < guess + _WEAK * (1 - guess):
        warn(
            f"The blind accuracy is only {own['blind_accuracy']:.0%}, against {guess:.0%} for "
            f"always guessing the commonest class, so the {logs.curve} volume should not be "
            "trusted: these attributes do not predict the log away from where it was fitted."
        )
    if 0 in codes:
        note(
            f"In the {logs.curve} volume, 0 means both class 0 and a dead trace. To tell them "
            "apart, use the cluster volume, which is 0 only where there is no data."
        )
    memberships = clustering.memberships(logs.attributes)
    strengths = memberships.T @ is_class
    found = ClassLog(logs.curve, codes, names, _votes(strengths, options.calibration))
    fit_context.figures.append(
        partial(_report, logs, found, memberships, strengths, trials[options.metric], scores)
    )
    return found


def _report(
    logs: WellLogs,
    found: ClassLog,
    memberships: np.ndarray,
    strengths: np.ndarray,
    trial: tuple[np.ndarray, np.ndarray],
    scores: dict[str, dict[str, float]],
    page: Page,
    written: Written | None,
) -> None:
    from seisml.learning.learners.fuzzy import figures
    from seisml.reports.painting import Classes
    from seisml.reports.slices import Layer
    from seisml.survey.section import Section

    assert written is not None
    paint = Classes.named(found.own_facies or dict(enumerate(found.names, 1)))

    def numbered(codes: np.ndarray) -> np.ndarray:
        nearest = np.searchsorted((found.codes[1:] + found.codes[:-1]) / 2, codes)
        return np.where(np.isfinite(codes), np.array(list(paint.names))[nearest], np.nan)

    def layer(section: Section) -> Layer:
        return Layer([replace(section, values=numbered(section.values))], paint)

    page.heading(f"Calibration to {logs.curve}")
    rows = [[METRICS[metric], *own.values()] for metric, own in scores.items()]
    page.table(["Metric", "Fitted accuracy", "Blind accuracy"], rows)
    real, (fitted, blind) = logs.values, trial
    page.table(
        ["Class", "Well samples", "Blind recall"],
        [
            [name, int((real == code).sum()), float(np.mean(blind[real == code] == code))]
            for code, name in logs.classes.items()
        ],
    )
    columns = {"Real": real, "Fitted": fitted, "Blind": blind}
    for number, log in enumerate(logs.wells[:6]):
        own = logs.well_of == number
        page.figure(
            figures.class_well_figure(
                logs.levels[own],
                written.stack.grid.z_label,
                memberships[own],
                {title: numbered(codes[own]) for title, codes in columns.items()},
                paint,
            ),
            f"Well {log.name}, with the commonest class in each seismic sample. Each part of the "
            "blind log is predicted by rules that were fitted without it.",
        )
        shown = replace(log, mean=np.searchsorted(found.codes, log.mean).astype(float))
        figures.show_prediction(page, written, shown, logs.curve, layer)
    page.heading("Rules")
    page.figure(
        figures.rules_figure(strengths, found.names, logs.curve),
        "The strength of each fuzzy rule, which links a cluster (row) to a log class (column). A "
        "dot marks each cluster's strongest rule.",
    )
