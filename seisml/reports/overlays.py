"""Colors over the seismic, with a slider for their opacity."""

from collections.abc import Sequence
from dataclasses import replace

from seisml import limits
from seisml.reports.colors import facies_colors
from seisml.reports.figures import figure_bytes
from seisml.reports.page import Page
from seisml.reports.painting import Classes, Continuous
from seisml.reports.slices import Layer, Panel, panel_rows
from seisml.survey.section import Section

Rows = Sequence[Sequence[Panel]]


def over_seismic(
    seismic: Section | None, layer: Layer, opacity: float | None = None
) -> list[Layer]:
    """Return a panel's layers: ``layer`` over the gray seismic, or alone if there is none."""
    if seismic is None:
        return [layer]
    gray = Continuous.fitted(seismic.values, colormap="gray")
    return [Layer([seismic], gray), replace(layer, opacity=opacity or layer.paint.opacity)]


def with_distinct_colors(layers: Sequence[Layer]) -> list[Layer]:
    """Recolor the facies of an upper layer that would look like other facies beneath them."""
    taken: dict[tuple[float, ...], str] = {}
    result = []
    for layer in layers:
        if type(paint := layer.paint) is Classes:
            colors, spare = paint.colors.copy(), iter(facies_colors(2 * limits.FACIES))
            own = {tuple(color.round(2)) for color in colors}
            for number, name in paint.names.items():
                row = (number - 1) % len(colors)
                owner = taken.get(tuple(colors[row].round(2)))
                if owner is not None and (owner != name or name.isdecimal()):
                    colors[row] = next(
                        (c for c in spare if tuple(c.round(2)) not in {*taken, *own}), colors[row]
                    )
                taken[tuple(colors[row].round(2))] = name
            layer = replace(layer, paint=replace(paint, colors=colors))
        result.append(layer)
    return result


def show_panels(page: Page, rows: Rows, caption: str, title: str | None = None) -> None:
    """Add the panels to the page as one figure, with an opacity slider if they have an overlay."""
    layers = rows[0][0].layers
    if len(layers) == 1:
        page.figure(panel_rows(rows, title=title), caption)
        return
    clear, opaque = (figure_bytes(panel_rows(_at(rows, end), title=title)) for end in (0, 1))
    page.fading_picture(clear, opaque, layers[-1].opacity, caption)


def _at(rows: Rows, opacity: float) -> Rows:
    return [
        [replace(p, layers=[*p.layers[:-1], replace(p.layers[-1], opacity=opacity)]) for p in row]
        for row in rows
    ]
