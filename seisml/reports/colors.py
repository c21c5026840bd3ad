"""Color maps, mixed in Oklab (Ottosson, 2020), where equal distances look equally different."""

from collections.abc import Iterable, Mapping

import numpy as np

_TO_CONES = np.array([
    [0.4122214708, 0.5363325363, 0.0514459929],
    [0.2119034982, 0.6806995451, 0.1073969566],
    [0.0883024619, 0.2817188376, 0.6299787005],
])  # fmt: skip
_TO_LAB = np.array([
    [0.2104542553, 0.7936177850, -0.0040720468],
    [1.9779984951, -2.4285922050, 0.4505937099],
    [0.0259040371, 0.7827717662, -0.8086757660],
])  # fmt: skip
# A rhombus in Oklab, just inside sRGB, tilted so that lightness rises from violet to yellow.
_CENTER = np.array([0.692, 0.055, -0.001])
_TOWARD_YELLOW = np.array([0.19, -0.116, 0.182])
_TOWARD_RED = np.array([-0.04, 0.142, 0.132])
_MOST_CHROMA = 0.17  # above this, magenta would outshine the other hues
# The first ten stay distinct on gray seismic and for most color-blind readers.
_FACIES = (
    "e69f00", "3b8fd9", "1ba672", "d5433c", "9467bd", "f0e442", "7fd4ec", "e78ac3", "8c564b",
    "a6d854", "1f3a93", "ff9d7a", "00665e", "b8a9e6", "7a7a00", "a3004f",
)  # fmt: skip


def _linear_rgb(lab: np.ndarray) -> np.ndarray:
    return (lab @ np.linalg.inv(_TO_LAB).T) ** 3 @ np.linalg.inv(_TO_CONES).T


def from_oklab(lab: np.ndarray) -> np.ndarray:
    linear = np.clip(_linear_rgb(lab), 0, 1)
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def plane_colors(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return RGB for x and y from 0 to 1: violet at (0, 0), red at (1, 0), yellow at (1, 1)."""
    x, y = (np.clip(np.nan_to_num(values), 0, 1)[..., None] for values in (x, y))
    return from_oklab(_CENTER + (x + y - 1) * _TOWARD_YELLOW + (x - y) * _TOWARD_RED)


def hue_colors(degrees: np.ndarray, lightness: np.ndarray, saturation: np.ndarray) -> np.ndarray:
    """Return RGB for an Oklab hue, lightness and saturation.

    Saturation is the fraction, from 0 to 1, of the chroma that a screen can show at that hue and
    lightness. A change of hue or saturation therefore never looks like a change of lightness.
    """
    angle, lightness, saturation = np.broadcast_arrays(np.radians(degrees), lightness, saturation)
    across, up = np.cos(angle), np.sin(angle)
    chroma = np.zeros(angle.shape)
    for step in _MOST_CHROMA / 2 ** np.arange(1, 8):
        tried = chroma + step
        linear = _linear_rgb(np.stack([lightness, tried * across, tried * up], -1))
        chroma = np.where(((linear >= 0) & (linear <= 1)).all(axis=-1), tried, chroma)
    chroma = chroma * saturation
    return from_oklab(np.stack([lightness, chroma * across, chroma * up], -1))


def facies_colors(count: int) -> np.ndarray:
    """Return RGB for the facies numbered 1 to ``count``. A number always has the same color."""
    named = np.array([list(bytes.fromhex(color)) for color in _FACIES]) / 255
    more = np.arange(max(count - len(named), 0))
    hue, lightness = more * 2.39996, 0.55 + 0.3 * (more * 0.41 % 1)
    wheel = from_oklab(np.c_[lightness, 0.13 * np.cos(hue), 0.13 * np.sin(hue)])
    return np.vstack([named, wheel])[:count]


def colors_by_number(numbers: Iterable[int], stated: Mapping[int, str]) -> np.ndarray:
    """Return RGB for the facies numbered from 1: the stated #rrggbb, or else the default."""
    colors = facies_colors(max(numbers))
    for number, color in stated.items():
        colors[number - 1] = np.array(list(bytes.fromhex(color[1:]))) / 255
    return colors


def drawn_colors(stated: Mapping[str, str], names: Iterable[str]) -> dict[str, str]:
    """Return each facies' #rrggbb for a polygon file: as stated, or the first unused default."""
    missing = [name for name in dict.fromkeys(names) if name and name not in stated]
    usual = [f"#{bytes(rgb).hex()}" for rgb in to_bytes(facies_colors(len(stated) + len(missing)))]
    free = [color for color in usual if color not in stated.values()]
    return {**stated, **dict(zip(missing, free, strict=False))}


def ordered_colors(count: int) -> np.ndarray:
    """Return RGB from violet through green to orange, for ordered classes."""
    place = np.linspace(0, 1, count)
    hue = np.radians(320 - 290 * place) if count > 1 else np.zeros(1)
    lightness = 0.4 + 0.5 * np.sin(np.pi * 0.72 * place) ** 1.2
    return from_oklab(np.c_[lightness, 0.15 * np.cos(hue), 0.15 * np.sin(hue)])


def to_bytes(rgb: np.ndarray) -> np.ndarray:
    return np.rint(255 * np.clip(rgb, 0, 1)).astype(np.uint8)
