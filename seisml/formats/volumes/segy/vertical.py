"""The vertical axis of a SEG-Y file."""

import math
import re

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.formats.volumes.base_reader import LayoutOverrides, check_stated_interval
from seisml.formats.volumes.segy import statements, words
from seisml.formats.volumes.segy.domain import vertical_unit
from seisml.formats.volumes.segy.probe import Probe
from seisml.formats.volumes.segy.scan import Rule
from seisml.formats.volumes.segy.structure import Structure
from seisml.messages import note, warn
from seisml.survey.grid import Axis
from seisml.units import plain_number

_NUMBER = r"([-+]?\d+\.?\d*(?:E[-+]?\d+)?)"
_OWN_AXIS = re.compile(rf"SEISML AXIS: FIRST {_NUMBER} STEP {_NUMBER} UNIT (MS|M|FT)\b")


def axis_card(z: Axis, unit: str) -> str:
    """Return a text-header card with the exact axis and unit, which binary fields cannot hold."""
    return f"SEISML AXIS: FIRST {z.first:.12G} STEP {z.step:.12G} UNIT {unit.upper()}"


def stored_interval(step: float) -> int:
    """Encode a sample interval in thousandths of its unit, or in whole units if over 16 bits."""
    return max(round(step * 1000), 1) if step * 1000 < 65535.5 else min(round(step), 65535)


def vertical_axis(
    structure: Structure, probe: Probe, rule: Rule, delays: np.ndarray, overrides: LayoutOverrides
) -> tuple[Axis, str, np.ndarray | None]:
    """Return the vertical axis, its unit, and each trace's first sample on it (None if all 0)."""
    first, own = float(delays.min()), _OWN_AXIS.search(structure.text)
    # Another program may have cropped or resampled the file and copied its text header.
    if own and stored_interval(float(own[2])) != structure.binary.whole(3217, "H"):
        own = None
    if own and abs(float(np.clip(float(own[1]), -32767, 32767)) - first) <= (
        0.5 if first > -32768 else 1
    ):
        first = float(own[1])
    stored = float(own[2]) * 1000 if own else _interval(structure, probe, overrides)
    unit = overrides.z_unit or (own and own[3].lower())
    if not unit:
        interval_used = 1000 * overrides.sample_interval if overrides.sample_interval else stored
        unit = vertical_unit(structure, probe, interval_used, first)
    # Depth steps are usually stored times 1000, like time, but revision 2 allows plain units.
    step = stored if unit != "ms" and stored < 100 and not own else stored / 1000
    if overrides.sample_interval:
        check_stated_interval(probe.name, step, overrides.sample_interval, unit)
        step = overrides.sample_interval
    if not overrides.first_level and not own:
        _check_start(structure, probe, rule, Axis(first, step, structure.sample_count))
    count, shifts = structure.sample_count, None
    if len(delays) > 1:
        shifts = _shifts(probe.name, delays - delays.min(), step, unit)
        count += int(shifts.max())
    return Axis(plain_number(first), plain_number(step), count), unit, shifts


def _interval(structure: Structure, probe: Probe, overrides: LayoutOverrides) -> float:
    """Return the sample interval as the headers store it.

    If the headers give none or disagree, and the user has stated the interval, return 0.
    """
    binary = structure.binary
    in_file: float = binary.whole(3217, "H")
    if binary.revision == 2 and 1e-6 < (exact := binary.number(3273, "d")) < 1e9:
        in_file = exact
    values, counts = np.unique(probe.read(words.INTERVAL), return_counts=True)
    in_traces = int(values[np.argmax(counts * (values > 0))])
    if overrides.sample_interval:
        return 0 if in_file and in_traces and abs(in_file - in_traces) > 1 else in_file or in_traces
    if not in_file and not in_traces:
        raise InputError(
            f"{probe.name} gives no sample interval: bytes 3217 and 117 are both 0. Set "
            "--sample-interval."
        )
    if (
        in_file
        and in_traces
        and not math.isclose(in_file, in_traces, abs_tol=1)
        and in_file < 65536
    ):
        # A value that is negative as a signed word and is not round is junk, not a long interval.
        plausible = [v for v in (in_file, in_traces) if v < 32768 or v % 500 == 0]
        conflict = (
            f"{probe.name} gives two sample intervals: {in_file:g} in the binary header (byte "
            f"3217) and {in_traces} in the traces (byte 117)."
        )
        if len(plausible) != 1:
            raise InputError(f"{conflict} Set --sample-interval.")
        warn(f"{conflict} Using {plausible[0]:g}; set --sample-interval to override.")
        in_file = plausible[0]
    return in_file or in_traces


def _check_start(structure: Structure, probe: Probe, rule: Rule, z: Axis) -> None:
    extent = statements.level_range(structure.text)
    is_of_this_axis = extent and abs(extent[1] - extent[0] - z.step * (z.count - 0.5)) <= z.step
    if extent and is_of_this_axis and abs(extent[0] - z.first) > max(z.step, 1):
        warn(
            f"{probe.name}: the traces are taken to start at {z.first:g} (byte 109), but its text "
            f"header gives {extent[0]:g} to {extent[1]:g}. --first-level overrides."
        )
    scalar, delay = probe.read(words.TIME_SCALAR) * rule.scales_times, probe.read(words.DELAY)
    odd = np.flatnonzero(~np.isin(np.abs(scalar), words.POWERS_OF_TEN) & (delay != 0))
    if len(odd):
        warn(
            f"{probe.name}: the time scalar at byte 215 is {scalar[odd[0]]}, not a power of ten. "
            f"It is applied to the delay of {delay[odd[0]]}; if that is wrong, set --first-level."
        )
    lag = probe.read(words.LAG)
    if not delay.any() and lag.any():
        warn(
            f"{probe.name}: the traces are taken to start at 0 (byte 109), though byte 105 holds "
            f"{lag[np.flatnonzero(lag)[0]]}, which some programs read as a start time; "
            "--first-level overrides."
        )


def _shifts(name: str, lateness: np.ndarray, step: float, unit: str) -> np.ndarray:
    shifts = np.rint(lateness / step)
    if shifts.max() > limits.TRACE_SAMPLES:
        raise InputError(
            f"{name}: the trace delays at byte 109 span {lateness.max():g} {unit}, which "
            "is not credible."
        )
    note(f"{name}: the traces start up to {lateness.max():g} {unit} apart; aligned on one axis.")
    error = np.abs(shifts * step - lateness).max()
    if error > 0.01 * step:
        warn(f"{name}: some delays fall between samples; traces moved by up to {error:.3g} {unit}.")
    return shifts.astype(np.int32)
