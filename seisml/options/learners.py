"""The options that all classifiers share, and those that all clusterers share."""

from collections.abc import Iterable, Sequence

from seisml.options import kinds
from seisml.options.declare import option, options
from seisml.options.derived import DerivedOptions
from seisml.options.groups import LineSetOption, SampleOptions, SeedOption, VolumeOptions
from seisml.options.labels import CheckOptions, TrainingOptions


def category_stems(command: str, score_name: str, numbers: Iterable[int], tag: str) -> list[str]:
    names = ["classification", "confidence", *(f"{score_name}_{number}" for number in numbers)]
    return [f"{command}_{name}_{tag}" for name in names]


@options
class LearningOptions(DerivedOptions, LineSetOption, VolumeOptions):
    """The options of a command that fits a learner and saves its model."""

    saves_model = True

    def training_files(self) -> list[str]:
        """Return the names of the files that the learner writes during training."""
        return []

    def stems_for_facies(self, facies: Iterable[int]) -> Sequence[str]:
        """Return the stems of the output volumes for these facies, the classification first."""
        return []


@options
class FaciesOutputOptions(LearningOptions):
    write_probabilities: bool = option(False, kinds.FLAG, "Also write each facies' probability.")

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return self.stems_for_facies(())

    def stems_for_facies(self, facies: Iterable[int]) -> Sequence[str]:
        numbers = facies if self.write_probabilities else ()
        return category_stems(self.command, "probability", numbers, self.tag)

    @property
    def has_known_outputs(self) -> bool:
        return not self.write_probabilities


@options
class ClassifierOptions(TrainingOptions, CheckOptions, SeedOption, FaciesOutputOptions):
    everyday = "check balance_classes write_probabilities"

    balance_classes: bool = option(
        True, kinds.FLAG, "Weight the facies equally, however much of each is labelled."
    )

    def validate(self) -> None:
        super().validate()
        self.require_training()


@options
class SampledOptions(SampleOptions, LearningOptions):
    """The options of a learner that is fitted to a sample of the window."""


@options
class ClusterOptions(SampledOptions):
    everyday = "attribute frequencies write_memberships"

    clusters: int = option(16, kinds.whole(2, 255), "Number of clusters.")
    write_memberships: bool = option(False, kinds.FLAG, "Also write each cluster's membership.")

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        numbers = range(1, self.clusters + 1) if self.write_memberships and self.clusters else ()
        return category_stems(self.command, "membership", numbers, self.tag)
