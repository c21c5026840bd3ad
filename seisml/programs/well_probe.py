"""``well_probe``: measure the facies in a corridor around a well, and count the events in each."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from seisml.engine.probing import Probe
from seisml.engine.sampling import with_classes_detected
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.text.tables import write_table
from seisml.formats.wells.events import read_events
from seisml.messages import warn
from seisml.options.probe import ProbeOptions
from seisml.reports.appearance import paint_for
from seisml.reports.figures import figure_bytes
from seisml.reports.painting import Classes, Continuous
from seisml.reports.probe import FaciesFractions, Marks, probe_figure
from seisml.reports.slices import Layer, Panel
from seisml.running.lifetime import Run
from seisml.running.wells import read_wells
from seisml.survey.corridor import Corridor, corridor_around
from seisml.survey.depths import SEA
from seisml.survey.events import Events, PlacedEvents, place_events
from seisml.survey.well import Well, tie
from seisml.units import is_time

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class _Counted:
    given: Events
    placed: PlacedEvents
    facies: np.ndarray  # the facies at each event, or 0 if the event is not counted


def execute(run: Run, options: ProbeOptions) -> None:
    stack = with_classes_detected(run.inputs.open(options.inputs))
    if not stack.volumes[0].is_categorical:
        raise InputError(
            f"{stack.names[0]} is not a volume of facies. Give the facies first, and the amplitude "
            "after it."
        )
    grid = stack.grid
    grid.require_one_survey("A well probe")
    map_unit = grid.map_geometry("A well probe").unit
    unit = "ft" if (map_unit if is_time(grid.z_unit) else grid.z_unit) == "ft" else "m"
    wells = read_wells(run.inputs, options, unit)
    stem = f"well_probe_{options.tag}"
    tables = [f"{stem}.csv", *[f"well_probe_events_{options.tag}.csv"] * bool(options.events)]
    pictures = [
        f"well_probe_{n}_{re.sub(r'[^A-Za-z0-9-]+', '_', well.name)[:40]}_{options.tag}.png"
        for n, well in enumerate(wells, 1)
    ]
    pictures = pictures if len(wells) > 1 else [f"{stem}.png"]
    run.outputs.claim([*tables, *pictures])
    facies_rows: list[Row] = []
    event_rows: list[Row] = []
    for well, picture in zip(wells, pictures, strict=True):
        probe = _probe(stack, well, options)
        paint = paint_for(stack.volumes[0], probe.facies)
        assert isinstance(paint, Classes)
        counted = _count_events(probe, well, options, has_others=len(wells) > 1)
        fractions, rows = _tabulate(
            probe, well, paint, counted, with_log=any(w.curve for w in wells)
        )
        facies_rows += rows
        event_rows += _event_rows(well, counted, fractions) if counted else []
        image = _picture(probe, paint, counted, fractions, options)
        run.outputs.path(picture).write_bytes(image)
        run.log.summary.append(_headline(well, fractions, counted))
        run.report.heading(f"Well {well.name}")
        run.report.picture(image, "Events are projected sideways onto the section.")
        headings = [key.replace("_", " ") for key in rows[0]]
        run.report.table(headings[1:], (list(row.values())[1:] for row in rows))
    for name, rows in zip(tables, (facies_rows, event_rows), strict=False):
        write_table(run.outputs.path(name), list(rows[0]), (list(row.values()) for row in rows))


def _probe(stack: Stack, well: Well, options: ProbeOptions) -> Probe:
    radius, half_height = options.radius, options.half_height or options.radius
    corridor = corridor_around(well, stack.grid, radius.to("m"), half_height.to("m"))
    probe = Probe.read(stack, corridor)
    if not probe.facies.any():
        raise InputError(
            f"The corridor of well {well.name} holds no facies. {_whereabouts(corridor)}, and the "
            f"window has {stack.output_grid}. Check the track, its units and --radius."
        )
    return probe


def _whereabouts(corridor: Corridor) -> str:
    inline, crossline = corridor.lines[-1]
    level = corridor.level_at(corridor.depth[-1:])[0]
    depth = f"{level:.0f} {corridor.grid.z_unit}" if np.isfinite(level) else "an unknown time"
    return f"The hole ends at inline {inline:.1f}, crossline {crossline:.1f} and {depth}"


def _count_events(
    probe: Probe, well: Well, options: ProbeOptions, *, has_others: bool
) -> _Counted | None:
    if options.events is None:
        return None
    given = read_events(
        options.events,
        well.name,
        options.events_kind,
        options.events_unit,
        is_volume_in_time=is_time(probe.stack.grid.z_unit),
    )
    kind = given.kind
    if has_others and kind and kind.origin != SEA and not (kind.height or given.names_the_well):
        raise InputError(
            f"{given.source} has depths in {kind}, and each well has its own datum. Give them in "
            "TVDSS, or add a Well column or a line such as 'KB: 30 m'."
        )
    placed = place_events(given, probe.corridor, well.depth_unit)
    facies = probe.facies_at(placed.lines, placed.levels)
    if not facies.any():
        warn(
            f"No event lies in the corridor of well {well.name}. Check --events-kind, "
            "--events-unit and --radius."
        )
    return _Counted(given, placed, facies)


def _tabulate(
    probe: Probe, well: Well, paint: Classes, counted: _Counted | None, *, with_log: bool
) -> tuple[FaciesFractions, list[Row]]:
    numbers, voxels, sizes = probe.totals()
    names = {number: paint.names.get(number, str(number)) for number in numbers.tolist()}
    of_corridor, counts = sizes / sizes.sum(), None
    columns: dict[str, Any] = {"voxels": voxels, "volume_m3": np.rint(sizes).astype(int)}
    columns["corridor_share"] = of_corridor
    if counted:
        counts = np.bincount(
            np.searchsorted(numbers, counted.facies[counted.facies > 0]), minlength=len(numbers)
        )
        of_events = counts / (counts.sum() or np.nan)
        columns |= {
            "events": counts,
            "event_share": of_events,
            "enrichment": of_events / of_corridor,
        }
    if with_log:
        columns["log_mean"] = _log_means(probe, well, numbers)
    rows = [
        {"well": well.name, "number": number, "facies": name}
        | {key: values[n].item() for key, values in columns.items()}
        for n, (number, name) in enumerate(names.items())
    ]
    return FaciesFractions(names, of_corridor, counts), rows


def _log_means(probe: Probe, well: Well, numbers: np.ndarray) -> np.ndarray:
    """Return the well log's mean in each facies, over the samples along the borehole."""
    if not well.curve or well.words:
        return np.full(len(numbers), np.nan)
    grid = probe.stack.grid
    log = tie(well, grid)
    rows, columns, samples = log.voxels.T
    facies = probe.facies_at(probe.corridor.lines_at(rows, columns), grid.z.value(samples))
    return np.array([log.mean[facies == n].mean() if n in facies else np.nan for n in numbers])


def _event_rows(well: Well, counted: _Counted, fractions: FaciesFractions) -> list[Row]:
    given, placed = counted.given, counted.placed
    keys = "x", "y", "inline", "crossline", "z", "distance_m"
    values = np.c_[given.xy, placed.lines, placed.levels, placed.distance].round(2).tolist()
    return [
        {"well": well.name, "file_row": line}
        | dict(zip(keys, row, strict=True))
        | {"number": number, "facies": fractions.names.get(number, "")}
        for line, row, number in zip(
            given.line_numbers, values, counted.facies.tolist(), strict=True
        )
    ]


def _headline(well: Well, fractions: FaciesFractions, counted: _Counted | None) -> str:
    largest = list(fractions.names.values())[fractions.corridor.argmax()]
    text = (
        f"Well {well.name}: facies {largest} fills {fractions.corridor.max():.0%} of the corridor"
    )
    if counted:
        inside = np.count_nonzero(counted.facies)
        text += f". The corridor holds {inside:,} of the {len(counted.facies):,} events"
    return text + "."


def _picture(
    probe: Probe,
    paint: Classes,
    counted: _Counted | None,
    fractions: FaciesFractions,
    options: ProbeOptions,
) -> bytes:
    corridor = probe.corridor
    route, step = corridor.route()
    inside, around, *seismic = probe.sections(route, step)
    layers = [Layer([around], paint, 0.25), Layer([inside], paint)]
    if seismic:
        gray = Continuous.fitted(seismic[0].values, colormap="gray")
        layers = [Layer(seismic, gray, 0.7), replace(layers[1], opacity=0.75)]
    nearest = KDTree(corridor.on_ground(route))

    def projected(lines: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Project points onto the route's nearest segment, so a steep well is drawn smoothly."""
        points = corridor.on_ground(lines)
        at = np.minimum(nearest.query(points)[1], len(route) - 2)
        way = (nearest.data[at + 1] - nearest.data[at]) / step
        return np.c_[at * step + ((points - nearest.data[at]) * way).sum(axis=1), levels]

    lines, levels = np.empty((0, 2)), np.empty(0)
    if counted:
        lines, levels = counted.placed.lines, counted.placed.levels
    hole = projected(corridor.lines, corridor.level_at(corridor.depth))
    panels = {
        "section": (Panel(layers), Marks(hole, projected(lines, levels))),
        "map": (
            Panel([Layer([probe.map()], paint)]),
            Marks(corridor.lines[:, ::-1], lines[:, ::-1]),
        ),
    }
    reach = f"{corridor.radius:.4g} m"
    if options.half_height:
        reach += f" sideways and {corridor.half_height:.4g} m vertically"
    title = f"{probe.stack.names[0]} within {reach} of well {corridor.hole.name}"
    facies = counted.facies if counted else np.empty(0, int)
    return figure_bytes(probe_figure(title, panels, paint, facies, fractions))
