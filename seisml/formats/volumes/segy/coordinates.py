"""Find the trace-header words that hold the coordinates, and how they are stored."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from seisml.errors import InputError
from seisml.formats.volumes.base_reader import LayoutOverrides
from seisml.formats.volumes.placing import are_credible, look_like_degrees
from seisml.formats.volumes.segy import statements, words
from seisml.formats.volumes.segy.probe import Probe
from seisml.formats.volumes.segy.words import HEADER_BYTES, Word
from seisml.messages import warn
from seisml.survey.geometry import ARC_SECONDS, DEGREES, PACKED_DEGREES, MapGeometry
from seisml.survey.grid import Axis

_USUAL_BYTES = ((181, 185), (73, 77), (81, 85), (193, 197), (201, 205), (189, 193))
_EXTENDED = Word(HEADER_BYTES + 161, "f8"), Word(HEADER_BYTES + 169, "f8")
# For each unit code at byte 89: the unit, and the largest longitude and latitude in that unit.
_ANGLES = {
    2: (ARC_SECONDS, 360 * 3600, 90 * 3600),
    3: (DEGREES, 360, 90),
    4: (PACKED_DEGREES, 3_600_000, 900_000),
}


@dataclass(frozen=True)
class Coordinates:
    """The trace-header words that hold x and y, and how to scale them."""

    x: Word
    y: Word
    scalar: int | None = None  # overrides byte 71, which applies only to integers
    angle: str | None = None  # the angular unit, or None for lengths
    factor: int = 1

    def read(self, headers: np.ndarray, byte_order: str) -> np.ndarray:
        xy = np.c_[self.x.read(headers, byte_order), self.y.read(headers, byte_order)] * self.factor
        if self.scalar is not None:
            return words.scaled(xy, np.array(self.scalar))
        if self.x.kind != "i4":
            return xy
        return words.scaled(xy, words.COORDINATE_SCALAR.read(headers, byte_order)[:, None])

    def in_probe(self, probe: Probe) -> np.ndarray:
        return self.read(probe.headers, probe.byte_order)

    def __str__(self) -> str:
        return f"{self.x}, {self.y}"


def candidates(probe: Probe, text: str, overrides: LayoutOverrides) -> list[Coordinates]:
    """Return the non-empty pairs of header words that may hold coordinates, likeliest first."""
    if (overrides.x_byte is None) != (overrides.y_byte is None):
        raise InputError("Give --x-byte and --y-byte together.")
    if overrides.x_byte and overrides.y_byte:
        if not all(1 <= byte <= HEADER_BYTES - 3 for byte in (overrides.x_byte, overrides.y_byte)):
            raise InputError(f"--x-byte and --y-byte must be from 1 to {HEADER_BYTES - 3}.")
        return [_as_stored(probe, overrides.x_byte, overrides.y_byte, overrides)]
    extension = probe.headers[0, -8:].tobytes() if probe.headers.shape[1] > HEADER_BYTES else b""
    # Revision 2's first extension holds coordinates in double precision, which take precedence.
    if extension in (b"SEG00001", "SEG00001".encode("cp037")) and probe.lines(_EXTENDED).any():
        return [Coordinates(*_EXTENDED, overrides.coordinate_scalar)]
    named = statements.named_bytes(text, statements.X, statements.Y)
    pairs = [(n.first, n.second) for n in named if n.second == n.first + 4] + list(_USUAL_BYTES)
    return [
        _as_stored(probe, x, y, overrides)
        for x, y in dict.fromkeys(pairs)
        if probe.lines((Word(x), Word(y))).any(axis=0).all()
    ]


def _as_stored(probe: Probe, x: int, y: int, overrides: LayoutOverrides) -> Coordinates:
    """Decide whether the words at bytes ``x`` and ``y`` are IEEE floats, IBM floats or integers.

    The bin size decides: bits read as the wrong type still form a grid, but with absurd bins.
    """
    readings = [
        Coordinates(Word(x, kind), Word(y, kind), overrides.coordinate_scalar)
        for kind in ("f4", "ibm", "i4")
    ]

    def is_possible(reading: Coordinates) -> bool:
        size = np.abs(probe.lines((reading.x, reading.y)))
        return reading.x.kind == "i4" or bool(((size < 2e8) & ((size > 1e-4) | (size == 0))).all())

    possible = list(filter(is_possible, readings))
    for reading in possible:
        xy = reading.in_probe(probe)
        step = trace_spacing(probe, xy)
        if are_credible(step, step) or look_like_degrees(xy, step):
            return reading
    return possible[0]


def trace_spacing(probe: Probe, xy: np.ndarray) -> float:
    """Return the median distance between consecutive traces of the file, or 0 if unknown."""
    known = np.asarray(xy.any(axis=1))
    steps = np.linalg.norm(np.diff(xy, axis=0), axis=1)[probe.adjacent & known[1:] & known[:-1]]
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


@lru_cache(32)
def agreement(probe: Probe, pair: tuple[Word, Word], coordinates: Coordinates) -> int:
    """Score the fit of line numbers to coordinates: 2 for a credible grid, 1 for any, else 0."""
    lines = probe.lines(pair)
    xy, numbered = coordinates.in_probe(probe), lines.any(axis=1)
    geometry = MapGeometry.fit(lines[numbered], xy[numbered])
    if geometry is None:
        return 0
    lengths = np.linalg.norm(geometry.steps, axis=1)
    bins = lengths * [Axis.spanning(column).step for column in lines[numbered].T]
    is_square = abs(geometry.steps[0] @ geometry.steps[1]) < 0.5 * lengths.prod()
    if not is_square or geometry.misfit(lines[numbered], xy[numbered]) > bins.min():
        return 0
    is_angle = _angle_stated(probe, xy) or look_like_degrees(xy, bins.max())
    return 2 if is_angle or are_credible(bins.min(), lengths.max()) else 1


def beside(
    probe: Probe, found: list[Coordinates], pair: tuple[Word, Word] | None
) -> list[Coordinates]:
    """Return the candidate coordinates that are neither the line numbers nor copies of them."""
    if pair is None:
        return found
    lines = probe.lines(pair)

    def is_other(coordinates: Coordinates) -> bool:
        stored = probe.lines((Word(coordinates.x.byte), Word(coordinates.y.byte)))
        return not any(
            (column == line).all() for column in stored.T for line in lines.T if line.any()
        )

    return list(filter(is_other, found))


def best_for(
    probe: Probe, found: list[Coordinates], pair: tuple[Word, Word] | None
) -> Coordinates | None:
    """Return the candidate coordinates that best fit the line numbers in ``pair``."""

    def merit(coordinates: Coordinates) -> tuple[int, bool, bool]:
        xy = coordinates.in_probe(probe)
        step = trace_spacing(probe, xy)
        fits = agreement(probe, pair, coordinates) if pair else 0
        return fits, are_credible(step, step), step > 0

    return max(beside(probe, found, pair), key=merit, default=None)


def _angle_stated(probe: Probe, xy: np.ndarray) -> str | None:
    code = int(np.median(probe.read(words.COORDINATE_UNITS)))
    if code not in _ANGLES or (np.abs(xy).max(axis=0) > _ANGLES[code][1:]).any():
        return None
    return _ANGLES[code][0]


def with_unit(probe: Probe, coordinates: Coordinates) -> Coordinates:
    """Decide whether the coordinates are angles or lengths, from byte 89 and their values."""
    xy = coordinates.in_probe(probe)
    angle = _angle_stated(probe, xy)
    code = int(np.median(probe.read(words.COORDINATE_UNITS)))
    if angle is None and look_like_degrees(xy, trace_spacing(probe, xy)):
        angle = DEGREES
        warn(
            f"{probe.name}: the coordinates at bytes {coordinates} look like degrees, though byte "
            "89 does not say so. If they are lengths, set --coordinate-scalar."
        )
    elif angle is None and code in _ANGLES:
        warn(
            f"{probe.name}: byte 89 says that the coordinates are {_ANGLES[code][0]}, but they are "
            "too large for that, and are taken as lengths. --coordinate-scalar rescales them."
        )
    # Degrees stored as integers would be off by metres.
    if angle == DEGREES and coordinates.x.kind != "i4":
        return replace(coordinates, angle=ARC_SECONDS, factor=3600)
    return replace(coordinates, angle=angle)
