"""``facies``: from amplitude and a few labelled lines to the whole survey."""

from seisml.engine.stack import Stack
from seisml.learning.facies.pipeline import classify_lines, open_inputs
from seisml.learning.facies.updating import open_earlier, update
from seisml.learning.labels.colors import painted_colors
from seisml.learning.labels.masks import MaskSampling
from seisml.learning.labels.reader import LabelReader
from seisml.options.facies import FaciesOptions
from seisml.running.lifetime import Run
from seisml.survey.labels import Labels

_MOST_MASK_VOXELS = 3_000_000


def execute(run: Run, options: FaciesOptions) -> None:
    if options.update:
        earlier = open_earlier(run, options)
        update(run, options, earlier, _read_labels(run, options, earlier.stack))
        return
    stack = open_inputs(run, options)
    painted = painted_colors(options.labels, stack.grid.z_unit)
    classify_lines(run, options, stack, _read_labels(run, options, stack), painted)


def _read_labels(run: Run, options: FaciesOptions, stack: Stack) -> Labels:
    sampling = MaskSampling(_MOST_MASK_VOXELS, options.seed, is_per_facies=False)
    return LabelReader(run, options, stack, sampling).read("labels", "wells")
