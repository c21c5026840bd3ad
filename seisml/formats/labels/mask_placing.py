"""Place an array or a picture on a survey, by its shape and the name of its file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path

import numpy as np

from seisml.errors import InputError
from seisml.formats.labels.mask_files import MaskFile
from seisml.formats.labels.placing import LineNames, find_line
from seisml.formats.volumes.base_reader import TraceHeaders, Volume
from seisml.formats.volumes.trace_index import TraceIndex
from seisml.survey.grid import Axis, Box, Grid

AXES = ("inline", "crossline", "z")
_LINE_IN_NAME = re.compile(
    r"(?<![a-z])(?:(in[-_ ]?line|iline|inl|il)|cross[-_ ]?line|x[-_ ]?line|crl|xl)[-_ ]*(\d{1,9})"
)
_MASK_WORDS = re.compile(r"(?i)(?<![a-z])(masks?|labels?|facies)(?![a-z])")


@dataclass(frozen=True, eq=False, repr=False)
class ArrayVolume(Volume):
    """An array with the axes (inline, crossline, sample), read like a volume."""

    values: np.ndarray

    @classmethod
    def of(cls, path: Path, values: np.ndarray, grid: Grid, layout: str = "") -> "ArrayVolume":
        index = TraceIndex(grid.inlines, grid.crosslines, (0, grid.shape[1], 1))
        return cls(path, grid, index, {"layout": layout}, False, values)

    @property
    def format(self) -> str:
        return "array"

    @property
    def files(self) -> list[Path]:
        return [self.path]

    def headers(self, rows: np.ndarray, columns: np.ndarray) -> TraceHeaders:
        return TraceHeaders(np.full((len(rows), 2), np.nan), self.is_live(rows, columns))

    def read_traces(
        self, rows: np.ndarray, columns: np.ndarray, samples: slice, out: np.ndarray | None = None
    ) -> np.ndarray:
        if out is None:
            out = np.empty((*rows.shape, samples.stop - samples.start), np.float32)
        with np.errstate(over="ignore"):
            out[:] = self.values[rows, columns, samples]
        return out


def unplaced(mask: MaskFile) -> ArrayVolume:
    """Return the mask on a grid of its own, so that its values can be counted."""
    values = mask.values.T[None] if mask.values.ndim == 2 else mask.values
    inlines, crosslines, z = (Axis(0, 1, count) for count in values.shape)
    return ArrayVolume.of(mask.path, values, Grid(inlines, crosslines, z))


def placed_on(
    mask: MaskFile,
    grid: Grid,
    lines: dict[int, Box],
    names: LineNames,
    stated: Sequence[str] | None,
) -> ArrayVolume:
    """Place a mask of the whole survey, or of one line.

    ``lines`` gives the extent of each 2D line by its inline number. ``stated`` is the order of
    the mask's axes, if the user gave one.
    """
    values, box, axes = mask.values, grid.box, [0, 1, 2]
    if values.ndim == 3 and 1 in values.shape and not grid.is_line:
        values = values.squeeze(values.shape.index(1))
    if values.ndim == 2:
        across, box = _line_of(mask.path, grid, lines, names)
        axes.remove(across)
    order = _axis_order(mask.path, values.shape, {n: box.shape[n] for n in axes}, stated)
    values = (
        values.transpose([order.index(axis) for axis in axes]).reshape(box.shape)
        if len(axes) == 2
        else values.transpose(np.argsort(order))
    )
    part = grid.part(box)
    where = "".join(f" of {AXES[n]} {part.axes[n].first}" for n in (0, 1) if n not in axes)
    layout = f"{mask.kind}{where}, with the axes {', '.join(AXES[n] for n in order)}"
    return ArrayVolume.of(mask.path, values, replace(part, line_paths=None), layout)


def _line_of(path: Path, grid: Grid, lines: dict[int, Box], names: LineNames) -> tuple[int, Box]:
    """Return the axis along which a 2D mask's line is numbered, and the line's box in the grid."""
    if lines and (number := find_line(_MASK_WORDS.sub("", path.stem), names)) is not None:
        return 0, lines[number]
    found = _LINE_IN_NAME.findall(path.stem.lower())
    if grid.is_line and not found:
        return int(grid.inlines.count > 1), grid.box
    if len(found) != 1:
        example = f"{next(iter(names.values()))[0]}" if lines else f"inline_{grid.inlines.first}"
        raise InputError(
            f"{path} is a mask of one line, but its name does not say which. Put its "
            f"{'line' if lines else 'inline or crossline'} in the file's name, as in "
            f"{example}{path.suffix}."
        )
    across, number = int(not found[0][0]), int(found[0][1])
    index = int(grid.axes[across].nearest(number))
    if index < 0 or grid.axes[across].value(index) != number:
        raise InputError(
            f"{path} is named for {AXES[across]} {number}, and the survey has {grid}. The name "
            "must give the line's number, not its index counted from 0."
        )
    parts = list(grid.box)
    parts[across] = slice(index, index + 1)
    return across, lines.get(number, Box(*parts)) if across == 0 else Box(*parts)


def _axis_order(
    path: Path, shape: tuple[int, ...], counts: dict[int, int], stated: Sequence[str] | None
) -> tuple[int, ...]:
    """Return the survey axis that matches each axis of the mask.

    The lengths of the axes, and the ``stated`` order if there is one, must allow only one match.
    """
    fitting = [order for order in permutations(counts) if tuple(counts[n] for n in order) == shape]
    if stated:
        # A mask of a line has a single horizontal axis, whichever way the line runs.
        named = [AXES.index(name) for name in stated]
        is_z_first = named[0] == 2
        fitting = [
            order for order in fitting
            if (list(order) == named if len(shape) == 3 else (order[0] == 2) == is_z_first)
        ]  # fmt: skip
    needed = " by ".join(f"{count} ({AXES[axis]})" for axis, count in counts.items())
    if not fitting:
        raise InputError(
            f"{path} has shape {shape}, and the survey needs {needed}, in "
            f"{'the order of --mask-axes' if stated else 'any order'}. A mask has no line numbers, "
            "so it must cover exactly the same traces and samples. seisml convert can crop the "
            "volume to match."
        )
    if len({tuple(n for n in order if counts[n] > 1) for order in fitting}) > 1:
        raise InputError(
            f"{path} has shape {shape}, which fits the survey's {needed} in more than one way. "
            "State the order of its axes, as in --mask-axes "
            f"{','.join(AXES[n] for n in fitting[0])}."
        )
    return fitting[0]
