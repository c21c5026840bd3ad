"""Calibrate fuzzy clusters to a continuous well log, and test the result on held-out samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seisml.engine.written import Written
from seisml.learning.learner import FitContext
from seisml.learning.learners.fuzzy.clustering import Clustering
from seisml.learning.learners.fuzzy.trials import METRICS, fitted_and_blind, held_out_parts
from seisml.learning.well_logs import WellLogs
from seisml.messages import warn
from seisml.options.fuzzy import FuzzyOptions
from seisml.reports.page import Page

_WEAK = 0.5  # a blind correlation below this gives a warning


@dataclass(frozen=True, eq=False)
class Calibration:
    trend: np.ndarray
    class_values: np.ndarray
    rules: Any
    memberships: np.ndarray
    # For each metric: the fitted and blind predictions, and their correlations with the real log.
    modeled: dict[str, tuple[np.ndarray, np.ndarray]]
    scores: dict[str, dict[str, float]]


def calibrate(
    fit_context: FitContext,
    options: FuzzyOptions,
    logs: WellLogs,
    clustering: Clustering,
    trained_on: np.ndarray,
) -> Calibration:
    """Fit the rules that predict a continuous log from cluster memberships, and score them.

    Both distance metrics are scored, as in the paper. Only the chosen one gives the volume.
    """
    from seisml.methods.fuzzy.rules import Rules, correlation

    trend = np.polyfit(logs.levels, logs.values, 1) if options.detrend else np.zeros(2)
    background = np.polyval(trend, logs.levels)
    target, count = logs.values - background, len(logs.values)

    def predict(memberships: np.ndarray, known: np.ndarray) -> np.ndarray:
        rules = Rules.fit(memberships[known], target[known], options.fuzziness)
        return memberships @ rules.class_values(options.calibration)

    trials = fitted_and_blind(predict, logs, clustering, trained_on, options, fit_context.threads)
    modeled = {
        metric: (fitted + background, blind + background)
        for metric, (fitted, blind) in trials.items()
    }
    scores = {
        metric: {
            "correlation": correlation(target, fitted),
            "blind_correlation": correlation(target, blind),
        }
        for metric, (fitted, blind) in trials.items()
    }
    memberships = clustering.memberships(logs.attributes)
    rules = Rules.fit(memberships, target, options.fuzziness)
    class_values, own = rules.class_values(options.calibration), scores[options.metric]
    held_out = held_out_parts(logs)
    fit_context.results |= own | {
        "curve_kind": "continuous",
        "blind_on": held_out,
        "by_metric": scores,
        "well_samples": count,
        "class_values": class_values,
    }
    what = f"detrended {logs.curve}" if options.detrend else logs.curve
    fit_context.summary.append(
        f"Correlation with {what}: {own['correlation']:.2f} fitted, "
        f"{own['blind_correlation']:.2f} blind on held-out {held_out}."
    )
    if (baseline := logs.from_other_wells(target)) is not None:
        fit_context.results["carried_correlation"] = score = correlation(target, baseline)
        fit_context.summary.append(
            "As a baseline, interpolating the other wells' logs along geologic time gives "
            f"{score:.2f}."
        )
    if own["blind_correlation"] < _WEAK:
        hint = (
            ""
            if options.detrend
            else " Band-limited attributes cannot predict a log's trend; try --detrend."
        )
        warn(
            f"The blind correlation is only {own['blind_correlation']:.2f}, so the "
            f"{logs.curve} volume "
            "should not be trusted: these attributes do not predict the log away from where it "
            f"was fitted.{hint}"
        )
    return Calibration(trend, class_values, rules, memberships, modeled, scores)


def report_calibration(
    options: FuzzyOptions,
    logs: WellLogs,
    calibration: Calibration,
    page: Page,
    written: Written | None,
) -> None:
    from seisml.learning.learners.fuzzy import figures as fuzzy
    from seisml.reports.painting import Continuous, robust_range
    from seisml.reports.slices import Layer

    assert written is not None
    label = f"{logs.curve} ({logs.unit})" if logs.unit else logs.curve
    page.heading(f"Calibration to {logs.curve}")
    rows = [[METRICS[metric], *scores.values()] for metric, scores in calibration.scores.items()]
    page.table(["Metric", "Fitted correlation", "Blind correlation"], rows)
    for number, log in enumerate(logs.wells[:6]):
        own = logs.well_of == number
        modeled = {
            METRICS[metric]: (fitted[own], blind[own])
            for metric, (fitted, blind) in calibration.modeled.items()
        }
        page.figure(
            fuzzy.well_figure(
                logs.levels[own],
                written.stack.grid.z_label,
                calibration.memberships[own],
                log.mean,
                modeled,
                label,
            ),
            f"Well {log.name}, averaged to the seismic sampling. Each part of the blind log is "
            "predicted by rules that were fitted without it.",
        )
        fuzzy.show_prediction(
            page,
            written,
            log,
            logs.curve,
            lambda section: Layer(
                [section], Continuous("viridis", robust_range(section.values), label)
            ),
        )
    rules, shift = calibration.rules, " minus its trend" * options.detrend
    page.heading("Rules")
    page.figure(
        fuzzy.rules_figure(rules.strengths, [f"{v:.3g}" for v in rules.log_values], label + shift),
        "The strength of each fuzzy rule, which links a cluster (row) to a log class (column). A "
        "dot marks each cluster's strongest rule.",
    )
    page.table(
        ["Cluster", "Well samples (summed membership)", "Strongest log class", "Value used"],
        [
            [n + 1, *row]
            for n, row in enumerate(
                zip(
                    rules.strengths.sum(axis=1),
                    rules.class_values("strongest"),
                    calibration.class_values,
                    strict=True,
                )
            )
        ],
    )
