"""``fsom``: find fuzzy clusters of the attributes, and predict a well log from them."""

from dataclasses import replace

import numpy as np

from seisml.engine.sampling import survey_traces
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.learning.examples import Examples
from seisml.learning.learners.fuzzy.learner import FuzzyExamples, FuzzyMap, property_stem
from seisml.learning.pipelines import cluster_examples, open_voxels, prepare_for_clusters
from seisml.learning.well_logs import WellLogs, read_logs
from seisml.messages import note
from seisml.options.fuzzy import FuzzyOptions
from seisml.running.deriving import with_geologic_time
from seisml.running.lifetime import Run
from seisml.running.wells import read_wells


def execute(run: Run, options: FuzzyOptions) -> None:
    voxels = open_voxels(run, options)
    wells = read_wells(run.inputs, options)
    logs = read_logs(wells, voxels.stack, options.curve_kind) if wells else None
    if logs and logs.classes and options.detrend:
        raise InputError(
            f"{logs.curve} holds classes, which have no trend. Leave out --detrend; or, if it is "
            "continuous, set --curve-kind continuous."
        )
    if logs and len(logs.wells) > 1:
        logs = _with_times(run, logs, voxels.stack, has_amplitude=bool(options.attribute))
    stems = [property_stem(logs.curve, options.tag)] if logs else []
    prepare_for_clusters(run, options, voxels, stems)
    if logs and options.train_on == "wells":
        sample = Examples.scaled(voxels.stack.names, logs.attributes)
    else:
        sample = voxels.examples(run, options)
    examples = FuzzyExamples(
        sample.names, sample.values, sample.scaling, voxels.stack, sample.voxels, logs=logs
    )
    cluster_examples(run, options, FuzzyMap, voxels, examples)


def _with_times(run: Run, logs: WellLogs, stack: Stack, *, has_amplitude: bool) -> WellLogs:
    """Add geologic time along the wells, if the first input is an amplitude to compute it from."""
    source = stack.stored.select([0])
    traces = survey_traces(source)[0]
    if stack.grid.has_separate_lines or not (
        has_amplitude or abs(traces.mean()) < 0.1 * traces.std()
    ):
        note(
            "The baseline that interpolates the log along geologic time is skipped, since it needs "
            "one amplitude volume as the first input."
        )
        return logs
    times = with_geologic_time(source, run.executor, run.outputs.scratch)
    voxels = np.vstack([log.voxels for log in logs.wells])
    return replace(logs, times=times.read_voxels(voxels)[0][:, 0])
