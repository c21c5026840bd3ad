"""The command that tracks horizons."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import files, option, options, repeatable_file
from seisml.options.groups import LineSetOption, SeedOption, SurfaceFormatOption, VolumeOptions
from seisml.units import Level


class Click(NamedTuple):
    inline: float
    crossline: float
    level: Level

    @classmethod
    def parse(cls, text: str) -> "Click":
        inline, crossline, level = text.replace(":", ",").split(",")  # a YAML list has colons
        return cls(
            kinds.number().parse(inline), kinds.number().parse(crossline), Level.parse(level)
        )

    def __str__(self) -> str:
        return f"{self.inline:.10g},{self.crossline:.10g},{self.level}"


_CLICK = kinds.Kind(
    "INLINE,CROSSLINE,LEVEL",
    "an inline, a crossline and a level, as in 450,600,1580ms",
    Click.parse,
    str,
)


@options
class TrackingOptions(SeedOption, SurfaceFormatOption, LineSetOption, VolumeOptions):
    """Track horizons through a survey from picks or well tops, or make a stack of them.

    Each horizon comes with a confidence map, its error at picks that were held out, and the places
    where another pick would help most.
    """

    command = "horizons"
    heading: ClassVar[str] = "Horizons"
    example = "seisml horizons amplitude.sgy --pick 450,600,1580ms --name top_chalk"
    everyday = "pick name picks wells event count faults write_geologic_time check surface_format"

    inputs: tuple[Path, ...] = files("AMPLITUDE", "The seismic amplitude.")
    picks: tuple[Path, ...] = repeatable_file(
        "A horizon with gaps, a table with a horizon column, or a label file with picks."
    )
    pick: tuple[Click, ...] = option((), _CLICK, "One pick. May be repeated.", many=True)
    name: str | None = option(
        None, kinds.NAME, "Name of the horizon that --pick is on.", shown_default="picked"
    )
    wells: Path | None = option(None, kinds.FILE, "A YAML list of wells, with their tops.")
    event: str = option(
        "auto",
        kinds.choice("auto", "peak", "trough", "zero-crossing", "none"),
        "The event to track. With none, it follows the waveform at the picks as it is.",
    )
    count: int | None = option(
        None, kinds.whole(1, 999), "Also make a stack of this many horizons from geologic time."
    )
    faults: Path | None = option(
        None, kinds.FILE, "A fault probability volume, so that tracking goes around its faults."
    )
    write_geologic_time: bool = option(
        False,
        kinds.FLAG,
        "Write a relative geologic time volume, which is constant on each horizon.",
    )
    check: tuple[Path, ...] = repeatable_file("Score the horizons against these picks.")

    def volume_stems(self, inputs: Sequence[str]) -> Sequence[str]:
        return [f"geologic_time_{self.tag}"] * self.write_geologic_time

    def surface_names(self) -> list[str]:
        return [f"horizon_*_{self.tag}.txt"]

    def validate(self) -> None:
        super().validate()
        if not (self.picks or self.pick or self.wells or self.count or self.write_geologic_time):
            raise InputError(
                "horizons needs --pick, --picks or --wells, or --count for a stack with no picks."
            )
        if self.name and not self.pick:
            raise InputError(
                "--name needs --pick. A horizon from a file of picks takes the file's name."
            )
