"""``crossplot``: combine two volumes into one index volume with a 2D color map."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.ranges import Cells, Range, scan_ranges
from seisml.engine.sampling import draw_sample, no_live_voxels
from seisml.engine.stack import Stack
from seisml.engine.tasks import VoxelTask, scan
from seisml.errors import InputError
from seisml.formats.colorbars import colorbar_names
from seisml.formats.labels.polygons import read_drawing, require_kind
from seisml.messages import note, warn
from seisml.options.display import CrossplotOptions
from seisml.programs.geobodies import body_files, write_bodies
from seisml.reports.colors import colors_by_number, drawn_colors, plane_colors
from seisml.reports.crossplot import histogram_figure, legend_figure, scatter_figure
from seisml.reports.figures import figure_bytes
from seisml.reports.painting import IndexedPlane, Plane
from seisml.running.color_keys import facies_files, write_cell_colors, write_facies_key
from seisml.running.lifetime import Run
from seisml.running.pictures import show_colors, show_facies
from seisml.survey.labels import number_facies
from seisml.survey.polygons import Polygon, topmost

_HISTOGRAM_BINS = 100
_SCATTER_VOXELS = 20_000
_CAPTIONS = {
    "histogram": "Live voxels. Those beyond a range count in its edge cells.",
    "scatter": f"Up to {_SCATTER_VOXELS:,} random live voxels. Those beyond a range are not drawn.",
    "legend": "The index of each color. Index 0 is no data.",
}


@dataclass(frozen=True, eq=False)
class _Regions:
    polygons: Sequence[Polygon]
    numbers: dict[str, int]
    colors: dict[str, str]  # as the viewer shows them

    def __call__(self, columns: np.ndarray) -> np.ndarray:
        facies = np.array([0, *(self.numbers[p.facies] for p in self.polygons)], np.float32)
        return facies[topmost(self.polygons, columns[0], columns[1])][None]


def execute(run: Run, options: CrossplotOptions) -> None:
    stack = run.inputs.open(options.inputs)
    stem = f"crossplot_{options.tag}"
    kinds = ["histogram", *["scatter"] * options.scatter, "legend"]
    pictures = {kind: f"{kind}_{stem}.png" for kind in kinds}
    regions = _read_regions(options, stack.names)
    files = [*colorbar_names(stem), *pictures.values()]
    files += facies_files(f"crossplot_facies_{options.tag}") if regions else []
    files += [body_files(options.tag)[1]] if options.geobodies else []
    run.outputs.claim(files, stack, options.volume_stems(stack.names))
    limits = _limits(run.executor, stack, options)
    across = math.isqrt(options.colors - 1)  # one color is reserved for no data
    sides = across, (options.colors - 1) // across
    cells = Cells(limits, sides)
    fine = Cells(limits, (_HISTOGRAM_BINS, _HISTOGRAM_BINS))
    counts = sum(scan(run.executor, stack, fine.histogram, "Counting"), np.zeros(fine.counts, int))
    if not counts.any():
        raise no_live_voxels(stack)
    written = run.outputs.write(stack, VoxelTask(cells.index, 2, 1), [stem], "Coloring", [stem])
    plane = Plane((stack.names[0], stack.names[1]), limits, sides)
    colors = plane_colors(*((cells.places() + 0.5) / cells.counts).T)
    write_cell_colors(run.outputs, stem, cells, colors, "xy", stack.names)
    title = options.title or f"Crossplot {options.tag}"
    polygons = regions.polygons if regions else ()
    images = {
        "histogram": figure_bytes(histogram_figure(counts, plane, title, polygons)),
        "legend": figure_bytes(legend_figure(plane, title)),
    }
    if options.scatter:
        points = draw_sample(run.executor, stack, (1, 1, 1), _SCATTER_VOXELS, seed=0).values
        images["scatter"] = figure_bytes(scatter_figure(points, plane, title, polygons))
    for kind, name in pictures.items():
        run.outputs.path(name).write_bytes(images[kind])
    run.log.results |= {"x_range": limits[0], "y_range": limits[1], "cells": cells.counts}
    if run.report.is_wanted:
        run.report.heading("Index volume")
        top = max(len(colors), 255)
        advice = f"In a workstation, fix the color range at 0 to {top} and turn interpolation off."
        show_colors(run.report, written, IndexedPlane(colors, {}, plane), advice)
        run.report.heading("Crossplot and legend")
        for kind in kinds:
            run.report.picture(images[kind], _CAPTIONS[kind])
    if regions:
        _write_facies(run, stack, regions, limits, options)


def _read_regions(options: CrossplotOptions, names: Sequence[str]) -> _Regions | None:
    if options.polygons is None:
        return None
    drawing = read_drawing(options.polygons)
    require_kind(drawing.polygons, options.polygons, is_on_slices=False)
    if not drawing.polygons:
        raise InputError(f"{options.polygons} holds no polygons. Draw some with 'seisml view'.")
    polygons = _drawn_on(drawing.polygons, (names[0], names[1]), options.polygons)
    colors = drawn_colors(drawing.colors, (polygon.facies for polygon in drawing.polygons))
    facies = sorted({polygon.facies for polygon in polygons})
    return _Regions(polygons, number_facies(facies, drawing.numbers), colors)


def _drawn_on(polygons: Sequence[Polygon], names: tuple[str, str], path: Path) -> list[Polygon]:
    """Return the polygons drawn on these two volumes, in either order, or on unnamed volumes."""
    own = [
        replace(p, points=p.points[:, ::-1]) if p.attributes not in (None, names) else p
        for p in polygons
        if p.attributes in (None, names, names[::-1])
    ]
    pairs = list(dict.fromkeys(" and ".join(p.attributes) for p in polygons if p.attributes))
    if not own and len(pairs) > 1:
        raise InputError(
            f"{path} has no polygon on {' and '.join(names)}. They are on {'; '.join(pairs)}."
        )
    if not own:
        warn(f"The polygons were drawn on {pairs[0]}, and are used on {' and '.join(names)}.")
    elif len(own) < len(polygons):
        note(f"{len(polygons) - len(own)} polygons were drawn on other volumes, and are not used.")
    return own or list(polygons)


def _write_facies(
    run: Run, stack: Stack, regions: _Regions, limits: Sequence[Range], options: CrossplotOptions
) -> None:
    low, high = np.transpose(limits)
    for polygon in regions.polygons:
        if (polygon.points.min(axis=0) > high).any() or (polygon.points.max(axis=0) < low).any():
            warn(
                f"A polygon of {polygon.facies} lies off the crossplot. Was it drawn on these two "
                "volumes, in this order?"
            )
    stem = f"crossplot_facies_{options.tag}"
    names = {number: name for name, number in regions.numbers.items()}
    written = run.outputs.write(stack, VoxelTask(regions, 2, 1), [stem], "Classifying", [stem])
    colors = colors_by_number(names, {n: regions.colors[name] for n, name in names.items()})
    write_facies_key(run.outputs, stem, names, colors)
    run.log.results["facies"] = names
    if run.report.is_wanted:
        show_facies(run.report, written, 0, names, colors)
    if options.geobodies:
        write_bodies(
            run, stack, names, options, lambda block: block.scatter(regions(block.columns()))[0]
        )


def _limits(executor: Executor, stack: Stack, options: CrossplotOptions) -> tuple[Range, Range]:
    stated = [span or (None, None) for span in (options.x_range, options.y_range)]
    scanned = scan_ranges(executor, stack) if None in (*stated[0], *stated[1]) else [(0.0, 0.0)] * 2
    limits = []
    for (low, high), found, name, axis in zip(stated, scanned, stack.names, "xy", strict=True):
        limits.append((found[0] if low is None else low, found[1] if high is None else high))
        if limits[-1][0] >= limits[-1][1]:
            cause = (
                "is constant" if low is None and high is None else f"has an empty --{axis}-range"
            )
            raise InputError(
                f"{name} {cause} ({limits[-1][0]:g} to {limits[-1][1]:g}), so it cannot be colored."
            )
    return limits[0], limits[1]
