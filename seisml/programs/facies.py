"""``facies``: classify a whole survey from its amplitude and a few labelled lines."""

from dataclasses import replace

from seisml.engine.resources import Resources
from seisml.engine.stack import Stack
from seisml.engine.tracking import Tracker
from seisml.errors import InputError
from seisml.formats.kinds import is_well_list
from seisml.learning.facies.outputs import WholeSections
from seisml.learning.facies.pipeline import classify_lines, open_inputs
from seisml.learning.facies.updating import open_earlier, update
from seisml.learning.labels.masks import MaskSampling
from seisml.learning.labels.reader import LabelReader
from seisml.learning.labels.units import tops_in_logs, unit_labels
from seisml.messages import note
from seisml.options.facies import FaciesOptions
from seisml.running.lifetime import Run
from seisml.running.picks import picks_in_file, placed_picks, require_uncrossed
from seisml.running.wells import has_only_tops
from seisml.survey.labels import Labels

_MOST_MASK_VOXELS = 3_000_000


def execute(run: Run, options: FaciesOptions) -> None:
    if options.update:
        earlier = open_earlier(run, options)
        update(run, options, earlier, _read_labels(run, options, earlier.stack))
        return
    stack = open_inputs(run, options)
    classify_lines(run, options, stack, _with_units(run, options, stack))


def _read_labels(run: Run, options: FaciesOptions, stack: Stack) -> Labels:
    sampling = MaskSampling(_MOST_MASK_VOXELS, options.seed, is_per_facies=False)
    return LabelReader(run, options, stack, sampling).read("labels", "wells")


def _with_units(run: Run, options: FaciesOptions, stack: Stack) -> Labels:
    """Read the labels, and add labels for the units between any horizons or well tops."""
    grid, whole = stack.grid, WholeSections.read_through(stack.stored)
    lists = [path for path in (options.wells, *options.labels) if path and is_well_list(path)]
    of_tops = [path for path in lists if has_only_tops(path, options.curve)]
    files = [*options.horizon, *(lists if options.unit_names and not options.horizon else of_tops)]
    given = [one for path in files for one in picks_in_file(path, run.inputs, options, grid)]
    is_for_window = options.upper_horizon or options.lower_horizon
    picked = placed_picks(
        given, whole, None if is_for_window or not given else options.horizon_name
    )
    require_uncrossed(picked, grid)
    if options.unit_names and len(options.unit_names) != len(picked) + 1:
        raise InputError(
            f"--unit-names has {len(options.unit_names)} names, and the {len(picked)} horizons or "
            f"tops make {len(picked) + 1} units, with those above the first and below the last."
        )
    rest = replace(
        options,
        labels=tuple(path for path in options.labels if path not in of_tops),
        wells=None if options.wells in of_tops else options.wells,
    )
    others = _read_labels(run, rest, stack) if rest.labels or rest.well or rest.wells else None
    names = list(options.unit_names or (f"unit_{n + 1}" for n in range(len(picked) + 1)))
    if not picked and others is not None:
        if options.order != ("none",):
            picked, names = tops_in_logs(others, grid)
        if not picked:
            return others
    with run.log.timed("tracking"):
        faults = whole.select([-1]) if options.faults else None
        tracker = Tracker.of(whole, Resources(run.executor, run.outputs.scratch), faults)
        labels, horizons = unit_labels(whole, picked, names, others, tracker)
    run.log.results["units"] = {"horizons": horizons, "names": names}
    if given:
        below = "; ".join(f"{a} below {b}" for a, b in zip(names[1:], horizons, strict=True))
        note(f"The units are {names[0]} at the top; {below}.")
    return labels
