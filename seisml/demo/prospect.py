"""The survey of the demo's study: a faulted anticline whose gross rock volume is known."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import convolve1d, gaussian_filter

from seisml.demo.earth import STEP_MS, depth_of, layers, ricker
from seisml.demo.files import BIN_METRES, GEOMETRY, write_horizons, write_volumes
from seisml.formats.labels.polygons import DrawnPicks, entries_text, polygon_entry
from seisml.survey.grid import Axis, Grid
from seisml.survey.polygons import Polygon

SHAPE = (80, 112, 96)  # inlines, crosslines, samples
GRID = Grid(
    Axis(100, 1, SHAPE[0]), Axis(200, 1, SHAPE[1]), Axis(1400, STEP_MS, SHAPE[2]), "ms", GEOMETRY
)
FACIES = {1: "carbonate", 2: "overburden", 3: "sand", 4: "shale", 5: "silt"}
_CARBONATE, _OVERBURDEN, _SAND, _SHALE, _SILT = FACIES
# Ages are in samples: the depth at which a layer would lie had nothing folded or faulted it.
_SEAL_AGE, _TOP_AGE, _BASE_AGE = 34.0, 52.0, 70.0
HORIZON_AGES = {"top_reservoir": _TOP_AGE, "base_reservoir": _BASE_AGE}
_PICKED_INLINES, _PICKED_CROSSLINES = (24, 56), (10, 56, 102)  # one pick in each fault block
_PAINTED_INLINES = (16, 40, 64)


def _age(i: np.ndarray, j: np.ndarray, k: np.ndarray) -> np.ndarray:
    """Return the relative geologic age at any position: a dome on a horst, between two faults."""
    dome = np.exp(-(((i - 40) / 27) ** 2) - ((j - 56 - 0.15 * (i - 40)) / 36) ** 2)
    relief = (9 + 0.16 * k) * dome + 0.6 * np.sin(j / 11 + i / 17)
    west = 4 * (j < 42 + 0.12 * (i - 40) - 0.24 * k)
    east = 5 * (j > 66 - 0.2 * (i - 40) + 0.26 * k)
    return k + relief - west - east


def _sand_base(i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """Return the age of the sand's base. The sand thins eastward, over a wedge of silt."""
    return _TOP_AGE + 11.5 - 0.06 * (j - 56) + 0.03 * (i - 40)


def _facies(i: np.ndarray, j: np.ndarray, k: np.ndarray) -> np.ndarray:
    age = _age(i, j, k)
    above = [age < level for level in (_SEAL_AGE, _TOP_AGE, _sand_base(i, j), _BASE_AGE)]
    return np.select(above, [_OVERBURDEN, _SHALE, _SAND, _SILT], _CARBONATE).astype(np.uint8)


def _voxels() -> tuple[np.ndarray, ...]:
    return tuple(np.ogrid[: SHAPE[0], : SHAPE[1], : SHAPE[2]])


def true_facies() -> np.ndarray:
    return _facies(*_voxels())


def true_horizons() -> dict[str, np.ndarray]:
    """Return the fractional sample of each horizon on each trace."""
    age = _age(*_voxels())
    return {name: depth_of(age, level) for name, level in HORIZON_AGES.items()}


def true_sand_volume(contact_ms: float, velocity: float) -> float:
    """Return the volume of sand above a contact in cubic metres, for a velocity in m/s.

    It integrates the model's equations at a tenth of the sample interval, so it depends neither
    on the seismic data nor on the code that measures volumes.
    """
    depth = float(np.clip((contact_ms - GRID.z.first) / STEP_MS, 0, SHAPE[2]))
    count = 10 * SHAPE[2]
    j, k = np.arange(SHAPE[1])[:, None], (np.arange(count) + 0.5) * depth / count
    cells = sum(int((_facies(np.array(i), j, k) == _SAND).sum()) for i in range(SHAPE[0]))
    return cells * BIN_METRES**2 * (depth / count) * STEP_MS / 2000 * velocity


def _amplitude(seed: int = 0) -> np.ndarray:
    """Convolve the model's reflectivity with a 30 Hz Ricker wavelet, and add noise."""
    random = np.random.default_rng(seed)
    i, j, k = _voxels()
    age = _age(i, j, k)
    strength = np.array([0, 1.3, 0.9, 0.25, 0.25, 0.25])[true_facies()]  # by facies number
    reflectivity = layers(random, age) * strength
    boundaries = (_SEAL_AGE, 1.5), (_TOP_AGE, -2.6), (_sand_base(i, j), 1.6), (_BASE_AGE, 2.8)
    for level, contrast in boundaries:
        reflectivity += contrast * np.maximum(1 - np.abs(age - level), 0)
    signal = gaussian_filter(convolve1d(reflectivity, ricker(30), axis=2), (0.5, 0.5, 0))
    noise = convolve1d(random.standard_normal(SHAPE), ricker(38), axis=2)
    return (1000 * (signal / signal.std() + 0.2 * noise / noise.std())).astype(np.float32)


def write_prospect(folder: Path) -> None:
    """Write the amplitude, the label file that the viewer would save, and the true answers."""
    horizons = true_horizons()
    write_volumes(folder, GRID, _amplitude(), true_facies(), FACIES)
    write_horizons(folder, GRID, {f"true_{name}": levels for name, levels in horizons.items()})
    entries = [*(one.entry() for one in _picks(horizons)), *map(polygon_entry, _strokes())]
    (folder / "labels.yaml").write_text(entries_text(entries), encoding="utf-8")


def _picks(horizons: dict[str, np.ndarray]) -> Iterator[DrawnPicks]:
    columns = np.array(_PICKED_CROSSLINES)
    for name, levels in horizons.items():
        for row in _PICKED_INLINES:
            points = np.c_[GRID.crosslines.value(columns), GRID.z.value(levels[row, columns])]
            yield DrawnPicks(name, 0, float(GRID.inlines.value(row)), points.round())


def _strokes() -> Iterator[Polygon]:
    """Yield brush strokes along each layer, a little inside its top and its base."""
    columns = np.r_[0 : SHAPE[1] : 3]
    i, j, k = _voxels()
    age, sand_base = _age(i, j, k), _sand_base(i, j)
    paths = [
        (_OVERBURDEN, 11.0),
        (_OVERBURDEN, 21.0),
        (_OVERBURDEN, _SEAL_AGE - 2.5),
        (_SHALE, _SEAL_AGE + 2.5),
        (_SHALE, _TOP_AGE - 2.5),
        (_SAND, _TOP_AGE + 2.5),
        (_SAND, sand_base - 2.5),
        (_SILT, (sand_base + _BASE_AGE) / 2),
        (_CARBONATE, _BASE_AGE + 2.5),
        (_CARBONATE, 86.0),
    ]
    for number, level in paths:
        levels = depth_of(age - level, 0)
        for row in _PAINTED_INLINES:
            points = np.c_[GRID.crosslines.value(columns), GRID.z.value(levels[row, columns])]
            yield Polygon(FACIES[number], points.round(), 0, float(GRID.inlines.value(row)), 3)
