"""The intermediate results of one block, computed once for all the attributes that use them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from seisml.attributes import complex_trace, continuity, dip, spectra, steering, texture, wavelets
from seisml.attributes.balance import Balance
from seisml.attributes.catalog import SPECTRAL_SHAPES
from seisml.attributes.dip import Dip, Variation
from seisml.attributes.scale import rescaled
from seisml.kernels.threads import unlocked_property

# Sweetness divides by the root of frequency. Below this, in Hz, there is no seismic signal.
_LEAST_FREQUENCY = 1.0
Core = tuple[slice, slice, slice]


@dataclass(frozen=True, eq=False)
class Settings:
    """Everything that must be the same in every block, survey-wide statistics included."""

    survey_shape: tuple[int, int, int]
    first_level: float
    step: float  # in ms, m or ft
    window_samples: int = 9
    coherence_traces: int = 3
    texture_traces: int = 5
    glcm_levels: int = 16
    glcm_range: tuple[float, float] = (-1.0, 1.0)
    frequencies: tuple[float, ...] = ()
    phase_frequencies: tuple[float, ...] = ()
    spectral_shapes: tuple[str, ...] = SPECTRAL_SHAPES  # those that are asked for
    local_spectrum: bool = True
    has_curvature: bool = False  # curvature needs a taller halo
    amplitude_scale: float = 1.0  # the typical size of the survey's amplitudes
    dips_to_map: np.ndarray = field(default_factory=lambda: np.array([[0.0, 1.0], [1.0, 0.0]]))
    balance: Balance | None = None

    @property
    def rate(self) -> float:
        """Samples per second, or per km or kft, which makes frequencies Hz or cycles per km."""
        return 1000 / self.step

    def half(self, traces: int) -> tuple[int, int]:
        """Return a window's half-width in inlines and crosslines. It is 0 across a single line."""
        return min(traces // 2, self.survey_shape[0] - 1), min(
            traces // 2, self.survey_shape[1] - 1
        )

    @property
    def vertical_halo(self) -> int:
        widest = self.half(max(self.coherence_traces, self.texture_traces, 3))
        return self.window_samples // 2 + max(
            dip.VERTICAL_REACH + (dip.CURVATURE_SAMPLES if self.has_curvature else 1),
            steering.vertical_reach(widest),
        )


class Workspace:
    """Computes attributes over ``core``, from whole traces that are 0 where not ``valid``.

    The Hilbert and wavelet transforms use the whole trace. Everything else uses a slab, which is
    the core's samples plus a vertical halo.
    """

    def __init__(
        self, amplitude: np.ndarray, valid: np.ndarray, core: Core, settings: Settings
    ) -> None:
        self.settings, self.scale, self.samples = settings, settings.amplitude_scale, core[2]
        self.traces = rescaled(amplitude, self.scale)
        top = max(core[2].start - settings.vertical_halo, 0)
        self.slab = slice(top, core[2].stop + settings.vertical_halo)
        self.core = core[0], core[1], slice(core[2].start - top, core[2].stop - top)
        self.real, self.valid = (
            np.ascontiguousarray(a[..., self.slab]) for a in (self.traces, valid)
        )

    @unlocked_property
    def imaginary(self) -> np.ndarray:
        return complex_trace.quadrature(self.traces)[..., self.slab] * self.valid

    @unlocked_property
    def power(self) -> np.ndarray:
        return np.square(self.real) + np.square(self.imaginary)

    @unlocked_property
    def envelope(self) -> np.ndarray:
        return np.sqrt(self.power)

    @unlocked_property
    def frequency(self) -> np.ndarray:
        return (
            complex_trace.phase_advance(self.real, self.imaginary, self.valid) * self.settings.rate
        )

    @unlocked_property
    def energy(self) -> np.ndarray:
        """The mean squared amplitude in the vertical window, whose root is the RMS amplitude.

        Returns
        -------
        ndarray of the core's shape
            The mean over the valid samples, in units of ``scale`` squared.
        """
        samples = self.settings.window_samples
        return complex_trace.weighted_mean(np.square(self.real), self.valid, samples)[self.core]

    def sweetness(self) -> np.ndarray:
        """Return the sweetness, which is high for strong, low-frequency reflections.

        Returns
        -------
        ndarray of the core's shape
            In amplitude / sqrt(Hz). On a depth volume, frequency is in cycles per km or kft.

        Notes
        -----
        sweetness = envelope / sqrt(max(f, 1 Hz)), where f is the mean instantaneous frequency in
        the vertical window, weighted by the squared envelope.
        """
        # The raw frequency spikes to zero and below wherever the envelope is weak.
        frequency = complex_trace.weighted_mean(
            self.frequency, self.power, self.settings.window_samples
        )
        return (self.scale * self.envelope / np.sqrt(np.maximum(frequency, _LEAST_FREQUENCY)))[
            self.core
        ]

    def derivative(self, order: int) -> np.ndarray:
        function = (complex_trace.first_derivative, complex_trace.second_derivative)[order - 1]
        return function(self.real, self.valid)[self.core] * (self.scale / self.settings.step**order)

    @property
    def _axis(self) -> np.ndarray:
        samples = np.arange(self.samples.start, self.samples.stop)
        return self.settings.first_level + self.settings.step * samples

    def levels(self) -> np.ndarray:
        return np.broadcast_to(self._axis.astype(np.float32), self.valid[self.core].shape)

    @unlocked_property
    def dip(self) -> Dip:
        return dip.estimate_dip(self.real, self.valid, self.settings.survey_shape)

    def convergence(self) -> np.ndarray:
        """Return the reflector convergence, which is high at pinch-outs.

        Returns
        -------
        ndarray of the core's shape
            In 1 / bin.

        Notes
        -----
        convergence = sqrt((dp/dz)^2 + (dq/dz)^2), for the inline and crossline dips p and q.
        """
        valid, *dips = (array[self.core[:2]] for array in (self.valid, *self.dip))
        out = np.empty(valid.shape, np.float32)
        for n, line in enumerate(out):  # one line fits in cache
            a, b = (complex_trace.first_derivative(part[n], valid[n]) for part in dips)
            np.sqrt(a * a + b * b, out=line)
        return out[..., self.core[2]]

    @unlocked_property
    def curvatures(self) -> list[np.ndarray]:
        settings = self.settings
        found = dip.curvatures(self.dip, self.valid, settings.dips_to_map)
        return [one[self.core] * settings.step for one in found]

    @unlocked_property
    def variation(self) -> Variation:
        """The dip and energy deviations, and their covariance.

        The envelope's gradient is taken along the reflector, so dip alone gives no gradient.
        """
        settings = self.settings
        *lateral, vertical = dip.gradient(self.envelope, self.valid, settings.survey_shape)
        for slope, part in zip(lateral, self.dip, strict=True):
            for line, own, rise in zip(
                slope, part, vertical, strict=True
            ):  # one line fits in cache
                line += own * rise
        window = settings.texture_traces, settings.window_samples
        results = dip.variation(self.power, self.dip, lateral, self.core[:2], *window)
        return Variation(*(result[..., self.core[2]] for result in results))

    def coherence(self) -> np.ndarray:
        half, samples = (
            self.settings.half(self.settings.coherence_traces),
            self.settings.window_samples,
        )
        return continuity.coherence(
            self.real, self.imaginary, self.dip, self.core[:2], half, samples
        )[..., self.core[2]]

    def sobel(self) -> np.ndarray:
        analytic, samples = (self.real, self.imaginary), self.settings.window_samples
        return continuity.sobel_similarity(*analytic, self.valid, self.dip, self.core[:2], samples)[
            ..., self.core[2]
        ]

    @unlocked_property
    def glcm(self) -> texture.Texture:
        settings = self.settings
        limits = settings.glcm_range[0] / self.scale, settings.glcm_range[1] / self.scale
        window = settings.half(settings.texture_traces), settings.window_samples
        results = texture.glcm(
            self.real, self.valid, self.dip, self.core[:2], *window, settings.glcm_levels, limits
        )
        return texture.Texture(*(result[..., self.core[2]] for result in results))

    @property
    def _core_traces(self) -> np.ndarray:
        return self.traces[self.core[:2]].reshape(-1, self.traces.shape[2])

    def _gains(self, frequencies: np.ndarray) -> np.ndarray:
        if balance := self.settings.balance:
            return balance.gains(frequencies, self._axis)
        return np.ones((len(frequencies), len(self._axis)))

    @unlocked_property
    def spectrum(self) -> spectra.SpectralShape:
        bank, is_local = spectra.frequency_bank(self.settings.rate), self.settings.local_spectrum
        results = spectra.spectral_shape(
            self._core_traces,
            bank,
            self._gains(bank),
            self.samples,
            is_local=is_local,
            wanted=self.settings.spectral_shapes,
        )
        return spectra.SpectralShape(*(r.reshape(self.valid[self.core].shape) for r in results))

    @unlocked_property
    def magnitudes(self) -> dict[float, np.ndarray]:
        hertz = self.settings.frequencies
        frequencies = np.array(hertz) / self.settings.rate
        parts = wavelets.magnitudes(self._core_traces, frequencies, self.samples)
        gains = (self.scale * self._gains(frequencies)).astype(np.float32)
        return self._by_frequency(hertz, parts, gains[:, None])

    @unlocked_property
    def phases(self) -> dict[float, np.ndarray]:
        hertz = self.settings.phase_frequencies
        frequencies = np.array(hertz) / self.settings.rate
        return self._by_frequency(
            hertz, wavelets.phases(self._core_traces, frequencies, self.samples)
        )

    def _by_frequency(
        self,
        hertz: tuple[float, ...],
        parts: Iterable[tuple[slice, np.ndarray]],
        gains: np.ndarray | float = 1.0,
    ) -> dict[float, np.ndarray]:
        shape = self.valid[self.core].shape
        out = np.empty((len(hertz), shape[0] * shape[1], shape[2]), np.float32)
        for rows, values in parts:
            np.multiply(values, gains, out=out[:, rows])
        return dict(zip(hertz, out.reshape(-1, *shape), strict=True))
