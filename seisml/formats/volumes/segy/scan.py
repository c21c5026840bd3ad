"""Scan all the trace headers of a SEG-Y file once, and cache the result."""

import os
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.formats.user_cache import cache_path, identity_of
from seisml.formats.volumes.segy import words
from seisml.formats.volumes.segy.layout import Layout
from seisml.formats.volumes.segy.probe import Probe, is_blank, is_dead
from seisml.formats.volumes.segy.structure import Structure
from seisml.formats.volumes.trace_index import TraceIndex
from seisml.messages import detail, progress
from seisml.survey.grid import Axis
from seisml.survey.lines import LineNumbers

_CACHE_VERSION = 2
_CACHE_FROM_BYTES = 20_000_000  # a smaller file is scanned as fast as a cache is read
_CACHE_ENTRIES = 1000


@dataclass(frozen=True)
class Rule:
    """Which standard trace-header words can be trusted to have their standard meaning in a file."""

    scales_times: bool
    has_delays: bool
    has_flags: bool
    has_positions: bool  # if so, a trace without a position is padding

    @classmethod
    def of(cls, probe: Probe, layout: Layout) -> "Rule":
        scalars = np.unique(np.abs(probe.read(words.TIME_SCALAR)))
        # The word was unassigned before revision 1, and some files use it for something else.
        is_other_word = len(scalars) > 1 and not np.isin(scalars, words.POWERS_OF_TEN).all()
        return cls(
            not layout.covers(words.TIME_SCALAR) and not is_other_word,
            not layout.covers(words.DELAY),
            not layout.covers(words.TRACE_KIND),
            probe.has_positions and layout.crossline is None,
        )

    def delays(self, headers: np.ndarray, byte_order: str) -> np.ndarray:
        delay, scalar = (w.read(headers, byte_order) for w in (words.DELAY, words.TIME_SCALAR))
        return words.scaled(delay * self.has_delays, scalar * self.scales_times)

    def dead(self, headers: np.ndarray, byte_order: str) -> np.ndarray:
        return (
            is_dead(headers, byte_order) & self.has_flags | is_blank(headers) & self.has_positions
        )


@dataclass(frozen=True, eq=False)
class Scan:
    """The trace index and trace delays that a pass over all the headers finds."""

    index: TraceIndex
    delays: np.ndarray  # of each trace, or just one when all live traces agree


def scan_traces(structure: Structure, layout: Layout, rule: Rule) -> Scan:
    cache = _cache_file(structure, layout, rule)
    if cache is not None:
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return _load(cache)
    scan = _scan(structure, layout, rule)
    if cache is not None:
        with suppress(OSError):  # an unwritable cache only makes the next run slower
            _store(cache, scan)
    return scan


def line_numbers(
    layout: Layout, headers: np.ndarray, order: str, numbers: np.ndarray
) -> np.ndarray:
    """Return the inline and crossline of the traces with these ``numbers``, or zeros if none."""
    crossline = layout.crossline.read(headers, order) if layout.crossline else numbers + 1
    inline = layout.inline.read(headers, order) if layout.inline else crossline != 0
    return np.c_[inline, crossline]


def _scan(structure: Structure, layout: Layout, rule: Rule) -> Scan:
    records, order = structure.records, structure.binary.byte_order
    lines = np.empty((records.count, 2), np.int32)
    dead, delays = np.empty(records.count, bool), np.empty(records.count)
    start = 0
    with progress(f"Indexing {records.path.name}", records.count) as advance:
        for headers in records.all_heads(words.HEADER_BYTES):
            part = slice(start, start + len(headers))
            lines[part] = line_numbers(layout, headers, order, np.arange(start, part.stop))
            dead[part], delays[part] = rule.dead(headers, order), rule.delays(headers, order)
            start = part.stop
            advance(len(headers))
    if layout.crossline is None:
        # When traces are numbered in file order, blank ones must stay on the line too.
        lines[:, 0] = lines[:, 0].max()
    index = TraceIndex.of_traces(str(records.path), lines[:, 0], lines[:, 1], dead)
    unused = dead.copy() if not dead.all() else ~dead
    unused[index.left_out(records.count)] = True
    if not unused.all():
        delays[unused] = delays[~unused].min()
    return Scan(index, delays if np.ptp(delays) else delays[:1].copy())


def _cache_file(structure: Structure, layout: Layout, rule: Rule) -> Path | None:
    """Return the cache path for a file's scan, or None if the file is too small to need one.

    The name depends on the file's identity and timestamps, so any change causes a cache miss.
    """
    records = structure.records
    if records.path.stat().st_size < _CACHE_FROM_BYTES:
        return None
    key = _CACHE_VERSION, identity_of(records.path), records.offset, records.record_bytes, layout
    return cache_path("index", (key, rule)).with_suffix(".npz")


def _load(cache: Path) -> Scan:
    with np.load(cache, allow_pickle=False) as stored:
        inlines, crosslines = (Axis(*row) for row in stored["axes"].tolist())
        if "lines" in stored:
            inlines = LineNumbers.of(stored["lines"])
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
    if isinstance(index.inlines, LineNumbers):
        arrays["lines"] = index.inlines.values
    cache.parent.mkdir(parents=True, exist_ok=True)
    temporary = cache.with_suffix(f".{os.getpid()}.npz")
    try:
        np.savez(temporary, **arrays)
        temporary.replace(cache)
    finally:
        temporary.unlink(missing_ok=True)
    for old in sorted(cache.parent.iterdir(), key=os.path.getmtime)[:-_CACHE_ENTRIES]:
        old.unlink()
