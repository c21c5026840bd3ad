"""Interpolation of picks onto traces, without inventing a surface where there is none."""

from dataclasses import dataclass

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.messages import note
from seisml.survey.grid import ON_NODE, Axis


@dataclass(frozen=True, eq=False)
class BilinearGrid:
    """Values at whole-numbered positions, NaN where there is none."""

    values: np.ndarray

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Interpolate bilinearly. The result is NaN outside, and where a null node has weight."""
        result = np.zeros(rows.shape)
        for row, row_weight in _neighbors(rows, self.values.shape[0]):
            for column, column_weight in _neighbors(columns, self.values.shape[1]):
                weight = row_weight * column_weight
                result += np.where(weight == 0, 0, weight * self.values[row, column])
        return result


def _neighbors(position: np.ndarray, count: int) -> list[tuple[np.ndarray, np.ndarray]]:
    nearest = np.rint(position)
    position = np.where(np.abs(position - nearest) < ON_NODE, nearest, position)
    inside = (position >= 0) & (position <= count - 1)
    before = np.where(inside, np.floor(position), 0).astype(np.int64)
    fraction = np.where(inside, position - before, np.nan)
    return [(before, 1 - fraction), (np.minimum(before + 1, count - 1), fraction)]


def interpolate_picks(
    name: str, points: np.ndarray, z: np.ndarray, targets: np.ndarray, *, keeps_gaps: bool = False
) -> np.ndarray:
    """Interpolate the levels ``z`` of picks at ``points`` (picks, 2) to ``targets`` (..., 2).

    Picks that mostly fill a regular grid, of any spacing, are a finished surface, so their holes
    are kept. Sparser picks, such as every tenth line in both directions, are triangulated, unless
    they lie on a regular grid and ``keeps_gaps`` is set.
    """
    axes = [_even_axis(points[:, n]) for n in (0, 1)]
    if axes[0] and axes[1] and axes[0].count * axes[1].count <= limits.SURFACE_NODES:
        values = np.full((axes[0].count, axes[1].count), np.nan)
        nodes = axes[0].nearest(points[:, 0]), axes[1].nearest(points[:, 1])
        values[nodes] = z
        repeats = np.abs(values[nodes] - z) > 1e-3 * max(float(np.ptp(z)), 1e-9)
        if repeats.mean() > 0.2:
            raise InputError(
                f"{name} gives different levels for one position on {repeats.sum():,} rows, so it "
                "holds more than one surface or its columns were misidentified. Export one "
                "horizon, or set --horizon-columns."
            )
        if repeats.any():
            note(f"{name}: {repeats.sum():,} positions are picked twice; the last pick is used.")
        if keeps_gaps or _is_filled(np.isfinite(values)):
            rows, columns = axes[0].position(targets[..., 0]), axes[1].position(targets[..., 1])
            return BilinearGrid(values).at(rows, columns)
    note(f"{name}: {len(z):,} scattered picks, interpolated linearly between them.")
    return _triangulated(name, points, z, targets)


def _even_axis(coordinates: np.ndarray) -> Axis | None:
    distinct = np.unique(coordinates)
    if np.abs(distinct).max() < 2**53 and (distinct == np.rint(distinct)).all():
        return Axis.spanning(distinct)
    if len(distinct) == 1:
        return Axis(distinct[0], 1, 1)
    span = distinct[-1] - distinct[0]
    intervals = np.rint(span / np.diff(distinct).min())
    axis = Axis(distinct[0], span / intervals, int(intervals) + 1)
    position = axis.position(distinct)
    return axis if np.abs(position - np.rint(position)).max() < 0.01 else None


def _is_filled(picked: np.ndarray) -> bool:
    """Say whether most picks belong to a cell with all four corners picked."""
    if 1 in picked.shape:
        return True
    cells = picked[1:, 1:] & picked[:-1, 1:] & picked[1:, :-1] & picked[:-1, :-1]
    padded = np.pad(cells, 1)
    corners = padded[1:, 1:] | padded[:-1, 1:] | padded[1:, :-1] | padded[:-1, :-1]
    return bool(corners.sum() > picked.sum() / 2)


def _triangulated(name: str, points: np.ndarray, z: np.ndarray, targets: np.ndarray) -> np.ndarray:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import QhullError

    center = points.mean(axis=0)
    try:
        return np.asarray(LinearNDInterpolator(points - center, z)(targets - center))
    except (QhullError, ValueError):
        raise InputError(
            f"{name}: its {len(z)} picks lie along one line, so they do not make a surface."
        ) from None
