"""Encode labels as signed distances to their boundaries, and interpolate those between lines.

Unlike labels, the signed distances of two lines can be averaged, which moves a boundary smoothly
from one line's place to the other's (Raya and Udupa, 1990). A *label map* is an int8 array of
(traces, samples, facies + 2). After a signed distance for each facies, it holds the distance from
the nearest label and the probability that the label does not hold there.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisml.kernels.compiled import kernel
from seisml.methods.propagation.filling import nearest_labels
from seisml.methods.propagation.paths import neighbors_of, path_at
from seisml.methods.propagation.shifts import CELL

FULL_SCALE = 127  # the stored value of 1
_DISTANCE_STEPS = 3  # a distance is stored as this many times its square root
FARTHEST = (FULL_SCALE / _DISTANCE_STEPS) ** 2
_ON_THE_LINE = 0.05  # the distance of a labelled voxel, which must not be 0
_WIDEST = 250  # half samples, past which signed distances no longer grow


@dataclass(frozen=True)
class DistanceSettings:
    """Distances are counted in traces of the survey's finer bin."""

    # Samples at which signed distances level off, so that thick units do not outweigh thin ones.
    saturation: float = 20.0
    unlabelled_distance: float = 400.0  # added where no reflector leads to a label
    vertical_cost: float = 20.0  # added for each sample above or below the labels
    unlabelled_scale: float = 0.25  # scales the signed distances there, which are a guess
    least_thickness: float = 12.0  # samples: the unit thickness assumed if the labels show none
    logit_scale: float = 42.0  # divided by sqrt(distance), since errors grow like a random walk


class Propagated(NamedTuple):
    signed: np.ndarray  # (traces, facies, samples), from -1 to 1 and positive inside
    distance: np.ndarray  # (traces, samples), from the labels
    uncertainty: np.ndarray  # (traces, samples): the probability that the labels do not hold


def label_map(
    classes: np.ndarray,
    uncertainty: np.ndarray,
    dips: np.ndarray,
    facies: int,
    trace_spacing: float,
    settings: DistanceSettings,
) -> np.ndarray:
    """Fill a partly labelled section with its nearest labels, and encode it as a label map.

    Parameters
    ----------
    classes, uncertainty, dips
        (traces, samples): the facies from 0 with -1 for no label, the probability that each label
        is wrong, and the shift to the next trace in samples.
    facies
        The count of facies.
    trace_spacing
        The distance between these traces, in traces of the survey's finer bin.
    settings
        The constants of the encoding.

    Returns
    -------
    (traces, samples, facies + 2) of int8, as this module's docstring describes.

    Notes
    -----
    A sample that lies d samples from the boundary of a facies stores the value below, positive
    inside the facies and negative outside (after Raya and Udupa, 1990). It is multiplied by
    ``unlabelled_scale`` where no reflector leads to a label::

        127 * d / sqrt(d**2 + saturation**2)
    """
    origin, along, across = nearest_labels(classes >= 0, dips)
    classes, is_reached = classes.ravel()[origin], across == 0
    # Labels end halfway through a unit on average, so trust decays over half a thickness.
    thickness = max(mean_thickness(np.where(is_reached, classes, -1)), settings.least_thickness)
    holds = (1 - uncertainty.ravel()[origin]) * np.exp(across / np.float32(-thickness / 2))
    along *= np.float32(trace_spacing)
    along += np.float32(settings.vertical_cost) * across
    along[~is_reached] += np.float32(settings.unlabelled_distance)
    out = np.empty((*classes.shape, facies + 2), np.int8)
    out[..., facies], out[..., facies + 1] = (
        _stored_distance(along),
        np.rint(FULL_SCALE * (1 - holds)),
    )
    samples = np.arange(_WIDEST + 1) / 2
    levels = FULL_SCALE * samples / np.hypot(samples, settings.saturation)
    table = np.rint(np.outer([settings.unlabelled_scale, 1], levels)).clip(1).astype(np.int8)
    _signed_distances(classes, is_reached, table, np.empty(classes.shape, np.uint8), out)
    return out


def mean_thickness(classes: np.ndarray) -> float:
    """Return the count of labelled samples per facies contact, or 0 if there is no contact."""
    upper, lower = classes[:, :-1], classes[:, 1:]
    contacts = ((upper != lower) & (upper >= 0) & (lower >= 0)).sum()
    return float((classes >= 0).sum() / contacts) if contacts else 0.0


def _stored_distance(distance: np.ndarray) -> np.ndarray:
    return np.asarray(np.rint(_DISTANCE_STEPS * np.sqrt(np.minimum(distance, FARTHEST))))


@kernel
def _signed_distances(
    classes: np.ndarray, is_reached: np.ndarray, table: np.ndarray, gap: np.ndarray, out: np.ndarray
) -> None:
    """Apply a city-block distance transform, in which a trace counts for half a sample."""
    traces, samples = classes.shape
    for facies in range(out.shape[2] - 2):
        for j in range(traces):
            own, left, right = classes[j], classes[max(j - 1, 0)], classes[min(j + 1, traces - 1)]
            for first, step in ((0, 1), (samples - 1, -1)):
                running, was_inside = _WIDEST, own[first] == facies
                for k in range(first, first + step * samples, step):
                    inside = own[k] == facies
                    is_edge = (left[k] == facies) != inside or (right[k] == facies) != inside
                    running = 1 if is_edge or inside != was_inside else min(running + 2, _WIDEST)
                    gap[j, k], was_inside = running if step > 0 else min(running, gap[j, k]), inside
        for first, step in ((1, 1), (traces - 2, -1)):
            for j in range(first, first + step * (traces - 1), step):
                for k in range(samples):
                    gap[j, k] = min(gap[j, k], gap[j - step, k] + 1)
        for j in range(traces):
            for k in range(samples):
                size = table[int(is_reached[j, k]), gap[j, k]]
                out[j, k, facies] = size if classes[j, k] == facies else -size


def labels_of(label_map: np.ndarray, most_distance: float, most_uncertainty: float) -> np.ndarray:
    """Decode the facies of a label map, with -1 where they are too far or too uncertain."""
    is_kept = label_map[..., -2] <= _stored_distance(np.array(most_distance))
    is_kept &= label_map[..., -1] <= FULL_SCALE * most_uncertainty
    return np.where(is_kept, label_map[..., :-2].argmax(axis=-1), -1).astype(np.int16)


@kernel
def mark_path_ends(traces: np.ndarray, paths: np.ndarray, is_needed: np.ndarray) -> None:
    """Mark the traces of a label map on which the paths from ``traces`` end."""
    for t in range(len(traces)):
        for lateral in paths[t, 2]:
            is_needed[min(max(traces[t] + int(lateral), 0), len(is_needed) - 1)] = True


@kernel
def add_along_paths(
    flat: np.ndarray,
    column_of: np.ndarray,
    traces: np.ndarray,
    paths: np.ndarray,
    vertical_cost: float,
    rows: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add the label map's values at the path ends to ``totals[rows]``, weighted by 1 / distance².

    ``flat`` holds some columns of the map, and ``column_of`` gives each trace's column. ``totals``
    has the map's channels, except that its distance channel sums the weights. ``places`` and
    ``weights`` are working space of (2, samples).
    """
    _, channels, samples = totals.shape
    facies = channels - 2
    upper_at, lower_at, upper, lower = places[0], places[1], weights[0], weights[1]
    for t in range(len(traces)):
        path, total = paths[t], totals[rows[t]]
        for k in range(samples):
            place = (np.float32(k) - np.float32(0.5)) * np.float32(1 / CELL)
            offset, length, lateral = path_at(path, place)
            trace, wanted = traces[t] + np.int32(lateral), np.float32(k) + offset
            nearest = min(max(trace, 0), len(column_of) - 1)
            above, below, part = neighbors_of(wanted, samples)
            outside = abs(wanted - np.float32(np.int32(above)) - part) + np.float32(
                abs(trace - nearest)
            )
            start = column_of[np.uint32(nearest)] * samples
            upper_at[k], lower_at[k] = (start + above) * channels, (start + below) * channels
            upper[k], lower[k] = length + vertical_cost * outside, part
        for k in range(samples):
            part = lower[k]
            root = np.float32(
                flat[(lower_at[k] if part > 0.5 else upper_at[k]) + np.uint64(facies)]
            )
            length = upper[k] + root * root * np.float32(1 / _DISTANCE_STEPS**2)
            weight = np.float32(1) / np.square(length + np.float32(_ON_THE_LINE))
            lower[k] = np.float32(1 / FULL_SCALE) * weight * part
            upper[k] = np.float32(1 / FULL_SCALE) * weight - lower[k]
            total[facies, k] += weight
        for c in range(channels):
            source, out = flat[c:], total[c]
            for k in range(samples * (c != facies)):
                out[k] += upper[k] * np.float32(source[upper_at[k]]) + lower[k] * np.float32(
                    source[lower_at[k]]
                )


def weighted_mean(totals: np.ndarray) -> Propagated:
    """Finish the inverse-distance weighting of (traces, facies + 2, samples) ``totals``."""
    square = 1 / np.maximum(totals[:, -2], np.float32(1e-12))
    distance = np.minimum(np.sqrt(square), np.float32(FARTHEST))
    return Propagated(totals[:, :-2] * square[:, None], distance, totals[:, -1] * square)


def encoded(propagated: Propagated) -> np.ndarray:
    """Turn propagated labels back into a label map."""
    signed, distance, uncertainty = propagated
    rest = np.stack([_stored_distance(distance), FULL_SCALE * uncertainty], 1)
    channels = np.rint(np.concatenate([FULL_SCALE * signed, rest], 1))
    return np.ascontiguousarray(channels.astype(np.int8).swapaxes(1, 2))


def logits_of(propagated: Propagated, settings: DistanceSettings) -> np.ndarray:
    """Return (traces, facies, samples) logits, which soften with the distance from the labels."""
    scale = np.float32(settings.logit_scale) / np.sqrt(propagated.distance)
    return np.asarray(propagated.signed * scale[:, None])
