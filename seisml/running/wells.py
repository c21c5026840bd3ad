"""From the well options to logs tied to a grid."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.text.safe_yaml import entries_of, read_yaml
from seisml.formats.wells.depth_tables import read_time_depth, read_track
from seisml.formats.wells.las import read_las
from seisml.messages import warn
from seisml.options.declare import options as declare
from seisml.options.labels import SHARED_WELL_KEYS, WELL_KEYS, WellOptions
from seisml.options.probe import HoleOptions
from seisml.running.inputs import Inputs
from seisml.survey.depths import DEPTH_KINDS, Datum
from seisml.survey.grid import Grid
from seisml.survey.well import Well, course_on_map
from seisml.units import LENGTH_UNITS


@declare
class _WellEntry(WellOptions):
    command = "a well"


@declare
class _HoleEntry(HoleOptions):
    command = "a well"


@declare
class _PlaceEntry(HoleOptions):
    command = "a well"
    needs_curve = False


def well_paths(inputs: Inputs, listed: Path, grid: Grid) -> dict[str, np.ndarray]:
    """Return each well's course on the map as rows of (inline, crossline), from its head down."""
    paths = {}
    for well in read_wells(inputs, _PlaceEntry(wells=listed)):
        lines = course_on_map(well, grid)
        if grid.share_inside(lines):
            paths[well.name] = lines
        else:
            warn(f"Well {well.name} lies outside the map, so it is not drawn.")
    return paths


def read_wells(inputs: Inputs, options: WellOptions, unit: str = "m") -> list[Well]:
    """``unit`` is that of a track that states none, and has no log to follow."""
    entries = well_entries(options)
    inputs.record([path for entry in entries for path in entry.paths()])
    wells = [read_well(entry, unit) for entry in entries]
    names = [well.name for well in wells]
    return [
        replace(w, name=f"{w.name} ({n + 1})") if names.count(w.name) > 1 else w
        for n, w in enumerate(wells)
    ]


def well_entries(options: WellOptions) -> list[WellOptions]:
    """The well given by flags, and those in the list, which inherit --curve and the like."""
    needs_log = not isinstance(options, HoleOptions)
    entries = [options] if options.well or (options.well_track and not needs_log) else []
    if options.wells:
        for entry in entries_of(read_yaml(options.wells), options.wells, "wells"):
            entry.allow_only(*WELL_KEYS)
            try:
                if not (entry.get("well") or (entry.get("well_track") and not needs_log)):
                    other = "" if needs_log else ", or 'well_track'"
                    raise InputError(f"each entry needs 'well', the LAS file{other}.")
                shared = {key: getattr(options, key) for key in SHARED_WELL_KEYS}
                declared = (
                    _WellEntry if needs_log else _HoleEntry if options.needs_curve else _PlaceEntry
                )
                entries.append(declared.from_text(shared | entry, options.wells.parent))
            except InputError as error:
                raise entry.error(error) from None
        if not entries:
            raise InputError(f"{options.wells} lists no wells.")
    return entries


def read_well(entry: WellOptions, unit: str = "m") -> Well:
    log_kind, table_kind = (
        DEPTH_KINDS[name] if name else None
        for name in (entry.log_depth_kind, entry.time_depth_kind)
    )
    if entry.well:
        well = read_las(entry.well, entry.curve or "", entry.depth_unit, log_kind, entry.well_datum)
    else:
        well = _without_log(entry, entry.depth_unit or unit)
    if entry.well_name:
        well = replace(well, name=entry.well_name, known_as=(entry.well_name,))
    table = track = None
    if entry.time_depth:
        table = read_time_depth(
            entry.time_depth,
            well.name,
            entry.depth_unit,
            known_as=well.known_as,
            kind=table_kind,
            prefer_vertical=well.kind.is_vertical or isinstance(entry, HoleOptions),
        )
    if entry.well_track:
        track = read_track(
            entry.well_track,
            well.depth_unit,
            entry.depth_unit,
            well=well.name,
            known_as=well.known_as,
            datum=well.datum.height if well.datum else None,
        )
    return replace(well, lines=entry.well_position, time_depth=table, track=track)


def _without_log(entry: WellOptions, unit: str) -> Well:
    assert entry.well_track
    datum = None
    if height := entry.well_datum:
        metres = height.value * LENGTH_UNITS[height.unit or unit]
        datum = Datum(metres, "--well-datum", is_certain=True)
    path, nothing = entry.well_track, np.empty(0)
    return Well(path.stem, "", "", nothing, nothing, unit, source=path.name, datum=datum)
