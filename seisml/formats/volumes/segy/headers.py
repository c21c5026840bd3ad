"""A SEG-Y file's raw headers, under segyio's field names. Nothing here uses layout detection."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import segyio

from seisml.errors import InputError
from seisml.formats.files import read_start
from seisml.formats.volumes.records import RecordFile
from seisml.formats.volumes.segy.structure import (
    FILE_HEADER_BYTES,
    TEXT_BYTES,
    byte_order_of,
    decode_text,
    read_structure,
)
from seisml.formats.volumes.segy.words import HEADER_BYTES, Word
from seisml.messages import progress, warn

_UNSIGNED = re.compile("Samples|Interval|SAMPLE_")
# All other binary header fields are two bytes wide.
_BINARY_KINDS = {"SEGYRevision": "u1", "SEGYRevisionMinor": "u1"} | dict.fromkeys(
    (
        "JobID",
        "LineNumber",
        "ReelNumber",
        "ExtTraces",
        "ExtAuxTraces",
        "ExtSamples",
        "ExtSamplesOriginal",
        "ExtEnsembleFold",
    ),
    "i4",
)


@dataclass(frozen=True)
class WordRange:
    name: str
    word: Word
    low: int
    high: int


@dataclass(frozen=True)
class Headers:
    text: list[str]
    binary: list[WordRange]
    traces: int  # the number of traces that the ranges cover
    trace_words: list[WordRange]


def read_headers(path: Path, sample_format: str | None) -> Headers:
    start = read_start(path, FILE_HEADER_BYTES)
    if len(start) < FILE_HEADER_BYTES:
        raise InputError(f"{path} has {len(start):,} bytes, too few for SEG-Y's file headers.")
    text, order = decode_text(start[:TEXT_BYTES])[0], byte_order_of(start) or ">"
    cards = [text[n : n + 80] for n in range(0, TEXT_BYTES, 80)]
    cards = ["".join(c if c.isprintable() else " " for c in card).rstrip() for card in cards]
    try:
        records = read_structure(path, sample_format).records
    except InputError as error:
        warn(f"Only the first trace header is shown. {error}")
        count = int(path.stat().st_size >= FILE_HEADER_BYTES + HEADER_BYTES)
        records = RecordFile(path, FILE_HEADER_BYTES, HEADER_BYTES, count)
    return Headers(cards, _binary_words(start, order), records.count, _ranges(records, order))


def _named(names: dict[str, int]) -> list[tuple[int, str]]:
    return sorted((byte, name) for name, byte in names.items())


def _binary_words(start: bytes, order: str) -> list[WordRange]:
    row, found = np.frombuffer(start, np.uint8)[None], []
    for byte, name in _named(segyio.binfield.keys):
        if not name.startswith("Unassigned"):
            word = Word(byte, _BINARY_KINDS.get(name, "u2" if _UNSIGNED.search(name) else "i2"))
            value = int(word.read(row, order)[0])
            found.append(WordRange(name, word, value, value))
    return found


def _ranges(records: RecordFile, order: str) -> list[WordRange]:
    """Return each header word's range over all traces. A word extends to the start of the next."""
    words = {
        name: Word(byte, f"{'u' if _UNSIGNED.search(name) else 'i'}{following - byte}")
        for (byte, name), (following, _) in pairwise(
            [*_named(segyio.tracefield.keys), (HEADER_BYTES + 1, "")]
        )
    }
    extremes = []
    with progress("Reading trace headers", records.count) as advance:
        for heads in records.all_heads(HEADER_BYTES):
            columns = (word.read(heads, order) for word in words.values())
            extremes.append([(column.min(), column.max()) for column in columns])
            advance(len(heads))
    if not extremes:
        return []
    low, high = np.min(extremes, axis=0)[:, 0].tolist(), np.max(extremes, axis=0)[:, 1].tolist()
    return [WordRange(*named, a, b) for named, a, b in zip(words.items(), low, high, strict=True)]
