"""Pictures of sections, on survey-labelled axes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from seisml.reports.figures import new_figure
from seisml.reports.painting import Paint
from seisml.survey.section import Section

_NO_DATA = "#f1f1f1"


@dataclass(frozen=True, eq=False)
class Layer:
    sections: Sequence[Section]  # as many as the paint takes
    paint: Paint
    opacity: float = 1.0


@dataclass(frozen=True, eq=False)
class Panel:
    layers: Sequence[Layer]  # from the bottom up
    title: str | None = None
    annotate: Callable[[Any], None] | None = None  # draws on the axes

    @property
    def section(self) -> Section:
        return self.layers[0].sections[0]

    def proportion(self) -> float:
        """Width over height."""
        x, y = self.section.x, self.section.y
        if not self.section.is_map:
            return float(np.clip(0.75 * x.count / y.count, 1.1, 2.4))
        return float(
            np.clip(x.count * x.step / (y.count * y.step * (self.section.aspect or 1)), 0.5, 3)
        )


def draw_panel(axes: Any, panel: Panel) -> None:
    for layer in panel.layers:
        section = layer.sections[0]
        rgba = layer.paint.rgba([one.values.T for one in layer.sections])
        rgba[..., 3] *= layer.opacity
        axes.imshow(
            np.rint(255 * rgba).astype(np.uint8),
            extent=_extent(section),
            aspect="auto",
            origin="lower" if section.is_map else "upper",
            interpolation=layer.paint.interpolation,
        )
    section = panel.section
    left, right, bottom, top = _extent(section)
    if panel.annotate:
        panel.annotate(axes)
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel=section.x_label, ylabel=section.y_label)
    axes.set(facecolor=_NO_DATA, title=section.title if panel.title is None else panel.title)
    axes.xaxis.set_major_locator(
        MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )
    if section.is_map:
        axes.yaxis.set_major_locator(
            MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
        axes.set_box_aspect(1 / panel.proportion())


def _extent(section: Section) -> tuple[float, float, float, float]:
    x, y = section.x, section.y
    first, last = y.first - y.step / 2, y.last + y.step / 2
    return (
        x.first - x.step / 2,
        x.last + x.step / 2,
        *((first, last) if section.is_map else (last, first)),
    )


def panel_rows(
    rows: Sequence[Sequence[Panel]], width: float = 12.0, title: str | None = None
) -> Figure:
    """Rows of panels. Each row ends with the key of its last panel's top layer."""
    paints = [row[-1].layers[-1].paint for row in rows]
    key_width = max(paint.key_width for paint in paints)
    heights = [
        min((width - key_width - 0.75 * len(row)) / sum(p.proportion() for p in row), 6.0) + 0.8
        for row in rows
    ]
    used = max(
        (h - 0.8) * sum(p.proportion() for p in row) + 0.75 * len(row)
        for h, row in zip(heights, rows, strict=True)
    )
    figure = new_figure(used + key_width, sum(heights) + (0.3 if title else 0))
    if title:
        figure.suptitle(title, fontsize=12)
    bands = figure.subfigures(len(rows), 1, height_ratios=heights, squeeze=False)[:, 0]
    for band, row, paint, height in zip(bands, rows, paints, heights, strict=True):
        ratios = [panel.proportion() * (height - 0.8) for panel in row]
        *axes, key = band.subplots(1, len(row) + 1, width_ratios=[*ratios, key_width - 0.45])
        for one, panel in zip(axes, row, strict=True):
            draw_panel(one, panel)
        key.axis("off")
        paint.draw_key(key)
    return figure


def cuts_figure(panels: Sequence[Panel]) -> Figure:
    """An inline and a crossline side by side, and a larger map beneath them."""
    lines, maps = ([p for p in panels if p.section.is_map == wanted] for wanted in (False, True))
    return panel_rows([row for row in (lines, maps) if row])
