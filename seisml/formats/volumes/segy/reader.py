"""SEG-Y volumes."""

import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.volumes.base_reader import LayoutOverrides, TraceHeaders, Volume, stated_recipe
from seisml.formats.volumes.segy import words
from seisml.formats.volumes.segy.layout import Layout, Probe, detect_layout
from seisml.formats.volumes.segy.recipe_cards import recipe_text
from seisml.formats.volumes.segy.scan import scan_traces
from seisml.formats.volumes.segy.structure import Structure, read_structure
from seisml.formats.volumes.segy.vertical import vertical_axis
from seisml.formats.volumes.trace_index import TraceIndex
from seisml.messages import note, warn
from seisml.survey.geometry import MapGeometry
from seisml.survey.grid import Grid

CATEGORICAL_CARD = "SEISML VALUES: CLASS NUMBERS, 0 IS NO DATA. DO NOT INTERPOLATE"


@dataclass(frozen=True, eq=False, repr=False)
class SegyVolume(Volume):
    layout: Layout
    unused_bytes: frozenset[int]  # starts of the 4-byte words that are 0 in every header seen
    shifts: np.ndarray | None  # where each trace starts on the grid, when their delays differ

    @property
    def format(self) -> str:
        return "segy"

    @property
    def files(self) -> list[Path]:
        return [self.path]

    def headers(self, rows: np.ndarray, columns: np.ndarray) -> TraceHeaders:
        numbers, order = self.index.numbers(rows, columns), self.sample_format.byte_order
        raw = self.records.heads(numbers, min(self.header_bytes, 2 * words.HEADER_BYTES))
        xy = self.layout.coordinates(raw, order)
        live = self.is_live(rows, columns)
        xy[~live & ~xy.any(axis=1)] = np.nan
        return TraceHeaders(xy, live, words.to_big_endian(raw[:, : words.HEADER_BYTES], order))

    def read_traces(
        self, rows: np.ndarray, columns: np.ndarray, samples: slice, out: np.ndarray | None = None
    ) -> np.ndarray:
        if self.shifts is None:
            return super().read_traces(rows, columns, samples, out)
        length = (self.records.record_bytes - self.header_bytes) // self.sample_format.size
        stored = super().read_traces(rows, columns, slice(0, length))
        if out is None:
            out = np.empty((*rows.shape, samples.stop - samples.start), np.float32)
        out[...] = 0
        shifts = self.shifts[self.index.numbers(rows, columns)]
        for shift in np.unique(shifts).tolist():
            first, stop = max(samples.start, shift), min(samples.stop, shift + length)
            if first < stop:
                part = stored[shifts == shift, first - shift : stop - shift]
                out[shifts == shift, first - samples.start : stop - samples.start] = part
        return out


def open_segy(path: Path, overrides: LayoutOverrides) -> SegyVolume:
    structure = read_structure(path, overrides.sample_format)
    probe = Probe(structure)
    try:
        layout = detect_layout(structure, probe, overrides)
        scan = scan_traces(structure, layout)
        z, z_unit, shifts = vertical_axis(structure, probe, scan.delays, overrides)
    except InputError as error:
        command = shlex.join(["seisml", "info", "--headers", str(path)])
        error.args = (f"{error}\nTo see all its headers, run: {command}",)
        raise
    index = scan.index
    grid = Grid(index.inlines, index.crosslines, z, z_unit, _geometry(structure, layout, index))
    if layout.inline and (layout.inline, layout.crossline) != (words.INLINE, words.CROSSLINE):
        note(
            f"{path.name}: inline numbers from byte {layout.inline}, crosslines from "
            f"{layout.crossline}."
        )
    missing = grid.shape[0] * grid.shape[1] - index.present_count
    if missing:
        note(f"{path.name}: {missing:,} traces of its box are missing and count as dead.")
    if not overrides.sample_format:
        _check_float_format(structure, probe)
    detected = {
        "samples": str(structure.sample_format),
        "text header": structure.text_encoding,
        "revision": str(structure.binary.revision),
        "inline byte": str(layout.inline or "none (2D line)"),
        "crossline byte": str(layout.crossline or "none (traces counted)"),
        "x, y bytes": f"{layout.x}, {layout.y}" if layout.x else "none",
    }
    unused = frozenset(b for b in range(1, 237, 4) if not probe.read(words.Word(b)).any())
    return SegyVolume(
        path,
        grid,
        index,
        structure.records,
        structure.header_bytes,
        structure.sample_format,
        detected,
        CATEGORICAL_CARD in structure.text,
        layout,
        unused,
        shifts,
        recipe=stated_recipe(recipe_text(structure.text), path),
    )


def _geometry(structure: Structure, layout: Layout, index: TraceIndex) -> MapGeometry | None:
    rows, columns = index.spread(1000)
    headers = structure.records.heads(
        index.numbers(rows, columns), min(structure.header_bytes, 2 * words.HEADER_BYTES)
    )
    xy = layout.coordinates(headers, structure.binary.byte_order)
    lines = np.c_[index.inlines.value(rows), index.crosslines.value(columns)]
    geometry = MapGeometry.fit(lines, xy, "ft" if structure.binary.whole(3255, "h") == 2 else "m")
    if geometry is not None:
        known = xy.any(axis=1) & np.isfinite(xy).all(axis=1)
        misfit = np.median(np.linalg.norm(geometry.to_map(lines[known]) - xy[known], axis=1))
        bins = np.linalg.norm(geometry.steps, axis=1) * (index.inlines.step, index.crosslines.step)
        if misfit > bins.max():
            warn(
                f"{structure.records.path.name}: the coordinates at bytes {layout.x} and "
                f"{layout.y} do not form a regular grid, so nothing is placed by them. Set "
                "--x-byte and --y-byte if they are elsewhere."
            )
            return None
    return geometry


def _check_float_format(structure: Structure, probe: Probe) -> None:
    """An IBM float's fraction never starts with a zero hex digit; one IEEE float in 16 does."""
    if structure.sample_format.kind != "ibm":
        return
    numbers = probe.numbers[:: max(len(probe.numbers) // 50, 1)]
    raw = structure.records.heads(numbers, structure.records.record_bytes)
    bits = raw[:, structure.header_bytes :].view(structure.binary.byte_order + "u4")
    bits = bits[(bits & 0x7FFFFFFF != 0) & (bits != 0x40000000)]
    if len(bits) >= 50 and (bits & 0xF00000 == 0).mean() > 0.01:
        warn(
            f"{probe.name}: the samples are labelled IBM floats but look like IEEE floats. If "
            "the values seem wrong, set --sample-format ieee."
        )
