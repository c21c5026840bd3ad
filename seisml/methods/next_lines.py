"""Choose the lines whose labels would remove most of a map's uncertainty."""

from collections.abc import Iterable

import numpy as np


def best_lines(
    uncertainty: np.ndarray,
    distance: np.ndarray,
    places: list[np.ndarray],
    count: int,
    labelled: Iterable[tuple[int, int]],
    spacing: int,
) -> list[tuple[int, int]]:
    """Return the (axis, grid index) of up to ``count`` lines, the most useful first.

    ``uncertainty`` and ``distance`` are maps, whose nodes lie on the grid indices ``places``.
    Errors are assumed to grow as the square root of the distance from the labels. No line within
    ``spacing`` of a ``labelled`` or an already chosen one is returned.
    """

    def remaining(line: tuple[int, int]) -> np.ndarray:
        away = np.expand_dims(np.abs(places[line[0]] - line[1]), 1 - line[0])
        return np.asarray(away / (away + distance))

    def apart(lines: list[tuple[int, int]], other: tuple[int, int]) -> list[tuple[int, int]]:
        return [(a, n) for a, n in lines if a != other[0] or abs(n - other[1]) > spacing]

    candidates = [(a, int(n)) for a in (0, 1) if len(places[a]) > 1 for n in places[a]]
    for line in labelled:
        candidates = apart(candidates, line)
    chosen: list[tuple[int, int]] = []
    while candidates and len(chosen) < count and uncertainty.any():
        totals = [(uncertainty * np.sqrt(remaining(line))).sum() for line in candidates]
        chosen.append(candidates[int(np.argmin(totals))])
        left, candidates = remaining(chosen[-1]), apart(candidates, chosen[-1])
        uncertainty, distance = uncertainty * np.sqrt(left), np.maximum(distance * left, 0.05)
    return chosen
