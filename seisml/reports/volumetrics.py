"""The curves and the marks on the maps of ``volumetrics``."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from seisml.reports.figures import ACCENT, INK, panel_grid
from seisml.reports.maps import contour_lines
from seisml.survey.section import Section

_CONTACT = "#0057ff"


def curves_figure(
    depths: np.ndarray,
    areas: np.ndarray,
    volumes: Mapping[str, np.ndarray],
    marks: Mapping[str, float],
    depth_label: str,
) -> Figure:
    """Draw area and volume against depth. ``volumes`` has each case, with the main one first."""
    figure, (left, right) = panel_grid(2, 2, 5.2, 4.6, sharey=True)
    left.plot(areas / 1e6, depths, color=INK)
    left.set(xlabel="Area (km²)", ylabel=depth_label, title="Area of the top above each depth")
    for (name, curve), style in zip(volumes.items(), ("-", ":", "--"), strict=False):
        right.plot(curve / 1e6, depths, style, color=INK, label=name)
    right.set(xlabel="Volume (million m³)", title="Gross rock volume above each depth")
    for axes in (left, right):
        for name, depth in marks.items():
            axes.axhline(
                depth, color=_CONTACT if name == "Contact" else ACCENT, linewidth=1, label=name
            )
        axes.set_xlim(left=0)
        axes.ticklabel_format(style="plain")
        axes.grid(alpha=0.3)
    right.legend(loc="upper right", frameon=True, framealpha=0.9)
    left.invert_yaxis()
    return figure


def draw_level(axes: Any, section: Section, level: float) -> None:
    """Draw the contact as a heavy contour."""
    lines = LineCollection(contour_lines(section, level), colors=_CONTACT, linewidths=1.8)
    axes.add_collection(lines, autolim=False)


def draw_boundary(axes: Any, rings: Sequence[np.ndarray]) -> None:
    for ring in rings:
        axes.plot(*np.vstack([ring, ring[:1]]).T[::-1], "--", color="black", linewidth=1.4)


def draw_closure(
    axes: Any, name: str, inside: Section, crest: np.ndarray, spill: np.ndarray
) -> None:
    """Outline a closure, and mark its crest and its spill point, given as (inline, crossline)."""
    halo = [withStroke(linewidth=2.5, foreground="white")]
    outline = LineCollection(contour_lines(inside, 0.5), colors="#8a0f4f", linewidths=1.2)
    axes.add_collection(outline, autolim=False)
    axes.plot(crest[1], crest[0], "^", color="black", markersize=6, markeredgecolor="white")
    axes.plot(
        spill[1],
        spill[0],
        "X",
        color="#8a0f4f",
        markersize=8,
        markeredgecolor="white",
        clip_on=False,
    )
    # A spill point often lies on the edge of the map, so its name goes toward the middle.
    is_past_middle = np.array([np.mean(axes.get_xlim()), np.mean(axes.get_ylim())]) < spill[::-1]
    inward = np.where(is_past_middle != [axes.xaxis_inverted(), axes.yaxis_inverted()], -1, 1)
    axes.annotate(
        name,
        (spill[1], spill[0]),
        tuple(10 * inward),
        ha="center",
        va="center",
        textcoords="offset points",
        fontweight="bold",
        path_effects=halo,
    )
