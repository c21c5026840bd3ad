"""Write the synthetic survey as the files that an interpreter would export."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.ndimage import binary_erosion, gaussian_filter1d, label

from seisml.demo.earth import FACIES, SHAPE, STEP_MS, Earth
from seisml.formats.colorbars import write_colorbars
from seisml.formats.labels.polygons import polygons_text
from seisml.formats.text.tables import write_table
from seisml.formats.volumes.segy.writer import SegyWriter
from seisml.reports.colors import facies_colors, to_bytes
from seisml.survey.geometry import MapGeometry
from seisml.survey.grid import Axis, Grid
from seisml.survey.labels import positions_of
from seisml.survey.polygons import Polygon

BIN_METRES = 25
_TURN = np.radians(20)
_STEPS = BIN_METRES * np.array([[-np.sin(_TURN), np.cos(_TURN)], [np.cos(_TURN), np.sin(_TURN)]])
GEOMETRY = MapGeometry(np.array([450_000.0, 6_700_000.0]), _STEPS)
GRID = Grid(
    Axis(100, 1, SHAPE[0]), Axis(200, 1, SHAPE[1]), Axis(1000, STEP_MS, SHAPE[2]), "ms", GEOMETRY
)
_LABELLED_LINES = ((0, 25), (0, 66), (1, 104))  # axis and index
_WHOLE_INLINES = (18, 55, 84)
_BAND_TRACES = 20
_SALT_WELLS = ((60, 96), (78, 112))
_VELOCITY = 2.2  # metres per ms, so two-way time is depth / 1.1
_GAMMA_RAY = {1: 35.0, 2: 95.0, 3: 70.0, 4: 15.0}


@contextmanager
def updating(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder, then move those of its files that differ into ``folder``.

    Unchanged files keep their modification times, so a second demo skips its steps.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder) as scratch:
        yield Path(scratch)
        for file in Path(scratch).iterdir():
            if (
                not (folder / file.name).exists()
                or (folder / file.name).read_bytes() != file.read_bytes()
            ):
                file.replace(folder / file.name)


def write_volumes(
    folder: Path, grid: Grid, amplitude: np.ndarray, facies: np.ndarray, names: dict[int, str]
) -> None:
    """Write the amplitude, and the true facies with their color bars."""
    SegyWriter(folder / "amplitude.sgy", grid, description="synthetic").write_array(amplitude)
    SegyWriter(
        folder / "true_facies.sgy", grid, description="truth", is_categorical=True
    ).write_array(facies)
    write_colorbars(
        folder, "true_facies", to_bytes(facies_colors(len(names))), {"facies": list(names.values())}
    )


def write_horizons(folder: Path, grid: Grid, surfaces: dict[str, np.ndarray]) -> None:
    """Write each surface, given in fractional samples, as a horizon file of five columns."""
    lines = grid.line_numbers().reshape(-1, 2)
    for name, surface in surfaces.items():
        picks = np.c_[lines, GEOMETRY.to_map(lines), grid.z.value(surface.ravel())]
        np.savetxt(
            folder / f"{name}.txt",
            picks,
            fmt="%d %d %.2f %.2f %.2f",
            header="inline crossline x y z(ms)",
        )


def write_survey(earth: Earth, folder: Path) -> None:
    write_volumes(folder, GRID, earth.amplitude, earth.facies, FACIES)
    write_horizons(folder, GRID, earth.surfaces)
    _write_wells(earth, folder)
    _write_labels(earth, folder / "labels.csv")
    (folder / "polygons.yaml").write_text(polygons_text(list(_polygons(earth))), encoding="utf-8")


def _write_labels(earth: Earth, path: Path) -> None:
    """Write the true facies of a few whole inlines as a table of points."""
    voxels = np.argwhere(
        np.ones(SHAPE, bool) & np.isin(np.arange(SHAPE[0]), _WHOLE_INLINES)[:, None, None]
    )
    names = (FACIES[number] for number in earth.facies[tuple(voxels.T)].tolist())
    rows = zip(positions_of(GRID, voxels).astype(int).tolist(), names, strict=True)
    write_table(path, ["inline", "crossline", "z", "facies"], ([*at, name] for at, name in rows))


def _polygons(earth: Earth) -> Iterator[Polygon]:
    """Yield outlines of the true facies on a few lines, drawn a little inside their edges."""
    for axis, index in _LABELLED_LINES:
        section = earth.facies.take(index, axis)
        along = GRID.axes[1 - axis]
        for number, name in FACIES.items():
            inside = binary_erosion(section == number, border_value=1)
            # In a narrow band, the top run of samples on each trace makes a simple polygon.
            for first in range(0, along.count, _BAND_TRACES):
                parts, count = label(inside[first : first + _BAND_TRACES])
                for part in (parts == n + 1 for n in range(count)):
                    traces = np.flatnonzero(part.any(axis=1))
                    tops = part[traces].argmax(axis=1)
                    gaps = ~part[traces] & (np.arange(SHAPE[2]) > tops[:, None])
                    bottoms = np.where(gaps.any(axis=1), gaps.argmax(axis=1), SHAPE[2]) - 1
                    if len(traces) > 3 and (bottoms > tops).any():
                        x, z = (
                            along.value(first + np.r_[traces, traces[::-1]]),
                            GRID.z.value(np.r_[tops, bottoms[::-1]]),
                        )
                        yield Polygon(name, np.c_[x, z], axis, float(GRID.axes[axis].value(index)))


def _write_wells(earth: Earth, folder: Path) -> None:
    """Write four wells: two through the channel and the slump, and two through the salt.

    Having two of each kind allows any one of them to be held out as a blind well.
    """
    thickness = {name: (earth.facies == number).sum(axis=2) for number, name in FACIES.items()}
    targets = thickness["channel"] * (thickness["mtd"] > 15)
    scores = [targets * (np.abs(np.arange(SHAPE[1]) - column) < 10) for column in (48, 16)]
    places = [np.unravel_index(score.argmax(), score.shape) for score in scores]
    names = ["well.las", "well_2.las", "well_3.las", "well_4.las"]
    for number, place in enumerate([*places, *_SALT_WELLS]):
        _write_log(earth, folder / names[number], number + 1, *place)
    times = np.array([0, GRID.z.first, GRID.z.last + 100])
    np.savetxt(
        folder / "well_time_depth.txt",
        np.c_[times * _VELOCITY / 2, times],
        fmt="%.1f",
        header="MD(m) TWT(ms)",
    )
    entries = (f"- {{well: {name}, time_depth: well_time_depth.txt}}\n" for name in names)
    (folder / "wells.yaml").write_text("".join(entries), encoding="utf-8")


def _write_log(earth: Earth, path: Path, number: int, row: int, column: int) -> None:
    x, y = GEOMETRY.to_map(GRID.line_numbers()[row, column])
    depth = np.arange(GRID.z.first * _VELOCITY / 2, GRID.z.last * _VELOCITY / 2, 0.25)
    facies = earth.facies[row, column, GRID.z.nearest(2 * depth / _VELOCITY)]
    scatter = gaussian_filter1d(np.random.default_rng(number).standard_normal(len(depth)), 3)
    gamma = gaussian_filter1d(np.array([_GAMMA_RAY[n] for n in facies]), 4) + 18 * scatter
    header = f"""~Version
VERS. 2.0 : LAS version
WRAP. NO : One line for each depth
~Well
STRT.m {depth[0]:.2f} : First depth
STOP.m {depth[-1]:.2f} : Last depth
STEP.m 0.25 : Step
NULL. -999.25 : No value
WELL. DEMO-{number} : Synthetic well
XCOORD.m {x:.2f} : Surface x
YCOORD.m {y:.2f} : Surface y
~Curve
DEPT.m : Measured depth
GR.API : Gamma ray
FACIES. : Facies number
~ASCII"""
    np.savetxt(
        path,
        np.c_[depth, gamma, facies],
        fmt="%.2f %.2f %d",
        header=header,
        comments="",
    )
