"""The part of a survey that a run works on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisml.errors import InputError
from seisml.messages import note, warn
from seisml.survey.grid import ON_NODE, Axis, Box, Grid
from seisml.units import plain_number

Span = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class Window:
    """A box of a grid, and optionally the samples between two surfaces within it.

    ``top`` and ``bottom`` cover the box's traces and hold grid sample indices: a trace's
    window is ``top <= sample < bottom``.
    """

    box: Box
    top: np.ndarray | None = None
    bottom: np.ndarray | None = None
    upper: np.ndarray | None = None  # the surfaces themselves, as fractional sample indices
    lower: np.ndarray | None = None

    @property
    def guide(self) -> np.ndarray | None:
        """The surface that slices of the window follow."""
        return self.lower if self.upper is None else self.upper

    def part(self, box: Box) -> "Window":
        """Return the part of the window in ``box``, which must lie within the window's own box."""
        traces, levels = box.relative_to(self.box)[:2], (box.samples.start, box.samples.stop)
        limits = (None if n is None else n[traces].clip(*levels) for n in (self.top, self.bottom))
        surfaces = (None if s is None else s[traces] for s in (self.upper, self.lower))
        return Window(box, *limits, *surfaces)

    def limits(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the first and the stop sample of traces in the box, given by grid index."""
        if self.top is None or self.bottom is None:
            start, stop = self.box.samples.start, self.box.samples.stop
            return np.full(rows.shape, start, np.int32), np.full(rows.shape, stop, np.int32)
        inside = rows - self.box.inlines.start, columns - self.box.crosslines.start
        return self.top[inside], self.bottom[inside]

    def contains(self, rows: np.ndarray, columns: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Mark the voxels, given by grid index, that are in the window."""
        inside = self.box.holds_traces(rows, columns)
        top, bottom = self.limits(rows[inside], columns[inside])
        inside[inside] = (samples[inside] >= top) & (samples[inside] < bottom)
        return inside


def crop_box(grid: Grid, inlines: Span | None, crosslines: Span | None, levels: Span) -> Box:
    """Return the box that inclusive ranges of line numbers and levels select."""
    return Box(
        _crop(grid.inlines, inlines or (None, None), "--inlines", "inlines", ""),
        _crop(grid.crosslines, crosslines or (None, None), "--crosslines", "crosslines", ""),
        _crop(grid.z, levels, "--start and --end", "samples", f" {grid.z_unit}"),
    )


def _crop(axis: Axis, span: Span, option: str, what: str, unit: str) -> slice:
    nodes = axis.between(*span)
    asked = ":".join("" if limit is None else str(plain_number(limit)) for limit in span)
    if nodes.start == nodes.stop:
        raise InputError(
            f"The window is empty: {option} {asked}{unit} selects nothing from the volume's "
            f"{what}, which run {axis}{unit}."
        )
    if any(limit is not None and axis.nearest(limit) < 0 for limit in span):
        note(f"{option} {asked}{unit} reaches past the volume's {what} ({axis}{unit}); clipped.")
    return nodes


def between_surfaces(
    grid: Grid,
    box: Box,
    upper: np.ndarray | None,
    lower: np.ndarray | None,
    zone: tuple[float, float] = (0, 1),
    *,
    may_be_thin: bool = False,
) -> Window:
    """Return the window of ``box`` from ``upper`` down to ``lower``, both included.

    The surfaces cover the box's traces, in the grid's unit. Where either is NaN, the trace is left
    out. ``zone`` narrows the window to two fractions of the way between them. A sample on the
    boundary of two zones belongs to the lower one. A window that holds no sample is refused, unless
    ``may_be_thin`` is set.
    """
    if upper is None and lower is None:
        return Window(box)
    if upper is not None and lower is not None:
        thickness = lower - upper
        lower = upper + zone[1] * thickness if zone[1] < 1 else lower
        upper = upper + zone[0] * thickness if zone[0] > 0 else upper
    surfaces = [
        None if s is None else grid.z.position(s).astype(np.float32) for s in (upper, lower)
    ]
    upper = np.full(box.shape[:2], -np.inf) if upper is None else upper
    lower = np.full(box.shape[:2], np.inf) if lower is None else lower
    picked = ~np.isnan(upper) & ~np.isnan(lower)
    crossed = picked & (upper > lower)
    limits = box.samples.start, box.samples.stop
    top = np.clip(np.ceil(grid.z.position(upper) - ON_NODE), *limits)
    base = grid.z.position(lower)
    bottom = np.ceil(base - ON_NODE) if zone[1] < 1 else np.floor(base + ON_NODE) + 1
    bottom = np.clip(bottom, *limits)
    is_open = picked & (bottom > top)
    is_thin = may_be_thin and crossed.sum() < picked.sum() / 2
    if not (is_open.any() or is_thin):
        raise InputError(f"The window is empty: {_why_empty(grid, box, picked, crossed)}")
    if crossed.any():
        warn(
            f"The upper horizon lies below the lower one on {crossed.sum():,} traces "
            f"({crossed.mean():.1%}); those traces get no results."
        )
    first, stop = (np.where(is_open, limit, 0).astype(np.int32) for limit in (top, bottom))
    return Window(box, first, stop, *surfaces)


def _why_empty(grid: Grid, box: Box, picked: np.ndarray, crossed: np.ndarray) -> str:
    if not picked.any():
        return "the two horizons have no trace in common."
    if crossed.sum() > picked.sum() / 2:
        return "the upper horizon lies below the lower one. Swap them, or check the shifts."
    return (
        f"no sample of {grid.z.part(box.samples)} {grid.z_unit} lies between the horizons. Check "
        "--start, --end, --zone, the shifts, --horizon-unit and --horizon-positive."
    )


def require_fit(grid: Grid, flag: str, size: Sequence[int]) -> None:
    """Refuse a window larger than the volume. Its width across a single line is not checked."""
    for length, count, what in zip(
        size, grid.local_shape, ("inlines", "crosslines", "samples"), strict=True
    ):
        if length > count and (count > 1 or what == "samples"):
            raise InputError(
                f"The window is larger than the volume: {flag} is {length}, and it has "
                f"{count} {what}."
            )
