"""Find which trace-header words hold the line numbers, and check them against the coordinates."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from seisml.errors import InputError
from seisml.formats.volumes.base_reader import HeaderWord, LayoutOverrides
from seisml.formats.volumes.segy import coordinates, statements, words
from seisml.formats.volumes.segy.coordinates import Coordinates
from seisml.formats.volumes.segy.probe import Probe
from seisml.formats.volumes.segy.structure import Structure
from seisml.formats.volumes.segy.words import HEADER_BYTES, Word
from seisml.formats.volumes.trace_index import MAX_DUPLICATE_FRACTION
from seisml.messages import note, warn
from seisml.survey.grid import Axis

Pair = tuple[Word, Word]

# The standard comes first, then the layouts of OpendTect, Petrel, GeoFrame, Kingdom and others.
_LINE_BYTES = (
    (189, 193), (9, 21), (5, 21), (221, 21), (17, 25), (9, 13), (17, 13), (181, 185), (17, 21),
)  # fmt: skip
_STANDARD = words.INLINE, words.CROSSLINE
_LINE_SET_WORDS = _STANDARD, *((Word(byte), words.CDP) for byte in (189, 9, 5, 221))
_PRESTACK_SORTINGS = {1: "as recorded", 2: "CDP gathers", 5: "shot gathers", 6: "receiver gathers"}
_OVERRIDE = "--inline-byte and --crossline-byte"


@dataclass(frozen=True)
class Layout:
    """The trace-header words that hold the line numbers and coordinates.

    ``inline`` is None for a 2D line. If ``crossline`` is None, the traces are numbered in order.
    """

    inline: Word | None
    crossline: Word | None
    coordinates: Coordinates | None

    def xy(self, headers: np.ndarray, byte_order: str) -> np.ndarray:
        if self.coordinates is None:
            return np.zeros((len(headers), 2))
        return self.coordinates.read(headers, byte_order)

    def covers(self, word: Word) -> bool:
        """Say whether a line number or coordinate occupies the bytes of the standard ``word``."""
        xy = (self.coordinates.x, self.coordinates.y) if self.coordinates else ()
        return any(own and own.overlaps(word) for own in (self.inline, self.crossline, *xy))


def detect_layout(structure: Structure, probe: Probe, overrides: LayoutOverrides) -> Layout:
    """Find the header words with line numbers and coordinates. With no grid, assume a 2D line."""
    found = coordinates.candidates(probe, structure.text, overrides)
    stated = overrides.inline_byte, overrides.crossline_byte
    pair = _stated_lines(probe, stated) if any(stated) else _find_lines(structure, probe, found)
    if overrides.x_byte:
        best: Coordinates | None = found[0]
    else:
        # A line cut from a cube keeps the cube's numbers at 189 and 193.
        best = coordinates.best_for(
            probe, [c for c in found if pair or c.x.byte not in (189, 193)], pair
        )
    inline, crossline = pair or (None, None)
    layout = Layout(inline, crossline, best and coordinates.with_unit(probe, best))
    if pair is not None:
        return layout
    _refuse_unless_a_line(structure, probe, layout.xy(probe.headers, probe.byte_order))
    cdp, number = probe.read(words.CDP), probe.read(words.INLINE)
    is_distinct = len(np.unique(cdp)) == len(cdp) and cdp.any()
    is_numbered = is_distinct and Axis.spanning(cdp).count <= 2 * probe.trace_count
    has_number = 0 < number[0] < 1e6 and not np.ptp(number)
    numbering = "its CDP numbers (byte 21)" if is_numbered else "the trace count"
    (note if is_numbered or best or probe.trace_count == 1 else warn)(
        f"{probe.name} has no grid of inline and crossline numbers, so it is read as a 2D line: "
        f"inline {number[0] if has_number else 1}, with {numbering} as crossline. If it is 3D, set "
        f"{_OVERRIDE}."
    )
    inline, crossline = words.INLINE if has_number else None, words.CDP if is_numbered else None
    return Layout(inline, crossline, layout.coordinates)


def _find_lines(structure: Structure, probe: Probe, found: list[Coordinates]) -> Pair | None:
    """Return the header words most likely to hold the inline and crossline numbers, or None."""
    claims = statements.named_bytes(structure.text, statements.INLINE, statements.CROSSLINE)
    named = [(Word(c.first, k), Word(c.second, k)) for k in ("i4", "i2") for c in claims]
    usual = [(Word(a, k), Word(b, k)) for k in ("i4", "i2") for a, b in _LINE_BYTES]
    grids = [pair for pair in dict.fromkeys(named + usual) if _is_grid(probe, pair)]
    areal = [pair for pair in grids if np.ptp(_numbers(probe, pair), axis=0).all()]
    standard = _numbers(probe, _STANDARD)
    is_standard = _STANDARD in grids and bool(standard[:, 0].any())
    if is_standard and _STANDARD not in areal:
        return _STANDARD
    # A gather's own numbering (shot and channel, say) also makes a neat grid.
    if not is_standard and probe.offsets_vary and _has_gathers(structure, probe):
        areal = []
    # With a wrong scalar, an unrotated survey's coordinates can look more like line numbers than
    # the real ones do.
    areal = [p for p in areal if p in named or not _may_be_coordinates(probe, p)] or areal
    fits = {pair: _agreement(probe, pair, found) for pair in areal}
    areal = [pair for pair in areal if fits[pair] or not _follows_a_path(probe, pair, found)]
    if areal:
        ranges = [
            statements.line_range(structure.text, name)
            for name in (statements.INLINE, statements.CROSSLINE)
        ]

        def merit(pair: Pair) -> tuple[int, bool, bool, bool]:
            # Half of a 4-byte word can look like a line number, so trust the text header only for
            # whole words.
            lines, is_whole = _numbers(probe, pair), pair[0].kind == "i4"
            return (
                fits[pair],
                is_whole and pair in named,
                _within(lines, ranges),
                not _repeats(lines),
            )

        chosen = max(areal, key=merit)
        standard_would_do = _STANDARD in areal and fits[_STANDARD] == fits[chosen]
        is_same = np.array_equal(_numbers(probe, chosen), standard)
        if standard_would_do and (is_same or chosen not in named):
            chosen = _STANDARD  # only the text header or the coordinates overrule the standard
        _refuse_field_records(structure, probe, chosen, bool(fits[chosen]))
        _report_conflicts(probe, chosen, claims, ranges, standard_would_do)
        return chosen
    for pair in _LINE_SET_WORDS if found else ():
        if _is_line_set(probe, pair):
            return pair
    is_path = any(_is_one_line(probe, c.in_probe(probe)) for c in found if c.x.byte < 189)
    is_path |= _is_path(probe, standard) or not standard[:, 1].any()
    if _repeats(standard) and not is_path and np.abs(standard).max() < 1e6:
        return _STANDARD  # the repeated traces are reported after indexing
    if _STANDARD in grids and not standard[:, 0].any():
        return _STANDARD
    lines = [pair for pair in grids if pair[0].kind == "i4" and probe.read(pair[0]).any()]
    if lines and not probe.offsets_vary and not np.ptp(probe.read(lines[0][0])):
        return lines[0]
    return None


def _numbers(probe: Probe, pair: Pair) -> np.ndarray:
    """Return the probe's line numbers, leaving out padding traces where they can be told apart.

    Padding traces often have other words filled, but no line numbers.
    """
    lines = probe.lines(pair)
    numbered = lines.any(axis=1)
    return (
        lines[numbered] if numbered.sum() > (1 if pair == _STANDARD else len(lines) / 2) else lines
    )


def _may_be_coordinates(probe: Probe, pair: Pair) -> bool:
    """Say whether the words are at the standard coordinate bytes and step like bin positions."""
    steps = [Axis.spanning(column).step for column in _numbers(probe, pair).T]
    return pair[0].byte == 181 and min(steps) > 4


def _agreement(probe: Probe, pair: Pair, found: list[Coordinates]) -> int:
    others = coordinates.beside(probe, found, pair)
    return max((coordinates.agreement(probe, pair, c) for c in others), default=0)


def _follows_a_path(probe: Probe, pair: Pair, found: list[Coordinates]) -> bool:
    """Say whether traces go straight on where a new line would start, as a 2D line's shots do."""
    best = coordinates.best_for(probe, found, pair)
    if best is None:
        return False
    xy = best.in_probe(probe)
    steps = np.linalg.norm(np.diff(xy, axis=0), axis=1)
    starts = [probe.adjacent & (np.diff(probe.read(word)) != 0) for word in pair]
    turns = steps[min(starts, key=np.count_nonzero)]
    spacing = coordinates.trace_spacing(probe, xy)
    return len(turns) > 0 and np.median(turns) < 1.5 * spacing and _is_one_line(probe, xy)


def _is_one_line(probe: Probe, xy: np.ndarray) -> bool:
    """Say whether the traces lie along one path, without covering an area or doubling back."""
    spacing = coordinates.trace_spacing(probe, xy)
    extent = np.linalg.norm(np.ptp(xy, axis=0))
    return 0 < spacing * probe.trace_count <= 3 * extent and _repeats(xy) < MAX_DUPLICATE_FRACTION


def _within(lines: np.ndarray, ranges: list[tuple[int, int] | None]) -> bool:
    """Say whether the line numbers lie within the ranges that the text header states.

    They need not fill them, since a cropped file may keep the original's header.
    """
    return all(
        stated is None or (stated[0] <= column.min() and column.max() <= stated[1])
        for column, stated in zip(lines.T, ranges, strict=True)
    )


def _report_conflicts(
    probe: Probe,
    chosen: Pair,
    claims: list[statements.NamedBytes],
    ranges: list[tuple[int, int] | None],
    standard_would_do: bool,
) -> None:
    lines, used = probe.lines(chosen), f"bytes {chosen[0]} and {chosen[1]}"
    explicit = [claim for claim in claims if claim.is_explicit]
    agrees = any(
        np.array_equal(lines, probe.lines((Word(claim.first, kind), Word(claim.second, kind))))
        for claim in claims
        for kind in ("i4", "i2")
    )
    if standard_would_do and chosen != _STANDARD:
        warn(
            f"{probe.name}: the line numbers are read from {used}, as its text header says. Bytes "
            f"189 and 193 hold other numbers; {_OVERRIDE} override."
        )
    elif explicit and not agrees:
        warn(
            f"{probe.name}: its text header puts the line numbers at bytes {explicit[0].first} and "
            f"{explicit[0].second}, but they are read from {used}, which fit the traces better. "
            f"{_OVERRIDE} override."
        )
    elif all(ranges) and any(
        stated and (column.max() < stated[0] or column.min() > stated[1])
        for column, stated in zip(_numbers(probe, chosen).T, ranges, strict=True)
    ):
        inlines, crosslines = ("{} to {}".format(*stated or ()) for stated in ranges)
        warn(
            f"{probe.name}: its text header gives inlines {inlines} and crosslines {crosslines}, "
            f"but {used} hold other numbers, which are used. {_OVERRIDE} override."
        )


def _stated_lines(probe: Probe, stated: tuple[HeaderWord | None, ...]) -> Pair:
    inline, crossline = (
        _stated_word(probe, word) if word else default
        for word, default in zip(stated, _STANDARD, strict=True)
    )
    return inline, crossline


def _stated_word(probe: Probe, stated: HeaderWord) -> Word:
    if not 1 <= stated.byte <= HEADER_BYTES + 1 - (stated.width or 2):
        raise InputError(f"Byte {stated.byte} is not within a {HEADER_BYTES}-byte trace header.")
    short, long = Word(stated.byte, "i2"), Word(stated.byte, "i4")
    if stated.width or stated.byte > HEADER_BYTES - 3:
        return long if stated.width == 4 else short
    # A 2-byte word read as 4 bytes includes its neighbor, which gives numbers in the millions.
    largest = np.abs(probe.read(long)).max()
    spacing = np.diff(np.unique(probe.read(long))).min(initial=65536)
    return (
        short
        if largest >= 65536 and (spacing >= 256 or largest > 5e6) and probe.read(short).any()
        else long
    )


def _repeats(pairs: np.ndarray) -> float:
    """Return the fraction of rows that repeat an earlier row."""
    return 1 - len(np.unique(pairs[:, 0] + 1j * pairs[:, 1])) / len(pairs)


def _is_path(probe: Probe, lines: np.ndarray) -> bool:
    """Say whether the line numbers trace an arbitrary line through a 3D survey.

    Such a line has few traces for the range of numbers that it spans.
    """
    counts = [Axis.spanning(column).count for column in lines.T]
    distinct = [len(np.unique(column)) for column in lines.T]
    cells = probe.trace_count * (1 - _repeats(lines))
    return min(distinct) > 8 and cells <= sum(counts)


@lru_cache(64)
def _is_grid(probe: Probe, pair: Pair) -> bool:
    """Say whether two words could be line numbers: nearly all pairs differ, and fill an area."""
    lines = _numbers(probe, pair)
    if not lines.any() or _repeats(lines) >= MAX_DUPLICATE_FRACTION or np.abs(lines).max() > 2e7:
        return False
    if len(lines) == 1:
        return True
    distinct = [len(np.unique(column)) for column in lines.T]
    is_counter = min(distinct) > 1 and max(distinct) >= len(lines) * (1 - _repeats(lines)) - 0.5 > 2
    cells = math.prod(Axis.spanning(column).count for column in lines.T)
    return not _is_path(probe, lines) and not is_counter and cells <= 100 * probe.trace_count


def _is_line_set(probe: Probe, pair: Pair) -> bool:
    """Say whether the file holds long 2D lines in sequence. Their numbers may be far apart."""
    lines = _numbers(probe, pair)
    count, changes = len(np.unique(lines[:, 0])), np.count_nonzero(np.diff(lines[:, 0]))
    restarts = np.ptp(lines[:, 1]) < 0.8 * probe.trace_count * Axis.spanning(lines[:, 1]).step
    is_long = 1 < count <= probe.trace_count / 50
    return bool(is_long and changes == count - 1 and restarts and not _repeats(lines))


def _refuse_field_records(structure: Structure, probe: Probe, pair: Pair, is_placed: bool) -> None:
    """Refuse line numbers at bytes 9 and 13 unless the file looks like a stack.

    The standard puts the shot and channel numbers there.
    """
    if (pair[0].byte, pair[1].byte) != (9, 13) or is_placed:
        return
    cells = math.prod(Axis.spanning(column).count for column in probe.lines(pair).T)
    has_coordinates = probe.headers[:, np.r_[72:88, 180:188]].any()
    if (
        cells != probe.trace_count
        and structure.binary.whole(3229, "h") != 4
        and not has_coordinates
    ):
        raise InputError(
            f"{probe.name} looks like pre-stack shot gathers: its traces have field record and "
            "channel numbers, but no line numbers or coordinates. If it is stacked, with its line "
            "numbers in those fields, set --inline-byte 9 --crossline-byte 13."
        )
    if len(np.unique(probe.read(words.CDP))) == len(probe.headers):
        warn(
            f"{probe.name}: bytes 9 and 13 are taken as line numbers, but no coordinates confirm "
            "that. If they are the shots and channels of a 2D line, set --inline-byte 189 "
            "--crossline-byte 21."
        )


def _has_gathers(structure: Structure, probe: Probe) -> bool:
    if structure.binary.whole(3229, "h") == 4:
        return False
    source = probe.lines((words.SOURCE_X, words.SOURCE_Y))
    record = probe.read(words.FIELD_RECORD)
    return _repeats(source) > 0 and len(np.unique(record)) < len(record)


def _refuse_unless_a_line(structure: Structure, probe: Probe, xy: np.ndarray) -> None:
    cdp = probe.read(words.CDP)
    if probe.offsets_vary and len(np.unique(cdp)) < len(cdp) * (1 - MAX_DUPLICATE_FRACTION):
        sorting = _PRESTACK_SORTINGS.get(structure.binary.whole(3229, "h"))
        raise prestack_error(probe.name, sorting or "offsets vary among traces that share a CDP")
    steps = np.linalg.norm(np.diff(xy, axis=0), axis=1)[probe.adjacent]
    extent = np.linalg.norm(np.ptp(xy, axis=0))
    # A crooked or closed line is also long relative to its extent, but it never jumps back.
    jumps = len(steps) > 3 and steps.max() > 3 * np.median(steps)
    covers_area = jumps and np.median(steps) * probe.trace_count > 3 * extent > 0
    repeats = cdp.any() and 1 < len(np.unique(cdp)) < len(cdp) / 1.5
    if covers_area or repeats or _unknown_line_words(probe, xy):
        raise InputError(
            f"{probe.name}: no known layout gives each trace its own inline and crossline. Set "
            f"{_OVERRIDE}. The header words hold:\n{describe_words(probe)}"
        )


def _unknown_line_words(probe: Probe, xy: np.ndarray) -> bool:
    """Say whether some header word restarts repeatedly, as a crossline number does.

    A channel number restarts too, so restarts where the traces go straight on are ignored.
    """
    moves = np.linalg.norm(np.diff(xy, axis=0), axis=1)[probe.adjacent]
    goes_on = (moves < 1.5 * coordinates.trace_spacing(probe, xy)) & _is_one_line(probe, xy)
    for byte in range(1, HEADER_BYTES - 2, 4):
        values = probe.read(Word(byte))
        steps = np.diff(values)[probe.adjacent]
        if len(steps) > 5 and (usual := np.median(steps)) and (steps == usual).mean() > 0.6:
            restarts = (steps * np.sign(usual) <= -2 * abs(usual)) & ~goes_on
            if restarts.any() and len(np.unique(values)) <= len(values) / 2:
                return True
    return False


def describe_words(probe: Probe) -> str:
    """Describe each 4-byte word that varies or that a known layout uses, one per line."""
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
