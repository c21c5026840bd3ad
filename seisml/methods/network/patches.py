"""Build the network's input, and draw augmented training patches from labelled sections."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seisml.attributes.windows import correlate, gaussian_taps
from seisml.kernels.compiled import kernel
from seisml.methods.network.unet import CELL, to_cells
from seisml.methods.propagation.paths import neighbors_of
from seisml.methods.propagation.signed_distance import FULL_SCALE

PRIOR_STEP = 2  # traces between the stored columns of a prior


@dataclass(frozen=True)
class Augmentation:
    """The random changes to a training patch. Sizes are standard deviations or half ranges."""

    lateral_zoom: float = 0.45  # in log units
    vertical_zoom: float = 0.2
    shear: float = 0.2  # samples per trace
    folding: float = 4.0  # samples
    gain: float = 0.25  # in log units
    noise: float = 0.4
    depth_shift: float = 0.2
    prior_warp: tuple[float, ...] = (60.0, 24.0)  # traces and samples, at the most
    # The distance from the labels, in fading distances, at which a propagated prior is that wrong.
    warp_distance: float = 2.7
    no_prior_share: float = 0.1  # patches with no prior, so the network also works on other surveys
    propagated_prior_share: float = 0.45


def input_channels(inputs: int, facies: int) -> int:
    return CELL**2 * inputs + CELL * facies + 1


def fading(distance: ArrayLike) -> np.ndarray:
    """Return the weight of a prior, given its distance from the labels in fading distances.

    A weak prior tells the network to rely on the amplitude.
    """
    return np.asarray(1 / np.sqrt(1 + np.square(distance)))


def input_cells(values: np.ndarray, prior: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """Join the network's inputs into cells.

    ``values`` are (traces, samples, inputs), ``prior`` is (traces / 4, samples, facies), and
    ``depths`` broadcasts to (traces / 4, samples / 4).
    """
    cells = to_cells(values)
    depths = np.broadcast_to(depths, cells.shape[:2])[..., None]
    return np.concatenate([cells, prior.reshape(*cells.shape[:2], -1), depths], 2, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class NetworkSection:
    """A training section, with the signed distances that serve as its prior channels."""

    values: np.ndarray  # (traces, samples, inputs)
    classes: np.ndarray  # (traces, samples); -1 where unlabelled
    own_prior: np.ndarray  # (traces / PRIOR_STEP, samples, facies) in int8, from its own labels
    propagated_prior: np.ndarray | None  # the same, from the labels of the other lines alone
    trace_step: float = 1.0  # its traces per trace of the lines that will be mapped

    @cached_property
    def places(self) -> list[np.ndarray]:
        """For each facies in the section, a subsample of the flat indices of its labels."""
        flat = self.classes.ravel()
        every = [np.flatnonzero(flat == c) for c in np.flatnonzero(np.bincount(flat[flat >= 0]))]
        step = int(sum(map(len, every)) // 50_000) | 1
        return [places[::step].copy() for places in every]

    @cached_property
    def count(self) -> int:
        return int((self.classes >= 0).sum())


def draw_batch(
    sections: Sequence[NetworkSection],
    depths: tuple[float, float],
    shape: Sequence[int],
    augmentation: Augmentation | None,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return input cells, and the count of each facies' labels in each output cell.

    ``depths`` are the depth input at the first sample and its change per sample. ``shape`` is
    (patches, traces, samples). With no ``augmentation``, a patch is what mapping would see.
    """
    sizes = np.sqrt([section.count for section in sections])
    chosen = random.choice(len(sections), shape[0], p=sizes / sizes.sum())
    change = augmentation or Augmentation(0, 0, 0, 0, 0, 0, 0, (0, 0), 0, 0, 1)
    patches = [_draw_patch(sections[n], depths, shape[1], shape[2], change, random) for n in chosen]
    cells, targets = zip(*patches, strict=True)
    return np.stack(cells), np.stack(targets)


def _draw_patch(
    section: NetworkSection,
    depths: tuple[float, float],
    traces: int,
    samples: int,
    change: Augmentation,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    across, top, stretch = _placement(section, traces, samples, change, random)
    values = np.empty((traces, samples, section.values.shape[2]), np.float32)
    prior, targets = np.zeros((2, traces // CELL, samples, section.own_prior.shape[2]), np.float32)
    _cut_values(section.values, section.classes, across, top, stretch, values, targets)
    values[..., 0] *= np.float32(np.exp(random.normal(0, change.gain)))
    noise = random.random((1, traces, samples), np.float32) - np.float32(0.5)
    strength = np.float32(12**0.5 * change.noise * random.random())
    values[..., 0] += correlate(noise, gaussian_taps(1.0, 2), 2)[0] * strength

    # The prior is the propagated labels, or the true labels warped to imitate propagation errors.
    kind, propagated = random.random(), section.propagated_prior
    mixture = 0.0
    if propagated is not None and kind >= 1 - change.propagated_prior_share:
        mixture = min(2 * random.random(), 1.0) if any(change.prior_warp) else 1.0
    across, top = across[CELL // 2 :: CELL].copy(), top.reshape(-1, CELL).mean(axis=1)
    if kind >= change.no_prior_share:
        error = np.float32(random.random() ** 2 * (1 - mixture))
        warp = (
            _smooth_noise(len(across), samples, random) * error * np.array(change.prior_warp, "f4")
        )
        weights = np.array([(1 - mixture) * fading(error * change.warp_distance), mixture])
        other = section.own_prior if propagated is None else propagated
        _cut_prior(
            section.own_prior, other, weights.astype(np.float32), across, top, stretch, warp, prior
        )
    levels = top[:, None] + stretch * (np.arange(0, samples, CELL) + (CELL - 1) / 2)
    depth = depths[0] + depths[1] * levels + random.normal(0, change.depth_shift)
    return input_cells(values, prior, depth.astype(np.float32)), targets


def _placement(
    section: NetworkSection,
    traces: int,
    samples: int,
    change: Augmentation,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.float32]:
    """Return the trace and the first level of each patch column, and the vertical stretch."""
    places, (width, depth) = section.places, section.classes.shape
    # Square roots oversample a rare facies, though it stays rarer than a common one.
    sizes = np.sqrt([len(one) for one in places])
    own = places[random.choice(len(places), p=sizes / sizes.sum())]
    j, k = divmod(int(own[random.integers(len(own))]), depth)
    spacing = section.trace_step * np.exp(change.lateral_zoom * random.uniform(-1, 1))
    stretch = np.exp(change.vertical_zoom * random.uniform(-1, 1))
    offsets = np.arange(traces) - traces / 2

    def middle(wanted: float, span: float, room: int) -> float:
        low, high = sorted((0.4 * span, room - 0.4 * span))
        return float(np.clip(wanted + span * random.uniform(-0.4, 0.4), low, high))

    across = middle(j, spacing * traces, width) + random.choice([-1, 1]) * spacing * offsets
    phase = offsets * random.uniform(0.01, 0.05) + random.uniform(0, 2 * np.pi)
    top = middle(k, stretch * samples, depth) - stretch * samples / 2
    top += random.normal(0, change.shear) * offsets + random.normal(0, change.folding) * np.sin(
        phase
    )
    return np.rint(across).astype(np.int64), top.astype(np.float32), np.float32(stretch)


def _smooth_noise(traces: int, samples: int, random: np.random.Generator) -> np.ndarray:
    """Return (traces, samples, 2) of noise that is interpolated from a few normal numbers."""
    across, down = (
        np.maximum(1 - np.abs(np.linspace(0, knots - 1, n)[:, None] - np.arange(knots)), 0)
        for n, knots in ((traces, 3), (samples, 4))
    )
    fields = [across @ random.standard_normal((3, 4)) @ down.T for _ in range(2)]
    return np.stack(fields, -1).astype(np.float32)


@kernel
def _cut_values(
    values: np.ndarray,
    classes: np.ndarray,
    across: np.ndarray,
    top: np.ndarray,
    stretch: float,
    patch: np.ndarray,
    targets: np.ndarray,
) -> None:
    width, depth, inputs = values.shape
    for i in range(patch.shape[0]):
        j = np.uint64(min(max(across[i], 0), width - 1))
        for k in range(patch.shape[1]):
            wanted = top[i] + stretch * np.float32(k)
            above, below, part = neighbors_of(wanted, depth)
            inside = np.float32(0 <= wanted <= depth - 1)
            facies = classes[j, below if part > 0.5 else above]
            for c in range(inputs):
                upper = values[j, above, c]
                patch[i, k, c] = inside * (upper + part * (values[j, below, c] - upper))
            if inside and j == across[i] and facies >= 0:
                targets[i // CELL, k, np.uint64(facies)] += 1


@kernel
def _cut_prior(
    own: np.ndarray,
    propagated: np.ndarray,
    weights: np.ndarray,
    across: np.ndarray,
    top: np.ndarray,
    stretch: float,
    warp: np.ndarray,
    out: np.ndarray,
) -> None:
    ours, theirs = weights[0] / np.float32(FULL_SCALE), weights[1] / np.float32(FULL_SCALE)
    for i in range(out.shape[0]):
        for k in range(out.shape[1]):
            trace = (np.float32(across[i]) + warp[i, k, 0]) / np.float32(PRIOR_STEP)
            level = top[i] + stretch * np.float32(k) + warp[i, k, 1] + np.float32(0.5)
            a, b = neighbors_of(trace, len(own))[0], neighbors_of(level, own.shape[1])[0]
            for c in range(out.shape[2]):
                out[i, k, c] = ours * np.float32(own[a, b, c]) + theirs * np.float32(
                    propagated[a, b, c]
                )
