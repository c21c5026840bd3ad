"""Each fault's size and attitude, and its sticks in survey coordinates."""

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
    """Angles are in degrees, and bearings are clockwise from north. NaN is unknown."""

    length_m: float
    height: float  # in the volume's unit
    strike: float  # the fault dips to the right of it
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
    """Fit a plane to a fault's voxels. On a 2D line, only its height and its place are known."""
    top, base = grid.z.value([fault[:, 2].min(), fault[:, 2].max()]).tolist()
    some = fault[:: len(fault) // _MOST_FITTED + 1]
    lines, levels = _lines(some, grid), grid.z.value(some[:, 2]).astype(float)
    length = strike = dip = np.nan
    if grid.geometry and not grid.is_line and not grid.has_separate_lines:
        xy = grid.geometry.to_map(lines) * LENGTH_UNITS[grid.geometry.unit]
        depths = conversion.to_depth(levels) if conversion else levels
        xy, depths = xy - xy.mean(axis=0), depths - depths.mean()
        drift = depths @ xy / max(depths @ depths, 1e-9)  # on the map, for each unit of depth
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
    placed = grid.geometry or grid.line_paths
    for number, fault in enumerate(faults):
        for voxels in sticks_of(fault):
            lines = _lines(voxels, grid)
            xy = np.nan_to_num(placed.to_map(lines)) if placed else 0.0 * lines
            yield Stick(fault_name(number), np.c_[lines, xy, grid.z.value(voxels[:, 2])])
