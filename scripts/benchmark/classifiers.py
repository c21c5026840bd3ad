"""Every classifier on the same attributes, scored on a survey's check lines.

Give the folder of F3 or of Parihaka. The attributes are computed once, at a sample of the labels.
Those of the check lines are packed into tiny volumes, which are all that the commands map.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml
from accuracy import DERIVED
from harness import report, seisml, workspace
from scipy.spatial import KDTree

from seisml import open_volume
from seisml.formats.labels.training import TrainingTable, read_training, write_training
from seisml.formats.volumes.base_reader import TraceHeaders
from seisml.formats.volumes.segy.writer import SegyWriter
from seisml.methods.validation import capped, depth_only
from seisml.survey.grid import Axis, Grid

PER_FACIES, MARGIN, SIDE = 3000, 25, 10
COMMANDS = (
    "rfc3d",
    "boost3d",
    "pnn3d",
    "psvm3d",
    "psvm3d --kernel linear",
    "gtm3d --manifold training",
)


def read_points(path: Path) -> np.ndarray:
    return np.loadtxt(path, "i4,i4,f8,U40", delimiter=",", skiprows=1)


def chosen_points(folder: Path, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """All training labels, and the check labels over MARGIN voxels from any of them."""
    path = next(folder.glob("*_check.csv"))
    train, check = (
        read_points(path.with_name(path.name.replace("check", "train"))),
        read_points(path),
    )
    near, far = (
        np.stack([axis.position(points[f"f{n}"]) for n, axis in enumerate(grid.axes)], 1)
        for points in (train, check)
    )
    distance = KDTree(near, leafsize=64).query(far, distance_upper_bound=MARGIN + 1)[0]
    return train, check[distance > MARGIN + 1e-3]


def sampled(facies: np.ndarray) -> np.ndarray:
    return capped(np.unique(facies, return_inverse=True)[1], lambda count: PER_FACIES, 0)


def attributes_at(
    amplitude: Path, train: np.ndarray, check: np.ndarray
) -> tuple[TrainingTable, TrainingTable]:
    """One pass over the survey serves both. A training label's group is its line."""
    inlines, crosslines = np.bincount(train["f0"]), np.bincount(train["f1"])
    rows = ["inline,crossline,z,facies,group"]
    for i, j, z, name in train[sampled(train["f3"])]:
        line = f"inline {i}" if inlines[i] > crosslines[j] else f"crossline {j}"
        rows.append(f"{i},{j},{z},{name},{line}")
    rows += [f"{i},{j},{z},{name},check" for i, j, z, name in check[sampled(check["f3"])]]
    Path("points.csv").write_text("\n".join(rows))
    seisml(f"define_training_data {amplitude} {DERIVED} --points points.csv --no-report")
    both = read_training(Path("training_seisml.csv"))
    is_check = np.array(["check" in name for name in both.groups.distinct])[both.groups.codes]
    return both[~is_check], both[is_check]


def pack(check: TrainingTable, like: Grid) -> None:
    """A volume for each attribute. Rows repeat to fill it."""
    traces = -(-len(check.values) // like.shape[2])
    grid = replace(like, inlines=Axis(1, 1, -(-traces // SIDE)), crosslines=Axis(1, 1, SIDE))
    count = grid.shape[0] * SIDE
    headers = TraceHeaders(np.full((count, 2), np.nan), np.ones(count, bool))
    for name, column in zip(check.attributes, check.values.T, strict=True):
        writer = SegyWriter(Path(f"{name}.sgy"), grid)
        writer.create()
        values = np.resize(np.float32(column), (count, grid.shape[2]))
        writer.write(grid.box, values, writer.encode_headers(grid.box, headers))
    Path("all.txt").write_text("\n".join(f"{name}.sgy" for name in check.attributes))


def compare(
    train: TrainingTable, check: TrainingTable, every_check: np.ndarray, grid: Grid
) -> None:
    write_training(Path("train.csv"), train)
    pack(check, grid)
    numbers = {name: number for number, name in train.facies_names.items()}
    names = check.facies.distinct
    truth = np.array([numbers[name] for name in names])[check.facies.codes]
    # Each sampled row stands for its share of its facies' check labels.
    weights = np.array([(every_check["f3"] == name).sum() for name in names])[check.facies.codes]
    weights = weights / np.bincount(truth)[truth]
    by_depth = depth_only(train.positions[:, 2], train.labels, check.positions[:, 2])
    report("depth alone: accuracy", np.average(by_depth == truth, weights=weights))
    for n, command in enumerate(COMMANDS):
        cost = seisml(f"{command} @all.txt --training train.csv --project {n} --no-report")
        guess = open_volume(next(Path().glob(f"*_classification_{n}.sgy")))[:].ravel()
        detail = f"{cost.seconds:.0f} s"
        for path in Path().glob(f"*3d_confidence_{n}.sgy"):
            sure = np.average(open_volume(path)[:].ravel()[: len(truth)], weights=weights)
            log = yaml.safe_load(next(Path().glob(f"aaspi_*_{n}.out")).read_text())["results"]
            detail += f", blocked {log['blocked_accuracy']:.3f}, mean confidence {sure:.3f}"
        accuracy = np.average(guess[: len(truth)] == truth, weights=weights)
        report(f"{command}: accuracy", accuracy, detail=detail)


if __name__ == "__main__":
    with workspace(__doc__) as survey:
        survey_grid = open_volume(survey / "amplitude.sgy").grid
        train_points, check_points = chosen_points(survey, survey_grid)
        tables = attributes_at(survey / "amplitude.sgy", train_points, check_points)
        compare(*tables, check_points, survey_grid)
