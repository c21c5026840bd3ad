"""The base class for SEG-Y and SEP volumes, which store one trace after another."""

from dataclasses import dataclass

import numpy as np

from seisml.formats.volumes.base_reader import Volume
from seisml.formats.volumes.records import RecordFile
from seisml.formats.volumes.samples import SampleFormat


@dataclass(frozen=True, eq=False, repr=False)
class RecordVolume(Volume):
    records: RecordFile
    header_bytes: int
    sample_format: SampleFormat

    def read_traces(
        self, rows: np.ndarray, columns: np.ndarray, samples: slice, out: np.ndarray | None = None
    ) -> np.ndarray:
        count, size = samples.stop - samples.start, self.sample_format.size
        if out is None:
            out = np.empty((*rows.shape, count), np.float32)
        traces = out.reshape(rows.size, count)
        numbers = self.index.live_numbers(rows, columns).ravel()
        traces[numbers < 0] = 0
        first = self.header_bytes + samples.start * size
        for destination, records in self.records.spans(numbers):
            if isinstance(destination, slice):
                self.sample_format.decode(records, first, traces[destination])
            else:
                decoded = np.empty((len(records), count), np.float32)
                self.sample_format.decode(records, first, decoded)
                traces[destination] = decoded
        return out
