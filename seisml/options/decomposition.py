"""Commands that decompose attributes into components, or fuse them into one."""

from collections.abc import Sequence
from typing import ClassVar

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import option, options
from seisml.options.learners import SampledOptions


@options
class ComponentOptions(SampledOptions):
    method: ClassVar[str]
    everyday = "components variance attribute frequencies"

    variance: float = option(
        0.9,
        kinds.number(above=0, most=1),
        "Keep the components that explain this fraction of the variance.",
    )
    components: int | None = option(
        None, kinds.whole(), "Keep this many components, whatever --variance says."
    )

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return component_stems(self.method, self.components or 1, self.tag)

    @property
    def has_known_outputs(self) -> bool:
        return self.components is not None

    def validate(self) -> None:
        super().validate()
        if self.input_count() < 2 and not self.has_lists:
            raise InputError(f"{self.command} needs two or more attributes, and was given one.")
        if (self.components or 0) > self.input_count() and not self.has_lists:
            raise InputError(
                f"--components {self.components} is more than the {self.input_count()} inputs."
            )


def component_stems(method: str, count: int, tag: str) -> list[str]:
    return [f"{method}_component_{n}_{tag}" for n in range(1, count + 1)]


@options
class PcaOptions(ComponentOptions):
    """Reduce attributes to their principal components, each of unit variance."""

    command = "pca3d"
    method = "pca"
    example = "seisml pca3d spectral_magnitude_*hz_f3.sgy --components 3 --project f3"


@options
class IcaOptions(ComponentOptions):
    """Separate attributes into independent components by FastICA.

    The most laterally continuous component comes first, so footprint and noise come last.
    """

    command = "ica3d"
    method = "ica"
    example = "seisml ica3d spectral_magnitude_*hz_f3.sgy --project f3"
    everyday = "components"

    contrast: str = option("exp", kinds.choice("exp", "logcosh"), "The measure of non-Gaussianity.")
    iterations: int = option(500, kinds.whole(), "Maximum training iterations.")


@options
class FusionOptions(SampledOptions):
    """Fuse attributes into one that keeps the strongest detail of each.

    It works on time slices, or on horizon slices when the window has a horizon.
    """

    command = "ica_fusion"
    example = "seisml ica_fusion rms_amplitude_f3.sgy attenuation_gradient_f3.sgy --project f3"
    everyday = "attribute patch_size rule"

    patch_size: int = option(8, kinds.whole(2, 16), "Side of a patch, in bins.")
    patches: int = option(
        10_000, kinds.whole(100, 1_000_000), "Number of patches to learn the transform from."
    )
    rule: str = option(
        "coefficient",
        kinds.choice("coefficient", "patch"),
        "Weight each ICA coefficient by its own magnitude, or by the L1 norm of its patch.",
    )
    contrast_constant: float = option(
        1.0,
        kinds.number(least=1, most=2),
        "The constant b, from 1 to 2, of FastICA's contrast function log(cosh(b y)) / b.",
    )

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return fusion_stems(self.tag)


def fusion_stems(tag: str) -> list[str]:
    return [f"ica_fusion_{tag}", f"pca_fusion_{tag}"]
