"""Figures of clusters, of the choice of a mixture, and of a Kohonen map."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from seisml.reports.colors import facies_colors, ordered_colors
from seisml.reports.figures import new_figure, panel_grid

_MOST_ATTRIBUTES = 40


def centers_figure(centers: np.ndarray, fractions: np.ndarray, names: Sequence[str]) -> Figure:
    count, shown = len(centers), names[:_MOST_ATTRIBUTES]
    height = max(0.28 * len(shown), 1.4)
    figure = new_figure(9.5, 2.1 + height)
    bars, table = figure.subplots(2, 1, sharex=True, height_ratios=[1.3, height])
    bars.bar(np.arange(count) + 1, 100 * fractions, color=ordered_colors(count))
    bars.set(ylabel="Samples (%)")
    reach = min(np.abs(centers).max(), 3)  # a cluster of spikes must not wash out the others
    image = table.imshow(
        centers.T[: len(shown)],
        cmap="RdBu_r",
        vmin=-reach,
        vmax=reach,
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, count + 0.5, len(shown) - 0.5, -0.5),
    )
    table.set_yticks(range(len(shown)), [name[:36] for name in shown])
    table.set(xlabel="Cluster")
    table.xaxis.set_major_locator(MaxNLocator(20, integer=True))
    figure.colorbar(image, ax=[bars, table], label="Standard deviations from the mean")
    return figure


def bic_figure(scores: Mapping[str, Mapping[int, float]], model: str, count: int) -> Figure:
    """Plot BIC against the cluster count, or against the covariance model if there is one count."""
    figure, [axes] = panel_grid(1, 1, 8.0, 4.0)
    has_curves = any(len(curve) > 1 for curve in scores.values())
    for (name, curve), color in zip(scores.items(), facies_colors(len(scores)), strict=True):
        across = list(curve) if has_curves else [name]
        axes.plot(across, list(curve.values()), "o-", color=color, markersize=4, label=name)
    chosen = [count if has_curves else model], [scores[model][count]]
    axes.plot(*chosen, "o", color="black", fillstyle="none", markersize=12)
    axes.set(xlabel="Clusters" if has_curves else "Covariance model", ylabel="BIC")
    axes.grid(alpha=0.3)
    if has_curves:
        axes.xaxis.set_major_locator(MaxNLocator(16, integer=True))
        figure.legend(loc="outside right center")
    return figure


def map_figure(places: np.ndarray, distances: np.ndarray, fractions: np.ndarray) -> Figure:
    """Plot the U-matrix, and the percentage of samples at each node."""
    figure, (ridges, hits) = panel_grid(2, 2, 4.0, 3.2)
    _draw_nodes(ridges, places, distances, "U-matrix", "magma")
    _draw_nodes(hits, places, 100 * fractions, "Samples (%)", "Blues", least=0)
    for axes in (ridges, hits):
        axes.set(xlabel="Axis 1", ylabel="Axis 2")
    return figure


def planes_figure(places: np.ndarray, values: np.ndarray, names: Sequence[str]) -> Figure:
    """Plot the component planes, which show each attribute's value at every node."""
    figure, panels = panel_grid(min(len(names), _MOST_ATTRIBUTES), 4, 2.9, 2.4)
    for axes, name, column in zip(panels, names, values.T, strict=False):
        _draw_nodes(axes, places, column, name[:32], "viridis")
    return figure


def _draw_nodes(
    axes: Any,
    places: np.ndarray,
    values: np.ndarray,
    title: str,
    colormap: str,
    least: float | None = None,
) -> None:
    """Draw a value for each node of the map, row by row because rows may differ in length."""
    rows = np.unique(places[:, 1])
    limits = {"vmin": values.min() if least is None else least, "vmax": values.max()}
    for number, level in enumerate(rows):
        row = values[places[:, 1] == level]
        edges = np.linspace(0, 1, len(row) + 1), np.array([number, number + 1]) / len(rows)
        mesh = axes.pcolormesh(*edges, row[None], cmap=colormap, **limits)
    axes.set(title=title, xticks=[0, 0.5, 1], yticks=[0, 0.5, 1], box_aspect=1)
    axes.figure.colorbar(mesh, cax=axes.inset_axes([1.05, 0, 0.06, 1]))
