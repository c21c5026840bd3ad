"""Commands that make maps and measure rock volumes."""

from pathlib import Path
from typing import ClassVar

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import Command, files, option, options
from seisml.options.derived import DerivedOptions
from seisml.options.groups import RunOptions, Span, SurfaceFormatOption, WindowOptions
from seisml.units import Level, Velocity

FACIES_STATISTICS = "thickness", "top", "base", "mode", "share"
VALUE_STATISTICS = "mean", "rms", "min", "max"


@options
class DepthOptions(Command):
    heading: ClassVar[str] = "Time to depth"

    velocity: Velocity | None = option(
        None, kinds.VELOCITY, "Convert time to depth at this velocity, such as 2400 or 7200ft/s."
    )
    time_depth: Path | None = option(
        None,
        kinds.FILE,
        "Convert time to depth with this table of vertical depth and two-way time.",
    )
    depth_unit: str | None = option(
        None,
        kinds.choice("m", "ft"),
        "Depth unit of the --time-depth table.",
        shown_default="detected",
    )

    def validate(self) -> None:
        super().validate()
        if self.velocity and self.time_depth:
            raise InputError("Give --velocity or --time-depth, not both.")


@options
class MapStyleOptions(Command):
    heading: ClassVar[str] = "Pictures"

    range: Span | None = option(
        None, kinds.SPAN, "Values that the colors span.", shown_default="from the values"
    )
    contours: float | str | None = option(
        None,
        kinds.CONTOURS,
        "Contour interval on a map, or auto, or none.",
        shown_default="auto on levels and thicknesses",
        bare_value="auto",
    )


@options
class MappingOptions(DepthOptions, MapStyleOptions, SurfaceFormatOption, WindowOptions, RunOptions):
    """The options shared by the commands that reduce a window to maps."""

    heading: ClassVar[str] = "Maps"
    allows_thin_window = True

    facies: tuple[str, ...] | None = option(
        None,
        kinds.list_of(kinds.TEXT, "NAME[,NAME...]"),
        "Count only these facies, by name or number.",
        shown_default="the whole window",
    )
    wells: Path | None = option(None, kinds.FILE, "A YAML list of wells to show on the maps.")


@options
class MapOptions(MappingOptions, DerivedOptions):
    """Map a statistic of each trace in the window, as a workstation file and a picture.

    With --facies, thickness is the net thickness and share is net over gross. mode is the
    dominant facies. Samples at the window's ends count by the fraction that is inside it.
    """

    command = "map"
    example = "seisml map facies.sgy --statistic thickness,top --facies sand --velocity 2400"
    everyday = "statistic facies attribute velocity time_depth zone contours surface_format"

    inputs: tuple[Path, ...] = files("VOLUME", "Facies, an attribute, or amplitude.")
    statistic: tuple[str, ...] = option(
        None,
        kinds.list_of(kinds.choice(*FACIES_STATISTICS, *VALUE_STATISTICS), "NAME[,NAME...]"),
        f"Any of {', '.join([*FACIES_STATISTICS, *VALUE_STATISTICS])}.",
        required=True,
    )
    smooth: bool = option(
        True,
        kinds.FLAG,
        "Interpolate a facies' top and base between samples, so that maps have no terraces.",
    )

    def surface_names(self) -> list[str]:
        asked = list(dict.fromkeys(self.statistic))
        if self.velocity or self.time_depth:
            asked += [f"{end}_depth" for end in ("top", "base") if end in asked]
        return [f"map_{name}_{self.tag}.txt" for name in asked]

    def validate(self) -> None:
        super().validate()
        if self.input_count() != 1 and not any(str(path).startswith("@") for path in self.inputs):
            raise InputError(
                f"map takes one volume or one attribute, and was given {self.input_count()}."
            )
        if "share" in self.statistic and not self.facies:
            raise InputError(
                "--statistic share needs --facies: it is the net over gross of those facies."
            )
        if self.facies and (odd := [name for name in self.statistic if name in VALUE_STATISTICS]):
            raise InputError(
                f"--statistic {odd[0]} is for an attribute, and --facies for a facies volume."
            )


@options
class VolumetricsOptions(MappingOptions):
    """Measure the gross rock volume of a facies, or of the zone between two horizons.

    It also gives the area, the crest, each closure with its spill point, and area and volume
    against depth. With the facies' probabilities, it adds a low and a high case.
    """

    command = "volumetrics"
    example = "seisml volumetrics facies.sgy --facies sand --contact 1650ms --velocity 2400"
    everyday = "facies contact boundary velocity time_depth wells surface_format"

    inputs: tuple[Path, ...] = files(
        "VOLUME [PROBABILITY...]",
        "A facies volume, or a probability volume alone. For a zone between horizons, any volume "
        "of the survey.",
    )
    contact: Level | None = option(
        None, kinds.LEVEL, "Count only the rock above this time or depth.", shown_default="none"
    )
    boundary: Path | None = option(
        None, kinds.FILE, "Count only inside these polygons, given as x and y or line numbers."
    )

    def surface_names(self) -> list[str]:
        return [f"volumetrics_{name}_{self.tag}.txt" for name in ("top", "thickness")]

    def validate(self) -> None:
        super().validate()
        if len(self.inputs) > 1 and not self.facies:
            raise InputError("Probability volumes after the first need --facies.")
