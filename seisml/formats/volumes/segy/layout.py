"""Find which trace-header words hold the line numbers and coordinates."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisml.errors import InputError
from seisml.formats.volumes.base_reader import HeaderWord, LayoutOverrides
from seisml.formats.volumes.segy import words
from seisml.formats.volumes.segy.structure import Structure
from seisml.formats.volumes.segy.words import HEADER_BYTES, Word
from seisml.messages import note, warn
from seisml.survey.geometry import MapGeometry
from seisml.survey.grid import Axis

# The standard first; then OpendTect, Petrel, GeoFrame, Kingdom and others that are met.
_LINE_BYTES = (
    (189, 193), (9, 21), (5, 21), (221, 21), (17, 25), (9, 13), (17, 13), (181, 185), (17, 21),
)  # fmt: skip
_COORDINATE_BYTES = ((181, 185), (73, 77), (81, 85), (193, 197), (201, 205))
_PRESTACK_SORTINGS = {1: "as recorded", 2: "CDP gathers", 5: "shot gathers", 6: "receiver gathers"}
_TEXT_NAMES = (r"\bI(?:N[-_ ]?)?LINE", r"\b(?:X[-_ ]?|CROSS[-_ ]?)LINE")
_EXTENDED_XY = Word(HEADER_BYTES + 161, "f8"), Word(HEADER_BYTES + 169, "f8")
_PROBE_RUN = 3000


@dataclass(frozen=True)
class Layout:
    """No inline word means a 2D line; no crossline word, that its traces are just counted."""

    inline: Word | None
    crossline: Word | None
    x: Word | None
    y: Word | None

    def coordinates(self, headers: np.ndarray, byte_order: str) -> np.ndarray:
        if self.x is None or self.y is None:
            return np.zeros((len(headers), 2))
        xy = np.c_[self.x.read(headers, byte_order), self.y.read(headers, byte_order)]
        if self.x.kind != "i4":
            return xy
        return words.scaled(xy, words.COORDINATE_SCALAR.read(headers, byte_order)[:, None])


class Probe:
    """Trace headers from the start and end of a file and from all over it."""

    def __init__(self, structure: Structure) -> None:
        count = structure.records.count
        run = np.arange(min(count, _PROBE_RUN))
        spread = np.random.default_rng(0).integers(count, size=500)
        numbers = np.unique(np.r_[run, count - 1 - run[:500], spread])
        headers = structure.records.heads(numbers, min(structure.header_bytes, 2 * HEADER_BYTES))
        self.byte_order = structure.binary.byte_order
        live = ~is_dead(headers, self.byte_order)
        kept = live if live.any() else ~live
        self.headers, self.numbers = headers[kept], numbers[kept]
        self.trace_count = count
        self.name = structure.records.path.name

    def read(self, word: Word) -> np.ndarray:
        return word.read(self.headers, self.byte_order)

    def lines(self, pair: tuple[Word, Word]) -> np.ndarray:
        return np.c_[self.read(pair[0]), self.read(pair[1])]

    @cached_property
    def offsets_vary(self) -> bool:
        return bool(np.ptp(self.read(words.OFFSET)) > 0)


def is_dead(headers: np.ndarray, byte_order: str) -> np.ndarray:
    return np.isin(words.TRACE_KIND.read(headers, byte_order), (words.DEAD, words.DUMMY))


def detect_layout(structure: Structure, probe: Probe, overrides: LayoutOverrides) -> Layout:
    if (overrides.x_byte is None) != (overrides.y_byte is None):
        raise InputError("Give --x-byte and --y-byte together.")
    pair = _find_lines(structure, probe, overrides)
    x, y = _find_coordinates(probe, pair, overrides)
    if pair is not None:
        return Layout(*pair, x, y)
    layout = Layout(None, None, x, y)
    _refuse_unless_a_line(structure, probe, layout.coordinates(probe.headers, probe.byte_order))
    cdp = probe.read(words.CDP)
    is_distinct = len(np.unique(cdp)) == len(cdp) and cdp.any()
    is_numbered = is_distinct and Axis.spanning(cdp).count <= 2 * probe.trace_count
    numbering = "its CDP numbers (byte 21)" if is_numbered else "the trace count"
    (note if is_numbered or probe.trace_count == 1 else warn)(
        f"{probe.name} has no grid of inline and crossline numbers, so it is read as a 2D line: "
        f"inline 1, with {numbering} as crossline. If it is 3D, set --inline-byte and "
        "--crossline-byte."
    )
    return Layout(None, words.CDP if is_numbered else None, x, y)


def _find_lines(
    structure: Structure, probe: Probe, overrides: LayoutOverrides
) -> tuple[Word, Word] | None:
    stated = overrides.inline_byte, overrides.crossline_byte
    if any(stated):
        return _stated_lines(probe, stated)
    standard = probe.lines((words.INLINE, words.CROSSLINE))
    if _is_grid(probe, standard) and standard[:, 0].any():
        return words.INLINE, words.CROSSLINE
    byte_pairs = [*_bytes_named_in(structure.text), *_LINE_BYTES]
    pairs = [(Word(a, kind), Word(b, kind)) for kind in ("i4", "i2") for a, b in byte_pairs]
    grids = [pair for pair in pairs if _is_grid(probe, probe.lines(pair))]
    # A gather's own numbering (shot and channel, say) also makes a neat grid.
    if not (probe.offsets_vary and _has_gathers(structure, probe)):
        areal = [pair for pair in grids if np.ptp(probe.lines(pair), axis=0).all()]
        if areal:
            _refuse_field_records(structure, probe, areal[0])
            return areal[0]
    if _has_repeats(standard) and standard.any() and np.abs(standard).max() < 1e6:
        return words.INLINE, words.CROSSLINE  # the index then names the repeated traces
    lines = [pair for pair in grids if pair[0].kind == "i4" and probe.read(pair[0]).any()]
    if _is_grid(probe, standard):
        return words.INLINE, words.CROSSLINE
    if lines and not probe.offsets_vary and not np.ptp(probe.read(lines[0][0])):
        return lines[0]
    return None


def _stated_lines(probe: Probe, stated: tuple[HeaderWord | None, ...]) -> tuple[Word, Word]:
    inline, crossline = (
        _stated_word(probe, word) if word else default
        for word, default in zip(stated, (words.INLINE, words.CROSSLINE), strict=True)
    )
    return inline, crossline


def _stated_word(probe: Probe, stated: HeaderWord) -> Word:
    if not 1 <= stated.byte <= HEADER_BYTES + 1 - (stated.width or 2):
        raise InputError(f"Byte {stated.byte} is not within a {HEADER_BYTES}-byte trace header.")
    short, long = Word(stated.byte, "i2"), Word(stated.byte, "i4")
    if stated.width or stated.byte > HEADER_BYTES - 3:
        return long if stated.width == 4 else short
    # Two bytes read as four take in their neighbor, and the numbers run into the millions.
    largest = np.abs(probe.read(long)).max()
    spacing = np.diff(np.unique(probe.read(long))).min(initial=65536)
    return (
        short
        if largest >= 65536 and (spacing >= 256 or largest > 5e6) and probe.read(short).any()
        else long
    )


def _bytes_named_in(text: str) -> list[tuple[int, int]]:
    """Byte positions that the text header gives for the inline and crossline numbers."""
    found = []
    for name in _TEXT_NAMES:
        match = re.search(
            name + r"[A-Z .:=(_#-]{0,30}?BYTES?[A-Z .:=]{0,14}(\d{1,3})\b", text.upper()
        )
        if not match or not 1 <= int(match[1]) <= HEADER_BYTES - 3:
            return []
        found.append(int(match[1]))
    return [(found[0], found[1])]


def _has_repeats(lines: np.ndarray) -> bool:
    return len(np.unique(lines[:, 0] + 1j * lines[:, 1])) < len(lines)


def _is_grid(probe: Probe, lines: np.ndarray) -> bool:
    """Whether pairs of numbers could be a survey's: all different, and filling an area."""
    if not lines.any() or _has_repeats(lines) or np.abs(lines).max() > 2e7:
        return False
    if len(lines) == 1:
        return True
    counts = [Axis.spanning(column).count for column in lines.T]
    distinct = [len(np.unique(column)) for column in lines.T]
    # An arbitrary line through a 3D survey changes both numbers at nearly every trace.
    is_path = min(distinct) > 8 and probe.trace_count <= sum(counts)
    is_counter = min(distinct) > 1 and max(distinct) == len(lines) and len(lines) > 2
    return not is_path and not is_counter and counts[0] * counts[1] <= 100 * probe.trace_count


def _refuse_field_records(structure: Structure, probe: Probe, pair: tuple[Word, Word]) -> None:
    """Bytes 9 and 13 are shot and channel by the standard, so a stack there must look like one."""
    if (pair[0].byte, pair[1].byte) != (9, 13) or structure.binary.whole(3229, "h") == 4:
        return
    cells = math.prod(Axis.spanning(column).count for column in probe.lines(pair).T)
    if cells != probe.trace_count and _find_coordinates(probe, pair, LayoutOverrides())[0] is None:
        raise InputError(
            f"{probe.name} looks like pre-stack shot gathers: its traces have field record and "
            "channel numbers, but no line numbers or coordinates. If it is a stack with its lines "
            "there, set --inline-byte 9 --crossline-byte 13."
        )


def _has_gathers(structure: Structure, probe: Probe) -> bool:
    if structure.binary.whole(3229, "h") == 4:
        return False
    source = probe.lines((words.SOURCE_X, words.SOURCE_Y))
    record = probe.read(words.FIELD_RECORD)
    return _has_repeats(source) and len(np.unique(record)) < len(record)


def _refuse_unless_a_line(structure: Structure, probe: Probe, xy: np.ndarray) -> None:
    cdp = probe.read(words.CDP)
    if probe.offsets_vary and len(np.unique(cdp)) < len(cdp):
        sorting = _PRESTACK_SORTINGS.get(structure.binary.whole(3229, "h"))
        raise prestack_error(probe.name, sorting or "offsets vary among traces that share a CDP")
    steps = np.linalg.norm(np.diff(xy, axis=0), axis=1)[np.diff(probe.numbers) == 1]
    extent = np.linalg.norm(np.ptp(xy, axis=0))
    covers_area = len(steps) > 3 and np.median(steps) * probe.trace_count > 3 * extent > 0
    repeats = cdp.any() and 1 < len(np.unique(cdp)) < len(cdp) / 1.5
    if covers_area or repeats or _unknown_line_words(probe):
        raise InputError(
            f"{probe.name}: no known layout gives each trace its own inline and crossline. Set "
            f"--inline-byte and --crossline-byte. The header words hold:\n{describe_words(probe)}"
        )


def _unknown_line_words(probe: Probe) -> bool:
    """Whether some word restarts again and again, as a crossline number does."""
    adjacent = np.diff(probe.numbers) == 1
    for byte in range(1, HEADER_BYTES - 2, 4):
        values = probe.read(Word(byte))
        steps = np.diff(values)[adjacent]
        if len(steps) > 5 and (usual := np.median(steps)) and (steps == usual).mean() > 0.6:
            restarts = steps * np.sign(usual) <= -2 * abs(usual)
            if restarts.any() and len(np.unique(values)) <= len(values) / 2:
                return True
    return False


def describe_words(probe: Probe) -> str:
    """One line for each 4-byte word that varies or that a known layout uses."""
    known = {byte for pair in _LINE_BYTES[:5] for byte in pair}
    rows = []
    for byte in range(1, HEADER_BYTES - 2, 4):
        values = probe.read(Word(byte))
        if np.ptp(values):
            distinct = len(np.unique(values))
            rows.append(f"  byte {byte}: {values.min()} to {values.max()}, {distinct} values")
        elif byte in known:
            rows.append(f"  byte {byte}: always {values[0]}")
    return "\n".join(rows)


def prestack_error(name: str, evidence: str) -> InputError:
    return InputError(
        f"{name} is pre-stack data ({evidence}). seisml needs one trace at each position: stack "
        "it, or export one offset or angle."
    )


def _find_coordinates(
    probe: Probe, lines: tuple[Word, Word] | None, overrides: LayoutOverrides
) -> tuple[Word | None, Word | None]:
    def as_words(pair: tuple[int, int]) -> tuple[Word, Word]:
        # The bits of a float coordinate, read as an integer, exceed 1.1e9 yet give a sane float.
        floats = np.abs(probe.lines((Word(pair[0], "f4"), Word(pair[1], "f4"))))
        kind = "f4" if ((floats > 1e3) & (floats < 2e7)).all() else "i4"
        return Word(pair[0], kind), Word(pair[1], kind)

    if overrides.x_byte and overrides.y_byte:
        if not all(1 <= byte <= HEADER_BYTES - 3 for byte in (overrides.x_byte, overrides.y_byte)):
            raise InputError(f"--x-byte and --y-byte must be from 1 to {HEADER_BYTES - 3}.")
        return as_words((overrides.x_byte, overrides.y_byte))
    extension = probe.headers[0, -8:].tobytes() if probe.headers.shape[1] > HEADER_BYTES else b""
    # Revision 2's first extension holds coordinates in double precision, which take precedence.
    if extension in (b"SEG00001", "SEG00001".encode("cp037")) and probe.lines(_EXTENDED_XY).any():
        return _EXTENDED_XY
    taken = {word.byte for word in lines or ()}
    pairs = [as_words(pair) for pair in _COORDINATE_BYTES if not taken & set(pair)]
    filled = [pair for pair in pairs if probe.lines(pair).any()]
    varying = [pair for pair in filled if np.ptp(probe.lines(pair), axis=0).any()]
    if lines is not None:
        for pair in varying:
            if MapGeometry.fit(probe.lines(lines), probe.lines(pair).astype(float)):
                return pair
    return (varying or filled)[0] if filled else (None, None)
