"""The filters that a recipe can name, applied to arrays that include their halo."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from seisml.attributes.dip import LATERAL_REACH, estimate_dip
from seisml.attributes.kuwahara import ADAPTIVE_LENGTHS, adaptive_lengths, kuwahara
from seisml.attributes.recipes import KUWAHARA, SMOOTH, Step
from seisml.attributes.scale import typical_size
from seisml.attributes.smoothing import smoothing_radius
from seisml.attributes.windows import gaussian_taps, ratio, separable


@dataclass(frozen=True)
class KuwaharaFilter:
    """The settings of a Kuwahara step in a recipe. Calling it runs all of its passes."""

    size: tuple[int, ...]
    passes: int
    is_positive: bool
    follow_dip: bool
    adaptive: bool

    @classmethod
    def of(cls, step: Step) -> "KuwaharaFilter":
        flags = (step.values(key) == (1,) for key in ("is_positive", "follow_dip", "adaptive"))
        return cls(tuple(map(int, step.values("size"))), int(step.values("passes")[0]), *flags)

    @property
    def step(self) -> Step:
        return Step.of(KUWAHARA, asdict(self))

    @property
    def reads_amplitude(self) -> bool:
        return self.follow_dip or self.adaptive

    @property
    def halo(self) -> tuple[int, int]:
        guide = LATERAL_REACH * self.reads_amplitude
        inlines, crosslines = (self.passes * (length - 1) + guide for length in self.size[:2])
        return inlines, crosslines

    def __call__(
        self,
        values: np.ndarray,
        valid: np.ndarray,
        scale: float,
        amplitude: np.ndarray | None,
        survey_shape: Sequence[int],
    ) -> np.ndarray:
        """Filter ``values``, dividing by ``scale`` meanwhile so that squares stay within float32.

        ``amplitude`` gives the dips and the adaptive window lengths, and must already be rescaled.
        """
        values, dip, lengths = np.where(valid, values / np.float32(scale), np.nan), None, None
        if amplitude is not None:
            dip = estimate_dip(amplitude, valid, survey_shape) if self.follow_dip else None
            lengths = adaptive_lengths(amplitude, valid) if self.adaptive else None
        for _ in range(self.passes):
            if lengths is None:
                values = kuwahara(values, self.size, dip, is_positive=self.is_positive)
                continue
            source, values = values, values.copy()
            for length in ADAPTIVE_LENGTHS:
                if (wanted := lengths == length).any():
                    size = (*self.size[:2], length)
                    filtered = kuwahara(source, size, dip, is_positive=self.is_positive)
                    np.copyto(values, filtered, where=wanted)
        return values * np.float32(scale)


def halo_of(step: Step) -> int:
    """Return the number of traces that a filter needs on each side."""
    if step.name == SMOOTH:
        return smoothing_radius(step.values("sigma")[0])
    return max(KuwaharaFilter.of(step).halo)


def filtered(
    step: Step, values: np.ndarray, valid: np.ndarray, amplitude: np.ndarray, shape: Sequence[int]
) -> np.ndarray:
    """Apply a filter step. Invalid voxels must be 0 in ``values``, and are undefined afterward."""
    if step.name == SMOOTH:
        taps = [gaussian_taps(step.values("sigma")[0], halo_of(step))] * 3
        return ratio(separable(values, taps), separable(valid, taps))
    scale = typical_size(np.abs(values).max(axis=2))
    return KuwaharaFilter.of(step)(values, valid, scale, amplitude * valid, shape)
