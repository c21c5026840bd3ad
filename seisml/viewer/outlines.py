"""Turn a classified section into polygons."""

import numpy as np
from scipy.ndimage import gaussian_filter

_TOLERANCE = 0.2  # of a voxel
_LEAST_AREA = 12  # voxels
_SMOOTHING = 1.2, 0.6  # traces and samples, which takes the steps out of a boundary
_LEVEL = 0.48  # a little under a half, so that neighboring regions leave no gap


def outlines(classes: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Return the class and the corners, in voxels, of each region of a section. 0 is no class.

    The polygons have no holes. The largest come first, so each covers those that surround it.
    """
    from contourpy import contour_generator
    from matplotlib.path import Path

    found = []
    for number in np.unique(classes[classes > 0]).tolist():
        fraction = gaussian_filter(np.float32(classes == number), _SMOOTHING, mode="nearest")
        regions = contour_generator(z=np.pad(fraction, 1).T, fill_type="OuterOffset").filled(
            _LEVEL, 2
        )
        for points, offsets in zip(*regions, strict=True):
            ring = Path(np.asarray(points)[: np.asarray(offsets)[1]] - 1)
            ring.simplify_threshold = _TOLERANCE
            corners = np.asarray(ring.cleaned(simplify=True).vertices)[:-2]
            x, y = corners.T
            if (area := abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2) >= _LEAST_AREA:
                found.append((area, number, corners))
    return [(number, corners) for _, number, corners in sorted(found, key=lambda f: -f[0])]
