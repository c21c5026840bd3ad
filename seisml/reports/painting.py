"""Ways to color sections, each with its own key."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Patch

from seisml.errors import unknown_name
from seisml.reports.colors import facies_colors, plane_colors

Range = tuple[float, float]


class Paint(ABC):
    """A mapping from values to colors, which can also draw its own key."""

    @abstractmethod
    def rgb(self, layers: Sequence[np.ndarray]) -> np.ndarray:
        """Return the RGB colors for one to three arrays of values."""

    @abstractmethod
    def draw_key(self, axes: Any) -> None:
        """Draw the color bar or legend inside empty axes."""

    interpolation = "antialiased"
    opacity = 0.7  # over the seismic; continuous colors need more opacity than classes do

    @property
    def key_width(self) -> float:
        """The width of the key, in inches."""
        return 1.15

    def rgba(self, layers: Sequence[np.ndarray]) -> np.ndarray:
        """Return RGBA colors, which are transparent where there is no data."""
        return np.dstack(
            [self.rgb([np.nan_to_num(layer) for layer in layers]), self.covers(layers)]
        )

    def covers(self, layers: Sequence[np.ndarray]) -> np.ndarray:
        return np.isfinite(layers[0])


def robust_range(values: np.ndarray, clip: float = 99.0) -> Range:
    values = values[np.isfinite(values)]
    if len(values) == 0:
        return 0.0, 1.0
    low, high = np.percentile(values, [100 - clip, clip])
    if low == high:
        low, high = values.min(), values.max()
    return float(low), float(high if high > low else low + max(abs(low), 1))


def shared_range(name: str, values: np.ndarray, clip: float) -> Range:
    """Return the color range for one of several co-rendered volumes. GTM axes span 0 to 1."""
    return (0.0, 1.0) if "gtm_" in name and "axis" in name else robust_range(values, clip)


def scaled(values: np.ndarray, limits: Range) -> np.ndarray:
    return np.clip((values - limits[0]) / (limits[1] - limits[0]), 0, 1)


@dataclass(frozen=True)
class Continuous(Paint):
    colormap: str
    limits: Range
    label: str = ""
    is_downward: bool = False  # its bar has the larger values at the bottom, as depths do

    @classmethod
    def fitted(
        cls,
        values: np.ndarray,
        name: str = "",
        colormap: str | None = None,
        clip: float = 99.0,
        signed_colormap: str = "gray",
    ) -> "Continuous":
        """Choose a color map and a range from the values and the attribute's name."""
        if colormap is not None and colormap not in matplotlib.colormaps:
            raise unknown_name("color map", colormap, matplotlib.colormaps)
        low, high = robust_range(values, clip)
        name, usual = name.lower(), "viridis"
        if (
            any(word in name for word in ("azimuth", "instantaneous_phase", "spectral_phase"))
            and high - low > 200
        ):
            usual, (low, high) = "twilight", (-180, 180) if low < -90 else (0, 360)
        elif "frequency" in name and high > -low > 0:  # negative ones are spikes of noise
            low = 0
        elif low < 0 < high and min(-low, high) > 0.35 * max(-low, high):
            usual = "RdBu_r" if "dip" in name else signed_colormap
            low, high = -max(-low, high), max(-low, high)
        elif "coherence" in name or "similarity" in name:
            usual = "gray"
        return cls(colormap or usual, (low, high))

    def rgb(self, layers: Sequence[np.ndarray]) -> np.ndarray:
        return matplotlib.colormaps[self.colormap](scaled(layers[0], self.limits))[..., :3]

    def draw_key(self, axes: Any) -> None:
        mappable = ScalarMappable(Normalize(*self.limits), self.colormap)
        bar = axes.inset_axes([0, 0.08, 0.17, 0.84])
        axes.figure.colorbar(mappable, cax=bar, label=self.label)
        if self.is_downward:
            bar.invert_yaxis()


@dataclass(frozen=True, eq=False)
class Classes(Paint):
    """Colors for class numbers from 1, each with a row of ``colors``. 0 is no data."""

    colors: np.ndarray
    names: Mapping[int, str]
    interpolation = "nearest"
    opacity = 0.5

    @property
    def key_width(self) -> float:
        longest = max(
            (len(name) + 3 * (name != str(n)) for n, name in self.names.items()), default=0
        )
        return 0.3 + (0.45 + 0.08 * min(longest, 26)) * min(-(-len(self.names) // 12), 3)

    @classmethod
    def named(cls, names: Mapping[int, str]) -> "Classes":
        return cls(facies_colors(max(names)), names)

    def rgb(self, layers: Sequence[np.ndarray]) -> np.ndarray:
        return self.colors[
            (np.rint(np.clip(layers[0], 0, 2**31)).astype(int) - 1) % len(self.colors)
        ]

    def covers(self, layers: Sequence[np.ndarray]) -> np.ndarray:
        return layers[0] > 0

    def draw_key(self, axes: Any) -> None:
        def label(number: int, name: str) -> str:
            return name if name == str(number) else f"{number}  {name[:22]}"

        if 0 < len(self.names) <= 36:
            patches = [
                Patch(color=self.colors[(n - 1) % len(self.colors)], label=label(n, s))
                for n, s in self.names.items()
            ]
            columns = -(-len(patches) // 12)
            axes.legend(
                handles=patches,
                loc="center left",
                ncols=columns,
                borderaxespad=0,
                columnspacing=0.8,
                handlelength=1.2,
                handletextpad=0.4,
            )


@dataclass(frozen=True, eq=False)
class Plane(Paint):
    """Two attributes in the 2D color map."""

    labels: tuple[str, str]
    limits: tuple[Range, Range] = ((0.0, 1.0), (0.0, 1.0))
    cells: tuple[int, int] = (64, 64)
    key_width = 2.3

    def rgb(self, layers: Sequence[np.ndarray]) -> np.ndarray:
        return plane_colors(*(scaled(v, r) for v, r in zip(layers, self.limits, strict=True)))

    def draw_key(self, axes: Any) -> None:
        square = axes.inset_axes([0.3, 0, 0.68, 1])
        self.draw_square(square)
        across, up = (textwrap.fill(label.replace("_", " "), 24) for label in self.labels)
        square.set_xlabel(across, fontsize=8)
        square.set_ylabel(up, fontsize=8)

    def draw_square(self, axes: Any) -> None:
        x, y = np.meshgrid(*((np.arange(count) + 0.5) / count for count in self.cells))
        extent = (*self.limits[0], *self.limits[1])
        axes.imshow(
            plane_colors(x, y),
            origin="lower",
            extent=extent,
            aspect="auto",
            interpolation="nearest",
        )
        axes.set(xlabel=self.labels[0], ylabel=self.labels[1], box_aspect=1)


@dataclass(frozen=True, eq=False)
class IndexedPlane(Classes):
    """Colors for a volume whose values are the indices of a crossplot's cells."""

    plane: Plane
    key_width = 2.3
    opacity = Plane.opacity

    def draw_key(self, axes: Any) -> None:
        self.plane.draw_key(axes)


@dataclass(frozen=True, eq=False)
class Blend(Paint):
    """Three attributes as red, green and blue, or as cyan, magenta and yellow."""

    labels: Sequence[str]
    limits: Sequence[Range]
    scheme: str = "rgb"
    key_width = 2.0

    def rgb(self, layers: Sequence[np.ndarray]) -> np.ndarray:
        strength = np.stack([scaled(v, r) for v, r in zip(layers, self.limits, strict=True)], -1)
        return strength if self.scheme == "rgb" else 1 - strength

    def draw_key(self, axes: Any) -> None:
        for channel, (label, limits) in enumerate(zip(self.labels, self.limits, strict=True)):
            ramp = np.zeros((1, 64, 3))
            ramp[..., channel] = np.linspace(0, 1, 64)
            bar = axes.inset_axes([0.05, 0.78 - 0.3 * channel, 0.9, 0.05])
            bar.imshow(
                ramp if self.scheme == "rgb" else 1 - ramp, aspect="auto", extent=(*limits, 0, 1)
            )
            bar.set_yticks([])
            bar.set_xticks(limits, [f"{limit:.3g}" for limit in limits], fontsize=8)
            title = label if len(label) < 36 else label[:34] + "…"
            bar.set_title(title, fontsize=8 if len(label) < 27 else 6.5, pad=3)
