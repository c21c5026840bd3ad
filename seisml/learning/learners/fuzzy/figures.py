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
from seisml.reports.figures import ACCENT, INK, new_figure, panel_grid
from seisml.reports.overlays import over_seismic, show_panels
from seisml.reports.page import Page
from seisml.reports.painting import Classes
from seisml.reports.slices import Layer, Panel
from seisml.running.backdrop import backdrop_of
from seisml.survey.section import Section
from seisml.survey.well import TiedLog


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
    _draw_memberships(shares, levels, z_label, memberships)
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
    shares, track, key = figure.subplots(1, 3, width_ratios=[4, 4, paint.key_width])
    track.sharey(shares)
    _draw_memberships(shares, levels, z_label, memberships)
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
    shares = strengths / strengths.sum(axis=1, keepdims=True).clip(1e-30)
    extent = -0.5, len(names) - 0.5, len(shares) + 0.5, 0.5
    image = axes.imshow(shares, cmap="Blues", aspect="auto", extent=extent, vmin=0)
    axes.plot(shares.argmax(axis=1), np.arange(len(shares)) + 1, "o", color=ACCENT, markersize=4)
    ticks = range(0, len(names), -(-len(names) // 16))
    axes.set_xticks(ticks, [names[n][:24] for n in ticks], rotation=45, ha="right")
    axes.yaxis.set_major_locator(MaxNLocator(16, integer=True))
    axes.set(xlabel=f"Log class: {label}", ylabel="Cluster")
    figure.colorbar(image, ax=axes, label="Share of the cluster's rule strength")
    return figure
