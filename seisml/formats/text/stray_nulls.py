"""Detect null values that a text file does not declare, by their distance from the real values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisml.messages import warn
from seisml.nulls import USUAL_NULLS, is_known

_NINES = [10**whole - 10.0**-places for whole in range(3, 10) for places in range(5)]
_MAGNITUDES = np.unique([*np.abs(USUAL_NULLS), *_NINES, 32767, 32768, 2**31])
_NO_LEVEL_FROM = 1e6
_NEIGHBORS = 8
_LEAST_FOR_NEIGHBORS = 30
_LEAST_FOR_A_RANGE = 8  # distinct values


def is_usual_null(values: np.ndarray) -> np.ndarray:
    """Return a mask of the values that are common null markers, such as -999.25.

    Either sign matches, since exporters may negate a whole column. Rounding to float32 is allowed
    for.
    """
    size = np.abs(values)
    nearest = _MAGNITUDES[np.searchsorted((_MAGNITUDES[1:] + _MAGNITUDES[:-1]) / 2, size)]
    return np.asarray(np.abs(size - nearest) <= 1e-7 * nearest)


def undeclared_nulls(
    z: np.ndarray, places: np.ndarray | None, *, is_null_stated: bool
) -> np.ndarray:
    """Return a mask of the levels that are undeclared nulls.

    With ``places``, the levels are a surface over those positions, and a suspect level is also
    compared with its neighbors. If the user has stated the null, plausible levels are left alone.
    """
    is_suspect = is_usual_null(z) | (np.abs(z) >= _NO_LEVEL_FROM) | (np.abs(z) < 1e-20)
    if (z[~is_suspect & (z != -1)] > 0).all():
        is_suspect |= z == -1
    is_suspect |= np.isin(z, _unusual_nulls(z[~is_suspect], is_surface=places is not None))
    is_unlikely = is_suspect & ((z <= -999) | (z > 1e4))
    if is_suspect.all():
        return np.asarray(is_unlikely & is_usual_null(z))
    is_candidate = is_unlikely if is_null_stated else is_suspect
    if not is_candidate.any():
        return np.asarray(is_candidate)
    others = np.unique(z[~is_suspect])
    step = np.percentile(np.diff(others), 90) if len(others) > 1 else 0
    is_stray = is_candidate & _is_beyond(z, others, min(10 * step, np.ptp(others)))
    is_undecided = is_candidate & ~is_stray & (np.abs(z) < _NO_LEVEL_FROM)
    if places is not None and is_undecided.any() and (~is_suspect).sum() >= _LEAST_FOR_NEIGHBORS:
        is_stray[is_undecided] = _are_spikes(
            z[is_undecided], places[is_undecided], z[~is_suspect], places[~is_suspect]
        )
    return np.asarray(is_stray)


def _unusual_nulls(z: np.ndarray, *, is_surface: bool) -> list[float]:
    """Return the lowest or highest level, if it is so isolated that it must be a custom null."""
    levels, counts = np.unique(z, return_counts=True)
    if len(levels) <= _LEAST_FOR_A_RANGE:
        return []
    nulls = []
    for end, others in ((0, levels[1:]), (-1, levels[:-1])):
        level, nearest, is_repeated = levels[end], others[end], counts[end] > 1
        gap, spread = abs(level - nearest), np.ptp(others)
        if (np.sign(others) == -np.sign(level)).all():
            is_null = gap > (spread / 10 if is_repeated and is_surface else spread)
        else:  # points on one slice share a level, wherever the others are
            is_null = is_surface and is_repeated and gap > max(3 * spread, abs(nearest) / 2)
        if is_null:
            nulls.append(level)
    return nulls


def _is_beyond(values: np.ndarray, others: np.ndarray, margin: float) -> np.ndarray:
    low, high = others.min(), others.max()
    gap = np.maximum(low - values, values - high)
    has_other_sign = ((values <= -999) & (low >= 0)) | ((values >= 999) & (high <= 0))
    return np.asarray(has_other_sign | (gap > np.maximum(margin, 0.02 * np.abs(values))))


def _are_spikes(
    z: np.ndarray, places: np.ndarray, other_z: np.ndarray, other_places: np.ndarray
) -> np.ndarray:
    """Return a mask of the suspect picks that are spikes in the surface.

    A value within the surface's range is a null if most picks with that value are far from their
    neighbors.
    """
    from scipy.spatial import KDTree

    tree = KDTree(other_places, balanced_tree=False, compact_nodes=False)
    around = other_z[tree.query(places, _NEIGHBORS)[1]]
    low, high = around.min(axis=1), around.max(axis=1)
    margin = np.maximum(2 * (high - low), 0.05 * np.median(np.abs(other_z)))
    is_far = np.maximum(low - z, z - high) > margin
    which = np.unique(z, return_inverse=True)[1]
    return np.asarray((np.bincount(which, is_far) > np.bincount(which) / 2)[which])


def warn_of_stray_levels(source: str, z: np.ndarray, is_stray: np.ndarray) -> None:
    kept = z[~is_stray]
    warn(
        f"{source}: {listed(z[is_stray])} lies far from the other levels ({kept.min():g} to "
        f"{kept.max():g}), so it is taken as null, and {is_stray.sum():,} of {len(z):,} are left "
        "out. Set --horizon-null to state the file's null."
    )


def listed(nulls: np.ndarray) -> str:
    return " or ".join(f"{value + 0:.10g}" for value in np.unique(nulls)[:5].tolist())


@dataclass(frozen=True)
class CellNulls:
    """The null values, stated or detected, that mark empty cells in a table of measurements."""

    source: str
    stated: float | None

    def blank(self, values: np.ndarray, names: Sequence[str]) -> None:
        """Replace the nulls with NaN, in place. ``values`` has shape (rows, columns)."""
        values[~is_known(values)] = np.nan
        if self.stated is not None:
            values[np.isclose(values, self.stated, rtol=1e-7, atol=0)] = np.nan
        self._blank_strays(values, names)
        if self.stated is None:
            self._warn_of_possible_nulls(values, names)

    def _warn_of_possible_nulls(self, values: np.ndarray, names: Sequence[str]) -> None:
        """Warn of possible nulls, but keep them, since zero is often a real measurement."""
        possible = {
            n: value
            for n, column in enumerate(values.T)
            if (value := _possible_null(column)) is not None
        }
        for value in list(dict.fromkeys(possible.values()))[:3]:
            where = [names[n] for n, null in possible.items() if null == value]
            warn(
                f"{self.source}: {value:g} lies far from the other values of {_some(where)}, but "
                f"is used. If it means empty, clear those cells or set --input-null {value:g}."
            )

    def _blank_strays(self, values: np.ndarray, names: Sequence[str]) -> None:
        found = (_strays(column) for column in values.T)
        if self.stated is not None:
            found = (nulls[nulls < 0] for nulls in found)
        strays = {n: nulls for n, nulls in enumerate(found) if len(nulls)}
        if not strays:
            return
        nulls = np.unique(np.concatenate(list(strays.values())))
        # A fractional null applies to all columns: one program wrote them, and a measurement is
        # hardly ever exactly -999.25.
        everywhere, where, count = nulls[nulls % 1 != 0], [], 0
        for n, column in enumerate(values.T):
            if (is_null := np.isin(column, np.append(strays.get(n, []), everywhere))).any():
                column[is_null] = np.nan
                where.append(names[n])
                count += int(is_null.sum())
        warn(
            f"{self.source}: {listed(nulls.astype(str).astype(float))} is taken as empty, in "
            f"{count:,} cells of {_some(where)}. Set --input-null to state the table's null."
        )


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + ", ..." * (len(names) > 8)


def _possible_null(column: np.ndarray) -> float | None:
    """Return a possible null, such as 0 or -99, far from measurements that all have one sign."""
    for sign in (1, -1):
        is_apart = sign * column <= 0
        apart = column[is_apart]
        if not len(apart) or np.ptp(apart) or (apart[0] % 1 and len(apart) == 1):
            continue
        others = np.unique(sign * column[sign * column > 0])
        if len(others) >= _LEAST_FOR_A_RANGE and others[0] - sign * apart[0] > np.ptp(others) / 2:
            return float(apart[0]) + 0
    return None


def _strays(column: np.ndarray) -> np.ndarray:
    is_suspect = is_usual_null(column)
    suspects = np.unique(column[is_suspect])
    if not len(suspects):
        return suspects
    others = column[~is_suspect & np.isfinite(column)]
    if not len(others):
        return np.asarray(suspects[suspects < 0])
    is_stray = _is_beyond(suspects, others, np.ptp(others))
    # In a column of negative depths, or of amplitudes, a null is recognized by its repeats.
    most = np.unique(others, return_counts=True)[1].max()
    for n in np.flatnonzero((suspects < 0) & (suspects % 1 != 0)):
        is_stray[n] |= (column == suspects[n]).sum() > 2 * most or suspects[n] < others.min()
    return np.asarray(suspects[is_stray])
