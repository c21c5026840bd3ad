"""Count the values of a mask, and decide which of them mean that a voxel has no label."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from seisml import limits
from seisml.engine.executors import Executor
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.formats.labels.facies_column import is_ignore_index
from seisml.formats.labels.mask_placing import ArrayVolume
from seisml.formats.volumes.base_reader import Volume
from seisml.messages import warn
from seisml.nulls import is_known
from seisml.survey.grid import Box

NULL = float("inf")  # stands for NaN, a declared null and a dead trace
NO_NULL = "none"
_ROUNDING = 0.1  # tolerance, because 8-bit storage moves a mask's values off whole numbers
_SUSPECT_CODES = (99, 100, 127, 254)
# A mask looks complete if this fraction of its boundaries lie between two nonzero facies.
_TOUCHING = 0.2


class NotAMaskError(InputError):
    """The values are not facies numbers."""


def mask_values(mask: Stack, box: Box) -> np.ndarray:
    """Read a mask as it is stored. Zeros at the ends of its traces are not taken as a mute."""
    [volume] = mask.volumes
    values = volume.read(box)
    is_null = ~is_known(values)
    for null in {mask.null, volume.null} - {None}:
        is_null |= values == np.float32(null)
    is_null[~volume.is_live(*box.traces())] = True
    values[is_null] = NULL
    return values


@dataclass(frozen=True, eq=False)
class MaskCounts:
    """Counts of a mask's values, and of where they occur, used to decide what is unlabelled."""

    counts: Counter[float]  # voxels, by value
    contacts: Counter[tuple[float, float]]  # vertical boundaries, by the values above and below
    has_codes: np.ndarray  # (2, inlines, crosslines): any value from 1 to 254, and any 255
    zeros: np.ndarray  # the number of zeros on each trace


@dataclass(frozen=True, eq=False)
class _CensusJob:
    mask: Stack

    def __call__(self, box: Box) -> MaskCounts:
        """Count one block by its runs of equal values, which are far fewer than its voxels."""
        values = mask_values(self.mask, box).reshape(-1, box.shape[2])
        is_start = np.ones(values.shape, bool)
        is_start[:, 1:] = values[:, 1:] != values[:, :-1]
        starts = np.flatnonzero(is_start)
        runs, traces = values.ravel()[starts], starts // box.shape[2]
        lengths = np.diff(starts, append=values.size)
        distinct, owner = np.unique(runs, return_inverse=True)
        if len(distinct) > limits.FACIES + 3:
            raise _not_a_mask(self.mask.volumes[0], distinct)
        pairs = (owner[:-1] * len(distinct) + owner[1:])[traces[1:] == traces[:-1]]
        names, (pairs, touching) = distinct.tolist(), np.unique(pairs, return_counts=True)
        contacts = [(names[pair // len(names)], names[pair % len(names)]) for pair in pairs]
        weights = (runs > 0.5) & (runs < 254.5), runs == 255, lengths * (np.abs(runs) < 0.5)
        maps = np.array([np.bincount(traces, w).reshape(box.shape[:2]) for w in weights], np.int32)
        return MaskCounts(
            Counter(
                dict(zip(names, np.bincount(owner, lengths).astype(int).tolist(), strict=True))
            ),
            Counter(dict(zip(contacts, touching.tolist(), strict=True))),
            maps[:2] > 0,
            maps[2],
        )


def _not_a_mask(volume: Volume, values: np.ndarray) -> NotAMaskError:
    known = values[np.isfinite(values)]
    return NotAMaskError(
        f"{volume.path} is not a facies mask: it must hold whole numbers from 0 to "
        f"{limits.FACIES}, and has values from {known.min():g} to {known.max():g}."
    )


def count_values(executor: Executor, mask: Stack) -> MaskCounts:
    """Count the mask's values, rounded to whole numbers. Anything but a mask is refused."""
    shape, plan = mask.grid.shape[:2], executor.plan(mask, voxel_bytes=48)
    total = MaskCounts(Counter(), Counter(), np.zeros((2, *shape), bool), np.zeros(shape, np.int32))
    stored: set[float] = set()
    parts = executor.map(_CensusJob(mask), plan, "Reading the mask")
    for box, part in zip(plan.boxes, parts, strict=True):
        stored |= part.counts.keys() - {NULL}
        values = np.array(sorted(stored))
        whole = np.rint(values)
        if (np.abs(values - whole) > _ROUNDING).any() or len(set(whole)) < len(values):
            raise _not_a_mask(mask.volumes[0], values)
        for value, count in part.counts.items():
            total.counts[round(value, 0)] += count
        for (above, below), count in part.contacts.items():
            total.contacts[round(above, 0), round(below, 0)] += count
        total.has_codes[:, *box[:2]], total.zeros[box[:2]] = part.has_codes, part.zeros
    return total


def unlabelled_values(volume: Volume, census: MaskCounts, stated: float | str | None) -> set[float]:
    """Return the values that are not facies. ``stated`` is ``--mask-null``."""
    codes = np.array(sorted(census.counts.keys() - {NULL, stated}))
    nulls = {NULL} if stated in (None, NO_NULL) else {NULL, float(stated or 0)}
    impossible = codes[(codes < 0) | (codes > limits.FACIES)]
    if len(impossible) > 1 or (len(impossible) and stated is not None):
        raise _not_a_mask(volume, codes)
    if stated is not None:
        return nulls
    if volume.is_categorical and not len(impossible):  # our own volumes have 0 for no data
        return nulls | {0}
    nulls |= set(impossible.tolist())
    codes, name = np.setdiff1d(codes, impossible), volume.path.name
    if len(impossible) and impossible[0] > 0 and not codes.any():
        raise _not_a_mask(volume, np.r_[codes, impossible])
    if len(codes) and is_ignore_index(codes[-1], codes[:-1]):
        nulls.add(codes[-1])
        warn(
            f"{name}: 255 is taken as unlabelled, on {census.counts[255]:,} voxels. "
            "--mask-null 255 confirms that, and --mask-null 0 makes it a facies."
        )
    elif (most := census.counts.most_common(1)[0][0]) in _SUSPECT_CODES and 1 <= codes[:-1].max(
        initial=0
    ) < most / 4:
        warn(f"{name}: {most:g} is a facies. If it means unlabelled, set --mask-null {most:g}.")
    return nulls if _zero_is_facies(volume, census, nulls) else nulls | {0}


def _zero_is_facies(volume: Volume, census: MaskCounts, nulls: set[float]) -> bool:
    """Guess whether 0 is a facies in this mask, and warn if the case is unclear."""
    zeros, codes = census.counts[0], census.counts.keys() - nulls - {0}
    if not zeros or not codes:
        return False
    labelled = census.has_codes[0] | (census.has_codes[1] & (255 not in nulls))
    has_other_null = sum(census.counts[null] for null in nulls) > zeros
    if has_other_null and census.zeros[labelled].sum() > zeros / 2:
        return True
    if not volume.grid.is_line and not _fills_an_area(labelled):
        return False  # a few labelled lines, with 0 between them
    contacts = {pair: n for pair, n in census.contacts.items() if nulls.isdisjoint(pair)}
    touching = sum(count for pair, count in contacts.items() if 0 not in pair)
    is_complete = len(codes) == 1 or touching >= _TOUCHING * sum(contacts.values())
    if is_complete and isinstance(volume, ArrayVolume):
        return True
    is_thick = sum(census.counts[code] for code in codes) > 2 * sum(contacts.values())
    if is_complete or (is_thick and not volume.grid.is_line):
        warn(
            f"{volume.path.name}: 0 is taken as unlabelled, on {zeros:,} voxels, though the mask "
            "looks complete. If 0 is a facies, set --mask-null none, and if it is not, "
            "--mask-null 0."
        )
    return False


def _fills_an_area(labelled: np.ndarray) -> bool:
    """Say whether most labelled traces have labelled neighbors in both directions."""
    cells = labelled[1:, 1:] & labelled[:-1, 1:] & labelled[1:, :-1] & labelled[:-1, :-1]
    return bool(cells.sum() > 0.6 * labelled.sum())
