"""The vertical axis of a format that gives a start and a step, but perhaps no unit."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.volumes.base_reader import LayoutOverrides, check_stated_interval
from seisml.messages import note, warn
from seisml.survey.grid import Axis
from seisml.units import conversion_factor, is_time, plain_number


@dataclass(frozen=True)
class StatedAxis:
    first: float
    step: float
    count: int
    unit: str | None
    label: str  # in lower case; it may show whether the axis is time or depth

    def resolved(
        self, path: Path, overrides: LayoutOverrides, axis_name: str, step_name: str
    ) -> tuple[Axis, str]:
        """Return the axis and its unit (ms, m or ft), inferring the unit if none is stated.

        ``axis_name`` and ``step_name`` are the file format's own terms, for use in messages.
        """
        stated, unit, step = self.unit, overrides.z_unit, self.step
        if stated in ("s", "km", "kft") and step >= 0.1 and not overrides.sample_interval:
            fine = {"s": "ms", "km": "m", "kft": "ft"}[stated]
            warn(
                f"{path.name}: a step of {step:g} {stated} is not credible, so {axis_name} is "
                f"taken to be in {fine}. --sample-interval overrides."
            )
            stated = fine
        if stated is None or (unit and is_time(unit) != is_time(stated)):
            is_guess = not unit and not re.search(r"depth|time|twt|tvd", self.label)
            unit = unit or ("m" if re.search(r"depth|tvd", self.label) else "ms")
            # No survey is sampled finer than 0.1 ms or 0.1 m, nor coarser than 100 ms or 100 m.
            stated = {"ms": "s", "m": "km", "ft": "kft"}[unit] if 0 < step < 0.1 else unit
            in_ms = step * conversion_factor(stated, unit)
            is_odd = is_guess and (in_ms > 8 or any(np.isclose(in_ms, (5, 7.5))))
            (warn if is_odd else note)(
                f"{path.name}: {axis_name} has no unit; {step_name}={step:g} is taken to be in "
                f"{stated}{', though that step is more usual in depth' * is_odd}. "
                "--z-unit overrides."
            )
        unit = unit or {"s": "ms", "km": "m", "kft": "ft"}.get(stated, stated)
        factor = conversion_factor(stated, unit)
        if overrides.sample_interval and step > 0 and step != 1:
            check_stated_interval(path.name, step * factor, overrides.sample_interval, unit)
        step = overrides.sample_interval or step * factor
        if not 1e-9 <= step < np.inf:
            raise InputError(
                f"{path}: {step_name} is missing, zero or negative. Set --sample-interval."
            )
        if not (abs(self.first * factor) < 1e12 and step < 1e12):
            raise InputError(
                f"{path} is damaged: {axis_name} starts at {self.first:g}, in steps of {step:g}."
            )
        return Axis(plain_number(self.first * factor), plain_number(step), self.count), unit
