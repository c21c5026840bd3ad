"""What ``facies`` says about itself, in the log and in the report."""

from functools import partial
from typing import Any

import numpy as np

from seisml.engine.cuts import representative_cuts
from seisml.engine.slices import level_sections, line_sections
from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.formats.colorbars import colorbar_beside
from seisml.learning.facies.choosing import Verdict
from seisml.learning.facies.member import Lesson
from seisml.learning.facies.outlook import Outlook
from seisml.learning.learner import Workbench
from seisml.messages import warn
from seisml.methods.validation import Confusion
from seisml.reports.page import Page
from seisml.survey.grid import Grid
from seisml.survey.lines import line_title
from seisml.survey.polygons import SLICE_KINDS

_CONFUSED = 0.15  # of a facies' held-out labels
_POOR = 0.75


def _named(grid: Grid, axis: int, index: int) -> dict[str, int]:
    return {SLICE_KINDS[axis]: int(grid.axes[axis].value(index))}


def _listed(grid: Grid, lines: list[tuple[int, int]]) -> str:
    if grid.has_separate_lines:
        return ", ".join(line_title(grid, row) for _, row in lines)
    return ", ".join(f"{kind} {n}" for line in lines for kind, n in _named(grid, *line).items())


def record(bench: Workbench, lesson: Lesson, verdict: Verdict, outlook: Outlook) -> None:
    grid, names, results = (
        lesson.sections.stack.grid,
        list(lesson.model.facies.values()),
        bench.results,
    )
    confusion = Confusion.of(verdict.classes, verdict.logits.argmax(axis=1), len(names))
    shares = confusion.counts / np.maximum(confusion.counts.sum(axis=1, keepdims=True), 1)
    was_tried = len(verdict.classes) > 0
    held_out = "whole lines" if lesson.held.by_lines else "stretches of the labelled lines"
    results |= {
        "expected_accuracy": outlook.accuracy and round(outlook.accuracy, 4),
        "next_lines": [_named(grid, *line) for line in outlook.next_lines],
        "labelled_lines": [_named(grid, line.axis, line.index) for line in lesson.lines],
        "held_out": held_out if was_tried else None,
        "held_out_accuracy": confusion.accuracy if was_tried else None,
        "held_out_distance": round(float(np.median(verdict.distances)), 1) if was_tried else None,
        "survey_distance": round(outlook.distance, 1),
        "methods": {
            name: {
                "weight": verdict.weights.get(name, 0.0),
                "held_out_accuracy": verdict.accuracies.get(name),
            }
            for name in verdict.accuracies | verdict.weights
        },
        "bodies": [names[number] for number in verdict.bodies],
        "confusion_matrix": confusion.counts,
        "confused": [[names[a], names[b]] for a, b in np.argwhere(shares > _CONFUSED) if a != b],
    }
    if grid.has_separate_lines:
        results |= {"held_out_distance": None, "survey_distance": None}
    if outlook.accuracy is None:
        bench.summary.append(
            f"It cannot tell its accuracy: {outlook.doubt_cause}. Label another line."
        )
    else:
        bench.summary.append(
            f"Expected accuracy {outlook.accuracy:.2f}, from holding out {held_out}."
        )
        if untried := [names[n] for n in np.flatnonzero(~confusion.counts.any(axis=1))]:
            bench.summary.append(
                f"That says nothing of {' or '.join(untried)}, which could not be held out. Label "
                "more of it on another line."
            )
        if outlook.accuracy < _POOR:
            warn(
                f"Only about {outlook.accuracy:.0%} of the survey is expected to be right. Label "
                "more lines, or merge facies that look alike."
            )
    used = [
        f"{name} {weight:.2f}"
        for name, weight in verdict.weights.items()
        if name != "carry" or not grid.has_separate_lines
    ]
    bench.summary.append(f"Weights: {', '.join(used)}.")
    if verdict.bodies:
        bench.summary.append(
            f"Far from the labels, {' and '.join(verdict.elsewhere)} outlines the bodies "
            f"({', '.join(results['bodies'])}), since one line cannot show how their shape changes."
        )
    if outlook.next_lines:
        bench.summary.append(f"Most worth labelling next: {_listed(grid, outlook.next_lines)}.")
    bench.figures += [partial(_show_doubt, lesson, outlook), partial(_show_methods, results, names)]


def far_lines(stack: Stack, labelled: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """On each axis, the line furthest from any labelled one, leaving out the survey's rim."""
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
    page: Page, written: Written, facies: dict[int, str], labelled: list[tuple[int, int]]
) -> None:
    from seisml.reports.overlays import over_seismic, show_panels
    from seisml.reports.painting import Classes
    from seisml.reports.slices import Layer, Panel

    amplitude, result = written.source.select([0]), written.stack.select([0])
    start, shown = amplitude.window.box.start, far_lines(amplitude, labelled)
    pairs = [
        (
            line_sections(amplitude, axis, index)[0],
            line_sections(result, axis, index - start[axis])[0],
        )
        for axis, index in shown
    ]
    captions = ["As far from the labelled lines as any." * bool(labelled), *[""] * (len(pairs) - 1)]
    if amplitude.grid.has_separate_lines:
        captions = ["This line has labels." * (line in labelled) for line in shown]
    if (level := written.cuts.level) is not None:
        pairs.append(
            (level_sections(amplitude, level + start[2])[0], level_sections(result, level)[0])
        )
        captions.append(
            "Boundaries should follow the reflectors here too, with no stripes along the lines."
        )
    page.heading("Facies over the seismic")
    bar = colorbar_beside(written.paths[0])
    paint = Classes(bar.colors, facies) if bar else Classes.named(facies)
    for (seismic, classes), caption in zip(pairs, captions, strict=True):
        layers = over_seismic(seismic.trimmed(), Layer([classes.trimmed()], paint))
        show_panels(page, [[Panel(layers)]], f"Over {amplitude.names[0]}. {caption}".strip())


def _show_doubt(lesson: Lesson, outlook: Outlook, page: Page, written: Written | None) -> None:
    from seisml.engine.slices import trace_means
    from seisml.reports.painting import Continuous
    from seisml.reports.slices import Layer, Panel, panel_rows

    grid = lesson.sections.stack.grid
    if written is None or written.stack.grid.is_line or grid.has_separate_lines:
        return
    confidence = trace_means(
        written.stack.select([1]), "Doubt, with the labelled and the suggested lines"
    )
    doubt = confidence.with_values(1 - confidence.values)

    def annotate(axes: Any) -> None:
        for line in lesson.lines:
            traces = grid.axes[1 - line.axis].value(line.traces).astype(float)
            traces[(line.classes < 0).all(axis=1)] = np.nan
            fixed = np.full(len(traces), grid.axes[line.axis].value(line.index))
            axes.plot(
                *((traces, fixed), (fixed, traces))[line.axis], "s", color="#1f4e79", markersize=1.6
            )
        for rank, (axis, index) in enumerate(outlook.next_lines, 1):
            at = grid.axes[axis].value(index)
            (axes.axvline if axis else axes.axhline)(at, color="black", linestyle="--", linewidth=1)
            place, frame = (
                ((at, 0.96), axes.get_xaxis_transform())
                if axis
                else ((0.02, at), axes.get_yaxis_transform())
            )
            axes.text(
                *place,
                str(rank),
                transform=frame,
                ha="center",
                va="center",
                bbox={"boxstyle": "circle", "facecolor": "white"},
            )

    top = max(float(np.nanpercentile(doubt.values, 99.5)), 0.02)
    layer = Layer(
        [doubt], Continuous("YlOrRd", (0, top), "Share of the trace expected to be wrong")
    )
    page.heading("Where to label next")
    page.figure(
        panel_rows([[Panel([layer], annotate=annotate)]]),
        "Blue lines are labelled. The dashed ones would remove most of the doubt, in that order.",
    )


def _remark(name: str, results: dict[str, Any]) -> str:
    if results["methods"][name]["weight"]:
        return ""
    if name == "carry" and results["survey_distance"] is None:
        return "It counts only beside the labels, since nothing is carried between 2D lines."
    if name == "carry":
        return "It counts only beside the labels, and as the network's guide."
    return (
        "It only outlines bodies far from the labels." if results["bodies"] else "It added nothing."
    )


def _show_methods(results: dict[str, Any], names: list[str], page: Page, _: Written | None) -> None:
    from seisml.reports.facies import confusion_figure

    page.heading("How it was decided")
    if results["held_out"]:
        page.paragraph(
            f"Each method was fitted without some labels ({results['held_out']}) and scored on "
            "them. The weights are those that explain the held-out labels best."
        )
        if results["survey_distance"] is not None:
            page.paragraph(
                f"Those lay about {results['held_out_distance']:.0f} lines from the rest, and the "
                f"survey's voxels lie about {results['survey_distance']:.0f} from a label, so the "
                "expected accuracy differs from these figures. In these distances, a step across "
                "a fault or through chaotic rock counts as several lines."
            )
    else:
        page.paragraph("Too few labels could be held out, so the methods have their usual weights.")
    rows = [
        [
            name,
            m["held_out_accuracy"],
            m["weight"],
            _remark(name, results),
        ]
        for name, m in results["methods"].items()
    ]
    rows += [[name, None, None, f"Not run: {why}."] for name, why in results["not_run"].items()]
    page.table(
        ["Method", "Held-out accuracy", "Weight", ""],
        [*rows, ["The blend", results["held_out_accuracy"], None, ""]],
    )
    if results["held_out"]:
        page.heading("Facies that it confuses")
        page.bullets(f"{a} is often taken for {b}." for a, b in results["confused"])
        page.figure(
            confusion_figure(results["confusion_matrix"], names),
            "The held-out labels, as shares of each facies.",
        )
