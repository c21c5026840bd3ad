"""A checksum of a volume's samples, which shows whether its stored recipe still describes them."""

import zlib

import numpy as np

from seisml.formats.volumes.trace_index import scattered

UNKNOWN = "00000000"  # a placeholder for the checksum until the samples are written
_TRACES, _SAMPLES = 256, 200_000


def checked_traces(shape: tuple[int, ...]) -> np.ndarray:
    """Return the numbers of the traces that the checksum covers, counted inline by inline."""
    traces, count = shape[0] * shape[1], int(np.clip(_SAMPLES // shape[2], 16, _TRACES))
    return np.arange(traces) if traces <= count else scattered(traces, count)


def checksum_of(traces: np.ndarray) -> str:
    """Return the CRC-32 of the samples in hexadecimal. Adding 0 first turns -0 into 0."""
    return f"{zlib.crc32(np.ascontiguousarray(traces + np.float32(0), '<f4').tobytes()):08X}"
