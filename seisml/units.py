"""Vertical units, levels such as ``1.2s``, and numbers as people read them."""

import math
import re
from dataclasses import dataclass

from seisml.errors import InputError

FOOT = 0.3048
ACRE = 43_560 * FOOT**2  # in square metres
ACRE_FOOT = ACRE * FOOT
TIME_UNITS = {"ms": 1.0, "s": 1000.0}
LENGTH_UNITS = {"m": 1.0, "km": 1000.0, "ft": FOOT, "kft": 1000 * FOOT}
Z_UNITS = (*TIME_UNITS, *LENGTH_UNITS)

_SPELLINGS = {
    "ms": ("ms", "msec", "msecs", "millisecond", "milliseconds"),
    "s": ("s", "sec", "secs", "second", "seconds"),
    "m": ("m", "meter", "meters", "metre", "metres"),
    "km": ("km", "kilometer", "kilometers", "kilometre", "kilometres"),
    "ft": ("ft", "f", "foot", "feet", "ftus"),
    "kft": ("kft", "kilofeet"),
}


def unit_named(word: str) -> str | None:
    """Return the unit that a word in a file stands for, or None."""
    word = word.strip(" ()[]\"'").lower()
    return next((unit for unit, spellings in _SPELLINGS.items() if word in spellings), None)


def is_time(unit: str) -> bool:
    return unit in TIME_UNITS


def conversion_factor(source: str, target: str) -> float:
    """Return the factor that converts a value from the unit ``source`` to ``target``."""
    table = TIME_UNITS if is_time(target) else LENGTH_UNITS
    if source not in table:
        raise InputError(
            f"A value in {source} cannot be used on a volume in {target}: seisml does not "
            "convert between time and depth. If the volume's unit is wrong, set --z-unit."
        )
    return table[source] / table[target]


@dataclass(frozen=True)
class Level:
    """A time or depth. Without a unit, it is in the volume's unit."""

    value: float
    unit: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Level":
        match = re.fullmatch(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*([A-Za-z]*)\s*", text)
        if not match or (match[2] and not unit_named(match[2])):
            raise ValueError(text)
        if not math.isfinite(float(match[1])):
            raise ValueError(text)
        return cls(float(match[1]), unit_named(match[2]))

    def to(self, unit: str) -> float:
        return self.value * conversion_factor(self.unit or unit, unit)

    def __str__(self) -> str:
        return f"{self.value:.12g}{self.unit or ''}"


@dataclass(frozen=True)
class Velocity:
    """A seismic velocity. Without a unit it is in m/s."""

    value: float
    unit: str | None = None  # the length unit, per second

    @classmethod
    def parse(cls, text: str) -> "Velocity":
        level = Level.parse(re.sub(r"(?i)(?<=[a-z])\s*/\s*s(ec)?\s*$", "", text))
        if is_time(level.unit or "m") or level.value <= 0:
            raise ValueError(text)
        velocity = cls(level.value, level.unit)
        if not level.unit and not 100 <= level.value <= 6500:
            likely = "km/s" if level.value < 100 else "ft/s"
            raise InputError(
                f"{level.value:g} looks like {likely}, and a bare number is in m/s. Write "
                f"{level.value:g}{likely}, or {level.value:g}m/s if that is meant."
            )
        if not 100 <= velocity.metres_a_second <= 9000:
            raise InputError(f"{velocity} is not the velocity of any rock. Check its unit.")
        return velocity

    @property
    def metres_a_second(self) -> float:
        return self.value * LENGTH_UNITS[self.unit or "m"]

    @property
    def could_be_feet(self) -> bool:
        return self.unit is None and self.value >= 5000

    def __str__(self) -> str:
        return f"{self.value:.12g}{f'{self.unit}/s' if self.unit else ''}"


def plain_number(value: float) -> int | float:
    """Round away floating-point noise, and return an int if the number is whole."""
    rounded = float(f"{value:.12g}")
    return int(rounded) if rounded.is_integer() else rounded


def format_bytes(count: float) -> str:
    for unit, size in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= size:
            return f"{count / size:.1f} {unit}"
    return f"{count:.0f} bytes"
