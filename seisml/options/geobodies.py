"""Connected bodies of facies."""

from collections.abc import Sequence
from pathlib import Path

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import files, option, options
from seisml.options.derived import DerivedOptions
from seisml.options.groups import LineSetOption, VolumeOptions
from seisml.options.maps import DepthOptions


@options
class BodyOptions(DepthOptions):
    min_voxels: int = option(1000, kinds.whole(), "Drop the geobodies with fewer voxels than this.")


@options
class GeobodyOptions(BodyOptions, DerivedOptions, LineSetOption, VolumeOptions):
    """Number the connected bodies of a facies volume, and list their sizes and extents.

    Voxels of one facies that share a face are connected. Body 1 is the largest. --above and
    --below extract bodies from any attribute by a threshold instead.
    """

    command = "geobodies"
    takes = 1, "one facies volume"
    example = "seisml geobodies rfc3d_classification_f3.sgy --facies salt --project f3"
    everyday = "facies above below attribute min_voxels velocity time_depth"

    inputs: tuple[Path, ...] = files("VOLUME", "Facies numbers with 0 for none, or an attribute.")
    facies: tuple[str, ...] | None = option(
        None,
        kinds.list_of(kinds.TEXT, "NAME[,NAME...]"),
        "The facies to find bodies of, by name or number.",
        shown_default="all",
    )
    above: float | None = option(None, kinds.number(), "Make bodies of the values above this.")
    below: float | None = option(None, kinds.number(), "Make bodies of the values below this.")

    @property
    def has_threshold(self) -> bool:
        return self.above is not None or self.below is not None

    def validate(self) -> None:
        super().validate()
        if self.has_threshold and self.facies:
            raise InputError(
                "Give --facies for a facies volume, or --above and --below for an attribute."
            )
        if self.attribute and (not self.has_threshold or len(self.asked_recipes()) > 1):
            raise InputError("--attribute takes one attribute here, and needs --above or --below.")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise InputError(f"No value is both above {self.above:g} and below {self.below:g}.")

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"geobodies_{self.tag}"]
