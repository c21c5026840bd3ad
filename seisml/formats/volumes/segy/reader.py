"""SEG-Y volumes."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisml.attributes.recipes import Recipe
from seisml.errors import InputError
from seisml.formats.volumes.base_reader import (
    LayoutOverrides,
    TraceHeaders,
    map_unit_of,
    stated_recipe,
)
from seisml.formats.volumes.placing import with_map_geometry
from seisml.formats.volumes.record_volume import RecordVolume
from seisml.formats.volumes.segy import words
from seisml.formats.volumes.segy.layout import Layout, detect_layout, prestack_error
from seisml.formats.volumes.segy.probe import Probe
from seisml.formats.volumes.segy.recipe_cards import recipe_text, stated_checksum
from seisml.formats.volumes.segy.scan import Rule, line_numbers, scan_traces
from seisml.formats.volumes.segy.structure import Structure, read_structure
from seisml.formats.volumes.segy.vertical import vertical_axis
from seisml.formats.volumes.strays import (
    DuplicateTracesError,
    report_left_out,
    with_dead_flags_checked,
)
from seisml.messages import note
from seisml.survey.grid import Grid

CATEGORICAL_CARD = "SEISML VALUES: CLASS NUMBERS, 0 IS NO DATA. DO NOT INTERPOLATE"


@dataclass(frozen=True, eq=False, repr=False)
class SegyVolume(RecordVolume):
    layout: Layout
    rule: Rule
    byte_order: str  # of the headers
    unused_bytes: frozenset[int]  # first bytes of the 4-byte words that are 0 throughout the probe
    shifts: np.ndarray | None  # each trace's first sample on the grid, if their delays differ

    @property
    def format(self) -> str:
        return "segy"

    @property
    def files(self) -> list[Path]:
        return [self.path]

    def headers(self, rows: np.ndarray, columns: np.ndarray) -> TraceHeaders:
        raw = self.raw_headers(self.index.numbers(rows, columns))
        xy = self.layout.xy(raw, self.byte_order)
        xy[~xy.any(axis=1)] = np.nan
        standard = words.to_big_endian(raw[:, : words.HEADER_BYTES], self.byte_order)
        if not self.rule.scales_times:
            words.TIME_SCALAR.write(standard, 0)
        return TraceHeaders(xy, self.is_live(rows, columns), standard)

    def raw_headers(self, numbers: np.ndarray) -> np.ndarray:
        return self.records.heads(numbers, min(self.header_bytes, 2 * words.HEADER_BYTES))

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
    try:
        probe = Probe(structure)
        volume = _unplaced(path, structure, probe, overrides)
        _check_strays(volume, probe.offsets_vary)
    except InputError as error:
        command = shlex.join(["seisml", "info", "--headers", str(path)])
        error.args = (f"{error}\nTo see all its headers, run: {command}",)
        raise
    volume = replace(volume, index=with_dead_flags_checked(volume, overrides.ignore_dead_flags))
    layout, grid = volume.layout, volume.grid
    is_standard = (layout.inline, layout.crossline) == (words.INLINE, words.CROSSLINE)
    if layout.inline and layout.crossline and not is_standard:
        note(
            f"{path.name}: inline numbers from byte {layout.inline}, crosslines from "
            f"{layout.crossline}."
        )
    if found := layout.coordinates:
        stated = found.angle or {1: "m", 2: "ft"}.get(structure.binary.whole(3255, "h"))
        unit = map_unit_of(path, stated, overrides)
        advice = (
            f"They are read from bytes {found}; --x-byte, --y-byte and --coordinate-scalar "
            "override."
        )
        index = volume.index
        grid = with_map_geometry(
            grid, index, lambda *at: volume.headers(*at).xy, unit, path.name, advice
        )
    missing = grid.shape[0] * grid.shape[1] - volume.index.present_count
    if missing and not grid.has_separate_lines:
        note(
            f"{path.name}: {missing:,} traces within its inline and crossline ranges are missing "
            "and count as dead."
        )
    return replace(volume, grid=grid)


def open_twin(path: Path, twin: SegyVolume) -> SegyVolume:
    """Open a file that has the same trace headers as ``twin``, without scanning them again."""
    structure = read_structure(path, None)
    is_categorical, recipe = _stated_content(structure, path)
    return replace(
        twin,
        path=path,
        records=structure.records,
        is_categorical=is_categorical,
        recipe=recipe,
        null=None,
    )


def _stated_content(structure: Structure, path: Path) -> tuple[bool, Recipe | None]:
    """Read from seisml's text-header cards whether the file holds classes, and its recipe."""
    return CATEGORICAL_CARD in structure.text, stated_recipe(recipe_text(structure.text), path)


def _unplaced(
    path: Path, structure: Structure, probe: Probe, overrides: LayoutOverrides
) -> SegyVolume:
    """Open the volume without its map geometry."""
    layout = detect_layout(structure, probe, overrides)
    rule = Rule.of(probe, layout)
    scan = scan_traces(structure, layout, rule)
    z, z_unit, shifts = vertical_axis(structure, probe, rule, scan.delays, overrides)
    detected = {
        "samples": str(structure.sample_format),
        "text header": structure.text_encoding,
        "revision": str(structure.binary.revision),
        "inline byte": str(layout.inline or "none (2D line)"),
        "crossline byte": str(layout.crossline or "none (traces counted)"),
        "x, y bytes": str(layout.coordinates or "none"),
    }
    unused = frozenset(b for b in range(1, 237, 4) if not probe.read(words.Word(b)).any())
    is_categorical, recipe = _stated_content(structure, path)
    return SegyVolume(
        path,
        Grid(scan.index.inlines, scan.index.crosslines, z, z_unit),
        scan.index,
        detected,
        is_categorical,
        structure.records,
        structure.header_bytes,
        structure.sample_format,
        layout,
        rule,
        structure.binary.byte_order,
        unused,
        shifts,
        recipe=recipe,
        checksum=stated_checksum(structure.text),
    )


def _check_strays(volume: SegyVolume, has_offsets: bool) -> None:
    layout, order = volume.layout, volume.byte_order
    try:
        report_left_out(
            volume, lambda n: line_numbers(layout, volume.raw_headers(n), order, n), has_offsets
        )
    except DuplicateTracesError as error:
        offsets = words.OFFSET.read(volume.raw_headers(np.array(error.pair)), order)
        if offsets[0] != offsets[1]:
            raise prestack_error(str(volume.path), f"{error}, with different offsets") from None
        raise InputError(
            f"{volume.path} has duplicate traces: {error}, reading bytes {layout.inline} and "
            f"{layout.crossline}. If the line numbers are elsewhere, set --inline-byte and "
            "--crossline-byte; if it is pre-stack, stack it; else export it without repeats."
        ) from None
