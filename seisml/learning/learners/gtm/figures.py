"""The figures that show how a GTM trained and what its map means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from seisml.reports.colors import facies_colors
from seisml.reports.figures import INK, panel_grid
from seisml.reports.painting import Blend, Paint, Plane, robust_range

_MOST_NAMED = 30  # with more new rows than this, their names would hide the map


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


@dataclass(frozen=True, eq=False)
class NewRows:
    """Rows that a saved model has placed, to be drawn among its training rows."""

    maps: Mapping[str, np.ndarray]  # their positions, by the title of the panel
    values: np.ndarray | None  # of the column that colors the training rows, if they have it
    names: Sequence[str]


class _RowColors:
    """The colors of a table's column: one for each class, or a scale for a quantity."""

    def __init__(self, values: np.ndarray) -> None:
        distinct = np.unique(values)
        self.classes: dict[Any, Any] = {}
        self.scale: ScalarMappable | None = None
        if values.dtype.kind == "U" or (len(distinct) <= 8 and not (distinct % 1).any()):
            self.classes = dict(zip(distinct.tolist(), facies_colors(len(distinct)), strict=True))
        else:
            self.scale = ScalarMappable(Normalize(*robust_range(values)), "viridis")

    def rgb(self, values: np.ndarray, unknown: tuple[float, float, float]) -> np.ndarray:
        if self.scale is None:
            return np.array([self.classes.get(value, unknown) for value in values.tolist()])
        return np.where(np.isnan(values)[:, None], unknown, self.scale.to_rgba(values)[:, :3])

    def draw_key(self, figure: Figure, axes: list[Any], label: str) -> None:
        if self.scale is not None:
            figure.colorbar(self.scale, ax=axes, label=label, shrink=0.8)
            return
        patches = [
            Patch(color=color, label=f" {name:g}" if isinstance(name, float) else f" {name[:24]}")
            for name, color in list(self.classes.items())[:16]
        ]
        figure.legend(handles=patches, title=label, loc="outside right center")


def rows_figure(
    maps: Mapping[str, np.ndarray],
    values: np.ndarray | None,
    label: str,
    new: NewRows | None = None,
) -> Figure:
    """Plot a table's rows on the first two latent axes, colored by a numeric or text column.

    Any ``new`` rows are drawn over them as squares, on the same color scale.
    """
    figure, axes = panel_grid(len(maps), 3, *((5.4, 5.0) if new else (4.2, 4.0)))
    colors: Any = INK
    new_colors: Any = "white"
    if values is not None:
        key = _RowColors(values)
        key.draw_key(figure, axes, label)
        colors = key.rgb(values, unknown=(0.73, 0.73, 0.73))
        if new and new.values is not None:
            new_colors = key.rgb(new.values, unknown=(1, 1, 1))
    for one, (title, points) in zip(axes, maps.items(), strict=True):
        size = np.clip(8000 / len(points), 3, 45)
        one.scatter(*points.T[:2], s=size, c=colors, linewidths=0, clip_on=False)
        if new:
            _draw_new_rows(one, new.maps[title][:, :2], new_colors, new.names)
        label_latent(one, title)
    return figure


def _draw_new_rows(axes: Any, points: np.ndarray, colors: Any, names: Sequence[str]) -> None:
    size = np.clip(4000 / len(points), 12, 80)
    axes.scatter(*points.T, s=size, c=colors, marker="s", edgecolors="black", clip_on=False)
    if len(points) > _MOST_NAMED:
        return
    together: dict[tuple[float, float], list[str]] = {}  # rows often have the same mode
    for (x, y), name in zip(points.round(2).tolist(), names, strict=True):
        together.setdefault((x, y), []).append(name[:16])
    for (x, y), own in together.items():
        axes.annotate(
            "\n".join(own),
            (x, y),
            (0, 7 if y < 0.8 else -7),
            textcoords="offset points",
            ha="center",
            va="bottom" if y < 0.8 else "top",
            fontsize=8,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1},
        )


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
