"""Commands that color, flatten and draw volumes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import Command, files, option, options, repeatable_file
from seisml.options.derived import DerivedOptions
from seisml.options.geobodies import BodyOptions
from seisml.options.groups import (
    LineSetOption,
    OneOutputOptions,
    Span,
    VolumeOptions,
    WindowOptions,
    require_inputs,
)
from seisml.options.labels import WellOptions
from seisml.options.maps import MapStyleOptions
from seisml.units import Level

_BLENDS = "Three high values blend to white (rgb) or to black (cmy)."
_FRACTIONS = kinds.list_of(kinds.number(least=0, most=1), "X[,X...]")
_COLORS = "Size of the color table. Most workstations take at most 256."


def clip_option() -> Any:
    return option(
        99.0, kinds.number(above=50, most=100), "Percentile at which the colors saturate."
    )


@options
class SliceOptions(Command):
    inline: int | None = option(None, kinds.whole(-(2**31)), "Draw this inline.")
    crossline: int | None = option(None, kinds.whole(-(2**31)), "Draw this crossline.")
    z: Level | None = option(None, kinds.LEVEL, "Draw the time or depth slice at this level.")

    def slice_values(self, z_unit: str) -> tuple[float | None, float | None, float | None]:
        return self.inline, self.crossline, self.z.to(z_unit) if self.z else None


@options
class CrossplotOptions(BodyOptions, LineSetOption, VolumeOptions):
    """Color two volumes with a 2D color map, as one index volume with its color bars.

    Index 0 means no data. Load the volume with the range 0 to 255 and interpolation off.
    """

    command = "crossplot"
    takes = 2, "two volumes, X and Y"
    example = "seisml crossplot gtm_axis[12]_latent_space_projection_f3.sgy --project f3"
    everyday = "x_range y_range title scatter polygons geobodies min_voxels"

    inputs: tuple[Path, ...] = files("X Y", "The volumes on the horizontal and vertical axes.")
    x_range: Span | None = option(
        None, kinds.SPAN, "Values that the colors span in X.", shown_default="from the values"
    )
    y_range: Span | None = option(
        None, kinds.SPAN, "Values that the colors span in Y.", shown_default="from the values"
    )
    colors: int = option(256, kinds.whole(5, 65536), _COLORS)
    title: str | None = option(None, kinds.TEXT, "Title of the pictures.")
    scatter: bool = option(
        False, kinds.FLAG, "Also draw a scatter plot of a random sample of the voxels."
    )
    polygons: Path | None = option(
        None,
        kinds.FILE,
        "Polygons drawn on the crossplot. Also write the facies volume that they define.",
    )
    geobodies: bool = option(
        False, kinds.FLAG, "Also number the connected bodies of the --polygons facies."
    )

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        wanted = {"crossplot": True, "crossplot_facies": self.polygons, "geobodies": self.geobodies}
        return [f"{stem}_{self.tag}" for stem, is_wanted in wanted.items() if is_wanted]

    def validate(self) -> None:
        super().validate()
        if self.geobodies and not self.polygons:
            raise InputError("--geobodies needs --polygons.")


@options
class CorenderOptions(SliceOptions, VolumeOptions):
    """Blend volumes in RGB, CMY, or hue, lightness and saturation, as an index volume and pictures.

    --scheme hl, hs and hls do the work of AASPI's hlplot, hsplot and hlsplot.
    Index 0 means no data. Load the volume with the range 0 to 255 and interpolation off. With
    no slice given, it draws one of each kind.
    """

    command = "corender"
    example = "seisml corender ica_component_[123]_f3.sgy --z 1400 --project f3"
    everyday = "scheme inline crossline z clip ranges"

    inputs: tuple[Path, ...] = files(
        "VOLUME...", "One volume for each letter of --scheme, in that order."
    )
    scheme: str = option(
        "rgb",
        kinds.choice("rgb", "cmy", "hl", "hs", "hls"),
        f"{_BLENDS} In the other schemes, the volumes set hue (h), lightness (l) and saturation "
        "(s).",
    )
    period: float | None = option(
        None,
        kinds.number(least=0),
        "Range of the first volume's values that makes one cycle of hue; 0 if it is not cyclic.",
        shown_default="360 for an azimuth or a phase",
    )
    clip: float = clip_option()
    ranges: tuple[Span, ...] | None = option(
        None,
        kinds.list_of(kinds.SPAN, "A:B,A:B[,A:B]", 2, 3),
        "Values that each volume's colors span.",
        shown_default="by --clip",
    )
    colors: int = option(256, kinds.whole(9, 65536), _COLORS)

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"corender_{self.tag}"]

    def validate(self) -> None:
        super().validate()
        count = len(self.scheme)
        wanted = "three volumes (or two, with --scheme hl or hs)"
        wanted = wanted if count == 3 else f"two volumes with --scheme {self.scheme}"
        require_inputs(self.command, self.inputs, count, wanted)
        if self.ranges and len(self.ranges) != count:
            raise InputError(f"--ranges needs {count} ranges, one for each volume.")
        if self.period is not None and not self.has_hue:
            raise InputError("--period needs --scheme hl, hs or hls.")
        if self.period and self.ranges and self.ranges[0] != (None, None):
            raise InputError(
                "A cyclic hue spans its whole --period. Leave the first of --ranges open, as in "
                ":,0:1."
            )

    @property
    def has_hue(self) -> bool:
        return self.scheme.startswith("h")


@options
class FlattenOptions(VolumeOptions):
    """Shift every trace so that a horizon becomes flat, or resample it into stratal slices.

    Facies volumes are never interpolated.
    """

    command = "flatten"
    example = "seisml flatten ica_component_[123]_f3.sgy --horizon upper.txt --above 40 --below 80"

    horizon: Path | None = option(None, kinds.FILE, "The horizon to flatten on.")
    geologic_time: Path | None = option(
        None,
        kinds.FILE,
        "Resample into stratal slices, using this geologic time volume from seisml horizons.",
    )
    datum: Level = option(Level(0), kinds.LEVEL, "Time or depth of the flattened horizon.")
    above: Level | None = option(
        None, kinds.LEVEL, "How much to keep above the horizon.", shown_default="all"
    )
    below: Level | None = option(
        None, kinds.LEVEL, "How much to keep below the horizon.", shown_default="all"
    )

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"flattened_{name}" for name in inputs]

    def validate(self) -> None:
        super().validate()
        if bool(self.horizon) == bool(self.geologic_time):
            raise InputError("flatten needs --horizon or --geologic-time, and not both.")
        if self.geologic_time and (self.above or self.below or self.datum.value):
            raise InputError("--datum, --above and --below need --horizon.")


@options
class PlotOptions(
    SliceOptions, MapStyleOptions, WellOptions, DerivedOptions, WindowOptions, OneOutputOptions
):
    """Draw a slice of one or more volumes, or a horizon or map, as a PNG or PDF.

    Each volume gets a panel, unless --rgb blends three. With no slice given, it draws the middle
    inline or, for facies, the inline that shows the most facies. It keeps a log only with --report.
    """

    command = "plot"
    example = "seisml plot amplitude.sgy --inline 339 --overlay crossplot_f3.sgy"
    everyday = "inline crossline z line horizon sheet overlay rgb attribute colormap output"

    inputs: tuple[Path, ...] = files("FILE...", "The volumes to draw, or else horizons or maps.")
    line: tuple[float, ...] | None = option(
        None,
        kinds.CORNERS,
        "Draw an arbitrary line through these corners, as in 320,400:500,800:650,850.",
    )
    horizon: tuple[Path, ...] = repeatable_file(
        "Draw the slice along this horizon; with a vertical slice, draw it as a line."
    )
    shift: Level | None = option(
        None, kinds.LEVEL, "Move --horizon down by this much; negative moves it up."
    )
    stratal: tuple[float, ...] | None = option(
        None,
        replace(_FRACTIONS, dump=lambda values: list(values) if len(values) > 1 else values[0]),
        "Draw the slice this far from --upper-horizon (0) to --lower-horizon (1), or through "
        "their --zone. Several make a sheet with one color scale.",
    )
    sheet: int | None = option(
        None,
        kinds.whole(2, 60),
        "Draw a sheet of this many evenly spaced slices: stratal slices between two horizons, or "
        "else time or depth slices.",
    )
    overlay: tuple[Path, ...] = option(
        (),
        kinds.FILE,
        "Draw this volume in color over the input in gray. Give it twice for the 2D color map, or "
        "three times for RGB. Facies volumes are drawn one over the other.",
        many=True,
    )
    opacity: float = option(0.6, kinds.number(above=0, most=1), "Opacity of the overlay.")
    rgb: bool = option(False, kinds.FLAG, "Blend the three volumes into one picture.")
    scheme: str = option("rgb", kinds.choice("rgb", "cmy"), _BLENDS)
    colormap: str | None = option(
        None,
        kinds.TEXT,
        "Matplotlib color map of the overlay, or else of the volumes.",
        shown_default="chosen from the values",
    )
    clip: float = clip_option()
    title: str | None = option(None, kinds.TEXT, "Title above the picture.")
    output: Path | None = option(
        None,
        kinds.FILE,
        "The picture, ending in .png or .pdf; relative to --out-dir.",
        shown_default="plot_<input>[_with_<overlay>]_<slice>.png",
        is_located=False,
    )

    @property
    def fractions(self) -> tuple[float, ...]:
        """Return each requested stratal slice's position, from 0 (upper horizon) to 1 (lower)."""
        count = self.sheet or 0
        return self.stratal or tuple(n / (count - 1) for n in range(count))

    def validate(self) -> None:
        super().validate()
        cuts = self.inline, self.crossline, self.line, self.z, self.stratal, self.sheet
        if sum(cut is not None for cut in cuts) > 1 or (self.horizon and cuts[3:] != (None,) * 3):
            raise InputError(
                "Choose one of --inline, --crossline, --line, --z, --horizon, --stratal and "
                "--sheet."
            )
        if self.shift and not self.horizon:
            raise InputError("--shift needs --horizon.")
        if self.stratal and not (self.upper_horizon and self.lower_horizon):
            raise InputError("--stratal needs --upper-horizon and --lower-horizon.")
        if self.sheet and bool(self.upper_horizon) != bool(self.lower_horizon):
            raise InputError("--sheet needs both --upper-horizon and --lower-horizon, or neither.")
        if self.rgb:
            require_inputs(
                "--rgb",
                self.inputs[:1] * self.input_count() if self.attribute else self.inputs,
                3,
                "three volumes",
            )
        if len(self.overlay) > 3:
            raise InputError(f"--overlay takes one, two or three volumes, not {len(self.overlay)}.")
        if self.output and self.output.suffix.lower() not in (".png", ".pdf"):
            raise InputError(f"--output must end in .png or .pdf, not '{self.output.name}'.")
