"""``gtm3d``: fit a GTM to a sample of the voxels, and project every voxel onto it."""

from dataclasses import dataclass, replace

import numpy as np

from seisml.engine.stack import Stack
from seisml.engine.tasks import VoxelTask
from seisml.errors import InputError
from seisml.formats.models import SavedModel, damaged
from seisml.formats.training import TrainingSet
from seisml.messages import progress, warn
from seisml.methods.arrays import first_largest
from seisml.methods.facies_pdfs import facies_densities, facies_given_node
from seisml.methods.manifold import Manifold
from seisml.options.gtm import GtmOptions, projection_stems
from seisml.programs.common import labelling
from seisml.programs.common.checking import Checker
from seisml.programs.common.facies import facies_files, show_facies, write_facies_key
from seisml.programs.common.learning import (
    Scaling,
    model_name,
    require_distinct_names,
    save_model,
    training_sample,
)
from seisml.programs.common.run import Run
from seisml.programs.common.supervision import (
    drawn_rows,
    load_training,
    require_facies,
    training_set,
)
from seisml.programs.common.written import Written

_FEW_NODES = 0.1


def execute(run: Run, options: GtmOptions) -> None:
    if len(options.inputs) < 3:
        raise InputError(
            f"gtm3d needs three or more attributes, and was given {len(options.inputs)}. To color "
            "two attributes directly, use crossplot."
        )
    stack = run.open(options.inputs)
    steps = range(options.iterations + 1) if options.write_training_projections else ()
    files = [model_name(run), *(_projection_name(options, step) for step in steps)]
    run.claim(files, stack, options.volume_stems(stack.names))
    labelled = _labelled_voxels(run, options, stack)
    if labelled:
        classes = _supervised_stems(options.tag, labelled.facies_names)
        run.claim(facies_files(classes[0]), stack, [*options.volume_stems(stack.names), *classes])
    checker = Checker(run, options, stack, labelled) if labelled and options.check else None
    drawn = (
        labelled[drawn_rows(labelled, options.max_per_facies, options.seed)] if labelled else None
    )
    values = (
        drawn.values
        if drawn and options.manifold == "training"
        else training_sample(run, stack, options).values
    )
    training = train(run, options, stack.names, values)
    model = _supervised(run, training.model, drawn) if drawn else training.model
    save_model(run, model)
    written = apply_model(run, stack, model)
    if checker:
        checker.score(written, len(options.volume_stems(stack.names)))
    if run.wants_report:
        report_training(run, training)


def _labelled_voxels(run: Run, options: GtmOptions, stack: Stack) -> TrainingSet | None:
    require_distinct_names(stack)
    if options.mask:
        labels = labelling.from_mask(
            run, options.mask, stack.grid, options.max_per_facies, options.seed
        )
        reading = labelling.read_at_labels(stack, labels)
        labelling.report_dropped(reading, "labels", stack.output_grid)
        return require_facies(training_set(reading, stack.names, stack.grid))
    return load_training(options, stack.names) if options.training else None


def _supervised(run: Run, model: SavedModel, labelled: TrainingSet) -> SavedModel:
    manifold, samples = manifold_of(model), Scaling.of(model).rows(labelled.values)
    densities = facies_densities(manifold, samples, labelled.labels, run.threads)
    run.results["facies_overlap"] = np.sqrt(densities) @ np.sqrt(densities).T
    arrays = {
        "facies_densities": densities,
        "facies_given_node": facies_given_node(manifold.nodes, densities),
    }
    return replace(model, arrays=model.arrays | arrays, facies=labelled.facies_names)


def _supervised_stems(tag: str, facies: dict[int, str]) -> list[str]:
    return [
        f"gtm_classification_{tag}",
        *(f"gtm_bhattacharyya_distance_mask_{n}_{tag}" for n in facies),
    ]


@dataclass(frozen=True, eq=False)
class Training:
    model: SavedModel
    first: np.ndarray  # the sample's projection before training
    last: np.ndarray


def train(run: Run, options: GtmOptions, names: list[str], values: np.ndarray) -> Training:
    from seisml.methods.gtm import GTM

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
                path = run.path(_projection_name(options, step))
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


def _projection_name(options: GtmOptions, step: int) -> str:
    return f"gtm_training_projection_{step}_{options.tag}.txt"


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


@dataclass(frozen=True, eq=False)
class _Projector:
    manifold: Manifold
    scaling: Scaling
    mode: bool
    numbers: np.ndarray  # of the facies, if supervised
    densities: np.ndarray | None = None
    given_node: np.ndarray | None = None

    def __call__(self, columns: np.ndarray) -> np.ndarray:
        posterior = self.manifold.posterior(
            self.scaling.columns(columns),
            mode=self.mode,
            values=self.given_node,
            densities=self.densities,
        )
        rows = [
            *posterior.mean.T,
            posterior.confidence,
            *(() if posterior.mode is None else posterior.mode.T),
        ]
        if self.densities is not None:
            rows += [self.numbers[first_largest(posterior.expected.T)], *posterior.overlap.T]
        return np.vstack(rows)


def apply_model(run: Run, stack: Stack, model: SavedModel) -> Written:
    manifold, mode = manifold_of(model), model.setting("write_mode", bool)
    dimensions, numbers = manifold.nodes.shape[1], np.array(list(model.facies), np.float32)
    stems, tables = projection_stems(dimensions, mode, run.options.tag), []
    classes = len(stems)  # the place of the classification among the outputs
    if model.facies:
        stems += _supervised_stems(run.options.tag, model.facies)
        shape = len(numbers), len(manifold.nodes)
        tables = [
            np.clip(model.array(name, *shape), 0, 1)
            for name in ("facies_densities", "facies_given_node")
        ]
        write_facies_key(run, stems[classes], model.facies)
    projector = _Projector(manifold, Scaling.of(model), mode, numbers, *tables)
    written = run.write(
        stack,
        VoxelTask(projector, len(stack.volumes), len(stems)),
        stems,
        "Projecting",
        stems[classes : classes + 1],
    )
    if run.wants_report:
        if model.facies:
            _report_facies(run, written, classes, model)
        _report_projection(run, written, model, dimensions)
    return written


def _report_facies(run: Run, written: Written, classes: int, model: SavedModel) -> None:
    from seisml.programs.common.pictures import show_shares
    from seisml.reports.gtm import densities_figure

    show_facies(run, written, classes, model.facies)
    names = list(model.facies.values())
    run.page.figure(
        densities_figure(names, model.arrays["facies_densities"], model.arrays["nodes"].shape[1]),
        "Where each facies' labelled voxels lie in the latent space. Facies that overlap "
        "here get confused.",
    )
    run.page.heading("Bhattacharyya coefficients")
    run.page.paragraph(
        "The overlap of a voxel's posterior with a facies' density. A broad facies scores "
        "low everywhere."
    )
    show_shares(run, written, range(classes + 1, classes + 1 + len(names)), names, fitted=True)


def _report_projection(run: Run, written: Written, model: SavedModel, dimensions: int) -> None:
    from seisml.programs.common.pictures import show_colors, show_volumes
    from seisml.reports.gtm import latent_paint

    cuts = written.sections(range(dimensions + 1))
    run.page.heading("Latent space")
    show_colors(
        run,
        [cut[:dimensions] for cut in cuts],
        latent_paint(dimensions),
        "Each voxel is colored by its place in the latent space: similar colors are "
        "similar attributes.",
    )
    report_meaning(run, model)
    run.page.heading("Confidence")
    caption = "1 where a single node explains the voxel, lower where its place is uncertain."
    show_volumes(run, [cut[dimensions:] for cut in cuts], ["Confidence"], captions=[caption])


def report_meaning(run: Run, model: SavedModel) -> None:
    from seisml.reports.gtm import attribute_maps_figure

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


def report_training(run: Run, training: Training) -> None:
    from seisml.reports.gtm import convergence_figure, projections_figure

    run.page.heading("Training")
    run.page.figure(
        convergence_figure(run.results["log_likelihood"], run.results["beta"]),
        "The likelihood never falls. If it is still rising steeply, add --iterations.",
    )
    run.page.figure(
        projections_figure(training.first, training.last),
        "The training sample, colored by where it ends up. Dense patches are natural clusters.",
    )
