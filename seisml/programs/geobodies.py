"""``geobodies``: extract the connected bodies of any facies volume."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from seisml.engine.bodies import BodyNumbers, number_bodies, weighted_counts
from seisml.engine.mapping import not_facies
from seisml.engine.stack import Block, Stack
from seisml.errors import InputError
from seisml.formats.text.tables import write_table
from seisml.messages import note, warn
from seisml.methods.bodies import CLASS, COUNT, HIGH, LOW, Sweep
from seisml.options.geobodies import BodyOptions, GeobodyOptions
from seisml.running.deriving import with_requested_attributes
from seisml.running.lifetime import Run
from seisml.running.mapping import chosen_facies, depth_conversion, facies_names
from seisml.survey.depth_conversion import DepthConversion
from seisml.survey.grid import Grid
from seisml.units import ACRE_FOOT, plain_number

_SHOWN = 16
_COLUMNS = (
    "body", "facies", "name", "voxels", "volume", "volume_unit", "first_inline", "last_inline",
    "first_crossline", "last_crossline", "top", "base", "volume_m3", "volume_acre_ft",
)  # fmt: skip


def body_files(tag: str) -> tuple[str, str]:
    """Return the stem of the geobody volume and the file name of the geobody table."""
    return f"geobodies_{tag}", f"geobody_table_{tag}.csv"


def execute(run: Run, options: GeobodyOptions) -> None:
    stack = with_requested_attributes(
        run.inputs.open(options.inputs), options, run.executor, run.outputs.scratch
    )
    if options.has_threshold:
        limits = {"above": options.above, "below": options.below}
        name = " and ".join(f"{word} {x:g}" for word, x in limits.items() if x is not None)
        write_bodies(
            run, stack, {1: name}, options, partial(_between, options.above, options.below)
        )
        return
    only = tuple(chosen_facies(stack.volumes[0], options.facies or ()))
    write_bodies(run, stack, facies_names(stack.volumes[0]), options, partial(_facies, only))


def _between(above: float | None, below: float | None, block: Block) -> np.ndarray:
    values = block.values[0][block.core]
    is_high = True if above is None else values > above
    return np.asarray(block.live & is_high & (True if below is None else values < below))


def _facies(only: tuple[int, ...], block: Block) -> np.ndarray:
    values = np.where(block.live, block.values[0][block.core], 0)
    if (is_wrong := np.rint(values).clip(0, 2**24) != values).any():
        error = not_facies(block.stack, values[is_wrong][0])
        raise InputError(
            f"{error} To extract bodies from an attribute, give a threshold with --above or "
            "--below."
        )
    return values * np.isin(values, only) if only else values


def write_bodies(
    run: Run,
    stack: Stack,
    names: Mapping[int, str],
    options: BodyOptions,
    facies_of: Callable[[Block], np.ndarray],
) -> None:
    """Find the connected bodies, and write their volume, table and report section.

    ``facies_of`` returns the facies numbers of a block's core, with 0 for none.
    """
    if stack.grid.geographic:
        warn(f"{stack.grid.why_unplaced}, so the bodies' volumes are left blank.")
    conversion = depth_conversion(stack.output_grid, options)
    stem, table_name = body_files(run.outputs.tag)
    run.outputs.claim([table_name], stack, [stem])
    sweep, path = Sweep(options.min_voxels), run.outputs.scratch.new_path("bodies")
    with run.log.timed("labelling"):
        table = number_bodies(stack, sweep, facies_of, path, run.executor.memory)
    written = run.outputs.write(
        stack, BodyNumbers(path, stack.window.box), [stem], "Writing bodies", [stem]
    )
    grid = stack.output_grid
    volumes = _cubic_metres(path, grid, conversion, table.shape[1])
    write_table(run.outputs.path(table_name), _COLUMNS, _rows(table, grid, names, volumes))
    if conversion is None and grid.bin_area():
        note("Add --velocity or --time-depth to get the bodies' volumes in cubic metres.")
    run.log.results |= {
        "bodies": sweep.kept_count,
        "dropped_bodies": sweep.dropped_count,
        "dropped_voxels": sweep.dropped_voxels,
    }
    run.log.summary.append(
        f"{sweep.kept_count:,} bodies have at least {options.min_voxels:,} voxels; "
        f"{sweep.dropped_count:,} smaller ones were dropped."
    )
    if not sweep.kept_count:
        warn("No body was kept, so the volume of bodies is empty. Try a lower --min-voxels.")
    elif run.report.is_wanted:
        from seisml.reports.colors import facies_colors
        from seisml.reports.painting import Classes
        from seisml.running.pictures import show_colors

        run.report.heading("Geobodies")
        largest = list(_rows(table[:, :_SHOWN], grid, names, volumes))
        key = {row[0]: row[2] or f"facies {row[1]}" for row in largest}
        # Each body has its own color, so the legend shows body numbers and not facies names.
        paint = Classes(facies_colors(min(sweep.kept_count, 255)), {n: str(n) for n in key})
        show_colors(run.report, written, paint, "Bodies are numbered from the largest.")
        spans = [
            [f"{a} to {b}" for a, b in zip(r[6:12:2], r[7:12:2], strict=True)] for r in largest
        ]
        run.report.table(
            [
                "Body",
                "Facies",
                "Voxels",
                *(
                    ["Volume (m³)", "Acre-feet"]
                    if volumes is not None
                    else [f"Volume {largest[0][5]}"]
                ),
                "Inlines",
                "Crosslines",
                grid.z_label,
            ],
            (
                [r[0], key[r[0]], r[3], *(r[4:5] if volumes is None else r[12:]), *span]
                for r, span in zip(largest, spans, strict=True)
            ),
        )


def _cubic_metres(
    path: Path, grid: Grid, conversion: DepthConversion | None, bodies: int
) -> np.ndarray | None:
    """Return each body's volume in cubic metres, letting voxel thickness vary with depth."""
    if conversion is None or (area := grid.bin_area()) is None:
        return None
    edges = conversion.to_depth(grid.z.value(np.arange(grid.z.count + 1) - 0.5))
    return area * weighted_counts(path, np.diff(edges), bodies)


def _rows(
    table: np.ndarray, grid: Grid, names: Mapping[int, str], volumes: np.ndarray | None
) -> Iterator[list]:
    voxel, unit = None, ""
    if grid.geometry is not None and not grid.is_line:
        steps = grid.inlines.step * grid.crosslines.step * grid.z.step
        voxel = abs(float(np.linalg.det(grid.geometry.steps)) * steps)
        across = grid.geometry.unit
        unit = f"{across}3" if across == grid.z_unit else f"{across}2*{grid.z_unit}"
    for number, body in enumerate(table.T, 1):
        facies, count = int(body[CLASS]), int(body[COUNT])
        extent = [
            plain_number(axis.value(body[end + n]).item())
            for n, axis in enumerate(grid.axes)
            for end in (LOW, HIGH)
        ]
        volume = "" if voxel is None else plain_number(float(f"{count * voxel:.6g}"))
        sizes = [
            "" if volumes is None else plain_number(float(f"{volumes[number - 1] / size:.6g}"))
            for size in (1, ACRE_FOOT)
        ]
        yield [number, facies, names.get(facies, ""), count, volume, unit, *extent, *sizes]
