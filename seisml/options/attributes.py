"""Commands that compute attributes and filter them."""

from collections.abc import Sequence
from pathlib import Path

from seisml.attributes.catalog import MAGNITUDE, PHASE, expand_attributes
from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import files, option, options
from seisml.options.derived import AttributeSettings
from seisml.options.groups import LineSetOption, VolumeOptions
from seisml.units import plain_number


@options
class AttributesOptions(AttributeSettings, LineSetOption, VolumeOptions):
    """Compute seismic attributes from an amplitude volume, all in one pass."""

    command = "attributes"
    takes = 1, "one amplitude volume"
    example = "seisml attributes amplitude.sgy --attribute envelope,sweetness --project f3"
    everyday = "attribute list frequencies balance_spectrum window_samples"

    inputs: tuple[Path, ...] = files("AMPLITUDE", "The amplitude volume.", required=False)
    attribute: tuple[str, ...] | None = option(
        None,
        kinds.list_of(kinds.TEXT, "NAME[,NAME...]"),
        "The attributes to compute, or named sets of them.",
    )
    list: bool = option(False, kinds.FLAG, "Show every attribute's meaning and unit, and stop.")

    @property
    def names(self) -> tuple[str, ...]:
        return expand_attributes(self.with_implied(self.attribute or ()))

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"{recipe.name}_{self.tag}" for recipe in self.recipes(self.names)]

    def validate(self) -> None:
        super().validate()
        if self.list:
            return
        if not self.names:
            raise InputError("Name the attributes with --attribute. --list shows them all.")
        for name in (MAGNITUDE, PHASE):
            if name in self.names and not self.frequencies:
                raise InputError(f"{name} needs --frequencies, such as 25:80:5.")


@options
class KuwaharaOptions(LineSetOption, VolumeOptions):
    """Remove speckle from attributes and keep their edges, by the median Kuwahara filter.

    Each voxel takes the median of the most uniform window that contains it.
    """

    command = "kuwahara3d"
    example = "seisml kuwahara3d coherence_f3.sgy glcm_entropy_f3.sgy --passes 2"

    size: tuple[int, ...] = option(
        (3,),
        kinds.list_of(kinds.odd(1, 11), "N|INLINE,CROSSLINE,SAMPLE", 1, 3),
        "Size of the windows.",
    )
    passes: int = option(1, kinds.whole(1, 20), "Number of times to apply the filter.")
    follow_dip: bool = option(False, kinds.FLAG, "Tilt the windows along the reflectors.")
    adaptive: bool = option(
        False,
        kinds.FLAG,
        "Make windows half the local period high, and about square on the ground.",
    )
    amplitude: Path | None = option(
        None, kinds.FILE, "The amplitude volume that --follow-dip and --adaptive read."
    )

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"kuwahara_{name}" for name in inputs]

    def validate(self) -> None:
        super().validate()
        if (self.follow_dip or self.adaptive) != bool(self.amplitude):
            raise InputError(
                "--follow-dip and --adaptive need --amplitude, and --amplitude needs one of them."
            )


@options
class SmoothOptions(LineSetOption, VolumeOptions):
    """Smooth attributes at several scales, to give a classifier spatial context."""

    command = "smooth3d"
    example = "seisml smooth3d coherence_f3.sgy envelope_f3.sgy --sigma 4,12"

    sigma: tuple[float, ...] = option(
        (4.0, 12.0),
        kinds.list_of(kinds.number(above=0, most=1000), "X[,X...]"),
        "Standard deviations of the Gaussians, in bins and samples.",
    )

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"smooth{plain_number(sigma)}_{name}" for name in inputs for sigma in self.sigma]
