"""One picture of the demo's finished study: a section beside the structure map."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from seisml.demo.prospect import FACIES, GRID
from seisml.demo.study import Study
from seisml.reports.figures import ACCENT, new_figure
from seisml.reports.painting import Classes, Continuous
from seisml.reports.slices import Layer, Panel, draw_panel
from seisml.reports.surfaces import map_panel
from seisml.reports.volumetrics import draw_level
from seisml.survey.section import Section
from seisml.survey.trace_map import LEVEL, TraceMap

_ROW = 33  # near the crest, with no picks or strokes on it
_COLORS = {
    "overburden": "#c9b7a0",
    "shale": "#5f9e6e",
    "sand": "#ffd21f",
    "silt": "#a070c0",
    "carbonate": "#56b4e9",
}
_CONTACT, _FAULT_PROBABILITY = "#0057ff", 0.5


def study_figure(study: Study) -> Figure:
    figure = new_figure(11.8, 4.35, automatic_layout=False)
    structure = _structure_panel(study)
    draw_panel(figure.add_axes((0.06, 0.18, 0.41, 0.75)), _section_panel(study))
    draw_panel(figure.add_axes((0.525, 0.18, 0.385, 0.75)), structure)
    key = figure.add_axes((0.92, 0.18, 0.07, 0.75))
    key.axis("off")
    structure.layers[0].paint.draw_key(key)
    lines = {"horizons": "black", "faults": ACCENT, "fluid contact": _CONTACT}
    handles = [
        *(Patch(color=color, alpha=0.75, label=name) for name, color in _COLORS.items()),
        *(Line2D([], [], color=color, label=name) for name, color in lines.items()),
    ]
    figure.legend(handles=handles, loc="lower center", ncols=len(handles), fontsize=10)
    return figure


def _section_panel(study: Study) -> Panel:
    x, z = GRID.crosslines, GRID.z
    traces = np.full(x.count, _ROW), np.arange(x.count)
    amplitude = Section(study.amplitude[_ROW], "", x, "Crossline", z, "Time (ms)", *traces)
    colors = np.array([list(bytes.fromhex(_COLORS[name][1:])) for name in FACIES.values()]) / 255
    limit = float(np.percentile(np.abs(amplitude.values), 99))

    def annotate(axes: Any) -> None:
        faults = study.fault_probability[_ROW].T
        axes.contourf(x.values, z.values, faults, [_FAULT_PROBABILITY, 2], colors=ACCENT, alpha=0.8)
        for levels in study.horizons.values():
            axes.plot(x.values, levels[_ROW], color="black", linewidth=1.3)
        in_sand = study.sand_top[_ROW] < study.contact
        axes.plot(x.values, np.where(in_sand, study.contact, np.nan), color=_CONTACT, linewidth=1.8)

    layers = [
        Layer([amplitude], Continuous("gray", (-limit, limit))),
        Layer([amplitude.with_values(study.facies[_ROW])], Classes(colors, FACIES), 0.45),
    ]
    return Panel(
        layers, f"Facies, horizons and faults on inline {GRID.inlines.value(_ROW)}", annotate
    )


def _structure_panel(study: Study) -> Panel:
    top = study.horizons["top_reservoir"]
    samples = GRID.z.nearest(np.nan_to_num(top, nan=GRID.z.first))[..., None]
    faults = np.take_along_axis(study.fault_probability, samples, 2)[..., 0]

    def annotate(axes: Any) -> None:
        x, y = GRID.crosslines.values, GRID.inlines.values
        axes.contourf(x, y, faults, [_FAULT_PROBABILITY, 2], colors="#7a1410", zorder=2.5)
        draw_level(axes, Section.of_map(GRID, top, ""), study.contact)
        axes.axhline(GRID.inlines.value(_ROW), color="black", linestyle="--", linewidth=0.9)

    title = f"Top reservoir: {study.volume / 1e6:.1f} million m³ of sand above the contact"
    return map_panel(TraceMap(GRID, top, title, LEVEL, GRID.z_unit), more=[annotate])
