"""``ica3d``: independent components of attribute volumes."""

import numpy as np

from seisml.engine.sampling import Sample, priority
from seisml.engine.stack import Stack
from seisml.formats.models import SavedModel
from seisml.learning.learners import components
from seisml.messages import warn
from seisml.methods.components.decomposition import independent_components, principal_components
from seisml.methods.components.linear import LinearMap
from seisml.options.decomposition import IcaOptions
from seisml.run.lifetime import Run

_CONTINUITY_TRACES = 500


def execute(run: Run, options: IcaOptions) -> None:
    stack, sample, scaling = components.sample_inputs(run, options)
    samples = scaling.rows(sample.values)
    with run.timed("training"):
        pca = principal_components(samples, options.variance, options.components)
        ica, rotation = independent_components(samples, pca, options.contrast, options.iterations)
    if rotation.unconverged:
        warn(
            f"FastICA did not converge in {options.iterations} iterations (the last change was "
            f"{rotation.changes[-1]:.1e}), so the components may still be mixed. Two "
            "of them may be "
            "nearly Gaussian: try fewer --components, --contrast logcosh, or more --iterations."
        )
    continuity = _lateral_continuity(
        stack, sample, LinearMap(scaling.mean, ica.unmixing / scaling.scale)
    )
    order = np.argsort(-continuity, kind="stable").tolist()
    model = components.saved(run, stack, scaling, ica.turned(np.eye(len(order))[order]))
    run.results |= {
        "converged": not rotation.unconverged,
        "iterations": len(rotation.changes),
        "lateral_continuity": continuity[order],
        "eigenspectra": pca.mixing.T,
    }
    written = components.write_components(run, stack, model, "ica")
    if run.wants_report:
        from seisml.reports.components import convergence_figure

        principal = LinearMap(scaling.mean, pca.unmixing / scaling.scale)
        components.report_components(run, written, model, {"PCA": principal})
        components.report_spectra(
            run, stack.names, {"Eigenspectra": pca.mixing, "ICA spectra": model.arrays["mixing"]}
        )
        run.page.heading("Convergence")
        run.page.figure(
            convergence_figure(rotation.changes),
            "The largest change of direction at each iteration.",
        )


def _lateral_continuity(stack: Stack, sample: Sample, mapping: LinearMap) -> np.ndarray:
    """Each component's correlation with the next trace, in the direction where it is lower."""
    traces = sample.voxels // stack.grid.z.count
    distinct = np.unique(traces)
    chosen = np.isin(traces, distinct[np.argsort(priority(distinct, 0))[:_CONTINUITY_TRACES]])
    voxels = np.stack(np.unravel_index(sample.voxels[chosen], stack.grid.shape), 1)
    here, correlations = mapping(sample.values[chosen].T), []
    for step in np.eye(3, dtype=int)[:2]:
        inside = np.flatnonzero((voxels + step < stack.grid.shape).all(axis=1))
        values, live = stack.read_voxels(voxels[inside] + step)
        if live.sum() > 2:
            a, b = (
                v - v.mean(axis=1, keepdims=True)
                for v in (
                    here[:, inside[live]].astype(float),
                    mapping(values[live].T).astype(float),
                )
            )
            correlations.append(
                (a * b).sum(axis=1)
                / (np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1) + 1e-30)
            )
    return np.min(correlations, axis=0) if correlations else np.zeros(len(here))


def apply_model(run: Run, stack: Stack, model: SavedModel) -> None:
    written = components.write_components(run, stack, model, "ica")
    if run.wants_report:
        components.report_components(run, written, model, {})
