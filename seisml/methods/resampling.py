"""Resample traces to other levels and places, without aliasing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:  # every command imports this module, and few resample
    from scipy.sparse import csr_array

_LOBES = 6  # of the sinc, on each side
_KAISER_BETA = 6.0
_LATERAL_LOBES, _LATERAL_BETA = 3, 4.5


@dataclass(frozen=True, eq=False)
class LevelFilter:
    """Vertical resampling by a Kaiser-windowed sinc, cut off at the lower Nyquist frequency."""

    weights: "csr_array"  # (new levels, old levels)
    nearest: np.ndarray  # the old level nearest to each new one

    @classmethod
    def of(cls, positions: np.ndarray, ratio: float, count: int) -> "LevelFilter":
        """Build the filter for new levels at ``positions`` among ``count`` old ones.

        ``positions`` and their step, ``ratio``, are in old samples.
        """
        from scipy.sparse import csr_array

        width = max(ratio, 1.0)
        reach = int(np.ceil(_LOBES * width))
        nearest = np.clip(np.rint(positions), 0, count - 1).astype(int)
        taps = nearest[:, None] + np.arange(-reach, reach + 1)
        weights = _windowed_sinc((taps - positions[:, None]) / width, _LOBES, _KAISER_BETA)
        rows = np.broadcast_to(np.arange(len(taps))[:, None], taps.shape)
        # Past an end, the trace is extended by odd reflection, which continues any trend.
        end = np.clip(taps, 0, count - 1)
        mirrored, is_past = np.clip(2 * end - taps, 0, count - 1), taps != end
        values = np.r_[(weights * np.where(is_past, 2, 1)).ravel(), -weights[is_past]]
        at = np.r_[rows.ravel(), rows[is_past]], np.r_[end.ravel(), mirrored[is_past]]
        return cls(csr_array((values, at), (len(taps), count), np.float32), nearest)

    def apply(self, traces: np.ndarray, has_data: np.ndarray) -> np.ndarray:
        """Resample (traces, samples). Gaps first take the nearest data, to avoid ringing."""
        if not has_data.all():
            count = traces.shape[1]
            levels = np.arange(count)
            above = np.maximum.accumulate(np.where(has_data, levels, -count), axis=1)
            below = np.minimum.accumulate(np.where(has_data, levels, 2 * count)[:, ::-1], axis=1)[
                :, ::-1
            ]
            source = np.where(levels - above <= below - levels, above, below)
            traces = np.take_along_axis(traces, np.clip(source, 0, count - 1), axis=1)
        return (self.weights @ traces.T).T


@dataclass(frozen=True, eq=False)
class TraceFilter:
    """Lateral resampling, where a short sinc is enough and missing traces are common."""

    cells: np.ndarray  # flat indices of the old traces that it draws on
    nearest: np.ndarray  # among those, for each new trace
    sharp: "csr_array"  # (new traces, cells)
    safe: "csr_array"  # a triangle filter, which stays a weighted mean when traces are missing

    @classmethod
    def of(cls, places: np.ndarray, ratios: np.ndarray, shape: tuple[int, ...]) -> "TraceFilter":
        """Build the filter for new traces at ``places``, rows of fractional old trace indices.

        ``ratios`` are the new steps along the two axes, in old traces.
        """
        from scipy.sparse import csr_array

        (rows, *down), (columns, *across) = (
            _lateral_taps(places[:, n], ratios[n], shape[n]) for n in (0, 1)
        )
        flat = (rows[:, :, None] * shape[1] + columns[:, None]).reshape(len(places), -1)
        sharp, safe = (
            (a[:, :, None] * b[:, None]).reshape(flat.shape)
            for a, b in zip(down, across, strict=True)
        )
        used = (sharp != 0) | (safe != 0)
        cells, where = np.unique(flat[used], return_inverse=True)
        starts, size = np.r_[0, used.sum(axis=1).cumsum()], (len(places), len(cells))
        nearest = np.searchsorted(
            cells, np.ravel_multi_index(tuple(nearest_nodes(places).T), shape)
        )
        matrices = (csr_array((w[used], where, starts), size) for w in (sharp, safe))
        return cls(cells, nearest, *matrices)

    @staticmethod
    def taps(ratios: np.ndarray) -> int:
        """Return the largest count of old traces that contribute to a new one."""
        return int(np.prod(2 * np.ceil(_LATERAL_LOBES * ratios) + 1))

    def apply(self, traces: np.ndarray, has_data: np.ndarray) -> np.ndarray:
        """Resample ``traces``, which has one row of samples for each of the ``cells``."""
        if has_data.all():
            return np.asarray(self.sharp @ traces)
        traces, missing = np.where(has_data, traces, np.float32(0)), (~has_data).astype(np.float32)
        mean = (self.safe @ traces) / np.maximum(self.safe @ (1 - missing), np.float32(1e-9))
        return np.where(abs(self.sharp) @ missing > 0, mean, self.sharp @ traces)


def nearest_nodes(positions: np.ndarray) -> np.ndarray:
    return np.floor(positions + 0.5).astype(np.int64)


def _windowed_sinc(distance: np.ndarray, lobes: int, beta: float) -> np.ndarray:
    from scipy.special import i0

    taper = i0(beta * np.sqrt(np.maximum(1 - (distance / lobes) ** 2, 0)))
    weights = np.sinc(distance) * taper * (np.abs(distance) < lobes)
    weights[np.abs(weights) < 1e-9] = 0  # so that a node is copied exactly
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _lateral_taps(
    positions: np.ndarray, ratio: float, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the old indices around each position, their sinc weights and their triangle weights.

    Near an edge, both are a triangle that is narrow enough to fit, so that nothing shifts.
    """
    positions, reach = np.clip(positions, 0, count - 1), int(np.ceil(_LATERAL_LOBES * ratio))
    taps = nearest_nodes(positions)[:, None] + np.arange(-reach, reach + 1)
    distance, room = (
        taps - positions[:, None],
        np.minimum(positions + 1, count - positions)[:, None],
    )
    tent = np.maximum(1 - np.abs(distance) / np.minimum(ratio, room), 0)
    tent /= tent.sum(axis=1, keepdims=True)
    sinc = _windowed_sinc(distance / ratio, _LATERAL_LOBES, _LATERAL_BETA)
    sinc = np.where(room >= _LATERAL_LOBES * ratio, sinc, tent)
    return np.clip(taps, 0, count - 1), sinc.astype(np.float32), tent.astype(np.float32)
