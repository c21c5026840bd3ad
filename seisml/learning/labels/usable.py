"""Keep the labels that fall on live data, and report why the others were dropped."""

from dataclasses import dataclass

import numpy as np

from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.messages import warn
from seisml.survey.grid import Grid
from seisml.survey.labels import Labels


@dataclass(frozen=True, eq=False)
class Reading:
    """The usable labels, the stack's values there, and the count of each kind left out."""

    labels: Labels
    values: np.ndarray
    dropped: dict[str, int]


def read_at_labels(stack: Stack, labels: Labels) -> Reading:
    inside = labels.voxels.min(axis=1) >= 0
    in_window = inside.copy()
    in_window[inside] = stack.window.contains(*labels.voxels[inside].T)
    settled, conflicts = labels[in_window].settled(stack.grid.shape)
    values, live = stack.read_voxels(settled.voxels)
    dropped = {
        "outside_survey": int((~inside).sum()),
        "outside_window": int((inside & ~in_window).sum()),
        "conflicting": conflicts,
        "dead": int((~live).sum()),
    }
    return Reading(settled[live], values[live], dropped)


def report_dropped(reading: Reading, what: str, grid: Grid) -> None:
    reasons = {
        "outside_survey": "lie outside the survey",
        "outside_window": "lie outside the window",
        "conflicting": "are voxels given two different facies",
        "dead": "fall on dead voxels",
    }
    causes = "; ".join(
        f"{count:,} {reasons[key]}" for key, count in reading.dropped.items() if count
    )
    if len(reading.labels) == 0:
        raise InputError(
            f"None of the {what} can be used: {causes or 'they hold no voxel'}. The "
            f"survey has {grid}."
        )
    if causes:
        warn(f"Some {what} are left out: {causes}.")
