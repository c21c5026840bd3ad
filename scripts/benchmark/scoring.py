"""Run ``facies`` on a labelled survey, and score it on lines that played no part in training."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from harness import Cost, report, seisml

from seisml import open_volume
from seisml.formats.labels.label_table import read_label_table
from seisml.formats.labels.placing import positions_on
from seisml.methods.validation import Confusion
from seisml.survey.labels import nearest_voxels

AWAY = 25  # inlines from any that has training labels


@dataclass(frozen=True)
class Survey:
    title: str
    amplitude: Path
    train: Path  # three whole inlines
    check: Path  # four whole crosslines


def labelled_surveys(f3: Path) -> list[Survey]:
    """Return F3, and Parihaka if SEISML_PARIHAKA gives the absolute path of its folder."""
    folders = [("F3", f3, "units")]
    if parihaka := os.environ.get("SEISML_PARIHAKA"):
        folders.append(("Parihaka", Path(parihaka), "facies"))
    return [
        Survey(title, at / "amplitude.sgy", at / f"{stem}_train.csv", at / f"{stem}_check.csv")
        for title, at, stem in folders
    ]


def labels_of(path: Path, volume: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the voxels of the labels that lie in a volume, and their facies numbers."""
    grid = open_volume(volume).grid
    points = read_label_table(path)
    ranks = np.argsort(np.argsort(points.facies.distinct)) + 1
    voxels = nearest_voxels(grid, positions_on(points, grid))
    inside = voxels.min(axis=1) >= 0
    return voxels[inside], ranks[points.facies.codes][inside]


@dataclass(frozen=True)
class Score:
    away: Confusion  # of the check labels that are far from the training lines
    whole: Confusion  # of all of them. The check lines cross the survey, so they stand for it

    @classmethod
    def of(cls, survey: Survey, lines: Any = None, tag: str = "seisml") -> "Score":
        """``lines`` are the indices of the training inlines, if not those of ``survey.train``."""
        voxels, truth = labels_of(survey.check, survey.amplitude)
        if lines is None:
            lines = np.unique(labels_of(survey.train, survey.amplitude)[0][:, 0])
        found = open_volume(f"facies_classification_{tag}.sgy")[:][tuple(voxels.T)].astype(int)
        away = np.abs(voxels[:, :1] - lines).min(axis=1) > AWAY
        count = truth.max() + 1
        return cls(Confusion.of(truth[away], found[away], count), Confusion.of(truth, found, count))


def run_facies(amplitude: Path, flags: str, tag: str = "seisml") -> tuple[Cost, dict[str, Any]]:
    """Return the cost of a run, and the results in its log."""
    cost = seisml(f"facies {amplitude} {flags} --project {tag}")
    return cost, yaml.safe_load(Path(f"aaspi_facies_{tag}.out").read_text())["results"]


def report_accuracy(title: str, score: Score, cost: Cost, least: float | None = None) -> None:
    detail = f"weakest IoU {np.nanmin(score.away.iou[1:]):.2f}, {cost.seconds:.0f} s"
    detail += f", {cost.peak_bytes / 1e9:.2f} GB"
    report(f"{title}: accuracy", score.away.accuracy, least=least, detail=detail)


def report_estimates(results: dict[str, Any], whole: Confusion, tolerance: float) -> None:
    """Compare a run's estimates with the truth, whose class 0 stands for no result."""
    expected = results["expected_accuracy"]
    detail = f"{expected:.3f} for {whole.accuracy:.3f}"
    report(
        "  expected accuracy is off by",
        abs(expected - whole.accuracy),
        most=tolerance,
        detail=detail,
    )
    pairs = zip(results["expected_iou"].values(), whole.iou[1:], strict=True)
    known = [(ours, true) for ours, true in pairs if ours is not None]
    detail = ", ".join(f"{ours:.2f} for {true:.2f}" for ours, true in known)
    report(
        "  expected IoU is off by at most",
        max(abs(a - b) for a, b in known),
        most=0.1,
        detail=detail,
    )
