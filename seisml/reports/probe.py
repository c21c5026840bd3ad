"""The figure of a well probe: a section along the hole, a map, and the fraction of each facies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from seisml.reports.figures import new_figure
from seisml.reports.painting import Classes
from seisml.reports.slices import Panel, draw_panel

_MOST_BARS = 16


@dataclass(frozen=True, eq=False)
class Marks:
    """The well path and the events, as points in a panel's coordinates."""

    hole: np.ndarray
    events: np.ndarray


@dataclass(frozen=True, eq=False)
class FaciesFractions:
    """Each facies' fraction of the corridor, and its number of events."""

    names: Mapping[int, str]  # of the facies in the corridor
    corridor: np.ndarray
    events: np.ndarray | None  # counts


def probe_figure(
    title: str,
    panels: Mapping[str, tuple[Panel, Marks]],
    paint: Classes,
    event_facies: np.ndarray,
    fractions: FaciesFractions,
) -> Figure:
    """Draw the "section" and "map" ``panels``, and a bar chart of the facies.

    In ``event_facies``, an event outside the corridor has facies 0.
    """
    figure = new_figure(12, 9)
    figure.suptitle(title, fontsize=12)
    axes = figure.subplot_mosaic([["section"] * 2, ["map", "fractions"]], height_ratios=[5, 4])
    for key, (panel, marks) in panels.items():
        annotate = partial(_mark, marks=marks, paint=paint, facies=event_facies)
        draw_panel(axes[key], replace(panel, annotate=annotate))
    if len(event_facies):
        figure.legend(*axes["map"].get_legend_handles_labels(), loc="outside lower left", ncols=2)
    _draw_fractions(axes["fractions"], fractions, paint)
    return figure


def _mark(axes: Any, marks: Marks, paint: Classes, facies: np.ndarray) -> None:
    counted, size = facies > 0, float(np.clip(6000 / max(len(facies), 1), 4, 24))
    if not counted.all():
        style = {"marker": "x", "color": "#333333", "linewidths": 0.6}
        axes.scatter(*marks.events[~counted].T, 0.6 * size, label="Event, not counted", **style)
    if counted.any():
        axes.scatter(
            *marks.events[counted].T,
            size,
            paint.rgb([facies[counted]]),
            edgecolors="black",
            linewidths=0.6,
            label="Event, in the color of its own facies",
        )
    outline = [withStroke(linewidth=4, foreground="white")]
    axes.plot(*marks.hole.T, "k", marker="o", markevery=[0], markersize=4, path_effects=outline)


def _draw_fractions(axes: Any, fractions: FaciesFractions, paint: Classes) -> None:
    shown = np.sort(np.argsort(-fractions.corridor, kind="stable")[:_MOST_BARS])
    numbers, rows = np.array(list(fractions.names))[shown], np.arange(len(shown))
    colors, counts = paint.rgb([numbers]), fractions.events
    shift = 0 if counts is None else 0.2
    bars = axes.barh(rows - shift, 100 * fractions.corridor[shown], 0.8 - 2 * shift, color=colors)
    axes.bar_label(bars, fmt="%.1f%%", padding=3, fontsize=8)
    title = "Facies proportions along the well"
    if counts is not None:
        percent = 100 * counts[shown] / max(counts.sum(), 1)
        bars = axes.barh(rows + shift, percent, 0.4, color=colors, hatch="///", edgecolor="black")
        labels = [f"{p:.1f}% ({n:,})" for p, n in zip(percent, counts[shown], strict=True)]
        axes.bar_label(bars, labels, padding=3, fontsize=8)
        title += ", and at events (hatched)"
    if len(shown) < len(fractions.names):
        title += f": the {len(shown)} largest"
    axes.set_yticks(rows, [fractions.names[number][:26] for number in numbers])
    axes.set(title=title, xlabel="Percent", ylim=(len(rows) - 0.4, -0.6))
    axes.margins(x=0.2)
    axes.spines[["top", "right"]].set_visible(False)
