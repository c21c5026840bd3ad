"""Quality control of a tracked horizon: its errors, its suspect picks, and where to pick next."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from seisml.engine.mapping import surface_at_samples
from seisml.engine.stack import Stack
from seisml.engine.tracking import TrackedHorizon
from seisml.messages import warn
from seisml.methods.horizons.events import EVENT_NAMES
from seisml.methods.horizons.surfaces import least_certain
from seisml.survey.picks import Picks
from seisml.survey.trace_map import TraceMap

_NEXT_PICKS, _MOST_SUSPECTS = 3, 10
_SAME_EVENT = 0.3  # the largest error, in periods, that counts as the same event
_LOW_CONFIDENCE = 0.5  # a mean confidence below this gives a warning


@dataclass(frozen=True, eq=False)
class HorizonQuality:
    """The quality measures of one tracked horizon, for the log, the summary and the report."""

    stack: Stack
    horizon: TrackedHorizon
    period: float  # samples

    @cached_property
    def surface(self) -> TraceMap:
        return surface_at_samples(self.stack, self.horizon.levels, self.horizon.name)

    def place(self, row: int, column: int, level: float) -> dict[str, Any]:
        grid = self.stack.grid
        return {
            "inline": int(grid.inlines.value(row)),
            "crossline": int(grid.crosslines.value(column)),
            "level": round(float(grid.z.first + grid.z.step * level), 1),
        }

    @cached_property
    def next_picks(self) -> list[dict[str, Any]]:
        """The least certain places on the horizon, where another pick would help most."""
        horizon, (top, left, _) = self.horizon, self.stack.window.box.start
        joins = not self.stack.grid.has_separate_lines
        return [
            self.place(top + row, left + column, horizon.continued[row, column])
            for row, column in least_certain(1 - horizon.confidence, _NEXT_PICKS, joins=joins)
        ]

    @cached_property
    def suspect_picks(self) -> list[dict[str, Any]]:
        """One pick from each place where the picks are on a different cycle from those nearby."""
        picks, misties = self.horizon.picks, self.horizon.misties
        values, first = np.unique(misties, return_index=True)
        return [
            self.place(picks.rows[n], picks.columns[n], picks.levels[n])
            | {"mistie": round(float(misties[n] * self.stack.grid.z.step), 1)}
            for n in np.sort(first[values != 0])
        ]

    def error_summary(self, errors: np.ndarray) -> dict[str, Any]:
        """Summarize errors given in samples. NaN marks a pick in a gap, and counts as a miss."""
        known, step = np.abs(errors[np.isfinite(errors)]), self.stack.grid.z.step
        return {
            "picks": len(errors),
            "median_error": float(np.median(known) * step) if len(known) else None,
            "tolerance": round(_SAME_EVENT * self.period * step, 1),
            "share_within_tolerance": float(
                (known <= _SAME_EVENT * self.period).sum() / len(errors)
            ),
        }

    def results(self) -> dict[str, Any]:
        horizon = self.horizon
        has_level, errors = np.isfinite(horizon.levels), horizon.held_out_errors
        live = self.stack.has_traces(*self.stack.window.box.traces()).sum()
        errors = errors[np.isfinite(errors)]
        return self.surface.summary() | {
            "event": EVENT_NAMES[horizon.event],
            "picks": len(horizon.picks),
            "coverage": float(has_level.sum() / live),
            "mean_confidence": float(np.nanmean(horizon.confidence)),
            "held_out": self.error_summary(errors) if len(errors) else None,
            "suspect_picks": self.suspect_picks,
            "next_picks": self.next_picks,
            "traces_ended_on_another": horizon.crossings,
        }

    def _errors_text(self, errors: dict[str, Any]) -> str:
        unit = self.stack.grid.z_unit
        return (
            f"{errors['share_within_tolerance']:.0%} of {errors['picks']:,} are within "
            f"{errors['tolerance']:g} {unit}"
            + f", and the median error is {errors['median_error'] or 0:.1f} {unit}"
            * (errors["median_error"] is not None)
        )

    def sentences(self, results: dict[str, Any]) -> list[str]:
        """Return the lines of the run's summary that describe this horizon."""
        name, count = self.horizon.name, results["picks"]
        lines = [
            f"{name} follows the {results['event']} from {count:,} pick{'s' * (count > 1)}, and "
            f"covers {results['coverage']:.0%} of the traces. Its mean confidence is "
            f"{results['mean_confidence']:.2f}."
        ]
        if results["held_out"]:
            lines.append(
                f"With each pick held out in turn, {self._errors_text(results['held_out'])}."
            )
        else:
            lines.append("Its error cannot be measured without a pick on another line or trace.")
        if "check" in results:
            lines.append(f"Of the check picks, {self._errors_text(results['check'])}.")
        if self.next_picks:
            lines.append(f"A pick would help most at {'; or '.join(map(_text, self.next_picks))}.")
        return lines

    def warn_of_problems(self, results: dict[str, Any]) -> None:
        name, unit = self.horizon.name, self.stack.grid.z_unit
        if results["mean_confidence"] < _LOW_CONFIDENCE:
            warn(
                f"{name} has low confidence: the picks may not lie on a continuous reflector. Look "
                "at the sections in the report, and add picks."
            )
        if suspects := self.suspect_picks:
            listed = "; ".join(
                f"{_text(pick)} is {abs(pick['mistie']):g} {unit} too "
                + ("deep" if pick["mistie"] > 0 else "shallow")
                for pick in suspects[:_MOST_SUSPECTS]
            )
            warn(
                f"{name} has picks that seem to be on another cycle than their neighbors: "
                f"{listed}. They are honored, so check them."
            )
        if results["traces_ended_on_another"] > 0.02 * results["traces"]:
            warn(
                f"{name} would cross another horizon on {results['traces_ended_on_another']:,} "
                "traces, so it is merged with that horizon there. Unless it pinches out, add "
                "picks."
            )
        if self.stack.grid.has_separate_lines:
            picked, count = len(np.unique(self.horizon.picks.rows)), self.horizon.levels.shape[0]
            if picked < count:
                warn(
                    f"{name} is picked on {picked} of the {count} lines. It is not tracked on the "
                    "others."
                )


def _text(place: dict[str, Any]) -> str:
    return f"inline {place['inline']}, crossline {place['crossline']}"


def check_scores(found: HorizonQuality, truth: Picks) -> dict[str, Any]:
    """Score a horizon against check picks, leaving out those on traces that had input picks."""
    box, picks = found.stack.window.box, found.horizon.picks
    traces, given = (one.rows * found.stack.grid.shape[1] + one.columns for one in (truth, picks))
    if (is_new := ~np.isin(traces, given)).any():
        truth = truth[is_new]
    else:
        warn(f"Every check pick of {picks.name} was also given as a pick, so they test nothing.")
    levels = found.horizon.levels[truth.rows - box.start[0], truth.columns - box.start[1]]
    errors = levels - truth.levels
    known = errors[np.isfinite(errors)]
    offset = float(np.median(known) * found.stack.grid.z.step) if len(known) else None
    return found.error_summary(errors) | {"median_offset": offset}
