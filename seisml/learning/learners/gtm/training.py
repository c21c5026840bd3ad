"""Fit a GTM to any samples, and report on the fit."""

from dataclasses import dataclass

import numpy as np

from seisml.formats.models import SavedModel, damaged
from seisml.learning.naming import (
    Scaling,
)
from seisml.messages import progress, warn
from seisml.methods.gtm.manifold import Manifold
from seisml.options.gtm import GtmOptions
from seisml.run.lifetime import Run

_FEW_NODES = 0.1


@dataclass(frozen=True, eq=False)
class Training:
    model: SavedModel
    first: np.ndarray  # the sample's projection before training
    last: np.ndarray


def train(run: Run, options: GtmOptions, names: list[str], values: np.ndarray) -> Training:
    from seisml.methods.gtm.estimator import GTM

    scaling = Scaling.fit(values, names)
    samples = scaling.rows(values)
    gtm = GTM(
        latent_dim=options.latent_dim,
        latent_points=options.latent_points,
        basis_functions=options.basis_functions,
        basis_width=options.basis_width,
        regularization=options.regularization,
        iterations=options.iterations,
        n_jobs=run.threads,
    )
    kept = []
    with run.timed("training"), progress("Training", options.iterations + 1) as advance:

        def after_iteration(step: int) -> None:
            if step in (0, options.iterations):
                kept.append(gtm.transform(samples))
            if options.write_training_projections:
                header = " ".join(f"axis{n + 1}" for n in range(options.latent_dim))
                path = run.path(projection_names(options)[step])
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
    run.results |= {
        "log_likelihood": gtm.log_likelihoods_,
        "beta": gtm.betas_,
        "nodes_in_use": used,
    }
    run.summary.append(
        f"Trained on {len(samples):,} samples: {used:,} of {len(gtm.nodes_):,} nodes in use, noise "
        f"{gtm.beta_**-0.5:.2f} standard deviations."
    )
    arrays = {
        "nodes": gtm.nodes_,
        "centers": gtm.centers_,
        "beta": np.array(gtm.beta_),
        "node_weights": gtm.node_weights_,
    }
    model = SavedModel(
        "gtm3d", names, scaling.mean, scaling.scale, arrays, {"write_mode": options.write_mode}
    )
    return Training(model, *kept)


def projection_names(options: GtmOptions) -> list[str]:
    steps = range(options.iterations + 1) if options.write_training_projections else ()
    return [f"gtm_training_projection_{step}_{options.tag}.txt" for step in steps]


def manifold_of(model: SavedModel) -> Manifold:
    nodes, beta = model.array("nodes", None, None), float(model.array("beta"))
    centers = model.array("centers", len(nodes), len(model.attributes))
    if (
        nodes.shape[1] not in (2, 3)
        or len(nodes) < 2
        or not 0 < beta < 1e15
        or np.abs(centers).max() > 1e9
    ):
        raise damaged("its latent space is malformed")
    return Manifold(nodes.astype(float), centers.astype(float), beta)


def report_meaning(run: Run, model: SavedModel) -> None:
    from seisml.learning.learners.gtm.figures import attribute_maps_figure

    manifold = manifold_of(model)
    weights = model.array("node_weights", len(manifold.nodes))
    centers = manifold.centers * model.scale + model.mean
    run.page.heading("What the colors mean")
    run.page.figure(
        attribute_maps_figure(
            model.attributes[:39], centers[:, :39], weights, manifold.nodes.shape[1]
        ),
        "Each attribute over the latent space, in its own unit. Find a color's place in the first "
        "square, and read the attributes at the same place in the others.",
    )


def report_convergence(run: Run) -> None:
    from seisml.learning.learners.gtm.figures import convergence_figure

    run.page.heading("Training")
    run.page.figure(
        convergence_figure(run.results["log_likelihood"], run.results["beta"]),
        "The likelihood never falls. If it is still rising steeply, add --iterations.",
    )


def report_training(run: Run, training: Training) -> None:
    from seisml.learning.learners.gtm.figures import projections_figure

    report_convergence(run)
    run.page.figure(
        projections_figure(training.first, training.last),
        "The training sample, colored by where it ends up. Dense patches are natural clusters.",
    )
