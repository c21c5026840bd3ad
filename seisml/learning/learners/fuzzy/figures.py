"""Figures of a fuzzy map and its calibration to wells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from seisml.engine.slices import line_sections
from seisml.engine.written import Written
from seisml.reports.annotations import draw_well
from seisml.reports.colors import ordered_colors
from seisml.reports.figures import ACCENT, new_figure, panel_grid
from seisml.reports.overlays import over_seismic, show_panels
from seisml.reports.page import Page
from seisml.reports.painting import Classes
from seisml.reports.slices import Layer, Panel
from seisml.running.backdrop import backdrop_of
from seisml.survey.section import Section
from seisml.survey.well import TiedLog


def network_figure(
    scores: np.ndarray, clusters: np.ndarray, before: np.ndarray, after: np.ndarray
) -> Figure:
    """Plot the centers before and after training, over the sample's first principal components.

    ``scores`` has the shape (samples, components), and ``clusters`` numbers the samples' final
    clusters from 0. With one component, the sample is drawn as a histogram.
    """
    figure, panels = panel_grid(2, 2, 5.2, 4.6, sharex=True, sharey=True)
    colors, is_plane = ordered_colors(len(after)), scores.shape[1] > 1
    stages = ("Before training", before, "#b5bcc4"), ("After training", after, colors[clusters])
    for axes, (title, centers, dots) in zip(panels, stages, strict=True):
        if is_plane:
            axes.scatter(*scores.T[:2], c=dots, s=5, alpha=0.5, linewidths=0)
        else:
            axes.hist(scores[:, 0], 60, color="#b5bcc4")
        places = centers[:, :2] if is_plane else np.c_[centers, np.zeros(len(centers))]
        axes.scatter(*places.T, c="white", s=150, edgecolors=colors, linewidths=2, clip_on=False)
        for number, place in enumerate(places, 1):
            axes.text(*place, str(number), ha="center", va="center_baseline", fontsize=7)
        axes.set(title=title, xlabel="Principal component 1")
    panels[0].set(ylabel="Principal component 2" if is_plane else "Samples")
    return figure


def well_figure(
    levels: np.ndarray,
    z_label: str,
    memberships: np.ndarray,
    log: np.ndarray,
    modeled: Mapping[str, tuple[np.ndarray, np.ndarray]],
    label: str,
) -> Figure:
    figure, (membership_axes, *tracks) = panel_grid(1 + len(modeled), 3, 3.7, 6.5, sharey=True)
    _draw_memberships(membership_axes, levels, z_label, memberships)
    for track, (title, (fitted, blind)) in zip(tracks, modeled.items(), strict=True):
        track.plot(log, levels, color="black", linewidth=1.1, label="Real")
        track.plot(fitted, levels, color="#3b8fd9", linewidth=1, label="Fitted")
        track.plot(blind, levels, color=ACCENT, linewidth=0.8, label="Blind")
        track.set(title=title, xlabel=label)
        track.grid(alpha=0.3)
    figure.legend(*tracks[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _draw_memberships(axes: Any, levels: np.ndarray, z_label: str, memberships: np.ndarray) -> None:
    distinct, first = np.unique(levels, return_index=True)
    clusters = np.arange(memberships.shape[1]) + 1
    mesh = axes.pcolormesh(clusters, distinct, memberships[first], cmap="magma_r", vmin=0, vmax=1)
    axes.figure.colorbar(mesh, ax=axes, shrink=0.6)
    axes.set(title="Memberships", xlabel="Cluster", ylabel=z_label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.invert_yaxis()


def class_well_figure(
    levels: np.ndarray,
    z_label: str,
    memberships: np.ndarray,
    columns: Mapping[str, np.ndarray],
    paint: Classes,
) -> Figure:
    """Plot the memberships along a well, beside its real and predicted categorical logs.

    ``columns`` holds the logs by title, as the class numbers that ``paint`` has colors for.
    """
    figure = new_figure(9.0 + paint.key_width, 6.5)
    membership_axes, track, key = figure.subplots(1, 3, width_ratios=[4, 4, paint.key_width])
    track.sharey(membership_axes)
    _draw_memberships(membership_axes, levels, z_label, memberships)
    distinct, first = np.unique(levels, return_index=True)
    colors = paint.rgb([np.stack(list(columns.values()), 1)[first]])
    track.pcolormesh(np.arange(len(columns)), distinct, colors)
    track.set_xticks(range(len(columns)), list(columns))
    for edge in range(1, len(columns)):
        track.axvline(edge - 0.5, color="white", linewidth=4)
    key.set_axis_off()
    paint.draw_key(key)
    return figure


def show_prediction(
    page: Page, written: Written, log: TiedLog, curve: str, layer: Callable[[Section], Layer]
) -> None:
    """Show the predicted log, which is the last volume written, on a line through the well."""
    stack = written.stack.select([-1])
    placed = replace(log, voxels=log.voxels - written.source.window.box.start)
    axis = int(stack.grid.shape[1] == 1)
    index = int(placed.voxels[0, axis])
    section = line_sections(stack, axis, index)[0].trimmed()
    colors, seismic = layer(section), None
    caption = f"Predicted {curve} through well {log.name}, with the real log."
    if isinstance(colors.paint, Classes) and (backdrop := backdrop_of(written)):
        seismic = line_sections(backdrop, axis, index)[0].trimmed()
        caption = f"Over {backdrop.names[0]}. {caption}"
    annotate = partial(draw_well, section=section, grid=stack.grid, log=placed)
    show_panels(page, [[Panel(over_seismic(seismic, colors), annotate=annotate)]], caption)


def rules_figure(strengths: np.ndarray, names: Sequence[str], label: str) -> Figure:
    figure, [axes] = panel_grid(1, 1, 7.0, 5.0)
    fractions = strengths / strengths.sum(axis=1, keepdims=True).clip(1e-30)
    extent = -0.5, len(names) - 0.5, len(fractions) + 0.5, 0.5
    image = axes.imshow(fractions, cmap="Blues", aspect="auto", extent=extent, vmin=0)
    axes.plot(
        fractions.argmax(axis=1), np.arange(len(fractions)) + 1, "o", color=ACCENT, markersize=4
    )
    ticks = range(0, len(names), -(-len(names) // 16))
    axes.set_xticks(ticks, [names[n][:24] for n in ticks], rotation=45, ha="right")
    axes.yaxis.set_major_locator(MaxNLocator(16, integer=True))
    axes.set(xlabel=f"Log class: {label}", ylabel="Cluster")
    figure.colorbar(image, ax=axes, label="Fraction of the cluster's rule strength")
    return figure
