"""A sample of a SEG-Y file's trace headers, from which its layout is detected."""

from functools import cached_property

import numpy as np

from seisml.formats.volumes.segy import words
from seisml.formats.volumes.segy.structure import Structure
from seisml.formats.volumes.segy.words import HEADER_BYTES, Word

_RUN = 3000
_POSITION_BYTES = np.r_[8:28, 72:88, 180:HEADER_BYTES]


def is_dead(headers: np.ndarray, byte_order: str) -> np.ndarray:
    return np.isin(words.TRACE_KIND.read(headers, byte_order), (words.DEAD, words.DUMMY))


def is_blank(headers: np.ndarray) -> np.ndarray:
    """Flag the headers that are zero wherever line numbers and coordinates are usually stored."""
    return np.asarray(~headers[:, _POSITION_BYTES].any(axis=1))


def _is_copy(headers: np.ndarray) -> np.ndarray:
    """Flag the headers that repeat an earlier one, ignoring the trace sequence numbers."""
    counts_at_5 = len(np.unique(Word(5).read(headers))) == len(headers)
    rest = np.ascontiguousarray(headers[:, 8 if counts_at_5 else 4 :])
    is_copy = np.ones(len(rest), bool)
    is_copy[np.unique(rest.view(f"V{rest.shape[1]}"), return_index=True)[1]] = False
    # If nearly all repeat, the headers just do not identify traces.
    return is_copy & (is_copy.mean() < 0.8)


class Probe:
    """Trace headers from the start and end of a file and from random positions in it.

    Dead, blank and repeated headers are left out, since they say nothing about the survey. Probes
    with the same headers compare equal, so volumes of one survey share cached detection results.
    """

    def __init__(self, structure: Structure) -> None:
        count = structure.records.count
        run = np.arange(min(count, _RUN))
        spread = np.random.default_rng(0).integers(count, size=500)
        numbers = np.unique(np.r_[run, count - 1 - run[:500], spread])
        headers = structure.records.heads(numbers, min(structure.header_bytes, 2 * HEADER_BYTES))
        self.byte_order = structure.binary.byte_order
        kept, has_position = np.ones(len(numbers), bool), ~is_blank(headers)
        for wanted in (has_position, ~is_dead(headers, self.byte_order)):
            if (kept & wanted).sum() >= min(2, count):
                kept &= wanted
        kept &= ~(has_position & _is_copy(headers))
        self.headers, self.numbers = headers[kept], numbers[kept]
        self.has_positions = bool(has_position[kept].all())
        self.trace_count = count
        self.name = structure.records.path.name
        self._content = self.byte_order, count, self.numbers.tobytes(), self.headers.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Probe) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    def read(self, word: Word) -> np.ndarray:
        return word.read(self.headers, self.byte_order)

    def lines(self, pair: tuple[Word, Word]) -> np.ndarray:
        return np.c_[self.read(pair[0]), self.read(pair[1])]

    @cached_property
    def adjacent(self) -> np.ndarray:
        """Flag each pair of consecutive headers whose traces are also consecutive in the file."""
        return np.diff(self.numbers) == 1

    @cached_property
    def offsets_vary(self) -> bool:
        return bool(np.ptp(self.read(words.OFFSET)) > 0)
