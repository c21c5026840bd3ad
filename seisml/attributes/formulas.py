"""For each local attribute, how it is computed from a workspace and the halo that it needs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisml.attributes import dip
from seisml.attributes.balance import Balance
from seisml.attributes.catalog import LOCAL_SPECTRUM, MAGNITUDE, PHASE, SPECTRAL_SHAPES
from seisml.attributes.recipes import Step
from seisml.attributes.spectra import frequency_bank
from seisml.attributes.windows import ratio
from seisml.attributes.workspace import Settings, Workspace


@dataclass(frozen=True)
class Formula:
    compute: Callable[[Workspace], Any]  # an array, or one for each frequency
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
    "dip_deviation": _on_texture(lambda w: w.variation.dip * w.settings.step),
    "energy_deviation": _on_texture(lambda w: w.variation.energy * w.scale),
    "dip_energy_covariance": _on_texture(
        lambda w: w.variation.covariance * (w.scale * w.settings.step)
    ),
    "most_positive_curvature": Formula(lambda w: w.curvatures[0], lambda s: dip.CURVATURE_REACH),
    "most_negative_curvature": Formula(lambda w: w.curvatures[1], lambda s: dip.CURVATURE_REACH),
    "coherence": Formula(
        Workspace.coherence, lambda s: max(dip.LATERAL_REACH, s.coherence_traces // 2)
    ),
    "sobel_similarity": _on_dip(Workspace.sobel),
    "glcm_entropy": _on_texture(lambda w: w.glcm.entropy),
    "glcm_variance": _on_texture(lambda w: w.glcm.variance),
    "glcm_homogeneity": _on_texture(lambda w: w.glcm.homogeneity),
    "glcm_contrast": _on_texture(lambda w: w.glcm.contrast),
    MAGNITUDE: Formula(lambda w: w.magnitudes),
    PHASE: Formula(lambda w: w.phases),
    "peak_frequency": Formula(lambda w: w.spectrum.peak * w.settings.rate),
    "spectral_bandwidth": Formula(lambda w: w.spectrum.bandwidth * w.settings.rate),
    "spectral_roughness": Formula(lambda w: w.spectrum.roughness),
    "attenuation_gradient": Formula(lambda w: w.spectrum.attenuation * (w.scale / w.settings.rate)),
}


def computed(step: Step, workspace: Workspace) -> np.ndarray:
    """Compute the attribute in the first step of a recipe, over the workspace's core."""
    result = FORMULAS[step.name].compute(workspace)
    for frequency in step.values("frequency"):
        result = result[frequency]
    return result


def shared_settings(steps: Iterable[Step], survey: Settings) -> dict[Step, Settings]:
    """Return each step's settings. Compatible steps get one object, so they share a workspace."""
    groups: list[tuple[dict[str, tuple[float, ...]], list[Step]]] = []
    for step in dict.fromkeys(steps):
        own = {key: values for key, values in step.settings if key != "frequency"}
        if step.name in SPECTRAL_SHAPES:
            own.setdefault(LOCAL_SPECTRUM, (0,))
        group = next((g for g in groups if all(g[0].get(k, v) == v for k, v in own.items())), None)
        if group is None:
            groups.append(group := ({}, []))
        group[0].update(own)
        group[1].append(step)
    settings = [(_with(survey, stated, members), members) for stated, members in groups]
    return {step: shared for shared, members in settings for step in members}


def _with(survey: Settings, stated: dict[str, tuple[float, ...]], steps: list[Step]) -> Settings:
    sizes = ("window_samples", "coherence_traces", "texture_traces", "glcm_levels")
    changes: dict[str, Any] = {key: int(stated[key][0]) for key in sizes if key in stated}
    for key, name in (("frequencies", MAGNITUDE), ("phase_frequencies", PHASE)):
        changes[key] = tuple(f for s in steps if s.name == name for f in s.values("frequency"))
    changes["spectral_shapes"] = tuple(s.name for s in steps if s.name in SPECTRAL_SHAPES)
    changes[LOCAL_SPECTRUM] = stated.get(LOCAL_SPECTRUM) == (1,)
    changes["has_curvature"] = any(step.name.endswith("curvature") for step in steps)
    if "glcm_range" in stated:
        changes["glcm_range"] = stated["glcm_range"]
    if "mean_spectrum" in stated:
        [rate] = stated["spectrum_rate"]
        bank = frequency_bank(rate) * (rate / survey.rate)
        spectra = np.reshape(stated["mean_spectrum"], (-1, len(bank)))
        changes["balance"] = Balance(bank, spectra, stated.get("spectrum_span", (0, 0)))
    return replace(survey, **changes)
