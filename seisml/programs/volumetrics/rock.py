"""Find the rock that ``volumetrics`` measures: a facies, a probability or a zone."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisml.engine.mapping import Traces, between_samples, reduce_traces, window_levels
from seisml.engine.sampling import survey_traces
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.text.safe_yaml import read_yaml
from seisml.messages import note, warn
from seisml.methods.mapping.intervals import Intervals
from seisml.options.maps import VolumetricsOptions
from seisml.running import mapping
from seisml.running.lifetime import Run

BEST, LOW, HIGH = "best", "low", "high"
SURE, POSSIBLE = 0.9, 0.1  # the minimum voxel probability in the low case and in the high case
_LEAST_PEAK = 0.3  # the probability that an interval of the high case must reach somewhere


@dataclass(frozen=True, eq=False)
class Rock:
    """The rock to measure, as intervals on each trace and as maps of its top and base.

    Levels are fractional samples, and maps cover the traces of the window's box.
    """

    stack: Stack
    subject: str
    cases: dict[str, Intervals]
    top: np.ndarray  # NaN on traces without the rock
    base: np.ndarray
    has_data: np.ndarray


@dataclass(frozen=True)
class _Cases:
    facies: tuple[int, ...]  # empty if the first volume is itself the probability

    def __call__(self, traces: Traces) -> tuple[dict[str, Intervals], np.ndarray]:
        probabilities = traces.values[1:] if self.facies else traces.values
        cases = {BEST: traces.intervals().of_facies(self.facies)} if self.facies else {}
        if len(probabilities):
            total = probabilities.sum(axis=0)
            if probabilities.min() < 0 or total.max() > 1.01:
                names = " and ".join(traces.stack.names[-len(probabilities) :])
                raise InputError(
                    f"{names} must be probabilities that add up to at most 1, but they run from "
                    f"{probabilities.min():g} to {total.max():g}."
                )
            inside = np.isin(traces.values[0], self.facies) if self.facies else total >= 0.5
            cases = cases or {BEST: traces.intervals(inside)}
            cases[LOW] = traces.intervals(inside & (total >= np.float32(SURE)))
            cases[HIGH] = traces.intervals(_high_case(inside, total))
        has_data = traces.valid.any(axis=1) & np.isfinite(traces.top)
        return {
            name: replace(one, trace=traces.numbers[one.trace].astype(np.int32))
            for name, one in cases.items()
        }, has_data


def _high_case(inside: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """Threshold a (traces, samples) probability with hysteresis along each trace.

    At a boundary between two other facies, a classifier gives every facies a little probability.
    One low threshold would count those thin sheets, however far they lie from the rock.
    """
    is_possible = inside | (probability >= np.float32(POSSIBLE))
    starts = is_possible.copy()
    starts[:, 1:] &= ~is_possible[:, :-1]
    interval = np.cumsum(starts, dtype=np.int32).reshape(starts.shape)
    is_kept = np.zeros(int(starts.sum()) + 1, bool)
    is_kept[interval[inside | (probability >= np.float32(_LEAST_PEAK))]] = True
    return np.asarray(is_possible & is_kept[interval])


def open_inputs(run: Run, options: VolumetricsOptions) -> tuple[Stack, dict[int, str]]:
    """Open the volumes, and any probabilities of the facies that were written beside the first."""
    stack = run.inputs.open(options.inputs)
    path = stack.volumes[0].path
    chosen = mapping.chosen_facies(stack.volumes[0], options.facies or ())
    if chosen and len(stack.volumes) == 1 and "_classification_" in path.name:
        beside = [
            path.with_name(path.name.replace("_classification_", f"_probability_{n}_", 1))
            for n in chosen
        ]
        if _are_of_one_run(path, beside):
            note(f"The low and high cases come from {', '.join(one.name for one in beside)}.")
            stack = replace(
                Stack.of(
                    [stack.volumes[0], *(run.inputs.open_whole(one).volumes[0] for one in beside)],
                    stack.null,
                ),
                window=stack.window,
            )
    return stack, chosen


def _are_of_one_run(classification: Path, others: list[Path]) -> bool:
    """Say whether one run wrote all of these files, according to its log.

    A run without --write-probabilities leaves older probability volumes in place.
    """
    prefix, _, tag = classification.stem.partition("_classification_")
    for command in (prefix, f"{prefix}3d", "apply"):
        path = classification.with_name(f"aaspi_{command}_{tag}.out")
        with suppress(InputError, KeyError, TypeError):
            listed = {Path(name).name for name in read_yaml(path)["outputs"]}
            if classification.name in listed:
                return all(one.name in listed and one.exists() for one in others)
    return False


def find_rock(run: Run, options: VolumetricsOptions, stack: Stack, chosen: dict[int, str]) -> Rock:
    if not chosen and not _is_probability(stack, options):
        return _zone(stack, options)
    shape, parts = stack.window.box.shape[:2], []
    has_data = np.zeros(shape, bool)
    for numbers, (cases, found) in reduce_traces(
        run.executor, stack, _Cases(tuple(chosen)), "Measuring"
    ):
        has_data.ravel()[numbers] = found
        parts.append(cases)
    cases = {name: Intervals.joined([part[name] for part in parts]) for name in parts[0]}
    subject = mapping.facies_title(chosen) or "the rock with a probability of 0.5 or more"
    top, base = (end.reshape(shape) for end in cases[BEST].ends(has_data.size))
    if not np.isfinite(top).any():
        raise InputError(f"The window holds none of {subject}.")
    if not chosen:  # an all-zero probability trace is valid data, although it looks muted
        has_data = stack.has_traces(*stack.window.box.traces()) & np.isfinite(
            window_levels(stack)[0]
        )
    return Rock(stack, subject, cases, *between_samples(stack, top, base), has_data)


def _is_probability(stack: Stack, options: VolumetricsOptions) -> bool:
    """Say whether the volume is a probability. If horizons are given, only its name is used."""
    if options.upper_horizon or options.lower_horizon:
        return bool(re.search("(?i)probab|membership", stack.names[0]))
    traces, valid = survey_traces(stack)
    is_share = valid.any() and 0 <= traces.min() <= traces.max() <= 1
    return bool(is_share) and not stack.volumes[0].is_categorical


def _zone(stack: Stack, options: VolumetricsOptions) -> Rock:
    """Return the zone below the upper horizon.

    No samples are read, so the zone may extend above or below the volume.
    """
    window, (top, base) = stack.window, window_levels(stack)
    if window.upper is None or (window.lower is None and not options.contact and not options.end):
        raise InputError(
            "Say which rock to measure: give --facies, or --upper-horizon with --lower-horizon or "
            "--contact."
        )
    top = top if options.start else window.upper
    base = (
        base
        if options.end
        else np.full(top.shape, np.inf)
        if window.lower is None
        else window.lower
    )
    has_data = (top <= base) & stack.has_traces(*window.box.traces())
    if not has_data.any():
        raise InputError("The zone is empty: no live trace has both of its horizons.")
    if dead := int((top <= base).sum() - has_data.sum()):
        warn(f"The zone also lies on {dead:,} missing or dead traces, which are not counted.")
    traces = np.flatnonzero(has_data)
    intervals = Intervals(traces, top.ravel()[traces], base.ravel()[traces], np.ones_like(traces))
    return Rock(
        stack, "the zone", {BEST: intervals}, np.where(has_data, top, np.nan), base, has_data
    )
