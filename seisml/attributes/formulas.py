"""Every attribute by name: how it comes out of a workspace, and the halo that it needs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from seisml.attributes import dip
from seisml.attributes.windows import ratio
from seisml.attributes.workspace import Settings, Workspace


@dataclass(frozen=True)
class Formula:
    compute: Callable[[Workspace], np.ndarray]
    halo: Callable[[Settings], int] = lambda settings: 0  # traces needed on each side


def _on_dip(compute: Callable[[Workspace], np.ndarray]) -> Formula:
    return Formula(compute, lambda settings: dip.LATERAL_REACH)


def _on_texture(compute: Callable[[Workspace], np.ndarray]) -> Formula:
    return Formula(compute, lambda settings: dip.LATERAL_REACH + settings.texture_traces // 2)


FORMULAS = {
    "envelope": Formula(lambda w: w.envelope[w.core] * w.scale),
    "quadrature": Formula(lambda w: w.imaginary[w.core] * w.scale),
    "instantaneous_phase": Formula(lambda w: np.degrees(np.arctan2(w.imaginary, w.real))[w.core]),
    "cosine_phase": Formula(lambda w: ratio(w.real, w.envelope)[w.core]),
    "instantaneous_frequency": Formula(lambda w: w.frequency[w.core]),
    "first_derivative": Formula(lambda w: w.derivative(1)),
    "second_derivative": Formula(lambda w: w.derivative(2)),
    "rms_amplitude": Formula(lambda w: np.sqrt(w.energy) * w.scale),
    "average_energy": Formula(lambda w: w.energy * w.scale * w.scale),
    "sweetness": Formula(Workspace.sweetness),
    "z": Formula(Workspace.levels),
    "inline_dip": _on_dip(lambda w: w.dip.inline[w.core] * w.settings.step),
    "crossline_dip": _on_dip(lambda w: w.dip.crossline[w.core] * w.settings.step),
    "dip_magnitude": _on_dip(lambda w: np.hypot(*(d[w.core] for d in w.dip)) * w.settings.step),
    "dip_azimuth": _on_dip(lambda w: dip.azimuth(w.dip, w.settings.dips_to_map)[w.core]),
    "reflector_convergence": _on_dip(Workspace.convergence),
    "dip_deviation": _on_texture(lambda w: w.weighted.spread(w.dip)[w.core] * w.settings.step),
    "energy_deviation": _on_texture(
        lambda w: w.weighted.spread(w.energy_gradient)[w.core] * w.scale
    ),
    "dip_energy_covariance": _on_texture(
        lambda w: (
            w.weighted.covariance(w.dip, w.energy_gradient)[w.core] * (w.scale * w.settings.step)
        )
    ),
    "coherence": Formula(
        Workspace.coherence, lambda s: max(dip.LATERAL_REACH, s.coherence_traces // 2)
    ),
    "sobel_similarity": _on_dip(Workspace.sobel),
    "glcm_entropy": _on_texture(lambda w: w.glcm.entropy),
    "glcm_variance": _on_texture(lambda w: w.glcm.variance),
    "glcm_homogeneity": _on_texture(lambda w: w.glcm.homogeneity),
    "glcm_contrast": _on_texture(lambda w: w.glcm.contrast),
    "spectral_magnitude": Formula(Workspace.magnitudes),
    "peak_frequency": Formula(lambda w: w.spectrum.peak * w.settings.rate),
    "spectral_bandwidth": Formula(lambda w: w.spectrum.bandwidth * w.settings.rate),
    "spectral_roughness": Formula(lambda w: w.spectrum.roughness),
    "attenuation_gradient": Formula(lambda w: w.spectrum.attenuation * (w.scale / w.settings.rate)),
}


def volumes_of(name: str, workspace: Workspace) -> Iterable[np.ndarray]:
    """One volume, or one for each frequency."""
    result = FORMULAS[name].compute(workspace)
    return result if result.ndim == 4 else [result]
