"""Recognize the survey that a model was trained on, or a cropped copy of it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from seisml import limits
from seisml.engine.stack import Stack
from seisml.formats.models import SavedModel, damaged
from seisml.learning.facies.sections import Sections
from seisml.learning.scaling import Scaling
from seisml.survey.grid import ON_NODE, Axis, Box

_BYTES, _LEAST_TRACES, _MOST_TRACES = 1_000_000, 256, 4096
_STEPS = 30  # int8 steps per standard deviation in the stored traces
_LEAST_CORRELATION = 0.8


class Placement(NamedTuple):
    box: Box  # where a volume lies in the training survey
    scale: float  # the divisor that puts its amplitude on the training survey's scale


@dataclass(frozen=True, eq=False)
class SurveyFingerprint:
    """The axes and some scattered traces of the training survey, used to recognize it later."""

    axes: np.ndarray  # the first value, step and count of each axis
    places: np.ndarray  # (traces, 2) grid indices, scattered so that a small crop still has some
    traces: np.ndarray  # (traces, samples) in int8
    decimation: int

    @classmethod
    def of(cls, sections: Sections) -> "SurveyFingerprint":
        grid = sections.stack.grid
        number = np.arange(np.clip(_BYTES // grid.z.count, _LEAST_TRACES, _MOST_TRACES))
        spread = np.c_[(number + 0.5) / len(number), number * (5**0.5 - 1) / 2 % 1]
        places = np.unique((spread * grid.shape[:2]).astype(np.int32), axis=0)
        amplitude = Sections(sections.amplitude.stack, sections.amplitude.scaling)
        traces = np.rint(_STEPS * amplitude.read(0, *places.T.astype(np.int64))[..., 0])
        axes = np.array([[axis.first, axis.step, axis.count] for axis in grid.axes], float)
        return cls(axes, places, traces.astype(np.int8), sections.decimation)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(int(count) for count in self.axes[:, 2])

    def __str__(self) -> str:
        inlines, crosslines, z = (
            Axis(first, step, int(n)) for first, step, n in self.axes.tolist()
        )
        return f"inlines {inlines}, crosslines {crosslines} and levels {z}"

    def locate(self, stack: Stack) -> Placement | None:
        """Return where the amplitude lies in this survey, at any gain; or None if it does not.

        The scale is negative if its polarity is reversed.
        """
        parts = []
        for (first, step, count), axis in zip(self.axes, stack.grid.axes, strict=True):
            start, last = (axis.first - first) / step, (axis.last - first) / step
            parts.append(slice(round(start), round(start) + axis.count))
            is_on_nodes = np.allclose(
                [start, last + 1], [parts[-1].start, parts[-1].stop], 0, 10 * ON_NODE
            )
            if not (is_on_nodes and parts[-1].start >= 0 and parts[-1].stop <= count):
                return None
        box = Box(*parts)
        places = self.places.astype(np.int64) - box.start[:2]
        is_inside = ((places >= 0) & (places < box.shape[:2])).all(axis=1)
        if not is_inside.any():
            return None
        amplitude = Sections.of(stack.select([0]), Scaling.none(1))
        theirs = amplitude.read(0, *places[is_inside].T)[..., 0].astype(float)
        ours = self.traces[is_inside, box.samples] * (theirs != 0) / _STEPS
        product, energy = np.vdot(ours, theirs), np.vdot(ours, ours)
        if not abs(product) > _LEAST_CORRELATION * np.sqrt(energy * np.vdot(theirs, theirs)):
            return None
        # A crop has a different RMS amplitude, so fit its gain by least squares.
        gain = np.sign(product) if box.shape == self.shape else product / energy
        return Placement(box, float(amplitude.scaling.scale[0] * gain))

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {f"survey_{name}": getattr(self, name) for name in ("axes", "places", "traces")}

    def settings(self) -> dict[str, Any]:
        return {"decimation": self.decimation}

    @classmethod
    def from_arrays(cls, model: SavedModel) -> "SurveyFingerprint":
        shape, places = stored_shape(model), model.array("survey_places", None, 2, whole=True)
        traces = model.array("survey_traces", len(places), shape[2], whole=True)
        if not 1 <= (decimation := model.setting("decimation", int)) <= shape[2]:
            raise damaged("its setting 'decimation' is malformed")
        return cls(model.array("survey_axes", 3, 3), places, traces, decimation)


def stored_shape(model: SavedModel) -> tuple[int, ...]:
    """Return the shape of a model's training survey."""
    _, steps, counts = model.array("survey_axes", 3, 3).T
    if steps.min() <= 0 or not 1 <= counts.min() <= counts.max() <= limits.GRID_TRACES:
        raise damaged("its array 'survey_axes' is malformed")
    return tuple(int(count) for count in counts)
