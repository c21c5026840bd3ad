"""Figures about labelled facies and the classifiers trained on them."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from seisml.reports.figures import ACCENT, INK, new_figure, panel_grid
from seisml.reports.painting import robust_range

_LOW_TO_HIGH = LinearSegmentedColormap.from_list("low to high", ["#1f5fc4", "#b5b5b5", ACCENT])


def legend_figure(facies: Mapping[int, str], colors: np.ndarray) -> Figure:
    rows = min(len(facies), 32)
    columns = -(-len(facies) // rows)
    figure = new_figure(
        columns * (0.9 + 0.085 * min(max(map(len, facies.values())) + 4, 44)),
        0.28 * rows + 0.2,
        automatic_layout=False,
    )
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, columns), ylim=(rows - 0.2, -0.8))
    axes.axis("off")
    for place, (number, name) in enumerate(facies.items()):
        column, row = divmod(place, rows)
        axes.plot(column + 0.12, row, "s", color=colors[number - 1], markersize=13)
        label = name if name == str(number) else f"{number}  {name[:40]}"
        axes.annotate(
            label,
            (column + 0.12, row),
            (13, 0),
            textcoords="offset points",
            va="center",
            fontsize=10,
        )
    return figure


def histograms_figure(
    names: Sequence[str],
    values: np.ndarray,
    labels: np.ndarray,
    facies: Mapping[int, str],
    colors: np.ndarray,
) -> Figure:
    figure, axes = panel_grid(len(names), 4, 3.0, 2.1)
    every = slice(None, None, max(len(values) // 200_000, 1))
    for one, name, column in zip(axes, names, values[every].T, strict=False):
        edges = np.linspace(*robust_range(column.astype(float), 99.5), 41)
        curves = []
        for number in facies:
            counts = np.histogram(column[labels[every] == number], edges)[0]
            fractions = counts / max(counts.sum(), 1)
            one.stairs(fractions, edges, color=colors[number - 1], fill=True, alpha=0.2)
            curves.append(one.stairs(fractions, edges, color=colors[number - 1], linewidth=1.3))
        one.set(yticks=[])
        one.set_title(name[:38], fontsize=9)
    labels_shown = [f" {name[:24]}" for name in facies.values()]  # a leading _ would hide a label
    figure.legend(
        curves,
        labels_shown,
        loc="outside upper center",
        ncols=min(len(facies), 2 * min(len(names), 4)),
    )
    return figure


def confusion_figure(counts: np.ndarray, names: Sequence[str]) -> Figure:
    side = min(2.6 + 0.5 * len(names), 11)
    figure = new_figure(side + 0.6, side)
    axes = figure.subplots()
    fractions = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(fractions, cmap="Blues", vmin=0, vmax=1)
    for (row, column), fraction in np.ndenumerate(fractions if len(names) <= 16 else fractions[:0]):
        axes.text(
            column,
            row,
            f"{fraction:.0%}",
            ha="center",
            va="center",
            color="white" if fraction > 0.55 else "black",
        )
    short = [name[:20] for name in names]
    axes.set_xticks(range(len(names)), short, rotation=30, ha="right")
    axes.set_yticks(range(len(names)), short)
    axes.set(xlabel="Predicted", ylabel="Labelled")
    return figure


def importance_figure(title: str, importance: Mapping[str, float]) -> Figure:
    names = sorted(importance, key=importance.__getitem__)[-40:]
    figure, [axes] = panel_grid(1, 1, 7.0, 1.0 + 0.22 * len(names))
    axes.barh(range(len(names)), [importance[name] for name in names], color=INK)
    axes.set(title=title, ylim=(-0.7, len(names) - 0.3))
    axes.grid(axis="x", alpha=0.3)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.set_yticks(range(len(names)), [name[:44] for name in names])
    return figure


def shapley_figure(
    panels: Sequence[tuple[str, Sequence[str], np.ndarray, np.ndarray]], unit: str
) -> Figure:
    """Draw a beeswarm plot of Shapley values for each facies.

    Each panel holds a facies name, the attribute names, the attribute values and the Shapley
    values. The last two have the shape (voxels, attributes).
    """
    figure, axes = panel_grid(len(panels), 2, 5.6, 0.9 + 0.3 * len(panels[0][1]))
    for one, (facies, names, values, contributions) in zip(axes, panels, strict=True):
        # Color by rank, because one outlier would compress the color range of the rest.
        ranks = (np.sign(values[:, None] - values[None]).mean(axis=1) + 1) / 2
        rows = np.arange(len(names)) + np.random.default_rng(0).uniform(
            -0.3, 0.3, contributions.shape
        )
        mixed = np.random.default_rng(0).permutation(len(values))  # so no facies is always on top
        dots = one.scatter(
            contributions[mixed],
            rows[mixed],
            c=ranks[mixed],
            s=9,
            cmap=_LOW_TO_HIGH,
            vmin=0,
            vmax=1,
            linewidths=0,
        )
        one.axvline(0, color="#555555", linewidth=0.8)
        one.set(
            title=f"Facies {facies[:30]}",
            xlabel=f"Shapley value ({unit})",
            ylim=(len(names) - 0.5, -0.5),
        )
        one.set_yticks(range(len(names)), [name[:44] for name in names])
        one.xaxis.set_major_locator(MaxNLocator(5))
    bar = figure.colorbar(dots, ax=axes, label="Attribute value", shrink=min(2 / len(axes), 1))
    bar.set_ticks([0, 0.5, 1], labels=["Low", "Median", "High"])
    return figure


def selection_figure(curves: np.ndarray, chosen: int) -> Figure:
    """Plot the distance and the accuracy against the number of attributes in the subset.

    ``curves`` has a row for each size: distance, accuracy and its standard error.
    """
    distances, accuracies, errors = curves.T
    figure, axes = panel_grid(2, 2, 5.0, 3.1)
    sizes = np.arange(len(distances)) + 1
    axes[0].plot(sizes, distances, "o-", color=INK)
    axes[1].errorbar(sizes, accuracies, errors, fmt="o-", color=INK, capsize=3)
    for one, title in zip(
        axes, ("Average cumulative distance", "Blocked balanced accuracy"), strict=True
    ):
        one.axvline(chosen, color=ACCENT, linestyle="--", label="Recommended")
        one.set(title=title, xlabel="Attributes in the subset")
        one.xaxis.set_major_locator(MaxNLocator(integer=True))
        one.grid(alpha=0.3)
    axes[1].legend(loc="lower right")
    return figure
