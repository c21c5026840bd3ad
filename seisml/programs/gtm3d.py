"""``gtm3d``: generative topographic mapping of voxels, of a table's rows, or of waveforms."""

from seisml.engine.stack import Stack
from seisml.formats.models import SavedModel
from seisml.learning.learners.gtm import learner as volumes
from seisml.learning.learners.gtm import table, waveforms
from seisml.options.gtm import GtmOptions
from seisml.run.lifetime import Run


def execute(run: Run, options: GtmOptions) -> None:
    (table if options.table else waveforms if options.waveform_samples else volumes).execute(
        run, options
    )


def apply_model(run: Run, stack: Stack, model: SavedModel) -> None:
    volumes.apply_model(run, stack, model)
