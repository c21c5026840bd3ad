"""``pca3d``: principal components of attribute volumes."""

from seisml.engine.stack import Stack
from seisml.formats.models import SavedModel
from seisml.learning.learners import components
from seisml.methods.components.decomposition import principal_components
from seisml.options.decomposition import PcaOptions
from seisml.run.lifetime import Run


def execute(run: Run, options: PcaOptions) -> None:
    stack, sample, scaling = components.sample_inputs(run, options)
    pca = principal_components(scaling.rows(sample.values), options.variance, options.components)
    apply_model(run, stack, components.saved(run, stack, scaling, pca))
    if run.wants_report:
        components.report_spectra(run, stack.names, {"Eigenspectra": pca.mixing})


def apply_model(run: Run, stack: Stack, model: SavedModel) -> None:
    written = components.write_components(run, stack, model, "pca")
    if run.wants_report:
        components.report_components(run, written, model, {})
