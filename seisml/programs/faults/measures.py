"""Measure each fault's size, strike and dip, and convert its sticks to survey coordinates."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisml.formats.fault_sticks import Stick
from seisml.formats.text.tables import write_table
from seisml.methods.faults.sticks import sticks_of
from seisml.survey.depth_conversion import DepthConversion
from seisml.survey.grid import Grid
from seisml.units import LENGTH_UNITS

_MOST_FITTED = 2000  # voxels


class FaultMeasures(NamedTuple):
    """One fault's size, orientation and position, with NaN where a value is unknown.

    Angles are in degrees, and bearings are clockwise from north.
    """

    length_m: float
    height: float  # in the volume's vertical unit
    strike: float  # right-hand rule: the fault dips to the right of the strike
    dip: float
    top: float
    base: float
    inline: int
    crossline: int


def fault_name(number: int) -> str:
    return f"fault_{number + 1:04}"


def _lines(voxels: np.ndarray, grid: Grid) -> np.ndarray:
    return np.c_[grid.inlines.value(voxels[:, 0]), grid.crosslines.value(voxels[:, 1])]


def measure_fault(
    fault: np.ndarray, grid: Grid, conversion: DepthConversion | None
) -> FaultMeasures:
    """Measure a fault's size, strike and dip by fitting a plane to its voxels.

    Parameters
    ----------
    fault : ndarray of int, shape (voxels, 3)
        The grid indices of the fault's voxels. The fit uses at most 2,000 of them.
    grid : Grid
        The survey's grid. On 2D lines, or without map coordinates, only the fault's height and
        position are measured.
    conversion : DepthConversion or None
        Converts levels to depths in metres. Without it, the dip is NaN.

    Returns
    -------
    FaultMeasures
        The length in metres, the strike and dip in degrees, the height, top and base in the
        grid's vertical unit, and the inline and crossline of one voxel of the fault.

    Notes
    -----
    With map positions p and depths z both centered, g = sum(z p) / sum(z^2) is the
    least-squares horizontal shift per unit depth. The dip direction n is the minor principal
    axis of the residuals p - z g, signed so that g . n >= 0. Then strike = azimuth(n) - 90
    degrees and dip = atan2(1, g . n). The length is the extent of p along the strike.
    """
    top, base = grid.z.value([fault[:, 2].min(), fault[:, 2].max()]).tolist()
    some = fault[:: len(fault) // _MOST_FITTED + 1]
    lines, levels = _lines(some, grid), grid.z.value(some[:, 2]).astype(float)
    length = strike = dip = np.nan
    if grid.geometry and not grid.is_line and not grid.has_separate_lines:
        xy = grid.geometry.to_map(lines) * LENGTH_UNITS[grid.geometry.unit]
        depths = conversion.to_depth(levels) if conversion else levels
        xy, depths = xy - xy.mean(axis=0), depths - depths.mean()
        drift = depths @ xy / max(depths @ depths, 1e-9)  # horizontal shift per unit depth
        flat = xy - np.outer(depths, drift)
        across = np.linalg.eigh(flat.T @ flat)[1][:, 0]
        across *= 1 if drift @ across >= 0 else -1
        length = float(np.ptp(xy @ [-across[1], across[0]]))
        strike = float(np.degrees(np.arctan2(*across)) - 90) % 360
        dip = float(np.degrees(np.arctan2(1, drift @ across))) if conversion else np.nan
    middle = lines[len(lines) // 2].tolist()
    return FaultMeasures(length, base - top, strike, dip, top, base, *middle)


def write_fault_table(path: Path, measures: Sequence[FaultMeasures], grid: Grid) -> None:
    in_unit = {name: f"{name}_{grid.z_unit}" for name in ("height", "top", "base")}
    names = ["fault", *(in_unit.get(name, name) for name in FaultMeasures._fields)]
    write_table(
        path,
        names,
        ([fault_name(n), *(round(v, 1) for v in one)] for n, one in enumerate(measures)),
    )


def placed_sticks(faults: Sequence[np.ndarray], grid: Grid) -> Iterator[Stick]:
    """Yield each fault's sticks, with points as (inline, crossline, x, y, level)."""
    geometry = grid.geometry or grid.line_paths
    for number, fault in enumerate(faults):
        for voxels in sticks_of(fault):
            lines = _lines(voxels, grid)
            xy = np.nan_to_num(geometry.to_map(lines)) if geometry else 0.0 * lines
            yield Stick(fault_name(number), np.c_[lines, xy, grid.z.value(voxels[:, 2])])
