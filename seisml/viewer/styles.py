"""The color tables that the page paints with, so that it matches the reports."""

from typing import Any

import matplotlib
import numpy as np

from seisml.reports.colors import facies_colors, plane_colors, to_bytes

CLIPS = (90, 95, 98, 99, 99.5, 99.9, 100)
_MAPS = ("gray", "gray_r", "RdBu_r", "seismic", "viridis", "magma", "turbo", "twilight")
_PLANE_SIDE = 64


def color_table(rgb: np.ndarray) -> list[list[int]]:
    return to_bytes(rgb).reshape(-1, 3).tolist()


def color_tables() -> dict[str, Any]:
    ramp, side = np.linspace(0, 1, 256), (np.arange(_PLANE_SIDE) + 0.5) / _PLANE_SIDE
    return {
        "maps": {name: color_table(matplotlib.colormaps[name](ramp)[:, :3]) for name in _MAPS},
        "plane": color_table(plane_colors(*np.meshgrid(side, side))),
        "facies": color_table(facies_colors(64)),
    }
