"""Commands that learn facies from labels."""

from collections.abc import Sequence
from pathlib import Path

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import files, option, options, repeatable_file
from seisml.options.derived import DerivedOptions
from seisml.options.groups import LineSetOption, RunOptions, SeedOption, VolumeOptions
from seisml.options.labels import LABELS_HELP, MaskOptions, TrainingOptions, WellLabelOptions
from seisml.options.learners import ClassifierOptions


@options
class DefineTrainingOptions(
    MaskOptions, WellLabelOptions, SeedOption, DerivedOptions, LineSetOption, VolumeOptions
):
    """Read the attributes at labelled voxels into a training table.

    Labels come from polygons, points, masks or wells, or from several of them at once. The type of
    each file is detected from its content, whichever option names it.
    """

    command = "define_training_data"
    example = "seisml define_training_data @attributes.txt --polygons picks.yaml --project f3"
    everyday = "labels polygons attribute context well curve time_depth wells cutoffs facies_names"

    labels: tuple[Path, ...] = option((), kinds.FILE, LABELS_HELP, many=True)
    polygons: tuple[Path, ...] = option(
        (),
        kinds.FILE,
        "Polygons and strokes on slices: YAML, or Irap/RMS or OpendTect named for their facies. "
        "May be repeated.",
        many=True,
    )
    points: tuple[Path, ...] = repeatable_file(
        "A table of inline,crossline,z,facies or x,y,z,facies, or picks named for their facies."
    )
    mask: tuple[Path, ...] = repeatable_file("Facies numbers, as a volume, an array or a picture.")
    max_per_facies: int = option(
        500_000, kinds.whole(10), "Use at most this many voxels of each facies."
    )
    amplitude: Path | None = option(
        None,
        kinds.FILE,
        "The volume drawn beneath the labels in the report.",
        shown_default="the amplitude among the inputs, or else the first",
    )

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"training_mask_{self.tag}"]

    def files_for_later_steps(self) -> list[str]:
        return [f"training_{self.tag}.csv"]

    def validate(self) -> None:
        super().validate()
        if not (self.labels or self.polygons or self.points or self.mask or self.has_wells):
            raise InputError(
                "Give the labels with --labels, --polygons, --points, --mask, --well or --wells."
            )


@options
class SelectionOptions(TrainingOptions, SeedOption, DerivedOptions, RunOptions):
    """Find the attributes that separate the labelled facies best.

    Every subset is tried for up to 12 attributes. With more, it uses a beam search.
    """

    command = "attribute_selection"
    example = "seisml attribute_selection --training training_f3.csv --project f3"
    everyday = "training max_clusters max_per_facies"

    inputs: tuple[Path, ...] = files(
        "[VOLUME...]", "The candidates; by default, every attribute in the table.", required=False
    )
    max_clusters: int = option(2, kinds.whole(1, 8), "Maximum clusters in one facies' mixture.")
    sem: bool = option(True, kinds.FLAG, "Run stochastic EM before classification EM.")
    max_per_facies: int = option(
        5000, kinds.whole(10), "Use at most this many voxels of each facies."
    )
    input_null: float | None = option(
        None, kinds.number(), "The value that means no data in the table.", shown_default="detected"
    )

    def files_for_later_steps(self) -> list[str]:
        return [f"selected_attributes_{self.tag}.txt"]

    def validate(self) -> None:
        super().validate()
        self.require_training()


@options
class ForestOptions(ClassifierOptions):
    """Classify every voxel with a random forest trained on labelled ones."""

    command = "rfc3d"
    example = "seisml rfc3d @selected_attributes_f3.txt --training training_f3.csv --project f3"
    everyday = "training trees max_depth"

    trees: tuple[int, ...] = option(
        (50, 100, 200),
        kinds.list_of(kinds.whole(1, 5000), "N[,N...]"),
        "Tree counts to try; blocked cross-validation chooses.",
    )
    max_depth: int = option(16, kinds.whole(0), "Maximum depth of a tree; 0 for no limit.")
    samples_per_tree: int = option(
        5000, kinds.whole(10), "Maximum voxels that one tree is grown on."
    )
    normalize: bool = option(
        False, kinds.FLAG, "Z-score the attributes. Trees split the same either way."
    )


@options
class BoostingOptions(ClassifierOptions):
    """Classify every voxel with gradient-boosted trees trained on labelled ones."""

    command = "boost3d"
    example = "seisml boost3d @selected_attributes_f3.txt --training training_f3.csv --project f3"
    everyday = "training rounds max_depth learning_rate"

    rounds: tuple[int, ...] = option(
        (15, 30, 60),
        kinds.list_of(kinds.whole(1, 2000), "N[,N...]"),
        "Numbers of boosting rounds to try; blocked cross-validation chooses. A round adds one "
        "tree per facies.",
    )
    max_depth: int = option(4, kinds.whole(1, 16), "Maximum depth of a tree.")
    learning_rate: float = option(
        0.2, kinds.number(above=0, most=1), "Fraction of each tree's correction that is kept."
    )
