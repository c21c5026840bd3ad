"""Calibrate fuzzy clusters to well logs, and test the calibration blind."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from seisml.engine.slices import line_sections
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.learning.learner import Workbench
from seisml.learning.learners.fuzzy.clustering import Clustering
from seisml.learning.well_logs import WellLogs
from seisml.messages import warn
from seisml.options.fuzzy import FuzzyOptions
from seisml.reports.page import Page
from seisml.survey.well import TiedLog

_WEAK = 0.5
_DEPTH_BLOCKS = 5
_METRICS = {"gk": "Gustafson-Kessel", "euclidean": "Euclidean"}


@dataclass(frozen=True, eq=False)
class Calibration:
    trend: np.ndarray
    class_values: np.ndarray
    rules: Any
    memberships: np.ndarray
    # By metric: the fitted log and the blind one, and their correlations with the real one.
    modeled: dict[str, tuple[np.ndarray, np.ndarray]]
    scores: dict[str, dict[str, float]]


def calibrate(
    bench: Workbench,
    options: FuzzyOptions,
    logs: WellLogs,
    clustering: Clustering,
    trained_on: np.ndarray,
) -> Calibration:
    """Both metrics are scored, as in the paper; the chosen one gives the volume."""
    from seisml.methods.fuzzy.rules import Rules, correlation

    trend = np.polyfit(logs.levels, logs.values, 1) if options.detrend else np.zeros(2)
    background = np.polyval(trend, logs.levels)
    target, count = logs.values - background, len(logs.values)
    folds = logs.well_of if len(logs.wells) > 1 else np.arange(count) * _DEPTH_BLOCKS // count
    modeled, scores = {}, {}
    for metric in _METRICS:

        def fit(values: np.ndarray, metric: str = metric) -> Clustering:
            return Clustering.fit(values, clustering.names, options, metric, bench.threads)

        whole = clustering if metric == options.metric else fit(trained_on)
        fitted = _predicted(whole, logs, target, np.ones(count, bool), options)
        blind = _blind(
            whole, fit if options.train_on == "wells" else None, logs, target, folds, options
        )
        modeled[metric] = fitted + background, blind + background
        scores[metric] = {
            "correlation": correlation(target, fitted),
            "blind_correlation": correlation(target, blind),
        }
    memberships = clustering.memberships(logs.attributes)
    rules = Rules.fit(memberships, target, options.fuzziness)
    class_values, own = rules.class_values(options.calibration), scores[options.metric]
    held_out = "wells" if len(logs.wells) > 1 else "depth blocks"
    bench.results |= own | {
        "blind_on": held_out,
        "by_metric": scores,
        "well_samples": count,
        "class_values": class_values,
    }
    what = f"detrended {logs.curve}" if options.detrend else logs.curve
    bench.summary.append(
        f"Correlation with {what}: {own['correlation']:.2f} fitted, "
        f"{own['blind_correlation']:.2f} blind on held-out {held_out}."
    )
    if own["blind_correlation"] < _WEAK:
        hint = (
            ""
            if options.detrend
            else " Band-limited attributes cannot carry a log's trend; try --detrend."
        )
        warn(
            f"The blind correlation is only {own['blind_correlation']:.2f}, so the "
            f"{logs.curve} volume "
            "should not be trusted: these attributes do not predict the log away from where it "
            f"was fitted.{hint}"
        )
    return Calibration(trend, class_values, rules, memberships, modeled, scores)


def _predicted(
    clustering: Clustering,
    logs: WellLogs,
    target: np.ndarray,
    known: np.ndarray,
    options: FuzzyOptions,
) -> np.ndarray:
    """The log at every sample, from rules that saw only the ``known`` ones."""
    from seisml.methods.fuzzy.rules import Rules

    memberships = clustering.memberships(logs.attributes)
    return memberships @ Rules.fit(
        memberships[known], target[known], options.fuzziness
    ).class_values(options.calibration)


def _blind(
    clustering: Clustering,
    refit: Callable[[np.ndarray], Clustering] | None,
    logs: WellLogs,
    target: np.ndarray,
    folds: np.ndarray,
    options: FuzzyOptions,
) -> np.ndarray:
    blind = np.empty(len(target))
    for held in (folds == fold for fold in np.unique(folds)):
        if refit and (~held).sum() < options.clusters:
            raise InputError(
                f"The blind test leaves more clusters ({options.clusters}) than samples "
                f"({(~held).sum()}). "
                "Lower --clusters, or use --train-on volume."
            )
        unseeing = refit(logs.attributes[~held]) if refit else clustering
        blind[held] = _predicted(unseeing, logs, target, ~held, options)[held]
    return blind


def report_calibration(
    options: FuzzyOptions,
    logs: WellLogs,
    calibration: Calibration,
    page: Page,
    written: Written | None,
) -> None:
    from seisml.learning.learners.fuzzy import figures as fuzzy
    from seisml.reports.annotations import draw_well
    from seisml.reports.painting import Continuous, robust_range
    from seisml.reports.slices import Layer, Panel, panel_rows

    assert written is not None
    stack, label = (
        written.stack.select([-1]),
        f"{logs.curve} ({logs.unit})" if logs.unit else logs.curve,
    )
    page.heading(f"Calibration to {logs.curve}")
    rows = [[_METRICS[metric], *scores.values()] for metric, scores in calibration.scores.items()]
    page.table(["Metric", "Fitted correlation", "Blind correlation"], rows)
    for number, log in enumerate(logs.wells[:6]):
        own = logs.well_of == number
        modeled = {
            _METRICS[metric]: (fitted[own], blind[own])
            for metric, (fitted, blind) in calibration.modeled.items()
        }
        page.figure(
            fuzzy.well_figure(
                logs.levels[own],
                stack.grid.z_label,
                calibration.memberships[own],
                log.mean,
                modeled,
                label,
            ),
            f"Well {log.name}, averaged to the seismic sampling. The blind log comes from rules "
            "that never saw that part.",
        )
        placed = TiedLog(
            log.name, log.voxels - written.source.window.box.start, log.mean, log.commonest
        )
        axis = int(stack.grid.shape[1] == 1)
        section = line_sections(stack, axis, int(placed.voxels[0, axis]))[0].trimmed()
        layer = Layer([section], Continuous("viridis", robust_range(section.values), label))
        panel = Panel(
            [layer], annotate=partial(draw_well, section=section, grid=stack.grid, log=placed)
        )
        page.figure(
            panel_rows([[panel]]),
            f"Predicted {logs.curve} through well {log.name}, with the real log.",
        )
    rules, shift = calibration.rules, " less its trend" * options.detrend
    page.heading("Rules")
    page.figure(
        fuzzy.rules_figure(rules.strengths, rules.log_values, label + shift),
        "If the attributes are in this cluster, then the log is in that class. A dot marks each "
        "cluster's strongest rule.",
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
