"""From the well options to logs tied to a grid."""

from dataclasses import replace

from seisml.errors import InputError
from seisml.formats.text.safe_yaml import entries_of, read_yaml
from seisml.formats.wells.depth_tables import read_time_depth, read_track
from seisml.formats.wells.las import read_las
from seisml.options.declare import options as declare
from seisml.options.labels import WELL_KEYS, WellOptions
from seisml.run.inputs import Inputs
from seisml.survey.well import Well


@declare
class _WellEntry(WellOptions):
    command = "a well"


def read_wells(inputs: Inputs, options: WellOptions) -> list[Well]:
    entries = well_entries(options)
    inputs.record([path for entry in entries for path in entry.paths()])
    wells = [read_well(entry) for entry in entries]
    names = [well.name for well in wells]
    return [
        replace(w, name=f"{w.name} ({n + 1})") if names.count(w.name) > 1 else w
        for n, w in enumerate(wells)
    ]


def well_entries(options: WellOptions) -> list[WellOptions]:
    """The well given by flags, and those in the list, which inherit --curve and --depth-unit."""
    entries = [options] if options.well else []
    if options.wells:
        for entry in entries_of(read_yaml(options.wells), options.wells, "wells"):
            entry.allow_only(*WELL_KEYS)
            try:
                if not entry.get("well"):
                    raise InputError("each entry needs 'well', the LAS file.")
                shared = {"curve": options.curve, "depth_unit": options.depth_unit}
                entries.append(_WellEntry.from_text(shared | entry, options.wells.parent))
            except InputError as error:
                raise entry.error(error) from None
        if not entries:
            raise InputError(f"{options.wells} lists no wells.")
    return entries


def read_well(entry: WellOptions) -> Well:
    assert entry.well and entry.curve
    well = read_las(entry.well, entry.curve, entry.depth_unit)
    return replace(
        well,
        lines=entry.well_position,
        time_depth=read_time_depth(entry.time_depth, well.name, entry.depth_unit)
        if entry.time_depth
        else None,
        track=read_track(entry.well_track, well.depth_unit, entry.depth_unit)
        if entry.well_track
        else None,
    )
