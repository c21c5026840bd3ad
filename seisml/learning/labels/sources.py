"""Turn polygons and well logs into labelled voxels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seisml.errors import InputError, shorten
from seisml.messages import note, warn
from seisml.survey.grid import Grid
from seisml.survey.labels import Labels, Names, painted_over, polygon_labels
from seisml.survey.polygons import Polygon
from seisml.survey.well import MOST_LOG_FACIES, Well, tie


def polygon_file_labels(path: Path, found: Sequence[Polygon], grid: Grid) -> Labels:
    """Label the voxels in one file's polygons and strokes. Later ones cover earlier ones."""
    polygons = [polygon for polygon in found if polygon.axis is not None]
    if not polygons:
        raise InputError(f"{path} has no polygons on slices: each needs an inline, crossline or z.")
    if len(polygons) < len(found):
        warn(
            f"{path.name}: {len(found) - len(polygons)} polygons have no inline, crossline or z, "
            "and are not used."
        )
    parts = []
    for number, polygon in enumerate(polygons, 1):
        parts.append(polygon_labels(grid, polygon, f"{path.stem} {number}"))
        is_drawn = not (polygon.is_eraser or polygon.is_accepted)
        if is_drawn and not (parts[-1].voxels >= 0).all(axis=1).any():
            warn(f"{path.name}: polygon {number} ({polygon.facies}) holds no voxel of the survey.")
    if accepted := {(p.axis, p.position) for p in polygons if p.is_accepted}:
        note(
            f"{path.name}: the labels on {len(accepted)} of its slices are accepted predictions. "
            "They are treated as ground truth, so any estimate of accuracy is reliable only if "
            "their errors were corrected."
        )
    labels = painted_over(parts, polygons, grid.shape)
    if len(labels) == 0 and any(polygon.is_eraser for polygon in polygons):
        raise InputError(f"{path} holds no labels: all of them have been erased.")
    return labels


def well_labels(
    well: Well, grid: Grid, cutoffs: Sequence[float] | None, names: Sequence[str] | None
) -> Labels:
    """Label the samples along a well from its facies log, or from cutoffs on a continuous log."""
    log = tie(well, grid)
    if well.words:
        if cutoffs:
            raise InputError(
                f"Curve {well.curve} of well {well.name} holds text, such as "
                f"'{shorten(well.words[0])}', which names the facies. Leave out --cutoffs."
            )
        facies = Names.of([well.words[int(place)] for place in log.commonest])
    elif cutoffs:
        names = names or [str(number + 1) for number in range(len(cutoffs) + 1)]
        facies = Names.of([names[n] for n in np.searchsorted(cutoffs, log.mean, side="right")])
    elif (log.commonest % 1).any() or len(np.unique(log.commonest)) > MOST_LOG_FACIES:
        raise InputError(
            f"Curve {well.curve} of well {well.name} is continuous ({log.mean.min():.4g} to "
            f"{log.mean.max():.4g}), not facies numbers. Cut it into facies with --cutoffs."
        )
    else:
        facies = Names.of_numbers(log.commonest)
    return Labels(log.voxels, facies, Names.repeated(well.name, len(log.voxels)))
