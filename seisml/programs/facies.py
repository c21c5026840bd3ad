"""``facies``: from amplitude and a few labelled lines to the whole survey."""

from dataclasses import replace

from seisml.formats.kinds import is_well_list
from seisml.learning import labelling
from seisml.learning.facies.pipeline import classify_lines, open_inputs
from seisml.options.facies import FaciesOptions
from seisml.run.lifetime import Run
from seisml.run.wells import read_wells
from seisml.survey.labels import Labels

_MOST_MASK_VOXELS = 3_000_000


def execute(run: Run, options: FaciesOptions) -> None:
    stack = open_inputs(run, options)
    wells, parts = read_wells(run.inputs, options), []
    for path in options.labels:
        if is_well_list(path):
            wells += read_wells(run.inputs, replace(options, well=None, wells=path))
        else:
            parts.append(
                labelling.from_any(
                    run.inputs, run.executor, path, stack.grid, _MOST_MASK_VOXELS, options.seed
                )
            )
    parts += [
        labelling.from_well(well, stack.grid, options.cutoffs, options.facies_names)
        for well in wells
    ]
    classify_lines(run, options, stack, Labels.joined(parts))
