"""What every map has: true proportions, a scale bar, a north arrow and, on a surface, contours."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from seisml.errors import InputError
from seisml.survey.section import Section

_NARROWEST, _WIDEST = 1 / 7, 9.0  # width over height; beyond these a map would be a sliver
_INK, _BACKGROUND = "#1d2630", (1, 1, 1, 0.8)
_MOST_CONTOURS, _USUAL_CONTOURS = 400, 14
_SHORTEST_CONTOUR, _SHORTEST_LABELLED = 0.03, 0.25  # of the map's diagonal
_LABEL_GAP = 0.45  # inches


def _true_proportion(section: Section) -> float:
    x, y = section.x, section.y
    return float(x.count * x.step / (y.count * y.step * section.aspect))


def map_proportion(section: Section) -> float:
    """Return the width over the height at which a map is drawn."""
    return float(np.clip(_true_proportion(section), _NARROWEST, _WIDEST))


def finish_map(axes: Any, section: Section, *, with_scale: bool = True) -> None:
    """Set the proportions, add the scale bar and north arrow, and label any stretched axis."""
    stretch = _true_proportion(section) / map_proportion(section)  # of the vertical axis
    axes.set_box_aspect(1 / map_proportion(section))
    if abs(stretch - 1) > 0.02:
        axis, factor = (axes.yaxis, stretch) if stretch > 1 else (axes.xaxis, 1 / stretch)
        axis.set_label_text(f"{axis.get_label_text()}, stretched {factor:.2g} times")
    if section.ground is None:
        axes.set_xlabel(f"{axes.get_xlabel()} (no coordinates: bins are drawn square)")
        return
    steps = section.ground.steps
    is_mirrored = np.linalg.det(steps) < 0
    if is_mirrored:  # or the survey would be seen from beneath
        axes.invert_yaxis()
    if not with_scale:
        return
    north = steps[:, 1] / np.linalg.norm(steps, axis=1) * [1, (-1 if is_mirrored else 1) * stretch]
    _draw_north_arrow(axes, north / np.linalg.norm(north))
    _draw_scale_bar(
        axes, section.x.count * section.x.step * np.linalg.norm(steps[0]), section.ground.unit
    )


def _inches(axes: Any) -> np.ndarray:
    return np.asarray(axes.bbox.size / axes.figure.dpi)


def _draw_north_arrow(axes: Any, north: np.ndarray) -> None:
    inch = 1 / _inches(axes)
    center, frame = 1 - 0.27 * inch, axes.transAxes
    _add_background(axes, center - 0.23 * inch, 0.46 * inch)
    tail, head, letter = (center + length * north * inch for length in (-0.19, 0.07, 0.15))
    style = {"arrowstyle": "-|>", "color": _INK, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.1}
    axes.annotate("", head, tail, xycoords=frame, textcoords=frame, arrowprops=style, zorder=11)
    axes.text(*letter, "N", transform=frame, ha="center", va="center", fontsize=8, zorder=11)


def _draw_scale_bar(axes: Any, width: float, unit: str) -> None:
    inch, frame = 1 / _inches(axes), axes.transAxes
    most = width * min(max(0.25, 0.6 * inch[0]), 0.7)
    power = 10.0 ** math.floor(math.log10(most))
    length = max(n * power for n in (1, 2, 5) if n * power <= most)
    text = f"{length / 1000:g} km" if unit == "m" and length >= 1000 else f"{length:,g} {unit}"
    left, bottom = 0.12 * inch
    _add_background(
        axes,
        0.04 * inch,
        np.array([max(length / width, 0.4 * inch[0]) + 0.16 * inch[0], 0.28 * inch[1]]),
    )
    ends = [left, left + length / width]
    axes.plot(
        ends,
        [bottom] * 2,
        "|-",
        color=_INK,
        linewidth=1.6,
        markersize=5,
        transform=frame,
        zorder=11,
        scalex=False,
        scaley=False,
    )
    axes.text(left, bottom + 0.05 * inch[1], text, transform=frame, fontsize=8, zorder=11)


def _add_background(axes: Any, corner: np.ndarray, size: np.ndarray) -> None:
    paper = Rectangle((corner[0], corner[1]), size[0], size[1], facecolor=_BACKGROUND, zorder=10)
    paper.set_transform(axes.transAxes)
    axes.add_artist(paper)


def contour_levels(values: np.ndarray, interval: float | None) -> np.ndarray:
    """Return the multiples of an interval, or of a round one that gives about a dozen contours."""
    known = values[np.isfinite(values)]
    if not len(known) or not np.ptp(known):
        return np.empty(0)
    if interval is None:
        low, high = np.percentile(known, [0.5, 99.5])
        ticks = MaxNLocator(_USUAL_CONTOURS, steps=[1, 2, 2.5, 5, 10]).tick_values(
            low, high if high > low else known.max() + 1e-9
        )
        interval = max(float(ticks[1] - ticks[0]), float(np.ptp(known)) / 60)
    if np.ptp(known) / interval > _MOST_CONTOURS:
        raise InputError(
            f"--contours {interval:g} would draw over {_MOST_CONTOURS} lines, since the values run "
            f"from {known.min():.4g} to {known.max():.4g}. Give a larger interval."
        )
    # A contour at the very minimum would wander over a flat area, such as one of zero thickness.
    first, stop = np.floor(known.min() / interval + 1e-3) + 1, known.max() / interval - 1e-3
    return np.asarray(interval * np.arange(first, stop))


def contour_lines(section: Section, level: float) -> list[np.ndarray]:
    from contourpy import contour_generator

    values = np.ma.masked_invalid(section.values.T)
    return list(contour_generator(section.x.values, section.y.values, values).lines(level))  # type: ignore[arg-type]


def draw_contours(axes: Any, section: Section, levels: np.ndarray) -> None:
    """Draw and label contours, without the tiny ones that noise makes."""
    if 1 in section.values.shape:
        return
    extent = np.array([axis.count * axis.step for axis in (section.x, section.y)])
    to_inches, diagonal = _inches(axes) / extent, float(np.hypot(*_inches(axes)))
    kept, labelled = [], np.empty((0, 2))
    for level in levels:
        lines = contour_lines(section, level)
        lengths = np.array(
            [np.hypot(*(np.diff(line, axis=0) * to_inches).T).sum() for line in lines]
        )
        kept += [
            line for line, n in zip(lines, lengths, strict=True) if n > _SHORTEST_CONTOUR * diagonal
        ]
        for n in np.argsort(-lengths)[:2]:
            spots = lines[n][
                (len(lines[n]) * np.array([0.5, 0.3, 0.7, 0.15, 0.85, 0.4, 0.6])).astype(int)
            ]
            places = (spots - [section.x.first, section.y.first]) * to_inches
            is_free = (np.minimum(places, _inches(axes) - places) > 0.2).all(axis=1)
            is_free &= (np.linalg.norm(places[:, None] - labelled, axis=2) > _LABEL_GAP).all(axis=1)
            if lengths[n] > _SHORTEST_LABELLED * diagonal and is_free.any():
                labelled = np.vstack([labelled, places[is_free.argmax()]])
                halo = [withStroke(linewidth=2.2, foreground="white")]
                text = f"{level + 0:.6g}"
                axes.text(
                    *spots[is_free.argmax()],
                    text,
                    ha="center",
                    va="center",
                    fontsize=7.5,
                    path_effects=halo,
                )
    axes.add_collection(
        LineCollection(kept, colors=_INK, linewidths=0.45, alpha=0.75), autolim=False
    )
