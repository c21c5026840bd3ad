"""Check the traces that a volume leaves out: duplicates, unnumbered ones and those flagged dead."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisml.errors import InputError
from seisml.formats.volumes.record_volume import RecordVolume
from seisml.formats.volumes.trace_index import MAX_DUPLICATE_FRACTION, TraceIndex
from seisml.messages import warn
from seisml.nulls import USUAL_NULLS, is_known

_CHECKED = 300


class DuplicateTracesError(InputError):
    """Raised when too many different traces share positions for that to be an accident."""

    def __init__(self, text: str, pair: tuple[int, int]) -> None:
        super().__init__(text)
        self.pair = pair


def _some(numbers: np.ndarray) -> np.ndarray:
    return numbers[:: max(len(numbers) // _CHECKED, 1)]


def _samples(volume: RecordVolume, numbers: np.ndarray) -> np.ndarray:
    count = (volume.records.record_bytes - volume.header_bytes) // volume.sample_format.size
    values = np.empty((len(numbers), count), np.float32)
    records = volume.records.heads(numbers, volume.records.record_bytes)
    volume.sample_format.decode(records, volume.header_bytes, values)
    return np.where(
        is_known(values) & ~np.isin(values, np.array(USUAL_NULLS, np.float32)), values, 0
    )


def report_left_out(
    volume: RecordVolume, lines_of: Callable[[np.ndarray], np.ndarray], has_offsets: bool = False
) -> None:
    """Warn of unnumbered and duplicate traces, or raise an error if there are many duplicates.

    ``lines_of`` returns the inline and crossline numbers for an array of trace numbers.
    """
    index, name = volume.index, volume.path.name
    left = index.left_out(volume.records.count)
    if index.dead is not None:
        left = left[~index.dead[left]]
    if not len(left):
        return
    lines = lines_of(left)
    cells = index.inlines.nearest(lines[:, 0]), index.crosslines.nearest(lines[:, 1])
    kept = np.where((cells[0] >= 0) & (cells[1] >= 0), index.numbers(*cells), -1)
    is_repeat = (kept >= 0) & lines.any(axis=1)
    if (~is_repeat).any() and _samples(volume, _some(left[~is_repeat])).any():
        warn(
            f"{name}: {(~is_repeat).sum():,} traces have no line numbers and are left out, though "
            "some hold data. If the numbers are elsewhere, set --inline-byte and --crossline-byte."
        )
    if not is_repeat.any():
        return
    repeats, kept, first = left[is_repeat], kept[is_repeat], lines[is_repeat][0]
    differ = not np.array_equal(_samples(volume, _some(repeats)), _samples(volume, _some(kept)))
    found = (
        f"traces {kept[0] + 1} and {repeats[0] + 1} are both at inline {first[0]}, crossline "
        f"{first[1]} ({len(repeats):,} repeats in all)"
    )
    are_many = len(repeats) >= MAX_DUPLICATE_FRACTION * (len(repeats) + index.present_count)
    if are_many and (differ or has_offsets):
        raise DuplicateTracesError(found, (int(kept[0]), int(repeats[0])))
    warn(
        f"{name}: {found}. The first of each is kept"
        + (", though their samples differ." if differ else "; they are copies.")
    )


def with_dead_flags_checked(volume: RecordVolume, ignore_flags: bool) -> TraceIndex:
    """Check the dead-trace flags against the samples, and return the trace index to use.

    A flagged trace that holds data stays dead, unless all are flagged or ``ignore_flags`` is set.
    """
    index, name = volume.index, volume.path.name
    if index.dead is None:
        return index
    is_placed = np.ones(len(index.dead), bool)
    is_placed[index.left_out(len(is_placed))] = False
    flagged = np.flatnonzero(index.dead & is_placed)
    if ignore_flags:
        return replace(index, dead=None)
    has_data = _samples(volume, _some(flagged)).any(axis=1)
    if has_data.any() and not index.live_count:
        warn(f"{name}: every trace is flagged dead, yet they hold data. The flags are ignored.")
        return replace(index, dead=None)
    if has_data.any():
        about = "about " * (has_data.size < len(flagged))
        warn(
            f"{name}: {about}{round(has_data.mean() * len(flagged)):,} traces that are flagged "
            "dead hold data, and are left out. --ignore-dead-flags uses them."
        )
    return index
