"""The figures that show how a GTM trained and what its map means."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from seisml.reports.colors import facies_colors
from seisml.reports.figures import INK, panel_grid
from seisml.reports.painting import Blend, Paint, Plane, robust_range


def latent_paint(dimensions: int) -> Paint:
    if dimensions == 2:
        return Plane(("Latent axis 1", "Latent axis 2"))
    return Blend([f"Latent axis {n}" for n in (1, 2, 3)], [(0, 1)] * 3)


def convergence_figure(log_likelihoods: np.ndarray, betas: np.ndarray) -> Figure:
    figure, axes = panel_grid(2, 2, 4.6, 2.9)
    titles = "Penalized log-likelihood per sample", "Beta (inverse noise variance)"
    for one, values, title in zip(axes, (log_likelihoods, betas), titles, strict=True):
        one.plot(values, color=INK, marker=".", markersize=4)
        one.set(title=title, xlabel="Iteration")
        one.grid(alpha=0.3)
    return figure


def label_latent(axes: Any, title: str, pair: tuple[int, ...] = (0, 1)) -> None:
    axes.set(xlim=(0, 1), ylim=(0, 1), aspect="equal", title=title)
    axes.set(xlabel=f"Latent axis {pair[0] + 1}", ylabel=f"Latent axis {pair[1] + 1}")


def stages_figure(stages: Mapping[int, np.ndarray]) -> Figure:
    """Plot the same samples on the first two latent axes, at several iterations."""
    figure, axes = panel_grid(len(stages), 4, 3.0, 3.1)
    last = stages[max(stages)]
    colors = latent_paint(last.shape[1]).rgb(list(last.T))
    size = np.clip(6000 / len(last), 3, 30)
    for one, (step, points) in zip(axes, stages.items(), strict=True):
        one.scatter(*points.T[:2], c=colors, s=size, linewidths=0, clip_on=False)
        label_latent(one, f"Iteration {step}" if step else "Start (PCA)")
    return figure


def projections_figure(last: np.ndarray) -> Figure:
    """Plot the training sample in the latent space after training, and its histogram."""
    pairs = list(combinations(range(last.shape[1]), 2))
    figure, axes = panel_grid(2 * len(pairs), 2, 4.4, 3.9)
    shown = slice(None, None, max(len(last) // 6000, 1))
    colors = latent_paint(last.shape[1]).rgb(list(last[shown].T))
    for pair, dots, histogram in zip(pairs, axes[::2], axes[1::2], strict=True):
        dots.scatter(*last[shown, pair].T, c=colors, s=4, linewidths=0)
        label_latent(dots, "After training", pair)
        counts = np.histogramdd(last[:, pair], bins=40, range=[(0, 1), (0, 1)])[0]
        image = histogram.imshow(
            np.ma.masked_equal(counts.T, 0),
            origin="lower",
            extent=(0, 1, 0, 1),
            cmap="magma_r",
            norm=PowerNorm(0.6, 0),
        )
        figure.colorbar(image, ax=histogram, shrink=0.8, label="Training samples", format="%g")
        label_latent(histogram, "Latent histogram", pair)
    return figure


def attribute_maps_figure(
    names: Sequence[str], centers: np.ndarray, weights: np.ndarray, dimensions: int
) -> Figure:
    """Plot each attribute's value at each node.

    A 3D latent space is averaged along its third axis, weighted by how much each node is used.
    """
    side = round(len(centers) ** (1 / dimensions))
    used = weights.reshape(side, side, -1) + 1e-12
    has_key = dimensions == 2
    figure, axes = panel_grid(len(names) + has_key, 5 if len(names) == 4 else 4, 3.1, 2.75)
    if has_key:
        Plane(("Latent axis 1", "Latent axis 2")).draw_square(axes[0])
        axes[0].set_title("Colors")
    for one, name, values in zip(axes[has_key:], names, centers.T, strict=True):
        mean = (values.reshape(used.shape) * used).sum(axis=2) / used.sum(axis=2)
        limits = np.percentile(mean, [1, 99])
        image = one.imshow(
            mean.T, origin="lower", extent=(0, 1, 0, 1), vmin=limits[0], vmax=limits[1]
        )
        figure.colorbar(image, ax=one, shrink=0.75)
        one.set(title=name[:34], xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    return figure


def densities_figure(names: Sequence[str], densities: np.ndarray, dimensions: int) -> Figure:
    side = round(densities.shape[1] ** (1 / dimensions))
    figure, axes = panel_grid(min(len(names), 16), 4, 3.0, 3.0)
    for one, name, density in zip(axes, names, densities, strict=False):
        plane = density.reshape(side, side, -1).sum(axis=2).T
        one.imshow(
            plane, origin="lower", extent=(0, 1, 0, 1), cmap="magma_r", norm=PowerNorm(0.5, 0)
        )
        label_latent(one, name[:30])
    return figure


def rows_figure(maps: Mapping[str, np.ndarray], values: np.ndarray | None, label: str) -> Figure:
    """Plot a table's rows on the first two latent axes, colored by a numeric or text column."""
    figure, axes = panel_grid(len(maps), 3, 4.2, 4.0)
    count = len(next(iter(maps.values())))
    style: dict[str, Any] = {"color": INK}
    classes = []
    if values is not None:
        distinct, codes = np.unique(values, return_inverse=True)
        if values.dtype.kind == "U" or (len(distinct) <= 8 and not (distinct % 1).any()):
            colors = facies_colors(len(distinct))
            style = {"c": colors[codes]}
            names = [
                f" {name:g}" if isinstance(name, float) else f" {name[:24]}"
                for name in distinct[:16]
            ]
            classes = [
                Patch(color=color, label=name) for color, name in zip(colors, names, strict=False)
            ]
        else:
            low, high = robust_range(values)
            colormap = matplotlib.colormaps["viridis"].with_extremes(bad="#bbbbbb")
            style = {
                "c": values,
                "cmap": colormap,
                "vmin": low,
                "vmax": high,
                "plotnonfinite": True,
            }
    for one, (title, points) in zip(axes, maps.items(), strict=True):
        dots = one.scatter(
            *points.T[:2], s=np.clip(8000 / count, 3, 45), linewidths=0, clip_on=False, **style
        )
        label_latent(one, title)
    if classes:
        figure.legend(handles=classes, title=label, loc="outside right center")
    elif values is not None:
        figure.colorbar(dots, ax=axes, label=label, shrink=0.8)
    return figure


def waveforms_figure(centers: np.ndarray) -> Figure:
    """Plot the waveforms of some nodes, each at its position on the 2D color map."""
    figure, [axes] = panel_grid(1, 1, 7.5, 7.3)
    side = round(len(centers) ** 0.5)
    shown = min(side, 8)
    Plane(("Latent axis 1", "Latent axis 2")).draw_square(axes)
    down = np.linspace(0.42, -0.42, centers.shape[1]) / shown
    for column, row in np.ndindex(shown, shown):
        x, y = (column + 0.5) / shown, (row + 0.5) / shown
        swing = 0.45 / shown * centers[int(x * side) * side + int(y * side)] / np.abs(centers).max()
        axes.fill_betweenx(
            y + down, x, x + swing, where=swing > 0, interpolate=True, color="black", linewidth=0
        )
        axes.plot(x + swing, y + down, color="black", linewidth=0.9)
    return figure
