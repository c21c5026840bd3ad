"""Options that say where labels and wells come from."""

from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import Command, flag_of, option, options, repeatable_file
from seisml.options.derived import RecipeCheckOptions
from seisml.units import Level, is_time

# Entries in a list of wells inherit these from the command.
SHARED_WELL_KEYS = ("curve", "depth_unit", "log_depth_kind", "time_depth_kind", "well_datum")
WELL_KEYS = ("well", "time_depth", "well_position", "well_track", "well_name", *SHARED_WELL_KEYS)
_DEPTH_KIND = kinds.choice("md", "tvd", "tvdss")
_MASK_NULL = replace(
    kinds.number(),
    parse=lambda text: "none" if text.lower() == "none" else kinds.number().parse(text),
    dump=lambda value: value,
    metavar="X|none",
    expected="a number, or none",
)
LABELS_HELP = "Points, polygons, strokes, a mask or a list of wells. May be repeated."


@options
class WellOptions(Command):
    heading: ClassVar[str] = "Wells"
    needs_curve: ClassVar[bool] = True

    well: Path | None = option(None, kinds.FILE, "A LAS file.")
    curve: str | None = option(None, kinds.TEXT, "The log to use, by its name in the LAS file.")
    time_depth: Path | None = option(None, kinds.FILE, "A table of depth and two-way time.")
    well_position: tuple[float, float] | None = option(
        None,
        kinds.list_of(kinds.number(), "INLINE,CROSSLINE", 2),
        "Position of a vertical well.",
        shown_default="x and y in the LAS header",
    )
    well_track: Path | None = option(
        None, kinds.FILE, "The path of a deviated well: x, y and depths."
    )
    depth_unit: str | None = option(
        None,
        kinds.choice("m", "ft"),
        "Depth unit of the time-depth table and the track.",
        shown_default="detected",
    )
    well_datum: Level | None = option(
        None,
        kinds.LEVEL,
        "Height above sea level of the log's zero depth, as in 30m or 98ft.",
        shown_default="from the LAS header, the track or the table",
    )
    log_depth_kind: str | None = option(
        None,
        _DEPTH_KIND,
        "Depth type of the LAS index: measured, vertical from the datum, or vertical subsea.",
        shown_default="by its name, else md",
    )
    time_depth_kind: str | None = option(
        None,
        _DEPTH_KIND,
        "Depth type of the time-depth table, as for --log-depth-kind.",
        shown_default="by their name, else md",
    )
    well_name: str | None = option(
        None,
        kinds.TEXT,
        "The well's name in the table and the track.",
        shown_default="WELL in the LAS header",
    )
    wells: Path | None = option(
        None, kinds.FILE, "A YAML list of wells, each with keys such as well, curve and time_depth."
    )

    @property
    def has_wells(self) -> bool:
        return bool(self.well or self.wells)

    def validate(self) -> None:
        super().validate()
        if self.well and not self.curve and self.needs_curve:
            raise InputError("--well needs --curve, the name of the log to use.")
        if self.well_position and self.well_track:
            raise InputError("Give --well-position or --well-track, not both.")
        if self.well_datum and is_time(self.well_datum.unit or "m"):
            raise InputError("--well-datum is a height, as in 30m or 98ft.")
        given = [key for key in WELL_KEYS if getattr(self, key)]
        if given and not self.has_wells:
            raise InputError(f"{flag_of(given[0])} needs --well.")


@options
class WellLabelOptions(WellOptions):
    heading: ClassVar[str] = "Wells"

    cutoffs: tuple[float, ...] | None = option(
        None,
        kinds.list_of(kinds.number(), "X[,X...]"),
        "Increasing cut-off values that divide a well's curve into facies.",
    )
    facies_names: tuple[str, ...] | None = option(
        None,
        kinds.list_of(kinds.TEXT, "NAME[,NAME...]"),
        "Names of the --cutoffs facies, from the lowest values up.",
    )

    def validate(self) -> None:
        super().validate()
        if self.cutoffs and (not self.has_wells or sorted(set(self.cutoffs)) != list(self.cutoffs)):
            raise InputError("--cutoffs must be in increasing order, and need a well.")
        if self.facies_names and len(self.facies_names) != len(self.cutoffs or ()) + 1:
            raise InputError(
                "--facies-names needs --cutoffs, and one more name than there are cut-offs."
            )


@options
class TrainingOptions(RecipeCheckOptions):
    heading: ClassVar[str] = "Supervision"

    training: Path | None = option(
        None, kinds.FILE, "The training table that define_training_data writes."
    )
    skip_lines: int = option(0, kinds.whole(0), "Lines to skip at the top of the table.")
    max_per_facies: int = option(
        20_000, kinds.whole(10), "Use at most this many voxels of each facies."
    )

    def require_training(self) -> None:
        if not self.training:
            raise InputError(
                f"{self.command} needs --training, the table that define_training_data writes."
            )


@options
class MaskOptions(Command):
    heading: ClassVar[str] = "Reading masks"

    mask_null: float | str | None = option(
        None,
        _MASK_NULL,
        "The value of a mask's unlabelled voxels, or none if every value is a facies.",
        shown_default="detected",
    )
    mask_axes: tuple[str, ...] | None = option(
        None,
        kinds.list_of(kinds.choice("inline", "crossline", "z"), "AXIS,AXIS[,AXIS]", 2, 3),
        "The axes of an array or picture, in order, as in z,crossline.",
        shown_default="from its shape",
    )


@options
class CheckOptions(MaskOptions):
    heading: ClassVar[str] = "Supervision"

    check: tuple[Path, ...] = repeatable_file("Score the result against this file of labels.")
    check_margin: int = option(
        25,
        kinds.whole(0),
        "Also score only the labels more than this many voxels from any training label.",
    )
