"""The generative topographic mapping command."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import ClassVar

from seisml.errors import InputError
from seisml.methods.gtm.grid_sizes import DEFAULT_SIZES, grid_sides
from seisml.options import kinds
from seisml.options.declare import Command, files, option, options, repeatable_file
from seisml.options.groups import SurfaceFormatOption
from seisml.options.labels import CheckOptions, TrainingOptions
from seisml.options.learners import SampledOptions

_NAMES = kinds.list_of(kinds.TEXT, "NAME[,NAME...]")


def projection_stems(latent_dim: int, write_mode: bool, tag: str) -> list[str]:
    axes = range(1, latent_dim + 1)
    stems = [f"gtm_axis{n}_latent_space_projection" for n in axes] + ["gtm_confidence"]
    stems += [f"gtm_mode_axis{n}" for n in axes if write_mode]
    return [f"{stem}_{tag}" for stem in stems]


def too_few_attributes(count: int) -> InputError:
    return InputError(
        f"gtm3d needs three or more attributes, and was given {count}. To color two attributes "
        "directly, use crossplot."
    )


def supervised_stems(facies: Iterable[int], write_probabilities: bool, tag: str) -> list[str]:
    numbers = list(facies)
    stems = ["gtm_classification", *(f"gtm_bhattacharyya_distance_mask_{n}" for n in numbers)]
    stems += [f"gtm_probability_{n}" for n in numbers if write_probabilities]
    return [f"{stem}_{tag}" for stem in stems]


@options
class OtherRows(Command):
    heading: ClassVar[str] = "Waveforms and tables, in place of attribute volumes"

    waveform_samples: int | None = option(
        None,
        kinds.whole(3, 500),
        "Map the waveforms of this many amplitude samples around --upper-horizon.",
    )
    table: Path | None = option(None, kinds.FILE, "Map the rows of this table.")
    columns: tuple[str, ...] | None = option(
        None, _NAMES, "The columns to use.", shown_default="all numeric ones"
    )
    exclude_columns: tuple[str, ...] | None = option(None, _NAMES, "Columns to leave out.")
    color_by: str | None = option(
        None, kinds.TEXT, "Color the rows by this column, which is left out of training."
    )


@options
class GtmOptions(SurfaceFormatOption, OtherRows, TrainingOptions, CheckOptions, SampledOptions):
    """Map three or more attributes onto a 2D or 3D latent space by GTM.

    Voxels with similar attributes land close together, so the latent axes can be colored as
    facies with crossplot. With --training or --mask it also scores and classifies labelled facies.
    """

    command = "gtm3d"
    example = "seisml gtm3d envelope_f3.sgy coherence_f3.sgy sweetness_f3.sgy --project f3"
    everyday = (
        "attribute frequencies latent_dim latent_points iterations training mask "
        "waveform_samples table"
    )

    inputs: tuple[Path, ...] = files(
        "VOLUME...", "SEG-Y, SEP, ZGY or Zarr volumes; @FILE reads a list of them.", required=False
    )
    latent_dim: int = option(2, kinds.whole(2, 3), "Dimensions of the latent space.")
    latent_points: int | None = option(
        None,
        kinds.whole(4, 40_000),
        "Nodes in the latent space, K: a square, or a cube in 3D.",
        shown_default="1600, or 1728 in 3D",
    )
    basis_functions: int | None = option(
        None,
        kinds.whole(4, 2500),
        "Basis functions, J: a square or cube below K. Fewer make a stiffer manifold.",
        shown_default="144, or 125 in 3D; fewer for a short table",
    )
    basis_width: float = option(
        0.5, kinds.number(above=0), "Width of the basis functions, in spacings of their centers."
    )
    regularization: float = option(0.05, kinds.number(least=0), "Penalty on large weights.")
    iterations: int = option(50, kinds.whole(1), "Training iterations.")
    write_mode: bool = option(False, kinds.FLAG, "Also write each voxel's most likely node.")
    write_training_projections: bool = option(
        False, kinds.FLAG, "Write the training sample's projection at each iteration, as text."
    )

    mask: tuple[Path, ...] = repeatable_file(
        "Supervise with a mask, or any other file of labels, in place of --training."
    )
    manifold: str = option(
        "volume",
        kinds.choice("volume", "training"),
        "Fit the manifold to a sample of the volume or to the labelled voxels.",
    )
    write_probabilities: bool = option(
        False, kinds.FLAG, "With --training or --mask, also write each facies' probability."
    )

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        if self.table or self.waveform_samples:
            return []
        return projection_stems(self.latent_dim, self.write_mode, self.tag)

    def stems_for_facies(self, facies: Iterable[int]) -> Sequence[str]:
        return supervised_stems(facies, self.write_probabilities, self.tag)

    def training_files(self) -> list[str]:
        steps = range(self.iterations + 1) if self.write_training_projections else ()
        return [f"gtm_training_projection_{step}_{self.tag}.txt" for step in steps]

    @property
    def has_known_outputs(self) -> bool:
        return not (self.training or self.mask)

    def files_for_later_steps(self) -> list[str]:
        return [self.model_name, *[f"gtm_projection_{self.tag}.csv"] * bool(self.table)]

    def __post_init__(self) -> None:
        # Fill in the defaults here, so that the log records the numbers used.
        nodes, functions = DEFAULT_SIZES[self.latent_dim]
        self.latent_points = self.latent_points or nodes
        self.basis_functions = self.basis_functions or (None if self.table else functions)

    def surface_names(self) -> list[str]:
        return [f"gtm_waveform_map_{self.tag}.txt"] if self.waveform_samples else []

    def validate(self) -> None:
        super().validate()
        grid_sides(self.latent_dim, self.latent_points, self.basis_functions or 2**self.latent_dim)
        if bool(self.table) == bool(self.inputs):
            raise InputError("gtm3d needs either volumes or --table.")
        if self.attribute and (self.table or self.waveform_samples):
            raise InputError("--attribute does not go with --table or --waveform-samples.")
        count = self.input_count()
        # A list file, or the recipes in a training table, may add attributes later.
        may_grow = self.has_lists or (self.training and not self.attribute)
        if not (self.table or self.waveform_samples or may_grow) and count < 3:
            raise too_few_attributes(count)
        if (self.columns or self.exclude_columns or self.color_by) and not self.table:
            raise InputError("--columns, --exclude-columns and --color-by need --table.")
        if (self.table or self.waveform_samples) and (self.training or self.mask):
            raise InputError("--training and --mask supervise attribute volumes only.")
        if self.waveform_samples and (not self.upper_horizon or self.table or self.latent_dim != 2):
            raise InputError(
                "--waveform-samples needs an amplitude volume, --upper-horizon and a "
                "2D latent space."
            )
        if self.training and self.mask:
            raise InputError("Give --training or --mask, not both.")
        if (self.check or self.manifold == "training") and not (self.training or self.mask):
            raise InputError("--check and --manifold training need --training or --mask.")
        if self.write_probabilities and not (self.training or self.mask):
            raise InputError("--write-probabilities needs the facies of --training or --mask.")
