"""Figures of a fuzzy map and its calibration to wells."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from seisml.reports.figures import ACCENT, INK, new_figure, panel_grid


def training_figure(objectives: np.ndarray, centers: np.ndarray, names: Sequence[str]) -> Figure:
    figure = new_figure(11.5, max(3.0, 1.0 + 0.22 * min(len(names), 40)))
    curve, table = figure.subplots(1, 2, width_ratios=[1, 1.6])
    curve.plot(objectives, color=INK)
    curve.set(title="Objective", xlabel="Iteration")
    curve.grid(alpha=0.3)
    reach, shown = np.abs(centers).max(), names[:40]
    extent = 0.5, len(centers) + 0.5, len(shown) - 0.5, -0.5
    image = table.imshow(
        centers.T[:40], cmap="RdBu_r", vmin=-reach, vmax=reach, aspect="auto", extent=extent
    )
    table.set_yticks(range(len(shown)), [name[:36] for name in shown])
    table.set(title="Centers", xlabel="Cluster")
    table.xaxis.set_major_locator(MaxNLocator(16, integer=True))
    figure.colorbar(image, ax=table)
    return figure


def well_figure(
    levels: np.ndarray,
    z_label: str,
    memberships: np.ndarray,
    log: np.ndarray,
    modeled: Mapping[str, tuple[np.ndarray, np.ndarray]],
    label: str,
) -> Figure:
    figure, (shares, *tracks) = panel_grid(1 + len(modeled), 3, 3.7, 6.5, sharey=True)
    distinct, first = np.unique(levels, return_index=True)
    clusters = np.arange(memberships.shape[1]) + 1
    mesh = shares.pcolormesh(clusters, distinct, memberships[first], cmap="magma_r", vmin=0, vmax=1)
    figure.colorbar(mesh, ax=shares, shrink=0.6)
    shares.set(title="Memberships", xlabel="Cluster", ylabel=z_label)
    shares.xaxis.set_major_locator(MaxNLocator(integer=True))
    shares.invert_yaxis()
    for track, (title, (fitted, blind)) in zip(tracks, modeled.items(), strict=True):
        track.plot(log, levels, color="black", linewidth=1.1, label="Real")
        track.plot(fitted, levels, color="#3b8fd9", linewidth=1, label="Fitted")
        track.plot(blind, levels, color=ACCENT, linewidth=0.8, label="Blind")
        track.set(title=title, xlabel=label)
        track.grid(alpha=0.3)
    figure.legend(*tracks[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def rules_figure(strengths: np.ndarray, log_values: np.ndarray, label: str) -> Figure:
    figure, [axes] = panel_grid(1, 1, 7.0, 5.0)
    shares = strengths / strengths.sum(axis=1, keepdims=True)
    extent = -0.5, len(log_values) - 0.5, len(shares) + 0.5, 0.5
    image = axes.imshow(shares, cmap="Blues", aspect="auto", extent=extent, vmin=0)
    axes.plot(shares.argmax(axis=1), np.arange(len(shares)) + 1, "o", color=ACCENT, markersize=4)
    ticks = range(0, len(log_values), -(-len(log_values) // 16))
    axes.set_xticks(ticks, [f"{log_values[n]:.3g}" for n in ticks], rotation=45, ha="right")
    axes.yaxis.set_major_locator(MaxNLocator(16, integer=True))
    axes.set(xlabel=f"Log class: {label}", ylabel="Cluster")
    figure.colorbar(image, ax=axes, label="Share of the cluster's rule strength")
    return figure
