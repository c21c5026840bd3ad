"""Learners that give each voxel a facies: classifiers, and clusterers."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np

from seisml.engine.stack import Block
from seisml.engine.written import Written
from seisml.formats.models import SavedModel
from seisml.learning.examples import Examples
from seisml.learning.learner import ExamplesT, Learner, OptionsT, Output
from seisml.learning.scaling import Scaling
from seisml.methods.arrays import first_largest
from seisml.options.learners import category_stems
from seisml.reports.colors import ordered_colors
from seisml.reports.page import Page


class CategoricalLearner(Learner[ExamplesT, OptionsT]):
    """A learner that writes a classification, its confidence and optionally a volume per facies."""

    activity = "Classifying"
    score_name: ClassVar[str]  # the word that names the per-facies volumes, such as "probability"
    scores_option: ClassVar[str]  # the option that asks for those volumes

    def outputs(self, model: SavedModel, tag: str) -> list[Output]:
        numbers = model.facies if model.setting(self.scores_option, bool) else ()
        stems = category_stems(model.command, self.score_name, numbers, tag)
        return [Output(stem, stem is stems[0]) for stem in stems]


class Categorizer(CategoricalLearner[ExamplesT, OptionsT]):
    """A learner whose outputs come from each voxel's facies probabilities or memberships."""

    @abstractmethod
    def probabilities(self, features: np.ndarray) -> np.ndarray:
        """Return the probability or membership of each facies at each voxel.

        ``features`` is (features, voxels). The result is (facies, voxels); columns sum to 1.
        """

    def features(self, block: Block, model: SavedModel) -> np.ndarray:
        """Return the live voxels' features. A learner with a halo may also use the halo."""
        return Scaling.of(model).columns(block.columns())

    def decide(self, features: np.ndarray, threads: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """Return each voxel's facies index (from 0), and the probabilities or memberships."""
        scores = self.probabilities(features)
        return first_largest(scores), scores

    def voxel_bytes(self, model: SavedModel) -> float:
        return 8 * len(model.attributes) + 12 * (2 + len(model.facies))

    def map_block(self, block: Block, model: SavedModel) -> Iterator[np.ndarray]:
        return self.volumes(block, model, *self.decide(self.features(block, model)))

    def volumes(
        self, block: Block, model: SavedModel, winners: np.ndarray, scores: np.ndarray
    ) -> Iterator[np.ndarray]:
        numbers = np.array(list(model.facies), np.float32)
        extra = scores if model.settings[self.scores_option] else ()
        for row in (numbers[winners], scores.max(axis=0), *extra):
            yield block.scatter(row[None])[0]


class Tuning(NamedTuple):
    """A hyperparameter whose candidates, cheapest first, are compared by blocked validation."""

    option: str
    log_key: str  # the log's key for the table of candidates
    wording: str = "{} {option}"  # how the summary states the chosen value
    is_nested: bool = True  # one fit holds all the candidates: see ``Classifier.narrowed``


_Fitted = TypeVar("_Fitted")
# For each fold, a classifier and the rows that it never saw.
HeldOut = list[tuple[_Fitted, Examples]]


class Classifier(Categorizer[Examples, OptionsT]):
    score_name, scores_option = "probability", "write_probabilities"
    tuning: ClassVar[Tuning | None] = None
    confidence_title: ClassVar[str] = "Highest probability"

    @classmethod
    def scaling(cls, values: np.ndarray, names: list[str], options: OptionsT) -> Scaling:
        return Scaling.fit(values, names)

    @classmethod
    def tuning_for(cls, options: OptionsT) -> Tuning | None:
        return cls.tuning

    def narrowed(self, candidate: Any) -> Self:
        """Return the classifier as if fitted with this candidate alone, for a nested ``tuning``."""
        return self

    def calibrated(self, held_out: HeldOut[Self], options: OptionsT) -> Self:
        """Return the classifier with its probabilities calibrated on the held-out blocked folds."""
        return self

    def predict(self, examples: Examples, threads: int = 1) -> np.ndarray:
        """Predict the classes of held-out rows, computing the learner's own features if any."""
        return self.decide(examples.columns, threads)[0]

    def show(self, page: Page, written: Written, model: SavedModel) -> None:
        from seisml.running.pictures import show_confidence

        show_confidence(page, written, self.confidence_title, model.facies)


class Clusterer(Categorizer[ExamplesT, OptionsT]):
    """An unsupervised learner. Similar clusters get adjacent numbers and similar colors."""

    score_name, scores_option = "membership", "write_memberships"
    confidence_title: ClassVar[str] = "Highest membership"

    @property
    @abstractmethod
    def count(self) -> int:
        """Return the number of clusters."""

    def colors(self, model: SavedModel) -> np.ndarray:
        return ordered_colors(max(model.facies))

    def show(self, page: Page, written: Written, model: SavedModel) -> None:
        from seisml.running.pictures import show_probabilities

        show_probabilities(page, written, range(1, 2), [self.confidence_title])
