"""``fsom``: fuzzy clusters of the attributes, and a well log predicted from them."""

from seisml.learning.learners.fuzzy.learner import FuzzyMap, property_stem
from seisml.learning.pipelines import cluster, open_voxels
from seisml.learning.well_logs import read_logs
from seisml.options.fuzzy import FuzzyOptions
from seisml.run.lifetime import Run
from seisml.run.wells import read_wells


def execute(run: Run, options: FuzzyOptions) -> None:
    voxels = open_voxels(run, options)
    logs = read_logs(read_wells(run.inputs, options), voxels.stack) if options.has_wells else None
    stems = [property_stem(logs.curve, options.tag)] if logs else []
    cluster(
        run,
        options,
        FuzzyMap,
        voxels,
        logs=logs,
        train_on_logs=options.train_on == "wells",
        more_stems=stems,
    )
