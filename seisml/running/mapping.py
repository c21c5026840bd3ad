"""Turn the options of the mapping commands into facies numbers, depths and finished maps."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seisml.errors import InputError, unknown_name
from seisml.formats.colorbars import colorbar_beside
from seisml.formats.volumes.base_reader import Volume
from seisml.formats.wells.depth_tables import read_time_depth
from seisml.messages import note, warn
from seisml.options.maps import DepthOptions, MappingOptions
from seisml.reports.figures import figure_bytes
from seisml.reports.slices import Panel, panel_rows
from seisml.reports.surfaces import MapStyle
from seisml.running.lifetime import Run
from seisml.running.wells import well_paths
from seisml.survey.depth_conversion import DepthConversion
from seisml.survey.depths import SEA
from seisml.survey.grid import Grid
from seisml.units import is_time

_MAP_WIDTH = 10.0  # inches


def facies_names(volume: Volume) -> dict[int, str]:
    bar = colorbar_beside(volume.path)
    return bar.names if bar else {}


def chosen_facies(volume: Volume, asked: Sequence[str]) -> dict[int, str]:
    """Return the name of each facies that was asked for, by its number in the volume."""
    names = facies_names(volume)
    chosen: dict[int, str] = {}
    for name in asked:
        numbers = [number for number, own in names.items() if own == name]
        if not numbers and name.isdecimal() and int(name) > 0 and (not names or int(name) in names):
            numbers = [int(name)]
        if not numbers and not names:
            raise InputError(
                f"Unknown facies '{name}': {volume.path.name} has no names, since its color bar "
                f"{volume.path.with_suffix('.csv').name} is not beside it. Give the facies' number."
            )
        if not numbers:
            raise unknown_name("facies", name, names.values())
        chosen |= {number: names.get(number, name) for number in numbers}
    return chosen


def facies_title(chosen: dict[int, str]) -> str:
    return " and ".join(
        f"facies {name}" if name.isdecimal() else name for name in dict.fromkeys(chosen.values())
    )


def require_area(grid: Grid, command: str) -> None:
    if grid.is_line or grid.has_separate_lines:
        what = "separate 2D lines" if grid.has_separate_lines else "a single 2D line"
        raise InputError(
            f"{command} needs a 3D survey, and this is {what}, which covers no area. Draw "
            "sections with seisml plot."
        )


def depth_conversion(grid: Grid, options: DepthOptions) -> DepthConversion | None:
    """Return the conversion from the grid's levels to depth, or None for time with no velocity."""
    if not is_time(grid.z_unit):
        if options.velocity or options.time_depth:
            raise InputError(
                f"The volume is already in depth ({grid.z_unit}), so leave out --velocity and "
                "--time-depth. If it is in time, set --z-unit ms."
            )
        return DepthConversion.of_depth_volume(grid.z_unit)
    if velocity := options.velocity:
        if velocity.could_be_feet:
            warn(
                f"--velocity {velocity.value:g} is taken as m/s, which is fast. For feet, write "
                f"{velocity.value:g}ft/s."
            )
        shown = f"at {velocity.value:g} {velocity.unit or 'm'}/s"
        return DepthConversion.at_velocity(
            velocity.metres_a_second, shown, "ft" if "ft" in (velocity.unit or "") else "m"
        )
    return _by_table(options.time_depth, options.depth_unit, grid) if options.time_depth else None


def _by_table(path: Path, unit: str | None, grid: Grid) -> DepthConversion:
    table = read_time_depth(path, "", unit, prefer_vertical=True)
    is_new = np.r_[True, (np.diff(table.time) > 0) & (np.diff(table.depth) > 0)]
    times, depths = table.time[is_new], table.depth[is_new]
    if len(times) < 2:
        raise InputError(
            f"{path}: a time-depth table needs two rows that differ in both time and depth."
        )
    if table.kind.origin != SEA and table.kind.height:
        depths = depths - table.kind.height
    elif table.kind.origin != SEA:
        note(f"{path.name}: depths are below its own datum, which may not be sea level.")
    if not table.kind.is_vertical:
        note(f"{path.name}: its measured depths are taken as vertical.")
    if times[0] > grid.z.first + grid.z.step or times[-1] < grid.z.last - grid.z.step:
        warn(
            f"{path.name} covers {times[0]:g} to {times[-1]:g} ms, and the window {grid.z.first:g} "
            f"to {grid.z.last:g}. Beyond its ends, the nearest interval velocity is used."
        )
    return DepthConversion(times, depths, f"by {path.name}", unit or "m")


def map_style(run: Run, options: MappingOptions, grid: Grid) -> MapStyle:
    wells = well_paths(run.inputs, options.wells, grid) if options.wells else {}
    return MapStyle(options.range, options.contours, wells=wells)


def picture_of(name: str) -> str:
    return name.removesuffix(".txt") + ".png"


def save_picture(run: Run, name: str, panel: Panel, caption: str) -> None:
    """Write a map's picture as an output, and put it in the report."""
    image = figure_bytes(panel_rows([[panel]], _MAP_WIDTH), dpi=130)
    run.outputs.path(name).write_bytes(image)
    run.report.picture(image, caption)
