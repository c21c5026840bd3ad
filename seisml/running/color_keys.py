"""The color bars and legends that go with volumes of facies or of color indices."""

from collections.abc import Mapping, Sequence

import numpy as np

from seisml.engine.ranges import Cells
from seisml.formats.colorbars import (
    EXTRA_SUFFIXES,
    MOST_EXTRA_COLORS,
    colorbar_beside,
    colorbar_names,
    write_colorbars,
    write_extra_colorbar,
)
from seisml.formats.volumes.base_reader import Volume
from seisml.messages import warn
from seisml.reports.colors import facies_colors, to_bytes
from seisml.running.outputs import Outputs


def facies_files(stem: str) -> list[str]:
    return [*colorbar_names(stem), f"legend_{stem}.png"]


def write_facies_key(
    outputs: Outputs, stem: str, facies: Mapping[int, str], colors: np.ndarray | None = None
) -> None:
    """Write the color bars and the legend image of a facies volume."""
    from seisml.reports.facies import legend_figure
    from seisml.reports.figures import figure_bytes

    outputs.claim(facies_files(stem))
    colors = facies_colors(max(facies)) if colors is None else colors
    legend = outputs.path(facies_files(stem)[-1])
    names = [facies.get(n + 1, "") for n in range(len(colors))]
    _write_bars(outputs, stem, colors, {"facies": names})
    legend.write_bytes(figure_bytes(legend_figure(facies, colors)))


def _write_bars(
    outputs: Outputs, stem: str, colors: np.ndarray, meaning: Mapping[str, list]
) -> None:
    write_colorbars(outputs.path(colorbar_names(stem)[0]).parent, stem, to_bytes(colors), meaning)
    _write_extra_bars(outputs, stem, colors)
    table = outputs.path(colorbar_names(stem)[-1])
    for own in outputs.line_stems(stem):  # readers find a color bar by the volume's file name
        outputs.path(colorbar_names(own)[-1]).write_bytes(table.read_bytes())


def _write_extra_bars(outputs: Outputs, stem: str, colors: np.ndarray) -> None:
    for workstation in outputs.extra_bars:
        name = stem + EXTRA_SUFFIXES[workstation]
        if len(colors) > MOST_EXTRA_COLORS:
            warn(
                f"{name} is not written: it holds {MOST_EXTRA_COLORS} colors, and the volume has "
                f"{len(colors)}."
            )
        else:
            write_extra_colorbar(outputs.path(name), workstation, to_bytes(colors))


def copy_colorbars(outputs: Outputs, source: Volume, stem: str) -> None:
    """Copy the color bars of a facies volume to go with a copy of that volume."""
    if source.is_categorical and (bar := colorbar_beside(source.path)):
        _write_extra_bars(outputs, stem, bar.colors)
        extra = [end for key, end in EXTRA_SUFFIXES.items() if key not in outputs.extra_bars]
        names = ([*colorbar_names(s), *(s + end for end in extra)] for s in (source.name, stem))
        for old, new in zip(*names, strict=True):
            path, copy = source.path.with_name(old), outputs.folder / new
            # A copy in another format may have the same stem, and so already has these color bars.
            if path.is_file() and not (copy.is_file() and copy.read_bytes() == path.read_bytes()):
                outputs.path(new).write_bytes(path.read_bytes())


def write_cell_colors(
    outputs: Outputs,
    stem: str,
    cells: Cells,
    colors: np.ndarray,
    names: Sequence[str],
    volumes: Sequence[str] = (),
    period: float = 0,
) -> None:
    """Write the color bars of an index volume, with a CSV of the values each index stands for."""
    meaning: dict[str, list] = {}
    for name, place, count, limits in zip(
        names, cells.places().T, cells.counts, cells.limits, strict=True
    ):
        edges = np.linspace(*limits, count + 1)
        meaning |= {f"{name}_from": edges[place].tolist(), f"{name}_to": edges[place + 1].tolist()}
    meaning |= {
        f"{name}_volume": [volume] * len(colors)
        for name, volume in zip(names, volumes, strict=False)
    }
    if period:
        meaning[f"{names[0]}_period"] = [period] * len(colors)
    _write_bars(outputs, stem, colors, meaning)
