"""``pca3d``: principal components of attribute volumes."""

from seisml.engine.stack import Stack
from seisml.formats.models import SavedModel
from seisml.options.decomposition import PcaOptions
from seisml.programs.common import components
from seisml.programs.common.run import Run


def execute(run: Run, options: PcaOptions) -> None:
    from seisml.methods.pca import PCA

    stack, sample, scaling = components.sample_inputs(run, options)
    pca = PCA(variance=options.variance, components=options.components).fit(
        scaling.rows(sample.values)
    )
    apply_model(run, stack, components.saved(run, stack, scaling, pca))
    if run.wants_report:
        components.report_spectra(run, stack.names, {"Eigenspectra": pca.mixing_})


def apply_model(run: Run, stack: Stack, model: SavedModel) -> None:
    written = components.write_components(run, stack, model, "pca")
    if run.wants_report:
        components.report_components(run, written, model, {})
