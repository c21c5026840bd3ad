"""SEP and RSF volumes: axis 1 is time or depth, axis 2 crossline, axis 3 inline."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisml import limits
from seisml.errors import InputError, shorten
from seisml.formats.volumes.base_reader import (
    LayoutOverrides,
    TraceHeaders,
    map_unit_of,
    stated_recipe,
)
from seisml.formats.volumes.placing import with_map_geometry
from seisml.formats.volumes.record_volume import RecordVolume
from seisml.formats.volumes.records import RecordFile
from seisml.formats.volumes.sample_checks import likelier_format, some_traces
from seisml.formats.volumes.samples import SampleFormat
from seisml.formats.volumes.segy import words
from seisml.formats.volumes.sep import header_file
from seisml.formats.volumes.sep.header_file import HeaderFile, open_header_file
from seisml.formats.volumes.sep.history import History, read_history
from seisml.formats.volumes.stated_axis import StatedAxis
from seisml.formats.volumes.strays import (
    DuplicateTracesError,
    report_left_out,
    with_dead_flags_checked,
)
from seisml.formats.volumes.trace_index import TraceIndex
from seisml.messages import note, warn
from seisml.survey.geometry import ANGLES
from seisml.survey.grid import Axis, Grid
from seisml.units import unit_named

_KINDS = {
    "float": "f4", "double": "f8", "int": "i4", "long": "i8",
    "short": "i2", "byte": "u1", "uchar": "u1", "char": "i1",
}  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class SepVolume(RecordVolume):
    history: History
    header_file: HeaderFile | None
    header_numbers: np.ndarray | None  # of each trace, when headers are stored in another order

    @property
    def format(self) -> str:
        return "sep"

    @property
    def files(self) -> list[Path]:
        headers = [self.header_file.path, self.header_file.records.path] if self.header_file else []
        return list(
            dict.fromkeys([self.path, *[self.records.path] * (self.records.offset == 0), *headers])
        )

    def headers(self, rows: np.ndarray, columns: np.ndarray) -> TraceHeaders:
        numbers, live = self.index.numbers(rows, columns), self.is_live(rows, columns)
        if self.header_file is None:
            return TraceHeaders(np.full((len(rows), 2), np.nan), live)
        if self.header_numbers is not None:
            numbers = np.where(numbers < 0, -1, self.header_numbers[numbers])
        records = self.header_file.read(numbers)
        xy = self.header_file.coordinates(records)
        xy[~xy.any(axis=1)] = np.nan
        return TraceHeaders(xy, live, keys={k: records[k] for k in self.header_file.other_keys})


def open_sep(path: Path, overrides: LayoutOverrides) -> SepVolume:
    history = read_history(path)
    if "n1" not in history.keys:
        raise InputError(f"{path} is not a SEP history file: it does not set n1=.")
    for axis in range(4, 10):
        if history.count(f"n{axis}") > 1:
            raise InputError(
                f"{path} has a fourth axis (n{axis}={history.keys[f'n{axis}']}), so it holds "
                "pre-stack gathers or several volumes. seisml needs one post-stack volume."
            )
    sample_format = _sample_format(history)
    records = _records(history, sample_format)
    headers = open_header_file(history)
    index, header_numbers, lines = _index(history, headers, records.count)
    z, z_unit = _vertical_axis(history, overrides)
    detected = {
        "samples": str(sample_format),
        "sample file": "embedded" if records.offset else str(records.path),
        "trace header keys": " ".join(headers.names) if headers else "none",
    }
    volume = SepVolume(
        path, Grid(index.inlines, index.crosslines, z, z_unit), index, detected,
        history.text("seisml_values") == "classes", records, 0, sample_format, history, headers,
        header_numbers,
        recipe=stated_recipe(history.text("seisml_recipe"), path),
        checksum=history.text("seisml_checksum") or None,
    )  # fmt: skip
    if "data_format" not in history.keys:
        volume = _in_likelier_order(volume)
    if headers is None:
        return volume
    try:
        report_left_out(volume, lambda numbers: lines[numbers])
    except DuplicateTracesError as error:
        raise InputError(f"{path} is pre-stack or has duplicate traces: {error}.") from None
    volume = replace(volume, index=with_dead_flags_checked(volume, overrides.ignore_dead_flags))
    stated = history.text("coordinate_unit")
    is_length = unit_named(stated) in ("m", "ft")
    unit = map_unit_of(
        path, stated if stated in ANGLES else unit_named(stated) if is_length else None, overrides
    )
    advice = f"Check the coordinate keys and scalco in {headers.path.name}."
    grid = with_map_geometry(
        volume.grid, volume.index, lambda *at: volume.headers(*at).xy, unit, path.name, advice
    )
    return replace(volume, grid=grid)


def _in_likelier_order(volume: SepVolume) -> SepVolume:
    """Switch a volume with no ``data_format`` to little-endian if its samples look that way.

    The default is big-endian, but scripts that omit the key write their machine's byte order.
    """
    likelier = likelier_format(some_traces(volume), volume.sample_format)
    if likelier != SampleFormat("f4", "<"):
        return volume
    warn(
        f"{volume.path.name} has no data_format, and its values look byte-swapped, so they are "
        "read as little-endian. Add data_format=native_float or xdr_float to it to settle that."
    )
    detected = volume.detected | {"samples": str(likelier)}
    return replace(volume, sample_format=SampleFormat("f4", "<"), detected=detected)


def _sample_format(history: History) -> SampleFormat:
    size = int(history.number("esize", 4))
    stated = history.text("data_format", "xdr_byte" if size == 1 else "xdr_float")
    storage, _, kind = stated.partition("_")
    if storage not in ("xdr", "native") or kind not in _KINDS:
        raise InputError(
            f"{history.path}: data_format={shorten(stated)} cannot be read. seisml takes real "
            f"binary samples: xdr_ or native_, then {', '.join(_KINDS)}."
        )
    sample_format = SampleFormat(_KINDS[kind], ">" if storage == "xdr" else "<")
    if "esize" in history.keys and size != sample_format.size:
        raise InputError(
            f"{history.path}: esize={size} does not fit data_format={stated}. Complex samples "
            "cannot be read; take their real part or magnitude first."
        )
    return sample_format


def _records(history: History, sample_format: SampleFormat) -> RecordFile:
    samples, traces = history.count("n1"), history.count("n2") * history.count("n3")
    if samples > limits.TRACE_SAMPLES or traces > limits.GRID_TRACES:
        raise InputError(
            f"{history.path}: {traces:,} traces of {samples:,} samples are beyond the limits of "
            f"{limits.GRID_TRACES:,} traces and {limits.TRACE_SAMPLES:,} samples."
        )
    if history.text("in") == "stdin":
        if history.data_offset is None:
            raise InputError(f"{history.path} says in=stdin, but no samples follow its text.")
        binary, offset = history.path, history.data_offset
    else:
        binary, offset = history.find("in", "@"), 0
    records = RecordFile(binary, offset, samples * sample_format.size, traces)
    needed, size = traces * records.record_bytes, binary.stat().st_size - offset
    sizes = (
        f"n1, n2 and n3 of {history.path.name} need {needed:,} bytes of samples, and "
        f"it has {size:,}"
    )
    if size < needed:
        raise InputError(f"{binary} is truncated: {sizes}. Copy it again.")
    if size > needed:
        warn(f"{binary.name} is longer than expected: {sizes}. The rest is ignored.")
    return records


def _vertical_axis(history: History, overrides: LayoutOverrides) -> tuple[Axis, str]:
    first, step = history.number("o1", 0), history.number("d1", 0)
    label = history.text("label1").lower()
    if re.search(r"line|cdp|cmp|offset|freq", label):
        raise InputError(
            f"{history.path}: axis 1 is '{shorten(label)}'. It must be time or depth; transpose it."
        )
    in_label = re.search(r"[(\[](\w+)[)\]]", label)
    stated = unit_named(history.text("unit1")) or (unit_named(in_label[1]) if in_label else None)
    axis = StatedAxis(first, step, history.count("n1"), stated, label)
    return axis.resolved(history.path, overrides, "axis 1", "d1")


def _line_numbers(history: History, axis: int) -> tuple[int, int]:
    """Return the first line number and the step of axis 2 or 3."""
    first, step = history.number(f"o{axis}", 1), history.number(f"d{axis}", 1)
    count = history.count(f"n{axis}")
    if count == 1:
        step = 1.0
    if first.is_integer() and step.is_integer() and step and abs(first) + abs(step) * count < 2**31:
        return int(first), int(step)
    note(
        f"{history.path.name}: axis {axis} is a distance, not line numbers, so the lines are "
        "numbered from 1."
    )
    return 1, 1


def _index(
    history: History, headers: HeaderFile | None, count: int
) -> tuple[TraceIndex, np.ndarray | None, np.ndarray]:
    """Return the trace index and, if known, each trace's header number and line numbers."""
    header_numbers = _header_numbers(history, headers, count) if headers else None

    def column(*names: str) -> np.ndarray | None:
        values = headers.whole_column(*names) if headers else None
        if values is None or header_numbers is None:
            return values
        return np.where(header_numbers < 0, 0, values[header_numbers])

    kinds = column("trid")
    is_flagged = kinds is not None and np.isin(kinds, (words.DEAD, words.DUMMY))
    dead = np.asarray(is_flagged | (header_numbers is not None and header_numbers < 0))
    inline, crossline = column(*header_file.INLINE_KEYS), column(*header_file.CROSSLINE_KEYS)
    if inline is None or crossline is None or not (inline.any() or crossline.any()):
        index = replace(_index_from_axes(history), dead=dead if dead.any() else None)
        return index, header_numbers, np.empty((0, 2), int)
    index = TraceIndex.of_traces(str(history.path), inline, crossline, dead | np.zeros(count, bool))
    return index, header_numbers, np.c_[inline, crossline]


def _index_from_axes(history: History) -> TraceIndex:
    axes, strides, origin = [], [], 0
    for axis, stride in ((3, history.count("n2")), (2, 1)):
        (first, step), count = _line_numbers(history, axis), history.count(f"n{axis}")
        axes.append(Axis(min(first, first + step * (count - 1)), abs(step), count))
        strides.append(stride if step > 0 else -stride)
        origin += 0 if step > 0 else stride * (count - 1)
    second, third = (history.text(f"label{axis}").lower() for axis in (2, 3))
    if re.match(r"in-?line|iline|line", second) and re.match(r"cross|x-?line|cdp", third):
        axes, strides = axes[::-1], strides[::-1]
    return TraceIndex(axes[0], axes[1], (origin, strides[0], strides[1]))


def _header_numbers(history: History, headers: HeaderFile, count: int) -> np.ndarray | None:
    """Return each trace's header number (-1 if it has none), or None if they share one order.

    As in SEPlib, ``data_record_number`` is followed only if ``same_record_number=0``.
    """
    traces = headers.whole_column(header_file.RECORD_NUMBER_KEY)
    if traces is None or history.number("same_record_number", 1) != 0:
        if headers.records.count != count:
            raise InputError(
                f"{headers.path} lists {headers.records.count:,} trace headers for "
                f"{count:,} traces."
            )
        is_open = "same_record_number" not in history.keys
        if is_open and traces is not None and not np.array_equal(traces, np.arange(1, count + 1)):
            warn(
                f"{history.path.name}: its headers are taken to be in the traces' order, as SEPlib "
                "takes them, though their data_record_number gives another. To follow that key, "
                "add same_record_number=0 to the file."
            )
        return None
    if len(np.unique(traces)) < len(traces) or traces.min() < 1 or traces.max() > count:
        raise InputError(f"{headers.path}: data_record_number does not name each trace once.")
    numbers = np.full(count, -1)
    numbers[traces - 1] = np.arange(len(traces))
    return numbers
