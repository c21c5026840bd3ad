"""Extract sections from volumes for figures, reading only the traces that they cross."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisml.engine.executors import brick_layout
from seisml.engine.stack import Stack
from seisml.errors import InputError
from seisml.kernels.threads import chunks, ordered_map
from seisml.survey.grid import Axis, Grid
from seisml.survey.lines import line_title
from seisml.survey.section import MOST_ACROSS, Section, thinned
from seisml.survey.window import Window
from seisml.units import plain_number

_MEAN_MAP_TRACES = 300  # at most, along each axis of a map of trace means


def index_of(stack: Stack, axis: int, value: float, flag: str) -> int:
    """Return the grid index of the line or level that an option names."""
    grid = stack.output_grid
    found = int(grid.axes[axis].nearest(value))
    if found < 0 or (axis < 2 and grid.axes[axis].value(found) != value):
        unit = f" {grid.z_unit}" if axis == 2 else ""
        raise InputError(
            f"{flag} {plain_number(value)}{unit} is not in the volume, which has "
            f"{grid.axes[axis]}{unit}."
        )
    return found + stack.window.box.start[axis]


def vertical_sections(
    stack: Stack, rows: np.ndarray, columns: np.ndarray, title: str, x: Axis, x_label: str
) -> list[Section]:
    """Return each volume's vertical section through any traces of the window's box."""
    samples = stack.window.box.samples
    values, valid = stack.read_traces(rows, columns)
    live = valid[:, samples] & stack.in_window(
        rows, columns, np.arange(samples.start, samples.stop)
    )
    z, z_label = stack.grid.z.part(samples), stack.grid.z_label
    panels = np.where(live, values[..., samples], np.nan)
    return [Section(panel, title, x, x_label, z, z_label, rows, columns) for panel in panels]


def line_sections(stack: Stack, axis: int, index: int) -> list[Section]:
    """Return each volume's section along an inline (axis 0) or a crossline (axis 1)."""
    names = ("Inline", "Crossline")
    if axis == 0 and stack.grid.has_separate_lines:
        return _separate_line_sections(stack, index)
    along, x = thinned(stack.window.box[1 - axis], stack.grid.axes[1 - axis])
    fixed = np.full(len(along), index)
    rows, columns = (fixed, along) if axis == 0 else (along, fixed)
    title = f"{names[axis]} {stack.grid.axes[axis].value(index)}"
    return vertical_sections(stack, rows, columns, title, x, names[1 - axis])


def _separate_line_sections(stack: Stack, row: int) -> list[Section]:
    """Return each volume's section along a 2D line, cropped to the line's own length."""
    traces = stack.window.box.crosslines
    columns = np.arange(traces.start, traces.stop)
    if len(present := columns[stack.has_traces(np.full_like(columns, row), columns)]):
        traces = slice(int(present[0]), int(present[-1]) + 1)
    along, x = thinned(traces, stack.grid.crosslines)
    title = line_title(stack.grid, row)
    return vertical_sections(stack, np.full_like(along, row), along, title, x, "Trace")


def live_limits(live: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each trace's first live sample and one past its last, given (traces, samples)."""
    return live.argmax(axis=1), live.shape[1] - live[:, ::-1].argmax(axis=1)


def surface_sections(
    stack: Stack, surfaces: Sequence[np.ndarray] | None, titles: Sequence[str], threads: int = 1
) -> list[list[Section]]:
    """Return each volume's map along each of several surfaces, reading every trace only once.

    A surface is a fractional sample index on each trace of the window's box, and NaN gives no
    value. If ``surfaces`` is None, each trace is read at the middle of its live samples.
    """
    grid, box = stack.grid, stack.window.box
    # Four or more maps are drawn smaller.
    most = MOST_ACROSS if len(titles) < 4 else MOST_ACROSS // 2
    (rows, y), (columns, x) = (thinned(box[n], grid.axes[n], most) for n in (0, 1))
    rows, columns = (index.ravel() for index in np.meshgrid(rows, columns))
    wanted = np.zeros((len(rows), len(titles)))
    for column, surface in zip(wanted.T, surfaces or (), strict=False):
        column[:] = np.broadcast_to(surface, box.shape[:2])[
            rows - box.start[0], columns - box.start[1]
        ]
    maps = np.full((len(stack.volumes), *wanted.shape), np.nan, np.float32)
    order = np.lexsort((columns, rows))
    if packing := brick_layout(stack):  # brick by brick, so that each is decoded once
        tiles = zip((rows, columns), packing.offset, packing.size, strict=False)
        down, across = ((index + offset) // side for index, offset, side in tiles)
        order = np.lexsort((columns, rows, across, down))
    order = order[np.isfinite(wanted[order]).any(axis=1)]

    def read(part: slice) -> None:
        at = order[part]
        levels = None if surfaces is None else _levels_around(wanted[at], grid)
        values, valid = stack.read_traces(rows[at], columns[at], levels)
        top, bottom = (limit[:, None] for limit in stack.window.limits(rows[at], columns[at]))
        if surfaces is None:
            first, stop = (limit[:, None] for limit in live_limits(valid))
            wanted[at] = (np.maximum(first, top) + np.minimum(stop, bottom) - 1) / 2
        inside = is_between(wanted[at], top, bottom)
        for volume, traces, out in zip(stack.volumes, values, maps, strict=True):
            picked, ok = values_at(
                traces, valid, wanted[at], nearest=volume.is_categorical, fills_edges=True
            )
            out[at] = np.where(ok & inside, picked, np.nan)

    # Two threads would each decode the brick that they share.
    list(ordered_map(read, chunks(len(order), stack.traces_at_once), 1 if packing else threads))
    return [
        [Section.on_axes(grid, one.reshape(x.count, y.count), title, x, y) for one in maps[..., n]]
        for n, title in enumerate(titles)
    ]


def is_between(positions: np.ndarray, top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Say which fractional samples lie on or beside a sample with ``top <= sample < bottom``."""
    return np.asarray((positions > top - 1) & (positions < bottom) & (top < bottom))


def _levels_around(positions: np.ndarray, grid: Grid) -> slice:
    """Return the range of levels needed to interpolate at these positions."""
    first, last = np.clip([np.nanmin(positions) - 2, np.nanmax(positions) + 3], 0, grid.z.count - 1)
    return slice(int(first), int(last) + 1)


def map_section(stack: Stack, values: np.ndarray, title: str) -> Section:
    """Make a map from one value for each trace of the window's box."""
    return Section.of_map(stack.output_grid, values, title)


def level_sections(stack: Stack, indices: Sequence[int], threads: int = 1) -> list[list[Section]]:
    """Return each volume's time or depth slice at each of some sample indices."""
    grid = stack.grid
    titles = [f"{plain_number(float(grid.z.value(index)))} {grid.z_unit}" for index in indices]
    cuts = surface_sections(stack, [np.array(float(index)) for index in indices], titles, threads)
    kind = grid.z_label.split()[0]
    return [[replace(one, heading=f"{kind} slice at {one.title}") for one in cut] for cut in cuts]


def stratal_sections(
    stack: Stack, fractions: Sequence[float], threads: int = 1
) -> list[list[Section]]:
    """Return the slices at some fractions of the way from the upper surface to the lower one."""
    upper, lower = stack.window.upper, stack.window.lower
    assert upper is not None and lower is not None
    thickness = np.where(lower >= upper, lower - upper, np.nan)
    # On the surfaces themselves, the nearest sample may be just outside the window.
    return surface_sections(
        replace(stack, window=Window(stack.window.box)),
        [upper + fraction * thickness for fraction in fractions],
        [f"Stratal slice {fraction:.3g}" for fraction in fractions],
        threads,
    )


def path_traces(stack: Stack, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray, Axis]:
    """Return the traces nearest to a polyline whose corners are rows of (inline, crossline).

    The results are the traces' grid rows, their grid columns, and the axis of distance along
    the path.
    """
    grid, box = stack.grid, stack.window.box
    places = np.c_[grid.inlines.position(corners[:, 0]), grid.crosslines.position(corners[:, 1])]
    if not (
        (places > np.array(box.start[:2]) - 0.5) & (places < np.add(box.start, box.shape)[:2] - 0.5)
    ).all():
        raise InputError(f"--line has a corner outside the volume, which has {stack.output_grid}.")
    bins = grid.bin_size() or (1.0, 1.0)
    reached = np.r_[0, np.cumsum(np.linalg.norm(np.diff(places, axis=0) * bins, axis=1))]
    step = max(min(bins), reached[-1] / MOST_ACROSS)
    x = Axis(0, step, int(reached[-1] / step + 0.5) + 1)
    rows, columns = (np.rint(np.interp(x.values, reached, along)).astype(int) for along in places.T)
    return rows, columns, x


def path_sections(stack: Stack, corners: np.ndarray) -> list[Section]:
    """Return each volume's section along an arbitrary line."""
    grid, (rows, columns, x) = stack.grid, path_traces(stack, corners)
    route = " to ".join(f"({inline:g}, {crossline:g})" for inline, crossline in corners[:6])
    label = f"Distance ({grid.geometry.unit if grid.geometry else 'bins'}) from {route}"
    return vertical_sections(stack, rows, columns, "Arbitrary line", x, label)


def sections_at(stack: Stack, axis: int, value: float) -> list[Section]:
    """Return each volume's slice at a line number, time or depth."""
    index = index_of(stack, axis, value, ("--inline", "--crossline", "--z")[axis])
    return line_sections(stack, axis, index) if axis < 2 else level_sections(stack, [index])[0]


def values_at(
    traces: np.ndarray,
    valid: np.ndarray,
    positions: np.ndarray,
    *,
    nearest: bool,
    fills_edges: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Interpolate traces at fractional sample indices, and say which results hold data.

    ``traces`` has shape (..., samples), and ``positions`` has shape (..., picks).

    Interpolation is cubic, falling back to linear and then nearest beside missing data. With
    ``fills_edges``, a position between a live sample and a dead one always takes the live one.
    A map along the horizon at which the data end would otherwise lose every other trace.
    """
    last = traces.shape[-1] - 1

    def take(array: np.ndarray, index: np.ndarray) -> np.ndarray:
        return np.take_along_axis(array, np.clip(index, 0, last), axis=-1)

    def has(index: np.ndarray) -> np.ndarray:
        return (index >= 0) & (index <= last) & take(valid, index)

    positions = np.clip(np.nan_to_num(positions, nan=-9), -9, last + 9)
    closest = np.floor(positions + 0.5).astype(np.int32)
    if fills_edges:
        other = closest + np.sign(positions - closest).astype(np.int32)
        closest = np.where(~has(closest) & (positions > 0) & (positions < last), other, closest)
    if nearest or (closest == positions).all():
        return take(traces, closest), has(closest)
    before = np.floor(positions).astype(np.int32)
    t = (positions - before).astype(np.float32)
    a, b, c, d = (take(traces, before + n) for n in (-1, 0, 1, 2))
    linear = b + t * (c - b)
    cubic = linear + t * (t - 1) * ((2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d)) / 6
    inner = has(before) & has(before + 1)
    smooth = np.where(has(before - 1) & has(before + 2), cubic, linear)
    return np.where(inner, smooth, take(traces, closest)), has(closest)


def trace_means(stack: Stack, title: str) -> Section:
    """Map the first volume's mean over each trace's live voxels, on a decimated grid."""
    grid = stack.grid
    (rows, y), (columns, x) = (
        thinned(stack.window.box[n], grid.axes[n], _MEAN_MAP_TRACES) for n in (0, 1)
    )
    means = np.empty((len(columns), len(rows)), np.float32)
    for row, out in zip(rows, means.T, strict=True):
        values, valid = stack.read_traces(np.full(len(columns), row), columns)
        counts = valid.sum(axis=1)
        out[:] = values[0].sum(axis=1) / np.where(counts > 0, counts, np.nan)
    return Section.on_axes(grid, means, title, x, y)
