"""Decide from their geometry whether rows of (x, y, z) are picks, polygons or a horizon."""

import numpy as np

_MOST_CORNERS = 1000  # of an open ring whose edges are tested for crossings
_FLAT = 0.02  # of a ring's length: how far it may lie off one vertical plane
_LONGEST_CLOSING_EDGE = 1.5  # times the longest edge that was drawn
_DENSE_PICKS = 50


def is_closed(corners: np.ndarray) -> bool:
    """Say whether the rows have at least three distinct points and end where they began."""
    return bool((corners[0] == corners[-1]).all()) and len(np.unique(corners, axis=0)) >= 3


def split_where_closed(corners: np.ndarray) -> list[int]:
    """Return where each ring after the first begins, if the rows are closed rings end to end."""
    starts, start = [], 0
    while start < len(corners):
        returns = np.flatnonzero((corners[start + 3 :] == corners[start]).all(axis=1))
        if not len(returns) or not is_closed(corners[start : start + 4 + returns[0]]):
            return []
        start += 4 + int(returns[0])
        starts.append(start)
    return starts[:-1]


def looks_like_outline(corners: np.ndarray) -> bool:
    """Say whether the rows trace a polygon on one slice, though they do not repeat its start.

    Picks in any other order cross their own path, or end far from where they began.
    """
    flat = _in_plane(corners) if 3 <= len(corners) <= _MOST_CORNERS else None
    if flat is None or not np.ptp(flat, axis=0).all():
        return False
    starts = (flat - flat.min(axis=0)) / np.ptp(flat, axis=0) @ [1, 1j]
    edges = np.roll(starts, -1) - starts
    area = abs((starts.conj() * edges).imag.sum()) / 2
    if area < 0.02 or abs(edges[-1]) > _LONGEST_CLOSING_EDGE * np.abs(edges[:-1]).max():
        return False
    # The side of edge i on which edge j starts, and that on which it ends.
    side = (edges.conj()[:, None] * (starts - starts[:, None])).imag
    side[np.abs(side) < 1e-4] = 0
    straddles = side * np.roll(side, -1, axis=1) < 0
    return not (straddles & straddles.T).any()


def _in_plane(corners: np.ndarray) -> np.ndarray | None:
    """Return 2D coordinates in the horizontal or vertical plane that holds the rows, if any."""
    if not np.ptp(corners[:, 2]):
        return corners[:, :2]
    centered = corners[:, :2] - corners[:, :2].mean(axis=0)
    along, across = (centered @ np.linalg.svd(centered, full_matrices=False)[2].T).T
    return np.c_[along, corners[:, 2]] if np.ptp(across) <= _FLAT * np.ptp(along) else None


def looks_like_horizon(places: np.ndarray) -> bool:
    """Say whether picks are evenly spaced, one to a trace, over an area or along whole lines."""
    from scipy.spatial import KDTree

    if len(places) < 9:
        return False
    some = places[:: len(places) // 2000 + 1]
    distances, neighbors = KDTree(places, balanced_tree=False).query(some, 9)
    nearest = distances[:, 1]
    is_even = np.abs(nearest - np.median(nearest)) <= 0.15 * np.median(nearest)
    if (nearest == 0).mean() > 0.02 or is_even.mean() < 0.8:
        return False
    spreads = np.linalg.svd(places[neighbors] - some[:, None], compute_uv=False)
    return len(places) >= _DENSE_PICKS or float(np.median(spreads[:, 1] / spreads[:, 0])) > 0.2
