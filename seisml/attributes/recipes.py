"""How a volume was made from amplitude: an attribute, then any filters, with all their settings.

Every file format stores a recipe as one line of text::

    coherence window_samples=9 coherence_traces=3 | smooth3d sigma=4
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from seisml.attributes.catalog import PHASE
from seisml.errors import InputError

SMOOTH, KUWAHARA = "smooth3d", "kuwahara3d"
# These settings are measured on the survey. Two exports of it may differ slightly, which is fine.
STATISTICS, _SAME_WITHIN = ("glcm_range", "mean_spectrum"), 0.01
_NAME = re.compile(r"[a-z][a-z0-9_]{0,40}")
_MOST_STEPS = 12


class Step(NamedTuple):
    name: str
    settings: tuple[tuple[str, tuple[float, ...]], ...] = ()

    @classmethod
    def of(cls, name: str, settings: Mapping[str, Any]) -> "Step":
        """Build a step from settings that are each a number or a sequence of numbers."""
        lists = {k: v if hasattr(v, "__len__") else [v] for k, v in settings.items()}
        return cls(name, tuple((key, tuple(map(float, v))) for key, v in lists.items()))

    def values(self, key: str) -> tuple[float, ...]:
        return dict(self.settings).get(key, ())

    def __str__(self) -> str:
        return " ".join([self.name, *(f"{key}={_listed(v)}" for key, v in self.settings)])


class Difference(NamedTuple):
    what: str
    ours: str
    theirs: str


@dataclass(frozen=True)
class Recipe:
    steps: tuple[Step, ...]

    @classmethod
    def parse(cls, text: str) -> "Recipe":
        """Parse a recipe or raise ValueError. Names are looked up only when it is evaluated."""
        steps = []
        for part in text.split("|"):
            name, *words = part.split() or [""]
            pairs = [word.partition("=") for word in words]
            settings = {key: [float(v) for v in values.split(",")] for key, _, values in pairs}
            numbers = [value for values in settings.values() for value in values]
            if not all(map(_NAME.fullmatch, [name, *settings])) or not all(
                map(math.isfinite, numbers)
            ):
                raise ValueError(f"'{part.strip()[:60]}' is not a valid recipe step")
            steps.append(Step.of(name, settings))
        if len(steps) > _MOST_STEPS:
            raise ValueError(f"a recipe has at most {_MOST_STEPS} steps")
        return cls(tuple(steps))

    def __str__(self) -> str:
        return " | ".join(map(str, self.steps))

    @property
    def attribute(self) -> str:
        return self.steps[0].name

    @property
    def name(self) -> str:
        """The name of the volume that the commands would write, without its tag."""
        name = self.attribute + "".join(
            f"_{_number(f)}hz" for f in self.steps[0].values("frequency")
        )
        for step in self.steps[1:]:
            prefix = "smooth" if step.name == SMOOTH else "kuwahara"
            name = f"{prefix}{_listed(step.values('sigma'))}_{name}"
        return name

    def then(self, step: Step) -> "Recipe":
        """Return this recipe with a filter step appended."""
        if self.attribute == PHASE:
            raise InputError(
                f"{step.name} cannot filter {self.name}: it is an angle, and the mean or median of "
                "179 and -179 degrees is not near either. Filter the amplitude first, or use "
                "spectral_magnitude."
            )
        return Recipe((*self.steps, step))

    def smoothed(self, sigma: float) -> "Recipe":
        return self.then(Step.of(SMOOTH, {"sigma": sigma}))

    def before(self, count: int) -> "Recipe":
        """Return the first ``count`` steps. A negative count drops that many from the end."""
        return Recipe(self.steps[:count])

    def differences(self, other: "Recipe") -> Iterator[Difference]:
        ours, theirs = (" then ".join(step.name for step in r.steps) for r in (self, other))
        if ours != theirs:
            yield Difference("the steps", ours, theirs)
            return
        for one, another in zip(self.steps, other.steps, strict=True):
            for key in dict([*one.settings, *another.settings]):
                a, b = one.values(key), another.values(key)
                slack = _SAME_WITHIN * max(map(abs, a + b)) if key in STATISTICS else 0
                if len(a) != len(b) or any(abs(x - y) > slack for x, y in zip(a, b, strict=True)):
                    yield Difference(key, *(_listed(v, 6) or "unset" for v in (a, b)))


def recipes_to_text(recipes: Mapping[str, Recipe]) -> dict[str, str]:
    return {name: str(recipe) for name, recipe in recipes.items()}


def recipes_from_text(texts: Mapping[str, Any]) -> dict[str, Recipe]:
    """Parse each recipe, and raise ValueError if one is malformed."""
    return {name: Recipe.parse(str(text)) for name, text in texts.items()}


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _listed(values: tuple[float, ...], digits: int | None = None) -> str:
    return ",".join(f"{value:.{digits}g}" if digits else _number(value) for value in values)
