"""The names, meanings and units of the attributes. ``seisml.attributes`` computes them."""

from collections.abc import Iterable
from typing import NamedTuple

from seisml.errors import unknown_name


class Entry(NamedTuple):
    unit: str
    meaning: str


ATTRIBUTES = {
    "envelope": Entry("amplitude", "Reflection strength: the size of the analytic trace."),
    "quadrature": Entry("amplitude", "Hilbert transform of the trace."),
    "instantaneous_phase": Entry("degrees", "Phase of the analytic trace, from -180 to 180."),
    "cosine_phase": Entry("-1 to 1", "Cosine of the phase: structure without amplitude."),
    "instantaneous_frequency": Entry("Hz", "Rate of change of the phase."),
    "first_derivative": Entry("amplitude/ms", "Vertical slope of the trace."),
    "second_derivative": Entry("amplitude/ms2", "Vertical curvature of the trace."),
    "rms_amplitude": Entry("amplitude", "Root mean square in the vertical window."),
    "average_energy": Entry("amplitude2", "Mean square in the vertical window."),
    "sweetness": Entry("amplitude/Hz^0.5", "Envelope over the root of the local mean frequency."),
    "z": Entry("ms, m or ft", "The sample's own time or depth."),
}
SETS: dict[str, tuple[str, ...]] = {}


def expand_attributes(names: Iterable[str]) -> tuple[str, ...]:
    """Attribute names with sets spelled out, each once."""
    expanded: list[str] = []
    for name in map(str.lower, names):
        if name not in ATTRIBUTES and name not in SETS:
            raise unknown_name("attribute", name, [*ATTRIBUTES, *SETS])
        expanded += SETS.get(name, [name])
    return tuple(dict.fromkeys(expanded))
