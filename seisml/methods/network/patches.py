"""The network's input channels, and randomly deformed patches of labelled sections."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from seisml.attributes.windows import correlate, gaussian_taps
from seisml.kernels.compiled import inlined, kernel
from seisml.methods.network.unet import CELL

_SOFTNESS = 15.0  # samples: the margin at which a guide is well on its way to 1
_UNGUIDED, _FROM_OTHERS = 0.1, 0.45  # shares of the patches


def channels(values: np.ndarray, depths: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """From (traces, samples, inputs), each sample's depth, and (traces, samples, facies)."""
    count = values.shape[2]
    out = np.empty((*values.shape[:2], count + 1 + margins.shape[2]), np.float32)
    out[..., :count], out[..., count] = values, depths
    out[..., count + 1 :] = margins / np.sqrt(np.square(margins) + np.float32(_SOFTNESS**2))
    return out


@dataclass(frozen=True, eq=False)
class Taught:
    """A labelled section, with two guides: its own margins, and those carried from the others."""

    values: np.ndarray  # (traces, samples, inputs)
    classes: np.ndarray  # -1 where unlabelled
    own: np.ndarray  # (traces, samples, facies), in int16 quarter samples
    carried: np.ndarray | None

    @cached_property
    def places(self) -> list[np.ndarray]:
        """The flat indices of each facies that it has."""
        flat = self.classes.ravel()
        return [np.flatnonzero(flat == c).astype(np.int32) for c in np.unique(flat[flat >= 0])]


def draw_batch(
    sections: Sequence[Taught],
    depths: np.ndarray,
    shape: tuple[int, int, int],
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """(patches, traces, samples) of inputs, and the count of each facies in the output's cells."""
    (count, traces, samples), first = shape, sections[0]
    inputs, facies = first.values.shape[2], first.own.shape[2]
    x = np.empty((*shape, inputs + 1 + facies), np.float32)
    targets = np.zeros((count, traces // CELL, samples, facies), np.float32)
    sizes = np.sqrt([sum(map(len, section.places)) for section in sections])
    for patch, target in zip(x, targets, strict=True):
        section = sections[random.choice(len(sections), p=sizes / sizes.sum())]
        across, top, stretch = _placement(section, traces, samples, random)
        kind, strength = random.random(), random.random()
        is_carried = section.carried is not None and kind > 1 - _FROM_OTHERS
        share = min(2 * random.random(), 1.0) * is_carried
        warp = _smooth_noise(traces, samples, random) * (
            np.array([30, 12], np.float32) * strength * (1 - share)
        )
        other = section.own if section.carried is None else section.carried
        guide = np.array([share, kind > _UNGUIDED], np.float32)
        _cut(
            section.values,
            section.classes,
            section.own,
            other,
            across,
            top,
            stretch,
            warp,
            guide,
            patch,
            target,
        )
        levels = top[:, None] + stretch * np.arange(samples, dtype=np.float32)
        step = (depths[-1] - depths[0]) / max(len(depths) - 1, 1)
        patch[..., inputs] = depths[0] + step * levels + np.float32(random.normal(0, 0.12))
        noise = random.standard_normal((1, traces, samples), np.float32)
        patch[..., 0] *= np.float32(np.exp(random.normal(0, 0.25)))
        patch[..., 0] += correlate(noise, gaussian_taps(1.0, 2), 2)[0] * np.float32(
            0.3 * random.random()
        )
    return x, targets


def _placement(
    section: Taught, traces: int, samples: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.float32]:
    """For each trace of a patch: where it is cut, and at what level it starts. Then the stretch."""
    places, (width, depth) = section.places, section.classes.shape
    # A rare facies is seen more often than its share, though not as often as a common one.
    sizes = np.sqrt([len(one) for one in places])
    j, k = divmod(
        int(random.choice(places[random.choice(len(places), p=sizes / sizes.sum())])), depth
    )
    spacing, stretch = np.exp(random.uniform(-0.35, 0.35)), np.exp(random.uniform(-0.17, 0.17))
    offsets = np.arange(traces) - traces / 2

    def middle(wanted: float, span: float, room: int) -> float:
        low, high = sorted((0.4 * span, room - 0.4 * span))
        return float(np.clip(wanted + span * random.uniform(-0.4, 0.4), low, high))

    across = middle(j, spacing * traces, width) + random.choice([-1, 1]) * spacing * offsets
    fold = random.normal(0, 4) * np.sin(offsets * random.uniform(0.01, 0.05) + random.uniform(0, 7))
    top = (
        middle(k, stretch * samples, depth)
        - stretch * samples / 2
        + random.normal(0, 0.15) * offsets
    )
    return np.rint(across).astype(np.int64), (top + fold).astype(np.float32), np.float32(stretch)


def _smooth_noise(traces: int, samples: int, random: np.random.Generator) -> np.ndarray:
    """(traces, samples, 2), from a few normal numbers."""
    across, down = (
        np.maximum(1 - np.abs(np.linspace(0, knots - 1, n)[:, None] - np.arange(knots)), 0).astype(
            np.float32
        )
        for n, knots in ((traces, 3), (samples, 4))
    )
    return np.stack(
        [across @ random.standard_normal((3, 4), np.float32) @ down.T for _ in range(2)], -1
    )


@inlined
def _within(value: Any, count: int) -> Any:
    return min(max(value, np.float32(0)), np.float32(count - 1))


@kernel
def _cut(
    values: np.ndarray,
    classes: np.ndarray,
    own: np.ndarray,
    carried: np.ndarray,
    across: np.ndarray,
    top: np.ndarray,
    stretch: float,
    warp: np.ndarray,
    guide: np.ndarray,
    patch: np.ndarray,
    target: np.ndarray,
) -> None:
    """``guide`` is the share of the carried margins, and 0 or 1 for having a guide at all."""
    width, depth, inputs = values.shape
    theirs, ours = np.float32(0.25) * guide[0], np.float32(0.25) * (np.float32(1) - guide[0])
    for i in range(patch.shape[0]):
        j = min(max(across[i], 0), width - 1)
        for k in range(patch.shape[1]):
            wanted = top[i] + stretch * np.float32(k)
            level = _within(wanted, depth)
            above = np.uint64(level)
            below, part = min(above + np.uint64(1), np.uint64(depth - 1)), np.float32(level - above)
            inside, nearest = np.float32(level == wanted), np.uint64(level + np.float32(0.5))
            for c in range(inputs):
                patch[i, k, c] = inside * (
                    values[j, above, c] + part * (values[j, below, c] - values[j, above, c])
                )
            if inside and j == across[i] and classes[j, nearest] >= 0:
                target[i // CELL, k, np.uint64(classes[j, nearest])] += 1
            a = np.uint64(_within(np.float32(j) + warp[i, k, 0], width))
            b = np.uint64(_within(level + warp[i, k, 1] + np.float32(0.5), depth))
            for c in range(own.shape[2]):
                margin = ours * np.float32(own[a, b, c]) + theirs * np.float32(carried[a, b, c])
                patch[i, k, inputs + 1 + c] = (
                    guide[1] * margin / np.sqrt(margin * margin + np.float32(_SOFTNESS**2))
                )
