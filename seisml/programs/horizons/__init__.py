"""``horizons``: track horizons from picks, and build a horizon stack from geologic time."""

from dataclasses import replace

import numpy as np

from seisml.engine.gains import with_lines_scaled
from seisml.engine.resources import Resources
from seisml.engine.stack import Stack
from seisml.engine.tracking import TrackedHorizon, Tracker
from seisml.errors import InputError
from seisml.formats.files import name_parts
from seisml.options.horizons import TrackingOptions
from seisml.programs.horizons.findings import HorizonQuality, check_scores
from seisml.programs.horizons.stack import make_stack, stack_names
from seisml.running import picks as reading
from seisml.running.faults import open_with_faults
from seisml.running.lifetime import Run
from seisml.survey.picks import Picks
from seisml.survey.trace_map import FRACTION, TraceMap
from seisml.survey.window import Window

_MOST_SHOWN = 8  # horizons that get figures in the report


def execute(run: Run, options: TrackingOptions) -> None:
    both = open_with_faults(run.inputs, options.inputs, options.faults)
    stack, faults = (
        with_lines_scaled(both.select([0])),
        both.select([1]) if options.faults else None,
    )
    picked, truth = _read_picks(run, options, stack), _read_check(run, options, stack)
    names = [picks.name for picks in picked]
    parts = dict(zip(names, name_parts(names, stack_names(options)), strict=True))
    files = [f"horizon_{kind}{part}" for part in parts.values() for kind in ("", "confidence_")]
    files += [f"horizon_{name}" for name in stack_names(options)]
    run.outputs.claim_maps([f"{file}_{options.tag}.txt" for file in files], stack.output_grid)
    run.outputs.claim(stack=stack, volumes=options.volume_stems(stack.names))
    truth = _paired(truth, names)
    horizons, period = list[TrackedHorizon](), 0.0
    if picked:
        with run.log.timed("tracking"):
            tracker = Tracker.of(stack, Resources(run.executor, run.outputs.scratch), faults)
            horizons, period = tracker.track(picked, options.event, options.seed), tracker.period
    run.log.results["horizons"] = {}
    findings = [HorizonQuality(stack, horizon, period) for horizon in horizons]
    for found in findings:
        _write(run, found, parts[found.horizon.name], truth.get(found.horizon.name))
    if options.count or options.write_geologic_time:
        make_stack(run, options, stack, horizons)
    if run.report.is_wanted and findings:
        from seisml.programs.horizons.figures import show_horizon

        with run.log.timed("drawing"):
            for found in findings[:_MOST_SHOWN]:
                show_horizon(run.report, found, horizons)


def _read_picks(run: Run, options: TrackingOptions, stack: Stack) -> list[Picks]:
    grid = stack.grid
    given = [p for f in options.picks for p in reading.picks_in_file(f, run.inputs, options, grid)]
    if options.wells:
        given += reading.picks_in_wells(options.wells, run.inputs, grid)
        if not given and not options.pick and not options.count:
            raise InputError(f"No well in {options.wells} has tops. Add 'tops: FILE' to each.")
    for click in options.pick:
        position = np.array([[click.inline, click.crossline, click.level.to(grid.z_unit)]])
        position = reading.typed_positions(position, f"--pick {click}", grid)
        given.append(reading.GivenPicks(options.name or "picked", position))
    has_several = len({one.name for one in given}) > 1
    is_for_window = options.upper_horizon or options.lower_horizon
    wanted = options.horizon_name if has_several and not is_for_window else None
    picked = reading.placed_picks(given, stack, wanted)
    reading.require_uncrossed(picked, grid)
    return picked


def _read_check(run: Run, options: TrackingOptions, stack: Stack) -> dict[str, Picks]:
    given = [
        picks
        for path in options.check
        for picks in reading.picks_in_file(path, run.inputs, options, stack.grid)
    ]
    whole = replace(stack, window=Window(stack.window.box))
    return {picks.name: picks for picks in reading.placed_picks(given, whole)}


def _paired(truth: dict[str, Picks], names: list[str]) -> dict[str, Picks]:
    """Match check picks to horizons by name. A single set and a single horizon always match."""
    if len(truth) == len(names) == 1:
        return {names[0]: next(iter(truth.values()))}
    if truth and not truth.keys() & set(names):
        raise InputError(
            f"--check has picks of {', '.join(truth)}, and the horizons to track are "
            f"{', '.join(names) or 'none'}. Give them the same names."
        )
    return truth


def _write(run: Run, found: HorizonQuality, part: str, truth: Picks | None) -> None:
    horizon, tag = found.horizon, run.outputs.tag
    files = f"horizon_{part}_{tag}.txt", f"horizon_confidence_{part}_{tag}.txt"
    title = f"Confidence in {horizon.name}"
    confidence = TraceMap(found.surface.grid, horizon.confidence, title, FRACTION)
    with run.log.timed("writing"):
        run.outputs.write_map(files[0], found.surface)
        run.outputs.write_map(files[1], confidence)
    results = {"file": files[0], "confidence_file": files[1]} | found.results()
    if truth:
        results["check"] = check_scores(found, truth)
    run.log.results["horizons"][horizon.name] = results
    run.log.summary += found.sentences(results)
    found.warn_of_problems(results)
