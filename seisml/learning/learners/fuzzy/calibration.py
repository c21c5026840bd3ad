"""Calibrate fuzzy clusters to well logs, and test the calibration blind."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from seisml.engine.slices import line_sections
from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.learning.learners.fuzzy.clustering import Clustering
from seisml.messages import warn
from seisml.options.fuzzy import FuzzyOptions
from seisml.run.lifetime import Run
from seisml.run.wells import read_wells
from seisml.survey.well import TiedLog, tie

_WEAK = 0.5
_DEPTH_BLOCKS = 5
_LEAST_SAMPLES = 15
_METRICS = {"gk": "Gustafson-Kessel", "euclidean": "Euclidean"}


@dataclass(frozen=True, eq=False)
class Logs:
    """All the wells' samples that fall on live voxels, one well after another."""

    curve: str
    unit: str
    wells: list[TiedLog]
    well_of: np.ndarray
    levels: np.ndarray
    values: np.ndarray
    attributes: np.ndarray


def read_logs(run: Run, options: FuzzyOptions, stack: Stack) -> Logs:
    wells, tied, attributes = read_wells(run, options), [], []
    if len(units := {well.unit.lower() for well in wells} - {""}) > 1:
        raise InputError(
            f"The wells give {wells[0].curve} in different units ({', '.join(sorted(units))}). "
            "Convert them to one."
        )
    for log in (tie(well, stack.grid) for well in wells):
        values, live = stack.read_voxels(log.voxels)
        live &= stack.window.contains(*log.voxels.T)
        if not live.any():
            raise InputError(
                f"Well {log.name} is outside the window, or only meets dead voxels there. Widen "
                "the window, or leave the well out."
            )
        tied.append(TiedLog(log.name, log.voxels[live], log.mean[live], log.commonest[live]))
        attributes.append(values[live])
    values = np.concatenate([log.mean for log in tied])
    if len(values) < _LEAST_SAMPLES or not np.ptp(values):
        raise InputError(
            f"{wells[0].curve} gives {len(values)} samples in the window, and calibration needs at "
            f"least {_LEAST_SAMPLES} that vary. Widen the window, or add wells."
        )
    well_of = np.repeat(np.arange(len(tied)), [len(log.mean) for log in tied])
    levels = stack.grid.z.value(np.concatenate([log.voxels[:, 2] for log in tied]))
    return Logs(wells[0].curve, wells[0].unit, tied, well_of, levels, values, np.vstack(attributes))


@dataclass(frozen=True, eq=False)
class Calibration:
    trend: np.ndarray
    class_values: np.ndarray
    rules: Any
    memberships: np.ndarray
    modeled: dict[
        str, tuple[np.ndarray, np.ndarray]
    ]  # by metric: the fitted log, and the blind one


def calibrate(
    run: Run, options: FuzzyOptions, logs: Logs, clustering: Clustering, trained_on: np.ndarray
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
            return Clustering.fit(values, clustering.names, options, metric, run.threads)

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
    run.results |= own | {
        "blind_on": held_out,
        "by_metric": scores,
        "well_samples": count,
        "class_values": class_values,
    }
    what = f"detrended {logs.curve}" if options.detrend else logs.curve
    run.summary.append(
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
    return Calibration(trend, class_values, rules, memberships, modeled)


def _predicted(
    clustering: Clustering, logs: Logs, target: np.ndarray, known: np.ndarray, options: FuzzyOptions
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
    logs: Logs,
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
    run: Run, options: FuzzyOptions, written: Written, logs: Logs, calibration: Calibration
) -> None:
    from seisml.learning.learners.fuzzy import figures as fuzzy
    from seisml.reports.annotations import draw_well
    from seisml.reports.painting import Continuous, robust_range
    from seisml.reports.slices import Layer, Panel, panel_rows

    page, stack, label = (
        run.page,
        written.stack.select([-1]),
        f"{logs.curve} ({logs.unit})" if logs.unit else logs.curve,
    )
    page.heading(f"Calibration to {logs.curve}")
    rows = [
        [_METRICS[metric], *scores.values()] for metric, scores in run.results["by_metric"].items()
    ]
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
