"""Read the survey's sections as the facies models see them: scaled, and at the working sampling."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seisml.engine.amplitudes import amplitude_scale, dominant_period
from seisml.engine.stack import Stack
from seisml.learning.facies.config import SamplingConfig
from seisml.learning.scaling import Scaling

_CLIP = 4.0  # standard deviations


def oriented(axis: int, lines: np.ndarray, traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Convert lines along ``axis`` and traces on them to rows and columns, or the reverse."""
    return (lines, traces) if axis == 0 else (traces, lines)


def mapping_axis(preferred: int, stack: Stack) -> int:
    """Return the axis whose lines are mapped. A 2D line has only one."""
    shape = stack.grid.local_shape
    return int(shape[0] > 1) if 1 in shape[:2] else preferred


def decimation_for(period: float, config: SamplingConfig) -> int:
    return round(period / config.period) if period >= config.longest_period else 1


@dataclass(frozen=True, eq=False)
class Sections:
    """A reader of scaled sections. The first volume is the amplitude.

    Each survey's amplitude is scaled by its own level, so gain does not matter.
    """

    stack: Stack
    scaling: Scaling
    decimation: int = 1  # samples that are averaged into one working sample
    spacing: tuple[float, float] = (1.0, 1.0)  # of the inlines and the crosslines, in finer bins

    @classmethod
    def of(
        cls,
        stack: Stack,
        scaling: Scaling,
        config: SamplingConfig | None = None,
        *,
        scale: float | None = None,
        decimation: int | None = None,
    ) -> "Sections":
        """Create a reader, measuring the scale and decimation unless they are given.

        With no ``config``, the sampling stays as it is.
        """
        stack.prepare()
        own = Scaling(
            np.r_[0, scaling.mean[1:]], np.r_[scale or amplitude_scale(stack), scaling.scale[1:]]
        )
        sections, bins = cls(replace(stack, mute_inputs=1), own), stack.grid.bin_size()
        if config and bins and min(bins) > 0 and 1 not in stack.grid.local_shape[:2]:
            inlines, crosslines = (
                min(round(b / min(bins), 2), config.most_bin_ratio) for b in bins
            )
            sections = replace(sections, spacing=(inlines, crosslines))
        if config:
            decimation = decimation or decimation_for(dominant_period(stack), config)
        return replace(sections, decimation=decimation or 1)

    @property
    def has_separate_lines(self) -> bool:
        """Whether the survey is a set of independent 2D lines."""
        return self.stack.grid.has_separate_lines

    @cached_property
    def amplitude(self) -> "Sections":
        scaling = Scaling(self.scaling.mean[:1], self.scaling.scale[:1])
        return replace(self, stack=self.stack.select([0]), scaling=scaling)

    @cached_property
    def faults(self) -> "Sections":
        """The unscaled last input, for use when that is a fault probability."""
        return replace(
            self, stack=self.stack.select([-1]), scaling=Scaling(np.zeros(1), np.ones(1))
        )

    @property
    def samples(self) -> int:
        return -(-self.stack.grid.z.count // self.decimation)

    @property
    def levels(self) -> np.ndarray:
        """The fractional grid index of each working sample."""
        return self.decimation * np.arange(self.samples) + (self.decimation - 1) / 2

    def shape(self, axis: int) -> tuple[int, int, int]:
        """Return the counts of lines along an axis, of traces and of working samples."""
        shape = self.stack.grid.shape
        return shape[axis], shape[1 - axis], self.samples

    def read(self, axis: int, lines: np.ndarray, traces: np.ndarray) -> np.ndarray:
        """Return scaled (..., samples, inputs), with 0 where there is no data."""
        values, valid = self.stack.read_traces(*oriented(axis, *np.broadcast_arrays(lines, traces)))
        scaled = self.scaling.columns(values.reshape(len(values), -1)).reshape(values.shape)
        scaled = np.clip(scaled, -_CLIP, _CLIP) * valid
        if (step := self.decimation) > 1:
            total = scaled[..., ::step].copy()
            for part in (scaled[..., n::step] for n in range(1, step)):
                total[..., : part.shape[-1]] += part
            scaled = total * np.float32(1 / step)
        return np.ascontiguousarray(np.moveaxis(scaled, 0, -1))

    def without_holes(
        self, axis: int, line: int, traces: np.ndarray, leeway: int = 0
    ) -> np.ndarray:
        """Read one section, with the nearest trace in place of any that is dead or absent.

        A line within ``leeway`` takes the place of one that is mostly dead.
        """
        count, width, _ = self.shape(axis)
        traces, leeway = traces.clip(0, width - 1), 0 if self.has_separate_lines else leeway
        lines = np.clip(line + np.array(sorted(range(-leeway, leeway + 1), key=abs)), 0, count - 1)
        present = self.stack.has_traces(
            *oriented(axis, *np.broadcast_arrays(lines[:, None], traces))
        )
        counts = present.sum(axis=1)
        section = self.read(axis, lines[np.argmax(counts >= 0.7 * counts.max())], traces)
        live = np.flatnonzero(section[..., 0].any(axis=1))
        if 0 < len(live) < len(traces):
            nearest = np.rint(np.interp(np.arange(len(traces)), live, np.arange(len(live))))
            return section[live[nearest.astype(int)]]
        return section
