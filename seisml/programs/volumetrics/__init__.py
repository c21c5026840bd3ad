"""``volumetrics``: the gross rock volume of a facies or a zone, with its closures."""

from functools import partial
from typing import Any

import numpy as np

from seisml.errors import InputError
from seisml.formats.boundaries import read_boundary
from seisml.formats.text.tables import write_table
from seisml.messages import warn
from seisml.options.maps import VolumetricsOptions
from seisml.programs.volumetrics.measures import Measures, rounded
from seisml.programs.volumetrics.rock import BEST, HIGH, LOW, POSSIBLE, SURE, find_rock, open_inputs
from seisml.reports import volumetrics as drawing
from seisml.reports.figures import figure_bytes
from seisml.reports.surfaces import MapStyle, map_panel
from seisml.running import mapping
from seisml.running.lifetime import Run
from seisml.survey.depth_conversion import DepthConversion
from seisml.survey.grid import Grid
from seisml.survey.polygons import fraction_inside
from seisml.survey.section import Section
from seisml.survey.trace_map import LEVEL, THICKNESS, TraceMap
from seisml.units import ACRE_FOOT, LENGTH_UNITS, conversion_factor, is_time

_CASE_TITLES = {BEST: "Best case", LOW: "Low case", HIGH: "High case"}
_CASES_MEAN = (
    f"The low case keeps only the voxels whose probability is {SURE} or more, and the high case "
    f"extends the rock out to a probability of {POSSIBLE}. They are not P90 and P10, and they "
    "leave out any error in the velocity, the contact or the labels."
)
_CLOSURE_COLUMNS = {
    "closure": "Closure",
    "part_of": "Part of",
    "crest": "Crest",
    "spill_level": "Spill level",
    "relief_m": "Relief (m)",
    "area_m2": "Area (m²)",
    "volume_to_spill_m3": "Volume to the spill point (m³)",
    "volume_above_contact_m3": "Of which above the contact (m³)",
    "reaches_edge": "Reaches the edge",
    "pinches_out": "Pinches out all around",
}


def execute(run: Run, options: VolumetricsOptions) -> None:
    stack, chosen = open_inputs(run, options)
    grid = stack.output_grid
    mapping.require_area(grid, "volumetrics")
    if grid.bin_area() is None:
        raise InputError(
            f"{grid.why_unplaced}, so the size of its bins is unknown, and no area or volume can "
            "be measured. In SEG-Y, set --x-byte and --y-byte; or export it in a map projection."
        )
    if (conversion := mapping.depth_conversion(grid, options)) is None:
        raise InputError(
            "The volume is in time, so cubic metres need --velocity, as in --velocity 2400, or "
            "--time-depth with a table. seisml never assumes a velocity."
        )
    rings = read_boundary(options.boundary, grid) if options.boundary else []
    areas, contact = _areas(grid, rings, options), _contact(grid, conversion, options)
    style, names = mapping.map_style(run, options, grid), options.surface_names()
    tables = [f"volumetrics_{part}{options.tag}.csv" for part in ("", "closures_", "curves_")]
    curves = f"volumetrics_curves_{options.tag}.png"
    run.outputs.claim([*tables, curves, *map(mapping.picture_of, names)])
    run.outputs.claim_maps(names, grid)
    with run.log.timed("measuring"):
        measures = Measures(find_rock(run, options, stack, chosen), conversion, areas, contact)
        results = _results(measures, options)
    run.log.results |= results
    _summarize(run, measures, results, options)
    _write_tables(run, results, tables[:2])
    _write_maps(run, measures, names, style, rings)
    _write_curves(run, measures, results, tables[2], curves)


def _areas(grid: Grid, rings: list[np.ndarray], options: VolumetricsOptions) -> np.ndarray:
    fractions = np.ones(grid.shape[:2])
    if rings:
        places = [
            np.c_[grid.inlines.position(r[:, 0]), grid.crosslines.position(r[:, 1])] for r in rings
        ]
        fractions, corners = fraction_inside(places, fractions.shape), np.vstack(rings)
        if not fractions.any():
            low, high = corners.min(axis=0), corners.max(axis=0)
            raise InputError(
                f"The boundary in {options.boundary} lies outside the survey: it covers inlines "
                f"{low[0]:.0f} to {high[0]:.0f} and crosslines {low[1]:.0f} to {high[1]:.0f}, and "
                f"the survey has {grid}. Check its coordinate system and its unit."
            )
        if grid.fraction_inside(corners) < 1:
            warn("The boundary reaches outside the survey. Only the part inside is measured.")
    return fractions.ravel() * (grid.bin_area() or 0)


def _contact(grid: Grid, conversion: DepthConversion, options: VolumetricsOptions) -> float:
    """Return the contact's depth in metres."""
    if (contact := options.contact) is None:
        return np.inf
    if contact.unit and not is_time(contact.unit):
        return contact.value * conversion_factor(contact.unit, "m")
    return float(conversion.to_depth(contact.to(grid.z_unit)))


def _results(measures: Measures, options: VolumetricsOptions) -> dict[str, Any]:
    if not np.isfinite(measures.top_depths).any():
        raise InputError(f"The boundary holds none of {measures.rock.subject}.")
    crest, main = measures.point(measures.crest), measures.main_closure
    unit, has_contact = measures.rock.stack.grid.z_unit, np.isfinite(measures.contact)
    if measures.contact <= crest["depth_m"]:
        raise InputError(
            f"The contact, {options.contact}, is above the crest, which is at "
            f"{_both(measures, crest)}, so there is no rock above it. Levels are positive down, "
            f"and a bare number is in {unit}."
        )
    spill = measures.point(main.closure.spill) if main else None
    return measures.totals() | {
        "level_unit": unit,
        "crest": crest["level"],
        "crest_point": crest,
        "spill_level": spill and spill["level"],
        "spill_point": spill,
        "contact": rounded(float(measures.conversion.to_level(measures.contact)))
        if has_contact
        else None,
        "contact_depth_m": rounded(measures.contact) if has_contact else None,
        "reaches_edge": measures.reaches_edge(),
        "closures": measures.closure_results(),
    }


def _both(measures: Measures, point: dict[str, float]) -> str:
    unit, shown = measures.rock.stack.grid.z_unit, measures.conversion.unit
    depth = f" ({point['depth_m'] / LENGTH_UNITS[shown]:,.0f} {shown})" * is_time(unit)
    return f"{point['level']:.1f} {unit}{depth}"


def _figures(value: float) -> str:
    """Format a number to three significant figures, more than any rock volume is known to."""
    return f"{float(f'{value:.3g}'):,.10g}"


def _cubic(volume: float) -> str:
    metres = f"{_figures(volume / 1e6)} million m³" if volume >= 1e6 else f"{_figures(volume)} m³"
    return f"{metres} ({_figures(volume / ACRE_FOOT)} acre-ft)"


def _summarize(
    run: Run, measures: Measures, results: dict[str, Any], options: VolumetricsOptions
) -> None:
    say, crest, spill = run.log.summary.append, results["crest_point"], results["spill_point"]
    limits = f" above {options.contact}" * bool(options.contact) + " inside the boundary" * bool(
        options.boundary
    )
    how = f", {measures.conversion.description}" * bool(measures.conversion.description)
    say(
        f"Gross rock volume of {measures.rock.subject}{limits}{how}: "
        f"{_cubic(results['gross_rock_volume_m3'])}."
    )
    if LOW in measures.reservoirs:
        low, high = (_cubic(results[f"gross_rock_volume_{case}_m3"]) for case in (LOW, HIGH))
        say(f"Low case {low}; high case {high}. {_CASES_MEAN}")
    if options.contact and results["gross_rock_volume_m3"] > 0:
        grid, (less, more) = measures.rock.stack.grid, measures.sensitivity()
        say(
            f"Moving the contact up or down by one sample ({grid.z.step:g} {grid.z_unit}) changes "
            f"the volume by {less:+.0%} or {more:+.0%}. An error in the top has about that effect."
        )
    say(
        f"Area {_figures(results['area_m2'] / 1e6)} km². Crest at {_both(measures, crest)}, on "
        f"inline {crest['inline']}, crossline {crest['crossline']}."
    )
    if (main := measures.main_closure) and main.closure.is_sealed:
        say(
            "The rock around the crest pinches out on all sides. The lowest point of its top is "
            f"at {_both(measures, spill)}."
        )
    elif main:
        say(
            f"The closure around the crest spills at {_both(measures, spill)}, on inline "
            f"{spill['inline']}, crossline {spill['crossline']}, and holds {_cubic(main.volume)} "
            "down to there."
        )
        if main.closure.reaches_edge:
            warn(
                "The closure around the crest reaches the edge of the survey or the window, so its "
                "true spill point may lie deeper."
            )
        if spill["depth_m"] < measures.contact < np.inf:
            warn("The contact lies below the spill point, so the structure alone cannot hold it.")
    else:
        say(
            "The crest is in no closure: the top is open toward the edge of the data, or too "
            f"flat. Closures elsewhere: {len(measures.closures)}."
        )
    if measures.closures and measures.closures[0] is not main:
        largest = results["closures"][0]
        say(
            f"The largest closure holds {_cubic(largest['volume_to_spill_m3'])}, and spills at "
            f"{_both(measures, largest['spill_point'])}."
        )
    if results["reaches_edge"]:
        warn(
            "The rock that is counted reaches the edge of the survey or the window, and may go on "
            "beyond it."
        )
    best, box = measures.rock.cases[BEST], measures.rock.stack.window.box.samples
    is_cut = (best.top == box.start - 0.5) | (
        (best.base == box.stop - 0.5) & (measures.depth(box.stop - 0.5) < measures.contact)
    )
    if (is_cut & (measures.areas[best.trace] > 0)).any() and not (options.start or options.end):
        warn(
            "The rock reaches the top or the bottom of the volume, and only the part within it is "
            "counted."
        )


def _write_tables(run: Run, results: dict[str, Any], names: list[str]) -> None:
    keys = [
        key
        for key, value in results.items()
        if not isinstance(value, dict | list) and "point" not in key
    ]
    write_table(run.outputs.path(names[0]), keys, [[_cell(results[key]) for key in keys]])
    places = [
        (end, key)
        for end in ("crest", "spill")
        for key in ("inline", "crossline", "x", "y", "depth_m")
    ]
    write_table(
        run.outputs.path(names[1]),
        [*_CLOSURE_COLUMNS, *(f"{end}_{key}" for end, key in places)],
        (
            [
                *(_cell(one[key]) for key in _CLOSURE_COLUMNS),
                *(one[f"{end}_point"][key] for end, key in places),
            ]
            for one in results["closures"]
        ),
    )
    if results["closures"]:
        shown = {
            k: v
            for k, v in _CLOSURE_COLUMNS.items()
            if "contact" not in k or results["contact"] is not None
        }
        run.report.heading("Closures")
        run.report.table(
            [
                title + f" ({results['level_unit']})" * (key in ("crest", "spill_level"))
                for key, title in shown.items()
            ],
            ([_cell(one[key]) for key in shown] for one in results["closures"]),
        )


def _cell(value: Any) -> Any:
    return "" if value is None else ("no", "yes")[value] if isinstance(value, bool) else value


def _write_maps(
    run: Run, measures: Measures, names: list[str], style: MapStyle, rings: list[np.ndarray]
) -> None:
    rock, conversion = measures.rock, measures.conversion
    grid, unit = rock.stack.output_grid, conversion.unit
    top = TraceMap(grid, measures.level(rock.top), f"Top of {rock.subject}", LEVEL, grid.z_unit)
    marks: list[Any] = [partial(drawing.draw_boundary, rings=rings)]
    if has_contact := bool(np.isfinite(measures.contact)):
        section, level = (
            Section.of_map(grid, top.values, ""),
            float(conversion.to_level(measures.contact)),
        )
        marks.append(partial(drawing.draw_level, section=section, level=level))
    closures = [
        partial(
            drawing.draw_closure,
            name=str(number),
            inside=Section.of_map(grid, 1.0 * one.traces.reshape(rock.top.shape), ""),
            crest=measures.lines(one.closure.crest),
            spill=measures.lines(one.closure.spill),
        )
        for number, one in enumerate(measures.closures, 1)
    ]
    title = f"Thickness of {rock.subject}{' above the contact' * has_contact}"
    thickness = TraceMap(
        grid, measures.thickness_map() / LENGTH_UNITS[unit], title, THICKNESS, unit
    )
    key = "The contact is blue. " * has_contact + "The boundary is dashed. " * bool(rings)
    outlines = "Closures are outlined. A triangle marks a crest, and a cross a spill point."
    run.report.heading("Maps")
    for name, surface, own_style, more, caption in (
        (names[0], top, style, [*marks, *closures], key + outlines * bool(closures)),
        (
            names[1],
            thickness,
            MapStyle(wells=style.wells),
            marks,
            key + "This is the rock that is counted.",
        ),
    ):
        run.outputs.write_map(name, surface)
        panel = map_panel(surface, own_style, more=more)
        mapping.save_picture(run, mapping.picture_of(name), panel, caption)


def _write_curves(
    run: Run, measures: Measures, results: dict[str, Any], table: str, picture: str
) -> None:
    depths, areas, volumes = measures.curves()
    levels, unit = measures.conversion.to_level(depths), measures.conversion.unit
    names = ["volume_m3" if case == BEST else f"volume_{case}_m3" for case in volumes]
    write_table(
        run.outputs.path(table),
        [f"level_{results['level_unit']}", "depth_m", "area_m2", *names],
        (
            [*map(rounded, row)]
            for row in zip(levels, depths, areas, *volumes.values(), strict=True)
        ),
    )
    marks = {
        "Spill point": (results["spill_point"] or {}).get("depth_m"),
        "Contact": results["contact_depth_m"],
    }
    figure = drawing.curves_figure(
        depths / LENGTH_UNITS[unit],
        areas,
        {
            _CASE_TITLES[case] if len(volumes) > 1 else "Volume": curve
            for case, curve in volumes.items()
        },
        {name: depth / LENGTH_UNITS[unit] for name, depth in marks.items() if depth is not None},
        f"Depth ({unit}) {measures.conversion.description}".rstrip(),
    )
    image = figure_bytes(figure)
    run.outputs.path(picture).write_bytes(image)
    run.report.heading("Area and volume against depth")
    run.report.picture(image, "Over the whole window, or inside the boundary if there is one.")
