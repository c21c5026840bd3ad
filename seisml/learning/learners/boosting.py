"""Gradient-boosted trees."""

from dataclasses import asdict, dataclass
from typing import Self

import numpy as np

from seisml.formats.models import SavedModel, damaged
from seisml.learning.categorizers import Classifier, Tuning
from seisml.learning.examples import Examples
from seisml.learning.learner import FitContext
from seisml.learning.learners.explanations import Explanation
from seisml.learning.learners.forest import stored_trees, warn_of_constants
from seisml.learning.scaling import Scaling
from seisml.methods.forest.boosting import BoostedTrees, trained_booster
from seisml.options.supervised import BoostingOptions


@dataclass(frozen=True, eq=False)
class Boosting(Classifier[BoostingOptions]):
    """The gradient-boosted tree classifier of ``boost3d``."""

    boosted: BoostedTrees

    name = "boost3d"
    tuning = Tuning("rounds", "round_counts")

    @classmethod
    def scaling(cls, values: np.ndarray, names: list[str], options: BoostingOptions) -> Scaling:
        warn_of_constants(values, names, "boosting")
        return Scaling.none(len(names))

    @classmethod
    def fit(cls, examples: Examples, options: BoostingOptions, fit_context: FitContext) -> Self:
        booster = trained_booster(
            examples.columns.T,
            examples.classes,
            rounds=max(options.rounds),
            max_depth=options.max_depth,
            learning_rate=options.learning_rate,
            balance_classes=options.balance_classes,
            seed=options.seed,
            threads=fit_context.threads,
        )
        boosted = BoostedTrees.from_sklearn(booster)
        fit_context.figures.append(
            Explanation(boosted.trees, examples, fit_context, options.seed, boosted.score_of_mean)
        )
        return cls(boosted)

    def narrowed(self, candidate: int) -> Self:
        return type(self)(self.boosted.first(candidate))

    def decide(self, features: np.ndarray, threads: int = 1) -> tuple[np.ndarray, np.ndarray]:
        return self.boosted.decide(features, threads)

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        return self.decide(features)[1]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return asdict(self.boosted.trees) | {"unit": np.array(self.boosted.unit)}

    @classmethod
    def from_arrays(cls, model: SavedModel) -> Self:
        unit = float(model.array("unit"))
        if not 0 < unit < 1e15:
            raise damaged("its trees are malformed")
        return cls(BoostedTrees(stored_trees(model), unit))
