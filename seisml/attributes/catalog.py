"""The names, meanings and units of the attributes. ``seisml.attributes`` computes them."""

from collections.abc import Iterable
from typing import NamedTuple

from seisml.errors import unknown_name


class Entry(NamedTuple):
    unit: str
    meaning: str


GEOLOGIC_TIME = "relative_geologic_time"
FAULT_PROBABILITY = "fault_probability"
POSITIONS = ("z", GEOLOGIC_TIME)  # they say where a voxel is, so smoothing them adds nothing
MAGNITUDE, PHASE = "spectral_magnitude", "spectral_phase"
ANGLES = ("instantaneous_phase", "dip_azimuth", PHASE)  # they wrap, so a plain mean is wrong
SPECTRAL_SHAPES = (
    "peak_frequency",
    "spectral_bandwidth",
    "spectral_roughness",
    "attenuation_gradient",
)
# This recipe setting marks a spectral shape as corrected for leakage. A model that was stored
# without it still gets the uncorrected attributes that it was trained on.
LOCAL_SPECTRUM = "local_spectrum"

ATTRIBUTES = {
    "envelope": Entry("amplitude", "Reflection strength: the magnitude of the analytic trace."),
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
    "inline_dip": Entry("ms/bin", "Dip, positive downward toward the next inline."),
    "crossline_dip": Entry("ms/bin", "Dip, positive downward toward the next crossline."),
    "dip_magnitude": Entry("ms/bin", "Magnitude of the dip vector."),
    "dip_azimuth": Entry("degrees", "Down-dip direction, clockwise from map north."),
    "reflector_convergence": Entry("1/bin", "Vertical change of dip: high at pinch-outs."),
    "dip_deviation": Entry("ms/bin", "Spread of dip in the window: high in chaotic facies."),
    "energy_deviation": Entry("amplitude/bin", "Spread of the envelope's gradient along dip."),
    "dip_energy_covariance": Entry(
        "amplitude ms/bin2", "Covariance of dip and the envelope's gradient."
    ),
    "most_positive_curvature": Entry("ms/bin2", "Sharpest upward bend: high on ridges and domes."),
    "most_negative_curvature": Entry(
        "ms/bin2", "Sharpest downward bend: low in valleys and bowls."
    ),
    GEOLOGIC_TIME: Entry("ms, m or ft", "The mean level of the reflector: constant along it."),
    "coherence": Entry("0 to 1", "Energy ratio along dip: 1 is continuous, faults are low."),
    "sobel_similarity": Entry("0 to 1", "Like coherence, and also low where amplitude changes."),
    FAULT_PROBABILITY: Entry("0 to 1", "Fault probability, from the network of seisml faults."),
    "glcm_entropy": Entry("nats", "Disorder of neighboring gray levels along dip."),
    "glcm_variance": Entry("levels2", "Spread of the gray levels."),
    "glcm_homogeneity": Entry("0 to 1", "Similarity of neighboring gray levels."),
    "glcm_contrast": Entry("levels2", "Mean squared step between neighboring gray levels."),
    MAGNITUDE: Entry("amplitude", "Morlet wavelet magnitude at each of --frequencies."),
    PHASE: Entry("degrees", "Morlet wavelet phase at each of --frequencies, from -180 to 180."),
    "peak_frequency": Entry("Hz", "Where the local spectrum is strongest."),
    "spectral_bandwidth": Entry("Hz", "From the spectrum's 15th to its 85th percentile."),
    "spectral_roughness": Entry("ratio", "Misfit of a straight line to the spectrum in that band."),
    "attenuation_gradient": Entry(
        "amplitude/Hz", "Slope of the spectrum from 65% to 85% of its energy."
    ),
}
_WINDOW, _TEXTURE = ("window_samples",), ("window_samples", "texture_traces")
_BALANCE = ("balance_spectrum", "balance_window")
# The settings that affect each attribute, if any do.
SETTINGS_OF = {
    **dict.fromkeys(("rms_amplitude", "average_energy", "sweetness", "sobel_similarity"), _WINDOW),
    **dict.fromkeys(("dip_deviation", "energy_deviation", "dip_energy_covariance"), _TEXTURE),
    "coherence": (*_WINDOW, "coherence_traces"),
    **{n: (*_TEXTURE, "glcm_levels", "glcm_range") for n in ATTRIBUTES if n.startswith("glcm")},
    MAGNITUDE: ("frequency", *_BALANCE),
    PHASE: ("frequency",),
    **dict.fromkeys(SPECTRAL_SHAPES, _BALANCE),
}

SETS = {
    "texture_set": (
        "coherence",
        "spectral_bandwidth",
        "spectral_roughness",
        "glcm_entropy",
        "glcm_variance",
        "dip_deviation",
        "energy_deviation",
        "dip_energy_covariance",
        "reflector_convergence",
    ),
    "complex_trace_set": (
        "envelope",
        "first_derivative",
        "second_derivative",
        "quadrature",
        "instantaneous_frequency",
    ),
    "fusion_set": ("rms_amplitude", "attenuation_gradient", "average_energy"),
}


def expand_attributes(names: Iterable[str]) -> tuple[str, ...]:
    """Replace each set's name with its attributes, and return the names without duplicates."""
    expanded: list[str] = []
    for name in map(str.lower, names):
        if name not in ATTRIBUTES and name not in SETS:
            raise unknown_name("attribute", name, [*ATTRIBUTES, *SETS])
        expanded += SETS.get(name, [name])
    return tuple(dict.fromkeys(expanded))
