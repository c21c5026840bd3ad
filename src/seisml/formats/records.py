"""Bulk access to a file of fixed-size records: traces, or trace headers."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from seisml.formats.files import read_into

# A read this long is decoded while it is still in the processor's cache.
_SPAN_BYTES = 1 << 19
# Reading across a gap this short is cheaper than another system call.
_GAP_BYTES = 1 << 15

Rows = slice | np.ndarray


@dataclass(frozen=True)
class RecordFile:
    """Holds no open file, so it can be shared by threads and sent to other machines.

    It reads into buffers and never maps the file: mapped pages count against a job's memory.
    """

    path: Path
    offset: int
    record_bytes: int
    count: int

    def spans(self, numbers: np.ndarray) -> Iterator[tuple[Rows, np.ndarray]]:
        """Yield (positions in ``numbers``, their records as rows of bytes), in file order.

        Negative numbers are skipped. The bytes are valid only until the next step.
        """
        wanted = np.flatnonzero(numbers >= 0)
        if len(wanted) == 0:
            return
        wanted = wanted[np.argsort(numbers[wanted], kind="stable")]
        ordered = numbers[wanted].astype(np.int64)
        longest = max(_SPAN_BYTES // self.record_bytes, 1)
        gaps = np.diff(ordered) > _GAP_BYTES // self.record_bytes + 1
        cuts = np.flatnonzero(gaps | (np.diff(ordered // longest) > 0)) + 1
        # Counts of breaks in sequence tell, for any span at once, whether a slice will do.
        row_breaks = np.r_[0, np.cumsum(np.diff(wanted) != 1)]
        record_breaks = np.r_[0, np.cumsum(np.diff(ordered) != 1)]
        buffer = np.empty((longest, self.record_bytes), np.uint8)
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            for start, stop in pairwise([0, *cuts.tolist(), len(ordered)]):
                first, last = int(ordered[start]), stop - 1
                records = buffer[: ordered[last] - first + 1]
                read_into(descriptor, records, self.offset + first * self.record_bytes, self.path)
                if record_breaks[last] != record_breaks[start]:
                    records = records[ordered[start:stop] - first]
                if row_breaks[last] == row_breaks[start]:
                    yield slice(int(wanted[start]), int(wanted[last]) + 1), records
                else:
                    yield wanted[start:stop], records
        finally:
            os.close(descriptor)

    def heads(self, numbers: np.ndarray, count: int) -> np.ndarray:
        """The first ``count`` bytes of some records; zeros for a negative number."""
        heads = np.zeros((len(numbers), count), np.uint8)
        for rows, records in self.spans(numbers):
            heads[rows] = records[:, :count]
        return heads

    def all_heads(self, count: int) -> Iterator[np.ndarray]:
        """The first ``count`` bytes of every record, some thousands at a time."""
        for start in range(0, self.count, 16384):
            yield self.heads(np.arange(start, min(start + 16384, self.count)), count)
