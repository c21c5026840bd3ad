"""``facies`` from thin strokes on two inlines: F3, and Parihaka if SEISML_PARIHAKA names it."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import yaml
from harness import workspace
from scipy import ndimage
from scoring import (
    Score,
    labelled_surveys,
    labels_of,
    report_accuracy,
    report_estimates,
    run_facies,
)
from skimage.measure import approximate_polygon

from seisml import open_volume

TARGETS = {"F3": 0.965, "Parihaka": 0.88}  # for careful strokes
WIDTH = 3  # voxels
_CLEARANCE = 4  # voxels from a stroke's middle to any other unit
_SHORTEST = 15  # traces
Style = Callable[[np.ndarray, np.random.Generator], Iterator[np.ndarray]]


def middles(section: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each piece of each unit, as the trace, middle sample and thickness all along it."""
    for unit in np.unique(section[section > 0]):
        room = ndimage.distance_transform_edt(section == unit)
        pieces, count = ndimage.label(room >= _CLEARANCE)
        for piece in (pieces == n for n in range(1, count + 1)):
            path = []
            for trace in np.flatnonzero(piece.any(axis=1)):
                samples = np.flatnonzero(piece[trace])
                run = max(np.split(samples, np.flatnonzero(np.diff(samples) > 1) + 1), key=len)
                path.append([trace, run.mean(), len(run)])
            # The brush is lifted where the middle jumps, as around a body within the unit.
            jumps = np.abs(np.diff(np.array(path)[:, 1])) > 2 * _CLEARANCE
            for part in np.split(np.array(path), np.flatnonzero(jumps) + 1):
                if len(part) >= _SHORTEST:
                    yield int(unit), part


def careful(path: np.ndarray, random: np.random.Generator) -> Iterator[np.ndarray]:
    """One line of a few straight legs, which stops short of both ends."""
    short = len(path) // 30
    yield approximate_polygon(path[short : len(path) - short, :2], 2)


def doubled(path: np.ndarray, random: np.random.Generator) -> Iterator[np.ndarray]:
    """Two careful lines, a quarter of the way from the unit's top and from its base."""
    for side in (-1, 1):
        yield from careful(path + side * np.outer(path[:, 2] / 4, [0, 1, 0]), random)


def hasty(path: np.ndarray, random: np.random.Generator) -> Iterator[np.ndarray]:
    """Dashes over about half of the length, which wander within the unit's middle half."""
    start = int(random.integers(min(60, len(path) // 3)))
    while start + _SHORTEST // 2 < len(path):
        traces, levels, thickness = path[start : start + random.integers(40, 100)].T
        wave = np.sin(traces * random.uniform(0.04, 0.1) + random.uniform(0, 7))
        levels = levels + thickness * random.uniform(-0.15, 0.15)
        yield approximate_polygon(np.c_[traces, levels + np.minimum(thickness / 10, 4) * wave], 1)
        start += len(traces) + int(random.integers(40, 100))


def write_strokes(amplitude: Path, train: Path, style: Style, seed: int = 0) -> list[int]:
    """On the first and the last labelled inline, whose indices it returns."""
    grid, (voxels, units) = open_volume(amplitude).grid, labels_of(train, amplitude)
    names = sorted({row.rsplit(",", 1)[1] for row in train.read_text().splitlines()[1:]})
    lines = [int(voxels[:, 0].min()), int(voxels[:, 0].max())]
    random, strokes = np.random.default_rng(seed), []
    for line in lines:
        section, on = np.zeros(grid.shape[1:], int), voxels[:, 0] == line
        section[tuple(voxels[on, 1:].T)] = units[on]
        for unit, path in middles(section):
            for traces, samples in (points.T for points in style(path, random)):
                points = np.c_[grid.crosslines.value(traces), grid.z.value(samples)]
                strokes.append(
                    {
                        "facies": names[unit - 1],
                        "inline": int(grid.inlines.value(line)),
                        "stroke": points.round(1).tolist(),
                        "width": WIDTH,
                    }
                )
    Path("strokes.yaml").write_text(yaml.safe_dump(strokes, default_flow_style=None))
    return lines


if __name__ == "__main__":
    with workspace(__doc__) as f3:
        for survey in labelled_surveys(f3):
            for style in (careful, doubled, hasty):
                lines = write_strokes(survey.amplitude, survey.train, style)
                cost, results = run_facies(survey.amplitude, "--labels strokes.yaml --effort quick")
                score, least = (
                    Score.of(survey, lines),
                    TARGETS[survey.title] if style is careful else None,
                )
                report_accuracy(f"{survey.title}, {style.__name__} strokes", score, cost, least)
                report_estimates(results, score.whole, 0.05)
