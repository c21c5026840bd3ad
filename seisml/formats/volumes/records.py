"""Bulk access to a file of fixed-size records: traces, or trace headers."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from seisml.formats.files import read_into
from seisml.kernels.threads import chunks
from seisml.portable import open_descriptor

# A read this long is decoded while it is still in the processor's cache.
_SPAN_BYTES = 1 << 20
# Reading across a gap this short is cheaper than another system call.
_GAP_BYTES = 1 << 15

Rows = slice | np.ndarray


@dataclass(frozen=True)
class RecordFile:
    """A file of records. It is not kept open, so threads and other machines can share this object.

    It reads into buffers instead of memory-mapping the file, because mapped pages count against a
    job's memory.
    """

    path: Path
    offset: int
    record_bytes: int
    count: int

    def __post_init__(self) -> None:
        # A worker's working directory may differ.
        object.__setattr__(self, "path", self.path.absolute())

    def spans(self, numbers: np.ndarray) -> Iterator[tuple[Rows, np.ndarray]]:
        """Yield (positions in ``numbers``, their records as rows of bytes), in file order.

        Negative numbers are skipped. The bytes are valid only until the next step.
        """
        longest = max(_SPAN_BYTES // self.record_bytes, 1)
        buffer = np.empty((longest, self.record_bytes), np.uint8)
        descriptor = open_descriptor(self.path, os.O_RDONLY)
        try:
            for rows, first, count, picks in self._plan(numbers, longest):
                read_into(
                    descriptor, buffer[:count], self.offset + first * self.record_bytes, self.path
                )
                yield rows, buffer[:count] if picks is None else buffer[picks]
        finally:
            os.close(descriptor)

    def _plan(
        self, numbers: np.ndarray, longest: int
    ) -> Iterator[tuple[Rows, int, int, np.ndarray | None]]:
        """Yield each read's output rows, first record, record count, and records to keep."""
        if len(numbers) and numbers[0] >= 0 and (numbers[1:] - numbers[:-1] == 1).all():
            for rows in chunks(len(numbers), longest):
                yield rows, int(numbers[rows.start]), rows.stop - rows.start, None
            return
        wanted = np.flatnonzero(numbers >= 0)
        wanted = wanted[np.argsort(numbers[wanted], kind="stable")]
        ordered = numbers[wanted].astype(np.int64)
        gaps = np.diff(ordered) > _GAP_BYTES // self.record_bytes + 1
        cuts = np.flatnonzero(gaps | (np.diff(ordered // longest) > 0)) + 1
        # With cumulative counts of breaks in the sequence, one comparison shows whether a span is
        # contiguous and can be a slice.
        row_breaks, record_breaks = (
            np.cumsum(np.diff(a, prepend=0) != 1) for a in (wanted, ordered)
        )
        for start, stop in pairwise([0, *cuts.tolist(), len(ordered)] if len(ordered) else []):
            first, last = int(ordered[start]), stop - 1
            is_run = row_breaks[last] == row_breaks[start]
            yield (
                slice(int(wanted[start]), int(wanted[last]) + 1) if is_run else wanted[start:stop],
                first,
                int(ordered[last]) - first + 1,
                None
                if record_breaks[last] == record_breaks[start]
                else ordered[start:stop] - first,
            )

    def heads(self, numbers: np.ndarray, count: int) -> np.ndarray:
        """Read the first ``count`` bytes of some records. A negative number gives zeros."""
        heads = np.zeros((len(numbers), count), np.uint8)
        for rows, records in self.spans(numbers):
            heads[rows] = records[:, :count]
        return heads

    def all_heads(self, count: int) -> Iterator[np.ndarray]:
        """Yield the first ``count`` bytes of every record, some thousands of records at a time."""
        for start in range(0, self.count, 16384):
            yield self.heads(np.arange(start, min(start + 16384, self.count)), count)
