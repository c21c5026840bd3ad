"""Each facies' signed distance to its boundary. Unlike labels, those of two lines can be mixed."""

import numpy as np
from scipy.ndimage import distance_transform_edt

from seisml.kernels.compiled import kernel
from seisml.methods.carry.filling import ACROSS
from seisml.methods.carry.shifts import CELL, between_cells

WIDEST = 60.0  # samples
_LATERAL = 0.5  # samples that a trace counts for
_ON_THE_LINE = 0.05  # lines


def margin_maps(classes: np.ndarray, gap: np.ndarray, count: int) -> np.ndarray:
    """(traces, samples, count + 1) in int16: quarter samples, positive inside; then the gap."""
    maps = np.full((*classes.shape, count + 1), -4 * WIDEST, np.int16)
    for number in np.unique(classes):
        inside = classes == number
        if inside.all():
            maps[..., number] = 4 * WIDEST
            continue
        inward, outward = (distance_transform_edt(m, (_LATERAL, 1)) for m in (inside, ~inside))
        margin = np.where(inside, np.maximum(inward - 0.5, 0.25), np.minimum(0.5 - outward, -0.25))
        maps[..., number] = np.rint(4 * np.clip(margin, -WIDEST, WIDEST))
    maps[..., count] = np.minimum(gap, 30_000)
    return maps


def unlabelled_error(maps: np.ndarray) -> float:
    """The share of some margin maps that is wrong because no label marks the boundary.

    A boundary lies anywhere in the gap between two facies' labels. Seeing the seismic is taken
    to halve the error of putting it in the middle.
    """
    margin, gap = maps[..., :-1].max(axis=-1) / np.float32(4), maps[..., -1] / np.float32(ACROSS)
    return float(np.where(margin < WIDEST, gap / (gap + margin) / 4, 0).mean())


@kernel
def add_carried(
    maps: np.ndarray, sources: np.ndarray, away: np.ndarray, paths: np.ndarray, totals: np.ndarray
) -> None:
    """Add, for each trace, the margins of row ``sources`` of ``maps``, over their distance squared.

    A source below 0 is none. ``paths`` is (traces, 2, cells), with offsets and lengths, to which
    ``away`` adds. ``totals`` is (traces, samples, facies + 1); its last channel sums the weights.
    """
    samples, count = maps.shape[1], maps.shape[2] - 1
    for t in range(len(sources)):
        if sources[t] < 0:
            continue
        source, total, lines = maps[sources[t]], totals[t], np.float32(away[t] + _ON_THE_LINE)
        offsets, lengths = paths[t, 0], paths[t, 1]
        for k in range(samples):
            place = (np.float32(k) - np.float32(0.5)) * np.float32(1 / CELL)
            wanted = np.float32(k) + between_cells(offsets, place)
            level = min(max(wanted, np.float32(0)), np.float32(samples - 1))
            above = np.uint64(level)
            below, part = (
                min(above + np.uint64(1), np.uint64(samples - 1)),
                np.float32(level - above),
            )
            gap = np.float32(source[above, count]) + np.float32(ACROSS / 2) * abs(wanted - level)
            gap += lines + between_cells(lengths, place)
            weight = np.float32(1) / (gap * gap)
            lower = np.float32(0.25) * weight * part
            upper = np.float32(0.25) * weight - lower
            for c in range(count):
                total[k, c] += upper * np.float32(source[above, c]) + lower * np.float32(
                    source[below, c]
                )
            total[k, count] += weight


def mixed(totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The margins, and the distance from the labels, which is less where several are near."""
    square = 1 / np.maximum(totals[..., -1], np.float32(1e-12))
    return totals[..., :-1] * square[..., None], np.sqrt(square)


def margin_logits(margins: np.ndarray, distance: np.ndarray) -> np.ndarray:
    out = np.empty(margins.shape, np.float32)
    count = margins.shape[-1]
    _logits(
        np.ascontiguousarray(margins).reshape(-1, count),
        distance.reshape(-1),
        out.reshape(-1, count),
    )
    return out


@kernel
def _logits(margins: np.ndarray, distance: np.ndarray, out: np.ndarray) -> None:
    """A boundary wanders as the root of the distance, and now and then by far more."""
    for n in range(len(out)):
        best, sharpness = margins[n, 0], np.float32(4) / np.sqrt(distance[n])
        for c in range(1, out.shape[1]):
            best = max(best, margins[n, c])
        for c in range(out.shape[1]):
            out[n, c] = np.float32(1) - np.sqrt(np.float32(1) + sharpness * (best - margins[n, c]))
