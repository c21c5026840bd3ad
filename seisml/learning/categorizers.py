"""Learners that give each voxel a facies: classifiers, and clusterers."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from seisml.engine.stack import Block
from seisml.engine.written import Written
from seisml.formats.models import SavedModel
from seisml.learning.examples import Examples
from seisml.learning.learner import Learner, Output
from seisml.learning.scaling import Scaling
from seisml.methods.arrays import first_largest
from seisml.options.learners import category_stems
from seisml.reports.colors import ordered_colors
from seisml.reports.page import Page


class CategoricalLearner(Learner):
    """It writes a classification, its confidence and, if asked, a volume for each facies."""

    activity = "Classifying"
    share: ClassVar[str]  # in the names of the optional volumes
    shares_setting: ClassVar[str]  # the option that asks for those

    def outputs(self, model: SavedModel, tag: str) -> list[Output]:
        numbers = model.facies if model.setting(self.shares_setting, bool) else ()
        stems = category_stems(model.command, self.share, numbers, tag)
        return [Output(stem, stem is stems[0]) for stem in stems]


class Categorizer(CategoricalLearner):
    """It says how each voxel is shared among the facies. The outputs follow from that."""

    @abstractmethod
    def shares(self, features: np.ndarray) -> np.ndarray:
        """From (features, voxels) to (facies, voxels), with columns that sum to 1."""

    def features(self, block: Block, model: SavedModel) -> np.ndarray:
        """Of the live voxels. A learner with a halo draws on the rest of the block here."""
        return Scaling.of(model).columns(block.columns())

    def decide(self, features: np.ndarray, threads: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """Each voxel's facies, counted from 0, and the shares."""
        shares = self.shares(features)
        return first_largest(shares), shares

    def voxel_bytes(self, model: SavedModel) -> float:
        return 8 * len(model.attributes) + 12 * (2 + len(model.facies))

    def map_block(self, block: Block, model: SavedModel) -> Iterator[np.ndarray]:
        return self.volumes(block, model, *self.decide(self.features(block, model)))

    def volumes(
        self, block: Block, model: SavedModel, winners: np.ndarray, shares: np.ndarray
    ) -> Iterator[np.ndarray]:
        numbers = np.array(list(model.facies), np.float32)
        extra = shares if model.settings[self.shares_setting] else ()
        for row in (numbers[winners], shares.max(axis=0), *extra):
            yield block.spread(row[None])[0]


class Tuning(NamedTuple):
    """An option that lists candidates, cheapest first. Blocked validation chooses one."""

    option: str
    log_key: str  # of the table of candidates
    wording: str = "{} {option}"  # of the choice, in the summary
    is_nested: bool = True  # one fit holds all the candidates: see ``Classifier.narrowed``


HeldOut = list[tuple[Any, Examples]]  # for each fold, a classifier and the rows that it never saw


class Classifier(Categorizer):
    share, shares_setting = "probability", "write_probabilities"
    tuning: ClassVar[Tuning | None] = None
    confidence_title: ClassVar[str] = "Probability of the winner"

    @classmethod
    def scaling(cls, values: np.ndarray, names: list[str], options: Any) -> Scaling:
        return Scaling.fit(values, names)

    @classmethod
    def tuning_for(cls, options: Any) -> Tuning | None:
        return cls.tuning

    def narrowed(self, candidate: Any) -> Self:
        """With a nested ``tuning``: itself, as if it had been fitted with just this candidate."""
        return self

    def calibrated(self, held_out: HeldOut, options: Any) -> Self:
        """Itself, with probabilities as sure as the blocked folds bear out."""
        return self

    def predict(self, examples: Examples, threads: int = 1) -> np.ndarray:
        """The classes of held-out rows. A learner that makes its own features does so here too."""
        return self.decide(examples.columns, threads)[0]

    def show(self, page: Page, written: Written, model: SavedModel) -> None:
        from seisml.running.pictures import show_confidence

        show_confidence(page, written, self.confidence_title, model.facies)


class Clusterer(Categorizer):
    """Its clusters are numbered so that neighbors are alike, and colored to show it."""

    share, shares_setting = "membership", "write_memberships"
    confidence_title: ClassVar[str] = "Highest membership"

    @property
    @abstractmethod
    def count(self) -> int:
        """Of clusters."""

    def colors(self, model: SavedModel) -> np.ndarray:
        return ordered_colors(max(model.facies))

    def show(self, page: Page, written: Written, model: SavedModel) -> None:
        from seisml.running.pictures import show_shares

        show_shares(page, written, range(1, 2), [self.confidence_title])
