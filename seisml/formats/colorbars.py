"""Color bars for workstations. Row n colors the value n, and row 0 is "no data"."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seisml.errors import InputError
from seisml.formats.text.decoding import read_first_lines
from seisml.formats.text.tables import Table, read_table, write_table

_ALUT_ROWS = 256
_OPENDTECT_SLOTS = 255
EXTRA_SUFFIXES = {"geoprobe": ".colormap", "landmark": ".clx"}
MOST_EXTRA_COLORS = _ALUT_ROWS - 1


def colorbar_names(stem: str) -> list[str]:
    """Return the names of a color bar's Petrel, OpendTect and CSV files."""
    return [f"{stem}.alut", f"{stem}.ColTabs", f"{stem}.csv"]


def write_colorbars(
    folder: Path, stem: str, colors: np.ndarray, meaning: Mapping[str, Sequence[Any]]
) -> None:
    """Write a color bar for Petrel, for OpendTect and as CSV.

    ``colors`` has a row of RGB, 0 to 255, for each value from 1. ``meaning`` holds extra CSV
    columns. The workstation tables are padded to 256 rows, so one display range, 0 to 255, fits
    them all.
    """
    rgba = _padded(colors)
    petrel, opendtect, table = (folder / name for name in colorbar_names(stem))
    np.savetxt(petrel, rgba, fmt="%d", delimiter=",")
    opendtect.write_text(_opendtect_table(stem, rgba), encoding="ascii")
    columns = [["", *values] for values in meaning.values()]
    rows = ([n, *rgba[n], *(column[n] for column in columns)] for n in range(len(colors) + 1))
    write_table(table, ["index", "red", "green", "blue", "alpha", *meaning], rows)


def _padded(colors: np.ndarray) -> np.ndarray:
    rgba = np.zeros((max(len(colors) + 1, _ALUT_ROWS), 4), int)
    rgba[:, :3] = 255
    rgba[1 : len(colors) + 1] = np.c_[colors, np.full(len(colors), 255)]
    return rgba


def write_extra_colorbar(path: Path, workstation: str, colors: np.ndarray) -> None:
    """Write a color bar for one of the workstations in ``EXTRA_SUFFIXES``.

    Every index is a control point, so no color is interpolated.
    """
    lines = {"geoprobe": _geoprobe_lines, "landmark": _landmark_lines}[workstation](_padded(colors))
    path.write_text("\n".join([*lines, ""]), encoding="ascii", newline="\n")


def _geoprobe_lines(rgba: np.ndarray) -> list[str]:
    """Return the lines of a GeoProbe color map.

    The control points come first, with their positions. The color table follows, with a 1 in each
    row that is a control point.
    """
    # Rounded up, for readers that multiply by 255 and truncate.
    rows = [" ".join(f"{part:g}" for part in row) for row in np.ceil(rgba / 255 * 1e6) / 1e6]
    keys = [f"{n / (len(rows) - 1):g} {row} " for n, row in enumerate(rows)]
    count = str(len(rows))
    header = ["#GeoProbe ColorMapRamp V1.0 ascii", "1"]
    return [*header, count, *keys, count, *(f"{row} 1" for row in rows)]


def _landmark_lines(rgba: np.ndarray) -> list[str]:
    """Return the lines of a Landmark color bar.

    The known examples have one opacity for the whole bar, so "no data" is plain white.
    """
    return [
        '<?xml version="1.0" encoding="UTF-8" standalone="no"?>',
        "<colorBar>",
        f'<controlPoints maxIndex="{len(rgba) - 1}.0" minIndex="0.0">',
        *(
            f'<controlPoint blue="{blue}" green="{green}" index="{n}.0" red="{red}"/>'
            for n, (red, green, blue, _) in enumerate(rgba)
        ),
        "</controlPoints>",
        "<opacities>",
        '<opacity value="1.0"/>',
        "</opacities>",
        '<Discrete value="false"/>',
        "</colorBar>",
    ]


def _opendtect_table(name: str, rgba: np.ndarray) -> str:
    """Return an OpendTect color table, with a marker for each color slot of OpendTect's scene.

    Slot n is sampled at n / 254, and shows the values from n / 255 of the range upward. Its marker
    has the color of its lowest value. The fourth channel is transparency, the reverse of alpha.
    """
    rgba = rgba[-(-np.arange(_OPENDTECT_SLOTS) * (len(rgba) - 1) // _OPENDTECT_SLOTS)]
    name = "".join(c if c.isascii() and c.isalnum() else "_" for c in name)
    # The third line is a date; a fixed one keeps reruns identical.
    lines = ["dTect V4.2", "Color table definitions", "Thu Jan 1 00:00:00 1970", "!"]
    lines += [f"1.Name: {name}", "1.Marker color: 0`0`0", "1.Undef color: 255`255`255`255"]
    positions = np.linspace(0, 1, len(rgba))
    for n, (red, green, blue, alpha) in enumerate(rgba):
        lines.append(f"1.Value-Color.{n}: {positions[n]:.9g}`{red}`{green}`{blue}`{255 - alpha}")
    for n, (position, transparency) in enumerate([(0, 255), (positions[1], 0), (1, 0)]):
        lines.append(f"1.Transparency.{n}: {position:.9g}`{transparency}")
    return "\n".join([*lines, "!", ""])


@dataclass(frozen=True)
class HueAxes:
    """The attribute ranges that an index volume encodes as hue, lightness and saturation."""

    scheme: str  # hl, hs or hls
    labels: tuple[str, ...]
    limits: tuple[tuple[float, float], ...]
    counts: tuple[int, ...]
    is_cyclic: bool


@dataclass(frozen=True, eq=False)
class Colorbar:
    colors: np.ndarray  # RGB from 0 to 1, for the values from 1
    names: dict[int, str]
    plane: tuple[Any, tuple[int, int]] | None  # a crossplot's x and y ranges, and its cell counts
    plane_names: tuple[str, str]
    hues: HueAxes | None = None


def read_colorbar(path: Path) -> Colorbar | None:
    """Read a CSV color bar that seisml wrote, or return None if the file is not one."""
    if not path.is_file() or not path.stat().st_size:
        return None
    # A spreadsheet may have saved it again, after the facies were renamed or recolored.
    top = " ".join(read_first_lines(path)[:9]).lower()
    if not all(name in top for name in ("index", "red", "green", "blue", "alpha")):
        return None
    table = read_table(path)
    if len(table) < 2:
        return None
    numbers = table.numbers([table.require("index")])[:, 0]
    table = table.with_rows(np.argsort(numbers).tolist())
    if not np.array_equal(np.sort(numbers), np.arange(len(table))):
        raise InputError(f"{path} is a color bar, so it needs one row for each index from 0 up.")
    channels = [table.require(name) for name in ("red", "green", "blue")]
    colors = np.clip(table.numbers(channels)[1:] / 255, 0, 1)
    name_column, first_edge = table.find("facies"), table.find("xfrom")
    names = dict(enumerate(table.text(name_column))) if name_column is not None else {}
    plane = None
    if first_edge is not None:
        edges = table.numbers(range(first_edge, first_edge + 4), allow_empty=True)[1:]
        limits = (edges[0, 0], edges[-1, 1]), (edges[0, 2], edges[-1, 3])
        plane = limits, (len(set(edges[:, 0])), len(set(edges[:, 2])))
    volumes = [table.find(f"{axis}volume") for axis in "xy"]
    across, up = (
        axis if n is None else table.text(n)[1] for axis, n in zip("XY", volumes, strict=True)
    )
    names = {n: name for n, name in names.items() if name}
    return Colorbar(colors, names, plane, (across, up), _hue_axes(table))


def _hue_axes(table: Table) -> HueAxes | None:
    parts = [p for p in ("hue", "lightness", "saturation") if table.find(f"{p}from") is not None]
    if len(parts) < 2 or parts[0] != "hue":
        return None
    edges = [
        table.numbers([table.require(f"{p}_{end}") for end in ("from", "to")], allow_empty=True)[1:]
        for p in parts
    ]
    return HueAxes(
        "".join(part[0] for part in parts),
        tuple(table.text(table.require(f"{part}_volume"))[1] for part in parts),
        tuple((one[0, 0], one[-1, 1]) for one in edges),
        tuple(len(set(one[:, 0])) for one in edges),
        table.find("hueperiod") is not None,
    )


def colorbar_beside(volume: Path) -> Colorbar | None:
    """Read a facies volume's colors and names from the CSV file with the same stem."""
    return read_colorbar(volume.with_suffix(".csv"))
