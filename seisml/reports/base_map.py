"""The map of a set of 2D lines."""

from matplotlib.figure import Figure

from seisml.reports.figures import INK, new_figure
from seisml.survey.grid import Grid
from seisml.survey.lines import LinePaths, line_title

_MOST_NAMED = 60


def base_map(grid: Grid, line_paths: LinePaths) -> Figure:
    """Draw the 2D lines on a map, each named at its first trace unless there are too many."""
    figure = new_figure(8, 6)
    axes = figure.subplots()
    for number, path in line_paths.paths.items():
        if (row := int(grid.inlines.nearest(number))) < 0:
            continue
        axes.plot(*path[:, 1:].T, "-o", color=INK, linewidth=1.2, markersize=4, markevery=[0])
        if grid.inlines.count <= _MOST_NAMED:
            name = line_title(grid, row).removeprefix("Line ")
            start = path[0, 1], path[0, 2]
            axes.annotate(name, start, (4, 4), textcoords="offset points", fontsize=8)
    axes.set(xlabel=f"x ({line_paths.unit})", ylabel=f"y ({line_paths.unit})")
    axes.set_aspect("equal", adjustable="datalim")
    axes.ticklabel_format(style="plain")
    axes.margins(0.1)
    return figure
