"""The settings of attributes, and the options that compute attributes on the fly."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

from seisml.attributes.catalog import (
    ANGLES,
    LOCAL_SPECTRUM,
    MAGNITUDE,
    PHASE,
    POSITIONS,
    SETTINGS_OF,
    SPECTRAL_SHAPES,
    expand_attributes,
)
from seisml.attributes.recipes import Recipe, Step
from seisml.errors import InputError
from seisml.options import kinds
from seisml.options.declare import Command, option, options
from seisml.options.groups import Span

# Splits a name such as smooth4_spectral_magnitude_30hz into smoothing, attribute and frequency.
_OWN_NAME = re.compile(
    rf"((?:smooth\d+(?:\.\d+)?_)*)(.*?)(?:(?:(?<={MAGNITUDE})|(?<={PHASE}))_(\d+(?:\.\d+)?)hz)?"
)
_NOT_SMOOTHED = (*POSITIONS, *ANGLES)


@options
class AttributeSettings(Command):
    heading: ClassVar[str] = "Attribute settings"

    frequencies: tuple[float, ...] | None = option(
        None,
        kinds.SERIES,
        "Frequencies of spectral_magnitude and spectral_phase in Hz, as in 25:80:5 or 20,30,45.",
    )
    balance_spectrum: bool = option(
        False, kinds.FLAG, "Flatten the survey's average spectrum in the spectral attributes."
    )
    balance_window: float | None = option(
        None,
        kinds.number(above=0),
        "Balance the spectrum in a running window of this many ms, m or ft; try 1000 ms.",
    )
    window_samples: int = option(
        9, kinds.odd(3, 255), "Height of the analysis windows, in samples."
    )
    coherence_traces: int = option(3, kinds.odd(3, 7), "Width of the coherence window, in traces.")
    texture_traces: int = option(
        5, kinds.odd(3, 15), "Width of the GLCM and deviation windows, in traces."
    )
    glcm_levels: int = option(16, kinds.whole(4, 32), "Gray levels of the GLCM.")
    glcm_range: Span | None = option(
        None,
        kinds.SPAN,
        "Amplitudes that the gray levels span.",
        shown_default="99% of the survey's",
    )

    def with_implied(self, names: Iterable[str]) -> list[str]:
        """Add the spectral magnitude if --frequencies is given and the phase is not named."""
        names = [name.lower() for name in names]
        return names + [MAGNITUDE] * (bool(self.frequencies) and PHASE not in names)

    def recipes(self, names: Iterable[str]) -> Iterator[Recipe]:
        """Yield the recipes of the named attributes or sets, without their survey statistics."""
        for prefixes, name, hertz in (
            m.groups() for n in names if (m := _OWN_NAME.fullmatch(n.lower()))
        ):
            for attribute in expand_attributes([name]):
                keys = SETTINGS_OF.get(attribute, ())
                frequencies: Any = [float(hertz)] if hertz else self.frequencies
                if "frequency" in keys and not frequencies:
                    raise InputError(f"{attribute} needs --frequencies, such as 25:80:5.")
                for frequency in frequencies if "frequency" in keys else [None]:
                    stated = {key: getattr(self, key, frequency) for key in keys}
                    if stated.get("balance_window"):
                        stated["balance_spectrum"] = True
                    if attribute in SPECTRAL_SHAPES:
                        stated[LOCAL_SPECTRUM] = True
                    recipe = Recipe(
                        (Step.of(attribute, {k: v for k, v in stated.items() if v is not None}),)
                    )
                    for sigma in re.findall(r"[\d.]+", prefixes):
                        recipe = recipe.smoothed(float(sigma))
                    yield recipe

    def validate(self) -> None:
        super().validate()
        if self.glcm_range and (None in self.glcm_range or len(set(self.glcm_range)) == 1):
            raise InputError("--glcm-range needs two different amplitudes, as in -4000:4000.")


@options
class DerivedOptions(AttributeSettings):
    heading: ClassVar[str] = "Attributes on the fly"

    attribute: tuple[str, ...] | None = option(
        None,
        kinds.list_of(kinds.TEXT, "NAME[,NAME...]"),
        "Compute these attributes, or named sets, from the first volume, which must be amplitude.",
    )
    context: tuple[float, ...] | None = option(
        None,
        kinds.list_of(kinds.number(above=0, most=1000), "X[,X...]"),
        "Also use each --attribute smoothed at these scales, in bins and samples; try 4,12,24.",
    )

    def __post_init__(self) -> None:
        self.attribute = self.attribute or tuple(self.with_implied([])) or None

    def asked_recipes(self) -> dict[str, Recipe]:
        """Return the recipes that --attribute and --context ask for, by derived volume name."""
        if not self.attribute:
            return {}
        plain = list(self.recipes(self.with_implied(self.attribute)))
        local = [recipe for recipe in plain if recipe.attribute not in _NOT_SMOOTHED]
        smoothed = [recipe.smoothed(sigma) for recipe in local for sigma in self.context or ()]
        return {recipe.name: recipe for recipe in [*plain, *smoothed]}

    def input_count(self) -> int:
        """Return the number of attributes that a learner will get."""
        given = len(getattr(self, "inputs", ()))
        return given + len(self.asked_recipes()) - 1 if self.attribute and given else given

    def validate(self) -> None:
        super().validate()
        recipes = self.asked_recipes().values()
        if self.context and all(recipe.attribute in _NOT_SMOOTHED for recipe in recipes):
            cause = (
                f"angles, {' and '.join(POSITIONS)} are not smoothed"
                if recipes
                else "there is no --attribute"
            )
            raise InputError(
                f"--context has nothing to smooth: {cause}. Name attributes such as envelope with "
                "--attribute, or run smooth3d on volumes."
            )


@options
class RecipeCheckOptions(Command):
    heading: ClassVar[str] = "Attributes on the fly"

    ignore_recipes: bool = option(
        False,
        kinds.FLAG,
        "Accept volumes that were computed with other settings than those used in training.",
    )
