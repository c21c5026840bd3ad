"""GTM of attribute volumes, unsupervised or with labelled facies."""

from dataclasses import dataclass, replace

import numpy as np

from seisml.engine.stack import Stack
from seisml.engine.tasks import VoxelTask
from seisml.engine.written import Written
from seisml.formats.labels.training import TrainingSet
from seisml.formats.models import SavedModel
from seisml.learning import labelling
from seisml.learning.checking import Checker
from seisml.learning.learners.gtm.training import (
    manifold_of,
    projection_names,
    report_meaning,
    report_training,
    train,
)
from seisml.learning.naming import (
    Scaling,
    require_distinct_names,
    save_model,
    training_sample,
)
from seisml.learning.training_sets import (
    drawn_rows,
    load_training,
    require_facies,
    training_set,
)
from seisml.methods.arrays import first_largest
from seisml.methods.gtm.facies_pdfs import facies_densities, facies_given_node
from seisml.methods.gtm.manifold import Manifold
from seisml.options.gtm import GtmOptions, projection_stems
from seisml.run.color_keys import facies_files, show_facies, write_facies_key
from seisml.run.lifetime import Run


def execute(run: Run, options: GtmOptions) -> None:
    stack = run.open(options.inputs)
    run.claim(
        [options.model_name, *projection_names(options)], stack, options.volume_stems(stack.names)
    )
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
    from seisml.learning.learners.gtm.figures import densities_figure
    from seisml.run.pictures import show_shares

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
    from seisml.learning.learners.gtm.figures import latent_paint
    from seisml.run.pictures import show_colors, show_volumes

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
