"""What a table's model keeps of its training rows, so that ``apply`` can draw new rows there."""

import math
from typing import Any

import numpy as np

from seisml.formats.models import SavedModel, damaged
from seisml.methods.gtm.manifold import Manifold

_MOST_ROWS = 5000  # more would only hide each other in the picture
PROJECTIONS, COLORS = "training_projections", "training_colors"  # an array, and a setting


def _kept(rows: np.ndarray) -> np.ndarray:
    return rows[:: math.ceil(len(rows) / _MOST_ROWS)]


def projections_to_store(manifold: Manifold, samples: np.ndarray) -> np.ndarray:
    """Return the rows' posterior means and modes, with the shape (2, rows, latent axes)."""
    posterior = manifold.posterior(_kept(samples).T, mode=True)
    return np.array([posterior.mean, posterior.mode], np.float32)


def colors_to_store(values: np.ndarray | None) -> list[Any] | None:
    """Return the same rows' values of the ``--color-by`` column, with None for an empty cell."""
    return None if values is None else [v if v == v else None for v in _kept(values).tolist()]


def stored_projections(model: SavedModel, dimensions: int) -> np.ndarray | None:
    """Return the stored means and modes, or None for a model from before release 0.3.0."""
    return model.array(PROJECTIONS, 2, None, dimensions) if PROJECTIONS in model.arrays else None


def stored_colors(model: SavedModel, count: int) -> np.ndarray | None:
    """Return the ``count`` stored values as text or as numbers, or None if there are none."""
    if model.settings.get(COLORS) is None:
        return None
    values = model.setting(COLORS, list)
    is_text = all(isinstance(value, str) for value in values)
    is_numeric = all(isinstance(value, float | None) for value in values)
    if len(values) != count or not (is_text or is_numeric):
        raise damaged(f"its setting '{COLORS}' is malformed")
    return np.array(values, str if is_text else float)
