"""The figures and tables in the report of ``facies``."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from seisml.engine.cuts import representative_cuts
from seisml.engine.slices import level_sections, line_sections, map_section, trace_means
from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.formats.colorbars import colorbar_beside
from seisml.learning.facies.corrections import FaciesReader
from seisml.learning.facies.label_runs import LabelRuns, Line
from seisml.learning.facies.models.propagation import PROPAGATION
from seisml.learning.facies.sections import oriented
from seisml.methods.mapping.terraces import without_terraces
from seisml.reports.page import Page
from seisml.survey.grid import Grid
from seisml.survey.section import thinned
from seisml.survey.trace_map import THICKNESS, TraceMap

if TYPE_CHECKING:
    from seisml.reports.painting import Classes

_LABEL_COLOR = "#1f4e79"
_MAP_TRACES, _MOST_MAPS = 400, 16
_DENSE = 0.25  # labels on more than this fraction of the traces would hide the map


def _facies_paint(written: Written, facies: Mapping[int, str]) -> "Classes":
    from seisml.reports.painting import Classes

    bar = colorbar_beside(written.paths[0])
    return Classes(bar.colors, facies) if bar else Classes.named(facies)


def _far_lines(stack: Stack, labelled: list[Line]) -> list[Line]:
    """Return the line of each axis that is farthest from a labelled one, away from the edges."""
    middle, found = representative_cuts(stack), []
    if middle.inline is not None and stack.grid.has_separate_lines:
        return [(0, row) for row in (middle.inline, *middle.more_lines)]
    for axis, usual in enumerate(middle[:2]):
        part, own = stack.window.box[axis], [index for a, index in labelled if a == axis]
        if usual is not None:
            rim = (part.stop - part.start) // 10
            lines = np.arange(part.start + rim, part.stop - rim)
            found.append(
                (
                    axis,
                    int(lines[np.abs(lines[:, None] - own).min(axis=1).argmax()]) if own else usual,
                )
            )
    return found


def show_over_seismic(
    page: Page, written: Written, facies: dict[int, str], labelled: list[Line]
) -> None:
    from seisml.reports.overlays import over_seismic, show_panels
    from seisml.reports.slices import Layer, Panel

    amplitude, result = written.source.select([0]), written.stack.select([0])
    start, shown = amplitude.window.box.start, _far_lines(amplitude, labelled)
    pairs = [
        (
            line_sections(amplitude, axis, index)[0],
            line_sections(result, axis, index - start[axis])[0],
        )
        for axis, index in shown
    ]
    captions = [
        "One of the lines farthest from the labels." * bool(labelled),
        *[""] * (len(pairs) - 1),
    ]
    if amplitude.grid.has_separate_lines:
        captions = ["This line has labels." * (line in labelled) for line in shown]
    if (level := written.cuts.level) is not None:
        under = level_sections(amplitude, [level + start[2]])[0][0]
        pairs.append((under, level_sections(result, [level])[0][0]))
        captions.append(
            "Boundaries should follow the reflectors here too, with no stripes along the lines."
        )
    page.heading("Facies over the seismic")
    paint = _facies_paint(written, facies)
    for (seismic, classes), caption in zip(pairs, captions, strict=True):
        layers = over_seismic(seismic.trimmed(), Layer([classes.trimmed()], paint))
        show_panels(page, [[Panel(layers)]], f"Over {amplitude.names[0]}. {caption}".strip())


def show_thicknesses(page: Page, written: Written, facies: Mapping[int, str]) -> None:
    """Map the net thickness of each facies, from a sample of the traces of a large survey."""
    from seisml.reports.slices import panel_rows
    from seisml.reports.surfaces import map_panel

    stack, grid = written.stack.select([0]), written.stack.grid
    if grid.is_line or grid.has_separate_lines:
        return
    (rows, inlines), (columns, crosslines) = (
        thinned(grid.box[n], grid.axes[n], _MAP_TRACES) for n in (0, 1)
    )
    counts = np.full((len(facies), len(rows), len(columns)), np.nan)
    for n, row in enumerate(rows):
        [classes], valid = stack.read_traces(np.full(len(columns), row), columns)
        counts[:, n] = np.where(
            valid.any(axis=1), [(classes == number).sum(axis=1) for number in facies], np.nan
        )
    sampled, panels = replace(grid, inlines=inlines, crosslines=crosslines), []
    for name, count in zip(facies.values(), counts[:_MOST_MAPS], strict=False):
        thickness = grid.z.step * without_terraces(count, count > 0)
        title = f"Thickness of {'facies ' * name.isdecimal()}{name}"
        panels.append(map_panel(TraceMap(sampled, thickness, title, THICKNESS, grid.z_unit)))
    page.heading("Thickness of each facies")
    for panel in panels:
        page.figure(panel_rows([[panel]], 8.0), "")
    page.paragraph("seisml map writes these as files, and in metres if it is given a velocity.")


def _mark_labels(axes: Any, grid: Grid, labels: Sequence[LabelRuns]) -> None:
    for runs in labels:
        rows, columns = np.unique(runs.table[:, :2], axis=0).T
        if len(rows) < _DENSE * grid.shape[0] * grid.shape[1]:
            places = grid.crosslines.value(columns), grid.inlines.value(rows)
            axes.plot(*places, "s", color=_LABEL_COLOR, markersize=1.6)


def show_uncertainty(
    labels: Sequence[LabelRuns], next_lines: Sequence[Line], page: Page, written: Written | None
) -> None:
    from seisml.reports.painting import Continuous
    from seisml.reports.slices import Layer, Panel, panel_rows

    if written is None or written.stack.grid.is_line or written.source.grid.has_separate_lines:
        return
    grid, title = written.source.grid, "Uncertainty, with the labelled and the suggested lines"
    confidence = trace_means(written.stack.select([1]), title)
    uncertainty = confidence.with_values(1 - confidence.values)

    def annotate(axes: Any) -> None:
        _mark_labels(axes, grid, labels)
        for rank, (axis, index) in enumerate(next_lines, 1):
            at = grid.axes[axis].value(index)
            (axes.axvline if axis else axes.axhline)(at, color="black", linestyle="--", linewidth=1)
            place = (at, 0.96) if axis else (0.02, at)
            frame = axes.get_xaxis_transform() if axis else axes.get_yaxis_transform()
            circle = {"boxstyle": "circle", "facecolor": "white"}
            axes.text(*place, str(rank), transform=frame, ha="center", va="center", bbox=circle)

    top = max(float(np.nanpercentile(uncertainty.values, 99.5)), 0.02)
    paint = Continuous("YlOrRd", (0, top), "Expected error rate of the trace")
    page.heading("Where to label next")
    page.figure(
        panel_rows([[Panel([Layer([uncertainty], paint)], annotate=annotate)]]),
        "Blue marks the labels. Labelling the dashed lines, in the numbered order, would reduce "
        "the uncertainty most.",
    )


def show_changes(
    page: Page,
    written: Written,
    facies: Mapping[int, str],
    changed: np.ndarray,
    labels: LabelRuns,
    earlier: FaciesReader,
) -> None:
    """Map the count of ``changed`` samples on each trace, and show sections before and after."""
    from seisml.reports.overlays import over_seismic
    from seisml.reports.painting import Continuous
    from seisml.reports.slices import Layer, Panel, panel_rows

    stack, grid, box = written.source, written.source.grid, written.source.window.box
    page.heading("What changed")
    if not changed.any():
        page.paragraph("No voxel of the window changed its facies.")
        return
    if not (written.stack.grid.is_line or grid.has_separate_lines):
        thickness = np.where(changed > 0, changed * grid.z.step, np.nan)
        section = map_section(stack, thickness, "Where the facies changed")
        paint = Continuous(
            "YlOrRd", (0, np.nanmax(thickness)), f"Changed thickness ({grid.z_unit})"
        )
        panel = Panel([Layer([section], paint)], annotate=lambda a: _mark_labels(a, grid, [labels]))
        page.figure(panel_rows([[panel]]), "Blue marks the new labels. Blank traces are unchanged.")
    numbers, colors, rows = np.array([*facies, np.nan]), _facies_paint(written, facies), []
    for axis in (n for n in (0, 1) if box.shape[1 - n] > 1 and not (n and grid.has_separate_lines)):
        index = int(changed.sum(axis=1 - axis).argmax())
        seismic = line_sections(stack.select([0]), axis, box.start[axis] + index)[0]
        after = line_sections(written.stack.select([0]), axis, index)[0]
        traces = grid.axes[1 - axis].nearest(after.x.values)
        if grid.has_separate_lines:  # they are drawn with their own trace numbers
            traces = box.start[1] + np.arange(len(traces))
        classes = earlier(*oriented(axis, np.full(len(traces), box.start[axis] + index), traces))
        before = after.with_values(numbers[classes[:, grid.z.nearest(after.y.values)]])
        rows.append(
            [
                Panel(over_seismic(seismic, Layer([one], colors)), f"{after.title}, {when}")
                for one, when in ((before, "before"), (after, "after"))
            ]
        )
    page.figure(panel_rows(rows), "The lines that changed most.")


def _remark(name: str, results: Mapping[str, Any]) -> str:
    """Return the report's explanation of why a model has no weight, or an empty string."""
    methods = results["methods"]
    if methods[name]["weight"]:
        return ""
    if name == PROPAGATION and results["survey_distance"] is None:
        return "It is used only near the labels, which are not propagated between 2D lines."
    if name == PROPAGATION:
        return "It is used only near the labels, and as the network's prior channel."
    if methods[name]["folds"] < max(method["folds"] for method in methods.values()):
        return "It added too little to be worth its time, and was stopped early."
    return "It added too little to be worth its time."


def show_validation(
    results: Mapping[str, Any], names: list[str], page: Page, _: Written | None
) -> None:
    from seisml.reports.facies import confusion_figure

    if results["expected_accuracy"] is not None:
        page.heading("Expected accuracy of each facies")
        ranked = sorted(results["expected_iou"].items(), key=lambda item: item[1] or 0)
        page.table(
            ["Facies", "Expected intersection over union (IoU)"],
            [[name, "It could not be held out." if iou is None else iou] for name, iou in ranked],
        )
    page.heading("Cross-validation")
    if not results["held_out"]:
        page.paragraph("Too few labels could be held out to compare the methods.")
    else:
        page.paragraph(
            f"Each method was fitted without some labels ({results['held_out']}) and scored on "
            "them. The stacking weights are fitted to those held-out predictions."
        )
    if results["held_out_distance"] is not None:
        page.paragraph(
            f"The held-out labels lay about {results['held_out_distance']:.0f} traces from the "
            f"training labels, and the survey's voxels lie about {results['survey_distance']:.0f} "
            "from a label, so the expected accuracy differs from these figures. In these "
            "distances, a step across a fault, through chaotic rock or away from the labelled "
            "layers counts as many traces."
        )
    rows = [
        [
            name,
            method["held_out_accuracy"],
            method["folds"],
            method["weight"],
            _remark(name, results),
        ]
        for name, method in results["methods"].items()
    ]
    rows += [
        [name, None, None, None, f"Not run: {why}."] for name, why in results["not_run"].items()
    ]
    rows.append(["The ensemble", results["held_out_accuracy"], None, None, ""])
    page.table(["Method", "Held-out accuracy", "Folds", "Weight", ""], rows)
    if results["held_out"]:
        page.heading("Facies that are confused")
        page.bullets(f"{a} is often misclassified as {b}." for a, b in results["confused"])
        page.figure(
            confusion_figure(np.array(results["confusion_matrix"]), names),
            "The confusion matrix of the held-out labels, normalized by true facies.",
        )
