"""Voxels that have been given a facies."""

import itertools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seisml import limits
from seisml.errors import InputError
from seisml.messages import note, warn
from seisml.survey.grid import Axis, Grid
from seisml.survey.polygons import SLICE_KINDS, Polygon, topmost
from seisml.units import plain_number


@dataclass(frozen=True, eq=False)
class Names:
    """One name for each of many rows, stored as indices into the distinct names."""

    distinct: list[str]
    codes: np.ndarray

    @classmethod
    def of(cls, names: Sequence[str]) -> "Names":
        seen: dict[str, int] = {}
        codes = np.fromiter(
            (seen.setdefault(name, len(seen)) for name in names), np.int32, len(names)
        )
        return cls(list(seen), codes)

    @classmethod
    def repeated(cls, name: str, count: int) -> "Names":
        return cls([name], np.zeros(count, np.int32))

    @classmethod
    def of_numbers(cls, numbers: np.ndarray, pattern: str = "{}") -> "Names":
        distinct, codes = np.unique(numbers, return_inverse=True)
        return cls([pattern.format(plain_number(number)) for number in distinct], codes)

    @classmethod
    def joined(cls, parts: Sequence["Names"]) -> "Names":
        merged = cls.of([name for part in parts for name in part.distinct])
        starts = np.cumsum([0, *(len(part.distinct) for part in parts)])
        codes = [
            merged.codes[start + part.codes] for start, part in zip(starts, parts, strict=False)
        ]
        return cls(merged.distinct, np.concatenate(codes))

    def __getitem__(self, rows: np.ndarray) -> "Names":
        return replace(self, codes=self.codes[rows])

    def used(self) -> "Names":
        """Return a copy without the names that no row uses."""
        present, codes = np.unique(self.codes, return_inverse=True)
        return Names([self.distinct[n] for n in present], codes)

    def counts(self) -> dict[str, int]:
        return dict(
            zip(
                self.distinct,
                np.bincount(self.codes, minlength=len(self.distinct)).tolist(),
                strict=True,
            )
        )


@dataclass(frozen=True, eq=False)
class Labels:
    """Labelled voxels. ``voxels`` holds rows of grid indices, with -1 for outside the grid."""

    voxels: np.ndarray
    facies: Names
    groups: Names  # the polygon, line or well that each label came from

    @classmethod
    def joined(cls, parts: Sequence["Labels"]) -> "Labels":
        facies, groups = (
            Names.joined([p.facies for p in parts]),
            Names.joined([p.groups for p in parts]),
        )
        return cls(np.concatenate([part.voxels for part in parts]), facies, groups)

    def __len__(self) -> int:
        return len(self.voxels)

    def __getitem__(self, rows: np.ndarray) -> "Labels":
        return Labels(self.voxels[rows], self.facies[rows], self.groups[rows])

    def settled(self, shape: tuple[int, int, int]) -> tuple["Labels", int]:
        """Return one label per voxel in survey order, and the number of voxels dropped.

        A voxel is dropped if it has labels of two different facies.
        """
        flat = np.ravel_multi_index(tuple(self.voxels.T), shape)
        _, first, owner = np.unique(flat, return_index=True, return_inverse=True)
        disputed = np.zeros(len(first), bool)
        disputed[owner[self.facies.codes != self.facies.codes[first][owner]]] = True
        return self[first[~disputed]], int(disputed.sum())


def whole_number(name: str) -> int | None:
    """Return the integer that a facies name spells, such as 3 for "3.0", or None."""
    return int(float(name)) if re.fullmatch(r"[-+]?\d{1,9}(\.0*)?", name, re.ASCII) else None


def number_facies(names: Sequence[str], stated: Mapping[str, int] | None = None) -> dict[str, int]:
    """Return the number that each facies has in volumes, in rising order.

    Names are numbered in sorted order. Integer labels are kept, shifted by one if 0 is among them.
    If a label file has ``stated`` some numbers, the other facies take the lowest free ones.
    """
    _warn_of_look_alikes(names)
    if stated:
        free = (number for number in itertools.count(1) if number not in stated.values())
        return _checked_numbers({name: stated.get(name) or next(free) for name in sorted(names)})
    wholes = [number for name in names if (number := whole_number(name)) is not None]
    numbers = {name: rank for rank, name in enumerate(sorted(names), 1)}
    if len(wholes) == len(names) > 0 and (min(wholes), max(wholes)) == (0, limits.FACIES):
        ranked = sorted(names, key=float)  # labels from 0 to 255, as in an image, cannot shift by 1
        numbers = {name: rank for rank, name in enumerate(ranked, 1)}
    elif len(wholes) == len(names) > 0:
        shift = int(min(wholes) == 0)
        if shift:
            note("0 means no data in a volume, so every facies number is its label plus 1.")
        numbers = {name: number + shift for name, number in zip(names, wholes, strict=True)}
    return _checked_numbers(numbers)


def _checked_numbers(numbers: dict[str, int]) -> dict[str, int]:
    if numbers and not 1 <= min(numbers.values()) <= max(numbers.values()) <= limits.FACIES:
        raise InputError(
            f"Facies numbers must be from 1 to {limits.FACIES}, and these would run from "
            f"{min(numbers.values())} to {max(numbers.values())}. Check the facies column, or "
            "give the facies names."
        )
    return dict(sorted(numbers.items(), key=lambda item: item[1]))


def class_indices(
    labels: Labels, facies: Mapping[int, str], source: str, advice: str = ""
) -> np.ndarray:
    """Return each label's zero-based index among a model's facies, matching them by name.

    A numeric label is read as a facies number only if the model's facies have non-numeric names.
    """
    names, numbers, indices = list(facies.values()), list(facies), []
    are_named = any(whole_number(name) is None for name in names)
    for name, count in labels.facies.counts().items():
        if name in names or not count:
            indices.append(names.index(name) if count else 0)
        elif (number := whole_number(name)) is not None and are_named and number in numbers:
            indices.append(numbers.index(number))
        else:
            raise InputError(
                f"{source} has the facies '{name}', which is not among those trained: "
                f"{', '.join(names)}. {advice}".rstrip()
            )
    return np.array(indices)[labels.facies.codes]


def _warn_of_look_alikes(names: Sequence[str]) -> None:
    first: dict[str, str] = {}
    for name in sorted(names):
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if first.setdefault(plain, name) != name:
            warn(
                f"The names '{first[plain]}' and '{name}' differ only in case, letter width or a "
                "final period, and count as different facies."
            )


def nearest_voxels(grid: Grid, positions: np.ndarray) -> np.ndarray:
    """Return the nearest grid indices for rows of (inline, crossline, z)."""
    return np.stack([axis.nearest(p) for axis, p in zip(grid.axes, positions.T, strict=True)], 1)


def positions_of(grid: Grid, voxels: np.ndarray) -> np.ndarray:
    return np.stack([axis.value(v) for axis, v in zip(grid.axes, voxels.T, strict=True)], 1)


def polygon_labels(grid: Grid, polygon: Polygon, group: str) -> Labels:
    """Label the nodes inside a polygon, including those that lie beyond the grid's edge."""
    assert polygon.axis is not None
    free = [axis for n, axis in enumerate(grid.axes) if n != polygon.axis]
    if polygon.width is not None:
        return _stroke_labels(grid, polygon, group)
    first, second = (_nodes_across(axis, p) for axis, p in zip(free, polygon.points.T, strict=True))
    across, down = np.nonzero(topmost([polygon], first[:, None], second[None]))
    positions = np.insert(
        np.c_[first[across], second[down]], polygon.axis, polygon.position, axis=1
    )
    count = len(positions)
    return Labels(
        nearest_voxels(grid, positions),
        Names.repeated(polygon.facies, count),
        Names.repeated(group, count),
    )


def _stroke_labels(grid: Grid, stroke: Polygon, group: str) -> Labels:
    """Label the voxels within half a stroke's width of it. Even the thinnest has no gaps."""
    assert stroke.axis is not None and stroke.width is not None
    free = [axis for n, axis in enumerate(grid.axes) if n != stroke.axis]
    ends = np.stack([axis.position(p) for axis, p in zip(free, stroke.points.T, strict=True)], 1)
    radius, shape, found = max(stroke.width, 1) / 2 + 1e-6, [axis.count for axis in free], []
    for start, end in itertools.pairwise([*ends, ends[-1]]):
        low = np.clip(np.floor(np.minimum(start, end) - radius), 0, shape).astype(int)
        high = np.clip(np.ceil(np.maximum(start, end) + radius) + 1, 0, shape).astype(int)
        nodes, leg = np.indices(high - low).reshape(2, -1).T + low, end - start
        along = np.clip((nodes - start) @ leg / max(leg @ leg, 1e-12), 0, 1)
        found.append(nodes[np.linalg.norm(nodes - start - along[:, None] * leg, axis=1) <= radius])
    nearest = np.stack([axis.nearest(p) for axis, p in zip(free, stroke.points.T, strict=True)], 1)
    nodes = np.unique(np.concatenate([*found, nearest]), axis=0)
    voxels = np.insert(nodes, stroke.axis, grid.axes[stroke.axis].nearest(stroke.position), axis=1)
    return Labels(
        voxels, Names.repeated(stroke.facies, len(voxels)), Names.repeated(group, len(voxels))
    )


def painted_over(
    parts: Sequence[Labels], polygons: Sequence[Polygon], shape: tuple[int, int, int]
) -> Labels:
    """Resolve overlaps as the viewer draws them: the later entry wins.

    Accepted predictions lie under everything drawn, and an eraser removes both kinds.
    """
    labels = Labels.joined(parts)
    kinds = np.array([[p.width is not None, p.is_eraser, p.is_accepted] for p in polygons])
    entry = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    inside, (is_stroke, is_eraser, is_accepted) = labels.voxels.min(axis=1) >= 0, kinds[entry].T
    flat = np.where(inside, np.ravel_multi_index(tuple(labels.voxels.T), shape, mode="clip"), -1)
    owner = np.unique(flat, return_inverse=True)[1]

    def last(among: np.ndarray) -> np.ndarray:
        latest = np.full(len(owner), -1)
        np.maximum.at(latest, owner[among], entry[among])
        return latest[owner]

    remains = entry > last(is_eraser)
    drawn = last(remains & ~is_accepted)
    # Overlapping polygons of one facies all stay, so that a voxel keeps the group of the first.
    names = Names.of([polygon.facies for polygon in polygons]).codes
    agrees = (names[entry] == names[drawn]) & (entry >= last(is_stroke & ~is_accepted))
    wins = np.where(is_accepted, (drawn < 0) & (entry == last(is_accepted)), agrees)
    kept = labels[np.where(inside, remains & wins, ~is_eraser & ~is_accepted)]
    return replace(kept, facies=kept.facies.used())


def entries_on_slice(grid: Grid, polygons: Sequence[Polygon]) -> np.ndarray:
    """Return which of one slice's entries labels each of its voxels, or -1 for none.

    It gives what ``painted_over`` gives, in far less time and memory on a filled slice.
    """
    free = [n for n in range(3) if n != polygons[0].axis]
    drawn, accepted = np.full((2, *(grid.shape[n] for n in free)), -1, np.int32)
    for number, polygon in enumerate(polygons):
        if polygon.width is None:
            bounds = zip(free, polygon.points.T, strict=True)
            box = tuple(grid.axes[n].between(own.min(), own.max()) for n, own in bounds)
            first, second = (grid.axes[n].values[part] for n, part in zip(free, box, strict=True))
            is_inside = topmost([polygon], first[:, None], second[None]) > 0
            (accepted if polygon.is_accepted else drawn)[box][is_inside] = number
            continue
        voxels = _stroke_labels(grid, polygon, "").voxels[:, free]
        covered = tuple(voxels[voxels.min(axis=1) >= 0].T)
        drawn[covered] = -1 if polygon.is_eraser else number
        if polygon.is_eraser:
            accepted[covered] = -1
    return np.where(drawn >= 0, drawn, accepted)


def _nodes_across(axis: Axis, values: np.ndarray) -> np.ndarray:
    # A stray corner must not ask for a huge raster, so stop one survey's width past the edge.
    low, high = np.clip(axis.position([values.min(), values.max()]), -axis.count, 2 * axis.count)
    return axis.value(np.arange(np.floor(low), np.ceil(high) + 1)).astype(float)


def slice_groups(positions: np.ndarray) -> Names:
    """Group each point by its inline, crossline or level, whichever holds the most points."""
    by_axis = [
        Names.of_numbers(p, f"{kind} {{}}")
        for kind, p in zip(SLICE_KINDS, positions.T, strict=True)
    ]
    sizes = np.array([np.bincount(names.codes)[names.codes] for names in by_axis])
    sizes[2] //= 2  # people usually label lines, so a level needs twice as many points
    return Names.joined(by_axis)[sizes.argmax(axis=0) * len(positions) + np.arange(len(positions))]
