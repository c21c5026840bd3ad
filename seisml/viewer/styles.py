"""The color tables that the page paints with, so that it matches the reports."""

from typing import Any

import matplotlib
import numpy as np

from seisml.engine.stack import Stack
from seisml.reports.appearance import paint_for
from seisml.reports.colors import facies_colors, plane_colors, to_bytes
from seisml.reports.hues import IndexedHues
from seisml.reports.painting import Classes, Continuous, IndexedPlane, shared_range
from seisml.reports.titles import in_words

CLIPS = (90, 95, 98, 99, 99.5, 99.9, 100)
_MAPS = (
    "gray",
    "gray_r",
    "RdBu_r",
    "seismic",
    "viridis",
    "magma",
    "turbo",
    "twilight",
    "YlOrRd",
    "Spectral",
)
_PLANE_SIDE = 64
_SAMPLED_VOXELS = 3_000_000


def color_table(rgb: np.ndarray) -> list[list[int]]:
    return to_bytes(rgb).reshape(-1, 3).tolist()


def color_tables() -> dict[str, Any]:
    ramp, side = np.linspace(0, 1, 256), (np.arange(_PLANE_SIDE) + 0.5) / _PLANE_SIDE
    return {
        "maps": {name: color_table(matplotlib.colormaps[name](ramp)[:, :3]) for name in _MAPS},
        "plane": color_table(plane_colors(*np.meshgrid(side, side))),
        "facies": color_table(facies_colors(64)),
    }


def sample_of(stack: Stack, voxels: int = _SAMPLED_VOXELS) -> np.ndarray:
    """Return (volumes, voxels) of the live voxels in traces from all over the survey."""
    lines, width, depth = stack.grid.shape
    count = min(lines * width, max(voxels // depth, 1))
    count = min(count, 100) if any(stack.source_halo) else count  # each then costs a halo
    traces = np.sort(np.random.default_rng(0).choice(lines * width, count, replace=False))
    values, valid = stack.read_traces(*np.divmod(traces, width))
    return values[:, valid]


def appearance_of(stack: Stack, voxels: int = _SAMPLED_VOXELS) -> dict[str, Any]:
    """Return a volume's names, color ranges and any classes, from a sample of so many voxels."""
    volume, values = stack.volumes[0], sample_of(stack, voxels)[0]
    fitted = [Continuous.fitted(values, volume.name, None, clip, "RdBu_r") for clip in CLIPS]
    appearance: dict[str, Any] = {
        "name": volume.name,
        "title": in_words(volume.name),
        "colormap": fitted[CLIPS.index(99)].colormap,
        "limits": {f"{clip:g}": paint.limits for clip, paint in zip(CLIPS, fitted, strict=True)},
        "sharedLimits": {f"{clip:g}": shared_range(volume.name, values, clip) for clip in CLIPS},
    }
    if isinstance(paint := paint_for(volume, values), Classes):
        appearance |= {"classes": color_table(np.asarray(paint.colors)), "names": dict(paint.names)}
    if isinstance(paint, IndexedPlane):
        appearance["plane"] = {"labels": paint.plane.labels, "limits": paint.plane.limits}
    elif isinstance(paint, IndexedHues):
        axes = paint.hues.axes
        appearance["hues"] = {"scheme": axes.scheme, "labels": axes.labels, "limits": axes.limits}
    return appearance
