"""A well log and the attribute values along the wells, used to calibrate a learner."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.learning.log_classes import as_classes
from seisml.survey.well import TiedLog, Well, tie

_LEAST_SAMPLES = 15


@dataclass(frozen=True, eq=False)
class WellLogs:
    """All the wells' samples that fall on live voxels, one well after another."""

    curve: str
    unit: str
    wells: list[TiedLog]
    well_of: np.ndarray
    levels: np.ndarray
    values: np.ndarray
    attributes: np.ndarray
    classes: dict[float, str]  # names by ascending code; empty for a continuous log
    times: np.ndarray | None = None  # the geologic time of each sample, if it can be found

    def from_other_wells(self, values: np.ndarray) -> np.ndarray | None:
        """Predict each well from the nearest other one that reaches the same geologic time."""
        if self.times is None:
            return None
        heads = np.array([log.voxels[0, :2] for log in self.wells])
        predicted, gaps = np.empty_like(values), np.full(len(values), np.inf)
        for number, head in enumerate(heads):
            held = np.flatnonzero(self.well_of == number)
            for other in np.argsort(np.linalg.norm(heads - head, axis=1), kind="stable"):
                if other == number:
                    continue
                known = np.flatnonzero(self.well_of == other)
                apart = np.abs(self.times[held, None] - self.times[known])
                gap = np.maximum(apart.min(axis=1) - np.ptp(self.times[known]) / len(known), 0)
                is_better = gap < gaps[held]
                predicted[held[is_better]] = values[known[apart.argmin(axis=1)]][is_better]
                gaps[held] = np.minimum(gap, gaps[held])
        return predicted


def read_logs(wells: Sequence[Well], stack: Stack, curve_kind: str = "auto") -> WellLogs:
    """Tie the wells to the grid, and read the attributes at their live voxels in the window."""
    wells, classes = as_classes(wells, curve_kind)
    tied, attributes = [], []
    if len(units := {well.unit.lower() for well in wells} - {""}) > 1 and not classes:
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
        typical = log.commonest if classes else log.mean
        tied.append(TiedLog(log.name, log.voxels[live], typical[live], log.commonest[live]))
        attributes.append(values[live])
    values = np.concatenate([log.mean for log in tied])
    if len(values) < _LEAST_SAMPLES or not np.ptp(values):
        raise InputError(
            f"{wells[0].curve} gives {len(values)} samples in the window, and calibration needs at "
            f"least {_LEAST_SAMPLES} that vary. Widen the window, or add wells."
        )
    well_of = np.repeat(np.arange(len(tied)), [len(log.mean) for log in tied])
    levels = stack.grid.z.value(np.concatenate([log.voxels[:, 2] for log in tied]))
    met = {code: name for code, name in classes.items() if code in values}
    return WellLogs(
        wells[0].curve, wells[0].unit, tied, well_of, levels, values, np.vstack(attributes), met
    )
