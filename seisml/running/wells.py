"""Read the wells that the options name, and locate their tops and paths on a grid."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.text.safe_yaml import entries_of, read_yaml
from seisml.formats.wells.depth_tables import read_time_depth, read_track
from seisml.formats.wells.las import read_las
from seisml.formats.wells.tops import read_tops
from seisml.messages import note, warn
from seisml.options import kinds
from seisml.options.declare import Command, option
from seisml.options.declare import options as declare
from seisml.options.labels import SHARED_WELL_KEYS, WELL_KEYS, WellOptions
from seisml.options.probe import WellTrackOptions
from seisml.running.inputs import Inputs
from seisml.survey.depths import DEPTH_KINDS, Datum
from seisml.survey.grid import Grid
from seisml.survey.well import Well, course_on_map, positions_at
from seisml.units import LENGTH_UNITS


@declare
class _TopsKey(Command):
    tops: Path | None = option(None, kinds.FILE, "The names and depths of the well's tops.")


@declare
class _WellEntry(_TopsKey, WellOptions):
    command = "a well"


@declare
class _HoleEntry(_TopsKey, WellTrackOptions):
    command = "a well"


@declare
class _PlaceEntry(_TopsKey, WellTrackOptions):
    command = "a well"
    needs_curve = False

    @property
    def has_wells(self) -> bool:
        return super().has_wells or bool(self.tops and self.well_position)


def has_only_tops(listed: Path, curve: str | None) -> bool:
    """Say whether a list of wells names tops but no log curve."""
    entries = entries_of(read_yaml(listed), listed, "wells")
    has_curve = curve or any(entry.get("curve") for entry in entries)
    return not has_curve and any(entry.get("tops") for entry in entries)


def tops_of_wells(inputs: Inputs, listed: Path, grid: Grid) -> dict[str, dict[str, np.ndarray]]:
    """Return the inline, crossline and level of each top, keyed by well and then by top."""
    options, found = _PlaceEntry(wells=listed), dict[str, dict[str, np.ndarray]]()
    for entry, well in zip(well_entries(options), read_wells(inputs, options), strict=True):
        if path := getattr(entry, "tops", None):
            tops = read_tops(path, well.name, well.known_as, entry.depth_unit or well.depth_unit)
            positions = positions_at(well, tops.depths, tops.kind, grid)
            own = found[well.name] = {}
            for n in np.argsort(tops.depths, kind="stable"):
                if tops.names[n] in own:
                    warn(f"Well {well.name} has {tops.names[n]} twice. The upper one is used.")
                elif np.isfinite(positions[n]).all():
                    own[tops.names[n]] = positions[n]
            if untied := int(np.isnan(positions).any(axis=1).sum()):
                note(f"Well {well.name}: {untied} tops lie beyond its time-depth table or track.")
    return found


def well_paths(inputs: Inputs, listed: Path, grid: Grid) -> dict[str, np.ndarray]:
    """Return each well's path on the map as rows of (inline, crossline), from the wellhead down."""
    paths = {}
    for well in read_wells(inputs, _PlaceEntry(wells=listed)):
        lines = course_on_map(well, grid)
        if grid.fraction_inside(lines):
            paths[well.name] = lines
        else:
            warn(f"Well {well.name} lies outside the map, so it is not drawn.")
    return paths


def read_wells(inputs: Inputs, options: WellOptions, unit: str = "m") -> list[Well]:
    """Read the wells that the options name, and make their names unique.

    ``unit`` is the depth unit for a track that states none and has no log to take it from.
    """
    entries = well_entries(options)
    inputs.record([path for entry in entries for path in entry.paths()])
    wells = [read_well(entry, unit) for entry in entries]
    names = [well.name for well in wells]
    return [
        replace(w, name=f"{w.name} ({n + 1})") if names.count(w.name) > 1 else w
        for n, w in enumerate(wells)
    ]


def well_entries(options: WellOptions) -> list[WellOptions]:
    """Return the options of the well given by flags and of each well in the list.

    Listed wells inherit ``--curve`` and the other shared flags.
    """
    needs_log = not isinstance(options, WellTrackOptions)
    entries = [options] if options.well or (options.well_track and not needs_log) else []
    if options.wells:
        for entry in entries_of(read_yaml(options.wells), options.wells, "wells"):
            entry.allow_only(*WELL_KEYS, "tops")
            try:
                has_place = entry.get("well_track") or (
                    entry.get("tops") and entry.get("well_position") and not options.needs_curve
                )
                if not (entry.get("well") or (has_place and not needs_log)):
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
            prefer_vertical=well.kind.is_vertical or isinstance(entry, WellTrackOptions),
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
    datum = None
    if height := entry.well_datum:
        metres = height.value * LENGTH_UNITS[height.unit or unit]
        datum = Datum(metres, "--well-datum", is_certain=True)
    path, nothing = entry.well_track or getattr(entry, "tops", None), np.empty(0)
    assert path is not None
    return Well(path.stem, "", "", nothing, nothing, unit, source=path.name, datum=datum)
