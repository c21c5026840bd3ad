"""Complete and validate attribute recipes, requested or stored, and derive volumes from them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from seisml.attributes.balance import (
    mean_spectrum,
    most_spectra,
    running_spectra,
    summed_magnitudes,
    without_noise_gain,
)
from seisml.attributes.catalog import (
    ATTRIBUTES,
    FAULT_PROBABILITY,
    GEOLOGIC_TIME,
    LOCAL_SPECTRUM,
    PHASE,
    SETTINGS_OF,
    SPECTRAL_SHAPES,
)
from seisml.attributes.formulas import FORMULAS
from seisml.attributes.recipes import KUWAHARA, SMOOTH, Recipe, Step
from seisml.attributes.scale import rescaled, typical_size
from seisml.attributes.spectra import frequency_bank
from seisml.attributes.workspace import Settings
from seisml.engine.amplitudes import require_amplitude
from seisml.engine.derived.source import derived_stack
from seisml.engine.executors import Executor
from seisml.engine.gains import warn_of_biased_slices, warn_of_odd_lines, warn_of_unequal_gains
from seisml.engine.sampling import survey_traces
from seisml.engine.scratch import Scratch
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.messages import warn
from seisml.options.attributes import KuwaharaOptions, SmoothOptions
from seisml.options.derived import AttributeSettings, DerivedOptions
from seisml.survey.grid import Grid
from seisml.survey.window import require_fit
from seisml.units import plain_number


def with_requested_attributes(
    stack: Stack, options: DerivedOptions, executor: Executor, scratch: Scratch
) -> Stack:
    """Derive the attributes that ``--attribute`` asks for. With none, return the stack as it is."""
    if recipes := options.asked_recipes():
        warn_of_unequal_gains(stack)
    return derive(stack, with_statistics(stack, recipes), executor, scratch) if recipes else stack


def derive(
    stack: Stack, recipes: Mapping[str, Recipe], executor: Executor, scratch: Scratch
) -> Stack:
    """Check the recipes, and return a stack with their attributes in place of the first volume."""
    validate_recipes(recipes, stack.volumes[0].grid)
    if any(recipe.attribute == FAULT_PROBABILITY for recipe in recipes.values()):
        require_amplitude(stack, "Finding faults", "Give it the seismic amplitude.")
    return derived_stack(stack, recipes, executor, scratch)


def with_geologic_time(stack: Stack, executor: Executor, scratch: Scratch) -> Stack:
    """Return the relative geologic time of the first volume, alone."""
    recipes = {GEOLOGIC_TIME: Recipe.parse(GEOLOGIC_TIME)}
    return derive(stack.select([0]), recipes, executor, scratch)


def validate_recipes(recipes: Mapping[str, Recipe], grid: Grid) -> None:
    """Raise an error unless every recipe is valid and can be computed on this grid."""
    for name, recipe in recipes.items():
        try:
            _require_known(recipe)
        except (InputError, ValueError) as error:
            raise InputError(
                f"The recipe of {name} cannot be followed: {str(error).rstrip('.')}. It may be "
                "damaged, or come from a later seisml."
            ) from None
        _require_suited(recipe, grid)


def with_statistics(stack: Stack, recipes: Mapping[str, Recipe]) -> dict[str, Recipe]:
    """Add the first volume's survey-wide statistics to recipes that need them and lack them."""
    traces, valid = survey_traces(stack)
    scale, grid = typical_size(traces), stack.volumes[0].grid
    low, high = map(float, np.percentile(traces[valid] if valid.any() else 0, [0.5, 99.5]))
    glcm: dict[str, Any] = {
        "glcm_range": (low, high) if high > low else (low - scale, high + scale)
    }
    if any(_is_balanced(recipe.steps[0]) for recipe in recipes.values()):
        sums = summed_magnitudes(rescaled(traces, scale), valid, frequency_bank(1000 / grid.z.step))
        warn_of_odd_lines(stack)
    warn_of_biased_slices(stack, traces, valid)
    completed = {}
    for name, recipe in recipes.items():
        first, settings = recipe.steps[0], dict(recipe.steps[0].settings)
        found = glcm if "glcm_range" in SETTINGS_OF.get(first.name, ()) else {}
        if _is_balanced(first) and "mean_spectrum" not in settings:
            found = _spectrum_settings(sums, grid, *first.values("balance_window")[:1])
            found["mean_spectrum"] = _noise_suppressed(found["mean_spectrum"], grid, first)
        for key, values in found.items():
            settings.setdefault(key, values)
        completed[name] = replace(recipe, steps=(Step.of(first.name, settings), *recipe.steps[1:]))
    return completed


def _is_balanced(step: Step) -> bool:
    return step.values("balance_spectrum") == (1,)


def _spectrum_settings(sums: np.ndarray, grid: Grid, window: float | None = None) -> dict[str, Any]:
    z = grid.z
    rate, height = {"spectrum_rate": 1000 / z.step}, z.step * (z.count - 1)
    if window is None:
        return rate | {"mean_spectrum": mean_spectrum(sums)}
    most = most_spectra(len(sums))
    if window < (least := height / (most - 1)):
        raise InputError(
            f"--balance-window {window:g} is too short for traces of {height:g} {grid.z_unit}: a "
            f"recipe has room for {most} spectra. Give at least {math.ceil(least)}."
        )
    spectra = running_spectra(sums, window / z.step)
    return rate | {"spectrum_span": (z.first, z.first + height), "mean_spectrum": spectra.ravel()}


def _noise_suppressed(values: Any, grid: Grid, step: Step) -> list[float]:
    """Adjust a mean spectrum so that spectral balancing does not amplify noise.

    If that makes no difference at the step's frequencies, return the spectrum unchanged.
    """
    bank = frequency_bank(1000 / grid.z.step)
    spectra = np.reshape(values, (-1, len(bank)))
    raised = without_noise_gain(spectra)
    if frequencies := step.values("frequency"):
        changed = np.abs(raised - spectra).max(axis=0)
        if not np.interp(np.array(frequencies) * grid.z.step / 1000, bank, changed).any():
            return list(values)
    return list(raised.ravel().round(0 if spectra.max() > 1 else 8))


def _require_spectrum(step: Step) -> None:
    [rate], values = step.values("spectrum_rate"), np.array(step.values("mean_spectrum"))
    span, bands = step.values("spectrum_span"), len(frequency_bank(rate)) if rate > 0 else 0
    if (
        not bands
        or (len(values) % bands if span else len(values) != bands)
        or values.reshape(-1, bands).max(axis=1).min() <= 0
        or (span and (len(span) != 2 or span[0] > span[1]))
    ):
        raise ValueError("its mean spectrum is malformed")


def _require_known(recipe: Recipe) -> None:
    """Check a recipe's steps and settings against the limits of the command-line options.

    A recipe may come from a file, and the compiled kernels rely on those limits.
    """
    first, *filters = recipe.steps
    if first.name not in ATTRIBUTES:
        raise ValueError(f"there is no attribute {first.name}")
    if first.name == PHASE and filters:
        raise ValueError("an angle cannot be filtered")
    keys = [key for key in SETTINGS_OF.get(first.name, ()) if key != "balance_window"]
    if _is_balanced(first):
        keys += ["spectrum_rate", "mean_spectrum"]
        keys += ["balance_window", "spectrum_span"] * bool(first.values("balance_window"))
    if first.name in SPECTRAL_SHAPES and first.values(LOCAL_SPECTRUM) == (1,):
        keys.append(LOCAL_SPECTRUM)
    _require_keys(first, *keys)
    for key, values in first.settings:
        if "spectrum" not in key:
            AttributeSettings.parse(key.replace("frequency", "frequencies"), _texts(values))
    if "glcm_range" in dict(first.settings) and len(set(first.values("glcm_range"))) != 2:
        raise ValueError("its glcm_range is empty")
    if _is_balanced(first):
        _require_spectrum(first)
    for step in filters:
        if step.name == SMOOTH:
            _require_keys(step, "sigma")
            [_] = SmoothOptions.parse("sigma", _texts(step.values("sigma")))
        elif step.name == KUWAHARA:
            _require_keys(step, "size", "passes", "is_positive", "follow_dip", "adaptive")
            [_, _, _] = KuwaharaOptions.parse("size", _texts(step.values("size")))
            KuwaharaOptions.parse("passes", _texts(step.values("passes")))
        else:
            raise ValueError(f"there is no filter {step.name}")


def _require_keys(step: Step, *keys: str) -> None:
    if odd := sorted(set(keys) ^ set(dict(step.settings))):
        raise ValueError(f"{step.name} has a missing or unknown setting, {odd[0]}")


def _texts(values: tuple[float, ...]) -> list[str]:
    return [str(plain_number(value)) for value in values]


def _require_suited(recipe: Recipe, grid: Grid) -> None:
    first, name, (inlines, crosslines, _) = recipe.steps[0], recipe.attribute, grid.local_shape
    for samples in first.values("window_samples"):
        require_fit(grid, "--window-samples", (1, 1, int(samples)))
    for key in ("coherence_traces", "texture_traces"):
        for traces in first.values(key):
            require_fit(grid, f"--{key.replace('_', '-')}", (int(traces), int(traces), 1))
    needs_area = name == "dip_azimuth" or name.endswith("curvature")
    has_halo = name not in FORMULAS or FORMULAS[name].halo(Settings(grid.local_shape, 0, 1))
    if needs_area or name == "inline_dip":
        grid.require_one_survey(name, "Use crossline_dip for the dip along each line.")
    neighbors = {"inline_dip": inlines, "crossline_dip": crosslines}.get(name, inlines * crosslines)
    if (has_halo and neighbors == 1) or (needs_area and grid.is_line):
        raise InputError(
            f"{name} has no meaning on a volume of {inlines} by {crosslines} traces: it needs "
            "neighboring traces that the volume lacks."
        )
    nyquist = 500 / grid.z.step
    for frequency in first.values("frequency"):
        if frequency >= nyquist:
            unit = {"ms": "Hz", "m": "cycles per km", "ft": "cycles per kft"}[grid.z_unit]
            raise InputError(
                f"--frequencies {frequency:g} is not below the Nyquist frequency, which is "
                f"{nyquist:.4g} {unit} for samples {grid.z.step:g} {grid.z_unit} apart."
            )
    for sigma in (sigma for step in recipe.steps for sigma in step.values("sigma")):
        if sigma > max(grid.shape):
            raise InputError(
                f"The context is wider than the survey: --context is {sigma:g} bins and samples, "
                f"and the volume is {' by '.join(map(str, grid.shape))}."
            )
    if name == "dip_azimuth" and grid.geometry is None:
        warn(
            f"{grid.why_unplaced}, so dip_azimuth takes rising inline numbers as north "
            "and rising crosslines as east."
        )
