"""The command that looks at the facies around a well."""

from pathlib import Path
from typing import ClassVar

from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import files, flag_of, option, options
from seisml.options.groups import RunOptions, WindowOptions, require_inputs
from seisml.options.labels import WellOptions
from seisml.units import Z_UNITS, Level, is_time

_WIDEST = 2000  # metres


@options
class WellTrackOptions(WellOptions):
    """Well options in which a well track is enough, with no log."""

    heading: ClassVar[str] = "Wells"

    @property
    def has_wells(self) -> bool:
        return bool(self.well or self.wells or self.well_track)


@options
class ProbeOptions(WellTrackOptions, WindowOptions, RunOptions):
    """Draw and tabulate the facies in a corridor around a well, and count events by facies.

    The well needs --well-track, --well or both, and --time-depth if the volume is in time.
    """

    command = "well_probe"
    example = "seisml well_probe facies.sgy --well-track A-1.dev --time-depth A-1.txt"
    everyday = "well_track well curve time_depth wells radius half_height events"

    inputs: tuple[Path, ...] = files(
        "FACIES [AMPLITUDE]", "A volume of facies, and optionally the seismic to draw it over."
    )
    radius: Level = option(
        Level(150, "m"), kinds.LEVEL, "How far the corridor reaches from the hole, as in 500ft."
    )
    half_height: Level | None = option(
        None,
        kinds.LEVEL,
        "How far the corridor reaches above and below the hole.",
        shown_default="--radius",
    )
    events: Path | None = option(
        None, kinds.FILE, "A table of events, such as microseismic ones: x, y and z."
    )
    events_kind: str | None = option(
        None,
        kinds.choice("tvd", "tvdss", "elevation", "twt"),
        "The events' z: depth below the well's datum or sea level, elevation, or two-way time.",
        shown_default="by its name",
    )
    events_unit: str | None = option(
        None, kinds.choice(*Z_UNITS), "Unit of the events' z.", shown_default="detected"
    )

    def validate(self) -> None:
        if not self.has_wells:
            raise InputError("well_probe needs a well: --well-track, --well or --wells.")
        super().validate()
        if len(self.inputs) != 2:
            require_inputs(
                self.command, self.inputs, 1, "a facies volume and an optional amplitude volume"
            )
        for key in ("radius", "half_height"):
            size = getattr(self, key)
            if size and (is_time(size.unit or "m") or not 1 <= size.to("m") <= _WIDEST):
                raise InputError(f"{flag_of(key)} is a length from 1m to {_WIDEST}m, not {size}.")
        if (self.events_kind or self.events_unit) and not self.events:
            raise InputError("--events-kind and --events-unit need --events.")
