"""Synthetic seismic with known faults, to train the fault network on (after Wu et al., 2019).

Each voxel's undeformed depth is computed from folds and faults, and a random reflectivity is looked
up there. Much of the rest makes things that look like faults and are not: monoclines, steep flanks,
unconformities, channels, chaotic bodies, footprint, mutes and dead traces.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

_MARGIN = 12  # samples above and below the result, for the wavelet's length
_OVERSAMPLING, _TRACE_LENGTH = 8, 1024
_HALF_THICKNESS = 0.9  # voxels, of a fault's label
_LEAST_THROW = 0.08  # periods; a smaller one cannot be seen, and is not labelled


def synthetic_faults(
    shape: tuple[int, int, int], random: np.random.Generator, faults: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return an amplitude and a boolean fault label, both (inlines, crosslines, samples).

    The count of ``faults`` is random unless it is given. A shape with one inline gives a 2D line.
    """
    earth = _Earth(shape[0], shape[1], shape[2] + 2 * _MARGIN, random)
    is_polygonal = earth.chance(0.25)
    if faults is None:
        density = random.uniform(4, 9) if is_polygonal else earth.between(1, 5)
        faults = 0 if earth.chance(0.15) else round(density * shape[1] / 64)
    depth, label, nearness = earth.faulted_depth(faults, is_polygonal)
    reflectivity = earth.layers(earth.folded(depth))
    reflectivity *= 1 - random.uniform(0, 0.8) * nearness  # faults are poorly imaged
    if earth.chance(0.25):
        earth.add_unconformity(reflectivity, label)
    for _ in range(random.integers(1, 4) * earth.chance(0.35)):
        earth.add_channel(reflectivity, depth)
    if earth.chance(0.4):
        earth.add_chaotic_body(reflectivity, label, depth)
    amplitude, label = earth.recorded(reflectivity), label[..., _MARGIN:-_MARGIN]
    is_live = earth.live_voxels()[..., _MARGIN:-_MARGIN]
    return np.asarray(amplitude * is_live, np.float32), label & is_live


@dataclass
class _Earth:
    """One random model. Lateral distances are in average bins, and vertical ones in samples."""

    inlines: int
    crosslines: int
    samples: int
    random: np.random.Generator

    def __post_init__(self) -> None:
        self.shape: tuple[int, ...] = self.inlines, self.crosslines, self.samples
        self.period, stretch = self.between(4.5, 16), self.between(0.7, 1.4)
        x, y, z = (np.float32(n - (n.size - 1) / 2) for n in np.ix_(*map(np.arange, self.shape)))
        self.x, self.y, self.z = x * stretch, y / stretch, z

    def chance(self, probability: float) -> bool:
        return bool(self.random.random() < probability)

    def between(self, low: float, high: float) -> float:
        """Draw a number whose logarithm is uniform."""
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def place(self, axis: int, spread: float = 0.4) -> float:
        """Draw a position within a fraction of the axis's length from the middle."""
        return float(self.random.uniform(-spread, spread) * self.shape[axis])

    def axes(self, bearing: float) -> tuple[Any, Any]:
        """Return the distances across and along a strike."""
        cosine, sine = float(np.cos(bearing)), float(np.sin(bearing))
        return self.y * cosine + self.x * sine, self.x * cosine - self.y * sine

    def field(self, lateral: float, vertical: float | None = None) -> np.ndarray:
        """Draw a Gaussian random field of unit variance, or a map if it has no vertical scale."""
        matrices = []
        for count, scale in zip(self.shape, (lateral, lateral, vertical), strict=True):
            nodes = np.arange(-2 * scale, count + 2 * scale, max(scale, 1)) if scale else [0]
            weights = (
                np.exp(-0.5 * ((np.arange(count)[:, None] - nodes) / scale) ** 2)
                if scale
                else np.ones((1, 1))
            )
            weights /= np.linalg.norm(weights, axis=1, keepdims=True)
            matrices.append(weights.astype(np.float32))
        values = self.random.standard_normal([m.shape[1] for m in matrices], np.float32)
        return _along_each_axis(values, matrices)

    def faulted_depth(
        self, count: int, is_polygonal: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the depth before faulting, the label, and a nearness to faults from 0 to 1.

        Polygonal faults are short, have small throws and strike in every direction. Most other
        faults belong to one set.
        """
        random, depth = self.random, np.zeros(self.shape, np.float32) + self.z
        label, nearness = np.zeros(self.shape, bool), np.zeros(self.shape, np.float32)
        spread = 0.6 if self.inlines == 1 else np.pi  # a 2D line is shot across the faults
        bearing, sense = random.uniform(-spread, spread), float(random.choice([-1, 1]))
        usual_hade = random.uniform(0.02, 0.5) if self.chance(0.65) else random.uniform(0.4, 1.2)
        sizes, throws = ((18, 70), (0.16, 0.9)) if is_polygonal else ((30, 200), (0.15, 3))
        wander, smear = self.field(self.between(8, 30), 30), self.between(0.2, 1.5)
        for _ in range(count):
            if self.chance(0.8 if is_polygonal else 0.25):
                bearing = random.uniform(-spread, spread)
            sense = -sense if self.chance(0.35) else sense
            across, along = self.axes(bearing + random.normal(0, 0.12))
            across = across - self.place(1, 0.55) + random.normal(0, 0.004) * along**2
            hade, z = usual_hade * self.between(0.7, 1.3), self.z - self.place(2, 0.35)
            distance = sense * across - (hade * self.z + random.normal(0, 0.001) * self.z**2)
            distance += random.normal(0, 1.3) * wander
            distance *= float(1 / np.hypot(1, hade))
            along = along - self.place(1)
            reach = (along / self.between(*sizes)) ** 2 + (z / self.between(*sizes)) ** 2
            throw = self.between(*throws) * self.period * np.maximum(1 - reach, 0)
            side, squared = np.tanh(distance / (smear * self.between(0.7, 1.3))), distance**2
            if self.chance(0.4):  # the layers are dragged along the fault, or roll over into it
                side *= 1 - random.uniform(-0.4, 0.5) / (1 + squared / self.between(3, 12) ** 2)
            if is_polygonal or self.chance(0.3):  # the blocks are tilted, so the offset fades
                side /= 1 + squared / self.between(10, 40) ** 2
            depth -= (0.5 if self.chance(0.9) else -0.5) * throw * side
            is_seen = throw > max(_LEAST_THROW * self.period, 0.6)
            label |= (squared < _HALF_THICKNESS**2) & is_seen
            zone = 1 + throw * self.between(0.1, 1)  # the damage zone widens with the throw
            np.maximum(nearness, is_seen * zone / (zone + squared), out=nearness)
        return depth, label, nearness

    def folded(self, depth: np.ndarray) -> np.ndarray:
        """Add dip, folds, changes of thickness, rough bedding and perhaps a monocline."""
        random, steepness = self.random, self.between(0.03, 0.5)
        if self.chance(0.2):
            steepness = random.uniform(0.03, 0.14) * self.period
        scale, across = self.between(8, 40), self.axes(random.uniform(0, 7))[0]
        relief = steepness * (random.normal() * across + 0.7 * scale * self.field(scale))
        if self.chance(0.3):
            width, across = self.between(5, 14), self.axes(random.uniform(0, 7))[0]
            hinge = across - self.place(1) + random.normal(0, 0.2) * depth
            relief = relief + random.uniform(-1.2, 1.2) * width * np.tanh(hinge / width)
        age = depth + relief * (1 + random.uniform(-0.008, 0.008) * depth)
        age += random.uniform(0, 2.5) * self.field(self.between(12, 30), 14)
        if self.chance(0.6):
            age += (
                self.between(0.01, 0.09)
                * self.period
                * self.field(self.between(2.5, 6), self.between(4, 12))
            )
        return np.asarray(age)

    def layers(self, age: np.ndarray) -> np.ndarray:
        """Look up a reflectivity that changes slowly along the layers."""
        random, count = self.random, _OVERSAMPLING * _TRACE_LENGTH
        spikes = random.standard_t(5, (2, count)) * (
            random.random((2, count)) < self.between(0.02, 0.3)
        )
        packages = gaussian_filter1d(random.normal(size=count), self.between(4, 15) * _OVERSAMPLING)
        traces = gaussian_filter1d(spikes, 0.6 * _OVERSAMPLING)
        traces *= np.exp(random.uniform(0, 0.8) * packages / packages.std()) / traces.std()
        first, second = traces.astype(np.float32)
        index = (age * _OVERSAMPLING + count // 2).astype(np.int32) % count
        change = self.between(0.1, 0.9) * self.field(self.between(2, 20), self.between(2, 10))
        return np.asarray(first.take(index) + change * second.take(index))

    def add_unconformity(self, reflectivity: np.ndarray, label: np.ndarray) -> None:
        random, scale = self.random, self.between(6, 30)
        surface = self.place(2, 0.25) - 5 + self.between(0.03, 0.5) * scale * self.field(scale)
        is_above = self.z < surface
        age = self.z - random.uniform(0, 1) * surface + 2 * self.field(25)
        np.copyto(reflectivity, self.layers(age), where=is_above)
        reflectivity += random.normal(0, 2) * np.maximum(1 - np.abs(self.z - surface), 0)
        label &= ~is_above

    def add_channel(self, reflectivity: np.ndarray, depth: np.ndarray) -> None:
        random, (across, along) = self.random, self.axes(self.random.uniform(0, 7))
        bends = random.uniform(0, 12) * np.sin(along / self.between(6, 25) + random.uniform(0, 7))
        offset = (across - bends - self.place(1)) / self.between(3, 18)
        thickness = self.between(0.4, 2) * self.period
        thickness *= 1 - np.abs(offset).clip(0, 2) ** self.between(1.5, 8)  # from a V to a box
        below = depth - self.place(2, 0.3) + 5
        is_inside = (below > 0) & (below < thickness)
        np.copyto(reflectivity, self.between(0.3, 2) * self.layers(below), where=is_inside)
        base = np.maximum(1 - np.abs(below - thickness), 0) * (thickness > 0)
        reflectivity += random.normal(0, 2.5) * base

    def add_chaotic_body(
        self, reflectivity: np.ndarray, label: np.ndarray, depth: np.ndarray
    ) -> None:
        """Add a slump between two layers, a rounded body, or a salt dome with steep flanks."""
        random, kind = self.random, self.random.random()
        radius = np.hypot(self.x - self.place(0, 0.6), self.y - self.place(1, 0.6))
        if kind < 0.4:
            middle = self.place(2, 0.3) + random.uniform(0, 4) * self.field(self.between(4, 20))
            inward = self.between(4, 20) + 3 * self.field(15) - np.abs(depth - middle)
        elif kind < 0.7:
            height = (self.z - self.place(2, 0.3)) * self.between(0.7, 3)
            inward = self.between(10, 35) - np.hypot(radius, height)
        else:
            top = random.uniform(-45, 10) + radius**2 / self.between(10, 80) + 4 * self.field(8)
            inward = (self.z - top) / (1 + radius / 20)
        weight = (inward / self.between(0.3, 4)).clip(0, 1)
        chaos = self.field(self.between(0.6, 3.5), 0.7)
        if self.chance(0.4):  # contorted layers
            bent = (
                self.between(0.15, 0.6)
                * self.period
                * self.field(self.between(2, 5), self.between(2, 5))
            )
            chaos = self.layers(depth + bent)
        reflectivity += weight * (self.between(0.25, 1.6) * chaos - reflectivity)
        label &= weight < 0.8

    def recorded(self, reflectivity: np.ndarray) -> np.ndarray:
        """Convolve with a wavelet, blur as migration does, and add noise and footprint."""
        random, count = self.random, self.samples
        frequency = np.fft.rfftfreq(4 * count) * self.period
        width = random.uniform(0.7, 2.5)  # 2 is a Ricker wavelet, and less has a wider band
        spectrum = frequency**width * np.exp(-width / 2 * frequency**2 + 1j * random.normal(0, 0.8))
        wavelet = np.fft.irfft(spectrum)[np.subtract.outer(range(count), range(count))]
        blur = self.between(0.25, 2.4)
        matrices = [_blur(n, blur * self.between(0.75, 1.3)) for n in self.shape[:2]]
        signal = _along_each_axis(reflectivity, [*matrices, np.float32(wavelet[_MARGIN:-_MARGIN])])
        noise = self.field(self.between(0.4, 2), 0.5) @ np.float32(wavelet[_MARGIN:-_MARGIN].T)
        amplitude = signal / (signal.std() + 1e-9) + self.between(0.025, 0.6) / noise.std() * noise
        if self.chance(0.15):  # noise outside the wavelet's band
            amplitude += self.between(0.03, 0.4) * random.standard_normal(noise.shape, np.float32)
        if self.chance(0.25):  # steep noise that migration left
            slant = self.z + random.uniform(0.6, 3) * self.axes(random.uniform(0, 7))[0]
            amplitude += (
                self.between(0.08, 0.45)
                * self.layers(slant * 4 / self.period)[..., _MARGIN:-_MARGIN]
            )
        if self.chance(0.3):  # the gain and the timing vary from line to line
            shape = (self.inlines, 1, 1) if self.chance(0.5) else (1, self.crosslines, 1)
            gain, delay = random.standard_normal((2, *shape), np.float32)
            amplitude *= np.exp(self.between(0.03, 0.3) * gain)
            amplitude += self.between(0.03, 0.25) * delay * np.gradient(amplitude, axis=2)
        return np.asarray(amplitude.clip(-2.5, 2.5) if self.chance(0.15) else amplitude)

    def live_voxels(self) -> np.ndarray:
        random, is_live = self.random, np.ones(self.shape, bool)
        if self.chance(0.15):  # a ragged outline
            across = self.axes(random.uniform(0, 7))[0] + random.uniform(0, 5) * self.field(3)
            is_live &= across < random.uniform(0.1, 0.5) * self.crosslines
        if self.chance(0.12):
            is_live &= self.z > random.uniform(-35, -10) + self.between(1, 9) * self.field(
                self.between(1, 12)
            )
        if self.chance(0.12):  # dead traces and lines
            is_live &= self.field(self.between(0.4, 4)) < random.uniform(1.3, 2.5)
            is_live[:, random.integers(self.crosslines) :][:, : random.integers(3)] = False
        return is_live


def _blur(count: int, sigma: float) -> np.ndarray:
    weights = np.exp(-0.5 * (np.subtract.outer(range(count), range(count)) / sigma) ** 2)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


def _along_each_axis(values: np.ndarray, matrices: list[Any]) -> np.ndarray:
    # Tiny weights would make subnormal numbers, which are very slow.
    first, second, third = (np.where(np.abs(m) > 1e-6, m, 0) for m in matrices)
    values = second @ (values @ third.T)
    return np.asarray((first @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:]))
