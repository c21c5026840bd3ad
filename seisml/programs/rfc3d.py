"""``rfc3d``: train a random forest on labelled voxels, and classify the survey."""

from dataclasses import asdict, dataclass

import numpy as np

from seisml.engine.stack import Stack
from seisml.engine.tasks import VoxelTask
from seisml.engine.written import Written
from seisml.formats.labels.training import TrainingSet
from seisml.formats.models import SavedModel, damaged
from seisml.learning.checking import Checker
from seisml.learning.naming import Scaling, require_distinct_names, save_model
from seisml.learning.training_sets import drawn_rows, folds_of, load_training
from seisml.messages import progress, warn
from seisml.methods.forest.trees import Trees
from seisml.methods.validation import FOLDS, Confusion, depth_only, random_folds
from seisml.options.supervised import ForestOptions
from seisml.run.color_keys import facies_files, show_facies, write_facies_key
from seisml.run.lifetime import Run


def execute(run: Run, options: ForestOptions) -> None:
    stack = run.open(options.inputs)
    require_distinct_names(stack)
    stems = options.volume_stems(stack.names)
    run.claim([options.model_name, *facies_files(stems[0])], stack, stems)
    training = load_training(options, stack.names)
    run.claim(
        stack=stack, volumes=_stems(options.tag, training.facies_names, options.write_probabilities)
    )
    checker = Checker(run, options, stack, training) if options.check else None
    model, confusion = _train(run, options, training)
    save_model(run, model)
    written = apply_model(run, stack, model)
    if checker:
        checker.score(written, 0)
    if run.wants_report:
        _report_training(run, model, confusion)


def _train(run: Run, options: ForestOptions, training: TrainingSet) -> tuple[SavedModel, Confusion]:
    from seisml.methods.forest.estimator import RandomForest, trees_of
    from seisml.methods.forest_validation import cross_validate

    names, facies = training.attributes or [], training.facies_names
    rows = drawn_rows(
        training, options.max_per_facies, options.seed, balanced=options.balance_classes
    )
    values, classes = training.values[rows], np.searchsorted(list(facies), training.labels[rows])
    for name in np.array(names)[np.ptp(values, axis=0) == 0]:
        warn(f"{name} is constant over the labelled voxels, so the forest cannot use it.")
    scaling = Scaling(np.zeros(len(names)), np.ones(len(names)))
    if options.normalize:
        scaling = Scaling.fit(values, names)
    samples = np.ascontiguousarray(scaling.columns(values.T).T)
    forest = RandomForest(
        max_depth=options.max_depth or None,
        balance_classes=options.balance_classes,
        samples_per_tree=options.samples_per_tree,
        random_state=options.seed,
        n_jobs=run.threads,
    )
    counts, (folds, blocking) = sorted(set(options.trees)), folds_of(training, rows)
    with run.timed("training"), progress("Training", FOLDS + folds.max() + 2) as advance:
        mixed = cross_validate(
            forest, counts, samples, classes, random_folds(classes, options.seed), advance
        )
        blocked = cross_validate(forest, counts, samples, classes, folds, advance, permute=True)
        # More trees cost time on every voxel, so they must gain more than noise.
        best = max(confusion.accuracy for confusion in blocked.confusions.values())
        count = next(n for n in counts if blocked.confusions[n].accuracy >= best - 0.001)
        forest.set_params(trees=count).fit(samples, classes)
        advance(1)
    confusion = blocked.confusions[count]
    baseline = (
        None
        if training.positions is None
        else _depth_accuracy(training.positions[rows, 2], classes, folds)
    )
    run.results |= {
        "training_samples": len(rows),
        "trees": count,
        "blocked_by": blocking,
        "five_fold_accuracy": mixed.confusions[count].accuracy,
        "blocked_accuracy": confusion.accuracy,
        "depth_only_accuracy": baseline,
        "tree_counts": [
            {
                "trees": n,
                "five_fold_accuracy": mixed.confusions[n].accuracy,
                "blocked_accuracy": blocked.confusions[n].accuracy,
            }
            for n in counts
        ],
        "confusion_matrix": confusion.counts,
        "gini_importance": dict(zip(names, forest.feature_importances_, strict=True)),
        "permutation_importance": dict(zip(names, blocked.importance, strict=True)),
    }
    beside = "" if baseline is None else f" (depth alone: {baseline:.3f})"
    run.summary.append(
        f"{count} trees. Accuracy on held-out {blocking}s "
        f"{confusion.accuracy:.3f}{beside}; on random "
        f"folds, which flatter, {mixed.confusions[count].accuracy:.3f}."
    )
    settings = {"write_probabilities": options.write_probabilities}
    return SavedModel(
        "rfc3d", names, scaling.mean, scaling.scale, asdict(trees_of(forest)), settings, facies
    ), confusion


def _depth_accuracy(levels: np.ndarray, classes: np.ndarray, folds: np.ndarray) -> float:
    helds = [folds == fold for fold in np.unique(folds)]
    return float(
        sum((depth_only(levels[~h], classes[~h], levels[h]) == classes[h]).sum() for h in helds)
        / len(classes)
    )


def _stems(tag: str, facies: dict[int, str], probabilities: bool) -> list[str]:
    kinds = ["classification", "confidence", *(f"probability_{n}" for n in facies if probabilities)]
    return [f"rfc3d_{kind}_{tag}" for kind in kinds]


@dataclass(frozen=True, eq=False)
class _Classifier:
    trees: Trees
    scaling: Scaling | None
    numbers: np.ndarray
    probabilities: bool

    def __call__(self, columns: np.ndarray) -> np.ndarray:
        winners, shares = self.trees.vote(
            self.scaling.columns(columns) if self.scaling else columns
        )
        return np.vstack(
            [self.numbers[winners], shares.max(axis=0), *(shares if self.probabilities else ())]
        )


def trees_in(model: SavedModel) -> Trees:
    nodes = model.array("nodes", None, 3, whole=True)
    trees = Trees(
        np.ascontiguousarray(nodes, np.int32),
        np.ascontiguousarray(
            np.clip(model.array("thresholds", len(nodes)), -3e38, 3e38), np.float32
        ),
        np.ascontiguousarray(model.array("roots", None, whole=True), np.int32),
        np.ascontiguousarray(model.array("shares", None, len(model.facies)), float),
    )
    if not trees.is_sound(len(model.attributes)):
        raise damaged("its trees are malformed")
    return trees


def apply_model(run: Run, stack: Stack, model: SavedModel) -> Written:
    probabilities = model.setting("write_probabilities", bool)
    scaling = Scaling.of(model) if model.mean.any() or (model.scale != 1).any() else None
    classifier = _Classifier(
        trees_in(model), scaling, np.array(list(model.facies), np.float32), probabilities
    )
    stems = _stems(run.options.tag, model.facies, probabilities)
    write_facies_key(run, stems[0], model.facies)
    task = VoxelTask(classifier, len(stack.volumes), 2 + len(model.facies))
    written = run.write(stack, task, stems, "Classifying", stems[:1])
    if run.wants_report:
        from seisml.run.pictures import show_shares

        show_facies(run, written, 0, model.facies)
        run.page.heading("Confidence")
        names = [
            "Winner's share of the vote",
            *(f"Probability of {name}" for name in model.facies.values()),
        ]
        show_shares(run, written, range(1, len(stems)), names)
    return written


def _report_training(run: Run, model: SavedModel, confusion: Confusion) -> None:
    from seisml.reports.facies import confusion_figure, importance_figure

    page, results = run.page, run.results
    page.heading("Cross-validation")
    page.paragraph(
        "Neighboring voxels repeat one another, so random folds flatter. Trust the blocked figure, "
        f"which holds out whole {results['blocked_by']}s."
    )
    page.table(
        ["Trees", "Five-fold accuracy", "Blocked accuracy", ""],
        [
            [*row.values(), "chosen" * (row["trees"] == results["trees"])]
            for row in results["tree_counts"]
        ],
    )
    page.figure(
        confusion_figure(confusion.counts, list(model.facies.values())),
        "Blocked folds, as shares of each true facies.",
    )
    page.heading("Attribute importance")
    importances = [
        np.array(list(results[f"{kind}_importance"].values())) for kind in ("gini", "permutation")
    ]
    page.figure(
        importance_figure(model.attributes, *importances),
        "Attributes that repeat one another share the Gini credit, and each alone scores low "
        "by permutation.",
    )
