"""How a volume of unknown kind should be colored."""

import numpy as np

from seisml.formats.colorbars import read_colorbar
from seisml.formats.volume import Volume
from seisml.reports.painting import Classes, Continuous, IndexedPlane, Paint, Plane


def paint_for(
    volume: Volume,
    values: np.ndarray,
    colormap: str | None = None,
    clip: float = 99.0,
    *,
    is_overlay: bool = False,
) -> Paint:
    """A facies volume takes the colors and names of the CSV color bar beside it."""
    if colormap or not volume.is_categorical:
        signed = "RdBu_r" if is_overlay else "gray"
        fitted = Continuous.fitted(values, volume.name, colormap, clip, signed)
        return Continuous(fitted.colormap, fitted.limits, volume.name if is_overlay else "")
    bar = read_colorbar(volume.path.with_suffix(".csv"))
    if bar is None:
        present = np.unique(values[(values >= 1) & (values < 1e6)]).astype(int).tolist()
        return Classes.named({number: str(number) for number in present or [1]})
    if bar.plane is not None:
        return IndexedPlane(bar.colors, {}, Plane(("X", "Y"), *bar.plane))
    return Classes(bar.colors, bar.names)
