"""A model of a small sedimentary basin, and its synthetic seismic data."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d, distance_transform_edt, gaussian_filter

SHAPE = (110, 140, 150)  # inlines, crosslines, samples
STEP_MS = 4.0
FACIES = {1: "channel", 2: "layered", 3: "mtd", 4: "salt"}
_CHANNEL, _LAYERED, _MTD, _SALT = FACIES
# Ages are in samples: the depth at which a layer would lie had nothing folded or faulted it.
_UPPER_AGE, _CHANNEL_AGE, _MTD_AGES, _LOWER_AGE = 22.0, 44.0, (68.0, 92.0), 128.0
_DOME = (0.62, 0.74)  # as fractions of the inline and crossline extent
_SEED = 7


@dataclass(frozen=True, eq=False)
class Earth:
    amplitude: np.ndarray
    facies: np.ndarray
    surfaces: dict[str, np.ndarray]  # fractional sample of each horizon on each trace
    footprint: np.ndarray  # the acquisition's gain pattern on the map


def make_earth() -> Earth:
    """Build a basin with four facies, and model its seismic amplitude.

    The reflectivity is convolved with a 30 Hz Ricker wavelet. Band-limited noise and an acquisition
    footprint are then added.
    """
    random = np.random.default_rng(_SEED)
    i, j, k = (axis.astype(np.float32) for axis in np.ogrid[: SHAPE[0], : SHAPE[1], : SHAPE[2]])
    radius = np.hypot(i - _DOME[0] * SHAPE[0], j - _DOME[1] * SHAPE[1])
    age = _age(i, j, k, radius)
    facies = np.full(SHAPE, _LAYERED, np.uint8)
    reflectivity = layers(random, age) * (1 + 0.15 * _smooth_noise(random, (14, 14, 8)))

    slump = (j < 74 + 9 * np.sin(i / 13) + 3 * _smooth_noise(random, (5, 5, 12))) & _between(
        age + 1.2 * _smooth_noise(random, (4, 4, 30)), *_MTD_AGES
    )
    jumbled = layers(random, age + 3.2 * _smooth_noise(random, (1.8, 1.8, 3.5)))
    facies[slump], reflectivity[slump] = _MTD, 0.85 * jumbled[slump]

    # The channel cuts a weakly reflective shale, and its sand thins from the axis to the banks.
    reflectivity *= 1 - 0.8 * np.exp(-(((age - _CHANNEL_AGE - 1) / 9) ** 4))
    thickness = _channel_thickness()[..., None]
    for sign, level in ((-1, _CHANNEL_AGE - 1), (1, _CHANNEL_AGE - 1 + thickness)):
        reflectivity += 2.6 * sign * np.maximum(1 - np.abs(age - level), 0)
    facies[(thickness > 1.5) & _between(age, _CHANNEL_AGE - 3, _CHANNEL_AGE + 1 + thickness)] = (
        _CHANNEL
    )

    crest = 66 + 84 * (radius / 33) ** 3.2 + 1.5 * _smooth_noise(random, (7, 7, 200))
    salt = k > crest
    facies[salt], reflectivity[salt] = _SALT, 0.2 * _smooth_noise(random, (0.9, 0.9, 0.6))[salt]
    reflectivity += 3.2 * np.maximum(1 - np.abs(k - crest), 0) * np.exp(-((radius / 26) ** 4))

    signal = gaussian_filter(convolve1d(reflectivity, ricker(30), axis=2), (0.5, 0.5, 0))
    signal /= signal.std()
    footprint = np.cos(2 * np.pi * j / 6) + 0.5 * np.cos(2 * np.pi * i / 9)
    noise = convolve1d(random.standard_normal(SHAPE, np.float32), ricker(38), axis=2)
    # Stripes of lower fold lose gain, and keep more high-frequency noise.
    hiss = convolve1d(random.standard_normal(SHAPE, np.float32), ricker(75), axis=2)
    amplitude = signal * (1 - 0.04 * footprint) + 0.13 * noise / noise.std()
    amplitude += 0.05 * (1.5 + footprint) * hiss / hiss.std()
    levels = {"upper": _UPPER_AGE, "channel": _CHANNEL_AGE, "lower": _LOWER_AGE}
    surfaces = {name: depth_of(age, level) for name, level in levels.items()}
    return Earth((1000 * amplitude).astype(np.float32), facies, surfaces, footprint[..., 0])


def _age(i: np.ndarray, j: np.ndarray, k: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Return each voxel's relative geologic age, in samples.

    The layers dip, fold more with depth, rise over the salt, and are cut by two faults.
    """
    depth = k / SHAPE[2]
    folds = (1.5 + 3 * depth) * np.sin(j / 17 + i / 41) + 2 * np.cos(i / 23) - 0.03 * (j - 70)
    uplift = 30 * depth**1.2 * np.exp(-((radius / 30) ** 2))
    west = 4.5 * np.tanh(2 * (j - 14 - 0.12 * i - 0.14 * k)) / 2
    south = 3.5 * np.tanh(2 * (i - 30 + 0.1 * j + 0.08 * k)) / 2
    return k + folds + uplift - west + south


def layers(random: np.random.Generator, age: np.ndarray) -> np.ndarray:
    """Draw one random reflectivity series, and look it up at each voxel's age."""
    ages = np.arange(-40, 240, 0.25)
    series = gaussian_filter(random.laplace(size=len(ages)), 2.0)
    series /= np.sqrt(gaussian_filter(series**2, 30))  # no interval much weaker than the others
    return 0.6 * np.interp(age, ages, series).astype(np.float32)


def _smooth_noise(random: np.random.Generator, sizes: tuple[float, float, float]) -> np.ndarray:
    """Return a smooth random field of unit variance."""
    field = random.standard_normal(SHAPE, np.float32)
    field = gaussian_filter(field, [min(size, 30) for size in sizes], mode="wrap", truncate=3)
    return field / field.std()


def _between(values: np.ndarray, low: np.ndarray | float, high: np.ndarray | float) -> np.ndarray:
    return (values > low) & (values < high)


def _channel_thickness() -> np.ndarray:
    """Return a map of the channel's thickness, in samples.

    Its axis is a sine-generated meander (Langbein and Leopold, 1966).
    """
    distance = np.arange(0, 420, 0.25)
    heading = 1.45 * np.sin(2 * np.pi * distance / 92) * (1 + 0.12 * np.sin(distance / 47)) + 0.12
    rows, columns = 22 + 0.25 * np.cumsum(np.sin(heading)), -12 + 0.25 * np.cumsum(np.cos(heading))
    inside = (rows >= 0) & (rows < SHAPE[0]) & (columns >= 0) & (columns < SHAPE[1])
    banks = np.ones((4 * SHAPE[0], 4 * SHAPE[1]), bool)
    banks[(4 * rows[inside]).astype(int), (4 * columns[inside]).astype(int)] = False
    offset = distance_transform_edt(banks)[::4, ::4] / 4
    return 4.2 * np.sqrt(np.maximum(1 - (offset / 5.5) ** 2, 0))


def ricker(frequency: float) -> np.ndarray:
    square = (np.pi * frequency * np.arange(-15, 16) * STEP_MS / 1000) ** 2
    return (1 - 2 * square) * np.exp(-square)


def depth_of(age: np.ndarray, level: float) -> np.ndarray:
    """Return the fractional sample at which each trace first reaches the age ``level``."""
    below = np.maximum((age >= level).argmax(axis=2), 1)[..., None]
    before, after = (np.take_along_axis(age, below + shift, 2)[..., 0] for shift in (-1, 0))
    return below[..., 0] - (after - level) / (after - before)
