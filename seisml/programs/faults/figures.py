"""The figures in the report of ``faults``."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisml.engine.slices import line_sections, surface_sections
from seisml.engine.stack import Stack
from seisml.engine.written import Written
from seisml.programs.faults.measures import FaultMeasures, fault_name
from seisml.reports.figures import new_figure
from seisml.reports.overlays import over_seismic
from seisml.reports.page import Page
from seisml.reports.painting import Continuous
from seisml.reports.slices import Layer, Panel, panel_rows
from seisml.survey.section import Section

_MOST_LISTED, _ROSE_STEP = 15, 10


@dataclass(frozen=True)
class _FaultPaint(Continuous):
    """A color scale that makes low probabilities transparent, so the seismic shows through."""

    def rgba(self, layers: Sequence[np.ndarray]) -> np.ndarray:
        colors = super().rgba(layers)
        colors[..., 3] *= np.interp(np.nan_to_num(layers[0]), [0.25, 0.6], [0, 1])
        return colors


def _panel(seismic: Section, faults: Section) -> Panel:
    paint = _FaultPaint("YlOrRd", (0, 1), "Fault probability")
    return Panel(over_seismic(seismic, Layer([faults], paint), 0.85))


def show_faults(
    page: Page,
    amplitude: Stack,
    written: Written,
    ridges: np.ndarray,
    measures: Sequence[FaultMeasures],
) -> None:
    grid, start, result = (
        amplitude.output_grid,
        amplitude.window.box.start,
        written.stack.select([0]),
    )
    counts = [np.bincount(ridges[:, n] - start[n], minlength=grid.shape[n]) for n in range(3)]
    has_area = not grid.is_line and not grid.has_separate_lines
    rows = []
    for axis in (0, 1) if has_area else [int(grid.shape[1] == 1)]:
        # Take the 80th percentile: the line with the most fault voxels would run along one fault
        # instead of crossing many.
        line = int(np.argsort(counts[axis])[int(0.8 * (len(counts[axis]) - 1))])
        cuts = line_sections(amplitude, axis, line + start[axis]), line_sections(result, axis, line)
        rows.append([_panel(cuts[0][0], cuts[1][0])])
    page.figure(
        panel_rows(rows), "Sections with many faults. Probabilities below 0.25 are transparent."
    )
    if not has_area:
        return
    halves = np.array_split(np.arange(grid.z.count), min(2, grid.z.count))
    levels = [int(half[counts[2][half].argmax()]) for half in halves]
    titles = [
        f"{grid.z_label.split()[0]} slice at {grid.z.value(k):g} {grid.z_unit}" for k in levels
    ]
    seismic = surface_sections(amplitude, [np.array(k + start[2]) for k in levels], titles)
    faults = surface_sections(result, [np.array(k) for k in levels], titles)
    page.figure(
        panel_rows([[_panel(a[0], b[0])] for a, b in zip(seismic, faults, strict=True)]),
        "The slice with the most faults in each half of the window.",
    )
    if measures and np.isfinite(measures[0].strike):
        _show_strikes(page, measures)
        names = [
            "Fault",
            "Length (m)",
            f"Height ({grid.z_unit})",
            "Strike",
            "Dip",
            "Inline",
            "Crossline",
        ]
        page.table(
            names,
            (
                [
                    fault_name(n),
                    *(None if np.isnan(v) else round(v) for v in one[:4]),
                    *map(str, one[6:]),
                ]
                for n, one in enumerate(measures[:_MOST_LISTED])
            ),
        )


def _show_strikes(page: Page, measures: Sequence[FaultMeasures]) -> None:
    strikes, lengths = np.array([(one.strike % 180, one.length_m / 1000) for one in measures]).T
    totals = np.histogram(strikes, np.arange(0, 181, _ROSE_STEP), weights=lengths)[0]
    figure = new_figure(4.8, 4.8)
    axes = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    angles = np.radians(np.arange(0, 360, _ROSE_STEP))
    axes.bar(angles, np.tile(totals, 2), np.radians(_ROSE_STEP), align="edge", edgecolor="white")
    axes.set_title("Strikes, by length of fault (km)")
    page.heading("Strikes and the largest faults")
    page.figure(figure, "Bearings are from the north of the survey's map coordinates.")
