"""A crossplot's histogram, scatter plot and legend."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from seisml.reports.figures import new_figure
from seisml.reports.painting import Plane
from seisml.survey.polygons import Polygon


def histogram_figure(
    counts: np.ndarray, plane: Plane, title: str, polygons: Sequence[Polygon] = ()
) -> Figure:
    """Draw a 2D histogram. ``counts`` has shape (x bins, y bins) and spans the plane's limits."""
    figure = new_figure(6.4, 5.4)
    axes = figure.subplots()
    filled = counts[counts > 0]
    image = axes.imshow(
        np.ma.masked_equal(counts.T, 0),
        origin="lower",
        extent=(*plane.limits[0], *plane.limits[1]),
        aspect="auto",
        cmap="magma_r",
        interpolation="nearest",
        norm=LogNorm(np.percentile(filled, 1), max(filled.max(), 10 * np.percentile(filled, 1))),
    )
    _finish_axes(axes, plane, title, polygons)
    figure.colorbar(image, ax=axes, shrink=0.85, label="Voxels", format="%g").minorticks_off()
    return figure


def scatter_figure(
    points: np.ndarray, plane: Plane, title: str, polygons: Sequence[Polygon] = ()
) -> Figure:
    """Draw (voxels, 2) pairs of values as dots, in their colors of the 2D color map."""
    figure = new_figure(5.8, 5.6)
    axes = figure.subplots()
    size = np.clip(30_000 / len(points), 6, 20)
    axes.scatter(points[:, 0], points[:, 1], c=plane.rgb(list(points.T)), s=size, linewidths=0)
    _finish_axes(axes, plane, title, polygons)
    return figure


def _finish_axes(axes: Any, plane: Plane, title: str, polygons: Sequence[Polygon]) -> None:
    """Fix the axes to the plane's limits, label them, and outline the polygons."""
    axes.set(xlim=plane.limits[0], ylim=plane.limits[1])
    for polygon in polygons:
        for color, width in (("white", 3.4), ("#0077b6", 1.6)):
            axes.fill(*polygon.points.T, fill=False, edgecolor=color, linewidth=width)
        label = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
        axes.annotate(
            polygon.facies, tuple(polygon.points.mean(axis=0)), ha="center", va="center", bbox=label
        )
    axes.set(title=title, xlabel=plane.labels[0], ylabel=plane.labels[1])
    axes.set_box_aspect(1)


def legend_figure(plane: Plane, title: str) -> Figure:
    """Draw the color of each cell, with its index when there is room."""
    figure = new_figure(5.8, 5.6)
    axes = figure.subplots()
    plane.draw_square(axes)
    axes.set_title(title)
    across, up = plane.cells
    if across * up < 400:
        for index in range(across * up):
            place = (index % across + 0.5) / across, (index // across + 0.5) / up
            axes.text(
                *place,
                str(index + 1),
                transform=axes.transAxes,
                ha="center",
                va="center",
                fontsize=6.5,
                color="white" if sum(place) < 0.8 else "#222222",
            )
    return figure
