"""Pictures of sections, on survey-labelled axes."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from seisml.reports.figures import new_figure
from seisml.reports.maps import finish_map, map_proportion
from seisml.reports.painting import Paint
from seisml.survey.section import Section

_NO_DATA = "#f1f1f1"
_LEFT, _ABOVE, _BELOW, _TALLEST = 0.8, 0.36, 0.5, 5.6  # inches
_GAP = 0.12  # inches between the columns of a sheet


@dataclass(frozen=True, eq=False)
class Layer:
    sections: Sequence[Section]  # as many as the paint takes
    paint: Paint
    opacity: float = 1.0


@dataclass(frozen=True, eq=False)
class Panel:
    layers: Sequence[Layer]  # from the bottom up
    title: str | None = None
    annotate: Callable[[Any], object] | None = None  # draws on the axes

    @property
    def section(self) -> Section:
        return self.layers[0].sections[0]

    def proportion(self) -> float:
        """Return the panel's width divided by its height."""
        x, y = self.section.x, self.section.y
        if not self.section.is_map:
            return float(np.clip(0.75 * x.count / y.count, 1.1, 2.4))
        return map_proportion(self.section)


def draw_panel(axes: Any, panel: Panel, *, with_scale: bool = True) -> None:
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
    if section.is_map:
        finish_map(axes, section, with_scale=with_scale)
    title = section.words if panel.title is None else panel.title
    room = 13 * axes.bbox.width / axes.figure.dpi  # in letters
    axes.set_facecolor(_NO_DATA)
    if len(title) > 1.3 * room:
        title = textwrap.fill(title, int(max(1.3 * room, 0.6 * len(title))))
    axes.set_title(title, y=1, fontsize=10 if len(title) < room else 7.5)
    axes.ticklabel_format(style="plain")
    axes.xaxis.set_major_locator(
        MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )
    if section.is_map:
        axes.yaxis.set_major_locator(
            MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )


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
    """Draw rows of panels. Each row ends with the keys of its last panel's upper layers.

    Axes are placed in inches, because an automatic layout would take longer than the drawing.
    """
    paints = [[layer.paint for layer in row[-1].layers[1:] or row[-1].layers] for row in rows]
    key_width = max(paint.key_width for row in paints for paint in row)
    proportions = [sum(panel.proportion() for panel in row) for row in rows]
    heights = [
        min((width - key_width - _LEFT * len(row)) / p, _TALLEST)
        for row, p in zip(rows, proportions, strict=True)
    ]
    used = max(
        h * p + _LEFT * len(row) for row, p, h in zip(rows, proportions, heights, strict=True)
    )
    size = used + key_width, sum(heights) + (_ABOVE + _BELOW) * len(rows) + (0.35 if title else 0)
    figure = new_figure(*size, automatic_layout=False)
    if title:
        figure.suptitle(title, fontsize=12, y=1 - 0.08 / size[1])

    def add_axes(left: float, bottom: float, across: float, up: float) -> Any:
        return figure.add_axes((left / size[0], bottom / size[1], across / size[0], up / size[1]))

    bottom = _BELOW
    for row, keyed, height in reversed(list(zip(rows, paints, heights, strict=True))):
        left = 0.0
        for panel in row:
            draw_panel(add_axes(left + _LEFT, bottom, height * panel.proportion(), height), panel)
            left += _LEFT + height * panel.proportion()
        for place, paint in enumerate(keyed):
            key_height = height / len(keyed)
            key = add_axes(
                left + 0.2, bottom + place * key_height, paint.key_width - 0.3, key_height
            )
            key.axis("off")
            paint.draw_key(key)
        bottom += height + _ABOVE + _BELOW
    return figure


def sheet(panels: Sequence[Panel], title: str | None = None, width: float = 13.0) -> Figure:
    """Draw maps of one size and one color scale in rows, which share their axes and key."""
    paint, proportion = panels[0].layers[-1].paint, panels[0].proportion()
    columns = int(np.clip(round(np.sqrt(1.5 * len(panels) / proportion)), 1, min(len(panels), 5)))
    rows = -(-len(panels) // columns)
    height = min(((width - paint.key_width - _LEFT) / columns - _GAP) / proportion, _TALLEST)
    across, down = _GAP + height * proportion, _ABOVE + height
    right, top = _LEFT + columns * across, _BELOW + rows * down
    size = np.array([right + paint.key_width, top + 0.35 * bool(title)])
    figure = new_figure(*size, automatic_layout=False)
    if title:
        figure.suptitle(title, fontsize=12, y=1 - 0.08 / size[1])

    def add_axes(*inches: float) -> Any:
        return figure.add_axes(tuple(np.array(inches) / np.tile(size, 2)))

    for number, panel in enumerate(panels):
        row, column = divmod(number, columns)
        place = column * across + _LEFT, (rows - 1 - row) * down + _BELOW
        axes = add_axes(*place, height * proportion, height)
        draw_panel(axes, panel, with_scale=number == 0)
        axes.xaxis.set_visible(row == rows - 1)
        axes.yaxis.set_visible(column == 0)
    tall = min(rows * down - _ABOVE, 4.5)
    key = add_axes(right + 0.1, top - _ABOVE - tall, paint.key_width - 0.3, tall)
    key.axis("off")
    paint.draw_key(key)
    return figure


def cut_rows(panels: Sequence[Panel]) -> list[list[Panel]]:
    """Arrange panels in rows: vertical sections in pairs, and a larger map beneath them."""
    lines, maps = ([p for p in panels if p.section.is_map == wanted] for wanted in (False, True))
    return [row for row in (*(lines[n : n + 2] for n in range(0, len(lines), 2)), maps) if row]
