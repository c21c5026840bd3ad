"""Commands that turn attribute volumes into colors."""

from collections.abc import Sequence
from pathlib import Path

from seisml.options import kinds
from seisml.options.declare import files, option, options
from seisml.options.groups import Span, VolumeOptions, require_inputs


@options
class CrossplotOptions(VolumeOptions):
    """Color two volumes with a 2D color map, as one index volume with its color bars.

    Index 0 means no data. Load the volume with the range 0 to 255 and interpolation off.
    """

    command = "crossplot"
    example = "seisml crossplot gtm_axis[12]_latent_space_projection_f3.sgy --project f3"

    inputs: tuple[Path, ...] = files("X Y", "The volumes on the horizontal and vertical axes.")
    x_range: Span | None = option(
        None, kinds.SPAN, "Values that the colors span in X.", shown_default="scanned"
    )
    y_range: Span | None = option(
        None, kinds.SPAN, "Values that the colors span in Y.", shown_default="scanned"
    )
    colors: int = option(
        256, kinds.whole(5, 65536), "Size of the color table. Most workstations take at most 256."
    )
    title: str | None = option(None, kinds.TEXT, "Title of the histogram and the legend.")

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"crossplot_{self.tag}"]

    def validate(self) -> None:
        super().validate()
        require_inputs(self.command, self.inputs, 2, "two volumes, X and Y")
