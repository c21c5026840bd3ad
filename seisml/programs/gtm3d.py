"""``gtm3d``: generative topographic mapping of voxels, of a table's rows, or of waveforms."""

from seisml.learning.labels.masks import MaskSampling
from seisml.learning.labels.reader import LabelReader
from seisml.learning.learners.gtm.learner import Gtm
from seisml.learning.learners.gtm.table import TableGtm, TableRows
from seisml.learning.learners.gtm.waveforms import WaveformGtm, Waveforms
from seisml.learning.pipelines import open_voxels, project
from seisml.learning.training_sets import load_training, training_at
from seisml.options.gtm import GtmOptions, too_few_attributes
from seisml.running.lifetime import Run


def execute(run: Run, options: GtmOptions) -> None:
    if options.table:
        project(run, options, TableGtm, TableRows.open(options.table, options))
    elif options.waveform_samples:
        waveforms = Waveforms(run.inputs.open(options.inputs), options.waveform_samples)
        project(run, options, WaveformGtm, waveforms)
    else:
        voxels = open_voxels(run, options)
        stack = voxels.stack
        if len(stack.names) < 3:
            raise too_few_attributes(len(stack.names))
        training = load_training(options, stack.names) if options.training else None
        if options.mask:
            voxels.claim(run.outputs, options)  # before the pass over the mask
            sampling = MaskSampling(options.max_per_facies, options.seed, is_per_facies=True)
            labels = LabelReader(run, options, stack, sampling).read("mask")
            training = training_at(stack, labels)
        project(
            run,
            options,
            Gtm,
            voxels,
            training=training,
            train_on_labels=options.manifold == "training",
        )
