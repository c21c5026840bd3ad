"""The random forest."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Self

import numpy as np

from seisml.engine.written import Written
from seisml.errors import InputError
from seisml.formats.models import SavedModel, damaged
from seisml.learning.categorizers import Classifier, Tuning
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext
from seisml.learning.learners.explanations import Explanation
from seisml.learning.scaling import Scaling
from seisml.messages import warn
from seisml.methods.forest.trees import Trees
from seisml.options.supervised import ForestOptions
from seisml.reports.page import Page


@dataclass(frozen=True, eq=False)
class Forest(Classifier[ForestOptions]):
    trees: Trees

    name = "rfc3d"
    tuning = Tuning("trees", "tree_counts")
    confidence_title = "Highest vote fraction"

    @classmethod
    def scaling(cls, values: np.ndarray, names: list[str], options: ForestOptions) -> Scaling:
        warn_of_constants(values, names, "the forest")
        return Scaling.fit(values, names) if options.normalize else Scaling.none(len(names))

    @classmethod
    def fit(cls, examples: Examples, options: ForestOptions, fit_context: FitContext) -> Self:
        from seisml.methods.forest.estimator import RandomForest, trees_of

        forest = RandomForest(
            trees=max(options.trees),
            max_depth=options.max_depth or None,
            balance_classes=options.balance_classes,
            samples_per_tree=options.samples_per_tree,
            random_state=options.seed,
            n_jobs=fit_context.threads,
        ).fit(np.ascontiguousarray(examples.scaling.columns(examples.values.T).T), examples.classes)
        gini = dict(zip(examples.names, forest.feature_importances_, strict=True))
        fit_context.results["gini_importance"] = gini
        trees = trees_of(forest)
        fit_context.figures += [
            partial(_show_gini, gini),
            Explanation(trees, examples, fit_context, options.seed),
        ]
        return cls(trees)

    def narrowed(self, candidate: int) -> Self:
        """Return a smaller forest, made of the first ``candidate`` trees."""
        return type(self)(self.trees.first(candidate))

    def decide(self, features: np.ndarray, threads: int = 1) -> tuple[np.ndarray, np.ndarray]:
        return self.trees.vote(features, threads)

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        return self.decide(features)[1]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return asdict(self.trees)

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        return cls(stored_trees(model))


def warn_of_constants(values: np.ndarray, names: list[str], user: str) -> None:
    """Warn of each constant attribute, and raise an error if all of them are constant.

    ``user`` names the method in the warning.
    """
    is_constant = np.ptp(values, axis=0) == 0
    if is_constant.all():
        raise InputError(
            f"Every attribute is constant over the {len(values):,} labelled voxels, so nothing "
            "tells the facies apart. Check the training table, or use other attributes."
        )
    for name in np.array(names)[is_constant]:
        warn(f"{name} is constant over the labelled voxels, so {user} cannot use it.")


def stored_trees(model: SavedModel) -> Trees:
    """Read the trees from a saved model, and check that they are well formed."""
    nodes = model.array("nodes", None, 3, whole=True)
    thresholds = np.clip(model.array("thresholds", len(nodes)), -3e38, 3e38)
    trees = Trees(
        np.ascontiguousarray(nodes, np.int32),
        np.ascontiguousarray(thresholds, np.float32),
        np.ascontiguousarray(model.array("roots", None, whole=True), np.int32),
        np.ascontiguousarray(model.array("shares", None, len(model.facies)), float),
    )
    if not trees.is_valid(len(model.attributes)):
        raise damaged("its trees are malformed")
    return trees


def _show_gini(gini: dict[str, float], page: Page, _: Written | None) -> None:
    from seisml.reports.facies import importance_figure

    page.figure(
        importance_figure("Gini importance (sums to 1)", gini),
        "Correlated attributes split their importance between them.",
    )
