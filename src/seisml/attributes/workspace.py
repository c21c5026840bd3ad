"""Every attribute by name, computed on one block and sharing intermediate results."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisml.attributes import complex_trace
from seisml.attributes.windows import ratio

# Sweetness divides by the root of frequency. Below this, in Hz, there is no seismic signal.
_LEAST_FREQUENCY = 1.0


@dataclass(frozen=True)
class Settings:
    first_level: float
    step: float  # in ms, m or ft
    window_samples: int = 9

    @property
    def rate(self) -> float:
        """Samples per second, or per km or kft, which makes frequencies Hz or cycles per km."""
        return 1000 / self.step


class Workspace:
    """``amplitude`` is whole traces, zero where not ``valid``."""

    def __init__(self, amplitude: np.ndarray, valid: np.ndarray, settings: Settings) -> None:
        self.amplitude, self.valid, self.settings = amplitude, valid, settings

    def compute(self, names: Iterable[str]) -> Iterator[np.ndarray]:
        return (RECIPES[name](self) for name in names)

    @cached_property
    def quadrature(self) -> np.ndarray:
        return complex_trace.quadrature(self.amplitude) * self.valid

    @cached_property
    def power(self) -> np.ndarray:
        return np.square(self.amplitude) + np.square(self.quadrature)

    @cached_property
    def envelope(self) -> np.ndarray:
        return np.sqrt(self.power)

    @cached_property
    def frequency(self) -> np.ndarray:
        return (
            complex_trace.phase_advance(self.amplitude, self.quadrature, self.valid)
            * self.settings.rate
        )

    @cached_property
    def average_energy(self) -> np.ndarray:
        return complex_trace.weighted_mean(
            np.square(self.amplitude), self.valid, self.settings.window_samples
        )

    def sweetness(self) -> np.ndarray:
        # The raw frequency spikes to zero and below wherever the envelope is weak.
        frequency = complex_trace.weighted_mean(
            self.frequency, self.power, self.settings.window_samples
        )
        return self.envelope / np.sqrt(np.maximum(frequency, _LEAST_FREQUENCY))

    def levels(self) -> np.ndarray:
        levels = self.settings.first_level + self.settings.step * np.arange(self.valid.shape[2])
        return np.broadcast_to(levels.astype(np.float32), self.valid.shape)


RECIPES: dict[str, Callable[[Workspace], np.ndarray]] = {
    "envelope": lambda w: w.envelope,
    "quadrature": lambda w: w.quadrature,
    "instantaneous_phase": lambda w: np.degrees(np.arctan2(w.quadrature, w.amplitude)),
    "cosine_phase": lambda w: ratio(w.amplitude, w.envelope),
    "instantaneous_frequency": lambda w: w.frequency,
    "first_derivative": lambda w: (
        complex_trace.first_derivative(w.amplitude, w.valid) / w.settings.step
    ),
    "second_derivative": lambda w: (
        complex_trace.second_derivative(w.amplitude, w.valid) / w.settings.step**2
    ),
    "rms_amplitude": lambda w: np.sqrt(w.average_energy),
    "average_energy": lambda w: w.average_energy,
    "sweetness": Workspace.sweetness,
    "z": Workspace.levels,
}
