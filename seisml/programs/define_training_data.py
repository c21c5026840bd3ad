"""``define_training_data``: write the attributes at labelled voxels as a table, and a mask."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisml.engine.slices import sections_at
from seisml.engine.stack import Block, Stack
from seisml.engine.tasks import Task
from seisml.formats.labels.table_recipes import recipes_path, write_recipes
from seisml.formats.labels.training import TrainingTable, write_training
from seisml.learning.labels.colors import numbered_colors, painted_colors
from seisml.learning.labels.masks import MaskSampling
from seisml.learning.labels.reader import LabelReader
from seisml.learning.labels.usable import read_at_labels, report_dropped
from seisml.learning.naming import require_distinct_names
from seisml.learning.provenance import recipes_of
from seisml.learning.training_sets import LEAST_VOXELS, drawn_rows, training_set
from seisml.messages import note, warn
from seisml.options.supervised import DefineTrainingOptions
from seisml.reports.colors import colors_by_number
from seisml.reports.page import Page
from seisml.running.backdrop import amplitude_among
from seisml.running.color_keys import facies_files, write_facies_key
from seisml.running.deriving import with_requested_attributes
from seisml.running.lifetime import Run
from seisml.survey.labels import Labels, positions_of
from seisml.survey.section import Section

_MOST_SLICES = 6  # shown in the report


@dataclass(frozen=True, eq=False)
class _MaskTask(Task):
    voxels: np.ndarray  # sorted by inline
    numbers: np.ndarray
    reads_samples = False

    def __call__(self, block: Block) -> Iterable[np.ndarray]:
        box = block.box
        rows = slice(*np.searchsorted(self.voxels[:, 0], [box.inlines.start, box.inlines.stop]))
        voxels = self.voxels[rows] - box.start
        inside = ((voxels >= 0) & (voxels < box.shape)).all(axis=1)
        mask = np.zeros(box.shape, np.float32)
        mask[tuple(voxels[inside].T)] = self.numbers[rows][inside]
        return [mask]


def execute(run: Run, options: DefineTrainingOptions) -> None:
    stack = with_requested_attributes(
        run.inputs.open(options.inputs), options, run.executor, run.outputs.scratch
    )
    require_distinct_names(stack)
    backdrop = run.inputs.open([options.amplitude]) if options.amplitude else None
    [table], [stem] = options.files_for_later_steps(), options.volume_stems(stack.names)
    recipes, beside = recipes_of(stack), recipes_path(Path(table)).name
    # Replace the recipe file of an earlier table too, so that it is not left stale.
    has_recipes = bool(recipes) or (options.folder / beside).exists()
    run.outputs.claim([table, *[beside] * has_recipes, *facies_files(stem)], stack, [stem])
    grid = stack.grid
    sampling = MaskSampling(options.max_per_facies, options.seed, is_per_facies=True)
    reader = LabelReader(run, options, stack, sampling)
    reading = read_at_labels(stack, reader.read("labels", "polygons", "points", "mask", "wells"))
    report_dropped(reading, "labels", stack.output_grid)
    everything = training_set(reading, stack.names, grid)
    rows = drawn_rows(everything, options.max_per_facies, options.seed)
    if len(rows) < len(reading.labels):
        note(
            f"The table holds at most {options.max_per_facies:,} voxels of each facies, "
            "drawn at random."
        )
    training = everything[rows] if len(rows) < len(reading.labels) else everything
    counts = training.facies.counts()
    _warn_of_gaps(counts)
    write_training(run.outputs.path(table), training)
    if has_recipes:
        write_recipes(run.outputs.path(beside), recipes)
    run.outputs.write(
        stack.stored,
        _MaskTask(reading.labels.voxels, everything.labels),
        [stem],
        "Writing the mask",
        [stem],
    )
    painted = painted_colors([*options.labels, *options.polygons], grid.z_unit)
    facies = everything.facies_names
    colors = colors_by_number(facies, numbered_colors(painted, facies))
    write_facies_key(run.outputs, stem, facies, colors)
    del run.log.results["live_voxels"]
    run.log.results["facies"] = everything.facies_names
    run.log.results |= {"attributes": stack.names, "voxels": counts, "dropped": reading.dropped}
    listed = ", ".join(f"{name} ({counts[name]:,})" for name in everything.facies_names.values())
    run.log.summary.append(f"Facies and their labelled voxels: {listed}.")
    if run.report.is_wanted:
        backdrop = backdrop or amplitude_among(stack) or stack.select([0])
        _report(run.report, stack, backdrop, reading.labels, everything, colors)


def _warn_of_gaps(counts: dict[str, int]) -> None:
    for name, count in counts.items():
        if count < LEAST_VOXELS:
            warn(
                f"Facies {name} has {count} usable voxels; a classifier needs at least "
                f"{LEAST_VOXELS}."
            )
    if sum(count > 0 for count in counts.values()) == 1:
        warn("The labels have only one facies. A classifier needs the background labelled too.")


def _busiest_slices(voxels: np.ndarray) -> list[tuple[int, int]]:
    """Return the (axis, index) of the few slices that together show most of the labels."""
    slices: list[tuple[int, int]] = []
    total = len(voxels)
    while len(slices) < _MOST_SLICES and len(voxels) > total / 100:
        counts = [np.bincount(column) for column in voxels.T]
        axis = int(np.argmax([count.max() for count in counts]))
        slices.append((axis, int(counts[axis].argmax())))
        voxels = voxels[voxels[:, axis] != slices[-1][1]]
    return sorted(slices)


def _report(
    page: Page,
    stack: Stack,
    backdrop: Stack,
    labels: Labels,
    training: TrainingTable,
    colors: np.ndarray,
) -> None:
    from seisml.reports.facies import histograms_figure
    from seisml.reports.overlays import over_seismic, show_panels
    from seisml.reports.painting import Classes
    from seisml.reports.slices import Layer, Panel

    facies = training.facies_names
    page.heading("Labels")
    groups = [len(np.unique(labels.groups.codes[training.labels == number])) for number in facies]
    page.table(
        ["Number", "Facies", "Voxels", "Polygons, lines or wells"],
        [
            [n, name, int((training.labels == n).sum()), g]
            for (n, name), g in zip(facies.items(), groups, strict=True)
        ],
    )
    positions = positions_of(stack.grid, labels.voxels)
    for axis, index in _busiest_slices(labels.voxels):
        value = float(stack.grid.axes[axis].value(index))
        if backdrop.output_grid.axes[axis].nearest(value) < 0:
            continue
        [section] = sections_at(backdrop, axis, value)
        on_slice = labels.voxels[:, axis] == index
        painted = _rasterized(
            section, np.delete(positions[on_slice], axis, axis=1), training.labels[on_slice]
        )
        layer = Layer([painted], Classes(colors, facies))
        layers = over_seismic(section, layer, None if on_slice.sum() > 2000 else 0.9)
        show_panels(page, [[Panel(layers)]], f"Labels over {backdrop.names[0]}.")
    page.heading("Attributes by facies")
    page.figure(
        histograms_figure(stack.names[:48], training.values, training.labels, facies, colors),
        "An attribute helps where the facies' curves are well separated. Each curve has unit area.",
    )


def _rasterized(section: Section, positions: np.ndarray, numbers: np.ndarray) -> Section:
    """Rasterize labels onto a section's grid, widening a well so that it is visible."""
    across, down = positions.T[::-1] if section.is_map else positions.T
    x, y = section.x.nearest(across), section.y.nearest(down)
    shown, values = (x >= 0) & (y >= 0), np.zeros(section.values.shape)
    reach = section.x.count // 150 if len(np.unique(x)) * 20 < len(x) < 2000 else 0
    for shift in range(-reach, reach + 1):
        values[np.clip(x[shown] + shift, 0, section.x.count - 1), y[shown]] = numbers[shown]
    return replace(section, values=values)
