"""What goes with a facies volume: color bars, a legend and its pictures."""

from collections.abc import Mapping

import numpy as np

from seisml.engine.written import Written
from seisml.formats.colorbars import colorbar_names, read_colorbar, write_colorbars
from seisml.formats.volumes.base_reader import Volume
from seisml.reports.colors import facies_colors, to_bytes
from seisml.run.lifetime import Run


def facies_files(stem: str) -> list[str]:
    return [*colorbar_names(stem), f"legend_{stem}.png"]


def write_facies_key(
    run: Run, stem: str, facies: Mapping[int, str], colors: np.ndarray | None = None
) -> None:
    from seisml.reports.facies import legend_figure
    from seisml.reports.figures import figure_bytes

    run.claim(facies_files(stem))
    colors = facies_colors(max(facies)) if colors is None else colors
    legend = run.path(facies_files(stem)[-1])
    write_colorbars(
        legend.parent,
        stem,
        to_bytes(colors),
        {"facies": [facies.get(n + 1, "") for n in range(len(colors))]},
    )
    legend.write_bytes(figure_bytes(legend_figure(facies, colors)))
    run.results["facies"] = dict(facies)


def show_facies(
    run: Run,
    written: Written,
    position: int,
    facies: Mapping[int, str],
    colors: np.ndarray | None = None,
) -> None:
    from seisml.reports.painting import Classes
    from seisml.run.pictures import show_colors

    run.page.heading("Facies")
    paint = Classes.named(facies) if colors is None else Classes(colors, facies)
    advice = "In a workstation, fix the color range at 0 to 255 and turn interpolation off."
    show_colors(run, written.sections([position]), paint, advice)


def carry_colorbars(run: Run, source: Volume, stem: str) -> None:
    """Give a copy of a facies volume its original's color bars."""
    if source.is_categorical and read_colorbar(source.path.with_suffix(".csv")):
        for old, new in zip(colorbar_names(source.name), colorbar_names(stem), strict=True):
            path, copy = source.path.with_name(old), run.options.folder / new
            # A copy in the other format shares its stem, and so its color bars.
            if path.is_file() and not (copy.is_file() and copy.read_bytes() == path.read_bytes()):
                run.path(new).write_bytes(path.read_bytes())
