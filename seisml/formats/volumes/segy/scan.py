"""The one pass over all of a SEG-Y file's trace headers, and the cache that saves repeating it."""

import os
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.user_cache import cache_path, identity_of
from seisml.formats.volumes.segy import words
from seisml.formats.volumes.segy.layout import Layout, is_dead, prestack_error
from seisml.formats.volumes.segy.structure import Structure
from seisml.formats.volumes.trace_index import DuplicateTracesError, TraceIndex
from seisml.messages import detail, progress
from seisml.survey.grid import Axis

_CACHE_VERSION = 1
_CACHE_FROM_BYTES = 20_000_000  # a smaller file is scanned as fast as a cache is read
_CACHE_ENTRIES = 1000


@dataclass(frozen=True, eq=False)
class Scan:
    index: TraceIndex
    delays: np.ndarray  # of each trace, or just one when all live traces agree


def scan_traces(structure: Structure, layout: Layout) -> Scan:
    cache = _cache_file(structure, layout)
    if cache is not None:
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return _load(cache)
    scan = _scan(structure, layout)
    if cache is not None:
        with suppress(OSError):  # a read-only home costs time, nothing more
            _store(cache, scan)
    return scan


def trace_delays(headers: np.ndarray, byte_order: str) -> np.ndarray:
    delay, scalar = (word.read(headers, byte_order) for word in (words.DELAY, words.TIME_SCALAR))
    return words.scaled(delay, scalar)


def _scan(structure: Structure, layout: Layout) -> Scan:
    records, order = structure.records, structure.binary.byte_order
    inline, crossline = (
        np.ones(records.count, np.int32),
        np.arange(1, records.count + 1, dtype=np.int32),
    )
    dead, delays = np.empty(records.count, bool), np.empty(records.count)
    start = 0
    with progress(f"Indexing {records.path.name}", records.count) as advance:
        for headers in records.all_heads(words.HEADER_BYTES):
            part = slice(start, start + len(headers))
            for word, numbers in ((layout.inline, inline), (layout.crossline, crossline)):
                if word is not None:
                    numbers[part] = word.read(headers, order)
            dead[part], delays[part] = is_dead(headers, order), trace_delays(headers, order)
            start = part.stop
            advance(len(headers))
    try:
        index = TraceIndex.of_traces(str(records.path), inline, crossline, dead)
    except DuplicateTracesError as error:
        offsets = words.OFFSET.read(records.heads(np.array(error.pair), words.HEADER_BYTES), order)
        if offsets[0] != offsets[1]:
            raise prestack_error(str(records.path), f"{error}, with different offsets") from None
        raise InputError(
            f"{records.path} has duplicate traces: {error}, reading bytes {layout.inline} and "
            f"{layout.crossline}. If the line numbers are elsewhere, set --inline-byte and "
            "--crossline-byte; if it is pre-stack, stack it; else export it without repeats."
        ) from None
    if not dead.all():
        delays[dead] = delays[~dead].min()
    return Scan(index, delays if np.ptp(delays) else delays[:1].copy())


def _cache_file(structure: Structure, layout: Layout) -> Path | None:
    """Named by the file's identity and times, so that any change to it misses the cache."""
    records = structure.records
    if records.path.stat().st_size < _CACHE_FROM_BYTES:
        return None
    key = _CACHE_VERSION, identity_of(records.path), records.offset, records.record_bytes, layout
    return cache_path("index", key).with_suffix(".npz")


def _load(cache: Path) -> Scan:
    with np.load(cache, allow_pickle=False) as stored:
        inlines, crosslines = (Axis(*row) for row in stored["axes"].tolist())
        first, across, along = stored["formula"].tolist()
        table, dead = stored.get("table"), stored.get("dead")
        scan = Scan(
            TraceIndex(inlines, crosslines, (first, across, along), table, dead), stored["delays"]
        )
    detail(f"Trace index read from {cache}.")
    return scan


def _store(cache: Path, scan: Scan) -> None:
    index = scan.index
    axes = [(axis.first, axis.step, axis.count) for axis in (index.inlines, index.crosslines)]
    arrays: dict = {"axes": axes, "formula": index.formula, "delays": scan.delays}
    arrays |= {
        name: a for name, a in (("table", index.table), ("dead", index.dead)) if a is not None
    }
    cache.parent.mkdir(parents=True, exist_ok=True)
    temporary = cache.with_suffix(f".{os.getpid()}.npz")
    try:
        np.savez(temporary, **arrays)
        temporary.replace(cache)
    finally:
        temporary.unlink(missing_ok=True)
    for old in sorted(cache.parent.iterdir(), key=os.path.getmtime)[:-_CACHE_ENTRIES]:
        old.unlink()
