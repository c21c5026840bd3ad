"""How a volume of unknown kind should be colored."""

from collections.abc import Sequence

import numpy as np

from seisml.formats.colorbars import colorbar_beside
from seisml.formats.volumes.base_reader import Volume
from seisml.reports.hues import Hues, IndexedHues
from seisml.reports.painting import (
    Blend,
    Classes,
    Continuous,
    IndexedPlane,
    Paint,
    Plane,
    shared_range,
)
from seisml.reports.titles import in_words
from seisml.survey.section import Section


def paint_for(
    volume: Volume,
    values: np.ndarray,
    colormap: str | None = None,
    clip: float = 99.0,
    *,
    is_overlay: bool = False,
) -> Paint:
    """Choose a volume's colors. Facies take the colors and names of the CSV color bar beside it."""
    if colormap or not volume.is_categorical:
        signed = "RdBu_r" if is_overlay else "gray"
        fitted = Continuous.fitted(values, volume.name, colormap, clip, signed)
        return Continuous(
            fitted.colormap, fitted.limits, in_words(volume.name) if is_overlay else ""
        )
    bar = colorbar_beside(volume.path)
    if bar is None:
        present = np.unique(values[(values >= 1) & (values < 1e6)]).astype(int).tolist()
        return Classes.named({number: str(number) for number in present or [1]})
    if bar.plane is not None:
        return IndexedPlane(bar.colors, {}, Plane(bar.plane_names, *bar.plane))
    if bar.hues is not None:
        return IndexedHues(bar.colors, {}, Hues(bar.hues))
    return Classes(bar.colors, bar.names)


def paint_together(
    volumes: Sequence[Volume],
    sections: Sequence[Section],
    clip: float,
    scheme: str,
    colormap: str | None = None,
) -> Paint:
    """Choose one volume's own colors, the 2D color map for two, or a blend for three."""
    if len(sections) == 1:
        return paint_for(volumes[0], sections[0].values, colormap, clip, is_overlay=True)
    names = [volume.name for volume in volumes]
    pairs = zip(names, sections, strict=True)
    limits = [shared_range(name, section.values, clip) for name, section in pairs]
    if len(sections) == 2:
        return Plane((names[0], names[1]), (limits[0], limits[1]))
    return Blend(names, limits, scheme)
