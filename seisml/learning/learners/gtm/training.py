"""Fit a GTM to any samples, and report on the fit."""

import math
from functools import partial

import numpy as np

from seisml.engine.written import Written
from seisml.learning.learner import FitContext
from seisml.messages import progress, warn
from seisml.methods.gtm.manifold import Manifold
from seisml.options.gtm import GtmOptions
from seisml.reports.page import Page

_FEW_NODES = 0.1
_DOTS = 6000
# The fractions of the iterations at which the projection is drawn. It changes most early on.
_STAGES = (0, 0.02, 0.1, 0.2, 0.4, 0.6, 0.8, 1)


def train(
    samples: np.ndarray, options: GtmOptions, fit_context: FitContext
) -> tuple[Manifold, np.ndarray, np.ndarray, np.ndarray]:
    """Fit a GTM to scaled samples.

    Return its manifold, its node weights, and the samples' projections before and after training.
    """
    from seisml.methods.gtm.estimator import GTM

    gtm = GTM(
        latent_dim=options.latent_dim,
        latent_points=options.latent_points,
        basis_functions=options.basis_functions,
        basis_width=options.basis_width,
        regularization=options.regularization,
        iterations=options.iterations,
        n_jobs=fit_context.threads,
    )
    kept, stages = [], {}
    drawn = samples[:: max(len(samples) // _DOTS, 1)]
    drawn_steps = {math.ceil(round(fraction * options.iterations, 6)) for fraction in _STAGES}
    with progress("Training", options.iterations + 1) as advance:

        def after_iteration(step: int) -> None:
            if step in (0, options.iterations):
                kept.append(gtm.transform(samples))
            if step in drawn_steps:
                stages[step] = gtm.transform(drawn)
            if options.write_training_projections:
                header = " ".join(f"axis{n + 1}" for n in range(options.latent_dim))
                path = fit_context.path(options.training_files()[step])
                np.savetxt(path, gtm.transform(samples), fmt="%.6f", header=header)
            advance(1)

        gtm.fit(samples, callback=after_iteration)
    used = int((gtm.node_weights_ > 0.1 / len(gtm.nodes_)).sum())
    if used < _FEW_NODES * min(len(gtm.nodes_), len(samples)):
        warn(
            f"Only {used} of {len(gtm.nodes_)} nodes are in use, so the samples pile up in a few "
            "places. Look for clipped or categorical inputs and outliers; with very many "
            "attributes, reduce them with pca3d first."
        )
    fit_context.results |= {
        "log_likelihood": gtm.log_likelihoods_,
        "beta": gtm.betas_,
        "nodes_in_use": used,
    }
    fit_context.summary.append(
        f"Trained on {len(samples):,} samples: {used:,} of {len(gtm.nodes_):,} nodes in use, noise "
        f"{gtm.beta_**-0.5:.2f} standard deviations."
    )
    fit_context.figures.append(partial(_show_convergence, gtm.log_likelihoods_, gtm.betas_, stages))
    return (
        Manifold(gtm.nodes_, gtm.centers_, float(gtm.beta_)),
        gtm.node_weights_,
        kept[0],
        kept[-1],
    )


def _show_convergence(
    likelihoods: np.ndarray,
    betas: np.ndarray,
    stages: dict[int, np.ndarray],
    page: Page,
    _: Written | None,
) -> None:
    from seisml.learning.learners.gtm.figures import convergence_figure, stages_figure

    with page.folded_section("Convergence"):
        page.figure(
            convergence_figure(likelihoods, betas),
            "The likelihood never falls. If it is still rising steeply, raise --iterations.",
        )
        page.figure(
            stages_figure(stages),
            "The training sample's projection at several iterations, colored by each sample's "
            "final position. Training has converged when the last pictures look alike.",
        )


def show_projections(last: np.ndarray, page: Page, _: Written | None) -> None:
    from seisml.learning.learners.gtm.figures import projections_figure

    page.heading("The training sample in the latent space")
    page.figure(
        projections_figure(last),
        "The training sample after training. Dense patches are natural clusters.",
    )
