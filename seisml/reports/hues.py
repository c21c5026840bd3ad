"""Two or three attributes mapped to hue, lightness and saturation, and their color keys."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from seisml.formats.colorbars import HueAxes
from seisml.reports.colors import hue_colors
from seisml.reports.figures import new_figure
from seisml.reports.painting import Classes, Paint, scaled

_BLUE, _VIOLET, _RED = 264, 290, 25  # Oklab hues
_DARKEST, _LIGHTEST, _EVEN = 0.22, 0.86, 0.72


@dataclass(frozen=True, eq=False)
class Hues(Paint):
    """Colors from hue, lightness and saturation.

    A cyclic hue is blue at 0, and then red, yellow and green. Any other runs from violet to red.
    """

    axes: HueAxes
    key_width = 2.7

    @property
    def period(self) -> float:
        low, high = self.axes.limits[0]
        return float(f"{high - low:.7g}")

    def rgb(self, layers: Sequence[np.ndarray]) -> np.ndarray:
        parts = zip(self.axes.scheme, layers, self.axes.limits, strict=True)
        fractions = {part: scaled(values, limits) for part, values, limits in parts}
        if self.axes.is_cyclic:
            degrees = _BLUE + 360 * layers[0] / self.period
        else:
            degrees = _VIOLET + (_RED - _VIOLET) * fractions["h"]
        lightness = (
            _DARKEST + (_LIGHTEST - _DARKEST) * fractions["l"] if "l" in fractions else _EVEN
        )
        return hue_colors(degrees, np.asarray(lightness), fractions.get("s", np.ones(())))

    def _edges(self, axis: int) -> np.ndarray:
        return np.linspace(*self.axes.limits[axis], self.axes.counts[axis] + 1)

    def cell_colors(self) -> np.ndarray:
        """Return the RGB of each cell, in an array with one axis for each attribute.

        The end cells reach pure gray and the extremes of lightness.
        """
        edges, others = self._edges(0), zip(self.axes.limits[1:], self.axes.counts[1:], strict=True)
        values = [(edges[:-1] + edges[1:]) / 2, *(np.linspace(*r, count) for r, count in others)]
        return self.rgb(np.meshgrid(*values, indexing="ij"))

    def draw_key(self, axes: Any) -> None:
        colors, labels = self.cell_colors(), self.axes.labels
        is_triple = len(labels) == 3
        box = [0.26, 0.34, 0.62, 0.56] if is_triple else [0.26, 0.1, 0.62, 0.8]
        plane = axes.inset_axes(box, polar=self.axes.is_cyclic)
        self._draw_plane(plane, colors[:, :, -1] if is_triple else colors)
        if is_triple:
            bar = axes.inset_axes([0.26, 0.06, 0.62, 0.04])
            ramp = colors[:1, colors.shape[1] // 2]
            bar.imshow(ramp, aspect="auto", extent=(*self.axes.limits[2], 0, 1))
            bar.set_yticks([])
            bar.tick_params(labelsize=8)
            bar.set_xlabel(_wrapped(labels[2]), fontsize=8)

    def _draw_plane(self, axes: Any, colors: np.ndarray) -> None:
        """Draw hue against the second attribute: a wheel if hue is cyclic, or else a square."""
        hue, second = map(_wrapped, self.axes.labels[:2])
        low, high = self.axes.limits[1]
        axes.tick_params(labelsize=8)
        axes.grid(False)
        if not self.axes.is_cyclic:
            axes.pcolormesh(self._edges(0), self._edges(1), colors.swapaxes(0, 1))
            axes.set_box_aspect(1)
            axes.set_xlabel(hue, fontsize=8)
            axes.set_ylabel(second, fontsize=8)
            return
        colors = colors.repeat(6, axis=0)  # for round edges
        angles = np.linspace(*self.axes.limits[0], len(colors) + 1) * 2 * np.pi / self.period
        axes.pcolormesh(angles, np.linspace(0, 1, colors.shape[1] + 1), colors.swapaxes(0, 1))
        axes.set(theta_zero_location="N", theta_direction=-1, yticks=[], ylim=(0, 1))
        quarters = np.arange(4) / 4
        axes.set_xticks(2 * np.pi * quarters, [f"{self.period * q:.3g}" for q in quarters])
        axes.set_xlim(0, 2 * np.pi)
        axes.tick_params(pad=-1)
        axes.set_xlabel(f"Around: {hue}\nOutward: {second}\n{low:.3g} to {high:.3g}", fontsize=8)

    def legend_figure(self) -> Figure:
        """Draw the legend, with a panel for each of up to six steps of a third attribute."""
        colors = self.cell_colors()
        planes = colors.reshape(*colors.shape[:2], -1, 3)
        steps = np.unique(np.linspace(0, planes.shape[2] - 1, 6).round().astype(int))
        figure = new_figure(max(3 * len(steps), 4.6), 4.6 if len(steps) == 1 else 3.9)
        for place, step in enumerate(steps, 1):
            axes = figure.add_subplot(1, len(steps), place, polar=self.axes.is_cyclic)
            self._draw_plane(axes, planes[:, :, step])
            if len(self.axes.labels) == 3:
                low, high = self._edges(2)[step : step + 2]
                label = _wrapped(self.axes.labels[2])
                axes.set_title(f"{label}\n{low:.3g} to {high:.3g}", fontsize=9)
        return figure


@dataclass(frozen=True, eq=False)
class IndexedHues(Classes):
    """Colors for a volume whose values are the indices of hue, lightness and saturation cells."""

    hues: Hues
    key_width = Hues.key_width
    opacity = Hues.opacity

    def draw_key(self, axes: Any) -> None:
        self.hues.draw_key(axes)


def _wrapped(label: str) -> str:
    return textwrap.fill(label.replace("_", " "), 26)
